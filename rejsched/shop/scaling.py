"""Scales a problem's rational times and costs to integers, giving the `Shop` for the search."""

import math
from collections.abc import Hashable
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from rejsched.problems.attributes import worth_column
from rejsched.problems.base import BaseProblem
from rejsched.problems.calendar import Calendar
from rejsched.problems.frozen import cached_on_argument
from rejsched.problems.machine import Machine, open_periods
from rejsched.problems.makespan import MakespanProblem
from rejsched.problems.numbers import Column, Exact, common_unit
from rejsched.problems.setups import Label, Setups
from rejsched.shop.arrays import Array, integers, time_dtype
from rejsched.shop.shop import Costs, MachineType, SetupTimes, Shop, Uncut

# A tick is the time unit that makes all times integers, and speeds with many digits make it tiny.
# If the total work exceeds MOST_TICKS ticks, floats in the search could overflow, so a coarser tick
# is used and job lengths are rounded down.
MOST_TICKS = 10**200
# When job lengths must be rounded, the tick is made as fine as possible, subject to
# machines * (total work + last release or opening) <= _ROUNDED_TICKS ticks. Sums then fit in int64.
_ROUNDED_TICKS = 2**56

Alike = tuple[Machine, list[int]]  # a machine, and the positions of all machines identical to it


class _TickScale(NamedTuple):
    tick: Fraction
    rounded: bool  # whether lengths are rounded down to the tick
    dtype: type  # the dtype of every array of times in the shop


@cached_on_argument
def shop_of(problem: BaseProblem) -> Shop:
    groups = _alike(problem)
    scale = _time_scale(problem, groups)
    tick, rounded = scale.tick, scale.rounded
    energy = common_unit(*(machine.rate for machine, _ in groups))
    setups = _setup_times(problem, [members[0] for _, members in groups], scale)
    types = [
        _machine_type(problem, group, setups.get(group[1][0]), scale, energy) for group in groups
    ]
    columns = problem.columns
    none = Column([0] * len(problem), Fraction(1))
    worth = columns.get(worth_column(columns), none)
    makespan_cost = budget = None
    fraction: Exact = 0
    if isinstance(problem, MakespanProblem):
        unit = common_unit(problem.makespan_cost * tick, _unit(worth))
        makespan_cost = problem.makespan_cost * tick // unit
        budget = None if problem.budget is None else problem.budget // (tick * energy)
        if rounded and problem.budget is not None:
            fraction = problem.budget / (tick * energy) % 1
        if budget and not rounded and budget >= _most_energy(types):
            budget = None
    else:
        prices = (price for group in groups for price in _prices(problem, group, tick))
        unit = common_unit(_unit(worth), *prices)
        types = [
            replace(machine_type, costs=_costs(problem, group, machine_type, tick, unit))
            for machine_type, group in zip(types, groups, strict=True)
        ]
    rules = problem.mandatory, problem.pause, makespan_cost, budget
    maximises = problem.sense == "max"
    return Shop(types, worth.floors(unit), *rules, tick, unit, rounded, maximises, fraction)


def cost_unit(problem: BaseProblem) -> Fraction:
    """Return the unit of cost. The optimum is a whole multiple of it, so bounds may be rounded."""
    if problem.kind == "completion":
        return common_unit(1, problem.columns["penalty"].unit)
    return shop_of(problem).unit


def _unit(column: Column | None) -> Exact:
    """Return the column's unit. A missing or all-zero column gives 0, which leaves a gcd as is."""
    return column.unit if column and any(column.counts) else 0


def _job_costs(problem: BaseProblem, machine: int) -> Column | None:
    return problem.column("cost", machine) if "cost" in problem.columns else None


def _prices(problem: BaseProblem, group: Alike, tick: Fraction) -> list[Exact]:
    """Return base amounts of cost. Any cost on these machines is an integer combination of them."""
    machine, members = group
    late = _unit(problem.columns.get("late_cost"))
    return [
        machine.cost * tick,
        machine.fixed_cost,
        late * tick,
        _unit(_job_costs(problem, members[0])),
    ]


