"""Evaluate a linear Pyomo constraint in exact arithmetic, at its variables' present values."""

from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple

import pyomo.core as pyo
from pyomo.core.expr import DivisionExpression, NegationExpression, ProductExpression
from pyomo.core.expr.numeric_expr import SumExpression

from rejsched.models.pyomo_types import Constraint, Expression
from rejsched.problems.numbers import Exact
from rejsched.solver.program import ROUNDING

# Floats from this size on are always integers, so they may have been rounded.
_EXACT_FLOATS = 2**53


class _Value(NamedTuple):
    number: Exact
    size: Exact  # the sum of the terms' absolute values, which sets the scale of rounding errors
    rounded: bool  # whether a float went into it that may stand for a slightly different number


def holds(row: Constraint, known: Mapping[int, Exact]) -> bool:
    """Return whether the constraint holds.

    Rows with integer coefficients are checked exactly. Others are checked up to rounding error.

    `known` has the exact values of some variables or named expressions, by their `id`.
    """
    lower, body, upper = row.to_bounded_expression()
    middle = _value(body, known)
    for side, sign in ((lower, -1), (upper, 1)):
        if side is None or abs(pyo.value(side)) == float("inf"):
            continue
        limit = _value(side, known)
        rounded = middle.rounded or limit.rounded
        allowed = Fraction(ROUNDING) * (middle.size + limit.size) if rounded else 0
        if sign * (middle.number - limit.number) > allowed:
            return False
    return True


def _value(node: Expression, known: Mapping[int, Exact]) -> _Value:
    if (given := known.get(id(node))) is not None:
        return _Value(given, max(given, -given), False)
    if isinstance(node, SumExpression):
        numbers, sizes, rounded = zip(
            _Value(0, 0, False), *(_value(term, known) for term in node.args), strict=True
        )
        return _Value(sum(numbers), sum(sizes), any(rounded))
    if isinstance(node, NegationExpression):
        inner = _value(node.args[0], known)
        return inner._replace(number=-inner.number)
    if isinstance(node, ProductExpression | DivisionExpression):
        a, b = (_value(factor, known) for factor in node.args)
        if isinstance(node, DivisionExpression):
            b = _Value(1 / Fraction(b.number), 1 / abs(Fraction(b.number)), b.rounded)
        return _Value(a.number * b.number, a.size * b.size, a.rounded or b.rounded)
    if not pyo.is_constant(node) and node.is_named_expression_type():
        return _value(node.expr, known)
    number = pyo.value(node, exception=False) or 0  # an unset variable's coefficient is 0
    if isinstance(number, int) or (abs(number) < _EXACT_FLOATS and not number % 1):
        return _Value(int(number), abs(int(number)), False)
    exact = Fraction(float(number))
    return _Value(exact, abs(exact), True)
