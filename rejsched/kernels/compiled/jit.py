"""The decorators that hand a function to numba. A kernel's types are read from its annotations.

Avoid `:=` in compiled code: numba cannot always type it.
"""

from collections.abc import Callable
from contextlib import nullcontext
from typing import Any, TypeVar, cast, get_type_hints

import numba
import numpy as np
from numba.core import event
from numpy.typing import NDArray

F = TypeVar("F", bound=Callable[..., Any])

Ints = NDArray[np.int64]
Shorts = NDArray[np.int32]
Floats = NDArray[np.float64]
Table = np.ndarray[tuple[int, int], np.dtype[np.int64]]
Matrix = np.ndarray[tuple[int, int], np.dtype[np.float64]]

# As arguments, plain literals would make numba compile a function again for each value.
ZERO, ONE, NONE = (cast(int, np.int64(value)) for value in (0, 1, -1))

_TYPES = {
    int: numba.int64,
    float: numba.float64,
    Ints: numba.int64[::1],
    Shorts: numba.int32[::1],
    Floats: numba.float64[::1],
    Matrix: numba.float64[:, ::1],
    Table: numba.int64[:, ::1],
}
# Callers supply all arrays. Without reference counts (`_nrt`), passing them on costs nothing.
_OPTIONS = {"nogil": True, "_nrt": False, "error_model": "numpy"}
_kernels: list[Any] = []


def helper(function: F) -> F:
    """For a function that only kernels of the same module call."""
    return numba.njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, **_OPTIONS)(function)  # type: ignore[no-any-return]


def arithmetic(function: F) -> F:
    """A helper whose sums may be taken in any order, so that it can do several at once."""
    options = {
        "fastmath": {"reassoc", "contract"},
        "no_cpython_wrapper": True,
        "no_cfunc_wrapper": True,
    }
    return numba.njit(**options, **_OPTIONS)(function)  # type: ignore[no-any-return]


def kernel(function: F) -> F:
    """For a function that Python calls. Arrays must be contiguous."""
    try:
        _kernels.append(numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # no folder for the cache can be written to
        _kernels.append(numba.njit(**_OPTIONS)(function))
    return _kernels[-1]  # type: ignore[no-any-return]


def _numba_type(annotation: Any) -> Any:
    if annotation in _TYPES:
        return _TYPES[annotation]
    fields = map(_numba_type, get_type_hints(annotation).values())
    return numba.types.BaseTuple.from_types(list(fields), annotation)


class _NotCached(Exception):
    pass


class _Refusal(event.Listener):  # type: ignore[misc]
    def on_start(self, _: Any) -> None:
        raise _NotCached

    def on_end(self, _: Any) -> None:
        pass


def load_kernels(compiling: bool) -> bool:
    """Whether they are all ready."""
    try:
        with nullcontext() if compiling else event.install_listener("numba:compile", _Refusal()):
            for function in _kernels:
                hints = get_type_hints(function.py_func)
                function.compile(tuple(_numba_type(t) for k, t in hints.items() if k != "return"))
    except _NotCached:
        return False
    return True
