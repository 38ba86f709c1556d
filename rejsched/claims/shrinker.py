"""Make an instance as small as it can be while it still shows what it showed."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from fractions import Fraction
from typing import Any

from rejsched.analysis.problem_variants import job_rows, with_rows
from rejsched.problems import InputError, Problem
from rejsched.problems.subsets import only_jobs


def shrink(problem: Problem, shows: Callable[[Problem], bool], tries: int = 3000) -> Problem:
    """Drop jobs and lower numbers, one step at a time. Machines and setups stay as they are."""
    candidates = _smaller(problem)
    while tries and (candidate := next(candidates, None)) is not None:
        tries -= 1
        if shows(candidate):
            problem, candidates = candidate, _smaller(candidate)
    return problem


def _smaller(problem: Problem) -> Iterator[Problem]:
    jobs, budget = job_rows(problem), getattr(problem, "budget", None)
    for place in range(len(jobs) if len(jobs) > 1 else 0):
        yield only_jobs(problem, [job for job in range(len(jobs)) if job != place])
    for divisor in (5, 3, 2):
        divided = [tuple(_divided(value, divisor) for value in job) for job in jobs]
        if divided != jobs:
            changes = {"budget": _divided(budget, divisor)} if budget else {}
            yield with_rows(problem, divided, **changes)
    for place, job in enumerate(jobs):
        for i, value in enumerate(job):
            for lower in _lower(value):
                rows = [*jobs[:place], (*job[:i], lower, *job[i + 1 :]), *jobs[place + 1 :]]
                # Durations that stand for weights may not be lowered on one machine alone.
                with suppress(InputError):
                    yield with_rows(problem, rows)
    for lower in _lower(budget or 0):
        yield problem.replace(budget=lower)


def _divided(value: Any, divisor: int) -> Any:
    return value if value == math.inf or value <= 1 else max(1, round(Fraction(value, divisor)))


def _lower(value: Any) -> list[int]:
    if value == math.inf:
        return []
    return sorted({v for v in (1, value // 2, math.ceil(value) - 1) if 1 <= v < value})
