"""Make an instance as small as it can be while it still shows what it showed."""

import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import Any

from rejsched.analysis.problem_variants import job_rows, rebuilt
from rejsched.problems import Problem


def shrink(problem: Problem, shows: Callable[[Problem], bool], tries: int = 3000) -> Problem:
    """Drop jobs and lower numbers, one step at a time. The machines stay as they are."""
    candidates = _smaller(problem)
    while tries and (candidate := next(candidates, None)) is not None:
        tries -= 1
        if shows(candidate):
            problem, candidates = candidate, _smaller(candidate)
    return problem


def _smaller(problem: Problem) -> Iterator[Problem]:
    jobs, budget = job_rows(problem), getattr(problem, "budget", None)
    for place in range(len(jobs) if len(jobs) > 1 else 0):
        yield rebuilt(problem, jobs[:place] + jobs[place + 1 :])
    for divisor in (5, 3, 2):
        divided = [tuple(_divided(value, divisor) for value in job) for job in jobs]
        if divided != jobs:
            yield rebuilt(problem, divided, budget=budget and _divided(budget, divisor))
    for place, job in enumerate(jobs):
        for i, value in enumerate(job):
            for lower in _lower(value):
                yield rebuilt(
                    problem, [*jobs[:place], (*job[:i], lower, *job[i + 1 :]), *jobs[place + 1 :]]
                )
    for lower in _lower(budget or 0):
        yield rebuilt(problem, budget=lower)


def _divided(value: Any, divisor: int) -> Any:
    return value if value == math.inf or value <= 1 else max(1, round(Fraction(value, divisor)))


def _lower(value: Any) -> list[int]:
    if value == math.inf:
        return []
    return sorted({v for v in (1, value // 2, math.ceil(value) - 1) if 1 <= v < value})
