"""`risk`: how a plan fares when durations are uncertain. Every figure is an estimate."""

import math
import os
from typing import TYPE_CHECKING, Any

import numpy as np

from rejsched import checker
from rejsched.analysis.risk.spreads import spreads_of
from rejsched.analysis.risk.uncertain_runs import LEEWAY, Hours, Runs, machine_runs
from rejsched.files.jobs.schedules import read_schedule
from rejsched.files.machines.weekly_hours import with_hours
from rejsched.methods.solving import as_schedule
from rejsched.problems import DeadlineProblem, InputError, OrderProblem, Problem, Schedule
from rejsched.problems.attributes import worth_column
from rejsched.problems.base import BaseProblem
from rejsched.problems.errors import encodable
from rejsched.problems.numbers import whole
from rejsched.problems.timing import Timing, lateness
from rejsched.report.result import Result
from rejsched.shop.arrays import Array

if TYPE_CHECKING:
    import pandas as pd

PERCENTILES = (10, 50, 90, 95)
_COLUMNS = ("id", "on_time", "machine", "due", "planned_end", "mean_end")
_MOST_RUNS = 10**7  # The limit on simulation runs, at which each array of results takes 80 MB.


def risk(
    problem: Problem, schedule: Any, *, spread: Any = 0.2, runs: int = 1000, seed: int = 0
) -> "pd.DataFrame":
    """Estimate, by simulation, how a plan fares when durations are uncertain.

    Durations are independent and lognormal, with the listed one as mean. Each machine keeps its
    job sequence, and starts each job as soon as it can, unless the plan delays it on purpose. A job
    that misses its deadline still runs, but loses its weight or revenue, or pays its penalty.

    Args:
        problem: A `DeadlineProblem` or an `OrderProblem`.
        schedule: A `Result`, or any schedule that `certify` takes. It may miss deadlines.
        spread: A duration's standard deviation divided by its mean, such as 0.2 or "20%". Give
            one value, a value per job, or the header of a column in the job list.
        runs: How many times the plan is simulated.
        seed: The same seed gives each job the same durations, whatever the plan.

    Returns:
        A DataFrame with a row for each accepted job: `id`, `on_time` (its chance of ending by
        `due`), `machine`, `due` (the sooner of its due date and deadline), `planned_end`,
        `mean_end`, and the percentiles `end_p10`, `end_p50`, `end_p90` and `end_p95`. An end is
        infinite if the machine's hours run out first. The DataFrame's `attrs` hold
        `planned_objective`, `expected_objective` with its `standard_error`, and `runs`.

    >>> problem = rs.DeadlineProblem([4, 4], [6, 8], machines=1, ids=["A", "B"])
    >>> table = rs.risk(problem, rs.solve(problem), runs=100_000)
    >>> table[["id", "on_time"]].round(2)
      id  on_time
    0  A     0.98
    1  B     0.53
    >>> table.attrs["planned_objective"], round(table.attrs["expected_objective"])
    (8.0, 6)
    """
    import pandas as pd

    if not isinstance(problem, DeadlineProblem | OrderProblem):
        raise InputError("risk is for deadline and order problems, whose jobs can be late")
    runs, seed = whole(runs, "runs", 2, _MOST_RUNS), whole(seed, "seed", 0, 2**64)
    spreads, plan = spreads_of(problem, spread), as_plan(problem, schedule)
    problem = _with_room_to_overrun(problem, plan)
    _require_playable(problem, plan)
    loss, rows = np.zeros(runs + 1), {}
    loss += sum(_worth(problem, job) for job in plan.rejected)
    for index, (machine, jobs) in enumerate(zip(problem.fleet, plan.machines, strict=False)):
        if not jobs:
            continue
        loss += float(machine.fixed_cost)
        timing, last_close = Timing(problem, index), Hours(machine.calendar).last_close
        for played in machine_runs(timing, plan, spreads, runs, seed):
            loss += _loss(timing, played, last_close)
            rows[played.job] = _row(timing, played)
    most = sum(_worth(problem, job) for job in range(len(problem)))
    objective = most - loss if problem.sense == "max" else loss
    columns = [*_COLUMNS, *(f"end_p{share}" for share in PERCENTILES)]
    table = pd.DataFrame([encodable(rows[job]) for job in sorted(rows)], columns=columns)
    table.attrs = {
        "planned_objective": float(objective[0]),
        "expected_objective": float(objective[1:].mean()),
        "standard_error": float((objective[1:] - objective[0]).std(ddof=1) / math.sqrt(runs)),
        "runs": runs,
    }
    return table


