"""Step 2 for the makespan problem: pack the jobs that the knapsack bound would accept."""

import random

from rejsched.bounds.knapsack import knapsack_jobs
from rejsched.exact.balance import balance
from rejsched.exact.resplit import Resplitter
from rejsched.exact.state import MakespanState
from rejsched.kernels.listing import load, lpt


class Packer:
    """Holds the best packing found of the jobs chosen for one makespan."""

    def __init__(self, state: MakespanState, makespan: int, rng: random.Random) -> None:
        self._state, self.makespan, self._rng = state, makespan, rng
        data, clock = state.data, state.clock
        optional = state.volume.densest_first(makespan)
        chosen = knapsack_jobs(data, optional, makespan, 5e7, clock)
        # Where only the amount of work matters, any other jobs may stand in for those chosen.
        interchangeable = data.ratio is not None and data.budget is None
        self._spare = sorted(set(optional).difference(chosen)) if interchangeable else []
        clock.check()
        self._rows = lpt(state.forced + chosen, data.sizes, data.machines)
        state.best.offer(self._rows)
        self._balance(0)

    def _balance(self, patience: int) -> None:
        state = self._state
        sizes = state.data.sizes
        self._rows = balance(self._rows, sizes, self.makespan, patience, self._rng, state.clock)
        state.best.offer(self._rows)

    def squeeze(self, patience: int) -> None:
        """Take the excess off each machine, and re-split until as much work is back on."""
        state, sizes = self._state, self._state.data.sizes
        splitter = Resplitter(sizes, [self.makespan] * len(sizes), sizes, self._rng, state.clock)
        rows, left = list(self._rows), []
        for i, row in enumerate(rows):
            if load(row, sizes) > self.makespan:
                [rows[i]], over = splitter.fill(row, 1)
                left += over
        missing = load(left, sizes)
        try:
            for gain in splitter.improve(rows, left + self._spare if left else [], patience):
                if (missing := missing - gain) <= 0:
                    break
        finally:
            state.offer(rows)
        if missing > 0:
            self._balance(8 * patience)
