"""The steps of column generation on one instance. Each can be given more effort later."""

import math
from collections.abc import Callable

import numpy as np

from rejsched.engine.column_generation import subgradient
from rejsched.engine.column_generation.branch_and_price import BranchAndPrice
from rejsched.engine.column_generation.core import Core
from rejsched.engine.column_generation.diving import Dive
from rejsched.engine.column_generation.goal import Goal
from rejsched.engine.column_generation.instance import Instance
from rejsched.engine.column_generation.pricing import Duals, LagrangianBound, Pricer
from rejsched.engine.column_generation.relaxation import ColumnGeneration, Relaxation
from rejsched.engine.column_generation.time_indexed import TimeIndexedLp
from rejsched.problems.arrays import Array
from rejsched.runtime.effort import Effort

_MORE_ROUNDS = 3  # each run of the subgradient method is so many times as long as the last
# The LP is slow to converge with so many jobs on a machine, or in a pattern for each class.
_LONG, _MANY = 25, 150
_MAX_ROWS = 10_000  # with more, a single solve of the master takes seconds
_SEEDS = 300  # of the subgradient method's last patterns start the master
_DOUBT = 0.5  # dives that find nothing get this much less time, while the tree has use for it
_NEAR, _FAR = 0.002, 0.02  # gaps of the LP: good enough to dive from; and too wide to wait for


class PatternSearch:
    def __init__(self, instance: Instance, pays: Array, budget: float, effort: Effort) -> None:
        """`pays` is a guess at each job's dual, and `budget` at that of the whole budget."""
        self.instance, self._effort = instance, effort
        y = pays[[group[0] for group in instance.groups]]
        y = np.where(instance.mandatory, y, np.minimum(y, np.array(instance.weights, float)))
        budget *= bool(instance.classes)  # with nothing to run, no later step would lower it
        finite = np.isfinite(y)  # only a mandatory job that fits nowhere has an infinite dual
        if finite.all() and len(y) and not any(instance.weights):
            # The duals then have no scale of their own, and must not all be 0.
            factor = instance.sizes.sum() / y.sum() if y.sum() > 1e-100 else 0
            y, budget = np.maximum(y * factor, instance.sizes / 1000), budget * factor
        guess = Duals(
            np.where(finite, y, 2 * (y[finite].sum() + instance.shop.total_weight + 1)), budget
        )
        self._pricer = Pricer(instance, effort)
        self._guess, before = guess, effort.spent
        bound, columns = self._pricer.price(instance.root, guess)
        self._rounds = subgradient.first_rounds(instance, effort.spent - before)
        self.tree = BranchAndPrice(instance, bound, effort)
        long = len(columns.entry) > _LONG * len(columns.machine_class)
        self._slow = (
            long or len(columns.entry) > _MANY or bool(instance.timed.any() and len(y) > _MANY)
        )
        self._lp: ColumnGeneration | None = None
        self._root: Relaxation | None = None
        self._dive: Dive | None = None
        self._faith = 1.0

    @property
    def bound(self) -> LagrangianBound:
        """The best one for the whole instance, before any branching."""
        assert isinstance(self.tree.root.bound, LagrangianBound)
        return self.tree.root.bound

    @property
    def pays(self) -> Array:
        """Each job's dual in that bound; 0 for a job that is in no group."""
        return np.take(np.append(self.bound.duals.groups, 0), self.instance.group_of)

    @property
    def relaxed(self) -> bool:
        """Whether the root's LP has been solved."""
        return bool(self._root and self._root.converged)

    @property
    def _lp_gap(self) -> float:
        """How far the root's LP is from its bound, as a share of all duals."""
        root = self._root
        if not (root and root.solution) or root.converged:
            return 0
        total = float(root.bound.duals.groups @ self.instance.counts)
        return (root.bound.value - root.solution.value) / max(total, abs(root.bound.value), 1e-9)

    def core(self) -> Core | None:
        """Under the best duals so far; None if jobs have no choice of class to narrow."""
        if len(self.instance.classes) < 2 or self.instance.relaxed:
            return None
        return Core(self.instance, self._pricer.reduced_costs(self.bound.duals))

    def _improver(self, goal: Goal) -> Callable[[LagrangianBound], None]:
        def improved(bound: LagrangianBound) -> None:
            self.tree.tighten(bound)
            goal.prove(self.bound.weight)

        return improved

    def relax(self, goal: Goal, seconds: float, *, slack: float = 0) -> None:
        """Work on the root: by the subgradient method if the LP is slow, and then by the LP."""
        improved, root = self._improver(goal), self.instance.root
        improved(self.bound)
        if self.relaxed or not self.instance.classes or self.bound.weight < goal.target():
            return
        recent = []
        too_large = self.instance.jobs_that_fit > _MAX_ROWS
        if self._lp is None and not too_large and TimeIndexedLp.suits(self.instance):
            flows = TimeIndexedLp(self.instance, self._effort)
            for duals in flows.rounds(self._guess):
                improved(self._pricer.price(root, duals)[0])
            recent = [flows.patterns()]
            goal.offer(self.instance.schedule(flows.dive()))
        elif self._lp_gap > _FAR if self._lp else self._slow or too_large:
            rounds, self._rounds = self._rounds, self._rounds * _MORE_ROUNDS
            recent = subgradient.descend(self._pricer, self.bound, rounds, goal.target(), improved)
            if self.bound.weight < goal.target():
                return
        if too_large:
            return
        self._lp = self._lp or ColumnGeneration(self._pricer, self._guess, self._effort)
        for columns in recent[-1 - _SEEDS // len(self.instance.classes) :]:
            self._lp.master.add(columns)
        until = self._effort.spent + seconds
        self._root = self._lp.solve(
            root, self.bound.duals, goal.target(), slack=slack, until=until, improved=improved
        )

    def dive(self, goal: Goal, seconds: float) -> bool:
        """At least one path, if the root is nearly solved. Returns whether more are left."""
        root = self._root
        if not (self._lp and root and root.solution) or self.bound.weight < goal.target():
            return False
        if self._lp_gap > _NEAR:
            return False
        if self._dive is None:
            lp = self._lp
            if self.instance.rounded:  # patterns must really fit
                safe = Instance(self.instance.shop, self.instance.makespan, round_up=True)
                lp = ColumnGeneration(Pricer(safe, self._effort), self._guess, self._effort)
                root = lp.solve(safe.root, self.bound.duals, goal.target(), slack=0.1)
            self._dive = Dive(lp, root)
        target, until = goal.target(), self._effort.spent + seconds * self._faith
        while (more := self._dive.descend(goal)) and self._effort.spent < until:
            pass
        self._faith = 1 if goal.target() > target or self.tree.stuck else self._faith * _DOUBT
        return more

    def branch(self, goal: Goal, seconds: float = math.inf) -> bool:
        """Returns whether more effort would help."""
        if not (self._lp and self.relaxed):
            return bool(self.instance.classes) and self.bound.weight >= goal.target()
        self.tree.lp = self._lp
        return self.tree.search(goal, self._effort.spent + seconds)
