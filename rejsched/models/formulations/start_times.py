"""The times at which the time-indexed model lets each job start, on one type of machine."""

import heapq
import math
from fractions import Fraction
from itertools import chain
from typing import Any

import numpy as np

from rejsched.models.formulations.formulation import require_small
from rejsched.problems import DeadlineProblem
from rejsched.problems.calendar import Calendar
from rejsched.problems.machine import open_periods
from rejsched.problems.numbers import Exact, common_unit
from rejsched.runtime.clock import Clock
from rejsched.shop.shop import MachineType

Runs = dict[tuple[int, int], int]  # (job, start) -> end


def _jobs(problem: DeadlineProblem, machine: int, clock: Clock) -> dict[int, tuple[Any, Any, Any]]:
    """Return the (length, release, deadline) of each job that the machine may run."""
    return {
        job: (length, *problem.window(job, machine))
        for job in clock.watch(range(len(problem)))
        if (length := problem.length(job, machine)) is not None
    }


def default_horizon(problem: DeadlineProblem, machine: int, step: Fraction, clock: Clock) -> Exact:
    """Return the last deadline.

    If some job has no deadline, return a time that lets all the jobs run after every release,
    opening and deadline.
    """
    jobs = _jobs(problem, machine, clock).values()
    last: Exact = max((deadline for *_, deadline in jobs), default=0)
    if last != math.inf:
        return last
    given = [t for _, *window in jobs for t in window if t != math.inf]
    opens = [opens for opens, _ in problem.fleet[machine].hours or ()]
    spans = [max([0, *given, *opens]), *(length for length, *_ in jobs)]
    return step * sum(math.ceil(span / step) for span in spans)


def at_every_step(
    problem: DeadlineProblem, machine: int, step: Fraction, horizon: Exact, clock: Clock
) -> Runs:
    """Return every run that starts at a multiple of `step`, with times counted in steps.

    A job that ends between two steps frees its machine at the later one.
    """
    periods = open_periods(problem.fleet[machine])
    jobs = {
        job: (length, release, min(deadline, horizon))
        for job, (length, release, deadline) in _jobs(problem, machine, clock).items()
    }
    # We count in a unit that makes every time an integer, because fractions are slow.
    unit = common_unit(step, *(t for t in chain(*jobs.values(), *periods) if t != math.inf))
    stride = step // unit
    calendar = Calendar([(a // unit, b if b == math.inf else b // unit) for a, b in periods])
    jobs = {job: (p // unit, r // unit, d // unit) for job, (p, r, d) in jobs.items()}
    # Without working hours, we can count the runs before building them.
    if problem.fleet[machine].hours is None:
        require_small(sum(max(0, d - p - r) // stride for p, r, d in jobs.values()))
    runs: Runs = {}
    for job, (length, ready, deadline) in clock.watch(jobs.items()):
        while (run := calendar.earliest(ready, length, problem.pause)) and run[1] <= deadline:
            start, beyond = divmod(run[0], stride)
            if not beyond:
                runs[job, start] = -(-run[1] // stride)
                require_small(len(runs))
            ready = (start + 1) * stride
    return runs


def as_early_as_possible(machine_type: MachineType, pause: bool, clock: Clock) -> Runs:
    """Return the runs in which a job starts as soon as its predecessor, its release and the
    machine's hours allow.
    """
    p, r, d = (
        column.tolist()
        for column in (machine_type.lengths, machine_type.releases, machine_type.deadlines)
    )
    runs: Runs = {}

    def end_after(job: int, ready: int) -> int | None:
        run = machine_type.calendar.earliest(max(ready, r[job]), p[job], pause)
        if run is None or run[1] > d[job]:
            return None
        runs[job, run[0]] = run[1]
        return int(run[1])

    allowed = machine_type.lengths >= 0
    if not machine_type.releases[allowed].any() and (
        pause or len(machine_type.calendar.opens) == 1
    ):
        # Without releases, deadline order is optimal. Breaking ties by longest job first gives
        # fewer distinct end times.
        ends = {0}
        jobs = sorted(np.flatnonzero(allowed).tolist(), key=lambda j: (p[j] > 0, d[j], -p[j]))
        for job in clock.watch(jobs):
            ends |= {end for ready in ends if (end := end_after(job, ready)) is not None}
            require_small(len(runs))
        return runs
    # For each end time, a bit set of the jobs that every sequence ending then has already run.
    times, already_run = [0], {0: 0}
    while times:
        clock.check()
        ready = heapq.heappop(times)
        # A job that is released later starts at the same time as on an empty machine.
        new = (machine_type.releases < ready) & (
            ready + machine_type.lengths <= machine_type.deadlines
        ) | (not ready)
        for job in np.flatnonzero(allowed & new).tolist():
            end = None if already_run[ready] >> job & 1 else end_after(job, ready)
            if end is not None and end > ready:
                if end not in already_run:
                    heapq.heappush(times, end)
                already_run[end] = already_run.get(end, -1) & (already_run[ready] | 1 << job)
        require_small(len(runs))
    return runs
