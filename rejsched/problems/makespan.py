"""Makespan with rejection."""

import math
from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from functools import cached_property
from typing import Any, Self

from rejsched.problems.attributes import DURATION, PENALTY
from rejsched.problems.base import BaseProblem, Fleet, GivenSetups, Times, sized
from rejsched.problems.errors import InputError
from rejsched.problems.numbers import Column, Exact, Number, exact, spell

_SET_BY_RHO = {"penalties", "makespan_cost"}


class MakespanProblem(BaseProblem):
    """Minimise `makespan_cost` * makespan + the penalties of the rejected jobs.

    The makespan is when the last job ends, counted from 0, closed time included.

    Args:
        durations: A number for each job, or a row for each job with a number for each machine.
            In a row, `None` or infinity means that the job cannot run on that machine.
        machines: A number of identical machines, or a list of `Machine`.
        penalties: What rejecting each job costs. An infinite penalty makes a job mandatory, and
            `penalties=None` makes every job mandatory.
        makespan_cost: The cost of one unit of makespan.
        budget: A cap on the sum, over the machines, of rate * busy time. On identical machines
            that is the sum of the accepted durations.
        releases: Numbers or rows: when each job may start. By default, 0.
        pause: Whether a job may wait over closed time. If not, it must fit in one open period.
        ids: What output calls the jobs. By default they are numbered from 1.
        families: A label for each job. Without them, each job is a family of its own.
        setups: One `Setups`, or a list with one for each machine.

    A float means its shortest decimal spelling, so 0.1 is exactly one tenth.

    >>> rs.solve(rs.MakespanProblem([8, 8, 7, 3], machines=2, penalties=[9, 7, 4, 1])).objective
    13
    """

    kind = "makespan"
    sense = "min"

    def __init__(
        self,
        durations: Times,
        machines: Fleet,
        penalties: Iterable[Number] | Column | None = None,
        *,
        makespan_cost: Number = 1,
        budget: Number | None = None,
        releases: Times | None = None,
        pause: bool = False,
        ids: Iterable[object] | None = None,
        families: Iterable[object] | None = None,
        setups: GivenSetups = None,
    ) -> None:
        rows = sized(durations, "durations")
        super().__init__(len(rows), machines, ids)
        self._add(DURATION, rows)
        if penalties is None:
            penalties = Column([0] * len(self), Fraction(1), frozenset(range(len(self))))
            self.implied_arguments = ("penalties",)
        self._add(PENALTY, penalties)
        self.makespan_cost = exact(makespan_cost, "makespan_cost")
        unlimited = budget is None or (isinstance(budget, float) and budget == math.inf)
        self.budget = None if unlimited else exact(budget, "budget")
        self.rho: Exact | None = None
        self.mandatory = self.columns["penalty"].infinite
        self._add_shop(releases, pause, families, setups)

    @classmethod
    def proportional(
        cls,
        durations: Times,
        machines: Fleet,
        rho: Number,
        *,
        budget: Number | None = None,
        mandatory: Iterable[int] = (),
        releases: Times | None = None,
        pause: bool = False,
        ids: Iterable[object] | None = None,
        families: Iterable[object] | None = None,
        setups: GivenSetups = None,
    ) -> Self:
        """The problem of Beaumont et al.: minimise machines * makespan + rho * the rejected work.

        Args:
            rho: The penalty for each unit of a rejected job's duration at speed 1. By comparison,
                each machine costs 1 per unit of makespan, busy or not.
            mandatory: The positions, from 0, of the jobs that may not be rejected.

        The other arguments are as for `MakespanProblem`.

        >>> rs.solve(rs.MakespanProblem.proportional([10, 3, 3], machines=2, rho=1.2)).objective
        18
        """
        rows = sized(durations, "durations")
        free = Column([0] * len(rows), Fraction(1))
        shop: dict[str, Any] = {"releases": releases, "families": families, "setups": setups}
        problem = cls(rows, machines, free, budget=budget, pause=pause, ids=ids, **shop)
        price, forced = exact(rho, "rho"), problem._positions(mandatory)
        work = problem._one_duration_each("penalties in place of rho")
        counts = list(work.counts)
        for job in forced:
            counts[job] = 0
        # Bypassing immutability is safe here: the problem is new and has no cached values yet.
        problem._add(PENALTY, Column.reduced(counts, work.unit * price, forced))
        vars(problem).update(
            rho=price,
            makespan_cost=problem.machines,
            mandatory=forced,
            implied_arguments=("penalties",),
        )
        return problem

    def rebuilt(self, changes: Mapping[str, Any]) -> Self:
        """Not part of the stable interface."""
        if changes.get("rho") is not None:
            if self.rho is None:
                raise InputError("rho can be replaced only in a problem that was made with a rho")
            if _SET_BY_RHO & changes.keys():
                raise InputError("rho sets the penalties and makespan_cost, so give it or them")
        elif self._constructor(changes) is type(self):
            kept = {} if self.rho is None else {"penalties": self.columns["penalty"]}
            changes = kept | {name: value for name, value in changes.items() if name != "rho"}
        return super().rebuilt(changes)

    def _constructor(self, changes: Mapping[str, Any]) -> Callable[..., Self]:
        ordinary = changes.get("rho", self.rho) is None or _SET_BY_RHO & changes.keys()
        return type(self) if ordinary else type(self).proportional

    @cached_property
    def penalties(self) -> tuple[Any, ...]:
        """Each job's exact penalty, which is `math.inf` for a mandatory job."""
        return self.columns["penalty"].values()

    def infeasibility(self) -> str | None:
        """Return why no schedule exists, or None if one does. `features` must be empty."""
        self.require_plain()
        work = self.columns["duration"].total(self.mandatory)
        if self.budget is None or work <= self.budget:
            return None
        return over_budget(work, self.budget)


def over_budget(work: Exact, budget: Exact) -> str:
    """Return the message that the mandatory jobs need more than the budget."""
    return (
        f"the mandatory jobs take {spell(work)} in all, "
        f"which is more than the budget of {spell(budget)}"
    )


def plain_infeasibility(problem: object) -> str | None:
    """Return why a makespan problem without `features` has no schedule, or else None.

    With features such as release dates or setups, only a search can decide feasibility.
    """
    if isinstance(problem, MakespanProblem) and problem.plain:
        return problem.infeasibility()
    return None
