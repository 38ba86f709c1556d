"""Run a method, check what it returns, and put a bound beside it."""

import logging
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from itertools import chain
from numbers import Real
from typing import Any

from rejsched import checker
from rejsched.algorithms.outcome import Conflict, Outcome
from rejsched.bounds.quick import Bound, quick_bound
from rejsched.checker.report import conflict_text
from rejsched.engine.tidying import tidied
from rejsched.methods.optimal import fallback
from rejsched.methods.table import fit_for, lookup
from rejsched.problems import InputError, Problem, Schedule, SolverError
from rejsched.problems.errors import first_few, printable
from rejsched.problems.json_types import JsonRecord
from rejsched.problems.makespan import plain_infeasibility
from rejsched.problems.numbers import spell, tidy
from rejsched.problems.schedule import Assignment, sequences_of
from rejsched.report.result import Result, Status
from rejsched.runtime.clock import Clock, OutOfTime
from rejsched.shop.scaling import cost_unit, shop_of

MethodLike = str | Callable[..., Any]

INTERRUPTED = "interrupted: this is the best found so far"
TIMED_OUT = "the time limit was reached: this is the best found so far"
NOT_FOUND = "no schedule that runs every mandatory job was found, and none was ruled out"

# Tidying may run this long past the time limit, so that an interrupted plan still has balanced
# loads.
_TIDY_SECONDS = 0.2
_JOBS_IN_A_NOTE = 12  # about one line of ids
_FAULTS_IN_A_MESSAGE = 5  # enough to show a pattern without flooding the terminal
# These estimate the checker's time. On a plain problem it only adds up durations; on any other it
# must compute each job's start and end.
_CHECK_SECONDS_PER_PLAIN_JOB = 1.5e-6
_CHECK_SECONDS_PER_JOB = 8e-6
# The check may run this long past the time limit, so small problems give up no search time for it.
_CHECK_OVERRUN_SECONDS = 0.3


def solve(
    problem: Problem, method: MethodLike = "exact", time_limit: float | None = 60, **options: Any
) -> Result:
    """Find a schedule, check it, and put beside it a bound that no schedule beats.

    Args:
        problem: A `MakespanProblem`, `DeadlineProblem`, `OrderProblem` or `CompletionProblem`.
        method: A name that `rejsched methods` lists, or your own function from a problem to one
            list of job positions for each machine. Your function is not held to the time limit.
        time_limit: In seconds, or `None`. At the limit, or on Ctrl-C, you get the best so far.
        options: The method's own. `exact` takes `gap`, a relative gap at which to stop, and `seed`.
            It also takes `start`: a `Schedule`, a `Result` or one list of job positions for each
            machine. The answer is no worse than that. Of an infeasible one, it uses what fits.
            `ilp` and `time-indexed` take a feasible `start`, and `solver`, `solver_options`, `gap`
            and `tee` as `solve_model` does.

    Returns:
        A `Result`. Its status is "optimal" only if the bound equals the objective exactly.

    >>> rs.solve(rs.MakespanProblem([3, 3, 2, 2, 2], machines=2))
    <Result optimal: objective 6, bound 6, method exact>
    >>> rs.solve(rs.MakespanProblem([3, 3, 2, 2, 2], machines=2), "lpt")
    <Result feasible: objective 7, bound 6, method lpt>
    """
    clock = clock_for(problem, time_limit)
    if callable(method):
        return run(problem, method, clock, options)
    start = _start_sequences(problem, options.pop("start", None)) if lookup(method).exact else None
    with clock.stopped_by_ctrl_c():
        return run(fit_for(problem, [method]), method, clock, options, start)


def start_schedule(problem: Problem, given: Any) -> Schedule:
    """Convert a user's `start` into a schedule.

    It must use the problem's jobs and machines, but need not be feasible.
    """
    if isinstance(given, Result) and given.problem.ids != problem.ids:
        raise InputError("the result to start from has other jobs; `replan` matches jobs by id")
    schedule = as_schedule(problem, given)
    jobs = list(chain(*schedule.machines))
    if len(schedule.machines) > problem.machines:
        raise InputError("the schedule to start from has more machines than the problem")
    if len(set(jobs).intersection(range(len(problem)))) < len(jobs):
        raise InputError("the schedule to start from has a job twice, or one that does not exist")
    return schedule


def _start_sequences(problem: Problem, given: Any) -> Assignment | None:
    if given is None:
        return None
    schedule = start_schedule(problem, given)
    if faults := checker.violations(problem, schedule):
        logging.getLogger("rejsched").warning(
            "only part of the schedule to start from can be used: %s", faults[0]
        )
    return sequences_of(schedule)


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
    """Return a clock that expires early enough to leave time for checking the answer, since the
    check cannot be cut short.
    """
    if not isinstance(problem, Problem):
        raise InputError(f"expected a problem, not {type(problem).__name__}")
    per_job = _CHECK_SECONDS_PER_PLAIN_JOB if problem.plain else _CHECK_SECONDS_PER_JOB
    return Clock(seconds(time_limit) - max(0, per_job * len(problem) - _CHECK_OVERRUN_SECONDS))


def name_of(method: MethodLike) -> str:
    function = getattr(method, "func", method)  # a functools.partial keeps its function in `func`
    return (
        method if isinstance(method, str) else getattr(function, "__name__", type(method).__name__)
    )


