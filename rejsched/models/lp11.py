"""LP(11) of Gong and Mumey: place the tiny jobs T and decide the safe jobs S, around the large.

minimise    C + sum_{j in S} x[j] * e_j
subject to  sum_i y[j, i] = 1                           for each j in T
            x[j] + sum_i y[j, i] = 1                    for each j in S
            t_i + sum_j y[j, i] * p_j <= C              for each machine i, with large load t_i
            sum_{j in S} (1 - x[j]) * p_j <= U - (the work of the large and tiny jobs)
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pyomo.core as pyo

from rejsched.kernels.listing import load
from rejsched.models.lp2 import ONE, share, within_budget
from rejsched.models.program import basic_solution
from rejsched.problems import InputError, MakespanData, MakespanProblem, SolverError
from rejsched.problems.base import require_kind


@dataclass(frozen=True)
class Lp11Solution:
    """A basic optimal solution, as sets of job positions. T2 and S3 hold at most m + 1 jobs."""

    T1: tuple[int, ...]  # tiny, on one machine
    T2: tuple[int, ...]  # tiny, split
    S1: tuple[int, ...]  # safe, on one machine
    S2: tuple[int, ...]  # safe, rejected
    S3: tuple[int, ...]  # safe, split
    machine: dict[int, int]  # for the jobs of T1 and S1
    value: float
    model: Any

    def support_graph(self) -> Any:
        """A networkx graph that joins each job to the machines, or "rejected", that share it."""
        import networkx as nx

        shares: list[Any] = [
            (("job", j), ("machine", i), y.value) for (j, i), y in self.model.y.items()
        ]
        shares += [(("job", j), "rejected", x.value) for j, x in self.model.x.items()]
        return nx.Graph((job, place, {"share": x}) for job, place, x in shares if x > 1 - ONE)


def solve_lp11(
    problem: MakespanProblem,
    large: Sequence[Sequence[int]],
    tiny: Sequence[int],
    safe: Sequence[int],
) -> Lp11Solution | None:
    """`large` lists each machine's large jobs. None if they and the tiny ones pass the budget."""
    require_kind(problem, MakespanProblem)
    data = problem.integers
    jobs = [*(job for row in large for job in row), *tiny, *safe]
    if len(large) != problem.machines or len(set(jobs) & set(range(len(problem)))) < len(jobs):
        raise InputError("give one list of large jobs for each machine, and no job position twice")
    if data.mandatory.intersection(safe):
        raise InputError("a mandatory job cannot be safe")
    return for_loads(data, [load(row, data.sizes) for row in large], tiny, safe)


def for_loads(
    data: MakespanData, loads: Sequence[int], tiny: Sequence[int], safe: Sequence[int]
) -> Lp11Solution | None:
    p, e, machines, jobs = data.sizes, data.penalties, range(data.machines), [*tiny, *safe]
    room = (data.work if data.budget is None else data.budget) - sum(loads) - load(tiny, p)
    if room < 0:
        return None

    # HiGHS's tolerances are absolute, so costs are divided by one that the optimum is near.
    scale = max(
        [1, *(data.rate * t for t in (*loads, *(p[j] for j in tiny))), *(e[j] for j in safe)]
    )
    length = {j: share(data.rate * p[j], scale) for j in jobs}
    model = pyo.ConcreteModel("lp11")
    model.C = pyo.Var(domain=pyo.NonNegativeReals)
    model.x = x = pyo.Var(safe, domain=pyo.NonNegativeReals)
    model.y = y = pyo.Var(jobs, machines, domain=pyo.NonNegativeReals)
    model.decided, model.makespan = pyo.Constraint(jobs), pyo.Constraint(machines)
    for j in jobs:
        model.decided[j] = sum(y[j, i] for i in machines) == (1 - x[j] if j in x else 1)
    for i in machines:
        added = pyo.quicksum(length[j] * y[j, i] for j in jobs)
        model.makespan[i] = data.rate * loads[i] / scale + added <= model.C
    if load(safe, p) > room:
        work = pyo.quicksum(share(p[j], room) * y[j, i] for j in safe for i in machines)
        model.budget = pyo.Constraint(expr=work <= share(room + data.spare, room))
    penalties = pyo.quicksum(e[j] / scale * x[j] for j in safe)
    model.objective = pyo.Objective(expr=model.C + penalties)
    value = basic_solution(model)

    machine = {j: i for (j, i), part in y.items() if part.value >= ONE}
    t1, t2 = (tuple(j for j in tiny if (j in machine) == whole) for whole in (True, False))
    s1 = tuple(within_budget(data, [j for j in safe if j in machine], room))
    s2 = tuple(j for j in safe if x[j].value >= ONE)
    s3 = tuple(sorted(set(safe).difference(s1, s2)))
    if value is None or len(t2) + len(s3) > data.machines + 1:
        raise SolverError("the solution of LP(11) has more than m + 1 fractional jobs")
    machine = {j: machine[j] for j in t1 + s1}
    return Lp11Solution(t1, t2, s1, s2, s3, machine, value * scale * float(data.unit), model)
