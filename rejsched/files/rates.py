"""Money for a length of time: 10/h, €80 per day, 5%/d. The length is never guessed."""

import re
import unicodedata
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from rejsched.files.headers import UNITS, Header
from rejsched.files.jobs.cells import Numbers, money
from rejsched.files.table import text
from rejsched.problems.errors import printable
from rejsched.problems.numbers import quotient
from rejsched.problems.origin import SECONDS

_PER = re.compile(r"(?:/|(?<![a-z])per[\s_])[\s_]*([a-z]+)")
_ADVERBS = {"hourly": "h", "daily": "d", "weekly": "w"}


@dataclass(frozen=True)
class Rate:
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


def parse_rate(cell: Any, mark: str) -> Rate:
    period, percent = None, False
    if isinstance(cell, str):
        cell = cell.strip().lower()
        if (match := _PER.search(cell)) and not cell[match.end() :].strip("."):
            cell, period = cell[: match.start()].strip(), period_of(match[1])
        cell, percent = cell.removesuffix("%").strip(), cell.endswith("%")
    top, bottom = quotient(money(cell, mark))
    if not bottom:
        raise ValueError("must be finite")
    return Rate(Fraction(top, bottom), period, percent)


def read_rates(numbers: Numbers, column: int, period: str | None = None) -> dict[int, Rate]:
    """record -> rate, for the filled cells. A cell's period wins, then the header's, then this."""
    table, cells = numbers.table, numbers.table.columns[column]
    records = [record for record, cell in enumerate(cells) if text(cell)]
    numbers.require_one_currency(column, records)
    rates = dict(zip(records, numbers.convert(column, parse_rate, records), strict=True))
    title = printable(table.title(column))
    try:
        if any(rate.amount and not rate.period for rate in rates.values()):
            period = header_period(table.headers[column]) or period
    except ValueError as error:
        raise table.error(f"the column {title} {error}") from None
    percent = bool(re.search(r"%|percent", table.headers[column].lower()))
    if percent and any(isinstance(cell, float) and 0 < cell < 1 for cell in cells):
        # A workbook keeps a cell that shows 5% as 0.05, and formats are not read.
        table.notes.append(f"in {title}, 0.05 is taken as 0.05%, and 5 as 5%")
    return {
        record: replace(rate, period=rate.period or period, percent=rate.percent or percent)
        for record, rate in rates.items()
    }
