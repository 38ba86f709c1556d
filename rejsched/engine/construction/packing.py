"""Fits given jobs on identical machines within a makespan, by LPT and then redistribution."""

import random
from collections.abc import Iterator

from rejsched.engine.construction.balance import balance
from rejsched.engine.construction.resplit import Resplitter
from rejsched.problems.schedule import Assignment
from rejsched.runtime.clock import Clock, OutOfTime
from rejsched.shop.identical import MakespanData
from rejsched.subroutines.list_scheduling import load, lpt

# `balance` gets this many times the `patience` of `Resplitter`, as its attempts are cheaper.
_BALANCE_PATIENCE = 8


class Packer:
    """Schedules the mandatory and the `chosen` optional jobs. `sequences` is the best so far."""

    def __init__(
        self,
        data: MakespanData,
        makespan: int,
        chosen: list[int],
        optional: list[int],
        rng: random.Random,
    ) -> None:
        self._sizes, self.makespan, self._rng = data.sizes, makespan, rng
        # If rejection penalties are proportional to lengths and there is no budget, only the total
        # accepted length matters, so other optional jobs may replace the chosen ones.
        interchangeable = data.ratio is not None and data.budget is None
        self._spare = sorted(set(optional).difference(chosen)) if interchangeable else []
        self.sequences = lpt(data.forced + chosen, data.sizes, data.machines)

    def balance(self, patience: int, clock: Clock) -> None:
        self.sequences = balance(
            self.sequences, self._sizes, self.makespan, patience, self._rng, clock
        )

    def squeezed(self, patience: int, clock: Clock) -> Iterator[Assignment]:
        """Yield schedules made by unloading machines that overrun the makespan, then refilling.

        The schedules may lack mandatory jobs.
        """
        sizes = self._sizes
        splitter = Resplitter(sizes, [self.makespan] * len(sizes), sizes, self._rng, clock)
        sequences, left = list(self.sequences), []
        for i, sequence in enumerate(sequences):
            if load(sequence, sizes) > self.makespan:
                [sequences[i]], over = splitter.fill(sequence, 1)
                left += over
        missing = load(left, sizes)
        try:
            for gain in splitter.improve(sequences, left + self._spare if left else [], patience):
                if (missing := missing - gain) <= 0:
                    break
        except OutOfTime:
            yield sequences
            raise
        yield sequences
        if missing > 0:
            self.balance(_BALANCE_PATIENCE * patience, clock)
            yield self.sequences
