"""One machine on which any fraction of a job earns that fraction of its value."""

import heapq
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction


@dataclass(frozen=True)
class FractionalFill:
    value: Fraction
    work: list[int]  # how much of each job is done
    # For each overfull deadline, the position of its job and the densest job that was cut there.
    cuts: list[tuple[int, int]]

    @property
    def bound(self) -> int:
        return int(self.value)


def fractional_fill(
    sizes: Sequence[int], deadlines: Sequence[int], values: Sequence[int]
) -> FractionalFill:
    """Add jobs in deadline order; when a deadline is overfull, cut the least dense work."""
    # Unequal densities differ by at least 1 / largest**2, so these keys order them exactly.
    scale = max(sizes, default=1) ** 2
    work = list(sizes)
    heap: list[tuple[int, int, int]] = []
    cuts = []
    total = 0
    for job, size in enumerate(sizes):
        heapq.heappush(heap, (values[job] * scale // size, -job, job))
        total += size
        if total > deadlines[job]:
            while total > deadlines[job]:
                victim = heap[0][2]
                cut = min(work[victim], total - deadlines[job])
                work[victim] -= cut
                total -= cut
                if not work[victim]:
                    heapq.heappop(heap)
            cuts.append((job, victim))
    whole = sum(values[j] for *_, j in heap if work[j] == sizes[j])
    parts = (Fraction(values[j] * work[j], sizes[j]) for *_, j in heap if work[j] < sizes[j])
    return FractionalFill(sum(parts, Fraction(whole)), work, cuts)
