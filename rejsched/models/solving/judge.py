"""Whether a solver's point stands for a schedule that meets the problem and the user's rows."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from rejsched import checker
from rejsched.models.pyomo_types import Model
from rejsched.models.reading.continuous_time import at_solver_times, find_delays, set_times
from rejsched.models.reading.edits import (
    AUXILIARY,
    TIMING_ROWS,
    Edits,
    loosened_row,
    refuse_loosened,
)
from rejsched.models.reading.extra_cost import ExtraCost
from rejsched.models.reading.translation import Translation
from rejsched.models.solving.evaluation import holds
from rejsched.problems import InputError, Problem, Schedule
from rejsched.problems.errors import printable
from rejsched.problems.numbers import Exact
from rejsched.problems.schedule import budget_used
from rejsched.shop.arrays import Array
from rejsched.solver.conditioning import drowned_rows
from rejsched.solver.program import ROUNDING
from rejsched.solver.rounding import excess, row_held_by_tolerance
from rejsched.solver.verified import Verdict

# A solver's value is read as a fraction with at most this denominator, if it lies within
# _SOLVER_ERROR of one.
_DENOMINATOR, _SOLVER_ERROR = 1000, 2e-6


def sign(problem: Problem) -> int:
    return 1 if problem.sense == "min" else -1


@dataclass(frozen=True)
class JudgedSchedule:
    """A schedule that is feasible, and meets the model's constraints."""

    schedule: Schedule
    extra_cost: Exact
    # The objective including the extra cost. It is negated for a problem that maximises.
    cost: Exact

    @classmethod
    def of(cls, problem: Problem, schedule: Schedule, extra_cost: Exact = 0) -> "JudgedSchedule":
        own = sign(problem) * checker.objective(problem, schedule)
        return cls(schedule, extra_cost, own + extra_cost)


