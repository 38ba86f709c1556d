"""Turn a Pyomo model into a checked schedule and a bound that allows for solver tolerances."""

import math
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from itertools import pairwise
from typing import Any

from rejsched.bounds.quick import Bound
from rejsched.models.formulations.formulation import formulation
from rejsched.models.formulations.time_indexed import needless_starts
from rejsched.models.pyomo_types import Model, Variable
from rejsched.models.reading.edits import Edits
from rejsched.models.reading.extra_cost import read_extra_cost
from rejsched.models.reading.grid import first_with_times
from rejsched.models.reading.translation import SAFETY, objective_unit, safe_bound, translate
from rejsched.models.solving.judge import Judge, JudgedSchedule, sign
from rejsched.problems import Schedule
from rejsched.problems.numbers import Exact
from rejsched.runtime.clock import Clock
from rejsched.shop.arrays import Array
from rejsched.shop.scaling import cost_unit, shop_of
from rejsched.solver import highs
from rejsched.solver.program import Program
from rejsched.solver.verified import Solver, solve_reduced, solve_verified

TOO_WIDE = "the numbers are too wide for the solver's tolerances, so its bound was weakened"
NOT_WHOLE = (
    "a constraint on times is more than a bound on a time or on a difference of two, so the "
    "optimum may be any fraction, and the solver's bound could not be rounded up to it"
)
EXTRA_NOT_WHOLE = (
    "extra_cost has a continuous variable or rewards a later time, so the optimum may be any "
    "fraction, and the solver's bound could not be rounded up to it; whole variables avoid that"
)
CONTRADICTED = "the solver's bound was beaten by a checked schedule, so it was not used"
# The solver may stop within a tenth of SAFETY of a known bound, as its values are inexact.
_TARGET_DIVISOR = 10
_UNEDITED = Edits([], [], [])
_SHOWN_PARTS = 1000  # a bound that cannot be rounded up is rounded down to thousandths of a unit
# Turning one schedule into a solver's starting point may take this share of the time left.
_START_SHARE = 0.25


@dataclass(frozen=True)
class ModelAnswer:
    plan: JudgedSchedule | None = None
    bounds: tuple[Bound, ...] = ()  # these bounds include the user's extra cost
    infeasible: bool = False  # the solver claimed this, and nothing has checked it
    notes: tuple[str, ...] = ()


