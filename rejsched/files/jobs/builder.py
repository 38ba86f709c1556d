"""Put a job list's columns, the machines and the user's options together into a problem."""

import datetime as dt
import re
from collections import Counter
from collections.abc import Callable
from fractions import Fraction
from typing import cast

from rejsched.files import dates
from rejsched.files.cells import amounts, flags, is_numeric, labels
from rejsched.files.headers import CellKind, Role
from rejsched.files.jobs.by_machine import read_durations
from rejsched.files.jobs.doubts import note_unused
from rejsched.files.jobs.times import JobColumns
from rejsched.files.machines.calendars import working_hours
from rejsched.files.machines.weekly_hours import ShopOrigin, with_hours
from rejsched.files.quantities import (
    Length,
    MoneyRate,
    is_rate_header,
    length_or_number,
    parse_rate,
    period_of,
    read_rates,
)
from rejsched.files.reader import TableReader
from rejsched.files.roles import CALENDAR, CLOSED, JOBS
from rejsched.files.setups import with_setups
from rejsched.files.table import BROKEN, Cell, InputTable, text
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

Arguments = dict[str, object]  # The keyword arguments of a problem's constructor.

_DAYS = re.compile(r"\d\s*(?:d|days?|w|wk|weeks?)\b", re.IGNORECASE)
_WORTH_OPTIONS = {
    "deadline": "give a column of weights, or --unit-weights",
    "makespan": "give a column of penalties in place of --rho",
}
_ONLY_A_PERIOD = re.compile(r"\s*(?:/|per\s)\s*([a-z]+)\s*")
_HOW_TO_SAY = (
    "say which in the header, as in 'Late cost (per h)', or give --late-cost /h or --late-cost /d"
)


def build(kind: str, jobs: JobColumns, reader: TableReader) -> Problem:
    table, fleet, options = jobs.table, jobs.fleet, jobs.options
    durations = None if kind == "completion" else read_durations(jobs)
    jobs.find_start()
    timed = options.hours is not None or any(
        options.source(t) is not None for t in (CALENDAR, CLOSED)
    )
    machines = fleet.with_costs(jobs.unit) if fleet.machines or timed else []
    timetables = working_hours(reader, fleet, machines, jobs.start)
    marked = flags(table, table.roles["mandatory"]) if "mandatory" in table.roles else []
    mandatory = frozenset(job for job, mark in enumerate(marked) if mark)
    if kind == "orders":
        _check_orders(jobs)
    arguments: Arguments = {}
    for name, role in JOBS.roles.items():
        if name in table.roles and role.argument and name != "duration":
            target = "due" if name == "deadline" and _may_be_late(jobs) else role.argument
            arguments[target] = _values(jobs, role, mandatory)
    if kind == "completion":
        if timetables or not all(machine.ideal for machine in machines):
            raise table.error("a completion problem needs identical machines that are always open")
        return cast("Callable[..., Problem]", CompletionProblem)(machines=fleet.count, **arguments)
    if options.unit_weights and kind != "makespan":
        arguments["weights"] = Column([1] * len(table.rows), Fraction(1))
    arguments |= {"pause": options.pause or False, "mandatory": mandatory}
    make = _complete(kind, jobs, arguments, all(marked))
    if timetables:
        jobs.clock("the working hours go by the calendar")
        _note_whole_days(table)
    if jobs.start is not None and jobs.unit is None:
        raise table.error("--start needs the unit of the durations; give --unit")
    try:
        problem = make(durations, machines=machines or fleet.count, **arguments)
    except UnclearWorth as error:
        raise table.error(f"{error.cause}; {_WORTH_OPTIONS[kind]}") from None
    except InputError as error:
        raise table.error(str(error)) from None
    problem = with_setups(problem, jobs, reader)
    overdue = {problem.job_id(job): time for job, time in jobs.overdue.items()}
    origin = ShopOrigin(jobs.unit, jobs.start, timetables=timetables, overdue=overdue)
    problem = with_hours(problem.with_origin(origin))
    _note_clock_change(problem, reader.notes)
    return problem


def _may_be_late(jobs: JobColumns) -> bool:
    return "late_cost" in jobs.table.roles or jobs.options.late_cost is not None


