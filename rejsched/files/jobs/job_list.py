"""`read`: from a user's job list to the problem that it states."""

import datetime as dt
import os
from collections.abc import Iterable, Sequence
from dataclasses import replace

from rejsched.files import dates
from rejsched.files.cells import counts
from rejsched.files.jobs import by_machine, doubts
from rejsched.files.jobs.builder import build
from rejsched.files.jobs.columns import (
    MAKESPAN_ONLY,
    apply_unit_column,
    assign,
    find_dates,
    kind_of,
    with_synonyms,
)
from rejsched.files.jobs.times import JobColumns
from rejsched.files.machines.hours import plain_periods
from rejsched.files.machines.machine_list import MachineList, machines_of, needed, open_machines
from rejsched.files.machines.weekly_hours import ShopOrigin
from rejsched.files.options import FURTHER_TABLES, STATED, Choices, ReadOptions, TableSource, Texts
from rejsched.files.output.instance import named, problem_of
from rejsched.files.reader import TableReader, choose, path_of
from rejsched.files.roles import CALENDAR, JOBS, LOOKUP, MACHINES, SETUPS
from rejsched.files.selection import keep_unique
from rejsched.files.settings import with_settings
from rejsched.files.table import Cell, InputTable, Percentage, text
from rejsched.problems import InputError, Machine, Problem, Setups
from rejsched.problems.errors import MAX_JOBS
from rejsched.problems.features import Feature
from rejsched.problems.numbers import Number


