"""The machines that the user gave: a count, a list of `Machine`s, or a table."""

import datetime as dt
import os
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction
from typing import Any

from rejsched.files.formats.registry import open_table
from rejsched.files.headers import UNITS, Header
from rejsched.files.jobs.cells import Numbers, counts, number
from rejsched.files.jobs.totals import refuse_total_row
from rejsched.files.machines.extras import EXTRA_ROLES, Extras
from rejsched.files.machines.fleet import Fleet, folded
from rejsched.files.machines.hours import only_closes, parse_hours, plain_periods
from rejsched.files.machines.timetable import Timetable
from rejsched.files.table import BROKEN, Table, text
from rejsched.problems import InputError, Machine
from rejsched.problems.errors import MAX_MACHINES, printable
from rejsched.problems.machine import count_and_fleet
from rejsched.problems.numbers import quotient

# For each column of a machines file, its headers; the earlier wins.
_HEADERS = {
    "machine": "machine, machine name, name, machines, resource, machine id, id",
    "count": "count, quantity, qty, number of machines, copies, units",
    "speed": "speed, speed factor, relative speed",
    "hours": "hours, working hours, work hours, open hours, opening hours, open, shifts, shift",
    "rate": "rate, energy rate, energy",
    "closed": "closed, holidays, holiday, days off",
    "cost": "cost, costs, running cost, machine cost, operating cost, hourly cost, hourly rate",
    "fixed_cost": "fixed cost, fixed costs, activation cost, opening cost",
    "setup": "setup, setup time, setups, changeover, changeover time",
}
# What may follow such a header, as in "Cost per hour", "Cost/h" or "setup_min".
_UNIT_SUFFIX = re.compile(rf"(?:[\s_]per[\s_].*|\s*[$€£¥]?/.*|[\s_](?:{'|'.join(UNITS)}))\s*$")
_LARGEST_FACTOR = 10  # under a header with %, a larger number is a percentage


def read_fleet(machines: Any, hours: Any, reading: dict[str, Any]) -> Fleet:
    """`hours` go to the machines that have none. `reading` has decimal, date_order and encoding."""
    try:
        shared = None if hours is None else _hours(hours, reading["date_order"])
    except ValueError as error:
        raise InputError(f"--hours '{printable(hours)}' {error}") from None
    if isinstance(machines, str | os.PathLike) or hasattr(machines, "iloc"):
        if not hasattr(machines, "iloc") and str(machines) != "-" and not os.path.exists(machines):
            raise InputError(
                f"machines must be a whole number or a file, and there is no file "
                f"{printable(machines, 300)}"
            )
        names = [name for names in _HEADERS.values() for name in names.split(", ")]
        machines = open_table(machines, names, encoding=reading["encoding"], topic="machine")
    if isinstance(machines, Table):
        fleet = _from_table(machines, hours if isinstance(hours, str) else None, reading)
    else:
        count, given = count_and_fleet(machines)
        fleet = Fleet(count, given, bare=given is None)
    if shared is None:
        return fleet
    listed = list(fleet.machines or [Machine()] * fleet.count)
    bare = [i for i, m in enumerate(listed) if m.hours is None and i not in fleet.timetables]
    if isinstance(shared, Timetable):
        timetables = fleet.timetables | dict.fromkeys(bare, shared)
        return replace(fleet, machines=tuple(listed), timetables=timetables)
    for place in bare:
        listed[place] = replace(listed[place], hours=shared)
    return replace(fleet, machines=tuple(listed), notes=(*fleet.notes, *_not_daily(hours, shared)))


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


def _columns(table: Table) -> dict[str, int]:
    stems = [re.sub(r"[(\[].*", "", unicodedata.normalize("NFKC", h)) for h in table.headers]
    plain = list(map(folded, stems))
    unitless = [folded(_UNIT_SUFFIX.sub("", stem.lower())) for stem in stems]
    roles = {}
    for role, names in _HEADERS.items():
        keys = unitless if role in EXTRA_ROLES else plain
        if key := next((k for k in map(folded, names.split(", ")) if k in keys), None):
            if keys.count(key) > 1:
                raise table.error(f"several columns could be the {role}\n{table.listing()}")
            roles[role] = keys.index(key)
    jobs = any(Header.of(h).tier(r) == 0 for h in table.headers for r in ("duration", "deadline"))
    if not roles or (jobs and len(roles.keys() - {*EXTRA_ROLES}) < 2):
        raise table.error(
            "a machines file needs a header with some of: machine, count, speed, hours, rate, "
            "cost, fixed cost, setup"
            f"\n{table.listing()}"
        )
    if unused := [table.title(c) for c, key in enumerate(plain) if key and c not in roles.values()]:
        table.notes.append(f"not used: {printable(', '.join(unused), 150)}")
    return roles


def _from_table(table: Table, shared: str | None, reading: dict[str, Any]) -> Fleet:
    refuse_total_row(table)
    roles, records = _columns(table), range(len(table.rows))
    numbers = Numbers(
        table, [roles[r] for r in ("speed", "rate", *EXTRA_ROLES) if r in roles], reading["decimal"]
    )
    speeds, rates = (
        _factors(numbers, roles[role], convert) if role in roles else [1] * len(records)
        for role, convert in (("speed", _speed), ("rate", _factor))
    )
    copies = counts(table, roles["count"], MAX_MACHINES) if "count" in roles else [1] * len(records)
    machines, groups, timetables = list[Machine](), dict[str, list[int]](), dict[int, Timetable]()
    for record, name in enumerate(_names(table, roles.get("machine"))):
        hours = _row_hours(table, record, roles, shared, reading["date_order"])
        places = range(len(machines), len(machines) + copies[record])
        if isinstance(hours, Timetable):
            timetables, hours = timetables | dict.fromkeys(places, hours), None
        labels = [name and f"{name} {k}" for k in range(1, len(places) + 1)]
        for label in [name] if len(places) == 1 else labels:
            machines.append(Machine(label, speed=speeds[record], hours=hours, rate=rates[record]))
        if name is not None:
            if name in groups:
                raise table.cell_error(
                    record, roles["machine"], "is the name of an earlier row too"
                )
            groups[name] = list(places)
    try:
        count, listed = count_and_fleet(machines)
    except InputError as error:
        raise table.error(str(error)) from None
    notes = tuple(f"{table.name}: {note}" for note in dict.fromkeys(table.notes))
    extras = None
    if roles.keys() & {*EXTRA_ROLES}:
        extras = Extras(numbers, roles, [r for r in records for _ in range(copies[r])])
    return Fleet(count, listed, groups, timetables, notes, extras=extras)


def _names(table: Table, column: int | None) -> list[str | None]:
    if column is None:
        return [None] * len(table.rows)
    names = [text(cell) or None for cell in table.columns[column]]
    for record, name in enumerate(names):
        if name in BROKEN:
            raise table.cell_error(record, column, "")
    return names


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
