"""A quick bound on the optimum, reported with any method's schedule. About as fast as a sort."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from rejsched.bounds import time_prices
from rejsched.bounds.curve import Curve
from rejsched.bounds.envelope import Envelope
from rejsched.bounds.segments import free_time, free_time_curve, segment_duals
from rejsched.bounds.time_prices import TimePrices
from rejsched.bounds.volume import Volume, quick_envelope
from rejsched.problems import CompletionProblem, MakespanProblem, Problem
from rejsched.problems.json_types import JsonRecord
from rejsched.runtime.clock import Clock
from rejsched.shop.identical import CompletionData, DeadlineData, MakespanData, completion_data
from rejsched.shop.scaling import shop_of
from rejsched.shop.shop import Shop

# The most makespans at which the duals of machine time are computed.
_ROUNDS = 8
_ROUNDS_IF_LARGE = 2  # replaces _ROUNDS in a large shop
_NARROWING = 4  # each round divides the width of the range of makespans by this
_LARGE = 200_000  # a shop counts as large if jobs * machine types exceeds this


@dataclass(frozen=True)
class Bound:
    """A bound on the optimum, in the problem's whole cost units."""

    value: int
    certificate: JsonRecord | None = None  # None if the bound is only a solver's claim


def best_time_prices(data: DeadlineData) -> TimePrices:
    if data.weights == data.sizes:
        return time_prices.from_minimum_cut(data)
    return time_prices.from_fast_machine(data, time_prices.fast_machine(data))


def deadline_bound(data: DeadlineData, prices: TimePrices, clock: Clock) -> Bound:
    bound = Bound(prices.bound(data), prices.certificate())
    if not clock.expired and (count := time_prices.count_bound(data)) < bound.value:
        return Bound(count, {"kind": "count"})
    return bound


def shop_curves(shop: Shop, lowest: Callable[[], int], last: int, clock: Clock) -> Iterator[Curve]:
    """Yield lower bounds on the cost at each makespan, from dual prices of machine time.

    `lowest()` returns the makespan at which the bound so far is weakest. Each new bound
    concentrates on a narrower range of makespans around that makespan.
    """
    low, high, tried = 0, last, [shop.horizon]
    for _ in range(_ROUNDS_IF_LARGE if len(shop) * len(shop.types) > _LARGE else _ROUNDS):
        if clock.expired:
            break
        yield segment_duals(shop, high, clock).curve(shop, low, high)
        tried.append(high)
        at = lowest()
        if not (width := (min(time for time in tried if time >= at) - at) // _NARROWING):
            break
        low, high = max(0, at - width), at + width


def makespan_envelope(problem: MakespanProblem, clock: Clock) -> Envelope:
    shop, data = shop_of(problem), MakespanData.of(shop_of(problem))
    envelope = quick_envelope(data, Volume(data), clock)
    if problem.features:  # on plain identical machines, these bounds add nothing to the ones above
        envelope.add(free_time_curve(shop))
        for curve in shop_curves(shop, lambda: envelope.lowest()[1], shop.horizon, clock):
            envelope.add(curve)
    return envelope


def quick_bound(problem: Problem, clock: Clock) -> Bound:
    """Return a certified bound. It is weaker, but still valid, if the clock has run out."""
    if isinstance(problem, CompletionProblem):
        return _completion_bound(completion_data(problem))
    if isinstance(problem, MakespanProblem):
        envelope = makespan_envelope(problem, clock)
        return Bound(envelope.lowest()[0], envelope.certificate())
    shop, data = shop_of(problem), DeadlineData.of(shop_of(problem))
    prices = TimePrices([]) if clock.expired else best_time_prices(data)
    found = [deadline_bound(data, prices, clock)]
    if problem.features:
        for duals in (free_time(shop), segment_duals(shop, shop.horizon, clock)):
            found.append(Bound(max(shop.infeasible_weight + 1, duals.bound(shop)), duals.proof))
    best = min(found, key=lambda bound: bound.value)
    return Bound(shop.objective(shop.total_weight - best.value), best.certificate)


def _completion_bound(data: CompletionData) -> Bound:
    forced = len(data.mandatory)
    penalties = sorted(data.penalties, reverse=True)
    ends = [(position // data.machines + 1) * data.step_cost for position in range(len(penalties))]
    return Bound(sum(ends[:forced]) + sum(map(min, penalties, ends[forced:])), {"kind": "slots"})
