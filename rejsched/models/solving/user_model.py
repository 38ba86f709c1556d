"""Solve a public Pyomo model to which the user may have added constraints and costs."""

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from rejsched import checker
from rejsched.methods.solving import clock_for, start_schedule
from rejsched.models.formulations.formulation import formulation
from rejsched.models.pyomo_types import Model
from rejsched.models.reading.translation import Translation, refuse_suffixes
from rejsched.models.solving.answer import ModelAnswer, ModelProgram
from rejsched.models.solving.choice import chosen_solver, solver_settings
from rejsched.models.solving.facts import ModelFacts
from rejsched.problems import InputError
from rejsched.problems.errors import printable
from rejsched.problems.numbers import Number
from rejsched.report.result import Result
from rejsched.runtime.clock import NEVER, OutOfTime
from rejsched.shop.arrays import Array
from rejsched.solver.rounding import rounded
from rejsched.solver.settings import OptionValue

_UNUSED_START = "the schedule to start from was not used: "
_NEARLY_WHOLE = 1e-4  # ten times the loosest integrality tolerance of the usual solvers


def solve_model(
    model: Model,
    time_limit: float | None = 60,
    *,
    solver: str | None = None,
    solver_options: Mapping[str, OptionValue] | None = None,
    gap: Number = 0,
    tee: bool = False,
    start: Any = None,
    use_exact: bool = True,
) -> Result:
    """Solve one of `rs.models`, with any linear constraints that you have added to it.

    The solver's values are rounded, the schedule is checked exactly, and your constraints are
    evaluated again. The model's variables are left at that schedule.

    Args:
        model: From `makespan_model`, `sequence_model`, `time_indexed_model` or `completion_model`,
            with terms of your own in `extra_cost`. You may fix its variables and tighten its rows.
            Any other edit, and what cannot be translated, raises an `InputError`.
        time_limit: In seconds, or `None`. At the limit you get the best so far.
        solver: The name of an installed Pyomo solver to use instead of HiGHS, such as "gurobi",
            "cplex", "scip_direct" or "cbc". Its answer is checked in the same way.
        solver_options: The solver's own options, by its names for them.
        gap: The relative gap at which to stop, such as 0.01.
        tee: Whether to print the solver's log.
        start: A `Schedule`, a `Result` or one list of job positions for each machine. If the
            model allows it, the answer is no worse; otherwise a note says that it was not used.
        use_exact: Whether to run `exact` first, without your constraints, for a quarter of the
            time and at most 5 s. Its bound still holds, and its schedule is a start. If that
            settles the model, no solver runs, unless you gave `solver`, its options or `tee`.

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
    problem = formulation(model).problem
    clock = clock_for(problem, time_limit)
    facts = ModelFacts(model, clock)
    refuse_suffixes(model)
    settings = solver_settings(solver=solver, solver_options=solver_options, gap=gap, tee=tee)
    chosen, notes, answer = chosen_solver(settings), [], ModelAnswer()
    given = None if start is None else start_schedule(problem, start)
    if given and (faults := checker.violations(problem, given)):
        given, notes = None, [_UNUSED_START + faults[0]]
    with clock.stopped_by_ctrl_c():
        try:
            program = ModelProgram(model, clock, facts.edits)
            points = [program.point(given, clock)] if given else []
            if given and points[0] is None:
                notes.append(_UNUSED_START + "it was not found to fit the model's rows and times")
            if use_exact and (schedule := facts.run_exact()):
                points.append(program.point(schedule, clock))
            found = [x for x in points if x is not None]
            best = min(found, key=lambda x: program.judge.plan(x).cost, default=None)
            if best is not None:
                answer = ModelAnswer(program.judge.plan(best))
            asked_for = settings.name or settings.options or settings.tee
            if not facts.infeasible and (
                asked_for or not facts.settles(answer, Fraction(settings.gap))
            ):
                complete = not (settings.gap or settings.options)
                answer = program.answer(clock, chosen, best, None, facts.floor, complete)
        except OutOfTime:
            pass
    result = facts.result(answer, solver or "HiGHS")
    return replace(result, notes=(*result.notes, *notes))


def result_from_model(model: Model, time_limit: float | None = 5) -> Result:
    """Turn a model that you solved yourself into a checked schedule.

    The variables' values are rounded, and checked as in `solve_model`. Jobs start as early as
    your constraints allow. The model does not hold your solver's bound, so the result's comes from
    `exact`, without your constraints: it may say "feasible" of a schedule that is optimal.

    Args:
        model: As for `solve_model`, with a solution loaded into its variables.
        time_limit: Seconds to spend on the bound.

    Returns:
        A `Result`. Raises an `InputError` that names the fault if the values are no solution.

    >>> import pyomo.environ as pyo
    >>> model = rs.models.makespan_model(rs.MakespanProblem([3, 3, 6], 2, [9, 9, 9]))
    >>> report = pyo.SolverFactory("appsi_highs").solve(model)
    >>> rs.result_from_model(model)
    <Result optimal: objective 6, bound 6, method model>
    """
    clock = clock_for(formulation(model).problem, time_limit)
    facts = ModelFacts(model, clock)
    program = ModelProgram(model, NEVER, facts.edits)
    x = _present_point(program.translation)
    if program.judge.verdict(x).value is None:
        raise InputError(f"the model's values are no solution: {program.judge.fault(x)}")
    with clock.stopped_by_ctrl_c():
        facts.run_exact(clock.remaining)
    return facts.result(ModelAnswer(program.judge.plan(x)))


def _present_point(translation: Translation) -> Array:
    """Return the model's present values as a point, rounded where they must be whole.

    Missing values are filled in, since a solver does not set a variable that no row uses.
    """
    program, given = translation.program, translation.point()
    if len(given) and np.isnan(given).all():
        raise InputError("the model's variables have no values; solve it, and load the solution")
    x = rounded(program, np.nan_to_num(given))
    if len(off := np.flatnonzero(np.abs(x - given) > _NEARLY_WHOLE)):
        variable = translation.variables[off[0]]
        raise InputError(
            f"{printable(variable.name)} is {variable.value}, outside its domain or bounds"
        )
    return x
