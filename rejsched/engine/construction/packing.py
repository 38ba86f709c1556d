"""Pack chosen jobs on identical machines within a makespan: LPT, and then re-splitting."""

import random
from collections.abc import Callable

from rejsched.engine.construction.balance import balance
from rejsched.engine.construction.resplit import Resplitter
from rejsched.problems import MakespanData
from rejsched.problems.schedule import Assignment
from rejsched.runtime.clock import Clock
from rejsched.subroutines.list_scheduling import load, lpt

_BALANCE_PATIENCE = 8  # tries at balancing cost about this much less than re-splits


class Packer:
    """Holds the best packing found of the mandatory jobs, and `chosen` of the `optional` ones."""

    def __init__(
        self,
        data: MakespanData,
        makespan: int,
        chosen: list[int],
        optional: list[int],
        offer: Callable[[Assignment], None],
        complete: Callable[[Assignment], None],
        rng: random.Random,
        clock: Clock,
    ) -> None:
        """`offer` takes a feasible schedule, and `complete` one that may lack mandatory jobs."""
        self._sizes, self.makespan, self._complete = data.sizes, makespan, complete
        self._offer, self._rng, self._clock = offer, rng, clock
        # Where only the amount of work matters, any other jobs may stand in for those chosen.
        interchangeable = data.ratio is not None and data.budget is None
        self._spare = sorted(set(optional).difference(chosen)) if interchangeable else []
        clock.check()
        self._rows = lpt(data.forced + chosen, data.sizes, data.machines)
        offer(self._rows)
        self._balance(0)

    def _balance(self, patience: int) -> None:
        self._rows = balance(
            self._rows, self._sizes, self.makespan, patience, self._rng, self._clock
        )
        self._offer(self._rows)

    def squeeze(self, patience: int) -> None:
        """Take the excess off each machine, and re-split until as much work is back on."""
        sizes = self._sizes
        splitter = Resplitter(sizes, [self.makespan] * len(sizes), sizes, self._rng, self._clock)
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
            self._complete(rows)
        if missing > 0:
            self._balance(_BALANCE_PATIENCE * patience)
