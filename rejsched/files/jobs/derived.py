"""Columns that others stand for: a date and a time, a start and an end; and rows with a count."""

import datetime as dt
import re
from dataclasses import replace
from fractions import Fraction
from typing import Any

from rejsched.files.headers import Header
from rejsched.files.jobs import dates
from rejsched.files.jobs.cells import Numbers, counts
from rejsched.files.jobs.columns import are_dates
from rejsched.files.jobs.durations import read_times
from rejsched.files.table import Table, text
from rejsched.problems.errors import MAX_JOBS, printable
from rejsched.problems.origin import SECONDS

_TIME_OF_DAY = re.compile(r"\d{1,2}(:\d\d(:\d\d)?\s*([ap]m)?|\s*[ap]m)", re.IGNORECASE)
_ANY_DAY = "2000-01-01"


def _is_time_of_day(cell: Any) -> bool:
    return bool(_TIME_OF_DAY.fullmatch(text(cell))) or cell == dt.timedelta(days=1)


def with_times_of_day(table: Table, role: str, day: int | None, time: int | None) -> Table:
    """Join a role's column of dates with its column of times, if it has both.

    `day` and `time` are the columns that the user chose; the others are found by their headers.
    """
    fitting = [c for c, h in enumerate(table.headers) if Header.of(h).tier(role) is not None]
    fitting = [column for column in fitting if column != table.roles.get("hard_deadline")]
    filled = {
        c: list(filter(text, table.columns[c][:100])) for c in (*fitting, day) if c is not None
    }
    days = [
        c
        for c in (fitting if day is None else [day])
        if are_dates(filled[c]) and not any(map(_has_time, filled[c]))
    ]
    times = [c for c in fitting if filled[c] and _is_time_of_day(filled[c][0])]
    times = times if time is None else [time]
    if len(days) != 1 or len(times) != 1:
        if time is not None:
            raise table.error(f"the times of day need one column of dates; give --column {role}=")
        return table
    joined = []
    for record, (date, clock) in enumerate(
        zip(*(table.columns[c] for c in days + times), strict=True)
    ):
        if text(clock) and not _is_time_of_day(clock):
            raise table.cell_error(record, times[0], "is not a time of day")
        date = f"{date:%Y-%m-%d}" if isinstance(date, dt.date) and date == date else text(date)
        clock = "24:00" if isinstance(clock, dt.timedelta) else text(clock)
        joined.append(f"{date} {clock}".strip())
    table = table.with_column(f"{table.title(days[0])} + {table.title(times[0])}", joined)
    parts = {role: len(table.headers) - 1, f"{role} day": days[0], f"{role} time": times[0]}
    return replace(table, roles=table.roles | parts)


def _has_time(cell: Any) -> bool:
    return cell.time() != dt.time() if isinstance(cell, dt.datetime) else ":" in str(cell)


def with_spans(table: Table, start: int, end: int, settings: dict[str, Any]) -> Table:
    """With a column of durations: each row's end less its start."""
    lengths: list[Any]
    title = f"{table.title(end)} - {table.title(start)}"
    cells = table.columns[start] + table.columns[end]
    if are_dates(cells) or (cells and all(map(_is_time_of_day, cells))):
        daily = not are_dates(cells)
        order = dates.date_order(cells, settings["date_order"])
        starts, ends = (_moments(table, column, order, daily) for column in (start, end))
        lengths = []
        for record, (begun, ended) in enumerate(zip(starts, ends, strict=True)):
            if (begun.tzinfo is None) != (ended.tzinfo is None):
                cause = "and the start must both have a time zone, or neither"
                raise table.cell_error(record, end, cause)
            lengths.append(ended - begun)
        zero: Any = dt.timedelta(0)
        if daily and (nightly := sum(length < zero for length in lengths)):
            table.notes.append(f"{nightly:,} jobs are taken to end on the day after their start")
            lengths = [
                length % dt.timedelta(days=1) if length < zero else length for length in lengths
            ]
    else:
        lengths, unit = _differences(
            Numbers(table, [start, end], settings["decimal"]), start, end, settings
        )
        title, zero = f"end - start ({unit})" if unit else "end - start", 0
    for record, length in enumerate(lengths):
        if length < zero:
            raise table.cell_error(record, end, "is before the start")
    table.notes.append(
        f"each duration is {printable(table.title(end))} less {printable(table.title(start))}; "
        "the plan may run a job at another time"
    )
    table = table.with_column(title, lengths)
    parts = {"duration": len(table.headers) - 1, "start": start, "end": end}
    return replace(table, roles=table.roles | parts)


def _moments(table: Table, column: int, order: str | None, daily: bool) -> list[dt.datetime]:
    found = []
    for record, cell in enumerate(table.columns[column]):
        if daily:
            cell = f"{_ANY_DAY} {'24:00' if isinstance(cell, dt.timedelta) else text(cell)}"
        try:
            found.append(dates.parse_date(cell, order))
        except ValueError as error:
            raise table.cell_error(record, column, str(error)) from None
    return found


def _differences(
    numbers: Numbers, start: int, end: int, settings: dict[str, Any]
) -> tuple[list[Fraction], str | None]:
    table, records = numbers.table, range(len(numbers.table.rows))
    plain = settings.get("unit")
    units = [read_times(numbers, column, records, plain, plain)[1] for column in (start, end)]
    unit = min(filter(None, units), key=SECONDS.__getitem__, default=None)
    starts, ends = (read_times(numbers, c, records, unit, plain)[0] for c in (start, end))
    for column, times in ((start, starts), (end, ends)):
        if times.infinite:
            raise table.cell_error(min(times.infinite), column, "must be finite")
    return [b - a for a, b in zip(starts.values(), ends.values(), strict=True)], unit


def with_rows_repeated(table: Table, column: int) -> Table:
    copies = counts(table, column, MAX_JOBS)
    if set(copies) <= {1}:
        return table
    table.notes.append(
        f"the column {printable(table.title(column))} makes {sum(copies):,} jobs of "
        f"{len(copies):,} rows; --column count=none makes each row one job"
    )
    return table.only([record for record, count in enumerate(copies) for _ in range(count)])
