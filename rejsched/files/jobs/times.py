"""The times of a job list, as exact numbers in one unit."""

import datetime as dt
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction

from rejsched.files import dates
from rejsched.files.cells import each_number
from rejsched.files.headers import Header
from rejsched.files.machines.machine_list import MachineList
from rejsched.files.options import ReadOptions
from rejsched.files.quantities import length_in, time_column, time_values
from rejsched.files.selection import unsigned
from rejsched.files.table import Cell, InputTable, Value, text
from rejsched.problems import InputError
from rejsched.problems.errors import first_few, printable
from rejsched.problems.numbers import Column, Exact

_CLOCK_FORMS = ("hh:mm:ss", "h:mm:ss", "")  # A header's brackets may hold these in place of a unit.
_MINUS = re.compile(r"[-\N{MINUS SIGN}]\s*[\d.,]")
_DAY_AND_MONTH = re.compile(r"\s*\d{1,2}/\d{1,2}\s*")
_PACKED_DATE = re.compile(r"20\d\d[01]\d[0-3]\d|4\d{4}([.,]\d+)?")  # or a spreadsheet's day count
_CLOCK = re.compile(r"([01]?\d|2[0-3]):([0-5]\d)(?::00)?")


@dataclass
class JobColumns:
    """A job list whose roles are known, and what has been settled about its times."""

    table: InputTable  # It has one record for each job.
    options: ReadOptions
    fleet: MachineList
    own: dict[int, int]  # Maps a machine to the column that is headed by its name.
    all_rows: InputTable  # The table before the rows for each job and machine were merged.
    # If they were, this maps each job's row to its record in `all_rows` for each machine.
    alternatives: dict[int, dict[int, int]] | None = None
    unit: str | None = None  # The unit of the durations, and so of the problem.
    start: dt.datetime | None = None
    overdue: dict[int, Exact] = field(default_factory=dict)  # Deadlines before the start, by job.

    @property
    def header(self) -> Header:
        """The header of the durations."""
        return self.table.header(
            self.table.roles.get("duration", min(self.own.values(), default=0))
        )

    @property
    def bare_unit(self) -> str | None:
        """The unit of a time that names none, under a header that names none."""
        return self.options.unit or self.header.unit

    def lists(self, role: str) -> Sequence[Cell] | None:
        """Return a role's cells if they hold a value for each machine, as JSON can."""
        cells = self.table.columns[self.table.roles[role]]
        return cells if list in set(map(type, cells)) else None

    def by_machine(self, values: Sequence[Value], missing: Value) -> list[list[Value]]:
        """Turn a value for each record of `all_rows` into one for each job and machine."""
        assert self.alternatives is not None
        machines, jobs = (
            range(self.fleet.count),
            map(self.alternatives.__getitem__, self.table.rows),
        )
        return [[values[job[m]] if m in job else missing for m in machines] for job in jobs]

    def clock(self, what: str) -> tuple[dt.datetime, str]:
        """Return the start and the unit, or ask for them because of `what`."""
        if self.start is None or self.unit is None:
            missing = ["--start (such as 2025-03-31 08:00)"] * (self.start is None)
            missing += ["--unit for the durations (s, min, h or d)"] * (self.unit is None)
            raise self.table.error(f"{what}, so give {' and '.join(missing)}")
        return self.start, self.unit

    def step(self) -> Exact:
        """Return --resolution in the problem's unit."""
        written = str(self.options.resolution)
        try:
            if not (step := length_in(written.replace(",", "?"), ".", self.unit, self.unit)[0]):
                raise ValueError("must be above 0")
        except ValueError as error:
            raise InputError(f"--resolution {printable(written)} {error}") from None
        return step

    def rounded_setups(self, table: InputTable, times: list[Exact]) -> list[Exact]:
        if self.options.resolution is None:
            return times
        step = self.step()
        if any(time % step for time in times):
            table.notes.append(f"setups are rounded up to {printable(self.options.resolution)}")
        return [-(-time // step) * step for time in times]

    def setup_times(
        self,
        table: InputTable,
        column: int,
        records: Sequence[int] | None = None,
        corner: int | None = None,
    ) -> dict[int, Exact]:
        """Read setup times from any table. The header of `corner` may name their unit."""
        records = table.filled(column) if records is None else records
        header = table.header(titled := column if corner is None else corner)
        if header.remark not in (*_CLOCK_FORMS, self.header.remark):
            raise table.error(
                f"'{printable(header.remark)}' in {table.shown(titled)} is no unit of time; "
                "write one such as (min)"
            )
        bare = header.unit or self.bare_unit
        found = each_number(
            table, column, lambda c, mark: length_in(c, mark, bare, self.unit), records
        )
        if not header.unit and any(assumed for _, assumed in found):
            table.notes.append(f"setups without a unit are taken to be in {bare}, like durations")
        times = self.rounded_setups(table, [length for length, _ in found])
        return dict(zip(records, times, strict=True))

    def find_start(self) -> None:
        """Parse --start. Without it, a log is replayed from its first submission."""
        table, roles = self.table, self.table.roles
        if self.options.start is not None:
            dated = (
                roles[role] for role in ("deadline", "hard_deadline", "release") if role in roles
            )
            cells = (cell for column in dated for cell in table.columns[column])
            table.date_order = dates.date_order(cells, table.date_order)
            self.start = dates.parse_start(self.options.start, table.date_order)
        elif table.log and "release" in roles:
            releases = list(filter(text, table.columns[roles["release"]]))
            order = dates.date_order(releases, table.date_order)
            with suppress(ValueError, TypeError):  # Faults are reported when the column is read.
                self.start = min(dates.parse_date(cell, order) for cell in releases)
                table.notes.append(
                    f"time 0 is the first release, {self.start}; --start sets another"
                )

    def moments(self, role: str, noun: str) -> Column:
        """The `noun` is "deadline", "release" or "due date". Only a due date may be before time 0.

        An empty release is 0, and an empty hard deadline is no limit.
        """
        column = self.table.roles[role]
        table = self._on_first_day(column, noun)
        cells, dated = table.columns[column], dates.are_dates(table.columns[column])
        records: Sequence[int] = table.records
        if role != "deadline":
            records = table.filled(column, ("", "-"))
        if role == "hard_deadline" and (empty := len(cells) - len(records)):
            title = table.shown(column)
            table.details.append(
                f"an empty {title} means no limit: {empty:,} of {len(cells):,} jobs"
            )
        if dated and noun != "release":
            records = [record for record in records if text(cells[record]).lower() != "inf"]
        found = (self._dates if dated else self._lengths)(table, column, records, noun)
        if isinstance(found, Column) and len(records) == len(cells):
            return found
        times = dict(
            zip(records, found.values() if isinstance(found, Column) else found, strict=True)
        )
        values = [times.get(r, 0 if noun == "release" else "inf") for r in table.records]
        return Column.of_signed(values, lambda record: f"{table.place(record, column)}:")

    def _on_first_day(self, column: int, noun: str) -> InputTable:
        """Give times of day the date of the start, unless one could mean the day after."""
        table, start = self.table, self.start
        if not start or self.header.remark or table.header(column).unit or "start" in table.stated:
            return table
        moments: list[dt.datetime | None] = []
        for cell in map(text, table.columns[column]):
            clock, moment = _CLOCK.fullmatch(cell), None
            if clock:
                moment = start.replace(
                    hour=int(clock[1]), minute=int(clock[2]), second=0, microsecond=0
                )
            if cell and (moment is None or moment < start):
                return table
            moments.append(moment)
        if example := next(filter(None, moments), None):
            table.notes.append(
                f"a {noun} such as {example:%H:%M} is taken to be on {start:%Y-%m-%d}"
            )
        return table.with_cells(column, moments)

    def _lengths(
        self, table: InputTable, column: int, records: Sequence[int], noun: str
    ) -> Column | list[Exact]:
        own, theirs, cells = table.header(column), self.header, table.columns[column]
        clash = bool((own.remark and theirs.unit) or (theirs.remark and own.unit))
        clash = clash or bool(own.remark and theirs.remark and own.remark != theirs.remark)
        if clash and not (own.remark in _CLOCK_FORMS and theirs.remark in _CLOCK_FORMS):
            raise table.error(
                f"the headers give durations and {noun}s units that cannot be converted; "
                "name units such as (h) in both"
            )
        overdue = {r for r in records if _MINUS.match(text(cells[r]))} if noun == "due date" else ()
        if overdue:
            table = table.with_cells(
                column, [unsigned(c) if r in overdue else c for r, c in enumerate(cells)]
            )
        dated = self.start is not None and "start" not in table.stated
        question_moments(table, column, records, dated=dated, hours=self.options.unit == "h")
        values, unit = time_values(table, column, records, self.unit, self.bare_unit)
        times = time_column(table, column, records, values, endless=noun != "release")
        if unit != self.unit:
            raise table.error(f"the {noun}s have a unit but the durations have none; give --unit")
        if dated:
            table.notes.append(f"the {noun}s are lengths of time after --start, not dates")
        if self.bare_unit and not (own.unit or self.options.unit):
            table.notes.append(
                f"{noun}s without a unit are taken to be in {self.bare_unit}, like durations"
            )
        if not overdue:
            return times
        return [-t if r in overdue else t for r, t in zip(records, times.values(), strict=True)]

    def _dates(
        self, table: InputTable, column: int, records: Sequence[int], noun: str
    ) -> list[Fraction]:
        start, unit = self.clock(f"the {noun}s are dates")
        cells, due_at = table.columns[column], self.options.due_at
        times = dict(
            zip(records, dates.times_since(table, column, records, start, unit), strict=True)
        )
        # A database writes dates without a time of day as midnights, in every row.
        order = dates.date_order(cells, table.date_order)
        midnights = (
            dates.parse_date(cells[r], order).time() == dt.time() and "24:00" not in str(cells[r])
            for r in records
        )
        bare = [record for record in records if not dates.has_time(cells[record])]
        bare = bare or (list(records) if all(midnights) else [])
        if noun == "release":
            if bare:
                table.details.append(
                    "a release without a time of day means 00:00, when that day begins"
                )
        elif due_at is not None:
            later = dates.in_units(dates.parse_due_at(due_at), unit)
            times |= {record: times[record] + later for record in bare}
            if not bare:
                table.notes.append(
                    f"--due-at plays no part, as the {noun}s have their times of day"
                )
        elif bare:
            ids = table.columns[table.roles["id"]] if "id" in table.roles else None
            names = (text(ids[r]) if ids else f"row {table.rows[r]}" for r in bare)
            table.notes.append(
                f"a {noun} without a time of day means 00:00, when that day begins "
                f"({first_few(names, len(bare), 3)}); --due-at 17:00 or --due-at end moves it"
            )
        if noun != "due date" and (past := {r: time for r, time in times.items() if time < 0}):
            some = f"1 {noun} is" if len(past) == 1 else f"{len(past):,} {noun}s are"
            advice = "; --late-cost lets jobs run late" if noun == "deadline" else ""
            table.notes.append(f"{some} before the start, and taken as 0{advice}")
            self.overdue |= past if noun == "deadline" else {}
            times |= dict.fromkeys(past, Fraction(0))
        return list(times.values())


def question_moments(
    table: InputTable, column: int, records: Sequence[int], *, dated: bool, hours: bool = False
) -> None:
    """Refuse moments that would be read as lengths of time, but may be times of day or dates.

    `dated` says that the user gave --start, and `hours` that they gave --unit h.
    """
    cells, header = table.columns[column], table.header(column)
    example, saved = None, "kind" in table.stated  # our own files spell fractions so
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
            f"{printable(example)} in the column {table.shown(column)} was read as a "
            "length of time from the start of the plan, not as a time of day"
        )
    if dated and cells and not header.unit and all(_PACKED_DATE.fullmatch(text(c)) for c in cells):
        cause = "could be a date; write it as 2025-03-31, or give the header a unit"
        raise table.cell_error(0, column, cause)
