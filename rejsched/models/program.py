"""From a Pyomo model to the arrays that HiGHS takes, and back.

Pyomo's own HiGHS interfaces cannot be stopped while they translate, hide the basis, and take
as long again to import.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.repn.standard_repn import generate_standard_repn

from rejsched.kernels.arrays import Array
from rejsched.models import highs
from rejsched.models.highs import Program
from rejsched.problems import InputError, SolverError
from rejsched.runtime.clock import NEVER, Clock


@dataclass(frozen=True)
class Translation:
    program: Program
    variables: list[Any]

    def load(self, x: Array) -> None:
        """Set the model's variables, rounding those that must be whole."""
        for variable, value, integer in zip(
            self.variables, x.tolist(), self.program.integer, strict=True
        ):
            variable.set_value(round(value) if integer else value, skip_validation=True)


def _linear(expression: Any, component: Any) -> Any:
    form = generate_standard_repn(expression, quadratic=False)
    if not form.is_linear():
        raise InputError(f"{component.name} is not linear, and HiGHS takes linear models only")
    return form


def _bounds(values: list[float | None], default: float) -> Array:
    return np.array([default if value is None else value for value in values], float)


def translate(model: Any, clock: Clock, unit: float = 1.0) -> Translation:
    """The objective is counted in `unit`s, and negated if it is to be maximised."""
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    if len(objectives) != 1:
        raise InputError(f"the model must have one active objective, not {len(objectives)}")
    if any(
        True
        for _ in model.component_data_objects(
            (pyo.SOSConstraint, pyo.LogicalConstraint), active=True
        )
    ):
        raise InputError("the model has SOS or logical constraints; write them as linear ones")
    variables = [v for v in model.component_data_objects(pyo.Var) if not v.fixed]
    column = {id(variable): i for i, variable in enumerate(variables)}
    starts, columns, values, lower, upper = [0], [], [], [], []
    for constraint in clock.watch(model.component_data_objects(pyo.Constraint, active=True)):
        form = _linear(constraint.body, constraint)
        columns += [column[id(variable)] for variable in form.linear_vars]
        values += form.linear_coefs
        starts.append(len(columns))
        lower.append(None if constraint.lb is None else constraint.lb - form.constant)
        upper.append(None if constraint.ub is None else constraint.ub - form.constant)
    factor = (1 if objectives[0].is_minimizing() else -1) / unit
    form = _linear(objectives[0].expr, objectives[0])
    cost = np.zeros(len(variables))
    cost[[column[id(variable)] for variable in form.linear_vars]] = form.linear_coefs
    program = Program(
        cost=cost * factor,
        offset=float(form.constant) * factor,
        lower=_bounds([variable.lb for variable in variables], -math.inf),
        upper=_bounds([variable.ub for variable in variables], math.inf),
        integer=np.array([variable.is_integer() for variable in variables], np.int32),
        row_lower=_bounds(lower, -math.inf),
        row_upper=_bounds(upper, math.inf),
        starts=np.array(starts, np.int32),
        columns=np.array(columns, np.int32),
        values=np.array(values, float),
    )
    return Translation(program, variables)


def objective_unit(largest: float) -> float:
    """What to divide coefficients by, so that HiGHS sees none above a million."""
    return max(1.0, largest / 1e6)


def safe_bound(value: float, unit: float) -> float:
    """HiGHS's bound on a whole-number objective, rounded up after allowing for its tolerances."""
    if math.isinf(value):
        return value
    return math.ceil((value - 1e-3 - 1e-9 * abs(value)) * unit)


def optimal_value(model: Any) -> float:
    """Solve any linear model, set its variables, and return its objective in floating point."""
    translation = translate(model, NEVER)
    answer = highs.solve(translation.program, NEVER)
    if answer.x is None:
        raise InputError("the model is infeasible")
    translation.load(answer.x)
    return float(pyo.value(next(model.component_data_objects(pyo.Objective, active=True))))


def basic_solution(model: Any) -> float | None:
    """Set a linear program's variables to an optimal basic solution; None if it is infeasible.

    Raises unless every positive variable is in the basis that HiGHS reports.
    """
    translation = translate(model, NEVER)
    if not translation.variables:
        return float(translation.program.offset)
    vertex = highs.vertex(translation.program)
    if vertex is None:
        return None
    if (vertex.x[~vertex.basic] != 0).any():
        raise SolverError("HiGHS returned a solution that is not basic")
    translation.load(vertex.x)
    return vertex.value
