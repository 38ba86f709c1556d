"""The user's choice of MILP solver, and its options."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from rejsched.problems import InputError
from rejsched.problems.errors import printable

OptionValue = int | float | str

# Users may not set options that match this pattern. They set gaps, cutoffs and the like, under
# which a solver's "optimal" or "infeasible" would prove nothing.
_RESERVED = re.compile(
    r"gap|cuto|^ratio|^allow|^inc|objective_|objdiff|relax(ation)?$|nomip"
    r"|time_?limit|limits/time|^sec|tmlim",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Settings:
    # This is Pyomo's name for the solver. None means that we call HiGHS directly.
    name: str | None = None
    options: Mapping[str, OptionValue] = field(default_factory=dict)
    gap: float = 0  # The solver may stop once |objective - bound| <= gap * |objective|.
    tee: bool = False


def checked_options(given: object, name: str) -> dict[str, OptionValue]:
    if not isinstance(given, Mapping) or not all(isinstance(key, str) for key in given):
        raise InputError(f"{name} must be a dict from the solver's option names to their values")
    if taken := next(filter(_RESERVED.search, given), None):
        raise InputError(
            f"{name} may not set {printable(taken)}, as it changes what the solver's answer "
            "proves; use the arguments gap and time_limit"
        )
    return dict(given)
