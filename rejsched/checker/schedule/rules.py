"""Is a schedule feasible, and what does it cost? Judged on the numbers as the user gave them."""

from collections import Counter
from itertools import chain

from rejsched.checker.schedule.accounts import accounts
from rejsched.checker.schedule.timetables import timetables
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
    # In a plain problem the machines are interchangeable, so only the number in use matters.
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
    budget = problem.budget if isinstance(problem, MakespanProblem) else None
    energy: Exact = 0
    for table in timetables(problem, schedule):
        found += table.faults
        if budget is not None:
            energy += problem.fleet[table.machine].rate * table.busy * table.times.tick
    if budget is not None and energy > budget:
        only_work = not problem.setups and all(machine.ideal for machine in problem.fleet)
        spent = "the accepted work" if only_work else "the energy used"
        found.append(f"{spent}, {spell(energy)}, is over the budget of {spell(budget)}")
    return found


def objective(problem: Problem, schedule: Schedule) -> Exact:
    """The objective of a feasible schedule."""
    if isinstance(problem, DeadlineProblem):
        return problem.columns["weight"].total(chain(*schedule.machines))
    if isinstance(problem, OrderProblem):
        found = accounts(problem, schedule)
        return tidy(found.revenue - found.cost) if problem.sense == "max" else found.cost
    penalty = problem.columns["penalty"].total(schedule.rejected)
    tables = timetables(problem, schedule)
    if isinstance(problem, MakespanProblem):
        makespan = max((table.ends[-1] * table.times.tick for table in tables), default=0)
        return tidy(problem.makespan_cost * makespan + penalty)
    return tidy(sum(sum(table.ends) * table.times.tick for table in tables) + penalty)