def as_plan(problem: Problem, given: Any, **reading: Any) -> Schedule:
    """The schedule of a result, a file or a list. `reading` has `read_schedule`'s options."""
    if isinstance(given, Result) and given.schedule is None:
        raise InputError("the result has no schedule")
    if isinstance(given, Result) and given.problem.ids != problem.ids:
        raise InputError("the result is for other jobs than the problem has")
    if isinstance(given, str | os.PathLike) or hasattr(given, "columns"):
        given, faults = read_schedule(given, problem, **reading)
        _refuse(faults)
    return as_schedule(problem, given)


def _refuse(faults: list[str]) -> None:
    if faults:
        raise InputError(f"the plan cannot be run: {'; '.join(faults[:5])}")


def _with_room_to_overrun(problem: Problem, plan: Schedule) -> Problem:
    """Return the problem with more weeks of working hours, as simulated jobs may overrun."""
    starts = (plan.starts or {}).values()
    problem = with_hours(problem, max(starts, default=0))
    closes = (m.hours[-1][1] for m in problem.fleet if m.hours and m.hours[-1][1] < math.inf)
    return with_hours(problem, 2 * max(closes, default=0))


def _require_playable(problem: Problem, plan: Schedule) -> None:
    """Raise an error if the plan breaks any rule other than deadlines and start times."""
    lenient = problem.rebuilt({"deadlines": [math.inf] * len(problem)})
    _refuse(checker.violations(lenient, Schedule(plan.machines, plan.rejected)))
    if any(plan.machines[problem.machines :]):
        _refuse([f"a machine is used beyond the {problem.machines} that there are"])
    if starts := plan.starts:
        unset = (job for jobs in plan.machines for job in jobs if job not in starts)
        _refuse([f"{problem.job_name(job)} has no start time" for job in unset])


def _worth(problem: BaseProblem, job: int) -> float:
    """Return the job's weight, revenue or penalty. An infinite penalty counts as 0."""
    column = problem.columns.get(worth_column(problem.columns))
    worth = 0 if column is None else float(column.at(job))
    return worth if worth < math.inf else 0


def _loss(timing: Timing, played: Runs, last_close: float) -> Array:
    """Return the job's cost in each simulation run.

    A job that misses its deadline costs the larger of two amounts: its weight (or revenue or
    penalty), and its late cost up to the deadline.
    """
    problem, job = timing.problem, played.job
    limit = min(float(timing.deadline(job)), last_close)
    loss = np.zeros(len(played.end))
    if rate := float(timing.late_rate(job)):
        loss = rate * lateness(np.minimum(played.end, limit), float(timing.due(job)), np.maximum)
    loss = np.where(played.end > limit * LEEWAY, np.maximum(loss, _worth(problem, job)), loss)
    running = float(problem.fleet[timing.machine].cost) * played.busy
    return np.asarray(loss + running + float(timing.own_cost(job)))


def _row(timing: Timing, played: Runs) -> tuple[object, ...]:
    problem, job, ends = timing.problem, played.job, played.end[1:]
    due = float(min(timing.due(job), timing.deadline(job)))
    on_time = np.mean((ends <= due * LEEWAY) & (ends < math.inf))
    percentiles = np.percentile(ends, PERCENTILES, method="inverted_cdf")  # allows infinite ends
    name = problem.machine_name(timing.machine)
    return problem.job_id(job), on_time, name, due, played.end[0], ends.mean(), *percentiles
