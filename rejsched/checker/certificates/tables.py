"""Tables for dynamic programs: when they may hold fixed-width integers, and how large they may be.

Every caller states, as a Python integer, a limit on the size of each number that it will form.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rejsched.checker.certificates.fields import Unsound
from rejsched.problems.errors import TooLarge

Array = NDArray[Any]  # its cells are int32, int64 or Python integers

MAX_WORK = 2 * 10**10  # cell updates for a whole certificate: about a minute
_MAX_WIDTH = 5 * 10**7  # cells in one row: 400 MB of int64
_ROW_OVERHEAD = 2000  # starting a row takes as long as updating this many cells
_SLOW_CELL = 25  # a cell with a Python integer takes as long to update as this many int64 cells


def exact_array(values: Sequence[Any], largest: int) -> Array:
    """Return an array whose arithmetic is exact for every result from -largest to largest."""
    return np.array(values, _dtype(largest))


def filled(width: int, value: int, largest: int) -> Array:
    """Return a row with `value` in every cell, which is exact from -largest to largest."""
    return np.full(width, value, _dtype(largest))


def words(values: Sequence[Any], largest: int) -> Array:
    """Return an int64 array for compiled code. Raises `Unsound` if `largest` would overflow it."""
    if largest >= 2**63:
        raise Unsound("a dual is too large, or their unit too small")
    return np.array(values, np.int64, order="C")


def blank_words(*shape: int) -> Array:
    """Return zeros for compiled code to fill. That code's inputs must come from `words`."""
    return np.zeros(shape, np.int64)


def _dtype(largest: int) -> type:
    return np.int32 if largest < 2**31 else np.int64 if largest < 2**63 else object


def work(rows: int, width: int, largest: int) -> int:
    """The time that filling a table takes, counted in updates of an int64 cell."""
    slow = 1 if largest < 2**63 else _SLOW_CELL
    if width * slow > _MAX_WIDTH:
        return MAX_WORK + 1
    return (rows + 1) * (width + _ROW_OVERHEAD) * slow


def require_affordable(work: int) -> None:
    if work > MAX_WORK:
        raise TooLarge("the certificate would need a table too large to build; not checked")
