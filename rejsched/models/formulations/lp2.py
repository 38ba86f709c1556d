"""LP(2) of Gong and Mumey: which of the undecided jobs X to accept, for one guess.

minimise    sum_j y[j] * p_j / m + sum_j x[j] * e_j
subject to  sum_j y[j] * p_j <= U - (the work of A1)
            x[j] + y[j] = 1                             for each j in X
"""

from dataclasses import dataclass
from fractions import Fraction

import pyomo.core as pyo

from rejsched.models.pyomo_types import Model
from rejsched.models.reading.translation import basic_solution
from rejsched.problems import MakespanProblem
from rejsched.problems.base import require_kind
from rejsched.problems.numbers import Number, exact
from rejsched.shop.identical import MakespanData, makespan_data
from rejsched.subroutines.list_scheduling import load
from rejsched.subroutines.split_jobs import choose

ZERO = 1e-9  # a smaller value in HiGHS's solution is rounding noise
_LARGEST = 1e6  # coefficients are capped for HiGHS; a job that reaches the cap is never accepted


@dataclass(frozen=True)
class Lp2Solution:
    """A basic optimal solution, as sets of job positions."""

    A1: tuple[int, ...]  # accepted by the guess
    R1: tuple[int, ...]  # rejected by the guess
    X1: tuple[int, ...]  # accepted by the LP
    X2: tuple[int, ...]  # rejected by the LP
    X3: tuple[int, ...]  # fractional: at most one
    value: float
    model: Model


def solve_lp2(problem: MakespanProblem, longest: Number, dearest: Number) -> Lp2Solution | None:
    """Solve LP(2) of Gong and Mumey for one guess of their APPROX1.

    HiGHS's simplex method finds a basic solution, whose optimality is then checked exactly.
    Where the numbers are too wide for HiGHS, the solution comes from sorting the jobs instead.

    Args:
        problem: A makespan problem on identical machines, with or without a budget.
        longest: The guess of the longest duration among the accepted jobs.
        dearest: The guess of the largest penalty among the rejected jobs.

    Returns:
        The paper's sets `A1`, `R1`, `X1`, `X2` and `X3` as job positions, the LP's `value`, and
        the solved Pyomo `model`. None if the jobs that the guess accepts exceed the budget.

    >>> problem = rs.MakespanProblem([4, 4, 4], machines=2, penalties=[9, 7, 5], budget=6)
    >>> solution = rs.models.solve_lp2(problem, longest=4, dearest=9)
    >>> solution.X1, solution.X2, solution.X3, solution.value
    ((0,), (2,), (1,), 11.5)
    """
    require_kind(problem, MakespanProblem)
    data = makespan_data(problem)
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
            (r1 if p[j] > longest or data.makespan_cost * p[j] > m * e[j] else undecided).append(j)
    room = (data.work if data.budget is None else data.budget) - sum(p[j] for j in a1)
    if room < 0:
        return None

    # We scale the costs to at most 1, because HiGHS's tolerances are absolute.
    scale = max([1, *(e[j] for j in undecided)])
    model = pyo.ConcreteModel("lp2")
    model.x = x = pyo.Var(undecided, domain=pyo.NonNegativeReals)
    model.y = y = pyo.Var(undecided, domain=pyo.NonNegativeReals)
    model.decided = pyo.Constraint(undecided, rule=lambda _, j: x[j] + y[j] == 1)
    if sum(p[j] for j in undecided) > room:
        work = pyo.quicksum(share(p[j], room) * y[j] for j in undecided)
        model.budget = pyo.Constraint(expr=work <= share(room + data.spare, room))
    costs = (
        data.makespan_cost * p[j] / (m * scale) * y[j] + e[j] / scale * x[j] for j in undecided
    )
    model.objective = pyo.Objective(expr=pyo.quicksum(costs))

    def sets() -> tuple[list[int], list[int], list[int]]:
        x1 = [j for j in undecided if x[j].value <= ZERO]
        x2 = [j for j in undecided if y[j].value <= ZERO]
        return x1, x2, sorted(set(undecided).difference(x1, x2))

    def optimal(x1: list[int], x2: list[int], x3: list[int]) -> bool:
        left = room - load(x1, p)
        return left >= 0 and choose(data, idle, x1, x3, left).cost + load(x2, e) == best.cost

    idle = [0] * m
    best = choose(data, idle, [], undecided, room)
    if basic_solution(model) and optimal(*sets()):
        x1, x2, x3 = sets()
    else:
        shares = dict.fromkeys(best.whole, Fraction(1)) | best.partial
        for j in undecided:
            x[j].value, y[j].value = float(1 - shares.get(j, 0)), float(shares.get(j, 0))
        x1, x3 = sorted(best.whole), list(best.partial)
        x2 = [j for j in undecided if j not in shares]
    value = float(best.cost * data.unit)
    return Lp2Solution(tuple(a1), tuple(r1), tuple(x1), tuple(x2), tuple(x3), value, model)


def share(part: int | Fraction, whole: int) -> float:
    """Return `part / whole` as a float, capped at a size that HiGHS can handle."""
    return min(float(Fraction(part, max(whole, 1))), _LARGEST)
