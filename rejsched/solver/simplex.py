"""The simplex method with a dense inverse, for column generation's small, degenerate master LP.

It minimises cost @ x with A x = 0 and bounds on x; a row's limits are the bounds of its slack
column. After bounds have changed, the dual simplex method restores feasibility. The primal method
then optimises. Both price by exact steepest edge, which a dense inverse makes cheap.
Bounds reported to the user are recomputed from the duals in exact arithmetic.
"""

import math
from typing import NamedTuple

import numpy as np

from rejsched.runtime.jit import NONE, arithmetic, kernel
from rejsched.runtime.kernel_types import Floats, Ints, Matrix, Shorts

OPTIMAL, UNFINISHED, FAILED = range(3)
ENDINGS = 3  # A simplex routine returns one integer: ENDINGS * pivots + one of the codes above.
# A column's status is also the sign of the direction in which its variable may move.
AT_LOWER, AT_UPPER, BASIC = 1, -1, 0

_BOUND_TOLERANCE = 1e-9  # A variable may break its bounds by this much.
_COST_TOLERANCE = 1e-8  # A reduced cost may have the wrong sign by this much.
_SMALLEST_PIVOT = 1e-7  # Dividing by a smaller pivot would spoil the inverse.
_SHIFT = 1e-6  # The dual method shifts each reduced cost by about this much, to break ties.
_SCATTER = (math.sqrt(5) - 1) / 2  # An irrational factor gives each column a different shift.
_ZERO = 1e-13  # A smaller number is rounding error, and is skipped to keep vectors sparse.
# The dual simplex ignores bound violations below this, since the primal ratio test may cause them.
_VIOLATION = 4 * _BOUND_TOLERANCE
_UNBOUNDED = 1e30  # A longer step counts as infinite: no bound stops it.
_SLACK_MARK = 4  # `invert` adds this to the status of slack columns, to tell them from all others.


class StandardForm(NamedTuple):
    """The LP: minimise cost @ x, subject to A x = 0 and lower <= x <= upper."""

    starts: Ints  # `starts`, `rows` and `values` hold A in compressed sparse column form.
    rows: Shorts
    values: Floats
    cost: Floats
    lower: Floats
    upper: Floats
    slack: Ints  # This holds the number of each row's slack column.


class Rows(NamedTuple):
    """The matrix A in compressed sparse row form, without the columns of fixed variables."""

    starts: Ints
    columns: Shorts
    values: Floats


class Basis(NamedTuple):
    # The inverse is stored transposed, so that its columns are contiguous. It has spare room for
    # new rows.
    inverse: Matrix
    basic: Ints  # This holds the basic column at each position of the basis.
    status: Ints  # Each column is AT_LOWER, AT_UPPER or BASIC.
    x: Floats
    reduced: Floats
    weights: Floats  # Each column's steepest-edge weight, or 0 if not yet computed.
    free: Floats  # A copy of `status`, but with 0 for fixed variables.
    pivot_row: Floats
    overlap: Floats  # This is the inner product of each column's edge with the entering edge.
    vectors: Matrix  # Work vectors, indexed by DUALS, ALPHA, RHO and TAU.


# ALPHA is the inverse times the entering column, RHO is the inverse's row at the pivot, and TAU is
# the transposed inverse times ALPHA. Between pivots, these three serve as scratch space.
DUALS, ALPHA, RHO, TAU = range(4)
VECTORS = TAU + 1


@arithmetic
def _ftran(program: StandardForm, basis: Basis, column: int) -> None:
    """Set ALPHA to the inverse times the column (the forward transformation)."""
    alpha = basis.vectors[ALPHA, : len(basis.basic)]
    for i in range(len(alpha)):
        alpha[i] = 0.0
    for k in range(program.starts[column], program.starts[column + 1]):
        _add(alpha, basis.inverse[program.rows[k]], program.values[k])


@arithmetic
def _add(target: Floats, source: Floats, factor: float) -> None:
    for i in range(len(target)):
        target[i] += factor * source[i]


