"""The columns of a job list, as exact numbers in one unit of time."""

import datetime as dt
from collections import Counter
from fractions import Fraction
from typing import Any

from rejsched.files import dates
from rejsched.files.cells import Numbers
from rejsched.files.doubts import question_footers, question_moments
from rejsched.files.durations import read_times
from rejsched.files.headers import Header
from rejsched.files.table import Table, text
from rejsched.problems.errors import printable
from rejsched.problems.numbers import Column


def read_ids(table: Table, column: int) -> list[str]:
    """As typed. A repeated id gets its number of occurrence, so that every job can be named."""
    cells = table.columns[column]
    ids = list(map(str.strip if set(map(type, cells)) == {str} else text, cells))
    taken = set(ids)
    if "" in taken:
        raise table.cell_error(ids.index(""), column, "")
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


def read_deadlines(
    numbers: Numbers, roles: dict[str, int], unit: str | None, given_unit: str | None, dated: bool
) -> Column:
    """Deadlines written as lengths of time. `unit` is that of the durations, if they have one."""
    table, column = numbers.table, roles["deadline"]
    own, theirs = (Header.of(table.headers[roles[role]]) for role in ("deadline", "duration"))
    if (
        (own.remark and theirs.unit)
        or (theirs.remark and own.unit)
        or ("" != own.remark != theirs.remark != "")
    ):
        known = ("hh:mm:ss", "h:mm:ss", "")
        if not (own.remark in known and theirs.remark in known):
            raise table.error(
                "the headers give durations and deadlines units that cannot be converted"
            )
    plain_unit = given_unit or theirs.unit
    question_moments(table, column, range(len(table.rows)), dated=dated, hours=given_unit == "h")
    if dated:
        table.notes.append("the deadlines are lengths of time after --start, not dates")
    if plain_unit and not (own.unit or given_unit):
        table.notes.append(
            f"deadlines without a unit are taken to be in {plain_unit}, like durations"
        )
    deadlines, own_unit = read_times(numbers, column, range(len(table.rows)), unit, plain_unit)
    if own_unit != unit:
        raise table.error("the deadlines have a unit but the durations have none; give --unit")
    return deadlines


def read_due_dates(
    numbers: Numbers, column: int, unit: str | None, start: Any, order: str | None
) -> tuple[Column, dt.datetime]:
    """Deadlines written as dates, and the start that they are counted from."""
    table, cells = numbers.table, numbers.table.columns[column]
    if start is None or unit is None:
        needs = ["--start (such as 2025-03-31 08:00)"] * (start is None)
        needs += ["--unit for the durations (s, min, h or d)"] * (unit is None)
        raise table.error(f"the deadlines are dates, so give {' and '.join(needs)}")
    order = dates.date_order(cells, order)
    begins = dates.parse_start(start, order)
    times = dates.times_since(table, column, range(len(cells)), begins, unit, order)
    if past := sum(time < 0 for time in times):
        table.notes.append(f"{past:,} deadlines are before the start, and count as 0")
    if any(":" not in str(cell) for cell in cells):
        table.notes.append("a deadline without a time of day means 00:00, when that day begins")
    return numbers.column(column, [max(time, Fraction(0)) for time in times]), begins
