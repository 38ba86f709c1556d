"""Each machine's working hours: from --hours, the machines file, a calendar and downtime."""

import datetime as dt
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial

from rejsched.files import dates
from rejsched.files.cells import flags, is_numeric, label_key
from rejsched.files.machines import hours
from rejsched.files.machines.machine_list import MachineList
from rejsched.files.machines.timetable import DAY, WEEK, Period, Shift, Timetable, seconds_of
from rejsched.files.matching import match, require
from rejsched.files.reader import TableReader, infer_roles, refuse_unknown_columns
from rejsched.files.roles import CALENDAR, CLOSED, WEEKDAYS
from rejsched.files.selection import grouped
from rejsched.files.table import Cell, InputTable, text
from rejsched.problems import InputError, Machine
from rejsched.problems.errors import printable
from rejsched.problems.origin import SECONDS

_PAIRS = (("from", "to"), ("break_from", "break_to"))
_DAY_OFF = ("closed", "off", "holiday", "holidays")
_FOREIGN_DAYS = {
    name: day
    for week in (
        "montag dienstag mittwoch donnerstag freitag samstag sonntag",
        "lundi mardi mercredi jeudi vendredi samedi dimanche",
        "lunes martes miercoles jueves viernes sabado domingo",
        "lunedi martedi mercoledi giovedi venerdi sabato domenica",
        "maandag dinsdag woensdag donderdag vrijdag zaterdag zondag",
    )
    for name, day in zip(week.split(), WEEKDAYS, strict=True)
}
_NEEDS_DAYS = "has dates, so the hours need days or times of day too"


@dataclass(frozen=True)
class _StatedHours:
    """What one source says: shifts by the calendar, or periods that count from time 0."""

    shifts: Sequence[Shift] = ()
    periods: tuple[Period, ...] | None = None

    @property
    def opens(self) -> bool:
        return self.periods is not None or not all(shift.closed for shift in self.shifts)


def working_hours(
    reader: TableReader, fleet: MachineList, machines: list[Machine], start: dt.datetime | None
) -> dict[int, Timetable]:
    """Return the timetable of each machine that has one. Plain periods are put into `machines`.

    A later source replaces the open hours of an earlier one, but dates that are closed stay closed.
    """
    options, usual = reader.options, _StatedHours()
    own: dict[int, list[_StatedHours]] = {}
    if options.hours is not None:
        try:
            usual = _written(options.hours, options.date_order, reader.notes)
        except ValueError as error:
            raise InputError(f"--hours '{printable(options.hours)}' {error}") from None
    by_name: list[tuple[Sequence[int], _StatedHours]] = []
    if options.source(CALENDAR) is not None:
        rows = _ShiftRows(_with_roles(reader.read(CALENDAR), fleet), start)
        for name, places, records in rows.by_machine(fleet):
            found = rows.hours(records, plain=not name)
            if not found.opens and (name or len(records) == len(rows.table.rows)):
                owner = f"the calendar of {printable(name)}" if name else "the calendar"
                raise rows.table.error(f"{owner} has no row with times; days off go in --closed")
            if name:
                by_name.append((places, found))
            elif found.opens and usual.opens:
                raise rows.table.error("--hours and --calendar both give the usual hours; keep one")
            else:
                periods = usual.periods if found.periods is None else found.periods
                usual = _StatedHours([*usual.shifts, *found.shifts], periods)
        if not rows.table.rows:
            raise rows.table.error("the calendar has no shifts; add a row for each")
    if fleet.table:
        listed = _ShiftRows(fleet.table, start)
        for records, places in fleet.rows:
            own |= dict.fromkeys(places, listed.machine_hours(records, usual))
    if any(stated.opens for places, _ in by_name for m in places for stated in own.get(m, ())):
        rows.table.notes.append("a machine's rows take the place of its other working hours")
    if options.source(CLOSED) is not None:
        rows = _ShiftRows(_with_roles(reader.read(CLOSED), fleet), start)
        for _, places, records in rows.by_machine(fleet):
            by_name.append((places, _StatedHours([s for r in records for s in rows.downtime(r)])))
    for places, stated in by_name:
        own |= {place: [*own.get(place, ()), stated] for place in places}
    made: dict[object, Timetable | Machine | None] = {}  # Alike machines share their hours.
    timetables = {}
    for place, machine in enumerate(machines):
        if (key := (id(machine.hours), *map(id, own.get(place, ())))) not in made:
            sources = [usual, _StatedHours(periods=machine.hours), *own.get(place, ())]
            made[key] = _combined(sources, reader.notes, machine.name or str(place + 1))
        if isinstance(result := made[key], Timetable):
            timetables[place] = result
        elif result:
            machines[place] = replace(machine, hours=result.hours)
    return timetables


