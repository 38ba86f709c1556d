"""Valuable sets for one machine that differ from each other: the best that holds each job.

The last row of one table yields sets that share all but their last jobs. Here a table runs from
each end and they meet at every job. Times and values are approximate, so this bounds nothing.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from rejsched.kernels.arrays import Array, ceil_div
from rejsched.runtime.clock import Clock

_CELLS = 4 * 10**6


def varied_sets(
    sizes: Sequence[int], deadlines: Sequence[int], values: Sequence[int], clock: Clock
) -> Iterator[list[int]]:
    """On-time sets, the most valuable first, each for a job that no earlier set holds.

    Jobs come in deadline order.
    """
    grid = sum(deadlines) // _CELLS + 1
    rounded = ((j, ceil_div(p, grid), deadlines[j] // grid) for j, p in enumerate(sizes))
    jobs = [(j, p, d, np.float32(values[j])) for j, p, d in rounded if p <= d]
    if not jobs:
        return
    before = np.zeros(jobs[-1][2] + 1, np.float32)  # the most value that ends by each time
    after = np.zeros_like(before)  # and that starts from it
    heads: list[Array] = []
    ends, starts, meetings, reach = [], [b""] * len(jobs), [], 0
    for _, p, d, value in clock.watch(jobs):
        if d > reach:
            before[reach : d + 1], reach = before[reach], d
        old, new = before[p : d + 1], before[: d + 1 - p] + value
        ends.append((new > old).tobytes())
        np.maximum(old, new, out=old)
        heads.append(new)
    for i in range(len(jobs) - 1, -1, -1):
        _, p, d, value = jobs[i]
        total = heads.pop() + after[p : d + 1]
        start = int(total.argmax())
        meetings.append((-float(total[start]), i, start))
        old, new = after[: d + 1 - p], after[p : d + 1] + value
        starts[i] = (new > old).tobytes()
        np.maximum(old, new, out=old)
    held: set[int] = set()
    for _, middle, start in sorted(meetings):
        if middle in held:
            continue
        clock.check()
        chosen, early, late = [middle], start, start + jobs[middle][1]
        for i in range(middle - 1, -1, -1):
            _, p, d, _ = jobs[i]
            if early > d:
                early = d
            if early >= p and ends[i][early - p]:
                chosen.append(i)
                early -= p
        for i in range(middle + 1, len(jobs)):
            if late < len(starts[i]) and starts[i][late]:
                chosen.append(i)
                late += jobs[i][1]
        held.update(chosen)
        yield [jobs[i][0] for i in sorted(chosen)]
