"""Makespan with rejection when jobs may be split: LP(11) of Gong and Mumey, in exact numbers.

Machines start with given loads, `required` jobs must run, and `optional` ones may run in part.
The makespan is the larger of the highest given load and the average load, so the choice of jobs
is a fractional knapsack. With no loads and no required jobs, that is their LP(2).
"""

import heapq
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction

from rejsched.shop.identical import MakespanData
from rejsched.subroutines.list_scheduling import load, longest_first

Shares = dict[int, dict[int, Fraction | int]]  # job -> machine -> the share of the job done there


@dataclass(frozen=True)
class Choice:
    """An optimal choice among the optional jobs, in the problem's whole units."""

    whole: list[int]
    partial: dict[int, Fraction]  # at most one job, and the share of it that runs
    makespan: Fraction
    cost: Fraction  # the cost of the makespan, plus the penalties of the rejected work


def densest_first(jobs: Iterable[int], data: MakespanData) -> list[int]:
    """Sort jobs by falling penalty over size. Jobs of size 0 come first; ties keep their order."""
    p, e = data.sizes, data.penalties
    # At this scale, unequal densities stay unequal when rounded down.
    scale = max(p, default=0) ** 2
    return sorted(jobs, key=lambda j: (p[j] > 0, -(e[j] * scale // (p[j] or 1))))


def choose(
    data: MakespanData,
    loads: Sequence[int],
    required: Sequence[int],
    optional: Sequence[int],
    room: int,
) -> Choice:
    """Choose the optional jobs optimally. `room` is the budget left for them, in whole ticks."""
    p, e, m = data.sizes, data.penalties, data.machines
    work = sum(loads) + load(required, p)
    budget = work + room + data.spare
    # Until the total work reaches `free`, accepting more does not raise the makespan.
    free = min(budget, Fraction(m * max(loads)))
    whole, partial, done = [], {}, Fraction(0)
    for job in densest_first(optional, data):
        limit = budget if data.makespan_cost * p[job] <= m * e[job] else free
        if p[job] and work + p[job] > limit:
            if limit > work:
                done = Fraction(limit - work)
                partial[job] = done / p[job]
            break
        whole.append(job)
        work += p[job]
    makespan = max(Fraction(max(loads)), (work + done) / m)
    saved = load(whole, e) + sum(e[job] * share for job, share in partial.items())
    return Choice(
        whole, partial, makespan, data.makespan_cost * makespan + load(optional, e) - saved
    )


def place(
    sizes: Sequence[int], loads: Sequence[int], required: Sequence[int], choice: Choice
) -> Shares:
    """Assign the jobs to machines as a basic solution, which splits fewer than m jobs.

    Jobs go whole to the least loaded machine while they fit. The rest are poured over what room
    is left, by McNaughton's wrap-around rule.
    """
    shares: Shares = {}
    heap, top = sorted((t, i) for i, t in enumerate(loads)), int(choice.makespan)
    left_over: dict[int, Fraction] = {}
    for job in longest_first([*required, *choice.whole], sizes):
        lightest, machine = heap[0]
        if lightest + sizes[job] <= top:
            heapq.heapreplace(heap, (lightest + sizes[job], machine))
            shares[job] = {machine: 1}
        else:
            left_over[job] = Fraction(1)
    gaps = sorted((choice.makespan - t, i) for t, i in heap)
    for job, share in (left_over | choice.partial).items():
        shares[job], rest = {}, share * sizes[job]
        while rest:
            gap, machine = gaps.pop()
            poured = min(gap, rest)
            shares[job][machine], rest = poured / sizes[job], rest - poured
            if gap > poured:
                gaps.append((gap - poured, machine))
    return shares


def whole_places(shares: Shares) -> dict[int, int]:
    """The machine of each job that runs whole on one."""
    return {job: i for job, parts in shares.items() for i, share in parts.items() if share == 1}
