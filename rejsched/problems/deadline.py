"""Jobs with deadlines."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import chain
from typing import Any

from rejsched.problems.base import BaseProblem, sized
from rejsched.problems.numbers import Column, Exact, Number


@dataclass(frozen=True)
class DeadlineData:
    """The problem in whole numbers: times in `tick`s, weights in `unit`s.

    Machines need never idle, so jobs end on whole ticks and no later than the total work.
    Deadlines are cut to match, which changes no schedule's feasibility.
    """

    sizes: list[int]
    deadlines: list[int]
    weights: list[int]
    machines: int
    tick: Fraction = Fraction(1)
    unit: Fraction = Fraction(1)
    uncut: Sequence[int] = ()  # the deadlines before that cut

    @cached_property
    def candidates(self) -> list[int]:
        """The jobs that take time and can be on time, earliest deadline first."""
        sizes, deadlines = self.sizes, self.deadlines
        jobs = (j for j, size in enumerate(sizes) if 0 < size <= deadlines[j])
        return sorted(jobs, key=deadlines.__getitem__)

    @cached_property
    def instant(self) -> list[int]:
        """The jobs that take no time: any machine runs them first, at no cost."""
        return [j for j, size in enumerate(self.sizes) if size == 0]

    def columns(self, jobs: Sequence[int]) -> tuple[list[int], list[int], list[int]]:
        """The sizes, deadlines and weights of some jobs."""
        p, d, w = (
            list(map(c.__getitem__, jobs)) for c in (self.sizes, self.deadlines, self.weights)
        )
        return p, d, w

    def weight(self, machines: Sequence[Sequence[int]]) -> int:
        return sum(map(self.weights.__getitem__, chain.from_iterable(machines)))


class DeadlineProblem(BaseProblem):
    """Maximise the weight of the jobs that end by their deadlines; reject the rest.

    A job's weight is its duration unless `weights` are given. A deadline may be infinite.
    """

    kind = "deadline"
    sense = "max"

    def __init__(
        self,
        durations: Iterable[Number] | Column,
        deadlines: Iterable[Number] | Column,
        machines: int,
        weights: Iterable[Number] | Column | None = None,
        *,
        ids: Iterable[object] | None = None,
    ) -> None:
        durations = sized(durations, "durations")
        super().__init__(len(durations), machines, ids)
        self._add_column("duration", durations)
        self._add_column("deadline", deadlines, finite=False)
        self._add_column("weight", self.columns["duration"] if weights is None else weights)

    @cached_property
    def deadlines(self) -> tuple[Any, ...]:
        """Exact numbers; `math.inf` for a job without a deadline."""
        return self.columns["deadline"].values()

    @cached_property
    def weights(self) -> tuple[Exact, ...]:
        return self.columns["weight"].values()

    @cached_property
    def integers(self) -> DeadlineData:
        """The whole-number form that algorithms work on. Not part of the stable interface."""
        sizes, tick = self.columns["duration"].counts, self.columns["duration"].unit
        total = sum(sizes)
        uncut = list(self.columns["deadline"].floors(tick))
        for job in self.columns["deadline"].infinite:
            uncut[job] = total
        deadlines = [min(deadline, total) for deadline in uncut]
        weights = self.columns["weight"]
        return DeadlineData(
            sizes, deadlines, weights.counts, self.machines, tick, weights.unit, uncut
        )
