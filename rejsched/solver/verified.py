"""Solve a program so that the point returned still meets every row once it is rounded."""

import heapq
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from rejsched.runtime.clock import Clock, OutOfTime
from rejsched.shop.arrays import Array
from rejsched.solver import highs
from rejsched.solver.conditioning import without_entries
from rejsched.solver.program import Answer, Program
from rejsched.solver.rounding import branches, excess, rounded

Solver = Callable[[Program, Clock], Answer]

# The most solver calls for one program. One call usually suffices; needing this many means that
# floating point cannot tell feasible points from infeasible ones.
_MAX_SOLVES = 500
_UNSETTLED = "its solutions meet the constraints only within its tolerances"


@dataclass(frozen=True)
class Verdict:
    """The result of checking a solver's rounded point exactly."""

    value: float | None  # This is the point's true objective, or None if the point is infeasible.
    # The index of a row that exceeds its upper bound by too little for floats to show, if any.
    over: int | None = None


def _by_rows(program: Program, x: Array) -> Verdict:
    return Verdict(None if excess(program, x).any() else float(program.cost @ x) + program.offset)


def solve_verified(
    program: Program,
    clock: Clock,
    solver: Solver | None = None,
    judge: Callable[[Array], Verdict] | None = None,
    gap: float = 0,
) -> Answer:
    """Return the best point that `judge` accepts, and a lower bound.

    If the rounded point violates a row, we branch on a variable of that row and solve both
    subproblems. The search stops once objective - bound <= `gap`.
    """
    solver, judge = solver or highs.solve, judge or partial(_by_rows, program)
    best, value, failure = None, math.inf, ""
    if program.start is not None and (first := judge(program.start).value) is not None:
        best, value = program.start, first
    # A heap of open subproblems, as (priority, tie-break, bound, program).
    parts = [(-math.inf, 0, -math.inf, program)]
    closed, solves = math.inf, 0  # `closed` is the least bound of the finished subproblems.
    while parts and parts[0][0] < value - gap and solves < _MAX_SOLVES and not clock.expired:
        try:
            answer, solves = solver(parts[0][-1], clock), solves + 1
        except OutOfTime:
            break
        rank, _, bound, part = heapq.heappop(parts)
        bound, failure, smaller = max(bound, answer.bound), failure or answer.failure, None
        if answer.x is not None:
            verdict = judge(x := rounded(part, answer.x))
            if verdict.value is not None and verdict.value < value:
                best, value = x, verdict.value
            if answer.finished and bound < value - gap:
                smaller = _split(part, x, verdict)
        if smaller is None:
            closed = min(closed, bound)
        # Subproblems are solved lowest bound first. A child whose bound is within `gap` of its
        # parent's priority keeps that priority. Ties go to the newest, so the search dives.
        rank = bound if bound > rank + gap else rank
        for index, new in enumerate(smaller or ()):
            heapq.heappush(parts, (rank, index - 2 * solves, bound, new))
    bound = min([closed, *(bound for *_, bound, _ in parts)])
    if best is None and bound < math.inf and not clock.expired:
        failure = failure or _UNSETTLED
    return Answer(best, bound, not (failure or clock.expired), failure)


def _split(program: Program, x: Array, verdict: Verdict) -> list[Program] | None:
    """Return the subproblems from branching on a violated row, or None if no row allows that."""
    if verdict.over is not None:
        return branches(program, x, verdict.over, over=True)
    broken = excess(program, x)
    tried = (branches(program, x, row, broken[row] > 0) for row in np.flatnonzero(broken).tolist())
    return next((found for found in tried if found is not None), None)


def solve_reduced(solver: Solver, program: Program, clock: Clock) -> Answer:
    """Remove the fixed variables, solve, and return the answer with those variables put back."""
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
