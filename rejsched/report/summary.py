"""A result in the user's words, units and dates: a summary, and one row for each job."""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

from rejsched.problems import DeadlineProblem, MakespanProblem, Problem, Schedule
from rejsched.problems.errors import first_few, printable
from rejsched.problems.numbers import Exact, tidy
from rejsched.problems.solution import Solution
from rejsched.report.reasons import budget_used, caveat, reasons
from rejsched.report.wording import bound_text, guarantee_text, of_budget, span
from rejsched.report.wording import counted as counted
from rejsched.report.wording import moment as moment
from rejsched.report.wording import number as number
from rejsched.report.wording import percent as percent

_NAMES_LISTED = 8  # of jobs or machines, on one line of a summary


def describe(problem: Problem) -> str:
    """One line that says which problem this is."""
    size = f"{counted(len(problem), 'job')}, {counted(problem.machines, 'machine')}"
    if isinstance(problem, DeadlineProblem):
        marked = f", {len(problem.mandatory):,} mandatory" if problem.mandatory else ""
        return f"deadlines (most weight on time){marked}; {size}"
    if not isinstance(problem, MakespanProblem):
        return f"completion times of unit jobs, plus penalties; {size}"
    forced = len(problem.columns["penalty"].infinite)
    if forced == len(problem):
        terms = ["makespan, every job mandatory"]
    else:
        terms = ["makespan with rejection"]
        terms += [f"rho {number(problem.rho)}"] if problem.rho is not None else []
        terms += [f"{forced:,} mandatory"] if forced else []
    if problem.budget is not None:
        terms.append(f"budget {of_budget(problem, problem.budget, problem.budget)[0]}")
    return f"{', '.join(terms)}; {size}"


def _shop(problem: Problem) -> Iterator[tuple[str, str]]:
    if problem.named:
        yield (
            "Machines",
            first_few(
                map(problem.machine_name, range(problem.machines)), problem.machines, _NAMES_LISTED
            ),
        )
    if rules := [feature for feature in problem.features if feature != "mandatory jobs"]:
        pause = "jobs may pause over closed time" if problem.pause else "each job fits in one shift"
        yield "With", ", ".join(rules) + (f"; {pause}" if "working hours" in rules else "")


def _parts(problem: Problem, schedule: Schedule, objective: Exact) -> Iterator[tuple[str, str]]:
    if isinstance(problem, DeadlineProblem):
        total = problem.columns["weight"].total(range(len(problem)))
        by_duration = problem.columns["weight"] == problem.columns["duration"]
        same = " (a job weighs its duration)" if by_duration else ""
        yield "On time", f"weight {number(objective)} of {number(total)}{same}"
    else:
        penalty = problem.columns["penalty"].total(schedule.rejected)
        running = "for machine time" if problem.kind == "makespan" else "in completion times"
        parts = f"{number(objective - penalty)} {running} + {number(penalty)} for rejected jobs"
        yield "Cost", f"{number(objective)} = {parts}"
    makespan = schedule.makespan(problem)
    text = span(problem.origin, makespan, number)
    if when := moment(problem.origin, makespan):
        text += f" (until {when})"
    if isinstance(problem, MakespanProblem) and problem.makespan_cost != 1:
        text += f", at a cost of {number(problem.makespan_cost)} a unit"
    yield "Makespan", text
    if isinstance(problem, MakespanProblem) and problem.budget is not None:
        used, budget = of_budget(problem, budget_used(problem, schedule), problem.budget)
        label = "Energy" if "energy rates" in problem.features else "Work"
        yield label, f"{used} used, of a budget of {budget}"
    rejected = schedule.rejected
    names = first_few(map(problem.job_id, rejected), len(rejected), _NAMES_LISTED)
    shortest, own = problem.columns["duration"], problem.tables.get("duration", ())
    varies = any(c.at(job) not in (shortest.at(job), math.inf) for c in own for job in rejected)
    show = partial(number, rounding=math.floor if varies else round)
    work = f"{span(problem.origin, shortest.total(rejected), show)} of work"
    if varies:
        work = f"at least {work}"
    if "speeds" in problem.features:
        work += " at speed 1"
    text = f"{len(rejected):,} of {counted(len(problem), 'job')}, {work}: {names}"
    yield "Rejected", text if rejected else "none"


