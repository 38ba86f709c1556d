"""Unit jobs with total completion time, as an assignment of jobs to the times they end.

minimise    sum_j,t t * end[j, t] + sum_j penalty_j * rejected[j]
subject to  sum_t end[j, t] + rejected[j] = 1     for each job j
            sum_j end[j, t] <= m                  for each time t = 1, ..., ceil(n / m)
"""

import sys
from collections import Counter
from functools import partial

import pyomo.core as pyo

from rejsched.models.formulations.formulation import remember, require_small, require_supported
from rejsched.models.formulations.named_data import new_model, set_objective
from rejsched.models.pyomo_types import Model
from rejsched.models.reading.grid import Grid
from rejsched.problems import CompletionProblem, Schedule
from rejsched.problems.numbers import whole
from rejsched.runtime.clock import NEVER, Clock
from rejsched.shop.identical import completion_data


def completion_model(
    problem: CompletionProblem, clock: Clock = NEVER, *, horizon: int | None = None
) -> Model:
    """Build the model of unit jobs, to which you can add constraints before `rs.solve_model`.

    Args:
        problem: A completion problem.
        clock: For `rs.solve`, which stops the building at its time limit.
        horizon: The last time at which a job may end. It is never less than all the jobs need
            without waiting; raise it if your constraints can force machines to wait.

    Returns:
        A Pyomo model with the binary variables `end[j, t]` and `rejected[j]`. Jobs j count from 0,
        and times t from 1.

    >>> model = rs.models.completion_model(rs.CompletionProblem([9, 9]), horizon=4)
    >>> model.end[0, 4].fix(1)
    >>> rs.solve_model(model).objective
    5
    """
    require_supported(problem, CompletionProblem)
    data, jobs = completion_data(problem), range(len(problem))
    asked = 0 if horizon is None else whole(horizon, "horizon", 0, sys.maxsize - 1)
    times = range(1, max(asked, -(-len(jobs) // data.machines)) + 1)
    require_small(len(jobs) * (len(times) + 1))

    model = new_model("completion_time", problem, clock)
    model.times = pyo.RangeSet(1, len(times))
    model.end = pyo.Var(model.jobs, model.times, domain=pyo.Binary, dense=False)
    model.rejected = pyo.Var(model.jobs, domain=pyo.Binary, dense=False)
    model.once, model.capacity = pyo.Constraint(model.jobs), pyo.Constraint(model.times)
    costs = []
    for j in clock.watch(jobs):
        model.once[j] = pyo.quicksum(model.end[j, t] for t in times) + model.rejected[j] == 1
        model.rejected[j].setub(int(j not in data.mandatory))
        costs += [t * model.end[j, t] for t in times]
        costs.append(float(data.penalties[j] * data.unit) * model.rejected[j])
    for t in clock.watch(times if jobs else ()):
        model.capacity[t] = pyo.quicksum(model.end[j, t] for j in jobs) <= data.machines
    set_objective(model, problem, pyo.quicksum(costs))

    largest = max([data.step_cost * len(times), *data.penalties])
    grid = Grid(1, len(times), "horizon")
    remember(model, problem, largest, partial(_schedule, data.machines), clock, grid=grid)
    return model


def _schedule(machines: int, model: Model) -> Schedule:
    sequences: list[list[int]] = [[] for _ in range(machines)]
    used: Counter[int] = Counter()
    starts = {}
    for end, job in sorted((t, j) for (j, t), variable in model.end.items() if variable.value):
        sequences[used[end]].append(job)
        used[end] += 1
        starts[job] = end - 1
    return Schedule(sequences, starts=starts)
