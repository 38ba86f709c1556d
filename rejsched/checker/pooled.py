"""The argument `pooled`: all machines as one, on which every job has its shortest length.

The jobs due by some time take no more than the machines have between them until then. That is a
one-machine problem with whole jobs, so it sees the knapsack that a linear program misses.
"""

from bisect import bisect_right
from itertools import accumulate

import numpy as np

from rejsched.checker import fields, machine
from rejsched.checker.fields import Record
from rejsched.shop.shop import Shop


def pooled_jobs(shop: Shop, makespan: int) -> dict[int, machine.Job]:
    """For each job that fits somewhere: (the pooled deadline, its length, its weight)."""
    lengths, due = np.full(len(shop), -1, object), np.zeros(len(shop), object)
    opens, closes = [], []  # of every period of every machine
    for kind in shop.types:
        jobs = kind.on_own_clock(makespan)[0]
        new, old = kind.lengths[jobs], lengths[jobs]
        lengths[jobs] = np.where((old < 0) | (new < old), new, old)
        due[jobs] = np.maximum(
            due[jobs], np.minimum(kind.deadlines[jobs], min(makespan, kind.horizon))
        )
        if len(jobs):
            opens += [(time, len(kind.machines)) for time in kind.calendar.opens]
            closes += [(time, -len(kind.machines)) for time in kind.calendar.closes]
    changes = sorted(opens + closes)
    times = [time for time, _ in changes]
    running = [*accumulate((count for _, count in changes), initial=0)]
    offsets = [*accumulate((time * count for time, count in changes), initial=0)]

    def capacity(time: int) -> int:
        passed = bisect_right(times, time)
        return int(time * running[passed] - offsets[passed])

    fitting = np.flatnonzero(lengths >= 0).tolist()
    return {job: (capacity(due[job]), lengths[job], shop.weights[job]) for job in fitting}


def upper_bound(shop: Shop, argument: Record, makespan: int) -> int:
    jobs = pooled_jobs(shop, makespan).values()
    free = sum(weight for _, length, weight in jobs if not length)
    timed, most = [job for job in jobs if job[1] and job[2]], fields.field(argument, "most")
    machine.require_affordable(machine.work(timed, most))
    return free + machine.collected(timed, most)[-1][1]
