"""From a Pyomo model to a checked schedule, and as much of the solver's bound as is safe."""

import math
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from rejsched import checker
from rejsched.bounds.quick import Bound
from rejsched.models.edits import AUXILIARY, MAKESPAN_ROWS, Edits, loosened_row, refuse_loosened
from rejsched.models.formulation import formulation
from rejsched.problems import InputError, Problem, Schedule
from rejsched.problems.arrays import Array
from rejsched.problems.errors import printable
from rejsched.runtime.clock import Clock
from rejsched.solver.conditioning import drowned_rows
from rejsched.solver.evaluation import holds
from rejsched.solver.program import ROUNDING
from rejsched.solver.rounding import excess, row_held_by_tolerance
from rejsched.solver.translation import SAFETY, Translation, objective_unit, safe_bound, translate
from rejsched.solver.verified import Solver, Verdict, solve_verified

TOO_WIDE = "the numbers are too wide for the solver's tolerances, so its bound was weakened"
CONTRADICTED = "the solver's bound was beaten by a checked schedule, so it was not used"
_UNEDITED = Edits([], [], [])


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
    users = {id(row) for row in edits.rows}
    added = np.array([id(row) in users for row in translation.constraints], bool)
    _require_faithful(model, translation, added)
    judge = partial(_verdict, model, translation, edits, added, unit)
    # Costs are whole, so a gap of half a unit proves the optimum. One below SAFETY gains nothing.
    answer = solve_verified(translation.program, clock, solver, judge, max(1 / (2 * unit), SAFETY))
    found = [] if answer.x is None else [_settled(model, translation, answer.x)]
    if known:
        found.append(known)
    schedule = min(found, key=partial(_cost, problem), default=None)
    bound = safe_bound(answer.bound, unit)
    notes = (f"the solver failed: {answer.failure}",) if answer.failure else ()
    if schedule is None and bound == math.inf:
        return ModelAnswer(infeasible=True)
    if schedule and bound > _cost(problem, schedule):
        return ModelAnswer(schedule, notes=(CONTRADICTED,))
    if schedule and answer.finished and bound < _cost(problem, schedule):
        notes = (TOO_WIDE,)
    bounds = (Bound(int(bound) * _sign(problem)),) if abs(bound) != math.inf else ()
    return ModelAnswer(schedule, bounds, notes=notes)


def _sign(problem: Problem) -> int:
    return 1 if problem.sense == "min" else -1


def _cost(problem: Problem, schedule: Any) -> int:
    """In whole units, and negated where the objective is to be maximised."""
    return _sign(problem) * int(checker.objective(problem, schedule) // problem.cost_unit)


def _settled(model: Any, translation: Translation, x: Array) -> Schedule:
    """Set the model's variables and read them. The makespan becomes the schedule's own."""
    translation.load(x)
    form = model.formulation
    schedule: Schedule = form.schedule(model).completed(len(form.problem), form.problem.machines)
    if form.step and not checker.violations(form.problem, schedule):
        steps = float(schedule.makespan(form.problem)) / form.step
        model.steps.set_value(
            round(steps) if model.steps.is_integer() else steps, skip_validation=True
        )
    return schedule


def _require_faithful(model: Any, translation: Translation, added: Array) -> None:
    """Refuse a row of the user's that the solver would not read as it is meant."""
    program = translation.program
    for row in drowned_rows(program):
        if added[row]:
            raise InputError(
                f"{printable(translation.constraints[row].name)} has one coefficient so large "
                "that floating point loses the others; make it as small as the constraint allows"
            )
    own = model.formulation.original.variables
    auxiliary = {id(model.component(name)) for name in AUXILIARY if name in own}
    for column in np.unique(program.columns[added[program.rows]]) if auxiliary else ():
        if id((variable := translation.variables[column]).parent_component()) in auxiliary:
            raise InputError(
                f"a constraint uses {printable(variable.name)}, which only serves to define the "
                "makespan; use assign, rejected and makespan"
            )


def _verdict(
    model: Any, translation: Translation, edits: Edits, added: Array, unit: int, x: Array
) -> Verdict:
    """The checker judges the problem's rules, and the rows are evaluated for all the others."""
    form, program = model.formulation, translation.program
    solved = not excess(program, x).any()
    if edits.rewritten:
        translation.load(x)
        if (loosened := loosened_row(edits)) is not None:
            return refuse_loosened(loosened) if solved else Verdict(None)
    schedule = _settled(model, translation, x)
    if checker.violations(form.problem, schedule):
        return Verdict(None, _budget_row(model, translation, added, schedule))
    point = translation.point()
    for row in np.flatnonzero(excess(program, point)):
        constraint = translation.constraints[row]
        # The model's own rows only hold the makespan up, and the checker has timed it exactly.
        if not added[row] and constraint.parent_component().name in MAKESPAN_ROWS:
            continue
        if solved and (point < x).any():
            raise InputError(
                f"{printable(constraint.name)} holds only if the makespan is later than the end "
                "of the last job; the model can bound the makespan from above only"
            )
        return Verdict(None)
    if not _meets_users_rows(model, translation, added, schedule):
        return Verdict(None)
    return Verdict(_cost(form.problem, schedule) / unit)


def _meets_users_rows(
    model: Any, translation: Translation, added: Array, schedule: Schedule
) -> bool:
    """Without the solver's tolerances, and with the makespan at the schedule's own."""
    form, program = model.formulation, translation.program
    steps = model.steps if form.step else None
    if steps is not None and steps.has_ub() and steps.value > steps.ub * (1 + ROUNDING):
        return False
    if not added.any():
        return True
    known = {id(model.makespan): schedule.makespan(form.problem)} if form.step else {}
    free = (program.integer == 0) & [v is not steps for v in translation.variables]
    determined = np.flatnonzero(added & (program.row_sums(free[program.columns]) == 0))
    if not all(holds(translation.constraints[row], known) for row in determined):
        return False
    row = row_held_by_tolerance(program, translation.point(), added, free)
    if row is not None:
        raise InputError(
            f"{printable(translation.constraints[row].name)} holds only within the solver's "
            "tolerance on a continuous variable; make that variable whole, or its largest "
            "coefficient smaller"
        )
    return True


def _budget_row(
    model: Any, translation: Translation, added: Array, schedule: Schedule
) -> int | None:
    """The row of the budget, if the schedule breaks that."""
    form = model.formulation
    if "budget" not in form.original.rows:
        return None
    problem = form.problem
    energy = sum(
        machine.rate * (problem.length(job, i) or 0)
        for i, (machine, jobs) in enumerate(zip(problem.fleet, schedule.machines, strict=True))
        for job in jobs
    )
    row = next(r for r, row in enumerate(translation.constraints) if row is model.budget)
    return row if energy > problem.budget and not added[row] else None
