"""A problem as a JSON object, whose keys are its constructor's arguments."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import fields
from datetime import datetime
from typing import Any

from rejsched.files.dates import in_zone
from rejsched.problems import (
    CompletionProblem,
    DeadlineProblem,
    InputError,
    Machine,
    MakespanProblem,
    OrderProblem,
    Problem,
    Setups,
)
from rejsched.problems.attributes import JOB_ATTRIBUTES
from rejsched.problems.numbers import Exact, spell
from rejsched.problems.origin import SECONDS, Origin
from rejsched.problems.setups import Label

Record = dict[str, Any]

_EXACT_IN_A_FLOAT = 2**53

# Each kind's class, and the keys that a saved result of that kind always has.
_KINDS: dict[str, tuple[Callable[..., Problem], tuple[str, ...]]] = {
    "makespan": (MakespanProblem, ("durations", "penalties", "makespan_cost")),
    "deadline": (DeadlineProblem, ("durations", "deadlines", "weights")),
    "completion": (CompletionProblem, ("penalties",)),
    "orders": (OrderProblem, ("durations",)),
}
# The arguments other than the machines, and the JSON type of each.
_TYPES: dict[str, Any] = {
    **dict.fromkeys((*JOB_ATTRIBUTES, "ids", "families", "mandatory"), list),
    "setups": dict | list,
    "pause": bool,
    "makespan_cost": int | float | str,
    "budget": int | float | str,
}
_MACHINE_KEYS = tuple(each.name for each in fields(Machine))


def exactly(value: Exact | float | None) -> int | str | None:
    """Text wherever another program's JSON reader could round it."""
    if value is None or (isinstance(value, int) and abs(value) < _EXACT_IN_A_FLOAT):
        return value
    return spell(value)


def field(record: Record, key: str, kind: Any) -> Any:
    if not isinstance(record.get(key), kind):
        raise InputError(f"`{key}` is missing, or is of the wrong type")
    return record.get(key)


def lowest_format(problem: Problem) -> int:
    """Of saved results, the oldest that can hold this problem."""
    if problem.kind == "orders" or problem.families is not None or problem.setups is not None:
        return 3
    return 2 if problem.features or problem.pause or _has_fleet(problem) else 1


def _has_fleet(problem: Problem) -> bool:
    return problem.named or not all(machine.ideal for machine in problem.fleet)


def instance_record(problem: Problem) -> Record:
    """Its keys are the problem's arguments; `fleet` holds each `Machine`'s."""
    record: Record = {"kind": problem.kind, "machines": problem.machines, "ids": list(problem.ids)}
    for key, attribute in JOB_ATTRIBUTES.items():
        name = attribute.column
        if name in problem.tables:
            record[key] = [list(map(exactly, row)) for row in getattr(problem, key)]
        elif name in problem.columns and (problem.kind, name) != ("completion", "duration"):
            record[key] = list(map(exactly, problem.columns[name].values()))
    if _has_fleet(problem):
        record["fleet"] = list(map(_machine_record, problem.fleet))
    if isinstance(problem, DeadlineProblem | OrderProblem) and (
        marked := problem.arguments()["mandatory"]
    ):
        record["mandatory"] = sorted(marked)
    if problem.pause:
        record["pause"] = True
    if isinstance(problem, MakespanProblem):
        record["makespan_cost"] = exactly(problem.makespan_cost)
        record["budget"] = exactly(problem.budget)
    record |= _setups_and_families(problem)
    origin = problem.origin
    if zone := getattr(origin.start and origin.start.tzinfo, "key", None):
        record["zone"] = zone  # Older versions ignore this key, and use the offset in `start`.
    return record | {"unit": origin.unit, "start": origin.start and origin.start.isoformat()}


def _machine_record(machine: Machine) -> Record:
    """Costs are left out where they are 0, since format 2 has none."""
    record: Record = {"name": machine.name}
    record |= {"speed": exactly(machine.speed), "rate": exactly(machine.rate)}
    record["hours"] = None if machine.hours is None else _nested(machine.hours)
    costs = {"cost": machine.cost, "fixed_cost": machine.fixed_cost}
    return record | {key: exactly(cost) for key, cost in costs.items() if cost}


def _setups_and_families(problem: Problem) -> Record:
    record: Record = {} if problem.families is None else {"families": list(problem.families)}
    if problem.setups is None:
        return record
    each = problem.setups if isinstance(problem.setups, tuple) else (problem.setups,)
    if any(setups.named_families or not setups.by_position for setups in each):
        # Loaded jobs always have ids, and labels that meant positions could be taken for those.
        record["families"] = list(problem.family_labels)
    written = [
        {"times": _nested(setups.times), "first": _nested(setups.first), "early": setups.early}
        for setups in each
    ]
    return record | {"setups": written if isinstance(problem.setups, tuple) else written[0]}


def _nested(values: Any) -> Any:
    """`exactly`, for a number, or for lists and dicts of them."""
    if isinstance(values, dict):
        return {str(key): _nested(value) for key, value in values.items()}
    return list(map(_nested, values)) if isinstance(values, list | tuple) else exactly(values)


def problem_of(record: Record) -> Problem:
    """The reverse of `instance_record`."""
    kind = str(record.get("kind"))
    if kind not in _KINDS:
        raise InputError("the instance is of no known kind")
    constructor, required = _KINDS[kind]
    taken = inspect.signature(constructor).parameters
    arguments = {"machines": _machines(record)}
    for key, expected in _TYPES.items():
        value = record.get(key)
        if key in taken and (value is not None or key in required):
            arguments[key] = field(record, key, expected)
        elif value not in (None, []) and value is not False:  # passing over it would drop a rule
            raise InputError(f"the instance has `{key}`, which {named(kind)} does not take")
    if "setups" in arguments:
        labels = {str(label): label for label in arguments.get("families", ())}
        given = arguments["setups"]
        if isinstance(given, list):
            arguments["setups"] = [_setups(each, labels) for each in given]
        else:
            arguments["setups"] = _setups(given, labels)
    return constructor(**arguments).with_origin(_origin(record))


def _machines(record: Record) -> Any:
    count = field(record, "machines", int)
    if "fleet" not in record:
        return count
    fleet = field(record, "fleet", list)
    if len(fleet) != count:
        raise InputError("`fleet` must have an entry for each machine")
    if not all(isinstance(each, dict) and each.keys() <= {*_MACHINE_KEYS} for each in fleet):
        raise InputError(f"each entry of `fleet` may have only: {', '.join(_MACHINE_KEYS)}")
    return [Machine(**each) for each in fleet]


def _setups(record: object, labels: Mapping[str, Label]) -> Setups:
    """JSON's keys are text, so `labels` restores the families that are numbers."""

    def restored(values: Any) -> Any:
        if isinstance(values, dict):
            return {labels.get(key, key): restored(value) for key, value in values.items()}
        return values

    if not isinstance(record, dict) or record.keys() - {"first", "early"} != {"times"}:
        raise InputError("`setups` must have `times`, and may have `first` and `early`")
    return Setups(**{key: restored(value) for key, value in record.items()})


def _origin(record: Record) -> Origin:
    unit, start = field(record, "unit", str | None), field(record, "start", str | None)
    try:
        if unit is not None and unit not in SECONDS:
            raise ValueError
        return Origin(
            unit, in_zone(datetime.fromisoformat(start), record.get("zone")) if start else None
        )
    except ValueError:
        raise InputError("the instance's `unit` or `start` cannot be read") from None


def named(kind: str) -> str:
    """A kind of problem, as a message calls it."""
    return "an order problem" if kind == "orders" else f"a {kind} problem"
