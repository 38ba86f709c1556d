"""The parts of a Pyomo model that can be translated. Any other is refused, with what to do."""

import math

import pyomo.core as pyo
from pyomo.core.expr import DivisionExpression, NegationExpression, ProductExpression
from pyomo.core.expr.numeric_expr import SumExpression
from pyomo.repn.standard_repn import StandardRepn, generate_standard_repn

from rejsched.models.pyomo_types import Component, Expression, Model, Variable
from rejsched.problems import InputError
from rejsched.problems.errors import printable

_TRANSLATED = {"Block", "Var", "Constraint", "Objective"}
_PASSIVE = {  # these hold data or names, and by themselves constrain nothing
    "Set", "SetOf", "RangeSet", "Param", "Expression", "Suffix",
    "BooleanVar", "Port", "BuildAction", "BuildCheck",
}  # fmt: skip
_TRANSFORMATIONS = {
    "Disjunct": "gdp.bigm",
    "Disjunction": "gdp.bigm",
    "LogicalConstraint": "core.logical_to_linear",
    "Complementarity": "mpec.simple_disjunction",
    "Arc": "network.expand_arcs",
}
_WHOLE = {id(pyo.Binary), id(pyo.NonNegativeIntegers)}  # the usual domains, told apart quickly


def _name(component: Component) -> str:
    return printable(component.name)


def require_known_components(model: Model) -> None:
    if not isinstance(model, pyo.Block) or not model.is_constructed():
        raise InputError(f"expected a concrete Pyomo model, not {type(model).__name__}")
    for component in model.component_objects(active=True):
        kind = component.ctype.__name__
        if kind in _TRANSLATED | _PASSIVE:
            continue
        if not any(getattr(part, "active", True) for part in component.values()):
            continue
        advice = "write it as linear constraints on binary variables"
        if kind in _TRANSFORMATIONS:
            advice = f'first call TransformationFactory("{_TRANSFORMATIONS[kind]}").apply_to(model)'
        raise InputError(f"{_name(component)} is a {kind}, which is not translated: {advice}")


def require_own(variable: Variable, owner: Component, model: Model) -> None:
    if variable.model() is not model.model():
        raise InputError(
            f"{_name(owner)} uses {_name(variable)}, a variable of another model; "
            "build the constraint from this model's variables"
        )


def require_fixed_within_bounds(variable: Variable) -> None:
    value, (lower, upper) = variable.value, limits(variable)
    if value is None or not lower <= value <= upper or (is_integer(variable) and value % 1):
        raise InputError(f"{_name(variable)} is fixed at {value}, outside its domain or bounds")


def linear_form(expression: Expression, owner: Component) -> StandardRepn:
    """Return an expression's linear form, with fixed variables and parameters replaced by their
    values.

    Errors name the component `owner`.
    """
    try:
        form = generate_standard_repn(expression, quadratic=False)
    except (ValueError, TypeError, ArithmeticError) as error:
        raise InputError(f"{_name(owner)} cannot be evaluated: {printable(error, 200)}") from None
    if not form.is_linear():
        raise InputError(f"{_name(owner)} is not linear; write it as linear constraints")
    if not math.isfinite(form.constant + sum(map(abs, form.linear_coefs))):
        raise InputError(f"{_name(owner)} has a coefficient that is NaN or infinite")
    return form


def magnitude(expression: Expression) -> float:
    """Return the sum of the absolute values of a linear expression's coefficients and constants,
    before any of them cancel.
    """
    if pyo.is_constant(expression) or not expression.is_potentially_variable():
        return float(abs(pyo.value(expression)))
    if expression.is_variable_type():
        return float(abs(expression.value)) if expression.fixed else 1.0
    parts = expression.args
    if isinstance(expression, ProductExpression):
        return math.prod(map(magnitude, parts))
    if isinstance(expression, DivisionExpression):
        return magnitude(parts[0]) / float(abs(pyo.value(parts[1])))
    linear = isinstance(expression, SumExpression | NegationExpression)
    if linear or expression.is_named_expression_type():
        return sum(map(magnitude, parts))
    return float(abs(pyo.value(expression, exception=False) or 0))


def limits(component: Component) -> tuple[float, float]:
    """Return the lower and upper sides of a constraint, or the bounds of a variable."""
    try:
        lower, upper = component.lb, component.ub
        lower, upper = -math.inf if lower is None else lower, math.inf if upper is None else upper
        if lower < math.inf and upper > -math.inf:
            return lower, upper
    except ValueError:
        pass
    raise InputError(f"{_name(component)} has a bound that is NaN, wrongly infinite or not set")


def is_integer(variable: Variable) -> bool:
    """Return whether the variable is integer.

    Raises `InputError` unless its domain is a range of integers or of real numbers.
    """
    if id(variable.domain) in _WHOLE:
        return True
    first, _, step = variable.domain.get_interval() or (None, None, None)
    if step == 0 or (step == 1 and not (first or 0) % 1):
        return bool(step)
    raise InputError(
        f"the domain of {_name(variable)} is not a range of whole or real numbers; "
        "give each of its values a binary variable instead"
    )
