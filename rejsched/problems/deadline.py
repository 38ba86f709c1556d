"""Jobs with deadlines."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any

from rejsched.problems.attributes import DEADLINE, DURATION, WEIGHT
from rejsched.problems.base import BaseProblem, Fleet, GivenSetups, Times, sized
from rejsched.problems.numbers import Column, Exact, Number


class DeadlineProblem(BaseProblem):
    """Maximise the weight of the jobs that end by their deadlines; reject the rest.

    Args:
        durations: A number for each job, or a row for each job with a number for each machine.
            In a row, `None` or infinity means that the job cannot run on that machine.
        deadlines: Numbers or rows. A deadline may be infinite.
        machines: A number of identical machines, or a list of `Machine`.
        weights: What each job is worth if it is on time. By default, its duration at speed 1.
        releases: Numbers or rows: when each job may start. By default, 0.
        mandatory: The positions, from 0, of the jobs that may not be rejected.
        pause: Whether a job may wait over closed time. If not, it must fit in one open period.
        ids: What output calls the jobs. By default they are numbered from 1.
        families: A label for each job. Without them, each job is a family of its own.
        setups: One `Setups`, or a list with one for each machine.

    A float means its shortest decimal spelling, so 0.1 is exactly one tenth.

    >>> problem = rs.DeadlineProblem([4, 3, 2], [4, 5, 6], 1, weights=[5, 4, 3], releases=[0, 1, 4])
    >>> result = rs.solve(problem)
    >>> result.objective, result.schedule.rejected
    (8, (1,))
    """

    kind = "deadline"
    sense = "max"

    def __init__(
        self,
        durations: Times,
        deadlines: Times,
        machines: Fleet,
        weights: Iterable[Number] | Column | None = None,
        *,
        releases: Times | None = None,
        mandatory: Iterable[int] = (),
        pause: bool = False,
        ids: Iterable[object] | None = None,
        families: Iterable[object] | None = None,
        setups: GivenSetups = None,
    ) -> None:
        rows = sized(durations, "durations")
        super().__init__(len(rows), machines, ids)
        self._add(DURATION, rows)
        self._add(DEADLINE, deadlines)
        if weights is None:
            weights, self.implied_arguments = self._one_duration_each("weights"), ("weights",)
        self._add(WEIGHT, weights)
        self._add_shop(releases, pause, families, setups)
        self.mandatory = self._positions(mandatory)

    @cached_property
    def deadlines(self) -> tuple[Any, ...]:
        """Each job's deadline (`math.inf` for none), or a row if deadlines differ by machine."""
        return self._values("deadline")

    @cached_property
    def weights(self) -> tuple[Exact, ...]:
        return self.columns["weight"].values()
