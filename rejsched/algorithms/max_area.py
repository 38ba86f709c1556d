"""AssignFrom and FillMaxArea: Algorithms 1 and 2 of Beaumont et al.

For a target T, FillMaxArea accepts at least as much work as any schedule of makespan T, and ends
by 5T/4. It compares quadruplets by their long jobs alone, where the paper adds the short jobs
to each first. The two agree unless a short job is left out, and then both accept at least mT.
"""

from bisect import bisect_left
from collections.abc import Sequence
from fractions import Fraction
from heapq import heapify, heapreplace
from itertools import accumulate

from rejsched.problems import MakespanProblem, Schedule
from rejsched.problems.base import require_kind
from rejsched.problems.numbers import Number, exact
from rejsched.problems.schedule import Assignment
from rejsched.runtime.clock import NEVER, Clock
from rejsched.shop.identical import makespan_data
from rejsched.subroutines.list_scheduling import load, longest_first

G, N1, N2, N3 = range(4)
# Class c holds the jobs with LIMITS[c + 1] * T < length <= LIMITS[c] * T. The rest are short.
LIMITS = (Fraction(1), Fraction(3, 4), Fraction(1, 2), Fraction(3, 8), Fraction(1, 4))
SINGLES = ((G,), (N1,), (N2,), (N3,))
PAIRS = ((N2, N1), (N3, N1), (N2, N2), (N3, N2), (N3, N3))
TRIPLES = ((N3, N3, N2), (N3, N3, N3))

Combination = tuple[int, ...]


def assign_from(
    combinations: Sequence[Combination], machines: int, left: list[int]
) -> list[Combination]:
    """Give up to `machines` machines the first combination still available, one after another.

    `left` counts the jobs in each class, and is updated.
    """
    result: list[Combination] = []
    for combination in combinations:
        if len(result) == machines:
            break
        count = min(machines - len(result), *[left[c] // combination.count(c) for c in combination])
        for job_class in combination:
            left[job_class] -= count
        result += [combination] * count
    return result


class MaxArea:
    """FillMaxArea for one set of jobs, sorted once for any number of targets."""

    def __init__(self, sizes: list[int], machines: int) -> None:
        self._sizes, self._machines = sizes, machines
        self._order = longest_first(range(len(sizes)), sizes)
        self._negated = [-sizes[job] for job in self._order]
        self._sums = [0, *accumulate(sizes[job] for job in self._order)]

    def fill(self, target: Fraction, clock: Clock) -> Assignment:
        firsts = [bisect_left(self._negated, -int(limit * target)) for limit in LIMITS]
        following = list(firsts)  # in each class, the longest job not yet taken
        sequences: Assignment = [[] for _ in range(self._machines)]
        for sequence, combination in zip(
            sequences, self._best_quadruplet(firsts, clock), strict=False
        ):
            for job_class in combination:
                sequence.append(self._order[following[job_class]])
                following[job_class] += 1
        # Short jobs go longest first to the least loaded machine, if they end by 5T/4.
        m, sizes = self._machines, self._sizes
        heap = [load(sequence, sizes) * m + i for i, sequence in enumerate(sequences)]
        heapify(heap)
        limit = (int(target * 5 / 4) + 1) * m
        for job in self._order[firsts[-1] :]:
            if (after := heap[0] + sizes[job] * m) < limit:
                sequences[heapreplace(heap, after) % m].append(job)
        return sequences

    def _best_quadruplet(self, firsts: list[int], clock: Clock) -> list[Combination]:
        """The combinations with most long work. Ties go to more singles, then to more pairs."""
        m, sums = self._machines, self._sums
        counts = [firsts[c + 1] - firsts[c] for c in range(4)]
        best, most = list[Combination](), 0
        for l1 in range(min(m, sum(counts)), -1, -1):
            after_singles = list(counts)
            singles = assign_from(SINGLES, l1, after_singles)
            for l2 in range(len(assign_from(PAIRS, m - l1, list(after_singles))), -1, -1):
                clock.check()
                left = list(after_singles)
                pairs = assign_from(PAIRS, l2, left)
                triples = assign_from(TRIPLES, m - l1 - l2, left)  # more of them never hurt
                area = sum(sums[firsts[c + 1] - left[c]] - sums[firsts[c]] for c in range(4))
                if area > most:
                    best, most = singles + pairs + triples, area
                if not any(left):
                    return best
        return best


def fill_max_area(problem: MakespanProblem, target: Number) -> Schedule:
    """FillMaxArea of Beaumont et al.: accept as much work as fits a target, and end by 5/4 of it.

    Args:
        problem: Its durations and its identical machines count; penalties and budget do not.
        target: The makespan T.

    Returns:
        A schedule that ends by 5T/4, and accepts as much work as any that ends by T, or more.

    >>> rs.algorithms.fill_max_area(rs.MakespanProblem([9, 4, 3, 2], machines=1), 8).rejected
    (0,)
    """
    require_kind(problem, MakespanProblem)
    data = makespan_data(problem)
    sequences = MaxArea(data.sizes, data.machines).fill(exact(target, "target") / data.tick, NEVER)
    return Schedule(sequences).completed(len(problem), problem.machines)
