"""A result in the user's words, units and dates: a summary, and one row for each job."""

import math
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from typing import TYPE_CHECKING, Any

from rejsched.problems import DeadlineProblem, MakespanProblem, Problem, Schedule
from rejsched.problems.base import SECONDS, Origin
from rejsched.problems.errors import printable
from rejsched.problems.numbers import Exact, spell

if TYPE_CHECKING:
    from rejsched.problems.result import Result


def number(value: Exact) -> str:
    """Exact when that is short; otherwise marked as rounded."""
    text = spell(value)
    if value.denominator == 1 or (len(text) <= 16 and "/" not in text):
        return text
    return f"~{float(value):.12g}"


def percent(gap: float) -> str:
    """A gap that is not zero never shows as zero."""
    return f"{100 * gap:.3g}%"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def moment(origin: Origin, time: Exact | float | None) -> datetime | None:
    """The date of a time, if the job list came with a start."""
    if origin.start is None or origin.unit is None or time is None or time == math.inf:
        return None
    try:
        return origin.start + timedelta(microseconds=round(time * SECONDS[origin.unit] * 10**6))
    except OverflowError:
        return None


def _time(problem: Problem, time: Exact) -> str:
    return f"{number(time)} {problem.origin.unit or ''}".rstrip()


def describe(problem: Problem) -> str:
    """One line that says which problem this is."""
    size = f"{counted(len(problem), 'job')}, {counted(problem.machines, 'machine')}"
    if isinstance(problem, DeadlineProblem):
        return f"deadlines (most weight on time); {size}"
    if not isinstance(problem, MakespanProblem):
        return f"completion times of unit jobs, plus penalties; {size}"
    forced = len(problem.columns["penalty"].infinite)
    if forced == len(problem):
        terms = ["makespan, every job mandatory"]
    else:
        terms = ["makespan with rejection"]
        terms += [f"rho {number(problem.rho)}"] if problem.rho is not None else []
        terms += [f"{forced:,} mandatory"] if forced else []
    terms += [f"budget {_time(problem, problem.budget)}"] if problem.budget is not None else []
    return f"{', '.join(terms)}; {size}"


def _parts(problem: Problem, schedule: Schedule, objective: Exact) -> Iterator[tuple[str, str]]:
    if isinstance(problem, DeadlineProblem):
        total = problem.columns["weight"].total(range(len(problem)))
        same = " (a job weighs its duration)" * (
            problem.columns["weight"] == problem.columns["duration"]
        )
        yield "On time", f"weight {number(objective)} of {number(total)}{same}"
    else:
        penalty = problem.columns["penalty"].total(schedule.rejected)
        running = "for machine time" if problem.kind == "makespan" else "in completion times"
        parts = f"{number(objective - penalty)} {running} + {number(penalty)} for rejected jobs"
        yield "Cost", f"{number(objective)} = {parts}"
    makespan = schedule.makespan(problem)
    text = _time(problem, makespan)
    if when := moment(problem.origin, makespan):
        text += f" (until {when})"
    if isinstance(problem, MakespanProblem) and problem.makespan_cost != 1:
        text += f", at a cost of {number(problem.makespan_cost)} a unit"
    yield "Makespan", text
    rejected = schedule.rejected
    names = ", ".join(printable(problem.job_id(job), 30) for job in rejected[:8])
    names += f" and {len(rejected) - 8:,} more" if len(rejected) > 8 else ""
    work = _time(problem, problem.columns["duration"].total(rejected))
    text = f"{len(rejected):,} of {counted(len(problem), 'job')}, {work} of work: {names}"
    yield "Rejected", text if rejected else "none"


def summary(result: "Result") -> Iterator[tuple[str, str]]:
    """(label, text) for each line."""
    problem = result.problem
    yield "Problem", describe(problem)
    if columns := problem.origin.columns:
        yield "Columns", ", ".join(f"{role} = {printable(name)}" for role, name in columns.items())
    yield "Status", f"{result.status} (method {printable(result.method)}, {result.seconds:.2f} s)"
    if result.schedule and result.exact_objective is not None and result.exact_bound is not None:
        yield from _parts(problem, result.schedule, result.exact_objective)
        basis = "certificate" if result.proof == "certificate" else "a solver's branch and bound"
        side = "costs less" if problem.sense == "min" else "gets more on time"
        yield "Bound", f"{number(result.exact_bound)}: no schedule {side}, by {basis}"
        yield "Gap", percent(result.gap or 0)
        if result.guarantee not in (None, 1):
            side = "at most" if problem.sense == "min" else "at least"
            yield "Guarantee", f"{side} {result.guarantee:.6g} times the optimum"
    for note in result.notes:
        yield "Note", printable(note, 400)


def job_table(result: "Result") -> dict[str, Sequence[Any]]:
    """Columns with one exact value (or None) for each job, then the user's other columns."""
    problem, origin = result.problem, result.problem.origin
    machine, start, end = (list[Any]([None]) * len(problem) for _ in range(3))
    if result.schedule:
        for job, row, begins, ends in result.schedule.timeline(problem.durations):
            machine[job], start[job], end[job] = row + 1, begins, ends
    accepted = [row is not None for row in machine]
    table: dict[str, Sequence[Any]] = {
        "id": problem.ids,
        "accepted": accepted,
        "machine": machine,
        "start": start,
        "end": end,
    }
    table |= {name: column.values() for name, column in problem.columns.items()}
    if origin.unit:
        table["time_unit"] = [origin.unit] * len(problem)
    if origin.start is not None:
        for name in ("start", "end", "deadline"):
            if name in table:
                table[f"{name}_date"] = [moment(origin, time) for time in table[name]]
    for header, cells in origin.others.items():
        while header.lower() in table:
            header += " (input)"
        table[header] = cells
    return table
