"""Start times, end times and costs of jobs on one machine, in the user's exact numbers.

A job is preceded by its setup, which may always pause over closed time. The job then starts at the
first moment, from its release on, at which the machine's hours have room for it.

The checker, `shop.evaluator` and the compiled kernels each implement these rules separately.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import chain
from typing import Any, NamedTuple

from rejsched.problems.base import BaseProblem
from rejsched.problems.calendar import Calendar
from rejsched.problems.errors import InputError
from rejsched.problems.numbers import Exact, ExactOrInf, tidy

Span = tuple[Exact, Exact]  # The times at which something begins and ends.


class TimedJob(NamedTuple):
    """One run of a job on a machine, with the setup before it."""

    job: int
    length: Exact  # The working time of the job, without its setup and without pauses.
    setup: Exact  # The working time of the setup.
    setup_span: Span | None  # When the setup begins and ends, or None if none is scheduled.
    start: Exact
    end: Exact

    @property
    def busy(self) -> Exact:
        return self.setup + self.length


class RunCosts(NamedTuple):
    """What one run of a job costs, apart from its machine's fixed cost."""

    machine_time: Exact
    lateness: Exact
    own: Exact  # The job's value in the problem's `costs`.


def lateness(end: Any, due: ExactOrInf, maximum: Callable[..., Any] = max) -> Any:
    """Return how long after `due` a job ends, or 0. For an array of ends, pass `np.maximum`."""
    return maximum(0, end - due)


class Timing:
    """Computes job times and costs on one machine. `calendar` overrides the machine's hours.

    Deadlines are not enforced; check them with `meets_deadline`.
    """

    def __init__(
        self, problem: BaseProblem, machine: int, calendar: Calendar | None = None
    ) -> None:
        self.problem, self.machine, self._spec = problem, machine, problem.fleet[machine]
        self.calendar = calendar or self._spec.calendar
        self._columns = {name: problem.column(name, machine) for name in problem.columns}
        setups = problem.setups_on(machine)
        self.has_setups = bool(setups and setups.unit)
        self.setup_waits_for_release = bool(setups and setups.unit and not setups.early)

    def _value(self, name: str, job: int, default: ExactOrInf = 0) -> Any:
        column = self._columns.get(name)
        return default if column is None else column.at(job)

    def length(self, job: int) -> Exact | None:
        """Return the job's working time on this machine, or None if it cannot run here."""
        return self.problem.length(job, self.machine)

    def release(self, job: int) -> Exact:
        release: Exact = self._value("release", job)
        return release

    def deadline(self, job: int) -> ExactOrInf:
        deadline: ExactOrInf = self._value("deadline", job, math.inf)
        return deadline

    def due(self, job: int) -> ExactOrInf:
        due: ExactOrInf = self._value("due", job, math.inf)
        return due

    def late_rate(self, job: int) -> Exact:
        """Return what the job costs for each unit of time by which it is late."""
        rate: Exact = self._value("late_cost", job)
        return rate

    def own_cost(self, job: int) -> Exact:
        """Return the job's value in the problem's `costs` on this machine, or 0."""
        cost: Exact = self._value("cost", job)
        return cost

    def setup_time(self, previous: int | None, job: int) -> Exact:
        """Return the setup between two jobs. `previous` is None for the machine's first job."""
        return self.problem.setup_time(self.machine, previous, job) if self.has_setups else 0

    def setup_ready(self, free: Any, release: ExactOrInf, maximum: Callable[..., Any] = max) -> Any:
        """Return when a setup may begin on a machine that is available from time `free` on.

        If `free` is an array, pass `np.maximum`.
        """
        return maximum(free, release) if self.setup_waits_for_release else free

    def setup_span(self, ready: Exact, setup: Exact) -> Span | None:
        """Return the earliest span of a setup from `ready` on, or None if the hours run out."""
        return self.calendar.earliest(ready, setup, pause=True)

    def spans(
        self, free: Exact, setup: Exact, release: Exact, length: Exact
    ) -> tuple[Span | None, Span] | None:
        """Return the earliest spans of a setup and of its job, or None if they never fit.

        A span is (start, end). The machine is available from time `free` on.
        """
        setup_span = None
        if setup:
            if (setup_span := self.setup_span(self.setup_ready(free, release), setup)) is None:
                return None
            free = setup_span[1]
        span = self.calendar.earliest(max(free, release), length, self.problem.pause)
        return span and (setup_span, span)

    def run(
        self,
        job: int,
        previous: int | None = None,
        free: Exact = 0,
        *,
        not_before: Exact = 0,
        setup: Exact | None = None,
    ) -> TimedJob | None:
        """Return the job's earliest run after `previous`, or None if it cannot run or never fits.

        Neither the job nor its setup begins before `free`. `not_before` acts as a further release
        date: it holds back the job, and also the setup if setups wait for releases. `setup`
        overrides the setup time that follows from `previous`.
        """
        if (length := self.length(job)) is None:
            return None
        if setup is None:
            setup = self.setup_time(previous, job)
        spans = self.spans(free, setup, max(self.release(job), not_before), length)
        return spans and TimedJob(job, length, setup, spans[0], *spans[1])

    def run_from(self, job: int, start: Exact) -> TimedJob | None:
        """Return the job's earliest run from `start` on, ignoring its setup and its release."""
        if (length := self.length(job)) is None:
            return None
        span = self.calendar.earliest(start, length, self.problem.pause)
        return span and TimedJob(job, length, 0, None, *span)

    def sequence(
        self, jobs: Sequence[int], starts: Mapping[int, Exact] | None = None
    ) -> Iterator[TimedJob]:
        """Yield the runs of the jobs in order, each at its time in `starts` or as soon as it can.

        Setups are always done as early as they may be. Raises `InputError` if a job cannot fit.
        """
        previous: int | None = None
        free: Exact = 0
        for job in jobs:
            run = self.run_from(job, starts[job]) if starts else self.run(job, previous, free)
            if run is None:
                raise InputError(f"{self.problem.job_name(job)} does not fit on its machine")
            if starts and (setup := self.setup_time(previous, job)):
                span = self.setup_span(self.setup_ready(free, self.release(job)), setup)
                run = TimedJob(job, run.length, setup, span, run.start, run.end)
            yield run
            previous, free = job, tidy(run.end)

    def meets_deadline(self, run: TimedJob) -> bool:
        return run.end <= self.deadline(run.job)

    def lateness(self, run: TimedJob) -> Exact:
        return tidy(lateness(run.end, self.due(run.job)))

    def late_cost(self, run: TimedJob) -> Exact:
        return tidy(self.late_rate(run.job) * self.lateness(run))

    def costs(self, run: TimedJob) -> RunCosts:
        return RunCosts(self._spec.cost * run.busy, self.late_cost(run), self.own_cost(run.job))

    def energy(self, busy: Exact) -> Exact:
        """Return how much of the budget the machine uses in this amount of busy time."""
        return tidy(self._spec.rate * busy)

    def busy_time(self, jobs: Sequence[int]) -> Exact:
        """Return the work and setup time of a sequence. Jobs that cannot run here count as 0."""
        durations = self._columns["duration"]
        busy: Exact = (
            durations.unit * sum(map(durations.counts.__getitem__, jobs)) / self._spec.speed
        )
        if self.has_setups:
            pairs = zip(chain([None], jobs), jobs, strict=False)
            busy += sum(self.setup_time(a, b) for a, b in pairs if b not in durations.infinite)
        return tidy(busy)
