"""A warm start for column generation, for many jobs and a short horizon.

The time-indexed LP is a flow of machines through time, in which each arc runs a job or waits. Arcs
combine into patterns that were never generated, so this LP converges in far fewer rounds than the
master LP. Its duals and its flow's paths then initialise the master.
"""

import math
from collections.abc import Iterator

import numpy as np

from rejsched.engine.column_generation.columns import Columns
from rejsched.engine.column_generation.instance import Pattern, PatternProblem
from rejsched.engine.column_generation.pricing import PatternDuals
from rejsched.engine.effort_rates import TIME_INDEXED_GROUP, TIME_INDEXED_PIVOT
from rejsched.runtime.effort import Effort
from rejsched.shop.arrays import Array
from rejsched.solver.incremental import GrowingLp

# With fewer job groups than this, the master LP is fast enough without a warm start.
_MANY_GROUPS = 2000
# The horizon is limited because each time needs a row of the LP and a column of a table.
_MAX_HORIZON = 2500
_NEW_ARCS = 1500  # One round adds at most this many arcs.
# Each step of the dive fixes up to 1 + (machines left // _BATCH) paths of fractional flow.
_BATCH = 30
# New arcs are ranked by reduced profit / (cost of machine time + (mean weight / _COST_DAMPING)).
# The added constant keeps nearly free arcs from crowding out the rest.
_COST_DAMPING = 10
_TOLERANCE = 1e-6


