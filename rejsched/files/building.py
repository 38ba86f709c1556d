"""Put a table's columns and the user's settings together into a problem."""

from fractions import Fraction
from typing import Any

from rejsched.files import dates, jobs
from rejsched.files.cells import Numbers, flags
from rejsched.files.durations import Span, span
from rejsched.problems import (
    CompletionProblem,
    DeadlineProblem,
    InputError,
    MakespanProblem,
    Problem,
)
from rejsched.problems.base import SECONDS, Origin
from rejsched.problems.errors import printable
from rejsched.problems.numbers import Column


def build(kind: str, numbers: Numbers, roles: dict[str, int], settings: dict[str, Any]) -> Problem:
    table, machines = numbers.table, settings.get("machines", 1)
    ids = jobs.read_ids(table, roles["id"]) if "id" in roles else None
    marked = flags(table, roles["mandatory"]) if "mandatory" in roles else []
    mandatory = frozenset(job for job, mark in enumerate(marked) if mark)
    penalties = (
        numbers.amounts(roles["penalty"], infinite=mandatory) if "penalty" in roles else None
    )
    if kind == "completion":
        assert penalties is not None
        return CompletionProblem(penalties, machines, ids=ids)

    durations, unit = jobs.read_durations(numbers, roles["duration"], settings.get("unit"))
    start = settings.get("start")
    problem: Problem
    if kind == "deadline":
        if any(map(dates.is_date, table.columns[roles["deadline"]][:100])):
            deadlines, start = jobs.read_due_dates(
                numbers, roles["deadline"], unit, start, settings["order"]
            )
        else:
            dated = start is not None and "start" not in table.settings
            deadlines = jobs.read_deadlines(numbers, roles, unit, settings.get("unit"), dated)
        weights = numbers.amounts(roles["weight"]) if "weight" in roles else None
        if settings["unit_weights"]:
            weights = Column([1] * len(durations), Fraction(1))
        problem = DeadlineProblem(durations, deadlines, machines, weights, ids=ids)
    elif "rho" in settings:
        if penalties is not None or "makespan_cost" in settings:
            raise table.error(
                "--rho sets both the penalties and the makespan's cost; leave it out, or leave out "
                "--makespan-cost and give --column penalty=none"
            )
        budget = _budget(settings.get("budget"), unit)
        problem = MakespanProblem.proportional(
            durations, machines, settings["rho"], budget=budget, mandatory=mandatory, ids=ids
        )
    else:
        if penalties is None and not all(marked):
            raise table.error("some jobs are optional, so give --rho or a column of penalties")
        budget, cost = _budget(settings.get("budget"), unit), settings.get("makespan_cost", 1)
        problem = MakespanProblem(
            durations, machines, penalties, makespan_cost=cost, budget=budget, ids=ids
        )
    if start is not None and unit is None:
        raise table.error("--start needs the unit of the durations; give --unit")
    problem.origin = Origin(
        unit, None if start is None else dates.parse_start(start, settings["order"])
    )
    return problem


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
