"""A file of changeover times: a list of from, to and time, or a square table."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from rejsched.files.account import FileAccount, account_of, note_not_used
from rejsched.files.formats.registry import open_table
from rejsched.files.headers import Header
from rejsched.files.jobs.cells import Numbers
from rejsched.files.jobs.columns import TimeScale, read_lengths
from rejsched.files.machines.fleet import Fleet
from rejsched.files.table import BROKEN, Table, text
from rejsched.problems.errors import printable
from rejsched.problems.numbers import Exact
from rejsched.problems.origin import SECONDS

Pairs = dict[tuple[str, str], Exact]  # (from, to) -> time

_HEADERS = {
    "from": "from, previous, prev, before, predecessor",
    "to": "to, next, after, successor",
    "time": "time, setup, setup time, changeover, changeover time, duration",
    "machine": "machine, machine name, machine id, resource, line",
}
FIRST = "(first)"  # in place of a family to change from: the machine has run nothing yet
_NOUNS = {"family", "product", "job", "order", "colour", "color"}  # as in "From family"
_NO_TIME = ("", "-", "\N{EN DASH}", "\N{EM DASH}")


@dataclass(frozen=True)
class Changeovers:
    table: Table
    shared: Pairs
    own: dict[int, Pairs]  # by machine; they take the place of the shared times of the same pairs
    account: FileAccount


class _Entry(NamedTuple):
    record: int
    origin: str
    to: str
    time: Exact


def read_changeovers(
    source: Any, fleet: Fleet, scale: TimeScale, settings: dict[str, Any]
) -> Changeovers:
    if hasattr(source, "iloc") and set(map(str, source.index)) == set(map(str, source.columns)):
        source = source.rename(index=str).rename_axis("from")  # its labels may be numbers
    names = [name for names in _HEADERS.values() for name in names.split(", ")]
    timed = ("from/to", *_HEADERS["time"].split(", "))  # the first is a square table's corner
    names += ["from/to", *(f"{name} ({unit})" for name in timed for unit in SECONDS)]
    table = open_table(source, names, encoding=settings["encoding"], topic="setup")
    roles = _roles(table)
    if {"from", "to"} <= roles.keys():
        entries = _listed(table, roles, scale, settings["decimal"])
    else:
        table, roles = _with_labels_as_headers(table), {}
        entries = _square(table, scale, settings["decimal"])
    square = [("to" if column else "from", column) for column in range(len(table.headers))]
    found = Changeovers(table, {}, {}, account_of(table, roles.items() or square))
    for record, origin, to, time in entries:
        machines = _machines(table, record, roles.get("machine"), fleet)
        for pairs in [found.own.setdefault(m, {}) for m in machines] or [found.shared]:
            if pairs.setdefault((origin, to), time) != time:
                raise table.error(
                    f"row {table.rows[record]} gives the setup from {printable(origin)} to "
                    f"{printable(to)} a second time, which differs from the first"
                )
    return found


def _roles(table: Table) -> dict[str, int]:
    keys = ["".join(w for w in Header.of(h).words if w not in _NOUNS) for h in table.headers]
    roles = {}
    for role, names in _HEADERS.items():
        fitting = [c for c, key in enumerate(keys) if key in names.replace(" ", "").split(",")]
        if len(fitting) > 1:
            raise table.error(f"several columns could be '{role}'\n{table.listing()}")
        if fitting:
            roles[role] = fitting[0]
    return roles


def _label(table: Table, record: int, column: int) -> str:
    if not (label := text(table.columns[column][record])) or label in BROKEN:
        raise table.cell_error(record, column, "")
    return FIRST if label.lower() == FIRST else label


def _machines(table: Table, record: int, column: int | None, fleet: Fleet) -> list[int]:
    """Empty if the row is for every machine."""
    if column is None or not (name := text(table.columns[column][record])):
        return []
    if (places := fleet.called(name)) is None:
        raise table.cell_error(record, column, f"is not one of the machines: {fleet.listing()}")
    return places


def _listed(
    table: Table, roles: dict[str, int], scale: TimeScale, decimal: str | None
) -> Iterator[_Entry]:
    if "time" not in roles:
        raise table.error(
            f"a list of setups needs the columns from, to and time\n{table.listing()}"
        )
    note_not_used(table, [h for c, h in enumerate(table.headers) if h and c not in roles.values()])
    column, records = roles["time"], range(len(table.rows))
    numbers = Numbers(table, [column], decimal)
    times = read_lengths(numbers, column, records, scale, table.headers[column])
    for record, time in zip(records, times, strict=True):
        origin, to = (_label(table, record, roles[role]) for role in ("from", "to"))
        yield _Entry(record, origin, to, time)


def _with_labels_as_headers(table: Table) -> Table:
    """A first row of labels that are numbers was taken for data."""
    if any(table.headers) or not table.rows:
        return table
    headers = [text(cells[0]) for cells in table.columns]
    return replace(table.only(list(range(1, len(table.rows)))), headers=headers)


def _square(table: Table, scale: TimeScale, decimal: str | None) -> Iterator[_Entry]:
    """From the family of a row to that of a column. The corner may name the unit."""
    corner, *targets = table.headers
    origins = [_label(table, record, 0) for record in range(len(table.rows))]
    form = (
        "a setups file is a list with the columns from, to and time, or a square table with the "
        "same families in its first row and its first column"
    )
    if len(origins) - (FIRST in origins) != len(targets) or not origins:
        raise table.error(f"it has {len(origins)} rows for {len(targets)} columns of times; {form}")
    for record, origin in enumerate(origins):
        if origin not in (*targets, FIRST) or origin in origins[:record]:
            fault = "has an earlier row too" if origin in targets else f"heads no column; {form}"
            raise table.cell_error(record, 0, fault)
    numbers = Numbers(table, range(1, len(table.headers)), decimal)
    for column, to in enumerate(targets, 1):
        cells = table.columns[column]
        records = [record for record, cell in enumerate(cells) if text(cell) not in _NO_TIME]
        times = read_lengths(numbers, column, records, scale, corner)
        for record, time in zip(records, times, strict=True):
            yield _Entry(record, origins[record], to, time)
