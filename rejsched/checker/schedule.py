"""Is a schedule feasible, and what does it cost? Judged on the numbers as the user gave them."""

from collections import Counter
from collections.abc import Iterator
from itertools import chain

from rejsched.checker import shop_rules
from rejsched.checker.accounts import accounts
from rejsched.problems import DeadlineProblem, MakespanProblem, OrderProblem, Problem, Schedule
from rejsched.problems.numbers import Exact, spell, tidy


def violations(problem: Problem, schedule: Schedule) -> list[str]:
    """Everything that is wrong with a schedule."""
    listed = [*chain.from_iterable(schedule.machines), *schedule.rejected]
    if listed and not 0 <= min(listed) <= max(listed) < len(problem):
        return [f"there is no job at position {j}" for j in listed if not 0 <= j < len(problem)]
    found = []
    if not len(listed) == len(set(listed)) == len(problem):
        counts = Counter(listed)
        for job in range(len(problem)):
            if counts[job] != 1:
                fault = f"appears {counts[job]} times" if counts[job] else "is missing"
                found.append(f"{problem.job_name(job)} {fault}")
    if not problem.plain and any(schedule.machines[problem.machines :]):
        return [*found, f"a machine is used beyond the {problem.machines} that there are"]
    if (used := sum(map(bool, schedule.machines))) > problem.machines:
        found.append(f"{used} machines are used, but there are only {problem.machines}")
    starts = schedule.starts
    if starts and (unset := [j for j in chain(*schedule.machines) if j not in starts]):
        return found + [f"{problem.job_name(job)} has no start time" for job in unset]
    for job in schedule.rejected:
        if job in problem.mandatory:
            found.append(f"{problem.job_name(job)} is mandatory but rejected")
    if not problem.plain:
        return found + list(shop_rules.broken(problem, schedule))
    if schedule.starts is not None:
        found += _overlaps(problem, schedule)
    return found + list(_broken_rules(problem, schedule))


def _overlaps(problem: Problem, schedule: Schedule) -> Iterator[str]:
    busy: dict[int, tuple[Exact, int]] = {}
    for job, machine, start, end in schedule.timeline(problem.durations):
        until, other = busy.get(machine, (0, job))
        if start < until:
            yield (
                f"{problem.job_name(job)} starts at {spell(start)}, "
                f"before {problem.job_name(other)} ends at {spell(until)} on the same machine"
            )
        busy[machine] = max((until, other), (end, job))


def _late_jobs(problem: DeadlineProblem, schedule: Schedule) -> Iterator[str]:
    durations, deadlines = problem.columns["duration"], problem.columns["deadline"]
    top, bottom = (durations.unit / deadlines.unit).as_integer_ratio()
    for row in schedule.machines:
        end: Exact = 0  # in the durations' unit, which spares most of the fractions
        for job in row:
            start = end if schedule.starts is None else schedule.starts[job] / durations.unit
            end = start + durations.counts[job]
            if end * top > deadlines.counts[job] * bottom and job not in deadlines.infinite:
                yield (
                    f"{problem.job_name(job)} is late: it ends at {spell(end * durations.unit)}, "
                    f"after its deadline {spell(problem.deadlines[job])}"
                )


def _broken_rules(problem: Problem, schedule: Schedule) -> Iterator[str]:
    if isinstance(problem, DeadlineProblem):
        yield from _late_jobs(problem, schedule)
    if isinstance(problem, MakespanProblem) and problem.budget is not None:
        work = problem.columns["duration"].total(chain(*schedule.machines))
        if work > problem.budget:
            yield f"the accepted work, {spell(work)}, is over the budget of {spell(problem.budget)}"


def objective(problem: Problem, schedule: Schedule) -> Exact:
    """The objective of a feasible schedule."""
    if isinstance(problem, DeadlineProblem):
        return problem.columns["weight"].total(chain(*schedule.machines))
    if isinstance(problem, OrderProblem):
        found = accounts(problem, schedule)
        return tidy(found.revenue - found.cost) if problem.sense == "max" else found.cost
    penalty = problem.columns["penalty"].total(schedule.rejected)
    if isinstance(problem, MakespanProblem):
        if problem.plain:
            makespan = schedule.makespan(problem)
        else:
            makespan = max((run.end for run in shop_rules.walk(problem, schedule)), default=0)
        return tidy(problem.makespan_cost * makespan + penalty)
    return tidy(sum(end for *_, end in schedule.timeline(problem.durations)) + penalty)
