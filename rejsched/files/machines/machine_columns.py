"""Which column of a machines file plays which role, and which rows describe one machine."""

import re
import unicodedata
from collections.abc import Mapping

from rejsched.files.headers import UNITS, Header, chosen_column
from rejsched.files.jobs.questions import choice
from rejsched.files.machines.calendars import FROM_TO_ROLES, SHIFT_HEADERS
from rejsched.files.machines.extras import EXTRA_ROLES
from rejsched.files.machines.fleet import folded
from rejsched.files.rates import is_rate_header
from rejsched.files.table import BROKEN, Table, text
from rejsched.problems import InputError
from rejsched.problems.errors import printable

# For each column of a machines file, its headers; the earlier wins.
HEADERS = {
    "machine": "machine, machine name, name, machines, resource, machine id, id",
    "count": "count, quantity, qty, number of machines, copies, units",
    "speed": "speed, speed factor, relative speed",
    "hours": "hours, working hours, work hours, open hours, opening hours, open, shifts, shift",
    "rate": "rate, energy rate, energy",
    "closed": "closed, holidays, holiday, days off",
    "cost": "cost, costs, running cost, machine cost, operating cost, hourly cost, hourly rate",
    "fixed_cost": "fixed cost, fixed costs, activation cost, opening cost",
    "setup": "setup, setup time, setups, changeover, changeover time",
    "type": "type, machine type, work centre, work center, machine group, resource type, group",
    **SHIFT_HEADERS,
    "days": "days, day, weekdays, weekday, day of week, working days, work days",
}
# What may follow such a header, as in "Cost per hour", "Cost/h" or "setup_min".
_UNIT_SUFFIX = re.compile(
    rf"(?:[\s_]per[\s_].*|(?<!\s)\s*+[$€£¥]?/.*|[\s_](?:{'|'.join(UNITS)}))\s*$"
)
TIME_ROLES = ("hours", *SHIFT_HEADERS)
_IDS = ("machineid", "id", "machineno", "resourceid")


def machine_roles(table: Table, chosen: Mapping[str, str | int]) -> dict[str, int]:
    """role -> column, as the user chose it or else by its header."""
    if unknown := sorted(chosen.keys() - HEADERS.keys()):
        raise InputError(
            f"a machines file has no role {printable(unknown[0])}; there are: {', '.join(HEADERS)}"
        )
    picks = {r: chosen_column(table, f"--machine-column {r}", name) for r, name in chosen.items()}
    roles = {role: column for role, column in picks.items() if column is not None}
    stems = [re.sub(r"[(\[].*", "", unicodedata.normalize("NFKC", h)) for h in table.headers]
    stems = ["" if column in roles.values() else stem for column, stem in enumerate(stems)]
    plain = list(map(folded, stems))
    unitless = [folded(_UNIT_SUFFIX.sub("", stem.lower())) for stem in stems]
    if "from" in roles and "hours" not in chosen:
        chosen = {**chosen, "hours": "none"}
    headers = HEADERS | ({"days": SHIFT_HEADERS["days"]} if {"from", "start"} & {*plain} else {})
    for role, names in headers.items():
        keys = unitless if role in EXTRA_ROLES else plain
        key = next((k for k in map(folded, names.split(", ")) if k in keys), None)
        if key and role not in chosen:
            if keys.count(key) > 1:
                raise table.error(f"several columns could be the {role}\n{table.listing()}")
            roles[role] = keys.index(key)
    _drop_unfit_times(table, roles, chosen)
    jobs = any(Header.of(h).tier(r) == 0 for h in table.headers for r in ("duration", "deadline"))
    if not roles or (jobs and len(roles.keys() - {*EXTRA_ROLES, *SHIFT_HEADERS, "type"}) < 2):
        raise table.error(
            "a machines file needs a header with some of: machine, count, speed, hours, rate, "
            "cost, fixed cost, setup; or give --machine-column ROLE=HEADER"
            f"\n{table.listing()}"
        )
    if "machine" in roles and "machine" not in chosen:
        _prefer_ids(table, roles, plain)
    if "speed" in roles and "speed" not in chosen:
        _ask_about_speed(table, roles["speed"])
    return roles


def _drop_unfit_times(table: Table, roles: dict[str, int], chosen: Mapping[str, object]) -> None:
    """Drop roles that fit by header only: Days that holds a count, or Shift beside From and To."""

    def drop(*names: str) -> None:
        for name in names:
            if name not in chosen:
                roles.pop(name, None)

    def cells(role: str) -> list[str]:
        return list(filter(None, map(text, table.columns[roles[role]]))) if role in roles else []

    for role in ("days", "break"):
        if not any(re.search(r"[-/]|^[a-zA-Z]|\..*\.", cell) for cell in cells(role)):
            drop(role)
    for pair in FROM_TO_ROLES:
        if not roles.keys() >= {*pair}:
            drop(*pair)
            if roles.keys() & {*pair}:
                raise table.error(f"--machine-column needs both {pair[0]} and {pair[1]}")
    if "from" in roles and any(re.search(r"\d\s*-|/7", cell) for cell in cells("hours")):
        drop("from", "to")
    elif "from" in roles:
        drop("hours")


def _prefer_ids(table: Table, roles: dict[str, int], keys: list[str]) -> None:
    """Where names repeat and ids tell more machines apart, a name is a type."""
    column = next((keys.index(key) for key in _IDS if key in keys), roles["machine"])
    ids, names = (list(filter(text, table.columns[c])) for c in (column, roles["machine"]))
    if len(set(map(text, names))) < min(len(names), len(set(map(text, ids)))):
        table.notes.append(f"names repeat, so machines go by {printable(table.title(column))}")
        roles.setdefault("type", roles["machine"])
        roles["machine"] = column


def _ask_about_speed(table: Table, column: int) -> None:
    title = printable(table.title(column))
    if is_rate_header(title):
        raise table.error(
            f"the column {title} is no factor, and each duration would be divided by it. If the "
            f"durations are quantities, give {choice(table, 'speed', column, '--machine-column')}. "
            f'If they are times at a speed of 100, give --machine-column speed="[{title}] / 100"'
        )


def labels(table: Table, column: int | None) -> list[str | None]:
    """Each row's name or type."""
    if column is None:
        return [None] * len(table.rows)
    names = [text(cell) or None for cell in table.columns[column]]
    for record, name in enumerate(names):
        if name in BROKEN:
            raise table.cell_error(record, column, "")
    return names


def rows_by_machine(table: Table, roles: dict[str, int]) -> list[list[int]]:
    """A machine may have a row for each of its shifts, if these agree in all else."""
    found: dict[str | int, list[int]] = {}
    timed = [table.columns[roles[role]] for role in TIME_ROLES if role in roles]
    for record, name in enumerate(labels(table, roles.get("machine"))):
        records = found.setdefault(name or record, [])
        if records and not any(text(cells[record]) for cells in timed):
            raise table.cell_error(record, roles["machine"], "is the name of an earlier row too")
        for role, column in roles.items() if records else ():
            cells = table.columns[column]
            if role not in TIME_ROLES and text(cells[record]) not in ("", text(cells[records[0]])):
                cause = f"differs from row {table.rows[records[0]]}, of the same machine"
                raise table.cell_error(record, column, cause)
        records.append(record)
    return list(found.values())
