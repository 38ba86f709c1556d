"""Copies of a problem with other job data, more or fewer machines, or a job made mandatory."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice
from typing import Any

from rejsched.problems import InputError, Problem
from rejsched.problems.attributes import JOB_ATTRIBUTES
from rejsched.problems.errors import MAX_MACHINES
from rejsched.problems.numbers import Column, whole
from rejsched.problems.subsets import first_machines
from rejsched.problems.tables import ByMachine

Job = tuple[Any, ...]


def _given_numbers(problem: Problem) -> dict[str, Column | ByMachine]:
    """Return the job attributes that were given, rather than derived from other attributes."""
    given = problem.arguments().items()
    return {name: value for name, value in given if name in JOB_ATTRIBUTES and value is not None}


def _lists_mandatory_jobs(problem: Problem) -> bool:
    """Return whether the problem lists mandatory jobs, rather than using infinite penalties."""
    return bool(problem.arguments().get("mandatory"))


def job_rows(problem: Problem) -> list[Job]:
    """Return a flat tuple of each job's numeric attributes, which `with_rows` converts back.

    An attribute that differs by machine has an entry for each machine. If the problem lists
    mandatory jobs, the last entry is infinity for those, and 1 for the rest.
    """
    cells: list[Sequence[Any]] = []
    for given in _given_numbers(problem).values():
        cells += [c.values() for c in (given.columns if isinstance(given, ByMachine) else [given])]
    if _lists_mandatory_jobs(problem):
        cells.append([math.inf if job in problem.mandatory else 1 for job in range(len(problem))])
    return list(zip(*cells, strict=True))


def with_rows(
    problem: Problem, jobs: Sequence[Job], like: Sequence[int] | None = None, **changes: Any
) -> Problem:
    """Return a copy of the problem with new `jobs`, given as `job_rows` tuples. Ids are dropped.

    `changes` are passed to `replace`. New job k has the family of the old job `like[k]`, or by
    default that of the old job k.
    """
    cells = [iter(job) for job in jobs]
    for name, given in _given_numbers(problem).items():
        changes[name] = [
            list(islice(job, problem.machines)) if isinstance(given, ByMachine) else next(job)
            for job in cells
        ]
    if _lists_mandatory_jobs(problem):
        changes["mandatory"] = [place for place, job in enumerate(jobs) if job[-1] == math.inf]
    if problem.families is not None or problem.setups is not None:
        labels = problem.family_labels
        families = [labels[job] for job in (range(len(jobs)) if like is None else like)]
        by_position = problem.families is None and families == list(range(len(problem)))
        changes["families"] = None if by_position else families
    return problem.replace(ids=None, **changes)


def with_machines(problem: Problem, count: Any) -> Problem:
    """Return a copy with `count` machines. Surplus machines are dropped from the end."""
    count = whole(count, "machines", 1, MAX_MACHINES)
    if count <= problem.machines:
        return first_machines(problem, count)
    kinds = {replace(machine, name=None) for machine in problem.fleet}
    setups = problem.setups if isinstance(problem.setups, tuple) else ()
    if not problem.plain and (problem.tables or len(kinds) > 1 or len(set(setups)) > 1):
        raise InputError(
            f"the {problem.machines} machines differ, so it is not known what more would be like; "
            "list them all, and a smaller number takes the first so many"
        )
    changes: dict[str, object] = {"machines": count if problem.plain else [*kinds] * count}
    if setups:
        changes["setups"] = setups[0]
    return problem.replace(**changes)


def with_mandatory(problem: Problem, job: int) -> Problem:
    """Return a copy of the problem in which `job` is mandatory."""
    mandatory = problem.mandatory | {job}
    if "mandatory" in problem.arguments():
        return problem.replace(mandatory=mandatory)
    old = problem.columns["penalty"]
    counts = [*old.counts[:job], 0, *old.counts[job + 1 :]]
    return problem.replace(penalties=Column.reduced(counts, old.unit, mandatory))
