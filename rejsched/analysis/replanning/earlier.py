"""Translates the earlier plan to the times, jobs and machines of the new ("today's") problem."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from fractions import Fraction
from typing import Any

from rejsched import checker
from rejsched.files.dates import in_units
from rejsched.methods.solving import as_schedule
from rejsched.problems import InputError, Problem
from rejsched.problems.machine import open_periods
from rejsched.problems.numbers import Exact, ExactOrInf, tidy
from rejsched.problems.origin import SECONDS, Origin
from rejsched.report.result import Result

Period = tuple[Any, Any]


@dataclass(frozen=True)
class Booking:
    """A job's place in the earlier plan. Times count from the new problem's time 0."""

    id: str
    job: int | None  # the job's position in the new problem, or None if it was removed
    old_job: int
    start: Exact
    end: Exact
    length: Exact
    setup: Period | None  # the planned start and end of the job's setup


def time_of(moment: datetime, origin: Origin) -> Exact:
    """Convert a date to the problem's time, by local clock time, ignoring daylight saving."""
    if origin.start is None or origin.unit is None:
        raise InputError("a date needs a problem that was read with a start and a unit of time")
    if moment.tzinfo and origin.start.tzinfo:
        moment = moment.astimezone(origin.start.tzinfo)
    since = moment.replace(tzinfo=None) - origin.start.replace(tzinfo=None)
    return tidy(in_units(since, origin.unit))


class EarlierPlan:
    """The earlier plan, matched to the new problem: jobs by id, and machines by name.

    Unless both problems have calendar dates, they are assumed to have the same time 0.
    """

    def __init__(self, today: Problem, earlier: Any) -> None:
        if isinstance(earlier, Result) and earlier.schedule is None:
            raise InputError(f"the earlier result is {earlier.status}, so it has no plan to keep")
        self.problem = old = earlier.problem if isinstance(earlier, Result) else today
        self.changes = earlier.changes if isinstance(earlier, Result) else None
        schedule = as_schedule(old, earlier)
        if faults := checker.violations(old, schedule):
            raise InputError(f"the earlier plan is not feasible: {faults[0]}")
        was, now = old.origin, today.origin
        self.scale = Fraction(SECONDS[was.unit]) / SECONDS[now.unit] if was.unit and now.unit else 1
        self._zero = time_of(was.start, now) if was.start and now.start else 0
        self.machine_indices = {old.machine_name(i): i for i in range(old.machines)}
        self.bookings: dict[str, list[Booking]] = {name: [] for name in self.machine_indices}
        positions = {name: job for job, name in enumerate(today.ids)}
        setups = {job: (self.time(a), self.time(b)) for job, _, a, b in schedule.setup_runs(old)}
        for job, machine, start, end in schedule.runs(old):
            name, length = old.job_id(job), (old.length(job, machine) or 0) * self.scale
            times = self.time(start), self.time(end), length, setups.get(job)
            booking = Booking(name, positions.get(name), job, *times)
            self.bookings[old.machine_name(machine)].append(booking)

    def time(self, old_time: Any) -> Any:
        return old_time if old_time == math.inf else tidy(self._zero + old_time * self.scale)

    def hours(self, machine: str) -> list[Period]:
        if machine not in self.machine_indices:
            return []
        hours = open_periods(self.problem.fleet[self.machine_indices[machine]])
        return [(self.time(a), self.time(b)) for a, b in hours]


def within(periods: Iterable[Period], first: ExactOrInf, last: ExactOrInf) -> list[Period]:
    """The parts of these periods that lie from `first` to `last`."""
    cut = ((max(a, first), min(b, last)) for a, b in periods)
    return [(a, b) for a, b in cut if a < b]