@arithmetic
def _dot(a: Floats, b: Floats) -> float:
    total = 0.0
    for i in range(len(a)):
        total += a[i] * b[i]
    return total


@arithmetic
def _price(program: StandardForm, column: int, vector: Floats) -> float:
    total = 0.0
    for k in range(np.uint64(program.starts[column]), np.uint64(program.starts[column + 1])):
        total += program.values[k] * vector[np.uint32(program.rows[k])]
    return total


@kernel
def transpose(program: StandardForm, rows: Rows) -> None:
    """Copy the matrix into `rows`. `rows.starts` must hold (number of rows + 2) zeros."""
    for filling in (False, True):
        for column in range(len(program.cost)):
            if program.lower[column] < program.upper[column]:
                for k in range(program.starts[column], program.starts[column + 1]):
                    row = program.rows[k] + (1 if filling else 2)
                    if filling:
                        rows.columns[rows.starts[row]] = column
                        rows.values[rows.starts[row]] = program.values[k]
                    rows.starts[row] += 1
        for row in range(2, 0 if filling else len(rows.starts)):
            rows.starts[row] += rows.starts[row - 1]


@arithmetic
def _price_all(rows: Rows, vector: Floats, out: Floats) -> None:
    for column in range(len(out)):
        out[column] = 0.0
    for r in range(len(vector)):
        factor = vector[r]
        if abs(factor) > _ZERO:
            for k in range(np.uint64(rows.starts[r]), np.uint64(rows.starts[r + 1])):
                out[np.uint32(rows.columns[k])] += factor * rows.values[k]


@arithmetic
def _update_inverse(basis: Basis, position: int) -> None:
    """Update the inverse for a pivot at `position`. ALPHA must be set for the entering column."""
    size = len(basis.basic)
    alpha = basis.vectors[ALPHA, :size]
    for r in range(size):
        factor = basis.inverse[r, position] / alpha[position]
        if abs(factor) > _ZERO:
            _add(basis.inverse[r, :size], alpha, -factor)
        basis.inverse[r, position] = factor if abs(factor) > _ZERO else 0.0


@kernel
def invert(program: StandardForm, basis: Basis) -> None:
    """Compute the inverse afresh from the slack basis. Dependent columns leave the basis."""
    size, alpha, free = len(basis.basic), basis.vectors[ALPHA], basis.vectors[RHO]
    for r in range(size):
        for i in range(size):
            basis.inverse[r, i] = 0.0
        basis.inverse[r, r], basis.basic[r] = 1.0, program.slack[r]
        free[r] = basis.status[program.slack[r]] != BASIC
        # Mark the slack column, so that the loop below skips it.
        basis.status[program.slack[r]] += _SLACK_MARK
    for column in range(len(basis.status)):
        if basis.status[column] == BASIC:
            _ftran(program, basis, column)
            position, largest = -1, _SMALLEST_PIVOT
            for i in range(size):
                if free[i] and abs(alpha[i]) > largest:
                    position, largest = i, abs(alpha[i])
            if position < 0:
                basis.status[column] = AT_LOWER
            else:
                _update_inverse(basis, position)
                basis.basic[position], free[position] = column, 0.0
    for r in range(size):
        basis.status[program.slack[r]] = (
            BASIC if free[r] else basis.status[program.slack[r]] - _SLACK_MARK
        )