def _values(jobs: JobColumns, role: Role, mandatory: frozenset[int]) -> object:
    """Read a role's column as its kind of cell."""
    table, column = jobs.table, jobs.table.roles[role.name]
    if role.cells is CellKind.ID:
        return _ids(table, column)
    if role.cells is CellKind.LABEL:
        return [label or None for label in labels(table, column)]
    if role.name in ("release", "cost", "deadline", "hard_deadline") and jobs.lists(role.name):
        return jobs.lists(role.name)
    if role.name == "release":
        return _releases(jobs, column)
    if role.cells is CellKind.MOMENT:
        return jobs.moments(
            role.name, "due date" if role.name == "deadline" and _may_be_late(jobs) else "deadline"
        )
    if role.name == "cost" and jobs.alternatives:
        return jobs.by_machine(amounts(jobs.all_rows, column).values(), 0)
    return amounts(table, column, mandatory if role.name == "penalty" else None)


def _complete(
    kind: str, jobs: JobColumns, arguments: Arguments, all_mandatory: bool
) -> Callable[..., Problem]:
    """Add the arguments that come from options, and return the problem's constructor."""
    table, options = jobs.table, jobs.options
    priced = arguments.keys() & {"weights", "penalties"}
    if kind == "deadline":
        return DeadlineProblem
    if kind == "orders":
        if len(priced) > 1:
            raise table.error(
                "orders have revenues or penalties, not both; "
                "give --column weight=none or --column penalty=none"
            )
        if not (priced or all_mandatory):
            raise table.error("some jobs are optional, so give a column of revenues or penalties")
        if not priced:
            table.notes.append("there is no column of revenues or penalties, so every job must run")
        revenues = arguments["revenues"] = arguments.pop("weights", None)
        if _may_be_late(jobs):
            arguments["late_costs"] = _late_costs(jobs, revenues)
        return OrderProblem
    arguments["budget"] = _budget(options.budget, jobs.unit)
    if options.rho is not None:
        if priced or options.makespan_cost is not None:
            raise table.error(
                "--rho sets both the penalties and the makespan's cost; leave it out, or leave out "
                "--makespan-cost and give --column penalty=none"
            )
        arguments["rho"] = options.rho
        return MakespanProblem.proportional
    if not (priced or all_mandatory):
        raise table.error("some jobs are optional, so give --rho or a column of penalties")
    del arguments["mandatory"]  # Mandatory jobs already have an infinite penalty.
    arguments["makespan_cost"] = 1 if options.makespan_cost is None else options.makespan_cost
    return MakespanProblem


def _check_orders(jobs: JobColumns) -> None:
    table, roles = jobs.table, jobs.table.roles
    for role in ("penalty", "cost"):
        if role in roles and is_rate_header(table.headers[roles[role]]):
            raise table.error(
                f"the column {table.shown(roles[role])} is a rate, but a {role} is for the whole "
                f"job; give --column late_cost=HEADER, or --column {role}=none"
            )
    if "cost" in roles.keys() - table.chosen:
        title = table.shown(roles["cost"])
        table.notes.append(f"accepted jobs pay their {title}; --column cost=none stops that")
    if not _may_be_late(jobs) and {"deadline", "hard_deadline"} <= roles.keys():
        raise table.error("due dates beside hard deadlines need a late cost; give --late-cost")
    if _may_be_late(jobs) and "deadline" not in roles:
        table.notes.append("there are no due dates, so lateness counts from the plan's start")


def _ids(table: InputTable, column: int) -> list[str]:
    """Read ids as typed. A repeated id is numbered, so that every job can be named."""
    cells = table.columns[column]
    ids = [cell.strip() if type(cell) is str else text(cell) for cell in cells]
    taken = set(ids)
    if "" in taken:
        raise table.cell_error(ids.index(""), column, "")
    if table.separator is None and (broken := taken.intersection(BROKEN)):
        raise table.cell_error(min(map(ids.index, broken)), column, "")
    if len(taken) < len(ids):
        seen: Counter[str] = Counter()
        for record, name in enumerate(ids):
            seen[name] += 1
            while seen[name] > 1 and ids[record] == name:
                if (label := f"{name} ({seen[name]})") in taken:
                    seen[name] += 1
                else:
                    ids[record] = example = label
        table.notes.append(
            f"ids repeat; every row is still a job, with names like {printable(example)}"
        )
    return ids


def _releases(jobs: JobColumns, column: int) -> Column | None:
    """Releases that were not asked for may be unfit, unless the plan has dates."""
    table = jobs.table
    try:
        return jobs.moments("release", "release")
    except InputError as error:
        if "release" in table.chosen:
            raise
        timed = any(is_numeric(cell) or dates.is_date(cell) for cell in table.columns[column])
        if jobs.start and jobs.unit and timed:
            cause = str(error).partition("; correct")[0]
            raise InputError(f"{cause}; --column release=none leaves the column out") from None
        note_unused(table, table.roles.pop("release"), error)
        return None


