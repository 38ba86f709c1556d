"""Branch and bound on which jobs are accepted, leaving their assignment to machines for later.

It suits identical machines that each run many jobs. There the pattern LP is slow, and no tighter
than an LP with one row for each deadline t:

    sum_j (the part of job j that must be done before t) * accepted_j <= machines * t

This energetic LP is tiny, as few of its rows ever bind. The jobs of its best integer solution can
usually be assigned to the machines, and that schedule is then optimal.
"""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from rejsched.engine import effort_rates
from rejsched.engine.column_generation import branching
from rejsched.engine.column_generation.goal import Goal
from rejsched.engine.column_generation.instance import PatternProblem, Restriction
from rejsched.engine.column_generation.pricing import best_counts
from rejsched.engine.column_generation.tree import Node, Tree, is_tighter
from rejsched.problems.json_types import JsonRecord
from rejsched.runtime.effort import Effort
from rejsched.shop.arrays import Array, ceil_div
from rejsched.solver.dense import DenseLp
from rejsched.subroutines.one_machine import moore_hodgson

_BITS = 58  # The total job weight, scaled to an integer like the duals, fits in this many bits.
# To add cuts, we split the sorted deadlines into this many ranges and take each range's most
# violated row.
_NEW_ROWS = 8
# We look for violated rows at every node until the tree has `_EAGER` nodes, and after that only
# once per `_EAGER` nodes created.
_EAGER = 32
# The LP's capacity constraints are soft. The penalty per unit of excess time is
# _PENALTY * (mean job weight / mean job length).
_PENALTY = 1e4
# At the k-th retry (k = 0 at first), we make _TRIES**(k + 1) tries to assign the accepted jobs to
# machines.
_TRIES = 4
# We give up on the LP as too weak once more than this many of its integer solutions could not be
# assigned to machines.
_MAX_FAILURES = 3
# A row is violated if its work exceeds its capacity by _OVERFILL times the mean job length.
_OVERFILL = 1e-6
_NODE_SIZE = 40  # For the tree's memory limit, each node counts as this many stored numbers.


@dataclass(frozen=True, eq=False)
class EnergeticBound:
    # Each entry is (a deadline, the dual of its row in units of 2**exponent).
    times: list[list[int]]
    exponent: int
    value: float
    weight: int

    def record(self) -> JsonRecord:
        return {"unit": str(Fraction(2) ** self.exponent), "times": self.times}


