"""A makespan or deadline problem with every feature, in whole numbers."""

import math
from bisect import bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from rejsched.problems.arrays import Array
from rejsched.problems.calendar import Calendar
from rejsched.problems.numbers import Column, common_unit

# Each speed with many digits makes the exact tick as many digits finer. With more ticks than this,
# the search's floats would overflow, so lengths are rounded.
MOST_TICKS = 10**200
_ROUNDED_TICKS = 2**56  # all work then fits a machine word, with room for sums


@dataclass(frozen=True, eq=False)
class MachineType:
    """Machines that are alike in every way. The arrays have an entry for each job, in ticks."""

    machines: list[int]
    lengths: Array  # -1 where the job cannot run
    releases: Array
    deadlines: Array  # at most `horizon`
    calendar: Calendar  # its last period ends by `horizon` too
    horizon: int  # a schedule in which no job could start earlier has ended by then
    rate: int  # the budget that a tick of work uses
    unrounded: Column | None = None  # the true lengths, if `lengths` are rounded down

    def true_lengths(self, jobs: Sequence[int]) -> list[Any]:
        """Whole numbers, or fractions in a rounded shop."""
        lengths = self.lengths[np.asarray(jobs, int)].tolist()
        if self.unrounded is None:
            return list(lengths)
        pairs = zip(jobs, lengths, strict=True)
        return [length if length < 0 else self.unrounded.at(job) for job, length in pairs]

    @cached_property
    def _periods(self) -> tuple[Array, Array, Array]:
        calendar, kind = self.calendar, self.lengths.dtype
        a, b, c = (np.array(v, kind) for v in (calendar.opens, calendar.closes, calendar.before))
        return a, b, c

    def worked(self, times: Array) -> Array:
        """How much open time has passed by each of the times."""
        if self.calendar.opens == [0]:
            return np.minimum(times, self.horizon)
        opens, closes, before = self._periods
        if not len(opens):
            return times * 0
        k = np.maximum(np.searchsorted(opens, times, side="right") - 1, 0)
        return np.asarray(before[k] + np.maximum(np.minimum(times, closes[k]) - opens[k], 0))

    def on_own_clock(self, makespan: int | None) -> tuple[Array, Array, Array]:
        """The jobs that fit if they may pause, and their releases and deadlines in open time."""
        if makespan is None or makespan >= self.horizon:
            return self._by_horizon
        return self._by(np.minimum(self.deadlines, makespan))

    @cached_property
    def _by_horizon(self) -> tuple[Array, Array, Array]:
        return self._by(self.deadlines)

    def _by(self, due: Array) -> tuple[Array, Array, Array]:
        releases, deadlines = self.worked(self.releases), self.worked(due)
        fits = (self.lengths >= 0) & (releases + self.lengths <= deadlines)
        for job in np.flatnonzero(fits & (self.lengths == 0)).tolist():
            times = self.calendar.earliest(int(self.releases[job]), 0, True)
            fits[job] = times is not None and times[1] <= due[job]
        jobs = np.flatnonzero(fits)
        return jobs, releases[jobs], deadlines[jobs]


