"""The machines that the user gave: a count, a list of `Machine`s, or a table."""

import datetime as dt
import os
import re
from collections.abc import Callable, Iterable
from dataclasses import replace
from fractions import Fraction
from typing import Any

from rejsched.files import selection
from rejsched.files.account import account_of, note_not_used, unused_titles
from rejsched.files.formats.registry import open_table
from rejsched.files.formulas import names_in, with_formulas
from rejsched.files.headers import role_choices
from rejsched.files.jobs.cells import Numbers, counts, number
from rejsched.files.jobs.totals import refuse_total_row
from rejsched.files.jobs.unused import note_states
from rejsched.files.machines import calendars
from rejsched.files.machines.extras import EXTRA_ROLES, Extras
from rejsched.files.machines.fleet import Fleet, folded
from rejsched.files.machines.hours import only_closes, parse_hours, plain_periods
from rejsched.files.machines.machine_columns import HEADERS, labels, machine_roles, rows_by_machine
from rejsched.files.machines.timetable import Timetable
from rejsched.files.table import Table, text
from rejsched.problems import InputError, Machine
from rejsched.problems.errors import MAX_MACHINES, printable
from rejsched.problems.machine import count_and_fleet
from rejsched.problems.numbers import quotient

# Gives the fleet for so many jobs; for None, with every machine, however many there are.
FleetMaker = Callable[[int | None], Fleet]

_LARGEST_FACTOR = 10  # under a header with %, a larger number is a percentage
_MANY = 10_000  # alike machines; up to here, listing them all takes well under a second


def open_fleet(machines: Any, options: dict[str, Any]) -> FleetMaker:
    """Reads each file once. `options` are those of `read`, by name."""
    hours = options["hours"]
    calendar = downtime = None
    if options["calendar"] is not None:
        calendar = calendars.open_calendar(options["calendar"], options)
        if (general := calendars.shared_shifts(calendar)) and hours is not None:
            raise InputError("--hours and --calendar both give the usual hours; keep one")
        hours = general or hours
    if options["closed"] is not None:
        downtime = calendars.open_downtime(options["closed"], options)
    try:
        shared = None if hours is None else _hours(hours, options["date_order"])
    except ValueError as error:
        raise InputError(f"--hours '{printable(hours)}' {error}") from None
    machines = _opened(machines, options)

    def make(jobs: int | None) -> Fleet:
        if isinstance(machines, Table):
            fleet = _from_table(machines, hours if isinstance(hours, str) else None, options, jobs)
        else:
            count, given = machines
            kept = (
                _needed(count, jobs) if given is None and isinstance(shared, Timetable) else count
            )
            fleet = Fleet(kept, given, bare=given is None, spare=count - kept)
        if calendar:
            fleet = calendars.with_own_shifts(fleet, calendar)
        if shared is not None:
            fleet = _with_shared_hours(fleet, hours, shared)
        return calendars.with_downtime(fleet, downtime) if downtime else fleet

    return make


def _opened(machines: Any, options: dict[str, Any]) -> Any:
    """A table; or else their count, and their list if there is one."""
    if isinstance(machines, str | os.PathLike) or hasattr(machines, "iloc"):
        if not hasattr(machines, "iloc") and str(machines) != "-" and not os.path.exists(machines):
            raise InputError(
                f"machines must be a whole number or a file, and there is no file "
                f"{printable(machines, 300)}"
            )
        names = [name for names in HEADERS.values() for name in names.split(", ")]
        chosen = names_in(role_choices(options["machine_columns"]))
        return open_table(
            machines, [*names, *chosen], encoding=options["encoding"], topic="machine"
        )
    if isinstance(machines, Table):
        return machines
    if options["machine_columns"] or options["machine_where"]:
        raise InputError("--machine-column and --machine-where need a machines file after -m")
    return count_and_fleet(machines)


def _needed(alike: int, jobs: int | None) -> int:
    """Of a great many machines that are alike, a plan uses at most one for each job."""
    return alike if jobs is None or alike <= _MANY else min(alike, max(jobs, 2))


