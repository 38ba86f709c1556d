"""Any input, reduced to named columns of cells that remember their rows."""

import re
import shlex
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import TypeVar

from rejsched.files.headers import Header, TableSpec
from rejsched.files.roles import JOBS
from rejsched.problems import InputError
from rejsched.problems.errors import printable

Cell = object  # Text as it was typed, or a value from a spreadsheet, JSON or a DataFrame.
Value = TypeVar("Value")

NOT_USED = "not used"
ONE_COLUMN = "\x1f"  # the separator of a text that has none
UNCALCULATED = "#UNCALCULATED!"
_ERRORS = "#REF! #N/A #VALUE! #DIV/0! #NAME? #NUM! #NULL! #SPILL! #CALC! #ERROR! #NV #WERT! #BEZUG!"
# What a spreadsheet's cell holds in place of a value, and the cause to report.
BROKEN = {code: f"{code} is a spreadsheet's error; mend its formula" for code in _ERRORS.split()}
BROKEN[UNCALCULATED] = "its formula was never calculated; open the workbook, and save it again"


class Percentage(float):
    """A number that a spreadsheet shows as a percentage: 0.05 for 5%."""


def text(cell: Cell) -> str:
    """Return a cell as a person would have typed it."""
    if isinstance(cell, float):
        if isinstance(cell, Percentage):
            return f"{Decimal(f'{cell:.15g}').scaleb(2):f}%"
        return str(int(cell) if cell.is_integer() else cell)
    return "" if cell is None else str(cell).strip()


@dataclass(frozen=True)
class ColumnUse:
    header: str
    role: str  # Several roles are joined by commas. It is NOT_USED if there is none.
    first_cells: str


@dataclass(frozen=True)
class FileAccount:
    """What became of a table's columns, for --dry-run."""

    name: str
    rows: int  # How many rows were kept.
    columns: tuple[ColumnUse, ...]
    details: tuple[str, ...] = ()


