"""`certify`: judge a schedule that was made elsewhere."""

import os
from dataclasses import dataclass, replace
from typing import Any

from rejsched import checker
from rejsched.analysis.attempts import ratio
from rejsched.files.schedules import read_schedule
from rejsched.methods.solving import as_schedule, clock_for, solve
from rejsched.problems import Problem, SolverError
from rejsched.problems.result import Result, Status


@dataclass(frozen=True)
class Judgement:
    """`result` holds the given schedule beside our bound; `best` is the best that we found."""

    violations: tuple[str, ...]
    result: Result | None = None
    best: Result | None = None

    @property
    def feasible(self) -> bool:
        return not self.violations

    @property
    def objective(self) -> int | float | None:
        return self.result.objective if self.result else None

    @property
    def bound(self) -> int | float | None:
        return self.result.bound if self.result else None

    @property
    def gap(self) -> float | None:
        return self.result.gap if self.result else None

    @property
    def ratio(self) -> float | None:
        """The objective over the bound: the furthest that it can be from the optimum."""
        if self.result is None or self.result.exact_objective is None:
            return None
        return ratio(self.result.exact_objective, self.result.exact_bound or 0)


def certify(
    problem: Problem, schedule: Any, time_limit: float | None = 60, **reading: Any
) -> Judgement:
    """Takes a `Schedule`, lists of job positions, or a file or DataFrame of ids and machines.

    `reading` takes `columns`, `sheet`, `decimal`, `date_order` and `encoding`, as `read` does.
    """
    clock_for(problem, time_limit)
    faults: list[str] = []
    if isinstance(schedule, str | os.PathLike) or hasattr(schedule, "columns"):
        schedule, faults = read_schedule(schedule, problem, **reading)
    schedule = as_schedule(problem, schedule)
    if faults := faults + checker.violations(problem, schedule):
        return Judgement(tuple(faults))
    best, objective = solve(problem, time_limit=time_limit), checker.objective(problem, schedule)
    bound = best.exact_bound
    if bound is None or (objective < bound if problem.sense == "min" else objective > bound):
        raise SolverError("this schedule beats our bound; please report the instance")
    status = Status.OPTIMAL if objective == bound else Status.FEASIBLE
    given = replace(
        best, method="given", status=status, schedule=schedule, exact_objective=objective
    )
    return Judgement((), replace(given, guarantee=None, notes=()), best)