def read(
    source: TableSource,
    machines: "int | Iterable[Machine] | TableSource | None" = None,
    *,
    problem: str | None = None,
    rho: Number | str | None = None,
    budget: Number | str | None = None,
    makespan_cost: Number | str | None = None,
    unit_weights: bool = False,
    late_cost: Number | str | None = None,
    setups: "TableSource | Number | Setups | Sequence[Setups | None] | None" = None,
    hours: str | Iterable[tuple[Number, Number]] | None = None,
    pause: bool = False,
    columns: Choices | None = None,
    unit: str | None = None,
    start: str | dt.date | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    sheet: str | int | None = None,
    encoding: str | None = None,
    format: str | None = None,
    where: Texts | None = None,
    unique: Texts | None = None,
    machine_columns: Choices | None = None,
    machine_where: Texts | None = None,
    calendar: "TableSource | None" = None,
    closed: "TableSource | None" = None,
    due_at: str | None = None,
    resolution: Number | str | None = None,
    lookup: "TableSource | None" = None,
    machine_sheet: str | int | None = None,
    calendar_columns: Choices | None = None,
    calendar_sheet: str | int | None = None,
    calendar_where: Texts | None = None,
    closed_columns: Choices | None = None,
    closed_sheet: str | int | None = None,
    closed_where: Texts | None = None,
    setups_columns: Choices | None = None,
    setups_sheet: str | int | None = None,
    setups_where: Texts | None = None,
    lookup_columns: Choices | None = None,
    lookup_sheet: str | int | None = None,
    lookup_where: Texts | None = None,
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
        resolution: Round durations and setups up to a multiple of this, such as "1 min".
        lookup: A file or DataFrame whose columns are added to each job, joined on shared columns.
        machine_sheet: As `sheet`, for the machines file.
        calendar_columns: As `columns`, for `calendar`.
        calendar_sheet: As `sheet`, for `calendar`.
        calendar_where: As `where`, for `calendar`.
        closed_columns: As `columns`, for `closed`.
        closed_sheet: As `sheet`, for `closed`.
        closed_where: As `where`, for `closed`.
        setups_columns: As `columns`, for `setups`.
        setups_sheet: As `sheet`, for `setups`.
        setups_where: As `where`, for `setups`.
        lookup_columns: As `columns`, for `lookup`.
        lookup_sheet: As `sheet`, for `lookup`.
        lookup_where: As `where`, for `lookup`.
        settings: A TOML file with any of these, named as on the command line. Arguments win.

    >>> from pathlib import Path
    >>> _ = Path("jobs.csv").write_text("job,duration,deadline\\nA,90 min,2h\\nB,1h,2h\\n")
    >>> problem = rs.read("jobs.csv", machines=1)
    >>> problem.ids, problem.durations, problem.deadlines
    (('A', 'B'), (90, 60), (120, 120))
    """
    given = dict(locals())
    return _read(
        TableReader(ReadOptions.of(given if settings is None else with_settings(given, settings)))
    )


def _read(reader: TableReader) -> Problem:
    machines = open_machines(reader)
    table = reader.filtered(JOBS, _machine_names(machines))
    if "instance" in table.stated:
        return _saved_problem(table, machines, reader.options)
    reader.add_sheets_of(table)
    doubts.refuse_total_row(table)
    conflicts = keep_unique(table, reader.options.unique)
    choices = with_synonyms(reader.options.tables[JOBS.name].columns)
    if reader.options.source(LOOKUP) is not None:
        choices = {**by_machine.join_lookup(reader, table), **choices}
    choose(table, choices)
    reader.options = reader.options.with_stated(table.stated)
    given = _fleet(reader, table, machines)
    fleet, options = given or MachineList(1), reader.options
    own = by_machine.own_columns(table, fleet)
    find_dates(table, options)
    kind = kind_of(table, options, fleet.priced)
    assign(table, kind, options, fleet, own)
    if given is None and kind != "completion":
        raise table.error("how many machines are there? Give -m")
    doubts.ask(table, options.unit)
    jobs = JobColumns(table, apply_unit_column(table, options, bool(own)), fleet, own, table)
    operands = [column for column, use in table.uses if "formula" in use]
    for column in conflicts.keys() & {*table.roles.values(), *own.values(), *operands}:
        raise conflicts[column]
    by_machine.merge_alternatives(jobs)
    _repeat_rows(table)
    problem = build(kind, jobs, reader)
    doubts.note_unused_columns(table, kind, fleet.is_named_in)
    doubts.note_repeats(table)
    table.notes += _idle_options(problem, options)
    return problem.with_origin(_origin(problem, jobs, reader))


def _machine_names(machines: InputTable | MachineList | None) -> list[str]:
    """These may be headers of the job list, so they help to find its header row."""
    if not isinstance(machines, InputTable):
        return list(machines.names) if machines else []
    columns = (
        column for role, column in machines.roles.items() if role in ("machine", "id", "type")
    )
    return [name for column in columns for name in machines.texts(column) if name]


def _fleet(
    reader: TableReader, table: InputTable, given: InputTable | MachineList | None
) -> MachineList | None:
    """Return the user's machines, or else the file's. A count that agrees keeps the file's."""
    stated = table.stated.get("fleet", table.stated.get("machines"))
    if isinstance(stated, str):
        raise table.error("`machines` must be a whole number, or a list of machines")
    listed = isinstance(stated, InputTable)
    if (given is None and stated is not None) or (
        isinstance(stated, InputTable) and given == MachineList(len(stated.rows))
    ):
        reader.set_source(MACHINES.name, stated)
        given = open_machines(reader)
    elif listed:
        table.notes.append("-m replaces the machines that the file lists")
    # Machines that outnumber the jobs are left out, unless their number itself matters.
    options = reader.options
    copies = "count" in table.chosen or any(JOBS.tier("count", h) == 0 for h in table.headers)
    firsts = (options.source(SETUPS), *(cells[0] for cells in table.columns if cells))
    matters = copies or options.rho is not None or options.problem == "completion"
    jobs = None if matters or any(isinstance(x, list | tuple) for x in firsts) else len(table.rows)
    weekly = isinstance(options.hours, str) and plain_periods(options.hours) is None
    if isinstance(given, InputTable):
        given = machines_of(given, jobs)
    elif given and not given.machines and (weekly or options.source(CALENDAR) is not None):
        given = MachineList(kept := needed(given.count, jobs), spare=given.count - kept)
    if given and given.spare:
        table.notes.append(f"{given.spare:,} machines are left out, as they outnumber the jobs")
    return given


def _repeat_rows(table: InputTable) -> None:
    with doubts.unless_unfit(table, "count"):
        column = table.roles.get("count")
        if column is not None and set(copies := counts(table, column, MAX_JOBS)) - {1}:
            table.notes.append(
                f"the column {table.shown(column)} makes {sum(copies):,} jobs of {len(copies):,} "
                "rows; --column count=none makes each row one job"
            )
            table.keep([record for record, count in enumerate(copies) for _ in range(count)])


def _origin(problem: Problem, jobs: JobColumns, reader: TableReader) -> ShopOrigin:
    table, others, names = jobs.table, _other_columns(jobs.table, problem), {}
    if problem.kind == "orders":  # An order problem has its own words for some roles.
        names = {"weight": "revenue", "hard_deadline": "deadline"}
        names |= {"deadline": "due"} if "late_cost" in problem.columns else {}
    table.roles = {
        names.get(role, role): table.roles[role] for role in JOBS.roles if role in table.roles
    }
    titles = {r: table.title(c) for r, c in table.roles.items() if r not in ("start", "end")}
    if jobs.own:
        titles["by machine"] = ", ".join(map(table.title, sorted(set(jobs.own.values()))))
    origin = problem.origin
    return ShopOrigin(
        origin.unit,
        origin.start,
        titles,
        others,
        path_of(reader.options.source(JOBS)),
        table.format,
        getattr(origin, "timetables", {}),
        inputs=tuple(path for _, path in reader.opened if path),
        accounts=reader.report(),
        overdue=origin.overdue,
        release_guessed="release" in titles and "release" not in table.chosen,
    )


def _saved_problem(
    table: InputTable, machines: InputTable | MachineList | None, options: ReadOptions
) -> Problem:
    """A problem with orders or setups is taken as it was saved, so options cannot change it."""
    instance = table.stated["instance"]
    assert isinstance(instance, dict)
    try:
        problem = problem_of(instance)
    except InputError as error:
        raise table.error(str(error)) from None
    own = options.tables[JOBS.name]
    changes = options.given(
        *STATED, "late_cost", "due_at", "hours", "unit_weights", "unique", "resolution"
    )
    changes += [
        f"--{n}"
        for n, t in FURTHER_TABLES.items()
        if t is not MACHINES and options.source(t) is not None
    ]
    changes += ["--column"] * bool(own.columns) + ["--where"] * (own.where is not None)
    changes += ["--problem"] * (options.problem not in (None, problem.kind))
    changes += ["-m"] * (machines not in (None, MachineList(problem.machines)))
    if changes:
        raise table.error(
            f"a saved problem with orders or setups is read as it is; leave out {changes[0]}, or "
            "start from the job list"
        )
    return problem.with_origin(
        replace(problem.origin, path=path_of(own.source), format=table.format)
    )


def _idle_options(problem: Problem, options: ReadOptions) -> list[str]:
    kind = problem.kind
    idle = [] if kind in JOBS.roles["weight"].problems else options.given("unit_weights")
    idle += ["--setups"] * (kind == "completion" and options.source(SETUPS) is not None)
    idle += [] if kind == "makespan" else options.given(*MAKESPAN_ONLY)
    notes = [f"{flag} plays no part in {named(kind)}" for flag in idle]
    if options.pause and Feature.HOURS not in problem.features:
        notes.append("--pause plays no part, as the machines are always open")
    if options.due_at is not None:
        dates.parse_due_at(options.due_at)
        if not problem.columns.keys() & {"deadline", "due"}:
            notes.append("--due-at plays no part, as there are no due dates")
    return notes


def _other_columns(table: InputTable, problem: Problem) -> dict[str, Sequence[Cell]]:
    """Return the columns that output carries along: all that it does not state anyway."""
    repeated = {
        column
        for name, column in table.roles.items()
        if JOBS.roles[name].argument
        and JOBS.roles[name].numeric
        and not any(map(dates.is_date, table.columns[column][:1]))
    }
    if "id" in table.roles and (
        list(problem.ids) == table.columns[(ids := table.roles["id"])]
        or list(problem.ids) == table.texts(ids)
    ):
        repeated.add(ids)
    others: dict[str, Sequence[Cell]] = {}
    for column, cells in enumerate(table.columns[: len(table.columns) - table.derived]):
        if column not in repeated and (table.headers[column] or any(map(text, cells))):
            title = table.title(column)
            if {list, Percentage} & set(map(type, cells)):
                cells = [", ".join(map(text, c)) if isinstance(c, list) else text(c) for c in cells]
            others[f"{title} (column {column + 1})" if title in others else title] = cells
    return others
