"""What is known of a user's model without a solver, and the result that joins it with an answer.

Added constraints only rule out schedules. So a bound on the problem, and a proof that it has no
schedule, hold for the model too.
"""

from dataclasses import replace
from fractions import Fraction

from rejsched import checker
from rejsched.algorithms.outcome import Conflict
from rejsched.bounds.quick import quick_bound
from rejsched.methods.optimal import exact
from rejsched.methods.solving import INTERRUPTED, TIMED_OUT, conclude, infeasible
from rejsched.models.formulations.formulation import formulation
from rejsched.models.pyomo_types import Model
from rejsched.models.reading.continuous_time import find_delays, horizon_note
from rejsched.models.reading.edits import find_edits
from rejsched.models.reading.extra_cost import read_extra_cost
from rejsched.models.reading.grid import grid_note
from rejsched.models.solving.answer import ModelAnswer
from rejsched.models.solving.judge import sign
from rejsched.problems import Schedule, SolverError
from rejsched.problems.makespan import plain_infeasibility
from rejsched.problems.numbers import Exact, tidy
from rejsched.report.result import Result, Status
from rejsched.runtime.clock import Clock, OutOfTime
from rejsched.shop.scaling import cost_unit

_SCOPE = "the bound is for the model, with any constraints that were added to it"
_NOT_FOUND = "no schedule that meets the model's constraints was found, and none was ruled out"
# `exact` does not see the user's constraints, so most of the time is the solver's.
_EXACT_SHARE, _EXACT_SECONDS = 0.25, 5


class ModelFacts:
    """Bounds and conflicts of the model's problem. An unsupported edit raises `InputError`."""

    def __init__(self, model: Model, clock: Clock) -> None:
        form = formulation(model)
        self._problem, self._clock = form.problem, clock
        self.edits = edits = find_edits(model, form.original)
        self._extra = extra = read_extra_cost(model)
        self._grid = grid_note(model, form.grid, form.original, edits) or horizon_note(
            form.timescale, find_delays(model, form.timescale, edits, extra)
        )
        self._over_budget = plain_infeasibility(form.problem)
        self._conflict: Conflict | None = None
        self._bounds = [] if self._over_budget else [quick_bound(form.problem, clock)]

    @property
    def infeasible(self) -> bool:
        return bool(self._over_budget or self._conflict)

    @property
    def floor(self) -> Exact:
        """The best known lower bound on the `cost` of any schedule that the model allows."""
        best = max(sign(self._problem) * bound.value for bound in self._bounds)
        return tidy(best * cost_unit(self._problem) + self._extra.least)

    def run_exact(self, seconds: float | None = None) -> Schedule | None:
        """Run the method `exact` on the problem, keep its bounds, and return its schedule if it
        found one.

        That schedule may violate the user's constraints.
        """
        problem, clock = self._problem, self._clock
        if self.infeasible:
            return None
        if seconds is None:
            seconds = min(_EXACT_SHARE * clock.remaining, _EXACT_SECONDS)
        try:
            outcome = exact(problem, clock.part(seconds), Fraction(0), seed=0)
        except OutOfTime:
            return None
        self._bounds += outcome.bounds
        self._conflict = outcome.conflict
        schedule = Schedule(outcome.machines).completed(len(problem), problem.machines)
        return None if self._conflict or checker.violations(problem, schedule) else schedule

    def settles(self, answer: ModelAnswer, gap: Fraction) -> bool:
        """Whether the answer is within the relative gap of what is known already.

        A rewritten row may allow more than the problem does, which only a solver can find out.
        """
        if answer.plan is None or self.edits.rewritten:
            return False
        cost, floor = answer.plan.cost, self.floor
        return cost - floor <= gap * max(cost, -floor)

    def result(self, answer: ModelAnswer, solver: str = "") -> Result:
        problem, clock = self._problem, self._clock
        if self._conflict:
            return infeasible(problem, "model", self._conflict, clock)
        if self._over_budget or answer.infeasible:
            reason = f"{solver} found that no schedule meets the model's constraints"
            reason += f"; {self._grid}" if self._grid else ""
            proof = "certificate" if self._over_budget else "solver"
            result = Result(problem, "model", Status.INFEASIBLE, proof=proof, seconds=clock.elapsed)
            return replace(result, notes=(self._over_budget or reason,))
        schedule = answer.plan.schedule if answer.plan else None
        bounds = [*self._bounds, *(() if self._extra.present else answer.bounds)]
        result = conclude(problem, "model", schedule, bounds, clock, _NOT_FOUND)
        if self._extra.present:
            result = self._with_extra_cost(result, answer)
        notes = [_SCOPE, *([self._grid] if self._grid else []), *result.notes]
        if result.status is not Status.OPTIMAL:
            notes += answer.notes
            if clock.expired:
                notes.append(INTERRUPTED if clock.interrupted else TIMED_OUT)
        return replace(result, notes=tuple(notes))

    def _with_extra_cost(self, result: Result, answer: ModelAnswer) -> Result:
        """Add the user's extra cost to the result's objective and bound.

        The certificate still covers only the problem without the extra cost.
        """
        side, unit, plan = sign(self._problem), cost_unit(self._problem), answer.plan
        floor = max([self.floor, *(side * bound.value * unit for bound in answer.bounds)])
        result = replace(result, exact_bound=tidy(side * floor), proof="solver", exact_extra_cost=0)
        if plan is None:
            return result
        if floor > plan.cost:
            raise SolverError("a schedule beats the model's bound; please report the model")
        return replace(
            result,
            status=Status.OPTIMAL if floor == plan.cost else Status.FEASIBLE,
            exact_objective=tidy(side * plan.cost),
            exact_extra_cost=plan.extra_cost,
        )
