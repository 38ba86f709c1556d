"""The two-phase algorithm of Berman and DasGupta, applied machine by machine.

The phases are a reconstruction: they have the published guarantee, but were not checked against
the paper. Of a job's start times only 0 and the ends of stack entries are tried: between those
its value can only fall, so the stack is the same as if every whole time were.
"""

import heapq
from bisect import bisect_right
from fractions import Fraction

from rejsched.algorithms.outcome import CUT_SHORT, Outcome
from rejsched.kernels.listing import Machines
from rejsched.problems import DeadlineData
from rejsched.runtime.clock import Clock, OutOfTime

_MAX_INTERVALS = 5 * 10**6
_COARSE = Fraction(1, 100)

Entry = tuple[int, int, int]  # job, start, end


def berman(data: DeadlineData, clock: Clock) -> Outcome:
    """With too many intervals, values under 1% of a job's weight are not pushed.

    That keeps the stack within 100 entries a job, and costs each round 1% of its guarantee.
    """
    m, jobs = data.machines, sorted(data.candidates)
    fine = sum(data.deadlines[j] - data.sizes[j] + 1 for j in jobs) > _MAX_INTERVALS
    ignored = _COARSE if fine and max(data.weights) * _COARSE >= 1 else Fraction(0)
    notes = ["values under 1% of a weight were ignored; the guarantee allows for it"] * bool(
        ignored
    )
    rows: Machines = []
    rounds = m
    try:
        while jobs and len(rows) < m:
            rows.append(_select(_evaluate(data, jobs, ignored, clock)))
            taken = set(rows[-1])
            jobs = [job for job in jobs if job not in taken and taken]
    except OutOfTime:
        rounds = len(rows)
        notes.append(CUT_SHORT)
    guarantee = 1 - float(1 - (1 - ignored) / (m + 1)) ** rounds
    first, *others = rows or [[]]
    return Outcome([data.instant + first, *others], guarantee or None, notes=tuple(notes))


def _evaluate(data: DeadlineData, jobs: list[int], ignored: Fraction, clock: Clock) -> list[Entry]:
    sizes, weights, deadlines = data.sizes, data.weights, data.uncut
    least = {job: int(weights[job] * ignored) for job in jobs}
    stack: list[Entry] = []
    ends, sums = [0], [0]  # the distinct ends on the stack, and the values up to each
    own = {job: ([0], [0]) for job in jobs}  # the same, for each job's own entries
    queue = [(sizes[job], job, 0) for job in jobs]  # (end, job, index of its start in `ends`)
    heapq.heapify(queue)
    waiting: list[int] = []  # jobs that have tried every start so far
    while queue:
        clock.check()
        end, job, index = heapq.heappop(queue)
        start, (own_ends, own_sums) = ends[index], own[job]
        value = (
            weights[job] - (sums[-1] - sums[index]) - own_sums[bisect_right(own_ends, start) - 1]
        )
        if value > least[job]:
            stack.append((job, start, end))
            own_ends.append(end)
            own_sums.append(own_sums[-1] + value)
            if end > ends[-1]:
                for other in waiting:
                    if end + sizes[other] <= deadlines[other]:
                        heapq.heappush(queue, (end + sizes[other], other, len(ends)))
                waiting = []
                ends.append(end)
                sums.append(sums[-1])
            sums[-1] += value
        if weights[job] - own_sums[-1] <= least[job]:
            continue
        if index + 1 == len(ends):
            waiting.append(job)
        elif ends[index + 1] + sizes[job] <= deadlines[job]:
            heapq.heappush(queue, (ends[index + 1] + sizes[job], job, index + 1))
    return stack


def _select(stack: list[Entry]) -> list[int]:
    chosen: dict[int, None] = {}
    limit = stack[-1][2] if stack else 0
    for job, start, end in reversed(stack):
        if job not in chosen and end <= limit:
            chosen[job], limit = None, start
    return list(chosen)[::-1]
