"""Manages successive runs of local search, which proceed alongside the main search."""

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import cycle
from typing import NamedTuple, Protocol

from rejsched.engine import effort_rates, parameters
from rejsched.engine.identical import IdenticalMakespan
from rejsched.engine.local_search import bin_exchange
from rejsched.engine.local_search.annealing import Annealer
from rejsched.engine.local_search.sequencing import (
    MAX_PAIRS,
    QUICK,
    STYLES,
    Sequencer,
    Style,
    needs_sequencing,
)
from rejsched.engine.step import Ability, Step
from rejsched.engine.subproblem import Subproblem
from rejsched.problems.schedule import Assignment

# The cap on a run's duration is at least this many times the overhead of one run.
_LONGEST_OVER_LEAST = 5
# When only the makespan counts, a run's target is last - (last - first) / stride, where first..last
# are the makespans not yet ruled out. This is the initial stride.
_FIRST_STRIDE = 3
# After a failed run, the stride is multiplied by this, so the next run aims for a smaller gain.
_STRIDE_SHRINKAGE = 4


class Searcher(Protocol):
    """An annealing search. Each run lowers the temperature once, from hot to cold."""

    def start(self, sequences: Assignment, seconds: float) -> None:
        """Begin a run that will last `seconds`, starting from the schedule `sequences`."""

    def run(self, seconds: float, first: float, last: float, seed: int) -> float:
        """Anneal for `seconds`, and return the effort spent.

        `first` and `last` are the fractions of the whole run done before and after this call.
        """

    def take_improvement(self, final: bool) -> Assignment | None:
        """Returns the best schedule of this run, or None if it has been returned before."""

    @property
    def finished(self) -> bool:
        """Whether the run has nothing more to gain."""


@dataclass(eq=False)
class SearchTask:
    """The input of one local search run. `annealer` is kept from earlier runs, for reuse."""

    subproblem: Subproblem
    seconds: float
    core_width: float = 0
    style: Style = QUICK
    annealer: Annealer | None = None

    @cached_property
    def selection(self) -> list[int]:
        """The jobs accepted by a relaxation. A schedule of them all attains the lower bound."""
        state = self.subproblem.state
        shop, identical = state.shop, state.identical
        if shop.only_feasibility and not shop.budget:
            return sorted(shop.mandatory)
        if isinstance(identical, IdenticalMakespan) and identical.fits:
            chosen = identical.selection(self.subproblem.makespan, state.clock)
            return sorted(shop.mandatory) + chosen
        weight = sum(shop.weights[job] for job in state.pooled_jobs)
        return state.pooled_jobs if shop.total_weight - weight >= state.bound else []

    @property
    def is_open(self) -> bool:
        state = self.subproblem.state
        return not state.has_makespan or (
            state.envelope.at(self.subproblem.makespan) < state.best.cost
        )


def suits_bin_exchange(task: SearchTask) -> bool:
    classes = task.subproblem.classes or []
    return bin_exchange.suits(classes) and bin_exchange.suits(classes, task.selection)


def bin_exchanger(task: SearchTask) -> Searcher:
    state, classes = task.subproblem.state, task.subproblem.classes or []
    values = state.duals.tick_values
    return bin_exchange.BinExchanger(state.shop, classes, task.selection, values, state.clock)


def suits_annealing(task: SearchTask) -> bool:
    """Whether to use `Annealer`. For pure makespan problems, `BinExchanger` is preferred."""
    state = task.subproblem.state
    if needs_sequencing(state.shop) or task.subproblem.classes is None:
        return False
    exchanges = state.steps.provide(Ability.BIN_EXCHANGE)
    only_makespan = state.has_makespan and not state.shop.total_weight
    return not (only_makespan and exchanges and suits_bin_exchange(task))


def annealer(task: SearchTask) -> Searcher:
    """Returns an annealer for the task, reusing the previous one where possible.

    A new one is built to restrict a long run to the core: the (job, machine class) pairs of low
    reduced cost. An annealer that cuts timelines into intervals loses its progress when replaced,
    so it is replaced only once, when the first core is available.
    """
    subproblem, state, last = task.subproblem, task.subproblem.state, task.annealer
    new = partial(Annealer, state.shop, tick_values=state.duals.tick_values)
    classes, core = subproblem.classes or [], subproblem.core
    gap = (state.best.cost - state.bound) / max(1, sum(map(len, state.best.sequences)))
    if last is None:
        last = task.annealer = new(classes)
    if core and last.is_sliced and not last.in_core:
        narrowed = core.narrowed(classes, parameters.LASTING_CORE * gap)
        last = task.annealer = new(narrowed, in_core=True)
    if core and not last.is_sliced and task.core_width and task.seconds >= parameters.CORE_RUN:
        return new(core.narrowed(classes, task.core_width * gap), in_core=True)
    return last


def suits_sequencing(task: SearchTask) -> bool:
    shop = task.subproblem.state.shop
    affordable = len(shop) * len(shop.types) <= MAX_PAIRS
    return needs_sequencing(shop) and affordable and len(shop.unschedulable) < len(shop)


