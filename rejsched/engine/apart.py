"""Searches each part of a shop on its own, if the parts share no job and no machine.

One tree over all parts would need about the product of their trees' sizes, and here they add up.
"""

import random
from contextlib import suppress
from itertools import chain

from rejsched.engine import parameters
from rejsched.engine.state import SearchState
from rejsched.problems.json_types import JsonRecord
from rejsched.problems.schedule import Assignment
from rejsched.runtime.clock import OutOfTime
from rejsched.runtime.effort import Effort
from rejsched.shop.parts import Part, linked_types, part_of

NAME = "separate parts"


def has_parts(state: SearchState) -> bool:
    shop = state.shop
    is_tied = state.has_makespan or shop.budget is not None
    return state.has_schedule and not is_tied and len(linked_types(shop)) > 1


def solve_apart(state: SearchState) -> None:
    """Search the parts in turn, smallest first, until they are settled or the time is up.

    Each gets a share of the remaining time by its number of jobs, and leaves what it does not need
    to those after it. Time left after the last part goes to another pass over the unsettled ones.
    """
    groups = linked_types(state.shop)
    count = min(len(groups), parameters.MOST_PARTS)
    parts = [part_of(state.shop, [*chain(*groups[k::count])]) for k in range(count)]
    searches = [_PartSearch(state, part) for part in sorted(parts, key=lambda part: len(part.jobs))]
    with suppress(OutOfTime):
        while waiting := [search for search in searches if not search.is_done]:
            jobs = sum(len(search.part.jobs) for search in waiting)
            for search in waiting:
                state.effort.checkpoint()
                search.run(len(search.part.jobs) / jobs)
                jobs -= len(search.part.jobs)
                _report(state, searches)


class _PartSearch:
    """The searches of one part, and the best bounds that they proved on its cost."""

    def __init__(self, whole: SearchState, part: Part) -> None:
        self._whole, self.part, self._seed = whole, part, whole.rng.getrandbits(31)
        self._first_plan = part.taken_from(whole.best.sequences)
        self._longest_turn = 0.0
        self.is_done, self.bound = False, 0
        self.certified: tuple[int, JsonRecord] = 0, {}

    def run(self, share: float) -> None:
        """Search for this share of the remaining time, and offer the schedule to the whole shop."""
        whole, part = self._whole, self.part
        seconds = share * whole.clock.remaining
        effort = Effort(
            whole.clock.part(seconds), share * (whole.effort.limit - whole.effort.spent)
        )
        steps = whole.steps.without(NAME)
        state = SearchState(part.shop, steps, effort, random.Random(self._seed), whole.gap)
        state.first_plan_clock, state.is_quiet = effort.clock, True
        state.offer(self._start(seconds))
        gave_up = steps.run(state)
        self.is_done = gave_up or state.settled or effort.spent >= effort.limit
        self.bound = max(self.bound, state.bound)
        if (certified := state.certified()) and certified[0] >= self.certified[0]:
            self.certified = certified
        whole.offer(part.put_into(whole.best.sequences, state.best.sequences), or_equal=True)
        whole.effort.spend(effort.spent)

    def _start(self, seconds: float) -> Assignment:
        """A longer turn repeats the last, so that a finished search does not depend on the clock.

        A shorter turn could not get as far as the last one, and goes on from the best schedule.
        """
        if seconds < self._longest_turn:
            return self.part.taken_from(self._whole.best.sequences)
        self._longest_turn = seconds
        return self._first_plan


def _report(state: SearchState, searches: list[_PartSearch]) -> None:
    # The jobs of no part can run nowhere, so their weight is lost.
    lost = state.shop.total_weight - sum(search.part.shop.total_weight for search in searches)
    records = [{"jobs": s.part.jobs, "argument": s.certified[1]} for s in searches]
    certified = lost + sum(search.certified[0] for search in searches)
    state.prove(certified, {"kind": "parts", "parts": records})
    state.prove(lost + sum(search.bound for search in searches))
