"""Working hours that repeat each week, with exceptions by date. Every day has 24 hours."""

import datetime as dt
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from heapq import merge
from itertools import count, pairwise, takewhile

from rejsched.files.roles import WEEKDAYS
from rejsched.problems.numbers import Exact, ExactOrInf

Period = tuple[ExactOrInf, ExactOrInf]  # In seconds since a midnight, or since the day numbered 0.

DAY = 86400
WEEK = 7 * DAY


def seconds_of(moment: dt.datetime) -> int:
    """By the wall clock, whatever the time zone."""
    return moment.toordinal() * DAY + 3600 * moment.hour + 60 * moment.minute + moment.second


def without(periods: Iterable[Period], gaps: Sequence[Period]) -> Iterator[Period]:
    gaps = sorted(gaps)
    for opens, closes in periods:
        for begins, ends in gaps:
            if begins < closes and ends > opens:
                if begins > opens:
                    yield opens, begins
                opens = ends
        if opens < closes:
            yield opens, closes


@dataclass(frozen=True)
class Shift:
    """Times at which a machine is open or closed: on some weekdays and dates, or else daily."""

    weekdays: frozenset[int] = frozenset()  # Monday is 0.
    dates: frozenset[int] = frozenset()  # Numbered as by `date.toordinal`.
    periods: Sequence[Period] | None = None  # It is None if no times were stated.
    closed: bool = False
    interrupts: bool = False  # Whether a closed weekday also stops shifts that began before it.

    @property
    def daily(self) -> bool:
        return not (self.weekdays or self.dates)

    @property
    def times(self) -> Sequence[Period]:
        return [(0, DAY)] if self.periods is None else self.periods

    def without_breaks(self, breaks: Sequence[Period]) -> "Shift":
        """The break of a night shift may fall on the next day."""
        if self.closed or not breaks:
            return self
        gaps = [(a + later, b + later) for a, b in breaks for later in (0, DAY)]
        return replace(self, periods=list(without(self.times, gaps)))


@dataclass
class Timetable:
    """A shift belongs to the day on which it begins. Days are numbered as by `date.toordinal`."""

    weekly: dict[int, list[Period]] = field(default_factory=dict)  # by weekday, Monday being 0
    dated: dict[int, list[Period]] = field(default_factory=dict)  # in place of that day's shifts
    closed: list[Period] = field(default_factory=list)

    @classmethod
    def of(cls, shifts: Sequence[Shift]) -> "Timetable":
        """If all the shifts are closed, every other time is open. An overlap is a ValueError."""
        made = cls()
        for shift in [shift for shift in shifts if not shift.closed] or [Shift()]:
            times = [(a, b + 1 if b % DAY == DAY - 1 else b) for a, b in shift.times]  # 23:59:59
            for day in range(7) if shift.daily else shift.weekdays:
                made.weekly.setdefault(day, []).extend(times)
            for day in shift.dates:
                made.dated.setdefault(day, []).extend(times)
        for shift in (shift for shift in shifts if shift.closed):
            made.closed += [(d * DAY + a, d * DAY + b) for d in shift.dates for a, b in shift.times]
            if shift.daily or (shift.interrupts and shift.weekdays):
                made._interrupt(shift)
                continue
            for day in shift.weekdays:
                left = Shift(periods=made.weekly.get(day, [])).without_breaks(shift.times)
                made.weekly[day] = list(left.times) if shift.periods else []
        if where := made.overlap():
            raise ValueError(f"has hours that overlap {where}; correct one of them")
        return made

    def _interrupt(self, closure: Shift) -> None:
        """Cut a closure that recurs each day or week out of every shift that it meets."""
        for by_day, monday in (self.weekly, 0), (self.dated, 1):
            for day, periods in by_day.items():
                days = range(-7, 1 + int(max((b for _, b in periods), default=0)) // DAY)
                hit = (
                    k for k in days if closure.daily or (day + k - monday) % 7 in closure.weekdays
                )
                gaps = [(k * DAY + a, k * DAY + b) for k in hit for a, b in closure.times]
                by_day[day] = list(without(periods, gaps))

    @property
    def regular_from(self) -> int:
        """When the last exception has passed."""
        ends = [
            day * DAY + max([DAY, *(b for _, b in shifts)]) for day, shifts in self.dated.items()
        ]
        return int(max([0, *ends, *(end for _, end in self.closed)]))

    @cached_property
    def longest(self) -> ExactOrInf:
        """The longest stretch of a regular week: 0 if there is none, infinite if it never ends."""
        if sum(b - a for shifts in self.weekly.values() for a, b in shifts) >= WEEK:
            return math.inf
        shifts = Timetable(self.weekly)._shifts(range(1, 22))
        return max((b - a for a, b in _joined(shifts)), default=0)

    def periods(self, start: Exact) -> Iterator[Period]:
        """From `start` on, in order, with those that touch joined. There may be no last one."""
        first, regular = start // DAY - 7, max(start, self.regular_from) // DAY + 8
        shifts: Iterable[Period]
        if 0 < self.longest < math.inf:
            shifts = self._shifts(count(first))
        elif self.longest:
            endless = [(regular * DAY, math.inf)]
            shifts = merge(self._shifts(range(first, regular)), endless)
        else:
            shifts = self._shifts(sorted(self.dated))
        return without(_joined(shifts), [*self.closed, (-math.inf, start)])

    def until(self, start: Exact, end: ExactOrInf) -> list[Period]:
        """The periods that begin by `end`."""
        return list(takewhile(lambda period: period[0] <= end, self.periods(start)))

    def _shifts(self, days: Iterable[int]) -> Iterator[Period]:
        for day in days:
            for opens, closes in sorted(self.dated.get(day, self.weekly.get((day - 1) % 7, []))):
                yield day * DAY + opens, day * DAY + closes

    def overlap(self) -> str | None:
        """Where two shifts first overlap, in words."""
        near = sorted({day + step for day in self.dated for step in range(-7, 8)})
        for timetable, days in ((Timetable(self.weekly), range(1, 16)), (self, near)):
            for (_, closes), (opens, _) in pairwise(sorted(timetable._shifts(days))):
                if opens < closes:
                    moment = dt.datetime.min + dt.timedelta(seconds=float(opens - DAY))
                    day = moment.date() if timetable.dated else WEEKDAYS[moment.weekday()].title()
                    return f"on {day} at {moment:%H:%M}"
        return None


def _joined(periods: Iterable[Period]) -> Iterator[Period]:
    last = None
    for opens, closes in periods:
        if last and opens <= last[1]:
            last = last[0], max(closes, last[1])
        else:
            yield from [last] if last else ()
            last = opens, closes
    yield from [last] if last else ()
