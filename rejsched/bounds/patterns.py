"""The pattern LP, by column generation. Certified by job prices."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import islice

import numpy as np

from rejsched.bounds.pricing import Quote, quote
from rejsched.kernels.arrays import Array
from rejsched.kernels.kinds import Kinds, Pattern
from rejsched.kernels.listing import Machines
from rejsched.models.master import Master, Residual, Solution
from rejsched.problems import MakespanData
from rejsched.problems.errors import TooLarge
from rejsched.runtime.clock import Clock

_CELLS = 4 * 10**7  # for one pricing table
_SMOOTHING = 0.5
_DEAREST, _VARIED = 5, 60  # patterns tried at each set of prices


@dataclass(frozen=True)
class Prices:
    jobs: Array  # one for each kind
    budget: float = 0.0

    @classmethod
    def by_volume(cls, kinds: Kinds, time: Fraction, budget: Fraction) -> "Prices":
        """From the volume bound's prices for a tick."""
        jobs = np.array(kinds.weights, float)
        if time + budget:
            jobs = np.minimum(jobs, float(time + budget) * np.array(kinds.sizes, float))
        return cls(jobs, float(budget))

    def toward(self, other: "Prices", share: float) -> "Prices":
        return Prices(
            self.jobs + share * (other.jobs - self.jobs),
            self.budget + share * (other.budget - self.budget),
        )


@dataclass(frozen=True)
class Relaxation:
    residual: Residual
    solution: Solution
    quote: Quote  # the best bound met
    prices: Prices  # which gave it

    @property
    def loss(self) -> int:
        return math.ceil(self.quote.loss)


def makespan_kinds(data: MakespanData, ceiling: int) -> Kinds:
    """The jobs that take time and matter, given a cost that need not be exceeded.

    The LP may drop a mandatory job, at a price that rules the makespan out. With no other weights
    to keep in scale, that price is set high enough to notice a fraction of a tick.
    """
    weights = list(data.penalties)
    for job in data.mandatory:
        weights[job] = 16 * ceiling * (1 if data.total_penalty else 64 * data.sizes[job])
    jobs = (j for j, size in enumerate(data.sizes) if size and weights[j])
    return Kinds.of(jobs, (data.sizes, [0] * len(weights), weights), data.machines, data.budget)


def require_few_kinds(machines: Machines, *columns: Sequence[int]) -> None:
    """Refuse where the LP would not converge: too many jobs, or too many unlike ones a machine."""
    if len(columns[0]) > 200_000 or any(
        len({tuple(column[j] for column in columns) for j in row}) > 150 for row in machines
    ):
        raise TooLarge("the pattern LP is out of reach with this many jobs")


class PatternLp:
    """Keeps its patterns and its basis from one question to the next."""

    def __init__(self, kinds: Kinds, clock: Clock, joints: int = 300) -> None:
        self.kinds = kinds
        self.master = Master(kinds, joints)
        self._clock = clock

    def seed(self, patterns: Iterable[Pattern]) -> None:
        for pattern in patterns:
            self.master.add(self.kinds.on_time(pattern))

    def due_at(self, deadline: int) -> None:
        """Give every job this deadline from now on."""
        self.kinds = self.kinds.due_at(deadline)
        self.master.end_by(deadline)

    def solve(
        self,
        residual: Residual,
        guess: Prices,
        cutoff: float = math.inf,
        *,
        converge: bool = False,
        haste: float = 0,
        improved: Callable[[Quote], None] | None = None,
    ) -> Relaxation:
        """Stop when the bound reaches `cutoff` or, unless `converge`, cannot rise a whole unit.

        With `haste`, stop once it can rise by only that share of its distance from `cutoff`.

        The master's duals swing wildly, so pricing is done halfway back toward the
        best prices so far (Wentges's smoothing), which start as `guess`.
        """
        self.master.restrict(residual)
        best, centre = self.quote(residual, guess), guess
        self.seed(best.patterns(1))
        if improved:
            improved(best)
        while True:
            solution = self.master.solve(self._clock)
            slack = 1e-9 * self.kinds.total_weight / len(self.kinds) + 1e-12 * solution.loss
            reachable = solution.loss - slack - 1e-6
            if (
                math.ceil(best.loss) >= cutoff
                or (best.loss if converge else math.ceil(best.loss)) >= reachable
                or (haste and solution.loss - best.loss < haste * (cutoff - best.loss))
            ):
                break
            duals = Prices(solution.prices, solution.budget_price)
            for share in (_SMOOTHING, 0.0):
                prices = duals.toward(centre, share)
                found = self.quote(residual, prices)
                if found.loss > best.loss:
                    best, centre = found, prices
                    if improved:
                        improved(best)
                varied = found.varied_patterns(self.kinds, self._clock)
                tried = [*found.patterns(_DEAREST), *islice(varied, _VARIED)]
                gains = (p for p in tried if self._gain(p, solution) > slack)
                if sum(map(self.master.add, gains)):
                    break
            else:
                break
        self.master.prune()
        return Relaxation(residual, solution, best, centre)

    def quote(self, residual: Residual, prices: Prices) -> Quote:
        return quote(self.kinds, residual, prices.jobs, prices.budget, _CELLS, self._clock)

    def _gain(self, pattern: Pattern, solution: Solution) -> float:
        sizes, prices = self.kinds.sizes, solution.prices
        worth = sum(prices[kind] - solution.budget_price * sizes[kind] for kind in pattern)
        return float(worth - solution.machine_price)
