"""What a public model remembers, so that its solution can become a checked schedule."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

import pyomo.core as pyo

from rejsched.models.pyomo_types import Component, Expression, Model
from rejsched.models.reading.continuous_time import Timescale
from rejsched.models.reading.edits import Original, record
from rejsched.models.reading.grid import Grid
from rejsched.models.reading.translation import fill_duals, refuse_suffixes, translate
from rejsched.problems import InputError, OrderProblem, Problem, Schedule
from rejsched.problems.base import require_kind
from rejsched.problems.errors import TooLarge
from rejsched.problems.features import Feature
from rejsched.runtime.clock import NEVER, Clock
from rejsched.solver.conditioning import normalised
from rejsched.solver.rounding import polished
from rejsched.solver.verified import solve_verified

# Pyomo takes seconds, and hundreds of megabytes, to build a model of this size.
MAX_VARIABLES = 300_000


def require_small(variables: int) -> None:
    if variables > MAX_VARIABLES:
        raise TooLarge(
            f"the model would have more than {MAX_VARIABLES:,} variables; "
            "use the method exact, or round the times"
        )


def require_supported(problem: Problem, kind: type) -> None:
    """Raise `InputError` if the problem has the wrong type, has setups, or is an order problem.

    Only the sequence model handles those last two.
    """
    if isinstance(problem, OrderProblem):
        raise InputError(f"expected a {kind.__name__}, not OrderProblem; use sequence_model")
    require_kind(problem, kind)
    if Feature.SETUPS in problem.features:
        raise InputError("this model does not take setups; use sequence_model")


@dataclass(frozen=True)
class Formulation:
    problem: Problem
    objective: Expression  # the expression as it was built
    extra_cost: Component  # the `extra_cost` component that the objective was built with
    original: Original
    largest_cost: int  # the largest objective coefficient, in the problem's whole cost units
    schedule: Callable[[Model], Schedule]  # reads the schedule from a solved model
    step: Fraction | None  # the duration of one unit of `model.steps`; None without a makespan
    grid: Grid | None  # set only if the model has a variable for each start time
    timescale: Timescale | None  # set only if the model has continuous start times


def remember(
    model: Model,
    problem: Problem,
    largest_cost: int,
    schedule: Callable[[Model], Schedule],
    clock: Clock,
    *,
    step: Fraction | None = None,
    grid: Grid | None = None,
    timescale: Timescale | None = None,
) -> None:
    """Store a `Formulation` on the finished model, so that later edits can be detected."""
    unguarded = ("extra_cost",) if timescale else ("extra_cost", "start_time")
    objective, original = model.objective.expr, record(model, clock, unguarded)
    model.formulation = Formulation(
        problem,
        objective,
        model.extra_cost,
        original,
        largest_cost,
        schedule,
        step,
        grid,
        timescale,
    )


def formulation(model: Model) -> Formulation:
    found = getattr(model, "formulation", None)
    if not isinstance(found, Formulation):
        raise InputError(
            "expected a makespan_model, sequence_model, time_indexed_model or completion_model"
        )
    objective, sense = getattr(model, "objective", None), found.problem.sense
    unchanged = getattr(objective, "expr", None) is found.objective
    if (
        not unchanged
        or not model.objective.active
        or model.objective.is_minimizing() != (sense == "min")
    ):
        raise InputError(
            "the model's objective was changed, so its bound would not be the problem's; "
            "add terms of your own with model.extra_cost += ..."
        )
    if model.component("extra_cost") is not found.extra_cost:
        raise InputError("extra_cost was removed or replaced; add to it with +=")
    return found


def optimal_value(model: Model) -> float:
    """Solve any linear Pyomo model with HiGHS, and set its variables.

    Integer variables are rounded, and the constraints evaluated again. That the value is optimal
    is HiGHS's word. For a checked schedule and an exact objective, use `rs.solve_model`.

    Args:
        model: A concrete model with one objective, such as `lower_bound_model` returns. If it
            has no integer variables, a Suffix named `dual` is filled; otherwise that is refused.

    Returns:
        The objective, in floating point. Raises `InputError` if there is no optimum.

    >>> problem = rs.DeadlineProblem([2, 2, 2], [3, 3, 3], machines=2)
    >>> rs.models.optimal_value(rs.models.upper_bound_model(problem))
    6.0
    """
    translation = translate(model, NEVER)
    is_linear_program = not translation.program.integer.any()
    refuse_suffixes(model, but="dual" if is_linear_program else None)
    answer = solve_verified(program := normalised(translation.program), NEVER)
    if answer.bound == math.inf and answer.x is None:
        raise InputError("HiGHS found that the model is infeasible")
    if answer.x is None or answer.failure:
        raise InputError(f"HiGHS found no optimum: {answer.failure}")
    translation.load(polished(program, answer.x))
    fill_duals(model, translation)
    return float(pyo.value(next(model.component_data_objects(pyo.Objective, active=True))))
