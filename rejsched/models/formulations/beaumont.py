"""The two bounds of Beaumont et al., section V, as the paper writes them."""

import math
from itertools import pairwise

import pyomo.core as pyo

from rejsched.models.formulations.formulation import require_small
from rejsched.models.pyomo_types import Model
from rejsched.problems import DeadlineProblem, MakespanProblem
from rejsched.problems.base import require_kind
from rejsched.shop.identical import makespan_data


def lower_bound_model(problem: MakespanProblem) -> Model:
    """Choose the jobs to accept, knowing of the makespan only the two textbook bounds.

    minimise    makespan_cost * C + sum_j penalty_j * (1 - x[j])
    subject to  C >= duration_j * x[j]  for each j,    C >= sum_j duration_j * x[j] / m

    Args:
        problem: A makespan problem on identical machines that are always open, without release
            dates. A budget and mandatory jobs are allowed.

    Returns:
        A Pyomo model with the binary `x[j]`, which accepts job j, and `C`. Its optimum, from
        `optimal_value`, is the lower bound of Beaumont et al.

    >>> problem = rs.MakespanProblem.proportional([4, 2], machines=2, rho=1.5)
    >>> rs.models.optimal_value(rs.models.lower_bound_model(problem))
    8.0
    """
    require_kind(problem, MakespanProblem)
    problem.require_plain()
    jobs, p = range(len(problem)), list(map(float, problem.durations))
    require_small(len(jobs))
    optional = {j: float(e) for j, e in enumerate(problem.penalties) if e != math.inf}
    model = pyo.ConcreteModel("beaumont_lower_bound")
    model.x = pyo.Var(jobs, domain=pyo.Binary, bounds=lambda _, j: (int(j not in optional), 1))
    model.C = pyo.Var(domain=pyo.NonNegativeReals)
    work = pyo.quicksum(p[j] * model.x[j] for j in jobs)
    model.longest = pyo.Constraint(jobs, rule=lambda _, j: p[j] * model.x[j] <= model.C)
    model.average = pyo.Constraint(expr=work <= problem.machines * model.C)
    if makespan_data(problem).budget is not None and problem.budget is not None:
        model.budget = pyo.Constraint(expr=work <= float(problem.budget))
    penalties = pyo.quicksum(e * (1 - model.x[j]) for j, e in optional.items())
    model.objective = pyo.Objective(expr=float(problem.makespan_cost) * model.C + penalties)
    return model


def upper_bound_model(problem: DeadlineProblem) -> Model:
    """Let jobs be done in part, and on several machines at once.

    maximise    sum_j,k x[j, k] * weight_j / duration_j
    subject to  sum_j x[j, k] <= m * length_k  for each interval k
                sum_k x[j, k] <= duration_j  for each j

    Args:
        problem: A deadline problem on identical machines that are always open, without release
            dates or mandatory jobs.

    Returns:
        A linear Pyomo model, in which `x[j, k]` is the work done on job j in the k-th interval
        between deadlines. Its optimum, from `optimal_value`, is the upper bound of Beaumont et al.

    >>> problem = rs.DeadlineProblem([2, 2, 2], [3, 3, 3], machines=2)
    >>> rs.models.optimal_value(rs.models.upper_bound_model(problem))
    6.0
    """
    require_kind(problem, DeadlineProblem)
    problem.require_plain()
    p, d, w = problem.durations, problem.deadlines, problem.weights
    jobs = [j for j in range(len(problem)) if p[j] and d[j]]
    intervals = list(pairwise(sorted({0, *(d[j] for j in jobs)})))
    require_small(len(jobs) * len(intervals))
    pairs = [(j, k) for j in jobs for k, (_, end) in enumerate(intervals) if end <= d[j]]
    model = pyo.ConcreteModel("beaumont_upper_bound")
    model.x = x = pyo.Var(pairs, domain=pyo.NonNegativeReals)
    model.capacity, model.duration = pyo.ConstraintList(), pyo.ConstraintList()
    for k, (start, end) in enumerate(intervals):
        if end != math.inf:
            done = pyo.quicksum(x[j, k] for j in jobs if (j, k) in x)
            model.capacity.add(done <= float(problem.machines * (end - start)))
    for j in jobs:
        done = pyo.quicksum(x[j, k] for k in range(len(intervals)) if (j, k) in x)
        model.duration.add(done <= float(p[j]))
    instant = float(sum(w[j] for j in range(len(problem)) if not p[j]))
    profit = pyo.quicksum(float(w[j] / p[j]) * x[j, k] for j, k in pairs)
    model.objective = pyo.Objective(expr=instant + profit, sense=pyo.maximize)
    return model
