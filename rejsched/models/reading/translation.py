"""From a Pyomo model to the arrays that HiGHS takes, and back.

Pyomo's own HiGHS interfaces cannot be stopped while they translate, hide the basis, and take
as long again to import.
"""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
import pyomo.core as pyo

from rejsched.models.pyomo_types import Component, Constraint, Expression, Model, Variable
from rejsched.models.reading.components import (
    is_integer,
    limits,
    linear_form,
    magnitude,
    require_fixed_within_bounds,
    require_known_components,
    require_own,
)
from rejsched.problems import InputError, SolverError
from rejsched.problems.errors import printable
from rejsched.runtime.clock import NEVER, Clock
from rejsched.shop.arrays import Array
from rejsched.solver import highs
from rejsched.solver.program import ROUNDING, Program

# Coefficients are scaled to at most this size, the reciprocal of a solver's tolerances.
_WIDEST = 10**6
# We subtract this from a solver's bound. It is a thousand times the solver's tolerance.
SAFETY = 1e-3
_RELATIVE_SAFETY = 1e-9  # We also subtract this share of the bound, to allow for rounding errors.


@dataclass(frozen=True)
class Translation:
    program: Program
    variables: list[Variable]  # one for each column
    constraints: list[Constraint]  # one for each row

    def load(self, x: Array) -> None:
        """Set the model's variables, rounding those that must be whole."""
        for variable, value, integer in zip(
            self.variables, x.tolist(), self.program.integer, strict=True
        ):
            variable.set_value(round(value) if integer else value, skip_validation=True)

    def point(self) -> Array:
        """The values that the model's variables now have."""
        return np.array([variable.value for variable in self.variables], float)


def translate(model: Model, clock: Clock, unit: float = 1.0) -> Translation:
    """Translate a linear model into arrays.

    The objective is divided by `unit`, and negated if it is to be maximised.

    Raises `InputError` for anything in the model that the arrays would not express.
    """
    require_known_components(model)
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    if len(objectives) != 1:
        raise InputError(f"the model must have one active objective, not {len(objectives)}")
    declared = list(clock.watch(model.component_data_objects(pyo.Var)))
    variables = [v for v in declared if not v.fixed]
    for variable in declared:
        if variable.fixed:
            require_fixed_within_bounds(variable)
    column = {id(variable): i for i, variable in enumerate(variables)}

    def linear(expression: Expression, owner: Component) -> tuple[list[int], list[float], float]:
        form = linear_form(expression, owner)
        for variable in form.linear_vars:
            # A variable of a transformed disjunct, for example, is not among those declared.
            if id(variable) not in column:
                require_own(variable, owner, model)
                column[id(variable)] = len(variables)
                variables.append(variable)
        return [column[id(v)] for v in form.linear_vars], form.linear_coefs, form.constant

    constraints = list(model.component_data_objects(pyo.Constraint, active=True))
    starts, columns, values, sides = [0], [], [], []
    for constraint in clock.watch(constraints):
        own_columns, own_values, constant = linear(constraint.body, constraint)
        columns += own_columns
        values += own_values
        starts.append(len(columns))
        sides.append(_sides(constraint, own_values, constant))
    factor = (1 if objectives[0].is_minimizing() else -1) / unit
    costly, costs, offset = linear(objectives[0].expr, objectives[0])
    cost = np.zeros(len(variables))
    cost[costly] = costs
    integer = np.array([is_integer(variable) for variable in clock.watch(variables)], np.int32)
    lower, upper = np.array([limits(v) for v in clock.watch(variables)], float).reshape(-1, 2).T
    row_lower, row_upper = np.array(sides, float).reshape(-1, 2).T
    program = Program(
        cost=cost * factor,
        offset=float(offset) * factor,
        lower=np.where(integer, np.ceil(lower - ROUNDING * np.abs(lower)), lower),
        upper=np.where(integer, np.floor(upper + ROUNDING * np.abs(upper)), upper),
        integer=integer,
        row_lower=row_lower.copy(),
        row_upper=row_upper.copy(),
        starts=np.array(starts, np.int32),
        columns=np.array(columns, np.int32),
        values=np.array(values, float),
    )
    return Translation(program, variables, constraints)


def _sides(
    constraint: Constraint, coefficients: list[float], constant: float
) -> tuple[float, float]:
    """Return a constraint's lower and upper sides, less its constant.

    They are widened by the rounding error of terms that cancel, as in 1.1 * (1 - x) + 2.2 * (1 - y)
    <= 3.3.
    """
    lower, upper = limits(constraint)
    sides = [side for side in (lower, upper) if math.isfinite(side)]
    error = 0.0
    if any(number % 1 for number in (*sides, constant, *coefficients)):
        size = magnitude(constraint.body)
        cancelled = size - sum(map(abs, coefficients))  # constants too, as they leave the sum
        if cancelled > ROUNDING * size:
            error = ROUNDING * cancelled
    return lower - constant - error, upper - constant + error


def objective_unit(largest: int) -> int:
    """Return the divisor that brings the coefficient `largest` down to at most a million.

    The divisor is an integer, because it and `largest` may both be beyond the range of floats.
    """
    return max(1, -(-largest // _WIDEST))


def safe_bound(value: float, unit: int) -> float:
    """Round HiGHS's bound on a whole-number objective up, after allowing for its tolerances."""
    if math.isinf(value):
        return value
    return math.ceil(Fraction(value - SAFETY - _RELATIVE_SAFETY * abs(value)) * unit)


def basic_solution(model: Model) -> bool:
    """Set a linear program's variables to what HiGHS calls an optimal basic solution.

    Returns False if HiGHS finds none, or if a positive variable is not in the reported basis.
    """
    translation = translate(model, NEVER)
    if not translation.variables:
        return True
    try:
        vertex = highs.vertex(translation.program)
    except SolverError:
        return False
    if vertex is None or (vertex.x[~vertex.basic] != 0).any():
        return False
    translation.load(vertex.x.clip(0))
    return True


def _awaiting(model: Model) -> list[Component]:
    return [s for s in model.component_objects(pyo.Suffix, active=True) if s.import_enabled()]


def refuse_suffixes(model: Model, but: str | None = None) -> None:
    for suffix in _awaiting(model):
        if suffix.name != but:
            raise InputError(
                f"the Suffix {printable(suffix.name)} would stay empty: only `dual` is filled, by "
                "rs.models.optimal_value, for a model without integer variables. Delete it, or "
                'first call TransformationFactory("core.relax_integer_vars").apply_to(model)'
            )


def fill_duals(model: Model, translation: Translation) -> None:
    """Fill the `dual` Suffix of a linear program.

    A row's dual is the change in the objective when its binding side rises by 1.
    """
    for suffix in _awaiting(model):
        duals = [0.0] * len(translation.constraints)
        if translation.variables:
            if (found := highs.vertex(translation.program)) is None:
                raise SolverError("HiGHS returned no duals")
            duals = found.duals.tolist()
        objective = next(model.component_data_objects(pyo.Objective, active=True))
        suffix.clear()
        for row, dual in zip(translation.constraints, duals, strict=True):
            suffix[row] = dual if objective.is_minimizing() else 0 - dual
