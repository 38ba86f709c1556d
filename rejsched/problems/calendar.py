"""When a machine is open, and so when a job can start and end on it."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from itertools import accumulate
from typing import Any

from rejsched.problems.numbers import ExactOrInf


class Calendar:
    """A machine's open periods, sorted and not touching. Each period includes both its ends."""

    def __init__(self, periods: Sequence[tuple[Any, Any]]) -> None:
        self.opens = [opens for opens, _ in periods]
        self.closes = [closes for _, closes in periods]
        # `before[k]` is the total open time before period k. The last entry covers all periods.
        self.before = [*accumulate((b if b == math.inf else b - a for a, b in periods), initial=0)]
        self._longest = max((b - a for a, b in periods), default=0)

    def earliest(
        self, ready: ExactOrInf, length: ExactOrInf, pause: bool
    ) -> tuple[Any, Any] | None:
        """The earliest (start, end) of a job that is ready at `ready`; None if it never fits."""
        k = (bisect_right if length else bisect_left)(self.closes, ready)
        if k == len(self.opens):
            return None
        start = max(ready, self.opens[k])
        if start + length <= self.closes[k]:
            return start, start + length
        if pause:
            done = self.before[k] + start - self.opens[k] + length
            last = bisect_left(self.before, done) - 1
            if last == len(self.opens):
                return None
            return start, self.opens[last] + done - self.before[last]
        for later in range(k + 1, len(self.opens) if length <= self._longest else 0):
            if self.opens[later] + length <= self.closes[later]:
                return self.opens[later], self.opens[later] + length
        return None

    def open_time(self, begin: ExactOrInf, end: ExactOrInf) -> Any:
        """How long the machine is open between two times."""
        return self._open_by(end) - self._open_by(begin)

    def _open_by(self, time: ExactOrInf) -> Any:
        k = bisect_right(self.opens, time) - 1
        return 0 if k < 0 else self.before[k] + min(time, self.closes[k]) - self.opens[k]

    def run_after_setup(
        self,
        free: ExactOrInf,
        setup: ExactOrInf,
        early: bool,
        release: ExactOrInf,
        length: ExactOrInf,
        pause: bool,
    ) -> tuple[Any, Any] | None:
        """Return a job's earliest (start, end) after its setup, or None if the hours run out.

        The machine is free from `free` on. The setup waits for the release unless `early` is set.
        """
        if setup:
            done = self.earliest(free if early else max(free, release), setup, pause=True)
            if done is None:
                return None
            free = done[1]
        return self.earliest(max(free, release), length, pause)


ALWAYS_OPEN = ((0, math.inf),)
ALWAYS = Calendar(ALWAYS_OPEN)