@kernel
def evaluate(program: StandardForm, basis: Basis) -> float:
    """Set x, the duals and the reduced costs from the basis.

    Returns the largest reduced cost of a basic column, which would be 0 without rounding error.
    """
    size, x, status = len(basis.basic), basis.x, basis.status
    duals, values, rest, costs = (
        basis.vectors[DUALS, :size],
        basis.vectors[ALPHA, :size],
        basis.vectors[RHO],
        basis.vectors[TAU],
    )
    for r in range(size):
        rest[r], values[r], costs[r] = 0.0, 0.0, program.cost[basis.basic[r]]
    for column in range(len(x)):
        if status[column] != BASIC:
            if math.isinf(
                program.lower[column] if status[column] == AT_LOWER else program.upper[column]
            ):
                status[column] = -status[column]
            x[column] = (
                program.lower[column] if status[column] == AT_LOWER else program.upper[column]
            )
            for k in range(program.starts[column], program.starts[column + 1] if x[column] else 0):
                rest[program.rows[k]] -= program.values[k] * x[column]
    for r in range(size):
        _add(values, basis.inverse[r], rest[r])
        duals[r] = _dot(basis.inverse[r, :size], costs)
    for column in range(len(x)):
        basis.reduced[column] = program.cost[column] - _price(program, column, duals)
        basis.free[column] = status[column] * (program.lower[column] < program.upper[column])
    error = 0.0
    for r in range(size):
        x[basis.basic[r]] = values[r]
        error = max(error, abs(basis.reduced[basis.basic[r]]))
    return error


@arithmetic
def _exchange(
    program: StandardForm, basis: Basis, position: int, entering: int, step: float, leaves_at: int
) -> None:
    """Move the entering column by `step`, and make it basic at `position` unless that is -1."""
    for i in range(len(basis.basic)):
        basis.x[basis.basic[i]] -= step * basis.vectors[ALPHA, i]
    basis.x[entering] += step
    if position >= 0:
        basis.status[basis.basic[position]], basis.status[entering] = leaves_at, BASIC
        leaving, basis.basic[position] = basis.basic[position], entering
        basis.free[leaving] = leaves_at * (program.lower[leaving] < program.upper[leaving])
        basis.free[entering] = 0.0
        _update_inverse(basis, position)


@kernel
def dual_simplex(program: StandardForm, rows: Rows, basis: Basis, limit: int) -> int:
    """Pivot until x is within its bounds, at most `limit` times.

    Returns ENDINGS * pivots + exit code. Reduced costs are first shifted to be
    dual feasible.
    """
    size, status, reduced, pivot_row = (
        len(basis.basic),
        basis.status,
        basis.reduced,
        basis.pivot_row,
    )
    rho, norms = basis.vectors[RHO], basis.vectors[TAU, :size]
    for column in range(len(status)):
        shift = _SHIFT * (1 + _SCATTER * column * column % 1)
        reduced[column] = status[column] * (max(0.0, status[column] * reduced[column]) + shift)
    for pivots in range(limit):
        _row_norms(basis, norms)
        position, worst, excess = -1, 0.0, 0.0
        for i in range(size):
            column = basis.basic[i]
            outside = basis.x[column] - min(
                max(basis.x[column], program.lower[column]), program.upper[column]
            )
            if abs(outside) > _VIOLATION and outside * outside > worst * norms[i]:
                position, worst, excess = i, outside * outside / norms[i], outside
        if position < 0:
            return ENDINGS * pivots + OPTIMAL
        sign, reach = math.copysign(1.0, excess), math.inf
        for r in range(size):
            rho[r] = sign * basis.inverse[r, position]
        _price_all(rows, rho, pivot_row)
        free = basis.free
        # Harris's ratio test first finds the longest step within tolerance.
        for column in range(len(free)):
            slope = pivot_row[column] * free[column]
            if (slope > _SMALLEST_PIVOT) & (
                reduced[column] * free[column] + _COST_TOLERANCE < reach * slope
            ):
                reach = (reduced[column] * free[column] + _COST_TOLERANCE) / slope
        entering, largest = -1, _SMALLEST_PIVOT
        for column in range(len(free)):  # Then take the largest pivot within the step `reach`.
            slope = pivot_row[column] * free[column]
            if (slope > largest) & (reduced[column] * free[column] <= reach * slope):
                entering, largest = column, slope
        if entering < 0:
            return ENDINGS * pivots + FAILED
        step = max(0.0, reduced[entering] / pivot_row[entering])
        _add(reduced, pivot_row, -step)
        reduced[basis.basic[position]], reduced[entering] = -sign * step, 0.0
        _ftran(program, basis, entering)
        _exchange(
            program, basis, position, entering, excess / basis.vectors[ALPHA, position], -int(sign)
        )
    return ENDINGS * limit + UNFINISHED


