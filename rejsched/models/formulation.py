"""What a public model remembers, so that its solution can become a checked schedule."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from rejsched.models import highs
from rejsched.models.program import objective_unit, safe_bound, translate
from rejsched.problems import InputError, Problem, Schedule
from rejsched.problems.errors import TooLarge
from rejsched.runtime.clock import Clock

MAX_VARIABLES = 300_000


def require_small(variables: int) -> None:
    if variables > MAX_VARIABLES:
        raise TooLarge(
            f"the model would have {variables:,} variables, and the limit is {MAX_VARIABLES:,}; "
            "use the method exact, or round the times"
        )


@dataclass(frozen=True)
class Formulation:
    problem: Problem
    objective: Any  # the expression as it was built
    largest_cost: float  # of one variable, in the problem's whole cost units
    schedule: Callable[[Any], Schedule]  # reads a solved model


def formulation(model: Any) -> Formulation:
    found = getattr(model, "formulation", None)
    if not isinstance(found, Formulation):
        raise InputError("expected a makespan_model, time_indexed_model or completion_model")
    objective, sense = getattr(model, "objective", None), found.problem.sense
    unchanged = objective is not None and objective.active and objective.expr is found.objective
    if not unchanged or model.objective.is_minimizing() != (sense == "min"):
        raise InputError(
            "the model's objective was changed, so its bound would not be the problem's"
        )
    return found


def solve(model: Any, clock: Clock) -> tuple[Schedule | None, float]:
    """The best schedule found, unchecked, and a bound in whole cost units; either may be void."""
    known = formulation(model)
    unit = objective_unit(known.largest_cost)
    translation = translate(model, clock, unit * float(known.problem.integers.unit))
    # Presolve has given wrong optima on tiny models, which do not need it.
    presolve = "on" if len(translation.variables) > 200 else "off"
    answer = highs.solve(translation.program, clock, presolve=presolve)
    bound = safe_bound(answer.bound, unit) * (1 if known.problem.sense == "min" else -1)
    if answer.x is None:
        return None, bound
    translation.load(answer.x)
    return known.schedule(model), bound
