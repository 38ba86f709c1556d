"""Every path through a function, found by running it again and again with other answers.

A comparison whose two answers are both possible is a fork. Each run repeats the one before it up
to the last fork that still has an answer left, and takes that answer.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterable
from operator import mul
from typing import Generic, NamedTuple, NoReturn, TypeVar

from rejsched.proving.simplex import ConeVertex, Form, Row, condition, origin, solve
from rejsched.proving.symbols import KEEP_NO_STATE, Refused

T = TypeVar("T")

# These limit one path. Longer paths come from loops whose length depends on an input, and no search
# of them could finish.
_MOST_FORKS, _MOST_COMPARISONS = 500, 10**6
# The largest coefficient allowed. It leaves room to scale an input by a dozen floats in turn.
_LARGEST = 10**200
# These limit the forks with huge coefficients, which are slow. They stop a loop that keeps halving
# an input.
_MOST_LONG_FORKS, _LONG = 100, 10**40
# The rest of a search is split into this many parts. Smaller parts would not be worth sending to
# another process.
_PARTS = 4


class Memory(Generic[T]):
    """Results that hold on any path that has their premises."""

    def __init__(self) -> None:
        self._results = defaultdict[Hashable, list[tuple[frozenset[Row], T]]](list)

    def add(self, goal: Hashable, premises: Iterable[Row], result: T) -> None:
        self._results[goal].append((frozenset(premises), result))

    def find(self, goal: Hashable, known: set[Row]) -> T | None:
        for premises, result in reversed(self._results.get(goal, ())):
            if premises <= known:
                return result
        return None


class _Fork(NamedTuple):
    """The state needed to go back to a fork and explore its second answer."""

    comparisons: int
    rows: int
    row: Row
    vertex: ConeVertex


class Unexplored(NamedTuple):
    """Forks on one path, whose second answers are still to be taken, the last one first."""

    answers: list[tuple[Form, bool]]
    rows: list[Row]
    forks: list[_Fork]


class Path:
    """The path being run: a cone of inputs, and a vertex in it."""

    def __init__(self, assumptions: list[Row]) -> None:
        self.rows = list(assumptions)
        self.known: set[Row] = set()  # the rows, and the weak form of each
        # The forks that the last run met for the first time, as it answered them.
        self.forks: list[Row] = []
        self.rounds = False
        self.refusal: Refused | None = None
        self._answers: list[tuple[Form, bool]] = []
        self._asked = 0
        self._open: list[_Fork] = []
        self._impossible = Memory[bool]()
        vertex = solve(origin([1] * len(self.rows[0].form)), self.rows)
        assert isinstance(vertex, ConeVertex)
        self.vertex = vertex
        self._learn(self.rows)

    def advance(self) -> bool:
        """Set up the next path, if there is one."""
        if not self._open:
            return False
        fork = self._open.pop()
        form, answer = self._answers[fork.comparisons]
        self._answers[fork.comparisons :] = [(form, not answer)]
        self.rows[fork.rows :] = [fork.row]
        self.vertex, self.known, self.forks = fork.vertex, set(), []
        self._asked, self.rounds = 0, False
        self._learn(self.rows)
        return True

    def unexplored(self) -> list[Unexplored]:
        """The paths still to come, in parts and in order.

        The forks nearest the root tend to have the most paths below them, so each is a part.
        """
        alone, deeper = self._open[: _PARTS - 1], self._open[_PARTS - 1 :]
        parts = [deeper, *([fork] for fork in reversed(alone))]
        return [Unexplored(self._answers, self.rows, forks) for forks in parts if forks]

    def resume(self, part: Unexplored) -> None:
        """Set up the first path of a part."""
        self._answers, self.rows, self._open = list(part.answers), list(part.rows), list(part.forks)
        self.advance()

    @property
    def repeated(self) -> bool:
        """Whether the run made all the comparisons that it was due to repeat."""
        return self._asked == len(self._answers)

    @property
    def answers(self) -> list[tuple[Form, bool]]:
        """Each comparison of the last run, and whether its form was positive."""
        return list(self._answers)

    def refuse(self, reason: str) -> NoReturn:
        """The refusal is kept, in case the function or a library swallows it."""
        self.refusal = self.refusal or Refused(reason)
        raise self.refusal

    def is_positive(self, form: Form) -> bool:
        if self._asked == len(self._answers):
            self._answers.append((form, self._answer(form)))
        expected, answer = self._answers[self._asked]
        if form != expected:
            self.refuse(
                "it is not repeatable: run again, it made a different comparison here; "
                + KEEP_NO_STATE
            )
        self._asked += 1
        return answer

    def _answer(self, form: Form) -> bool:
        """Answer a comparison at the vertex, and note a fork if the other answer is possible."""
        long = len(self.rows) > _MOST_FORKS or self._asked > _MOST_COMPARISONS
        if long or max(map(abs, form)) > (_LONG if len(self.rows) > _MOST_LONG_FORKS else _LARGEST):
            self.refuse(
                "its comparisons do not seem to end, as in a loop that counts up to an input; "
                "give the loop a fixed number of rounds"
            )
        if max(form) <= 0:
            return False
        yes = condition(form, True)
        answer: bool = sum(map(mul, form, self.vertex.point)) > 0
        row, other = (yes, yes.negation()) if answer else (yes.negation(), yes)
        if row in self.known or self._impossible.find(other, self.known):
            return answer
        found = solve(self.vertex, [other, *self.rows])
        if isinstance(found, ConeVertex):
            self._open.append(_Fork(self._asked, len(self.rows), other, found))
            self.rows.append(row)
            self.forks.append(row)
            self._learn([row])
        else:
            self._impossible.add(other, (used for used, _ in found if used != other), True)
        return answer

    def _learn(self, rows: list[Row]) -> None:
        self.known.update(rows, [Row(row.form, False) for row in rows if row.strict])
