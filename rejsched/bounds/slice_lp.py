"""A small LP whose duals price machine time. It stays on HiGHS itself, since it grows.

    maximise    sum_j weight_j * x_j,   0 <= x_j <= 1
    subject to  sum_j (work that j must do before T) * x_j <= machines * T    for a few times T

Unlike one fast machine, it knows that a job cannot be squeezed into less than its duration.
"""

import math

import numpy as np

from rejsched.problems.arrays import Array
from rejsched.runtime.clock import Clock
from rejsched.solver.incremental import GrowingLp


def slice_prices(
    sizes: Array, deadlines: Array, weights: Array, machines: int, times: Array, clock: Clock
) -> Array:
    """The price of a tick up to each of the rising `times`. It never rises.

    Jobs join the program in batches, while any left outside is worth more than its time costs.
    """
    lp, scale = GrowingLp(), weights.max()
    lp.add_rows(np.full(len(times), -math.inf), np.full(len(times), machines))
    starts, knots = deadlines - sizes, np.append(0, times)
    prices, outside = np.zeros(len(times)), np.ones(len(sizes), bool)
    while True:
        paid = np.append(0, np.cumsum(np.diff(knots) * prices))
        costs = np.interp(deadlines, knots, paid) - np.interp(starts, knots, paid)
        wanted = np.flatnonzero(outside & (weights > costs * (1 + 1e-6)))
        if not len(wanted):
            return prices
        appeal = weights[wanted] / (costs[wanted] + 1e-12 * scale * sizes[wanted] / times[-1])
        batch = 1000 + np.count_nonzero(~outside) // 2
        jobs = wanted[np.argsort(-appeal, kind="stable")[:batch]]
        work = np.clip(times - starts[jobs, None], 0, sizes[jobs, None]) / times
        owners, rows = np.nonzero(work)
        firsts = np.searchsorted(owners, np.arange(len(jobs)))
        lp.add_columns(-weights[jobs] / scale, firsts, rows, work[owners, rows], upper=1)
        outside[jobs] = False
        duals = np.maximum(0, -lp.solve(clock).duals) * scale
        prices = np.cumsum((duals / times)[::-1])[::-1]
