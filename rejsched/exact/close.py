"""Step 5 on the arc-flow model, cut down by the pattern LP's prices. HiGHS packs the nodes.

A schedule whose loss is within g of the LP bound runs only patterns within g of the dearest,
and rejects no job whose weight exceeds its price by more than g. So a small g gives a small
model, and g is doubled until a schedule turns up.
"""

import math
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from rejsched.bounds.pricing import Quote
from rejsched.exact.tree import Goal, Node, search
from rejsched.kernels.arcs import Demand, start_times
from rejsched.kernels.arrays import Array
from rejsched.kernels.kinds import Kinds
from rejsched.kernels.limits import Limits
from rejsched.models import highs
from rejsched.runtime.clock import Clock

if TYPE_CHECKING:
    from rejsched.models.packing import PackingModel

_MAX_ARCS = 150_000
_MAX_NODES = 4_000


def close(kinds: Kinds, quote: Quote, goal: Goal, clock: Clock) -> None:
    """Raises `TooLarge` when the next model would not fit."""
    floor = math.ceil(quote.loss)
    width = max(2, (goal.cutoff() - floor) // 4)
    while floor < goal.cutoff():
        from rejsched.models.packing import PackingModel  # loads Pyomo

        near = goal.below(floor + width)
        target = near.cutoff()
        least = math.ceil(quote.table.best - (target - 1 - quote.loss) / quote.unit)
        arcs = start_times(kinds, _MAX_ARCS, clock, Demand(quote.points, max(0, least)))
        limits = quote.tightened(kinds, Limits.loosest(kinds.counts, kinds.weights, target), target)
        flows = _Flows(PackingModel(kinds, arcs, limits.upper[:-1].tolist(), clock), near, clock)
        if not search(flows, kinds, Node(floor, limits, None), near, _MAX_NODES):
            # HiGHS's cuts may do what branching has not.
            goal.prove(floor := flows.solve(limits.lower, limits.upper))
            if floor < near.cutoff():
                return
        floor, width = target, 2 * width


class _Flows:
    def __init__(self, model: "PackingModel", goal: Goal, clock: Clock) -> None:
        self._model, self._goal, self._clock = model, goal, clock
        self._lp = highs.BoundedLp(model.program, model.rejections)

    def relax(self, node: Node) -> Node | None:
        lower, upper, cutoff = node.limits.lower, node.limits.upper, self._goal.cutoff()
        point = self._lp.solve(lower, upper, node.start, self._clock)
        if not point or (loss := self._model.loss(point.value)) >= cutoff:
            return None
        room = self._model.value(cutoff) - point.value
        limits = Limits(
            np.where(-point.reduced_costs > room, upper, lower),
            np.where(point.reduced_costs > room, lower, upper),
        )
        return Node(max(node.loss, int(loss)), limits, point.basis, point.x)

    def pack(self, node: Node, rejected: Array) -> int:
        self.solve(rejected, rejected)
        if node.loss >= self._goal.cutoff():
            return node.loss
        return max(node.loss, self.solve(node.limits.lower, node.limits.upper))

    def solve(self, lower: Array, upper: Array) -> int:
        """Leave it to HiGHS; return a bound that is valid up to the cutoff."""
        model, program, cutoff = self._model, self._model.program, self._goal.cutoff()
        node = replace(program, lower=program.lower.copy(), upper=program.upper.copy())
        node.lower[model.rejections], node.upper[model.rejections] = lower, upper
        answer = highs.solve(node, self._clock, objective_bound=model.value(cutoff))
        if answer.x is not None:
            self._goal.offer(model.patterns(answer.x))
        if not answer.finished:
            self._clock.check()
        return int(max(0, min(model.loss(answer.bound), cutoff)))