class Judge:
    """Decides whether a solver's point is a valid solution.

    The checker tests the problem's rules, and the other constraints are evaluated from the model's
    rows.

    Raises `InputError` for a row of the user's that cannot be solved as it is meant.
    """

    def __init__(
        self, model: Model, translation: Translation, edits: Edits, extra: ExtraCost, unit: Exact
    ) -> None:
        """`unit` is what 1 of the program's objective is worth."""
        self._model, self._translation, self._edits = model, translation, edits
        self._extra, self._unit = extra, unit
        self._form, self._program = model.formulation, translation.program
        users = {id(row) for row in edits.rows}
        self._added = np.array([id(row) in users for row in translation.constraints], bool)
        self._require_faithful()
        self.delays = find_delays(model, self._form.timescale, edits, extra)

    def verdict(self, x: Array) -> Verdict:
        if self._edits.rewritten:
            self._translation.load(x)
            if (loosened := loosened_row(self._edits)) is not None:
                return refuse_loosened(loosened) if self._solves_rows(x) else Verdict(None)
        return self._judged(x)[1]

    def plan(self, x: Array) -> JudgedSchedule:
        """Return the schedule of a point that `verdict` accepted, and leave the model's variables
        set to it.
        """
        return self._priced(self._judged(x)[0])

    def fault(self, x: Array) -> str:
        """Return a message that says why `verdict` refused the point."""
        if faults := checker.violations(self._form.problem, self._judged(x)[0]):
            return faults[0]
        for point in (x, self._translation.point()):
            if len(broken := np.flatnonzero(excess(self._program, point))):
                return f"{printable(self._translation.constraints[broken[0]].name)} does not hold"
        return "a constraint holds only within a solver's tolerance"

    def _priced(self, schedule: Schedule) -> JudgedSchedule:
        known = self._exact_values(schedule) if self._extra.present else {}
        assert known is not None
        return JudgedSchedule.of(self._form.problem, schedule, self._extra.value(known))

    def _exact_values(self, schedule: Schedule) -> dict[int, Exact] | None:
        """Return exact values for the times, and for the continuous variables that are near a
        simple fraction, keyed by `id`.

        If continuous variables have a cost, a solver's tolerance would distort it. In that case we
        return None unless the user's rows hold at these values.
        """
        times = self._set_times(schedule)
        if self._extra.whole:
            return times
        simple, program = dict(times), self._program
        for k in np.flatnonzero(program.integer == 0).tolist():
            variable = self._translation.variables[k]
            near = Fraction(variable.value).limit_denominator(_DENOMINATOR)
            within = program.lower[k] <= float(near) <= program.upper[k]
            if within and abs(near - variable.value) <= _SOLVER_ERROR:
                simple.setdefault(id(variable), near)
        rows = self._edits.rows
        return next((v for v in (simple, times) if all(holds(row, v) for row in rows)), None)

    def _solves_rows(self, x: Array) -> bool:
        return not excess(self._program, x).any()

    def _judged(self, x: Array) -> tuple[Schedule, Verdict]:
        """Return the point's schedule and the verdict on it.

        Jobs start as early as they can, unless the user's rows need the solver's own times.
        """
        model, form, problem = self._model, self._form, self._form.problem
        self._translation.load(x)
        schedule = form.schedule(model).completed(len(problem), problem.machines)
        if checker.violations(problem, schedule):
            return schedule, Verdict(None, self._broken_budget_row(schedule))
        if self.delays.possible:
            delayed = at_solver_times(model, schedule, form.timescale, self.delays)
            if self._extra.rewards_delay or not self._meets_rows(schedule, None):
                schedule = self._in_open_time(delayed)
        if checker.violations(problem, schedule) or not self._meets_rows(schedule, x):
            return schedule, Verdict(None)
        if not self._extra.whole and self._exact_values(schedule) is None:
            return schedule, Verdict(None)
        return schedule, Verdict(float(self._priced(schedule).cost / self._unit))

    def _in_open_time(self, schedule: Schedule) -> Schedule:
        """Move each start that falls on a closing time to the next opening.

        The model allows such a start for a job that may pause.
        """
        problem, starts = self._form.problem, dict(schedule.starts or {})
        for i, row in enumerate(schedule.machines if problem.pause else ()):
            for job in row:
                run = problem.fleet[i].calendar.earliest(starts[job], problem.length(job, i), True)
                starts[job] = run[0] if run else starts[job]
        return Schedule(schedule.machines, schedule.rejected, starts)

    def _set_times(self, schedule: Schedule) -> dict[int, Exact]:
        """Set the model's times to a feasible schedule's. Returns them exactly, by their `id`."""
        model, form, known = self._model, self._form, {}
        if form.timescale:
            known = set_times(model, form.problem, schedule, form.timescale.step)
        if form.step:
            known[id(model.makespan)] = makespan = schedule.makespan(form.problem)
            known[id(model.steps)] = makespan / form.step
            steps = float(makespan / form.step)
            steps = round(steps) if model.steps.is_integer() else steps
            model.steps.set_value(steps, skip_validation=True)
        return known

    def _meets_rows(self, schedule: Schedule, x: Array | None) -> bool:
        """Return whether the schedule satisfies the model's rows.

        If the solver's point `x` is given and a row holds only with an inflated makespan, raise
        `InputError`.
        """
        translation, scale = self._translation, self._form.timescale
        known = self._set_times(schedule)
        if scale and schedule.makespan(self._form.problem) > scale.horizon:
            return False
        for row in np.flatnonzero(excess(self._program, translation.point())).tolist():
            constraint = translation.constraints[row]
            # These rows only define times, and the checker has timed the schedule exactly.
            if not self._added[row] and constraint.parent_component().name in TIMING_ROWS:
                continue
            if x is not None and self._needs_later_makespan(row, x):
                raise InputError(
                    f"{printable(constraint.name)} holds only if the makespan is later than the "
                    "end of the last job; the model can bound the makespan from above only"
                )
            return False
        return self._meets_users_rows(known)

    def _needs_later_makespan(self, row: int, x: Array) -> bool:
        program, variables = self._program, self._translation.variables
        steps = self._model.steps if self._form.step else None
        columns = program.columns[program.starts[row] : program.starts[row + 1]]
        lowered = any(variables[k] is steps and variables[k].value < x[k] for k in columns)
        return lowered and self._solves_rows(x)

    def _meets_users_rows(self, known: dict[int, Exact]) -> bool:
        """Return whether the user's rows hold without the help of a solver's tolerances."""
        program, translation, added = self._program, self._translation, self._added
        steps = self._model.steps if self._form.step else None
        if steps is not None and steps.has_ub() and steps.value > steps.ub * (1 + ROUNDING):
            return False
        if not added.any():
            return True
        unknown = [v is not steps and id(v) not in known for v in translation.variables]
        free = (program.integer == 0) & np.array(unknown, bool)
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

    def _broken_budget_row(self, schedule: Schedule) -> int | None:
        if "budget" not in self._form.original.rows:
            return None
        problem, rows = self._form.problem, self._translation.constraints
        energy = budget_used(problem, schedule)
        row = next(r for r, row in enumerate(rows) if row is self._model.budget)
        return row if energy > problem.budget and not self._added[row] else None

    def _require_faithful(self) -> None:
        program, translation, added = self._program, self._translation, self._added
        for row in drowned_rows(program):
            if added[row]:
                raise InputError(
                    f"{printable(translation.constraints[row].name)} has one coefficient so large "
                    "that floating point loses the others; make it as small as the constraint "
                    "allows"
                )
        own = self._form.original.variables
        auxiliary = {id(self._model.component(name)) for name in AUXILIARY if name in own}
        public = "start_time and end_time" if self._form.timescale else "and makespan"
        for column in np.unique(program.columns[added[program.rows]]) if auxiliary else ():
            if id((variable := translation.variables[column]).parent_component()) in auxiliary:
                raise InputError(
                    f"a constraint uses {printable(variable.name)}, which only serves to define "
                    f"the model's times; use assign, rejected, {public}"
                )
