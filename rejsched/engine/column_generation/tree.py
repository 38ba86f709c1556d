"""The search tree. Every node keeps the duals of its bound, so the tree is its own certificate."""

import heapq
import itertools
from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import Protocol

from rejsched.engine.column_generation import branching
from rejsched.engine.column_generation.branching import Decision
from rejsched.engine.column_generation.goal import Goal
from rejsched.engine.column_generation.instance import PatternProblem, Restriction
from rejsched.problems.json_types import JsonRecord
from rejsched.runtime.effort import Effort

# The search goes on depth first while the node's bound is at most max(1, _PLUNGE * gap) below the
# best open bound. The gap is that best bound less the weight of the best schedule.
_PLUNGE = 0.3
_OVERRUN = 0.5  # A depth-first plunge may overrun the search's effort limit by this many seconds.
# The search stops when its nodes store this many numbers in total (mostly duals), which is about 50
# MB in a saved certificate.
_MAX_NUMBERS = 10**7


class NodeBound(Protocol):
    @property
    def value(self) -> float: ...

    @property
    def weight(self) -> int:
        """The exact bound: no schedule in the node has more weight."""

    def record(self) -> JsonRecord:
        """Return the duals in the form that the checker reads."""


def is_tighter(bound: NodeBound, other: NodeBound) -> bool:
    """Return whether `bound` is below `other`.

    The exact integer `weight` decides. The float `value` loses digits, so it only breaks a tie.
    """
    return (bound.weight, bound.value) < (other.weight, other.value)


@dataclass(eq=False)
class Node:
    bound: NodeBound  # A node has its parent's bound until it is solved.
    parent: "Node | None" = None
    decision: Decision | None = None
    children: list["Node"] = field(default_factory=list)
    # This replaces the node's bound if its limits on job counts turn out to be contradictory.
    infeasible_weight: int | None = None
    # This counts the retries at finding a schedule in a node that cannot be split.
    attempts: int = 0

    @property
    def weight(self) -> int:
        return self.bound.weight if self.infeasible_weight is None else self.infeasible_weight


class Tree(ABC):
    """A branch-and-bound tree that is a valid proof at every moment, even if it is cut short."""

    def __init__(self, instance: PatternProblem, bound: NodeBound, effort: Effort) -> None:
        self.instance, self.root, self._effort = instance, Node(bound), effort
        self._order = itertools.count(0, -1)  # Among equal bounds, the newest node comes first.
        # This heap gives the node with the largest bound first.
        self._waiting: list[tuple[int, float, int, Node]] = []
        self._wait(self.root)
        # These nodes offer nothing to branch on, but no schedule has yet reached their bound.
        self._unpacked: list[Node] = []
        self.exhausted = False  # This turns true once no more nodes will be split.
        self.nodes, self._node_size = 1, len(instance.groups)

    def tighten(self, bound: NodeBound) -> None:
        """Replace the root's bound with `bound`, if `bound` is tighter."""
        if is_tighter(bound, self.root.bound):
            self.root.bound = bound

    @property
    def weight(self) -> int:
        """The bound that the tree proves: no schedule has more weight."""
        leaves, stack = [], [self.root]
        while stack:
            node = stack.pop()
            stack += node.children
            leaves += [] if node.children else [node.weight]
        return max(self.instance.shop.infeasible_weight, min(self.root.weight, max(leaves)))

    def proof(self) -> JsonRecord:
        """Return, for the checker, the smallest part of the tree that proves `weight`."""
        weight, stack = self.weight, [self.root]
        nodes: list[list[str | int]] = []
        duals: dict[NodeBound, int] = {}
        while stack:
            node = stack.pop()
            if node.weight > weight and node.decision:
                nodes.append(list(node.decision))
                stack += reversed(node.children)
            else:
                nodes.append(["leaf", duals.setdefault(node.bound, len(duals))])
        proof = {"kind": "tree", "relaxed": self.instance.relaxed, "grids": self.instance.grids}
        return proof | {"nodes": nodes, "duals": [bound.record() for bound in duals]}

    def search(self, goal: Goal, until: float) -> bool:
        """Search until the effort spent reaches `until`. Return whether more search may help."""
        waiting = self._waiting
        while waiting and waiting[0][-1].weight >= goal.target():
            if self._is_hopeless(goal):
                self.exhausted = True
                return False
            if self._effort.spent >= until:
                return True
            node: Node | None = heapq.heappop(waiting)[-1]
            assert node is not None
            best = node.bound.value
            while node:
                far = best - node.bound.value > max(1, _PLUNGE * (best - goal.target() + 1))
                if far or node.weight < goal.target() or self._effort.spent >= until + _OVERRUN:
                    # We keep even a node whose bound is below the target, as a later search may
                    # have a lower target.
                    self._wait(node)
                    break
                self._effort.checkpoint()
                node = self._expand(node, goal)
            open_ = [*self._unpacked, *(queued[-1] for queued in waiting[:1])]
            goal.prove(max([goal.target() - 1, *(other.weight for other in open_)]))
        self.exhausted = True
        return self._retry(goal, until)

    @property
    def stuck(self) -> bool:
        """Whether branching cannot help: an unsplittable node's bound exceeds every queued one."""
        return bool(self._unpacked) and not any(
            node.weight >= self._unpacked[0].weight for *_, node in self._waiting[:1]
        )

    def _is_hopeless(self, goal: Goal) -> bool:
        return self.nodes * self._node_size > _MAX_NUMBERS

    def _wait(self, node: Node) -> None:
        heapq.heappush(self._waiting, (-node.weight, -node.bound.value, next(self._order), node))

    def _restriction(self, node: Node) -> Restriction:
        sides = []
        while (parent := node.parent) and parent.decision:
            sides.append((parent.decision, node is parent.children[1]))
            node = parent
        return branching.restricted(self.instance, sides)

    def _split(self, node: Node, decision: Decision, second: bool) -> Node:
        """Give the node two children. Return the child to explore next, and queue the other."""
        node.decision, node.children = decision, [Node(node.bound, node), Node(node.bound, node)]
        self.nodes += 2
        self._wait(node.children[not second])
        return node.children[second]

    def _retry(self, goal: Goal, until: float) -> bool:
        for node in sorted(self._unpacked, key=lambda node: (node.attempts, -node.weight)):
            if self._effort.spent < until and node.weight >= goal.target():
                node.attempts += 1
                self._pack(node, goal, until)
        return False

    @abstractmethod
    def _expand(self, node: Node, goal: Goal) -> Node | None:
        """Solve a node and split it. Return the child to explore next.

        Returns the node itself if its bound prunes it, and None if it cannot be split.
        """

    @abstractmethod
    def _pack(self, node: Node, goal: Goal, until: float) -> None:
        """Look for a schedule in a node that cannot be split. Try harder at each attempt."""
