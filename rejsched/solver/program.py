"""A mixed-integer linear program as arrays, and what a solver says about one."""

import math
from dataclasses import dataclass

import numpy as np

from rejsched.shop.arrays import Array

# The relative error allowed in a sum of floats. It covers thousands of roundings.
ROUNDING = 1e-13


@dataclass(frozen=True)
class Program:
    """Minimise cost @ x + offset, within bounds on x and on the rows of a sparse matrix."""

    cost: Array
    offset: float
    lower: Array
    upper: Array
    integer: Array
    row_lower: Array
    row_upper: Array
    starts: Array  # `starts`, `columns` and `values` hold the matrix in compressed sparse row form.
    columns: Array
    values: Array
    start: Array | None = None  # The solver may begin from this solution.
    # A solution this good is known to be optimal, so a solver may stop there.
    target: float = -math.inf

    @property
    def rows(self) -> Array:
        """The row of each entry of the matrix."""
        return np.repeat(np.arange(len(self.row_lower)), np.diff(self.starts))

    def row_sums(self, entries: Array) -> Array:
        """Given a number for each entry of the matrix, return the sum in each row."""
        return np.bincount(self.rows, entries, len(self.row_lower)).astype(float)

    def row_maxima(self, entries: Array) -> Array:
        """Given a number for each matrix entry, return max(0, largest number) for each row."""
        largest = np.zeros(len(self.row_lower))
        np.maximum.at(largest, self.rows, entries)
        return largest


@dataclass(frozen=True)
class Answer:
    """A solver's unverified result: `x` may violate a constraint by the solver's tolerance."""

    x: Array | None = None
    bound: float = -math.inf  # A lower bound on the optimum; +inf if the program is infeasible.
    finished: bool = False
    failure: str = ""  # Why the solver failed. A time-out is not a failure.
