"""The linear relaxation of the pattern model at one node, by column generation."""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass

from rejsched.engine.column_generation.instance import PatternProblem, Restriction
from rejsched.engine.column_generation.master import TOLERANCE, Master, MasterSolution
from rejsched.engine.column_generation.pricing import LagrangianBound, PatternDuals, Pricing
from rejsched.engine.column_generation.tree import is_tighter
from rejsched.runtime.effort import Effort

# We price with _SMOOTHING * (duals of the best bound) + (1 - _SMOOTHING) * (master's duals).
_SMOOTHING = 0.6
_RELATIVE_ERROR = 1e-11  # We allow for this relative error in the master's objective value.
# Smoothed duals may undervalue a useful pattern. So we multiply the value that the pricer requires
# of extra patterns by 1 - (smoothing / _THRESHOLD_EASING).
_THRESHOLD_EASING = 10
# Exact pricing of ng-paths is slow. While quick pricing finds patterns, we price exactly only once
# in this many rounds, to improve the bound and the duals that we smooth toward.
_EXACT_EVERY = 8


@dataclass(frozen=True, eq=False)
class Relaxation:
    node: Restriction
    bound: LagrangianBound  # This is the tightest bound that any round gave.
    # This is the master's last solution. It is None if the node was pruned by its bound.
    solution: MasterSolution | None
    converged: bool = False


class ColumnGeneration:
    """Solves the LPs of successive tree nodes, reusing the patterns and the basis."""

    def __init__(self, pricing: Pricing, guess: PatternDuals, effort: Effort) -> None:
        self.instance: PatternProblem = pricing.instance
        self.pricing, self.effort = pricing, effort
        self.master = Master(self.instance, guess, effort)

    def solve(
        self,
        node: Restriction,
        guess: PatternDuals,
        target: int,
        *,
        slack: float = 0,
        until: float = math.inf,
        improved: Callable[[LagrangianBound], None] | None = None,
    ) -> Relaxation:
        """Solve the node's LP by column generation. Return its bound and the master's solution.

        We stop once the bound is below `target` or cannot fall by a whole unit, once (bound - LP
        value) < slack * (bound - target), or once the effort spent reaches `until`.

        The master's duals oscillate, so we price with a mix of them and the best duals so far
        (Wentges's smoothing). The best duals start as `guess`.
        """
        master, pricing = self.master, self.pricing
        self.effort.checkpoint()
        best, columns = pricing.price(node, guess)
        if best.weight < target:
            return Relaxation(node, best, None)
        master.restrict(node)
        master.add(columns)
        rounds = itertools.count(1)
        while True:
            solution = master.solve()
            self.effort.checkpoint()
            real = solution.missing < TOLERANCE
            converged = (
                real
                and solution.value + TOLERANCE + _RELATIVE_ERROR * abs(solution.value)
                >= best.weight
            )
            near = real and best.value - solution.value < slack * (best.value - target)
            if converged or near or self.effort.spent >= until:
                return Relaxation(node, best, solution, converged)
            attempts = [(_SMOOTHING, False), (0.0, False)]
            if pricing.ng_paths and next(rounds) % _EXACT_EVERY:
                attempts.insert(0, (_SMOOTHING, True))
            for smoothing, quick in attempts:
                duals = solution.duals.toward(best.duals, smoothing)
                bound, columns = pricing.price(
                    node,
                    duals,
                    solution.machine_duals * (1 - smoothing / _THRESHOLD_EASING),
                    quick=quick,
                )
                if is_tighter(bound, best):
                    best = bound
                    if improved:
                        improved(best)
                    if best.weight < target:
                        return Relaxation(node, best, None)
                if (useful := master.gains(columns, solution) > TOLERANCE).any():
                    master.prune()
                    master.add(columns.only(useful))
                    break
            else:
                if real or not master.raise_penalties():
                    return Relaxation(node, best, solution, True)
