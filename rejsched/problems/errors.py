"""The errors that callers may catch, and the limits behind some of them."""

from collections.abc import Iterable
from itertools import islice
from typing import Any

MAX_JOBS = 10_000_000
MAX_MACHINES = 1_000_000
MAX_DIGITS = 50  # on each side of the decimal point


class InputError(ValueError):
    """The input is wrong, or is more than the chosen method can take.

    It is a `ValueError`. Its message is written for the user: it names the job, or the file and
    row, and the cause. A problem that merely has no schedule raises nothing: its result has the
    status "infeasible".

    >>> try:
    ...     rs.MakespanProblem([4, -1], machines=2, ids=["A", "B"])
    ... except rs.InputError as error:
    ...     print(error)
    job B: duration -1 is negative
    """


class TooLarge(InputError):
    """A method's table or MILP model would not fit in memory, so it was not built."""


class UnclearWorth(InputError):
    """A job's default weight or penalty is undefined, because its duration differs by machine."""

    def __init__(self, cause: str, remedy: str = "") -> None:
        super().__init__(f"{cause}; {remedy}" if remedy else cause)
        self.cause = cause


class SolverError(RuntimeError):
    """A solver or a method contradicted a checked fact, so there is no result to trust.

    It is a `RuntimeError`, raised in place of a wrong answer: schedules and bounds are checked
    before they are returned. Its message says what failed. It is also raised when HiGHS breaks
    down. Another method may still solve the problem.

    >>> problem = rs.MakespanProblem([3, 4, 5], machines=2)
    >>> try:
    ...     result = rs.solve(problem, "ilp")
    ... except rs.SolverError:
    ...     result = rs.solve(problem, "exact")
    >>> result.objective
    7
    """


def printable(text: object, width: int = 60) -> str:
    """A user's text made safe for one line of a terminal, and cut to `width` characters."""
    safe = "".join(c if c.isprintable() else repr(c)[1:-1] for c in str(text)[: width + 1])
    return safe if len(safe) <= width else safe[: width - 3] + "..."


def encodable(value: Any) -> Any:
    """Return the value with lone surrogates escaped in its text, also inside lists and dicts.

    JSON and undecodable file names can hold lone surrogates, but UTF-8 cannot.
    """
    if isinstance(value, str):
        return value.encode(errors="backslashreplace").decode()
    if isinstance(value, dict):
        return {encodable(key): encodable(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return (list if isinstance(value, list) else tuple)(map(encodable, value))
    return value


def first_few(names: Iterable[str], count: int, most: int) -> str:
    """Join the first `most` of the `count` names, and say how many are left out."""
    listed = ", ".join(printable(name, 30) for name in islice(names, most))
    return f"{listed} and {count - most:,} more" if count > most else listed
