"""What became of each column of each file that was read."""

from collections.abc import Iterable
from dataclasses import dataclass

from rejsched.files.headers import Header
from rejsched.files.table import Table, text
from rejsched.problems.errors import printable

NOT_USED = "not used"
_CELLS_SHOWN = 3


@dataclass(frozen=True)
class ColumnUse:
    header: str
    role: str  # several are joined by commas; NOT_USED if there is none
    first_cells: str


@dataclass(frozen=True)
class FileAccount:
    name: str
    rows: int  # that were kept
    columns: tuple[ColumnUse, ...]


def account_of(table: Table, roles: Iterable[tuple[str, int]]) -> FileAccount:
    """From (role, column) pairs. A column with neither header nor cells is passed over."""
    played: dict[int, dict[str, None]] = {}
    for column, role in (*((column, role) for role, column in roles), *table.uses):
        played.setdefault(column, {})[role] = None
    columns = (
        ColumnUse(
            table.title(column),
            ", ".join(played.get(column, [NOT_USED])),
            _first_cells(table, column),
        )
        for column, cells in enumerate(table.columns)
        if table.headers[column] or any(map(text, cells))
    )
    return FileAccount(table.name, len(set(table.rows)), tuple(columns))


def _first_cells(table: Table, column: int) -> str:
    """A formula's title does not show its unit, so its cells do."""
    unit = Header.of(table.headers[column]).unit if column in table.labels else None
    cells = (printable(text(cell), 25) for cell in table.columns[column][:_CELLS_SHOWN])
    return " | ".join(f"{cell} {unit}" if unit else cell for cell in cells)


def unused_titles(account: FileAccount) -> list[str]:
    return [use.header for use in account.columns if use.role == NOT_USED]


def note_not_used(table: Table, titles: list[str]) -> None:
    if titles:
        table.notes.append(f"not used: {printable(', '.join(titles), 150)}")
