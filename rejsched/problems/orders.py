"""Order acceptance and scheduling: orders may be late, and machines cost money."""

from collections.abc import Iterable
from fractions import Fraction
from functools import cached_property
from typing import Any

from rejsched.problems.attributes import (
    COST,
    DEADLINE,
    DUE,
    DURATION,
    LATE_COST,
    PENALTY,
    REVENUE,
)
from rejsched.problems.base import BaseProblem, Fleet, GivenSetups, Times, sized
from rejsched.problems.errors import InputError
from rejsched.problems.numbers import Column, Exact, Number, exact

Numbers = Iterable[Number] | Column


class OrderProblem(BaseProblem):
    """Choose which orders to run, and where and when, for the most profit or the least cost.

    Each accepted job costs its entry of `costs`, plus (its entry of `late_costs` * its tardiness).
    Each machine costs its `cost` for its busy time, and its `fixed_cost` if it runs any job. With
    `revenues`, the objective is the accepted revenue less those costs. With `penalties`, it is the
    costs plus the penalties of the rejected jobs. With neither, every job is mandatory.

    Args:
        durations: A number for each job, or a row for each job with a number for each machine.
            In a row, `None` or infinity means that the job cannot run on that machine.
        machines: A number of identical machines, or a list of `Machine`.
        revenues: What each job earns if it is accepted.
        penalties: What rejecting each job costs. An infinite penalty makes a job mandatory.
        due: When each job is due. It may be negative, for an overdue order, or infinite. It is 0
            if only `late_costs` is given.
        late_costs: For each job, or one number for all: the cost of a unit of time after `due`,
            closed time included.
        deadlines: Numbers or rows: when each job must end if it runs.
        costs: Numbers or rows: what running each job costs.
        releases: Numbers or rows: when each job may start. By default, 0.
        mandatory: The positions, from 0, of the jobs that may not be rejected.
        families: A label for each job. Without them, each job is a family of its own.
        setups: One `Setups`, or a list with one for each machine.
        pause: Whether a job may wait over closed time. If not, it must fit in one open period.
        ids: What output calls the jobs. By default they are numbered from 1.

    >>> problem = rs.OrderProblem([4, 3], 1, revenues=[10, 8], due=[4, 4], late_costs=[1, 2])
    >>> result = rs.solve(problem)
    >>> result.objective, result.schedule.machines
    (15, ((1, 0),))
    """

    kind = "orders"

    def __init__(
        self,
        durations: Times,
        machines: Fleet,
        revenues: Numbers | None = None,
        *,
        penalties: Numbers | None = None,
        due: Numbers | None = None,
        late_costs: Numbers | Number | None = None,
        deadlines: Times | None = None,
        costs: Times | None = None,
        releases: Times | None = None,
        mandatory: Iterable[int] = (),
        families: Iterable[object] | None = None,
        setups: GivenSetups = None,
        pause: bool = False,
        ids: Iterable[object] | None = None,
    ) -> None:
        if revenues is not None and penalties is not None:
            raise InputError("give revenues or penalties, not both")
        rows = sized(durations, "durations")
        super().__init__(len(rows), machines, ids)
        self.sense = "min" if revenues is None else "max"
        self._add(DURATION, rows)
        one_for_all = isinstance(late_costs, str) or not isinstance(late_costs, Iterable | Column)
        if late_costs is not None and one_for_all:
            late_costs = [exact(late_costs, "the late cost")] * len(self)
        if due is None and late_costs is not None:
            due, self.implied_arguments = Column([0] * len(self), Fraction(1)), ("due",)
        given = (REVENUE, revenues), (PENALTY, penalties), (DUE, due), (LATE_COST, late_costs)
        for attribute, values in (*given, (DEADLINE, deadlines), (COST, costs)):
            if values is not None:
                self._add(attribute, values)
        self._add_shop(releases, pause, families, setups)
        self._marked = self.mandatory = self._positions(mandatory)
        if penalties is not None:
            self.mandatory |= self.columns["penalty"].infinite
        elif revenues is None:
            self.mandatory = frozenset(range(len(self)))

    def _argument(self, name: str) -> Any:
        return self._marked if name == "mandatory" else super()._argument(name)

    def _given(self, name: str) -> tuple[Any, ...] | None:
        return self._values(name) if name in self.columns else None

    @cached_property
    def revenues(self) -> tuple[Exact, ...] | None:
        """Each job's exact revenue, or None if no revenues were given."""
        return self._given("revenue")

    @cached_property
    def penalties(self) -> tuple[Any, ...] | None:
        return self._given("penalty")

    @cached_property
    def due(self) -> tuple[Any, ...] | None:
        return self._given("due")

    @cached_property
    def late_costs(self) -> tuple[Exact, ...] | None:
        return self._given("late_cost")

    @cached_property
    def deadlines(self) -> tuple[Any, ...] | None:
        return self._given("deadline")

    @cached_property
    def costs(self) -> tuple[Any, ...] | None:
        return self._given("cost")
