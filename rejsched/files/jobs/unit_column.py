"""A column that names the unit of each row's times, as our own plans have."""

import re
from dataclasses import replace
from typing import Any

from rejsched.files.account import NOT_USED
from rejsched.files.headers import UNITS, Header
from rejsched.files.jobs.questions import quantity_column
from rejsched.files.jobs.unused import note_unused
from rejsched.files.table import Table, text
from rejsched.problems.errors import printable

_HEADER = re.compile(r"((time|duration)[\s_-]*)?units?|unit of time|uom|(zeit)?einheit")
_TIMES = {"duration", "deadline", "hard_deadline", "release", "setup"}
_BARE = re.compile(r"[\d.,'’\s]*\d")


def with_units(table: Table, roles: dict[str, int], settings: dict[str, Any]) -> Table:
    """As if each bare time had its unit beside it. Several units go with the durations alone."""
    if (found := _unit_column(table)) is None:
        return table
    column, units = found
    title, columns = printable(table.title(column)), list(table.columns)
    if _may_be_metres(table, column):
        own = "duration" in roles and Header.of(table.headers[roles["duration"]]).unit
        if not (own or "unit" in settings):
            raise table.error(f"the column {title} could say metres or minutes; give --unit")
        note_unused(table, column, "its m is taken to be metres")
        table.uses.append((column, NOT_USED))
        return table
    table.uses.append((column, "unit"))
    uniform = len(set(units)) == 1
    if uniform and settings.setdefault("unit", units[0]) == units[0]:
        table.notes.append(f"times without a unit are in {units[0]}, as the column {title} says")
        return table
    if "duration" not in roles:
        raise table.error(f"the column {title} has other units; write each beside its time")
    for role in roles.keys() & (_TIMES if uniform else {"duration"}):
        cells = zip(columns[roles[role]], units, strict=True)
        columns[roles[role]] = [_with_unit(cell, unit) for cell, unit in cells]
    what = "times" if uniform else "durations"
    table.notes.append(f"{what} without a unit have the one in the column {title}")
    return replace(table, columns=columns)


def _may_be_metres(table: Table, column: int) -> bool:
    """A unit beside a quantity is likely the quantity's."""
    of_time = re.search("time|duration|zeit", table.headers[column].lower())
    all_m = all(text(cell).lower() == "m" for cell in table.columns[column])
    return all_m and not of_time and quantity_column(table) is not None


def _with_unit(cell: Any, unit: str) -> Any:
    return f"{text(cell)} {unit}" if _BARE.fullmatch(text(cell)) else cell


def _unit_column(table: Table) -> tuple[int, list[str]] | None:
    """A column of pieces or departments may have the same header."""
    for column, header in enumerate(table.headers):
        if _HEADER.fullmatch(header.strip().lower()):
            names = (text(cell).lower().rstrip(".") for cell in table.columns[column])
            units = [UNITS.get(name, "") for name in names]
            if units and all(units):
                return column, units
            if len(set(units)) > 2:  # without it, hours would be added to minutes
                raise table.cell_error(units.index(""), column, "is no unit of time")
            if any(units):
                row = table.rows[units.index("")]
                note_unused(table, column, f"row {row} has no unit of time")
    return None