def _combined(
    sources: list[_StatedHours], notes: list[str], name: str
) -> Timetable | Machine | None:
    periods, shifts, last = None, list[Shift](), 0
    for place, source in enumerate(sources):
        if source.opens:
            periods, last = source.periods, place
            shifts = [replace(s, weekdays=frozenset()) for s in shifts if s.closed and s.dates]
        shifts += source.shifts
    if periods is not None:
        if periods and any(source.shifts for source in sources[last:]):
            raise InputError(f"the closed time of machine {printable(name)} {_NEEDS_DAYS}")
        if periods and shifts:
            notes.append("closed dates do not apply to machines whose hours count from time 0")
        return Machine(hours=periods)
    ends = {closes % DAY for shift in shifts if not shift.closed for _, closes in shift.times}
    if DAY - 60 in ends:
        notes.append("hours that end at 23:59 leave a minute closed; for midnight, write 24:00")
    if DAY - 1 in ends:
        notes.append("hours that end at 23:59:59 are taken to last until midnight")
    return Timetable.of(shifts) if shifts else None


def _written(written: Cell, order: str | None, notes: list[str]) -> _StatedHours:
    """Parse hours in words, or as a list of periods. A ValueError says what is wrong."""
    periods = hours.plain_periods(written) if isinstance(written, str) else written
    if periods is None:
        Timetable.of(shifts := hours.parse_hours(str(written), order))
        return _StatedHours(shifts)
    if not isinstance(periods, Iterable):
        raise ValueError("is no range of times; write as in Mon-Fri 08:00-16:30, or 0-480")
    try:
        found = Machine(hours=(pairs := list(periods))).hours
    except InputError as error:
        raise ValueError(f"cannot be used: {str(error).removeprefix('a machine: ')}") from None
    if found and found[0][0] > 0 and found[-1][1] <= 24 and str in map(type, pairs[0]):
        notes.append(
            f"the hours {printable(written)} count from time 0 in the jobs' unit, and do not "
            "repeat; for every day, write times of day as in 08:00-16:00"
        )
    return _StatedHours(periods=found)


def _in_english(day: str) -> str:
    return _FOREIGN_DAYS.get(label_key(day), day)


def _word_kinds(cell: str) -> set[str]:
    try:
        return {word.kind for word in hours.words(_in_english(cell), "dmy")} - {"comma"}
    except ValueError:
        return set()


def has_times_of_day(cell: str) -> bool:
    return dates.is_time_of_day(cell) or ("times" in _word_kinds(cell) and ":" in cell)


def _with_roles(table: InputTable, fleet: MachineList) -> InputTable:
    """Find the roles of a calendar or a list of downtime, and refuse what is not understood."""
    roles = table.roles
    for role in _PAIRS[0] if table.spec is CLOSED else ():
        if role not in table.chosen:
            dates.join_date_and_time(table, role)
    match(table, *table.spec.roles)
    lengths = "from" in roles and "hours" in roles.keys() - table.chosen
    if lengths and not any("-" in cell for cell in table.texts(roles["hours"])):
        table.uses.append((roles.pop("hours"), "left out"))  # It is the length of the shift.
    recognisers = {
        "machine names": fleet.is_named_in,
        "times of day": has_times_of_day,
        "weekdays": lambda cell: _word_kinds(cell) == {"days"},
    }
    stamped = "from" in roles and dates.are_dates(table.columns[roles["from"]])
    has_days = stamped or not roles.keys().isdisjoint(WEEKDAYS)
    infer_roles(table, recognisers, "machine", *["days"] * (not has_days))

    def repeats(column: int) -> bool:
        """A weekday beside a date only repeats it."""
        day = roles.get("from" if stamped else "days")
        pairs = zip(table.texts(column), table.columns[day or 0], strict=True)
        return fleet.repeats_machine(table, column) or (
            day is not None
            and all(
                not a or (dates.is_date(b) and a.isalpha() and _word_kinds(a) == {"days"})
                for a, b in pairs
            )
        )

    complete = (has_days or "days" in roles) and bool(roles.keys() & {"from", "hours"})
    refuse_unknown_columns(table, recognisers, repeats, complete)
    for pair in _PAIRS:
        if roles.keys() & pair:
            require(table, *pair, remark=f", as it needs the columns {' and '.join(pair)}")
    if not has_days and not roles.keys() & {"from", "hours"}:
        require(table, "days", remark=", or choose from and to")
    if table.spec is CLOSED and "from" not in roles:
        _refuse_lengths(table)
    return table


