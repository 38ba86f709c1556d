"""What the chart and the page both draw: runs, closed time, and a time axis that shortens it."""

import math
from bisect import bisect_right
from collections.abc import Iterable
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

import numpy as np

from rejsched.problems import Problem, Schedule
from rejsched.problems.calendar import Calendar
from rejsched.problems.features import Feature
from rejsched.problems.numbers import Exact

Period = tuple[float, float]

# While every machine is closed the axis is shortened, so that nights leave room for the work.
_ONE_GAP = 0.025  # One closed stretch takes at most this share of the open time on the axis.
_ALL_GAPS = 0.12  # All closed stretches together take at most this share of the open time.

# The axis is at most this multiple of the makespan, so that the jobs keep enough room.
_WIDEST = 1.5


class DrawnRun(NamedTuple):
    """An accepted job. It has several `pieces` if it pauses over closed time."""

    job: int
    machine: int
    pieces: list[Period]


def runs(problem: Problem, schedule: Schedule) -> list[DrawnRun]:
    return [
        DrawnRun(job, machine, _pieces(problem, machine, start, end))
        for job, machine, start, end in schedule.runs(problem)
    ]


def setups(problem: Problem, schedule: Schedule) -> list[DrawnRun]:
    """Each setup that takes time, with the job that it is for. Any setup may pause."""
    return [
        DrawnRun(job, machine, _open_periods(problem.fleet[machine].calendar, start, end))
        for job, machine, start, end in schedule.setup_runs(problem)
    ]


def _pieces(problem: Problem, machine: int, start: Exact, end: Exact) -> list[Period]:
    if not problem.pause or start == end:
        return [(float(start), float(end))]
    return _open_periods(problem.fleet[machine].calendar, start, end)


def _open_periods(calendar: Calendar, start: Exact | float, end: Exact | float) -> list[Period]:
    found = []
    for k in range(bisect_right(calendar.closes, start), len(calendar.opens)):
        if calendar.opens[k] >= end:
            break
        found.append((float(max(start, calendar.opens[k])), float(min(end, calendar.closes[k]))))
    return found


def _between(periods: Iterable[Period], end: float) -> list[Period]:
    """Return the gaps that the periods, which may overlap, leave between 0 and `end`."""
    gaps, reached = [], 0.0
    for opens, closes in [*sorted(periods), (end, end)]:
        if opens > reached:
            gaps.append((reached, opens))
        reached = max(reached, closes)
    return gaps


def closed_periods(problem: Problem, end: float) -> dict[int, list[Period]]:
    """Return the closed periods before `end` of each machine that has any."""
    if Feature.HOURS not in problem.features:
        return {}
    closed = (_between(_open_periods(m.calendar, 0, end), end) for m in problem.fleet)
    return {machine: periods for machine, periods in enumerate(closed) if periods}


class TimeAxis(NamedTuple):
    """Time `times[k]` is drawn at `places[k]`. In between the map is linear; beyond, of slope 1."""

    times: list[float]
    places: list[float]
    shortened: list[Period]

    @classmethod
    def of(cls, problem: Problem, end: float) -> "TimeAxis":
        if Feature.HOURS not in problem.features:
            return cls([0, end], [0, end], [])
        gaps = _between((p for m in problem.fleet for p in _open_periods(m.calendar, 0, end)), end)
        open_time = end - sum(b - a for a, b in gaps)
        widest = open_time * min(_ONE_GAP, _ALL_GAPS / max(1, len(gaps)))
        shortened = {(a, b) for a, b in gaps if 0 < widest < b - a}
        times = sorted({0, end, *(time for gap in shortened for time in gap)})
        widths = (widest if (a, b) in shortened else b - a for a, b in pairwise(times))
        return cls(times, [*accumulate(widths, initial=0.0)], sorted(shortened))

    def place(self, time: Any) -> Any:
        """Return where a time, or an array of times, is drawn on the axis."""
        return self._mapped(time, self.times, self.places)

    def time(self, place: Any) -> Any:
        return self._mapped(place, self.places, self.times)

    def _mapped(self, value: Any, source: list[float], target: list[float]) -> Any:
        if not self.shortened:
            return value
        return np.interp(value, source, target) + (value - np.clip(value, 0, source[-1]))


def last_moment(problem: Problem, makespan: float, longest: float = 0) -> float:
    """Return where the axis ends. Late deadlines and the `longest` rejected job extend it."""
    wanted = [makespan, longest]
    for name in ("deadline", "due"):
        if times := problem.columns.get(name):
            wanted.append(float(max(times.counts) * times.unit))
    return min(max(wanted), _WIDEST * makespan or math.inf) or 1
