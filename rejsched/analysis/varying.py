"""A problem like another, with other jobs or one other setting."""

import math
from collections.abc import Sequence
from typing import Any

from rejsched.problems import CompletionProblem, DeadlineProblem, MakespanProblem, Problem

Job = tuple[Any, ...]


def _free_columns(problem: Problem) -> list[str]:
    """The columns that do not follow from the durations."""
    if isinstance(problem, CompletionProblem):
        return ["penalty"]
    if isinstance(problem, MakespanProblem):
        return ["duration", "penalty"]
    own_weights = problem.columns["weight"] is not problem.columns["duration"]
    return ["duration", "deadline"] + ["weight"] * own_weights


def job_rows(problem: Problem) -> list[Job]:
    """Where rho sets the penalties, a row's penalty only says whether the job is mandatory."""
    columns = [problem.columns[name].values() for name in _free_columns(problem)]
    if getattr(problem, "rho", None) is not None:
        columns[1] = tuple(penalty if penalty == math.inf else 1 for penalty in columns[1])
    return list(zip(*columns, strict=True))


def rebuilt(problem: Problem, jobs: Sequence[Job] | None = None, **changes: Any) -> Problem:
    """`changes` may hold machines, budget and rho. Proportional penalties stay proportional."""
    names, machines = _free_columns(problem), changes.get("machines", problem.machines)
    columns: list[Any] = [
        problem.columns[name] if jobs is None else [job[i] for job in jobs]
        for i, name in enumerate(names)
    ]
    if isinstance(problem, CompletionProblem):
        return CompletionProblem(columns[0], machines)
    if isinstance(problem, DeadlineProblem):
        return DeadlineProblem(columns[0], columns[1], machines, *columns[2:])
    budget, rho = changes.get("budget", problem.budget), changes.get("rho", problem.rho)
    if rho is None:
        return MakespanProblem(
            columns[0], machines, columns[1], makespan_cost=problem.makespan_cost, budget=budget
        )
    penalties = problem.penalties if jobs is None else columns[1]
    mandatory = [job for job, penalty in enumerate(penalties) if penalty == math.inf]
    return MakespanProblem.proportional(
        columns[0], machines, rho, budget=budget, mandatory=mandatory
    )
