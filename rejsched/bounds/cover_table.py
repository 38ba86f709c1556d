"""The knapsack problem seen from the rejected side: shed enough work at the least penalty.

Near an optimum little is shed, so this table is far smaller than one of accepted work.
"""

from collections.abc import Sequence

import numpy as np

from rejsched.runtime.clock import Clock
from rejsched.shop.arrays import Array, bundles, ceil_div, table_dtype
from rejsched.subroutines.lawler_moore import packed_bit

_ROW_OVERHEAD = 1000  # starting a row takes as long as updating this many cells


class CoverTable:
    """`least[x]` is the least penalty of jobs added so far that hold at least x work.

    A cell holds `infinite_cost` if all the jobs together hold less work than that.
    """

    def __init__(self, reach: int, infinite_cost: int, *, trace: bool = False) -> None:
        self.least: Array = np.full(reach + 1, infinite_cost, table_dtype(2 * infinite_cost))
        self._scratch = np.empty_like(self.least)
        self.least[0] = 0
        self._rows: list[tuple[int, int, int, bytes]] | None = [] if trace else None
        self._groups = 0

    def add(self, size: int, penalty: int, count: int, clock: Clock) -> None:
        """Add `count` equal jobs."""
        least, new = self.least, self._scratch
        for copies in bundles(min(count, ceil_div(len(least) - 1, size))):
            clock.check()
            step = min(copies * size, len(least))
            new[:step] = copies * penalty
            np.add(least[: len(least) - step], copies * penalty, out=new[step:])
            if self._rows is not None:
                self._rows.append((self._groups, copies, step, np.packbits(new < least).tobytes()))
            np.minimum(least, new, out=least)
        self._groups += 1

    def shed(self) -> list[int]:
        """Return how many jobs of each `add` call make up the last cell. It needs `trace=True`."""
        counts = [0] * self._groups
        need = len(self.least) - 1
        for group, copies, step, take in reversed(self._rows or []):
            if packed_bit(take, need):
                counts[group] += copies
                need = max(0, need - step)
        return counts


def cover_cells(sizes: Sequence[int], counts: Sequence[int], reach: int) -> int:
    """Return the number of cell updates for a table that covers work up to `reach`."""
    pairs = zip(sizes, counts, strict=True)
    return (reach + _ROW_OVERHEAD) * sum(min(c, ceil_div(reach, p)).bit_length() for p, c in pairs)
