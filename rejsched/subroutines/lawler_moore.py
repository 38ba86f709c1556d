"""The single-machine program of Lawler and Moore, indexed by time or by value.

Both forms take jobs in deadline order, each of which fits alone and has a positive value.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rejsched.problems.errors import TooLarge
from rejsched.runtime.clock import Clock
from rejsched.shop.arrays import Array, table_dtype
from rejsched.subroutines.fractional import fractional_fill

MAX_CELLS = 2 * 10**9  # the table keeps one bit for each cell, so this is 250 MB


def packed_bit(bits: bytes, position: int) -> int:
    """Return a value that is nonzero if the bit at this index of `np.packbits` output is set."""
    return bits[position >> 3] & (128 >> (position & 7))


@dataclass(frozen=True)
class ReachablePairs:
    """The reachable (end time, value) pairs of one machine, and the way back to their jobs."""

    times: Array
    values: Array
    cells: Array  # each pair's index in the table
    # Each job has a row: its position, the first and last cells in which it can end, and a bit for
    # each of those cells that is set if the job improved that cell.
    rows: list[tuple[int, int, int, bytes]]

    @property
    def best(self) -> int:
        return int(self.values.max())

    def jobs(self, pair: int) -> list[int]:
        """The positions of the jobs that make up a pair."""
        cell = int(self.cells[pair])
        chosen = []
        for job, step, reach, take in reversed(self.rows):
            if step <= cell <= reach and packed_bit(take, cell - step):
                chosen.append(job)
                cell -= step
                if not cell:
                    break
        return chosen[::-1]


def by_time(
    sizes: Sequence[int],
    deadlines: Sequence[int],
    values: Sequence[int],
    clock: Clock,
    *,
    late: bool = False,
) -> ReachablePairs:
    """Find the most value for each end time. On a tie, `late` prefers the later job."""
    total = sum(values)
    best: Array = np.full(max(deadlines, default=0) + 1, -total - 1, table_dtype(total + 1))
    best[0] = reach = 0
    improves = np.greater_equal if late else np.greater
    rows, scratch = [], np.empty_like(best)
    for job, (size, deadline, value) in enumerate(zip(sizes, deadlines, values, strict=True)):
        clock.check()
        reach = min(reach + size, deadline)
        count = reach + 1 - size
        old, new = best[size : reach + 1], np.add(best[:count], value, out=scratch[:count])
        rows.append((job, size, reach, np.packbits(improves(new, old)).tobytes()))
        np.maximum(old, new, out=old)
    cells = np.flatnonzero(best >= 0)
    return ReachablePairs(cells, best[cells], cells, rows)


def by_value(
    sizes: Sequence[int], deadlines: Sequence[int], values: Sequence[int], clock: Clock
) -> ReachablePairs:
    """Find the earliest end time for each total value."""
    most = fractional_fill(sizes, deadlines, values).bound
    if most * len(sizes) > 2 * MAX_CELLS:
        raise TooLarge(f"one machine can hold too many of these {len(sizes):,} jobs for a table")
    unreached = max(deadlines, default=0) + 1
    ends: Array = np.full(most + 1, unreached, table_dtype(2 * unreached))
    ends[0] = reach = 0
    rows, scratch = [], np.empty_like(ends)
    for job, (size, deadline, value) in enumerate(zip(sizes, deadlines, values, strict=True)):
        clock.check()
        reach = min(reach + value, most)
        count = reach + 1 - value
        old, new = ends[value : reach + 1], np.add(ends[:count], size, out=scratch[:count])
        take = (new < old) & (new <= deadline)
        rows.append((job, value, reach, np.packbits(take).tobytes()))
        np.copyto(old, new, where=take)
    cells = np.flatnonzero(ends < unreached)
    return ReachablePairs(ends[cells], cells, cells, rows)
