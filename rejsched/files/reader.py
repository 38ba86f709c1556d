"""The one way in which every table is opened, filtered and given its roles."""

import logging
import os
import shlex
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from pathlib import Path

from rejsched.files import dates
from rejsched.files.cells import is_flag, is_numeric
from rejsched.files.formats.registry import open_table
from rejsched.files.formulas import add_formula, is_formula, names_in
from rejsched.files.headers import CellKind, Header, HeaderFit, TableSpec
from rejsched.files.matching import column_named, columns_named, find, is_none
from rejsched.files.options import Choices, ReadOptions
from rejsched.files.roles import CALENDAR, CLOSED, JOBS, MACHINES, RECORD_DATES, SETUPS
from rejsched.files.selection import keep_where
from rejsched.files.table import FileAccount, InputTable
from rejsched.problems import InputError
from rejsched.problems.errors import printable

logger = logging.getLogger("rejsched")

Recognisers = Mapping[str, Callable[[str], bool]]  # Each tells whether a cell has some content.

_ROLES_FOR = {"dates": "days", "weekdays": "days", "machine names": "machine"}
_VOID = ("cancelled", "canceled", "deleted", "rejected", "inactive", "obsolete", "storniert")
_NUMBERING = ("id", "no", "nr", "number", "index", "shift", "count", "capacity", "qty", "priority")


def path_of(source: object) -> Path | None:
    if not isinstance(source, str | os.PathLike):
        return None
    return Path("-") if str(source) == "-" else Path(source).resolve()


class TableReader:
    """Opens the tables of one problem, and reports on them all at the end."""

    def __init__(self, options: ReadOptions) -> None:
        self.options, self.notes = options, list[str]()
        self.opened: list[tuple[InputTable, Path | None]] = []
        for name, given in options.tables.items():
            if given.source is None and given.sheet is not None and not is_none(given.sheet):
                self.set_source(name, options.source(JOBS))

    def set_source(self, name: str, source: object, sheet: str | None = None) -> None:
        given = self.options.tables[name]
        given = replace(given, source=source, sheet=sheet or given.sheet)
        self.options = replace(self.options, tables={**self.options.tables, name: given})

    def filtered(self, spec: TableSpec, expected: Iterable[str] = ()) -> InputTable:
        """Open a table and filter its rows. `expected` are headers that help to find its header."""
        options, given = self.options, self.options.tables[spec.name]
        names = [*expected, *(n for written in given.columns.values() for n in names_in(written))]
        positions = (
            int(str(written)[:9]) - 1
            for role, written in given.columns.items()
            if str(written).isdecimal() and role in spec.roles and spec.roles[role].numeric
        )
        fit = HeaderFit(
            spec, frozenset(Header.of(n) for n in names if not n.isdigit()), (*positions,)
        )
        table = given.source
        if not isinstance(table, InputTable):
            table = open_table(table, fit, given.sheet, options.encoding, given.format)
        table.spec, table.decimal, table.date_order = spec, options.decimal, options.date_order
        self.opened.append((table, path_of(given.source)))
        if "instance" not in table.stated:
            keep_where(table, given.where)
        return table

    def read(self, spec: TableSpec, expected: Iterable[str] = ()) -> InputTable:
        """Open a table, and apply the user's choices of columns."""
        table = self.filtered(spec, expected)
        choose(table, self.options.tables[spec.name].columns)
        return table

    def add_sheets_of(self, jobs: InputTable) -> None:
        """A workbook that gives the jobs and the machines gives the other tables too."""
        book = self.options.source(JOBS)
        for spec in SETUPS, CALENDAR, CLOSED:
            given = self.options.tables[spec.name]
            shared = path_of(book) == path_of(self.options.source(MACHINES))
            for title in jobs.other_sheets if shared else ():
                if Header.of(title).name == spec.name and given.source is given.sheet is None:
                    self.set_source(spec.name, book, title)

    def report(self) -> tuple[FileAccount, ...]:
        """Log every note, and return what became of each table."""
        tables = {table.spec.name: table for table, _ in self.opened}
        for name, given in self.options.tables.items():
            if name not in tables and (given.columns or given.where or not is_none(given.sheet)):
                flag = "-m" if name == MACHINES.name else f"--{name}"
                raise InputError(f"--{name}-column, -sheet and -where need a file after {flag}")
        read = {(path, table.sheet) for table, path in self.opened}
        for table, path in self.opened:
            if unread := [title for title in table.other_sheets if (path, title) not in read]:
                read |= {(path, title) for title in unread}
                table.notes.append(
                    f"the other sheets were not read: {printable(', '.join(unread), 150)}; to read "
                    "one, give --sheet, or an option such as --calendar-sheet"
                )
        notes = [f"{table.name}: {note}" for table in tables.values() for note in table.notes]
        for note in dict.fromkeys([*self.notes, *notes]):
            logger.warning("%s", note)
        return tuple(tables[name].account() for name in self.options.tables if name in tables)


