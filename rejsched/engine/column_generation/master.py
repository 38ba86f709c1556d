"""The restricted master problem. It is no Pyomo model, since it is re-solved constantly.

    maximise    sum_g weight_g * accepted_g - sum_S cost(S) * x_S
    subject to  accepted_g <= sum_S copies(g, S) * x_S       for each group g
                sum_{S of class c} x_S <= machines_c         for each class c
                sum_S share(S) * x_S <= 1                    under a budget
                the node's limits on each accepted_g, and on their sum

A group g is a set of identical jobs, and a pattern S is what one machine of class c runs.
A group's row is added only once the group is in a pattern or must be accepted. Expensive
artificial variables stand in for missing jobs, so the program is always feasible.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from rejsched.engine import effort_rates
from rejsched.engine.column_generation.columns import Columns
from rejsched.engine.column_generation.instance import Pattern, PatternProblem, Restriction
from rejsched.engine.column_generation.pricing import PatternDuals
from rejsched.runtime.effort import Effort
from rejsched.shop.arrays import Array
from rejsched.solver.dense import DenseLp
from rejsched.solver.incremental import GrowingLp

TOLERANCE = 1e-6
_UNUSED = 1e-5  # A pattern whose LP value is below this counts as unused.

# An artificial variable stands in for a missing job. Its cost starts at _PENALTY times the largest
# job weight, and each call of `raise_penalties` multiplies the cost by _PENALTY.
_PENALTY = 20
_MAX_PENALTY = 1e7  # With higher penalties, HiGHS's tolerances would swamp the weights.
_WEIGHT_RANGE = 1e5  # After scaling, no weight exceeds this, which keeps the LP well conditioned.
# If only feasibility matters, leaving a job out costs _GUESS_MARGIN times its guessed dual.
_GUESS_MARGIN = 2
# When we set penalties, each guessed dual is raised to at least (largest dual / _PENALTY_RANGE), so
# that leaving a job out is never free.
_PENALTY_RANGE = 1e4
# To estimate an LP solve's running time, we count this many extra non-zeros per column.
_NONZEROS_PER_PATTERN = 3
_DENSE_ROWS = 800  # With more rows than this, HiGHS is faster than our dense simplex method.
# We estimate the master's rows as _ROWS_PER_JOB times the accepted jobs, since some rejected jobs
# get a row too.
_ROWS_PER_JOB = 1.5
_KEPT_PATTERNS = 300  # `prune` keeps at least this many columns in the master.
_KEPT_PER_ROW = 3  # `prune` keeps this many more columns for each job group that has a row.


@dataclass(frozen=True, eq=False)
class MasterSolution:
    value: float  # This is the LP's objective, including the artificial variables' penalties.
    duals: PatternDuals
    machine_duals: Array
    accepted: Array  # This counts the accepted jobs of each job group, and then their total.
    missing: float  # Artificial variables stand in for this many jobs.
    columns: Columns  # Only the patterns with a positive LP value are listed.
    amounts: Array

    def patterns(self, instance: PatternProblem) -> list[tuple[float, Pattern]]:
        """Return (LP value, pattern) for each pattern in use, the largest value first."""
        columns = self.columns
        order = np.lexsort((columns.pair, columns.start, columns.owner))
        groups = instance.group[columns.pair[order]].tolist()
        ends = np.searchsorted(columns.owner, np.arange(len(self.amounts) + 1)).tolist()
        classes, amounts = columns.machine_class.tolist(), self.amounts.tolist()
        costs = list(map(round, columns.cost.tolist()))
        return [
            (amounts[k], Pattern(classes[k], tuple(groups[ends[k] : ends[k + 1]]), costs[k]))
            for k in np.argsort(-self.amounts, kind="stable").tolist()
        ]


class Master:
    def __init__(self, instance: PatternProblem, guess: PatternDuals, effort: Effort) -> None:
        self._instance, self._effort, self._node = instance, effort, instance.root
        weights = np.array(instance.weights, float)
        if not instance.shop.only_feasibility:
            magnitudes = np.maximum(weights, guess.groups) if instance.shop.has_costs else weights
            magnitudes = magnitudes[magnitudes > 0] if magnitudes.any() else np.ones(1)
            self._penalties = np.full(len(weights), _PENALTY * magnitudes.max())
            typical = max(float(np.median(magnitudes)), magnitudes.max() / _WEIGHT_RANGE)
        # If only feasibility matters, any positive penalty exposes a missing job. Low penalties
        # keep the duals near the guess, which speeds up convergence.
        else:
            self._penalties = _GUESS_MARGIN * np.maximum(
                guess.groups, guess.groups.max(initial=0) / _PENALTY_RANGE or 1
            )
            typical = float(self._penalties.mean())
        # HiGHS's tolerances are absolute, so a typical weight is brought near 1.
        self._scale, self._weights = typical, weights
        classes = len(instance.classes)
        rows = min(len(weights), _ROWS_PER_JOB * instance.jobs_that_fit) + classes
        self._lp = DenseLp() if rows <= _DENSE_ROWS else GrowingLp()
        self._budget_row, self._total_row = classes, classes + 1
        self._lp.add_rows(
            np.full(classes + 2, -math.inf), np.array([*self._node.machines, 1, math.inf])
        )
        self._row, self._accepted = np.full(len(weights), -1), np.zeros(len(weights), int)
        self._artificial = np.zeros(len(weights), int)
        self._lp.add_columns(
            np.array([self._penalties.max() / typical]), [0], [self._total_row], [1]
        )
        self._columns = Columns(*[np.zeros(0, int)] * 7)
        self._positions = np.zeros(0, int)  # This holds each pattern's column number in the LP.
        self._enabled = np.zeros(0, bool)
        self.restrict(self._node)

    def _add_rows(self, groups: Array) -> None:
        groups = np.unique(groups[self._row[groups] < 0])
        if count := len(groups):
            lp, node, index = self._lp, self._node, np.arange(count)
            self._row[groups] = rows = lp.add_rows(np.zeros(count), np.full(count, math.inf))
            cells = np.column_stack((np.full(count, self._total_row), rows)).ravel()
            costs = -self._weights[groups] / self._scale
            self._accepted[groups] = lp.add_columns(
                costs, 2 * index, cells, np.tile([1, -1], count)
            )
            lp.bound_columns(self._accepted[groups], node.lower[groups], node.upper[groups])
            costs = self._penalties[groups] / self._scale
            self._artificial[groups] = lp.add_columns(costs, index, rows, np.ones(count))

    def add(self, columns: Columns) -> None:
        instance, count = self._instance, len(columns.machine_class)
        groups, index = instance.group[columns.pair], np.arange(count)
        self._add_rows(groups)
        parts = [
            (columns.owner, self._row[groups], np.ones(len(groups))),
            (index, columns.machine_class, np.ones(count)),
        ]
        if instance.shop.budget:
            parts.append((index, np.full(count, self._budget_row), columns.share))
        owners, rows, values = map(np.concatenate, zip(*parts, strict=True))
        cells, indices = np.unique(owners << 32 | rows, return_inverse=True)
        starts, sums = np.searchsorted(cells >> 32, index), np.bincount(indices, values)
        added = self._lp.add_columns(columns.cost / self._scale, starts, cells & (2**32 - 1), sums)
        self._columns, self._positions = (
            self._columns.joined(columns),
            np.append(self._positions, added),
        )
        self._enabled = np.append(self._enabled, np.ones(count, bool))

    def restrict(self, node: Restriction) -> None:
        """Impose the node's limits, and disable the patterns that violate its time windows."""
        old, self._node, lp, columns = self._node, node, self._lp, self._columns
        self._add_rows(np.flatnonzero(node.lower[:-1]))
        changed = ((node.lower != old.lower) | (node.upper != old.upper))[:-1] & (self._row >= 0)
        lp.bound_columns(
            self._accepted[changed], node.lower[:-1][changed], node.upper[:-1][changed]
        )
        lp.bound_row(self._total_row, node.lower[-1] or -math.inf, node.upper[-1])
        lp.bound_row(self._budget_row, -math.inf, node.budget)
        for c in np.flatnonzero(node.machines != old.machines).tolist():
            lp.bound_row(c, -math.inf, node.machines[c])
        ends = columns.start + self._instance.length[columns.pair]
        outside = (columns.start < node.release[columns.pair]) | (
            ends > node.deadline[columns.pair]
        )
        enabled = columns.sums(outside) == 0
        changed, self._enabled = enabled != self._enabled, enabled
        upper = np.where(enabled[changed], math.inf, 0)
        lp.bound_columns(self._positions[changed], np.zeros(len(upper)), upper)

    def forbid(self, is_forbidden: Callable[[Columns], Array]) -> None:
        """Disable some patterns for good, by moving their jobs outside every time window."""
        columns = self._columns
        starts = np.where(is_forbidden(columns)[columns.owner], -1, columns.start)
        self._columns = replace(columns, start=starts)
        self.restrict(self._node)

    def raise_penalties(self) -> bool:
        """Try to raise the cost of the artificial variables. Return whether it rose."""
        settled = self._instance.shop.only_feasibility
        if settled or self._penalties.max() > _MAX_PENALTY * self._scale:
            return False
        self._penalties *= _PENALTY
        seen = self._row >= 0
        costs = np.append(self._penalties.max(), self._penalties[seen]) / self._scale
        self._lp.set_costs(np.append(0, self._artificial[seen]), costs)
        return True

    def solve(self) -> MasterSolution:
        value, x, duals, pivots = self._lp.solve(self._effort.clock)
        duals *= self._scale
        seen, node = self._row >= 0, self._node
        # A job group with no LP row is rejected. We give it the least dual that justifies this.
        groups = np.where(seen, duals[self._row], self._weights + duals[self._total_row]).clip(0)
        accepted = np.where(seen, x[self._accepted], 0)
        free = (node.lower[:-1] == 0) & (node.upper[:-1] > 0)
        groups = np.where(
            free, np.minimum(groups, (self._weights + duals[self._total_row]).clip(0)), groups
        )
        amounts = x[self._positions]
        used = amounts > _UNUSED
        solution = MasterSolution(
            node.fixed - value * self._scale,
            PatternDuals(groups, max(0, -duals[self._budget_row])),
            (-duals[: self._budget_row]).clip(0),
            np.append(accepted, accepted.sum()),
            float(x[0] + x[self._artificial[seen]].sum()),
            self._columns.only(used),
            amounts[used],
        )
        nonzeros = len(self._columns.pair) + _NONZEROS_PER_PATTERN * len(self._positions)
        if isinstance(self._lp, DenseLp):
            effort = effort_rates.DENSE_LP.of(nonzeros, len(duals) ** 2, pivots)
        else:
            effort = effort_rates.SPARSE_LP.of(nonzeros, len(duals), pivots)
        self._effort.spend(effort)
        return solution

    def gains(self, columns: Columns, solution: MasterSolution) -> Array:
        """Return the patterns' reduced costs, divided by a typical job weight."""
        instance, duals = self._instance, solution.duals
        values = columns.sums(duals.groups[instance.group[columns.pair]])
        gains = values - columns.cost - duals.budget * columns.share
        gains -= solution.machine_duals[columns.machine_class]
        return np.asarray(gains / self._scale)

    def prune(self) -> None:
        """If the master has too many columns, drop those with the worst reduced costs."""
        kept = _KEPT_PATTERNS + _KEPT_PER_ROW * np.count_nonzero(self._row >= 0)
        if len(self._positions) > 2 * kept:
            costs = np.abs(self._lp.reduced_costs()[self._positions])
            poor = costs > max(TOLERANCE, np.partition(costs, kept)[kept])
            dropped = self._positions[poor]
            self._lp.delete_columns(dropped)
            self._columns, self._enabled = self._columns.only(~poor), self._enabled[~poor]
            self._positions, self._accepted, self._artificial = (
                indices - np.searchsorted(dropped, indices)
                for indices in (self._positions[~poor], self._accepted, self._artificial)
            )