def _costs(
    problem: BaseProblem, group: Alike, machine_type: MachineType, tick: Fraction, unit: Fraction
) -> Costs | None:
    if not any(_prices(problem, group, tick)):
        return None
    (machine, members), zeros = group, [0] * len(problem)
    own, due, late = _job_costs(problem, members[0]), zeros, zeros
    if _unit(rates := problem.columns.get("late_cost")) and rates:
        dates, late = problem.columns["due"], list(rates.floors(unit / tick))
        due = [min(time, machine_type.uncut.horizon) for time in dates.floors(tick)]
        for job in dates.infinite:
            late[job] = 0
    jobs = own.floors(unit) if own else zeros
    per_tick, span = machine.cost * tick // unit, machine_type.uncut.horizon - min(0, *due, 0) + 1
    largest = max(jobs, default=0) + (max(late, default=0) + per_tick + 1) * span
    fixed = machine.fixed_cost // unit
    return Costs(
        integers(jobs, largest), per_tick, fixed, integers(due, largest), integers(late, largest)
    )


def _most_energy(types: list[MachineType]) -> int:
    uses = [
        (
            np.maximum(machine_type.lengths, 0).astype(object)
            + (machine_type.setups.longest if machine_type.setups else 0)
        )
        * machine_type.energy_rate
        for machine_type in types
    ]
    return int(np.max(uses, axis=0).sum())


def _alike(problem: BaseProblem) -> list[Alike]:
    fleet = problem.fleet
    if not (problem.tables or isinstance(problem.setups, tuple)) and fleet.count(fleet[0]) == len(
        fleet
    ):
        return [(fleet[0], list(range(len(fleet))))]
    numbers: dict[Hashable, int] = {}
    groups: dict[Hashable, list[int]] = {}
    for index, machine in enumerate(fleet):
        columns = (table[index] for table in problem.tables.values())
        times = [numbers.setdefault((*c.counts, c.unit, c.infinite), len(numbers)) for c in columns]
        prices = machine.rate, machine.cost, machine.fixed_cost
        key = machine.speed, open_periods(machine), prices, problem.setups_on(index), *times
        groups.setdefault(key, []).append(index)
    return [(fleet[members[0]], members) for members in groups.values()]


def _time_scale(problem: BaseProblem, groups: list[Alike]) -> _TickScale:
    lengths: set[Exact] = set()
    moments: set[Exact] = set()
    work: Exact = 0
    latest: Exact = 0
    longest_setup: Exact = 0
    for machine, (first, *_) in groups:
        durations = problem.column("duration", first)
        if total := sum(durations.counts):
            lengths.add(durations.unit / machine.speed)
            work = max(work, total * durations.unit / machine.speed)
        if "release" in problem.columns and any((r := problem.column("release", first)).counts):
            moments.add(r.unit)
            latest = max(latest, max(r.counts) * r.unit)
        if (setups := problem.setups_on(first)) and (unit := setups.unit):
            moments.add(unit)
            longest_setup = max(longest_setup, setups.longest)
        if machine.hours:
            moments.update(time for period in machine.hours for time in period if time != math.inf)
            latest = max(latest, machine.hours[-1][0])
    if _unit(problem.columns.get("late_cost")):
        moments.add(_unit(problem.columns["due"]))
    tick = common_unit(*moments, *lengths)
    if rounded := work > MOST_TICKS * tick:
        # Working hours stay exact, since rounding them could take open time away.
        tick = common_unit(*moments) if any(moments) else Fraction(10 ** len(str(math.ceil(work))))
        while (work + latest) * problem.machines * 10 <= _ROUNDED_TICKS * tick:
            tick /= 10
    # If lengths were rounded down, each job may really take up to one tick longer.
    last_end = (latest + work + len(problem) * (longest_setup + tick)) // tick
    return _TickScale(tick, rounded, time_dtype(last_end, problem.machines))


