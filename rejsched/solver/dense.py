"""An LP solver like `GrowingLp`, but several times faster for up to a few hundred rows.

Column generation re-solves its master LP thousands of times, with about a hundred pivots a solve.
On so small an LP, a dense basis inverse is faster than HiGHS's set-up and sparse factorisation.
With HiGHS alone, 2 to 3 in 100 fewer benchmark instances were proved optimal.
"""

import math
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from rejsched.runtime.clock import Clock
from rejsched.runtime.lazy import LazyModule
from rejsched.shop.arrays import Array
from rejsched.solver.errors import LpStalled
from rejsched.solver.incremental import LpSolution

KERNEL = f"{__package__}.simplex"
if TYPE_CHECKING:
    from rejsched.solver import simplex
else:
    simplex = LazyModule(KERNEL)

_PERTURBATION = 1e-7  # Each row is loosened by up to this, so that no two vertices coincide.
_DRIFT = 1e-9  # If the duals are off by this much, the basis inverse is computed afresh.
# The time limit is checked after about this many updates to entries of the basis inverse.
_CELLS_PER_CLOCK_CHECK = 2 * 10**8
_MAX_PIVOTS = 200  # A solve restarts from the slack basis after _MAX_PIVOTS * rows pivots.
_MAX_RESTARTS = 2  # A solve raises `LpStalled` if it needs more restarts than this.
_LEAST_PERTURBATION = 0.3  # Each row is loosened by at least _LEAST_PERTURBATION * _PERTURBATION.
_CACHE_LINE = 8  # A line of the processor's cache holds this many floats.


