"""Run a method, check what it returns, and put a bound beside it."""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from numbers import Real
from typing import Any

from rejsched import checker
from rejsched.algorithms.outcome import Outcome
from rejsched.bounds.quick import Bound, quick_bound
from rejsched.methods.optimal import fallback
from rejsched.methods.table import lookup
from rejsched.problems import InputError, MakespanProblem, Problem, Schedule, SolverError
from rejsched.problems.errors import printable
from rejsched.problems.numbers import spell, tidy
from rejsched.problems.result import Result, Status
from rejsched.runtime.clock import Clock, OutOfTime

MethodLike = str | Callable[..., Any]

INTERRUPTED = "interrupted: this is the best found so far"
TIMED_OUT = "the time limit was reached: this is the best found so far"


def solve(
    problem: Problem, method: MethodLike = "exact", time_limit: float | None = 60, **options: Any
) -> Result:
    """Solve by a method of the table, or by your own function from a problem to a schedule.

    The time limit, or Ctrl-C, ends the search and returns the best schedule and bound so far.
    Your own function is called with the options, and is not held to the limit.
    """
    clock = clock_for(problem, time_limit)
    if callable(method):
        return run(problem, method, clock, options)
    with clock.stopped_by_ctrl_c():
        return run(problem, method, clock, options)


def seconds(time_limit: object) -> float:
    if time_limit is None:
        return math.inf
    if (
        isinstance(time_limit, bool)
        or not isinstance(time_limit, Real)
        or not float(time_limit) >= 0
    ):
        raise InputError(f"the time limit must be 0 seconds or more, not {printable(time_limit)}")
    return float(time_limit)


def clock_for(problem: Problem, time_limit: float | None) -> Clock:
    """A clock that leaves the time to check the answer, which cannot be cut short."""
    if not isinstance(problem, Problem):
        raise InputError(f"expected a problem, not {type(problem).__name__}")
    return Clock(seconds(time_limit) - max(0, 3e-6 * len(problem) - 0.3))


def name_of(method: MethodLike) -> str:
    function = getattr(method, "func", method)  # of a functools.partial
    return (
        method if isinstance(method, str) else getattr(function, "__name__", type(method).__name__)
    )


def run(problem: Problem, method: MethodLike, clock: Clock, options: dict[str, Any]) -> Result:
    """`solve`, for callers that leave Ctrl-C to end a whole series of runs."""
    name = name_of(method)
    known = None if callable(method) else lookup(method, problem)
    settings = known.settings(options) if known else options
    if isinstance(problem, MakespanProblem) and (reason := problem.infeasibility()):
        return Result(problem, name, Status.INFEASIBLE, seconds=clock.elapsed, notes=(reason,))
    bounds = () if known and known.exact else (quick_bound(problem.integers, clock),)
    if known is None:
        assert callable(method)
        schedule = own_schedule(problem, method, settings)
        return conclude(problem, name, schedule, bounds, clock)
    try:
        outcome = known(problem, clock, settings)
    except OutOfTime:
        outcome = Outcome.cut_short(fallback(problem))
    result = conclude(problem, name, Schedule(outcome.machines), bounds + outcome.bounds, clock)
    guarantee = None if outcome.guarantee is None else float(outcome.guarantee)
    notes = outcome.notes
    if known.exact and result.status is Status.OPTIMAL:
        guarantee, notes = 1.0, ()
    elif known.exact and clock.expired:
        notes = (INTERRUPTED if clock.interrupted else TIMED_OUT,)
    if "reconstruction" in known.source:
        notes = (f"{name} is {known.source}", *notes)
    return replace(result, guarantee=guarantee, notes=notes)


def as_schedule(problem: Problem, given: Any) -> Schedule:
    """From a schedule, a result, or one list of job positions for each machine."""
    given = given.schedule if isinstance(given, Result) else given
    schedule = given if isinstance(given, Schedule) else Schedule(given)
    return schedule.completed(len(problem), problem.machines)


def own_schedule(
    problem: Problem, function: Callable[..., Any], options: dict[str, Any]
) -> Schedule:
    """Call a user's function, and insist on a feasible schedule."""
    name, returned = name_of(function), function(problem, **options)
    try:
        schedule = as_schedule(problem, returned)
    except InputError as error:
        raise InputError(f"{name} returned {printable(repr(returned))}, but {error}") from None
    if faults := checker.violations(problem, schedule):
        raise InputError(f"{name} returned an infeasible schedule: {'; '.join(faults[:5])}")
    return schedule


def conclude(
    problem: Problem, name: str, schedule: Schedule, bounds: Iterable[Bound], clock: Clock
) -> Result:
    """Evaluate a schedule exactly, and join it with the best of the bounds."""
    schedule = schedule.completed(len(problem), problem.machines)
    if faults := checker.violations(problem, schedule):
        raise SolverError(f"{name} made an infeasible schedule: {faults[0]}")
    objective, sign = checker.objective(problem, schedule), 1 if problem.sense == "min" else -1
    ranked = sorted(bounds, key=lambda bound: -sign * bound.value)
    bound = tidy(ranked[0].value * problem.integers.unit)
    if sign * bound > sign * objective:
        raise SolverError(
            f"{name} gave the bound {spell(bound)}, but a schedule has {spell(objective)}"
        )
    checkable = (b for b in ranked if b.certificate and checker.affordable(problem, b.certificate))
    certified = next(checkable, None) or quick_bound(problem.integers, clock)
    return Result(
        problem,
        name,
        Status.OPTIMAL if bound == objective else Status.FEASIBLE,
        schedule,
        objective,
        bound,
        proof="certificate" if sign * certified.value >= sign * ranked[0].value else "solver",
        certificate=certified.certificate or {},
        seconds=clock.elapsed,
    )
