"""Runs of local search, one after another, as the partner of the main search."""

from collections.abc import Callable, Iterator
from typing import NamedTuple, Protocol

from rejsched.engine import parameters
from rejsched.engine.state import State
from rejsched.problems.schedule import Assignment


class Searcher(Protocol):
    """What `heuristics.annealing` and `heuristics.repacking` have in common."""

    def start(self, rows: Assignment, seconds: float) -> None: ...

    def run(self, seconds: float, first: float, last: float, seed: int) -> float: ...

    def news(self, final: bool) -> Assignment | None: ...

    @property
    def finished(self) -> bool: ...


class Run(NamedTuple):
    searcher: Searcher
    seconds: float
    wanted: Callable[[], bool] = lambda: True  # it is dropped once this is false


def run_lengths(jobs: int) -> Iterator[float]:
    least = parameters.RUN_PER_JOB * jobs
    seconds = max(parameters.FIRST_RUN, least)
    while True:
        yield seconds
        seconds = min(seconds * parameters.RUN_GROWTH, max(parameters.LONGEST_RUN, 5 * least))


def run_now(state: State, searcher: Searcher, rows: Assignment, seconds: float) -> None:
    """One short run on this core."""
    searcher.start(rows, seconds)
    spent = searcher.run(seconds, 0, 1, state.rng.getrandbits(31))
    if found := searcher.news(final=True):
        state.offer(found)
    state.effort.spend(spent + parameters.RUN_PER_JOB * len(state.shop))


class LocalSearch:
    """Each run starts from the best schedule so far."""

    def __init__(self, state: State, runs: Iterator[Run]) -> None:
        self._state, self._runs = state, runs
        self._run: Run | None = None
        self._done, self._seed = 0.0, 0

    def run(self, seconds: float) -> None:
        if run := self._run:
            seconds, first = min(seconds, run.seconds * (1.001 - self._done)), self._done
            self._done += seconds / run.seconds
            run.searcher.run(seconds, first, self._done, self._seed)

    def exchange(self) -> None:
        state = self._state
        if run := self._run:
            final = (
                self._done >= 1
                or run.searcher.finished
                or state.effort.clock.expired
                or not run.wanted()
            )
            if rows := run.searcher.news(final):
                state.offer(rows)
            self._run = None if final else run
        if not self._run and not state.effort.clock.expired and (run := next(self._runs, None)):
            run.searcher.start(state.best.machines, run.seconds)
            self._run, self._done = run, 0.0
        self._seed = state.rng.getrandbits(31)

    def carry_on(self, until: float) -> None:
        """On this core, once the main search has no more to do. Without a limit it may give up."""
        state, effort = self._state, self._state.effort
        cost, since = state.best.cost, effort.spent
        while effort.spent < until and (
            effort.clock.limited or effort.spent < since + parameters.PATIENCE
        ):
            self.exchange()
            if self._run is None:  # the shop is too large for any
                effort.clock.check()
                return
            self.run(effort.turn)
            effort.spend(effort.turn)
            if state.best.cost < cost:
                cost, since = state.best.cost, effort.spent
