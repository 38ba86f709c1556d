"""The rules of a real shop: eligibility, releases, hours, setups, deadlines and energy."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from typing import Any, NamedTuple

from rejsched.problems import Problem, Schedule
from rejsched.problems.errors import printable
from rejsched.problems.numbers import Exact, spell


class Run(NamedTuple):
    job: int
    machine: int
    end: Exact
    busy: Exact  # its setup included
    fault: str  # the rule that it breaks, if any


def broken(problem: Problem, schedule: Schedule) -> Iterator[str]:
    """Each rule that is broken."""
    energy: Exact = 0
    budget = getattr(problem, "budget", None)
    for run in walk(problem, schedule):
        if run.fault:
            yield f"{problem.job_name(run.job)} {run.fault}"
        if budget is not None:
            energy += problem.fleet[run.machine].rate * run.busy
    if budget is not None and energy > budget:
        yield f"the energy used, {spell(energy)}, is over the budget of {spell(budget)}"


def walk(problem: Problem, schedule: Schedule) -> Iterator[Run]:
    """Each job in turn. Times come from the user's numbers, and not from the search's."""
    for index, (machine, jobs) in enumerate(zip(problem.fleet, schedule.machines, strict=False)):
        where = f"machine {printable(problem.machine_name(index))}"
        hours = ((0, math.inf),) if machine.hours is None else machine.hours
        setups, previous = problem.setups_on(index), None
        free: Exact = 0
        for job in jobs:
            if (length := problem.length(job, index)) is None:
                yield Run(job, index, free, 0, f"cannot run on {where}")
                continue
            release, deadline = problem.window(job, index)
            ready: Any = free
            if (setup := problem.setup_time(index, previous, job)) and setups:
                done = _run(hours, free if setups.early else max(free, release), setup, pause=True)
                ready = done[1] if done else math.inf
            start = schedule.starts[job] if schedule.starts else max(ready, release)
            run = None if ready == math.inf else _run(hours, start, length, problem.pause)
            if ready == math.inf:
                fault = f"needs a setup of {spell(setup)}, and {where} closes before that is done"
            elif schedule.starts and (run is None or run[0] != start):
                fault = f"starts at {spell(start)}, and does not fit the open hours of {where} then"
            elif run is None:
                fault = f"does not fit the open hours of {where}"
            elif start < release:
                fault = f"starts at {spell(start)}, before its release at {spell(release)}"
            elif start < free:
                fault = f"starts at {spell(start)}, but {where} is busy until {spell(free)}"
            elif start < ready:
                fault = f"starts at {spell(start)}, but its setup lasts until {spell(ready)}"
            elif run[1] > deadline:
                fault = f"is late: it ends at {spell(run[1])}, after its deadline {spell(deadline)}"
            else:
                fault = ""
            free, previous = max(free, run[1]) if run else free, job
            yield Run(job, index, free, setup + length, fault)


def _run(hours: Any, ready: Exact, length: Exact, pause: bool) -> tuple[Exact, Exact] | None:
    """The earliest (start, end) from `ready` on, found by walking through the open periods."""
    first = (bisect_right if length else bisect_left)(hours, ready, key=lambda period: period[1])
    start, left = None, length
    for k in range(first, len(hours)):
        begins, closes = max(ready, hours[k][0]), hours[k][1]
        start = begins if start is None or not pause else start
        if begins + left <= closes:
            return start, begins + left
        if pause:
            left -= closes - begins
    return None
