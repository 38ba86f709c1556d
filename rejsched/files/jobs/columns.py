"""The columns of a job list, as exact numbers in one unit of time."""

import datetime as dt
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import islice
from typing import Any

from rejsched.files.headers import Header
from rejsched.files.jobs import dates
from rejsched.files.jobs.cells import Numbers
from rejsched.files.jobs.durations import read_times
from rejsched.files.jobs.times_of_day import question_moments
from rejsched.files.jobs.totals import question_footers
from rejsched.files.table import BROKEN, Table, text
from rejsched.problems.errors import printable
from rejsched.problems.numbers import Column


def read_ids(table: Table, column: int) -> list[str]:
    """As typed. A repeated id gets its number of occurrence, so that every job can be named."""
    cells = table.columns[column]
    ids = list(map(str.strip if set(map(type, cells)) == {str} else text, cells))
    taken = set(ids)
    if "" in taken:
        raise table.cell_error(ids.index(""), column, "")
    if table.separator is None and (broken := taken.intersection(BROKEN)):
        raise table.cell_error(min(map(ids.index, broken)), column, "")
    if len(taken) < len(ids):
        seen: Counter[str] = Counter()
        for record, name in enumerate(ids):
            seen[name] += 1
            while seen[name] > 1 and ids[record] == name:
                if (label := f"{name} ({seen[name]})") in taken:
                    seen[name] += 1
                else:
                    ids[record] = example = label
        table.notes.append(
            f"ids repeat; every row is still a job, with names like {printable(example)}"
        )
    return ids


def read_durations(numbers: Numbers, column: int, unit: str | None) -> tuple[Column, str | None]:
    table = numbers.table
    header = Header.of(table.headers[column])
    if unit and header.remark and ":" not in header.remark:
        table.notes.append(
            f"'{printable(header.remark)}' is no known unit, so durations are taken to be in {unit}"
        )
    durations, unit = read_times(numbers, column, range(len(table.rows)), unit, unit)
    if durations.infinite:
        raise table.cell_error(min(durations.infinite), column, "must be finite")
    question_footers(table, durations)
    return durations, unit


@dataclass(frozen=True)
class TimeScale:
    """What the user and the durations say about the times in a job list."""

    unit: str | None  # of the durations, and so of the problem
    given_unit: str | None  # --unit
    header: Header  # of the durations
    start: dt.datetime | None
    order: str | None  # of day and month


def are_dates(cells: Sequence[Any]) -> bool:
    return any(map(dates.is_date, islice(filter(text, cells), 100)))


def read_moments(numbers: Numbers, column: int, noun: str, scale: TimeScale) -> Column:
    """Deadlines or releases, as the `noun` says. A job whose release is empty is ready at 0."""
    table, cells = numbers.table, numbers.table.columns[column]
    records: Sequence[int] = range(len(cells))
    dated, rest = are_dates(cells), "0" if noun == "release" else "inf"
    if noun == "release":
        records = [record for record in records if text(cells[record]) not in ("", "-")]
    elif dated:
        records = [record for record in records if text(cells[record]).lower() != "inf"]
    found = (_dates if dated else _lengths)(numbers, column, records, noun, scale)
    if noun == "release" and found.infinite:
        raise table.cell_error(records[min(found.infinite)], column, "must be finite")
    if len(records) == len(cells):
        return found
    times = dict(zip(records, found.values(), strict=True))
    return numbers.column(column, [times.get(r, rest) for r in range(len(cells))], finite=False)


def _lengths(
    numbers: Numbers, column: int, records: Sequence[int], noun: str, scale: TimeScale
) -> Column:
    table = numbers.table
    own, theirs = Header.of(table.headers[column]), scale.header
    if (
        (own.remark and theirs.unit)
        or (theirs.remark and own.unit)
        or ("" != own.remark != theirs.remark != "")
    ):
        known = ("hh:mm:ss", "h:mm:ss", "")
        if not (own.remark in known and theirs.remark in known):
            raise table.error(
                f"the headers give durations and {noun}s units that cannot be converted"
            )
    plain_unit = scale.given_unit or theirs.unit
    dated = scale.start is not None and "start" not in table.settings
    question_moments(table, column, records, dated=dated, hours=scale.given_unit == "h")
    times, own_unit = read_times(numbers, column, records, scale.unit, plain_unit)
    if own_unit != scale.unit:
        raise table.error(f"the {noun}s have a unit but the durations have none; give --unit")
    if dated:
        table.notes.append(f"the {noun}s are lengths of time after --start, not dates")
    if plain_unit and not (own.unit or scale.given_unit):
        table.notes.append(
            f"{noun}s without a unit are taken to be in {plain_unit}, like durations"
        )
    return times


def _dates(
    numbers: Numbers, column: int, records: Sequence[int], noun: str, scale: TimeScale
) -> Column:
    table, cells = numbers.table, numbers.table.columns[column]
    if scale.start is None or scale.unit is None:
        raise table.error(f"the {noun}s are dates, so give {missing_options(scale)}")
    order = dates.date_order(cells, scale.order)
    times = dates.times_since(table, column, records, scale.start, scale.unit, order)
    if past := sum(time < 0 for time in times):
        table.notes.append(f"{past:,} {noun}s are before the start, and count as 0")
    if any(":" not in str(cells[record]) for record in records):
        table.notes.append(f"a {noun} without a time of day means 00:00, when that day begins")
    return numbers.column(column, [max(time, Fraction(0)) for time in times])


def missing_options(scale: TimeScale) -> str:
    """The options that dates lack."""
    options = {
        "--start (such as 2025-03-31 08:00)": scale.start,
        "--unit for the durations (s, min, h or d)": scale.unit,
    }
    return " and ".join(option for option, value in options.items() if value is None)
