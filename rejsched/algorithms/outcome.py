"""What an algorithm hands back, before it is checked."""

from dataclasses import dataclass
from fractions import Fraction

from rejsched.bounds.quick import Bound
from rejsched.kernels.listing import Machines

CUT_SHORT = "the method was stopped before its end"


@dataclass(frozen=True)
class Outcome:
    machines: Machines  # jobs left out are rejected
    guarantee: Fraction | float | None = None  # the proved worst objective / optimum
    bounds: tuple[Bound, ...] = ()
    notes: tuple[str, ...] = ()

    @classmethod
    def cut_short(cls, machines: Machines, guarantee: Fraction | None = None) -> "Outcome":
        return cls(machines, guarantee, notes=(CUT_SHORT,))
