"""Step 5 where times are fine: the tree's nodes are pattern LPs, and dives pack them."""

from dataclasses import dataclass, replace

from rejsched.bounds.patterns import PatternLp, Relaxation
from rejsched.exact.dive import dive
from rejsched.exact.tree import Goal, Node, search
from rejsched.kernels.arrays import Array
from rejsched.kernels.limits import Limits
from rejsched.models.master import Residual

_CELLS = 10**7  # nodes times kinds: each waiting node keeps three numbers for every kind


def branch_and_price(lp: PatternLp, root: Relaxation, goal: Goal) -> bool:
    """Whether it proved that no schedule beats the cutoff. A failed dive proves nothing."""
    kinds = lp.kinds
    start = Node(root.loss, Limits.loosest(kinds.counts, kinds.weights, goal.cutoff()), root.prices)
    return search(_Patterns(lp, goal), kinds, start, goal, min(20_000, _CELLS // len(kinds)))


@dataclass(frozen=True)
class _Patterns:
    lp: PatternLp
    goal: Goal

    def _solve(self, node: Node) -> Relaxation:
        whole = replace(Residual.of(self.lp.kinds), limits=node.limits)
        return self.lp.solve(whole, node.start, self.goal.cutoff())

    def relax(self, node: Node) -> Node | None:
        found, cutoff = self._solve(node), self.goal.cutoff()
        if found.loss >= cutoff:
            return None
        limits = found.quote.tightened(self.lp.kinds, node.limits, cutoff)
        return Node(max(node.loss, found.loss), limits, found.prices, found.solution.rejected)

    def pack(self, node: Node, rejected: Array) -> int:
        dive(self.lp, self._solve(node), self.goal.cutoff, self.goal.offer, extra=0)
        return node.loss
