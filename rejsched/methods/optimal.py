"""The methods that aim at the optimum, each sent to the code for its kind of problem."""

import math
from fractions import Fraction
from typing import Any

from rejsched import checker, models
from rejsched.algorithms.greedy import offline_optimum
from rejsched.algorithms.outcome import Outcome
from rejsched.bounds.quick import Bound, quick_bound
from rejsched.kernels.listing import Machines, lpt
from rejsched.problems import CompletionProblem, DeadlineProblem, Problem
from rejsched.runtime.clock import NEVER, Clock, OutOfTime


def exact(problem: Problem, clock: Clock, gap: Fraction, seed: int) -> Outcome:
    if isinstance(problem, CompletionProblem):
        rows = offline_optimum(problem.integers).machines
        return Outcome(rows, bounds=(quick_bound(problem.integers, clock),))
    from rejsched.exact import search  # loads HiGHS

    return search(problem.integers, clock, gap, seed)


def plain_model(problem: Problem, clock: Clock = NEVER) -> Any:
    """The Pyomo model that `ilp` and `time-indexed` solve, and `export` writes."""
    if isinstance(problem, DeadlineProblem):
        return models.time_indexed_model(problem, clock, compact=True)
    if isinstance(problem, CompletionProblem):
        return models.completion_model(problem, clock)
    return models.makespan_model(problem, clock)


def by_model(problem: Problem, clock: Clock) -> Outcome:
    from rejsched.models.formulation import solve  # loads Pyomo

    bounds, rows = [quick_bound(problem.integers, clock)], fallback(problem)
    try:
        schedule, bound = solve(plain_model(problem, clock), clock)
    except OutOfTime:
        return Outcome(rows, bounds=tuple(bounds))
    # With very many digits, HiGHS's tolerance can let a schedule pass the budget.
    if schedule and not checker.violations(
        problem, schedule.completed(len(problem), problem.machines)
    ):
        rows = list(map(list, schedule.machines))
    if math.isfinite(bound):
        bounds.append(Bound(int(bound)))
    return Outcome(rows, bounds=tuple(bounds))


def fallback(problem: Problem) -> Machines:
    """A feasible schedule for when a method is stopped before it has one."""
    if isinstance(problem, DeadlineProblem):
        return []
    return lpt(problem.integers.mandatory, problem.integers.sizes, problem.machines)
