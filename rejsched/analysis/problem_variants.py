"""A problem like another: with other numbers, more machines, or one more mandatory job."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice
from typing import Any

from rejsched.problems import InputError, Problem
from rejsched.problems.attributes import JOB_ATTRIBUTES, JOB_LABELS
from rejsched.problems.errors import MAX_MACHINES
from rejsched.problems.numbers import Column, whole
from rejsched.problems.rebuilding import first_machines
from rejsched.problems.tables import ByMachine

Job = tuple[Any, ...]


def _given_numbers(problem: Problem) -> dict[str, Column | ByMachine]:
    """The job attributes that do not follow from others."""
    given = problem.arguments().items()
    return {name: value for name, value in given if name in JOB_ATTRIBUTES and value is not None}


def _lists_mandatory_jobs(problem: Problem) -> bool:
    """As opposed to having none, or marking them by infinite penalties."""
    return bool(problem.arguments().get("mandatory"))


def job_rows(problem: Problem) -> list[Job]:
    """Each job's numbers, for a search to vary. One that differs by machine has a cell for each.

    If the problem lists mandatory jobs, the last cell is infinity for those, and 1 for the rest.
    """
    cells: list[Sequence[Any]] = []
    for given in _given_numbers(problem).values():
        cells += [c.values() for c in (given.columns if isinstance(given, ByMachine) else [given])]
    if _lists_mandatory_jobs(problem):
        cells.append([math.inf if job in problem.mandatory else 1 for job in range(len(problem))])
    return list(zip(*cells, strict=True))


def with_rows(problem: Problem, jobs: Sequence[Job], **changes: Any) -> Problem:
    """With other jobs, laid out as by `job_rows`, and without labels. `changes` go to `replace`."""
    cells = [iter(job) for job in jobs]
    for name, given in _given_numbers(problem).items():
        changes[name] = [
            list(islice(job, problem.machines)) if isinstance(given, ByMachine) else next(job)
            for job in cells
        ]
    if _lists_mandatory_jobs(problem):
        changes["mandatory"] = [place for place, job in enumerate(jobs) if job[-1] == math.inf]
    unlabelled = {name: None for name in problem.arguments() if name in JOB_LABELS}
    return problem.replace(**unlabelled | changes)


def with_machines(problem: Problem, count: Any) -> Problem:
    """Any number of identical machines; of unlike ones, the first so many."""
    count = whole(count, "machines", 1, MAX_MACHINES)
    if count <= problem.machines:
        return first_machines(problem, count)
    if problem.plain:
        return problem.replace(machines=count)
    kinds = {replace(machine, name=None) for machine in problem.fleet}
    if problem.tables or len(kinds) > 1:
        raise InputError(
            f"the {problem.machines} machines differ, so it is not known what more would be like; "
            "list them all, and a smaller number takes the first so many"
        )
    return problem.replace(machines=[*kinds] * count)


def with_mandatory(problem: Problem, job: int) -> Problem:
    """The same problem, where one more job may not be rejected."""
    mandatory = problem.mandatory | {job}
    if "mandatory" in problem.arguments():
        return problem.replace(mandatory=mandatory)
    old = problem.columns["penalty"]
    counts = [*old.counts[:job], 0, *old.counts[job + 1 :]]
    return problem.replace(penalties=Column.reduced(counts, old.unit, mandatory))