def _refuse_lengths(table: InputTable) -> None:
    """A date closes one whole day, which a length beside it may contradict."""
    for column in table.unused():
        header = table.header(column)
        timed = header.unit or header.has("duration hours minutes days length")
        if timed and any(map(is_numeric, table.columns[column])):
            raise table.error(
                f"the column {table.shown(column)} holds lengths, but a date closes one whole day; "
                f"add the columns from and to, or for whole days give {table.leaving_out(column)}"
            )


class _ShiftRows:
    """Reads the rows of a calendar, a list of downtime or a machines file as shifts."""

    def __init__(self, table: InputTable, start: dt.datetime | None) -> None:
        self.table, self.roles, self.start = table, table.roles, start
        dated = (table.columns[c] for r, c in table.roles.items() if r in ("days", "from", "to"))
        table.date_order = dates.date_order((c for cells in dated for c in cells), table.date_order)
        self._flags = {
            r: flags(table, c) for r, c in self.roles.items() if r in (*WEEKDAYS, "open")
        }
        self._refuse_decimal_hours()

    def _refuse_decimal_hours(self) -> None:
        """8.30 is a time of day, but a table of only 8.25 and 16.50 may count in decimal hours."""
        columns = {role: self.roles[role] for pair in _PAIRS for role in pair if role in self.roles}
        dotted = {
            found[1]: (record, column)
            for column in columns.values()
            for record, cell in enumerate(self.table.texts(column))
            if (found := re.fullmatch(r"\d\d?\.(?!0+$)(\d\d?)", cell))
        }
        if (
            dotted
            and dotted.keys() <= {"25", "5", "50", "75"}
            and not self._plain(self.table.records)
        ):
            flag = self.table.spec.flag("column")
            ways = (f'{flag} {r}="[{self.table.shown(c)}] * 1 h"' for r, c in columns.items())
            advice = f"write it with a colon, or for decimal hours give {' '.join(ways)}"
            cause = "could be hours and minutes, or decimal hours"
            raise self.table.cell_error(*min(dotted.values()), cause, advice)

    def _cell(self, role: str, record: int) -> Cell:
        return self.table.columns[self.roles[role]][record] if role in self.roles else None

    def _text(self, role: str, record: int) -> str:
        cell = self._cell(role, record)
        if isinstance(cell, Fraction) and (unit := self.table.header(self.roles[role]).unit):
            cell = dt.timedelta(seconds=float(cell * SECONDS[unit]))
        return re.sub(r"(?<=:\d\d:\d\d)\.0+$|^-$", "", dates.clock_text(cell).lower())

    def _error(self, role: str, record: int, cause: object = "") -> InputError:
        return self.table.cell_error(record, self.roles[role], str(cause))

    def _moment(self, role: str, record: int) -> int:
        table, column = self.table, self.roles[role]
        [moment] = table.each(column, partial(dates.parse_date, order=table.date_order), [record])
        if moment.tzinfo and self.start:
            [moment] = dates.wall_times(table, column, [record], self.start)
        return seconds_of(moment)

    def _words(self, role: str, record: int) -> list[Shift]:
        """Parse a cell of days, hours, breaks or holidays."""
        if not (written := self._text(role, record)):
            return []
        if role == "days":
            cell, written = self._cell(role, record), _in_english(written)
            if isinstance(cell, Fraction) and self.table.header(self.roles[role]).unit == "d":
                if cell.denominator != 1 or self.roles[role] not in self.table.formulas:
                    raise self._error(role, record, "is no weekday")
                return [Shift(frozenset([int(cell) % 7]))]  # It counts the days since a Monday.
        if role in ("days", "closed") and dates.is_date(self._cell(role, record)):
            day, time = divmod(self._moment(role, record), DAY)
            if time and "from" not in self.roles and self.table.spec is CLOSED:
                raise self._error(role, record, "has a time of day; give the columns from and to")
            return [Shift(dates=frozenset([day]), closed=role == "closed")]
        if role == "days" and re.fullmatch(r"[0-7]", written):
            flag, title = self.table.spec.flag("column"), self.table.shown(self.roles[role])
            raise self._error(
                role,
                record,
                "could count from Monday or from Sunday; write the day's name, as in Mon, or give "
                f'{flag} days="[{title}] * 1 d" if Monday is 0, days="([{title}] + 6) * 1 d" if '
                f'it is 1, or days="([{title}] + 5) * 1 d" if it is 2',
            )
        try:
            order = self.table.date_order
            return hours.parse_hours(
                written, order, closed=role == "closed", bare_dates=role == "days"
            )
        except ValueError as error:
            advice = (
                f", or give {self.table.spec.flag('column')} {role}=none to leave the column out"
            )
            raise self._error(role, record, f"{error}{advice}") from None

    def _range(self, first: str, last: str, record: int) -> Shift | None:
        """Read from and to. The shift has days only if these cells name them."""
        opens, closes = self._text(first, record), self._text(last, record)
        if not (opens or closes) or opens in _DAY_OFF:
            return None
        if not (opens and closes):
            raise self._error(last if opens else first, record)
        begins, ends = self._cell(first, record), self._cell(last, record)
        day, time = divmod(self._moment(first, record), DAY) if dates.is_date(begins) else (0, 0)
        if day and dates.is_date(ends):
            end = self._moment(last, record) - day * DAY
            # In a workbook, only `from` shows whether a midnight under `to` is a bare date.
            if not (dates.has_time(ends) or (isinstance(ends, dt.datetime) and time)):
                title, end = self.table.shown(self.roles[last]), end + DAY
                self.table.notes.append(f"a date without a time under {title} includes that day")
            if end <= time:
                raise self._error(last, record, "is not after the time at which the row begins")
            return Shift(dates=frozenset([day]), periods=[(time, end)])
        opens = dates.clock_text(dt.timedelta(seconds=time)) if day else opens
        role = first
        try:
            weekday, since = hours.weekday_and_time(opens)
            role = last
            last_day, until = hours.weekday_and_time(closes)
            if weekday is not None and last_day is not None:
                since, until = since or 0, DAY if until is None else until
                length = ((last_day - weekday) * DAY + until - since) % WEEK or WEEK
                return Shift(frozenset([weekday]), periods=[(since, since + length)])
            period = hours.time_range(opens, closes)
        except ValueError as error:
            raise self._error(role, record, error) from None
        return Shift(dates=frozenset([day] if day else []), periods=[period])

    def _row(self, record: int) -> list[Shift]:
        """Return a row's shifts. Their periods are None if it has no times."""
        days, stretch = self._words("days", record), self._range("from", "to", record)
        if marked := [day for day in WEEKDAYS if day in self._flags]:
            if days:
                raise self._error(
                    "days", record, "names days, and so do the weekdays' columns; keep one"
                )
            worked = frozenset(WEEKDAYS.index(day) for day in marked if self._flags[day][record])
            if not worked:
                return []
            days = [Shift(worked)]
        if "open" in self._flags and not self._flags["open"][record]:
            return [replace(shift, periods=None) for shift in days]
        if any(self._text(role, record) in _DAY_OFF for role in ("hours", "from")):
            return [replace(shift, closed=True) for shift in days]
        times = self._words("hours", record)
        if stretch and times:
            raise self._error(
                "hours", record, "gives hours, and so do the columns from and to; keep one"
            )
        times = [stretch] if stretch else times
        if days and not all(shift.daily for shift in times):
            if not stretch or sum(len(s.weekdays) + len(s.dates) for s in days) > 1:
                raise self._error("days", record, "names days, and so do the row's times; keep one")
        elif days and times:
            if any(shift.periods for shift in days):
                raise self._error(
                    "days", record, "has times, and so has the rest of the row; keep one"
                )
            times = _on_days(days, times)
        pauses = [*self._words("break", record), self._range(*_PAIRS[1], record)] if times else []
        breaks = [period for pause in pauses if pause for period in pause.times]
        return [shift.without_breaks(breaks) if breaks else shift for shift in times] or days

    def _plain(self, records: Sequence[int]) -> list[tuple[str, str]] | None:
        """Return the rows' periods, if they are bare numbers without days or breaks."""
        periods: list[tuple[str, str]] = []
        for record in records:
            pair = self._text("from", record), self._text("to", record)
            found = (
                [pair] if any(pair) else hours.plain_periods(self._text("hours", record) or "off")
            )
            others = ("days", "break", "break_from", *WEEKDAYS, *["hours"] * any(pair))
            if found is None or any(self._text(role, record) for role in others):
                return None
            periods += found
        return periods if hours.are_plain(periods) else None

    def hours(
        self, records: list[int], *, plain: bool, usual: Sequence[Shift] = ()
    ) -> _StatedHours:
        """Combine one machine's rows. Beside rows that have times, a row without is a day off."""
        table = self.table
        try:
            if plain and (periods := self._plain(records)):
                return _written(periods, None, table.notes)
            shifts = [shift for record in records for shift in self._row(record)]
            timed = [shift for shift in shifts if shift.periods is not None and not shift.closed]
            untimed = [shift for shift in shifts if shift.periods is None and not shift.closed]
            shifts = [shift for shift in shifts if shift not in untimed]
            has_times = table.spec is CALENDAR and self.roles.keys() & {"from", "hours"}
            if "days" not in self.roles and not self._flags.keys() & WEEKDAYS:
                shifts += untimed  # A cell of hours such as Mon-Fri means whole days.
            elif timed or has_times:
                worked = frozenset(day for shift in timed for day in shift.weekdays)
                for off in untimed:
                    days = off.dates if all(s.dates != off.dates for s in timed) else frozenset()
                    if days or off.weekdays - worked:
                        shifts.append(Shift(off.weekdays - worked, days, closed=True))
            elif untimed:
                if not all(shift.daily or shift.closed for shift in usual):
                    raise ValueError("has days without times, but --hours names days too; keep one")
                off_rows = [r for r in records if not self._flags.get("open", {r: True})[r]]
                worked_days = [s for r in records if r not in off_rows for s in self._row(r)]
                shifts = _on_days(worked_days, [shift for shift in usual if shift.daily])
                shifts += [replace(s, closed=True) for r in off_rows for s in self._row(r)]
            Timetable.of(shifts)
        except InputError:
            raise
        except ValueError as error:
            raise InputError(
                f"{table.name}, from row {table.rows[records[0]]}: it {error}"
            ) from None
        return _StatedHours(shifts)

    def machine_hours(self, records: list[int], usual: _StatedHours) -> list[_StatedHours]:
        """Return the hours and the holidays that a machines file gives one machine."""
        table, cell = self.table, self._cell("hours", records[0])
        others = ("days", "from", "to", "break", "break_from")
        if len(records) > 1 or any(self._text(role, records[0]) for role in others):
            found = self.hours(records, plain=True, usual=usual.shifts)
        elif text(cell) in ("", "-"):
            found = _StatedHours()
        else:
            try:
                found = _written(cell, table.date_order, table.notes)
            except ValueError as error:
                advice = ". To leave the column out, give --machine-column hours=none"
                raise self._error("hours", records[0], f"{error}{advice}") from None
        holidays = self._words("closed", records[0])
        if holidays and (found if found.opens else usual).periods:
            raise self._error("closed", records[0], _NEEDS_DAYS)
        return [each for each in (found, _StatedHours(holidays)) if each.opens or each.shifts]

    def downtime(self, record: int) -> list[Shift]:
        if not (shifts := self._row(record)):
            raise self._error("days" if "days" in self.roles else "from", record)
        return [replace(shift, closed=True, interrupts=True) for shift in shifts]

    def by_machine(self, fleet: MachineList) -> list[tuple[str, Sequence[int], list[int]]]:
        """Return each name with its machines and records. A type comes before its machines."""
        named, groups = fleet.of_rows(self.table), []
        for records in grouped(named):
            places = named[records[0]]
            name = text(self._cell("machine", records[0]))
            groups.append((name, range(fleet.count) if places is None else places, records))
        return sorted(groups, key=lambda group: -len(group[1]))


def _on_days(days: list[Shift], times: list[Shift]) -> list[Shift]:
    """Give some days the times and breaks of a daily shift."""
    if not times:
        return days
    periods = [period for shift in times if not shift.closed for period in shift.times]
    breaks = [period for shift in times if shift.closed for period in shift.times]
    timed = (day if day.closed else replace(day, periods=periods or None) for day in days)
    return [shift.without_breaks(breaks) for shift in timed]
