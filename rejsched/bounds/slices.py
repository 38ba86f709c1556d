"""Better time prices for arbitrary weights, from a small LP. Any prices give a valid bound."""

import numpy as np

from rejsched.bounds.slice_lp import slice_prices
from rejsched.bounds.time_prices import TimePrices, price_scale
from rejsched.problems import DeadlineData
from rejsched.runtime.clock import Clock

_SLICES = 60


def from_slices(data: DeadlineData, clock: Clock) -> TimePrices:
    p, d, w = (np.array(column, float) for column in (data.sizes, data.deadlines, data.weights))
    p, d, w = (column[(p > 0) & (p <= d) & (w > 0)] for column in (p, d, w))
    # Time is dearest at the start, and scarce where deadlines crowd.
    spread = np.geomspace(p.min(), d.max(), _SLICES)
    crowded = np.quantile(d, np.linspace(0, 1, _SLICES // 2))
    times = np.unique(np.rint(np.concatenate((spread, crowded))))
    prices = slice_prices(p, d, w, data.machines, times, clock)
    scale = price_scale(data.machines, int(times[-1]))
    steps = ((int(t), int(price * scale)) for t, price in zip(times, prices, strict=True))
    last = {points: time for time, points in steps if points}
    return TimePrices([(time, points) for points, time in last.items()], scale)
