"""`read`: from a user's job list to the problem that it states."""

import logging
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from rejsched.files.formats.registry import open_table
from rejsched.files.headers import UNITS, role_choices
from rejsched.files.jobs import by_machine, dates, roles
from rejsched.files.jobs.builder import build
from rejsched.files.jobs.cells import Numbers
from rejsched.files.jobs.columns import JobColumns
from rejsched.files.jobs.totals import refuse_total_row
from rejsched.files.jobs.unit_column import with_units
from rejsched.files.jobs.unused import note_unused_columns
from rejsched.files.machines.fleet import Fleet
from rejsched.files.machines.machine_list import read_fleet
from rejsched.files.machines.weekly_hours import ShopOrigin
from rejsched.files.output.instance import named, problem_of
from rejsched.files.setups.sources import is_file
from rejsched.files.table import Table, text
from rejsched.problems import InputError, Problem
from rejsched.problems.base import SECONDS
from rejsched.problems.errors import printable
from rejsched.problems.numbers import Number

logger = logging.getLogger("rejsched")

_NUMERIC = (
    "duration",
    "deadline",
    "release",
    "penalty",
    "weight",
    "hard_deadline",
    "late_cost",
    "cost",
    "setup",
)
# A plan has these in another unit or sense, so it keeps the job list's own column too.
_RESTATED = ("late_cost", "setup")


def read(
    source: Any,
    machines: Any = None,
    *,
    problem: str | None = None,
    rho: Number | str | None = None,
    budget: Number | str | None = None,
    makespan_cost: Number | str | None = None,
    unit_weights: bool = False,
    late_cost: Number | str | None = None,
    setups: Any = None,
    hours: str | Iterable[tuple[Number, Number]] | None = None,
    pause: bool = False,
    columns: Mapping[str, str | int] | None = None,
    unit: str | None = None,
    start: Any = None,
    date_order: str | None = None,
    decimal: str | None = None,
    sheet: str | int | None = None,
    encoding: str | None = None,
    format: str | None = None,
) -> Problem:
    """Read a job list, and return the problem that it states.

    Costs of lateness, jobs or machines make it an `OrderProblem`. Otherwise a deadline column
    makes it a `DeadlineProblem`, and without one it is a `MakespanProblem`. Whatever is assumed or
    left out is logged as a warning to the logger "rejsched". Input that is wrong, or could mean
    two things, raises an `InputError` that names the row and the cause.

    Args:
        source: A path, a DataFrame, or "-" for standard input.
        machines: A count, a list of `Machine`, or a machines file or DataFrame with the columns
            machine, count, speed, hours, rate, cost, fixed_cost and setup. Not needed if the
            source states it.
        problem: "makespan", "deadline", "orders" or "completion", if the columns leave it open.
        rho: Rejecting a job costs this times its duration, as in `MakespanProblem.proportional`.
        budget: A cap on the accepted work, or on the energy. It may have a unit, as in "40 h".
        makespan_cost: The cost of one unit of makespan. By default, 1.
        unit_weights: Count the jobs that are on time, whatever their weights.
        late_cost: What lateness costs a job without a late cost of its own: "10/h", or "5%/d" of
            its revenue. Due dates are then soft. "/h" gives just the unit of the column's rates.
        setups: A file or DataFrame of changeover times, as a list or a square table; one time, such
            as "15 min"; or `Setups` in the problem's unit.
        hours: When the machines without hours of their own are open: text such as
            "Mon-Fri 08:00-16:30", which needs `start`, or (from, to) pairs in the jobs' unit.
        pause: Let a job wait over closed time. If not, it must fit in one open period.
        columns: Maps a role, such as "duration", to a header, a position from 1, or "none".
        unit: Of times that have none, and of the problem: "ms", "s", "min", "h", "d" or "w".
        start: The date and time of time 0, as text or a datetime.
        date_order: "dmy" or "mdy", for dates such as 01/02/2025.
        decimal: "." or ",", for numbers such as 1.234.
        sheet: The name or position of the workbook's sheet that holds the jobs.
        encoding: Of a text file that is not Unicode, such as "cp1251".
        format: Such as "csv", "junit" or "swf". By default it is told from the content.

    >>> from pathlib import Path
    >>> _ = Path("jobs.csv").write_text("job,duration,deadline\\nA,90 min,2h\\nB,1h,2h\\n")
    >>> problem = rs.read("jobs.csv", machines=1)
    >>> problem.ids, problem.durations, problem.deadlines
    (('A', 'B'), (90, 60), (120, 120))
    """
    chosen = roles.with_synonyms(role_choices(columns))
    requested = set(chosen)
    given = {"rho": rho, "budget": budget, "makespan_cost": makespan_cost, "unit": unit}
    given |= {"start": start, "pause": pause or None, "late_cost": late_cost, "setups": setups}
    reading = {"decimal": decimal, "date_order": date_order, "encoding": encoding}
    fleet = None if machines is None else read_fleet(machines, hours, reading)
    headers = [*chosen.values(), *(fleet.names if fleet else ())]
    table = open_table(source, headers, sheet, encoding, format)
    if "instance" in table.settings:
        options = given | {
            "hours": hours,
            "column": chosen or None,
            "unit_weights": unit_weights or None,
        }
        return _saved_problem(table, fleet, problem, options, _path(source))
    refuse_total_row(table)
    settings = table.settings | {name: value for name, value in given.items() if value is not None}
    settings |= reading | {"unit_weights": unit_weights}
    if "unit" in settings:
        settings["unit"] = _known_unit(settings["unit"])
    fleet = _stated_fleet(table, fleet, hours, reading)
    own = by_machine.own_columns(table, fleet) if fleet else {}
    table = replace(table, roles=table.roles | {f"machine {m}": c for m, c in own.items()})
    table = roles.with_hard_deadline(table, chosen, settings)
    table, chosen = roles.with_dates_joined(table, chosen)
    stated = problem or (
        table.settings["kind"] if table.settings.get("kind") in roles.ROLES else None
    )
    kind = roles.kind_of(table, chosen, settings, fleet, stated)
    table, found = roles.assign(table, kind, chosen, settings, fleet, own)
    if fleet is None and kind != "completion":
        raise table.error("how many machines are there? Give -m")
    fleet = fleet or Fleet(1)
    table = with_units(table, {} if own else found, settings)
    numeric = [*own.values(), *(column for role, column in found.items() if role in _NUMERIC)]
    jobs = JobColumns(Numbers(table, numeric, decimal), found, own, requested)
    built = build(kind, jobs, fleet, settings)
    note_unused_columns(table, {*found.values(), *table.roles.values()}, kind)
    table.notes.extend(_idle_options(built, settings))
    names = _order_roles(built) if kind == "orders" else {}
    titles = {names.get(role, role): table.title(column) for role, column in found.items()}
    if own:
        titles["by machine"] = ", ".join(map(table.title, sorted(set(own.values()))))
    origin = ShopOrigin(
        built.origin.unit,
        built.origin.start,
        titles,
        _other_columns(table, found, built),
        _path(source),
        table.format,
        fleet.timetables,
        _path(machines),
        _path(setups) if is_file(setups) else None,
        overdue=built.origin.overdue,
        release_guessed="release" in titles and "release" not in requested,
    )
    for note in (*fleet.notes, *(f"{table.name}: {n}" for n in dict.fromkeys(table.notes))):
        logger.warning("%s", note)
    return built.with_origin(origin)


