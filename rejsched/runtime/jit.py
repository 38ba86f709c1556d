"""The decorators that hand a function to numba. A kernel's types are read from its annotations.

Importing a kernel module compiles nothing. List it in `compiler.KERNEL_MODULES`, and call
`compiler.ensure_ready` before its kernels. Avoid `:=` in compiled code: numba cannot always
type it.
"""

from collections.abc import Callable
from typing import Any, NoReturn, TypeVar, cast, get_type_hints

import numba
import numpy as np

from rejsched.runtime import interpreter
from rejsched.runtime.kernel_types import Floats, Ints, Matrix, Shorts, Table

F = TypeVar("F", bound=Callable[..., Any])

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
_OPTIONS = {"nogil": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}

DISABLED = bool(numba.config.DISABLE_JIT)
kernels: dict[str, dict[str, Any]] = {}  # numba's dispatchers, by module and then by name


def helper(function: F) -> F:
    """For a function that only compiled code calls.

    It is copied into its callers, since passing tuples of many arrays takes longer than most work.
    """
    return cast(F, numba.njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function))


def rare_helper(function: F) -> F:
    """A long helper that is seldom called, and so is not worth compiling into each caller."""
    return cast(F, numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function))


def arithmetic(function: F) -> F:
    """A helper whose sums may be taken in any order, so that it can do several at once."""
    fastmath = {"reassoc", "contract"}
    return cast(F, numba.njit(fastmath=fastmath, no_cpython_wrapper=True, **_OPTIONS)(function))


def kernel(function: F) -> F:
    """For a function that Python calls. Arrays must be contiguous and writable."""
    if DISABLED:
        return cast(F, interpreter.stoppable(function))

    def refuse(*_: object) -> NoReturn:
        raise RuntimeError(f"call compiler.ensure_ready for {function.__module__} first")

    dispatcher = numba.njit(**_OPTIONS)(function)
    dispatcher._compile_for_args = refuse  # numba would compile here, whatever the time limit
    kernels.setdefault(function.__module__, {})[function.__name__] = dispatcher
    return cast(F, dispatcher)


def signature(function: Callable[..., Any]) -> tuple[Any, ...]:
    """numba's types for the function's arguments."""
    hints = get_type_hints(function)
    return tuple(_numba_type(hint) for name, hint in hints.items() if name != "return")


def _numba_type(annotation: Any) -> Any:
    if annotation in _TYPES:
        return _TYPES[annotation]
    fields = map(_numba_type, get_type_hints(annotation).values())
    return numba.types.BaseTuple.from_types(list(fields), annotation)
