"""Follow each machine through its jobs: eligibility, releases, hours, setups and deadlines.

Times come from the user's numbers, and not from the search's. Each machine counts them in a tick
of its own that rounds nothing, since whole numbers are many times quicker than fractions.
"""

import math
import operator
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import accumulate
from typing import Any, NamedTuple

from rejsched.checker.hours import OpenHours, Ticks
from rejsched.problems import Problem, Schedule
from rejsched.problems.errors import printable
from rejsched.problems.numbers import Exact, common_unit, spell

_TIME_COLUMNS = "duration", "release", "deadline", "due"


class MachineRuns(NamedTuple):
    """What one machine does. Times are in the ticks of `times`."""

    machine: int
    jobs: Sequence[int]
    times: "MachineTimes"
    ends: list[Ticks]  # each job's end time
    busy: int  # the time spent on jobs and on setups
    faults: list[str]


class MachineTimes:
    """A problem's times on one machine, as whole numbers of its `tick`."""

    def __init__(self, problem: Problem, index: int) -> None:
        machine, setups = problem.fleet[index], problem.setups_on(index)
        self._problem, self._index = problem, index
        names = (name for name in _TIME_COLUMNS if name in problem.columns)
        self._columns = {name: problem.column(name, index) for name in names}
        units = {name: column.unit for name, column in self._columns.items()}
        units["duration"] /= machine.speed
        hours: Sequence[tuple[Exact, Any]] = (
            ((0, math.inf),) if machine.hours is None else machine.hours
        )
        edges = (time for period in hours for time in period if time != math.inf)
        self.tick: Fraction = common_unit(*units.values(), *edges, (setups and setups.unit) or 0)
        self._factors = {name: unit // self.tick for name, unit in units.items()}
        self.hours = OpenHours(
            [(self.ticks(a), b if b == math.inf else self.ticks(b)) for a, b in hours]
        )
        self._setups: dict[tuple[object, object], int] = {}
        self.has_setups = setups is not None
        self.early_setups = setups is None or setups.early
        always_open = hours == ((0, math.inf),)
        self.never_waits = always_open and not (self.has_setups or "release" in self._columns)

    def ticks(self, time: Exact) -> Ticks:
        top, bottom = time.numerator * self.tick.denominator, time.denominator * self.tick.numerator
        return Fraction(top, bottom) if top % bottom else top // bottom

    def spelled(self, ticks: Ticks) -> str:
        return spell(ticks * self.tick)

    def column(self, name: str, jobs: Sequence[int], default: Ticks = 0) -> list[Ticks]:
        """Return these jobs' values in ticks, or `default` for each if the column is missing."""
        if (column := self._columns.get(name)) is None:
            return [default] * len(jobs)
        counts, factor = column.counts, self._factors[name]
        values = list(map(counts.__getitem__, jobs))
        if factor != 1:
            values = [count * factor for count in values]
        if infinite := column.infinite:
            return [math.inf if j in infinite else v for j, v in zip(jobs, values, strict=True)]
        return values

    def setup(self, previous: int | None, job: int) -> int:
        families = self._problem.family_labels
        change = None if previous is None else families[previous], families[job]
        if change not in self._setups:
            self._setups[change] = self.ticks(self._problem.setup_time(self._index, previous, job))
        return self._setups[change]


def timetables(problem: Problem, schedule: Schedule) -> Iterator[MachineRuns]:
    """Yield the timetable of each machine in use. Surplus machines copy the fleet's last one."""
    by_machine = bool(problem.tables) or isinstance(problem.setups, tuple)
    times, last_pace = None, None
    for row, jobs in enumerate(schedule.machines):
        if jobs:
            index = min(row, problem.machines - 1)
            pace = problem.fleet[index].speed, problem.fleet[index].hours
            if times is None or by_machine or pace != last_pace:
                times, last_pace = MachineTimes(problem, index), pace
            yield _timetable(problem, index, jobs, times, schedule.starts)


def _timetable(
    problem: Problem,
    machine: int,
    jobs: Sequence[int],
    times: MachineTimes,
    starts: Mapping[int, Exact] | None,
) -> MachineRuns:
    lengths, deadlines = times.column("duration", jobs), times.column("deadline", jobs, math.inf)
    if times.never_waits and not starts and not problem.column("duration", machine).infinite:
        ends = list(accumulate(lengths))  # only a deadline can be broken here
        if "deadline" not in problem.columns or all(map(operator.le, ends, deadlines)):
            return MachineRuns(machine, jobs, times, ends, ends[-1], [])
    where, spelled = f"machine {printable(problem.machine_name(machine))}", times.spelled
    ends, faults, busy, free = [], [], 0, 0
    # `previous` is the last job in sequence, and `occupant` is the job with the latest end so far.
    previous = occupant = None
    rows = zip(jobs, lengths, times.column("release", jobs), deadlines, strict=True)
    for job, length, release, deadline in rows:
        if length == math.inf:
            faults.append(f"{problem.job_name(job)} cannot run on {where}")
            ends.append(free)
            continue
        ready: Ticks = free
        if setup := times.setup(previous, job) if times.has_setups else 0:
            done = times.hours.earliest_run(
                free if times.early_setups else max(free, release), setup, True
            )
            ready = done[1] if done else math.inf
        start = times.ticks(starts[job]) if starts else max(ready, release)
        run = None if ready == math.inf else times.hours.earliest_run(start, length, problem.pause)
        if ready == math.inf:
            fault = f"needs a setup of {spelled(setup)}, and {where} closes before that is done"
        elif starts and (run is None or run[0] != start):
            fault = f"starts at {spelled(start)}, and does not fit the open hours of {where} then"
        elif run is None:
            fault = f"does not fit the open hours of {where}"
        elif start < release:
            fault = f"starts at {spelled(start)}, before its release at {spelled(release)}"
        elif occupant is not None and start < free:
            fault = (
                f"starts at {spelled(start)}, before {problem.job_name(occupant)} "
                f"ends at {spelled(free)} on the same machine"
            )
        elif start < ready:
            fault = f"starts at {spelled(start)}, but its setup lasts until {spelled(ready)}"
        else:
            fault = ""
        if fault:
            faults.append(f"{problem.job_name(job)} {fault}")
        if run and run[1] > deadline:
            faults.append(
                f"{problem.job_name(job)} is late: it ends at {spelled(run[1])}, "
                f"after its deadline {spelled(deadline)}"
            )
        if run and run[1] >= free:
            free, occupant = run[1], job
        previous, busy = job, busy + setup + length
        ends.append(free)
    return MachineRuns(machine, jobs, times, ends, busy, faults)
