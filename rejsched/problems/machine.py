"""A machine with a name, a speed, working hours, an energy rate and costs."""

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from rejsched.problems.calendar import ALWAYS, ALWAYS_OPEN, Calendar
from rejsched.problems.errors import MAX_MACHINES, InputError, printable
from rejsched.problems.numbers import Exact, ExactOrInf, Number, exact, spell, whole


@dataclass(frozen=True, init=False)
class Machine:
    """One machine of a shop. Give a list of them as a problem's `machines`.

    Args:
        name: What plans and charts call it. Without one it goes by its number, from 1.
        speed: A job takes its duration divided by this.
        hours: Open periods, as (from, to) pairs in the jobs' unit of time. Periods that touch
            are joined, and the last may end at infinity. `None` is always open.
        rate: Energy for each unit of busy time. A budget caps the sum of rate * busy time.
        cost: In an `OrderProblem`, what each unit of busy time costs. Setups are busy time.
        fixed_cost: In an `OrderProblem`, a one-off cost if the machine runs any job.

    >>> fleet = [rs.Machine("old", hours=[(0, 8)]), rs.Machine("new", speed=2)]
    >>> rs.solve(rs.MakespanProblem([6, 6, 6], fleet)).objective
    6
    """

    name: str | None
    speed: Exact
    hours: tuple[tuple[Exact, Any], ...] | None
    rate: Exact
    cost: Exact
    fixed_cost: Exact

    def __init__(
        self,
        name: str | None = None,
        *,
        speed: Number = 1,
        hours: Iterable[Iterable[Number]] | None = None,
        rate: Number = 1,
        cost: Number = 0,
        fixed_cost: Number = 0,
    ) -> None:
        label = "a machine" if name is None else f"machine {printable(name)}"
        values = {
            "name": None if name is None else str(name),
            "speed": exact(speed, f"{label}: speed"),
            "hours": None if hours is None else _periods(hours, label),
            "rate": exact(rate, f"{label}: rate"),
            "cost": exact(cost, f"{label}: cost"),
            "fixed_cost": exact(fixed_cost, f"{label}: fixed_cost"),
        }
        if not values["speed"]:
            raise InputError(f"{label}: speed must be above 0")
        for key, value in values.items():
            object.__setattr__(self, key, value)

    @cached_property
    def calendar(self) -> Calendar:
        """Not part of the stable interface."""
        return ALWAYS if self.hours is None else Calendar(self.hours)

    @property
    def ideal(self) -> bool:
        """Whether the machine is always open, has speed 1 and energy rate 1, and costs nothing."""
        free = not (self.cost or self.fixed_cost)
        return free and self.speed == self.rate == 1 and self.hours in (None, ALWAYS_OPEN)


def open_periods(machine: Machine) -> tuple[tuple[Exact, Any], ...]:
    """Return the machine's open periods. A machine without hours has one endless period."""
    return ALWAYS_OPEN if machine.hours is None else machine.hours


def _periods(hours: Any, label: str) -> tuple[tuple[Exact, Any], ...]:
    try:
        pairs = [(a, b) for a, b in (None if isinstance(p, str) else p for p in hours)]  # type: ignore[misc]
    except (TypeError, ValueError):
        raise InputError(f"{label}: hours must be (from, to) pairs of numbers") from None
    name = f"{label}: hours"
    periods: list[tuple[Exact, ExactOrInf]] = []
    for opens, closes in sorted(
        (exact(a, name), math.inf if b in (math.inf, "inf") else exact(b, name)) for a, b in pairs
    ):
        if closes <= opens:
            raise InputError(f"{name} from {spell(opens)} to {spell(closes)} must end later")
        if periods and opens < periods[-1][1]:
            end = min(closes, periods[-1][1])
            raise InputError(f"{name} overlap from {spell(opens)} to {spell(end)}")
        if periods and opens == periods[-1][1]:
            opens = periods.pop()[0]
        periods.append((opens, closes))
    return tuple(periods)


def count_and_fleet(machines: Any) -> tuple[int, tuple[Machine, ...] | None]:
    """Return the number of machines, and the machines themselves if a list was given."""
    if isinstance(machines, Machine):
        machines = [machines]
    if isinstance(machines, str) or not isinstance(machines, Iterable):
        return whole(machines, "machines", 1, MAX_MACHINES), None
    fleet = tuple(machines)
    if not all(isinstance(machine, Machine) for machine in fleet):
        raise InputError("machines must be a whole number, or a list of Machine objects")
    count = whole(len(fleet), "the number of machines", 1, MAX_MACHINES)
    names = Counter(str(i) if m.name is None else m.name for i, m in enumerate(fleet, 1))
    if len(names) < count:
        name, times = names.most_common(1)[0]
        raise InputError(f"machine {printable(name)}: the name is used {times} times")
    return count, fleet
