"""A summary of a result, in the user's words, units and dates."""

import math
from collections.abc import Iterator
from functools import partial

from rejsched.checker.schedule.accounts import accounts
from rejsched.problems import DeadlineProblem, MakespanProblem, OrderProblem, Problem, Schedule
from rejsched.problems.errors import first_few, printable
from rejsched.problems.features import Feature
from rejsched.problems.numbers import Exact
from rejsched.problems.schedule import budget_used
from rejsched.report.text.job_table import job_table as job_table
from rejsched.report.text.usage import lateness, setup_times
from rejsched.report.text.wording import (
    bound_text,
    brief,
    guarantee_text,
    instant,
    objective_name,
    of_budget,
    own_name,
    span,
)
from rejsched.report.text.wording import counted as counted
from rejsched.report.text.wording import moment as moment
from rejsched.report.text.wording import number as number
from rejsched.report.text.wording import percent as percent
from rejsched.results.changes import Changes
from rejsched.results.solution import Solution

_NAMES_LISTED = 8  # One line of a summary names at most this number of jobs or machines.
_BETTER = {"cost": "costs less", "profit": "makes more profit", "on time": "gets more on time"}


def describe(problem: Problem) -> str:
    """One line that says which problem this is."""
    size = f"{counted(len(problem), 'job')}, {counted(problem.machines, 'machine')}"
    if isinstance(problem, DeadlineProblem):
        marked = f", {len(problem.mandatory):,} mandatory" if problem.mandatory else ""
        return f"deadlines (most weight on time){marked}; {size}"
    if isinstance(problem, OrderProblem):
        goal = "most profit" if problem.sense == "max" else "least cost"
        marked = f", {len(problem.mandatory):,} mandatory" if problem.mandatory else ""
        if 0 < len(problem) == len(problem.mandatory):
            marked = ", every job mandatory"
        return f"orders ({goal}){marked}; {size}"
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
    if rules := [
        feature
        for feature in problem.features
        if feature not in (Feature.MANDATORY, Feature.ORDERS)
    ]:
        pause = "jobs may pause over closed time" if problem.pause else "each job fits in one shift"
        yield "With", ", ".join(rules) + (f"; {pause}" if "working hours" in rules else "")


def _named(text: str, header: str | None) -> str:
    return f"{text} ({header})" if header else text


def _accounts(
    problem: OrderProblem, schedule: Schedule, objective: Exact
) -> Iterator[tuple[str, str]]:
    """The objective as a sum, with a term for each kind of cost that the problem has."""
    books, columns = accounts(problem, schedule), problem.columns
    costs = []
    if "late_cost" in columns:
        costs.append(_named(f"{number(books.lateness)} lateness", own_name(problem, "late_cost")))
    if any(machine.cost or machine.fixed_cost for machine in problem.fleet):
        text = f"{number(books.machine_time + books.machines_used)} machine costs"
        costs.append(
            f"{text} ({number(books.machines_used)} fixed)" if books.machines_used else text
        )
    if "cost" in columns:
        costs.append(_named(f"{number(books.job_costs)} job costs", own_name(problem, "cost")))
    if "penalty" in columns:
        text = f"{number(books.penalties)} for rejected jobs"
        costs.append(_named(text, own_name(problem, "penalty")))
    if problem.sense == "min":
        yield "Cost", f"{number(objective)} = {' + '.join(costs)}" if costs else number(objective)
        return
    yield "Profit", " - ".join([f"{number(objective)} = {number(books.revenue)} revenue", *costs])
    offered = columns["revenue"].total(range(len(problem)))
    text = f"{number(books.revenue)} of {number(offered)}"
    yield "Revenue", _named(text, own_name(problem, "revenue", "weight"))


def _late_jobs(problem: Problem, schedule: Schedule) -> str:
    """Describe the late jobs, starting with the one that is most late."""
    times = lateness(problem, schedule)
    late = sorted((job for job in times if times[job]), key=lambda job: (-times[job], job))
    if not late:
        return "none"
    worst = span(problem.origin, times[late[0]], partial(brief, rounding=math.ceil))
    if header := own_name(problem, "due", "deadline"):
        worst += f" after {header}"
    names = first_few(map(problem.job_id, late), len(late), _NAMES_LISTED)
    return f"{len(late):,} of {counted(len(times), 'accepted job')}, by up to {worst}: {names}"


