"""Working hours as tables: a row for each shift, and a list of downtime.

A row of shifts is put into the words of `--hours`, so that both end in the same timetable.
"""

import datetime as dt
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from rejsched.files.account import FileAccount, account_of, note_not_used, unused_titles
from rejsched.files.formats.registry import open_table
from rejsched.files.jobs import dates
from rejsched.files.jobs.zones import changing_zone
from rejsched.files.machines.fleet import Fleet, folded
from rejsched.files.machines.hour_words import words
from rejsched.files.machines.hours import only_closes, parse_hours, plain_periods
from rejsched.files.machines.timetable import DAY, Period, Timetable, seconds_of
from rejsched.files.table import Table, text
from rejsched.problems import Machine
from rejsched.problems.errors import printable

# For each column of a shift, its headers; the earlier wins.
SHIFT_HEADERS = {
    "days": "days, day, weekdays, weekday, day of week, working days, work days, date, dates",
    "from": "from, available from, open from, opens, shift start, start time, start, begin, "
    "start date, from date",
    "to": "to, until, available to, available until, open to, open until, closes, shift end, "
    "end time, end, finish, end date, to date",
    "break": "break, breaks, lunch",
    "break_from": "break from, break start, lunch from, lunch start",
    "break_to": "break to, break until, break end, lunch to, lunch end",
}
_MACHINE = (
    "machine, machine name, machine id, resource, line, work centre, work center, type, "
    "machine type"
)
_CALENDAR = {"machine": _MACHINE, "hours": "hours, working hours"} | SHIFT_HEADERS
_DOWNTIME = {
    "machine": _MACHINE,
    "days": "date, dates, day",
    "from": f"{SHIFT_HEADERS['from']}, down from, closed from",
    "to": f"{SHIFT_HEADERS['to']}, down to, down until, closed to, closed until",
}
_DATED = ("days", "from", "to")
FROM_TO_ROLES = (("from", "to"), ("break_from", "break_to"))
_ANY_DAY = "2000-01-03"


@dataclass(frozen=True)
class Clock:
    """How to read the dates of one table."""

    order: str | None  # of day and month
    start: dt.datetime | None  # its time zone is the plan's

    @classmethod
    def of(cls, table: Table, roles: Mapping[str, int], reading: Mapping[str, Any]) -> "Clock":
        cells = [cell for role in _DATED if role in roles for cell in table.columns[roles[role]]]
        order = dates.date_order(cells, reading["date_order"])
        if reading["start"] is None or not any(map(dates.is_date, cells)):
            return cls(order, None)
        start = dates.parse_start(reading["start"], order)
        zone = changing_zone(start, cells, order)
        return cls(order, start.astimezone(zone) if zone else start)

    def moment(self, table: Table, record: int, column: int) -> dt.datetime:
        try:
            moment = dates.parse_date(table.columns[column][record], self.order)
            return dates.on_clock(moment, self.start) if moment.tzinfo and self.start else moment
        except ValueError as error:
            raise table.cell_error(record, column, str(error)) from None


@dataclass(frozen=True)
class CalendarFile:
    table: Table
    roles: dict[str, int]
    clock: Clock
    account: FileAccount

    def cell(self, role: str, record: int) -> Any:
        return self.table.columns[self.roles[role]][record] if role in self.roles else None

    def by_machine(self) -> dict[str, list[int]]:
        """The records under each name, and under "" those that are for every machine."""
        found: dict[str, list[int]] = {}
        for record in range(len(self.table.rows)):
            found.setdefault(text(self.cell("machine", record)), []).append(record)
        return found

    def places(self, fleet: Fleet, name: str, record: int) -> Sequence[int]:
        places = fleet.called(name) if name else range(fleet.count)
        if places is None:
            cause = f"is not one of the machines: {fleet.listing()}"
            raise self.table.cell_error(record, self.roles["machine"], cause)
        return places

    def added_to(self, fleet: Fleet, timetables: Mapping[int, Timetable]) -> Fleet:
        return replace(
            fleet,
            machines=fleet.machines or (Machine(),) * fleet.count,
            timetables=fleet.timetables | dict(timetables),
            notes=(*fleet.notes, *(f"{self.table.name}: {note}" for note in self.table.notes)),
            accounts=(*fleet.accounts, self.account),
        )


def open_calendar(source: Any, reading: Mapping[str, Any]) -> CalendarFile:
    calendar = _opened(source, _CALENDAR, "calendar", reading)
    if not calendar.table.rows:
        raise calendar.table.error("the calendar has no shifts")
    return calendar


