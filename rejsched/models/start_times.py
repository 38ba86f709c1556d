"""The times at which the time-indexed model lets each job start, on one type of machine."""

import heapq
import math
from fractions import Fraction

import numpy as np

from rejsched.models.formulation import require_small
from rejsched.problems import DeadlineProblem
from rejsched.problems.calendar import Calendar
from rejsched.problems.shop import MachineType
from rejsched.runtime.clock import Clock

Runs = dict[tuple[int, int], int]  # (job, start) -> end


def at_every_step(problem: DeadlineProblem, machine: int, step: Fraction, clock: Clock) -> Runs:
    """A job without a deadline may wait until all the others could have ended."""
    hours = problem.fleet[machine].hours
    periods = ((0, math.inf),) if hours is None else hours
    calendar = Calendar([(a // step, b if b == math.inf else b // step) for a, b in periods])
    jobs = {
        job: (length // step, *(t if t == math.inf else t // step for t in window))
        for job in clock.watch(range(len(problem)))
        if (length := problem.length(job, machine)) is not None
        for window in [problem.window(job, machine)]
    }
    given = [t for _, *window in jobs.values() for t in window if t != math.inf]
    horizon = max([0, *given, *calendar.opens]) + sum(length for length, *_ in jobs.values())
    if hours is None:  # then the count is known beforehand
        require_small(sum(max(0, min(d, horizon) - p - r + 1) for p, r, d in jobs.values()))
    runs: Runs = {}
    for job, (length, ready, deadline) in clock.watch(jobs.items()):
        while (run := calendar.earliest(ready, length, problem.pause)) is not None:
            if run[1] > min(deadline, horizon):
                break
            runs[job, run[0]], ready = run[1], run[0] + 1
            require_small(len(runs))
    return runs


def as_early_as_possible(kind: MachineType, pause: bool, clock: Clock) -> Runs:
    """Each job starts once the job before it, its release and the machine's hours allow."""
    p, r, d = (column.tolist() for column in (kind.lengths, kind.releases, kind.deadlines))
    runs: Runs = {}

    def end_after(job: int, ready: int) -> int | None:
        run = kind.calendar.earliest(max(ready, r[job]), p[job], pause)
        if run is None or run[1] > d[job]:
            return None
        runs[job, run[0]] = run[1]
        return int(run[1])

    allowed = kind.lengths >= 0
    if not kind.releases[allowed].any() and (pause or len(kind.calendar.opens) == 1):
        ends = {0}  # without releases, deadline order is best; long jobs first leaves fewer ends
        jobs = sorted(np.flatnonzero(allowed).tolist(), key=lambda j: (p[j] > 0, d[j], -p[j]))
        for job in clock.watch(jobs):
            ends |= {end for ready in ends if (end := end_after(job, ready)) is not None}
            require_small(len(runs))
        return runs
    times, behind = [0], {0: 0}  # for a time: a bit for each job that every way there has run
    while times:
        clock.check()
        ready = heapq.heappop(times)
        # A job that is released later starts at the same time as on an empty machine.
        new = (kind.releases < ready) & (ready + kind.lengths <= kind.deadlines) | (not ready)
        for job in np.flatnonzero(allowed & new).tolist():
            end = None if behind[ready] >> job & 1 else end_after(job, ready)
            if end is not None and end > ready:
                if end not in behind:
                    heapq.heappush(times, end)
                behind[end] = behind.get(end, -1) & (behind[ready] | 1 << job)
        require_small(len(runs))
    return runs
