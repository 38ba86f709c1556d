"""What a search knows: the best schedule, and the best bounds with their certificates."""

import random
from collections.abc import Callable
from fractions import Fraction
from functools import cached_property
from itertools import chain
from typing import Any

from rejsched.bounds.curve import Curve
from rejsched.bounds.envelope import Envelope
from rejsched.bounds.quick import Bound
from rejsched.engine.incumbent import Incumbent
from rejsched.engine.local_search.standby import Standby
from rejsched.problems import DeadlineData, MakespanData
from rejsched.problems.schedule import Assignment
from rejsched.problems.shop import Shop
from rejsched.runtime.effort import Effort
from rejsched.subroutines.list_scheduling import list_schedule, load, longest_first

Record = dict[str, Any]


class State:
    """Costs are minimised: the weight lost, plus that of the makespan if it has one."""

    best: Incumbent
    standby: Standby | None = None
    proof: tuple[int, Record | Callable[[], Record]] | None = None  # the best certified cost

    def __init__(self, shop: Callable[[], Shop], effort: Effort, rng: random.Random) -> None:
        self._shop, self.effort, self.rng = shop, effort, rng

    @cached_property
    def shop(self) -> Shop:
        """Most plain problems are solved without it."""
        return self._shop()

    def offer(self, rows: Assignment) -> None:
        """Consider what fits of a schedule."""
        self.best.offer(self.shop.fitted(rows))

    def certify(self, cost: int, certificate: Record | Callable[[], Record]) -> None:
        """No schedule costs less. A certificate that is dear to write out comes as a function."""
        if self.proof is None or cost > self.proof[0]:
            self.proof = cost, certificate
            self.best.prove(cost)

    def bounds(self) -> list[Bound]:
        found = [Bound(self.best.bound)]
        if self.proof:
            cost, certificate = self.proof
            found.append(Bound(cost, certificate() if callable(certificate) else certificate))
        return found


class DeadlineState(State):
    """Until it has a schedule with every mandatory job, its cost is `total` + 1."""

    def __init__(
        self,
        data: DeadlineData | Shop,
        shop: Callable[[], Shop],
        gap: Fraction,
        effort: Effort,
        rng: random.Random,
    ) -> None:
        super().__init__(shop, effort, rng)
        self.total = total = sum(data.weights)
        mandatory = data.mandatory if isinstance(data, Shop) else frozenset()

        def cost(rows: Assignment) -> int:
            if mandatory and not mandatory.issubset(chain.from_iterable(rows)):
                return total + 1
            return total - load(chain.from_iterable(rows), data.weights)

        self.best = Incumbent(
            [], cost, lambda loss: (total - loss) * data.unit, gap, quiet=not total
        )

    @property
    def target(self) -> int:
        """The least weight that would be an improvement."""
        return self.total - self.best.cost + 1

    def bound_weight(self, weight: int, certificate: Record | Callable[[], Record]) -> None:
        self.certify(self.total - max(weight, -1), certificate)

    def bounds(self) -> list[Bound]:
        return [Bound(self.total - bound.value, bound.certificate) for bound in super().bounds()]


class MakespanState(State):
    """It has a bound for each makespan, and starts from a feasible schedule."""

    def __init__(
        self,
        data: MakespanData | Shop,
        shop: Callable[[], Shop],
        start: Assignment,
        curve: Curve,
        gap: Fraction,
        effort: Effort,
        rng: random.Random,
    ) -> None:
        super().__init__(shop, effort, rng)
        self.data = data
        self.best = Incumbent(start, data.cost, lambda cost: cost * data.unit, gap)
        self.envelope = Envelope(curve, data.horizon)

    def add(self, curve: Curve | None) -> None:
        if curve:
            self.envelope.add(curve)
        self.best.prove(self.envelope.lowest()[0])

    def lowest(self) -> int:
        """The most promising makespan."""
        return self.envelope.lowest()[1]

    def window(self) -> tuple[int, int]:
        """No makespan outside this range can improve on the best schedule."""
        return self.envelope.window(self.best.cost)

    def offer(self, rows: Assignment) -> None:
        """On identical machines, the jobs that it must not leave out are added first."""
        data, placed = self.data, set(chain.from_iterable(rows))
        if isinstance(data, MakespanData):
            missing = longest_first((job for job in data.forced if job not in placed), data.sizes)
            if data.budget is None or load([*placed, *missing], data.sizes) <= data.budget:
                self.best.offer(list_schedule(missing, data.sizes, data.machines, rows))
        elif data.mandatory.issubset(chain.from_iterable(rows := data.fitted(rows))):
            self.best.offer(rows)

    def bounds(self) -> list[Bound]:
        return [Bound(self.envelope.lowest()[0], self.envelope.certificate()), *super().bounds()]
