"""A knapsack bound for deadlines, which pools the time of all machines into one machine."""

from bisect import bisect_right
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from rejsched.checker.certificates import one_machine
from rejsched.problems.json_types import JsonRecord
from rejsched.runtime.clock import Clock
from rejsched.shop.shop import Shop
from rejsched.subroutines.one_machine import best_set

_MAX_JOBS = 10_000  # with more jobs, the knapsack bound is hardly better than the fractional one
# `best_set` may use _HEADROOM times the checker's cell limit, enough to solve the knapsack exactly.
_HEADROOM = 100


class Pooled(NamedTuple):
    weight: int
    jobs: list[int]  # the accepted jobs, when all machines are merged into one fast machine
    proof: JsonRecord


def pooled_bound(shop: Shop, cells: float, clock: Clock) -> Pooled | None:
    """Bound the accepted weight by merging all machines into one fast machine.

    Returns None if there are too many jobs, or the table would exceed `cells`.
    """
    if len(shop) > _MAX_JOBS:
        return None
    pooled = {job: row for job, row in _pooled_jobs(shop).items() if row[2]}
    jobs = sorted((job for job, row in pooled.items() if row[1]), key=pooled.__getitem__)
    if one_machine.work([pooled[job] for job in jobs], shop.total_weight) > cells:
        return None
    deadlines, sizes, weights = ([pooled[job][k] for job in jobs] for k in range(3))
    found = best_set(sizes, deadlines, weights, _HEADROOM * cells, clock)
    free = [job for job, row in pooled.items() if not row[1]]
    weight = found.bound + sum(shop.weights[job] for job in free)
    return Pooled(
        weight, free + [jobs[i] for i in found.jobs], {"kind": "pooled", "most": found.bound}
    )


def _pooled_jobs(shop: Shop) -> dict[int, tuple[int, int, int]]:
    """Map each job that fits somewhere to (deadline, shortest length, weight).

    The deadline is given as the total open time of all machines until then.
    """
    lengths, due = np.full(len(shop), -1, object), np.zeros(len(shop), object)
    opens, closes = [], []  # entries are (time, change in the number of open machines)
    for machine_type in shop.types:
        jobs = machine_type.windows_in_open_time(None)[0]
        new, old = machine_type.lengths[jobs], lengths[jobs]
        lengths[jobs] = np.where((old < 0) | (new < old), new, old)
        due[jobs] = np.maximum(due[jobs], machine_type.deadlines[jobs])
        if len(jobs):
            opens += [(time, len(machine_type.machines)) for time in machine_type.calendar.opens]
            closes += [(time, -len(machine_type.machines)) for time in machine_type.calendar.closes]
    changes = sorted(opens + closes)
    times = [time for time, _ in changes]
    running = [*accumulate((count for _, count in changes), initial=0)]
    offsets = [*accumulate((time * count for time, count in changes), initial=0)]

    def capacity(time: int) -> int:
        passed = bisect_right(times, time)
        return int(time * running[passed] - offsets[passed])

    fitting = np.flatnonzero(lengths >= 0).tolist()
    return {job: (capacity(due[job]), lengths[job], shop.weights[job]) for job in fitting}