def sequencer(task: SearchTask) -> Searcher:
    state = task.subproblem.state
    style = task.style if task.seconds >= parameters.STYLED_RUN else QUICK
    return Sequencer(state.shop, task.subproblem.makespan, state.duals.tick_values, style)


class _ActiveRun(NamedTuple):
    name: str
    searcher: Searcher
    task: SearchTask


class LocalSearch:
    """Advances local search runs a little at a time. Each run starts from the best schedule."""

    def __init__(self, whole: Subproblem, steps: tuple[Step[SearchTask, Searcher], ...]) -> None:
        self._whole, self._state, self._steps = whole, whole.state, steps
        self._runs = self._all_runs()
        self._run: _ActiveRun | None = None
        self._done, self._seed = 0.0, 0
        # The (effort, real seconds) spent but not yet passed to the recorder.
        self._unrecorded = 0.0, 0.0

    def run(self, seconds: float) -> None:
        if run := self._run:
            length, first, began = run.task.seconds, self._done, time.perf_counter()
            self._done = min(1, first + seconds / length)
            spent = run.searcher.run((self._done - first) * length, first, self._done, self._seed)
            self._unrecorded = spent, time.perf_counter() - began

    def exchange(self) -> None:
        state = self._state
        if run := self._run:
            (spent, seconds), self._unrecorded = self._unrecorded, (0.0, 0.0)
            state.recorder.add(run.name, effort=spent, seconds=seconds)
            over = self._done >= 1 or run.searcher.finished or not run.task.is_open
            final = over or state.clock.expired
            with state.recorder.step(run.name, runs=0):
                if sequences := run.searcher.take_improvement(final):
                    run.task.subproblem.offer(sequences)
            self._run = None if final else run
        if not (self._run or state.settled or state.clock.expired):
            self._run, self._done = next(self._runs, None), 0.0
        self._seed = state.rng.getrandbits(31)

    def carry_on(self) -> None:
        """Run local search on the calling thread, once the main search has no more to do.

        Without a time limit, it gives up after `PATIENCE` seconds without a better schedule.
        """
        state, effort = self._state, self._state.effort
        cost, since = state.best.cost, effort.spent
        while effort.clock.limited or effort.spent < since + parameters.PATIENCE:
            self.exchange()
            effort.checkpoint()
            if self._run is None:  # the shop is too large for every local search
                return
            self.run(effort.turn)
            effort.spend(effort.turn)
            if state.best.cost < cost:
                cost, since = state.best.cost, effort.spent

    def _all_runs(self) -> Iterator[_ActiveRun]:
        """Yield runs of growing length, for as long as some local search method applies."""
        state, annealer = self._state, None
        least = effort_rates.LOCAL_SEARCH_RUN.of(len(state.shop))
        seconds = max(parameters.FIRST_RUN, least)
        large = len(state.shop) >= parameters.LARGE_SHOP
        longest = parameters.LARGE_SHOP_RUN if large else parameters.LONGEST_RUN
        if needs_sequencing(state.shop):
            longest = min(longest, parameters.SEQUENCING_RUN_PER_JOB * len(state.shop))
        longest = max(longest, _LONGEST_OVER_LEAST * least)
        for width, style in zip(cycle(parameters.CORE_WIDTHS), cycle(STYLES)):
            supported = False
            for subproblem in self._makespans() if state.has_makespan else [self._whole]:
                task = SearchTask(
                    subproblem, seconds, width, style, None if state.has_makespan else annealer
                )
                for step in self._steps:
                    if task.is_open and step.supports(task):
                        supported = True
                        with state.recorder.step(step.name):
                            searcher = step.run(task)
                            searcher.start(state.best.sequences, seconds)
                        yield _ActiveRun(step.name, searcher, task)
                annealer = task.annealer
            if not supported:
                return
            longest = max(longest, parameters.LATE_RUN_SHARE * state.effort.spent)
            seconds = min(seconds * parameters.RUN_GROWTH, longest)

    def _makespans(self) -> Iterator[Subproblem]:
        """Yield subproblems that each fix a makespan, starting with the one of lowest cost bound.

        It stops once searching a subproblem no longer improves the best schedule.
        """
        state = self._state
        # `Sequencer` aims for a shorter makespan after each success, so one subproblem is enough.
        if needs_sequencing(state.shop) and state.shop.only_feasibility:
            yield Subproblem(state, max(0, state.open_makespans()[1]))
            return
        yield Subproblem(state, state.lowest_makespan())
        cost, stride = math.inf, _FIRST_STRIDE
        while state.best.cost < cost:
            cost, (first, last) = state.best.cost, state.open_makespans()
            if first > last:
                return
            if state.shop.total_weight:
                yield Subproblem(state, state.rng.randint(first, last))
                continue
            yield Subproblem(state, last - (last - first) // stride)
            if state.best.cost == cost and (last - first) // stride:
                cost, stride = math.inf, _STRIDE_SHRINKAGE * stride
