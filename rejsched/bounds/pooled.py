"""The knapsack bound for deadlines: all machines as one, with whole jobs. Certified by `pooled`."""

from typing import Any, NamedTuple

from rejsched.checker import machine
from rejsched.checker.pooled import pooled_jobs
from rejsched.runtime.clock import Clock
from rejsched.shop.shop import Shop
from rejsched.subroutines.one_machine import best_set

_MAX_JOBS = 10_000  # with more, a knapsack is as good as fractional
_HEADROOM = 100  # times the checker's cells, so that `best_set` need not round


class Pooled(NamedTuple):
    weight: int
    jobs: list[int]  # that attain it
    argument: dict[str, Any]


def pooled_bound(shop: Shop, cells: float, clock: Clock) -> Pooled | None:
    """None if its table would have more than so many cells."""
    if len(shop) > _MAX_JOBS:
        return None
    pooled = {job: row for job, row in pooled_jobs(shop, shop.horizon).items() if row[2]}
    jobs = sorted((job for job, row in pooled.items() if row[1]), key=pooled.__getitem__)
    if machine.work([pooled[job] for job in jobs], shop.total_weight) > cells:
        return None
    deadlines, sizes, weights = ([pooled[job][k] for job in jobs] for k in range(3))
    found = best_set(sizes, deadlines, weights, _HEADROOM * cells, clock)
    free = [job for job, row in pooled.items() if not row[1]]
    weight = found.bound + sum(shop.weights[job] for job in free)
    return Pooled(
        weight, free + [jobs[i] for i in found.jobs], {"kind": "pooled", "most": found.bound}
    )
