"""What a job list says about machines: where each job can run, and how long it takes there."""

import math
import re
from typing import Any

from rejsched.files.headers import Header, recognised
from rejsched.files.jobs.cells import Numbers, flags, is_flag
from rejsched.files.jobs.durations import read_times
from rejsched.files.machines.fleet import Fleet, folded
from rejsched.files.table import Table, text
from rejsched.problems.errors import printable
from rejsched.problems.numbers import Column
from rejsched.problems.origin import SECONDS

_CELLS_SAMPLED = 200
_ANY = ("", "any", "all", "*")
_CANNOT = ("", "-", "--", "n/a", "na", "no", "none", "never", "\N{EN DASH}", "\N{EM DASH}")
_SEPARATOR = re.compile(r"[,;|/\n]|\sor\s")
_TOGETHER = re.compile(r"[+&]|\sand\s", re.IGNORECASE)
_TIME = r"(?:processing[ _]?time|duration|time|p)"
_DECORATION = re.compile(rf"^{_TIME}[ _:]+(?:on[ _])?|[ _]{_TIME}$", re.IGNORECASE)


def own_columns(table: Table, fleet: Fleet) -> dict[int, int]:
    """machine -> the column that is headed by its name, or by its row's."""
    found: dict[str, int] = {}
    for column, header in enumerate(table.headers if fleet.names else ()):
        bare = re.sub(r"(?<!\s)\s*+[(\[][^(\[]*[)\]]$", "", header)
        spellings = (header, bare, _DECORATION.sub("", bare))
        name = next((n for s in spellings for n in fleet.names if folded(n) == folded(s)), None)
        name = header if header in fleet.names else name
        if name in found and (header == name) == (table.headers[found[name]] == name):
            raise table.error(f"several columns are headed by the machine {printable(name)}")
        if name is not None and (name not in found or header == name):
            found[name] = column
    if len({place for name in found for place in fleet.names[name]}) < fleet.count:
        # Then d is a deadline, though a machine be called D.
        found = {name: column for name, column in found.items() if not recognised([name])}
    widest_first = sorted(found, key=lambda name: -len(fleet.names[name]))
    return {place: found[name] for name in widest_first for place in fleet.names[name]}


def are_marks(table: Table, columns: set[int]) -> bool:
    """Whether the machines' columns only say yes or no."""
    cells = (text(cell) for column in columns for cell in table.columns[column])
    return all(is_flag(cell) or not cell for cell in cells)


def marked(table: Table, own: dict[int, int], machines: int) -> list[frozenset[int]]:
    """For each job, the machines that it is marked for. One without a column takes any job."""
    marks = {column: flags(table, column, blanks=True) for column in set(own.values())}
    return [
        frozenset(m for m in range(machines) if m not in own or marks[own[m]][record])
        for record in range(len(table.rows))
    ]


def listed(table: Table, column: int, fleet: Fleet) -> list[frozenset[int] | None]:
    """For each job, the machines that its cell names; None for any."""
    known: dict[str, frozenset[int] | None] = {}
    found = []
    for record, cell in enumerate(table.columns[column]):
        written = ",".join(map(text, cell)) if isinstance(cell, list) else text(cell)
        if written not in known:
            try:
                anywhere = written.lower() in _ANY and fleet.called(written) is None
                known[written] = None if anywhere else frozenset(_named(written, fleet))
            except ValueError as error:
                raise table.cell_error(record, column, str(error)) from None
            except LookupError as error:
                raise table.cell_error(
                    record,
                    column,
                    f"names no machine that there is: {printable(error.args[0])} is not one of "
                    f"{fleet.listing()}",
                ) from None
        found.append(known[written])
    if idle := [written for written, places in known.items() if places == frozenset()]:
        table.notes.append(f"no machine is left for jobs on {printable(', '.join(idle))}")
    return found


def names_machines(table: Table, column: int, fleet: Fleet) -> bool:
    """Whether any of a column's first cells names machines or their types, other than by number."""
    known = set(map(folded, fleet.names))
    cells = set(map(text, table.columns[column][:_CELLS_SAMPLED]))
    parts = (part for cell in cells for part in (cell, *_SEPARATOR.split(cell)))
    return any(folded(part) in known for part in parts if not part.strip().isdigit())


def _named(written: str, fleet: Fleet) -> list[int]:
    """A name may itself hold separators, so the longest that matches is taken first."""
    if (places := fleet.called(written)) is not None:
        return places
    for separator in (r"[,;|\n]", _SEPARATOR):
        if len(parts := re.split(separator, written)) > 1:
            return [m for part in parts if part.strip() for m in _named(part.strip(), fleet)]
    if len(parts := _TOGETHER.split(written)) > 1 and all(fleet.called(p.strip()) for p in parts):
        raise ValueError(
            "asks for machines together, but a job runs on one; if any of them will do, write "
            "a comma or 'or' between them"
        )
    each = [fleet.called(word) for word in written.split()]
    if None in each:
        raise LookupError(written)
    return [place for places in each for place in places or ()]


def own_durations(
    numbers: Numbers, columns: set[int], general: int | None, given_unit: str | None
) -> tuple[dict[int, tuple[Any, ...]], str | None]:
    """Each column's durations in one unit, infinite where a job cannot run; and that unit."""
    table, jobs = numbers.table, range(len(numbers.table.rows))
    filled = {
        c: [r for r in jobs if c == general or text(table.columns[c][r]).lower() not in _CANNOT]
        for c in sorted(columns)
    }
    units = [read_times(numbers, c, rows, given_unit, given_unit)[1] for c, rows in filled.items()]
    unit = min(filter(None, units), key=SECONDS.__getitem__, default=None)
    plain = given_unit or (None if general is None else Header.of(table.headers[general]).unit)
    found = {}
    for column, records in filled.items():
        times: Column = read_times(numbers, column, records, unit, plain)[0]
        values = dict(zip(records, times.values(), strict=True))
        found[column] = tuple(values.get(record, math.inf) for record in jobs)
    return found, unit
