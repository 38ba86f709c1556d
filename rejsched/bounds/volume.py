"""Quick lower bounds for the makespan problem, from counting long jobs and from total work."""

from fractions import Fraction

import numpy as np

from rejsched.bounds.curve import Curve
from rejsched.bounds.envelope import Envelope
from rejsched.problems.numbers import spell
from rejsched.runtime.clock import Clock
from rejsched.shop.arrays import Array, ceil_div, integers
from rejsched.shop.identical import MakespanData


def counting_curve(data: MakespanData) -> Curve:
    """Return a cost curve that rules out makespans too short for the longest mandatory jobs.

    Among the k * m + r longest such jobs, some r of the m machines run at least r * (k + 1).
    """
    m = data.machines
    largest = 2 * data.work + len(data.sizes)
    sizes = np.sort(integers([data.sizes[j] for j in data.mandatory], largest))[::-1]
    least, jobs, machines = ceil_div(data.mandatory_work, m), len(sizes), m
    if len(sizes):
        sums = np.concatenate((sizes[:1] * 0, np.cumsum(sizes)))
        k, r = np.divmod(np.arange(len(sizes)), m)
        r += 1
        loads = ceil_div(sums[1:] - sums[k * (m - r)], r)
        if loads[best := int(loads.argmax())] > least:
            least, jobs, machines = int(loads[best]), best + 1, int(r[best])
    proof = {"kind": "counting", "jobs": jobs, "machines": machines}
    if not least:
        return Curve.of(data, [0], [0], proof)
    return Curve.of(data, [0, least], [data.infinite_cost, 0], proof)


class Volume:
    """The fractional knapsack bound for a makespan C on m machines.

    Jobs of length at most C fill min(m * C, budget), highest penalty per length first.
    """

    def __init__(self, data: MakespanData) -> None:
        self._data = data
        largest = 2 * (data.work + data.total_penalty)
        sizes, penalties = integers(data.sizes, largest), integers(data.penalties, largest)
        forced = np.zeros(len(sizes), bool)
        forced[list(data.mandatory)] = True
        if sizes.dtype == object:
            order = np.array(sorted(range(len(sizes)), key=data.sizes.__getitem__), int)
        else:
            order = np.argsort(sizes, kind="stable")
        self._sizes, self._penalties, self._forced = sizes[order], penalties[order], forced[order]
        optional = np.flatnonzero(~self._forced & (self._sizes > 0))
        density = self._penalties[optional].astype(float) / self._sizes[optional].astype(float)
        # Floats only choose the prices, and any prices give a valid bound.
        self._densest = (
            optional[np.argsort(-density, kind="stable")] if data.ratio is None else optional[::-1]
        )
        self._jobs = order
        self._tried: set[tuple[Fraction, Fraction]] = set()

    def _fitting(self, makespan: int) -> tuple[Array, int]:
        """Return the optional jobs no longer than `makespan`, by decreasing penalty / length.

        Also return the length of the longest prefix of them that fits the total capacity.
        """
        jobs = self._densest[self._densest < self._sizes.searchsorted(makespan, side="right")]
        room = self._data.room(makespan) - self._data.mandatory_work
        room = max(-1, min(room, self._data.work))
        return jobs, int(np.cumsum(self._sizes[jobs]).searchsorted(room, side="right"))

    def densest_first(self, makespan: int) -> list[int]:
        """Return the optional jobs of length 1 to `makespan`, highest penalty per length first."""
        return list(self._jobs[self._fitting(makespan)[0]].tolist())

    def prices(self, makespan: int) -> tuple[Fraction, Fraction]:
        """Return the optimal dual prices of machine time and of the budget, at this makespan."""
        jobs, whole = self._fitting(makespan)
        price = zero = Fraction(0)
        if whole < len(jobs):
            price = Fraction(int(self._penalties[jobs[whole]]), int(self._sizes[jobs[whole]]))
        by_budget = self._data.room(makespan) < self._data.machines * makespan
        return (zero, price) if by_budget else (price, zero)

    def curve(self, makespan: int) -> Curve | None:
        """Return the Lagrangian bound for `prices(makespan)`; None if those were used before."""
        prices = time, budget = self.prices(makespan)
        if prices in self._tried:
            return None
        self._tried.add(prices)
        data = self._data
        top, scale = (time + budget).as_integer_ratio()
        largest = 2 * ((top + 1) * (data.work + 1) + scale * (data.total_penalty + 1))
        penalties = integers(self._penalties, largest) * scale
        paid = integers(self._sizes, largest) * top
        change = np.where(self._forced, paid, np.minimum(paid - penalties, 0))
        base = data.total_penalty * scale - int(budget * scale) * (data.budget or 0)
        starts = np.concatenate((np.zeros(1, self._sizes.dtype), self._sizes))
        levels = np.concatenate((np.zeros(1, change.dtype), np.cumsum(change))) + base
        last = np.append(starts[1:] > starts[:-1], True)
        proof = {
            "kind": "volume",
            "unit": spell(Fraction(1, scale)),
            "time": int(time * scale),
            "budget": int(budget * scale),
        }
        slope = data.makespan_cost * scale - int(time * scale) * data.machines
        return Curve.of(data, starts[last], levels[last], proof, slope, scale)


def quick_envelope(data: MakespanData, volume: Volume, clock: Clock) -> Envelope:
    """Return cost bounds for all makespans, from job counting and fractional knapsacks."""
    envelope = Envelope(counting_curve(data), data.horizon)
    while not clock.expired and (curve := volume.curve(envelope.lowest()[1])):
        envelope.add(curve)
    return envelope
