"""How many jobs may be rejected: what the search branches on."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rejsched.kernels.arrays import Array


@dataclass(frozen=True)
class Limits:
    """One entry for each kind, then one for all kinds together."""

    lower: Array
    upper: Array

    @classmethod
    def loosest(cls, counts: Sequence[int], weights: Sequence[int], cutoff: int) -> "Limits":
        """Those that hold whenever the loss is below `cutoff`."""
        upper = [min(n, (cutoff - 1) // w) for n, w in zip(counts, weights, strict=True)]
        return cls(np.zeros(len(upper) + 1, np.int64), np.array([*upper, sum(upper)], np.int64))

    @property
    def possible(self) -> bool:
        lower, upper = self.lower, self.upper
        return bool(lower[:-1].sum() <= upper[-1] and lower[-1] <= upper[:-1].sum())

    def split(self, entry: int, most: int) -> tuple["Limits", "Limits"]:
        """At most so many, or more."""
        lower, upper = self.lower.copy(), self.upper.copy()
        upper[entry], lower[entry] = most, most + 1
        return Limits(self.lower, upper), Limits(lower, self.upper)

    def within(self, counts: Array) -> "Limits":
        """Once no more than `counts` are left."""
        upper = np.minimum(self.upper[:-1], counts)
        lower = np.minimum(self.lower, [*upper, upper.sum()])
        return Limits(lower, np.append(upper, self.upper[-1]))

    def cheapest(self, costs: list[int]) -> tuple[int, int]:
        """The least that the rejections can cost, and the cost at which a job is marginal."""
        lower, upper = self.lower.tolist(), self.upper.tolist()
        wanted = sum(upper[k] if cost < 0 else lower[k] for k, cost in enumerate(costs))
        total, margin = min(max(wanted, lower[-1]), upper[-1]), 0
        if total != wanted:
            missing = total - sum(lower[:-1])
            for k in sorted(range(len(costs)), key=costs.__getitem__):
                margin, missing = costs[k], missing - (upper[k] - lower[k])
                if missing <= 0:
                    break
        parts = ((c - margin) * (upper if c < margin else lower)[k] for k, c in enumerate(costs))
        return sum(parts) + margin * total, margin

    def tightened(self, costs: list[int], room: int) -> "Limits":
        """Those that hold while the rejections cost at most `room` more than the least."""
        lower, upper = self.lower.tolist(), self.upper.tolist()
        margin = self.cheapest(costs)[1]
        for k, cost in enumerate(costs):
            if cost > margin:
                upper[k] = min(upper[k], lower[k] + room // (cost - margin))
            elif cost < margin:
                lower[k] = max(lower[k], upper[k] - room // (margin - cost))
        return Limits(np.array(lower, np.int64), np.array(upper, np.int64))
