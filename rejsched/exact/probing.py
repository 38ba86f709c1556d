"""Steps 3 to 5 for the makespan problem, one makespan at a time.

What is proved at one makespan holds for all smaller ones, so the makespans that are still open
are probed by bisection: first by the pattern LP, then, where that falls short, by step 5.
"""

import random

from rejsched.bounds.curve import Curve
from rejsched.bounds.patterns import (
    PatternLp,
    Prices,
    Relaxation,
    makespan_kinds,
    require_few_kinds,
)
from rejsched.bounds.pricing import makespan_curve
from rejsched.exact.branch import branch_and_price
from rejsched.exact.close import close
from rejsched.exact.dive import dive
from rejsched.exact.packing import Packer
from rejsched.exact.state import MakespanState
from rejsched.exact.tree import Goal
from rejsched.kernels.kinds import Pattern
from rejsched.models.master import Residual
from rejsched.problems.errors import TooLarge


class Prober:
    def __init__(self, state: MakespanState, rng: random.Random) -> None:
        self._state, self._rng = state, rng
        require_few_kinds(state.best.machines, state.data.sizes, state.data.penalties)
        self._lp = PatternLp(makespan_kinds(state.data, state.best.cost), state.clock)
        self._guess = Prices.by_volume(self._lp.kinds, *state.volume.prices(state.lowest()))

    def run(self) -> None:
        try:
            self._settle()
        except TooLarge:  # only a schedule that meets the bound can still end the search
            state = self._state
            for effort in (1, 2, 3, 4):
                for above in (0, 1):
                    low = state.lowest()
                    makespan = low + above * (state.window()[1] - low + 1) // 2
                    self._improve(makespan, self._relax(makespan, low), 100 * effort, 200 * effort)

    def _settle(self) -> None:
        state = self._state
        relaxed: set[int] = set()
        branched: set[int] = set()
        closed: set[int] = set()
        while (low := state.lowest()) not in closed:
            if low not in relaxed:
                makespan = self._probe(low, relaxed)
                # The LP is the better guide; re-splitting gets a turn at ever longer intervals.
                patience = 50 if len(relaxed) in (1, 4, 16, 64) else 0
                self._improve(makespan, self._relax(makespan, low), 0, patience)
            elif self._lp.kinds.fine and low not in branched:
                self._branch(self._probe(low, branched), low)
            else:
                # A better schedule makes the arc-flow model smaller, which matters if it is large.
                if not closed and len(self._lp.kinds) * low > 10_000:
                    self._improve(low, self._relax(low, low), 100, 200)
                self._close(self._probe(low, closed), low)

    def _probe(self, low: int, done: set[int]) -> int:
        """Choose the next makespan to try in order to settle `low`, and note it as done."""
        last = self._state.window()[1]
        if above := [makespan for makespan in done if low < makespan <= last]:
            makespan = (low + min(above)) // 2
        elif len(done) % 2:
            makespan = max(low, last)  # settles everything at once, if the incumbent is optimal
        else:
            makespan = max(low, (low + last) // 2) if done else low
        done.add(makespan)
        return makespan

    def _cutoff(self, makespan: int) -> int:
        return self._state.best.cost - self._state.data.rate * makespan

    def _offer(self, patterns: list[Pattern]) -> None:
        self._state.offer(self._lp.kinds.schedule(patterns))

    def _relax(self, makespan: int, low: int, *, converge: bool = False) -> Relaxation:
        state, lp = self._state, self._lp
        lp.due_at(makespan)
        lp.seed(lp.kinds.patterns(state.best.machines))
        root = lp.solve(Residual.of(lp.kinds), self._guess, self._cutoff(low), converge=converge)
        self._guess = root.prices
        state.add(makespan_curve(root.quote, lp.kinds, state.data))
        return root

    def _improve(self, makespan: int, root: Relaxation, detours: int, patience: int) -> None:
        state = self._state
        if state.envelope.at(makespan) < state.best.cost:
            dive(self._lp, root, lambda: self._cutoff(makespan), self._offer, detours)
        if patience and state.envelope.at(makespan) < state.best.cost:
            Packer(state, makespan, self._rng).squeeze(patience)

    def _goal(self, makespan: int, low: int) -> Goal:
        """The least loss at `makespan`, as long as that would be an improvement at `low`."""
        state, kinds = self._state, self._lp.kinds
        least = kinds.total_weight + 1

        def offer(patterns: list[Pattern]) -> None:
            nonlocal least
            least = min(least, kinds.loss(patterns))
            self._offer(patterns)

        def prove(loss: int) -> None:
            state.add(Curve.of(state.data, [0, makespan + 1], [loss, 0], None))

        return Goal(lambda: min(least, self._cutoff(low)), offer, prove)

    def _branch(self, makespan: int, low: int) -> None:
        root = self._relax(makespan, low)
        if root.loss < self._cutoff(low):
            branch_and_price(self._lp, root, self._goal(makespan, low))

    def _close(self, makespan: int, low: int) -> None:
        root = self._relax(makespan, low, converge=True)
        close(self._lp.kinds, root.quote, self._goal(makespan, low), self._state.clock)
