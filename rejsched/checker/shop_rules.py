"""The rules of a real shop: eligibility, release dates, working hours, deadlines and energy."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from typing import Any

from rejsched.problems import Problem, Schedule
from rejsched.problems.errors import printable
from rejsched.problems.numbers import Exact, spell


def broken(problem: Problem, schedule: Schedule) -> Iterator[str]:
    """Each rule that is broken. Times come from the user's numbers, and not from the search's."""
    energy: Exact = 0
    for index, (machine, jobs) in enumerate(zip(problem.fleet, schedule.machines, strict=False)):
        where = f"machine {printable(problem.machine_name(index))}"
        hours = ((0, math.inf),) if machine.hours is None else machine.hours
        free: Exact = 0
        busy: Exact = 0
        for job in jobs:
            if (length := problem.length(job, index)) is None:
                yield f"{problem.job_name(job)} cannot run on {where}"
                continue
            release, deadline = problem.window(job, index)
            start = schedule.starts[job] if schedule.starts else max(free, release)
            run = _run(hours, start, length, problem.pause)
            if schedule.starts and (run is None or run[0] != start):
                fault = f"starts at {spell(start)}, and does not fit the open hours of {where} then"
            elif run is None:
                fault = f"does not fit the open hours of {where}"
            elif start < release:
                fault = f"starts at {spell(start)}, before its release at {spell(release)}"
            elif start < free:
                fault = f"starts at {spell(start)}, but {where} is busy until {spell(free)}"
            elif run[1] > deadline:
                fault = f"is late: it ends at {spell(run[1])}, after its deadline {spell(deadline)}"
            else:
                fault = ""
            if fault:
                yield f"{problem.job_name(job)} {fault}"
            free, busy = max(free, run[1]) if run else free, busy + length
        energy += machine.rate * busy
    if (budget := getattr(problem, "budget", None)) is not None and energy > budget:
        yield f"the energy used, {spell(energy)}, is over the budget of {spell(budget)}"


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
