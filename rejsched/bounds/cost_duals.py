"""Dual prices of machine time in shops with costs, for the certificate `segments`.

Time is cut into segments, each with a dual price per tick. Each job is either rejected, or picks
the machine type and the segment to end in that minimise costs + length * dual. A softmax smooths
these choices, and a dual rises when demand exceeds supply. Any duals give a valid bound.
"""

from typing import NamedTuple

import numpy as np

from rejsched.runtime.clock import Clock
from rejsched.shop.arrays import Array
from rejsched.shop.shop import MachineType, Shop

# The most segments that time is cut into. Shorter segments give a tighter bound, because a job's
# lateness is measured at the start of the segment in which it ends.
_SEGMENTS = 32
# A random sample of the jobs is used when jobs * machine types * time segments exceeds this.
_CELLS = 10**6
# The softmax's inverse temperature in each stage. At a higher value, jobs favour their cheapest
# option more, and the duals move in smaller steps.
_SHARPNESS = (3, 6, 12, 25, 50, 100)
_ROUNDS = 10  # the number of dual updates for each value in _SHARPNESS
# The time segments together span _SPARE_TIME * (total work) / machines. The last segment also
# covers all later time.
_SPARE_TIME = 1.2
_MOST_DUALS = 2000  # a limit on machine types * time segments, which keeps each update quick
_MOST_LOG_EXCESS = 2  # caps log(demand / supply) of machine time, so a dual cannot overshoot far
# A job's softmax temperature is (p + mean(p) / _MEAN_DIVISOR) / sharpness, where p is the price of
# the job's cheapest option. The mean over all jobs keeps the temperature above 0.
_MEAN_DIVISOR = 4
# A time segment is idle if demand < supply / _IDLE_FACTOR, both summed from there to the horizon.
_IDLE_FACTOR = 10
_IDLE_DECAY = 0.7  # each update multiplies the dual of a little-used late time segment by this
_TINY = 1e-30  # prevents division by zero


class CostDuals(NamedTuple):
    starts: list[int]
    duals: Array  # the price per unit of time, by machine type and time segment
    supply: Array  # the total available machine time, by machine type and time segment
    # Each job's least sum of costs and dual price of machine time; infinite if it fits nowhere.
    job_duals: Array


def cost_duals(shop: Shop, clock: Clock) -> CostDuals:
    starts, everyone = _segment_starts(shop), np.arange(len(shop))
    supply = np.array([np.diff(_edges(machine_type, starts)) for machine_type in shop.types], float)
    fixed = np.array(
        [
            float(machine_type.costs.fixed) if machine_type.costs else 0
            for machine_type in shop.types
        ]
    )
    # `free` is a machine's fixed cost per tick. A dual up to `free` does not weaken the bound.
    free = (fixed / (supply.sum(axis=1) + _TINY))[:, None]
    supply *= np.array([[len(machine_type.machines)] for machine_type in shop.types])
    weights = np.array(shop.weights, float)
    weights[list(shop.mandatory)] = np.inf
    stride = supply.size * len(shop) // _CELLS + 1
    jobs = np.random.default_rng(0).permutation(everyone)[::stride] if stride > 1 else everyone
    options = [_options(machine_type, starts, jobs) for machine_type in shop.types]
    lengths, costs = (np.array(part) for part in zip(*options, strict=True))
    costs += (free * lengths)[:, None, :]
    duals = free + _auction(lengths, costs, weights[jobs], supply / stride, clock)
    job_duals = np.full(len(shop), np.inf)
    for machine_type, row in zip(shop.types, duals, strict=True):
        length, cost = _options(machine_type, starts, everyone)
        job_duals = np.minimum(job_duals, (cost + row[:, None] * length).min(axis=0))
    return CostDuals(starts, duals, supply, job_duals)


