"""The search for the most weight: column generation on one core, and local search on the other."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cached_property, partial
from itertools import cycle, takewhile

from rejsched.bounds.pooled import pooled_bound
from rejsched.bounds.segments import SegmentDuals
from rejsched.engine import parameters
from rejsched.engine.column_generation.core import Core
from rejsched.engine.column_generation.goal import Goal
from rejsched.engine.column_generation.instance import Instance
from rejsched.engine.column_generation.search import PatternSearch
from rejsched.engine.column_generation.selection import SelectionTree
from rejsched.engine.column_generation.tree import Tree
from rejsched.engine.local_search.annealing import Annealer
from rejsched.engine.local_search.bin_exchange import Repacker
from rejsched.engine.local_search.pairing import Pairing
from rejsched.engine.local_search.runs import LocalSearch, Run, run_lengths, run_now
from rejsched.engine.state import DeadlineState
from rejsched.problems.classes import MachineClass, machine_classes
from rejsched.problems.errors import TooLarge
from rejsched.solver.incremental import LpStalled


class DeadlineSearch:
    def __init__(self, state: DeadlineState, duals: SegmentDuals) -> None:
        self._state, self._duals = state, duals
        self._packs = True  # until the classes turn out not to be knapsacks
        self._core: Core | None = None
        self._core_is_final = False

    def run(self, last_resort: Callable[[], None], until: float = math.inf) -> None:
        """Raises `Settled` or `OutOfTime`; or returns after so much effort, or if nothing helps."""
        state = self._state
        selection = self._pooled()
        with state.effort.beside(LocalSearch(state, self._runs(selection)), len(state.shop)):
            with suppress(TooLarge, LpStalled):
                self._trees(until)
            if state.effort.spent < until:
                last_resort()
            if not state.best.within(parameters.RESOLUTION):
                LocalSearch(state, self._runs([])).carry_on(until)

    def _pooled(self) -> list[int]:
        """Bound the weight with all machines as one. Returns the jobs that it would run."""
        state, only = self._state, self._only_class
        if not state.shop.total_weight or (only and not only.is_knapsack):  # the trees do better
            return []
        if found := pooled_bound(state.shop, parameters.POOLED_CELLS, state.effort.clock):
            state.bound_weight(found.weight, found.argument)
        return found.jobs if found else []

    def _repacker(self, jobs: list[int]) -> Repacker | None:
        shop = self._state.shop
        return (
            Repacker.of(shop, shop.horizon, jobs, self._duals.tick_values) if self._packs else None
        )

    def _pack(self, jobs: list[int], tries: int) -> None:
        state, shop = self._state, self._state.shop
        if repacker := self._repacker(jobs):
            run_now(state, repacker, state.best.machines, tries * parameters.QUICK_PACK)
        elif self._only_class:
            state.offer(Pairing(shop, self._only_class, state.rng, state.effort).pack(jobs, tries))
        self._packs = bool(repacker)

    @cached_property
    def _only_class(self) -> MachineClass | None:
        """If all machines are alike, and there are no release dates."""
        shop = self._state.shop
        if len(shop.types) > 1 or not (shop.pause or len(shop.types[0].calendar.opens) == 1):
            return None
        classes = machine_classes(shop, None, shop.pause)
        return classes[0] if classes and not classes[0].has_releases else None

    def _runs(self, selection: list[int]) -> Iterator[Run]:
        """Where machines are knapsacks, the pooled machine's jobs often just fit."""
        state, shop = self._state, self._state.shop
        weight = sum(shop.weights[job] for job in selection)
        repacker = self._repacker(
            selection or ([] if shop.total_weight else sorted(shop.mandatory))
        )
        with suppress(TooLarge):
            annealer = Annealer(shop, shop.horizon, self._duals.tick_values)
            if annealer.sliced and len(shop.types) > 1:
                yield from self._own_runs(annealer)
                return
            for seconds, width in zip(run_lengths(len(shop)), cycle(parameters.CORE_WIDTHS)):
                if repacker and state.total - state.best.bound >= weight:
                    yield Run(repacker, seconds, lambda: state.total - state.best.bound >= weight)
                narrow = width and seconds >= parameters.CORE_RUN and self._core_annealer(width)
                yield Run(narrow or annealer, seconds)

    def _own_runs(self, annealer: Annealer) -> Iterator[Run]:
        """One that cuts machines into stretches goes on from its own schedule, so it is kept."""
        jobs, self._core_is_final = len(self._state.shop), True
        for seconds in takewhile(lambda _: self._core is None, run_lengths(jobs)):
            yield Run(annealer, seconds, lambda: self._core is None)
        narrow = self._core_annealer(parameters.LASTING_CORE) or annealer
        yield from (Run(narrow, seconds) for seconds in run_lengths(jobs))

    def _core_annealer(self, width: float) -> Annealer | None:
        state, shop = self._state, self._state.shop
        if self._core is None:
            return None
        gap = (state.best.cost - state.best.bound) / max(1, sum(map(len, state.best.machines)))
        narrowed = partial(self._core.narrowed, most=width * gap)
        return Annealer(shop, shop.horizon, self._duals.tick_values, narrowed)

    def _goal(self, tree: Tree) -> Goal:
        state = self._state

        def prove(weight: int) -> None:
            state.bound_weight(weight, tree.argument)

        return Goal(lambda: state.target, state.offer, prove, self._pack)

    def _selection_tree(self) -> SelectionTree | None:
        """For many jobs on each of some identical machines."""
        state, shop, only = self._state, self._state.shop, self._only_class
        if only is None or len(shop) > parameters.SELECTION_JOBS:
            return None
        instance = Instance(shop, shop.horizon, tables=False)
        accepted = max(
            instance.jobs_that_fit * bool(shop.mandatory), sum(map(len, state.best.machines))
        )
        crowded = accepted >= parameters.CROWDED * len(only.places)
        return (
            SelectionTree(instance, state.effort)
            if crowded and SelectionTree.suits(instance)
            else None
        )

    def _trees(self, until: float) -> None:
        """Choosing and then packing goes first. If it does not end soon, the two take turns."""
        state, effort, shop, duals = self._state, self._state.effort, self._state.shop, self._duals
        selection, seconds = self._selection_tree(), parameters.FIRST_ROUND
        head_start = max(parameters.HEAD_START, len(shop) * parameters.HEAD_START_PER_JOB)
        choosing = selection and selection.search(self._goal(selection), effort.spent + head_start)
        search = None
        with suppress(TooLarge):
            search = PatternSearch(Instance(shop, shop.horizon), duals.pays, duals.budget, effort)
        while (
            (choosing or search)
            and effort.spent < until
            and not state.best.within(parameters.RESOLUTION)
        ):
            seconds = min(seconds, until - effort.spent)
            if search:
                search.relax(goal := self._goal(search.tree), seconds)
                if not (self._core and self._core_is_final):
                    self._core = search.core()
                more = search.dive(goal, parameters.DIVE_SHARE * seconds)
                search = search if search.branch(goal, seconds) or more else None
            if selection and (choosing or not search or not search.relaxed):
                choosing = selection.search(self._goal(selection), effort.spent + seconds)
            seconds *= parameters.ROUND_GROWTH
