"""From a Pyomo model to a checked schedule, and as much of the solver's bound as is safe."""

import math
import re
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from rejsched import checker
from rejsched.bounds.quick import Bound
from rejsched.kernels.arrays import Array
from rejsched.models.formulation import formulation
from rejsched.problems import InputError, Problem, Schedule
from rejsched.problems.errors import printable
from rejsched.runtime.clock import Clock
from rejsched.solver.conditioning import drowned_rows
from rejsched.solver.rounding import excess, row_held_by_tolerance
from rejsched.solver.translation import SAFETY, Translation, objective_unit, safe_bound, translate
from rejsched.solver.verified import Solver, Verdict, solve_verified

TOO_WIDE = "the numbers are too wide for the solver's tolerances, so its bound was weakened"
CONTRADICTED = "the solver's bound was beaten by a checked schedule, so it was not used"
_TIMING = ("machine_load", "waiting")  # these only hold the makespan up; the checker times exactly
_OVER_BUDGET = re.compile(r"^the [^,]*, \S+, is over the budget")  # as the checker says it


@dataclass(frozen=True)
class ModelAnswer:
    schedule: Schedule | None = None  # it is feasible, and meets the model's constraints
    bounds: tuple[Bound, ...] = ()
    infeasible: bool = False  # on the solver's word
    notes: tuple[str, ...] = ()


def answer_model(
    model: Any, clock: Clock, solver: Solver | None = None, known: Schedule | None = None
) -> ModelAnswer:
    """`known` is a solution of the model, for when the solver finds no better one."""
    problem = (form := formulation(model)).problem
    unit = objective_unit(form.largest_cost)
    translation = translate(model, clock, unit * float(problem.whole.unit))
    for row in map(translation.constraints.__getitem__, drowned_rows(translation.program)):
        if row.parent_component().name not in form.rules:
            raise InputError(
                f"{printable(row.name)} has one coefficient so large that floating point loses "
                "the others; make it as small as the constraint allows"
            )
    judge = partial(_verdict, model, translation, unit)
    # Costs are whole, so half of one closes the gap; unless `safe_bound` gives up more anyway.
    answer = solve_verified(translation.program, clock, solver, judge, max(0.5 / unit, SAFETY))
    found = [] if answer.x is None else [_settled(model, translation, answer.x)]
    schedule = min(found + [known] * bool(known), key=partial(_cost, problem), default=None)
    bound = safe_bound(answer.bound, unit)
    notes = (f"the solver failed: {answer.failure}",) * bool(answer.failure)
    if schedule is None and bound == math.inf:
        return ModelAnswer(infeasible=True)
    if schedule and bound > _cost(problem, schedule):
        return ModelAnswer(schedule, notes=(CONTRADICTED,))
    if schedule and answer.finished and bound < _cost(problem, schedule):
        notes = (TOO_WIDE,)
    bounds = (Bound(int(bound) * _sign(problem)),) if math.isfinite(bound) else ()
    return ModelAnswer(schedule, bounds, notes=notes)


def _sign(problem: Problem) -> int:
    return 1 if problem.sense == "min" else -1


def _cost(problem: Problem, schedule: Any) -> int:
    """In whole units, and negated where the objective is to be maximised."""
    return _sign(problem) * int(checker.objective(problem, schedule) / problem.whole.unit)


def _settled(model: Any, translation: Translation, x: Array) -> Schedule:
    """Set the model's variables and read them. The makespan becomes the schedule's own."""
    translation.load(x)
    form = model.formulation
    schedule: Schedule = form.schedule(model).completed(len(form.problem), form.problem.machines)
    if form.step and not checker.violations(form.problem, schedule):
        steps = float(schedule.makespan(form.problem)) / form.step
        model.steps.set_value(round(steps) if model.steps.is_integer() else steps)
    return schedule


def _verdict(model: Any, translation: Translation, unit: float, x: Array) -> Verdict:
    """The checker judges the problem's rules, and the rows are evaluated for all the others."""
    form, program = model.formulation, translation.program
    schedule = _settled(model, translation, x)
    if faults := checker.violations(form.problem, schedule):
        return Verdict(None, _budget_row(model, translation, faults))
    timing = form.rules.keys() & _TIMING
    rows = (
        translation.constraints[r] for r in np.flatnonzero(excess(program, translation.point()))
    )
    broken = next((row for row in rows if row.parent_component().name not in timing), None)
    if broken is None:
        _require_no_tolerance(model, translation)
        return Verdict(_cost(form.problem, schedule) / unit)
    if not excess(program, x).any():
        raise InputError(
            f"{printable(broken.name)} holds only if the makespan is later than the end of the "
            "last job; the model can bound the makespan from above only"
        )
    return Verdict(None)


def _require_no_tolerance(model: Any, translation: Translation) -> None:
    """Of the user's constraints, with the makespan at the schedule's own."""
    form, program = model.formulation, translation.program
    added = [row.parent_component().name not in form.rules for row in translation.constraints]
    if not any(added):
        return
    makespan = model.steps if form.step else None
    free = (program.integer == 0) & [v is not makespan for v in translation.variables]
    row = row_held_by_tolerance(program, translation.point(), np.array(added), free)
    if row is not None:
        raise InputError(
            f"{printable(translation.constraints[row].name)} holds only within the solver's "
            "tolerance on a continuous variable; make that variable whole, or its largest "
            "coefficient smaller"
        )


def _budget_row(model: Any, translation: Translation, faults: list[str]) -> int | None:
    """The row of the budget, if that is what the schedule breaks."""
    if "budget" not in model.formulation.rules or not any(_OVER_BUDGET.search(f) for f in faults):
        return None
    return next(r for r, row in enumerate(translation.constraints) if row is model.budget)
