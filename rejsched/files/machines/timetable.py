"""Working hours that repeat each week, with exceptions by date. Every day has 24 hours."""

import datetime as dt
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from heapq import merge
from itertools import count, pairwise, takewhile
from typing import Any

Period = tuple[Any, Any]  # in seconds: since a day's midnight, or since the day numbered 0

DAY = 86400
WEEK = 7 * DAY
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


def seconds_of(moment: dt.datetime) -> int:
    """By the wall clock, whatever the time zone."""
    return moment.toordinal() * DAY + 3600 * moment.hour + 60 * moment.minute + moment.second


def without(periods: Iterable[Period], gaps: list[Period]) -> Iterator[Period]:
    gaps = sorted(gaps)
    for opens, closes in periods:
        for begins, ends in gaps:
            if begins < closes and ends > opens:
                if begins > opens:
                    yield opens, begins
                opens = ends
        if opens < closes:
            yield opens, closes


@dataclass
class Timetable:
    """A shift belongs to the day on which it begins. Days are numbered as by `date.toordinal`."""

    weekly: dict[int, list[Period]] = field(default_factory=dict)  # by weekday, Monday being 0
    dated: dict[int, list[Period]] = field(default_factory=dict)  # in place of that day's shifts
    closed: list[Period] = field(default_factory=list)

    @property
    def regular_from(self) -> int:
        """When the last exception has passed."""
        ends = [
            day * DAY + max([DAY, *(b for _, b in shifts)]) for day, shifts in self.dated.items()
        ]
        return int(max([0, *ends, *(end for _, end in self.closed)]))

    @cached_property
    def longest(self) -> Any:
        """The longest stretch of a regular week: 0 if there is none, infinite if it never ends."""
        if sum(b - a for shifts in self.weekly.values() for a, b in shifts) >= WEEK:
            return math.inf
        shifts = Timetable(self.weekly)._shifts(range(1, 22))
        return max((b - a for a, b in _joined(shifts)), default=0)

    def periods(self, start: int) -> Iterator[Period]:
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

    def until(self, start: int, end: Any) -> list[Period]:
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
                    moment = dt.datetime.min + dt.timedelta(seconds=opens - DAY)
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
