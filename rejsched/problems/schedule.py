"""A schedule: which jobs each machine runs, and which jobs are rejected."""

import operator
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import chain

from rejsched.problems.base import BaseProblem
from rejsched.problems.errors import InputError
from rejsched.problems.numbers import Exact, Number, exact, tidy
from rejsched.problems.timing import TimedJob, Timing

Assignment = list[list[int]]  # each machine's jobs, in the order in which it runs them


@dataclass(frozen=True, init=False)
class Schedule:
    """Which jobs each machine runs, in order. Jobs and machines are positions from 0.

    Args:
        machines: One list of jobs for each machine.
        rejected: The jobs that do not run.
        starts: Each accepted job's start time. By default, each job starts as early as possible.

    >>> problem = rs.MakespanProblem([3, 4, 5], machines=2)
    >>> rs.Schedule([[0, 1], [2]]).makespan(problem)
    7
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
            sequences = tuple(tuple(map(operator.index, jobs)) for jobs in machines)
            left_out = tuple(map(operator.index, rejected))
        except TypeError:
            raise InputError(
                "a schedule is one list of job positions (whole numbers from 0) for each machine"
            ) from None
        times = starts and {j: exact(t, f"position {j}: start") for j, t in starts.items()}
        object.__setattr__(self, "machines", sequences)
        object.__setattr__(self, "rejected", left_out)
        object.__setattr__(self, "starts", times or None)

    def completed(self, jobs: int, machines: int) -> "Schedule":
        """Return a copy with an empty sequence for each missing machine.

        If `rejected` is empty, the copy rejects every job that is on no machine.
        """
        rejected: Iterable[int] = self.rejected
        if not rejected:
            placed = set(chain.from_iterable(self.machines))
            rejected = (job for job in range(jobs) if job not in placed)
        idle = ((),) * (machines - len(self.machines))
        return Schedule(self.machines + idle, rejected, self.starts)

    def makespan(self, problem: BaseProblem) -> Exact:
        """When the last accepted job ends."""
        if self.starts is None and problem.plain:
            return max(map(problem.columns["duration"].total, self.machines), default=0)
        return max((end for *_, end in self.runs(problem)), default=0)

    def runs(self, problem: BaseProblem) -> Iterator[tuple[int, int, Exact, Exact]]:
        """(job, machine, start, end) for each job of a feasible schedule, machine by machine."""
        if problem.plain:
            yield from self.timeline(problem.durations)
            return
        for timing, run in timed_jobs(problem, self):
            yield run.job, timing.machine, tidy(run.start), tidy(run.end)

    def setup_runs(self, problem: BaseProblem) -> Iterator[tuple[int, int, Exact, Exact]]:
        """(job, machine, start, end) for each setup that takes time, done as early as it may be."""
        for timing, run in timed_jobs(problem, self) if problem.setups else ():
            if span := run.setup_span:
                yield run.job, timing.machine, tidy(span[0]), tidy(span[1])

    def timeline(self, durations: tuple[Exact, ...]) -> Iterator[tuple[int, int, Exact, Exact]]:
        """Yield (job, machine, start, end) for identical machines that are always open."""
        for machine, jobs in enumerate(self.machines):
            end: Exact = 0
            for job in jobs:
                start = end if self.starts is None else self.starts[job]
                end = tidy(start + durations[job])
                yield job, machine, start, end


def sequences_of(schedule: Schedule) -> Assignment:
    """Return each machine's jobs as a list that a search may change."""
    return list(map(list, schedule.machines))


def timed_jobs(problem: BaseProblem, schedule: Schedule) -> Iterator[tuple[Timing, TimedJob]]:
    """Yield each accepted job's run with the `Timing` of its machine, machine by machine."""
    for machine, jobs in enumerate(schedule.machines):
        if jobs:
            timing = Timing(problem, machine)
            for run in timing.sequence(jobs, schedule.starts):
                yield timing, run


def budget_used(problem: BaseProblem, schedule: Schedule) -> Exact:
    """Return the sum over the machines of energy rate times busy time, setups included."""
    used = ((Timing(problem, i), jobs) for i, jobs in enumerate(schedule.machines) if jobs)
    return tidy(sum(timing.energy(timing.busy_time(jobs)) for timing, jobs in used))
