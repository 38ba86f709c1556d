"""One clock stands for both the time limit and Ctrl-C."""

import math
import signal
import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from types import FrameType
from typing import TypeVar
from weakref import WeakSet

T = TypeVar("T")


class OutOfTime(Exception):
    """Raised inside a search so that it unwinds to whoever holds its best answer."""


class Clock:
    """Long loops call `check`, or read `expired` where they can stop by themselves."""

    def __init__(self, seconds: float = math.inf) -> None:
        self._start = time.perf_counter()
        self._end = self._start + seconds
        self.interrupted = False
        self._parts: WeakSet[Clock] = WeakSet()

    def part(self, seconds: float) -> "Clock":
        """A clock for one step, which ends no later than this one."""
        part = Clock(min(seconds, self.remaining))
        self._parts.add(part)
        return part

    def interrupt(self) -> None:
        self.interrupted = True
        for part in list(self._parts):
            part.interrupt()

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self._start

    @property
    def remaining(self) -> float:
        return 0.0 if self.interrupted else max(0.0, self._end - time.perf_counter())

    @property
    def expired(self) -> bool:
        return self.interrupted or time.perf_counter() >= self._end

    def check(self) -> None:
        if self.expired:
            raise OutOfTime

    @property
    def limited(self) -> bool:
        return self._end < math.inf

    def watch(self, items: Iterable[T]) -> Iterator[T]:
        """The items, with a `check` before each."""
        for item in items:
            self.check()
            yield item

    @contextmanager
    def stopped_by_ctrl_c(self) -> Iterator[None]:
        """Let a first Ctrl-C run the clock out; a second one acts as usual.

        A handler that was there before, such as asyncio's, hears of both. Only the main thread
        receives signals, and a program that ignores Ctrl-C, or dies of it, goes on doing so.
        """
        previous = signal.getsignal(signal.SIGINT)
        if threading.current_thread() is not threading.main_thread() or not callable(previous):
            yield
            return

        def stop(number: int, frame: FrameType | None) -> None:
            self.interrupt()
            signal.signal(signal.SIGINT, previous)
            with suppress(KeyboardInterrupt):  # it would lose the best answer so far
                previous(number, frame)

        signal.signal(signal.SIGINT, stop)
        try:
            yield
        finally:
            if signal.getsignal(signal.SIGINT) is stop:  # a handler set since then stays
                signal.signal(signal.SIGINT, previous)


NEVER = Clock()  # for work without a limit