def _late_costs(jobs: JobColumns, revenues: object) -> list[Fraction]:
    """Return each job's cost for one unit of time. --late-cost serves the empty cells."""
    table, column, option = jobs.table, jobs.table.roles.get("late_cost"), jobs.options.late_cost
    default, period = _option(option, table.decimal)
    own = {} if column is None else read_rates(table, column, period)
    if default and own and (others := len(table.rows) - len(own)):
        table.notes.append(f"--late-cost serves only the {others:,} jobs without their own")
    elif default and own:
        table.notes.append("--late-cost is not used, since every job has a late cost of its own")
    costs = []
    for job in table.records:
        try:
            if (rate := own.get(job, default)) is None:
                raise ValueError("has no amount; write as in 10/h or 5%/d")
            amount = rate.per(jobs.unit, _HOW_TO_SAY if job in own else "write as in 10/h or 5%/d")
            if rate.percent:
                if not isinstance(revenues, Column):
                    raise ValueError("is a share of the revenue, but no column gives revenues")
                amount *= Fraction(revenues.at(job)) / 100
        except ValueError as error:
            if column is None or (default and job not in own):
                raise InputError(f"--late-cost {printable(option)} {error}") from None
            raise table.cell_error(job, column, str(error)) from None
        costs.append(amount)
    return costs


def _option(option: Cell, decimal: str | None) -> tuple[MoneyRate | None, str | None]:
    """--late-cost is a rate, or just the period of a column that names none, as in /h."""
    if option is None:
        return None, None
    try:
        if match := _ONLY_A_PERIOD.fullmatch(str(option).lower()):
            return None, period_of(match[1])
        if "," in str(option) and decimal is None:
            raise ValueError("has a comma; leave it out, or give --decimal . or --decimal ,")
        return parse_rate(option, decimal or "."), None
    except ValueError as error:
        raise InputError(f"--late-cost {printable(option)} {error}") from None


def _budget(budget: Cell, unit: str | None) -> Cell:
    """A bare number is in the durations' unit."""
    if not isinstance(budget, str):
        return budget
    try:
        value = length_or_number(budget.replace(",", "?"), ".", unit)
    except ValueError as error:
        raise InputError(f"--budget {printable(budget)} {error}") from None
    if not isinstance(value, Length):
        return value
    if unit is None:
        raise InputError("--budget has a unit but the durations have none; give --unit")
    return Fraction(value.seconds, SECONDS[unit])


def _note_whole_days(table: InputTable) -> None:
    """Beside working hours, "2 days" may mean two shifts."""
    if (column := table.roles.get("duration")) is None or column in table.formulas:
        return
    if table.header(column).unit in ("d", "w") or any(
        _DAYS.search(cell) for cell in table.columns[column] if isinstance(cell, str)
    ):
        table.notes.append(
            "a day of a duration counts 24 working hours; for days of 8 hours, give "
            f'--column duration="[{table.shown(column)}] * 8 / 24"'
        )


def _note_clock_change(problem: Problem, notes: list[str]) -> None:
    """Plans follow the wall clock, so work across a change of the clocks is an hour off."""
    start, unit = problem.origin.start, problem.origin.unit
    if start is None or unit is None or isinstance(start.tzinfo, dt.timezone | None):
        return
    hour, jobs = Fraction(3600) / SECONDS[unit], range(len(problem))
    releases = problem.columns["release"].values() if "release" in problem.columns else ()
    end = Fraction(0)
    for place, machine in enumerate(problem.fleet[:100]):
        setups = problem.setups_on(place)
        work = problem.column("duration", place).total(jobs) / machine.speed
        work += len(jobs) * (setups.longest if setups else 0)
        end = max(end, Fraction(max([0, *releases, *(a for a, _ in machine.hours or ())]) + work))
    for k in range(1, min(end // hour, 366 * 24) + 2):
        before, after = (start + dt.timedelta(hours=hours) for hours in (k - 1, k))
        working = (m.calendar.open_time((k - 2) * hour, k * hour) for m in problem.fleet)
        if before.utcoffset() != after.utcoffset() and any(working):
            notes.append(
                f"the clocks change on {after:%Y-%m-%d}, so work across that night has an hour "
                "more or less than planned; --closed can close that night"
            )
            return
