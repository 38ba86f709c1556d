"""Subset sum with deadlines, on Python integers used as bit sets."""

from collections.abc import Sequence

import numpy as np

from rejsched.shop.arrays import Array, ceil_div, dtype_for

_QUICK_BITS = 2**26  # a table of this many bits takes 8 MB, and milliseconds to fill
MAX_BITS = 2**31  # the limit on the bits of all the rows that are kept for tracing back
# The table decides on this many last jobs, which are enough to fill almost any gap.
_CORE = 64
_FEW_JOBS = 14  # with this many jobs or fewer, all subsets can be listed
_BITS_PER_SUBSET = 32  # listing one subset takes as long as this many bits of a table
_LEAST_ROWS = 32  # a table's width is planned for at least this many jobs


def fullest(sizes: Sequence[int], deadlines: Sequence[int], *, late: bool = False) -> list[int]:
    """The positions of the jobs with the most work that one machine runs on time.

    Jobs come in deadline order and each fits alone. Among equal answers the early positions are
    preferred, or with `late` the late ones.
    """
    rows = []  # the jobs that could matter, each with what was reachable before it
    reach = 1  # bit t: some of the jobs so far end exactly at t
    last = deadlines[-1] if deadlines else 0
    limit, mask = -1, 0
    for job, size in enumerate(sizes):
        if deadlines[job] != limit:
            limit = deadlines[job]
            mask = (2 << limit) - 1
        further = reach | (reach << size) & mask
        if late or further != reach:
            rows.append((job, reach))
            reach = further
            if not late and reach >> last:
                break
    end = reach.bit_length() - 1
    chosen = []
    for job, row in reversed(rows):
        size = sizes[job]
        if not size <= end <= deadlines[job]:
            continue
        # With `late` a job is taken whenever it can be, and otherwise only when it must be.
        if row >> (end - size) & 1 if late else not row >> end & 1:
            chosen.append(job)
            end -= size
    return chosen[::-1]


def closest_below(sizes: Sequence[int], capacity: int, bits: int = _QUICK_BITS) -> list[int]:
    """Positions whose sizes come close to `capacity` from below, preferring early positions.

    The answer is the best one if a table of `bits` bits allows. Otherwise the first jobs are
    taken greedily and the rest compete, on a grid rounded up, for the room that remains.
    """
    jobs = [j for j, size in enumerate(sizes) if size <= capacity]
    chosen: list[int] = []
    if len(jobs) * capacity > bits and len(jobs) > _CORE:
        reserve = sum(sizes[j] for j in jobs[-_CORE:]) // 2
        passed = []
        for job in jobs[:-_CORE]:
            if sizes[job] <= capacity - reserve:
                chosen.append(job)
                capacity -= sizes[job]
            else:
                passed.append(job)
        jobs = [j for j in passed[-_CORE:] + jobs[-_CORE:] if sizes[j] <= capacity]
    if len(jobs) <= _FEW_JOBS and capacity > _BITS_PER_SUBSET << len(jobs):
        sums = subset_sums([sizes[j] for j in jobs])
        best = int(np.where(sums <= min(capacity, sums[-1]), sums, -1).argmax())
        return chosen + [job for position, job in enumerate(jobs) if best >> position & 1]
    grid = max(len(jobs), _LEAST_ROWS) * capacity // bits + 1
    room = capacity // grid
    jobs = [j for j in jobs if sizes[j] <= room * grid]
    picked = fullest([ceil_div(sizes[j], grid) for j in jobs], [room] * len(jobs))
    return chosen + [jobs[i] for i in picked]


def subset_sums(sizes: Sequence[int]) -> Array:
    """The sum of every subset, indexed by its bit mask."""
    sums: Array = np.zeros(1 << len(sizes), dtype_for(4 * sum(sizes)))
    for position, size in enumerate(sizes):
        sums[1 << position : 2 << position] = sums[: 1 << position] + size
    return sums
