"""A generated problem as the tables that `read` takes: its jobs, its machines and its setups."""

import math
from collections.abc import Sequence
from typing import Any

from rejsched.problems import Problem
from rejsched.problems.numbers import spell

Table = dict[str, Sequence[object]]

# For each `kind` of `generate`, the job column that is not written, because it can be derived.
_IMPLIED = {
    "proportional": "penalty",
    "mandatory": "penalty",
    "deadline": "weight",
    "completion": "duration",
}


def job_list(kind: str, problem: Problem) -> Table:
    """Return the table of jobs. A generated job has one duration on all machines that run it."""
    table: Table = {"id": problem.ids}
    table |= {n: c.values() for n, c in problem.columns.items() if n != _IMPLIED.get(kind)}
    if problem.families is not None:
        table["family"] = problem.families
    if problem.kind in ("deadline", "orders") and problem.mandatory:
        table["mandatory"] = [
            "yes" if j in problem.mandatory else "no" for j in range(len(problem))
        ]
    if "duration" in problem.tables:
        table["runs on"] = [_able(problem, row) for row in problem.durations]
    return table


def _able(problem: Problem, durations: Any) -> str:
    """Return the names of the machines that can run a job, or "" if all machines can."""
    names = [problem.machine_name(i) for i, time in enumerate(durations) if time != math.inf]
    return "; ".join(names) if len(names) < problem.machines else ""


def machine_list(problem: Problem) -> Table:
    hours = [
        ", ".join(f"{spell(opens)}-{spell(closes)}" for opens, closes in machine.hours or ())
        for machine in problem.fleet
    ]
    names = [problem.machine_name(i) for i in range(problem.machines)]
    table: Table = {"machine": names, "speed": [m.speed for m in problem.fleet], "hours": hours}
    if problem.kind == "orders":
        table["cost"] = [machine.cost for machine in problem.fleet]
    return table


def setup_list(problem: Problem) -> Table:
    """Return the table of setups, which in a generated problem is the same on every machine."""
    setups = problem.setups_on(0)
    assert setups is not None
    families = range(len(setups.times))
    pairs = [(origin, to) for origin in families for to in families]
    return {
        "from": [origin for origin, _ in pairs],
        "to": [to for _, to in pairs],
        "time": [setups.between(*pair) for pair in pairs],
    }
