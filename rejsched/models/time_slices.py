"""A small LP whose duals price machine time. It stays on HiGHS itself, since it grows.

    maximise    sum_j weight_j * x_j,   0 <= x_j <= 1
    subject to  sum_j (work that j must do before T) * x_j <= machines * T    for a few times T

Unlike one fast machine, it knows that a job cannot be squeezed into less than its duration.
"""

import math

import numpy as np

from rejsched.kernels.arrays import Array
from rejsched.models.highs import GrowingLp
from rejsched.runtime.clock import Clock


def slice_prices(
    sizes: Array, deadlines: Array, weights: Array, machines: int, times: Array, clock: Clock
) -> Array:
    """The price of a tick up to each of the rising `times`. It never rises.

    Jobs join the program in batches, while any left outside is worth more than its rent.
    """
    lp, scale = GrowingLp(), weights.max()
    for _ in times:
        lp.add_row(-math.inf, machines)
    starts, knots = deadlines - sizes, np.append(0, times)
    prices, outside = np.zeros(len(times)), np.ones(len(sizes), bool)
    while True:
        paid = np.append(0, np.cumsum(np.diff(knots) * prices))
        rents = np.interp(deadlines, knots, paid) - np.interp(starts, knots, paid)
        wanted = np.flatnonzero(outside & (weights > rents * (1 + 1e-6)))
        if not len(wanted):
            return prices
        appeal = weights[wanted] / (rents[wanted] + 1e-12 * scale * sizes[wanted] / times[-1])
        batch = 1000 + np.count_nonzero(~outside) // 2
        for job in clock.watch(wanted[np.argsort(-appeal, kind="stable")[:batch]]):
            work = np.clip(times - starts[job], 0, sizes[job]) / times
            rows = np.flatnonzero(work)
            lp.add_column(-weights[job] / scale, rows, work[rows], upper=1)
            outside[job] = False
        duals = np.maximum(0, -lp.solve(clock)[2]) * scale
        prices = np.cumsum((duals / times)[::-1])[::-1]