class SelectionTree(Tree):
    """Branch and bound on job acceptance, for identical machines without release dates.

    Every job must fit on the machines by itself.
    """

    def __init__(self, instance: PatternProblem, effort: Effort) -> None:
        total = sum(
            w * count for w, count in zip(instance.weights, instance.counts.tolist(), strict=True)
        )
        super().__init__(instance, EnergeticBound([], 0, float(total), total), effort)
        self._node_size, self._machines = _NODE_SIZE, int(instance.root.machines[0])
        pairs = instance.pair_of[0]
        self._lengths, self._due = instance.length[pairs], instance.root.deadline[pairs]
        self._by_start, self._by_end = np.argsort(self._due - self._lengths), np.argsort(self._due)
        self._exponent = total.bit_length() - _BITS
        up, down = 1 << max(0, -self._exponent), 1 << max(0, self._exponent)
        self._weights = np.array([ceil_div(weight * up, down) for weight in instance.weights])
        self._scale = float(self._weights.mean()), float(self._lengths.mean()) or 1.0
        self._build(self._due[self._by_end[-1:]])

    def _is_hopeless(self, goal: Goal) -> bool:
        failures = sum(node.weight >= goal.target() for node in self._unpacked)
        return failures > _MAX_FAILURES or super()._is_hopeless(goal)

    def _build(self, times: Array) -> None:
        """Build the LP anew, with a capacity constraint for each deadline in `times`."""
        self._times, count = times, len(self._lengths)
        self._parts = np.clip(
            times - (self._due - self._lengths)[:, None], 0, self._lengths[:, None]
        )
        self._reach = np.maximum(self._machines * times, self.instance.counts @ self._parts)
        self._lp = lp = DenseLp()
        limits = np.append(self._machines * times / self._scale[1], math.inf)
        rows = lp.add_rows(np.full(len(limits), -math.inf), limits)
        matrix = np.column_stack((self._parts / self._scale[1], np.ones(count)))
        groups, cells = np.nonzero(matrix)
        starts = np.searchsorted(groups, np.arange(count))
        self._columns = lp.add_columns(
            -self._weights / self._scale[0], starts, cells, matrix[groups, cells]
        )
        lp.add_columns(np.full(len(times), _PENALTY), rows[:-1], rows[:-1], np.full(len(times), -1))

    def _work_before(self, x: Array) -> Array:
        """Return, for each deadline in rising order, the work of `x` that must be done by then."""
        due, work = self._due[self._by_end].astype(float), np.zeros(len(x))
        starts = self._due - self._lengths
        for order, edges, sign in ((self._by_start, starts, 1), (self._by_end, self._due, -1)):
            passed = np.searchsorted(edges[order], due)
            counts, sums = (np.append(0, np.cumsum(v[order]))[passed] for v in (x, x * edges))
            work += sign * (due * counts - sums)
        return work

    def _most_jobs(self, x: Array) -> Array:
        """Return whole job counts close to the LP solution `x`. The jobs must have equal weights.

        Moore and Hodgson's rule chooses the jobs. The capacity before each deadline is reduced by
        the work that jobs of `x` with later deadlines must do by then.
        """
        order, counts = self._by_end, self.instance.counts
        later = self._work_before(x) - np.cumsum((x * self._lengths)[order])
        room = np.maximum(self._machines * self._due[order] - later, 0).astype(int)
        copies = np.repeat(np.arange(len(order)), counts[order])
        kept = moore_hodgson(self._lengths[order][copies].tolist(), room[copies].tolist())
        return np.bincount(order[copies[kept]], minlength=len(order))

    def _broken_rows(self, x: Array) -> Array:
        """Return the most violated deadline in each of `_NEW_ROWS` ranges of deadlines."""
        due = self._due[self._by_end]
        excess = self._work_before(x) - self._machines * due
        excess[np.isin(due, self._times)] = 0
        worst = [
            part[excess[part].argmax()]
            for part in np.array_split(np.arange(len(due)), _NEW_ROWS)
            if len(part)
        ]
        return np.array([due[k] for k in worst if excess[k] > _OVERFILL * self._scale[1]], int)

    def _solve(self, node: Node, limits: Restriction) -> Array:
        """Tighten the node's bound. Return the LP's count for each job group, then the total."""
        lp, rows = self._lp, len(self._times)
        lp.bound_columns(self._columns, limits.lower[:-1], limits.upper[:-1])
        lp.bound_row(rows, limits.lower[-1], limits.upper[-1])
        found = lp.solve(self._effort.clock)
        self._effort.spend(effort_rates.SELECTION_NODE.of(len(self._columns)))
        duals = np.maximum(-found.duals[:rows], 0) * (self._scale[0] / self._scale[1])
        # The huge duals of an infeasible node need a coarser scale.
        size = duals @ self._reach
        shift = min(_BITS, max(0, math.frexp(size)[1] - _BITS))
        scaled_duals = (duals * min(0.5**shift, 2**_BITS / (size or 1))).astype(int)
        surpluses = -(-self._weights >> shift) - self._parts @ scaled_duals
        total = int(surpluses @ best_counts(surpluses, limits)) + self._machines * int(
            scaled_duals @ self._times
        )
        exponent = self._exponent + shift
        times = [
            [t, y] for t, y in zip(self._times.tolist(), scaled_duals.tolist(), strict=True) if y
        ]
        weight = total << exponent if exponent > 0 else total >> -exponent
        bound = EnergeticBound(times, exponent, total * 2.0**exponent, weight)
        if is_tighter(bound, node.bound):
            node.bound = bound
        x = found.x[: len(self._columns)]
        return np.append(x, x.sum())

    def _expand(self, node: Node, goal: Goal) -> Node | None:
        if not (limits := self._restriction(node)).possible:
            node.infeasible_weight = self.instance.shop.infeasible_weight
            return None
        while True:
            x = self._solve(node, limits)
            if node.weight < goal.target():
                return node
            groups = branching.fractional_counts(self.instance, limits, x)
            # We look for violated rows in the first nodes, periodically after that, and always when
            # the LP's solution is integer.
            if groups and self.nodes > _EAGER and self.nodes % _EAGER != 1:
                break
            if not len(broken := self._broken_rows(x[:-1])):
                break
            self._effort.checkpoint()
            self._build(np.union1d(self._times, broken))
        if groups and node is self.root and self.instance.equal_weights:
            goal.pack(self.instance.jobs(self._most_jobs(x[:-1])), _TRIES)
        if groups:
            return self._split(node, *branching.on_count(groups[0], x))
        goal.pack(self.instance.jobs(np.rint(x[:-1])), _TRIES)
        if node.weight < goal.target():
            return node
        self._unpacked.append(node)
        return None

    def _pack(self, node: Node, goal: Goal, until: float) -> None:
        x = self._solve(node, self._restriction(node))
        goal.pack(self.instance.jobs(np.rint(x[:-1])), _TRIES ** (1 + node.attempts))
