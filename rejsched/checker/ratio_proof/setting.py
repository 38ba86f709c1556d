"""The inputs that a proof ranges over, and its statement in words."""

import math
from dataclasses import dataclass, fields
from fractions import Fraction
from typing import Any

from rejsched.problems import InputError
from rejsched.problems.errors import printable
from rejsched.problems.json_types import JsonRecord
from rejsched.problems.numbers import Exact, exact, spell, whole

# The numbers that each job brings, for each kind of problem.
COLUMNS = {
    "mandatory": ("duration",),
    "proportional": ("duration",),
    "penalty": ("duration", "penalty"),
    "deadline": ("duration", "deadline"),
    "on-time": ("duration", "deadline"),
    "weighted": ("duration", "deadline", "weight"),
    "completion": ("penalty",),
}
# The column that an order sorts by, and whether it rises (1) or falls (-1).
ORDERS = {
    "longest-first": ("duration", -1),
    "shortest-first": ("duration", 1),
    "dearest-first": ("penalty", -1),
    "cheapest-first": ("penalty", 1),
    "earliest-deadline-first": ("deadline", 1),
    "heaviest-first": ("weight", -1),
}
# The most jobs or machines in a setting. No search for a proof can finish at this size.
_MOST = 50
_PLURALS = {"penalty": "penalties"}


@dataclass(frozen=True)
class Setting:
    """All real-valued inputs of one problem kind and size. `of` checks the values."""

    kind: str
    jobs: int
    machines: int
    order: str | None = None
    rho: Exact | None = None
    budget: bool = False  # whether there is a budget that may be any number
    tightness: Exact | None = None  # if given, the budget is this share of all the work
    # If given, all jobs share a deadline T, and the analysed schedule may end by overrun * T.
    overrun: Exact | None = None

    @classmethod
    def of(cls, kind: Any, jobs: Any, machines: Any, **more: Any) -> "Setting":
        if not isinstance(kind, str) or kind not in COLUMNS:
            raise InputError(f"kind must be one of {', '.join(COLUMNS)}, not {printable(kind)}")
        orders = [name for name, (column, _) in ORDERS.items() if column in COLUMNS[kind]]
        if (order := more.get("order")) not in (None, *orders):
            raise InputError(
                f"for the kind {kind}, order must be {' or '.join(orders)}, not {printable(order)}"
            )
        if not isinstance(budget := more.get("budget", False), bool):
            raise InputError("budget must be True, for any budget, or False; see also tightness")
        rho, tightness, overrun = (
            None if more.get(name) is None else exact(more[name], name)
            for name in ("rho", "tightness", "overrun")
        )
        if (rho is None) == (kind == "proportional"):
            raise InputError("rho goes with the kind proportional, and with no other")
        if (budget or tightness is not None) and kind not in ("penalty", "proportional"):
            raise InputError("a budget goes with the kinds penalty and proportional")
        if overrun is not None and kind != "deadline":
            raise InputError("overrun goes with the kind deadline")
        size = whole(jobs, "jobs", 1, _MOST), whole(machines, "machines", 1, _MOST)
        return cls(kind, *size, order, rho, budget and tightness is None, tightness, overrun)

    def record(self) -> JsonRecord:
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        return {name: spell(v) if isinstance(v, Fraction) else v for name, v in values.items()}

    @property
    def maximises(self) -> bool:
        return "deadline" in COLUMNS[self.kind]

    @property
    def variables(self) -> list[str]:
        """The variables' names. The last stands for the number 1, which makes forms homogeneous."""
        names = [self.variable(c, job) for c in COLUMNS[self.kind] for job in range(self.jobs)]
        return [*dict.fromkeys(names), *(["budget"] if self.budget else []), "1"]

    def variable(self, column: str, job: int) -> str:
        return column if column == "deadline" and self.overrun is not None else f"{column} {job}"

    def inputs(self) -> str:
        """Describe in words every assumption about the inputs."""
        *others, last = (_PLURALS.get(column, f"{column}s") for column in COLUMNS[self.kind])
        numbers = f"{', '.join(others)} and {last}" if others else last
        parts = [
            f"{self.jobs} job{'s' if self.jobs > 1 else ''} on {self.machines} identical "
            f"machine{'s' if self.machines > 1 else ''}",
            f"with any finite {numbers} from 0 up",
        ]
        if self.kind == "mandatory":
            parts.append("none of which may be rejected")
        elif self.kind == "deadline":
            parts.append("weights equal to the durations")
        elif self.kind == "on-time":
            parts.append("every weight 1")
        elif self.kind == "completion":
            parts.append("each job taking one unit of time")
        elif self.kind == "penalty":
            parts.append("a makespan cost of 1")
        elif self.rho is not None:
            parts.append(f"rho = {spell(self.rho)}")
        if self.tightness is not None:
            parts.append(f"a budget of {spell(self.tightness)} times all the work")
        elif self.kind in ("penalty", "proportional"):
            parts.append("any budget" if self.budget else "no budget")
        if self.overrun is not None:
            parts.append(f"one deadline T for all, and {spell(self.overrun)} T for the function")
        order = self.order.replace("-", " ") if self.order else "in any order"
        return ", ".join([*parts, f"listed {order}"])

    def statement(self, method: str, ratio: Fraction | float) -> str:
        return (
            f"The worst ratio of {printable(method, 100)} to the optimum is "
            f"{'infinite' if ratio == math.inf else ratio}, over all inputs of {self.inputs()}. "
            "The function's arithmetic is taken as exact."
        )
