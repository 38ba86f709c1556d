"""The exact bound that some segment duals give, for many jobs at once.

docs/certificates.md has the formula, under `segments`. The checker works it out again by itself.
"""

from fractions import Fraction
from typing import Any

import numpy as np

from rejsched.shop.arrays import Array, dtype_for
from rejsched.shop.shop import MachineType, Shop


def upper_bounds(shop: Shop, proof: dict[str, Any], makespans: list[int]) -> list[int]:
    """For each of the rising `makespans`, a bound on the weight of schedules that end by then."""
    top, bottom = Fraction(proof["unit"]).as_integer_ratio()
    starts, energy = proof["starts"], proof["budget"]
    pays = np.full(len(shop), -1, object)  # -1 until the job fits somewhere
    supply = np.full(len(makespans), energy * (shop.budget or 0) * top, object)
    for kind, row in zip(shop.types, proof["duals"], strict=True):
        duals = np.array(row, object)
        edges, ends = (
            kind.worked(np.array([min(t, kind.horizon) for t in times], kind.lengths.dtype))
            for times in ([*starts, kind.horizon], makespans)
        )
        open_time = np.diff(np.minimum(edges, ends[:, None])).astype(object)
        value = (open_time @ duals) * top - (kind.costs.fixed * bottom if kind.costs else 0)
        supply += len(kind.machines) * np.maximum(value, 0)
        jobs, releases, deadlines = kind.on_own_clock(makespans[-1])
        lowest, (first, last) = _lowest(duals), _overlapped(edges, releases, deadlines)
        lengths, old = kind.lengths[jobs].astype(object), pays[jobs]
        new = lengths * (lowest[first, last] + energy * kind.energy_rate) * top
        if costs := kind.costs:
            if costs.has_lateness and len(jobs):
                new = _paid_with_lateness(kind, starts, edges, lowest * top, bottom)
            new = new + (costs.jobs[jobs] + lengths * costs.per_tick) * bottom
        pays[jobs] = np.where((old < 0) | (new < old), new, old)
    surplus = 0
    for job, (weight, paid) in enumerate(zip(shop.weights, pays.tolist(), strict=True)):
        if job in shop.mandatory:
            if paid < 0:
                return [shop.infeasible_weight] * len(makespans)
            surplus += weight * bottom - paid
        elif paid >= 0:
            surplus += max(0, weight * bottom - paid)
    return [(surplus + value) // bottom for value in supply.tolist()]


def _lowest(duals: Array) -> Array:
    """The lowest dual from each segment to each later one."""
    table = np.zeros((len(duals), len(duals)), object)
    for s in range(len(duals)):
        table[s, s:] = np.minimum.accumulate(duals[s:])
    return table


def _overlapped(edges: Array, releases: Array, deadlines: Array) -> tuple[Array, Array]:
    """For each window, its first and last segments."""
    first = np.searchsorted(edges[:-1], releases, side="right") - 1
    return first, np.maximum(first, np.searchsorted(edges[:-1], deadlines, side="left") - 1)


def _paid_with_lateness(
    kind: MachineType, starts: list[int], edges: Array, lowest: Array, scale: int
) -> Array:
    """For each job that fits: what its time and its lateness cost, in its cheapest last segment."""
    assert kind.costs
    jobs, releases, deadlines = kind.on_own_clock(None)
    first, last = _overlapped(edges, releases, deadlines)
    soonest = releases + kind.lengths[jobs]
    span = kind.horizon - min(0, int(kind.costs.due.min())) + 1
    words: Any = dtype_for((lowest.max() + int(kind.costs.late.max()) * scale) * span)
    lengths, due, ends, lowest = (
        array.astype(words)
        for array in (kind.lengths[jobs], kind.costs.due[jobs], kind.moment(soonest), lowest)
    )
    late, paid = kind.costs.late[jobs].astype(words) * scale, np.full(len(jobs), -1, words)
    for s, start in enumerate(starts):
        reached = (edges[s + 1] >= soonest) | (s == last)
        k = np.flatnonzero((first <= s) & (s <= last) & reached)
        end = np.where(first[k] < s, np.maximum(ends[k], min(start, kind.horizon)), ends[k])
        here = lengths[k] * lowest[first[k], s] + late[k] * np.maximum(end - due[k], 0)
        paid[k] = np.where((paid[k] < 0) | (here < paid[k]), here, paid[k])
    return paid.astype(object)