def _with_shared_hours(fleet: Fleet, written: Any, shared: Any) -> Fleet:
    """They go to the machines that have none."""
    listed = list(fleet.machines or [Machine()] * fleet.count)
    bare = [i for i, m in enumerate(listed) if m.hours is None and i not in fleet.timetables]
    if isinstance(shared, Timetable):
        timetables = fleet.timetables | dict.fromkeys(bare, shared)
        return replace(fleet, machines=tuple(listed), timetables=timetables)
    for place in bare:
        listed[place] = replace(listed[place], hours=shared)
    return replace(
        fleet, machines=tuple(listed), notes=(*fleet.notes, *_not_daily(written, shared))
    )


def _hours(written: Any, order: str | None) -> Any:
    """A timetable, or periods in the jobs' unit. A ValueError says why neither."""
    periods = plain_periods(written) if isinstance(written, str) else written
    if periods is None:
        return parse_hours(written, order)
    if not isinstance(periods, Iterable):
        raise ValueError("is no range of times; write as in Mon-Fri 08:00-16:30, or 0-480")
    try:
        return Machine(hours=periods).hours
    except InputError as error:
        raise ValueError(f"cannot be used: {str(error).removeprefix('a machine: ')}") from None


def _not_daily(written: Any, periods: Any) -> list[str]:
    """8-16 could be meant for every day."""
    if not (isinstance(written, str) and periods and periods[0][0] > 0 and periods[-1][1] <= 24):
        return []
    return [
        f"the hours {printable(written)} count from time 0 in the jobs' unit, and do not repeat; "
        "for every day, write times of day as in 08:00-16:00"
    ]


def _from_table(
    whole: Table, shared: str | None, options: dict[str, Any], jobs: int | None
) -> Fleet:
    whole = replace(whole, notes=list(whole.notes), uses=[])
    table = selection.where(whole, options["machine_where"], options, "--machine-where")
    refuse_total_row(table)
    chosen = role_choices(options["machine_columns"])
    table, chosen = with_formulas(table, chosen, options["decimal"], "--machine-column")
    roles = machine_roles(table, chosen)
    account = account_of(table, roles.items())
    _note_unused(table, set(unused_titles(account)))
    table, roles = _one_row_each(table, roles, shared, options)
    records = range(len(table.rows))
    numbers = Numbers(
        table, [roles[r] for r in ("speed", "rate", *EXTRA_ROLES) if r in roles], options["decimal"]
    )
    speeds, rates = (
        _factors(numbers, roles[role], convert) if role in roles else [1] * len(records)
        for role, convert in (("speed", _speed), ("rate", _factor))
    )
    stated = counts(table, roles["count"], MAX_MACHINES) if "count" in roles else [1] * len(records)
    copies = [_needed(count, jobs) for count in stated]
    machines, timetables, rows = list[Machine](), dict[int, Timetable](), list[range]()
    for record, name in enumerate(labels(table, roles.get("machine"))):
        hours = _row_hours(table, record, roles, shared, options["date_order"])
        rows.append(places := range(len(machines), len(machines) + copies[record]))
        if isinstance(hours, Timetable):
            timetables.update(dict.fromkeys(places, hours))
            hours = None
        numbered = [name and f"{name} {k}" for k in range(1, len(places) + 1)]
        for label in [name] if len(places) == 1 else numbered:
            machines.append(Machine(label, speed=speeds[record], hours=hours, rate=rates[record]))
    try:
        count, listed = count_and_fleet(machines)
    except InputError as error:
        raise table.error(str(error)) from None
    groups = _groups(whole, table, roles, rows)
    notes = tuple(f"{table.name}: {note}" for note in dict.fromkeys(table.notes))
    extras = None
    if roles.keys() & {*EXTRA_ROLES}:
        extras = Extras(numbers, roles, [r for r in records for _ in range(copies[r])])
    fleet = Fleet(count, listed, groups, timetables, notes, extras=extras)
    return replace(fleet, accounts=(account,), spare=sum(stated) - count)


def _note_unused(table: Table, unused: set[str]) -> None:
    columns = [c for c in range(len(table.headers)) if table.title(c) in unused]
    others = [table.title(c) for c in columns if not note_states(table, c, "--machine-where")]
    note_not_used(table, others)


