"""First duals for shops with late costs, from a time-indexed LP on a coarse grid.

The LP picks a start for each job, and limits the work in each interval of time to what the machines
can do in it. Its duals put a price on each interval, and a job's dual is its cheapest start at
those prices. Intervals that the solution overloads in part are split, and the LP is solved again.
"""

import math
from collections.abc import Iterator

import numpy as np

from rejsched.engine import effort_rates
from rejsched.engine.column_generation.instance import PatternProblem
from rejsched.engine.column_generation.pricing import PatternDuals, Pricing
from rejsched.runtime.effort import Effort
from rejsched.shop.arrays import Array
from rejsched.solver.incremental import GrowingLp, LpSolution

_FEWEST_JOBS = 60  # With fewer jobs, the master LP converges quickly from any duals.
_MOST_STARTS = 2 * 10**6  # The table of costs, by job-class pair and start, has at most this size.
_FIRST_INTERVALS = 16
_MOST_INTERVALS = 400  # With more, a solve takes as long as the master's.
# The grid is fine enough once splitting raises the LP's cost by less than this fraction.
_STALLED = 0.002
_TOLERANCE = 1e-6


def suits(instance: PatternProblem) -> bool:
    shop = instance.shop
    if not instance.sequenced.all() or shop.has_setups or shop.budget or shop.only_feasibility:
        return False
    starts = len(instance.group) * int(instance.root.deadline.max())
    return len(instance.groups) >= _FEWEST_JOBS and starts <= _MOST_STARTS


class CoarseLp:
    """The machine classes' times lie end to end on one axis, so one grid serves them all."""

    def __init__(self, pricing: Pricing, effort: Effort) -> None:
        instance, costs = pricing.instance, pricing.costs.by_start()
        self._instance, self._effort, self._times = instance, effort, costs.shape[1]
        weights = np.array(instance.weights, float)
        finite = costs[np.isfinite(costs)]
        # HiGHS's tolerances are absolute, so a typical cost is brought near 1.
        self._scale = float(max(finite.mean(), weights.mean())) or 1.0
        self._costs = costs / self._scale
        prohibitive = len(weights) * (finite.max() + weights.max())
        self._rejections = np.where(instance.mandatory, prohibitive, weights) / self._scale
        self._capacity = np.repeat(
            instance.root.machines, self._times
        )  # The machines at each time.
        # The LP's starts, each as a job-class pair and a time on its class.
        self._pairs, self._starts = np.arange(len(costs)), costs.argmin(axis=1)

    def rounds(self) -> Iterator[PatternDuals]:
        """Yield the jobs' duals on ever finer grids."""
        own = np.linspace(0, self._times, _FIRST_INTERVALS + 1).astype(int)
        cuts = np.unique(own + self._times * np.arange(len(self._instance.classes))[:, None])
        before = -math.inf
        while len(cuts) <= _MOST_INTERVALS:
            found, duals = self._solve(cuts)
            yield PatternDuals(duals * self._scale)
            if 0 < found.value - before < _STALLED * found.value:
                return
            amounts, before = found.x[len(duals) :], found.value
            used = amounts > _TOLERANCE
            self._pairs, self._starts = self._pairs[used], self._starts[used]
            if not (more := self._splits(cuts, amounts[used])):
                return
            cuts = np.union1d(cuts, more)

    def _solve(self, cuts: Array) -> tuple[LpSolution, Array]:
        """Solve the LP on this grid, adding starts as needed. Return it and the jobs' duals."""
        instance, lp, jobs = self._instance, GrowingLp(), len(self._rejections)
        lp.add_rows(instance.counts, np.full(jobs, math.inf))
        lp.add_rows(np.full(len(cuts) - 1, -math.inf), self._capacity[cuts[:-1]])
        lp.add_columns(self._rejections, np.arange(jobs), np.arange(jobs), np.ones(jobs))
        pairs, starts = self._pairs, self._starts
        while True:
            self._add_columns(lp, cuts, pairs, starts)
            self._effort.checkpoint()
            found = lp.solve(self._effort.clock)
            self._effort.spend(effort_rates.COARSE_LP.of(self._costs.size))
            self._effort.spend(effort_rates.SMALL_LP_PIVOT * found.pivots)
            starts, least = self._cheapest(
                np.repeat(-found.duals[jobs:] / np.diff(cuts), np.diff(cuts))
            )
            pairs = np.flatnonzero(least < found.duals[instance.group] - _TOLERANCE)
            if not len(pairs):
                return found, np.minimum(found.duals[:jobs], self._rejections)
            starts = starts[pairs]
            self._pairs, self._starts = (
                np.append(self._pairs, pairs),
                np.append(self._starts, starts),
            )

    def _spans(self, pairs: Array, starts: Array) -> tuple[Array, Array]:
        """Return where these runs begin and end on the common axis."""
        begins = self._instance.class_of[pairs] * self._times + starts
        return begins, begins + self._instance.length[pairs]

    def _add_columns(self, lp: GrowingLp, cuts: Array, pairs: Array, starts: Array) -> None:
        begins, ends = self._spans(pairs, starts)
        covered = np.diff(np.clip(cuts, begins[:, None], ends[:, None])) / np.diff(cuts)
        cells = np.hstack((np.eye(len(self._rejections))[self._instance.group[pairs]], covered))
        columns, rows = np.nonzero(cells)
        first = np.searchsorted(columns, np.arange(len(pairs)))
        lp.add_columns(self._costs[pairs, starts], first, rows, cells[columns, rows])

    def _cheapest(self, prices: Array) -> tuple[Array, Array]:
        """Return each pair's cheapest start and what it costs, given the price of each time."""
        paid = np.cumsum(np.concatenate(([0], prices, np.zeros(self._times))))
        windows = np.lib.stride_tricks.sliding_window_view(paid, self._times)
        begins, ends = self._spans(np.arange(len(self._costs)), np.zeros(1, int))
        totals = self._costs + windows[ends] - windows[begins]
        starts = totals.argmin(axis=1)
        return starts, totals[np.arange(len(starts)), starts]

    def _splits(self, cuts: Array, amounts: Array) -> list[int]:
        """For each interval that is overloaded at some time, return the time to split it at.

        That is where the work done since the interval began differs most from an even pace.
        """
        size, found = len(self._capacity) + 1, []
        begins, ends = self._spans(self._pairs, self._starts)
        load = np.cumsum(np.bincount(begins, amounts, size) - np.bincount(ends, amounts, size))
        for begin, end in zip(cuts[:-1].tolist(), cuts[1:].tolist(), strict=True):
            own = load[begin:end]
            if end - begin > 1 and own.max() > self._capacity[begin] + _TOLERANCE:
                found.append(begin + 1 + int(np.abs(np.cumsum(own - own.mean()))[:-1].argmax()))
        return found
