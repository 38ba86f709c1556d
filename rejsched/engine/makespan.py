"""The search over makespans. A fixed makespan is a deadline, so each probe is a question of weight.

What is proved at one makespan holds for all shorter ones. So the open makespans are probed by
bisection, first by the root LP alone and then by its tree, always to lift the lowest bound.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import lru_cache

import numpy as np

from rejsched.bounds.curve import Curve
from rejsched.bounds.pattern_curve import makespan_curve
from rejsched.bounds.segments import SegmentDuals, segment_duals
from rejsched.engine import parameters
from rejsched.engine.column_generation.goal import Goal
from rejsched.engine.column_generation.instance import Instance
from rejsched.engine.column_generation.search import PatternSearch
from rejsched.engine.local_search.annealing import Annealer
from rejsched.engine.local_search.bin_exchange import Repacker
from rejsched.engine.local_search.runs import LocalSearch, Run, run_lengths, run_now
from rejsched.engine.plain_makespan import PlainMakespan
from rejsched.engine.state import MakespanState
from rejsched.problems import MakespanData
from rejsched.problems.errors import TooLarge
from rejsched.problems.schedule import Assignment
from rejsched.solver.incremental import LpStalled
from rejsched.subroutines.list_scheduling import load


class MakespanSearch:
    def __init__(self, state: MakespanState, plain: PlainMakespan | None) -> None:
        self._state, self._plain, self._shop = state, plain, state.shop
        self._lowest = plain.lowest if plain else state.lowest
        self._duals: SegmentDuals = segment_duals(self._shop, self._lowest(), state.effort.clock)
        self._guess = self._duals.pays, self._duals.budget
        self._search = lru_cache(parameters.KEPT_MAKESPANS)(self._new_search)
        self._proved: dict[int, int] = {}  # the least bound on the weight at each makespan probed
        self._saved: dict[int, int] = {}  # the most weight found within each makespan probed

    def run(self, last_resort: Callable[[], None]) -> None:
        """Ends by `Settled` or `OutOfTime`; or returns if nothing more can help."""
        state = self._state
        with state.effort.beside(LocalSearch(state, self._runs()), len(self._shop)):
            with suppress(TooLarge, LpStalled):
                self._column_generation()
            last_resort()
            if not state.best.within(parameters.RESOLUTION):
                LocalSearch(state, self._runs()).carry_on(math.inf)

    def _column_generation(self) -> None:
        state, seconds = self._state, parameters.FIRST_ROUND
        relaxed: set[int] = set()
        more = True
        while more and not state.best.within(parameters.RESOLUTION):
            more, branched = False, set[int]()
            while (low := self._lowest()) not in branched or max(
                low, state.window()[1]
            ) not in branched:
                if state.best.within(parameters.RESOLUTION):
                    return
                branch = low in relaxed
                more |= self._probe(
                    self._next(low, branched if branch else relaxed), low, seconds, branch
                )
            seconds *= parameters.ROUND_GROWTH

    def _next(self, low: int, done: set[int]) -> int:
        """The makespan to try next in order to settle `low`. It is noted as done."""
        last = max(low, self._state.window()[1])
        above = [makespan for makespan in done if low < makespan <= last]
        if low not in done and not above and not self._shop.total_weight:
            # Ruling a makespan out is far quicker than failing to, so these strides start short.
            makespan = min(low + 2 ** len(done) - 1, (low + last + 1) // 2)
        elif low in done or (len(done) % 2 and not above):
            makespan = last  # settles everything at once, if the best schedule is optimal
        else:
            makespan = (low + min(above, default=last)) // 2 if done else low
        done.add(makespan)
        return int(makespan)

    def _new_search(self, makespan: int) -> PatternSearch:
        return PatternSearch(Instance(self._shop, makespan), *self._guess, self._state.effort)

    def _probe(self, makespan: int, low: int, seconds: float, branch: bool) -> bool:
        """Returns whether more effort would help."""
        state, search, goal = self._state, self._search(makespan), self._goal(makespan, low)
        try:
            state.effort.spend(parameters.PROBE)
            search.relax(goal, seconds)
            if self._proved.get(makespan, math.inf) > search.bound.weight:
                self._learn(search)
            here = self._goal(makespan, makespan)
            more = search.dive(here, branch * parameters.DIVE_SHARE * seconds)
            return (search.branch(goal, seconds) or more) if branch else True
        finally:
            tree = search.tree
            if self._proved.get(makespan, math.inf) > (weight := tree.weight):
                self._proved[makespan] = weight
                state.add(Curve.of_weights(self._shop, [makespan], [weight], tree.argument()))

    def _learn(self, search: PatternSearch) -> None:
        """The root's duals are the next probe's guess, and bound every shorter makespan too."""
        state, duals = self._state, search.bound.duals
        if duals.groups.any():
            known = search.instance.group_of >= 0
            self._guess = search.pays * known + np.where(known, 0, self._guess[0]), duals.budget
        if isinstance(state.data, MakespanData):
            makespan, clock = search.instance.makespan, state.effort.clock
            state.add(makespan_curve(state.data, makespan, search.pays, duals.budget, clock))

    def _goal(self, makespan: int, low: int) -> Goal:
        """The most weight within `makespan`, as long as that would be an improvement at `low`."""
        state, shop, rounded = self._state, self._shop, self._search(makespan).instance.rounded

        def target() -> int:
            needed = shop.total_weight - state.best.cost + (shop.rate or 0) * low + 1
            return max(0, needed, self._saved.get(makespan, -1) + 1)

        def offer(rows: Assignment) -> None:
            placed = [job for row in rows for job in row]
            state.offer(rows)
            fits = not rounded or (shop.fitted(rows) == rows and shop.makespan(rows) <= makespan)
            if fits and shop.mandatory.issubset(placed):
                weight = load(placed, shop.weights)
                self._saved[makespan] = max(weight, self._saved.get(makespan, -1))
            else:
                pack(sorted(shop.mandatory.union(placed)), 1, rows)

        def pack(jobs: list[int], tries: int, rows: Assignment | None = None) -> None:
            if repacker := Repacker.of(shop, makespan, jobs, self._duals.tick_values):
                run_now(state, repacker, rows or state.best.machines, tries * parameters.QUICK_PACK)
                if repacker.finished:
                    weight = load(jobs, shop.weights)
                    self._saved[makespan] = max(weight, self._saved.get(makespan, -1))

        return Goal(target, offer, lambda _: None, pack)

    def _runs(self) -> Iterator[Run]:
        """Aim at the bound; then, for as long as that succeeds, at just under the best schedule."""
        state = self._state
        with suppress(TooLarge):
            for seconds in run_lengths(len(self._shop)):
                yield from self._runs_at(state.lowest(), seconds)
                cost, stride = math.inf, 3
                while state.best.cost < cost:
                    cost, (first, last) = state.best.cost, state.window()
                    if self._shop.total_weight:
                        yield from self._runs_at(state.rng.randint(first, last), seconds)
                    else:
                        yield from self._runs_at(last - (last - first) // stride, seconds)
                        if state.best.cost == cost and (last - first) // stride:
                            cost, stride = math.inf, 4 * stride

    def _runs_at(self, makespan: int, seconds: float) -> Iterator[Run]:
        state, shop, values = self._state, self._shop, self._duals.tick_values

        def wanted() -> bool:
            return state.envelope.at(makespan) < state.best.cost

        repacker = None
        if wanted() and (self._plain or not (shop.total_weight or shop.budget)):
            chosen = self._plain.selection(makespan) if self._plain and shop.total_weight else []
            repacker = Repacker.of(shop, makespan, sorted(shop.mandatory) + chosen, values)
        if repacker:
            yield Run(repacker, seconds, wanted)
        if wanted() and (shop.total_weight or not repacker):
            yield Run(Annealer(shop, makespan, values), seconds, wanted)