def choose(table: InputTable, choices: Choices) -> None:
    """Apply each ROLE=HEADER, ROLE=FORMULA, ROLE=none and HEADER=none."""
    roles, flag, original = table.spec.roles, table.spec.flag("column"), replace(table)
    for name, written in choices.items():
        role = "days" if name == "date" and "days" in roles else name
        left_out = is_none(written) and not columns_named(original, written)
        if role not in roles:
            if not (left_out and columns_named(original, name)):
                raise table.error(
                    f"{flag} has no role {printable(name)}; there are: {', '.join(roles)}"
                )
            table.reserve(column_named(original, name, flag), "left out")
            continue
        if left_out and table.spec in (CALENDAR, CLOSED, SETUPS):
            for column, header in enumerate(table.headers):
                if table.spec.tier(role, header) is not None:
                    table.uses.append((column, "left out"))
        table.chosen.add(role)
        if left_out:
            table.roles.pop(role, None)
        elif is_formula(original, str(written).strip()):
            table.roles[role] = add_formula(table, str(written).strip(), role)
        else:
            table.roles[role] = column_named(original, written, f"{flag} {role}")


def _content(table: InputTable, column: int, recognisers: Recognisers) -> str | None:
    """Name what at least half of a column's cells hold, if that could change the plan."""
    cells = set(filter(None, map(dates.clock_text, table.columns[column])))
    numbering = not table.headers[column] or table.header(column).key.endswith(_NUMBERING)
    if not cells or (numbering and cells <= {"1", "F", "N", "T"}):
        return None
    for name, holds in {"dates": dates.is_date, **recognisers}.items():
        if 2 * sum(map(holds, cells)) >= len(cells):
            return name
    return "yes or no" if all(map(is_flag, cells)) else None


def infer_roles(table: InputTable, recognisers: Recognisers, *roles: str) -> None:
    """Give each of these roles, if it is still open, to the only column with its content."""
    contents = {column: _content(table, column, recognisers) for column in table.unused()}
    for role in roles:
        fitting = [c for c, content in contents.items() if _ROLES_FOR.get(content or "") == role]
        if len(fitting) == 1 and find(table, role) is None and role not in table.chosen:
            column, header = fitting[0], table.headers[fitting[0]]
            if not (dates.is_date(header) or table.header(column).has(RECORD_DATES)):
                table.roles[role] = column
                table.notes.append(
                    f"{table.shown(column)} is taken as the {role}, since only it holds "
                    f"{contents[column]}; {table.leaving_out(column)} leaves it out"
                )


def refuse_unknown_columns(
    table: InputTable, recognisers: Recognisers, repeats: Callable[[int], bool], complete: bool
) -> None:
    """Stop at an unused column that could change the plan, and mention the others.

    `repeats` tells whether a column only says again what a used one says. `complete` says that the
    table lacks no role that a column of dates could have.
    """
    for column in table.unused():
        content, title = _content(table, column, recognisers), table.shown(column)
        if void := [c for c in table.texts(column) if c.lower() in _VOID]:
            example = shlex.quote(f"{title} != {void[0]}")
            raise table.error(
                f"the column {title} marks rows as {void[0]}; to drop them, give "
                f"{table.spec.flag('where')} {example}. To keep them, give "
                f"{table.leaving_out(column)}"
            )
        if content is None or repeats(column) or (content == "dates" and complete):
            telling = content == "dates" or any(map(is_numeric, table.columns[column]))
            (table.notes if telling else table.details).append(f"not used: {title}")
            continue
        kinds = {
            "dates": (CellKind.DAYS, CellKind.CLOCK),
            "weekdays": (CellKind.DAYS,),
            "times of day": (CellKind.CLOCK, CellKind.HOURS, CellKind.LENGTH),
            "machine names": (CellKind.MACHINES,),
        }.get(content, (CellKind.FLAG,))
        roles = [role.name for role in table.spec.roles.values() if role.cells in kinds]
        roles = [role for role in roles if role not in table.roles] or roles
        roles = [role for role in roles if role != "hours" or "from" not in table.roles]
        ways = [table.option(role, column) for role in roles[: 1 if "open" in roles else 5]]
        example = shlex.quote(f"{title} = {printable(max(table.texts(column)))}")
        ways += [f"{table.spec.flag('where')} {example}"] * (content == "yes or no" or not ways)
        raise table.error(
            f"the column {title} holds {content}, and could change the plan; to use it, give "
            f"{' or '.join(ways)}. To leave it out, give {table.leaving_out(column)}"
        )
