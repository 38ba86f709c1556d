"""Integer arrays that never overflow.

The caller gives an upper bound on every sum and product that it will form, and gets int64 if that
is safe, or else Python integers. All of a shop's times get one type, from `time_dtype`, so that
they can be mixed freely.
"""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

MACHINE_WORD = 2**62
_SPARE_TERMS = 4  # an expression may add a release, a setup, a length and a deadline
# The time to update a DP table cell that holds a Python integer, relative to an int64 cell.
SLOW_CELL = 25


def dtype_for(largest: int) -> type:
    """Return int64 if it safely holds `largest`, and otherwise `object` (Python integers)."""
    return np.int64 if largest < MACHINE_WORD else object


def time_dtype(latest: int, machines: int) -> type:
    """Choose the integer dtype for the times of a shop in which nothing ends after `latest`.

    The dtype can hold a sum of (machines + _SPARE_TERMS) such times.
    """
    return dtype_for(2 * latest * (machines + _SPARE_TERMS))


def table_dtype(largest: int) -> type:
    """Choose a DP table's type: int32 if `largest` fits, as memory bandwidth limits the speed."""
    return np.int32 if largest < 2**31 else dtype_for(largest)


def integers(values: Sequence[int] | Array, largest: int) -> Array:
    return np.asarray(values, dtype=dtype_for(largest))


def ceil_div(top: Any, bottom: Any) -> Any:
    return -(-top // bottom)


def bundles(count: int) -> Iterator[int]:
    """Yield 1, 2, 4, ... and a remainder. Every number up to `count` is a sum of some of them."""
    size = 1
    while count > 0:
        yield min(size, count)
        count -= size
        size *= 2