class TimeIndexedLp:
    @staticmethod
    def suits(instance: PatternProblem) -> bool:
        single = len(instance.classes) == 1 and not instance.timed[0] and not instance.shop.budget
        many = len(instance.groups) > _MANY_GROUPS and not instance.mandatory.any()
        single = single and not instance.shop.has_costs
        return bool(single and many and instance.root.deadline.max() <= _MAX_HORIZON)

    def __init__(self, instance: PatternProblem, effort: Effort) -> None:
        self._instance, self._effort = instance, effort
        self._horizon = horizon = int(instance.root.deadline.max())
        self._lp = lp = GrowingLp()
        times = np.arange(horizon)
        lp.add_rows(np.full(horizon + 1, -math.inf), np.append(instance.root.machines, times * 0))
        waits = np.column_stack((times, times + 1)).ravel()
        lp.add_columns(np.zeros(horizon), 2 * times, waits, np.tile([1, -1], horizon))
        # Each arc has a job-class pair and a start time. The pair is -1 for an arc that only waits.
        self._pairs, self._starts = times * 0 - 1, times
        self._rows, self._flow = np.full(len(instance.group), -1), np.zeros(horizon)

    def rounds(self, guess: PatternDuals) -> Iterator[PatternDuals]:
        """Add arcs and solve again until no arc is worth adding. Yield each round's duals."""
        instance = self._instance
        weights = np.array(instance.weights, float)[instance.group]
        scale, timed = weights.mean(), instance.length > 0
        costs, starts = guess.groups[instance.group], instance.root.deadline - instance.length
        gains = weights / (costs + _TOLERANCE) * timed
        while (gains > _TOLERANCE).any():
            best = np.argsort(-gains, kind="stable")[:_NEW_ARCS]
            best = best[gains[best] > _TOLERANCE]
            self._add_arcs(best, starts[best], weights[best] / scale)
            self._effort.checkpoint()
            found = self._lp.solve(self._effort.clock)
            self._effort.spend(
                TIME_INDEXED_GROUP * len(weights) + TIME_INDEXED_PIVOT * found.pivots
            )
            self._flow, duals = found.x, -found.duals * scale
            costs, starts = self._cheapest(duals[: self._horizon + 1])
            surpluses = weights - costs - np.where(self._rows < 0, 0, duals[self._rows])
            gains = surpluses / (costs + scale / _COST_DAMPING) * timed
            y = np.zeros(len(instance.groups))
            y[instance.group] = np.clip(costs, 0, weights)
            yield PatternDuals(y)

    def _cheapest(self, values: Array) -> tuple[Array, Array]:
        """Return each job-class pair's least cost in machine time, and the start that attains it.

        `values` holds the dual value of a machine that is free at each time.
        """
        lengths, index = np.unique(self._instance.length, return_inverse=True)
        times = np.arange(len(values))
        losses = values - values[np.minimum(times + lengths[:, None], self._horizon)]
        least = np.minimum.accumulate(losses, axis=1)
        at = np.maximum.accumulate(np.where(losses <= least, times, 0), axis=1)
        latest = self._instance.root.deadline - self._instance.length
        return least[index, latest], at[index, latest]

    def _add_arcs(self, pairs: Array, starts: Array, weights: Array) -> None:
        instance, new, count = self._instance, pairs[self._rows[pairs] < 0], len(pairs)
        copies = instance.counts[instance.group[new]]
        self._rows[new] = self._lp.add_rows(np.full(len(new), -math.inf), copies)
        cells = np.column_stack((starts, starts + instance.length[pairs], self._rows[pairs]))
        values = np.tile([1, -1, 1], count)
        self._lp.add_columns(-weights, 3 * np.arange(count), cells.ravel(), values)
        self._pairs = np.append(self._pairs, pairs)
        self._starts = np.append(self._starts, starts)

    def _paths(self) -> list[tuple[float, list[int]]]:
        """Return the LP's latest flow as paths (flow, job-class pairs), the largest flow first."""
        leaving: dict[int, dict[int, float]] = {}
        for arc in np.flatnonzero(self._flow > _TOLERANCE).tolist():
            leaving.setdefault(int(self._starts[arc]), {})[arc] = self._flow[arc]
        paths = []
        lengths = np.append(self._instance.length, 1)[self._pairs].tolist()
        while leaving.get(0):
            path, time = {}, 0
            while options := leaving.get(time):
                path[time] = arc = max(options, key=options.__getitem__)
                time += lengths[arc]
            amount = min(leaving[time][arc] for time, arc in path.items())
            for time, arc in path.items():
                leaving[time][arc] -= amount
                if leaving[time][arc] <= _TOLERANCE:
                    del leaving[time][arc]
            pairs = self._pairs[[*path.values()]].tolist()
            paths.append((amount, [pair for pair in pairs if pair >= 0]))
        return sorted(paths, reverse=True)

    def patterns(self) -> Columns:
        paths = [pairs for _, pairs in self._paths()]
        owner = np.repeat(np.arange(len(paths)), [*map(len, paths)]).astype(int)
        pairs = np.array([pair for path in paths for pair in path], int)
        classes, free = np.zeros(len(paths), int), np.zeros(len(paths))
        return Columns(classes, free, free, owner, pairs, owner * 0, owner * 0.0)

    def dive(self) -> list[Pattern]:
        """Repeatedly fix the paths of largest flow and re-solve. Return the fixed patterns."""
        instance, machines = self._instance, int(self._instance.root.machines[0])
        left, fixed = instance.counts[instance.group], list[Pattern]()
        while machines and (paths := self._paths()):
            for rank, (amount, pairs) in enumerate(paths):
                if rank > machines // _BATCH and amount < 1 - _TOLERANCE:
                    break
                if machines and (not rank or left[pairs].all()):
                    taken = []
                    for pair in pairs:
                        if left[pair]:
                            left[pair] -= 1
                            taken.append(int(instance.group[pair]))
                            self._lp.bound_row(self._rows[pair], -math.inf, left[pair])
                    fixed.append(Pattern(0, tuple(taken)))
                    machines -= 1
            self._lp.bound_row(0, -math.inf, machines)
            self._effort.checkpoint()
            found = self._lp.solve(self._effort.clock)
            self._effort.spend(TIME_INDEXED_PIVOT * found.pivots)
            self._flow = found.x
        return fixed
