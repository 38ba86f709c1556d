"""Which problem a job list states, and which of its columns plays each role in it."""

import datetime as dt
import re
from collections.abc import Sequence
from dataclasses import replace

from rejsched.files import dates
from rejsched.files.cells import is_flag
from rejsched.files.formats.registry import FORMATS
from rejsched.files.headers import UNITS
from rejsched.files.jobs.doubts import note_unused, quantity_column, unless_unfit
from rejsched.files.machines.machine_list import MachineList
from rejsched.files.matching import find, match, require
from rejsched.files.options import Choices, ReadOptions
from rejsched.files.quantities import is_rate_header, smallest_unit, time_column, time_values
from rejsched.files.roles import JOB_FIT, JOBS, SETUPS, WORK_CENTRES
from rejsched.files.table import Cell, InputTable, text
from rejsched.problems import InputError
from rejsched.problems.errors import printable

MAKESPAN_ONLY = ("rho", "budget", "makespan_cost")
# Maps each kind of problem to the roles that it cannot do without.
_REQUIRED = {
    "makespan": ("duration",),
    "deadline": ("duration", "deadline"),
    "completion": ("penalty",),
    "orders": ("duration",),
}
_OPTIONAL = ("count", "release", "machines")  # If such a column is unfit, it only gets a note.
# These count only in a plan with a start, and with no other column of deadlines.
_DELIVERY = ("deliverydate", "promiseddate", "promisedate", "needdate", "needby", "requiredby")
_TIMES_OF_DAY = {"deadline": "due_time", "release": "release_time", "start": "", "end": ""}
_UNIT_HEADER = re.compile(r"((time|duration)[\s_-]*)?units?|unit of time|uom|(zeit)?einheit")


def with_synonyms(choices: Choices) -> Choices:
    """An order problem's own words serve too: `revenue` for weight, and `due` for deadline."""
    renamed = {"revenue": "weight", "due": "deadline", "machine": "machines"}
    if "due" in choices:
        renamed["deadline"] = "hard_deadline"
    found = {renamed.get(role, role): name for role, name in choices.items()}
    if len(found) < len(choices):
        raise InputError("--column gives one role twice, under two names")
    return found


def find_dates(table: InputTable, options: ReadOptions) -> None:
    """Settle the columns of deadlines that depend on the options, and join dates with times."""
    roles, columns = table.roles, range(len(table.headers))
    free = [c for c in columns if c not in {*roles.values(), *table.reserved}]
    delivery = [
        c for c in free if table.header(c).key in _DELIVERY and dates.are_dates(table.columns[c])
    ]
    dated = options.start is not None and options.problem in (None, "deadline", "orders")
    unsettled = not (table.log or "deadline" in table.chosen or options.given(*MAKESPAN_ONLY))
    if (
        len(delivery) == 1
        and dated
        and unsettled
        and find(table, "deadline") is find(table, "penalty") is None
    ):
        roles["deadline"] = delivery[0]
        table.notes.append(
            f"{table.shown(delivery[0])} is taken as the deadline; else give --column deadline=none"
        )
    # With a late cost, a column headed Deadline is the hard limit if another has the due dates.
    due = [c for c in columns if JOBS.tier("deadline", table.headers[c]) == 0]
    hard = [c for c in due if table.header(c).key in ("deadline", "deadlines")]
    late = options.late_cost is not None or find(table, "late_cost") is not None
    if late and len(hard) == 1 < len(due) and not {"deadline", "hard_deadline"} & table.chosen:
        roles["hard_deadline"] = hard[0]
    for role, clock in _TIMES_OF_DAY.items():
        declined = (table.chosen - roles.keys()) & {role, clock}
        if not declined and (role in table.chosen or not (table.log or role in roles)):
            try:
                dates.join_date_and_time(table, role, roles.get(clock))
            except InputError:
                if role == "deadline" or table.chosen & {role, clock}:
                    raise


def kind_of(table: InputTable, options: ReadOptions, priced: bool) -> str:
    """`priced` says that some machine has a cost."""
    stated = options.problem or next((k for k in _REQUIRED if k == table.stated.get("kind")), None)
    if stated is not None and stated not in _REQUIRED:
        raise InputError(
            f"the problem must be one of {', '.join(_REQUIRED)}, not {printable(stated)}"
        )
    # Only an order problem can take these. If the kind was stated, headers do not count.
    costs = (
        table.roles.get("late_cost") if stated else find(table, "late_cost"),
        table.roles.get("cost"),
    )
    orders = options.given("late_cost") + ["a machine's cost"] * priced
    orders += [f"the column {table.shown(column)}" for column in costs if column is not None]
    makespan = options.given(*MAKESPAN_ONLY)
    if orders and stated not in (None, "orders"):
        raise table.error(
            f"{orders[0]} needs an order problem; leave it out, or leave out --problem"
        )
    if stated:
        return stated
    if orders and makespan:
        raise table.error(
            f"{orders[0]} means an order problem, but {makespan[0]} the makespan problem; keep one"
        )
    if orders or (not makespan and _has_costs_and_revenues(table)):
        return "orders"
    deadline, penalty = find(table, "deadline"), find(table, "penalty")
    makespan += [] if penalty is None else [f"the column {table.shown(penalty)}"]
    if deadline is not None and makespan:
        raise table.error(
            f"the column {table.shown(deadline)} means the deadline problem, but {makespan[0]} the "
            "makespan problem; give --problem deadline or --problem makespan, or let jobs run late "
            "with --late-cost or --column late_cost=HEADER"
        )
    return "deadline" if deadline is not None or options.unit_weights else "makespan"


