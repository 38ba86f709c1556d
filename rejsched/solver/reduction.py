"""Solve a program without its fixed variables, which HiGHS keeps as its presolve is off."""

from dataclasses import replace

import numpy as np

from rejsched.runtime.clock import Clock
from rejsched.solver.conditioning import without_entries
from rejsched.solver.program import Answer, Program
from rejsched.solver.verified import Solver


def solve_reduced(solver: Solver, program: Program, clock: Clock) -> Answer:
    free = program.lower != program.upper
    rest = without_entries(program, ~free[program.columns])
    rest = replace(
        rest,
        cost=program.cost[free],
        offset=program.offset + float(program.cost[~free] @ program.lower[~free]),
        lower=program.lower[free],
        upper=program.upper[free],
        integer=program.integer[free],
        columns=(np.cumsum(free) - 1)[rest.columns].astype(np.int32),
        start=None if program.start is None else program.start[free],
    )
    answer = solver(rest, clock)
    if answer.x is None:
        return answer
    x = program.lower.copy()
    x[free] = answer.x
    return replace(answer, x=x)
