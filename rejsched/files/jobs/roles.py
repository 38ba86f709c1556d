"""Which problem a table states, and which of its columns plays each role in it."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from rejsched.files.formats.grid import is_numeric
from rejsched.files.formats.registry import FORMATS
from rejsched.files.headers import Header, assign_roles, recognised
from rejsched.files.jobs import by_machine, derived
from rejsched.files.jobs.cells import is_flag
from rejsched.files.jobs.columns import are_dates
from rejsched.files.jobs.unused import note_unused
from rejsched.files.machines.fleet import Fleet
from rejsched.files.rates import is_rate_header
from rejsched.files.table import Table, text
from rejsched.problems import InputError
from rejsched.problems.errors import TooLarge, printable

Chosen = dict[str, str | int]

MAKESPAN_ONLY = ("rho", "budget", "makespan_cost")
ROLES = {
    "makespan": ("id", "duration", "penalty", "mandatory"),
    "deadline": ("id", "duration", "deadline", "weight", "mandatory"),
    "completion": ("id", "penalty", "mandatory"),
    "orders": (
        *("id", "duration", "late_cost", "hard_deadline", "deadline"),
        *("weight", "penalty", "mandatory", "cost"),
    ),
}
_REQUIRED = {
    "makespan": ("duration",),
    "deadline": ("duration", "deadline"),
    "completion": ("penalty",),
    "orders": ("duration",),
}
# These headers count only if their cells name machines or types of the machines file.
_WHERE_IT_RUNS = (
    *("machinetype", "machinegroup", "machineoptions", "resourcetype", "resourcegroup"),
    *("workcenter", "workcentre", "workcenterid", "workcentreid"),
)
# These count only in a plan with a start, and with no other column of deadlines.
_DELIVERY = ("deliverydate", "promiseddate", "promisedate", "needdate", "needby", "requiredby")
_TIMES_OF_DAY = {"deadline": "due_time", "release": "release_time", "start": "", "end": ""}
_EVERY_ROLE = (
    *("id", "duration", "deadline", "penalty", "weight", "mandatory"),
    *("release", "machines", "count", "start", "end", "due_time", "release_time"),
    *("late_cost", "hard_deadline", "cost", "family", "setup", "revenue"),
)


def find(table: Table, chosen: Chosen, wanted: Iterable[str] = ()) -> dict[str, int]:
    return assign_roles(table, _EVERY_ROLE, chosen, wanted)


def with_synonyms(chosen: Chosen) -> Chosen:
    """An order problem's own words serve too: `revenue` for weight, and `due` for deadline."""
    renamed = {"revenue": "weight", "due": "deadline"}
    if "due" in chosen:
        renamed["deadline"] = "hard_deadline"
    found = {renamed.get(role, role): name for role, name in chosen.items()}
    if len(found) < len(chosen):
        raise InputError("--column gives one role twice, under two names")
    return found


def with_hard_deadline(table: Table, chosen: Chosen, settings: dict[str, Any]) -> Table:
    """With a late cost, a column headed Deadline is the hard limit if another has due dates."""
    late = "late_cost" in settings or "late_cost" in _with_late_cost(table, chosen)
    headers = list(map(Header.of, table.headers))
    fitting = [c for c, header in enumerate(headers) if header.tier("deadline") == 0]
    hard = [c for c in fitting if headers[c].words in (("deadline",), ("deadlines",))]
    if late and len(hard) == 1 < len(fitting) and not {"deadline", "hard_deadline"} & {*chosen}:
        return replace(table, roles=table.roles | {"hard_deadline": hard[0]})
    return table


def with_delivery_dates(table: Table, chosen: Chosen, settings: dict[str, Any]) -> Table:
    headers = enumerate(map(Header.of, table.headers))
    fitting = [
        c for c, h in headers if "".join(h.words) in _DELIVERY and are_dates(table.columns[c])
    ]
    if len(fitting) != 1 or "start" not in settings or "deadline" in chosen or table.log:
        return table
    found = find(table, chosen, ("deadline", "penalty"))
    taken = fitting[0] in found.values() or found.keys() & {"deadline", "penalty"}
    if taken or settings.keys() & {*MAKESPAN_ONLY}:
        return table
    table.notes.append(
        f"{printable(table.title(fitting[0]))} is taken as the deadline; "
        "--column deadline=none leaves it out"
    )
    return replace(table, roles=table.roles | {"deadline": fitting[0]})


def _with_late_cost(table: Table, chosen: Chosen) -> dict[str, int]:
    """The roles that are settled, and the late cost."""
    return find(table, chosen, () if table.log else ("late_cost",))


