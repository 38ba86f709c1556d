"""The best schedule and bound so far, as costs to minimise."""

import logging
from collections.abc import Callable
from fractions import Fraction

from rejsched.problems import SolverError
from rejsched.problems.numbers import rounded
from rejsched.problems.schedule import Assignment

logger = logging.getLogger("rejsched.progress.search")


class Settled(Exception):
    """Schedule and bound have met, or come as close as was asked: the search is over."""


class Incumbent:
    def __init__(
        self,
        machines: Assignment,
        cost_of: Callable[[Assignment], int],
        shown: Callable[[int], Fraction],
        gap: Fraction,
        quiet: bool = False,
    ) -> None:
        """`shown` turns a cost into the user's objective."""
        self.machines, self.cost, self.bound = machines, cost_of(machines), 0
        self._cost_of, self._shown, self._gap, self._quiet = cost_of, shown, gap, quiet

    def offer(self, machines: Assignment) -> None:
        """Consider a feasible schedule."""
        if (cost := self._cost_of(machines)) < self.cost:
            self.machines, self.cost = [list(jobs) for jobs in machines], cost
            self._moved()

    def prove(self, bound: int) -> None:
        if bound >= self.bound:
            self.bound = bound
            self._moved()

    def _moved(self) -> None:
        if self.bound > self.cost:
            raise SolverError("a bound was beaten by a schedule; please report this instance")
        if not self._quiet:
            shown = (rounded(self._shown(value)) for value in (self.cost, self.bound))
            logger.info("best %s, bound %s", *shown)
        if self.within(self._gap):
            raise Settled

    def within(self, gap: Fraction | float) -> bool:
        """Whether the relative gap is at most that."""
        objective, bound = self._shown(self.cost), self._shown(self.bound)
        return abs(objective - bound) <= gap * max(objective, bound, Fraction(0))
