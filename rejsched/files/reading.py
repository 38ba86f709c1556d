"""`read`: from a user's job list to the problem that it states."""

import logging
import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from rejsched.files import dates, doubts
from rejsched.files.building import build
from rejsched.files.cells import Numbers
from rejsched.files.headers import JOB_ROLES, UNITS, assign_roles, recognised, role_choices
from rejsched.files.sources import open_table
from rejsched.files.table import Table, text
from rejsched.problems import (
    InputError,
    Problem,
)
from rejsched.problems.base import SECONDS
from rejsched.problems.errors import printable
from rejsched.problems.numbers import Number

logger = logging.getLogger("rejsched")

_MAKESPAN_ONLY = ("rho", "budget", "makespan_cost")
_ROLES = {
    "makespan": ("id", "duration", "penalty", "mandatory"),
    "deadline": ("id", "duration", "deadline", "weight"),
    "completion": ("id", "penalty", "mandatory"),
}
_REQUIRED = {
    "makespan": ("duration",),
    "deadline": ("duration", "deadline"),
    "completion": ("penalty",),
}


def read(
    source: Any,
    machines: int | None = None,
    *,
    problem: str | None = None,
    rho: Number | str | None = None,
    budget: Number | str | None = None,
    makespan_cost: Number | str | None = None,
    unit_weights: bool = False,
    columns: Mapping[str, str | int] | None = None,
    unit: str | None = None,
    start: Any = None,
    date_order: str | None = None,
    decimal: str | None = None,
    sheet: str | int | None = None,
    encoding: str | None = None,
) -> Problem:
    """Read a file, a DataFrame, or "-" for standard input. Notes are logged as warnings.

    The arguments are the command line's options; `columns` maps a role to a header or a position.
    """
    chosen = role_choices(columns)
    table = open_table(source, list(chosen.values()), sheet, encoding)
    doubts.refuse_total_row(table)
    given = {"machines": machines, "rho": rho, "budget": budget, "makespan_cost": makespan_cost}
    given |= {"unit": unit, "start": start}
    settings = table.settings | {name: value for name, value in given.items() if value is not None}
    if "unit" in settings:
        settings["unit"] = _known_unit(settings["unit"])
    stated = table.settings.get("kind")
    kind = problem or (stated if stated in _ROLES else _kind(table, chosen, settings, unit_weights))
    if kind not in _ROLES:
        raise InputError(f"the problem must be one of {', '.join(_ROLES)}, not {printable(kind)}")
    roles = _roles(table, kind, chosen, unit_weights)
    if "machines" not in settings and kind != "completion":
        raise table.error("how many machines are there? Give -m")
    numeric = (column for role, column in roles.items() if role not in ("id", "mandatory"))
    numbers = Numbers(table, numeric, decimal)
    built = build(
        kind, numbers, roles, settings | {"order": date_order, "unit_weights": unit_weights}
    )
    unused = ["--unit-weights"] * (unit_weights and kind != "deadline")
    unused += [f"--{name}" for name in _MAKESPAN_ONLY if name in settings and kind != "makespan"]
    table.notes.extend(
        f"{name.replace('_', '-')} plays no part in a {kind} problem" for name in unused
    )
    built.origin = replace(
        built.origin,
        columns={role: table.title(column) for role, column in roles.items()},
        others=_other_columns(table, roles, built),
        path=_path(source),
    )
    for note in table.notes:
        logger.warning("%s: %s", table.name, note)
    return built


def _path(source: Any) -> Path | None:
    if not isinstance(source, str | os.PathLike):
        return None
    return Path("-") if str(source) == "-" else Path(source).resolve()


def _known_unit(unit: object) -> str:
    if str(unit).lower() not in UNITS:
        raise InputError(f"--unit must be one of {', '.join(SECONDS)}, not {printable(unit)}")
    return UNITS[str(unit).lower()]


def _kind(
    table: Table, chosen: dict[str, str | int], settings: dict[str, Any], unit_weights: bool
) -> str:
    found = assign_roles(table, JOB_ROLES, chosen, ("deadline", "penalty"))
    makespan = [f"--{name.replace('_', '-')}" for name in _MAKESPAN_ONLY if name in settings]
    makespan += (
        [f"the column {printable(table.title(found['penalty']))}"] if "penalty" in found else []
    )
    if "deadline" in found and makespan:
        raise table.error(
            f"the column {printable(table.title(found['deadline']))} means the deadline problem, "
            f"but {makespan[0]} the makespan problem; "
            "give --problem deadline or --problem makespan"
        )
    return "deadline" if "deadline" in found or unit_weights else "makespan"


def _roles(
    table: Table, kind: str, chosen: dict[str, str | int], unit_weights: bool
) -> dict[str, int]:
    wanted = [role for role in _ROLES[kind] if not (unit_weights and role == "weight")]
    found = assign_roles(table, JOB_ROLES, chosen, wanted)
    roles = {role: column for role, column in found.items() if role in wanted}
    for role in _REQUIRED[kind]:
        if role not in roles:
            hint = (
                ", or --problem completion for unit jobs" if list(roles)[-1:] == ["penalty"] else ""
            )
            raise table.error(
                f"no column looks like the {role}; choose one with --column {role}=HEADER "
                f"or --column {role}=POSITION{hint}\n{table.listing()}"
            )
    named = any(table.headers) and not recognised(table.headers, chosen.values())
    if named and not table.headers[roles[_REQUIRED[kind][0]]]:
        raise table.error(
            f"the first row has an empty cell for the {_REQUIRED[kind][0]}; "
            "fill in its header, or its value if that row is a job"
        )
    doubts.note_unused_columns(table, roles.values(), kind)
    return roles


def _other_columns(
    table: Table, roles: dict[str, int], problem: Problem
) -> dict[str, Sequence[Any]]:
    """What output carries along: the unused columns, and used ones that it would not repeat."""
    repeated = {
        column for role, column in roles.items() if role in ("duration", "penalty", "weight")
    }
    if "deadline" in roles and not any(map(dates.is_date, table.columns[roles["deadline"]][:1])):
        repeated.add(roles["deadline"])
    typed = table.columns[roles["id"]] if "id" in roles else None
    if typed is not None and (list(problem.ids) == typed or problem.ids == tuple(map(text, typed))):
        repeated.add(roles["id"])
    others: dict[str, Sequence[Any]] = {}
    for column, cells in enumerate(table.columns):
        if column not in repeated and (table.headers[column] or any(map(text, cells))):
            title = table.title(column)
            others[f"{title} (column {column + 1})" if title in others else title] = cells
    return others
