"""A user's own terms of the objective, in exact numbers."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction

from rejsched.models.pyomo_types import Model, Variable
from rejsched.models.reading.components import is_integer, limits, linear_form
from rejsched.models.reading.edits import AUXILIARY, TIME_VARIABLES
from rejsched.problems import InputError
from rejsched.problems.errors import printable
from rejsched.problems.numbers import Exact, tidy
from rejsched.shop.scaling import cost_unit, shop_of

# A float coefficient is read as a fraction, such as 1/3, with at most this denominator.
_LARGEST_DENOMINATOR = 10**6
_SAME_NUMBER = 1e-14  # the relative error of a coefficient after a few operations in floats


@dataclass(frozen=True)
class ExtraCost:
    constant: Fraction
    terms: list[tuple[Fraction, Variable]]  # (coefficient, variable)
    least: Fraction  # a lower bound on the extra cost, from the variables' bounds
    parts: int  # if `whole`, each term is a multiple of the problem's cost unit / parts
    whole: bool  # false if a term can take other values, as with a continuous variable
    largest: Fraction  # the largest absolute value of a coefficient
    has_times: bool
    rewards_delay: bool

    @property
    def present(self) -> bool:
        return bool(self.terms or self.constant)

    def value(self, known: Mapping[int, Exact]) -> Exact:
        """Return the extra cost at the variables' present values.

        `known` holds exact values for some variables, keyed by their `id`.
        """
        values = (known.get(id(v), Fraction(str(v.value))) for _, v in self.terms)
        costs = (factor * value for (factor, _), value in zip(self.terms, values, strict=True))
        return tidy(self.constant + sum(costs))


def read_extra_cost(model: Model) -> ExtraCost:
    """Read the user's `extra_cost` expression into exact terms.

    Raises `InputError` for terms that cannot be solved as they are meant.
    """
    form, linear = model.formulation, linear_form(model.extra_cost.expr, model.extra_cost)
    problem, constant = form.problem, _meant(linear.constant)
    terms, increments, least = [], [constant], constant
    whole, has_times, rewards_delay = True, False, False
    for variable, number in zip(linear.linear_vars, linear.linear_coefs, strict=True):
        name, component = printable(variable.name), variable.parent_component()
        own = component.name if component.name in form.original.variables else None
        if own in AUXILIARY:
            raise InputError(f"extra_cost uses {name}, which only serves to define the times")
        if own == "steps" and number < 0:
            raise InputError("extra_cost rewards a later makespan; lower makespan_cost instead")
        if own == "steps" or own in TIME_VARIABLES:
            step = form.timescale.step if form.timescale else form.step
            rate = _meant(number / float(step))
            factor = rate * step
            increments.append(rate * shop_of(problem).tick)
            has_times, rewards_delay = True, rewards_delay or number < 0
            whole = whole and not shop_of(problem).rounded
        else:
            increments.append(factor := _meant(number))
            whole = whole and is_integer(variable)
        cheapest = limits(variable)[number < 0]
        if math.isinf(cheapest):
            side = "an upper" if number < 0 else "a lower"
            raise InputError(f"extra_cost could fall without limit; give {name} {side} bound")
        least += factor * _meant(cheapest)
        terms.append((factor, variable))
    parts = math.lcm(*((amount / cost_unit(problem)).denominator for amount in increments))
    largest = max((abs(factor) for factor, _ in terms), default=Fraction(0))
    return ExtraCost(constant, terms, least, parts, whole, largest, has_times, rewards_delay)


def _meant(number: float) -> Fraction:
    """Return the fraction that the user probably meant: 1/10 for 0.1, and 1/3 for 1 / 3."""
    written = Fraction(str(number))
    simple = written.limit_denominator(_LARGEST_DENOMINATOR)
    return simple if abs(simple - written) <= _SAME_NUMBER * abs(written) else written
