"""From a problem's exact numbers to the whole numbers of its `Shop`."""

import math
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from rejsched.problems.base import BaseProblem
from rejsched.problems.calendar import Calendar
from rejsched.problems.machine import Machine
from rejsched.problems.makespan import MakespanProblem
from rejsched.problems.numbers import Exact, common_unit
from rejsched.problems.shop import MachineType, Shop

# Each speed with many digits makes the exact tick as many digits finer. With more ticks than this,
# the search's floats would overflow, so lengths are rounded.
MOST_TICKS = 10**200
_ROUNDED_TICKS = 2**56  # all work then fits a machine word, with room for sums

Alike = tuple[Machine, list[int]]  # a machine, and the positions of all that are like it


def shop_of(problem: BaseProblem, most_ticks: int | None = None) -> Shop:
    groups = _alike(problem)
    tick, rounded = _tick(problem, groups, MOST_TICKS if most_ticks is None else most_ticks)
    energy = common_unit(*(machine.rate for machine, _ in groups))
    types = [_machine_type(problem, group, tick, energy, rounded) for group in groups]
    rate = budget = None
    if isinstance(problem, MakespanProblem):
        worth = problem.columns["penalty"]
        unit = common_unit(problem.makespan_cost * tick, worth.unit if any(worth.counts) else 0)
        rate = problem.makespan_cost * tick // unit
        budget = None if problem.budget is None else problem.budget // (tick * energy)
        if budget and not rounded and budget >= _most_energy(types):
            budget = None
    else:
        worth = problem.columns["weight"]
        unit = worth.unit
    rules = problem.mandatory, problem.pause, rate, budget
    return Shop(types, worth.floors(unit), *rules, tick, unit, rounded)


def _most_energy(types: list[MachineType]) -> int:
    uses = [np.maximum(kind.lengths, 0).astype(object) * kind.rate for kind in types]
    return int(np.max(uses, axis=0).sum())


def _hours(machine: Machine) -> tuple[tuple[Exact, Any], ...]:
    return ((0, math.inf),) if machine.hours is None else machine.hours


def _alike(problem: BaseProblem) -> list[Alike]:
    fleet = problem.fleet
    if not problem.tables and fleet.count(fleet[0]) == len(fleet):
        return [(fleet[0], list(range(len(fleet))))]
    numbers: dict[Any, int] = {}
    groups: dict[Any, list[int]] = {}
    for index, machine in enumerate(fleet):
        columns = (table[index] for table in problem.tables.values())
        times = [numbers.setdefault((*c.counts, c.unit, c.infinite), len(numbers)) for c in columns]
        groups.setdefault((machine.speed, _hours(machine), machine.rate, *times), []).append(index)
    return [(fleet[members[0]], members) for members in groups.values()]


def _tick(problem: BaseProblem, groups: list[Alike], most_ticks: int) -> tuple[Fraction, bool]:
    """The unit of time, and whether lengths have to be rounded to it."""
    lengths: set[Exact] = set()
    moments: set[Exact] = set()
    work: Exact = 0
    latest: Exact = 0
    for machine, (first, *_) in groups:
        durations = problem.column("duration", first)
        if total := sum(durations.counts):
            lengths.add(durations.unit / machine.speed)
            work = max(work, total * durations.unit / machine.speed)
        if "release" in problem.columns and any((r := problem.column("release", first)).counts):
            moments.add(r.unit)
            latest = max(latest, max(r.counts) * r.unit)
        if machine.hours:
            moments.update(time for period in machine.hours for time in period if time != math.inf)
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
    problem: BaseProblem, group: Alike, tick: Fraction, energy: Fraction, rounded: bool
) -> MachineType:
    (machine, members), n = group, len(problem)
    durations = problem.column("duration", members[0])
    lengths, releases = durations.floors(tick * machine.speed), [0] * n
    if "release" in problem.columns:
        releases = problem.column("release", members[0]).floors(tick)
    periods: list[tuple[int, Any]] = [
        (a // tick, b if b == math.inf else b // tick) for a, b in _hours(machine)
    ]
    latest, work = max(releases, default=0), sum(lengths) + (n if rounded else 0)
    horizon = 0
    if periods:
        horizon = min(periods[-1][1], max(periods[-1][0], latest) + work)
        periods[-1] = periods[-1][0], horizon
    # Machine words must leave room for sums over jobs and machines.
    words = np.int64 if (horizon + latest + work) * (len(members) + 4) < 2**62 else object
    sizes, deadlines = np.array(lengths, words), np.full(n, horizon, words)
    sizes[list(durations.infinite)] = -1
    if "deadline" in problem.columns:
        due = problem.column("deadline", members[0])
        times = due.floors(tick)
        deadlines[:] = [time if time < horizon else horizon for time in times]
        deadlines[list(due.infinite)] = horizon
    unrounded = replace(durations, unit=durations.unit / tick / machine.speed) if rounded else None
    arrays = sizes, np.array(releases, words), deadlines
    rate = machine.rate // energy
    return MachineType(members, *arrays, Calendar(periods), horizon, rate, unrounded)
