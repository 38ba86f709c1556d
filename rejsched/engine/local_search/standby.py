"""Local search that runs while numba is still compiling the fast version.

The annealer's source runs as plain Python, over a hundred times more slowly. Its result depends on
the computer's speed, so is used only if the solve hits its time limit.
"""

import random
import time
from collections.abc import Iterator

from rejsched.engine.local_search.annealing import Annealer
from rejsched.engine.local_search.sequencing import Sequencer, needs_sequencing
from rejsched.engine.state import SearchState
from rejsched.engine.subproblem import Subproblem
from rejsched.shop.evaluator import Evaluation, evaluate

# Shops with more jobs skip the uncompiled search, since its greedy start cannot be interrupted and
# takes about 0.2 ms a job.
_MOST_JOBS = 2000
_MOST_PAIRS = 10**5  # The uncompiled search is skipped if jobs * machine types exceeds this.
_SLOWDOWN = 150  # Plain Python is about this many times slower than compiled code.
# With more wall-clock seconds left than this, the compilers will probably finish in time. They then
# get both cores, since the result of this search would not be used.
_PLENTY = 20.0
_RUN = 1.0  # The wall-clock duration of one annealing run, in seconds.
_SLICE = 0.03  # Wall-clock seconds between checks on whether compilation has finished.
# Each run tries to beat the best makespan by a random amount of up to makespan / _STRIDE.
_STRIDE = 50


class Standby:
    def __init__(self, state: SearchState) -> None:
        self._state, self._slices = state, self._search()
        self._best: Evaluation | None = None

    def work(self) -> None:
        """Search for about _SLICE seconds. If that cannot help, sleep that long."""
        if self._state.clock.remaining > _PLENTY or not next(self._slices, False):
            time.sleep(_SLICE)

    def hand_in(self) -> None:
        if self._best:
            with self._state.recorder.step("annealing while compiling"):
                self._state.offer(self._best.sequences)

    def _search(self) -> Iterator[bool]:
        state, shop, rng = self._state, self._state.shop, random.Random(0)
        if len(shop) > _MOST_JOBS or len(shop) * len(shop.types) > _MOST_PAIRS:
            return
        self._best, slices = state.best, round(_RUN / _SLICE)
        while state.clock.limited:
            makespan = shop.horizon
            if state.has_makespan:
                makespan = self._best.makespan - rng.randint(0, self._best.makespan // _STRIDE + 1)
            if (annealer := self._searcher(makespan)) is None:
                return
            annealer.start(self._best.sequences, _RUN / _SLOWDOWN)
            for done in range(slices):
                shares = done / slices, (done + 1) / slices
                annealer.run(_SLICE / _SLOWDOWN, *shares, rng.getrandbits(31))
                if sequences := annealer.take_improvement(final=False):
                    self._best = min(
                        self._best, evaluate(shop, sequences), key=lambda plan: plan.cost
                    )
                yield True
                if annealer.finished:
                    break

    def _searcher(self, makespan: int) -> Annealer | Sequencer | None:
        state, shop, values = self._state, self._state.shop, self._state.duals.tick_values
        if needs_sequencing(shop):
            idle = len(shop.unschedulable) == len(shop)
            return None if idle else Sequencer(shop, makespan, values, interpreted=True)
        classes = Subproblem(state, makespan).classes
        return None if classes is None else Annealer(shop, classes, values, interpreted=True)
