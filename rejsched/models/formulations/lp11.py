"""LP(11) of Gong and Mumey: place the tiny jobs T and decide the safe jobs S, around the large.

minimise    C + sum_{j in S} x[j] * e_j
subject to  sum_i y[j, i] = 1                           for each j in T
            x[j] + sum_i y[j, i] = 1                    for each j in S
            t_i + sum_j y[j, i] * p_j <= C              for each machine i, with large load t_i
            sum_{j in S} (1 - x[j]) * p_j <= U - (the work of the large and tiny jobs)
"""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import pyomo.core as pyo

from rejsched.models.formulations.lp2 import ZERO, share
from rejsched.models.pyomo_types import Model
from rejsched.models.reading.translation import basic_solution
from rejsched.problems import InputError, MakespanProblem
from rejsched.problems.base import require_kind
from rejsched.shop.identical import MakespanData, makespan_data
from rejsched.subroutines.list_scheduling import load
from rejsched.subroutines.split_jobs import choose, place, whole_places


@dataclass(frozen=True)
class Lp11Solution:
    """A basic optimal solution, as sets of job positions. T2 and S3 hold at most m + 1 jobs."""

    T1: tuple[int, ...]  # tiny, on one machine
    T2: tuple[int, ...]  # tiny, split
    S1: tuple[int, ...]  # safe, on one machine
    S2: tuple[int, ...]  # safe, rejected
    S3: tuple[int, ...]  # safe, split
    machine: dict[int, int]  # the machine of each job in T1 and S1
    value: float
    model: Model

    def support_graph(self) -> Any:
        """A networkx graph that joins each job to the machines, or "rejected", that share it."""
        import networkx as nx

        shares: list[tuple[Hashable, Hashable, float]] = [
            (("job", j), ("machine", i), y.value) for (j, i), y in self.model.y.items()
        ]
        shares += [(("job", j), "rejected", x.value) for j, x in self.model.x.items()]
        return nx.Graph((job, where, {"share": x}) for job, where, x in shares if x > ZERO)


def solve_lp11(
    problem: MakespanProblem,
    large: Sequence[Sequence[int]],
    tiny: Sequence[int],
    safe: Sequence[int],
) -> Lp11Solution | None:
    """Solve LP(11) of Gong and Mumey, which completes a schedule of the large jobs in APPROX2.

    HiGHS's simplex method finds a basic solution, whose optimality is then checked exactly.
    Where the numbers are too wide for HiGHS, the solution comes from sorting the jobs instead.

    Args:
        problem: A makespan problem on identical machines, with or without a budget.
        large: For each machine, the positions of the jobs already on it.
        tiny: The positions of the jobs that must still be placed.
        safe: The positions of the jobs that may be placed or rejected.

    Returns:
        The paper's sets `T1`, `T2`, `S1`, `S2` and `S3`, the `machine` of each job that is not
        split, the LP's `value`, and the solved Pyomo `model`. None if the large and tiny jobs
        exceed the budget.

    >>> problem = rs.MakespanProblem([4, 4, 4], machines=2, penalties=[9, 7, 5], budget=6)
    >>> solution = rs.models.solve_lp11(problem, large=[[0], []], tiny=[], safe=[1, 2])
    >>> solution.S1, solution.S2, solution.S3, solution.value
    ((), (2,), (1,), 12.5)
    """
    require_kind(problem, MakespanProblem)
    data = makespan_data(problem)
    jobs = [*(job for row in large for job in row), *tiny, *safe]
    if len(large) != problem.machines or len(set(jobs) & set(range(len(problem)))) < len(jobs):
        raise InputError("give one list of large jobs for each machine, and no job position twice")
    if data.mandatory.intersection(safe):
        raise InputError("a mandatory job cannot be safe")
    return for_loads(data, [load(row, data.sizes) for row in large], tiny, safe)


