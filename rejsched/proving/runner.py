"""Run a user's function on symbols, and hold that against what it does with plain numbers."""

import sysconfig
import traceback
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from operator import mul
from os.path import dirname, sep
from typing import Any, NoReturn

from rejsched import checker
from rejsched.methods.solving import as_schedule
from rejsched.problems import InputError, Problem, Schedule
from rejsched.problems.errors import printable
from rejsched.problems.numbers import spell
from rejsched.proving.hash_order import HashWatch, Trace
from rejsched.proving.inputs import Inputs
from rejsched.proving.paths import Path
from rejsched.proving.randomness import RandomnessWatch
from rejsched.proving.simplex import Form, Row, point_in
from rejsched.proving.symbols import Refused
from rejsched.runtime.clock import Clock
from rejsched.runtime.worker import WorkerFailed

_THIS_PACKAGE = dirname(dirname(__file__)) + sep
_NOT_THE_USERS = (
    _THIS_PACKAGE,
    *(sysconfig.get_path(name) + sep for name in ("stdlib", "purelib")),
    "<frozen",
)
_MARGIN = 10**10  # one part in this many is far above rounding errors, and far below the tolerance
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


def _users_line(error: BaseException) -> str | None:
    """The innermost line of the user's own code that the error passed through."""
    frames = traceback.extract_tb(error.__traceback__)
    own = [frame for frame in frames if not frame.filename.startswith(_NOT_THE_USERS)]
    installed = [frame for frame in frames if not frame.filename.startswith(_THIS_PACKAGE)]
    if not (found := own[-1:] or installed[:1]):
        return None
    text = f" (`{printable(found[0].line, 100)}`)" if found[0].line else ""
    return f"{printable(found[0].filename, 300)}, line {found[0].lineno}{text}"


@dataclass(frozen=True)
class Subject:
    """The function under proof."""

    function: Callable[[Any], Any]
    name: str
    home: str  # where it is defined
    randomness: RandomnessWatch
    hashing: HashWatch


class Runner:
    def __init__(self, subject: Subject, inputs: Inputs, path: Path) -> None:
        self._subject, self._inputs, self._path = subject, inputs, path
        self._symbolic = inputs.symbolic(path)
        self._traces: list[Trace] = []

    def schedule(self) -> Schedule:
        """What the function returns on the current path. It is well formed."""
        path = self._path
        outcome = self._outcome(self._symbolic)
        if path.refusal:
            self._refuse(str(path.refusal), path.refusal)
        if not path.repeated:
            self._refuse("it is not repeatable: run again, it made fewer comparisons")
        if isinstance(outcome, BaseException):
            self.report_fault(path.rows, outcome)
        x = self._inputs.in_whole_numbers(path.vertex.x, path.rows)
        problem = self._inputs.problem(x)
        with self._subject.randomness.second_run(), self._subject.hashing.watching():
            again = self._outcome(problem)
        if self._subject.randomness.drew:
            self._refuse("it is not repeatable: it draws random numbers without setting a seed")
        if again != outcome:
            self._explain_difference(outcome, problem)
        if self._fault(x, outcome):
            self.report_fault(path.rows, outcome)
        self._traces.append(Trace(path.answers, outcome))
        return outcome

    def require_same_in_other_processes(self, clock: Clock) -> None:
        """On all the paths so far."""
        subject, setting = self._subject, self._inputs.setting
        if not subject.hashing.suspect:
            return
        try:
            same = subject.hashing.same_elsewhere(subject.function, setting, self._traces, clock)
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
        for x in chain(self._points(rows), self._clear_of_ties(rows)):
            if self._outcome(problem := self._inputs.problem(x)) == schedule:
                yield problem

    def refuse_unconfirmed(self) -> NoReturn:
        self._refuse(f"its worst case could not be confirmed by running it: {_ROUNDING}")

    def report_fault(self, rows: Sequence[Row], expected: Schedule | BaseException) -> NoReturn:
        """Raise with an input of the cone on which the function fails, having seen it fail."""
        for x in self._points(rows):
            problem = self._inputs.problem(x)
            if fault := self._fault(x, self._outcome(problem)):
                error = FunctionFails(f"{self._subject.name} {fault}; on {numbers_of(problem)}")
                error.problem = problem
                raise error
        if isinstance(expected, Schedule):
            self._refuse(f"in exact arithmetic it returns an infeasible schedule, but {_ROUNDING}")
        self._refuse(f"on symbols, though not on numbers, it raises {_shown(expected)}", expected)

    def _explain_difference(self, schedule: Schedule, problem: Problem) -> None:
        """Rounding can excuse a difference at a tie, and nothing else can."""
        path = self._path
        inner = list(self._points(path.rows))[-1]
        on_a_tie = any(not sum(map(mul, row.form, inner)) for row in path.rows if any(row.form))
        if path.rounds and (on_a_tie or any(True for _ in self.instances(path.rows, schedule))):
            return
        hint = f". It may be that {_ROUNDING}" if path.rounds else ""
        self._refuse(
            f"it is not repeatable, or it tells symbols from numbers: it acts differently on "
            f"{numbers_of(problem)}{hint}"
        )

    def _points(self, rows: Sequence[Row]) -> Iterator[Form]:
        """A small point with no needless zero; then one that avoids ties where it can."""
        variables = self._inputs.variables
        for positive in (variables, chain(variables, (row.form for row in rows))):
            if x := point_in(rows, positive):
                yield self._inputs.in_whole_numbers(x, rows)

    def _clear_of_ties(self, rows: Sequence[Row]) -> Iterator[Form]:
        """A point that avoids ties, where it can, by more than a float's rounding error."""
        margins = (tuple(_MARGIN * c - abs(c) for c in row.form) for row in rows)
        if x := point_in(rows, chain(margins, self._inputs.variables)):
            x = self._inputs.in_whole_numbers(x, rows)
            shrink = max(1, max(x) // _MARGIN**2)  # an exact vertex can have too many digits
            x = (*(c // shrink for c in x[:-1]), max(1, x[-1] // shrink))
            slacks = ((sum(map(mul, row.form, x)), row.strict) for row in rows)
            if all(slack > 0 if strict else slack >= 0 for slack, strict in slacks):
                yield x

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
            self._refuse("it is not repeatable: it keeps numbers from one run to the next", outcome)
        if isinstance(outcome, BaseException):
            line = _users_line(outcome)
            fault = f"raises {_shown(outcome)}, at {line}" if line else f"fails: {outcome}"
            if self._inputs.setting.kind == "completion" and isinstance(outcome, TypeError):
                fault += " (a policy that takes one penalty needs the option `online`)"
            return fault
        faults = checker.violations(self._inputs.problem(x, self._inputs.setting.overrun), outcome)
        return f"returns an infeasible schedule: {faults[0]}" if faults else None

    def _refuse(self, reason: str, error: BaseException | None = None) -> NoReturn:
        place = (error and _users_line(error)) or self._subject.home
        raise InputError(f"{place}: nothing can be proved of {self._subject.name}: {reason}")


def _shown(error: BaseException) -> str:
    try:
        return f"{type(error).__name__}: {printable(error, 200)}"
    except Refused:  # its message holds a symbol
        return type(error).__name__
