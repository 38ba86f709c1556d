"""Results as JSON. docs/certificates.md describes the format."""

import math
from datetime import datetime
from fractions import Fraction
from typing import Any

from rejsched.files.formats.json_lists import require_known_format
from rejsched.files.formats.sources import decode, parse_json, read_bytes
from rejsched.problems import (
    CompletionProblem,
    DeadlineProblem,
    InputError,
    Machine,
    MakespanProblem,
    Problem,
    Schedule,
)
from rejsched.problems.attributes import JOB_ATTRIBUTES
from rejsched.problems.base import SECONDS, Origin
from rejsched.problems.errors import printable
from rejsched.problems.numbers import Exact, quotient, spell, tidy
from rejsched.report.result import Result, Status

Record = dict[str, Any]

# What a result states, and a saved proof of a ratio does not.
RESULT_KEYS = (
    *("instance", "certificate", "status", "objective", "bound", "gap", "exact"),
    *("machines", "rejected", "starts"),
)

# The keys of an instance that only other kinds have. Passing over one would drop a rule.
_FOREIGN = {
    "makespan": "deadlines weights mandatory",
    "deadline": "penalties makespan_cost budget",
    "completion": "durations deadlines weights mandatory makespan_cost budget releases pause",
}


def _exactly(value: Exact | float | None) -> int | str | None:
    """Text wherever another program's JSON reader could round it."""
    return value if value is None or (isinstance(value, int) and value < 2**53) else spell(value)


def _has_fleet(problem: Problem) -> bool:
    return problem.named or not all(machine.ideal for machine in problem.fleet)


def _format(result: Result) -> int:
    """The oldest that can hold it, so that an earlier rejsched opens whatever it can."""
    problem = result.problem
    argued = result.schedule is None and (result.certificate or result.proof != "certificate")
    modern = not problem.plain or problem.pause or _has_fleet(problem)
    return 2 if modern or argued or result.status is Status.UNKNOWN else 1


def _machine_record(machine: Machine) -> Record:
    hours = machine.hours and [list(map(_exactly, period)) for period in machine.hours]
    numbers = {"speed": _exactly(machine.speed), "rate": _exactly(machine.rate)}
    return {"name": machine.name, **numbers, "hours": None if hours is None else list(hours)}


def instance_record(problem: Problem) -> Record:
    """Its keys are the problem's arguments; `fleet` holds each `Machine`'s."""
    record: Record = {"kind": problem.kind, "machines": problem.machines, "ids": list(problem.ids)}
    for key, attribute in JOB_ATTRIBUTES.items():
        name = attribute.column
        if name in problem.tables:
            record[key] = [list(map(_exactly, row)) for row in getattr(problem, key)]
        elif name in problem.columns and (problem.kind, name) != ("completion", "duration"):
            record[key] = list(map(_exactly, problem.columns[name].values()))
    if _has_fleet(problem):
        record["fleet"] = list(map(_machine_record, problem.fleet))
    if isinstance(problem, DeadlineProblem) and problem.mandatory:
        record["mandatory"] = sorted(problem.mandatory)
    if problem.pause:
        record["pause"] = True
    if isinstance(problem, MakespanProblem):
        record |= {
            "makespan_cost": _exactly(problem.makespan_cost),
            "budget": _exactly(problem.budget),
        }
    origin = problem.origin
    return record | {"unit": origin.unit, "start": origin.start and origin.start.isoformat()}


def result_record(result: Result, *, whole: bool) -> Record:
    """With `whole`, also the instance and the certificate."""
    problem, ids, schedule = result.problem, result.problem.ids, result.schedule or Schedule([])
    record: Record = {
        "format": _format(result),
        "problem": problem.kind,
        "method": result.method,
        "sense": problem.sense,
    }
    for name in ("status", "objective", "bound", "gap", "guarantee", "proof", "seconds", "notes"):
        record[name] = getattr(result, name)
    record["exact"] = {
        "objective": _exactly(result.exact_objective),
        "bound": _exactly(result.exact_bound),
    }
    record["machines"] = [[ids[job] for job in row] for row in schedule.machines]
    record["rejected"] = [ids[job] for job in schedule.rejected]
    if schedule.starts:
        record["starts"] = {ids[job]: _exactly(time) for job, time in schedule.starts.items()}
    if problem.named:
        record["machine_names"] = list(map(problem.machine_name, range(problem.machines)))
    if whole:
        record |= {"instance": instance_record(problem), "certificate": result.certificate}
    return record


def load(path: Any) -> Result:
    """Read a result that `save` or `--out` wrote as JSON, with this or any earlier version.

    Args:
        path: The file, which may be gzipped, or "-" for standard input.

    Returns the `Result`, with its problem, schedule, bound and certificate. What it states is not
    confirmed: `check` does that. A file that is damaged, or contradicts itself, raises an
    `InputError`.

    >>> rs.save(rs.solve(rs.MakespanProblem([3, 3, 4], machines=2)), "result.json")
    >>> result = rs.load("result.json")
    >>> result.objective, rs.check(result).ok
    (6, True)
    """
    result, faults = load_with_faults(path)
    if faults:
        raise InputError(f"{printable(path, 300)}: {'; '.join(faults[:5])}")
    return result


