"""A plan as a table, with a row for each job."""

from collections.abc import Callable, Sequence
from typing import Any

from rejsched.problems import Problem, Schedule
from rejsched.problems.attributes import DEADLINE, DUE, RELEASE
from rejsched.problems.features import Feature
from rejsched.problems.numbers import Exact
from rejsched.problems.schedule import timed_jobs
from rejsched.problems.timing import TimedJob, Timing
from rejsched.report.text.reasons import caveat, reasons
from rejsched.report.text.wording import moment
from rejsched.results.solution import Solution

# The columns that hold points in time, and so can be shown as dates.
MOMENTS = ("start", "end", DEADLINE.column, RELEASE.column, DUE.column)


def job_table(result: Solution) -> dict[str, Sequence[Any]]:
    """Columns with one exact value (or None) for each job; see `Result.to_frame`."""
    problem, origin = result.problem, result.problem.origin
    machine, start, end = (list[Any]([None]) * len(problem) for _ in range(3))
    if result.schedule:
        for job, index, begins, ends in result.schedule.runs(problem):
            machine[job], start[job], end[job] = index, begins, ends
    label = problem.machine_name if problem.named else lambda index: index + 1
    table: dict[str, Sequence[Any]] = {
        "id": problem.ids,
        "accepted": [index is not None for index in machine],
        "machine": [None if index is None else label(index) for index in machine],
        "start": start,
        "end": end,
    }
    table |= {name: _on_own_machine(problem, name, machine) for name in problem.columns}
    table |= _shop_columns(problem, result.schedule)
    if result.changes:
        table["change"] = list(map(result.changes.by_id().get, problem.ids))
    if origin.unit:
        table["time_unit"] = [origin.unit] * len(problem)
    if origin.start is not None:
        for name in MOMENTS:
            if name in table:
                dates = {time: moment(origin, time) for time in set(table[name])}
                table[f"{name}_date"] = [dates[time] for time in table[name]]
        if origin.overdue and "deadline" in table:
            table["deadline_date"] = [
                moment(origin, origin.overdue[name]) if name in origin.overdue else date
                for name, date in zip(problem.ids, table["deadline_date"], strict=True)
            ]
    for header, cells in origin.others.items():
        while header.lower() in table:
            header += " (input)"
        table[header] = cells
    why: list[str | None] = [None] * len(problem)
    for job, reason in (reasons(problem, result.schedule) if result.schedule else {}).items():
        why[job] = reason.text + caveat(result.method, reason)
    header = "reason"
    while header in map(str.lower, table):  # a program may rely on the job list's own column
        header += " (plan)"
    return table | {header: why}


def _on_own_machine(problem: Problem, name: str, machine: list[int | None]) -> Sequence[Any]:
    """Return each job's value on its own machine. A rejected job shows its best case."""
    best = problem.columns[name].values()
    if name not in problem.tables:
        return best
    columns = problem.tables[name]
    return [
        best[job] if index is None else columns[index].at(job) for job, index in enumerate(machine)
    ]


def _shop_columns(problem: Problem, schedule: Schedule | None) -> dict[str, Sequence[Any]]:
    """Return the columns for the problem's features, such as setups, energy and lateness."""
    features, jobs, table = problem.features, range(len(problem)), dict[str, Sequence[Any]]()
    runs: list[tuple[Timing, TimedJob]] = []

    def add(name: str, value: Callable[[Timing, TimedJob], Exact]) -> None:
        if schedule and not runs:  # The jobs are timed only if some column needs their runs.
            runs.extend(timed_jobs(problem, schedule))
        values = {run.job: value(timing, run) for timing, run in runs}
        table[name] = list(map(values.get, jobs))

    if problem.mandatory and problem.kind in ("deadline", "orders"):
        table["mandatory"] = [job in problem.mandatory for job in jobs]
    if {Feature.SPEEDS, Feature.ENERGY_RATES} & {*features} or (
        problem.pause and Feature.HOURS in features
    ):
        add("busy", lambda _, run: run.length)
    if Feature.ENERGY_RATES in features:
        add("energy", lambda timing, run: timing.energy(run.busy))
    if problem.families is not None:
        table["family"] = problem.families
    if Feature.SETUPS in features:
        add("setup", lambda _, run: run.setup)
    if "due" in problem.columns:
        add("lateness", Timing.lateness)
        if "late_cost" in problem.columns:
            add("lateness_cost", Timing.late_cost)
    return table
