"""What a search knows: the best schedule, and the best bound with its certificate."""

import logging
import random
from collections.abc import Callable
from fractions import Fraction
from functools import cached_property
from typing import Any

from rejsched.algorithms.outcome import Conflict
from rejsched.bounds.curve import Curve
from rejsched.bounds.envelope import Envelope
from rejsched.bounds.quick import Bound
from rejsched.bounds.segments import SegmentDuals, segment_duals
from rejsched.bounds.volume import counting_curve
from rejsched.engine import parameters
from rejsched.engine.recorder import Recorder
from rejsched.problems import SolverError
from rejsched.problems.numbers import Exact, rounded, tidy
from rejsched.problems.schedule import Assignment
from rejsched.runtime.clock import Clock
from rejsched.runtime.effort import Effort
from rejsched.shop.evaluator import Evaluation, evaluate, lost_weight
from rejsched.shop.identical import MakespanData
from rejsched.shop.shop import Shop

Record = dict[str, Any]
# A certificate that is expensive to write out is passed as a function that writes it.
Certificate = Record | Callable[[], Record]

logger = logging.getLogger("rejsched.progress.search")


class Progress:
    """The best schedule and the best bound so far.

    The search minimises a cost: the weight that is lost, plus any makespan term of the
    objective. These methods only record results. The search ends at the next
    `Effort.checkpoint` after `settled` becomes true.
    """

    def __init__(self, shop: Shop, effort: Effort, rng: random.Random, gap: Fraction) -> None:
        """The search will stop once the relative optimality gap is at most `gap`."""
        self.shop, self.effort, self.rng, self.gap = shop, effort, rng, gap
        self.clock, self.recorder = effort.clock, Recorder(effort)
        self.best: Evaluation = evaluate(shop, [])
        self.bound = 0
        self.is_quiet = False  # The search of one part of a shop logs no progress.
        self.conflict: Conflict | None = None
        self.settled = self.within(gap)
        # The jobs accepted in the relaxation that merges all machines into one fast machine.
        self.pooled_jobs: list[int] = []
        self._certified: tuple[int, Certificate] | None = None
        effort.reached_goal = lambda: self.settled
        hurried = self.clock.remaining < parameters.FIRST_PLAN_SECONDS
        self.first_plan_clock = Clock(parameters.FIRST_PLAN_SECONDS) if hurried else self.clock

    @property
    def has_schedule(self) -> bool:
        """Whether a schedule is known that runs every mandatory job."""
        return self.best.cost < self.shop.infinite_cost

    @property
    def has_makespan(self) -> bool:
        return self.shop.makespan_cost is not None

    @cached_property
    def makespan_data(self) -> MakespanData:
        """The shop relaxed to identical machines. Only for objectives that include the makespan."""
        return MakespanData.of(self.shop)

    @cached_property
    def envelope(self) -> Envelope:
        """A lower bound on the cost at each makespan. Only for objectives with a makespan term."""
        assert self.has_makespan
        return Envelope(counting_curve(self.makespan_data), self.shop.horizon)

    @cached_property
    def duals(self) -> SegmentDuals:
        """Rough dual values of machine time, at the makespan whose cost bound is lowest."""
        makespan = self.lowest_makespan() if self.has_makespan else self.shop.horizon
        return segment_duals(self.shop, makespan, self.clock)

    def offer(self, sequences: Assignment, *, or_equal: bool = False) -> Evaluation | None:
        """Evaluate a schedule, dropping jobs that do not fit, and keep it if it is the best so far.

        Returns the evaluation; None if the rejected jobs alone cost as much as the best schedule.
        With `or_equal`, it also replaces a schedule of the same cost.
        """
        if lost_weight(self.shop, sequences) >= self.best.cost + or_equal:
            return None
        plan = evaluate(self.shop, sequences)
        if or_equal and plan.cost == self.best.cost:
            self.best = plan
        elif plan.cost < self.best.cost:
            self.best = plan
            self.recorder.better_schedule(self.objective(plan.cost))
            self._moved()
        return plan

    def prove(self, cost: int, certificate: Certificate | None = None) -> None:
        """Record that no schedule costs less than `cost`."""
        if certificate is not None and (not self._certified or cost > self._certified[0]):
            self._certified = cost, certificate
        if cost > self.bound:
            self.bound = cost
            self.recorder.better_bound(self.objective(cost))
            self._moved()

    def prove_weight(self, weight: int, certificate: Certificate) -> None:
        """Record that no schedule accepts more than `weight`. Not for makespan objectives."""
        self.prove(min(self.shop.total_weight - weight, self.shop.infinite_cost), certificate)

    def prove_curve(self, curve: Curve | None) -> None:
        """Record a lower bound on the cost at each makespan, and update the overall bound."""
        if curve:
            self.envelope.add(curve)
        self.prove(min(self.envelope.lowest()[0], self.shop.infinite_cost))

    def rule_out(self, conflict: Conflict) -> None:
        """Record that no schedule exists, because the jobs in `conflict` cannot all run."""
        self.conflict, self.settled = conflict, True

    def lowest_makespan(self) -> int:
        """Returns the makespan whose lower bound on the cost is smallest."""
        return self.envelope.lowest()[1]

    def open_makespans(self) -> tuple[int, int]:
        """Returns the shortest and the longest makespan that a better schedule might have."""
        return self.envelope.window(self.best.cost)

    def within(self, gap: Fraction | float) -> bool:
        """Whether the relative gap between the best schedule and the bound is at most `gap`."""
        if self.bound == self.best.cost or not (gap and self.has_schedule):
            return self.bound == self.best.cost
        sizes = (abs(self.shop.objective(cost)) for cost in (self.best.cost, self.bound))
        return self.best.cost - self.bound <= Fraction(gap) * max(sizes)

    def objective(self, cost: int) -> Exact:
        """Convert an internal cost to the objective value in the user's units."""
        return tidy(self.shop.objective(cost) * self.shop.unit)

    def bounds(self) -> list[Bound]:
        """Returns the best bound overall, and the best certified bounds, as objective values."""
        found: list[tuple[int, Record | None]] = [(self.bound, None)]
        if self.has_makespan:
            found.insert(0, (self.envelope.lowest()[0], self.envelope.certificate()))
        if certified := self.certified():
            found.append(certified)
        return [Bound(self.shop.objective(cost), proof) for cost, proof in found]

    def certified(self) -> tuple[int, Record] | None:
        """Returns the best bound on the cost that `prove` got a certificate for, with it."""
        if self._certified is None:
            return None
        cost, proof = self._certified
        return cost, proof() if callable(proof) else proof

    def _moved(self) -> None:
        if self.bound > self.best.cost:
            raise SolverError("a bound was beaten by a schedule; please report this instance")
        # A proof that no makespan is feasible does not settle the search, because we must still
        # find the conflicting jobs to report.
        self.settled = self.within(self.gap) and (self.has_schedule or not self.has_makespan)
        has_objective = self.has_makespan or not self.shop.only_feasibility
        if self.has_schedule and has_objective and not self.is_quiet:
            shown = (rounded(self.objective(cost)) for cost in (self.best.cost, self.bound))
            logger.info("best %s, bound %s", *shown)