def _auction(lengths: Array, costs: Array, weights: Array, supply: Array, clock: Clock) -> Array:
    """Return the duals of machine time with the best bound found by adjusting them to demand.

    `costs` is indexed by machine type, time segment and job.
    """
    able = np.isfinite(costs.min(axis=(0, 1))) & (weights > 0)
    lengths, costs, weights = lengths[:, None, able], costs[:, :, able], weights[able]
    best = np.zeros(supply.shape)
    if not (able.any() and lengths.any()):
        return best
    finite = np.isfinite(costs)
    spread = np.where(finite, costs, 0).sum(axis=(0, 1)) / finite.sum(axis=(0, 1))
    typical_costs = np.where(weights < np.inf, weights, spread)
    duals = np.full(supply.shape, (typical_costs.mean() or 1) / 2 / lengths[lengths > 0].mean())
    highest = np.minimum(costs.min(axis=(0, 1)), weights).sum()
    for sharpness in np.repeat(_SHARPNESS, _ROUNDS):
        if clock.expired:
            break
        prices = costs + duals[:, :, None] * lengths
        least = np.minimum(prices.min(axis=(0, 1)), weights)
        if (bound := least.sum() - (duals * supply).sum()) > highest:
            best, highest = duals, bound
        scale = sharpness / (least + least.mean() / _MEAN_DIVISOR + _TINY)
        shares = np.exp(((least - prices) * scale).astype(np.float32))
        shares /= shares.sum(axis=(0, 1)) + np.exp((least - weights) * scale)
        demand = (shares * lengths).sum(axis=2)
        excess = np.log((demand + _TINY) / (supply + _TINY))
        excess = excess.clip(-_MOST_LOG_EXCESS, _MOST_LOG_EXCESS) * (supply > 0)
        duals = _never_rising(duals * np.exp(excess / sharpness), supply)
        # Time near the horizon that few jobs want is worth nothing, so lower its dual quickly.
        unwanted = (
            np.cumsum(demand[:, ::-1], axis=1) < np.cumsum(supply[:, ::-1], axis=1) / _IDLE_FACTOR
        )
        duals = np.where(unwanted[:, ::-1], duals * _IDLE_DECAY, duals)
    return best


def _never_rising(duals: Array, supply: Array) -> Array:
    """Return the duals made non-increasing over time, as a job can use any time before its end."""
    falling = np.minimum.accumulate(np.where(supply > 0, duals, duals.max()), axis=1)
    rising = np.maximum.accumulate(np.where(supply > 0, duals, 0)[:, ::-1], axis=1)[:, ::-1]
    return np.asarray((falling + rising) / 2)


def _edges(machine_type: MachineType, starts: list[int]) -> Array:
    times = [min(time, machine_type.horizon) for time in (*starts, machine_type.horizon)]
    return machine_type.open_time_by(np.array(times, machine_type.lengths.dtype))


def _options(machine_type: MachineType, starts: list[int], jobs: Array) -> tuple[Array, Array]:
    """Return the jobs' lengths, and their costs of ending in each time segment (inf if unable)."""
    fitting, releases, deadlines = machine_type.windows_in_open_time(None)
    soonest, latest = (
        np.full(len(machine_type.lengths), np.inf),
        np.zeros(len(machine_type.lengths)),
    )
    soonest[fitting], latest[fitting] = releases + machine_type.lengths[fitting], deadlines
    edges = _edges(machine_type, starts).astype(float)[:, None]
    possible = (edges[1:] >= soonest[jobs]) & (edges[:-1] <= latest[jobs])
    lengths = np.maximum(machine_type.lengths[jobs], 0).astype(float)
    costs = np.zeros(possible.shape)
    if machine_type.costs:
        own, due, late = (
            c[jobs].astype(float)
            for c in (machine_type.costs.jobs, machine_type.costs.due, machine_type.costs.late)
        )
        first_end = np.zeros(len(machine_type.lengths))
        first_end[fitting] = machine_type.time_at(releases + machine_type.lengths[fitting])
        ends = np.maximum(np.array(starts, float)[:, None], first_end[jobs])
        costs += (
            own + float(machine_type.costs.per_tick) * lengths + late * np.maximum(ends - due, 0)
        )
    return lengths, np.where(possible, costs, np.inf)


def _segment_starts(shop: Shop) -> list[int]:
    """Return the starts of equally long time segments that span the likely schedule length."""
    lengths, releases, deadlines = shop.as_floats
    late = any(
        machine_type.costs and machine_type.costs.has_lateness for machine_type in shop.types
    )
    machine_type = max(shop.types, key=lambda machine_type: machine_type.calendar.before[-1])
    if not machine_type.calendar.opens or not (
        late or releases.any() or np.ptp(deadlines, axis=1).any()
    ):
        return [0]
    shortest = lengths.min(axis=0)
    work = _SPARE_TIME * shortest[shortest < np.inf].sum() / len(shop.type_of)
    waiting = machine_type.open_time_by(machine_type.releases.max(keepdims=True))[0]
    span = min(max(int(work), waiting + int(work / 2)), machine_type.calendar.before[-1])
    count = max(2, min(_SEGMENTS, _MOST_DUALS // len(shop.types)))
    times = np.array([int(span) * k // count for k in range(1, count)], machine_type.lengths.dtype)
    return sorted({0, *machine_type.time_at(times).tolist()})
