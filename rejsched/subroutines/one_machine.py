"""The most valuable jobs that one machine can run on time, by whichever program is affordable.

Jobs come in deadline order, and each fits alone.
"""

import heapq
from collections.abc import Sequence
from dataclasses import dataclass
from operator import truediv

from rejsched.runtime.clock import Clock
from rejsched.shop.arrays import MACHINE_WORD, SLOW_CELL, ceil_div
from rejsched.subroutines import subset_sum
from rejsched.subroutines.fractional import fractional_fill
from rejsched.subroutines.lawler_moore import by_time, by_value

MAX_WIDTH = 2 * 10**7  # cells in one row of a table, which keeps it within a few hundred megabytes
# A table by value with fewer cells in a row would tell hardly any sets apart.
_LEAST_WIDTH = 16
# A table's width is planned for at least this many jobs, since wide rows cost memory.
_LEAST_ROWS = 100
_BITS_PER_CELL = 30  # a bit set handles this many bits in the time that a table takes for one cell
_FEW_JOBS = 200  # with this many jobs or fewer, looking for dominated ones does not pay


@dataclass(frozen=True)
class Selection:
    jobs: list[int]  # positions, rising
    # No set is worth more than this. It equals the value of `jobs` unless values were rounded.
    bound: int


def moore_hodgson(
    sizes: Sequence[int], deadlines: Sequence[int], values: Sequence[int] | None = None
) -> list[int]:
    """The most jobs on time: whenever one is late, drop the longest so far.

    With `values` it drops the least dense instead, and is only a heuristic.
    """
    keys: list[float] = [-p for p in sizes] if values is None else list(map(truediv, values, sizes))
    kept: list[tuple[float, int]] = []
    end = 0
    for job, size in enumerate(sizes):
        heapq.heappush(kept, (keys[job], -job))
        end += size
        while end > deadlines[job]:
            end -= sizes[-heapq.heappop(kept)[1]]
    return sorted(-job for _, job in kept)


def undominated(sizes: Sequence[int], deadlines: Sequence[int], values: Sequence[int]) -> list[int]:
    """Return the positions of the jobs that are not dominated, which suffice for a best set.

    One machine holds at most k = (their latest deadline) // p jobs of size p. So a job is not
    needed once k others of its size are due no earlier and are worth no less.
    """
    rivals: dict[int, tuple[int, list[int]]] = {}
    kept = []
    for job in range(len(sizes) - 1, -1, -1):
        size, value = sizes[job], values[job]
        if size not in rivals:
            rivals[size] = deadlines[job] // size, []
        room, best = rivals[size]
        if len(best) < room:
            heapq.heappush(best, value)
        elif value > best[0]:
            heapq.heapreplace(best, value)
        else:
            continue
        kept.append(job)
    return kept[::-1]


def time_table_fits(sizes: Sequence[int], deadlines: Sequence[int], cells: float) -> bool:
    return max(deadlines, default=0) <= MAX_WIDTH and sum(deadlines) - sum(sizes) <= cells


def value_grid(
    sizes: Sequence[int], deadlines: Sequence[int], values: Sequence[int], cells: float
) -> int:
    """The grid to which values must be rounded up for a table by value of about `cells` cells.

    Times stay exact, so that table's sets are feasible, and grid * its best is a true bound.
    """
    if 2 * deadlines[-1] >= MACHINE_WORD:
        cells /= SLOW_CELL
    width = max(_LEAST_WIDTH, min(int(cells / max(len(sizes), _LEAST_ROWS)), MAX_WIDTH // 4))
    return fractional_fill(sizes, deadlines, values).bound // width + 1


def best_set(
    sizes: Sequence[int],
    deadlines: Sequence[int],
    values: Sequence[int],
    cells: float,
    clock: Clock,
    *,
    late: bool = False,
) -> Selection:
    """Find the most valuable set of jobs that one machine can run on time.

    The set is optimal if a table of `cells` cells suffices. Otherwise values are rounded, and the
    result's `bound` may exceed the value of its jobs.
    """
    if not sizes:
        return Selection([], 0)
    keep: Sequence[int] = range(len(sizes))
    most_bits = min(_BITS_PER_CELL * cells, subset_sum.MAX_BITS)
    if list(values) == list(sizes) and sum(deadlines) <= most_bits:
        chosen = subset_sum.fullest(sizes, deadlines, late=late)
    elif min(values) == max(values) and not late:
        chosen = moore_hodgson(sizes, deadlines)
    else:
        if len(sizes) > _FEW_JOBS:
            keep = undominated(sizes, deadlines, values)
        p, d, v = ([column[j] for j in keep] for column in (sizes, deadlines, values))
        slow = SLOW_CELL if sum(v) >= MACHINE_WORD else 1
        if time_table_fits(p, d, cells / slow):
            table, grid = by_time(p, d, v, clock, late=late), 1
        else:
            grid = value_grid(p, d, v, cells)
            table = by_value(p, d, [ceil_div(value, grid) for value in v], clock)
        chosen = [keep[i] for i in table.jobs(int(table.values.argmax()))]
        return Selection(chosen, grid * table.best)
    return Selection(chosen, sum(values[j] for j in chosen))
