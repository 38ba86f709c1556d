"""The state passed to each step: the best schedule and bound, and the list of all steps."""

import random
from fractions import Fraction
from functools import cached_property
from typing import Protocol

from rejsched.engine.identical import IdenticalDeadlines, IdenticalMakespan
from rejsched.engine.progress import Progress
from rejsched.engine.step import Ability
from rejsched.runtime.effort import Effort
from rejsched.shop.arrays import Array
from rejsched.shop.identical import DeadlineData
from rejsched.shop.shop import Shop


class StepList(Protocol):
    """What a step may ask of the list that it belongs to. `driver.Steps` implements it."""

    def provide(self, ability: Ability) -> bool: ...

    def without(self, *names: str) -> "StepList": ...

    def run(self, state: "SearchState") -> bool: ...


class SearchState(Progress):
    def __init__(
        self,
        shop: Shop,
        steps: StepList,
        effort: Effort,
        rng: random.Random,
        gap: Fraction = Fraction(0),
    ) -> None:
        super().__init__(shop, effort, rng, gap)
        self.steps = steps
        self.has_predecessor_duals = False  # This turns true once the predecessor LP has run.

    @cached_property
    def identical(self) -> IdenticalDeadlines | IdenticalMakespan:
        """The steps that treat the shop as identical machines, and their results so far."""
        if self.has_makespan:
            return IdenticalMakespan(self, self.makespan_data)
        return IdenticalDeadlines(self, DeadlineData.of(self.shop))

    @cached_property
    def guess(self) -> tuple[Array, float]:
        """The duals with which pricing starts: one per job, and one for the budget constraint.

        A step that finds better ones replaces them.
        """
        identical = self.identical
        if isinstance(identical, IdenticalDeadlines) and identical.fits:
            return identical.job_duals(), self.duals.budget
        return self.duals.job_duals, self.duals.budget
