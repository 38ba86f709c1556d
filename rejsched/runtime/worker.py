"""Run a function in a child process, which can be stopped whatever the function is doing.

`multiprocessing` would make callers guard their scripts with `__main__`, cannot send a lambda,
and cannot start from a Dask worker. A plain child with cloudpickle has none of those limits.
"""

import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import IO, Any, Self, TypeVar

from rejsched.runtime.clock import Clock

T = TypeVar("T")

_START = (
    "import sys; sys.path[:] = sys.argv[1:]; from rejsched.runtime.worker import serve; serve()"
)
_READY = b"rejsched worker ready\n"  # starts each stream; earlier output is ignored
NO_CHILDREN = "a frozen application cannot start another Python process"
_replies: IO[bytes] | None = None  # set in the child only
_sending = threading.Lock()


class WorkerFailed(Exception):
    """The function raised, or its process died; the message says which."""


def is_frozen() -> bool:
    """Whether we are packed into an application, as by PyInstaller.

    `sys.executable` is then the application, so a child would be another copy of it.
    """
    return bool(getattr(sys, "frozen", False))


class Worker:
    """A child process that starts at the first call, and again after it was stopped."""

    def __init__(self, variables: dict[str, str] | None = None) -> None:
        """`variables` are added to the child's environment."""
        self._variables = variables or {}
        self._retired = False
        self._process: subprocess.Popen[bytes] | None = None
        self._inbox: queue.Queue[tuple[str, Any]] = queue.Queue()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def call(
        self, function: Callable[[], T], clock: Clock, listen: Callable[[Any], None] | None = None
    ) -> T:
        """Return `function()`, or raise `OutOfTime`. `listen` gets what the child `report`s."""
        kind, value = self._exchange(packed(function), clock, listen)
        while kind == "missing" and _send_by_value(value):
            kind, value = self._exchange(packed(function), clock, listen)
        if kind == "missing":
            raise WorkerFailed(f"ModuleNotFoundError: No module named {value!r}")
        if kind == "raised":
            raise WorkerFailed(value)
        return value  # type: ignore[no-any-return]

    def _exchange(
        self, payload: bytes, clock: Clock, listen: Callable[[Any], None] | None
    ) -> tuple[str, Any]:
        if self._retired:
            raise WorkerFailed("its process was stopped")
        process = self._process or self._start()
        try:
            with suppress(OSError):  # a dead child is announced through the inbox
                _send(process.stdin, payload)
            while True:
                clock.check()
                try:
                    kind, value = self._inbox.get(timeout=0.02)
                except queue.Empty:
                    continue
                if kind != "report":
                    break
                if listen:
                    listen(value)
        except BaseException:
            self.close()
            raise
        if kind == "died":
            self.close()
            raise WorkerFailed(f"its process died (exit code {process.returncode})")
        return kind, value

    def retire(self) -> None:
        """Stop for good; another thread may be in the middle of a call."""
        self._retired = True
        if process := self._process:
            process.kill()
            process.wait()

    def close(self) -> None:
        process, self._process = self._process, None
        if process and process.stdin:
            process.kill()
            process.wait()
            with suppress(OSError):
                process.stdin.close()

    def _start(self) -> subprocess.Popen[bytes]:
        if is_frozen():
            raise WorkerFailed(NO_CHILDREN)
        self._process = process = subprocess.Popen(
            [sys.executable, "-c", _START, *map(str, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | self._variables,
            start_new_session=True,  # Ctrl-C is for the parent to act on
        )
        with suppress(OSError):
            _announce(process.stdin)
        self._inbox = inbox = queue.Queue[tuple[str, Any]]()
        _relay(process.stdout, inbox.put, lambda: inbox.put(("died", None)))
        return process


def packed(function: Callable[..., object]) -> bytes:
    """The function as bytes, with the code that another process could not import."""
    import cloudpickle  # most runs never start a worker

    _send_by_value("__mp_main__")  # the user's script, inside a spawn or forkserver pool
    try:
        return bytes(cloudpickle.dumps(function))
    except Exception as error:
        raise WorkerFailed(f"it cannot be sent to another process: {error}") from None


def _send_by_value(name: str) -> bool:
    """From now on, send this module's code instead of its name. False if nothing changes."""
    import cloudpickle

    module = sys.modules.get(name)
    if module is None or module.__name__ != name:
        return False
    new = name not in cloudpickle.list_registry_pickle_by_value()
    cloudpickle.register_pickle_by_value(module)
    return new


def _announce(stream: IO[bytes] | None) -> None:
    assert stream is not None
    stream.write(_READY)
    stream.flush()


def _send(stream: IO[bytes] | None, message: object) -> None:
    assert stream is not None
    with _sending:
        pickle.dump(message, stream)
        stream.flush()


def _relay(
    stream: IO[bytes] | None, deliver: Callable[[Any], None], closed: Callable[[], None]
) -> None:
    """Pass on each message of a stream from a background thread, then say that it closed."""

    def read() -> None:
        assert stream is not None
        try:
            with stream, suppress(EOFError, OSError, pickle.UnpicklingError):
                while (line := stream.readline()) and not line.endswith(_READY):
                    print(line.decode(errors="replace"), end="", file=sys.stderr)
                while True:
                    deliver(pickle.load(stream))
        finally:
            closed()

    threading.Thread(target=read, daemon=True).start()


def report(value: object) -> None:
    """From inside a child, send `value` to the caller's `listen`."""
    _send(_replies, ("report", value))


def serve() -> None:
    """The child's loop. It ends with its parent, even in the middle of a call."""
    global _replies
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    calls, _replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # what the function prints must not mix with the replies
    _announce(_replies)
    inbox: queue.Queue[bytes] = queue.Queue()
    _relay(calls, inbox.put, lambda: os._exit(0))
    while True:
        reply = _reply(inbox.get())
        sys.stdout.flush()
        _send(_replies, reply)


def _reply(payload: bytes) -> tuple[str, object]:
    try:
        try:
            function = pickle.loads(payload)
        except ModuleNotFoundError as error:
            return "missing", error.name
        return "returned", function()
    except (Exception, SystemExit) as error:
        return "raised", f"{type(error).__name__}: {error}"
