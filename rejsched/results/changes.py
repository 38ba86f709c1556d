"""How a new plan differs from the one that it replaces."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from rejsched.problems.numbers import Exact


@dataclass(frozen=True)
class Changes:
    """What `replan` changed. Jobs are given by id, and each is in one list at the most."""

    now: Exact  # measured on the clock of the result's problem
    finished: tuple[str, ...] = ()  # ended by `now`, and are still on the job list
    fixed: tuple[str, ...] = ()  # were running at `now`, or were frozen
    new: tuple[str, ...] = ()  # are accepted now, and were not before
    moved: tuple[str, ...] = ()  # have another machine or start time, and end no later
    later: tuple[str, ...] = ()  # end later than they did
    dropped: tuple[str, ...] = ()  # were accepted, and are now rejected
    removed: tuple[str, ...] = ()  # had not finished, and are no longer on the list
    # The next replan needs these two, by machine name. `families` has the family that a machine is
    # set up for at `now`. `setups_done` has the family that it is changing to, and the time already
    # spent on that change, which the result's problem leaves out.
    families: Mapping[str, str] = field(default_factory=dict)
    setups_done: Mapping[str, tuple[str, Exact]] = field(default_factory=dict)

    def lists(self) -> dict[str, tuple[str, ...]]:
        return {name: getattr(self, name) for name in CHANGE_LISTS}

    def by_id(self) -> dict[str, str]:
        return {job: name for name, jobs in self.lists().items() for job in jobs}


CHANGE_LISTS = ("finished", "fixed", "new", "moved", "later", "dropped", "removed")
