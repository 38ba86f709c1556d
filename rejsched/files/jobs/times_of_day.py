"""Times of day and dates that would pass for lengths of time."""

import datetime as dt
import re
from collections.abc import Iterable
from dataclasses import replace

from rejsched.files.headers import Header
from rejsched.files.table import Table, text
from rejsched.problems.errors import printable

_DAY_AND_MONTH = re.compile(r"\s*\d{1,2}/\d{1,2}\s*")
_PACKED_DATE = re.compile(r"20\d\d[01]\d[0-3]\d|4\d{4}([.,]\d+)?")  # or a spreadsheet's day count
_CLOCK = re.compile(r"([01]?\d|2[0-3]):([0-5]\d)(?::00)?")


def on_first_day(table: Table, column: int, noun: str, start: dt.datetime) -> Table:
    """A column of times of day gets the start's date, unless one could mean the day after."""
    cells = table.columns[column]
    if Header.of(table.headers[column]).unit or "start" in table.settings:
        return table
    moments: list[dt.datetime | None] = []
    for cell in cells:
        if clock := _CLOCK.fullmatch(text(cell)):
            moment = start.replace(
                hour=int(clock[1]), minute=int(clock[2]), second=0, microsecond=0
            )
            if moment < start:
                return table
        elif text(cell):
            return table
        moments.append(moment if clock else None)
    if (example := next(filter(None, moments), None)) is None:
        return table
    table.notes.append(
        f"a {noun} such as {example:%H:%M} is taken to be on the first day, {start:%Y-%m-%d}"
    )
    dated = [moments if c == column else other for c, other in enumerate(table.columns)]
    return replace(table, columns=dated)


def question_moments(
    table: Table, column: int, records: Iterable[int], *, dated: bool, hours: bool = False
) -> None:
    """Moments that are about to be read as lengths of time, though they may be clock times or days.

    `dated` says that the user gave --start, and `hours` that they gave --unit h.
    """
    cells, header = table.columns[column], Header.of(table.headers[column])
    example, saved = None, "kind" in table.settings  # our own files spell fractions so
    for record in records:
        cell = cells[record]
        if isinstance(cell, dt.time) or (isinstance(cell, str) and ":" in cell):
            if dated or (str(cell).count(":") == 1 and not (header.unit or hours)):
                cause = "could be a time of day; write a date before it, or a length such as 9h 30m"
                raise table.cell_error(record, column, cause)
            example = example or text(cell)
        elif not saved and isinstance(cell, str) and _DAY_AND_MONTH.fullmatch(cell):
            cause = "could be a date or a fraction; add the year, or write a decimal"
            raise table.cell_error(record, column, cause)
    if example:
        table.notes.append(
            f"{printable(example)} in the column {printable(table.title(column))} was read as a "
            "length of time from the start of the plan, not as a time of day"
        )
    if dated and cells and not header.unit and all(_PACKED_DATE.fullmatch(text(c)) for c in cells):
        cause = "could be a date; write it as 2025-03-31, or give the header a unit"
        raise table.cell_error(0, column, cause)
