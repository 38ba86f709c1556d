"""The bound that comes with every method's result, in about the time of a sort."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from rejsched.bounds import time_prices
from rejsched.bounds.curve import Curve
from rejsched.bounds.envelope import Envelope
from rejsched.bounds.segments import free_time, free_time_curve, segment_duals
from rejsched.bounds.time_prices import TimePrices
from rejsched.bounds.volume import Volume, quick_envelope
from rejsched.problems import CompletionData, DeadlineData, MakespanData
from rejsched.problems.shop import Shop
from rejsched.runtime.clock import Clock

_QUICK_MAKESPANS = 8, 2  # each narrows the range fourfold; the second is for large shops
_LARGE = 200_000  # pairs of a job and a type of machine


@dataclass(frozen=True)
class Bound:
    """In the problem's whole cost units."""

    value: int
    certificate: dict[str, Any] | None = None  # None: a solver's claim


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
    """From segment duals, at ever closer makespans above the `lowest` point of the bound so far."""
    low, high, tried = 0, last, [shop.horizon]
    for _ in range(_QUICK_MAKESPANS[len(shop) * len(shop.types) > _LARGE]):
        if clock.expired:
            break
        yield segment_duals(shop, high, clock).curve(shop, low, high)
        tried.append(high)
        at = lowest()
        if not (width := (min(time for time in tried if time >= at) - at) // 4):
            break
        low, high = max(0, at - width), at + width


def shop_envelope(shop: Shop, clock: Clock) -> Envelope:
    envelope = Envelope(free_time_curve(shop), shop.horizon)
    for curve in shop_curves(shop, lambda: envelope.lowest()[1], shop.horizon, clock):
        envelope.add(curve)
    return envelope


def quick_bound(data: MakespanData | DeadlineData | CompletionData | Shop, clock: Clock) -> Bound:
    """Weaker, but still valid, if the clock has run out. `problem.whole` suits any problem."""
    if isinstance(data, Shop):
        if data.rate is not None:
            envelope = shop_envelope(data, clock)
            return Bound(envelope.lowest()[0], envelope.certificate())
        tried = [
            free_time(data),
            *([] if clock.expired else [segment_duals(data, data.horizon, clock)]),
        ]
        value, index = min((duals.bound(data), i) for i, duals in enumerate(tried))
        return Bound(max(0, value), tried[index].argument)
    if isinstance(data, DeadlineData):
        return deadline_bound(
            data, TimePrices([]) if clock.expired else best_time_prices(data), clock
        )
    if isinstance(data, MakespanData):
        envelope = quick_envelope(data, Volume(data), clock)
        return Bound(envelope.lowest()[0], envelope.certificate())
    forced = len(data.mandatory)
    penalties = sorted(data.penalties, reverse=True)
    ends = [(place // data.machines + 1) * data.rate for place in range(len(penalties))]
    return Bound(sum(ends[:forced]) + sum(map(min, penalties, ends[forced:])), {"kind": "slots"})
