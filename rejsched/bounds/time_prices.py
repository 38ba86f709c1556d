"""Quick upper bounds on the on-time weight, from prices of machine time or a count of jobs.

If the price of machine time never rises, a job is cheapest when it ends at its deadline. Hence
on-time weight <= (price of all machine time) + sum over jobs of max(0, weight - cheapest price).
"""

from dataclasses import dataclass
from fractions import Fraction
from operator import le, mul, sub

import numpy as np

from rejsched.problems.json_types import JsonRecord
from rejsched.problems.numbers import spell
from rejsched.shop.arrays import Array, ceil_div, integers
from rejsched.shop.identical import DeadlineData
from rejsched.subroutines.fractional import FractionalFill, fractional_fill
from rejsched.subroutines.one_machine import moore_hodgson

# With these extra bits, rounding the prices moves a bound by under 2**-10 weight units.
_SPARE_BITS = 10


@dataclass(frozen=True)
class TimePrices:
    # Each entry is (end of a time interval, price per tick in it). The times rise and the prices
    # fall. Time after the last entry costs nothing.
    steps: list[tuple[int, int]]
    scale: int = 1  # a price in `steps`, divided by this, is in weight per tick

    def time_costs(self, sizes: list[int], deadlines: list[int]) -> Array:
        """Return each job's price for running just before its deadline, multiplied by `scale`."""
        horizon = max(deadlines, default=0) + max((t for t, _ in self.steps), default=0) + 1
        largest = 2 * horizon * max((price for _, price in self.steps), default=1)
        times = integers([0, *(until for until, _ in self.steps), horizon], largest)
        prices = integers([*(price for _, price in self.steps), 0], largest)
        paid = np.concatenate((times[:1], np.cumsum(np.diff(times) * prices)))
        ends = integers(deadlines, largest)

        def until(time: Array) -> Array:
            step = np.searchsorted(times, time, side="right") - 1
            return np.asarray(paid[step] + (time - times[step]) * prices[step])

        return np.asarray(until(ends) - until(ends - integers(sizes, largest)))

    def bound(self, data: DeadlineData) -> int:
        fits = map(le, data.sizes, data.deadlines)
        costs = self.time_costs([*map(min, data.sizes, data.deadlines)], data.deadlines)
        weights = integers(
            [*map(mul, data.weights, fits)], self.scale * max(data.weights, default=0) + self.scale
        )
        surpluses = weights * self.scale - costs
        # This sum includes the full weight of the jobs that take no time.
        surplus = sum(surpluses[surpluses > 0].tolist())
        end = self.steps[-1][0] if self.steps else 0
        machines = data.machines * int(self.time_costs([end], [end])[0])
        return int(surplus + machines) // self.scale

    def certificate(self) -> JsonRecord:
        unit = spell(Fraction(1, self.scale))
        return {"kind": "time-prices", "unit": unit, "steps": list(map(list, self.steps))}


def price_scale(machines: int, horizon: int) -> int:
    """Return a denominator for prices, such that rounding them moves the bound by under 0.001."""
    return 1 << (machines * horizon).bit_length() + _SPARE_BITS


def fast_machine(data: DeadlineData) -> FractionalFill:
    """Return the fractional optimum when the m machines are pooled into one of speed m."""
    p, d, w = data.columns(data.candidates)
    return fractional_fill(p, [data.machines * deadline for deadline in d], w)


def from_fast_machine(data: DeadlineData, fill: FractionalFill) -> TimePrices:
    """Return the dual prices of time for `fill`, the fractional optimum on one pooled machine.

    A tick's price is the highest weight per length among the jobs that `fill` had to shorten at
    that time or later.
    """
    p, d, w = data.columns(data.candidates)
    scale = price_scale(data.machines, max(d, default=0))
    steps: list[tuple[int, int]] = []
    for job, cut in reversed(fill.cuts):
        price = ceil_div(w[cut] * scale, p[cut])
        if steps and steps[-1][0] == d[job]:
            price = max(price, steps.pop()[1])
        if price > (steps[-1][1] if steps else 0):
            steps.append((d[job], price))
    return TimePrices(steps[::-1], scale)


def from_minimum_cut(data: DeadlineData) -> TimePrices:
    """Return time prices that attain the preemptive bound if each job's weight equals its size.

    Time costs 1 until the moment that gives the lowest bound, and nothing after it.
    """
    p, d, _ = data.columns(data.candidates)
    exact = [0, *d, 0, *map(sub, d, p)]
    moments = np.array(exact, float)  # any cut-off time is valid, so rounding is harmless
    ends, starts = moments[: len(p) + 1], np.sort(moments[len(p) + 1 :])

    def beyond(times: Array) -> Array:
        """For each t in `moments`, the sum of max(0, time - t) over `times`."""
        later = np.searchsorted(times, moments, side="right")
        sums = np.concatenate((np.cumsum(times[::-1])[::-1], times[:1] * 0))
        return np.asarray(sums[later] - (len(times) - later) * moments)

    best = exact[np.argmin(data.machines * moments + beyond(ends) - beyond(starts))]
    return TimePrices([(best, 1)] if best else [])


def count_bound(data: DeadlineData) -> int:
    """Sum the k largest weights, where k is the most on-time jobs on one machine of speed m."""
    p, d, w = data.columns(data.candidates)
    count = len(moore_hodgson(p, [data.machines * deadline for deadline in d]))
    return data.weight([data.instant]) + sum(sorted(w, reverse=True)[:count])
