"""The checker's own reading of working hours. It shares no code with the search's `Calendar`."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from itertools import accumulate
from typing import Any

# A time is a whole number of ticks, infinity, or a fraction if a given start lies between ticks.
Ticks = Any


class OpenHours:
    """The periods in which a machine is open. They rise, do not touch, and include both ends.

    "Open time" is a clock that starts at 0 and stands still while the machine is closed.
    """

    def __init__(self, periods: Sequence[tuple[int, Ticks]]) -> None:
        self.opens = [opens for opens, _ in periods]
        self.closes = [closes for _, closes in periods]
        lengths = (closes - opens for opens, closes in periods[:-1])
        # Cell k is the total open time before period k.
        self.open_time_before = [*accumulate(lengths, initial=0)]

    def earliest_run(self, ready: Ticks, length: int, pause: bool) -> tuple[Ticks, Ticks] | None:
        """The first (start, end) of a job from `ready` on, or None if it never fits."""
        first = (bisect_right if length else bisect_left)(self.closes, ready)
        start, left = None, length
        for period in range(first, len(self.opens)):
            begins, closes = max(ready, self.opens[period]), self.closes[period]
            if start is None or not pause:
                start = begins
            if begins + left <= closes:
                return start, begins + left
            if pause:
                left -= closes - begins
        return None

    def open_time_by(self, time: int) -> int:
        """How long the machine has been open by this time."""
        period = bisect_right(self.opens, time) - 1
        if period < 0:
            return 0
        end: int = min(time, self.closes[period])
        return self.open_time_before[period] + end - self.opens[period]

    def time_at(self, open_time: int) -> int:
        """The first time by which the machine has been open for this long."""
        period = max(0, bisect_left(self.open_time_before, open_time) - 1)
        return self.opens[period] + open_time - self.open_time_before[period]