def _machine_type(
    problem: BaseProblem,
    group: Alike,
    setups: SetupTimes | None,
    scale: _TickScale,
    energy: Fraction,
) -> MachineType:
    (machine, members), n, (tick, rounded, dtype) = group, len(problem), scale
    durations = problem.column("duration", members[0])
    lengths, releases = durations.floors(tick * machine.speed), [0] * n
    if "release" in problem.columns:
        releases = problem.column("release", members[0]).floors(tick)
    work = sum(lengths) + (n if rounded else 0) + (sum(setups.longest.tolist()) if setups else 0)
    share, latest = work, max(releases, default=0)
    if problem.kind == "orders" and not (setups or machine.fixed_cost or rounded):
        # On identical machines, no job need start after (total work / machines) of working time,
        # because some machine is free by then.
        share = min(work, work // len(members) + max(lengths, default=0))
    uncut = cut = _limits(problem, group, scale, latest, work)
    if share < work:
        cut = _limits(problem, group, scale, latest, share)
    sizes: Array = np.array(lengths, dtype)
    unrounded = None
    sizes[list(durations.infinite)] = -1
    if rounded:
        unrounded = replace(durations, unit=durations.unit / tick / machine.speed)
        if "deadline" in problem.columns:
            given = problem.column("deadline", members[0])
            exact = replace(given, unit=given.unit / tick).values()
            uncut = cut._replace(deadlines=np.array([min(d, cut.horizon) for d in exact], object))
    release_times: Array = np.array(releases, dtype)
    times = sizes, release_times, cut.deadlines, cut.calendar, cut.horizon
    return MachineType(members, *times, uncut, machine.rate // energy, unrounded, setups)


def _limits(problem: BaseProblem, group: Alike, scale: _TickScale, latest: int, work: int) -> Uncut:
    """Return the machines' horizon, with their working hours and deadlines capped at it.

    The horizon is min(final closing time, max(last opening time, `latest` release) + `work`).
    """
    (machine, members), tick = group, scale.tick
    periods: list[tuple[int, Any]] = [
        (a // tick, b if b == math.inf else b // tick) for a, b in open_periods(machine)
    ]
    horizon = 0
    if periods:
        horizon = min(periods[-1][1], max(periods[-1][0], latest) + work)
        periods[-1] = periods[-1][0], horizon
    deadlines: Array = np.full(len(problem), horizon, scale.dtype)
    if "deadline" in problem.columns:
        given = problem.column("deadline", members[0])
        deadlines[:] = [time if time < horizon else horizon for time in given.floors(tick)]
        deadlines[list(given.infinite)] = horizon
    return Uncut(horizon, Calendar(periods), deadlines)


def _setup_times(
    problem: BaseProblem, machines: list[int], scale: _TickScale
) -> dict[int, SetupTimes]:
    """Return the setup times of each machine that has any. Shared `Setups` are converted once."""
    # users[setups][machine] lists the job families that the machine can run.
    users: dict[Setups, dict[int, list[Label]]] = {}
    for machine in machines:
        setups = problem.setups_on(machine)
        if setups and setups.unit and (families := problem.families_on(machine)):
            users.setdefault(setups, {})[machine] = families
    found = {}
    for setups, families_of in users.items():
        labels = dict.fromkeys(str(label) for each in families_of.values() for label in each)
        numbers = {label: number for number, label in enumerate(labels)}
        ticks = setups.in_ticks([*labels], scale.tick)
        tables: list[Array] = [np.array(part, scale.dtype) for part in ticks]
        first, times = tables
        family = np.array([numbers.get(str(label), -1) for label in problem.family_labels], int)
        for machine, families in families_of.items():
            present = np.array([numbers[str(label)] for label in families])
            own = np.where(np.isin(family, present), family, present[0])
            found[machine] = SetupTimes(own, first, times, setups.early, present)
    return found
