"""Subset sum with deadlines, on Python integers used as bit sets."""

from collections.abc import Sequence

import numpy as np

from rejsched.problems.arrays import Array, dtype_for

MAX_BITS = 2**31  # over all the rows kept for tracing back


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
        if size <= end <= deadlines[job] and (row >> end - size if late else ~(row >> end)) & 1:
            chosen.append(job)
            end -= size
    return chosen[::-1]


def closest_below(sizes: Sequence[int], capacity: int, bits: int = 2**26) -> list[int]:
    """Positions whose sizes come close to `capacity` from below, preferring early positions.

    The answer is the best one if a table of `bits` bits allows. Otherwise the first jobs are
    taken greedily and the rest compete, on a grid rounded up, for the room that remains.
    """
    jobs = [j for j, size in enumerate(sizes) if size <= capacity]
    chosen: list[int] = []
    if len(jobs) * capacity > bits and len(jobs) > 64:
        reserve = sum(sizes[j] for j in jobs[-64:]) // 2
        passed = []
        for job in jobs[:-64]:
            if sizes[job] <= capacity - reserve:
                chosen.append(job)
                capacity -= sizes[job]
            else:
                passed.append(job)
        jobs = [j for j in passed[-64:] + jobs[-64:] if sizes[j] <= capacity]
    if len(jobs) <= 14 and capacity > 32 << len(jobs):
        sums = subset_sums([sizes[j] for j in jobs])
        best = int(np.where(sums <= min(capacity, sums[-1]), sums, -1).argmax())
        return chosen + [job for place, job in enumerate(jobs) if best >> place & 1]
    grid = max(len(jobs), 32) * capacity // bits + 1
    room = capacity // grid
    jobs = [j for j in jobs if sizes[j] <= room * grid]
    picked = fullest([-(-sizes[j] // grid) for j in jobs], [room] * len(jobs))
    return chosen + [jobs[i] for i in picked]


def subset_sums(sizes: Sequence[int]) -> Array:
    """The sum of every subset, indexed by its bit mask."""
    sums: Array = np.zeros(1 << len(sizes), dtype_for(4 * sum(sizes)))
    for place, size in enumerate(sizes):
        sums[1 << place : 2 << place] = sums[: 1 << place] + size
    return sums
