"""The master of the pattern LP. It stays on HiGHS itself, since it is re-solved constantly.

    minimise    sum_k weight_k * lost_k
    subject to  lost_k + sum_S copies(k, S) * x_S >= count_k     for each kind k
                sum_S x_S <= machines
                sum_S work(S) * x_S <= budget

A kind gets its row when a pattern first holds it; until then it is simply lost. Branching puts
limits on each lost_k and on their sum.

Patterns may also be cut at the times where their jobs end, with machines flowing from piece to
piece. Pieces then recombine into patterns that were never generated, which saves most of the
iterations when the times are small numbers.
"""

import math
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from rejsched.kernels.arrays import Array
from rejsched.kernels.kinds import Kinds, Pattern
from rejsched.kernels.limits import Limits
from rejsched.models.highs import GrowingLp
from rejsched.runtime.clock import Clock


@dataclass(frozen=True)
class Residual:
    """What is still to be placed, and what there is to place it on."""

    counts: Array
    machines: int
    budget: int | None
    limits: Limits | None = None

    @classmethod
    def of(cls, kinds: Kinds) -> "Residual":
        return cls(np.array(kinds.counts, np.int64), kinds.machines, kinds.budget)

    def without(self, pattern: Pattern, sizes: list[int]) -> tuple["Residual", Pattern]:
        """Give one machine as much of a pattern as is left; return the rest and that part."""
        counts, budget, used = self.counts.copy(), self.budget, []
        for kind in pattern:
            if counts[kind] and (budget is None or sizes[kind] <= budget):
                counts[kind] -= 1
                budget = budget and budget - sizes[kind]
                used.append(kind)
        limits = self.limits and self.limits.within(counts)
        return Residual(counts, self.machines - 1, budget, limits), tuple(used)


class _Piece(NamedTuple):
    start: int
    end: int
    kinds: Pattern


@dataclass(frozen=True)
class Solution:
    loss: float
    prices: Array  # for each kind, the dual of its row
    machine_price: float
    budget_price: float
    rejected: Array  # of each kind, then in all
    flow: dict[_Piece, float]

    @cached_property
    def used(self) -> list[tuple[float, Pattern]]:
        """The flow as (amount, pattern), the largest first."""
        leaving: dict[int, dict[_Piece, float]] = {}
        for piece, amount in self.flow.items():
            leaving.setdefault(piece.start, {})[piece] = amount
        used = []
        while leaving.get(0):
            path: list[_Piece] = []
            held: list[int] = []
            while options := leaving.get(path[-1].end if path else 0):
                # Two patterns that cross may share a job; avoid taking it from both.
                _, _, piece = max((p.kinds[0] not in held, x, p) for p, x in options.items())
                path.append(piece)
                held += piece.kinds
            amount = min(leaving[piece.start][piece] for piece in path)
            for piece in path:
                leaving[piece.start][piece] -= amount
                if leaving[piece.start][piece] < 1e-6:
                    del leaving[piece.start][piece]
            used.append((amount, tuple(sorted(held))))
        return sorted(used, reverse=True)