class ModelProgram:
    """A model translated into arrays, with the `Judge` that checks a solver's solutions."""

    def __init__(self, model: Model, clock: Clock, edits: Edits = _UNEDITED) -> None:
        self._model, self._edits, self._form = model, edits, (form := formulation(model))
        self._extra = extra = read_extra_cost(model)
        self._cost_unit = Fraction(cost_unit(form.problem)) / extra.parts
        largest = max(form.largest_cost * extra.parts, math.ceil(extra.largest / self._cost_unit))
        self._unit = objective_unit(largest)
        self._scale = self._unit * self._cost_unit  # what 1 of the program's objective is worth
        self.translation = translate(model, clock, float(self._scale))
        self.judge = Judge(model, self.translation, edits, extra, self._scale)
        self._column = {id(v): k for k, v in enumerate(self.translation.variables)}
        timed = form.timescale and (form.timescale.time_has_cost or extra.has_times)
        # The optimal cost is a whole multiple of `_cost_unit / _parts`. `_parts` is None if no such
        # denominator is known.
        self._parts = None if not extra.whole else self.judge.delays.parts if timed else 1
        # A gap of half that multiple proves optimality. A gap below SAFETY gains nothing, because
        # SAFETY is taken off the bound anyway.
        self._gap = max(1 / (2 * self._unit * self._parts), SAFETY) if self._parts else SAFETY

    def point(self, schedule: Schedule, clock: Clock) -> Array | None:
        """Convert a feasible schedule into values for all variables.

        The solver fills in the times and the user's own variables.

        Returns None if the model's constraints or its grid rule the schedule out.
        """
        values = decisions(self._model, schedule)
        program = None if values is None else self._fixed(values)
        if program is None:
            return None
        solver, part = (
            partial(solve_reduced, highs.solve),
            clock.part(_START_SHARE * clock.remaining),
        )
        return solve_verified(program, part, solver, self.judge.verdict, self._gap).x

    def answer(
        self,
        clock: Clock,
        solver: Solver,
        start: Array | None = None,
        known: JudgedSchedule | None = None,
        floor: Exact | None = None,
        complete: bool = True,
    ) -> ModelAnswer:
        """Solve the program from the point `start`.

        The answer holds `known` if the solver finds no better schedule.

        `floor` is a known lower bound on the cost. `complete` says that no setting lets the solver
        stop before it has proved optimality.
        """
        program, problem = self.translation.program, self._form.problem
        if (smaller := self._without_needless_starts(clock)) is not None:
            program, solver = smaller, partial(solve_reduced, solver)
        program = replace(program, start=start)
        # We stop at the floor only if no row was rewritten: the solver must be free to go below it,
        # to expose a loosened row.
        if floor is not None and not self._edits.rewritten:
            program = replace(
                program, target=float(floor / self._scale) + SAFETY / self._unit / _TARGET_DIVISOR
            )
        answer = solve_verified(program, clock, solver, self.judge.verdict, self._gap)
        found = [] if answer.x is None else [self.judge.plan(answer.x)]
        plan = min([*found, *filter(None, [known])], key=lambda plan: plan.cost, default=None)
        notes = (f"the solver failed: {answer.failure}",) if answer.failure else ()
        if answer.bound == -math.inf:
            return ModelAnswer(plan, notes=notes)
        if answer.bound == math.inf:
            return (
                ModelAnswer(plan, notes=(CONTRADICTED,)) if plan else ModelAnswer(infeasible=True)
            )
        bound = _safe_bound(answer.bound, self._unit, self._parts) * self._cost_unit
        if plan and bound > plan.cost:
            return ModelAnswer(plan, notes=(CONTRADICTED,))
        if plan and complete and answer.finished and bound < plan.cost:
            by_extra = not self._extra.whole or self._extra.rewards_delay
            notes = (TOO_WIDE if self._parts else EXTRA_NOT_WHOLE if by_extra else NOT_WHOLE,)
        in_units: Any = (
            sign(problem) * bound / cost_unit(problem)
        )  # unlike other bounds, this one need not be a whole number of cost units
        return ModelAnswer(plan, (Bound(in_units),), notes=notes)

    def _without_needless_starts(self, clock: Clock) -> Program | None:
        model, form = self._model, self._form
        if not form.grid or first_with_times(model, form.original, self._edits) is not None:
            return None
        needless = needless_starts(model, clock)
        return self._fixed((variable, 0) for variable in needless) if needless else None

    def _fixed(self, values: Iterable[tuple[Variable, int]]) -> Program | None:
        """Return the program with these variables fixed, or None if a value is outside its
        variable's bounds.
        """
        program = self.translation.program
        lower, upper = program.lower.copy(), program.upper.copy()
        for variable, value in values:
            if variable.fixed:
                if variable.value != value:
                    return None
            elif lower[k := self._column[id(variable)]] <= value <= upper[k]:
                lower[k] = upper[k] = value
            else:
                return None
        return replace(program, lower=lower, upper=upper)


def _safe_bound(value: float, unit: int, parts: int | None) -> Fraction:
    if parts is None:
        return Fraction(int(safe_bound(value, unit * _SHOWN_PARTS)) - 1, _SHOWN_PARTS)
    return Fraction(int(safe_bound(value, unit * parts)), parts)


def decisions(model: Model, schedule: Schedule) -> list[tuple[Variable, int]] | None:
    """Return the (variable, value) pairs that encode a feasible schedule, or None if the model
    lacks a variable that the schedule needs.
    """
    found = []
    for name, ones in _ones(model, schedule):
        variables = model.component(name)
        if not ones.issubset(variables.keys()):
            return None
        found += [(variable, int(key in ones)) for key, variable in variables.items()]
    return found


def _ones(model: Model, schedule: Schedule) -> Iterator[tuple[str, set[Hashable]]]:
    """Yield the name of each binary variable that encodes the schedule, with the indices at which
    it is 1.
    """
    form, sequences = model.formulation, list(enumerate(schedule.machines))
    own, problem = form.original.variables, form.problem
    yield "rejected", set(schedule.rejected)
    if "assign" in own:
        yield "assign", {(job, i) for i, sequence in sequences for job in sequence}
    if "follows" in own:
        yield "first", {(sequence[0], i) for i, sequence in sequences if sequence}
        yield "follows", {(a, b, i) for i, sequence in sequences for a, b in pairwise(sequence)}
    if "end" in own:
        yield "end", {(job, end) for job, _, _, end in schedule.runs(problem)}
    elif form.grid:
        starts = [(j, i, Fraction(t) / form.grid.step) for j, i, t, _ in schedule.runs(problem)]
        if "start" in own:
            yield "start", {(job, step) for job, _, step in starts}
        if "start_on" in own:
            machine_types = shop_of(problem).type_of
            yield "start_on", {(job, machine_types[i].machines[0], step) for job, i, step in starts}
