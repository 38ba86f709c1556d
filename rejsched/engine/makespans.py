"""The outer loop, which chooses the makespan that each round of the search works on.

A fixed makespan acts as a deadline. An upper bound on the weight accepted by that deadline also
holds for all shorter makespans. Bisection chooses among the makespans that a better schedule might
have. Rounds use only the root LP at first, and branch later.
"""

from collections.abc import Iterator

import numpy as np

from rejsched.engine import effort_rates, parameters
from rejsched.engine.identical import IdenticalMakespan
from rejsched.engine.state import SearchState
from rejsched.engine.subproblem import PackingSteps, Round, Subproblem


class RoundPlanner:
    """Chooses the subproblem (a fixed makespan) that each round of the search works on.

    `whole` is the subproblem whose makespan is the shop's horizon.
    """

    def __init__(self, state: SearchState, packing_steps: PackingSteps) -> None:
        self._state, self._packing_steps = state, packing_steps
        self.whole = Subproblem(state, state.shop.horizon, packing_steps)
        # The subproblems are keyed by makespan, and the most recently used comes last.
        self._subproblems: dict[int, Subproblem] = {}
        self._relaxed: set[int] = set()  # The makespans at which the root LP has been worked on.

    def sweep(self, seconds: float) -> Iterator[Round]:
        """Yield rounds of the search, each at one makespan. A deadline problem gets one round.

        Stops once two makespans have had a round of branching: the one with the lowest cost bound,
        and the longest that a better schedule might have.
        """
        state, branched = self._state, set[int]()
        if not state.has_makespan:
            yield Round(self.whole, seconds)
            return
        while True:
            low = self._lowest()
            state.effort.checkpoint()
            last = max(low, state.open_makespans()[1])
            if branched.issuperset((low, last)):
                return
            branching = low in self._relaxed
            done = branched if branching else self._relaxed
            done.add(makespan := self._next(low, last, done))
            state.effort.spend(effort_rates.PROBE.of(0))
            subproblem = self._subproblem(makespan)
            yield Round(subproblem, seconds, low, branching)
            self._learn(subproblem)

    def _lowest(self) -> int:
        identical = self._state.identical
        assert isinstance(identical, IdenticalMakespan)
        with self._state.recorder.step("simple bounds", runs=0):
            return identical.lowest_makespan(self._state.clock)

    def _next(self, low: int, last: int, done: set[int]) -> int:
        """Returns the next makespan to try, from `low` to `last`. `done` holds those tried."""
        above = [makespan for makespan in done if low < makespan <= last]
        if low not in done and not above and not self._state.shop.total_weight:
            # Ruling out a short makespan is quick, but trying a feasible one is slow. So start
            # near `low`, and double the distance from `low` each time.
            return int(min(low + 2 ** len(done) - 1, (low + last + 1) // 2))
        if low in done or (len(done) % 2 and not above):
            # Try the longest makespan that could beat the best schedule: ruling it out may rule out
            # all shorter ones too.
            return last
        return (low + min(above, default=last)) // 2 if done else low

    def _subproblem(self, makespan: int) -> Subproblem:
        found = self._subproblems.pop(makespan, None) or Subproblem(
            self._state, makespan, self._packing_steps
        )
        self._subproblems[makespan] = found
        for old in list(self._subproblems.values())[: -parameters.KEPT_MAKESPANS]:
            old.forget()
        return found

    def _learn(self, subproblem: Subproblem) -> None:
        """Keep this subproblem's duals as the starting guess for the next makespan."""
        if (search := subproblem.patterns) and search.bound.duals.groups.any():
            known = search.instance.group_of >= 0
            job_duals = np.where(known, search.job_duals, self._state.guess[0])
            self._state.guess = job_duals, search.bound.duals.budget
