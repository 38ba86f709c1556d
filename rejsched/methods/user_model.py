"""Solve a public Pyomo model to which the user may have added constraints."""

from dataclasses import replace
from typing import Any

from rejsched.bounds.quick import quick_bound
from rejsched.methods.model_answer import ModelAnswer, answer_model
from rejsched.methods.solving import INTERRUPTED, TIMED_OUT, clock_for, conclude
from rejsched.models.continuous_time import find_delays, horizon_note
from rejsched.models.edits import find_edits
from rejsched.models.formulation import formulation
from rejsched.models.grid import grid_note
from rejsched.problems.makespan import plain_infeasibility
from rejsched.report.result import Result, Status
from rejsched.runtime.clock import OutOfTime

_SCOPE = "the bound is for the model, with any constraints that were added to it"
_NOT_FOUND = "no schedule that meets the model's constraints was found, and none was ruled out"


def solve_model(model: Any, time_limit: float | None = 60, *, solver: str | None = None) -> Result:
    """Solve one of `rs.models`, with any linear constraints that you have added to it.

    The solver's values are rounded, the schedule is checked exactly, and your constraints are
    evaluated again. The model's variables are left at that schedule.

    Args:
        model: From `makespan_model`, `sequence_model`, `time_indexed_model` or `completion_model`,
            with its own objective. You may fix its variables and tighten its rows. Any other edit,
            and what cannot be translated, raises an `InputError` that says what to do instead.
        time_limit: In seconds, or `None`. At the limit you get the best so far.
        solver: The name of an installed Pyomo solver to use instead of HiGHS, such as "gurobi",
            "cplex", "scip_direct" or "cbc". Its answer is checked in the same way.

    Returns:
        A `Result` whose status and bound are those of your model. The status is "unknown" if no
        schedule was found and none ruled out. Where `proof` is "solver", the bound or the
        infeasibility rests on the solver's word. If your constraints involve start times, a note
        names the step and the horizon for which the status and the bound hold.

    >>> import pyomo.environ as pyo
    >>> model = rs.models.makespan_model(rs.MakespanProblem([3, 3, 6], 2, [9, 9, 9]))
    >>> model.apart = pyo.Constraint([0, 1], rule=lambda m, i: m.assign[0, i] + m.assign[1, i] <= 1)
    >>> rs.solve_model(model)
    <Result optimal: objective 9, bound 9, method model>
    """
    problem = (form := formulation(model)).problem
    clock, other = clock_for(problem, time_limit), None
    edits = find_edits(model, form.original)
    grid = grid_note(model, form.grid, form.original, edits)
    grid = grid or horizon_note(form.timescale, find_delays(model, form.timescale, edits))
    if solver is not None:
        from rejsched.solver.others import PyomoSolver  # loads all of Pyomo's plugins

        other = PyomoSolver(solver)
    if reason := plain_infeasibility(problem):
        return Result(problem, "model", Status.INFEASIBLE, seconds=clock.elapsed, notes=(reason,))
    with clock.stopped_by_ctrl_c():
        quick = quick_bound(problem, clock)
        try:
            answer = answer_model(model, clock, other, edits=edits)
        except OutOfTime:
            answer = ModelAnswer()
    if answer.infeasible:
        reason = f"{solver or 'HiGHS'} found that no schedule meets the model's constraints"
        reason += f"; {grid}" if grid else ""
        result = Result(problem, "model", Status.INFEASIBLE, proof="solver", notes=(reason,))
        return replace(result, seconds=clock.elapsed)
    bounds = (quick, *answer.bounds)
    result = conclude(problem, "model", answer.schedule, bounds, clock, _NOT_FOUND)
    notes = [_SCOPE, *([grid] if grid else []), *result.notes]
    if result.status is not Status.OPTIMAL:
        notes += answer.notes
        if clock.expired:
            notes.append(INTERRUPTED if clock.interrupted else TIMED_OUT)
    return replace(result, notes=tuple(notes))