def _has_costs_and_revenues(table: InputTable) -> bool:
    """A column headed Cost could mean many things, unless there are revenues to take it from."""
    headers = [header for header in table.headers if not is_rate_header(header)]

    def has(*roles: str) -> bool:
        return any(JOBS.tier(role, header) is not None for header in headers for role in roles)

    revenues = "weight" in table.roles if "weight" in table.chosen else has("weight", "revenue")
    return not table.log and "cost" not in table.chosen and has("cost") and revenues


def assign(
    table: InputTable, kind: str, options: ReadOptions, fleet: MachineList, own: dict[int, int]
) -> None:
    """Find the roles of this kind of problem. `own` maps machines to their columns of durations."""
    roles, timed = table.roles, len(own) == fleet.count
    wanted = [name for name, role in JOBS.roles.items() if kind in role.problems]
    wanted = [name for name in wanted if not (name == "weight" and options.unit_weights)]
    if kind == "orders":
        match(table, "hard_deadline")
        if "weight" not in table.chosen and (revenue := find(table, "revenue")) is not None:
            roles["weight"] = revenue
    spanned = {"start", "end"} <= (table.chosen | (roles.keys() if table.log else set()))
    match(table, *(name for name in wanted if name not in (*_OPTIONAL, "setup", "family")))
    if kind != "completion" and not timed:
        if "duration" not in roles or (spanned and "duration" not in table.chosen):
            _add_spans(table, options.unit)
        if own and "duration" not in roles:
            lacking = next(
                name for name, places in fleet.names.items() if not own.keys() >= {*places}
            )
            raise table.error(
                f"the machine {printable(lacking)} has no column of durations, as others have; add "
                "one, or a column 'duration' for all the machines without one"
            )
    _require(table, [role for role in _REQUIRED[kind] if not (timed and role == "duration")])
    marks = table.columns[roles["mandatory"]] if "mandatory" in roles.keys() - table.chosen else ()
    if kind in ("deadline", "orders") and marks and not any(map(is_flag, marks)):
        del roles["mandatory"]  # A date or a quantity may be "required" too.
    for name in (name for name in _OPTIONAL if name in wanted):
        with unless_unfit(table, name):
            match(table, name)
            if name in roles and roles[name] == roles.get("duration"):
                raise table.error(f"{table.shown(roles[name])} is the duration, not the {name}")
    if kind != "completion":
        _find_machines_and_setups(table, kind, options, fleet)
    for name in roles.keys() - {*wanted, "start", "end"}:
        del roles[name]


def _find_machines_and_setups(
    table: InputTable, kind: str, options: ReadOptions, fleet: MachineList
) -> None:
    """In a plan or a log, the columns of machines and setups say what happened, not what must."""
    roles, free = (
        table.roles,
        [c for c in range(len(table.headers)) if c not in {*table.roles.values(), *table.reserved}],
    )
    if not (table.log or any(JOBS.tier("accepted", header) == 0 for header in table.headers)):
        fitting = [c for c in free if JOBS.tier("machine", table.headers[c]) == 0]
        centres = (c for c in free if table.header(c).key in WORK_CENTRES.split())
        fitting += [c for c in centres if any(map(fleet.is_named_in, table.texts(c)[:200]))]
        if fitting and fleet.names and "machines" not in table.chosen:
            roles.setdefault("machines", fitting[0])
        match(table, "setup")
    # Families matter only to setups, and to the charts of orders.
    needed = "setup" in roles or options.source(SETUPS) is not None
    needed |= bool(fleet.table and "setup" in fleet.table.roles)
    column = find(table, "family") if needed or kind == "orders" else None
    if column is not None and (needed or all(table.texts(column))):
        roles["family"] = column


