"""The bound that comes with every method's result, in about the time of a sort."""

from dataclasses import dataclass
from typing import Any

from rejsched.bounds import time_prices
from rejsched.bounds.time_prices import TimePrices
from rejsched.bounds.volume import Volume, quick_envelope
from rejsched.problems import CompletionData, DeadlineData, MakespanData
from rejsched.runtime.clock import Clock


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


def quick_bound(data: MakespanData | DeadlineData | CompletionData, clock: Clock) -> Bound:
    """Weaker, but still valid, if the clock has run out."""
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