def summary(result: Solution) -> Iterator[tuple[str, str]]:
    """(label, text) for each line."""
    problem = result.problem
    yield "Problem", describe(problem)
    yield from _shop(problem)
    if problem.origin.format:
        yield "Format", problem.origin.format
    if columns := problem.origin.columns:
        yield "Columns", ", ".join(f"{role} = {printable(name)}" for role, name in columns.items())
    yield "Status", f"{result.status} (method {printable(result.method)}, {result.seconds:.2f} s)"
    if result.schedule and result.exact_objective is not None and result.exact_bound is not None:
        yield from _parts(problem, result.schedule, result.exact_objective)
        basis = "certificate" if result.proof == "certificate" else "a solver's branch and bound"
        side = "costs less" if problem.sense == "min" else "gets more on time"
        yield "Bound", f"{bound_text(problem, result.exact_bound)}: no schedule {side}, by {basis}"
        yield "Gap", percent(result.gap or 0)
        if result.guarantee is not None and result.guarantee != 1:
            side = "at most" if problem.sense == "min" else "at least"
            yield "Guarantee", f"{side} {guarantee_text(result.guarantee)} times the optimum"
    elif result.exact_bound is not None:
        side = "costs less" if problem.sense == "min" else "gets more on time"
        yield "Bound", f"{bound_text(problem, result.exact_bound)}: no schedule {side}"
    for note in result.notes:
        yield "Note", printable(note, 400)


def job_table(result: Solution) -> dict[str, Sequence[Any]]:
    """Columns with one exact value (or None) for each job; see `Result.to_frame`."""
    problem, origin = result.problem, result.problem.origin
    machine, start, end = (list[Any]([None]) * len(problem) for _ in range(3))
    if result.schedule:
        for job, row, begins, ends in result.schedule.runs(problem):
            machine[job], start[job], end[job] = row, begins, ends
    label = problem.machine_name if problem.named else lambda row: row + 1
    table: dict[str, Sequence[Any]] = {
        "id": problem.ids,
        "accepted": [row is not None for row in machine],
        "machine": [None if row is None else label(row) for row in machine],
        "start": start,
        "end": end,
    }
    table |= {name: _on_own_machine(problem, name, machine) for name in problem.columns}
    table |= _shop_columns(problem, machine)
    if origin.unit:
        table["time_unit"] = [origin.unit] * len(problem)
    if origin.start is not None:
        for name in ("start", "end", "deadline", "release"):
            if name in table:
                dates = {time: moment(origin, time) for time in set(table[name])}
                table[f"{name}_date"] = [dates[time] for time in table[name]]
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
    """A rejected job has no machine, and shows its best case."""
    best = problem.columns[name].values()
    if name not in problem.tables:
        return best
    columns = problem.tables[name]
    return [best[job] if row is None else columns[row].at(job) for job, row in enumerate(machine)]


def _shop_columns(problem: Problem, machine: list[int | None]) -> dict[str, Sequence[Any]]:
    """Only those that say something which the other columns do not."""
    features, table = problem.features, dict[str, Sequence[Any]]()
    if "mandatory jobs" in features:
        table["mandatory"] = [job in problem.mandatory for job in range(len(problem))]
    if {"speeds", "energy rates"} & {*features} or (problem.pause and "working hours" in features):
        busy: list[Any] = [
            None if row is None else problem.length(job, row) for job, row in enumerate(machine)
        ]
        table["busy"] = busy
        if "energy rates" in features:
            table["energy"] = [
                None if row is None else tidy(time * problem.fleet[row].rate)
                for time, row in zip(busy, machine, strict=True)
            ]
    return table
