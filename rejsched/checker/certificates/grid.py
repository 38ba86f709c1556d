"""Round the times of a class of identical machines down to a grid, and price its jobs.

A schedule stays feasible when its starts are rounded down too, so a grid only relaxes the class.
"""

from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple

from rejsched.checker.certificates.classes import MachineClass
from rejsched.checker.certificates.fields import Unsound


class Item(NamedTuple):
    """A group of interchangeable jobs on one class of machines. Times are in grid steps."""

    group: int
    length: int
    release: int
    deadline: int  # negative if branching forbids these jobs on this machine class
    cost: int
    energy: int


def items_on_grid(each: MachineClass, group_of: Mapping[int, int], grid: int) -> list[Item]:
    """Return the class's jobs with their times rounded to the grid, in the order of `windows`."""
    if not 1 <= grid <= max(each.horizon, 1):
        raise Unsound("a grid is out of range")
    energy_rate = each.energy_rate
    return [
        Item(group_of[job], p // grid, r // grid, d // grid, each.cost(job, p), p * energy_rate)
        for job, p, r, d in each.windows
    ]


class ScaledDuals(NamedTuple):
    """Dual values, as whole multiples of `unit`."""

    groups: list[int]
    budget: int  # the dual of the whole budget
    budget_size: int  # the budget itself, or 1 if there is none
    unit: Fraction

    def charge(self, cost: int, energy: int = 0) -> int:
        """Return `cost` plus the dual price of `energy`, in multiples of `unit`, rounded down."""
        share = self.budget * energy // self.budget_size
        if not (cost and self.unit):
            return share
        return share + cost * self.unit.denominator // self.unit.numerator

    def values(self, items: list[Item]) -> list[int]:
        """Return each job's profit in pricing: its dual - its cost - its energy's price."""
        groups = self.groups
        return [
            groups[group] - self.charge(cost, energy) if cost or self.budget else groups[group]
            for group, _, _, _, cost, energy in items
        ]