def _require(table: InputTable, required: list[str]) -> None:
    remark = ", or --problem completion for unit jobs" * ("penalty" in table.roles)
    remark += "".join(f"\nNote: {note}" for note in table.notes)
    if table.format == "csv" and not JOB_FIT(table.headers):
        remark += f"\nIf it is no plain table, the known formats are: {', '.join(FORMATS)}"
    require(table, *required, remark=remark)
    unknown = any(table.headers) and not JOB_FIT(table.headers)
    if unknown and required and not table.headers[table.roles[required[0]]]:
        raise table.error(
            f"the first row has an empty cell for the {required[0]}; "
            "fill in its header, or its value if that row is a job"
        )


def _add_spans(table: InputTable, unit: str | None) -> None:
    """If there are starts and ends, add a column of durations: each end less its start."""
    fixed = {"release", "deadline"} & table.chosen  # A job with fixed times uses them twice.
    start, end = find(table, "start", fixed), find(table, "end", fixed)
    if start is None or end is None:
        return
    table.roles |= {"start": start, "end": end}
    title, cells = (
        f"{table.title(end)} - {table.title(start)}",
        [*table.columns[start], *table.columns[end]],
    )
    lengths: Sequence[Cell]
    if dates.are_dates(cells) or (cells and all(map(dates.is_time_of_day, cells))):
        lengths = _elapsed(table, start, end, cells)
    else:
        records = table.records
        common = smallest_unit(table, {start: records, end: records}, unit)
        starts, ends = (
            time_column(
                table, c, records, time_values(table, c, records, common, unit)[0], endless=False
            )
            for c in (start, end)
        )
        lengths = [b - a for a, b in zip(starts.values(), ends.values(), strict=True)]
        title = f"end - start ({common})" if common else "end - start"
    for record, length in enumerate(lengths):
        if str(length).startswith("-"):
            raise table.cell_error(record, end, "is before the start")
    table.notes.append(
        f"each duration is {table.shown(end)} less {table.shown(start)}; "
        "the plan may run a job at another time"
    )
    table.roles["duration"] = table.add_column(title, lengths)


def _elapsed(table: InputTable, start: int, end: int, cells: list[Cell]) -> list[dt.timedelta]:
    daily, order = not dates.are_dates(cells), dates.date_order(cells, table.date_order)

    def moment(cell: Cell) -> dt.datetime:
        return dates.parse_date(f"2000-01-01 {dates.clock_text(cell)}" if daily else cell, order)

    lengths = []
    for record, (a, b) in enumerate(
        zip(table.each(start, moment), table.each(end, moment), strict=True)
    ):
        if (a.tzinfo is None) != (b.tzinfo is None):
            raise table.cell_error(
                record, end, "and the start must both have a time zone, or neither"
            )
        lengths.append(b - a)
    if daily and (nightly := sum(length.days < 0 for length in lengths)):
        table.notes.append(f"{nightly:,} jobs are taken to end on the day after their start")
        return [each % dt.timedelta(days=1) if each.days < 0 else each for each in lengths]
    return lengths


def apply_unit_column(table: InputTable, options: ReadOptions, by_machine: bool) -> ReadOptions:
    """Use a column that names each row's unit. Several units go with the durations alone."""
    for column, header in enumerate(table.headers):
        if not _UNIT_HEADER.fullmatch(header.strip().lower()) or column in table.reserved:
            continue
        cells, title = [cell.lower() for cell in table.texts(column)], table.shown(column)
        units = [UNITS.get(cell.rstrip("."), "") for cell in cells]
        if not (units and all(units)):  # A column of pieces or departments has the same header.
            if len(set(units)) > 2:  # Without it, hours would be added to minutes.
                raise table.cell_error(units.index(""), column, "is no unit of time")
            if any(units):
                note_unused(table, column, f"row {table.rows[units.index('')]} has no unit of time")
            continue
        duration = None if by_machine else table.roles.get("duration")
        of_time = re.search("time|duration|zeit", header.lower())
        if set(cells) == {"m"} and not of_time and quantity_column(table) is not None:
            if not (options.unit or (duration is not None and table.header(duration).unit)):
                raise table.error(f"the column {title} could say metres or minutes; give --unit")
            note_unused(table, column, "its m is taken to be metres")
            break
        table.reserve(column, "unit")
        table.details.append(f"times without a unit have the one in the column {title}")
        uniform = len(set(units)) == 1
        if uniform and options.unit in (None, units[0]):
            return replace(options, unit=units[0])
        if duration is None:
            raise table.error(f"the column {title} has other units; write each beside its time")
        times = {c for role, c in table.roles.items() if JOBS.roles[role].unit == "time"}
        for target in times if uniform else {duration}:
            written = [
                f"{text(cell)} {unit}" if re.fullmatch(r"[\d.,'’\s]*\d", text(cell)) else cell
                for cell, unit in zip(table.columns[target], units, strict=True)
            ]
            table.columns = table.with_cells(target, written).columns
        break
    return options
