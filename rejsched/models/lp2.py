"""LP(2) of Gong and Mumey: which of the undecided jobs X to accept, for one guess.

minimise    sum_j y[j] * p_j / m + sum_j x[j] * e_j
subject to  sum_j y[j] * p_j <= U - (the work of A1)
            x[j] + y[j] = 1                             for each j in X
"""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import pyomo.core as pyo

from rejsched.models.program import basic_solution
from rejsched.problems import MakespanData, MakespanProblem, SolverError
from rejsched.problems.base import require_kind
from rejsched.problems.numbers import Number, exact

ONE = 1 - 1e-9


@dataclass(frozen=True)
class Lp2Solution:
    """A basic optimal solution, as sets of job positions."""

    A1: tuple[int, ...]  # accepted by the guess
    R1: tuple[int, ...]  # rejected by the guess
    X1: tuple[int, ...]  # accepted by the LP
    X2: tuple[int, ...]  # rejected by the LP
    X3: tuple[int, ...]  # fractional: at most one
    value: float
    model: Any


def solve_lp2(problem: MakespanProblem, longest: Number, dearest: Number) -> Lp2Solution | None:
    """Guess the longest accepted duration and the largest penalty paid; None if invalid."""
    require_kind(problem, MakespanProblem)
    data = problem.integers
    return for_guess(
        data, exact(longest, "longest") // data.tick, exact(dearest, "dearest") // data.unit
    )


def for_guess(data: MakespanData, longest: int, dearest: int) -> Lp2Solution | None:
    p, e, m = data.sizes, data.penalties, data.machines
    a1, r1, undecided = list[int](), list[int](), list[int]()
    for j in range(len(p)):
        if j in data.mandatory or e[j] > dearest:
            a1.append(j)
        else:
            (r1 if p[j] > longest or data.rate * p[j] > m * e[j] else undecided).append(j)
    room = (data.work if data.budget is None else data.budget) - sum(p[j] for j in a1)
    if room < 0:
        return None

    scale = max([1, *(e[j] for j in undecided)])  # HiGHS's tolerances are absolute
    model = pyo.ConcreteModel("lp2")
    model.x = x = pyo.Var(undecided, domain=pyo.NonNegativeReals)
    model.y = y = pyo.Var(undecided, domain=pyo.NonNegativeReals)
    model.decided = pyo.Constraint(undecided, rule=lambda _, j: x[j] + y[j] == 1)
    if sum(p[j] for j in undecided) > room:
        work = pyo.quicksum(share(p[j], room) * y[j] for j in undecided)
        model.budget = pyo.Constraint(expr=work <= share(room + data.spare, room))
    costs = (data.rate * p[j] / (m * scale) * y[j] + e[j] / scale * x[j] for j in undecided)
    model.objective = pyo.Objective(expr=pyo.quicksum(costs))
    value = basic_solution(model)

    x1 = within_budget(data, [j for j in undecided if y[j].value >= ONE], room)
    x2 = [j for j in undecided if x[j].value >= ONE]
    x3 = sorted(set(undecided).difference(x1, x2))
    if value is None or len(x3) > 1:
        raise SolverError("the solution of LP(2) has more than one fractional job")
    value *= scale * float(data.unit)
    return Lp2Solution(tuple(a1), tuple(r1), tuple(x1), tuple(x2), tuple(x3), value, model)


def share(part: int | Fraction, whole: int) -> float:
    """A coefficient that HiGHS can take. A job that is cut to the cap is far too long to accept."""
    return min(float(part / max(whole, 1)), 1e6)


def within_budget(data: MakespanData, jobs: list[int], room: int) -> list[int]:
    """Drop a job that the LP accepts only up to its tolerance: exactly, it is fractional."""
    jobs = sorted(
        jobs, key=lambda j: (data.sizes[j] > 0, -Fraction(data.penalties[j], data.sizes[j] or 1))
    )
    while sum(data.sizes[j] for j in jobs) > room:
        jobs.pop()
    return sorted(jobs)
