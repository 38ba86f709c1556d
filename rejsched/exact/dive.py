"""Step 4: fix the pattern that the LP uses most, solve the rest again, and so on down."""

from collections.abc import Callable
from dataclasses import dataclass

from rejsched.bounds.patterns import PatternLp, Relaxation
from rejsched.kernels.kinds import Pattern
from rejsched.models.master import Residual


@dataclass(frozen=True)
class _Node:
    residual: Residual
    fixed: tuple[Pattern, ...]
    relaxation: Relaxation
    avoided: frozenset[Pattern] = frozenset()
    detours: int = 0


def dive(
    lp: PatternLp,
    root: Relaxation,
    cutoff: Callable[[], int],
    offer: Callable[[list[Pattern]], None],
    extra: int,
) -> None:
    """Look for a loss below `cutoff()`, which falls as schedules are offered.

    A dead end is left by taking another pattern at the level with the fewest such detours so
    far (limited discrepancy search), while fewer than `extra` more programs have been solved.
    """
    sizes = lp.kinds.sizes
    waiting = [_Node(root.residual, (), root)]
    while waiting and extra >= 0 and root.loss < cutoff():
        node = min(reversed(waiting), key=lambda node: node.detours)
        waiting = [other for other in waiting if other is not node]
        while node.relaxation.loss < cutoff():
            used = [(x, p) for x, p in node.relaxation.solution.used if p not in node.avoided]
            if not used:
                break
            whole = [p for x, p in used for _ in range(int(x + 1e-6))]
            chosen = (whole or [used[0][1]])[: node.residual.machines]
            avoided = node.avoided | set(chosen)
            waiting.append(
                _Node(node.residual, node.fixed, node.relaxation, avoided, node.detours + 1)
            )
            residual, fixed = node.residual, node.fixed
            for pattern in chosen:
                residual, part = residual.without(pattern, sizes)
                fixed += (part,)
            extra -= bool(node.detours)
            if not residual.machines:
                offer(list(fixed))
                break
            relaxation = lp.solve(residual, node.relaxation.prices, cutoff(), haste=0.1)
            rounded = [p for x, p in relaxation.solution.used for _ in range(int(x + 0.5) or 1)]
            offer([*fixed, *rounded[: residual.machines]])
            node = _Node(residual, fixed, relaxation, node.avoided, node.detours)
        extra -= 1
