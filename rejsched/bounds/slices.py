"""Dual prices of machine time for weighted jobs, from a small LP. Any prices give a valid bound.

    maximise    sum_j weight_j * x_j,   0 <= x_j <= 1
    subject to  sum_j (work that j must do before T) * x_j <= machines * T    for a few times T

Unlike pooling the machines into one fast machine, this respects each job's full duration.
The LP grows by batches of jobs, so it is built on HiGHS directly.
"""

import math

import numpy as np

from rejsched.bounds.time_prices import TimePrices, price_scale
from rejsched.runtime.clock import Clock
from rejsched.shop.arrays import Array
from rejsched.shop.identical import DeadlineData
from rejsched.solver.incremental import GrowingLp

# The LP limits the work done before time T, at this many geometrically spaced values of T.
_SLICES = 60
# The LP starts with this many jobs. Larger batches of jobs are added as it grows.
_FIRST_BATCH = 1000
_TOLERANCE = 1e-6  # a job enters the LP only if weight > (1 + _TOLERANCE) * the price of its time
# Added to the price of every tick, so that jobs with a price of 0 are ranked by weight / length.
_LEAST_PRICE = 1e-12


def from_slices(data: DeadlineData, clock: Clock) -> TimePrices:
    p, d, w = (np.array(column, float) for column in (data.sizes, data.deadlines, data.weights))
    p, d, w = (column[(p > 0) & (p <= d) & (w > 0)] for column in (p, d, w))
    # Put the LP's capacity constraints mostly at early times, and where deadlines are dense.
    spread = np.geomspace(p.min(), d.max(), _SLICES)
    crowded = np.quantile(d, np.linspace(0, 1, _SLICES // 2))
    times = np.unique(np.rint(np.concatenate((spread, crowded))))
    prices = _slice_prices(p, d, w, data.machines, times, clock)
    scale = price_scale(data.machines, int(times[-1]))
    steps = ((int(t), int(price * scale)) for t, price in zip(times, prices, strict=True))
    last = {scaled_price: time for time, scaled_price in steps if scaled_price}
    return TimePrices([(time, scaled_price) for scaled_price, time in last.items()], scale)


def _slice_prices(
    sizes: Array, deadlines: Array, weights: Array, machines: int, times: Array, clock: Clock
) -> Array:
    """Return the price per tick in each interval that ends at one of the increasing `times`.

    The prices never rise over time. Jobs are added to the LP in batches, until no remaining job's
    weight exceeds the price of its machine time.
    """
    lp, scale = GrowingLp(), weights.max()
    lp.add_rows(np.full(len(times), -math.inf), np.full(len(times), machines))
    starts, knots = deadlines - sizes, np.append(0, times)
    prices, outside = np.zeros(len(times)), np.ones(len(sizes), bool)
    while True:
        paid = np.append(0, np.cumsum(np.diff(knots) * prices))
        costs = np.interp(deadlines, knots, paid) - np.interp(starts, knots, paid)
        wanted = np.flatnonzero(outside & (weights > costs * (1 + _TOLERANCE)))
        if not len(wanted):
            return prices
        weight_per_cost = weights[wanted] / (
            costs[wanted] + _LEAST_PRICE * scale * sizes[wanted] / times[-1]
        )
        batch = _FIRST_BATCH + np.count_nonzero(~outside) // 2
        jobs = wanted[np.argsort(-weight_per_cost, kind="stable")[:batch]]
        work = np.clip(times - starts[jobs, None], 0, sizes[jobs, None]) / times
        owners, rows = np.nonzero(work)
        firsts = np.searchsorted(owners, np.arange(len(jobs)))
        lp.add_columns(-weights[jobs] / scale, firsts, rows, work[owners, rows], upper=1)
        outside[jobs] = False
        duals = np.maximum(0, -lp.solve(clock).duals) * scale
        prices = np.cumsum((duals / times)[::-1])[::-1]