def load_with_faults(path: Any) -> tuple[Result, list[str]]:
    """Also the false statements that a `Result` cannot hold, such as a job that does not exist."""
    name, content = read_bytes(path)
    record = parse_json(name, decode(name, content)[0], float)
    if not isinstance(record, dict):
        raise InputError(f"{name}: it is not a saved result")
    require_known_format(name, record)
    if "instance" not in record:
        raise InputError(f"{name}: it holds no instance; save a result with --out, not with --json")
    try:
        problem = _problem(_field(record, "instance", dict))
        exact, status = _field(record, "exact", dict), _field(record, "status", str)
        if status not in list(Status) or record.get("proof") not in ("certificate", "solver"):
            raise InputError("`status` or `proof` has an unknown value")
        objective, bound = (_large_number(exact.get(key), key) for key in ("objective", "bound"))
        details = {
            "guarantee": _field(record, "guarantee", int | float | None),
            "proof": record["proof"],
            "certificate": _field(record, "certificate", dict),
            "seconds": _field(record, "seconds", int | float),
            "notes": tuple(map(str, _field(record, "notes", list))),
        }
        method = _field(record, "method", str)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    schedule, faults = schedule_of(name, record, problem)
    empty = status in (Status.INFEASIBLE, Status.UNKNOWN) and not (
        schedule.machines or schedule.rejected
    )
    result = Result(
        problem, method, Status(status), None if empty else schedule, objective, bound, **details
    )
    derived: Record = {"problem": problem.kind, "sense": problem.sense}
    if problem.named:
        derived["machine_names"] = list(map(problem.machine_name, range(problem.machines)))
    for key, value in (
        derived | {k: getattr(result, k) for k in ("objective", "bound", "gap")}
    ).items():
        if record.get(key) != value:
            faults.append(
                f"the {key} is given as {printable(record.get(key))}, but the rest makes it {value}"
            )
    return result, faults


def schedule_of(name: str, record: Record, problem: Problem) -> tuple[Schedule, list[str]]:
    """The schedule in a record, and a fault for each id that names no job."""
    position, faults = {name: job for job, name in enumerate(problem.ids)}, list[str]()

    def jobs(ids: object) -> list[int]:
        if not isinstance(ids, list):
            raise InputError("`machines` must hold lists of job ids, and `rejected` job ids")
        faults.extend(f"there is no job {printable(i)}" for i in ids if str(i) not in position)
        return [position[str(i)] for i in ids if str(i) in position]

    try:
        starts = _field(record, "starts", dict | None) or {}
        times = {job: time for i, time in starts.items() for job in jobs([i])}
        rows = list(map(jobs, _field(record, "machines", list)))
        return Schedule(rows, jobs(record.get("rejected")), times), faults
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def _field(record: Record, key: str, kind: Any) -> Any:
    if not isinstance(record.get(key), kind):
        raise InputError(f"`{key}` is missing, or is of the wrong type")
    return record.get(key)


def _large_number(value: object, key: str) -> Exact | None:
    """A cost is a sum of products, so it can have more digits than any input."""
    try:
        number = None if value is None else Fraction(*quotient(value))
        if number is not None and not math.isfinite(number):
            raise ValueError
    except (ValueError, ArithmeticError):
        raise InputError(f"the exact {key} is not a finite number from 0 up") from None
    return None if number is None else tidy(number)


def _machine(record: object) -> Machine:
    if not isinstance(record, dict) or not record.keys() <= {"name", "speed", "hours", "rate"}:
        raise InputError("each entry of `fleet` may have a name, a speed, hours and a rate")
    return Machine(**record)


def _problem(record: Record) -> Problem:
    def column(key: str) -> Any:
        return _field(record, key, list)

    kind, machines, ids = record.get("kind"), _field(record, "machines", int), column("ids")
    for key in _FOREIGN.get(str(kind), "").split():
        if record.get(key) not in (None, []) and record[key] is not False:
            raise InputError(f"the instance has `{key}`, which a {kind} problem does not take")
    if "fleet" in record:
        if len(column("fleet")) != machines:
            raise InputError("`fleet` must have an entry for each machine")
        machines = list(map(_machine, column("fleet")))
    shop = {
        "releases": _field(record, "releases", list | None),
        "pause": _field(record, "pause", bool | None) or False,
    }
    problem: Problem
    if kind == "makespan":
        cost, budget = _field(record, "makespan_cost", int | float | str), record.get("budget")
        problem = MakespanProblem(
            column("durations"),
            machines,
            column("penalties"),
            makespan_cost=cost,
            budget=budget,
            ids=ids,
            **shop,
        )
    elif kind == "deadline":
        problem = DeadlineProblem(
            column("durations"),
            column("deadlines"),
            machines,
            column("weights"),
            mandatory=_field(record, "mandatory", list | None) or (),
            ids=ids,
            **shop,
        )
    elif kind == "completion":
        problem = CompletionProblem(column("penalties"), machines, ids=ids)
    else:
        raise InputError("the instance is of no known kind")
    unit, start = _field(record, "unit", str | None), _field(record, "start", str | None)
    try:
        if unit is not None and unit not in SECONDS:
            raise ValueError
        origin = Origin(unit, datetime.fromisoformat(start) if start else None)
    except ValueError:
        raise InputError("the instance's `unit` or `start` cannot be read") from None
    return problem.with_origin(origin)