@dataclass
class InputTable:
    """A table that is being read. A record is the index of a row among those that were kept."""

    name: str
    headers: list[str]  # A column without a header has "".
    columns: Sequence[Sequence[Cell]]
    rows: Sequence[int]  # Each record's row in the file, from 1.
    separator: str | None = None  # It is None where numbers always have a decimal point.
    format: str | None = None
    slurm: bool = False
    log: bool = False  # Whether it lists jobs that have already run.
    stated: dict[str, object] = field(default_factory=dict)  # What the file says of the problem.
    sheet: str | None = None
    other_sheets: Sequence[str] = ()  # The workbook's other visible sheets that are not empty.
    notes: list[str] = field(default_factory=list)  # A user may need to act on these.
    details: list[str] = field(default_factory=list)  # Only --dry-run shows these.
    spec: TableSpec = JOBS
    decimal: str | None = None
    date_order: str | None = None
    roles: dict[str, int] = field(default_factory=dict)  # Maps each role to its column.
    chosen: set[str] = field(default_factory=set)  # The roles that the user named, even as none.
    uses: list[tuple[int, str]] = field(default_factory=list)  # Uses of columns other than roles.
    reserved: set[int] = field(default_factory=set)  # These columns take no role by their header.
    numeric: set[int] = field(default_factory=set)  # Columns of numbers that have no role.
    derived: int = 0  # How many of the last columns were worked out from others.
    formulas: dict[int, str] = field(default_factory=dict)  # The formula of each such column.
    unfiltered: "InputTable | None" = None  # The table before --where left rows out.
    lookup: "InputTable | None" = None  # For each record, the row of --lookup that it joined.
    borrowed: dict[int, int] = field(default_factory=dict)  # Maps columns to those of `lookup`.

    @property
    def records(self) -> range:
        return range(len(self.rows))

    def header(self, column: int) -> Header:
        return Header.of(self.headers[column])

    def title(self, column: int) -> str:
        return self.formulas.get(column) or self.headers[column] or f"column {column + 1}"

    def shown(self, column: int) -> str:
        return printable(self.title(column))

    def texts(self, column: int) -> list[str]:
        return list(map(text, self.columns[column]))

    def filled(self, column: int, blanks: Sequence[str] = ("",)) -> list[int]:
        return [r for r, cell in enumerate(self.texts(column)) if cell.lower() not in blanks]

    def unused(self) -> list[int]:
        """Return the columns that have a header or cells, but no use."""
        used = {*self.roles.values(), *(column for column, _ in self.uses)}
        spare = (column for column in range(len(self.headers)) if column not in used)
        return [c for c in spare if self.headers[c] or any(map(text, self.columns[c]))]

    def reserve(self, column: int, use: str) -> None:
        self.reserved.add(column)
        self.uses.append((column, use))

    def owner(self, column: int) -> tuple["InputTable", int]:
        """Return the table that a column came from, and its position there."""
        if self.lookup and column in self.borrowed:
            return self.lookup, self.borrowed[column]
        return self, column

    def each(
        self, column: int, parse: Callable[[Cell], Value], records: Iterable[int] | None = None
    ) -> list[Value]:
        """Parse each distinct cell once. A ValueError becomes an error with its row and column."""
        cells, values = self.columns[column], []
        known: dict[object, Value] = {}
        for record in self.records if records is None else records:
            cell = cells[record]
            key = type(cell), str(cell) if isinstance(cell, list | dict) else cell
            if key not in known:
                try:
                    known[key] = parse(cell)
                except ValueError as error:
                    raise self.cell_error(record, column, str(error)) from None
            values.append(known[key])
        return values

    def option(self, role: str, column: int) -> str:
        """Return the option that gives a column this role, ready to paste."""
        return f"{self.spec.flag('column')} {role}={self._quoted(column)}"

    def leaving_out(self, column: int) -> str:
        return f"{self.spec.flag('column')} {self._quoted(column)}=none"

    def _quoted(self, column: int) -> str:
        return shlex.quote(self.shown(column)) if self.headers[column] else str(column + 1)

    def error(self, message: str, *, listing: bool = False) -> InputError:
        """With `listing`, the columns and their first cells follow, for the user to choose from."""
        lines = [f"{self.name}: {message}", "The columns found are:"]
        for column, cells in enumerate(self.columns[:60]):
            sample = ", ".join(printable(text(cell), 20) for cell in cells[:3])
            header = self.shown(column) if self.headers[column] else "(no header)"
            lines.append(f"  {column + 1}. {header}: {sample}")
        return InputError("\n".join(lines) if listing else lines[0])

    def place(self, record: int, column: int) -> str:
        table, column = self.owner(column)
        where = repr(table.shown(column)) if table.headers[column] else column + 1
        return f"{table.name}, row {table.rows[record]}, column {where}"

    def cell_error(self, record: int, column: int, cause: str = "", advice: str = "") -> InputError:
        """Every such error ends in a way on: `advice`, or that of `cause`, or a general one."""
        cell = text(self.columns[column][record])
        fault = BROKEN.get(cell, f"'{printable(cell)}' {cause}" if cell else "the cell is empty")
        if not advice and not re.search("; |--", fault):
            role = next((r for r, c in self.roles.items() if c == column), None)
            other = f", or give {self.spec.flag('column')} {role}= another header, or none"
            advice = "correct the cell" + (other if role else "")
        return InputError(f"{self.place(record, column)}: {fault}{advice and '; '}{advice}")

    def only(self, records: Sequence[int]) -> "InputTable":
        """Return a copy with these records. It shares its roles and notes with this table."""
        columns = [[cells[i] for i in records] for cells in self.columns]
        lookup = self.lookup and self.lookup.only(records)
        return replace(self, columns=columns, rows=[self.rows[i] for i in records], lookup=lookup)

    def keep(self, records: Sequence[int]) -> None:
        vars(self).update(vars(self.only(records)))

    def with_cells(self, column: int, cells: Sequence[Cell]) -> "InputTable":
        return replace(self, columns=[*self.columns[:column], cells, *self.columns[column + 1 :]])

    def add_column(self, header: str, cells: Sequence[Cell], *, derived: bool = True) -> int:
        self.headers, self.columns = [*self.headers, header], [*self.columns, cells]
        self.derived += derived
        return len(self.headers) - 1

    def account(self) -> FileAccount:
        played: dict[int, list[str]] = {column: [NOT_USED] for column in self.unused()}
        for column, use in dict.fromkeys([*((c, r) for r, c in self.roles.items()), *self.uses]):
            played.setdefault(column, []).append(use)
        uses = []
        for column in sorted(played):
            # The title of a formula does not show its unit, so its cells do.
            unit = self.header(column).unit if column in self.formulas else None
            cells = (printable(text(cell), 25) for cell in self.columns[column][:3])
            shown = " | ".join(f"{cell} {unit}" if unit else cell for cell in cells)
            uses.append(ColumnUse(self.title(column), ", ".join(played[column]), shown))
        details = tuple(dict.fromkeys(self.details))
        return FileAccount(self.name, len(set(self.rows)), tuple(uses), details)
