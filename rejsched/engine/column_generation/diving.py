"""Diving heuristic: repeatedly fix the patterns of largest LP value and re-solve the LP."""

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from rejsched.engine.column_generation.goal import Goal
from rejsched.engine.column_generation.instance import Pattern, PatternProblem, Restriction
from rejsched.engine.column_generation.master import TOLERANCE
from rejsched.engine.column_generation.relaxation import ColumnGeneration, Relaxation
from rejsched.solver.program import ROUNDING

# Within a dive, column generation stops once
# (bound - LP value) < _SLACK * (bound - weight needed to beat the best schedule).
_SLACK = 0.1
# Each step of a dive fixes up to 1 + (machines left // _BATCH) fractional patterns.
_BATCH = 25


@dataclass(frozen=True, eq=False)
class _DiveLevel:
    relaxation: Relaxation
    fixed: tuple[Pattern, ...] = ()
    avoided: frozenset[Pattern] = frozenset()
    discrepancies: int = 0


class Dive:
    """A limited discrepancy search over patterns. Each call of `descend` makes one dive.

    A dive starts at the open node that has deviated least often from the LP's choice of pattern.
    """

    def __init__(self, lp: ColumnGeneration, root: Relaxation) -> None:
        self._lp, self._waiting = lp, [_DiveLevel(root)]

    def descend(self, goal: Goal) -> bool:
        """Dive once, and pass the schedules found to `goal`. Return False if no dive was left."""
        lp, instance = self._lp, self._lp.instance
        self._waiting = [w for w in self._waiting if w.relaxation.bound.weight >= goal.target()]
        if not self._waiting:
            return False
        level = min(self._waiting, key=lambda level: level.discrepancies)
        self._waiting.remove(level)
        rounded: list[Pattern] = []
        while (solution := level.relaxation.solution) is not None:
            used, node = solution.patterns(instance), level.relaxation.node
            last, rounded = rounded, [*level.fixed, *_rounded(instance, node, used)]
            if _weight(instance, rounded) >= goal.target() and rounded != last:
                goal.offer(instance.schedule(rounded))
            node, chosen, parts = _fix_some(
                instance, node, [u for u in used if u[1] not in level.avoided]
            )
            if not chosen or level.relaxation.bound.weight < goal.target():
                break
            avoided, count = level.avoided | {chosen[-1]}, level.discrepancies + 1
            self._waiting.append(replace(level, avoided=avoided, discrepancies=count))
            if not (node.machines.any() and node.possible):
                break
            below = lp.solve(node, level.relaxation.bound.duals, goal.target(), slack=_SLACK)
            level = replace(level, relaxation=below, fixed=(*level.fixed, *parts))
        if rounded:
            goal.offer(instance.schedule(rounded))
        return True


def _weight(instance: PatternProblem, patterns: list[Pattern]) -> int:
    """Return the total weight of the patterns' jobs, minus the patterns' costs.

    If a mandatory job is missing, return the weight that stands for an infeasible schedule.
    """
    counts = np.bincount(
        [g for pattern in patterns for g in pattern.groups], minlength=len(instance.groups)
    )
    if (counts < instance.root.lower[:-1]).any():
        return instance.shop.infeasible_weight
    weight = sum(instance.weights[group] for pattern in patterns for group in pattern.groups)
    return weight - sum(pattern.cost for pattern in patterns)


class _Remainder:
    """The jobs, machines and energy budget that remain at a node as patterns are fixed."""

    def __init__(self, instance: PatternProblem, node: Restriction) -> None:
        self._instance, self._node = instance, node
        self.left, self.machines = node.upper.tolist(), node.machines.tolist()
        self.budget, self.weight = node.budget, node.fixed

    def has_use_for(self, pattern: Pattern) -> bool:
        free = self.machines[pattern.machine_class]
        return bool(free) and any(self.left[group] for group in pattern.groups)

    def holds(self, pattern: Pattern) -> bool:
        return all(self.left[group] >= count for group, count in Counter(pattern.groups).items())

    def take(self, pattern: Pattern) -> Pattern:
        """Fix the pattern's unplaced jobs that fit the energy budget. Return them as a pattern."""
        instance, c, groups = self._instance, pattern.machine_class, []
        for group in pattern.groups:
            share = instance.share[instance.pair_of[c, group]] if instance.shop.budget else 0
            if self.left[group] and share <= self.budget + ROUNDING:
                self.left[group] -= 1
                self.budget, self.weight = (
                    self.budget - share,
                    self.weight + instance.weights[group],
                )
                groups.append(group)
        self.left[-1] -= len(groups)
        self.machines[c] -= 1
        # A part of a pattern is assumed to cost in proportion to its number of jobs.
        cost = pattern.cost * len(groups) // max(1, len(pattern.groups))
        self.weight -= cost
        return Pattern(c, tuple(groups), cost)

    def node(self) -> Restriction:
        old, upper = self._node, np.array(self.left)
        lower = np.maximum(old.lower - (old.upper - upper), 0)
        machines, budget = np.array(self.machines), max(0, self.budget)
        return replace(
            old, lower=lower, upper=upper, machines=machines, budget=budget, fixed=self.weight
        )


def _rounded(
    instance: PatternProblem, node: Restriction, used: list[tuple[float, Pattern]]
) -> list[Pattern]:
    """Round the LP's solution, and return at most one pattern for each machine.

    We first take disjoint patterns. Then we take the others, with already placed jobs removed.
    """
    rest, taken = _Remainder(instance, node), []
    for whole in (True, False):
        for amount, pattern in used:
            for _ in range(int(amount + 0.5) or 1):
                if rest.has_use_for(pattern) and (not whole or rest.holds(pattern)):
                    taken.append(rest.take(pattern))
    return taken


def _fix_some(
    instance: PatternProblem, node: Restriction, used: list[tuple[float, Pattern]]
) -> tuple[Restriction, list[Pattern], list[Pattern]]:
    """Fix the patterns whose LP value is at least 1, and a few with a smaller value.

    Returns the remaining problem, the chosen patterns, and those patterns cut down to the jobs that
    could be fixed.
    """
    rest, chosen, parts = _Remainder(instance, node), list[Pattern](), []
    fractions = 1 + int(node.machines.sum()) // _BATCH
    for amount, pattern in used:
        copies = int(amount + TOLERANCE)
        if not copies and (not fractions or (chosen and not rest.holds(pattern))):
            continue
        fractions -= not copies
        for _ in range(copies or 1):
            if rest.has_use_for(pattern):
                chosen.append(pattern)
                parts.append(rest.take(pattern))
    return rest.node(), chosen, parts
