"""What an algorithm hands back, before it is checked."""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from rejsched.bounds.quick import Bound
from rejsched.problems.numbers import Exact
from rejsched.problems.schedule import Assignment
from rejsched.results.trace import Trace

CUT_SHORT = "the method was stopped before its end"


@dataclass(frozen=True)
class Conflict:
    """No schedule exists."""

    jobs: tuple[int, ...] = ()  # mandatory jobs that cannot all run, if some were singled out
    proof: dict[str, Any] | None = None  # for the checker; None for a solver's claim


@dataclass(frozen=True)
class Outcome:
    machines: Assignment  # jobs left out are rejected; see `methods.solving.run` for mandatory ones
    guarantee: Fraction | float | None = None  # the proved worst objective / optimum
    bounds: tuple[Bound, ...] = ()
    notes: tuple[str, ...] = ()
    conflict: Conflict | None = None
    trace: Trace = field(default_factory=Trace)
    starts: dict[int, Exact] | None = None  # if jobs may not all start as early as they could

    @classmethod
    def cut_short(cls, machines: Assignment, guarantee: Fraction | None = None) -> "Outcome":
        return cls(machines, guarantee, notes=(CUT_SHORT,))
