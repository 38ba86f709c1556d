"""Notice that a function depends on the order of a set, which differs between processes.

Python salts the hash of text when a process starts, so running a function twice here shows
nothing. Instead, every path of a function that may use sets is replayed in processes with other
salts. It must make the same comparisons there, and return the same schedule.
"""

import dis
import gc
import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from os.path import dirname, sep
from types import CodeType, FrameType
from typing import Any, NamedTuple, NoReturn

import cloudpickle

from rejsched.checker.ratio_proof import Setting
from rejsched.methods.solving import as_schedule
from rejsched.problems import Schedule
from rejsched.proving.inputs import Inputs
from rejsched.proving.randomness import within_reach
from rejsched.proving.simplex import Form
from rejsched.proving.symbols import Refused
from rejsched.runtime.clock import Clock
from rejsched.runtime.worker import Worker

# The first three salts give both orders of each pair in a set of up to nine ids. The rest make it
# unlikely that a set of other texts keeps one order by chance.
_SALTS = (2, 6, 15, 1, 3, 4)
_NAMES = {"set", "frozenset", "hash", "__hash__", "id", "keys", "items"}  # a - b.keys() is a set
_OURS = dirname(dirname(__file__)) + sep


class RecordedPath(NamedTuple):
    """One path: each comparison with its answer, and the schedule."""

    answers: Sequence[tuple[Form, bool]]
    schedule: Schedule


class HashWatch:
    """Tells whether a function may use sets, so that the others are spared the replay."""

    def __init__(self, function: "partial[Any]") -> None:
        ours = _module_name(function).startswith("rejsched.")
        self.suspect = not ours and any(map(_is_set, within_reach(function)))
        self._own = function
        self._seen: set[CodeType] = set()

    @contextmanager
    def watching(self) -> Iterator[None]:
        """Sets `suspect` if the block runs code that makes or is given a set, or calls `hash`."""
        previous, collecting = sys.gettrace(), gc.isenabled()
        gc.disable()  # a collection would run other code's finalisers, which may use sets
        sys.settrace(previous if self.suspect else self._entered)
        try:
            yield
        finally:
            sys.settrace(previous)
            if collecting:
                gc.enable()

    def _entered(self, frame: FrameType, *_: object) -> None:
        code = frame.f_code
        if code in self._seen:
            return
        self._seen.add(code)
        if not code.co_filename.startswith(_OURS):
            named = [frame.f_globals.get(name) for name in code.co_names]
            self.suspect |= (
                not _NAMES.isdisjoint(code.co_names)
                or any(map(_is_set, (*code.co_consts, *named, *frame.f_locals.values())))
                or any(step.opname == "BUILD_SET" for step in dis.get_instructions(code))
            )

    def same_elsewhere(
        self,
        function: Callable[[Any], Any],
        setting: Setting,
        traces: list[RecordedPath],
        clock: Clock,
    ) -> bool:
        """Return whether the function repeats the recorded paths in processes with other hash
        salts.

        Raises `WorkerFailed` if the function cannot be run in another process.
        """

        def under(salt: int) -> bool:
            with Worker({"PYTHONHASHSEED": str(salt)}) as worker:
                return worker.call(partial(_repeats, function, setting, traces), clock)

        with sent_whole(self._own), ThreadPoolExecutor(len(_SALTS)) as threads:
            return all(threads.map(under, _SALTS))


def _is_set(value: object) -> bool:
    """Test for a set without `isinstance`, which raises when it is given a symbol."""
    return issubclass(type(value), set | frozenset) or value is set or value is frozenset


def _module_name(function: "partial[Any]") -> str:
    return getattr(function.func, "__module__", None) or ""


@contextmanager
def sent_whole(function: "partial[Any]") -> Iterator[None]:
    """Within the block, pickle the function's module by value.

    A fresh import would lose what the caller has since assigned to the module's variables.
    """
    name = _module_name(function)
    module = None if name.startswith("rejsched.") else sys.modules.get(name)
    new = module and module.__name__ not in cloudpickle.list_registry_pickle_by_value()
    if new:
        cloudpickle.register_pickle_by_value(module)
    try:
        yield
    finally:
        if new:
            cloudpickle.unregister_pickle_by_value(module)


class _Replay:
    """Answers comparisons as a recorded path did."""

    def __init__(self) -> None:
        self.rounds = self.strayed = False
        self.left: list[tuple[Form, bool]] = []  # the comparisons still to come, in reverse order

    def is_positive(self, form: Form) -> bool:
        if not self.left or self.left[-1][0] != form:
            self.refuse("it made another comparison")
        return self.left.pop()[1]

    def refuse(self, reason: str) -> NoReturn:
        self.strayed = True
        raise Refused(reason)


def _repeats(function: Callable[[Any], Any], setting: Setting, traces: list[RecordedPath]) -> bool:
    problem = Inputs(setting).symbolic(replay := _Replay())
    for answers, expected in traces:
        replay.left = list(reversed(answers))
        try:
            schedule = as_schedule(problem, function(problem))
        except (Exception, Refused):
            return False
        if replay.strayed or replay.left or schedule != expected:
            return False
    return True