def _order_roles(problem: Problem) -> dict[str, str]:
    """What an order problem calls the columns of these roles."""
    soft = {"deadline": "due"} if "late_cost" in problem.columns else {}
    return soft | {"weight": "revenue", "hard_deadline": "deadline"}


def _saved_problem(
    table: Table, fleet: Fleet | None, kind: str | None, options: dict[str, Any], path: Path | None
) -> Problem:
    """One with orders or setups. It is taken as it was saved, so options cannot change it."""
    try:
        problem = problem_of(table.settings["instance"])
    except InputError as error:
        raise table.error(str(error)) from None
    changes = [
        f"--{name.replace('_', '-')}" for name, value in options.items() if value is not None
    ]
    if kind not in (None, problem.kind):
        changes.append("--problem")
    if fleet and not (fleet.bare and fleet.count == problem.machines):
        changes.append("-m")
    if changes:
        raise table.error(
            f"a saved problem with orders or setups is read as it is; leave out {changes[0]}, or "
            "start from the job list"
        )
    return problem.with_origin(replace(problem.origin, path=path, format=table.format))


def _stated_fleet(
    table: Table, given: Fleet | None, hours: Any, reading: dict[str, Any]
) -> Fleet | None:
    """The user's machines, or else the file's. A count that agrees with the file's keeps them."""
    stated = table.settings.get("fleet", table.settings.get("machines"))
    if isinstance(stated, Table) and given:
        if given.count == len(stated.rows) and given.bare:
            return read_fleet(stated, hours, reading)
        table.notes.append("-m replaces the machines that the file lists")
    if isinstance(stated, str):
        raise table.error("`machines` must be a whole number, or a list of machines")
    return given or (None if stated is None else read_fleet(stated, hours, reading))


def _idle_options(problem: Problem, settings: dict[str, Any]) -> list[str]:
    kind = problem.kind
    unused = (
        ["--unit-weights"] if settings["unit_weights"] and "weight" not in roles.ROLES[kind] else []
    )
    if "setups" in settings and kind == "completion":
        unused.append("--setups")
    unused += [
        f"--{name}" for name in roles.MAKESPAN_ONLY if name in settings and kind != "makespan"
    ]
    notes = [f"{name.replace('_', '-')} plays no part in {named(kind)}" for name in unused]
    if settings.get("pause") and "working hours" not in problem.features:
        notes.append("--pause plays no part, as the machines are always open")
    return notes


def _path(source: Any) -> Path | None:
    if not isinstance(source, str | os.PathLike):
        return None
    return Path("-") if str(source) == "-" else Path(source).resolve()


def _known_unit(unit: object) -> str:
    if str(unit).lower() not in UNITS:
        raise InputError(f"--unit must be one of {', '.join(SECONDS)}, not {printable(unit)}")
    return UNITS[str(unit).lower()]


def _other_columns(
    table: Table, used: dict[str, int], problem: Problem
) -> dict[str, Sequence[Any]]:
    """What output carries along: the unused columns, and used ones that it would not repeat."""
    repeated = {
        column
        for role, column in used.items()
        if role in _NUMERIC
        and role not in _RESTATED
        and not any(map(dates.is_date, table.columns[column][:1]))
    }
    typed = table.columns[used["id"]] if "id" in used else None
    if typed is not None and (list(problem.ids) == typed or problem.ids == tuple(map(text, typed))):
        repeated.add(used["id"])
    repeated.update(range(len(table.columns) - table.derived, len(table.columns)))
    others: dict[str, Sequence[Any]] = {}
    for column, cells in enumerate(table.columns):
        if column not in repeated and (table.headers[column] or any(map(text, cells))):
            title = table.title(column)
            others[f"{title} (column {column + 1})" if title in others else title] = cells
    return others
