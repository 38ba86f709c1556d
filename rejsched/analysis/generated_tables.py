"""A generated problem as the tables that `read` takes: a job list, and a list of machines."""

import math
from collections.abc import Sequence
from typing import Any

from rejsched.problems import Problem
from rejsched.problems.numbers import spell

Table = dict[str, Sequence[Any]]

_IMPLIED = {  # the column that follows from the others, or from an option
    "proportional": "penalty",
    "mandatory": "penalty",
    "deadline": "weight",
    "completion": "duration",
}


def job_list(kind: str, problem: Problem) -> Table:
    """A generated job has one duration on all the machines that can run it."""
    table: Table = {"id": problem.ids}
    table |= {n: c.values() for n, c in problem.columns.items() if n != _IMPLIED.get(kind)}
    if problem.kind == "deadline" and problem.mandatory:
        table["mandatory"] = [
            "yes" if j in problem.mandatory else "no" for j in range(len(problem))
        ]
    if "duration" in problem.tables:
        table["runs on"] = [_able(problem, row) for row in problem.durations]
    return table


def _able(problem: Problem, durations: Any) -> str:
    """Empty if any machine can run the job."""
    names = [problem.machine_name(i) for i, time in enumerate(durations) if time != math.inf]
    return "; ".join(names) if len(names) < problem.machines else ""


def machine_list(problem: Problem) -> Table:
    hours = [
        ", ".join(f"{spell(opens)}-{spell(closes)}" for opens, closes in machine.hours or ())
        for machine in problem.fleet
    ]
    names = [problem.machine_name(i) for i in range(problem.machines)]
    return {"machine": names, "speed": [machine.speed for machine in problem.fleet], "hours": hours}