class Master:
    def __init__(self, kinds: Kinds, joints: int) -> None:
        """Patterns are cut into single jobs up to the time `joints`; with 0 they stay whole."""
        self._kinds, self._joints = kinds, joints
        self._weights = weights = np.array(kinds.weights, float)
        # HiGHS's tolerances are absolute, so a typical weight and size are brought near 1.
        self._weight_scale = max(float(np.median(weights)), float(weights.max()) / 1e6, 1.0)
        self._size_scale = float(max(kinds.sizes))
        self._residual = Residual.of(kinds)
        self._lp = GrowingLp()
        self._time_rows = {0: self._lp.add_row(-math.inf, kinds.machines)}
        self._budget_row = self._lp.add_row(-math.inf, self._room(kinds.budget))
        self._total_row = self._lp.add_row(-math.inf, math.inf)
        self._kind_rows = np.full(len(kinds), -1)
        self._lost = np.zeros(len(kinds), np.int32)  # the column of each kind that has a row
        self._elastic = False
        self._columns: list[_Piece | None] = []
        self._known: set[_Piece] = set()
        self._add_column(None, 1, {0: 1})  # HiGHS does not solve a program without columns

    def _room(self, budget: int | None) -> float:
        return math.inf if budget is None else budget / self._size_scale

    def _add_column(self, piece: _Piece | None, cost: float, entries: dict[int, float]) -> None:
        self._lp.add_column(cost, list(entries), list(entries.values()))
        self._columns.append(piece)

    def _row(self, kind: int) -> int:
        if self._kind_rows[kind] < 0:
            row = self._lp.add_row(self._residual.counts[kind], math.inf)
            self._kind_rows[kind], self._lost[kind] = row, len(self._columns)
            cost = self._weights[kind] / self._weight_scale
            self._add_column(None, cost, {row: 1, self._total_row: 1})
        return int(self._kind_rows[kind])

    def add(self, pattern: Pattern) -> bool:
        """Whether any piece of the pattern was new."""
        sizes, known, start = self._kinds.sizes, len(self._known), 0
        for place, kind in enumerate(pattern):
            if start + sizes[kind] > self._joints:
                rest = pattern[place:]
                self._add_piece(_Piece(start, start + sum(sizes[k] for k in rest), rest))
                break
            self._add_piece(_Piece(start, start + sizes[kind], (kind,)))
            start += sizes[kind]
        return len(self._known) > known

    def _add_piece(self, piece: _Piece) -> None:
        if piece in self._known:
            return
        self._known.add(piece)
        entries = {self._time_rows[piece.start]: 1.0}
        for kind, copies in Counter(piece.kinds).items():
            entries[self._row(kind)] = copies
        if piece.end <= self._joints:
            if piece.end not in self._time_rows:
                self._time_rows[piece.end] = self._lp.add_row(-math.inf, 0)
            entries[self._time_rows[piece.end]] = -1
        if self._kinds.budget is not None:
            entries[self._budget_row] = (piece.end - piece.start) / self._size_scale
        self._add_column(piece, 0, entries)

    def end_by(self, deadline: int) -> None:
        """Drop the pieces that end later."""
        self._drop([c for c, piece in enumerate(self._columns) if piece and piece.end > deadline])

    def prune(self) -> None:
        """After a solve, drop the half of the pieces that promise least, if there are many."""
        if len(self._known) > 4 * len(self._kinds) + 1000:
            costs = self._lp.reduced_costs()
            poor = np.flatnonzero(costs > max(1e-6, np.median(costs))).tolist()
            self._drop([c for c in poor if self._columns[c]])

    def _drop(self, columns: list[int]) -> None:
        self._lp.delete_columns(columns)
        self._lost -= np.searchsorted(columns, self._lost).astype(np.int32)
        for column in reversed(columns):
            self._known.discard(self._columns.pop(column))

    def restrict(self, residual: Residual) -> None:
        rows = self._kind_rows
        for kind in np.flatnonzero((residual.counts != self._residual.counts) & (rows >= 0)):
            self._lp.bound_row(rows[kind], residual.counts[kind], math.inf)
        self._lp.bound_row(self._time_rows[0], -math.inf, residual.machines)
        self._lp.bound_row(self._budget_row, -math.inf, self._room(residual.budget))
        self._residual = residual
        if residual.limits or self._elastic:
            self._limit(residual.limits)

    def _limit(self, limits: Limits | None) -> None:
        if not self._elastic:  # a dear way round the limits keeps the program feasible
            self._elastic = True
            for kind, weight in enumerate(self._weights / self._weight_scale):
                self._add_column(None, weight + 1000, {self._row(kind): 1})
        lower, upper = np.zeros(len(self._lost) + 1), np.full(len(self._lost) + 1, math.inf)
        if limits:
            lower[:], upper[:] = limits.lower, limits.upper
        self._lp.bound_columns(self._lost, lower[:-1], upper[:-1])
        self._lp.bound_row(self._total_row, lower[-1], upper[-1])

    def solve(self, clock: Clock) -> Solution:
        value, x, duals = self._lp.solve(clock)
        duals *= self._weight_scale
        unseen = self._kind_rows < 0
        loss = value * self._weight_scale + self._weights[unseen] @ self._residual.counts[unseen]
        prices = np.where(unseen, self._weights, duals[self._kind_rows])
        prices = prices.clip(0, None if self._residual.limits else self._weights)
        rejected = np.where(unseen, self._residual.counts, x[self._lost])
        used = ((self._columns[c], x[c]) for c in np.flatnonzero(x > 1e-6).tolist())
        flow = {piece: float(amount) for piece, amount in used if piece}
        budget_price = max(0, -duals[self._budget_row]) / self._size_scale
        machine_price, rejected = -duals[self._time_rows[0]], np.append(rejected, rejected.sum())
        return Solution(float(loss), prices, machine_price, budget_price, rejected, flow)
