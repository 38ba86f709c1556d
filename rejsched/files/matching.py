"""Which column plays which role: by the user's choice, or else by its header."""

import re
from collections.abc import Collection

from rejsched.files.cells import is_flag, is_numeric
from rejsched.files.headers import VAGUE, CellKind, Header, Role
from rejsched.files.quantities import is_rate_header
from rejsched.files.roles import is_unknown_time
from rejsched.files.table import InputTable
from rejsched.problems.errors import printable


def columns_named(table: InputTable, name: str | int) -> list[int]:
    """Return the columns that a header or a position names. The header may lack its unit."""
    headers, name = table.headers, str(name).strip()
    if name.isdecimal() and name not in headers and 1 <= int(name[:9]) <= len(headers):
        return [int(name) - 1]
    words, named = (
        Header.of(name).words,
        {c: Header.of(h).words for c, h in enumerate(headers) if h},
    )
    return (
        [c for c in named if headers[c] == name]
        or [c for c in named if named[c] == words]
        or [c for c in named if named[c] == (*words, "time")]
    )


def is_none(name: object) -> bool:
    return str(name).strip().lower() in ("", "none")


def column_named(table: InputTable, name: str | int, option: str) -> int:
    """Return the one column with this name. `option` is where the user wrote the name."""
    if len(found := columns_named(table, name)) != 1:
        fault = "names several columns; give a position" if found else "names no column"
        raise table.error(f"in {option}, '{printable(name)}' {fault}", listing=True)
    return found[0]


def _has_content_for(role: Role, table: InputTable, column: int) -> bool:
    cells = table.texts(column)
    if role.cells is CellKind.MONEY:  # A cost per hour or per piece is not an amount.
        return not is_rate_header(table.headers[column])
    if role.cells in (CellKind.DAYS, CellKind.HOURS):  # A bare number counts days or minutes.
        return any(re.search(r"[-/]|^[a-zA-Z]|\..*\.|\d{4}", cell) for cell in cells)
    return any(map(is_flag if role.cells is CellKind.FLAG else is_numeric, cells))


def find(table: InputTable, name: str, sharing: Collection[str] = ()) -> int | None:
    """Return the column that has a role or best fits it, without assigning it.

    A column that has another role is passed over, unless that role is in `sharing`.
    """
    role = table.spec.roles[name]
    if name in table.roles or name in table.chosen or (table.log and not role.in_logs):
        return table.roles.get(name)
    taken = table.reserved | {c for other, c in table.roles.items() if other not in sharing}
    free = [column for column in range(len(table.headers)) if column not in taken]
    tiers = {c: tier for c in free if (tier := role.tier(table.header(c))) is not None}
    if role.by_content:
        tiers = {c: tier for c, tier in tiers.items() if _has_content_for(role, table, c)}
    best = [column for column, tier in tiers.items() if tier == min(tiers.values())]
    if best and tiers[best[0]] == VAGUE:
        best += [c for c in free if c not in best and is_unknown_time(table.header(c))]
    if len(best) > 1 and not role.first_wins:
        titles, flag = " and ".join(repr(table.shown(c)) for c in best), table.spec.flag("column")
        raise table.error(
            f"{titles} could each be the {name}; choose with {flag} {name}=HEADER or "
            f"{flag} {name}=POSITION",
            listing=True,
        )
    return best[0] if best else None


def match(table: InputTable, *names: str) -> None:
    """Assign these roles, in this order, to the columns that fit them."""
    for name in names:
        if (column := find(table, name)) is not None:
            table.roles[name] = column


def require(table: InputTable, *names: str, remark: str = "") -> None:
    for name in names:
        if name not in table.roles:
            flag = f"{table.spec.flag('column')} {name}"
            raise table.error(
                f"no column looks like the {name}; choose one with {flag}=HEADER or "
                f"{flag}=POSITION{remark}",
                listing=True,
            )
