"""Among schedules of one cost, prefer the one that a planner would expect.

Jobs that fit for free are run, no machine stays empty beside a crowded one, and loads are level.
"""

import math
from bisect import bisect_right, insort
from collections.abc import Iterator, Sequence
from itertools import chain
from typing import Any, NamedTuple

from rejsched.problems import DeadlineData, MakespanData
from rejsched.problems.calendar import Calendar
from rejsched.problems.schedule import Assignment
from rejsched.problems.shop import Shop
from rejsched.runtime.clock import Clock
from rejsched.subroutines.list_scheduling import list_schedule, load, lpt

_STEPS = 400, 10  # jobs looked at while levelling: so many, and so many more for each job
_FILL_STEPS = 3 * 10**6  # the same for running more jobs, which matters more
_SHORT = 8  # on a machine with at most so many jobs, every position is tried
_FEW = 30  # with at most so many jobs in all, swaps are tried too


class _Times(NamedTuple):
    """Of one machine."""

    lengths: Sequence[int]
    releases: Sequence[int] | None = None
    deadlines: Sequence[int] | None = None
    calendar: Calendar | None = None
    rate: int = 1


def tidied(data: MakespanData | DeadlineData | Shop, rows: Assignment, clock: Clock) -> Assignment:
    """The cost never rises."""
    if isinstance(data, Shop) and data.rounded:  # its moves go by the rounded lengths
        return rows
    plan = _Plan(data, rows)
    if not clock.expired:
        plan.fill(clock)
        before = list(plan.rows)
        plan.level(clock)
        if plan.rows != before:
            plan.fill(clock)
    return plan.rows


