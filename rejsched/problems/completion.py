"""Unit jobs with total completion time."""

from collections.abc import Iterable
from fractions import Fraction
from functools import cached_property
from typing import Any

from rejsched.problems.attributes import DURATION, PENALTY
from rejsched.problems.base import BaseProblem
from rejsched.problems.errors import MAX_MACHINES
from rejsched.problems.numbers import Column, Number, listed, whole


class CompletionProblem(BaseProblem):
    """Minimise the accepted jobs' total completion time + the rejected jobs' total penalty.

    Every job takes one unit of time. Online methods see the jobs in the order given.

    Args:
        penalties: What rejecting each job costs. An infinite penalty makes a job mandatory.
        machines: The number of identical machines.
        ids: What output calls the jobs. By default they are numbered from 1.

    >>> rs.solve(rs.CompletionProblem([2, 2, 5])).objective
    5
    """

    kind = "completion"
    sense = "min"

    def __init__(
        self,
        penalties: Iterable[Number] | Column,
        machines: int = 1,
        *,
        ids: Iterable[object] | None = None,
    ) -> None:
        penalties = penalties if isinstance(penalties, Column) else listed(penalties, "penalties")
        super().__init__(len(penalties), whole(machines, "machines", 1, MAX_MACHINES), ids)
        self._add(PENALTY, penalties)
        self._add(DURATION, Column([1] * len(self), Fraction(1)))
        self.mandatory = self.columns["penalty"].infinite

    @cached_property
    def penalties(self) -> tuple[Any, ...]:
        """Each job's exact penalty, which is `math.inf` for a mandatory job."""
        return self.columns["penalty"].values()