def with_dates_joined(table: Table, chosen: Chosen) -> tuple[Table, Chosen]:
    """Also the user's choices, less those that are now the table's."""
    picks, rest = find(table, chosen), dict(chosen)
    for role, clock in _TIMES_OF_DAY.items():
        declined = any(name in chosen and name not in picks for name in (role, clock))
        if not declined and role not in table.roles and not (table.log and role not in chosen):
            try:
                table = derived.with_times_of_day(table, role, picks.get(role), picks.get(clock))
            except InputError:
                if role == "deadline" or role in chosen or clock in chosen:  # else not needed
                    raise
            if role in table.roles:
                rest.pop(role, None)
    return table, rest


def _order_reason(
    table: Table, chosen: Chosen, settings: dict[str, Any], fleet: Fleet | None, stated: bool
) -> str | None:
    """What only an order problem can take. If the kind was `stated`, headers do not count."""
    if "late_cost" in settings:
        return "--late-cost"
    if fleet and fleet.priced:
        return "a machine's cost"
    found = find(table, chosen) if stated else _with_late_cost(table, chosen)
    for role in ("late_cost", "cost"):
        if role in found:
            return f"the column {printable(table.title(found[role]))}"
    return None


def _has_costs_and_revenues(table: Table, chosen: Chosen) -> bool:
    """A column headed Cost could mean many things, unless there are revenues to take it from."""
    headers = [Header.of(h) for h in table.headers if not is_rate_header(h)]

    def has(*roles: str) -> bool:
        return any(header.tier(role) is not None for header in headers for role in roles)

    revenues = "weight" in find(table, chosen) if "weight" in chosen else has("weight", "revenue")
    return not table.log and "cost" not in chosen and has("cost") and revenues


def kind_of(
    table: Table, chosen: Chosen, settings: dict[str, Any], fleet: Fleet | None, stated: str | None
) -> str:
    reason = _order_reason(table, chosen, settings, fleet, bool(stated))
    makespan = [f"--{name.replace('_', '-')}" for name in MAKESPAN_ONLY if name in settings]
    if stated is not None and stated not in ROLES:
        raise InputError(f"the problem must be one of {', '.join(ROLES)}, not {printable(stated)}")
    if reason and stated not in (None, "orders"):
        raise table.error(
            f"{reason} needs an order problem, and has no place in a {stated} problem"
        )
    if stated:
        return stated
    if reason and makespan:
        raise table.error(
            f"{reason} means an order problem, but {makespan[0]} the makespan problem"
        )
    if reason or (not makespan and _has_costs_and_revenues(table, chosen)):
        return "orders"
    found = find(table, chosen, ("deadline", "penalty"))
    makespan += (
        [f"the column {printable(table.title(found['penalty']))}"] if "penalty" in found else []
    )
    if "deadline" in found and makespan:
        raise table.error(
            f"the column {printable(table.title(found['deadline']))} means the deadline problem, "
            f"but {makespan[0]} the makespan problem; "
            "give --problem deadline or --problem makespan, or let jobs run late with "
            "--late-cost or --column late_cost=HEADER"
        )
    return "deadline" if "deadline" in found or settings["unit_weights"] else "makespan"


def assign(
    table: Table,
    kind: str,
    chosen: Chosen,
    settings: dict[str, Any],
    fleet: Fleet | None,
    own: dict[int, int],
) -> tuple[Table, dict[str, int]]:
    """The table with a row for each job, and role -> column. `own` is machine -> its column."""
    timed = fleet is not None and len(own) == fleet.count
    left_out = ["weight"] if settings["unit_weights"] else []
    wanted = [role for role in ROLES[kind] if role not in left_out]
    if kind == "orders" and "weight" in wanted and "weight" not in chosen:
        table = _with_revenue(table, chosen)
    if kind == "orders" and "cost" not in chosen:  # a cost per hour or per piece is no job's cost
        costs = find(table, chosen, ["cost"])
        if table.log or ("cost" in costs and is_rate_header(table.headers[costs["cost"]])):
            wanted.remove("cost")
    found = find(table, chosen, wanted)
    settled = {*chosen, *(table.roles if table.log else ())}
    spanned = {"start", "end"} <= settled and "duration" not in chosen
    if kind != "completion" and not timed and (spanned or "duration" not in found):
        # A job with fixed times has its start as its release, and its end as its deadline.
        fixed = {"release", "deadline"} & chosen.keys()
        taken = {role: c for role, c in (table.roles | found).items() if role not in fixed}
        rest = {role: name for role, name in chosen.items() if role not in fixed}
        ends = find(replace(table, roles=taken), rest, ("start", "end"))
        if "start" in ends and "end" in ends:
            table = derived.with_spans(table, ends["start"], ends["end"], settings)
            found["duration"] = table.roles["duration"]
    roles = {role: column for role, column in found.items() if role in wanted}
    if fleet and own and not timed and "duration" not in roles and kind != "completion":
        lacking = next(name for name, places in fleet.names.items() if not own.keys() >= {*places})
        raise table.error(
            f"the machine {printable(lacking)} has no column of durations, as others have; add "
            "one, or a column 'duration' for all the machines without one"
        )
    _require(table, [r for r in _REQUIRED[kind] if not (timed and r == "duration")], roles, chosen)
    if kind in ("deadline", "orders") and "mandatory" in roles and "mandatory" not in chosen:
        marks = table.columns[roles["mandatory"]]
        if not any(map(is_flag, marks)):  # as with a date or a quantity that is "required"
            del roles["mandatory"]
    table = replace(table, roles=table.roles | roles)
    for role in ("count",) if kind == "completion" else ("count", "release", "machines"):
        table, roles = _with_optional(table, role, roles, chosen)
    if fleet and fleet.names and "machines" not in (*roles, *chosen) and kind != "completion":
        roles |= _required_machine(table, fleet)
    if kind != "completion":
        roles |= _setup_roles(table, kind, chosen, "setups" in settings or _has_setups(fleet))
    return table, roles