def for_loads(
    data: MakespanData, loads: Sequence[int], tiny: Sequence[int], safe: Sequence[int]
) -> Lp11Solution | None:
    p, e = data.sizes, data.penalties
    room = (data.work if data.budget is None else data.budget) - sum(loads) - load(tiny, p)
    if room < 0:
        return None
    # HiGHS's tolerances are absolute, so we divide the costs by a number of the same magnitude as
    # the optimum.
    scale = max(
        [
            1,
            *(data.makespan_cost * t for t in (*loads, *(p[j] for j in tiny))),
            *(e[j] for j in safe),
        ]
    )
    model = _model(data, loads, tiny, safe, room, scale)
    best = choose(data, loads, tiny, safe, room)

    def solution(machine: dict[int, int], rejected: set[int]) -> Lp11Solution:
        t1, t2 = (tuple(j for j in tiny if (j in machine) == whole) for whole in (True, False))
        s1, s2 = (tuple(sorted(j for j in safe if j in jobs)) for jobs in (machine, rejected))
        s3 = tuple(sorted(set(safe).difference(s1, s2)))
        return Lp11Solution(t1, t2, s1, s2, s3, machine, float(best.cost * data.unit), model)

    def optimal(found: Lp11Solution) -> bool:
        """Whether the split jobs can complete the others to an optimal solution."""
        fuller, left = list(loads), room - load(found.S1, p)
        for job, i in found.machine.items():
            fuller[i] += p[job]
        if left < 0:
            return False
        return choose(data, fuller, found.T2, found.S3, left).cost + load(found.S2, e) == best.cost

    if basic_solution(model) and optimal(found := solution(*_undivided(model))):
        return found
    shares = place(p, loads, tiny, best)
    model.C.value = float(data.makespan_cost * best.makespan / scale)
    for (j, i), y in model.y.items():
        y.value = float(shares.get(j, {}).get(i, 0))
    for j, x in model.x.items():
        x.value = float(1 - sum(shares.get(j, {}).values()))
    return solution(whole_places(shares), set(safe).difference(shares))


def _model(
    data: MakespanData,
    loads: Sequence[int],
    tiny: Sequence[int],
    safe: Sequence[int],
    room: int,
    scale: int,
) -> Model:
    p, e, machines, jobs = data.sizes, data.penalties, range(data.machines), [*tiny, *safe]
    length = {j: share(data.makespan_cost * p[j], scale) for j in jobs}
    model = pyo.ConcreteModel("lp11")
    model.C = pyo.Var(domain=pyo.NonNegativeReals)
    model.x = x = pyo.Var(safe, domain=pyo.NonNegativeReals)
    model.y = y = pyo.Var(jobs, machines, domain=pyo.NonNegativeReals)
    model.decided, model.makespan = pyo.Constraint(jobs), pyo.Constraint(machines)
    for j in jobs:
        model.decided[j] = sum(y[j, i] for i in machines) == (1 - x[j] if j in x else 1)
    for i in machines:
        added = pyo.quicksum(length[j] * y[j, i] for j in jobs)
        model.makespan[i] = data.makespan_cost * loads[i] / scale + added <= model.C
    if load(safe, p) > room:
        work = pyo.quicksum(share(p[j], room) * y[j, i] for j in safe for i in machines)
        model.budget = pyo.Constraint(expr=work <= share(room + data.spare, room))
    penalties = pyo.quicksum(e[j] / scale * x[j] for j in safe)
    model.objective = pyo.Objective(expr=model.C + penalties)
    return model


def _undivided(model: Model) -> tuple[dict[int, int], set[int]]:
    """Return the machine of each job that the solved model puts wholly on one machine, and the set
    of jobs that it wholly rejects.
    """
    machines: dict[int, list[int]] = {j: [] for j in model.decided}
    for (j, i), y in model.y.items():
        if y.value > ZERO:
            machines[j].append(i)
    in_part = {j for j, x in model.x.items() if x.value > ZERO}
    placed = {j: found[0] for j, found in machines.items() if len(found) == 1 and j not in in_part}
    return placed, {j for j in in_part if not machines[j]}
