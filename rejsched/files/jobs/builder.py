"""Put a table's columns, the machines and the user's settings together into a problem."""

import datetime as dt
import math
import re
from fractions import Fraction
from typing import Any

from rejsched.files.formats.grid import is_numeric
from rejsched.files.headers import Header
from rejsched.files.jobs import by_machine, columns, dates
from rejsched.files.jobs.cells import flags
from rejsched.files.jobs.columns import JobColumns, TimeScale
from rejsched.files.jobs.durations import Span, span
from rejsched.files.jobs.orders import order_arguments
from rejsched.files.jobs.unused import note_unused
from rejsched.files.jobs.zones import changing_zone
from rejsched.files.machines.fleet import Fleet
from rejsched.files.machines.weekly_hours import ShopOrigin, with_hours
from rejsched.files.setups.sources import with_setups
from rejsched.files.table import Table, text
from rejsched.problems import (
    CompletionProblem,
    DeadlineProblem,
    InputError,
    MakespanProblem,
    OrderProblem,
    Problem,
)
from rejsched.problems.errors import UnclearWorth, printable
from rejsched.problems.numbers import Column
from rejsched.problems.origin import SECONDS

_DAYS = re.compile(r"\d\s*(?:d|days?|w|wk|weeks?)\b", re.IGNORECASE)
_WORTH_OPTIONS = {
    "deadline": "give a column of weights, or --unit-weights",
    "makespan": "give a column of penalties in place of --rho",
}


def build(kind: str, jobs: JobColumns, fleet: Fleet, settings: dict[str, Any]) -> Problem:
    table, roles = jobs.table, jobs.roles
    ids = columns.read_ids(table, roles["id"]) if "id" in roles else None
    marked = flags(table, roles["mandatory"], blanks=True) if "mandatory" in roles else []
    mandatory = frozenset(job for job, mark in enumerate(marked) if mark)
    penalties = None
    if "penalty" in roles:
        penalties = jobs.numbers.amounts(roles["penalty"], infinite=mandatory)
    if kind == "completion":
        assert penalties is not None
        if fleet.timetables or not all(machine.ideal for machine in fleet.machines or ()):
            raise table.error("a completion problem needs identical machines that are always open")
        return CompletionProblem(penalties, fleet.count, ids=ids)

    durations, unit = _durations(jobs, fleet, settings.get("unit"))
    scale = _time_scale(jobs, unit, settings, by_clock=bool(fleet.timetables))
    if fleet.timetables:
        _note_whole_days(jobs)
    shared = {"releases": _releases(jobs, scale), "pause": settings.get("pause", False), "ids": ids}
    make: Any
    arguments: dict[str, Any]
    if kind == "deadline":
        make, arguments = DeadlineProblem, {"deadlines": jobs.deadlines("deadline", scale)}
        arguments |= {"weights": _weights(jobs, settings), "mandatory": mandatory}
    elif kind == "orders":
        revenues = _weights(jobs, settings)
        if revenues is None and penalties is None and not all(marked):
            raise table.error("some jobs are optional, so give a column of revenues or penalties")
        make, arguments = OrderProblem, order_arguments(jobs, scale, settings, revenues, penalties)
        arguments["mandatory"] = mandatory
    elif "rho" in settings:
        if penalties is not None or "makespan_cost" in settings:
            raise table.error(
                "--rho sets both the penalties and the makespan's cost; leave it out, or leave out "
                "--makespan-cost and give --column penalty=none"
            )
        make = MakespanProblem.proportional
        arguments = {"rho": settings["rho"], "mandatory": mandatory}
    else:
        if penalties is None and not all(marked):
            raise table.error("some jobs are optional, so give --rho or a column of penalties")
        make = MakespanProblem
        arguments = {"penalties": penalties, "makespan_cost": settings.get("makespan_cost", 1)}
    if kind == "makespan":
        arguments["budget"] = _budget(settings.get("budget"), unit)
    if fleet.timetables and (missing := columns.missing_options(scale)):
        raise table.error(f"the working hours go by the calendar, so give {missing}")
    if scale.start is not None and unit is None:
        raise table.error("--start needs the unit of the durations; give --unit")
    machines = fleet.for_problem(unit)
    try:
        problem: Problem = make(durations, machines=machines, **arguments, **shared)
    except UnclearWorth as error:
        raise table.error(f"{error.cause}; {_WORTH_OPTIONS[kind]}") from None
    except InputError as error:
        raise table.error(str(error)) from None
    problem = with_setups(problem, jobs, fleet, scale, settings)
    overdue = _overdue(problem, jobs, scale)
    origin = ShopOrigin(unit, scale.start, timetables=fleet.timetables, overdue=overdue)
    return with_hours(problem.with_origin(origin))


