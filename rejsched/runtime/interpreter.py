"""Kernels as plain Python: while they are being compiled, or if NUMBA_DISABLE_JIT asks for that.

A call that takes milliseconds when compiled can then take minutes. So with NUMBA_DISABLE_JIT it is
stopped when the clock runs out, and its changes are undone.
"""

import sys
import threading
from collections.abc import Callable, Iterator
from functools import wraps
from types import FunctionType, ModuleType, SimpleNamespace
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from rejsched.runtime.clock import NEVER, Clock, OutOfTime

_clocks: WeakKeyDictionary[threading.Thread, Clock] = WeakKeyDictionary()


def uncompiled(module: ModuleType) -> Any:
    """A copy of a kernel module that runs at once, for callers that ask for little work.

    It sees arrays as memory views, which are quicker for single items.
    """
    copy = SimpleNamespace(**vars(module))
    for name, function in _plain_functions(module).items():
        setattr(copy, name, lambda *given, call=function: call(*map(_viewed, given)))
    return copy


def _plain_functions(module: ModuleType) -> dict[str, FunctionType]:
    """Copies of the module's compiled functions, which call each other's copies."""
    names, functions = dict(vars(module)), {}
    for name, value in vars(module).items():
        if source := getattr(value, "py_func", None):
            if source.__module__ == module.__name__:
                functions[name] = FunctionType(source.__code__, names)
            else:
                functions[name] = _plain_functions(sys.modules[source.__module__])[source.__name__]
    names.update(functions)
    return functions


def _viewed(value: Any) -> Any:
    if isinstance(value, tuple):
        return type(value)(*map(_viewed, value))
    return memoryview(value) if isinstance(value, np.ndarray) and value.size else value  # type: ignore[arg-type]


def follow(clock: Clock) -> None:
    """From now on, this thread's kernels stop when the clock runs out."""
    _clocks[threading.current_thread()] = clock


def stoppable(kernel: Callable[..., Any]) -> Callable[..., Any]:
    """The kernel, which either finishes or raises `OutOfTime` with its arrays as they were."""

    @wraps(kernel)
    def run(*arguments: Any) -> Any:
        clock = _clock()
        before = [(array, array.copy()) for array in _arrays(arguments)]
        with np.errstate(all="ignore"):  # as in compiled code
            try:
                return _watched(kernel, arguments, clock)
            except OutOfTime:
                for array, copy in before:
                    array[...] = copy
                raise

    return run


def _clock() -> Clock:
    """A solve's second thread has no clock of its own. It follows the one that ends last."""
    own = _clocks.get(threading.current_thread())
    return own or max(list(_clocks.values()), key=lambda clock: clock.remaining, default=NEVER)


def _arrays(values: tuple[Any, ...]) -> Iterator[np.ndarray[Any, Any]]:
    for value in values:
        if isinstance(value, np.ndarray):
            yield value
        elif isinstance(value, tuple):
            yield from _arrays(value)


def _watched(kernel: Callable[..., Any], arguments: tuple[Any, ...], clock: Clock) -> Any:
    """Look at the clock before every line, unless a debugger or a coverage tool is tracing."""

    def trace(*_: object) -> Any:
        clock.check()
        return trace

    if sys.gettrace():
        return kernel(*arguments)
    sys.settrace(trace)
    try:
        return kernel(*arguments)
    finally:
        sys.settrace(None)
