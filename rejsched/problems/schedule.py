"""A schedule: which jobs each machine runs, and which jobs are rejected."""

import operator
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import chain

from rejsched.problems.base import BaseProblem
from rejsched.problems.errors import InputError
from rejsched.problems.numbers import Exact, Number, exact, tidy


@dataclass(frozen=True, init=False)
class Schedule:
    """Jobs are positions from 0. Each machine runs its jobs in the order listed.

    Jobs follow each other from time 0 without a pause, unless `starts` maps each accepted
    job to its start time.
    """

    machines: tuple[tuple[int, ...], ...]
    rejected: tuple[int, ...]
    starts: Mapping[int, Exact] | None

    def __init__(
        self,
        machines: Iterable[Iterable[int]],
        rejected: Iterable[int] = (),
        starts: Mapping[int, Number] | None = None,
    ) -> None:
        try:
            rows = tuple(tuple(map(operator.index, jobs)) for jobs in machines)
            left_out = tuple(map(operator.index, rejected))
        except TypeError:
            raise InputError(
                "a schedule is one list of job positions (whole numbers from 0) for each machine"
            ) from None
        times = starts and {j: exact(t, f"position {j}: start") for j, t in starts.items()}
        object.__setattr__(self, "machines", rows)
        object.__setattr__(self, "rejected", left_out)
        object.__setattr__(self, "starts", times or None)

    def completed(self, jobs: int, machines: int) -> "Schedule":
        """With idle machines listed; and if no job is listed as rejected, all unplaced ones."""
        rejected: Iterable[int] = self.rejected
        if not rejected:
            placed = set(chain.from_iterable(self.machines))
            rejected = (job for job in range(jobs) if job not in placed)
        idle = ((),) * (machines - len(self.machines))
        return Schedule(self.machines + idle, rejected, self.starts)

    def makespan(self, problem: BaseProblem) -> Exact:
        """When the last accepted job ends."""
        if self.starts is None:
            return max(map(problem.columns["duration"].total, self.machines), default=0)
        return max((end for *_, end in self.timeline(problem.durations)), default=0)

    def timeline(self, durations: tuple[Exact, ...]) -> Iterator[tuple[int, int, Exact, Exact]]:
        """(job, machine, start, end) for each accepted job, machine by machine."""
        for machine, jobs in enumerate(self.machines):
            end: Exact = 0
            for job in jobs:
                start = end if self.starts is None else self.starts[job]
                end = tidy(start + durations[job])
                yield job, machine, start, end
