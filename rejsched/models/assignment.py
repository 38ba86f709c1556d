"""The assignment model of makespan with rejection.

    minimise    makespan_cost * makespan + sum_j penalty_j * rejected[j]
    subject to  sum_i assign[j, i] + rejected[j] = 1                 for each job j
                sum_j duration_j * assign[j, i] <= makespan          for each machine i
                sum_j duration_j * (1 - rejected[j]) <= budget
                rejected[j] = 0                                      if j is mandatory

Nothing breaks the machines' symmetry, so a constraint may name a particular machine.
"""

from typing import Any

import pyomo.core as pyo

from rejsched.models.formulation import Formulation, require_small
from rejsched.models.program import objective_unit
from rejsched.problems import MakespanProblem, Schedule
from rejsched.problems.base import require_kind
from rejsched.runtime.clock import NEVER, Clock


def makespan_model(problem: MakespanProblem, clock: Clock = NEVER) -> Any:
    """Jobs and machines count from 0. `makespan` is an expression in the problem's own units."""
    require_kind(problem, MakespanProblem)
    data = problem.integers
    jobs, machines = range(len(problem)), range(problem.machines)
    require_small((len(jobs) + 1) * (len(machines) + 1))
    # Time is counted in whole ticks, unless they are too many for floating point to tell apart.
    step = objective_unit(data.work)
    length = [size / step for size in data.sizes]

    model = pyo.ConcreteModel("makespan_with_rejection")
    model.assign = pyo.Var(jobs, machines, domain=pyo.Binary, dense=False)
    model.rejected = pyo.Var(jobs, domain=pyo.Binary, dense=False)
    model.steps = pyo.Var(domain=pyo.NonNegativeIntegers if step == 1 else pyo.NonNegativeReals)
    model.makespan = pyo.Expression(expr=step * float(data.tick) * model.steps)

    model.once = pyo.Constraint(jobs)
    for j in clock.watch(jobs):
        model.once[j] = pyo.quicksum(model.assign[j, i] for i in machines) + model.rejected[j] == 1
        model.rejected[j].setub(int(j not in data.mandatory))
    model.machine_load = pyo.Constraint(machines)
    for i in clock.watch(machines):
        model.machine_load[i] = (
            pyo.quicksum(length[j] * model.assign[j, i] for j in jobs) <= model.steps
        )
    if data.budget is not None:
        work = pyo.quicksum(length[j] * (1 - model.rejected[j]) for j in jobs)
        model.budget = pyo.Constraint(expr=work <= data.budget / step + 1e-6)

    unit = float(data.unit)
    penalties = pyo.quicksum(e * unit * model.rejected[j] for j, e in enumerate(data.penalties))
    model.objective = pyo.Objective(expr=float(problem.makespan_cost) * model.makespan + penalties)
    largest = max([data.rate * step, *data.penalties])
    model.formulation = Formulation(problem, model.objective.expr, largest, _schedule)
    return model


def _schedule(model: Any) -> Schedule:
    rows: list[list[int]] = [[] for _ in model.machine_load]
    for (job, machine), variable in model.assign.items():
        if variable.value:
            rows[machine].append(job)
    return Schedule(rows)
