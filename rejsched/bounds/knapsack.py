"""The knapsack bound: whole jobs no longer than C fill at most min(m * C, budget).

Certified by the checker's own knapsack table.
"""

from collections import Counter

import numpy as np

from rejsched.bounds.cover_table import CoverTable, cover_cells
from rejsched.bounds.curve import Curve
from rejsched.runtime.clock import Clock
from rejsched.shop.arrays import MACHINE_WORD, SLOW_CELL, integers
from rejsched.shop.identical import MakespanData

_MAX_MAKESPANS = 200_000  # building and checking a curve take a step for each makespan
_MAX_REACH = 10**7  # cells in the table's one row, which limits its memory
# If a table for all jobs is too large, it takes this many on each side of the first that overflows.
_CORE_RADII = 100, 25


def _affordable(
    data: MakespanData, groups: Counter[tuple[int, int]], reach: int, cells: float
) -> bool:
    slow = SLOW_CELL if 2 * data.infinite_cost >= MACHINE_WORD else 1
    work = cover_cells([size for size, _ in groups], list(groups.values()), reach)
    return reach * slow <= _MAX_REACH and work * slow <= cells


def knapsack_curve(
    data: MakespanData, first: int, last: int, cells: float, clock: Clock
) -> Curve | None:
    """The bound for makespans from `first` to `last`; None if the table is too large."""
    if not 0 <= last - first < _MAX_MAKESPANS:
        return None
    largest = data.machines * (max(data.work, last) + 1) + 1
    makespans = integers(np.arange(last - first + 1), largest) + first
    sizes = integers(sorted(data.sizes), largest)
    fitting = np.concatenate((makespans[:1] * 0, np.cumsum(sizes)))[
        sizes.searchsorted(makespans, "right")
    ]
    room = np.minimum(data.machines * makespans, data.work if data.budget is None else data.budget)
    excess = np.maximum(fitting - room, 0)
    jobs = enumerate(zip(data.sizes, data.penalties, strict=True))
    groups = Counter(job for j, job in jobs if 0 < job[0] <= last and j not in data.mandatory)
    reach = int(excess.max())
    if not _affordable(data, groups, reach, cells):
        return None
    table = CoverTable(reach, data.infinite_cost)
    too_long = sum(e for p, e in zip(data.sizes, data.penalties, strict=True) if p)
    losses = np.zeros(len(makespans), object)
    done = 0
    for (size, penalty), count in [*sorted(groups.items()), ((last + 1, 0), 0)]:
        if size - first > done:  # the table now holds all the jobs that these makespans allow
            part = slice(done, size - first)
            losses[part] = too_long + table.least[excess[part].astype(int)].astype(object)
            done = size - first
        table.add(size, penalty, count, clock)
        too_long -= count * penalty
    starts, levels = [*range(first, last + 2)], [*losses.tolist(), 0]
    if first:
        starts, levels = [0, *starts], [0, *levels]
    return Curve.of(data, starts, levels, {"kind": "knapsack", "from": first, "to": last})


def knapsack_jobs(
    data: MakespanData, densest_first: list[int], makespan: int, cells: float, clock: Clock
) -> list[int]:
    """The optional jobs to accept within the room that this makespan leaves.

    The choice is optimal if the table is affordable. Otherwise a smaller table decides on the jobs
    near the first that does not fit. Failing that, the choice is greedy.
    """
    sizes, penalties = data.sizes, data.penalties
    room = data.room(makespan) - data.mandatory_work
    work = np.cumsum(integers([sizes[j] for j in densest_first], data.work + 1))
    edge = int(work.searchsorted(min(room, data.work), side="right"))
    if edge == len(densest_first):
        return densest_first
    for radius in (len(work), *_CORE_RADII):
        first, last = max(0, edge - radius), min(len(work), edge + radius)
        core, excess = densest_first[first:last], int(work[last - 1]) - room
        groups = Counter((sizes[j], penalties[j]) for j in core)
        if _affordable(data, groups, excess, cells):
            table = CoverTable(excess, data.infinite_cost, trace=True)
            for (size, penalty), count in groups.items():
                table.add(size, penalty, count, clock)
            shed = dict(zip(groups, table.shed(), strict=True))
            kept = densest_first[:first]
            for job in core:
                shed[sizes[job], penalties[job]] -= 1
                if shed[sizes[job], penalties[job]] < 0:
                    kept.append(job)
            return kept
    kept = []
    for job in densest_first:
        if sizes[job] <= room:
            kept.append(job)
            room -= sizes[job]
    return kept
