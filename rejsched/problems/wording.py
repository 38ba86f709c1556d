"""Numbers, times and dates as people read them."""

import math
from collections.abc import Callable, Iterable
from datetime import datetime, timedelta
from fractions import Fraction
from itertools import islice

from rejsched.problems.base import SECONDS, BaseProblem, Origin
from rejsched.problems.errors import printable
from rejsched.problems.numbers import Exact, is_decimal, spell


def number(value: Exact) -> str:
    """Exact when that is short; otherwise marked as rounded."""
    text = spell(value)
    if value.denominator == 1 or (len(text) <= 16 and "/" not in text):
        return text
    return f"~{float(value):.12g}"


def brief(value: Exact) -> str:
    """For a list to skim: a number whose decimals never end is marked as rounded, and short."""
    if is_decimal(value):
        return spell(value)
    return f"~{float(value):.2f}" if value >= 1 else f"~{float(value):.3g}"


def in_multiples(unit: Fraction) -> Callable[[Exact], str]:
    """`brief(count * unit)` as a function of the count, which spares a long list the fractions."""
    places = unit.denominator.bit_length()
    factor, endless = divmod(unit.numerator * 10**places, unit.denominator)

    def spelled(count: Exact) -> str:
        if endless or not isinstance(count, int):
            return brief(count * unit)
        digits = str(count * factor).rjust(places + 1, "0")
        return f"{digits[:-places]}.{digits[-places:].rstrip('0')}".removesuffix(".")

    return spelled


def percent(gap: float) -> str:
    """A gap that is not zero never shows as zero."""
    return f"{100 * gap:.3g}%"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def first_few(names: Iterable[str], count: int, most: int) -> str:
    """At most `most` of the `count` names, and how many are left out."""
    listed = ", ".join(printable(name, 30) for name in islice(names, most))
    return listed + f" and {count - most:,} more" * (count > most)


def span(origin: Origin, time: Exact, show: Callable[[Exact], str] = brief) -> str:
    """A length of time, with its unit if it has one."""
    return f"{show(time)} {origin.unit}" if origin.unit else show(time)


def of_budget(problem: BaseProblem, amount: Exact) -> str:
    """A budget is of time, unless the machines have energy rates."""
    return brief(amount) if "energy rates" in problem.features else span(problem.origin, amount)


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
