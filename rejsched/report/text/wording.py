"""Numbers, times and dates as people read them."""

import math
from collections.abc import Callable
from datetime import datetime, timedelta
from fractions import Fraction
from functools import partial

from rejsched.problems.base import BaseProblem
from rejsched.problems.errors import printable
from rejsched.problems.features import Feature
from rejsched.problems.numbers import Exact, Rounding, is_decimal, last_place, spell, to_digits
from rejsched.problems.origin import SECONDS, Origin


def number(value: Exact, rounding: Rounding = round) -> str:
    """Format a number exactly if that is short, and otherwise rounded and marked as such."""
    text = spell(value)
    if value.denominator == 1 or (len(text) <= 16 and "/" not in text):
        return text
    return f"~{spell(to_digits(value, 12, rounding))}"


def bound_text(problem: BaseProblem, bound: Exact) -> str:
    """Format a bound, rounding in the direction that keeps it a valid bound."""
    return number(bound, math.floor if problem.sense == "min" else math.ceil)


def guarantee_text(guarantee: float) -> str:
    """Format a guarantee, rounded away from 1 so that it promises no more than the method does."""
    return spell(
        to_digits(Fraction(repr(guarantee)), 6, math.ceil if guarantee > 1 else math.floor)
    )


def ratio_text(ratio: float) -> str:
    """Format a ratio to six digits, or to as many as it takes to show that it is not 1."""
    texts = (f"{ratio:.{digits}g}" for digits in range(6, 18))
    return next((text for text in texts if text != "1"), "1")


def _shortened(value: Exact, rounding: Rounding, more: int) -> Exact:
    """Rounded to two decimals, or to three digits if below 1, with `more` digits added.

    A number whose decimals end is not rounded.
    """
    if is_decimal(value):
        return value
    size = max(value, -value)
    place: Fraction = (Fraction(1, 100) if size >= 1 else last_place(size, 3)) / 10**more
    return rounding(value / place) * place


def brief(value: Exact, rounding: Rounding = round, more: int = 0) -> str:
    """Format a number for a list. If its decimals never end, it is shortened and marked."""
    return spell(value) if is_decimal(value) else f"~{spell(_shortened(value, rounding, more))}"


def telling_apart(first: Exact, second: Exact) -> Callable[[Exact], str]:
    """Return a formatter like `brief`, with enough digits to show which number is smaller."""
    (low, high), more = sorted((first, second)), 0
    while low < high and _shortened(low, round, more) >= _shortened(high, round, more):
        more += 1
    return partial(brief, more=more)


def in_multiples(first: Fraction, second: Fraction) -> Callable[[Exact, Exact], tuple[str, str]]:
    """Spells a multiple of each of two units, for a sentence that compares them.

    The function takes the two counts, because fractions would make a long list slow.
    """
    one, other = _decimal_multiples(first), _decimal_multiples(second)

    def spelled(a: Exact, b: Exact) -> tuple[str, str]:
        if one and other and isinstance(a, int) and isinstance(b, int):
            return one(a), other(b)
        show = telling_apart(a * first, b * second)
        return show(a * first), show(b * second)

    return spelled


def _decimal_multiples(unit: Fraction) -> Callable[[int], str] | None:
    """`spell(count * unit)` as a function of the count; None if the unit's decimals never end."""
    places = unit.denominator.bit_length()
    factor, endless = divmod(unit.numerator * 10**places, unit.denominator)

    def spelled(count: int) -> str:
        digits = str(count * factor).rjust(places + 1, "0")
        return f"{digits[:-places]}.{digits[-places:].rstrip('0')}".removesuffix(".")

    return None if endless else spelled


def percent(gap: float) -> str:
    """Format a gap as a percentage. A gap that is not zero never shows as zero."""
    return f"{100 * gap:.3g}%"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def machine_called(problem: BaseProblem, machine: int) -> str:
    name = problem.fleet[machine].name
    return f"machine {machine + 1}" if name is None else printable(name)


def own_name(problem: BaseProblem, *roles: str) -> str | None:
    """Return the job list's header for the first of these roles that it has.

    Returns None if there is none, or if the header says no more than the role's name.
    """
    columns = problem.origin.columns
    header = next((columns[role] for role in roles if role in columns), None)
    if header is None or header.lower().replace(" ", "_") in roles:
        return None
    return printable(header)


def objective_name(problem: BaseProblem) -> str:
    if problem.sense == "min":
        return "cost"
    return "profit" if problem.kind == "orders" else "on time"


def span(origin: Origin, time: Exact, show: Callable[[Exact], str] = brief) -> str:
    """A length of time, with its unit if it has one."""
    return f"{show(time)} {origin.unit}" if origin.unit else show(time)


def of_budget(problem: BaseProblem, first: Exact, second: Exact) -> tuple[str, str]:
    """Format two amounts of the budget, which is time unless the machines have energy rates."""
    origin = Origin() if Feature.ENERGY_RATES in problem.features else problem.origin
    show = telling_apart(first, second)
    return span(origin, first, show), span(origin, second, show)


def moment(origin: Origin, time: Exact | float | None) -> datetime | None:
    """The date of a time, if the job list came with a start."""
    if origin.start is None or origin.unit is None or time is None or time == math.inf:
        return None
    try:
        return origin.start + timedelta(microseconds=round(time * SECONDS[origin.unit] * 10**6))
    except OverflowError:
        return None


def instant(origin: Origin, time: Exact) -> str:
    """A point in time: its date if it has one, with the year and seconds only where they matter."""
    if (when := moment(origin, time)) is None:
        return span(origin, time)
    clock = f"{when:%H:%M:%S.%f}"[: 12 if when.microsecond else 8 if when.second else 5]
    year = f" {when.year}" if origin.start and when.year != origin.start.year else ""
    return f"{when:%a} {when.day} {when:%b}{year} {clock}"
