"""A chart's time axis in matplotlib: closed time shortened, and ticks on round hours and days."""

import math
from collections.abc import Sequence
from datetime import datetime, timedelta
from itertools import chain, count

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import Formatter, Locator, MaxNLocator

from rejsched.problems.origin import SECONDS, Origin
from rejsched.report.text.wording import moment
from rejsched.report.timeline import TimeAxis

_HOUR, _DAY = 3600, 86400
_CLOCK_STEPS = (1, 2, 5, 15, 30, 60, 120, 300, 900, 1800, _HOUR, 2 * _HOUR, 4 * _HOUR)
# Ticks at these long steps could all fall outside the shifts.
_LONG_HOURS = (6 * _HOUR, 12 * _HOUR)
_CLOCK_ROOM, _DAY_ROOM = 32, 56  # points that a label such as 08:00, or Mon 1 Mar, takes


def set_time_axis(ax: Axes, axis: TimeAxis, origin: Origin) -> None:
    """Set up the time axis. Data stay in the jobs' unit, so a caller can go on drawing in it."""
    if axis.shortened:
        ax.set_xscale("function", functions=(axis.place, axis.time))
    ax.set_xlim(0, axis.times[-1])
    label = f"time ({origin.unit})" if origin.unit else "time"
    if origin.start is not None and moment(origin, axis.times[-1]):
        ticks = _DateTicks(ax, axis, origin)
        ax.xaxis.set_major_locator(ticks)
        ax.xaxis.set_major_formatter(_DateLabels(ticks, origin))
        ax.tick_params(axis="x", labelsize=9)
        label = f"from {origin.start:%A} {origin.start.day} {origin.start:%B %Y, %H:%M}"
    elif axis.shortened:
        ax.xaxis.set_major_locator(_Ticks(ax, axis))
    ax.set_xlabel(label + " (shortened where every machine is closed)" * bool(axis.shortened))


class _Ticks(Locator):
    """Places ticks at round numbers, as many as the open time has room for."""

    def __init__(self, ax: Axes, axis: TimeAxis) -> None:
        self._ax, self._shortened = ax, axis.shortened
        self._place, self._time = axis.place, axis.time

    def __call__(self) -> Sequence[float]:
        return self.tick_values(*sorted(self._ax.get_xlim()))

    def tick_values(self, vmin: float, vmax: float) -> Sequence[float]:
        room = self.length_of(_DAY_ROOM)
        first, second, *_ = MaxNLocator(1, steps=[1, 2, 5, 10], min_n_ticks=1).tick_values(0, room)
        return self._multiples(vmin, vmax, 0, second - first, room, False)

    def length_of(self, points: float) -> float:
        """Return the length of open time that takes up this number of points on the axis."""
        left, right = self._place(np.array(self._ax.get_xlim()))
        return float(abs(right - left) * points / 72 * self._ax.figure.dpi / self._ax.bbox.width)

    def apart(self, earlier: float, later: float, points: float) -> bool:
        return bool(self._place(later) - self._place(earlier) >= self.length_of(points))

    def _multiples(
        self, vmin: float, vmax: float, zero: float, step: float, room: float, when_closed: bool
    ) -> list[float]:
        """Return ticks at multiples of the step.

        They are chosen from the right, so that a shift's start wins over the previous shift's end.
        """
        times: list[float] = []
        while (time := zero + step * math.floor((vmax - zero) / step + 1e-9)) >= vmin - 1e-9 * step:
            closing = next((a for a, b in self._shortened if a < time < b), None)
            if when_closed or closing is None:
                times.append(time)
                closing = float(self._time(self._place(time) - 0.9 * room))
            vmax = min(closing, time - step / 2)
        return times[::-1]


class _DateTicks(_Ticks):
    """Places ticks at round times of day, or at midnights, or on Mondays if the step is a week."""

    daily = False

    def __init__(self, ax: Axes, axis: TimeAxis, origin: Origin) -> None:
        super().__init__(ax, axis)
        assert origin.start is not None and origin.unit is not None
        self._since_a_monday = (
            origin.start.replace(tzinfo=None) - datetime(2001, 1, 1)
        ).total_seconds()
        self._unit = float(SECONDS[origin.unit])

    def tick_values(self, vmin: float, vmax: float) -> Sequence[float]:
        hours = (*_CLOCK_STEPS, *_LONG_HOURS * (not self._shortened))
        days = chain((1, 2), (7 * 2**k for k in count()))
        choices = chain(
            (
                (step, self.length_of(_CLOCK_ROOM * (1 if self._shortened else 1.5)))
                for step in hours
            ),
            ((step * _DAY, self.length_of(_DAY_ROOM)) for step in days),
        )
        step, room = next((step, room) for step, room in choices if step >= room * self._unit)
        self.daily, zero = step >= _DAY, -self._since_a_monday % step
        return self._multiples(vmin, vmax, zero / self._unit, step / self._unit, room, self.daily)


class _DateLabels(Formatter):
    """Labels ticks with dates. A second line gives the day, or the year, where it changes."""

    def __init__(self, ticks: _DateTicks, origin: Origin) -> None:
        self._ticks, self._origin = ticks, origin

    def _lines(self, time: float) -> tuple[str, str]:
        if (when := moment(self._origin, time)) is None:
            return "", ""
        when += timedelta(milliseconds=1)  # a float may fall just short of the hour
        day = f"{when:%a} {when.day} {when:%b}"
        return (
            (day, str(when.year))
            if self._ticks.daily
            else (f"{when:%H:%M:%S}".removesuffix(":00"), day)
        )

    def __call__(self, x: float, pos: int | None = None) -> str:
        return " ".join(self._lines(x))

    def format_ticks(self, values: list[float]) -> list[str]:
        lines = list(map(self._lines, values))
        labels, following = [first for first, _ in lines], math.inf
        for k in reversed(range(len(lines))):
            changed = k == 0 or lines[k][1] != lines[k - 1][1]
            if changed and (
                following == math.inf or self._ticks.apart(values[k], following, _DAY_ROOM)
            ):
                labels[k], following = "\n".join(lines[k]), values[k]
        return labels