def _setups(problem: Problem, schedule: Schedule) -> str:
    times = [time for time in setup_times(problem, schedule).values() if time]
    if not times:
        return "none"
    text = f"{len(times):,}, taking {span(problem.origin, sum(times))} in all"
    headers = (own_name(problem, "setup"), own_name(problem, "family"))
    return _named(text, " by ".join(filter(None, headers)))


def _parts(problem: Problem, schedule: Schedule, objective: Exact) -> Iterator[tuple[str, str]]:
    if isinstance(problem, DeadlineProblem):
        total = problem.columns["weight"].total(range(len(problem)))
        by_duration = problem.columns["weight"] == problem.columns["duration"]
        same = " (a job weighs its duration)" if by_duration else ""
        text = f"weight {number(objective)} of {number(total)}"
        yield "On time", text + same if by_duration else _named(text, own_name(problem, "weight"))
    elif isinstance(problem, OrderProblem):
        yield from _accounts(problem, schedule, objective)
    else:
        penalty = problem.columns["penalty"].total(schedule.rejected)
        running = "for machine time" if problem.kind == "makespan" else "in completion times"
        parts = f"{number(objective - penalty)} {running} + {number(penalty)} for rejected jobs"
        yield "Cost", f"{number(objective)} = {parts}"
    if "due" in problem.columns:
        yield "Late", _late_jobs(problem, schedule)
    if Feature.SETUPS in problem.features:
        yield "Setups", _setups(problem, schedule)
    makespan = schedule.makespan(problem)
    text = span(problem.origin, makespan, number)
    if when := moment(problem.origin, makespan):
        text += f" (until {when})"
    if isinstance(problem, MakespanProblem) and problem.makespan_cost != 1:
        text += f", at a cost of {number(problem.makespan_cost)} a unit"
    yield "Makespan", text
    if isinstance(problem, MakespanProblem) and problem.budget is not None:
        used, budget = of_budget(problem, budget_used(problem, schedule), problem.budget)
        label = "Energy" if Feature.ENERGY_RATES in problem.features else "Work"
        yield label, f"{used} used, of a budget of {budget}"
    rejected = schedule.rejected
    names = first_few(map(problem.job_id, rejected), len(rejected), _NAMES_LISTED)
    shortest, own = problem.columns["duration"], problem.tables.get("duration", ())
    varies = any(c.at(job) not in (shortest.at(job), math.inf) for c in own for job in rejected)
    show = partial(number, rounding=math.floor if varies else round)
    work = f"{span(problem.origin, shortest.total(rejected), show)} of work"
    if varies:
        work = f"at least {work}"
    if Feature.SPEEDS in problem.features:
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
        extra, objective = result.exact_extra_cost, result.exact_objective
        own = objective - (extra or 0) if problem.sense == "min" else objective + (extra or 0)
        yield from _parts(problem, result.schedule, own)
        basis = "certificate" if result.proof == "certificate" else "a solver's branch and bound"
        if extra is not None:
            basis = "the model, with its extra cost"
            yield "Extra cost", f"{number(extra)}, from the model; check cannot confirm it"
            operator = "+" if (problem.sense == "min") == (extra >= 0) else "-"
            terms = f"{number(own)} {operator} {number(max(extra, -extra))}"
            yield "Objective", f"{number(objective)} = {terms}"
        side = _BETTER[objective_name(problem)]
        yield "Bound", f"{bound_text(problem, result.exact_bound)}: no schedule {side}, by {basis}"
        yield "Gap", percent(result.gap or 0)
        if result.guarantee is not None and result.guarantee != 1:
            side = "at most" if problem.sense == "min" else "at least"
            yield "Guarantee", f"{side} {guarantee_text(result.guarantee)} times the optimum"
    elif result.exact_bound is not None:
        side = _BETTER[objective_name(problem)]
        yield "Bound", f"{bound_text(problem, result.exact_bound)}: no schedule {side}"
    if result.changes:
        yield from change_lines(problem, result.changes, _NAMES_LISTED)
    for note in result.notes:
        yield "Note", printable(note, 400)


_ALWAYS_SHOWN = ("new", "moved", "later", "dropped")


def change_lines(problem: Problem, changes: Changes, most_names: int) -> Iterator[tuple[str, str]]:
    yield (
        "Replanned",
        f"at {instant(problem.origin, changes.now)}; the bound is for these commitments",
    )
    for label, jobs in changes.lists().items():
        if jobs:
            yield label.capitalize(), f"{len(jobs):,}: {first_few(jobs, len(jobs), most_names)}"
        elif label in _ALWAYS_SHOWN:
            yield label.capitalize(), "none"