def _weights(jobs: JobColumns, settings: dict[str, Any]) -> Column | None:
    if settings["unit_weights"]:
        return Column([1] * len(jobs.table.rows), Fraction(1))
    return jobs.numbers.amounts(jobs.roles["weight"]) if "weight" in jobs.roles else None


def _overdue(problem: Problem, jobs: JobColumns, scale: TimeScale) -> dict[str, Fraction]:
    """By id, the deadlines that the problem has as 0 because they are before its start."""
    if "deadline" not in problem.columns or all(problem.columns["deadline"].counts):
        return {}
    role = "hard_deadline" if "hard_deadline" in jobs.roles else "deadline"
    times = columns.overdue_deadlines(jobs, role, scale)
    return {problem.job_id(job): time for job, time in times.items()}


def _durations(jobs: JobColumns, fleet: Fleet, given_unit: str | None) -> tuple[Any, str | None]:
    """A column, or a row for each job; and their unit."""
    table, general, own = jobs.table, jobs.roles.get("duration"), jobs.own
    limits = [_eligible(jobs, fleet)]
    durations: Any
    if own and general is not None and by_machine.are_marks(table, set(own.values())):
        table.notes.append("the machines' columns say where a job can run, not how long it takes")
        limits, own = [*limits, list(by_machine.marked(table, own, fleet.count))], {}
    if own:
        sources = [own.get(machine, general or 0) for machine in range(fleet.count)]
        each, unit = by_machine.own_durations(jobs.numbers, set(sources), general, given_unit)
        durations = list(zip(*(each[column] for column in sources), strict=True))
        if fleet.machines and any(fleet.machines[machine].speed != 1 for machine in own):
            table.notes.append("a duration in a machine's own column is divided by its speed too")
        if general is not None and general not in sources:
            note_unused(table, jobs.roles.pop("duration"), "every machine has a column of its own")
    elif rows := jobs.rows("duration"):
        durations, unit = rows, Header.of(table.headers[jobs.roles["duration"]]).unit or given_unit
        if given_unit not in (None, unit):
            raise table.error(f"lists of times stay in their own unit, {unit}; leave out --unit")
    else:
        durations, unit = columns.read_durations(jobs.numbers, jobs.roles["duration"], given_unit)
    for limit in (limit for limit in limits if set(limit) - {None}):
        times = durations.values() if isinstance(durations, Column) else durations
        durations = [_barred(*pair, fleet.count) for pair in zip(times, limit, strict=True)]
    return durations, unit


def _barred(times: Any, allowed: frozenset[int] | None, machines: int) -> Any:
    row = times if isinstance(times, list | tuple) else [times] * machines
    return [time if allowed is None or m in allowed else math.inf for m, time in enumerate(row)]


