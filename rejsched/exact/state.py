"""What the search knows of a makespan problem: the best schedule, and a bound for each makespan."""

from fractions import Fraction
from functools import cached_property

from rejsched.bounds.curve import Curve
from rejsched.bounds.envelope import Envelope
from rejsched.bounds.quick import Bound
from rejsched.bounds.volume import Volume, counting_curve
from rejsched.exact.incumbent import Incumbent
from rejsched.kernels.listing import Machines, list_schedule, load, longest_first, lpt
from rejsched.problems import MakespanData
from rejsched.runtime.clock import Clock


class MakespanState:
    def __init__(self, data: MakespanData, gap: Fraction, clock: Clock) -> None:
        self.data, self.clock = data, clock
        self.forced = sorted(data.mandatory | {j for j, size in enumerate(data.sizes) if not size})
        start = lpt(self.forced, data.sizes, data.machines)
        self.best = Incumbent(start, data.cost, lambda cost: cost * data.unit, gap)
        counting = counting_curve(data)
        self.envelope = Envelope(counting, data.work)
        self._certified = Envelope(counting, data.work)  # the same, without solvers' claims

    @cached_property
    def volume(self) -> Volume:
        return Volume(self.data)

    def add(self, curve: Curve | None) -> None:
        if curve:
            self.envelope.add(curve)
            if curve.argument:
                self._certified.add(curve)
        self.best.prove(self.envelope.lowest()[0])

    def lowest(self) -> int:
        """The most promising makespan, once the volume bound has had its say there."""
        while True:
            self.clock.check()
            makespan = self.envelope.lowest()[1]
            self.add(curve := self.volume.curve(makespan))
            if not curve:
                return makespan

    def window(self) -> tuple[int, int]:
        """No makespan outside this range can improve on the best schedule."""
        return self.envelope.window(self.best.cost)

    def offer(self, rows: Machines) -> None:
        """Consider a schedule, after adding the jobs that it must not leave out."""
        data = self.data
        placed = {job for row in rows for job in row}
        missing = longest_first((job for job in self.forced if job not in placed), data.sizes)
        if data.budget is None or load([*placed, *missing], data.sizes) <= data.budget:
            self.best.offer(list_schedule(missing, data.sizes, data.machines, rows))

    def outcome(self) -> tuple[Machines, tuple[Bound, ...]]:
        certified = Bound(self._certified.lowest()[0], self._certified.certificate())
        return self.best.machines, (certified, Bound(self.best.bound))
