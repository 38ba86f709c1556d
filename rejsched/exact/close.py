"""Step 5: close the gap with the arc-flow model, cut down by the pattern LP's prices.

A schedule whose loss is within g of the LP bound runs only patterns within g of the dearest,
and rejects no job whose weight exceeds its price by more than g. So a small g gives a small
model, and g is doubled until a schedule turns up.

What keeps the LP above the optimum is nearly always which jobs run, not where. So the search
branches on that itself, and leaves HiGHS's branch and bound the packing of the jobs chosen.
"""

import heapq
import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from rejsched.bounds.pricing import Quote
from rejsched.kernels.arcs import Demand, start_times
from rejsched.kernels.arrays import Array
from rejsched.kernels.kinds import Kinds, Pattern
from rejsched.models import highs
from rejsched.runtime.clock import Clock

if TYPE_CHECKING:
    from rejsched.models.packing import PackingModel

_MAX_ARCS = 150_000
_MAX_NODES = 2_000


@dataclass(frozen=True)
class Goal:
    """How a step talks to the search that runs it, in terms of the weight lost."""

    cutoff: Callable[[], int]  # only a loss below this is of interest; it falls with each offer
    offer: Callable[[list[Pattern]], None]
    prove: Callable[[int], None]  # no schedule loses less


def close(kinds: Kinds, quote: Quote, goal: Goal, clock: Clock) -> None:
    """Raises `TooLarge` when the next model would not fit."""
    from rejsched.models.packing import PackingModel  # loads Pyomo

    floor = math.ceil(quote.loss)
    width = max(2, (goal.cutoff() - floor) // 4)
    while floor < goal.cutoff():
        target = min(floor + width, goal.cutoff())
        gap = target - 1 - quote.loss
        demand = Demand(quote.points, max(0, math.ceil(quote.table.best - gap / quote.unit)))
        arcs = start_times(kinds, _MAX_ARCS, clock, demand)
        prices = zip(quote.points, kinds.sizes, kinds.weights, kinds.counts, strict=True)
        surpluses = ((w - (y + quote.budget_points * p) * quote.unit, n) for y, p, w, n in prices)
        may_lose = [min(n, gap // surplus) if surplus > 0 else n for surplus, n in surpluses]
        may_lose = [
            min(n, (target - 1) // w) if w else n
            for n, w in zip(may_lose, kinds.weights, strict=True)
        ]
        model = PackingModel(kinds, arcs, may_lose, clock)
        if not _Tree(model, kinds, goal, target, clock).search():
            return
        floor, width = target, 2 * width


class _Tree:
    """Best-first branching on how many jobs are rejected: in all, and then of each kind."""

    def __init__(
        self, model: "PackingModel", kinds: Kinds, goal: Goal, target: int, clock: Clock
    ) -> None:
        self._model, self._goal, self._target, self._clock = model, goal, target, clock
        self._priority = np.array([*kinds.sizes, 10**6 * max(kinds.sizes)], float)
        self._lp = highs.BoundedLp(model.program, model.rejections)
        self._open: list[tuple[float, int, Array, Array, highs.Point]] = []
        self._order = itertools.count(0, -1)  # among equal bounds, the newest first

    def _cutoff(self) -> int:
        return min(self._target, self._goal.cutoff())

    def _add(self, lower: Array, upper: Array, basis: Any) -> None:
        point = self._lp.solve(lower, upper, basis, self._clock)
        if point and (loss := self._model.loss(point.value)) < self._cutoff():
            heapq.heappush(self._open, (loss, next(self._order), lower, upper, point))

    def search(self) -> bool:
        """Whether it proved that no schedule beats the cutoff."""
        model = self._model
        root = model.program.lower[model.rejections], model.program.upper[model.rejections]
        self._add(*root, None)
        unsettled = math.inf  # the least bound of the nodes that HiGHS could not close
        proved, nodes = 0, 0
        while self._open and self._open[0][0] < self._cutoff():
            loss, _, lower, upper, point = heapq.heappop(self._open)
            if min(loss, unsettled) > proved:
                self._goal.prove(proved := int(min(loss, unsettled)))
            if (nodes := nodes + 1) > _MAX_NODES:  # HiGHS's cuts may do what branching has not
                unsettled = max(proved, self._pack(*root))
                break
            room = model.value(self._cutoff()) - point.value
            upper = np.where(point.reduced_costs > room, lower, upper)
            lower = np.where(-point.reduced_costs > room, upper, lower)
            fraction = np.abs(point.x - np.rint(point.x))
            if fraction.max() < 1e-6:
                self._pack(np.rint(point.x), np.rint(point.x))
                if loss < self._cutoff():
                    unsettled = min(unsettled, max(loss, self._pack(lower, upper)))
                continue
            branch = int(np.argmax(np.where(fraction < 1e-6, -1, fraction * self._priority)))
            fewer, more = upper.copy(), lower.copy()
            fewer[branch], more[branch] = math.floor(point.x[branch]), math.ceil(point.x[branch])
            self._add(more, upper, point.basis)
            self._add(lower, fewer, point.basis)
        self._goal.prove(int(min(unsettled, self._cutoff())))
        return unsettled >= self._cutoff()

    def _pack(self, lower: Array, upper: Array) -> float:
        """Leave a node to HiGHS; return a bound on it that is valid up to the cutoff."""
        model, program, cutoff = self._model, self._model.program, self._cutoff()
        node = replace(program, lower=program.lower.copy(), upper=program.upper.copy())
        node.lower[model.rejections], node.upper[model.rejections] = lower, upper
        answer = highs.solve(node, self._clock, objective_bound=model.value(cutoff))
        if answer.x is not None:
            self._goal.offer(model.patterns(answer.x))
        if not answer.finished:
            self._clock.check()
        return min(model.loss(answer.bound), cutoff)
