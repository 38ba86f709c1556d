"""Times that differ from machine to machine: a row for each job, a column for each machine."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence, Set
from dataclasses import dataclass
from typing import Any

from rejsched.problems.errors import InputError
from rejsched.problems.numbers import Column, common_unit, listed


@dataclass(frozen=True)
class ByMachine:
    """Validated values for each job and machine, which a copy of a problem can reuse as is."""

    columns: tuple[Column, ...]  # one for each machine

    def __len__(self) -> int:
        """The number of jobs."""
        return len(self.columns[0])

    def take(self, jobs: Sequence[int]) -> "ByMachine":
        return ByMachine(tuple(column.take(jobs) for column in self.columns))


def job_items(values: Any, name: str, machine_names: Callable[[], list[str]]) -> list[Any]:
    """Return a number or a row for each job.

    If a DataFrame's headers are the machine names, its columns are put in machine order.
    """
    if getattr(values, "ndim", 1) != 2:
        return listed(values, name)
    if hasattr(values, "columns"):
        headers, names = list(map(str, values.columns)), machine_names()
        order = [headers.index(n) for n in names] if sorted(headers) == sorted(names) else None
        columns = [values.iloc[:, i] for i in order or range(len(headers))]
    else:
        columns = list(values.T)
    return list(zip(*(listed(column, name) for column in columns), strict=True))


def _is_row(kind: type) -> bool:
    return issubclass(kind, Iterable) and not issubclass(kind, str | bytes | Mapping | Set)


def has_rows(items: list[object]) -> bool:
    return any(map(_is_row, set(map(type, items))))


def is_blank(value: object) -> bool:
    """Return whether a cell is None, or the NaN or NA into which pandas turns None."""
    return value is None or type(value).__name__ == "NAType" or value != value


def machine_columns(
    items: list[Any], machines: int, name: Callable[[int], str]
) -> tuple[list[Column], list[frozenset[int]]]:
    """Return (columns, sets of jobs with a blank cell), by machine. Blanks become infinity."""
    kinds = {kind: _is_row(kind) for kind in set(map(type, items))}
    rows = [
        (item if type(item) in (list, tuple) else listed(item, name(job)))
        if kinds[type(item)]
        else [item] * machines
        for job, item in enumerate(items)
    ]
    for job, row in enumerate(rows):
        if len(row) != machines:
            raise InputError(f"{name(job)} has {len(row)} values, for {machines} machines")
    columns, blanks = [], []
    for cells in zip(*rows, strict=True):
        blank = frozenset(
            j for j, cell in enumerate(cells) if type(cell) is not int and is_blank(cell)
        )
        filled = [0 if j in blank else cell for j, cell in enumerate(cells)]
        column = Column.of(filled, name, finite=False)
        columns.append(Column(column.counts, column.unit, column.infinite | blank))
        blanks.append(blank)
    return columns, blanks


def extreme(
    columns: Sequence[Column], pick: Callable[..., Any], barred: Sequence[Column]
) -> Column:
    """Return each job's minimum or maximum over the machines, as `pick` says.

    A machine is skipped for a job whose cell in `barred` is infinite.
    """
    unit = common_unit(*(column.unit for column in columns))
    skip, cells = math.inf if pick is min else -1, []
    for column, bar in zip(columns, barred, strict=True):
        counts: list[Any] = list(column.floors(unit))
        for job in column.infinite:
            counts[job] = math.inf
        for job in bar.infinite:
            counts[job] = skip
        cells.append(counts)
    picked = list(map(pick, zip(*cells, strict=True)))
    infinite = frozenset(j for j, value in enumerate(picked) if value == math.inf != skip)
    return Column.reduced([0 if v in (math.inf, -1) else v for v in picked], unit, infinite)
