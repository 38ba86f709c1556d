"""Kernels as plain Python: while they are being compiled, or if NUMBA_DISABLE_JIT asks for that.

A call that takes milliseconds when compiled can then take minutes. So with NUMBA_DISABLE_JIT it is
stopped when the clock runs out, and its changes are undone.
"""

import random
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from functools import wraps
from types import FunctionType, ModuleType, SimpleNamespace
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from rejsched.runtime.clock import NEVER, Clock, OutOfTime

_POLL = 0.02  # seconds between looks at the clock, while another thread's kernel runs

_clocks: WeakKeyDictionary[threading.Thread, Clock] = WeakKeyDictionary()
_turn = threading.RLock()  # kernels seed numpy's global generator, so one runs at a time


def uncompiled(module: ModuleType) -> Any:
    """A copy of a kernel module that runs at once, for callers that ask for little work.

    It draws from a generator of its own, and sees arrays as memory views, which are quicker for
    single items.
    """
    names = dict(vars(module), np=SimpleNamespace(random=random.Random()))
    copy = SimpleNamespace(**names)
    for name, value in vars(module).items():
        if source := getattr(value, "py_func", None):
            names[name] = function = FunctionType(source.__code__, names)
            setattr(copy, name, lambda *given, call=function: call(*map(_viewed, given)))
    return copy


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
        with ExitStack() as stack:
            while not _turn.acquire(timeout=_POLL):
                clock.check()
            stack.callback(_turn.release)
            stack.callback(np.random.set_state, np.random.get_state())
            stack.enter_context(np.errstate(all="ignore"))  # compiled code overflows silently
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
