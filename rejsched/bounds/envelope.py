"""Combine several lower bounds on the cost at each makespan, and minimise their maximum."""

import heapq
from typing import NamedTuple

from rejsched.bounds.curve import Curve
from rejsched.problems.json_types import JsonRecord


class _Range(NamedTuple):
    bound: int
    first: int
    last: int
    at: int  # the makespan at which `bound` is attained
    curve: int  # the index of the `Curve` that gives `bound`
    seen: int  # how many `Curve`s had been added when `bound` was computed


class Envelope:
    """The maximum of several `Curve`s, each a lower bound on the cost at every makespan.

    Its minimum is found by bisecting the makespans into ranges, each bounded by one `Curve`.
    """

    def __init__(self, curve: Curve, top: int) -> None:
        self._curves = [curve]
        self._top = top
        bound, at = curve.least(0, top)
        self._ranges = [_Range(bound, 0, top, at, 0, 1)]

    def add(self, curve: Curve) -> None:
        self._curves.append(curve)

    def at(self, makespan: int) -> int:
        return self._measure(makespan, makespan).bound

    def _measure(self, first: int, last: int) -> _Range:
        found = (curve.least(first, last) for curve in self._curves)
        index, (bound, at) = max(enumerate(found), key=lambda item: (item[1][0], -item[0]))
        return _Range(bound, first, last, at, index, len(self._curves))

    def lowest(self) -> tuple[int, int]:
        """Return the least lower bound over all makespans, and a makespan that attains it."""
        ranges = self._ranges
        while True:
            low = ranges[0]
            if low.seen < len(self._curves):
                heapq.heapreplace(ranges, self._measure(low.first, low.last))
            elif self.at(low.at) == low.bound:
                return low.bound, low.at
            else:
                middle = (low.first + low.last) // 2
                heapq.heapreplace(ranges, self._measure(low.first, middle))
                heapq.heappush(ranges, self._measure(middle + 1, low.last))

    def window(self, cost: int) -> tuple[int, int]:
        """A range of makespans outside which no schedule costs less than `cost`."""
        first, last = 0, self._top
        # Two passes, as the range left by one curve may let an earlier curve cut it further.
        for curve in self._curves * 2:
            if first <= last:
                first, last = curve.below(cost, first, last)
        return first, last

    def certificate(self) -> JsonRecord:
        """Return a certificate for the bound of `lowest`, using few of the curves' proofs."""
        bound, _ = self.lowest()
        used: dict[int, int] = {}
        ranges: list[list[int]] = []
        previous = 0
        for part in sorted(self._ranges, key=lambda part: part.first):
            holds = (
                i
                for i in (0, previous, *used)
                if self._curves[i].least(part.first, part.last)[0] >= bound
            )
            previous = next(holds, part.curve)
            index = used.setdefault(previous, len(used))
            if ranges and ranges[-1][1] == index:
                ranges.pop()
            ranges.append([part.last, index])
        proofs = [self._curves[i].proof for i in used]
        return {"kind": "ranges", "arguments": proofs, "ranges": ranges}