class DenseLp:
    """A minimising LP, which the caller must keep feasible. Each row has a hidden slack column."""

    def __init__(self) -> None:
        floats, ints = np.zeros(0), np.zeros(0, int)
        self._program = simplex.StandardForm(
            np.zeros(1, int), np.zeros(0, np.int32), floats, floats, floats, floats, ints
        )
        self._inverse, self._basic, self._status = np.zeros((0, 0)), ints, ints
        # `_own` maps the caller's column numbers to ours, which also count the slacks. `_reduced`
        # holds the last reduced costs.
        self._own, self._reduced = ints, floats
        self._rng, self._loosening = np.random.default_rng(0), floats

    def _append(
        self, costs: Array, starts: Array, rows: Array, values: Array, bounds: tuple[Array, Array]
    ) -> Array:
        p, first = self._program, len(self._status)
        self._program = simplex.StandardForm(
            np.concatenate((p.starts[:-1], starts + len(p.rows), [len(p.rows) + len(rows)])),
            np.concatenate((p.rows, rows.astype(np.int32))),
            np.concatenate((p.values, values)),
            np.concatenate((p.cost, costs)),
            np.concatenate((p.lower, bounds[0])),
            np.concatenate((p.upper, bounds[1])),
            p.slack,
        )
        self._status = np.append(self._status, np.full(len(costs), simplex.AT_LOWER))
        return np.arange(first, len(self._status))

    def add_rows(self, lower: Array, upper: Array) -> Array:
        """Add empty rows, and return their numbers."""
        old, count = len(self._basic), len(lower)
        rows = np.arange(old, old + count)
        slack = self._append(
            np.zeros(count), np.arange(count), rows, np.ones(count), (-upper, -lower)
        )
        self._basic, self._status[slack] = np.append(self._basic, slack), simplex.BASIC
        self._program = self._program._replace(slack=np.append(self._program.slack, slack))
        self._loosening = np.append(
            self._loosening, _PERTURBATION * self._rng.uniform(_LEAST_PERTURBATION, 1, count)
        )
        if old + count > len(self._inverse):
            # Pad each matrix row to an odd number of cache lines, to avoid cache conflicts.
            self._inverse = np.pad(
                self._inverse,
                (
                    0,
                    ((old + count) // (2 * _CACHE_LINE) * 2 + 3) * _CACHE_LINE - len(self._inverse),
                ),
            )
        self._inverse[rows, rows] = 1
        return rows

    def add_columns(
        self, costs: Array, starts: ArrayLike, rows: ArrayLike, values: ArrayLike
    ) -> Array:
        """Add non-negative variables in compressed sparse column form. Return their indices."""
        count = len(costs)
        bounds = np.zeros(count), np.full(count, math.inf)
        added = self._append(
            costs, np.asarray(starts), np.asarray(rows), np.asarray(values), bounds
        )
        self._own = np.append(self._own, added)
        return np.arange(len(self._own) - count, len(self._own))

    def bound_row(self, row: int, lower: float, upper: float) -> None:
        slack = self._program.slack[row]
        self._program.lower[slack], self._program.upper[slack] = -upper, -lower

    def bound_columns(self, columns: Array, lower: Array, upper: Array) -> None:
        own = self._own[columns]
        self._program.lower[own], self._program.upper[own] = lower, upper

    def set_costs(self, columns: Array, costs: Array) -> None:
        self._program.cost[self._own[columns]] = costs

    def reduced_costs(self) -> Array:
        """Return each column's reduced cost at the last solution."""
        return self._reduced

    def delete_columns(self, columns: Array) -> None:
        """Delete columns that are not basic. Later columns are renumbered to close the gaps."""
        p, kept = self._program, np.ones(len(self._status), bool)
        kept[self._own[columns]] = False
        new, sizes = np.cumsum(kept) - 1, np.diff(p.starts)
        cells = np.repeat(kept, sizes)
        starts = np.append(0, np.cumsum(sizes[kept]))
        self._program = simplex.StandardForm(
            starts,
            p.rows[cells],
            p.values[cells],
            p.cost[kept],
            p.lower[kept],
            p.upper[kept],
            new[p.slack],
        )
        self._basic, self._status, self._own = (
            new[self._basic],
            self._status[kept],
            new[np.delete(self._own, columns)],
        )

    def solve(self, clock: Clock) -> LpSolution:
        exact, size = self._program, len(self._basic)
        program = exact._replace(lower=exact.lower.copy(), upper=exact.upper.copy())
        program.lower[program.slack] -= self._loosening
        program.upper[program.slack] += self._loosening
        x, reduced, weights, free, pivot_row, overlap = np.zeros((6, len(self._status)))
        rows = simplex.Rows(
            np.zeros(size + 2, int), np.empty_like(exact.rows), np.empty_like(exact.values)
        )
        simplex.transpose(program, rows)
        kept = self._inverse, self._basic, self._status
        basis = simplex.Basis(
            *kept, x, reduced, weights, free, pivot_row, overlap, np.zeros((simplex.VECTORS, size))
        )
        method, pivots, failures, limit = (
            simplex.dual_simplex,
            0,
            0,
            max(2 * size, _CELLS_PER_CLOCK_CHECK // size**2),
        )
        while True:
            clock.check()
            if not simplex.evaluate(program, basis) < _DRIFT:
                simplex.invert(program, basis)
                simplex.evaluate(program, basis)
            steps, ending = divmod(method(program, rows, basis, limit), simplex.ENDINGS)
            pivots += steps
            if ending == simplex.OPTIMAL and method is simplex.primal_simplex:
                break
            if ending == simplex.OPTIMAL:
                method = simplex.primal_simplex
            elif ending == simplex.FAILED or pivots > _MAX_PIVOTS * size * (failures + 1):
                if (failures := failures + 1) > _MAX_RESTARTS:
                    raise LpStalled
                self._status[:] = simplex.AT_LOWER
                simplex.invert(program, basis)
                method = simplex.dual_simplex
        simplex.evaluate(exact, basis)
        self._reduced = np.where(self._status == simplex.BASIC, 0, basis.reduced)[self._own]
        return LpSolution(
            float(exact.cost @ basis.x), basis.x[self._own], basis.vectors[simplex.DUALS], pivots
        )
