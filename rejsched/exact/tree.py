"""Branch and bound on how many jobs are rejected: in all, and then of each kind.

What keeps an LP above the optimum is nearly always which jobs run, not where. Once that is
settled the node is packed, by whatever means its LP comes with.
"""

import heapq
import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Protocol

import numpy as np

from rejsched.kernels.arrays import Array
from rejsched.kernels.kinds import Kinds, Pattern
from rejsched.kernels.limits import Limits

_PLUNGE = 0.3  # go on down while a node is within this share of the gap


@dataclass(frozen=True)
class Goal:
    """How a step talks to the search that runs it, in terms of the weight lost."""

    cutoff: Callable[[], int]  # only a loss below this is of interest; it falls with each offer
    offer: Callable[[list[Pattern]], None]
    prove: Callable[[int], None]  # no schedule loses less

    def below(self, target: int) -> "Goal":
        return replace(self, cutoff=lambda: min(target, self.cutoff()))


@dataclass(frozen=True)
class Node:
    loss: int  # no schedule within the limits loses less
    limits: Limits
    start: Any  # where its LP, or its children's, starts from
    rejected: Array | None = None  # by the LP, once that is solved


class Relaxer(Protocol):
    def relax(self, node: Node) -> Node | None:
        """Solve the node's LP and tighten its limits. None if it cannot beat the cutoff."""

    def pack(self, node: Node, rejected: Array) -> int:
        """Offer schedules for a node whose LP rejects whole jobs; return a bound on it."""


def search(relaxer: Relaxer, kinds: Kinds, root: Node, goal: Goal, nodes: int) -> bool:
    """Whether it proved, within so many nodes, that no schedule beats the cutoff."""
    priority = np.array([*kinds.sizes, 10**6 * max(kinds.sizes)], float)
    order = itertools.count(0, -1)  # among equal bounds, the newest first
    waiting = [(root.loss, next(order), root)]
    unpacked = goal.cutoff()  # the least bound of the nodes that packing left open
    proved = root.loss
    while waiting and (least := waiting[0][0]) < goal.cutoff() and nodes > 0:
        if min(least, unpacked) > proved:
            goal.prove(proved := min(least, unpacked))
        node: Node | None = heapq.heappop(waiting)[2]
        while node and node.loss < goal.cutoff() and node.limits.possible:
            if node.loss - least > _PLUNGE * (goal.cutoff() - least):
                heapq.heappush(waiting, (node.loss, next(order), node))
                break
            if node.rejected is None:
                node, nodes = relaxer.relax(node), nodes - 1
                continue
            x = np.clip(node.rejected, node.limits.lower, node.limits.upper)
            fraction = np.abs(x - np.rint(x))
            if fraction.max() < 1e-6:
                unpacked = min(unpacked, relaxer.pack(node, np.rint(x)))
                break
            entry = int(np.argmax(np.where(fraction < 1e-6, -1, fraction * priority)))
            sides = node.limits.split(entry, math.floor(x[entry]))
            near, far = sides if x[entry] % 1 <= 0.5 else sides[::-1]
            heapq.heappush(waiting, (node.loss, next(order), Node(node.loss, far, node.start)))
            node = Node(node.loss, near, node.start)
    proved = min(unpacked, goal.cutoff(), *(loss for loss, *_ in waiting[:1]))
    goal.prove(proved)
    return proved >= goal.cutoff()
