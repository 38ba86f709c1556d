"""Run a user's function on symbols, and compare that with what it does on plain numbers."""

import sysconfig
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import takewhile
from os.path import dirname, sep
from pathlib import PurePath
from traceback import FrameSummary, extract_tb
from typing import Any, NoReturn

from rejsched import checker
from rejsched.methods.solving import as_schedule
from rejsched.problems import InputError, Problem, Schedule
from rejsched.problems.errors import printable
from rejsched.problems.numbers import spell
from rejsched.proving.hash_order import HashWatch, RecordedPath
from rejsched.proving.inputs import Inputs, Rows
from rejsched.proving.paths import Path
from rejsched.proving.points import fits, is_thin, points
from rejsched.proving.randomness import RandomnessWatch
from rejsched.proving.simplex import Form, Row
from rejsched.proving.symbols import KEEP_NO_STATE, USE_LISTS, Refused
from rejsched.runtime.clock import Clock
from rejsched.runtime.worker import WorkerFailed

_ROUNDING = (
    "in floating point it takes another path than in exact arithmetic; "
    "scale by a Fraction, not by a float or with /"
)


class FunctionFails(InputError):
    """The function raises, or returns no feasible schedule, on the input `problem`."""

    problem: Problem


def numbers_of(problem: Problem) -> str:
    """An instance on one line."""
    parts = [
        f"{name} [{', '.join(map(spell, getattr(problem, name)))}]"
        for name in ("durations", "deadlines", "weights", "penalties")
        if hasattr(problem, name)
    ]
    budget = getattr(problem, "budget", None)
    return ", ".join(parts if budget is None else [*parts, f"budget {spell(budget)}"])


@dataclass(frozen=True)
class Subject:
    """The function under proof."""

    function: Callable[[Any], object]
    name: str
    home: str  # where the function is defined, for error messages
    own: "partial[Any]"  # the user's code and options, which `function` may wrap


class Runner:
    def __init__(self, subject: Subject, inputs: Inputs, path: Path) -> None:
        self._subject, self._inputs, self._path = subject, inputs, path
        self._symbolic = inputs.symbolic(path)
        self._randomness, self._hashing = RandomnessWatch(subject.own), HashWatch(subject.own)
        self._traces: list[RecordedPath] = []
        self._well_formed: set[Rows] = set()

    def schedule(self) -> Schedule:
        """What the function returns on the current path. It is well formed."""
        path = self._path
        outcome = self._outcome(self._symbolic)
        if path.refusal:
            self._refuse(str(path.refusal), path.refusal)
        if not path.repeated:
            self._refuse(
                "it is not repeatable: run again, it made fewer comparisons; " + KEEP_NO_STATE
            )
        if isinstance(outcome, BaseException):
            self.report_fault(path.rows, outcome)
        x: Form | None = self._inputs.in_whole_numbers(path.vertex.x, path.rows)
        if x and not fits(x):
            x = next(points(self._inputs, path.rows), None)
        if x:
            self._require_same_on_numbers(self._inputs.problem(x), outcome)
        if outcome.machines not in self._well_formed:
            # Where all numbers are 0, only a malformed schedule is infeasible.
            if self._fault(self._inputs.one, outcome):
                self.report_fault(path.rows, outcome)
            self._well_formed.add(outcome.machines)
        self._traces.append(RecordedPath(path.answers, outcome))
        return outcome

    def traces_to_replay(self) -> list[RecordedPath]:
        """The paths so far, if the function may have used sets on any."""
        return self._traces if self._hashing.suspect else []

    def require_same_in_other_processes(self, traces: list[RecordedPath], clock: Clock) -> None:
        subject, setting = self._subject, self._inputs.setting
        if not traces:
            return
        try:
            same = self._hashing.same_elsewhere(subject.function, setting, traces, clock)
        except WorkerFailed as error:
            self._refuse(
                "it may use sets, whose order can differ between processes, and that could not "
                f"be tested ({printable(error, 200)}); use lists, or a function that can be pickled"
            )
        if not same:
            self._refuse(
                "it is not repeatable: it acts differently in another process, as when it walks "
                "a set of texts or objects, or uses their `hash`; walk `sorted(the_set)` or a "
                "list instead, such as `problem.ids` itself"
            )

    def instances(self, rows: Sequence[Row], schedule: Schedule) -> Iterator[Problem]:
        """Instances in a cone on which the function really returns this schedule."""
        for x in points(self._inputs, rows):
            if self._outcome(problem := self._inputs.problem(x)) == schedule:
                yield problem

    def refuse_unconfirmed(self) -> NoReturn:
        self._refuse(f"its worst case could not be confirmed by running it: {_ROUNDING}")

    def report_fault(self, rows: Sequence[Row], expected: Schedule | BaseException) -> NoReturn:
        """Raise with an input of the cone on which the function fails, having seen it fail."""
        for x in points(self._inputs, rows):
            problem = self._inputs.problem(x)
            if fault := self._fault(x, self._outcome(problem)):
                error = FunctionFails(f"{self._subject.name} {fault}; on {numbers_of(problem)}")
                error.problem = problem
                raise error
        if isinstance(expected, Schedule):
            self._refuse(f"in exact arithmetic it returns an infeasible schedule, but {_ROUNDING}")
        self._refuse(
            f"on symbols, though not on numbers, it raises {_shown(expected)}; "
            "only add, subtract, scale and compare the problem's numbers",
            expected,
        )

    def _require_same_on_numbers(self, problem: Problem, schedule: Schedule) -> None:
        """Refuse the function if it acts differently on plain numbers than on symbols.

        Only a rounding error near a tie excuses a difference.
        """
        path = self._path
        again = self._randomness.second_run(partial(self._watched_outcome, problem))
        if self._randomness.drew:
            self._refuse(
                "it is not repeatable: it draws random numbers without setting a seed; "
                "draw from `random.Random(0)`, made inside the function"
            )
        if again == schedule:
            return
        if path.rounds and (is_thin(path.rows) or any(self.instances(path.rows, schedule))):
            return
        hint = (
            f". It may be that {_ROUNDING}"
            if path.rounds
            else f"; {KEEP_NO_STATE}, and do not ask a number's `type`"
        )
        self._refuse(
            f"it is not repeatable, or it tells symbols from numbers: it acts differently on "
            f"{numbers_of(problem)}{hint}"
        )

    def _watched_outcome(self, problem: Problem) -> Schedule | BaseException:
        with self._hashing.watching():
            return self._outcome(problem)

    def _outcome(self, problem: Problem) -> Schedule | BaseException:
        try:
            schedule = as_schedule(problem, self._subject.function(problem))
        except (Exception, Refused, SystemExit) as error:
            return error
        if schedule.starts is not None:
            self._refuse("it sets start times; return just the jobs of each machine, in order")
        return schedule

    def _fault(self, x: Form, outcome: Schedule | BaseException) -> str | None:
        if isinstance(outcome, Refused):
            self._refuse(
                f"it is not repeatable: it keeps numbers between runs; {KEEP_NO_STATE}", outcome
            )
        if isinstance(outcome, BaseException):
            line = users_line(outcome)
            fault = f"raises {_shown(outcome)}, at {line}" if line else f"fails: {outcome}"
            if self._inputs.setting.kind == "completion" and isinstance(outcome, TypeError):
                fault += " (a policy that takes one penalty needs the option `online`)"
            return fault
        faults = checker.violations(self._inputs.problem(x, self._inputs.setting.overrun), outcome)
        return f"returns an infeasible schedule: {faults[0]}" if faults else None

    def _refuse(self, reason: str, error: BaseException | None = None) -> NoReturn:
        if error and (library := array_library(error)):
            reason = f"{library} {USE_LISTS}"
        place = (error and users_line(error)) or self._subject.home
        raise InputError(f"{place}: nothing can be proved of {self._subject.name}: {reason}")


