"""A reconstruction that stands in for the algorithm of Liu and Lu.

It has their guarantee, 3/2 - 1/(2m), but is not known to be what they published. Each job in turn
is taken as the longest accepted. Its base is that job and the expensive jobs after it. The other
candidates grow the base by cheap jobs, or trim from it the long jobs of least gain.
"""

import heapq
from collections.abc import Iterator
from fractions import Fraction
from itertools import takewhile
from typing import NamedTuple

from rejsched.algorithms.baseline_terms import Gains
from rejsched.algorithms.outcome import Outcome
from rejsched.problems.schedule import Assignment
from rejsched.runtime.clock import Clock
from rejsched.shop.arrays import ceil_div
from rejsched.shop.identical import MakespanData
from rejsched.subroutines.list_scheduling import load


class _Candidate(NamedTuple):
    floor: int  # no schedule of these jobs costs less
    # Ties go to the lower number. The base comes first, then grown sets, then trimmed ones.
    number: int
    estimate: int
    grown: int  # how many cheap jobs were added to the base
    trimmed: int  # how many expensive jobs were taken out of the base


class _Family:
    """The candidate sets of jobs that share one longest job."""

    def __init__(self, gains: Gains, position: int, rank: dict[int, int]) -> None:
        self._gains, self._longest = gains, gains.jobs[position]
        self._expensive = [job for job in gains.expensive if rank[job] > position]
        self._cheap = [job for job in gains.cheap if rank[job] > position]
        self._trimmed: list[int] = []

    def jobs(self, candidate: _Candidate) -> set[int]:
        jobs = {self._longest, *self._expensive, *self._cheap[: candidate.grown]}
        return jobs.difference(self._trimmed[: candidate.trimmed])

    def candidates(self) -> Iterator[_Candidate]:
        gains, m = self._gains, self._gains.machines
        p, e, longest = gains.lengths, gains.penalties, gains.lengths[self._longest]
        base = [self._longest, *self._expensive]

        def candidate(next_length: int, grown: int, trimmed: int) -> _Candidate:
            floor = max(longest, ceil_div(work, m)) + penalty
            estimate = gains.estimate(longest, work, next_length, penalty)
            number = len(p) + trimmed if trimmed else grown
            return _Candidate(floor, number, estimate, grown, trimmed)

        start = work, penalty = load(base, p), gains.total_penalty - load(base, e)
        top = sorted(p[job] for job in base[: m + 1])  # a heap of the m + 1 largest lengths
        yield candidate(top[0] if len(top) > m else 0, 0, 0)
        for count, job in enumerate(self._cheap, 1):
            work, penalty = work + p[job], penalty - e[job]
            (heapq.heappushpop if len(top) > m else heapq.heappush)(top, p[job])
            yield candidate(top[0] if len(top) > m else 0, count, 0)

        work, penalty = start
        held: list[tuple[int, int, int]] = []
        for scanned, job in enumerate(self._expensive, 1):
            heapq.heappush(held, (gains.gain[job], -scanned, job))
            if len(held) == m:
                dropped = heapq.heappop(held)[2]
                self._trimmed.append(dropped)
                work, penalty = work - p[dropped], penalty + e[dropped]
                following = p[self._expensive[scanned]] if scanned < len(self._expensive) else 0
                yield candidate(following, 0, len(self._trimmed))


def liu_lu(data: MakespanData, clock: Clock, variant: str) -> Outcome:
    """Run the algorithm. For each longest job, `full` tries all candidates and `fast` only one."""
    gains = Gains(data)
    rank = {job: position for position, job in enumerate(gains.jobs)}
    best: Assignment = []
    key = gains.total_penalty, -1, 0  # the best candidate's cost, family and number
    for position in range(len(gains.jobs)):
        family = _Family(gains, position, rank)
        candidates = list(takewhile(lambda _: not clock.expired, family.candidates()))
        if variant == "fast" and candidates:
            candidates = [min(candidates, key=lambda candidate: candidate.estimate)]
        for candidate in sorted(c for c in candidates if c.floor <= key[0]):
            if (candidate.floor, position, candidate.number) > key or clock.expired:
                break
            sequences = gains.lpt(family.jobs(candidate))
            if (new := (gains.cost(sequences), position, candidate.number)) < key:
                best, key = sequences, new
        if clock.expired:
            return Outcome.cut_short(gains.completed(best))
    return Outcome(gains.completed(best), Fraction(3 * data.machines - 1, 2 * data.machines))
