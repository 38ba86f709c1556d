"""A bound for one machine with deadlines, by the dynamic program of Lawler and Moore."""

from collections.abc import Container

from rejsched.bounds.quick import Bound
from rejsched.runtime.clock import Clock
from rejsched.shop.arrays import ceil_div
from rejsched.shop.identical import DeadlineData
from rejsched.subroutines.lawler_moore import by_time, by_value
from rejsched.subroutines.one_machine import time_table_fits, undominated, value_grid

# Weights are scaled down until their sum has at most this many bits, so that it fits an int64.
_BITS = 60
# A table indexed by total weight gets 1 / _VALUE_CELL of the allowed cells, because its cells are
# slower to update than those of a table indexed by time.
_VALUE_CELL = 8


def one_machine_bound(
    data: DeadlineData, likely: Container[int], cells: float, clock: Clock
) -> tuple[list[int], Bound]:
    """Return a one-machine schedule and an upper bound on the weight, using about `cells` cells.

    If weights must be rounded, those of the `likely` jobs (expected to be accepted) are rounded
    down and the others up. The bound is tightest when that guess is right.
    """
    jobs = [job for job in data.candidates if data.weights[job]]
    p, d, w = data.columns(jobs)
    needed = data.columns([jobs[i] for i in undominated(p, d, w)])
    exact_times = time_table_fits(*needed[:2], cells)
    if exact_times:
        grid = 1 << max(0, sum(w).bit_length() - _BITS)
    else:
        grid = value_grid(*needed, cells / _VALUE_CELL)
    prices = [0] * len(data.sizes)
    for job, weight in zip(jobs, w, strict=True):
        prices[job] = weight // grid if job in likely else ceil_div(weight, grid)
    surplus = sum(max(0, weight - grid * prices[job]) for job, weight in zip(jobs, w, strict=True))
    jobs = [jobs[i] for i in undominated(p, d, [prices[job] for job in jobs]) if prices[jobs[i]]]
    p, d, _ = data.columns(jobs)
    table = (by_time if exact_times else by_value)(p, d, [prices[job] for job in jobs], clock)
    certificate = {"kind": "job-prices", "unit": str(grid), "prices": prices, "most": table.best}
    bound = Bound(data.weight([data.instant]) + surplus + grid * table.best, certificate)
    return [jobs[i] for i in table.jobs(int(table.values.argmax()))], bound
