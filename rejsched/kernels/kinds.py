"""The question that both problems share: fill m machines so as to lose the least weight.

A makespan problem asks it for each makespan, as one deadline for all jobs.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from rejsched.kernels.listing import Machines

Pattern = tuple[int, ...]  # one machine's jobs as kinds, in run order


@dataclass(frozen=True)
class Kinds:
    """Equal jobs merged, in deadline order; at one deadline, the longest first."""

    sizes: list[int]
    deadlines: list[int]
    weights: list[int]
    jobs: list[list[int]]  # the positions that each kind stands for
    machines: int
    budget: int | None = None

    @classmethod
    def of(
        cls,
        jobs: Iterable[int],
        columns: tuple[Sequence[int], Sequence[int], Sequence[int]],
        machines: int,
        budget: int | None = None,
    ) -> "Kinds":
        """Merge `jobs` by their entries in (sizes, deadlines, weights)."""
        sizes, deadlines, weights = columns
        groups: dict[tuple[int, int, int], list[int]] = {}
        for job in jobs:
            groups.setdefault((deadlines[job], -sizes[job], weights[job]), []).append(job)
        keys = sorted(groups)
        p, d, w = [-k[1] for k in keys], [k[0] for k in keys], [k[2] for k in keys]
        return cls(p, d, w, [groups[key] for key in keys], machines, budget)

    def __len__(self) -> int:
        return len(self.sizes)

    @cached_property
    def counts(self) -> list[int]:
        return list(map(len, self.jobs))

    @cached_property
    def total_weight(self) -> int:
        return sum(w * count for w, count in zip(self.weights, self.counts, strict=True))

    @cached_property
    def kind_of(self) -> dict[int, int]:
        return {job: kind for kind, jobs in enumerate(self.jobs) for job in jobs}

    @cached_property
    def fine(self) -> bool:
        """Whether a model with a row for each moment would be large."""
        return self.deadlines[len(self) // 2] > 500

    def loss(self, patterns: Iterable[Pattern]) -> int:
        jobs = (job for row in self.schedule(patterns) for job in row)
        return self.total_weight - sum(self.weights[self.kind_of[job]] for job in jobs)

    def due_at(self, deadline: int) -> "Kinds":
        return replace(self, deadlines=[deadline] * len(self))

    def patterns(self, machines: Machines) -> list[Pattern]:
        """A schedule's machines as patterns, without the jobs that are of no kind."""
        kind_of = self.kind_of
        return [tuple(sorted(kind_of[j] for j in jobs if j in kind_of)) for jobs in machines]

    def on_time(self, pattern: Pattern) -> Pattern:
        """What remains of a pattern when each job that would be late is skipped."""
        kept, end = [], 0
        for kind in pattern:
            if end + self.sizes[kind] <= self.deadlines[kind]:
                kept.append(kind)
                end += self.sizes[kind]
        return tuple(kept)

    def schedule(self, patterns: Iterable[Pattern]) -> Machines:
        """Deal out jobs. A place stays empty once its kind, or the budget, has run out."""
        left = list(self.counts)
        room = self.budget
        machines: Machines = []
        for pattern in patterns:
            machines.append([])
            for kind in pattern:
                if left[kind] and (room is None or self.sizes[kind] <= room):
                    machines[-1].append(self.jobs[kind][-left[kind]])
                    left[kind] -= 1
                    room = room and room - self.sizes[kind]
        return machines + [[] for _ in range(self.machines - len(machines))]