@arithmetic
def _row_norms(basis: Basis, norms: Floats) -> None:
    for i in range(len(norms)):
        norms[i] = 0.0
    for r in range(len(norms)):
        column = basis.inverse[r]
        for i in range(len(norms)):
            norms[i] += column[i] * column[i]


@arithmetic
def _ratio_test(program: StandardForm, basis: Basis, direction: int) -> tuple[int, float]:
    """Return (leaving position, step) by Harris's test. The position is -1 if nothing blocks."""
    alpha, reach = basis.vectors[ALPHA], math.inf
    position, largest, step = -1, _SMALLEST_PIVOT, math.inf
    for second in (False, True):
        for i in range(len(basis.basic)):
            column, slope = basis.basic[i], abs(alpha[i])
            if slope > largest:
                falls = alpha[i] * direction > 0
                room = (
                    basis.x[column] - program.lower[column]
                    if falls
                    else program.upper[column] - basis.x[column]
                )
                if not second:
                    reach = min(reach, (max(room, 0.0) + _BOUND_TOLERANCE) / slope)
                elif room <= reach * slope and room < _UNBOUNDED:
                    position, largest, step = i, slope, max(room, 0.0) / slope
    return position, step


@kernel
def primal_simplex(program: StandardForm, rows: Rows, basis: Basis, limit: int) -> int:
    """Pivot until the basis is optimal, at most `limit` times.

    Returns ENDINGS * pivots + exit code. Steepest-edge weights are computed when first needed.
    """
    size, status, reduced, weights = len(basis.basic), basis.status, basis.reduced, basis.weights
    alpha, rho, tau = basis.vectors[ALPHA, :size], basis.vectors[RHO], basis.vectors[TAU]
    for column in range(len(status)):
        weights[column] = 0.0
    for pivots in range(limit):
        entering, best = -1, 0.0
        for column in range(len(status)):
            gain = reduced[column] * basis.free[column]
            if (gain < -_COST_TOLERANCE) & (gain * gain > best * weights[column]):
                if not weights[column]:
                    _ftran(program, basis, column)
                    weights[column] = 1 + _dot(alpha, alpha)
                if reduced[column] ** 2 > best * weights[column]:
                    entering, best = column, reduced[column] ** 2 / weights[column]
        if entering < 0:
            return ENDINGS * pivots + OPTIMAL
        _ftran(program, basis, entering)
        direction = status[entering]
        position, step = _ratio_test(program, basis, direction)
        span = program.upper[entering] - program.lower[entering]
        if span <= step:
            if span > _UNBOUNDED:
                return ENDINGS * pivots + FAILED
            _exchange(program, basis, NONE, entering, direction * span, direction)
            status[entering] = basis.free[entering] = -direction
            continue
        for r in range(size):
            rho[r], tau[r] = (
                basis.inverse[r, position] / alpha[position],
                _dot(alpha, basis.inverse[r]),
            )
        gain, weight = reduced[entering], 1 + _dot(alpha, alpha)
        _price_all(rows, rho, basis.pivot_row)
        _price_all(rows, tau, basis.overlap)
        _add(reduced, basis.pivot_row, -gain)
        for column in range(len(weights)):
            ratio = basis.pivot_row[column]
            new = weights[column] + ratio * (ratio * weight - 2 * basis.overlap[column])
            weights[column] = max(new, 1 + ratio * ratio) * (weights[column] > 0)
        leaving = basis.basic[position]
        reduced[leaving], reduced[entering] = -gain / alpha[position], 0.0
        weights[leaving] = max(1.0, weight / alpha[position] ** 2)
        _exchange(
            program,
            basis,
            position,
            entering,
            direction * step,
            AT_LOWER if alpha[position] * direction > 0 else AT_UPPER,
        )
    return ENDINGS * limit + UNFINISHED
