"""A quick bound for any shop, from a dual price for each machine type and segment of time.

The relaxation lets a job's work be split freely over its time window. Each job prefers cheap
machine time, and a time segment's dual rises when the jobs' demand exceeds its supply.
Any duals give a valid bound. Neither running time nor memory depends on the time resolution.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from rejsched.bounds.cost_duals import cost_duals
from rejsched.bounds.curve import Curve
from rejsched.bounds.segment_value import upper_bounds
from rejsched.problems.json_types import JsonRecord
from rejsched.runtime.clock import Clock
from rejsched.shop.arrays import Array
from rejsched.shop.shop import Shop

# The most segments that time is cut into. More rarely improve the bound, because only the lowest
# dual in a job's time window counts for that job.
_SEGMENTS = 32
# A job's demand for an option (rejection, or a machine type and time segment) is proportional to
# cost ** -sharpness. Sharpness takes these values in turn. A higher one makes dual updates smaller.
_SHARPNESS = (2, 6, 20, 60, 200)
_ROUNDS = 6  # the number of dual updates for each value in _SHARPNESS
# A random sample of the jobs is used when jobs * machine types exceeds this.
_SAMPLE = 300_000
_BITS = 30  # the certificate keeps at least this many bits of its largest dual
_LEVELS = 200  # one set of duals is evaluated at about this many makespans
# In `tick_values`, no machine's price is below _CHEAPEST * the highest machine's price.
_CHEAPEST = 0.01
_LOG_EXCESS = -2, 2  # clips log(demand / supply) of machine time, so a dual cannot overshoot far
# About this many machine types are sampled to choose where time is cut into segments.
_SAMPLED_TYPES = 8
# About this many releases and deadlines are sampled to choose time segments.
_SAMPLED_EVENTS = 10_000
_MOST_WINDOWS = 20_000  # caps machine types * (time segments)**2, which keeps each update quick
# Rounding keeps the energy budget's dual precise down to (largest dual) / _DUAL_RANGE.
_DUAL_RANGE = 2**100
_LOG_ZERO = -1e9  # stands for log(0), but stays finite so that differences are defined
# Divisors are raised to at least this, so that quotients fit a float.
_LEAST_DIVISOR = 1e-100
_MOST_WORK = 1e200  # total work is capped at this, so that a price per tick stays above 0
_TINY = 1e-300  # prevents division by zero, and the logarithm of zero


@dataclass(frozen=True)
class SegmentDuals:
    proof: JsonRecord  # the certificate of these duals
    # The approximate dual price of running each job, in units of weight. It is infinite if the job
    # fits nowhere.
    job_duals: Array
    budget: float  # the energy budget times its dual price
    tick_values: Array  # for each machine, the mean dual price of a tick; never 0

    def bound(self, shop: Shop) -> int:
        return upper_bounds(shop, self.proof, [shop.horizon])[0]

    def curve(self, shop: Shop, first: int, last: int) -> Curve:
        """Return cost bounds for makespans `first` to `last`. The duals must be for `last`."""
        at = sorted({first + (last - first) * k // _LEVELS for k in range(_LEVELS + 1)})
        saved = upper_bounds(shop, self.proof, at)
        return Curve.of_weights(shop, at, saved, self.proof)


class _FloatDuals(NamedTuple):
    time: Array  # the dual price per unit of time, by machine type and time segment
    energy: float


class _Market:
    """The supply of machine time and the jobs' demand for it, from which duals are computed."""

    def __init__(self, shop: Shop, makespan: int, starts: list[int]) -> None:
        k, shape = len(starts), (len(shop.types), len(shop))
        self.lengths, self.windows = np.full(shape, math.inf), np.zeros(shape, int)
        self.supply = np.zeros((shape[0], k))
        for t, machine_type in enumerate(shop.types):
            jobs, releases, due = machine_type.windows_in_open_time(makespan)
            times = [min(time, machine_type.horizon, makespan) for time in (*starts, makespan)]
            edges = machine_type.open_time_by(np.array(times, machine_type.lengths.dtype))
            first = np.searchsorted(edges[:-1], releases, side="right") - 1
            last = np.maximum(first, np.searchsorted(edges[:-1], due, side="left") - 1)
            self.lengths[t, jobs], self.windows[t, jobs] = (
                machine_type.lengths[jobs],
                (t * k + first) * k + last,
            )
            self.supply[t] = np.diff(edges).astype(float) * len(machine_type.machines)
        self.energy_rates = np.array(
            [[float(machine_type.energy_rate)] for machine_type in shop.types]
        )
        self.weights = np.array(shop.weights, float)
        self.weights[list(shop.mandatory)] = math.inf
        self.budget = shop.budget
        # Cell [a, s] is true if time segment s is not before time segment a.
        self._covers = np.arange(k)[:, None] <= np.arange(k)

    def auction(self, start: _FloatDuals | None, clock: Clock) -> Iterator[_FloatDuals]:
        """Yield candidate duals, raising the price of machine time where demand exceeds supply.

        The updates work on the duals' logarithms, and use a sample of the jobs if there are many.
        """
        shortest = self.lengths.min(axis=0)
        jobs = np.flatnonzero((shortest > 0) & (shortest < math.inf) & (self.weights > 0))
        if not len(jobs):
            return
        optional = jobs[self.weights[jobs] < math.inf]
        densities = np.log(self.weights[optional] / shortest[optional]) if len(optional) else [0]
        time, energy = np.full(self.supply.shape, float(np.median(densities))), -math.inf
        if self.budget is not None:
            energy = time.max() - math.log(max(1, self.energy_rates.max()))
        if start and start.time.all():
            time[:] = np.log(start.time)
        if (stride := len(jobs) * len(self.supply) // _SAMPLE + 1) > 1:
            jobs = np.random.default_rng(0).permutation(jobs)[::stride]
        lengths, weights = self.lengths[:, jobs], np.log(self.weights[jobs])
        logs, lengths = np.log(lengths), np.where(lengths < math.inf, lengths, 0) * stride
        windows, supply = self.windows[:, jobs], self.supply + _TINY
        yield _FloatDuals(np.exp(time), math.exp(energy))
        for sharpness in _SHARPNESS:
            for _ in range(_ROUNDS):
                if clock.expired:
                    return
                costs = np.logaddexp(time, energy + np.log(self.energy_rates + _TINY))
                demand = self._demand(costs, sharpness, logs, weights, lengths, windows) + _TINY
                time += (np.log(demand) - np.log(supply)).clip(*_LOG_EXCESS) / sharpness
                if self.budget is not None:
                    used = math.log((demand * self.energy_rates).sum() + _TINY)
                    energy += (
                        np.clip(used - math.log(self.budget + _TINY), *_LOG_EXCESS) / sharpness
                    )
            yield _FloatDuals(np.exp(time), math.exp(energy))
        # Also try a dual of 0 for the time segments that are less than half used.
        yield _FloatDuals(np.where(demand < supply / 2, 0, np.exp(time)), math.exp(energy))

    def rescaled(self, duals: _FloatDuals) -> tuple[tuple[float, float], _FloatDuals, Array]:
        """Scale the duals by the factor that gives the best bound.

        Returns a sort key (lower for a tighter bound), the scaled duals, and each job's price.
        """
        # A time segment with no machine open gets the highest dual, so that no job finds it cheap.
        time = np.where(self.supply > 0, duals.time, duals.time.max())
        costs = (time + duals.energy * self.energy_rates)[:, None, :]
        lowest = np.minimum.accumulate(np.where(self._covers, costs, math.inf), axis=2)
        pays = ((lowest.ravel()[self.windows] + _TINY) * self.lengths).min(axis=0)
        supply = float((time * self.supply).sum() + duals.energy * (self.budget or 0)) + _TINY
        forced = float(pays[(self.weights == math.inf) & (pays < math.inf)].sum())
        jobs = np.flatnonzero((self.weights < math.inf) & (self.weights > 0) & (pays < math.inf))
        weights, scale = self.weights[jobs], 1.0
        if forced > max(supply, _LEAST_DIVISOR):
            # The mandatory jobs do not fit. To prove that, scale up the duals until the bound on
            # the weight is negative.
            scale = 2 * (weights.sum() + 1) / max(forced - supply, _LEAST_DIVISOR)
        elif len(jobs):
            density = weights / np.maximum(pays[jobs], _LEAST_DIVISOR)
            order = np.argsort(-density)
            edge = np.cumsum(pays[jobs][order]).searchsorted(supply - forced)
            scale = float(density[order[edge]]) if edge < len(jobs) else 0.0
        value = scale * (supply - forced) + np.maximum(weights - scale * pays[jobs], 0).sum()
        pays[pays < math.inf] *= scale
        rank = max(value, 0) if len(jobs) else 0, -forced / supply
        return rank, _FloatDuals(time * scale, duals.energy * scale), pays

    def _demand(
        self,
        costs: Array,
        sharpness: int,
        logs: Array,
        weights: Array,
        lengths: Array,
        windows: Array,
    ) -> Array:
        preference = np.where(self.supply > 0, -sharpness * costs, _LOG_ZERO)[:, None, :]
        # Cell [t, a, b] is log(sum of cost ** -sharpness) over time segments a to b of machine type
        # t.
        within = np.logaddexp.accumulate(np.where(self._covers, preference, _LOG_ZERO), axis=2)
        options, rejection = within.ravel()[windows] - sharpness * logs, -sharpness * weights
        top = np.maximum(options.max(axis=0), rejection)
        shares = np.exp(options - top)
        shares /= shares.sum(axis=0) + np.exp(rejection - top)
        work = np.bincount(windows.ravel(), (shares * lengths).ravel(), within.size)
        spread = np.log(work.reshape(within.shape) + _TINY) - within
        spread = np.where(work.reshape(within.shape) > 0, spread, -math.inf)
        ending_later = np.logaddexp.accumulate(spread[:, :, ::-1], axis=2)[:, :, ::-1]
        parts = np.exp(np.where(self._covers, ending_later + preference, -math.inf))
        return np.asarray(parts.sum(axis=1))


def _segment_starts(shop: Shop, makespan: int) -> list[int]:
    """Return the starts of the time segments, at quantiles of the releases and deadlines.

    There are fewer segments if there are many machine types.
    """
    types = shop.types[:: len(shop.types) // _SAMPLED_TYPES + 1]
    events = np.concatenate([c[t.lengths >= 0] for t in types for c in (t.releases, t.deadlines)])
    events = np.unique(events[:: len(events) // _SAMPLED_EVENTS + 1])
    events = events[events < makespan]
    count = max(2, min(_SEGMENTS, int(math.sqrt(_MOST_WINDOWS / len(shop.types)))))
    picks = np.linspace(0, len(events) - 1, min(count, len(events))).astype(int)
    return sorted({0, *events[picks].tolist()})


def segment_duals(shop: Shop, makespan: int, clock: Clock) -> SegmentDuals:
    """Find dual prices of machine time, for the schedules that end by `makespan`.

    One price per machine type for all time is tried first: it converges quickly and often suffices.
    """
    if clock.expired or not len(shop):
        return free_time(shop)
    if shop.has_costs:
        starts, time, supply, pays = cost_duals(shop, clock)
        return _rounded(shop, _FloatDuals(time, 0.0), pays, starts, supply)
    best: Any = None
    for starts in ([0], _segment_starts(shop, makespan)):
        if clock.expired or (best and len(starts) == 1):
            break
        market = _Market(shop, makespan, starts)
        for duals in market.auction(best and best[1], clock):
            found = *market.rescaled(duals), starts, market.supply
            best = found if best is None or found[0] < best[0] else best
    return free_time(shop) if best is None else _rounded(shop, *best[1:])


def _rounded(
    shop: Shop, duals: _FloatDuals, pays: Array, starts: list[int], supply: Array
) -> SegmentDuals:
    """Return the duals with a certificate, in which they are rounded to multiples of one unit."""
    time, energy = duals
    means = (time * supply).sum(axis=1) / (supply.sum(axis=1) + _TINY)
    largest = max(time.max(), energy * max(machine_type.energy_rate for machine_type in shop.types))
    smallest = max(min(largest, energy or largest), largest / _DUAL_RANGE)
    unit = Fraction(2) ** (math.frexp(smallest)[1] - _BITS)
    proof = {
        "kind": "segments",
        "unit": str(unit),
        "starts": starts,
        "duals": [[int(value) for value in row] for row in (time / float(unit)).tolist()],
        "budget": int(energy / unit),
    }
    values = np.zeros(len(shop.type_of))
    for machine_type, value in zip(shop.types, means, strict=True):
        values[machine_type.machines] = max(value, _CHEAPEST * means.max())
    return SegmentDuals(
        proof, pays, energy * (shop.budget or 0), values if values.any() else _even(shop)
    )


def _even(shop: Shop) -> Array:
    """Return one price per tick for every machine: about half of (total weight) / (total work)."""
    work = min(
        float(np.maximum(machine_type.lengths, 0).sum()) or math.inf for machine_type in shop.types
    )
    return np.full(len(shop.type_of), (shop.total_weight or 1) / 2 / min(work, _MOST_WORK))


def free_time(shop: Shop) -> SegmentDuals:
    """Return all-zero duals. Their bound is the total weight of the jobs that fit somewhere."""
    proof = {"kind": "segments", "unit": "1", "starts": [0], "budget": 0}
    return SegmentDuals(
        proof | {"duals": [[0] for _ in shop.types]}, np.zeros(len(shop)), 0, _even(shop)
    )


def free_time_curve(shop: Shop) -> Curve:
    """Return a first lower bound on the cost at each makespan, from duals that are all 0."""
    return free_time(shop).curve(shop, shop.horizon, shop.horizon)
