"""Arrays of whole numbers that never overflow.

This is the one place where the search chooses between machine words and Python's integers. A
caller states, as a Python integer, a limit on every sum and product that it will form. All the
times of a shop get one type, from `time_dtype`, so that they can be mixed freely.
"""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

MACHINE_WORD = 2**62
_SPARE_TERMS = 4  # an expression may add a release, a setup, a length and a deadline
SLOW_CELL = 25  # a table cell with a Python integer takes as long as this many int64 cells


def dtype_for(largest: int) -> type:
    """Return int64 if no intermediate value passes `largest`, and otherwise Python's integers."""
    return np.int64 if largest < MACHINE_WORD else object


def time_dtype(latest: int, machines: int) -> type:
    """Choose the type of times for a shop in which nothing ends after `latest`.

    It leaves room for a sum with a term for each machine, such as the length of every job on its
    quickest machine, and for a few terms more.
    """
    return dtype_for(2 * latest * (machines + _SPARE_TERMS))


def table_dtype(largest: int) -> type:
    """Choose int32 where it suffices, since the speed of memory limits a wide table."""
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
