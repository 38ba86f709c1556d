"""Runs the steps of the search, cheapest first, until the best schedule's cost meets the bound."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, fields, replace
from typing import Any

from rejsched.engine import effort_rates, parameters
from rejsched.engine.column_generation import labelling
from rejsched.engine.column_generation.pricing import kernels_for
from rejsched.engine.local_search import annealing, bin_exchange, sequencing
from rejsched.engine.local_search.runs import LocalSearch, Searcher, SearchTask
from rejsched.engine.local_search.standby import Standby
from rejsched.engine.makespans import RoundPlanner
from rejsched.engine.state import SearchState
from rejsched.engine.step import Ability, Step
from rejsched.engine.subproblem import PackingRequest, Round, Subproblem
from rejsched.problems.errors import TooLarge
from rejsched.runtime import compiler
from rejsched.runtime.clock import OutOfTime
from rejsched.runtime.effort import Finished
from rejsched.solver import dense
from rejsched.solver.errors import LpStalled


@dataclass(frozen=True)
class Steps:
    # These steps run even if the time is up, so that there always is a schedule.
    first: tuple[Step[SearchState, None], ...]
    # These steps run once each, and need no compiled code.
    quick: tuple[Step[SearchState, None], ...]
    # These steps run in every round. Each returns whether more effort would help.
    search: tuple[Step[Round, bool], ...]
    # The first of these steps that applies assigns a tree node's accepted jobs to machines.
    packing: tuple[Step[PackingRequest, None], ...]
    # These steps run on a second CPU core, in parallel with the `search` steps.
    local_search: tuple[Step[SearchTask, Searcher], ...]
    # These steps run after the `search` steps can make no more progress.
    last: tuple[Step[SearchState, None], ...]

    def __iter__(self) -> Iterator[Step[Any, Any]]:
        return (step for stage in fields(self) for step in getattr(self, stage.name))

    def provide(self, ability: Ability) -> bool:
        return any(step.provides is ability for step in self)

    def run(self, state: SearchState) -> bool:
        """Run the steps. Returns True if they gave up before the time limit, without a proof."""
        return _run_steps(state, self)

    def only(self, *names: str) -> "Steps":
        if unknown := set(names).difference(step.name for step in self):
            raise ValueError(f"there is no step {min(unknown)!r}")
        stages = {stage.name: getattr(self, stage.name) for stage in fields(self)}
        kept = {name: tuple(s for s in steps if s.name in names) for name, steps in stages.items()}
        return replace(self, **kept)

    def without(self, *names: str) -> "Steps":
        dropped = {step.name for step in self.only(*names)}
        return self.only(*(step.name for step in self if step.name not in dropped))


def _run_steps(state: SearchState, steps: Steps) -> bool:
    standby = Standby(state)
    with suppress(Finished, OutOfTime):
        for step in steps.first:
            with suppress(OutOfTime):
                _run_once(state, step)
        for step in steps.quick:
            state.effort.checkpoint()
            _run_once(state, step)
        state.effort.checkpoint()
        if state.has_schedule or (state.shop.only_feasibility and not state.has_makespan):
            _search(state, steps, standby)
        return not state.settled
    if state.clock.expired:
        standby.hand_in()
    return False


def _run_once(state: SearchState, step: Step[SearchState, None]) -> None:
    if not state.settled and step.supports(state):
        with state.recorder.step(step.name), suppress(LpStalled):
            state.effort.spend(effort_rates.QUICK_STEP.of(len(state.shop)))
            step.run(state)


def _search(state: SearchState, steps: Steps, standby: Standby) -> None:
    with state.recorder.step("setting up"):
        planner = RoundPlanner(state, steps.packing)
        typical = Subproblem(state, state.best.makespan) if state.has_makespan else planner.whole
        compiler.ensure_ready(_kernels(typical), state.clock, standby.work)
    partner, catch_up = (
        LocalSearch(planner.whole, steps.local_search),
        sequencing.needs_sequencing(state.shop),
    )
    with state.effort.beside(partner, len(state.shop), catch_up=catch_up):
        _run_rounds(state, steps, planner)
        for step in steps.last:
            state.effort.checkpoint()
            _run_once(state, step)
        if not state.within(parameters.RESOLUTION):
            LocalSearch(planner.whole, steps.local_search).carry_on()


def _kernels(typical: Subproblem) -> list[str]:
    """Returns the names of the kernels that the search is likely to need."""
    classes = typical.classes or []
    if sequencing.needs_sequencing(typical.state.shop):
        one = labelling.KERNELS if labelling.suits(typical.state.shop, classes, 1) else ()
        return [sequencing.KERNEL, dense.KERNEL, *kernels_for(classes), *one]
    modules = [annealing.KERNEL, dense.KERNEL, *kernels_for(classes)]
    return [*modules, bin_exchange.KERNEL] if bin_exchange.suits(classes) else modules


def _run_rounds(state: SearchState, steps: Steps, planner: RoundPlanner) -> None:
    seconds, hopeful = parameters.FIRST_ROUND, True
    while hopeful:
        hopeful = False
        for round_ in planner.sweep(seconds):
            if state.within(parameters.RESOLUTION):
                return
            outcomes = [_run_in_round(round_, step) for step in steps.search]
            hopeful = hopeful or any(outcomes) or not round_.branching
        seconds *= parameters.ROUND_GROWTH


def _run_in_round(round_: Round, step: Step[Round, bool]) -> bool:
    state, subproblem = round_.state, round_.subproblem
    state.effort.checkpoint()
    if step.name in subproblem.failed_steps or not step.supports(round_):
        return False
    with state.recorder.step(step.name):
        try:
            return step.run(round_)
        except (TooLarge, LpStalled):
            subproblem.failed_steps.add(step.name)
            return False
        finally:
            subproblem.report_bound()
