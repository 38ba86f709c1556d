"""The columns of a job list, as exact numbers in one unit of time."""

import datetime as dt
import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import islice
from typing import Any

from rejsched.files.account import FileAccount
from rejsched.files.headers import Header
from rejsched.files.jobs import dates
from rejsched.files.jobs.cells import Numbers
from rejsched.files.jobs.durations import length_in, read_times
from rejsched.files.jobs.times_of_day import on_first_day, question_moments
from rejsched.files.jobs.totals import question_footers
from rejsched.files.table import BROKEN, Table, text
from rejsched.problems.errors import first_few, printable
from rejsched.problems.numbers import Column, Exact
from rejsched.problems.origin import SECONDS

_CLOCK_FORMS = ("hh:mm:ss", "h:mm:ss", "")  # what a header's brackets may hold, other than a unit
_JOBS_NAMED = 3  # in a note
_MINUS = re.compile(r"[-\N{MINUS SIGN}]\s*[\d.,]")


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
    due_at: dt.timedelta | None = None  # when in its day a bare due date ends

    @property
    def bare_unit(self) -> str | None:
        """Of a time that names none, under a header that names none."""
        return self.given_unit or self.header.unit


@dataclass(frozen=True)
class JobColumns:
    numbers: Numbers
    roles: dict[str, int]  # building removes a column that was found by its header, but is unfit
    own: dict[int, int]  # machine -> the column that is headed by its name
    chosen: Collection[str]  # the roles that the user gave a column
    accounts: list[FileAccount] = field(default_factory=list)  # of further files, once read

    @property
    def table(self) -> Table:
        return self.numbers.table

    def rows(self, role: str) -> list[Any] | None:
        """JSON can give a job a list of times, one for each machine."""
        cells = self.table.columns[self.roles[role]] if role in self.roles else []
        return cells if list in set(map(type, cells)) else None

    def deadlines(self, role: str, scale: TimeScale) -> Any:
        return self.rows(role) or read_moments(
            self.numbers, self.roles[role], "deadline", scale, optional=role == "hard_deadline"
        )


def are_dates(cells: Sequence[Any]) -> bool:
    return any(map(dates.is_date, islice(filter(text, cells), 100)))


def read_moments(
    numbers: Numbers, column: int, noun: str, scale: TimeScale, *, optional: bool = False
) -> Column:
    """The `noun` is "deadline", "release" or "due date". Only a due date may be before time 0.

    A job whose release is empty is ready at 0. If a deadline is `optional`, an empty one is none.
    """
    if scale.start is not None and not scale.header.remark:
        numbers = numbers.of(on_first_day(numbers.table, column, noun, scale.start))
    table, cells = numbers.table, numbers.table.columns[column]
    records: Sequence[int] = range(len(cells))
    dated, rest = are_dates(cells), "0" if noun == "release" else "inf"
    if noun == "release" or optional:
        records = [record for record in records if text(cells[record]) not in ("", "-")]
    if optional and (empty := len(cells) - len(records)):
        title = printable(table.title(column))
        table.notes.append(f"an empty {title} means no limit: {empty:,} of {len(cells):,} jobs")
    if dated and noun != "release":
        records = [record for record in records if text(cells[record]).lower() != "inf"]
    reader = _dates if dated else _signed_lengths if noun == "due date" else _lengths
    found = reader(numbers, column, records, noun, scale)
    if noun == "release" and found.infinite:
        raise table.cell_error(records[min(found.infinite)], column, "must be finite")
    if len(records) == len(cells):
        return found
    times = dict(zip(records, found.values(), strict=True))
    return _signed(table, column, [times.get(r, rest) for r in range(len(cells))])


def _signed(table: Table, column: int, values: list[Any]) -> Column:
    return Column.of_signed(values, lambda record: f"{table.place(record, column)}:")


def _signed_lengths(
    numbers: Numbers, column: int, records: Sequence[int], noun: str, scale: TimeScale
) -> Column:
    """Such as -2h, for an order that is two hours overdue."""
    table, cells = numbers.table, list(numbers.table.columns[column])
    overdue = {r for r in records if _MINUS.match(text(cells[r]))}
    for record in overdue:
        cell = cells[record]
        cells[record] = cell.strip()[1:] if isinstance(cell, str) else -cell
    columns = [cells if c == column else other for c, other in enumerate(table.columns)]
    sizes = _lengths(numbers.of(replace(table, columns=columns)), column, records, noun, scale)
    pairs = zip(records, sizes.values(), strict=True)
    return _signed(table, column, [-size if r in overdue else size for r, size in pairs])


