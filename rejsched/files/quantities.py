"""Lengths of time, such as 1h 30m or 2-03:00:00; and money for a time, such as 10/h or 5%/d."""

import datetime as dt
import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from rejsched.files.cells import each_number, finite, is_plain, number
from rejsched.files.headers import UNITS, Header
from rejsched.files.table import Cell, InputTable, Percentage, text
from rejsched.problems.errors import printable
from rejsched.problems.numbers import Column, Exact, NotANumber, quotient
from rejsched.problems.origin import SECONDS

_CLOCK = re.compile(
    r"(?:(\d{1,9})(?:-| days?,? ))?(\d{1,9}):([0-5]\d)(?::([0-5]\d))?([.,]\d{1,30})?"
)
_ISO = re.compile(r"p((?:[\d.,]+[ymwd])*)(?:t((?:[\d.,]+[hms])+))?")  # as in P1DT2H30M
_PART = re.compile(r"\s*([-+]?[\d.,][\d.,'’\s]*)([a-z]+)[.,]?")
_PER = re.compile(r"(?:/|(?<![a-z])per[\s_])[\s_]*([a-z]+)")
_ADVERBS = {"hourly": "h", "daily": "d", "weekly": "w"}


@dataclass(frozen=True)
class Length:
    """A length of time that came with its unit."""

    seconds: Exact
    unit: str  # the smallest one that was used


def length_or_number(cell: Cell, mark: str, plain_unit: str | None, slurm: bool = False) -> Cell:
    """Return a `Length`, or the bare number if the cell names no unit."""
    if isinstance(cell, dt.time):
        cell = dt.datetime.combine(dt.date.min, cell) - dt.datetime.min
    if isinstance(cell, dt.timedelta):
        if cell < dt.timedelta(0):
            raise ValueError("is negative")
        nanoseconds = 1000 * (cell // dt.timedelta(microseconds=1)) + getattr(
            cell, "nanoseconds", 0
        )
        return Length(Fraction(nanoseconds, 10**9), "s")
    if isinstance(cell, Percentage):
        cell = text(cell)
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
    return Length(seconds, min(units, key=SECONDS.__getitem__))


def length_in(cell: Cell, mark: str, bare_unit: str | None, unit: str | None) -> tuple[Exact, bool]:
    """A finite length in `unit`, and whether that rests on taking a bare number in `bare_unit`."""
    value = length_or_number(cell, mark, bare_unit)
    if isinstance(value, Length):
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


def _clock(match: re.Match[str], leading_unit: str | None) -> Length:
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
    return Length(86400 * int(days or 0) + seconds, "s")


def time_values(
    table: InputTable, column: int, records: Sequence[int], unit: str | None, bare_unit: str | None
) -> tuple[list[Cell], str | None]:
    """Return the times in `unit`, or else in the unit that they are written in; and that unit.

    Bare numbers are in the header's unit, or else in `bare_unit`.
    """
    bare_unit, named = table.header(column).unit or bare_unit, set()
    if len(records) == len(table.rows) and is_plain(table, column):
        values = list(table.columns[column])
    else:
        values = each_number(
            table,
            column,
            lambda c, mark: length_or_number(c, mark, bare_unit, table.slurm),
            records,
        )
        named = {value.unit for value in values if isinstance(value, Length)}
    unit = unit or bare_unit or min(named, key=SECONDS.__getitem__, default=None)
    if unit and (named or bare_unit != unit):
        for place, value in enumerate(values):
            if isinstance(value, Length):
                values[place] = Fraction(value.seconds, SECONDS[unit])
            elif all(quotient(value)):  # 0 and infinity need no unit.
                if bare_unit is None:
                    cause = "has no unit, but other times do; give --unit"
                    raise table.cell_error(records[place], column, cause)
                values[place] = Fraction(*quotient(value)) * SECONDS[bare_unit] / SECONDS[unit]
    return values, unit


def time_column(
    table: InputTable, column: int, records: Sequence[int], values: list[Cell], *, endless: bool
) -> Column:
    """Only an `endless` column may hold infinity."""
    found = Column.of(values, lambda k: f"{table.place(records[k], column)}:", finite=False)
    if found.infinite and not endless:
        raise table.cell_error(records[min(found.infinite)], column, "must be finite")
    return found


def smallest_unit(
    table: InputTable, filled: Mapping[int, Sequence[int]], unit: str | None
) -> str | None:
    """Return the smallest unit among several columns of times, given the records of each."""
    units = (time_values(table, c, records, unit, unit)[1] for c, records in filled.items())
    return min(filter(None, units), key=SECONDS.__getitem__, default=None)


@dataclass(frozen=True)
class MoneyRate:
    amount: Fraction
    period: str | None = None  # a key of SECONDS
    percent: bool = False  # of a job's revenue

    def per(self, unit: str | None, advice: str) -> Fraction:
        """The amount for one `unit` of time. A ValueError says why that is unclear."""
        if not self.amount or (unit is None and self.period is None):
            return self.amount
        if unit is None:
            raise ValueError(f"is per {self.period}, but the durations have no unit; give --unit")
        if self.period is None:
            raise ValueError(f"could be per hour, per day or per minute; {advice}")
        return self.amount * SECONDS[unit] / SECONDS[self.period]


def period_of(word: str) -> str:
    """After "per", an m could be a month as well as a minute."""
    if word not in UNITS or word == "m":
        raise ValueError(f"is per '{printable(word)}', but it must be per s, min, h, d or w")
    return UNITS[word]


def header_period(header: str) -> str | None:
    """As in Late cost (per h), Cost/day, Hourly rate or late_cost_h."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", header)).lower()
    if match := _PER.search(spaced):
        return period_of(match[1])
    parsed = Header.of(header)
    adverbs = (_ADVERBS[word] for word in (*parsed.words, parsed.remark) if word in _ADVERBS)
    return next(adverbs, parsed.unit)


def is_rate_header(header: str) -> bool:
    """Whether it says "per" anything, be it an hour or a piece."""
    try:
        return header_period(header) is not None
    except ValueError:
        return True


def parse_rate(cell: Cell, mark: str) -> MoneyRate:
    period, percent = None, False
    if isinstance(cell, Percentage):
        cell, mark = text(cell), "."
    if isinstance(cell, str):
        cell = cell.strip().lower()
        if (match := _PER.search(cell)) and not cell[match.end() :].strip("."):
            cell, period = cell[: match.start()].strip(), period_of(match[1])
        cell, percent = cell.removesuffix("%").strip(), cell.endswith("%")
    return MoneyRate(finite(cell, mark), period, percent)


def read_rates(table: InputTable, column: int, period: str | None = None) -> dict[int, MoneyRate]:
    """Map each filled record to its rate. A cell's period wins, then the header's."""
    records = table.filled(column)
    rates = dict(zip(records, each_number(table, column, parse_rate, records), strict=True))
    try:
        if any(rate.amount and not rate.period for rate in rates.values()):
            period = header_period(table.headers[column]) or period
    except ValueError as error:
        raise table.error(f"the column {table.shown(column)} {error}") from None
    percent = bool(re.search(r"%|percent", table.headers[column].lower()))
    if percent and any(type(cell) is float and 0 < cell < 1 for cell in table.columns[column]):
        table.notes.append(f"in {table.shown(column)}, 0.05 is taken as 0.05%, and 5 as 5%")
    return {
        record: replace(rate, period=rate.period or period, percent=rate.percent or percent)
        for record, rate in rates.items()
    }
