"""The Sets and Params with which every public model of a schedule begins."""

import math

import pyomo.core as pyo
from pyomo.core.expr.numeric_expr import SumExpression

from rejsched.models.pyomo_types import Expression, Model
from rejsched.problems import Problem
from rejsched.problems.numbers import Exact
from rejsched.runtime.clock import Clock


def new_model(name: str, problem: Problem, clock: Clock) -> Model:
    """Create a model with the problem's Sets and Params.

    The Params serve a user's own constraints; the model's rows are built from the exact data.
    """
    model = pyo.ConcreteModel(name)
    model.jobs = pyo.RangeSet(0, len(problem) - 1)
    model.machines = pyo.RangeSet(0, problem.machines - 1)
    ids = dict(enumerate(problem.ids))
    model.ids = pyo.Set(initialize=problem.ids)
    model.job_id = pyo.Param(model.jobs, initialize=ids, within=pyo.Any)
    model.position = pyo.Param(model.ids, initialize={id_: job for job, id_ in ids.items()})
    for attribute, column in clock.watch(problem.columns.items()):
        values = dict(enumerate(map(_number, column.values())))
        model.add_component(attribute, pyo.Param(model.jobs, initialize=values))
    # These are looked up on demand, as there may be a million machines.
    model.machine_name = pyo.Param(model.machines, default=_machine_name, within=pyo.Any)
    model.length = pyo.Param(model.jobs, model.machines, default=_length)
    # If this started as a plain 0, a user's `extra_cost += variable` would replace the component
    # with the variable.
    model.extra_cost = pyo.Expression(expr=SumExpression([0]))
    return model


def set_objective(model: Model, problem: Problem, value: Expression) -> None:
    """Set the objective to `value`, plus `extra_cost` if minimising or minus it if maximising."""
    if problem.sense == "min":
        model.objective = pyo.Objective(expr=value + model.extra_cost)
    else:
        model.objective = pyo.Objective(expr=value - model.extra_cost, sense=pyo.maximize)


def _number(value: Exact | float) -> int | float:
    return value if isinstance(value, int) else float(value)


def _machine_name(model: Model, machine: int) -> str:
    return str(model.formulation.problem.machine_name(machine))


def _length(model: Model, job: int, machine: int) -> int | float:
    length = model.formulation.problem.length(job, machine)
    return math.inf if length is None else _number(length)
