"""`read`: from a user's job list to the problem that it states."""

import logging
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from rejsched.files import selection
from rejsched.files.account import FileAccount, account_of
from rejsched.files.formats.registry import open_table
from rejsched.files.formulas import names_in, with_formulas
from rejsched.files.headers import UNITS, Header, role_choices
from rejsched.files.jobs import by_machine, dates, questions, roles
from rejsched.files.jobs.builder import build
from rejsched.files.jobs.cells import Numbers
from rejsched.files.jobs.columns import JobColumns
from rejsched.files.jobs.totals import refuse_total_row
from rejsched.files.jobs.unit_column import with_units
from rejsched.files.jobs.unused import note_repeats, note_unused_columns
from rejsched.files.machines.fleet import Fleet
from rejsched.files.machines.machine_list import FleetMaker, open_fleet
from rejsched.files.machines.weekly_hours import ShopOrigin
from rejsched.files.output.instance import named, problem_of
from rejsched.files.settings import with_settings
from rejsched.files.setups.sources import is_file
from rejsched.files.table import Table, text
from rejsched.problems import InputError, Problem
from rejsched.problems.errors import printable
from rejsched.problems.features import Feature
from rejsched.problems.numbers import Number
from rejsched.problems.origin import SECONDS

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
# The arguments of `read` that shape the problem, and so override what a file says of it.
_OF_THE_PROBLEM = (
    *("rho", "budget", "makespan_cost", "unit", "start", "pause"),
    *("late_cost", "setups", "due_at"),
)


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
    where: str | Iterable[str] | None = None,
    unique: str | Iterable[str] | None = None,
    machine_columns: Mapping[str, str | int] | None = None,
    machine_where: str | Iterable[str] | None = None,
    calendar: Any = None,
    closed: Any = None,
    due_at: str | None = None,
    settings: str | os.PathLike[str] | None = None,
) -> Problem:
    """Read a job list, and return the problem that it states.

    Costs of lateness, jobs or machines make it an `OrderProblem`. Otherwise a deadline column
    makes it a `DeadlineProblem`, and without one it is a `MakespanProblem`. Whatever is assumed or
    left out is logged as a warning to the logger "rejsched". Input that is wrong, or could mean
    two things, raises an `InputError` that names the row and the cause. The role of every
    column of every file is in `problem.origin.accounts`.

    Args:
        source: A path, a DataFrame, or "-" for standard input.
        machines: A count, a list of `Machine`, or a machines file or DataFrame with the columns
            machine, type, count, speed, hours, days, from, to, rate, cost, fixed_cost and setup.
            Not needed if the source states it.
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
        columns: Maps a role, such as "duration", to a header, a position from 1, "none", or a
            formula such as "Qty * [Cycle time]".
        unit: Of times that have none, and of the problem: "ms", "s", "min", "h", "d" or "w".
        start: The date and time of time 0, as text or a datetime.
        date_order: "dmy" or "mdy", for dates such as 01/02/2025.
        decimal: "." or ",", for numbers such as 1.234.
        sheet: The name or position of the workbook's sheet that holds the jobs.
        encoding: Of a text file that is not Unicode, such as "cp1251".
        format: Such as "csv", "junit" or "swf". By default it is told from the content.
        where: A condition that rows must meet, such as "Status != done", or a list of them.
        unique: The columns that identify a job. Of the rows that agree in them, one is kept.
        machine_columns: As `columns`, for the machines file.
        machine_where: As `where`, for the machines file.
        calendar: A file or DataFrame of shifts: days, from, to, and perhaps machine.
        closed: A file or DataFrame of downtime: from and to, or date; and perhaps machine.
        due_at: When a due date without a time of day ends: "17:00", or "end". By default, 00:00.
        settings: A TOML file with any of these, named as on the command line. Arguments win.

    >>> from pathlib import Path
    >>> _ = Path("jobs.csv").write_text("job,duration,deadline\\nA,90 min,2h\\nB,1h,2h\\n")
    >>> problem = rs.read("jobs.csv", machines=1)
    >>> problem.ids, problem.durations, problem.deadlines
    (('A', 'B'), (90, 60), (120, 120))
    """
    options = dict(locals())
    return _read(options if settings is None else with_settings(options, settings))


