"""Derive an `Instance` from the user's exact numbers, by the rules in docs/certificates.md.

Those rules are part of the format: a certificate counts in these ticks and units, and refers to
types of machine by their order here. The search has its own code for the same rules.

A job that could start earlier loses nothing by doing so. So some best schedule starts each job at
0, at a release, at an opening, or at the end of a job or setup. All of those are whole ticks,
which is why deadlines and the budget may be rounded down.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cache
from typing import Any

from rejsched.checker.certificates.instance import Costs, Instance, MachineType, SetupTable
from rejsched.checker.hours import OpenHours
from rejsched.problems import MakespanProblem, Problem, Setups
from rejsched.problems.numbers import Column, Exact

# If lengths are rounded, the tick is chosen so that machines * horizon stays about below this.
_ROUNDED_TICKS = 2**56


def derive(problem: Problem, rounded: bool) -> Instance:
    """Build the instance.

    With `rounded`, lengths are rounded down to a coarser tick, which gives a relaxation.
    """
    groups = _alike_machines(problem)
    leaders = [machines[0] for machines in groups]
    users: dict[Setups, list[int]] = {}
    for machine in leaders:
        if setups := problem.setups_on(machine):
            users.setdefault(setups, []).append(machine)
    times = {setups: _GivenSetups(setups) for setups in users}
    tick = _tick(problem, leaders, times.values(), rounded)
    tables: dict[Setups | None, SetupTable | None] = {
        setups: each.in_ticks(problem, users[setups], tick) for setups, each in times.items()
    }
    worth = _worth(problem)
    prices = [price for machine in leaders for price in _prices(problem, machine, tick)]
    if isinstance(problem, MakespanProblem):
        prices.append(problem.makespan_cost * tick)
    unit = gcd_of(_unit_of(worth), *prices) or Fraction(1)
    energy = gcd_of(*(problem.fleet[machine].rate for machine in leaders)) or Fraction(1)
    types = []
    for machines in groups:
        table = tables.get(problem.setups_on(machines[0]))
        machine_type = _machine_type(problem, machines, table, tick, energy, rounded)
        types.append(replace(machine_type, costs=_costs(problem, machines[0], tick, unit)))
    makespan_cost = budget = None
    if isinstance(problem, MakespanProblem):
        makespan_cost = problem.makespan_cost * tick // unit
        if problem.budget is not None:
            budget = problem.budget // (tick * energy)
            if budget and not rounded and budget >= _most_energy(types, len(problem)):
                budget = None
    weights = floors(worth, unit) if worth else [0] * len(problem)
    return Instance(types, weights, problem.mandatory, problem.pause, makespan_cost, budget, unit)


def gcd_of(*values: Exact) -> Fraction:
    """The largest number of which all are whole multiples, or 0 if all are 0."""
    numerator = math.gcd(*(value.numerator for value in values))
    return Fraction(numerator, math.lcm(*(value.denominator for value in values)))


def floors(column: Column, unit: Exact) -> Sequence[int]:
    """Divide each job's number by `unit`, rounding down. An infinite number gives 0."""
    top, bottom = (column.unit / unit).as_integer_ratio()
    return column.counts if top == bottom else [count * top // bottom for count in column.counts]


def _unit_of(column: Column | None) -> Exact:
    return column.unit if column and any(column.counts) else 0


def _column(problem: Problem, name: str, machine: int) -> Column | None:
    return problem.column(name, machine) if name in problem.columns else None


def _worth(problem: Problem) -> Column | None:
    """Return the column of weights, revenues or penalties, or None if the problem has none."""
    names = (name for name in ("weight", "revenue", "penalty") if name in problem.columns)
    return next((problem.columns[name] for name in names), None)


def _periods(problem: Problem, machine: int) -> Sequence[tuple[Exact, Any]]:
    hours = problem.fleet[machine].hours
    return ((0, math.inf),) if hours is None else hours


def _alike_machines(problem: Problem) -> list[Sequence[int]]:
    """The machines of each type, with the types in the order of their first machines."""
    fleet = problem.fleet
    if not problem.tables and not isinstance(problem.setups, tuple) and len({*map(id, fleet)}) == 1:
        return [range(len(fleet))]  # a shortcut for a million identical machines
    groups: dict[object, list[int]] = {}
    for index, machine in enumerate(fleet):
        columns = (table[index] for table in problem.tables.values())
        cells = tuple((tuple(column.counts), column.unit, column.infinite) for column in columns)
        rates = machine.speed, machine.rate, machine.cost, machine.fixed_cost
        key = rates, _periods(problem, index), problem.setups_on(index), cells
        groups.setdefault(key, []).append(index)
    return list(groups.values())


class _GivenSetups:
    """One of the user's `Setups`, read once for all the machines that share it."""

    def __init__(self, setups: Setups) -> None:
        self._early = setups.early
        self._first, times = _by_label(setups.first), _by_label(setups.times)
        self._into, self._rows = times, None
        if setups.is_table:
            self._rows = {origin: _by_label(row) for origin, row in times.items()}
        distinct: set[Any] = set()
        for row in (self._first, *([self._into] if self._rows is None else self._rows.values())):
            distinct.update(row.values() if isinstance(row, dict) else [row])
        self.unit = gcd_of(*(time for time in distinct if time is not None))

    def in_ticks(self, problem: Problem, machines: list[int], tick: Fraction) -> SetupTable | None:
        """Return the setups between the families allowed on these machines, or None if all are 0.

        A setup time that is not given counts as 0, which can only relax the problem.
        """
        if not self.unit:
            return None
        barred = frozenset.intersection(*(problem.column("duration", i).infinite for i in machines))
        labels = [*map(str, problem.family_labels)]
        allowed = dict.fromkeys(label for job, label in enumerate(labels) if job not in barred)
        numbers = {label: number for number, label in enumerate(allowed)}
        family = [numbers.get(label, -1) for label in labels]
        ticks = cache(lambda time: (time or 0) // tick)

        def cells(row: Any) -> list[int]:
            if isinstance(row, dict):
                return [ticks(row.get(label)) for label in numbers]
            return [ticks(row)] * len(numbers)

        if self._rows is None:
            return SetupTable(family, cells(self._first), None, cells(self._into), self._early)
        table = [cells(self._rows.get(label)) for label in numbers]
        return SetupTable(family, cells(self._first), table, [], self._early)


def _by_label(values: Any) -> Any:
    """Key a list or a dict by the text of each family's label.

    A single number is returned as is.
    """
    if isinstance(values, list):
        return dict(zip(map(str, range(len(values))), values, strict=True))
    if isinstance(values, dict):
        return {str(label): value for label, value in values.items()}
    return values


def _tick(
    problem: Problem, leaders: list[int], setups: Iterable[_GivenSetups], rounded: bool
) -> Fraction:
    """Return a tick that divides releases, hours, setups and due dates.

    Unless `rounded`, it divides the lengths too.
    """
    moments: set[Exact] = {each.unit for each in setups}
    if _unit_of(problem.columns.get("late_cost")):
        moments.add(_unit_of(problem.columns["due"]))
    lengths: set[Exact] = set()
    work: Exact = 0
    latest: Exact = 0
    for machine in leaders:
        durations, speed = problem.column("duration", machine), problem.fleet[machine].speed
        lengths.add(Fraction(_unit_of(durations)) / speed)
        work = max(work, sum(durations.counts) * durations.unit / speed)
        if releases := _column(problem, "release", machine):
            moments.add(_unit_of(releases))
            latest = max(latest, max(releases.counts) * releases.unit)
        for opens, closes in _periods(problem, machine):
            moments.update([opens] if closes == math.inf else [opens, closes])
            latest = max(latest, opens)
    if not (rounded and work):
        return gcd_of(*moments, *lengths) or Fraction(1)
    tick = gcd_of(*moments) or Fraction(10 ** len(str(math.ceil(work))))
    while (work + latest) * problem.machines * 10 <= _ROUNDED_TICKS * tick:
        tick /= 10
    return tick


def _machine_type(
    problem: Problem,
    machines: Sequence[int],
    setups: SetupTable | None,
    tick: Fraction,
    energy: Fraction,
    rounded: bool,
) -> MachineType:
    """Build a machine type without its costs, which `derive` adds."""
    index, count = machines[0], len(problem)
    machine, durations = problem.fleet[index], problem.column("duration", index)
    barred = durations.infinite
    jobs = [job for job in range(count) if job not in barred] if barred else range(count)
    lengths = floors(durations, tick * machine.speed)
    given = _column(problem, "release", index)
    releases = floors(given, tick) if given else [0] * count
    setups = setups if jobs else None
    work = sum(lengths) + (count if rounded else 0) + sum(_longest_setups(setups, jobs))
    share = work
    if problem.kind == "orders" and not (setups or machine.fixed_cost or rounded):
        # A job that starts after work / machines could move to an identical machine that is free by
        # then. It would end sooner there, and cost no more.
        share = min(work, work // len(machines) + max(lengths, default=0))
    periods = [
        (opens // tick, closes if closes == math.inf else closes // tick)
        for opens, closes in _periods(problem, index)
    ]
    horizon = latest_end = 0
    if periods:
        # After the last opening and the last release, a machine has no reason to wait.
        opens, closes = periods[-1]
        no_waiting = max(opens, max(releases, default=0))
        horizon, latest_end = min(closes, no_waiting + share), min(closes, no_waiting + work)
        periods[-1] = opens, horizon
    deadlines = [horizon] * count
    if given := _column(problem, "deadline", index):
        deadlines = [time if time < horizon else horizon for time in floors(given, tick)]
        for job in given.infinite:
            deadlines[job] = horizon
    times = lengths, releases, deadlines, OpenHours(periods), horizon, latest_end
    return MachineType(machines, jobs, *times, machine.rate // energy, setups, None)


def _longest_setups(setups: SetupTable | None, jobs: Sequence[int]) -> list[int]:
    """Return the longest setup that each job can need, on a machine that may run only `jobs`.

    The format gives the other jobs a value too: that of their family if it occurs among `jobs`, and
    otherwise that of the first family that does.
    """
    if setups is None:
        return []
    families = list(dict.fromkeys(setups.family[job] for job in jobs))
    columns = zip(*setups.rows_among(families), strict=True)
    longest = dict(zip(families, map(max, columns), strict=True))
    return [longest.get(family, longest[families[0]]) for family in setups.family]


def _most_energy(types: list[MachineType], count: int) -> int:
    """Return an upper limit on the budget that any schedule uses."""
    most = [0] * count
    for each in types:
        setups = _longest_setups(each.setups, each.jobs) or [0] * count
        pairs = zip(each.lengths, setups, strict=True)
        most = list(map(max, most, ((p + setup) * each.energy_rate for p, setup in pairs)))
    return sum(most)


def _prices(problem: Problem, machine: int, tick: Fraction) -> list[Exact]:
    """Return base amounts. Every cost on this machine is an integer combination of them."""
    late = _unit_of(problem.columns.get("late_cost"))
    own = _unit_of(_column(problem, "cost", machine))
    return [problem.fleet[machine].cost * tick, problem.fleet[machine].fixed_cost, late * tick, own]


def _costs(problem: Problem, index: int, tick: Fraction, unit: Fraction) -> Costs | None:
    if not any(_prices(problem, index, tick)):
        return None
    machine, zeros = problem.fleet[index], [0] * len(problem)
    own, due, late = _column(problem, "cost", index), zeros, zeros
    if _unit_of(problem.columns.get("late_cost")):
        dates = problem.columns["due"]
        due, late = [*floors(dates, tick)], [*floors(problem.columns["late_cost"], unit / tick)]
        for job in dates.infinite:
            late[job] = 0
    per_tick, fixed = machine.cost * tick // unit, machine.fixed_cost // unit
    return Costs(floors(own, unit) if own else zeros, due, late, per_tick, fixed)
