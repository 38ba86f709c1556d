"""Local search for the time in which the kernels are still being compiled.

It runs the annealer's own source as plain Python, a few hundred times more slowly. How far it gets
depends on the machine, so its schedule is used only if the time limit cuts the search short.
"""

import random
import time
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain

from rejsched.problems.arrays import Array
from rejsched.problems.errors import TooLarge
from rejsched.problems.schedule import Assignment
from rejsched.problems.shop import Shop
from rejsched.runtime.clock import Clock

_MOST_JOBS = 2000  # a run's greedy start cannot be stopped, and takes about 0.2 ms for each job
_MOST_PAIRS = 10**5  # of a job and a type of machine
_SLOWDOWN = 150  # of plain Python against compiled code
_RUN, _SLICE = 1.0, 0.03  # real seconds for cooling down once, and between looks at the compiler
_STRIDE = 50  # a run aims at a makespan that is shorter by one part in so many


class Standby:
    """Call it again and again. `rows` is the best schedule so far."""

    def __init__(self, shop: Shop, rows: Assignment, tick_values: Array, clock: Clock) -> None:
        self._shop, self._tick_values, self._clock = shop, tick_values, clock
        self.rows, self._slices = rows, self._search()

    def __call__(self) -> None:
        if next(self._slices, True):
            time.sleep(_SLICE)

    def _search(self) -> Iterator[None]:
        from rejsched.engine.local_search.annealing import Annealer  # loads numba

        shop, rng = self._shop, random.Random(0)
        if len(shop) > _MOST_JOBS or len(shop) * len(shop.types) > _MOST_PAIRS:
            return
        with suppress(TooLarge):
            while self._clock.limited:
                makespan = shop.horizon if shop.rate is None else shop.makespan(self.rows)
                if shop.rate is not None:
                    makespan -= rng.randint(0, makespan // _STRIDE + 1)
                annealer = Annealer(shop, makespan, self._tick_values, interpreted=True)
                annealer.start(self.rows, _RUN / _SLOWDOWN)
                slices = round(_RUN / _SLICE)
                for done in range(slices):
                    shares = done / slices, (done + 1) / slices
                    annealer.run(_SLICE / _SLOWDOWN, *shares, rng.getrandbits(31))
                    self._consider(annealer.news(final=False))
                    yield
                    if annealer.finished:
                        break

    def _consider(self, rows: Assignment | None) -> None:
        shop = self._shop
        if rows and shop.mandatory.issubset(chain.from_iterable(rows := shop.fitted(rows))):
            self.rows = min(self.rows, rows, key=shop.cost)
