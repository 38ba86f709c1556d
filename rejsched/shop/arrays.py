"""Arrays of whole numbers that never overflow."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

MACHINE_WORD = 2**62
SLOW_CELL = 25  # how many machine-word table cells cost as much as one Python integer


def dtype_for(largest: int) -> type:
    """Machine words if no intermediate value passes `largest`, else Python's integers."""
    return np.int64 if largest < MACHINE_WORD else object


def table_dtype(largest: int) -> type:
    """Half words where they suffice: a wide table is limited by the speed of memory."""
    return np.int32 if largest < 2**31 else dtype_for(largest)


def integers(values: Sequence[int] | Array, largest: int) -> Array:
    return np.asarray(values, dtype=dtype_for(largest))


def ceil_div(top: Any, bottom: Any) -> Any:
    return -(-top // bottom)


def bundles(count: int) -> Iterator[int]:
    """1, 2, 4, ... and a remainder: any number up to `count` is a sum of some of them."""
    size = 1
    while count > 0:
        yield min(size, count)
        count -= size
        size *= 2