def _with_revenue(table: Table, chosen: Chosen) -> Table:
    """In an order problem, a column of revenues comes before one of weights or profits."""
    column = None if table.log else find(table, chosen, ["revenue"]).get("revenue")
    return table if column is None else replace(table, roles=table.roles | {"weight": column})


def _has_setups(fleet: Fleet | None) -> bool:
    return bool(fleet and fleet.extras and "setup" in fleet.extras.roles)


def _setup_roles(table: Table, kind: str, chosen: Chosen, has_setups: bool) -> dict[str, int]:
    """Families are looked for where they matter: to setups, or to the charts of orders."""
    found = find(table, chosen, () if table.log or _is_plan(table) else ["setup"])
    roles: dict[str, int] = {role: found[role] for role in ("setup", "family") if role in found}
    guessed = "setup" in roles and "setup" not in chosen
    if guessed and not any(map(is_numeric, table.columns[roles["setup"]])):
        del roles["setup"]  # it names a kind of setup, or says yes and no
    needed = has_setups or "setup" in roles
    if needed or kind == "orders":
        column = find(table, chosen, ["family"]).get("family")
        if column is not None and (needed or all(map(text, table.columns[column]))):
            roles["family"] = column
    return roles


def _is_plan(table: Table) -> bool:
    return any(Header.of(header).tier("accepted") == 0 for header in table.headers)


def _required_machine(table: Table, fleet: Fleet) -> dict[str, int]:
    """A column "machine" says where a job must run, except in a plan, where it says what did."""
    headers = list(map(Header.of, table.headers))
    if table.log or _is_plan(table):
        return {}
    fitting = [c for c, h in enumerate(headers) if h.tier("machine") == 0]
    fitting += [
        column
        for column, header in enumerate(headers)
        if "".join(header.words) in _WHERE_IT_RUNS
        and by_machine.names_machines(table, column, fleet)
    ]
    column = next((c for c in fitting if c not in table.roles.values()), None)
    return {} if column is None else {"machines": column}


def _with_optional(
    table: Table, role: str, roles: dict[str, int], chosen: Chosen
) -> tuple[Table, dict[str, int]]:
    """Unless the user chose it, a column that cannot play the role is passed over with a note."""
    column = None
    try:
        column = find(table, chosen, () if table.log and role != "release" else [role]).get(role)
        if column is None:
            return table, roles
        if column == roles.get("duration"):
            raise table.error(f"{printable(table.title(column))} is the duration, not the {role}")
        table = derived.with_rows_repeated(table, column) if role == "count" else table
    except InputError as error:
        if role in chosen or isinstance(error, TooLarge):
            raise
        if column is None:
            table.notes.append(
                f"no {role} is used: {str(error).splitlines()[0].removeprefix(f'{table.name}: ')}"
            )
            return table, roles
        note_unused(table, column, error)
        return replace(table, roles=table.roles | {f"unused {role}": column}), roles
    return replace(table, roles=table.roles | {role: column}), roles | {role: column}


def _require(table: Table, required: list[str], roles: dict[str, int], chosen: Chosen) -> None:
    for role in required:
        if role not in roles:
            only_penalties = list(roles)[-1:] == ["penalty"]
            unit_jobs = ", or --problem completion for unit jobs" if only_penalties else ""
            notes = "".join(f"\nNote: {note}" for note in table.notes)
            if table.format == "csv" and not recognised(table.headers):
                notes += f"\nIf it is no plain table, the known formats are: {', '.join(FORMATS)}"
            raise table.error(
                f"no column looks like the {role}; choose one with --column {role}=HEADER "
                f"or --column {role}=POSITION{unit_jobs}\n{table.listing()}{notes}"
            )
    named = any(table.headers) and not recognised(table.headers, chosen.values())
    if (
        named
        and required
        and "duration" not in table.roles
        and not table.headers[roles[required[0]]]
    ):
        raise table.error(
            f"the first row has an empty cell for the {required[0]}; "
            "fill in its header, or its value if that row is a job"
        )