def run(
    problem: Problem,
    method: MethodLike,
    clock: Clock,
    options: dict[str, object],
    start: Assignment | None = None,
) -> Result:
    """Do the work of `solve`, for callers that handle Ctrl-C themselves.

    Only exact methods take `start`.
    """
    name = name_of(method)
    known = None if callable(method) else lookup(method, problem)
    settings = known.settings(options) if known else options
    if reason := plain_infeasibility(problem):
        return Result(problem, name, Status.INFEASIBLE, seconds=clock.elapsed, notes=(reason,))
    bounds = () if known and known.exact else (quick_bound(problem, clock),)
    if known is None:
        assert callable(method)
        schedule = own_schedule(problem, method, settings)
        return conclude(problem, name, schedule, bounds, clock)
    try:
        if start is None:
            outcome = known(problem, clock, settings)
        else:
            outcome = known.run(problem, clock, start=start, **settings)
    except OutOfTime:
        outcome = Outcome.cut_short(fallback(problem))
    if outcome.conflict:
        result = infeasible(problem, name, outcome.conflict, clock)
        return replace(result, notes=result.notes + outcome.notes)
    # Fitting in all the mandatory jobs can be hard. A method signals failure by leaving one out.
    placed = problem.mandatory.issubset(chain.from_iterable(outcome.machines))
    sequences = outcome.machines
    if placed and known.exact and problem.kind != "completion":
        sequences = tidied(problem, sequences, Clock(_TIDY_SECONDS) if clock.expired else clock)
    found = Schedule(sequences, starts=outcome.starts) if placed else None
    result = conclude(problem, name, found, bounds + outcome.bounds, clock)
    guarantee = None if outcome.guarantee is None else float(outcome.guarantee)
    notes = outcome.notes
    if known.exact and result.status is Status.OPTIMAL:
        guarantee, notes = 1.0, ()
    elif known.exact and clock.expired:
        notes = (INTERRUPTED if clock.interrupted else TIMED_OUT, *outcome.notes)
    if known.reconstructed:
        notes = (f"{name} is {known.source}", *notes)
    return replace(result, guarantee=guarantee, notes=result.notes + notes, trace=outcome.trace)


def as_schedule(problem: Problem, given: Any) -> Schedule:
    """Convert a schedule, a result, or one list of job positions for each machine into a complete
    `Schedule`.
    """
    given = given.schedule if isinstance(given, Result) else given
    schedule = given if isinstance(given, Schedule) else Schedule(given)
    return schedule.completed(len(problem), problem.machines)


def own_schedule(
    problem: Problem, function: Callable[..., object], options: dict[str, object]
) -> Schedule:
    """Call a user's function, and insist on a feasible schedule."""
    name, returned = name_of(function), function(problem, **options)
    try:
        schedule = as_schedule(problem, returned)
    except InputError as error:
        raise InputError(f"{name} returned {printable(repr(returned))}, but {error}") from None
    if faults := checker.violations(problem, schedule):
        raise InputError(
            f"{name} returned an infeasible schedule: {'; '.join(faults[:_FAULTS_IN_A_MESSAGE])}"
        )
    return schedule


def _named(problem: Problem, jobs: Sequence[int]) -> str:
    return first_few(map(problem.job_id, jobs), len(jobs), _JOBS_IN_A_NOTE)


def _flagged_if_rounded(problem: Problem, certificate: JsonRecord) -> JsonRecord:
    """The certificate, flagged if its numbers are in the ticks of a rounded shop."""
    rounded = certificate and problem.features and shop_of(problem).rounded
    return certificate | {"rounded": True} if rounded else certificate


def infeasible(problem: Problem, name: str, conflict: Conflict, clock: Clock) -> Result:
    jobs, certificate = sorted(conflict.jobs), {}
    if conflict.proof:
        certificate = {"kind": "conflict", "jobs": jobs, "argument": conflict.proof}
    return Result(
        problem,
        name,
        Status.INFEASIBLE,
        proof="certificate" if certificate else "solver",
        certificate=_flagged_if_rounded(problem, certificate),
        seconds=clock.elapsed,
        notes=(conflict_text(problem, jobs),),
    )


def conclude(
    problem: Problem,
    name: str,
    schedule: Schedule | None,
    bounds: Iterable[Bound],
    clock: Clock,
    not_found: str = NOT_FOUND,
) -> Result:
    """Evaluate a schedule exactly, if there is one, and join it with the best of the bounds."""
    sign = 1 if problem.sense == "min" else -1
    ranked = sorted(bounds, key=lambda bound: -sign * bound.value)
    ranked = ranked or [quick_bound(problem, clock)]
    bound = tidy(ranked[0].value * cost_unit(problem))
    objective, status, notes = None, Status.UNKNOWN, [not_found]
    if schedule is not None:
        schedule = schedule.completed(len(problem), problem.machines)
        if faults := checker.violations(problem, schedule):
            raise SolverError(f"{name} made an infeasible schedule: {faults[0]}")
        objective, notes = checker.objective(problem, schedule), []
        if sign * bound > sign * objective:
            raise SolverError(
                f"{name} gave the bound {spell(bound)}, but a schedule has {spell(objective)}"
            )
        status = Status.OPTIMAL if bound == objective else Status.FEASIBLE
        if not problem.plain and not schedule.starts:
            starts = {job: start for job, _, start, _ in schedule.runs(problem)}
            schedule = Schedule(schedule.machines, schedule.rejected, starts)
    if not problem.plain and (unschedulable := shop_of(problem).unschedulable):
        notes.append(
            f"these jobs fit on no machine, even on their own: {_named(problem, unschedulable)}"
        )
    checkable = (
        b
        for b in ranked
        if b.certificate
        and checker.affordable(problem, _flagged_if_rounded(problem, b.certificate))
    )
    certified = next(checkable, None) or quick_bound(problem, clock)
    return Result(
        problem,
        name,
        status,
        schedule,
        objective,
        bound,
        proof="certificate" if sign * certified.value >= sign * ranked[0].value else "solver",
        certificate=_flagged_if_rounded(problem, certified.certificate or {}),
        seconds=clock.elapsed,
        notes=tuple(notes),
    )
