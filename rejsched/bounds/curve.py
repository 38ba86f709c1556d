"""A lower bound on the cost for every makespan C at once."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rejsched.problems.json_types import JsonRecord
from rejsched.shop.arrays import Array, ceil_div, integers
from rejsched.shop.identical import MakespanData
from rejsched.shop.shop import Shop


@dataclass(frozen=True)
class Curve:
    """A piecewise linear lower bound on the cost, as a function of the makespan C.

    For C from starts[k] to ends[k], cost >= (slope * C + levels[k]) / scale.
    """

    starts: Array
    ends: Array
    levels: Array
    slope: int
    scale: int
    # The certificate of this bound, or None if the bound is only a solver's claim.
    proof: JsonRecord | None

    @classmethod
    def of(
        cls,
        data: MakespanData | Shop,
        starts: Array | list[int],
        levels: Array | list[int],
        proof: JsonRecord | None,
        slope: int | None = None,
        scale: int = 1,
    ) -> "Curve":
        """Return the curve with these pieces. `starts` must increase from 0.

        `slope` defaults to `scale` times the cost per tick of makespan.
        """
        slope = (data.makespan_cost or 0) * scale if slope is None else slope
        top = max(data.horizon, int(starts[-1]))
        extreme = int(np.abs(np.asarray(levels, object)).max())
        largest = 2 * (abs(slope) * top + extreme + scale * data.infinite_cost) + top
        first = integers(starts, largest)
        ends = np.concatenate((first[1:] - 1, integers([top], largest)))
        return cls(first, ends, integers(levels, largest), slope, scale, proof)

    @classmethod
    def of_weights(
        cls, shop: Shop, makespans: list[int], saved: list[int], proof: JsonRecord | None
    ) -> "Curve":
        """Return the cost curve implied by upper bounds on the accepted weight.

        A schedule that ends by `makespans[k]` accepts at most `saved[k]`. `makespans` must be
        increasing.
        """
        levels = [
            shop.infinite_cost if most < 0 else max(0, shop.total_weight - most) for most in saved
        ]
        wrapped = proof and {"kind": "weight", "at": makespans, "argument": proof}
        return cls.of(shop, [0, *(makespan + 1 for makespan in makespans)], [*levels, 0], wrapped)

    @cached_property
    def _lows(self) -> Array:
        cheapest = self.starts if self.slope >= 0 else self.ends
        return np.asarray(self.slope * cheapest + self.levels)

    def _steps(self, first: int, last: int) -> tuple[int, int]:
        a, b = (int(self.starts.searchsorted(c, side="right")) - 1 for c in (first, last))
        return a, b

    def least(self, first: int, last: int) -> tuple[int, int]:
        """Return the least bound over makespans `first` to `last`, and where it is attained."""
        a, b = self._steps(first, last)
        steps = {a, b} if b - a < 2 else {a, b, a + 1 + int(self._lows[a + 1 : b].argmin())}
        found = []
        for k in steps:
            at = (
                max(first, int(self.starts[k])) if self.slope >= 0 else min(last, int(self.ends[k]))
            )
            found.append((ceil_div(self.slope * at + int(self.levels[k]), self.scale), at))
        return min(found)

    def below(self, cost: int, first: int, last: int) -> tuple[int, int]:
        """Return the least and greatest makespan in [first, last] with a bound below `cost`.

        If there is no such makespan, the pair is an empty range.
        """
        a, b = self._steps(first, last)
        starts = np.maximum(self.starts[a : b + 1], first)
        ends = np.minimum(self.ends[a : b + 1], last)
        room = (cost - 1) * self.scale - self.levels[a : b + 1]  # upper limit on slope * makespan
        if self.slope > 0:
            ends = np.minimum(ends, room // self.slope)
        elif self.slope < 0:
            starts = np.maximum(starts, ceil_div(room, self.slope))
        steps = np.flatnonzero((starts <= ends) & ((room >= 0) | (self.slope != 0)))
        return (int(starts[steps[0]]), int(ends[steps[-1]])) if len(steps) else (first, first - 1)