def _read(options: dict[str, Any]) -> Problem:
    source, machines, problem = options["source"], options["machines"], options["problem"]
    chosen = roles.with_synonyms(role_choices(options["columns"]))
    requested, decimal = set(chosen), options["decimal"]
    given = {name: options[name] for name in _OF_THE_PROBLEM} | {"pause": options["pause"] or None}
    make_fleet = None if machines is None else open_fleet(machines, options)
    fleet = make_fleet(0) if make_fleet else None
    headers = [*names_in(chosen), *(fleet.names if fleet else ())]
    table = open_table(source, headers, options["sheet"], options["encoding"], options["format"])
    if "instance" in table.settings:
        changes = ("hours", "unit_weights", "where", "unique", "calendar", "closed")
        given |= {name: options[name] for name in changes if options[name] is not False}
        given["column"] = chosen or None
        return _saved_problem(table, fleet, problem, given, _path(source))
    table = selection.where(table, options["where"], options, "--where")
    refuse_total_row(table)
    table, conflicts = selection.unique(table, options["unique"])
    table, chosen = with_formulas(table, chosen, decimal, "--column")
    settings = table.settings | {name: value for name, value in given.items() if value is not None}
    settings |= {n: options[n] for n in ("decimal", "date_order", "encoding", "unit_weights")}
    if "unit" in settings:
        settings["unit"] = _known_unit(settings["unit"])
    if make_fleet and fleet and fleet.spare:
        fleet = _fleet_for(table, make_fleet, chosen, settings, problem)
    fleet = _stated_fleet(table, fleet, options)
    own = by_machine.own_columns(table, fleet) if fleet else {}
    table = replace(table, roles=table.roles | {f"machine {m}": c for m, c in own.items()})
    if problem in (None, "deadline", "orders"):
        table = roles.with_delivery_dates(table, chosen, settings)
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
    questions.ask(table, found, requested, settings.get("unit"))
    table = with_units(table, {} if own else found, settings)
    numeric = [*own.values(), *(column for role, column in found.items() if role in _NUMERIC)]
    jobs = JobColumns(Numbers(table, numeric, decimal), found, own, requested)
    operands = [column for column, use in table.uses if "formula" in use]
    for column in conflicts.keys() & {*found.values(), *own.values(), *operands}:
        raise conflicts[column]
    built = build(kind, jobs, fleet, settings)
    _note_unused(table, found, kind, fleet)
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
        _path(options["setups"]) if is_file(options["setups"]) else None,
        calendar_paths=tuple(filter(None, map(_path, (options["calendar"], options["closed"])))),
        accounts=(_account(jobs, names), *fleet.accounts, *jobs.accounts),
        overdue=built.origin.overdue,
        release_guessed="release" in titles and "release" not in requested,
    )
    for note in (*fleet.notes, *(f"{table.name}: {n}" for n in dict.fromkeys(table.notes))):
        logger.warning("%s", note)
    return built.with_origin(origin)


def _fleet_for(
    table: Table, make: FleetMaker, chosen: roles.Chosen, settings: dict[str, Any], kind: str | None
) -> Fleet:
    """Without the machines that outnumber the jobs, unless their number itself matters."""
    copies = "count" in chosen or any(Header.of(h).tier("count") == 0 for h in table.headers)
    one_each = isinstance(settings.get("setups"), list | tuple) or any(
        isinstance(cells[0], list) for cells in table.columns if cells
    )
    if copies or one_each or "rho" in settings or kind == "completion":
        return make(None)
    fleet = make(len(table.rows))
    if fleet.spare:
        table.notes.append(f"{fleet.spare:,} machines are left out, as they outnumber the jobs")
    return fleet


def _note_unused(table: Table, found: dict[str, int], kind: str, fleet: Fleet) -> None:
    used = {*found.values(), *table.roles.values(), *(column for column, _ in table.uses)}
    note_unused_columns(table, used, kind, lambda c: by_machine.names_machines(table, c, fleet))
    note_repeats(table, found)


def _account(jobs: JobColumns, names: dict[str, str]) -> FileAccount:
    """`names` has the problem's own words for some roles."""
    played = [(names.get(role, role), column) for role, column in jobs.roles.items()]
    played += [("by machine", column) for column in set(jobs.own.values())]
    played += [
        (role, column)
        for role, column in jobs.table.roles.items()
        if role in ("start", "end") or role.endswith((" day", " time"))
    ]
    return account_of(jobs.table, played)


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


def _stated_fleet(table: Table, given: Fleet | None, options: dict[str, Any]) -> Fleet | None:
    """The user's machines, or else the file's. A count that agrees with the file's keeps them."""
    stated = table.settings.get("fleet", table.settings.get("machines"))
    if isinstance(stated, Table) and given:
        if given.count == len(stated.rows) and given.bare:
            return open_fleet(stated, options)(None)
        table.notes.append("-m replaces the machines that the file lists")
    if isinstance(stated, str):
        raise table.error("`machines` must be a whole number, or a list of machines")
    return given or (None if stated is None else open_fleet(stated, options)(None))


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
    if settings.get("pause") and Feature.HOURS not in problem.features:
        notes.append("--pause plays no part, as the machines are always open")
    if "due_at" in settings and not problem.columns.keys() & {"deadline", "due"}:
        notes.append("--due-at plays no part, as there are no due dates")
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
            if list in set(map(type, cells)):
                cells = [", ".join(map(text, c)) if isinstance(c, list) else c for c in cells]
            others[f"{title} (column {column + 1})" if title in others else title] = cells
    return others