def open_downtime(source: Any, reading: Mapping[str, Any]) -> CalendarFile:
    return _opened(source, _DOWNTIME, "closed", reading)


def _opened(
    source: Any, headers: dict[str, str], topic: str, reading: Mapping[str, Any]
) -> CalendarFile:
    known = [name for names in headers.values() for name in names.split(", ")]
    table = open_table(source, known, encoding=reading["encoding"], topic=topic)
    keys = [folded(header.partition("(")[0]) for header in table.headers]
    roles = {}
    for role, names in headers.items():
        fitting = [c for c, key in enumerate(keys) if key in map(folded, names.split(", "))]
        if role == "days" and len(fitting) > 1:  # a weekday beside a date only repeats it
            fitting = [c for c in fitting if all(map(dates.is_date, table.columns[c]))] or fitting
        if len(fitting) > 1 and role != "machine":
            raise table.error(f"several columns could be '{role}'; keep one\n{table.listing()}")
        if fitting:
            roles[role] = fitting[0]
    if "from" in roles:
        roles.pop("hours", None)  # it is the shift's length
    lone = any((first in roles) != (last in roles) for first, last in FROM_TO_ROLES)
    if lone or not roles.keys() & {"days", "from", "hours"}:
        raise table.error(
            f"--{topic} needs the columns from and to, or a column of days or dates"
            f"\n{table.listing()}"
        )
    account = account_of(table, roles.items())
    note_not_used(table, unused_titles(account))
    return CalendarFile(table, roles, Clock.of(table, roles, reading), account)


def shifts_in_words(
    table: Table,
    roles: Mapping[str, int],
    records: Sequence[int],
    clock: Clock,
    usual: str | None,
) -> str:
    """The hours that these rows give one machine.

    If no row has times, its days have the `usual` ones: "" for all day, and None for none.
    """
    order = clock.order
    rows = {record: _row(table, roles, record, clock) for record in records}
    worked = {days for days, times in rows.values() if times}
    clauses = []
    for record, (days, times) in rows.items():
        try:
            if days and not times and (worked or usual is None):
                # A day off, or a shift that is not worked.
                named = parse_hours(f"closed {days}", order)
                clause = f"closed {days}" if named.closed and days not in worked else ""
            else:
                clause = _clause(days, times or (usual or "" if days else ""), order)
        except ValueError as error:
            written = printable(f"{days} {times}".strip())
            raise table.error(f"row {table.rows[record]}: '{written}' {error}") from None
        clauses.append(clause)
    return "; ".join(filter(None, clauses))


def _clause(days: str, times: str, order: str | None) -> str:
    if days and any(word.kind in ("days", "dates") for word in words(times, order)):
        raise ValueError("has a column of days, but its hours name days too")
    if days and not any(word.kind in ("days", "dates") for word in words(days, order)):
        raise ValueError("names no day; write as in Mon-Fri or 2027-03-01")
    clause = f"{re.sub('[;|]', ' ', days)} {times.replace(';', ',') if days else times}".strip()
    if clause and plain_periods(clause) is None:
        parse_hours(clause, order)
    return clause


def _row(table: Table, roles: Mapping[str, int], record: int, clock: Clock) -> tuple[str, str]:
    """Its days and its times, in words."""

    def said(role: str) -> str:
        cell = table.columns[roles[role]][record] if role in roles else None
        if isinstance(cell, dt.timedelta):
            cell = re.sub(r"^1 day, 0:", "24:", str(dt.timedelta(seconds=cell.total_seconds())))
        if role not in _DATED or not dates.is_date(cell):
            return re.sub(r"^(\d\d?:\d\d):00(\.0+)?$|^-$", r"\1", text(cell))
        moment = clock.moment(table, record, roles[role])
        if role == "days":
            return f"{moment:%Y-%m-%d}"
        time = f"{moment:%H:%M:%S}".removesuffix(":00")
        whole_day = role == "to" and _ends_with_its_day(table, roles, record)
        return f"{moment:%Y-%m-%d} {'24:00' if whole_day else time}"

    ranges = []
    for pair in FROM_TO_ROLES:
        opens, closes = map(said, pair)
        if bool(opens) != bool(closes):
            raise table.cell_error(record, roles[pair[bool(opens)]], "")
        ranges.append(f"{opens} - {closes}" if opens else "")
    if ranges[0] and said("hours"):
        cause = "gives hours, and so do the columns from and to; keep one"
        raise table.cell_error(record, roles["hours"], cause)
    times = ranges[0] or said("hours")
    breaks = "".join(f", break {pause}" for pause in (ranges[1], said("break")) if pause and times)
    stamped = "from" in roles and dates.is_date(table.columns[roles["from"]][record])
    return "" if stamped else said("days"), times + breaks


