"""`exact`: which step runs when. The cheapest come first, until schedule and bound meet.

1. Place the mandatory jobs, or show that they cannot all run.
2. Quick bounds, and schedules built from them. On identical machines these settle most problems.
3. With few jobs, try every subset.
4. Branch and price, beside a local search on a second core. For a makespan, at one value at a time.

Every step reports to one `State`, which ends the search by raising `Settled`.
"""

import random
from contextlib import suppress
from fractions import Fraction
from typing import Any

from rejsched.algorithms.outcome import Conflict, Outcome
from rejsched.bounds.segments import free_time, free_time_curve, segment_duals
from rejsched.bounds.volume import counting_curve
from rejsched.engine import first_steps, parameters
from rejsched.engine.construction.dispatch import mandatory_only
from rejsched.engine.few_jobs import try_every_subset
from rejsched.engine.incumbent import Settled
from rejsched.engine.local_search.standby import Standby
from rejsched.engine.mandatory import place_mandatory
from rejsched.engine.plain_deadline import PlainDeadline
from rejsched.engine.plain_makespan import PlainMakespan
from rejsched.engine.state import DeadlineState, MakespanState, State
from rejsched.problems import DeadlineProblem, MakespanProblem
from rejsched.problems.arrays import Array
from rejsched.problems.schedule import Assignment
from rejsched.runtime import compiler
from rejsched.runtime.clock import Clock, OutOfTime
from rejsched.runtime.effort import Effort
from rejsched.subroutines.list_scheduling import lpt

ENDED_EARLY = "the search ended early: with this many digits or jobs, no step can close the gap"


def search(
    problem: MakespanProblem | DeadlineProblem,
    clock: Clock,
    gap: Fraction = Fraction(0),
    seed: int = 0,
    known: Assignment | None = None,
) -> Outcome:
    """Stop once the relative gap is at most `gap`. A feasible schedule may be `known`."""
    effort, rng = Effort(clock), random.Random(seed)
    start: Assignment | Conflict | None = known or []
    grace = Clock(max(clock.remaining, parameters.FIRST_PLAN_SECONDS))
    if not problem.plain and problem.mandatory and not known:
        start = mandatory_only(problem.shop, grace)
        with suppress(OutOfTime):
            start = start or place_mandatory(problem.shop, effort, rng)
    if start is None or isinstance(start, Conflict):
        return Outcome([], conflict=start, notes=tuple(_compiler_notes(clock)))
    state, notes = _new_state(problem, start, gap, effort, rng), [ENDED_EARLY]
    try:
        state.best.offer(start or state.best.machines)
        if not known and (not problem.plain or clock.expired):
            first_steps.greedy_plan(state, state.best.machines, grace)
        if isinstance(state, MakespanState):
            _least_cost(state, problem)
        elif isinstance(state, DeadlineState):
            _most_weight(state, problem)
    except (Settled, OutOfTime):
        notes = _compiler_notes(clock)
    except KeyboardInterrupt:
        clock.interrupted, notes = True, []
    if clock.expired and state.standby:
        with suppress(Settled):
            state.offer(state.standby.rows)
    return Outcome(state.best.machines, None, tuple(state.bounds()), tuple(notes))


def _compiler_notes(clock: Clock) -> list[str]:
    note = compiler.note() if clock.expired else None
    return [note] if note else []


def _new_state(
    problem: Any, start: Assignment, gap: Fraction, effort: Effort, rng: random.Random
) -> State:
    data = problem.whole
    if isinstance(problem, DeadlineProblem):
        return DeadlineState(data, lambda: problem.shop, gap, effort, rng)
    if problem.plain:
        start, curve = lpt(data.forced, data.sizes, data.machines), counting_curve(data)
    else:
        curve = free_time_curve(data)
    return MakespanState(data, lambda: problem.shop, start, curve, gap, effort, rng)


def _most_weight(state: DeadlineState, problem: Any) -> None:
    plain = PlainDeadline(state, problem.integers) if problem.plain else None
    if plain:
        _plain_steps(plain, state.effort.clock, len(problem))
        duals = segment_duals(state.shop, state.shop.horizon, state.effort.clock).paying(
            plain.pays()
        )
    else:
        duals = first_steps.most_weight(state)
    _few_jobs(state, plain, last=False)
    _wait_for_kernels(state, duals.tick_values)
    from rejsched.engine.deadline import DeadlineSearch  # loads the kernels

    DeadlineSearch(state, duals).run(lambda: _few_jobs(state, plain, last=True))


def _least_cost(state: MakespanState, problem: Any) -> None:
    plain = PlainMakespan(state, problem.integers) if problem.plain else None
    if plain:
        _plain_steps(plain, state.effort.clock, len(problem))
    else:
        first_steps.least_cost(state)
    _few_jobs(state, plain, last=False)
    _wait_for_kernels(state, free_time(state.shop).tick_values)
    from rejsched.engine.makespan import MakespanSearch  # loads the kernels

    MakespanSearch(state, plain).run(lambda: _few_jobs(state, plain, last=True))


def _wait_for_kernels(state: State, tick_values: Array) -> None:
    clock = state.effort.clock
    state.standby = Standby(state.shop, state.best.machines, tick_values, clock)
    compiler.ensure_ready(compiler.KERNEL_MODULES, clock, state.standby)


def _plain_steps(plain: PlainDeadline | PlainMakespan, clock: Clock, jobs: int) -> None:
    """If there is no time to set up a search, what is left goes to building schedules."""
    plain.cheap_steps()
    while clock.remaining < parameters.SET_UP * jobs:
        plain.construct()


def _few_jobs(state: State, plain: PlainDeadline | PlainMakespan | None, *, last: bool) -> None:
    try_every_subset(state, last=last)
    if plain:
        plain.machine_loads(last=last)
