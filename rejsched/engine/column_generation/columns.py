"""Patterns as the columns of the master LP."""

from dataclasses import dataclass, replace

import numpy as np

from rejsched.shop.arrays import Array


@dataclass(frozen=True, eq=False)
class Columns:
    """A batch of patterns, stored as flat arrays.

    The first three arrays have one entry per pattern, and the last four one entry per job of each
    pattern.
    """

    machine_class: Array
    cost: Array
    share: Array  # This is the fraction of the energy budget that each pattern uses.
    owner: Array  # For each job, this is the index of its pattern.
    pair: Array
    start: Array
    lateness: Array  # This is the job's late cost.

    def only(self, kept: Array) -> "Columns":
        items = kept[self.owner]
        owner = (np.cumsum(kept) - 1)[self.owner[items]]
        patterns = self.machine_class[kept], self.cost[kept], self.share[kept]
        return Columns(*patterns, owner, self.pair[items], self.start[items], self.lateness[items])

    def joined(self, other: "Columns") -> "Columns":
        other = replace(other, owner=other.owner + len(self.machine_class))
        fields = zip(vars(self).values(), vars(other).values(), strict=True)
        return Columns(*map(np.concatenate, fields))

    def sums(self, values: Array) -> Array:
        """Given a value for each job, return the sum for each pattern."""
        return np.bincount(self.owner, values, len(self.machine_class))
