"""Any input, reduced to named columns of cells that remember their rows."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from rejsched.problems import InputError
from rejsched.problems.errors import printable

ONE_COLUMN = "\x1f"  # the separator of a text that has none
UNCALCULATED = "#UNCALCULATED!"
_ERRORS = "#REF! #N/A #VALUE! #DIV/0! #NAME? #NUM! #NULL! #SPILL! #CALC! #ERROR! #NV #WERT! #BEZUG!"
# What a spreadsheet's cell holds in place of a value, and the cause to report.
BROKEN = {code: f"{code} is a spreadsheet's error; mend its formula" for code in _ERRORS.split()}
BROKEN[UNCALCULATED] = "its formula was never calculated; open the workbook, and save it again"


@dataclass(frozen=True)
class Table:
    name: str
    headers: list[str]  # "" where a column has none
    columns: list[list[Any]]  # text as typed, or a spreadsheet's or DataFrame's own values
    rows: Sequence[int]  # each record's row in the source, from 1
    separator: str | None = None  # of delimited text; None where numbers always use a point
    slurm: bool = False
    settings: dict[str, Any] = field(default_factory=dict)  # what the file says of the problem
    notes: list[str] = field(default_factory=list)
    log: bool = False  # of jobs that have run: its other columns are used only on request
    roles: dict[str, int] = field(default_factory=dict)  # the columns that the format settles
    derived: int = 0  # how many of the last columns were worked out from others
    format: str | None = None  # its name in the registry
    labels: dict[int, str] = field(default_factory=dict)  # what to call a formula's column
    uses: list[tuple[int, str]] = field(default_factory=list)  # of columns, other than in a role

    def title(self, column: int) -> str:
        return self.labels.get(column) or self.headers[column] or f"column {column + 1}"

    def error(self, message: str) -> InputError:
        return InputError(f"{self.name}: {message}")

    def place(self, record: int, column: int) -> str:
        header = self.labels.get(column) or self.headers[column]
        where = repr(printable(header)) if header else column + 1
        return f"{self.name}, row {self.rows[record]}, column {where}"

    def cell_error(self, record: int, column: int, cause: str) -> InputError:
        cell = text(self.columns[column][record])
        fault = f"'{printable(cell)}' {cause}" if cell else "the cell is empty"
        return InputError(f"{self.place(record, column)}: {BROKEN.get(cell, fault)}")

    def listing(self) -> str:
        """The columns with their first cells, for a user who must choose among them."""
        lines = ["The columns found are:"]
        for column, cells in enumerate(self.columns[:60]):
            header = self.labels.get(column) or self.headers[column]
            sample = ", ".join(printable(text(cell), 20) for cell in cells[:3])
            lines.append(f"  {column + 1}. {printable(header) or '(no header)'}: {sample}")
        return "\n".join(lines)

    def only(self, records: list[int]) -> "Table":
        columns = [[cells[i] for i in records] for cells in self.columns]
        return replace(self, columns=columns, rows=[self.rows[i] for i in records])

    def with_column(self, header: str, cells: list[Any]) -> "Table":
        headers, columns = [*self.headers, header], [*self.columns, cells]
        return replace(self, headers=headers, columns=columns, derived=self.derived + 1)


def text(cell: Any) -> str:
    """A cell as a person would have typed it."""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return "" if cell is None else str(cell).strip()
