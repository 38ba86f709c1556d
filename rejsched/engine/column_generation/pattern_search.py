"""Column generation on one instance, in resumable stages such as bounding and diving."""

import math
from collections.abc import Callable

import numpy as np

from rejsched.engine.column_generation import ng_paths, subgradient
from rejsched.engine.column_generation.branch_and_price import BranchAndPrice
from rejsched.engine.column_generation.coarse_lp import CoarseLp
from rejsched.engine.column_generation.columns import Columns
from rejsched.engine.column_generation.core import Core
from rejsched.engine.column_generation.diving import Dive
from rejsched.engine.column_generation.goal import Goal
from rejsched.engine.column_generation.instance import PatternProblem
from rejsched.engine.column_generation.labelling import Labelling
from rejsched.engine.column_generation.pricing import LagrangianBound, PatternDuals, Pricing
from rejsched.engine.column_generation.relaxation import ColumnGeneration, Relaxation
from rejsched.engine.column_generation.time_indexed import TimeIndexedLp
from rejsched.runtime.effort import Effort
from rejsched.shop.arrays import Array

_MORE_ROUNDS = 3  # Each subgradient run has _MORE_ROUNDS times as many rounds as the previous run.
# We expect the master LP to converge slowly if the initial patterns average more jobs than this.
_LONG_PATTERN = 25
# We expect the master LP to converge slowly if the initial patterns total more jobs than this.
_MANY_JOBS = 150
_MAX_ROWS = 10_000  # With more rows than this, a single solve of the master takes seconds.
# If more jobs than this fit on a single machine, we prefer the beam search to the LP.
_MAX_BEAM_ROWS = 60
# The subgradient method has stalled if a run lowers the bound by less than
# _PROGRESS * (bound - weight of the best schedule).
_PROGRESS = 0.05
_SEEDS = 300  # The master starts with about this many of the subgradient method's last patterns.
# When diving finds no better schedule, its time allowance is multiplied by this, unless branching
# is stuck too.
_DIVE_BACKOFF = 0.5
_NEAR = 0.002  # Diving may start once the root LP's value is within this relative gap of its bound.
# The subgradient method runs again if the root LP's relative gap to its bound is above this.
_FAR = 0.02
# For a dive's first LP, column generation stops once
# (bound - LP value) < _DIVE_SLACK * (bound - weight needed to beat the best schedule).
_DIVE_SLACK = 0.1
# More cycles are forbidden without waiting for the LP to converge, once
# (bound - LP value) < _CYCLE_SLACK * (bound - weight needed to beat the best schedule).
_CYCLE_SLACK = 0.3
_CYCLE_SECONDS = 0.08  # They are also forbidden after this long, since most show up early.
# The denominator of the LP's relative gap is at least this, to avoid dividing by 0.
_LEAST_TOTAL = 1e-9
_NEGLIGIBLE = 1e-100  # Duals with a smaller sum count as 0, as scaling them up could overflow.
# If only feasibility matters, each job's initial dual is at least (job length / _DUAL_RANGE).
_DUAL_RANGE = 1000


