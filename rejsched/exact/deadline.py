"""The search for the deadline problem. Its costs are the weight lost."""

import math
import random
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from rejsched.bounds.patterns import PatternLp, Prices, require_few_kinds
from rejsched.bounds.pricing import Quote, deadline_certificate, quote
from rejsched.bounds.quick import Bound, best_time_prices, deadline_bound
from rejsched.bounds.slices import from_slices
from rejsched.bounds.time_prices import TimePrices
from rejsched.exact.branch import branch_and_price
from rejsched.exact.close import close
from rejsched.exact.dive import dive
from rejsched.exact.exhaust import FEW_JOBS, exhaust
from rejsched.exact.greedy import densest_first, greedy_schedules
from rejsched.exact.incumbent import Incumbent
from rejsched.exact.tree import Goal
from rejsched.kernels.kinds import Kinds, Pattern
from rejsched.kernels.listing import Machines
from rejsched.kernels.load_vectors import Task
from rejsched.kernels.tables import MAX_CELLS
from rejsched.models.highs import LpStalled
from rejsched.models.master import Residual
from rejsched.problems import DeadlineData
from rejsched.problems.errors import TooLarge
from rejsched.runtime.clock import Clock


class DeadlineSearch:
    def __init__(self, data: DeadlineData, gap: Fraction, clock: Clock) -> None:
        self._data, self._clock = data, clock
        self._jobs = [job for job in data.candidates if data.weights[job]]
        at_stake = data.weight([self._jobs])
        self._total = total = at_stake + data.weight([data.instant])
        self._best = Incumbent(
            [[] for _ in range(data.machines)],
            lambda rows: at_stake - data.weight(rows),
            lambda loss: (total - loss) * data.unit,
            gap,
        )
        self._quick = Bound(total, TimePrices([]).certificate())
        self._quote: Quote | None = None

    def run(self, rng: random.Random) -> None:
        data, best, clock = self._data, self._best, self._clock
        best.prove(0)
        best.offer(densest_first(data, self._jobs, clock))
        clock.check()
        prices = best_time_prices(data)
        clock.check()
        self._quick = deadline_bound(data, prices, clock)
        best.prove(self._total - self._quick.value)
        if data.weights != data.sizes and data.machines > 1:
            prices = self._refined(prices)
        for rows in greedy_schedules(data, self._jobs, best.machines, prices, rng, clock):
            best.offer(rows)
        self._exhaust(last=False)
        with suppress(TooLarge, LpStalled):
            if data.machines == 1:
                self._one_machine()
            else:
                self._patterns(prices)
        self._exhaust(last=True)

    def _refined(self, prices: TimePrices) -> TimePrices:
        try:
            prices = from_slices(self._data, self._jobs, self._clock)
        except LpStalled:
            return prices
        if (value := prices.bound(self._data)) < self._quick.value:
            self._quick = Bound(value, prices.certificate())
            self._best.prove(self._total - value)
        return prices

    @cached_property
    def _kinds(self) -> Kinds:
        data = self._data
        return Kinds.of(self._jobs, (data.sizes, data.deadlines, data.weights), data.machines)

    def _offer(self, patterns: list[Pattern]) -> None:
        self._best.offer(self._kinds.schedule(patterns))

    def _priced(self, found: Quote) -> None:
        if self._quote is None or found.loss > self._quote.loss:
            self._quote = found
            self._best.prove(math.ceil(found.loss))

    def _one_machine(self) -> None:
        """Pricing at the weights themselves is the whole problem: roughly first, then finely."""
        kinds = self._kinds
        weights = np.array(kinds.weights, float)
        for cells in (MAX_CELLS / 20, MAX_CELLS):
            likely = set(kinds.patterns(self._best.machines)[0])
            found = quote(kinds, Residual.of(kinds), weights, 0, cells, self._clock, likely)
            self._priced(found)
            self._offer(list(found.patterns(1)))

    def _patterns(self, prices: TimePrices) -> None:
        """Steps 3 to 5."""
        data, best = self._data, self._best
        require_few_kinds(best.machines, data.sizes, data.deadlines, data.weights)
        kinds, goal = self._kinds, Goal(lambda: best.cost, self._offer, best.prove)
        lp = PatternLp(kinds, self._clock)
        lp.seed(kinds.patterns(best.machines))
        guess = self._first_dive(lp, prices)
        root = lp.solve(Residual.of(kinds), guess, best.cost, converge=True, improved=self._priced)
        dive(lp, root, goal.cutoff, goal.offer, extra=40)
        if kinds.fine and not branch_and_price(lp, root, goal):
            dive(lp, root, goal.cutoff, goal.offer, extra=100)
        close(kinds, root.quote, goal, self._clock)

    def _first_dive(self, lp: PatternLp, prices: TimePrices) -> Prices:
        """In haste, and without the jobs far from worth their rent. Returns better prices."""
        kinds, best, whole = self._kinds, self._best, Residual.of(self._kinds)
        weights = np.array(kinds.weights, float)
        rents = prices.rent(kinds.sizes, kinds.deadlines).astype(float) / prices.scale
        order = np.argsort(rents / weights, kind="stable")
        crowded = np.cumsum(whole.counts[order]) > 1.3 * sum(map(len, best.machines))
        hopeless = order[crowded & (rents[order] > 1.1 * weights[order])]
        aside = sum(kinds.weights[k] * kinds.counts[k] for k in hopeless.tolist())
        core = replace(whole, counts=whole.counts.copy())
        core.counts[hopeless] = 0
        guess, improved = Prices(np.minimum(weights, rents)), None if aside else self._priced
        root = lp.solve(core, guess, best.cost - aside, haste=0.02, improved=improved)
        guess = Prices(np.where(core.counts, root.prices.jobs, weights))
        if aside:
            self._priced(lp.quote(whole, guess))
        dive(lp, root, lambda: best.cost - aside, self._offer, extra=0)
        return guess

    def _exhaust(self, *, last: bool) -> None:
        data = self._data
        if len(self._jobs) <= FEW_JOBS:
            task = Task(data.sizes, data.weights, data.machines, data.deadlines)
            exhaust(task, self._jobs, self._best, self._clock, last=last)

    def outcome(self) -> tuple[Machines, tuple[Bound, ...]]:
        bounds = [self._quick, Bound(self._total - self._best.bound)]
        if self._quote:
            certificate = deadline_certificate(self._quote, self._kinds, len(self._data.sizes))
            bounds.append(Bound(self._total - math.ceil(self._quote.loss), certificate))
        due = (self._data.uncut or self._data.deadlines).__getitem__
        first, *others = (sorted(row, key=due) for row in self._best.machines)
        return [self._data.instant + first, *others], tuple(bounds)
