"""The machines of a shop, and the names by which files refer to them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

from rejsched.files.account import FileAccount
from rejsched.files.machines.extras import Extras
from rejsched.files.machines.timetable import Timetable
from rejsched.problems import Machine
from rejsched.problems.errors import printable


@dataclass(frozen=True)
class Fleet:
    count: int
    machines: tuple[Machine, ...] | None = None  # None for a bare count
    groups: dict[str, list[int]] = field(default_factory=dict)  # a row's name or type -> machines
    timetables: dict[int, Timetable] = field(default_factory=dict)  # hours not yet in `machines`
    notes: tuple[str, ...] = ()
    bare: bool = False  # whether the user gave just their number
    extras: Extras | None = None
    accounts: tuple[FileAccount, ...] = ()  # of the files that describe them
    spare: int = 0  # how many were left out, as no plan could use them

    @property
    def priced(self) -> bool:
        """Whether any machine costs anything."""
        if self.extras:
            return self.extras.priced
        return any(machine.cost or machine.fixed_cost for machine in self.machines or ())

    def for_problem(self, unit: str | None) -> int | Sequence[Machine]:
        """With their costs for one unit of the jobs' time."""
        if self.machines and self.extras and self.extras.priced:
            return self.extras.with_costs(self.machines, unit)
        return self.machines or self.count

    @cached_property
    def names(self) -> dict[str, list[int]]:
        """Each name that a job list may use, with the machines that it stands for."""
        named = ((m.name, place) for place, m in enumerate(self.machines or ()))
        return self.groups | {name: [place] for name, place in named if name is not None}

    def called(self, name: str) -> list[int] | None:
        """By name, in any case; or by its number from 1, if the machine has no name."""
        if name in self.names:
            return self.names[name]
        if len(alike := [n for n in self.names if folded(n) == folded(name)]) == 1:
            return self.names[alike[0]]
        if re.fullmatch(r"[1-9]\d{0,6}", name) and (place := int(name) - 1) < self.count:
            return [place] if not self.machines or self.machines[place].name is None else None
        return None

    def listing(self) -> str:
        return printable(", ".join(self.names), 200) or f"1 to {self.count}"


def folded(name: str) -> str:
    return re.sub(r"[\s_-]+", "", name.casefold())
