"""On identical machines, the duals of one makespan bound all shorter ones: `job-prices`."""

import math
from collections import Counter
from fractions import Fraction

import numpy as np

from rejsched.bounds.curve import Curve
from rejsched.problems import MakespanData
from rejsched.problems.arrays import Array, bundles, ceil_div
from rejsched.runtime.clock import Clock
from rejsched.subroutines.lawler_moore import by_time

_CELLS = 10**8
_BITS = 52  # of all duals together


def makespan_curve(
    data: MakespanData, last: int, duals: Array, budget: float, clock: Clock
) -> Curve | None:
    """`budget` is the dual of the whole budget. None if the table would be too large."""
    if last * len(data.sizes) > _CELLS or not duals.any():
        return None
    unit = Fraction(2) ** (math.frexp(duals.sum())[1] - _BITS)
    top, scale = unit.as_integer_ratio()
    per_tick = round(budget / unit / data.budget) if data.budget else 0
    points, paid = [], -per_tick * top * (data.budget or 0)
    for job, (size, y) in enumerate(
        zip(data.sizes, np.ceil(duals / float(unit)).tolist(), strict=True)
    ):
        penalty = data.penalties[job] * scale
        # A job that is too long to run pays its whole penalty.
        points.append(ceil_div(penalty, top) if size > last else max(0, int(y) - per_tick * size))
        charge = (points[-1] + per_tick * size) * top if size else 0
        paid += charge if job in data.mandatory else min(charge, penalty)
    equal = Counter((p, y) for p, y in zip(data.sizes, points, strict=True) if y and 0 < p <= last)
    items = [
        (k * p, k * y) for (p, y), count in equal.items() for k in bundles(min(count, last // p))
    ]
    table = by_time([p for p, _ in items], [last] * len(items), [y for _, y in items], clock)
    times, values = table.frontier()
    levels = np.maximum(ceil_div(paid - values.astype(object) * (data.machines * top), scale), 0)
    falls = np.concatenate(([True], levels[1:] < levels[:-1]))
    argument = {"kind": "job-prices", "unit": str(unit), "prices": points, "most": table.best}
    argument |= {"to": last, "budget": per_tick}
    return Curve.of(
        data, [*times[falls].tolist(), last + 1], [*levels[falls].tolist(), 0], argument
    )
