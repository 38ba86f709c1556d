"""Copies of a problem that have only some of its jobs or machines."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from rejsched.problems.attributes import JOB_ATTRIBUTES, JOB_LABELS, JOB_SETS
from rejsched.problems.base import AnyProblem
from rejsched.problems.tables import ByMachine


def only_jobs(problem: AnyProblem, jobs: Sequence[int]) -> AnyProblem:
    """Return a copy with only these jobs, in this order. Jobs without ids are renumbered."""
    changes: dict[str, Any] = {}
    for name, value in problem.arguments().items():
        if value is None:
            continue
        if name in JOB_ATTRIBUTES:
            changes[name] = value.take(jobs)
        elif name in JOB_LABELS:
            changes[name] = [value[job] for job in jobs]
        elif name in JOB_SETS:
            changes[name] = [place for place, job in enumerate(jobs) if job in value]
    # Default family labels are positions, which change here, so pass the old labels on.
    if problem.setups is not None:
        changes["families"] = [problem.family_labels[job] for job in jobs]
    others = {header: [cells[j] for j in jobs] for header, cells in problem.origin.others.items()}
    return problem.rebuilt(changes).with_origin(replace(problem.origin, others=others))


def first_machines(problem: AnyProblem, count: int) -> AnyProblem:
    """Return a copy with the first `count` machines. Every job keeps its weight or penalty."""
    arguments = problem.arguments()
    changes: dict[str, Any] = {
        name: ByMachine(value.columns[:count])
        for name, value in arguments.items()
        if isinstance(value, ByMachine)
    }
    changes["machines"] = count if isinstance(arguments["machines"], int) else problem.fleet[:count]
    if isinstance(problem.setups, tuple):
        changes["setups"] = problem.setups[:count]
    fewer = problem.replace(**changes)
    # A default weight is the job's duration, which changes if none of the remaining machines can
    # run the job. In that case the old weights are passed explicitly.
    keys = {name: JOB_ATTRIBUTES[name].column for name in problem.implied_arguments}
    worth = problem.columns
    lost = {name: worth[key] for name, key in keys.items() if worth[key] != fewer.columns[key]}
    return fewer.replace(**lost) if lost else fewer
