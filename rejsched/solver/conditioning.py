"""Bring a program's numbers into the range that a solver's absolute tolerances are made for.

No feasible point is lost, so the changed program is a relaxation of the original.
"""

from dataclasses import replace

import numpy as np

from rejsched.shop.arrays import Array
from rejsched.solver.program import ROUNDING, Program

# Up to this size, a coefficient's rounding error is far below the feasibility tolerance, 1e-6.
_LARGEST = 2.0**20
# A solver may treat a coefficient or cost below this as 0.
_SMALLEST = 1e-4
_WELL_SCALED = 2.0**10  # A matrix whose coefficients all lie from 1 to this is not rescaled.
# A big-M row is unreliable if its rounding error > _NOTICEABLE * sum(abs(other coefficients)).
_NOTICEABLE = 1e-3
# An integer variable's coefficient is a big M if its absolute value exceeds
# _BIG_M * sum(abs(other coefficients in the row)).
_BIG_M = 1e4


def conditioned(program: Program) -> Program:
    """Return a relaxation with the same variables and rows, and no extreme coefficient or cost."""
    sizes = np.abs(program.values)
    if len(sizes) and (sizes.min() < 1 or sizes.max() > _WELL_SCALED):
        # Move fixed variables into the row bounds, so their coefficients do not affect scaling.
        program = without_entries(program, (program.lower == program.upper)[program.columns])
        program = _scaled(_tightened(program))
        bounded = np.isfinite(program.upper - program.lower)[program.columns]
        program = without_entries(program, (np.abs(program.values) < _SMALLEST) & bounded)
    least, _ = _extremes(program.cost, program.lower, program.upper)
    faint = (np.abs(program.cost) < _SMALLEST) & np.isfinite(least)
    cost, offset = np.where(faint, 0, program.cost), program.offset + least[faint].sum()
    return replace(program, cost=cost, offset=offset)


def without_big_m(program: Program) -> Program:
    """Return a relaxation in which every big-M constraint is switched off.

    A constraint applies again once branching fixes its big-M variable. Given big Ms, CBC may
    wrongly report infeasibility when an LP solution is integer only within the tolerance.
    """
    return without_entries(program, _big_m(program))


def drowned_rows(program: Program) -> Array:
    """Return the big-M rows whose rounding error is significant beside their other terms."""
    big = _big_m(program)
    rest = program.row_sums(np.abs(program.values) * ~big)
    sides = np.nan_to_num(np.abs([program.row_lower, program.row_upper]), posinf=0).max(axis=0)
    return np.flatnonzero((program.row_sums(big) > 0) & (ROUNDING * sides > _NOTICEABLE * rest))


def normalised(program: Program) -> Program:
    """Scale the objective up to the largest safe size, so that small costs stay visible."""
    factor = _LARGEST / (np.abs(program.cost).max(initial=0) or _LARGEST)
    return replace(program, cost=program.cost * factor, offset=program.offset * factor)


def _extremes(factors: Array, lower: Array, upper: Array) -> tuple[Array, Array]:
    """Return the minimum and maximum of each `factors[i] * x[i]`, for lower <= x <= upper."""
    a, b = (factors * np.where(factors, bound, 0) for bound in (lower, upper))
    return np.minimum(a, b), np.maximum(a, b)


def _big_m(program: Program) -> Array:
    """Return, for each entry of the matrix, whether it is a big M."""
    sizes, rows = np.abs(program.values), program.rows
    largest = sizes == program.row_maxima(sizes)[rows]
    rest = program.row_sums(sizes * ~largest)[rows]
    alone = program.row_sums(largest)[rows] == 1
    whole = program.integer.astype(bool) & np.isfinite(program.upper - program.lower)
    return np.asarray(
        largest & alone & whole[program.columns] & (rest > 0) & (sizes > _BIG_M * rest)
    )


def _tightened(program: Program) -> Program:
    """Cut each big M on a binary variable to the least value that still switches its row off."""
    big, rows = _big_m(program), program.rows
    bounds = program.lower[program.columns], program.upper[program.columns]
    least, most = map(program.row_sums, _extremes(np.where(big, 0, program.values), *bounds))
    values, lower, upper = program.values.copy(), program.row_lower.copy(), program.row_upper.copy()
    for entry in np.flatnonzero(big & (bounds[0] == 0) & (bounds[1] == 1)):
        row = rows[entry]
        if lower[row] == -np.inf:
            values[entry], upper[row] = _cut(values[entry], upper[row], most[row])
        elif upper[row] == np.inf:
            values[entry], lower[row] = -np.array(_cut(-values[entry], -lower[row], -least[row]))
    return replace(program, values=values, row_lower=lower, row_upper=upper)


def _cut(entry: float, side: float, most: float) -> tuple[float, float]:
    """Return a tightened (entry, side) for `rest + entry * binary <= side`, given rest <= most."""
    at_zero, at_one = min(side, most), min(side - entry + ROUNDING * abs(side), most)
    return at_zero - at_one, at_zero


def _scaled(program: Program) -> Program:
    """Scale each row so that its largest entry lies between 1 and `_LARGEST`.

    The factors are powers of two, so nothing is rounded.
    """
    largest = program.row_maxima(np.abs(program.values))
    largest[largest == 0] = 1
    up, down = np.ceil(-np.log2(largest)), np.floor(np.log2(_LARGEST / largest))
    factors = 2.0 ** (np.maximum(up, 0) + np.minimum(down, 0))
    return replace(
        program,
        row_lower=program.row_lower * factors,
        row_upper=program.row_upper * factors,
        values=program.values * factors[program.rows],
    )


def without_entries(program: Program, dropped: Array) -> Program:
    """Return a relaxation without the `dropped` matrix entries, by adjusting the row bounds."""
    bounds = program.lower[program.columns], program.upper[program.columns]
    least, most = _extremes(np.where(dropped, program.values, 0), *bounds)
    error = ROUNDING * program.row_sums(np.maximum(-least, most))
    kept = np.concatenate(([0], np.cumsum(~dropped)))
    return replace(
        program,
        row_lower=program.row_lower - program.row_sums(most) - error,
        row_upper=program.row_upper - program.row_sums(least) + error,
        starts=kept[program.starts].astype(np.int32),
        columns=program.columns[~dropped],
        values=program.values[~dropped],
    )