def read_lengths(
    numbers: Numbers, column: int, records: Sequence[int], scale: TimeScale, header: str
) -> list[Exact]:
    """Setup times in the problem's unit. `header` is the text that may name their own."""
    table, parsed = numbers.table, Header.of(header)
    if parsed.remark not in (*_CLOCK_FORMS, scale.header.remark):
        raise table.error(f"'{printable(parsed.remark)}' in {printable(header)} is no unit of time")
    bare_unit = parsed.unit or scale.bare_unit
    found = numbers.convert(
        column, lambda cell, mark: length_in(cell, mark, bare_unit, scale.unit), records
    )
    if not parsed.unit and any(bare for _, bare in found):
        table.notes.append(f"setups without a unit are taken to be in {bare_unit}, like durations")
    return [length for length, _ in found]


def overdue_deadlines(jobs: JobColumns, role: str, scale: TimeScale) -> dict[int, Fraction]:
    """record -> the time of its deadline, where that is a date before the start."""
    table, column = jobs.table, jobs.roles[role]
    cells = table.columns[column]
    if scale.start is None or scale.unit is None or not are_dates(cells):
        return {}
    records = [r for r, cell in enumerate(cells) if text(cell).lower() not in ("inf", "", "-")]
    times = _dated_times(table, column, records, scale, scale.due_at)
    return {record: time for record, time in zip(records, times, strict=True) if time < 0}


def _lengths(
    numbers: Numbers, column: int, records: Sequence[int], noun: str, scale: TimeScale
) -> Column:
    table = numbers.table
    own, theirs = Header.of(table.headers[column]), scale.header
    clash = (
        (own.remark and theirs.unit)
        or (theirs.remark and own.unit)
        or (own.remark and theirs.remark and own.remark != theirs.remark)
    )
    if clash and not (own.remark in _CLOCK_FORMS and theirs.remark in _CLOCK_FORMS):
        raise table.error(f"the headers give durations and {noun}s units that cannot be converted")
    plain_unit = scale.bare_unit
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
    times = _dated_times(table, column, records, scale, None if noun == "release" else scale.due_at)
    if (past := sum(time < 0 for time in times)) and noun != "due date":
        advice = "; --late-cost lets jobs run late" if noun == "deadline" else ""
        some = f"1 {noun} is" if past == 1 else f"{past:,} {noun}s are"
        table.notes.append(f"{some} before the start, and taken as 0{advice}")
        times = [max(time, Fraction(0)) for time in times]
    bare = _bare_dates(cells, records, scale.order)
    if bare and noun == "release":
        if any(":" not in str(cells[record]) for record in bare):
            table.notes.append("a release without a time of day means 00:00, when that day begins")
    elif bare and scale.due_at is None:
        ids = table.columns[table.roles["id"]] if "id" in table.roles else None
        names = (text(ids[r]) if ids else f"row {table.rows[r]}" for r in bare)
        table.notes.append(
            f"a {noun} without a time of day means 00:00, when that day begins "
            f"({first_few(names, len(bare), _JOBS_NAMED)}); --due-at 17:00 or --due-at end moves it"
        )
    elif scale.due_at is not None and noun != "release" and not bare:
        table.notes.append(f"--due-at plays no part, as the {noun}s have their times of day")
    return _signed(table, column, times)


def _bare_dates(cells: Sequence[Any], records: Sequence[int], order: str | None) -> list[int]:
    """The records without a time of day. Databases write those as midnights, in every row."""
    order = dates.date_order(cells, order)
    bare = [record for record in records if not dates.has_time(cells[record])]
    midnights = (
        dates.parse_date(cells[r], order).time() == dt.time() and "24:00" not in str(cells[r])
        for r in records
    )
    return bare or (list(records) if all(midnights) else [])


def _dated_times(
    table: Table, column: int, records: Sequence[int], scale: TimeScale, at: dt.timedelta | None
) -> list[Fraction]:
    """`at` is the time of day of the dates that have none."""
    assert scale.start is not None and scale.unit is not None
    cells = table.columns[column]
    order = dates.date_order(cells, scale.order)
    times = dates.times_since(table, column, records, scale.start, scale.unit, order)
    if not at:
        return times
    bare = set(_bare_dates(cells, records, order))
    later = Fraction(at // dt.timedelta(seconds=1)) / SECONDS[scale.unit]
    return [time + later if r in bare else time for r, time in zip(records, times, strict=True)]


def missing_options(scale: TimeScale) -> str:
    """The options that dates lack."""
    options = {
        "--start (such as 2025-03-31 08:00)": scale.start,
        "--unit for the durations (s, min, h or d)": scale.unit,
    }
    return " and ".join(option for option, value in options.items() if value is None)
