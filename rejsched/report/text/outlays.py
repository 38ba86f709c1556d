"""What a plan spends on setups and lateness, job by job and in the user's own numbers."""

from itertools import pairwise

from rejsched.problems import Problem, Schedule
from rejsched.problems.features import Feature
from rejsched.problems.numbers import Exact, tidy


def setup_times(problem: Problem, schedule: Schedule) -> dict[int, Exact]:
    """The setup before each accepted job. Empty if the problem has no setups."""
    if Feature.SETUPS not in problem.features:
        return {}
    return {
        job: problem.setup_time(machine, previous, job)
        for machine, jobs in enumerate(schedule.machines)
        for previous, job in pairwise((None, *jobs))
        if job is not None
    }


def lateness(problem: Problem, schedule: Schedule) -> dict[int, Exact]:
    """How long after it is due each accepted job ends, or 0. Empty without soft due dates."""
    if "due" not in problem.columns:
        return {}
    due = problem.columns["due"].values()
    runs = schedule.runs(problem)
    return {job: tidy(end - due[job]) if end > due[job] else 0 for job, _, _, end in runs}


def budget_used(problem: Problem, schedule: Schedule) -> Exact:
    """The sum over the machines of rate * busy time, setups included."""
    used: Exact = 0
    setups = setup_times(problem, schedule)
    for place, (machine, jobs) in enumerate(zip(problem.fleet, schedule.machines, strict=False)):
        if jobs:
            work = problem.column("duration", place)
            busy = work.unit * sum(map(work.counts.__getitem__, jobs)) / machine.speed
            used += machine.rate * (busy + (sum(setups[job] for job in jobs) if setups else 0))
    return tidy(used)