class PatternSearch:
    def __init__(
        self, instance: PatternProblem, job_duals: Array, budget: float, effort: Effort
    ) -> None:
        """Start from a guess at each job's dual, and at the dual of the energy budget."""
        self.instance, self._effort = instance, effort
        self._pricing, self._guess = Pricing(instance, effort), _guess(instance, job_duals, budget)
        before = effort.spent
        bound, columns = self._pricing.price(instance.root, self._guess)
        self._rounds = subgradient.first_rounds(instance, effort.spent - before)
        self.tree = BranchAndPrice(instance, bound, effort)
        jobs, patterns = len(columns.pair), len(columns.machine_class)
        many_timed = instance.timed.any() and len(instance.groups) > _MANY_JOBS
        # With setups or late costs, the first patterns may be shorter than later ones, so we also
        # estimate how many jobs fit.
        if instance.sequenced.any():
            jobs = max(jobs, instance.jobs_that_fit * patterns // int(instance.root.machines.sum()))
        self._lp_is_slow = bool(jobs > min(_MANY_JOBS, _LONG_PATTERN * patterns) or many_timed)
        # This turns true once an LP or a subgradient run has refined the guessed duals.
        self.has_good_duals = False
        self._has_stalled = False
        self._seeds: list[Columns] = []
        self._lp: ColumnGeneration | None = None
        self._root: Relaxation | None = None
        self._dive: Dive | None = None
        self._dive_share = 1.0
        # This is true while the root's LP may use cycles that ng-paths can forbid.
        self.may_have_cycles = ng_paths.suits(instance)
        self.labelling = Labelling(instance, effort) if Labelling.suits(instance) else None

    @property
    def bound(self) -> LagrangianBound:
        """The best bound for the whole instance, before any branching."""
        assert isinstance(self.tree.root.bound, LagrangianBound)
        return self.tree.root.bound

    @property
    def job_duals(self) -> Array:
        """Each job's dual in the best bound, or 0 for a job that was left out of the model."""
        return np.take(np.append(self.bound.duals.groups, 0), self.instance.group_of)

    @property
    def is_too_large(self) -> bool:
        """Whether the master LP would have too many rows to be worth solving."""
        return self.instance.jobs_that_fit > (_MAX_BEAM_ROWS if self.labelling else _MAX_ROWS)

    @property
    def needs_subgradient(self) -> bool:
        if self.labelling and self._has_stalled:
            return False
        if self._lp:
            return self._lp_gap > _FAR and not self._pricing.ng_paths
        return self.is_too_large or (self._lp_is_slow and not self.has_good_duals)

    @property
    def root_is_solved(self) -> bool:
        return bool(self._root and self._root.converged)

    @property
    def is_forbidding_cycles(self) -> bool:
        """Whether `forbid_cycles` has begun, and has more to do."""
        return self.may_have_cycles and self._pricing.ng_paths is not None

    @property
    def root_is_nearly_solved(self) -> bool:
        return bool(self._root and self._root.solution) and self._lp_gap <= _NEAR

    @property
    def _lp_gap(self) -> float:
        """At the root, (bound - LP value) / max(abs(bound), sum of the jobs' duals)."""
        root = self._root
        if not (root and root.solution) or root.converged:
            return 0
        total = float(root.bound.duals.groups @ self.instance.counts)
        return (root.bound.value - root.solution.value) / max(
            total, abs(root.bound.value), _LEAST_TOTAL
        )

    def start_from_time_indexed_lp(self, goal: Goal) -> None:
        flows, improved = TimeIndexedLp(self.instance, self._effort), self._improver(goal)
        for duals in flows.rounds(self._guess):
            improved(self._pricing.price(self.instance.root, duals)[0])
        self._seeds, self.has_good_duals = [flows.patterns()], True
        goal.offer(self.instance.schedule(flows.dive()))

    def start_from_coarse_lp(self, goal: Goal) -> None:
        improved, self.has_good_duals = self._improver(goal), True
        for duals in CoarseLp(self._pricing, self._effort).rounds():
            improved(self._pricing.price(self.instance.root, duals)[0])

    def descend(self, goal: Goal) -> None:
        """Improve the bound by one run of the subgradient method."""
        pace, rounds, before = subgradient.USUAL, self._rounds, self.bound.value
        if self.labelling:
            pace = subgradient.POLISHING if self.has_good_duals else subgradient.BOLD
        else:
            self._rounds *= _MORE_ROUNDS
        improved, self.has_good_duals = self._improver(goal), True
        target, bound = goal.target(), self.bound
        self._seeds = subgradient.descend(self._pricing, bound, rounds, target, improved, pace)
        self._has_stalled = before - self.bound.value < _PROGRESS * (before - target + 1)

    def solve_root(self, goal: Goal, until: float = math.inf, slack: float = 0) -> None:
        lp = self._lp = self._lp or ColumnGeneration(self._pricing, self._guess, self._effort)
        self.tree.lp, self.has_good_duals = lp, True
        for columns in self._seeds[-1 - _SEEDS // len(self.instance.classes) :]:
            lp.master.add(columns)
        self._seeds, root, improved = [], self.instance.root, self._improver(goal)
        self._root = lp.solve(
            root, self.bound.duals, goal.target(), slack=slack, until=until, improved=improved
        )

    def forbid_cycles(self, goal: Goal, until: float) -> None:
        """Forbid the cycles that the root's LP uses and solve it again, until it has none."""
        assert self._lp and self._root
        paths, self._dive = self._pricing.use_ng_paths(), None
        while (solution := self._root.solution) and self._effort.spent < until:
            if paths.forbid_cycles(solution.columns):
                self._lp.master.forbid(paths.forbidden)
                self.solve_root(
                    goal,
                    self._effort.spent + _CYCLE_SECONDS,
                    _CYCLE_SLACK,
                )
            elif self._root.converged:
                self.may_have_cycles = False
                return
            else:
                self.solve_root(goal, until)

    def core(self) -> Core:
        """Return the job-class pairs' reduced costs under the best duals so far, as a `Core`."""
        return Core(self.instance, self.bound, self._pricing.reduced_costs(self.bound.duals))

    def dive(self, goal: Goal, seconds: float) -> bool:
        """Dive for about `seconds`, and at least once. Return whether more dives remain."""
        if self.bound.weight < goal.target():
            return False
        self._dive = self._dive or self._new_dive(goal)
        target, until = goal.target(), self._effort.spent + seconds * self._dive_share
        while (more := self._dive.descend(goal)) and self._effort.spent < until:
            pass
        worthwhile = goal.target() > target or self.tree.stuck
        self._dive_share = 1 if worthwhile else self._dive_share * _DIVE_BACKOFF
        return more

    def _new_dive(self, goal: Goal) -> Dive:
        """Return a new dive from the root.

        On a time grid, the dive gets its own LP with lengths rounded up, so patterns are feasible.
        """
        assert self._lp and self._root
        if not self.instance.rounded:
            return Dive(self._lp, self._root)
        safe = self.instance.rounded_up()
        lp = ColumnGeneration(Pricing(safe, self._effort), self._guess, self._effort)
        return Dive(lp, lp.solve(safe.root, self.bound.duals, goal.target(), slack=_DIVE_SLACK))

    def _improver(self, goal: Goal) -> Callable[[LagrangianBound], None]:
        def improved(bound: LagrangianBound) -> None:
            self.tree.tighten(bound)
            goal.prove(self.bound.weight)

        return improved


def _guess(instance: PatternProblem, job_duals: Array, budget: float) -> PatternDuals:
    """Turn guessed duals for the jobs into finite duals for the groups of identical jobs."""
    y = job_duals[[group[0] for group in instance.groups]]
    y = np.where(instance.mandatory, y, np.minimum(y, np.array(instance.weights, float)))
    # If no machine can run anything, no later step would correct the duals.
    if not instance.classes:
        y, budget = np.where(instance.mandatory, np.inf, y), 0
    finite = np.isfinite(y)  # Only a mandatory job that fits nowhere has an infinite dual.
    if finite.all() and len(y) and instance.shop.only_feasibility:
        # If only feasibility matters, the duals have no natural scale. We scale them to the jobs'
        # lengths, and keep them above 0.
        factor = instance.sizes.sum() / y.sum() if y.sum() > _NEGLIGIBLE else 0
        y, budget = np.maximum(y * factor, instance.sizes / _DUAL_RANGE), budget * factor
    prohibitive = 2 * (y[finite].sum() + instance.shop.total_weight + 1)
    return PatternDuals(np.where(finite, y, prohibitive), budget)
