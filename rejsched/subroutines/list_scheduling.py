"""List scheduling."""

import heapq
from collections.abc import Iterable, Sequence

from rejsched.problems.schedule import Assignment


def longest_first(jobs: Iterable[int], sizes: Sequence[int]) -> list[int]:
    """Sort jobs by falling size. Ties go to the lower position."""
    return sorted(sorted(jobs), key=sizes.__getitem__, reverse=True)


def list_schedule(
    jobs: Iterable[int], sizes: Sequence[int], machines: int, start: Sequence[list[int]] = ()
) -> Assignment:
    """Put each job in turn on a least-loaded machine, the lowest-numbered on a tie."""
    sequences = [list(sequence) for sequence in start] + [[] for _ in range(machines - len(start))]
    # Each machine is one integer, load * machines + number, which sorts as that pair would.
    heap = [load(sequence, sizes) * machines + i for i, sequence in enumerate(sequences)]
    heapq.heapify(heap)
    for job in jobs:
        top = heap[0]
        sequences[top % machines].append(job)
        heapq.heapreplace(heap, top + sizes[job] * machines)
    return sequences


def lpt(jobs: Iterable[int], sizes: Sequence[int], machines: int) -> Assignment:
    """Graham's longest-processing-time rule."""
    return list_schedule(longest_first(jobs, sizes), sizes, machines)


def load(jobs: Iterable[int], sizes: Sequence[int]) -> int:
    return sum(map(sizes.__getitem__, jobs))
