"""Choose the rows of a table: those that meet conditions, and one of each set of repeats."""

import datetime as dt
import operator
import re
from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from typing import Any

from rejsched.files.headers import Header, chosen_column
from rejsched.files.jobs import dates
from rejsched.files.jobs.cells import Numbers, money
from rejsched.files.jobs.durations import Span, span
from rejsched.files.table import Table, text
from rejsched.problems import InputError
from rejsched.problems.errors import first_few, printable
from rejsched.problems.numbers import NotANumber, quotient
from rejsched.problems.origin import SECONDS

Names = str | Iterable[str] | None

_CONDITION = re.compile(r"(\[[^\]]*\]\s*|.+?)(!=|<>|<=|>=|==?|<|>)(.*)", re.DOTALL)
_ORDERINGS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_VALUES_SHOWN = 6  # as many as fit on a line


def _listed(names: Names, flag: str) -> list[str]:
    found = list(names) if isinstance(names, Iterable) and not isinstance(names, str) else [names]
    if names is not None and not all(isinstance(name, str) for name in found):
        raise InputError(f"{flag} takes text, or a list of texts")
    return [name for name in found if name is not None]


def _column(table: Table, flag: str, name: str) -> int:
    name = name.strip()
    bare = name[1:-1] if name.startswith("[") and name not in table.headers else name
    if (column := chosen_column(table, f"in {flag}, the name", bare)) is None:
        raise table.error(f"{flag} needs the name of a column\n{table.listing()}")
    return column


def where(table: Table, conditions: Names, reading: Mapping[str, Any], flag: str) -> Table:
    """The rows that meet every condition, such as "Status != done, cancelled" or "Qty > 0"."""
    for condition in _listed(conditions, flag):
        option = f"{flag} '{printable(condition)}'"
        if not (match := _CONDITION.fullmatch(condition.strip())):
            raise InputError(f"{option} is no condition; write as in 'Status != done' or 'Qty > 0'")
        column, sign, value = _column(table, flag, match[1]), match[2], match[3].strip()
        if sign in _ORDERINGS:
            kept = _ordered(table, column, _ORDERINGS[sign], value.strip("'\""), reading, option)
        else:
            equal = _equal(table, column, value, reading, option)
            kept = [r for r, same in enumerate(equal) if same == (sign in ("=", "=="))]
        if table.rows and not kept:
            raise table.error(f"no row meets {option}; the column has {_values(table, column)}")
        total = len(table.rows)
        table.uses.append((column, flag))
        table.notes.append(f"{option} leaves out {total - len(kept):,} of {total:,} rows")
        table = table.only(kept)
    return table


def _values(table: Table, column: int) -> str:
    values = dict.fromkeys(text(cell) or "(empty)" for cell in table.columns[column])
    return first_few(values, len(values), _VALUES_SHOWN)


def _equal(
    table: Table, column: int, value: str, reading: Mapping[str, Any], option: str
) -> list[bool]:
    """Whether each cell is one of the values between commas. Case does not matter."""
    cells = table.columns[column]
    order = dates.date_order(dict.fromkeys(map(text, cells)), reading["date_order"])

    def key(cell: Any) -> Any:
        """1.0 is 1, and a date is the same in any spelling."""
        try:
            return dates.parse_date(cell, order)
        except ValueError:
            return re.sub(r"^(-?\d+)[.,]0{1,2}$", r"\1", text(cell).casefold())

    known = {cell: key(cell) for cell in set(map(text, cells))}
    keys = [known[text(cell)] for cell in cells]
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
    table: Table,
    column: int,
    holds: Callable[[Any, Any], bool],
    value: str,
    reading: Mapping[str, Any],
    option: str,
) -> list[int]:
    """The records whose number, length of time or date compares so. An empty cell never does."""
    cells, unit = table.columns[column], Header.of(table.headers[column]).unit
    order = dates.date_order([*cells, value], reading["date_order"])
    dated = dates.is_date(value)
    whole_days = dated and not dates.has_time(value)

    def measure(cell: Any, mark: str) -> tuple[str, Any]:
        """Its kind and its size."""
        if dated:
            moment: dt.datetime = dates.parse_date(cell, order)
            if whole_days:
                return "a day", moment.date()
            return f"a date {'with' if moment.tzinfo else 'without'} a time zone", moment
        sign = -1 if text(cell).startswith("-") else 1
        cell = text(cell)[1:] if sign < 0 and isinstance(cell, str) else -cell if sign < 0 else cell
        try:
            top, bottom = quotient(money(cell, mark))
        except NotANumber:
            length: Span = span(cell, mark, unit)
            return "a length of time", sign * length.seconds
        size = sign * (Fraction(top, bottom) if bottom else float("inf"))
        return ("a length of time", size * SECONDS[unit]) if unit else ("a plain number", size)

    try:
        kind, limit = measure(value, reading["decimal"] or ".")
    except ValueError as error:
        raise InputError(f"in {option}, '{printable(value)}' {error}") from None

    def meets(cell: Any, mark: str) -> bool:
        own_kind, size = measure(cell, mark)
        if own_kind != kind:
            raise ValueError(f"is {own_kind}, but {option} has {kind}")
        return holds(size, limit)

    filled = [record for record, cell in enumerate(cells) if text(cell)]
    numbers = Numbers(table, [column], "." if dated else reading["decimal"])
    return [r for r, met in zip(filled, numbers.convert(column, meets, filled), strict=True) if met]


def unique(table: Table, names: Names) -> tuple[Table, dict[int, InputError]]:
    """The first of the rows that agree in these columns.

    Also, for each column in which such rows differ, the error to raise if it turns out to matter.
    """
    given = _listed(names, "--unique")
    parts = [p for name in given for p in ([name] if name in table.headers else name.split(","))]
    if not parts:
        return table, {}
    columns = [_column(table, "--unique", part) for part in parts]
    option = f"--unique {printable(','.join(parts))}"
    firsts: dict[tuple[str, ...], int] = {}
    conflicts: dict[int, InputError] = {}
    for record in range(len(table.rows)):
        key = tuple(text(table.columns[column][record]) for column in columns)
        if not any(key):
            raise table.cell_error(record, columns[0], "")
        if (first := firsts.setdefault(key, record)) == record:
            continue
        for column, cells in enumerate(table.columns):
            if column not in conflicts and text(cells[record]) not in ("", text(cells[first])):
                cause = (
                    f"differs from row {table.rows[first]}, which {option} takes for the same "
                    "job; add a column that tells them apart"
                )
                conflicts[column] = table.cell_error(record, column, cause)
    total = len(table.rows)
    table.uses.extend((column, "--unique") for column in columns)
    table.notes.append(f"{option} leaves out {total - len(firsts):,} of {total:,} rows")
    return table.only(list(firsts.values())), conflicts
