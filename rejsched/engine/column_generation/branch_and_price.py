"""Branch and price: the tree whose nodes are solved by column generation."""

import math

import numpy as np

from rejsched.engine.column_generation import branching
from rejsched.engine.column_generation.diving import Dive
from rejsched.engine.column_generation.goal import Goal
from rejsched.engine.column_generation.pricing import LagrangianBound
from rejsched.engine.column_generation.relaxation import ColumnGeneration, Relaxation
from rejsched.engine.column_generation.tree import Node, Tree, is_tighter

# At a node that will branch anyway, column generation stops once
# (bound - LP value) < _SLACK * (bound - weight needed to beat the best schedule).
_SLACK = 0.05
# If a node cannot be split, the k-th retry at finding a schedule makes _MORE_PATHS**k dives.
_MORE_PATHS = 3


class BranchAndPrice(Tree):
    lp: ColumnGeneration  # `PatternSearch` sets this when it first solves the root's LP.

    def _relax(self, node: Node, goal: Goal, slack: float) -> Relaxation:
        assert isinstance(node.bound, LagrangianBound)
        found = self.lp.solve(self._restriction(node), node.bound.duals, goal.target(), slack=slack)
        if is_tighter(found.bound, node.bound):
            node.bound = found.bound
        return found

    def _expand(self, node: Node, goal: Goal) -> Node | None:
        if not self._restriction(node).possible:
            node.infeasible_weight = self.instance.shop.infeasible_weight
            return None
        for slack in (_SLACK, 0):
            found = self._relax(node, goal, slack)
            if found.solution is None or node.weight < goal.target():
                return node
            accepted = found.solution.accepted
            if groups := branching.fractional_counts(self.instance, found.node, accepted):
                return self._split(node, *branching.on_count(groups[0], accepted))
            if found.converged:
                break
        assert found.solution is not None
        choice = branching.on_class_or_start(self.instance, found.node, found.solution)
        above = node.parent.decision if node.parent else None
        if not (choice and above and above[0] != "count"):
            self._dive(found, goal, 1)
        if node.weight < goal.target():
            return node
        if choice:
            return self._split(node, *choice)
        self._unpacked.append(node)
        return None

    def _pack(self, node: Node, goal: Goal, until: float) -> None:
        self._dive(self._relax(node, goal, 0), goal, _MORE_PATHS**node.attempts, until)

    def _dive(self, found: Relaxation, goal: Goal, paths: int, until: float = math.inf) -> None:
        if found.solution:
            goal.pack(self.instance.jobs(np.rint(found.solution.accepted[:-1])), paths)
            dive = Dive(self.lp, found)
            while paths and dive.descend(goal) and self._effort.spent < until:
                paths -= 1