class _Plan:
    def __init__(self, data: MakespanData | DeadlineData | Shop, rows: Assignment) -> None:
        self._pause, self._steps = isinstance(data, Shop) and data.pause, 0
        self._plain = not isinstance(data, Shop)
        if isinstance(data, Shop):
            kinds = {
                kind: _Times(
                    kind.lengths.tolist(),
                    kind.releases.tolist(),
                    kind.deadlines.tolist(),
                    kind.calendar,
                    kind.rate,
                )
                for kind in data.types
            }
            self._times, self._weights = [kinds[kind] for kind in data.type_of], data.weights
        elif isinstance(data, DeadlineData):
            self._times, self._weights = (
                [_Times(data.sizes, None, data.uncut)] * data.machines,
                data.weights,
            )
            rows = [
                sorted(row, key=lambda job: data.sizes[job] and data.uncut[job]) for row in rows
            ]
        else:
            self._times, self._weights = [_Times(data.sizes)] * data.machines, data.penalties
        self._rate, self._budget = getattr(data, "rate", None) or 0, getattr(data, "budget", None)
        self._adopt([*map(list, rows), *([] for _ in range(len(self._times) - len(rows)))])

    def _adopt(self, rows: Assignment) -> None:
        self.rows = rows
        self._busy = [
            load(row, times.lengths) for row, times in zip(rows, self._times, strict=True)
        ]
        self._ends: list[Any] = (
            list(self._busy) if self._plain else [*map(self._end, range(len(rows)), rows)]
        )
        self._energy = sum(
            busy * times.rate for busy, times in zip(self._busy, self._times, strict=True)
        )
        self._makespan = max(self._ends)

    def _end(self, machine: int, row: list[int]) -> float:
        """Infinite if a job does not fit."""
        (lengths, releases, deadlines, calendar, _), end = self._times[machine], 0
        self._steps -= len(row)
        for job in row:
            if calendar and releases:
                run = calendar.earliest(max(end, releases[job]), lengths[job], self._pause)
                if run is None or lengths[job] < 0:
                    return math.inf
                end = run[1]
            else:
                end += lengths[job]
            if deadlines and end > deadlines[job]:
                return math.inf
        return end

    def _with(self, machine: int, row: list[int], job: int) -> tuple[float, list[int]]:
        """The row with one more job, where it then ends soonest; and that end."""
        lengths, releases, deadlines, _, _ = self._times[machine]
        places = {len(row)}
        if deadlines and self._plain:
            places = {
                bisect_right(
                    row, lengths[job] and deadlines[job], key=lambda j: lengths[j] and deadlines[j]
                )
            }
        elif len(row) <= _SHORT and releases:
            places = set(range(len(row) + 1))
        elif releases and deadlines:
            places |= {
                bisect_right(row, times[job], key=times.__getitem__)
                for times in (releases, deadlines)
            }
        self._steps -= len(row)
        options = ([*row[:place], job, *row[place:]] for place in sorted(places, reverse=True))
        return min(
            ((self._end(machine, new), new) for new in options), key=lambda option: option[0]
        )

    def _affordable(self, *changes: tuple[int, list[int]]) -> bool:
        if self._budget is None:
            return True
        more = (
            (load(row, self._times[i].lengths) - self._busy[i]) * self._times[i].rate
            for i, row in changes
        )
        return bool(self._energy + sum(more) <= self._budget)

    def _set(self, machine: int, row: list[int], end: float) -> None:
        times, before = self._times[machine], self._busy[machine]
        self.rows[machine], self._ends[machine], self._busy[machine] = (
            row,
            end,
            load(row, times.lengths),
        )
        self._energy += (self._busy[machine] - before) * times.rate

    def fill(self, clock: Clock) -> None:
        """Run each rejected job that costs no more than it saves. A later end makes more room."""
        self._steps, self._makespan, before = _FILL_STEPS, max(self._ends), -math.inf
        while self._makespan > before:
            before = self._makespan if self._rate else math.inf
            self._fill_once(clock)

    def _fill_once(self, clock: Clock) -> None:
        weights, lengths = self._weights, self._times[0].lengths
        if self._times[0].deadlines and not self._rate and self._budget is None and all(weights):
            return
        placed, lightest = (
            set(chain.from_iterable(self.rows)),
            sorted(zip(self._busy, range(len(self.rows)), strict=True)),
        )
        rejected = (job for job in range(len(weights)) if job not in placed)
        if not self._plain or self._times[0].deadlines:  # the search has tried the others
            rejected = (job for job in rejected if not weights[job] or len(weights) <= _FEW)
        else:
            room, spare = self._makespan - lightest[0][0], (self._budget or 0) - self._energy
            rejected = (
                job
                for job in rejected
                if self._rate * (lengths[job] - room) <= weights[job]
                and (self._budget is None or lengths[job] <= spare)
            )
        for job in rejected:
            if self._steps < 0 or clock.expired:
                return
            for place, (_, machine) in enumerate(
                lightest if self._times[0].deadlines else lightest[:1]
            ):
                end, row = self._with(machine, self.rows[machine], job)
                free = end < math.inf and self._rate * (end - self._makespan) <= weights[job]
                if free and self._affordable((machine, row)):
                    self._set(machine, row, end)
                    self._makespan = max(self._makespan, end)
                    del lightest[place]
                    insort(lightest, (self._busy[machine], machine))
                    break

    def level(self, clock: Clock) -> None:
        """On identical machines a list schedule may do it at once. Then jobs move one at a time."""
        if self._plain:
            lengths, _, deadlines, _, _ = self._times[0]
            jobs, count = list(chain.from_iterable(self.rows)), len(self.rows)
            if (
                all(self.rows)
                and max(self._busy) - min(self._busy) <= min(map(lengths.__getitem__, jobs))
                and len(jobs) > _FEW
            ):
                return
            if deadlines:
                rows = list_schedule(
                    sorted(jobs, key=lambda j: lengths[j] and deadlines[j]), lengths, count
                )
            else:
                rows = lpt(jobs, lengths, count)
            if sorted((self._end(0, row) for row in rows), reverse=True) < sorted(
                self._ends, reverse=True
            ):
                self._adopt(rows)
        self._steps = _STEPS[0] + _STEPS[1] * len(self._weights) * (
            not self._plain or not all(self.rows)
        )
        self._steps += _FILL_STEPS * (len(self._weights) <= _FEW)
        moved = True
        while moved:
            moved = False
            for heavy, light in self._pairs():
                if self._steps < 0 or clock.expired:
                    return
                moved |= self._relieve(heavy, light)

    def _pairs(self) -> Iterator[tuple[int, int]]:
        """Empty machines are served first."""
        order = sorted(range(len(self.rows)), key=lambda i: (bool(self.rows[i]), self._ends[i]))
        for light in order:
            for heavy in reversed(order):
                if (
                    heavy == light
                    or not self.rows[heavy]
                    or (self.rows[light] and self._plain and self._ends[heavy] <= self._ends[light])
                ):
                    break
                self._steps -= 1
                if len(self.rows[heavy]) > 1 or not self._plain:
                    yield heavy, light

    def _relieve(self, heavy: int, light: int) -> bool:
        """Move or swap a job if the two then end sooner, or as soon with more even loads."""
        here, there = self.rows[heavy], self.rows[light]
        lengths, own = self._times[light].lengths, self._times[heavy].lengths
        crowded = not there and len(here) > 1
        old = (
            sorted((self._ends[heavy], self._ends[light]), reverse=True),
            max(self._busy[heavy], self._busy[light]),
        )
        for job in reversed(here):
            if self._steps < 0:
                break
            for other in (None, *there) if len(self._weights) <= _FEW else (None,):
                self._steps -= 1
                busy = self._busy[light] + lengths[job] - (0 if other is None else lengths[other])
                if lengths[job] < 0 or (other is None and there and len(here) == 1):
                    continue
                if not crowded and busy >= max(self._busy[heavy], self._ends[heavy]):
                    continue
                end, taker = self._with(light, [j for j in there if j != other], job)
                if end > self._makespan if self._rate else end == math.inf:
                    continue
                giver = [j for j in here if j != job]
                rest, giver = (
                    (self._end(heavy, giver), giver)
                    if other is None
                    else self._with(heavy, giver, other)
                )
                new = sorted((rest, end), reverse=True), max(busy, load(giver, own))
                if (crowded or new < old) and self._affordable((heavy, giver), (light, taker)):
                    self._set(heavy, giver, rest)
                    self._set(light, taker, end)
                    return True
        return False