@dataclass(frozen=True, eq=False)
class Shop:
    """Times are in `tick`s and costs in `unit`s. For a plain problem, both are as in `integers`.

    Every length, release and working hour is a whole number of ticks. So some best schedule
    starts and ends all its jobs on whole ticks, and deadlines may be rounded down.

    The exception is a `rounded` shop, whose lengths are rounded down to a tick. That is a
    relaxation, so its bounds hold. `times` and `fitted` judge schedules by the true lengths.
    """

    types: list[MachineType]
    weights: list[int]  # or penalties, with 0 for a mandatory job
    mandatory: frozenset[int]
    pause: bool
    rate: int | None  # the cost of a tick of makespan; None in a deadline problem
    budget: int | None
    tick: Fraction
    unit: Fraction
    rounded: bool = False

    @classmethod
    def of(cls, problem: Any, most_ticks: int = MOST_TICKS) -> "Shop":
        groups = _alike(problem)
        firsts = [(members[0], problem.fleet[members[0]]) for members in groups]
        tick, rounded = _tick(problem, firsts, most_ticks)
        energy = common_unit(*(machine.rate for _, machine in firsts))
        types = [_machine_type(problem, members, tick, energy, rounded) for members in groups]
        if problem.kind == "deadline":
            column = problem.columns["weight"]
            unit, rate, budget = column.unit, None, None
        else:
            column = problem.columns["penalty"]
            unit = common_unit(problem.makespan_cost * tick, column.unit * any(column.counts))
            rate = problem.makespan_cost * tick // unit
            budget = None if problem.budget is None else problem.budget // (tick * energy)
            if budget and not rounded and budget >= _most_energy(types):
                budget = None
        weights = column.floors(unit)
        rules = problem.mandatory, problem.pause, rate, budget
        return cls(types, weights, *rules, tick, unit, rounded)

    def __len__(self) -> int:
        return len(self.weights)

    @cached_property
    def type_of(self) -> list[MachineType]:
        """For each machine."""
        found = {machine: kind for kind in self.types for machine in kind.machines}
        return [found[machine] for machine in range(len(found))]

    @property
    def horizon(self) -> int:
        return max(kind.horizon for kind in self.types)

    @cached_property
    def total_weight(self) -> int:
        return sum(self.weights)

    @property
    def never(self) -> int:
        """More than the best schedule costs."""
        return (self.rate or 0) * self.horizon + self.total_weight + 1

    @cached_property
    def as_floats(self) -> tuple[Array, Array, Array]:
        """Lengths, releases and deadlines, with a row for each type. For heuristics alone.

        A length is infinite where the job cannot run.
        """
        lengths, releases, deadlines = (
            np.array([getattr(kind, name) for kind in self.types], float)
            for name in ("lengths", "releases", "deadlines")
        )
        return np.where(lengths < 0, np.inf, lengths), releases, deadlines

    def energy(self, rows: Sequence[Sequence[int]]) -> int:
        """How much of the budget a schedule uses."""
        pairs = zip(self.type_of, rows, strict=False)
        return math.ceil(
            sum(kind.rate * sum(kind.true_lengths(jobs)) for kind, jobs in pairs if jobs)
        )

    @cached_property
    def misfits(self) -> list[int]:
        """The jobs that no machine can run, even on their own."""
        fits = np.zeros(len(self), bool)
        for kind in self.types:
            if fits.all():
                break
            jobs = kind.on_own_clock(None)[0]
            if self.budget is not None and kind.rate:
                jobs = jobs[kind.lengths[jobs] <= min(self.budget // kind.rate, kind.horizon)]
            if self.pause or len(kind.calendar.opens) == 1:
                fits[jobs] = True
            for job in jobs[~fits[jobs]].tolist():
                run = kind.calendar.earliest(int(kind.releases[job]), int(kind.lengths[job]), False)
                fits[job] = run is not None and run[1] <= kind.deadlines[job]
        return list(np.flatnonzero(~fits).tolist())

    def requiring(self, jobs: Iterable[int]) -> "Shop":
        """The question whether just these jobs can all run: nothing has a weight."""
        wanted = frozenset(jobs)
        kept = np.zeros(len(self), bool)
        kept[list(wanted)] = True
        types = [replace(t, lengths=np.where(kept, t.lengths, -1)) for t in self.types]
        return replace(self, types=types, weights=[0] * len(self), mandatory=wanted, rate=None)

    def fitted(self, rows: Sequence[Sequence[int]]) -> list[list[int]]:
        """A schedule without the jobs that would be late, or would pass the budget."""
        kept: list[list[int]] = [[] for _ in self.type_of]
        room = self.budget
        for machine, jobs in enumerate(rows):
            kind = self.type_of[machine]
            if not jobs:
                continue
            runs = self.times(machine, jobs)
            for job, run, length in zip(jobs, runs, kind.true_lengths(jobs), strict=True):
                energy = 0 if room is None else length * kind.rate
                if run and energy <= (room or 0):
                    kept[machine].append(job)
                    room = room and room - energy
        return kept

    def makespan(self, rows: Sequence[Sequence[int]]) -> int:
        """Of a feasible schedule."""
        ends = (self.times(machine, jobs)[-1] for machine, jobs in enumerate(rows) if jobs)
        return math.ceil(max((run[1] for run in ends if run), default=0))

    def cost(self, rows: Sequence[Sequence[int]]) -> int:
        """Of a feasible schedule: the weight that it loses, plus the cost of its makespan."""
        lost = self.total_weight - sum(self.weights[job] for jobs in rows for job in jobs)
        return lost + (self.rate * self.makespan(rows) if self.rate else 0)

    def by_period(self, rows: Sequence[Sequence[int]]) -> dict[tuple[int, int], list[int]]:
        """A schedule's jobs by (machine, when their period opens); with `pause`, that is 0."""
        parts: dict[tuple[int, int], list[int]] = {}
        for machine, jobs in enumerate(rows):
            opens = self.type_of[machine].calendar.opens if jobs else []
            if len(opens) == 1 or (jobs and self.pause):
                parts[machine, 0 if self.pause else opens[0]] = list(jobs)
            elif jobs:
                for job, run in zip(jobs, self.times(machine, jobs), strict=True):
                    if run:
                        parts.setdefault(
                            (machine, opens[bisect_right(opens, run[0]) - 1]), []
                        ).append(job)
        return parts

    def times(self, machine: int, jobs: Sequence[int]) -> list[tuple[int, int] | None]:
        """Each job's earliest (start, end) in this order; None for one that has to be skipped."""
        kind, index = self.type_of[machine], np.asarray(jobs, int)
        columns = (
            kind.true_lengths(jobs),
            kind.releases[index].tolist(),
            kind.deadlines[index].tolist(),
        )
        found: list[tuple[int, int] | None] = []
        end = 0
        for length, release, deadline in zip(*columns, strict=True):
            run = kind.calendar.earliest(max(end, release), length, self.pause)
            if length < 0 or run is None or run[1] > deadline:
                found.append(None)
            else:
                found.append(run)
                end = run[1]
        return found


def _most_energy(types: list[MachineType]) -> int:
    uses = [np.maximum(kind.lengths, 0).astype(object) * kind.rate for kind in types]
    return int(np.max(uses, axis=0).sum())


def _hours(machine: Any) -> Any:
    return ((0, math.inf),) if machine.hours is None else machine.hours


def _alike(problem: Any) -> list[list[int]]:
    numbers: dict[Any, int] = {}
    groups: dict[Any, list[int]] = {}
    for index, machine in enumerate(problem.fleet):
        columns = (table[index] for table in problem.tables.values())
        times = [numbers.setdefault((*c.counts, c.unit, c.infinite), len(numbers)) for c in columns]
        groups.setdefault((machine.speed, _hours(machine), machine.rate, *times), []).append(index)
    return list(groups.values())


def _tick(problem: Any, machines: list[tuple[int, Any]], most_ticks: int) -> tuple[Fraction, bool]:
    """The unit of time, and whether lengths have to be rounded to it."""
    lengths, moments, work, latest = set(), set(), 0, 0
    for index, machine in machines:
        durations = problem.column("duration", index)
        if total := sum(durations.counts):
            lengths.add(durations.unit / machine.speed)
            work = max(work, total * durations.unit / machine.speed)
        if "release" in problem.columns and any((r := problem.column("release", index)).counts):
            moments.add(r.unit)
            latest = max(latest, max(r.counts) * r.unit)
        if edges := [time for hours in machine.hours or () for time in hours if time != math.inf]:
            moments.update(edges)
            latest = max(latest, machine.hours[-1][0])
    exact = common_unit(*moments, *lengths)
    if work <= most_ticks * exact:
        return exact, False
    # Working hours stay exact, since rounding them could take open time away.
    tick = common_unit(*moments) if any(moments) else Fraction(10 ** len(str(math.ceil(work))))
    while (work + latest) * problem.machines * 10 <= _ROUNDED_TICKS * tick:
        tick /= 10
    return tick, True


def _machine_type(
    problem: Any, members: list[int], tick: Fraction, energy: Fraction, rounded: bool
) -> MachineType:
    first, n = members[0], len(problem)
    machine, durations = problem.fleet[first], problem.column("duration", first)
    given: dict[str, Column] = {
        name: problem.column(name, first)
        for name in ("release", "deadline")
        if name in problem.columns
    }
    lengths = durations.floors(tick * machine.speed)
    releases = given["release"].floors(tick) if "release" in given else [0] * n
    periods: list[tuple[int, Any]] = [
        (a // tick, b if b == math.inf else b // tick) for a, b in _hours(machine)
    ]
    latest, work = max(releases, default=0), sum(lengths) + (n if rounded else 0)
    horizon = 0
    if periods:
        horizon = min(periods[-1][1], max(periods[-1][0], latest) + work)
        periods[-1] = periods[-1][0], horizon
    # Machine words must leave room for sums over jobs and machines.
    kind = np.int64 if (horizon + latest + work) * (len(members) + 4) < 2**62 else object
    sizes, deadlines = np.array(lengths, kind), np.full(n, horizon, kind)
    sizes[list(durations.infinite)] = -1
    if due := given.get("deadline"):
        deadlines[:] = np.minimum(np.array(due.floors(tick), object), horizon)
        deadlines[list(due.infinite)] = horizon
    unrounded = replace(durations, unit=durations.unit / tick / machine.speed) if rounded else None
    times = sizes, np.array(releases, kind), deadlines
    return MachineType(
        members, *times, Calendar(periods), horizon, machine.rate // energy, unrounded
    )
