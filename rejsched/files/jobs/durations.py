"""Lengths of time: 90, 90 min, 1h 30m, 1:30:00, 2-03:00:00."""

import datetime as dt
import re
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from rejsched.files.headers import UNITS, Header
from rejsched.files.jobs.cells import Numbers, number
from rejsched.problems.numbers import Column, Exact, NotANumber, quotient
from rejsched.problems.origin import SECONDS

_CLOCK = re.compile(
    r"(?:(\d{1,9})(?:-| days?,? ))?(\d{1,9}):([0-5]\d)(?::([0-5]\d))?([.,]\d{1,30})?"
)
_ISO = re.compile(r"p((?:[\d.,]+[ymwd])*)(?:t((?:[\d.,]+[hms])+))?")  # as in P1DT2H30M
_PART = re.compile(r"\s*([-+]?[\d.,][\d.,'’\s]*)([a-z]+)[.,]?")


@dataclass(frozen=True)
class Span:
    """A length of time that came with its unit."""

    seconds: Exact
    unit: str  # the smallest one that was used


def span(cell: Any, mark: str, plain_unit: str | None, slurm: bool = False) -> Any:
    """A `Span`, or the bare number if the cell names no unit."""
    if isinstance(cell, dt.time):
        cell = dt.datetime.combine(dt.date.min, cell) - dt.datetime.min
    if isinstance(cell, dt.timedelta):
        if cell < dt.timedelta(0):
            raise ValueError("is negative")
        nanoseconds = 1000 * (cell // dt.timedelta(microseconds=1)) + getattr(
            cell, "nanoseconds", 0
        )
        return Span(Fraction(nanoseconds, 10**9), "s")
    if not isinstance(cell, str):
        return number(cell, mark)
    if len(cell := cell.strip().lower()) > 500:  # The patterns below would be slow on it.
        return number(cell, mark)
    if clock := _CLOCK.fullmatch(cell):
        return _clock(clock, "min" if slurm else plain_unit)
    if (iso := _ISO.fullmatch(cell)) and iso[1]:
        if re.search(r"[1-9][\d.,]*[ym]", iso[1]):
            raise ValueError("has months or years, which have no fixed length")
        cell = re.sub(r"[\d.,]+[ym]", "", iso[1]) + (iso[2] or "")
    cell = re.sub(r"(\d ?h ?[0-5]\d)$", r"\1m", cell.removeprefix("pt"))  # 1h30, and ISO's PT1H30M
    parts = _PART.findall(cell)
    if not parts or _PART.sub("", cell) or any(name not in UNITS for _, name in parts):
        try:
            return number(cell, mark)
        except NotANumber:
            raise NotANumber("is not a number or a length of time") from None
    units = [UNITS[name] for _, name in parts]
    amounts = [Fraction(*quotient(number(amount, mark))) for amount, _ in parts]
    seconds = sum(amount * SECONDS[unit] for amount, unit in zip(amounts, units, strict=True))
    return Span(seconds, min(units, key=SECONDS.__getitem__))


def length_in(cell: Any, mark: str, bare_unit: str | None, unit: str | None) -> tuple[Exact, bool]:
    """A finite length in `unit`, and whether that rests on taking a bare number in `bare_unit`."""
    value = span(cell, mark, bare_unit)
    if isinstance(value, Span):
        seconds, bare = value.seconds, False
    else:
        top, bottom = quotient(value)
        if not bottom:
            raise ValueError("must be finite")
        if not top or not (bare_unit or unit):
            return Fraction(top, bottom), False
        if bare_unit is None:
            raise ValueError("has no unit, but the durations do; write one, as in 15 min")
        seconds, bare = Fraction(top, bottom) * SECONDS[bare_unit], True
    if unit is None:
        raise ValueError("has a unit but the durations have none; give --unit")
    return Fraction(seconds) / SECONDS[unit], bare


def _clock(match: re.Match[str], leading_unit: str | None) -> Span:
    days, first, second, third, part = match.groups()
    decimals = Fraction("0." + part[1:]) if part else 0
    if third is not None:
        seconds = 3600 * int(first) + 60 * int(second) + int(third) + decimals
    elif days or leading_unit in ("h", "min"):
        seconds = (60 * int(first) + int(second) + decimals) * (
            60 if days or leading_unit == "h" else 1
        )
    else:
        raise ValueError("could be hours:minutes or minutes:seconds; give --unit h or --unit min")
    return Span(86400 * int(days or 0) + seconds, "s")


def read_times(
    numbers: Numbers, column: int, records: Sequence[int], unit: str | None, plain_unit: str | None
) -> tuple[Column, str | None]:
    """The column in `unit`, or else in the unit that it is written in; and that unit.

    Bare numbers are in the header's unit, or else in `plain_unit`.
    """
    table = numbers.table
    plain_unit = Header.of(table.headers[column]).unit or plain_unit
    if len(records) == len(table.rows) and numbers.is_plain(column):
        values, named = table.columns[column], set()
    else:
        values = numbers.convert(
            column, lambda c, mark: span(c, mark, plain_unit, table.slurm), records
        )
        named = {value.unit for value in values if isinstance(value, Span)}
    unit = unit or plain_unit or min(named, key=SECONDS.__getitem__, default=None)
    if unit and (named or plain_unit != unit):
        values = list(values)
        for place, value in enumerate(values):
            if isinstance(value, Span):
                values[place] = Fraction(value.seconds, SECONDS[unit])
            elif quotient(value)[1] and quotient(value)[0]:  # 0 and infinity need no unit
                if plain_unit is None:
                    raise table.cell_error(
                        records[place], column, "has no unit, but other times do; give --unit"
                    )
                values[place] = Fraction(*quotient(value)) * SECONDS[plain_unit] / SECONDS[unit]
    found = Column.of(values, lambda place: f"{table.place(records[place], column)}:", finite=False)
    return found, unit
