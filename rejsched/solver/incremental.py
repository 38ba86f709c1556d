"""A linear program that changes a little, and is solved again from its basis."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from rejsched.runtime.clock import Clock
from rejsched.shop.arrays import Array
from rejsched.solver.errors import LpStalled

# Use devex pricing, which needs no set-up for each solve, and leave scaling to the callers.
_OPTIONS = {
    "simplex_strategy": 0,
    "simplex_scale_strategy": 0,
    "simplex_dual_edge_weight_strategy": 1,
}
_SECONDS_PER_RUN = 1.0  # HiGHS runs for at most this long before we check for Ctrl-C.
_ATTEMPTS = 2  # If a solve from the old basis fails, we try once more from scratch.


class LpSolution(NamedTuple):
    value: float
    x: Array
    duals: Array
    pivots: int


def _indices(values: ArrayLike) -> Array:
    return np.ascontiguousarray(values, np.int32)


def _floats(values: ArrayLike) -> Array:
    return np.ascontiguousarray(values, float)


class GrowingLp:
    """A minimising LP in HiGHS. The caller must keep it feasible."""

    def __init__(self) -> None:
        # HiGHS is imported here, so that easy problems never load it.
        from rejsched.solver.highs import new_solver

        self._highs = new_solver(presolve="off", **_OPTIONS)

    def add_rows(self, lower: Array, upper: Array) -> Array:
        """Add empty rows, and return their numbers."""
        first, count = self._highs.getNumRow(), len(lower)
        starts, none = np.zeros(count, np.int32), np.zeros(0, np.int32)
        self._highs.addRows(count, _floats(lower), _floats(upper), 0, starts, none, _floats(none))
        return np.arange(first, first + count)

    def add_columns(
        self,
        costs: Array,
        starts: ArrayLike,
        rows: ArrayLike,
        values: ArrayLike,
        upper: float = math.inf,
    ) -> Array:
        """Add non-negative variables in compressed sparse column form. Return their indices."""
        first, count, cells = self._highs.getNumCol(), len(costs), _indices(rows)
        bounds = np.zeros(count), np.full(count, float(upper))
        self._highs.addCols(
            count, _floats(costs), *bounds, len(cells), _indices(starts), cells, _floats(values)
        )
        return np.arange(first, first + count)

    def bound_row(self, row: int, lower: float, upper: float) -> None:
        self._highs.changeRowBounds(row, lower, upper)

    def bound_columns(self, columns: Array, lower: Array, upper: Array) -> None:
        if len(columns):
            self._highs.changeColsBounds(
                len(columns), _indices(columns), _floats(lower), _floats(upper)
            )

    def set_costs(self, columns: Array, costs: Array) -> None:
        self._highs.changeColsCost(len(columns), _indices(columns), _floats(costs))

    def reduced_costs(self) -> Array:
        """Return each column's reduced cost at the last solution."""
        return np.array(self._highs.getSolution().col_dual)

    def delete_columns(self, columns: Array) -> None:
        """Delete the columns. Later columns are renumbered to close the gaps."""
        self._highs.deleteCols(len(columns), _indices(columns))

    def solve(self, clock: Clock) -> LpSolution:
        highs, failures, pivots = self._highs, 0, 0
        while failures < _ATTEMPTS:
            clock.check()
            highs.setOptionValue(
                "time_limit", highs.getRunTime() + min(clock.remaining, _SECONDS_PER_RUN)
            )
            highs.run()
            status, pivots = (
                highs.getModelStatus(),
                pivots + highs.getInfo().simplex_iteration_count,
            )
            if status == type(status).kOptimal:
                found = highs.getSolution()
                return LpSolution(
                    highs.getObjectiveValue(),
                    np.array(found.col_value),
                    np.array(found.row_dual),
                    pivots,
                )
            if status != type(status).kTimeLimit:
                highs.clearSolver()  # Drop the basis, which is the usual cause of a failed solve.
                failures += 1
        raise LpStalled
