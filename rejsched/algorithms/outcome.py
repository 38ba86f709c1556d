"""What an algorithm hands back, before it is checked."""

from dataclasses import dataclass, field
from fractions import Fraction

from rejsched.bounds.quick import Bound
from rejsched.problems.json_types import JsonRecord
from rejsched.problems.numbers import Exact
from rejsched.problems.schedule import Assignment
from rejsched.results.trace import Trace

CUT_SHORT = "the method was stopped before its end"


@dataclass(frozen=True)
class Conflict:
    """A finding that no schedule exists."""

    jobs: tuple[int, ...] = ()  # mandatory jobs that cannot all run, if some were singled out
    proof: JsonRecord | None = None  # the certificate, or None for a solver's claim


@dataclass(frozen=True)
class Outcome:
    # Each machine's jobs. Jobs left out are rejected; `methods.solving.run` deals with mandatory
    # ones.
    machines: Assignment
    guarantee: Fraction | float | None = None  # the proved worst objective / optimum
    bounds: tuple[Bound, ...] = ()
    notes: tuple[str, ...] = ()
    conflict: Conflict | None = None
    trace: Trace = field(default_factory=Trace)
    # The start times, given only if some job must start later than it could.
    starts: dict[int, Exact] | None = None

    @classmethod
    def cut_short(cls, machines: Assignment, guarantee: Fraction | None = None) -> "Outcome":
        return cls(machines, guarantee, notes=(CUT_SHORT,))
