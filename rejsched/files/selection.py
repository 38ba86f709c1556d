"""Choose the rows of a table: those that meet conditions, and one of each set of repeats."""

import operator
import re
from collections.abc import Callable, Iterable
from typing import Any

from rejsched.files import dates
from rejsched.files.cells import each_number, finite, label_key
from rejsched.files.matching import column_named
from rejsched.files.options import Texts
from rejsched.files.quantities import Length, length_or_number
from rejsched.files.table import BROKEN, Cell, InputTable, text
from rejsched.problems import InputError
from rejsched.problems.errors import first_few, printable
from rejsched.problems.numbers import NotANumber
from rejsched.problems.origin import SECONDS

_CONDITION = re.compile(r"(\[[^\]]*\]\s*|.+?)(!=|<>|<=|>=|==?|<|>)(.*)", re.DOTALL)
_ORDERINGS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_VALUES_SHOWN = 6  # This many fit on a line.


def _listed(names: Texts | None, flag: str) -> list[str]:
    found = list(names) if isinstance(names, Iterable) and not isinstance(names, str) else [names]
    if names is not None and not all(isinstance(name, str) for name in found):
        raise InputError(f"{flag} takes text, or a list of texts")
    return [name for name in found if name is not None]


def _column(table: InputTable, flag: str, name: str, value: str = "") -> int:
    """A spreadsheet's error in the column is refused, unless `value` asks for that error."""
    name = name.strip()
    column = column_named(
        table, name[1:-1] if name[:1] == "[" and name not in table.headers else name, flag
    )
    for record, cell in enumerate(table.texts(column)):
        if cell in BROKEN and cell not in value.upper():
            raise table.cell_error(record, column)
    table.uses.append((column, flag))
    return column


def keep_where(table: InputTable, conditions: Texts | None) -> None:
    """Keep the rows that meet every condition, such as "Status != done, cancelled" or "Qty > 0"."""
    flag = table.spec.flag("where")
    for condition in _listed(conditions, flag):
        option, total = f"{flag} '{printable(condition)}'", len(table.rows)
        if not (match := _CONDITION.fullmatch(condition.strip())):
            raise InputError(f"{option} is no condition; write as in 'Status != done' or 'Qty > 0'")
        sign, value = match[2], match[3].strip()
        column = _column(table, flag, match[1], value)
        if sign in _ORDERINGS:
            kept = _ordered(table, column, _ORDERINGS[sign], value.strip("'\""), option)
        else:
            equal = _equal(table, column, value, option)
            kept = [r for r, same in enumerate(equal) if same == (sign in ("=", "=="))]
        if total and not kept and table.spec.name != "closed":
            raise table.error(f"no row meets {option}; the column has {_values(table, column)}")
        table.details.append(f"{option} leaves out {total - len(kept):,} of {total:,} rows")
        table.unfiltered = table.unfiltered or table.only(table.records)
        table.keep(kept)


def _values(table: InputTable, column: int) -> str:
    values = dict.fromkeys(text(cell) or "(empty)" for cell in table.columns[column])
    return first_few(values, len(values), _VALUES_SHOWN)


def _equal(table: InputTable, column: int, value: str, option: str) -> list[bool]:
    """Return whether each cell is one of the values between commas, in any spelling."""
    order = dates.date_order(dict.fromkeys(table.texts(column)), table.date_order)

    def key(cell: Cell) -> object:
        try:
            return dates.parse_date(text(cell), order)
        except ValueError:
            return label_key(re.sub(r"^(-?\d+)[.,]0{1,2}$", r"\1", text(cell)))

    keys = table.each(column, key)
    present, whole = set(keys), value.strip("'\"")
    parts = [whole] if key(whole) in present else [p.strip(" '\"") for p in value.split(",")]
    for part in parts:
        if key(part) not in present:
            table.notes.append(
                f"in {option}, no row has '{printable(part)}'; there are {_values(table, column)}"
            )
    wanted = set(map(key, parts))
    return [cell in wanted for cell in keys]


def _ordered(
    table: InputTable, column: int, holds: Callable[[Any, Any], bool], value: str, option: str
) -> list[int]:
    """Return the records whose number, time or date compares so. An empty cell never does."""
    unit, dated = table.header(column).unit, dates.is_date(value)
    order = dates.date_order([*table.columns[column], value], table.date_order)

    def measure(cell: Cell, mark: str) -> tuple[str, object]:
        """Return the kind of a cell, and its size."""
        if dated:
            moment = dates.parse_date(cell, order)
            if not dates.has_time(value):
                return "a day", moment.date()
            return f"a date {'with' if moment.tzinfo else 'without'} a time zone", moment
        sign = -1 if text(cell).startswith("-") else 1
        cell = unsigned(cell) if sign < 0 else cell
        try:
            size = sign * (float("inf") if text(cell).lower() == "inf" else finite(cell, mark))
        except NotANumber:
            length = length_or_number(cell, mark, unit)
            assert isinstance(length, Length)
            return "a length of time", sign * length.seconds
        return ("a length of time", size * SECONDS[unit]) if unit else ("a plain number", size)

    try:
        kind, limit = measure(value, table.decimal or ".")
    except ValueError as error:
        raise InputError(f"in {option}, '{printable(value)}' {error}") from None

    def meets(cell: Cell, mark: str = ".") -> bool:
        own_kind, size = measure(cell, mark)
        if own_kind != kind:
            raise ValueError(f"is {own_kind}, but {option} has {kind}")
        return holds(size, limit)

    filled = table.filled(column)
    found = (
        table.each(column, meets, filled) if dated else each_number(table, column, meets, filled)
    )
    return [record for record, met in zip(filled, found, strict=True) if met]


def unsigned(cell: Any) -> Cell:
    """Return a negative number or length of time without its sign."""
    return cell.strip()[1:] if isinstance(cell, str) else -cell


def differing(table: InputTable, groups: Iterable[list[int]]) -> dict[int, tuple[int, int]]:
    """Map each column in which records of one group differ to the first two that do."""
    found: dict[int, tuple[int, int]] = {}
    for first, *others in groups:
        for record in others:
            for column, cells in enumerate(table.columns):
                if column not in found and text(cells[record]) not in ("", text(cells[first])):
                    found[column] = first, record
    return found


def grouped(keys: Iterable[object]) -> list[list[int]]:
    """Return the records that share each key."""
    groups: dict[object, list[int]] = {}
    for record, key in enumerate(keys):
        groups.setdefault(key, []).append(record)
    return list(groups.values())


def keep_unique(table: InputTable, names: Texts | None) -> dict[int, InputError]:
    """Keep the first of the rows that agree in these columns.

    For each column in which such rows differ, return the error to raise if that column is used.
    """
    given = _listed(names, "--unique")
    parts = [p for name in given for p in ([name] if name in table.headers else name.split(","))]
    if not parts:
        return {}
    columns = [_column(table, "--unique", part) for part in parts]
    option, total = f"--unique {printable(','.join(parts))}", len(table.rows)
    keys = list(zip(*map(table.texts, columns), strict=True))
    if (blank := ("",) * len(columns)) in keys:
        raise table.cell_error(keys.index(blank), columns[0])
    groups, conflicts = grouped(keys), {}
    for column, (first, record) in differing(table, groups).items():
        cause = f"differs from row {table.rows[first]}, which {option} takes for the same job"
        conflicts[column] = table.cell_error(
            record, column, cause, "add a column that tells them apart"
        )
    table.details.append(f"{option} leaves out {total - len(groups):,} of {total:,} rows")
    table.keep([group[0] for group in groups])
    return conflicts
