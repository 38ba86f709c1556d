"""Turn any prices into an exact bound on the weight lost, and into patterns worth trying.

Each job pays its price if accepted and its weight if lost, so at least the smaller of the two.
A machine collects at most `best`. Hence loss >= sum(min(price, weight)) - machines * best.
Prices are rounded to whole points first, so the bound owes nothing to floating point.
"""

import math
from collections.abc import Container, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from rejsched.bounds.curve import Curve
from rejsched.kernels.arrays import Array, bundles, ceil_div
from rejsched.kernels.kinds import Kinds, Pattern
from rejsched.kernels.limits import Limits
from rejsched.kernels.one_machine import time_table_fits, undominated, value_grid
from rejsched.kernels.tables import Table, by_time, by_value
from rejsched.kernels.through import varied_sets
from rejsched.models.master import Residual
from rejsched.problems import MakespanData
from rejsched.runtime.clock import Clock


@dataclass(frozen=True)
class Quote:
    points: list[int]  # each kind's price, net of what its work costs in budget
    budget_points: int
    unit: Fraction  # what one point is worth
    paid: Fraction  # by all jobs together, less the worth of the budget
    machines: int
    table: Table
    items: list[Pattern]  # what each row of the table stands for

    @cached_property
    def loss(self) -> Fraction:
        return self.paid - self.machines * self.table.best * self.unit

    def tightened(self, kinds: Kinds, limits: Limits, cutoff: int) -> Limits:
        """What a loss below `cutoff` implies. `limits` are those quoted under, or tighter."""
        costs = _surpluses(kinds, self.points, self.budget_points, self.unit)
        return limits.tightened(costs, int((cutoff - 1 - self.loss) * self.unit.denominator))

    def patterns(self, count: int) -> Iterator[Pattern]:
        """The dearest patterns, at most one for each cell of the table."""
        values = self.table.values
        top = (
            np.argpartition(values, -count)[-count:]
            if len(values) > count
            else np.arange(len(values))
        )
        for pair in top[np.argsort(values[top], kind="stable")[::-1]]:
            yield tuple(kind for item in self.table.jobs(pair) for kind in self.items[item])

    def varied_patterns(self, kinds: Kinds, clock: Clock) -> Iterator[Pattern]:
        """Dear patterns that have little in common, the dearest first."""
        for chosen in varied_sets(*_columns(kinds, self.items, self.points), clock):
            yield tuple(kind for item in chosen for kind in self.items[item])


def quote(
    kinds: Kinds,
    residual: Residual,
    prices: Array,
    budget_price: float,
    cells: float,
    clock: Clock,
    likely: Container[int] = (),
) -> Quote:
    """`prices` include the budget's share. The table has about `cells` cells at most.

    Where prices must be coarsened, rounding down costs the bound nothing if the job is accepted,
    and rounding up nothing if it is not. So the kinds `likely` to be accepted are rounded down.
    """
    sizes, weights = kinds.sizes, kinds.weights
    present = np.flatnonzero(residual.counts)
    counts = dict(zip(present.tolist(), residual.counts[present].tolist(), strict=True))
    if budget_price:
        prices = np.maximum(0, prices - budget_price * np.array(sizes, float))
    prices = prices * (residual.counts > 0)
    exponent = math.frexp(float(prices @ residual.counts) or 1.0)[1] - 52
    scaled = np.ceil(np.ldexp(prices, -exponent)).astype(np.int64)
    divisor = 1 if budget_price else int(np.gcd.reduce(scaled)) or 1
    unit, points = Fraction(2) ** exponent * divisor, (scaled // divisor).tolist()
    items, p, d, v = _items(kinds, counts, points)
    if time_table_fits(p, d, cells):
        table = by_time(p, d, v, clock)
    else:
        grid = value_grid(p, d, v, cells / 8)
        unit *= grid
        points = [y // grid if k in likely else ceil_div(y, grid) for k, y in enumerate(points)]
        items, p, d, v = _items(kinds, counts, points)
        table = by_value(p, d, v, clock)
    top, bottom = unit.as_integer_ratio()
    per_tick = round(budget_price / unit)
    charges = ((k, n, (points[k] + per_tick * sizes[k]) * top) for k, n in counts.items())
    if residual.limits:
        paid = sum(count * charge for _, count, charge in charges)
        paid += residual.limits.cheapest(_surpluses(kinds, points, per_tick, unit))[0]
    else:
        paid = sum(count * min(weights[k] * bottom, charge) for k, count, charge in charges)
    paid -= per_tick * top * (residual.budget or 0)
    return Quote(points, per_tick, unit, Fraction(paid, bottom), residual.machines, table, items)


def _surpluses(kinds: Kinds, points: list[int], per_tick: int, unit: Fraction) -> list[int]:
    """Each kind's weight less its price, times the unit's denominator."""
    top, bottom = unit.as_integer_ratio()
    rows = zip(kinds.weights, kinds.sizes, points, strict=True)
    return [weight * bottom - (y + per_tick * size) * top for weight, size, y in rows]


def _items(
    kinds: Kinds, counts: dict[int, int], points: list[int]
) -> tuple[list[Pattern], list[int], list[int], list[int]]:
    """Bundles of each priced kind that can make up any number of copies on one machine."""
    sizes, deadlines = kinds.sizes, kinds.deadlines
    priced = [k for k in counts if points[k] and sizes[k] <= deadlines[k]]
    if len(priced) > 100:
        columns = ([column[k] for k in priced] for column in (sizes, deadlines, points))
        priced = [priced[i] for i in undominated(*columns)]
    items: list[Pattern] = []
    for k in priced:
        if counts[k] == 1:
            items.append((k,))
        else:
            items += ((k,) * n for n in bundles(min(counts[k], deadlines[k] // sizes[k])))
    return items, *_columns(kinds, items, points)


def _columns(
    kinds: Kinds, items: list[Pattern], points: list[int]
) -> tuple[list[int], list[int], list[int]]:
    p = [kinds.sizes[item[0]] * len(item) for item in items]
    v = [points[item[0]] * len(item) for item in items]
    return p, [kinds.deadlines[item[0]] for item in items], v


def deadline_certificate(found: Quote, kinds: Kinds, jobs: int) -> dict[str, Any]:
    prices = [0] * jobs
    for points, members in zip(found.points, kinds.jobs, strict=True):
        for job in members:
            prices[job] = points
    unit = f"{found.unit.numerator}/{found.unit.denominator}"
    return {"kind": "job-prices", "unit": unit, "prices": prices, "most": found.table.best}


def makespan_curve(found: Quote, kinds: Kinds, data: MakespanData) -> Curve:
    """The same prices bound every makespan up to the one that `kinds` are due at."""
    last = kinds.deadlines[0]
    argument = deadline_certificate(found, kinds, len(data.sizes))
    argument |= {"to": last, "budget": found.budget_points}
    times, values = found.table.frontier()
    top, scale = found.unit.as_integer_ratio()
    levels = ceil_div(
        int(found.paid * scale) - values.astype(object) * (data.machines * top), scale
    )
    levels = np.maximum(levels, 0)
    falls = np.concatenate(([True], levels[1:] < levels[:-1]))
    return Curve.of(
        data, [*times[falls].tolist(), last + 1], [*levels[falls].tolist(), 0], argument
    )
