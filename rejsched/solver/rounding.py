"""Round a solver's point, evaluate the rows again, and branch where rounding broke one.

Solvers take a value within 1e-6 of a whole number as whole, so a coefficient of a million can
switch a constraint off. Fixing that variable, in each of two branches, switches it on again.
"""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from rejsched.problems import SolverError
from rejsched.shop.arrays import Array
from rejsched.solver import highs
from rejsched.solver.program import ROUNDING, Program

# A continuous variable may be off by this much, which is twice a solver's tolerance.
_CONTINUOUS = 2e-6
# A solver may overlook a coefficient if another in the same row is this many times larger.
_DROWNS = 1e4
_REFINEMENTS = 3  # Each round of refinement gains about seven digits.


def rounded(program: Program, x: Array) -> Array:
    """Round the integer variables of `x`, and clip all variables to their bounds."""
    return np.where(program.integer, np.rint(x), x).clip(program.lower, program.upper)


def excess(program: Program, x: Array) -> Array:
    """Return each row's violation: positive above its upper side, negative below its lower.

    Rows with integer coefficients and variables are checked exactly. Others are checked up to
    rounding error.
    """
    terms, continuous = program.values * x[program.columns], program.integer[program.columns] == 0
    sums = program.row_sums(terms)
    nearest = sums.clip(program.row_lower, program.row_upper)
    allowed = ROUNDING * (program.row_sums(np.abs(terms)) + np.abs(nearest))
    whole = program.row_sums(terms % 1 + continuous) + nearest % 1 == 0
    allowed[whole & (allowed < ROUNDING * 2**53)] = 0
    allowed += _CONTINUOUS * program.row_maxima(np.abs(program.values) * continuous)
    return np.where(np.abs(sums - nearest) > allowed, sums - nearest, 0)


def polished(program: Program, x: Array) -> Array:
    """Return `x` with its continuous variables re-optimised, or unchanged if that LP fails."""
    if program.integer.all():
        return x
    lower, upper = (np.where(program.integer, x, side) for side in (program.lower, program.upper))
    rest = replace(program, lower=lower, upper=upper, integer=np.zeros_like(program.integer))
    with suppress(SolverError):
        found = highs.vertex(rest)
        if found and not excess(program, rounded(rest, found.x)).any():
            return rounded(rest, found.x)
    return x


def row_held_by_tolerance(program: Program, x: Array, rows: Array, free: Array) -> int | None:
    """Return one of the `rows` that holds only thanks to a solver's tolerance, or None.

    There is such a row if no values of the `free` variables meet all `rows` up to rounding error. A
    solver lets a continuous variable be slightly off, and a large coefficient multiplies that
    error. So the errors are magnified and solved for again: iterative refinement.
    """
    values = program.values * free[program.columns]
    largest = program.row_maxima(np.abs(values))
    rows, largest = rows & (largest > 0), np.where(largest > 0, largest, 1)
    for _ in range(_REFINEMENTS):
        terms = program.values * x[program.columns]
        sums, allowed = program.row_sums(terms), ROUNDING * program.row_sums(np.abs(terms))
        below = np.where(rows, (program.row_lower - sums - allowed) / largest, -np.inf)
        above = np.where(rows, (program.row_upper - sums + allowed) / largest, np.inf)
        errors = np.maximum(below, -above)
        if (error := errors.max(initial=0)) == 0:
            break
        lower, upper = (np.where(free, b - x, 0) / error for b in (program.lower, program.upper))
        corrections = replace(
            program,
            cost=program.cost * 0,
            integer=program.integer * 0,
            lower=lower,
            upper=upper,
            row_lower=below / error,
            row_upper=above / error,
            values=values / largest[program.rows],
        )
        found = None
        with suppress(SolverError):
            found = highs.vertex(corrections)
        if found is None:
            return int(errors.argmax())
        x = (x + error * found.x).clip(program.lower, program.upper)
    return None


def branches(program: Program, x: Array, row: int, over: bool) -> list[Program] | None:
    """Split the program in two without losing a solution, given that `x` violates the row.

    Returns both subproblems, the one with the smaller violation first. Returns [] if no variable
    can reduce the violation, and None if only continuous variables can.

    We branch on the integer variable with the largest coefficient in the row. Variables that
    cannot reduce the violation are skipped, unless their coefficient is far larger.
    """
    entries = slice(program.starts[row], program.starts[row + 1])
    columns, values = program.columns[entries], program.values[entries] * (1 if over else -1)
    helps = x[columns] != np.where(values > 0, program.lower[columns], program.upper[columns])
    if not helps.any():
        return []
    free = (program.integer != 0) & (program.lower < program.upper)
    weights = np.abs(values) * free[columns]
    if weights.max() < _DROWNS * np.abs(values[helps]).max():
        weights *= helps
    if not weights.any():
        return None
    chosen = weights.argmax()
    column, falls = columns[chosen], (values[chosen] > 0) == helps[chosen]
    lower, upper = program.lower.copy(), program.upper.copy()
    upper[column] = x[column] - falls
    lower[column] = upper[column] + 1
    parts = [replace(program, upper=upper), replace(program, lower=lower)]
    return parts if values[chosen] > 0 else parts[::-1]
