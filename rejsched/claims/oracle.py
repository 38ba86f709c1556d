"""Exact optima and methods' exact objectives, quickly enough for thousands of small instances."""

from fractions import Fraction
from typing import Any

from rejsched import checker
from rejsched.methods.solving import MethodLike, own_schedule, run
from rejsched.methods.table import lookup
from rejsched.problems import (
    CompletionProblem,
    DeadlineProblem,
    InputError,
    OrderProblem,
    Problem,
    Schedule,
    SolverError,
)
from rejsched.problems.numbers import Exact
from rejsched.runtime.clock import NEVER
from rejsched.shop.identical import deadline_data, makespan_data
from rejsched.subroutines.list_scheduling import longest_first
from rejsched.subroutines.load_vectors import LoadProblem, cheapest

_FLOAT_ERROR = 1e-12  # The error allowed in an irrational guarantee, which is reported as a float.
_MOST_JOBS = 9  # up to here, a dynamic program over the machines' loads is quicker than `exact`
_MOST_STATES = 10**7  # The dynamic program may have this many states, which caps its memory.


def optimal_schedule(problem: Problem) -> Schedule:
    if (
        isinstance(problem, CompletionProblem | OrderProblem)
        or len(problem) > _MOST_JOBS
        or not problem.plain
    ):
        result = run(problem, "exact", NEVER, {})
        if result.schedule is None or result.gap:
            raise InputError("the instance has no optimum that could be proved")
        return result.schedule
    if isinstance(problem, DeadlineProblem):
        data = deadline_data(problem)
        task = LoadProblem(data.sizes, data.weights, data.machines, data.deadlines)
        rows = cheapest(
            task, data.instant + data.candidates, sum(data.weights) + 1, _MOST_STATES, NEVER
        )
    else:
        costs = makespan_data(problem)
        task = LoadProblem(
            costs.sizes,
            costs.prohibitive_penalties(),
            costs.machines,
            None,
            costs.makespan_cost,
            costs.budget,
        )
        order = longest_first(range(len(problem)), costs.sizes)
        rows = cheapest(task, order, costs.infinite_cost, _MOST_STATES, NEVER)
    if rows is None:
        raise InputError("the instance is infeasible")
    return Schedule(rows).completed(len(problem), problem.machines)


def optimum(problem: Problem) -> Exact:
    """The optimal objective of a small problem, as an int or a Fraction.

    Raises `InputError` if the problem has no feasible schedule.

    >>> rs.claims.optimum(rs.MakespanProblem([3, 3, 2, 2, 2], machines=2))
    6
    """
    return checker.objective(problem, optimal_schedule(problem))


def schedule_of(problem: Problem, method: MethodLike, **options: Any) -> tuple[Schedule, Any]:
    """A method's checked schedule and its guarantee, without the bound that `solve` adds."""
    if callable(method):
        return own_schedule(problem, method, options), None
    if not problem.plain:
        result = run(problem, method, NEVER, options)
        if result.schedule is None:
            raise InputError(f"{method} found no schedule")
        return result.schedule, result.guarantee
    known = lookup(method, problem)
    outcome = known(problem, NEVER, known.settings(options))
    schedule = Schedule(outcome.machines).completed(len(problem), problem.machines)
    if faults := checker.violations(problem, schedule):
        raise SolverError(f"{method} made an infeasible schedule: {faults[0]}")
    return schedule, outcome.guarantee


def objective_of(problem: Problem, method: MethodLike, **options: object) -> Exact:
    """The objective that a method reaches on a problem, as an int or a Fraction.

    Args:
        problem: A problem small enough for the method to finish: there is no time limit.
        method: A method's name, or your own function from a problem to a schedule.
        options: The method's options.

    >>> rs.claims.objective_of(rs.MakespanProblem([3, 3, 2, 2, 2], machines=2), "lpt")
    7
    """
    return checker.objective(problem, schedule_of(problem, method, **options)[0])


def slack(problem: Problem, method: MethodLike, ratio: Exact, **options: object) -> Fraction | bool:
    """Return a method's margin to a proved ratio, or False if it claims a better guarantee."""
    schedule, reported = schedule_of(problem, method, **options)
    sign, best = 1 if problem.sense == "min" else -1, optimum(problem)
    if best < 0:
        raise InputError("the best plan makes a loss, so no ratio to it has a meaning")
    allowed = _FLOAT_ERROR if isinstance(reported, float) else 0
    if reported is not None and sign * (ratio - reported) > allowed:
        return False
    return sign * Fraction(ratio * best - checker.objective(problem, schedule), best or 1)
