"""Solve a public Pyomo model to which the user may have added constraints."""

import math
from dataclasses import replace
from typing import Any

from rejsched.bounds.quick import Bound, quick_bound
from rejsched.methods.solving import clock_for, conclude
from rejsched.models.formulation import formulation, solve
from rejsched.problems import SolverError
from rejsched.problems.result import Result, Status
from rejsched.runtime.clock import OutOfTime

_SCOPE = "the bound is for the model, with any constraints that were added to it"


def solve_model(model: Any, time_limit: float | None = 60) -> Result:
    """The model's best schedule, checked and evaluated exactly; its variables are set too.

    Raises `SolverError` if the time limit comes before any schedule that meets the constraints.
    """
    problem = formulation(model).problem
    clock = clock_for(problem, time_limit)
    with clock.stopped_by_ctrl_c():
        bounds = [quick_bound(problem.integers, clock)]
        try:
            schedule, bound = solve(model, clock)
        except OutOfTime:
            schedule, bound = None, math.nan
    if schedule is None:
        if bound != (math.inf if problem.sense == "min" else -math.inf):
            raise SolverError("the search was stopped before it found a schedule for the model")
        notes = ("HiGHS found that no schedule meets the model's constraints",)
        return Result(
            problem, "model", Status.INFEASIBLE, proof="solver", seconds=clock.elapsed, notes=notes
        )
    if math.isfinite(bound):
        bounds.append(Bound(int(bound)))
    return replace(conclude(problem, "model", schedule, bounds, clock), notes=(_SCOPE,))