def _ends_with_its_day(table: Table, roles: Mapping[str, int], record: int) -> bool:
    """Whether `to` is a bare date. In a workbook, only `from` can tell that from a midnight."""
    begins, ends = (table.columns[roles[role]][record] for role in ("from", "to"))
    if dates.has_time(ends) or (isinstance(ends, dt.datetime) and dates.has_time(begins)):
        return False
    note = f"a date without a time under {printable(table.title(roles['to']))} includes that day"
    if note not in table.notes:
        table.notes.append(note)
    return True


def shared_shifts(calendar: CalendarFile) -> str | None:
    """The rows that name no machine, in words."""
    records = calendar.by_machine().get("")
    return _shifts(calendar, records, "the calendar")[0] if records else None


def _shifts(calendar: CalendarFile, records: list[int], owner: str) -> tuple[str, Timetable]:
    table, roles = calendar.table, calendar.roles
    timed = not roles.keys().isdisjoint(("from", "hours"))
    written = shifts_in_words(table, roles, records, calendar.clock, None if timed else "")
    try:
        if not written or only_closes(written, calendar.clock.order):
            raise ValueError("has no row with times; days off go in --closed")
        return written, parse_hours(written, calendar.clock.order)
    except ValueError as error:
        raise table.error(f"{owner} {error}") from None


def with_own_shifts(fleet: Fleet, calendar: CalendarFile) -> Fleet:
    """A machine's rows take the place of its other hours, and of its type's. Holidays remain."""
    rows = {name: records for name, records in calendar.by_machine().items() if name}
    places = {name: calendar.places(fleet, name, records[0]) for name, records in rows.items()}
    timetables = {}
    for name in sorted(rows, key=lambda name: -len(places[name])):
        _, own = _shifts(calendar, rows[name], f"the calendar of {printable(name)}")
        for place in places[name]:
            earlier = fleet.timetables.get(place)
            timetables[place] = replace(own, closed=own.closed + earlier.closed) if earlier else own
    listed = fleet.machines or ()
    if any(m in fleet.timetables or (listed and listed[m].hours) for m in timetables):
        calendar.table.notes.append("a machine's rows take the place of its other working hours")
    return calendar.added_to(fleet, timetables)


def with_downtime(fleet: Fleet, downtime: CalendarFile) -> Fleet:
    gaps: dict[int, list[Period]] = {}
    for name, records in downtime.by_machine().items():
        periods = [_downtime(downtime, record) for record in records]
        for place in downtime.places(fleet, name, records[0]):
            gaps.setdefault(place, []).extend(periods)
    always = parse_hours("24/7", None)
    made: dict[Any, Timetable] = {}  # machines that are alike share one timetable
    timetables = {}
    for place, periods in gaps.items():
        if (
            place not in fleet.timetables
            and fleet.machines
            and fleet.machines[place].hours is not None
        ):
            raise downtime.table.error("it has dates, so the hours need days or times of day too")
        regular = fleet.timetables.get(place, always)
        if (key := (id(regular), *periods)) not in made:
            made[key] = replace(regular, closed=regular.closed + periods)
        timetables[place] = made[key]
    return downtime.added_to(fleet, timetables)


def _downtime(file: CalendarFile, record: int) -> Period:
    """A date without a time of day is closed whole, at either end."""
    table, roles = file.table, file.roles

    def seconds(role: str) -> int:
        return seconds_of(file.clock.moment(table, record, roles[role]))

    if "days" in roles and not dates.is_date(file.cell("from", record)):
        day, (_, times) = seconds("days"), _row(table, roles, record, file.clock)
        try:
            [(opens, closes)] = parse_hours(f"closed {_ANY_DAY} {times}", None).closed
        except ValueError as error:
            raise table.error(f"row {table.rows[record]}: '{printable(times)}' {error}") from None
        return day + opens % DAY, day + opens % DAY + closes - opens
    begins, ends = seconds("from"), seconds("to")
    if _ends_with_its_day(table, roles, record):
        ends += DAY
    if ends <= begins:
        raise table.cell_error(record, roles["to"], "is not after the downtime begins")
    return begins, ends