def _one_row_each(
    table: Table, roles: dict[str, int], shared: str | None, options: dict[str, Any]
) -> tuple[Table, dict[str, int]]:
    """With all of a machine's shifts in one cell of hours."""
    rows = rows_by_machine(table, roles)
    if len(rows) == len(table.rows) and roles.keys().isdisjoint(calendars.SHIFT_HEADERS):
        return table, roles
    clock = calendars.Clock.of(table, roles, options)
    hours = [calendars.shifts_in_words(table, roles, each, clock, shared or "") for each in rows]
    table = table.only([records[0] for records in rows]).with_column("hours", hours)
    return table, roles | {"hours": len(table.headers) - 1}


def _groups(
    whole: Table, table: Table, roles: dict[str, int], rows: list[range]
) -> dict[str, list[int]]:
    """The machines of each name and type. One that --machine-where left out stands for none."""
    found: dict[str, dict[str, list[int]]] = {}
    for role in ("machine", "type"):
        column = roles.get(role)
        every = labels(whole, column) if column is not None and column < len(whole.headers) else []
        kept = labels(table, column)
        if role == "type":  # Saw and SAW are one type
            spellings = {folded(label): label for label in [*every, *kept][::-1] if label}
            every, kept = ([t and spellings[folded(t)] for t in each] for each in (every, kept))
        found[role] = {label: [] for label in every if label}
        for label, places in zip(kept, rows, strict=True):
            if label:
                found[role].setdefault(label, []).extend(places)
    for name, machines in found["machine"].items():
        if found["type"].get(name, machines) != machines:
            table.notes.append(
                f"{printable(name)} is a type too, but stands for that machine alone"
            )
    return found["type"] | found["machine"]


def _factors(numbers: Numbers, column: int, convert: Any) -> list[Fraction]:
    """Under a header such as Speed (%), 150 is 1.5. But a workbook keeps the cell 150% as 1.5."""
    table, cells = numbers.table, numbers.table.columns[column]
    factors = list(numbers.convert(column, convert, range(len(cells))))
    bare = [r for r, cell in enumerate(cells) if text(cell) and text(cell)[-1] not in "%x"]
    if bare and re.search(r"%|per ?cent", table.headers[column].lower()):
        percent = max(factors[record] for record in bare) > _LARGEST_FACTOR
        meaning = "100" if percent else "1"
        table.notes.append(f"in {printable(table.title(column))}, {meaning} is taken as 100%")
        for record in bare if percent else ():
            factors[record] /= 100
    return factors


def _factor(cell: Any, mark: str) -> Fraction:
    """An empty cell is 1, and 150% is 1.5."""
    percent = isinstance(cell, str) and cell.strip().endswith("%")
    cell = cell.strip().rstrip("%x") if isinstance(cell, str) and cell.strip()[1:] else cell
    top, bottom = quotient(number(cell, mark)) if text(cell) else (1, 1)
    if not bottom:
        raise ValueError("must be finite")
    return Fraction(top, bottom * (100 if percent else 1))


def _speed(cell: Any, mark: str) -> Fraction:
    if not (speed := _factor(cell, mark)):
        raise ValueError("is no speed: it must be above 0. To leave a machine out, give it count 0")
    return speed


def _row_hours(
    table: Table, record: int, roles: dict[str, int], shared: str | None, order: str | None
) -> Any:
    """A row that names only holidays keeps the shared hours on other days."""
    own, closed = (
        table.columns[roles[role]][record] if role in roles else None
        for role in ("hours", "closed")
    )
    column = roles.get("hours", 0)
    try:
        if not text(closed) and not text(own):
            return None
        if not text(closed) and (not isinstance(own, str) or plain_periods(own) is not None):
            table.notes.extend(_not_daily(own, periods := _hours(own, order)))
            return periods
        written = text(own)
        if shared is not None and (not written or only_closes(written, order)):
            written = f"{shared}; {written}"
        if any(plain_periods(part) for part in (text(own), written.rpartition(";")[0])):
            raise ValueError("has dates, so the hours need days or times of day too")
        timetable = parse_hours(written, order) if written else None
        if not text(closed):
            return timetable
        column = roles["closed"]
        days = f"{closed:%Y-%m-%d}" if isinstance(closed, dt.date) else text(closed)
        return parse_hours(written, order, days)
    except ValueError as error:
        raise table.cell_error(record, column, str(error)) from None