def _eligible(jobs: JobColumns, fleet: Fleet) -> list[frozenset[int] | None]:
    """With a bare count of machines, a column that the user did not choose need not fit."""
    if (column := jobs.roles.get("machines")) is None:
        return []
    meant = "machines" in jobs.chosen or bool(fleet.names)
    try:
        if not meant and Header.of(jobs.table.headers[column]).tier("machines") != 0:
            raise InputError("it may count machines, or name them")
        return by_machine.listed(jobs.table, column, fleet)
    except InputError as error:
        if meant:
            raise
        advice = "to use it, give a machines file with -m, or --column machines=HEADER"
        note_unused(jobs.table, jobs.roles.pop("machines"), f"{error}; {advice}")
        return []


def _note_whole_days(jobs: JobColumns) -> None:
    """Beside working hours, "2 days" may mean two shifts."""
    table, column = jobs.table, jobs.roles.get("duration")
    if column is None or column in table.labels:
        return
    in_days = Header.of(table.headers[column]).unit in ("d", "w")
    if in_days or any(_DAYS.search(c) for c in table.columns[column] if isinstance(c, str)):
        table.notes.append(
            "a day of a duration counts 24 working hours; for days of 8 hours, give "
            f'--column duration="[{printable(table.title(column))}] * 8 / 24"'
        )


def _time_scale(
    jobs: JobColumns, unit: str | None, settings: dict[str, Any], *, by_clock: bool
) -> TimeScale:
    """`by_clock` says that the machines' hours follow the wall clock, so the dates must too."""
    table, roles = jobs.table, jobs.roles
    dated = [roles[role] for role in ("deadline", "hard_deadline", "release") if role in roles]
    cells = [cell for column in dated for cell in table.columns[column]]
    start, order = settings.get("start"), settings["date_order"]
    if start is not None:
        order = dates.date_order(cells, order)
        start = dates.parse_start(start, order)
        if by_clock and (zone := changing_zone(start, cells, order)):
            start = start.astimezone(zone)
            table.notes.append(
                "the dates' offsets differ as across a daylight saving change, so they follow "
                "the wall clock, like the working hours; to be sure, end --start with a time "
                "zone such as Europe/Berlin"
            )
    elif table.log and "release" in roles and columns.are_dates(table.columns[roles["release"]]):
        start = _first_date(table, roles["release"], order)
    first = roles.get("duration", min(jobs.own.values(), default=0))
    due_at = dates.parse_due_at(settings["due_at"]) if "due_at" in settings else None
    header = Header.of(table.headers[first])
    return TimeScale(unit, settings.get("unit"), header, start, order, due_at)


def _first_date(table: Table, column: int, order: str | None) -> dt.datetime | None:
    """A log is replayed from its first submission. Faults are reported when the column is read."""
    cells = list(filter(text, table.columns[column]))
    try:
        order = dates.date_order(cells, order)
        first = min(dates.parse_date(cell, order) for cell in cells)
    except (ValueError, TypeError):
        return None
    table.notes.append(f"time 0 is the first release, {first}; --start sets another")
    return first


def _releases(jobs: JobColumns, scale: TimeScale) -> Any:
    if "release" not in jobs.roles:
        return None
    try:
        return jobs.rows("release") or columns.read_moments(
            jobs.numbers, jobs.roles["release"], "release", scale
        )
    except InputError as error:
        if "release" in jobs.chosen:
            raise
        cells = jobs.table.columns[jobs.roles["release"]]
        if scale.start and scale.unit and any(is_numeric(c) or dates.is_date(c) for c in cells):
            raise InputError(f"{error}; --column release=none leaves the column out") from None
        note_unused(jobs.table, jobs.roles.pop("release"), error)
        return None


def _budget(budget: Any, unit: str | None) -> Any:
    """A bare number is in the durations' unit."""
    if not isinstance(budget, str):
        return budget
    try:
        value = span(budget.replace(",", "?"), ".", unit)
    except ValueError as error:
        raise InputError(f"--budget {printable(budget)} {error}") from None
    if not isinstance(value, Span):
        return value
    if unit is None:
        raise InputError("--budget has a unit but the durations have none; give --unit")
    return Fraction(value.seconds, SECONDS[unit])
