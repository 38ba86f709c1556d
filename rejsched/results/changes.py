"""How a new plan differs from the one that it replaces."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from rejsched.problems.numbers import Exact


@dataclass(frozen=True)
class Changes:
    """What `replan` changed. Jobs are given by id, and each is in one list at the most."""

    now: Exact  # on the clock of the result's problem
    finished: tuple[str, ...] = ()  # by `now`, and still on the list
    fixed: tuple[str, ...] = ()  # running at `now`, or frozen
    new: tuple[str, ...] = ()  # accepted, which they were not before
    moved: tuple[str, ...] = ()  # to another machine or start, and end no later
    later: tuple[str, ...] = ()  # end later than they did
    dropped: tuple[str, ...] = ()  # were accepted, and are now rejected
    removed: tuple[str, ...] = ()  # had not finished, and are no longer on the list
    # For the next replan, by machine name: the family that it holds at `now`; and the family that
    # it is changing to, with the time spent on that which the result's problem leaves out.
    families: Mapping[str, str] = field(default_factory=dict)
    setups_done: Mapping[str, tuple[str, Exact]] = field(default_factory=dict)

    def lists(self) -> dict[str, tuple[str, ...]]:
        return {name: getattr(self, name) for name in CHANGE_LISTS}

    def by_id(self) -> dict[str, str]:
        return {job: name for name, jobs in self.lists().items() for job in jobs}


CHANGE_LISTS = ("finished", "fixed", "new", "moved", "later", "dropped", "removed")
