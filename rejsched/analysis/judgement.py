"""`certify`: judge a schedule that was made elsewhere."""

import os
from dataclasses import dataclass, replace
from typing import Any

from rejsched import checker
from rejsched.analysis.method_runs import ratio, require_reference
from rejsched.files.jobs.schedules import read_schedule
from rejsched.files.machines.weekly_hours import with_hours
from rejsched.methods.solving import as_schedule, clock_for, solve
from rejsched.problems import Problem, SolverError
from rejsched.report.result import Result, Status


@dataclass(frozen=True)
class Judgement:
    """What `certify` found.

    `violations` says in words which rules the schedule breaks. If the schedule is `feasible`,
    `result` holds it with a bound on the optimum, and `best` holds the best schedule known.
    `objective`, `bound`, `gap` and `ratio` are those of `result`, or None.
    """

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
        """Return objective / bound, or None if the two differ and either is negative."""
        if self.result is None or self.result.exact_objective is None:
            return None
        return ratio(self.result.exact_objective, self.result.exact_bound or 0)


def certify(
    problem: Problem,
    schedule: Any,
    time_limit: float | None = 60,
    *,
    reference: str = "exact",
    **reading: Any,
) -> Judgement:
    """Say whether a schedule is feasible, what it costs, and how far it can be from the optimum.

    Args:
        problem: The problem that the schedule is for.
        schedule: A `Schedule`, a list of job positions for each machine, or a file or DataFrame
            with the columns job, machine and perhaps start. Jobs left out count as rejected.
        time_limit: Seconds to spend on the bound.
        reference: The method that finds the bound: "exact", or for a second opinion from a Pyomo
            model on HiGHS, "ilp" or "time-indexed".
        reading: `columns`, `sheet`, `where`, `decimal`, `date_order` and `encoding`, as for `read`.

    Returns a `Judgement`, with `feasible`, `violations`, `objective`, `bound`, `gap` and `ratio`.

    >>> judged = rs.certify(rs.MakespanProblem([3, 3, 4], machines=2), [[0, 2], [1]])
    >>> judged.feasible, judged.objective, judged.bound
    (True, 7, 6)
    """
    clock_for(problem, time_limit)
    require_reference(reference, problem)
    faults: list[str] = []
    if isinstance(schedule, str | os.PathLike) or hasattr(schedule, "columns"):
        schedule, faults = read_schedule(schedule, problem, **reading)
    schedule = as_schedule(problem, schedule)
    if schedule.starts:
        problem = with_hours(problem, latest_start=max(schedule.starts.values()))
    if faults := faults + checker.violations(problem, schedule):
        return Judgement(tuple(faults))
    best, objective = solve(problem, reference, time_limit), checker.objective(problem, schedule)
    bound = best.exact_bound
    if bound is None or (objective < bound if problem.sense == "min" else objective > bound):
        raise SolverError("this schedule beats our bound; please report the instance")
    status = Status.OPTIMAL if objective == bound else Status.FEASIBLE
    given = replace(
        best, method="given", status=status, schedule=schedule, exact_objective=objective
    )
    given = replace(given, guarantee=None, notes=())
    return Judgement((), given, best if best.schedule else given)
