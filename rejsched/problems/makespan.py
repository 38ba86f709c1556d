"""Makespan with rejection."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import chain
from typing import Any, Self

from rejsched.problems.base import BaseProblem, sized
from rejsched.problems.errors import InputError
from rejsched.problems.numbers import Column, Exact, Number, common_unit, exact, spell, whole


@dataclass(frozen=True)
class MakespanData:
    """The problem in whole numbers: times in `tick`s, costs in `unit`s."""

    sizes: list[int]
    penalties: list[int]  # 0 for a mandatory job
    mandatory: frozenset[int]
    machines: int
    rate: int  # the cost of one tick of makespan
    budget: int | None  # None when it cannot bind
    tick: Fraction = Fraction(1)
    unit: Fraction = Fraction(1)
    spare: Fraction = Fraction(
        0
    )  # the budget's last part of a tick: only a linear program can use it

    @cached_property
    def work(self) -> int:
        return sum(self.sizes)

    @property
    def never(self) -> int:
        """More than any schedule costs."""
        return self.rate * self.work + self.total_penalty + 1

    @cached_property
    def total_penalty(self) -> int:
        return sum(self.penalties)

    @cached_property
    def mandatory_work(self) -> int:
        return sum(map(self.sizes.__getitem__, self.mandatory))

    @cached_property
    def ratio(self) -> Fraction | None:
        """Penalty over size, if all jobs are optional and share one."""
        if self.mandatory:
            return None
        ratio = Fraction(self.total_penalty, self.work or 1)
        top, bottom = ratio.as_integer_ratio()
        pairs = zip(self.sizes, self.penalties, strict=True)
        return ratio if all(e * bottom == p * top for p, e in pairs) else None

    def prohibitive_penalties(self) -> list[int]:
        """The penalties, with a mandatory job's dearer than any schedule that accepts it."""
        never = 2 * self.never
        return [never if j in self.mandatory else e for j, e in enumerate(self.penalties)]

    def room(self, makespan: int) -> int:
        """The most work that a schedule of this makespan can accept."""
        volume = self.machines * makespan
        return volume if self.budget is None else min(volume, self.budget)

    def cost(self, machines: Sequence[Sequence[int]]) -> int:
        """The objective of a feasible assignment; jobs that it leaves out are rejected."""
        makespan = max((sum(map(self.sizes.__getitem__, jobs)) for jobs in machines), default=0)
        saved = sum(map(self.penalties.__getitem__, chain.from_iterable(machines)))
        return self.rate * makespan + self.total_penalty - saved


class MakespanProblem(BaseProblem):
    """Minimise `makespan_cost` * makespan + the penalties of the rejected jobs.

    An infinite penalty makes a job mandatory, and `penalties=None` makes all of them so.
    With a `budget`, the accepted durations add up to at most that.
    """

    kind = "makespan"
    sense = "min"

    def __init__(
        self,
        durations: Iterable[Number] | Column,
        machines: int,
        penalties: Iterable[Number] | Column | None = None,
        *,
        makespan_cost: Number = 1,
        budget: Number | None = None,
        ids: Iterable[object] | None = None,
    ) -> None:
        durations = sized(durations, "durations")
        super().__init__(len(durations), machines, ids)
        self._add_column("duration", durations)
        if penalties is None:
            penalties = Column([0] * len(self), Fraction(1), frozenset(range(len(self))))
        self._add_column("penalty", penalties, finite=False)
        self.makespan_cost = exact(makespan_cost, "makespan_cost")
        unlimited = budget is None or (isinstance(budget, float) and budget == math.inf)
        self.budget = None if unlimited else exact(budget, "budget")
        self.rho: Exact | None = None

    @classmethod
    def proportional(
        cls,
        durations: Iterable[Number] | Column,
        machines: int,
        rho: Number,
        *,
        budget: Number | None = None,
        mandatory: Iterable[int] = (),
        ids: Iterable[object] | None = None,
    ) -> Self:
        """Beaumont et al.: minimise machines * makespan + rho * the rejected work.

        `mandatory` holds the positions of jobs that may not be rejected.
        """
        durations = sized(durations, "durations")
        free = Column([0] * len(durations), Fraction(1))
        problem = cls(durations, machines, free, budget=budget, ids=ids)
        problem.makespan_cost, problem.rho = problem.machines, exact(rho, "rho")
        positions = [whole(j, "a mandatory job", 0, len(problem) - 1) for j in mandatory]
        if len(forced := frozenset(positions)) < len(positions):
            raise InputError("mandatory takes each job's position once, not a mark for every job")
        counts = list(problem.columns["duration"].counts)
        for job in forced:
            counts[job] = 0
        problem.columns["penalty"] = Column.reduced(
            counts, problem.columns["duration"].unit * problem.rho, forced
        )
        return problem

    @cached_property
    def penalties(self) -> tuple[Any, ...]:
        """Exact numbers; `math.inf` for a mandatory job."""
        return self.columns["penalty"].values()

    @cached_property
    def integers(self) -> MakespanData:
        """The whole-number form that algorithms work on. Not part of the stable interface."""
        sizes, tick = self.columns["duration"].counts, self.columns["duration"].unit
        penalty_unit = self.columns["penalty"].unit if any(self.columns["penalty"].counts) else 0
        unit = common_unit(self.makespan_cost * tick, penalty_unit)
        budget = None if self.budget is None else self.budget // tick
        return MakespanData(
            sizes=sizes,
            penalties=self.columns["penalty"].floors(unit),
            mandatory=self.columns["penalty"].infinite,
            machines=self.machines,
            rate=self.makespan_cost * tick // unit,
            budget=budget if budget is not None and budget < sum(sizes) else None,
            tick=tick,
            unit=unit,
            spare=(self.budget or 0) / tick % 1,
        )

    def infeasibility(self) -> str | None:
        """Why no schedule exists, or None if one does."""
        work = self.integers.mandatory_work * self.integers.tick
        if self.budget is None or work <= self.budget:
            return None
        return (
            f"the mandatory jobs take {spell(work)} in all, "
            f"which is more than the budget of {spell(self.budget)}"
        )
