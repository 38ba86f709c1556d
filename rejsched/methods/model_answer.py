"""From a Pyomo model to a checked schedule, and as much of the solver's bound as is safe."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import Any

from rejsched.bounds.quick import Bound
from rejsched.methods.model_judge import Judge, sign, whole_cost
from rejsched.models.edits import Edits
from rejsched.models.formulation import formulation
from rejsched.problems import Schedule
from rejsched.runtime.clock import Clock
from rejsched.solver.translation import SAFETY, objective_unit, safe_bound, translate
from rejsched.solver.verified import Solver, solve_verified

TOO_WIDE = "the numbers are too wide for the solver's tolerances, so its bound was weakened"
NOT_WHOLE = (
    "a constraint on times is more than a bound on a time or on a difference of two, so the "
    "optimum may be any fraction, and the solver's bound could not be rounded up to it"
)
CONTRADICTED = "the solver's bound was beaten by a checked schedule, so it was not used"
_UNEDITED = Edits([], [], [])
_SHOWN_PARTS = 1000  # a bound that cannot be rounded up is rounded down to thousandths of a unit


@dataclass(frozen=True)
class ModelAnswer:
    schedule: Schedule | None = None  # it is feasible, and meets the model's constraints
    bounds: tuple[Bound, ...] = ()
    infeasible: bool = False  # on the solver's word
    notes: tuple[str, ...] = ()


def answer_model(
    model: Any,
    clock: Clock,
    solver: Solver | None = None,
    known: Schedule | None = None,
    edits: Edits = _UNEDITED,
) -> ModelAnswer:
    """`known` is a solution of the model, for when the solver finds no better one."""
    problem = (form := formulation(model)).problem
    unit = objective_unit(form.largest_cost)
    translation = translate(model, clock, float(unit * problem.cost_unit))
    judge = Judge(model, translation, edits, unit)
    # Some best schedule's cost is a whole number of these parts of a unit, if that is not None.
    parts = judge.delays.parts if form.timescale and form.timescale.time_has_cost else 1
    # So a gap of half a part proves the optimum. A gap below SAFETY gains nothing.
    gap = max(1 / (2 * unit * parts), SAFETY) if parts else SAFETY
    answer = solve_verified(translation.program, clock, solver, judge.verdict, gap)
    found = [] if answer.x is None else [judge.schedule(answer.x)]
    if known:
        found.append(known)
    schedule = min(found, key=partial(whole_cost, problem), default=None)
    notes = (f"the solver failed: {answer.failure}",) if answer.failure else ()
    if answer.bound == -math.inf:
        return ModelAnswer(schedule, notes=notes)
    if answer.bound == math.inf:
        return (
            ModelAnswer(schedule, notes=(CONTRADICTED,))
            if schedule
            else ModelAnswer(infeasible=True)
        )
    bound: Any = _safe_bound(answer.bound, unit, parts)
    if schedule and bound > whole_cost(problem, schedule):
        return ModelAnswer(schedule, notes=(CONTRADICTED,))
    if schedule and answer.finished and bound < whole_cost(problem, schedule):
        notes = (TOO_WIDE if parts else NOT_WHOLE,)
    return ModelAnswer(schedule, (Bound(bound * sign(problem)),), notes=notes)


def _safe_bound(value: float, unit: int, parts: int | None) -> Fraction:
    if parts is None:
        return Fraction(int(safe_bound(value, unit * _SHOWN_PARTS)) - 1, _SHOWN_PARTS)
    return Fraction(int(safe_bound(value, unit * parts)), parts)
