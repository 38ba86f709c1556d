"""The master of the pattern LP. It stays on HiGHS itself, since it is re-solved constantly.

    minimise    sum_k weight_k * lost_k
    subject to  lost_k + sum_S copies(k, S) * x_S >= count_k     for each kind k
                sum_S x_S <= machines
                sum_S work(S) * x_S <= budget

A kind gets its row when a pattern first holds it; until then it is simply lost.

Patterns may also be cut at the times where their jobs end, with machines flowing from piece to
piece. Pieces then recombine into patterns that were never generated, which saves most of the
iterations when the times are small numbers.
"""

import math
from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from rejsched.kernels.arrays import Array
from rejsched.kernels.kinds import Kinds, Pattern
from rejsched.models.highs import GrowingLp
from rejsched.runtime.clock import Clock


@dataclass(frozen=True)
class Residual:
    """What is still to be placed, and what there is to place it on."""

    counts: Array
    machines: int
    budget: int | None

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
        return replace(self, counts=counts, machines=self.machines - 1, budget=budget), tuple(used)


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
        self._kind_rows = np.full(len(kinds), -1)
        self._columns: list[_Piece | None] = []
        self._known: set[_Piece] = set()
        self._add_column(None, 1, {0: 1})  # HiGHS does not solve a program without columns

    def _room(self, budget: int | None) -> float:
        return math.inf if budget is None else budget / self._size_scale

    def _add_column(self, piece: _Piece | None, cost: float, entries: dict[int, float]) -> None:
        self._lp.add_column(cost, list(entries), list(entries.values()))
        self._columns.append(piece)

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
            if self._kind_rows[kind] < 0:
                row = self._lp.add_row(self._residual.counts[kind], math.inf)
                self._kind_rows[kind] = row
                self._add_column(None, self._weights[kind] / self._weight_scale, {row: 1})
            entries[self._kind_rows[kind]] = copies
        if piece.end <= self._joints:
            if piece.end not in self._time_rows:
                self._time_rows[piece.end] = self._lp.add_row(-math.inf, 0)
            entries[self._time_rows[piece.end]] = -1
        if self._kinds.budget is not None:
            entries[self._budget_row] = (piece.end - piece.start) / self._size_scale
        self._add_column(piece, 0, entries)

    def end_by(self, deadline: int) -> None:
        """Drop the pieces that end later."""
        late = {piece for piece in self._known if piece.end > deadline}
        self._lp.delete_columns([c for c, piece in enumerate(self._columns) if piece in late])
        self._columns = [piece for piece in self._columns if piece not in late]
        self._known -= late

    def restrict(self, residual: Residual) -> None:
        rows = self._kind_rows
        for kind in np.flatnonzero((residual.counts != self._residual.counts) & (rows >= 0)):
            self._lp.bound_row(rows[kind], residual.counts[kind], math.inf)
        self._lp.bound_row(self._time_rows[0], -math.inf, residual.machines)
        self._lp.bound_row(self._budget_row, -math.inf, self._room(residual.budget))
        self._residual = residual

    def solve(self, clock: Clock) -> Solution:
        value, x, duals = self._lp.solve(clock)
        duals *= self._weight_scale
        unseen = self._kind_rows < 0
        loss = value * self._weight_scale + self._weights[unseen] @ self._residual.counts[unseen]
        prices = np.where(unseen, self._weights, duals[self._kind_rows]).clip(0, self._weights)
        used = ((self._columns[c], x[c]) for c in np.flatnonzero(x > 1e-6).tolist())
        flow = {piece: float(amount) for piece, amount in used if piece}
        budget_price = max(0, -duals[self._budget_row]) / self._size_scale
        return Solution(float(loss), prices, -duals[self._time_rows[0]], budget_price, flow)
