"""A problem like another, with other jobs or one other setting."""

import copy
import math
from collections.abc import Sequence
from itertools import islice
from typing import Any

from rejsched.problems import (
    CompletionProblem,
    DeadlineProblem,
    InputError,
    Machine,
    MakespanProblem,
    Problem,
)
from rejsched.problems.errors import MAX_MACHINES
from rejsched.problems.numbers import Column, whole

Job = tuple[Any, ...]


def _free_columns(problem: Problem) -> list[str]:
    """The columns that do not follow from the durations."""
    if isinstance(problem, CompletionProblem):
        return ["penalty"]
    releases = ["release"] * ("release" in problem.columns)
    if isinstance(problem, MakespanProblem):
        return ["duration", "penalty", *releases]
    own_weights = problem.columns["weight"] is not problem.columns["duration"]
    marks = ["mandatory"] * bool(problem.mandatory)
    return ["duration", "deadline", *["weight"] * own_weights, *releases, *marks]


def job_rows(problem: Problem) -> list[Job]:
    """Each job's numbers. A time that differs by machine has a cell for each.

    Among deadlines, and where rho sets the penalties, a cell only says whether the job is
    mandatory: infinity if so, and otherwise 1.
    """
    marks = [math.inf if job in problem.mandatory else 1 for job in range(len(problem))]
    cells: list[Sequence[Any]] = []
    for name in _free_columns(problem):
        if name == "mandatory" or (name == "penalty" and getattr(problem, "rho", None) is not None):
            cells.append(marks)
        else:
            cells += [c.values() for c in problem.tables.get(name, [problem.columns[name]])]
    return list(zip(*cells, strict=True))


def rebuilt(problem: Problem, jobs: Sequence[Job] | None = None, **changes: Any) -> Problem:
    """`changes` may hold machines, budget and rho. Proportional penalties stay proportional."""
    count = whole(changes.get("machines", problem.machines), "machines", 1, MAX_MACHINES)
    machines = _fleet(problem, count)
    columns = _own_columns(problem, count) if jobs is None else _columns_of(problem, jobs)
    if isinstance(problem, CompletionProblem):
        return CompletionProblem(columns["penalty"], count)
    durations = columns["duration"]
    shared: dict[str, Any] = {"releases": columns.get("release"), "pause": problem.pause}
    marks = columns.get("mandatory" if isinstance(problem, DeadlineProblem) else "penalty", ())
    mandatory = (
        problem.mandatory if jobs is None else [j for j, x in enumerate(marks) if x == math.inf]
    )
    if isinstance(problem, DeadlineProblem):
        due, weights = columns["deadline"], columns.get("weight")
        return DeadlineProblem(durations, due, machines, weights, mandatory=mandatory, **shared)
    shared["budget"], rho = changes.get("budget", problem.budget), changes.get("rho", problem.rho)
    if rho is not None and (jobs is not None or rho != problem.rho):
        return MakespanProblem.proportional(durations, machines, rho, mandatory=mandatory, **shared)
    # The penalties are kept as they are: a job may have lost every machine that could run it.
    cost = problem.makespan_cost if rho is None else count
    variant = MakespanProblem(durations, machines, columns["penalty"], makespan_cost=cost, **shared)
    variant.rho = rho
    return variant


def _fleet(problem: Problem, count: int) -> int | list[Machine]:
    """Any number of identical machines; of unlike ones, the first so many."""
    if problem.plain:
        return count
    first = problem.fleet[0]
    if count <= problem.machines:
        return list(problem.fleet[:count])
    if problem.tables or len({(m.speed, m.hours, m.rate) for m in problem.fleet}) > 1:
        raise InputError(
            f"the {problem.machines} machines differ, so it is not known what more would be like; "
            "list them all, and a smaller number takes the first so many"
        )
    return [Machine(speed=first.speed, hours=first.hours, rate=first.rate)] * count


def _own_columns(problem: Problem, machines: int) -> dict[str, Any]:
    rows = {
        name: list(zip(*(column.values() for column in table[:machines]), strict=True))
        for name, table in problem.tables.items()
    }
    return {**problem.columns, **rows}


def _columns_of(problem: Problem, jobs: Sequence[Job]) -> dict[str, Any]:
    cells = [iter(job) for job in jobs]
    return {
        name: [
            list(islice(job, problem.machines)) if name in problem.tables else next(job)
            for job in cells
        ]
        for name in _free_columns(problem)
    }


def with_mandatory(problem: Problem, job: int) -> Problem:
    """The same problem, where one more job may not be rejected."""
    variant = copy.copy(problem)
    for derived in ("features", "integers", "penalties", "shop"):
        vars(variant).pop(derived, None)
    variant.mandatory = problem.mandatory | {job}
    if old := problem.columns.get("penalty"):
        counts = [*old.counts[:job], 0, *old.counts[job + 1 :]]
        penalties = Column.reduced(counts, old.unit, variant.mandatory)
        variant.columns = problem.columns | {"penalty": penalties}
    return variant
