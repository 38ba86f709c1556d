"""Results as JSON. docs/certificates.md describes the format."""

import math
import os
from fractions import Fraction

from rejsched.files.formats.json_lists import require_known_format
from rejsched.files.formats.sources import decode, parse_json, read_bytes
from rejsched.files.output.instance import (
    Record,
    exactly,
    field,
    instance_record,
    lowest_format,
    problem_of,
)
from rejsched.problems import InputError, Problem, Schedule
from rejsched.problems.errors import printable
from rejsched.problems.numbers import Exact, quotient, tidy
from rejsched.report.result import Result, Status
from rejsched.results.changes import CHANGE_LISTS, Changes

# What a result states, and a saved proof of a ratio does not.
RESULT_KEYS = (
    *("instance", "certificate", "status", "objective", "bound", "gap", "exact"),
    *("machines", "rejected", "starts"),
)


def _format(result: Result) -> int:
    """The oldest that can hold it, so that an earlier rejsched opens whatever it can."""
    if _has_key(result.certificate, {"parts", "memories"}):
        return 4
    if result.exact_extra_cost is not None:
        return 3
    argued = result.schedule is None and (result.certificate or result.proof != "certificate")
    return max(lowest_format(result.problem), 2 if argued or result.status is Status.UNKNOWN else 1)


def _has_key(value: object, keys: set[str]) -> bool:
    """Whether a certificate has one of the keys, at any depth."""
    if isinstance(value, dict):
        return not keys.isdisjoint(value) or any(_has_key(inner, keys) for inner in value.values())
    if isinstance(value, list):
        return any(_has_key(inner, keys) for inner in value if isinstance(inner, dict))
    return False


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
        "objective": exactly(result.exact_objective),
        "bound": exactly(result.exact_bound),
    }
    if result.exact_extra_cost is not None:
        record["extra_cost"] = result.extra_cost
        record["exact"]["extra_cost"] = exactly(result.exact_extra_cost)
    record["machines"] = [[ids[job] for job in row] for row in schedule.machines]
    record["rejected"] = [ids[job] for job in schedule.rejected]
    if schedule.starts:
        record["starts"] = {ids[job]: exactly(time) for job, time in schedule.starts.items()}
    if problem.named:
        record["machine_names"] = list(map(problem.machine_name, range(problem.machines)))
    if changes := result.changes:
        record["changes"] = {"now": exactly(changes.now), **changes.lists()}
        record["changes"]["families"] = dict(changes.families)
        record["changes"]["setups_done"] = {
            name: [family, exactly(time)] for name, (family, time) in changes.setups_done.items()
        }
    if whole:
        record |= {"instance": instance_record(problem), "certificate": result.certificate}
    return record


def load(path: str | os.PathLike[str]) -> Result:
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


def load_with_faults(path: str | os.PathLike[str]) -> tuple[Result, list[str]]:
    """Also the false statements that a `Result` cannot hold, such as a job that does not exist."""
    name, content = read_bytes(path)
    record = parse_json(name, decode(name, content)[0], float)
    if not isinstance(record, dict):
        raise InputError(f"{name}: it is not a saved result")
    require_known_format(name, record)
    if "instance" not in record:
        raise InputError(f"{name}: it holds no instance; save a result with --out, not with --json")
    try:
        instance = field(record, "instance", dict)
        field(instance, "ids", list)
        problem = problem_of(instance)
        exact, status = field(record, "exact", dict), field(record, "status", str)
        if status not in list(Status) or record.get("proof") not in ("certificate", "solver"):
            raise InputError("`status` or `proof` has an unknown value")
        extra = _large_number(exact.get("extra_cost"), "extra cost", signed=True)
        signed = problem.kind == "orders" or extra is not None  # a profit may be a loss
        objective, bound = (
            _large_number(exact.get(key), key, signed) for key in ("objective", "bound")
        )
        details = {
            "guarantee": field(record, "guarantee", int | float | None),
            "proof": record["proof"],
            "exact_extra_cost": extra,
            "certificate": field(record, "certificate", dict),
            "seconds": field(record, "seconds", int | float),
            "notes": tuple(map(str, field(record, "notes", list))),
            "changes": _changes(field(record, "changes", dict | None)),
        }
        method = field(record, "method", str)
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
    derived["extra_cost"] = None if extra is None else result.extra_cost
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


def _changes(record: Record | None) -> Changes | None:
    if record is None:
        return None
    now = _large_number(field(record, "now", int | str), "now", signed=False) or 0
    lists = {name: tuple(map(str, field(record, name, list))) for name in CHANGE_LISTS}
    families = {name: str(family) for name, family in field(record, "families", dict).items()}
    done = {}
    for name, pair in field(record, "setups_done", dict).items():
        if not isinstance(pair, list) or len(pair) != 2:
            raise InputError("`setups_done` must have a family and a time for each machine")
        done[name] = str(pair[0]), _large_number(pair[1], "setup time", signed=False) or 0
    return Changes(now, families=families, setups_done=done, **lists)


def schedule_of(name: str, record: Record, problem: Problem) -> tuple[Schedule, list[str]]:
    """The schedule in a record, and a fault for each id that names no job."""
    position, faults = {name: job for job, name in enumerate(problem.ids)}, list[str]()

    def jobs(ids: object) -> list[int]:
        if not isinstance(ids, list):
            raise InputError("`machines` must hold lists of job ids, and `rejected` job ids")
        faults.extend(f"there is no job {printable(i)}" for i in ids if str(i) not in position)
        return [position[str(i)] for i in ids if str(i) in position]

    try:
        starts = field(record, "starts", dict | None) or {}
        times = {job: time for i, time in starts.items() for job in jobs([i])}
        rows = list(map(jobs, field(record, "machines", list)))
        return Schedule(rows, jobs(record.get("rejected")), times), faults
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def _large_number(value: object, key: str, signed: bool) -> Exact | None:
    """A cost is a sum of products, so it can have more digits than any input."""
    if value is None:
        return None
    negative = signed and str(value).startswith("-")
    try:
        size = Fraction(*quotient(str(value)[1:] if negative else value))
        if not math.isfinite(size):
            raise ValueError
    except (ValueError, ArithmeticError):
        least = "" if signed else " from 0 up"
        raise InputError(f"the exact {key} is not a finite number{least}") from None
    return tidy(-size if negative else size)