def _shown(error: BaseException) -> str:
    try:
        return f"{type(error).__name__}: {printable(error, 200)}"
    except Refused:  # its message holds a symbol
        return type(error).__name__


_THIS_PACKAGE = dirname(dirname(__file__)) + sep
_PYTHON_ITSELF = (sysconfig.get_path("stdlib") + sep, "<frozen")
_INSTALL_FOLDERS = {"site-packages", "dist-packages"}
_CYTHON = (".pyx", ".pxi", ".pxd", ".pxi.in")  # compiled code, whose paths are relative
_ARRAY_LIBRARIES = ("pandas", "numpy")


def users_line(error: BaseException) -> str | None:
    """The innermost line of the user's own code that was running."""
    frames = _frames(error)
    own = [frame for frame in frames if not _in_library(frame.filename)]
    if not (found := own[-1:] or frames[:1]):  # the function itself may be installed
        return None
    text = f" (`{printable(found[0].line, 100)}`)" if found[0].line else ""
    return f"{printable(found[0].filename, 300)}, line {found[0].lineno}{text}"


def array_library(error: BaseException) -> str | None:
    """Which of pandas and numpy the user's line called, if either."""
    files = takewhile(_in_library, (frame.filename for frame in reversed(_frames(error))))
    folders = (folder for file in reversed(list(files)) for folder in PurePath(file).parts)
    return next((folder for folder in folders if folder in _ARRAY_LIBRARIES), None)


def _frames(error: BaseException) -> Sequence[FrameSummary]:
    """Return the error's stack frames outside this package, outermost first.

    A refusal carries its own stack, because its traceback ends wherever a library caught it.
    """
    frames = error.stack if isinstance(error, Refused) else extract_tb(error.__traceback__)
    return [frame for frame in frames if not frame.filename.startswith(_THIS_PACKAGE)]


def _in_library(file: str) -> bool:
    installed = not _INSTALL_FOLDERS.isdisjoint(PurePath(file).parts)
    return installed or file.startswith(_PYTHON_ITSELF) or file.endswith(_CYTHON)
