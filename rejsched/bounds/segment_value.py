"""Compute exactly the bound given by dual prices on segments of machine time.

docs/certificates.md has the formula, under `segments`. The checker works it out again by itself.
"""

from fractions import Fraction
from typing import Any

import numpy as np

from rejsched.problems.json_types import JsonRecord
from rejsched.shop.arrays import Array, dtype_for
from rejsched.shop.shop import MachineType, Shop


def upper_bounds(shop: Shop, proof: JsonRecord, makespans: list[int]) -> list[int]:
    """Return, for each of the increasing `makespans`, an upper bound on the accepted weight."""
    top, bottom = Fraction(proof["unit"]).as_integer_ratio()
    starts, energy = proof["starts"], proof["budget"]
    pays = np.full(len(shop), -1, object)  # each job's least price; -1 if it fits nowhere
    supply = np.full(len(makespans), energy * (shop.budget or 0) * top, object)
    for machine_type, row in zip(shop.types, proof["duals"], strict=True):
        duals = np.array(row, object)
        edges, ends = (
            machine_type.open_time_by(
                np.array([min(t, machine_type.horizon) for t in times], machine_type.lengths.dtype)
            )
            for times in ([*starts, machine_type.horizon], makespans)
        )
        open_time = np.diff(np.minimum(edges, ends[:, None])).astype(object)
        value = (open_time @ duals) * top - (
            machine_type.costs.fixed * bottom if machine_type.costs else 0
        )
        supply += len(machine_type.machines) * np.maximum(value, 0)
        jobs, releases, deadlines = machine_type.windows_in_open_time(makespans[-1])
        lowest, (first, last) = _lowest(duals), _overlapped(edges, releases, deadlines)
        lengths, old = machine_type.lengths[jobs].astype(object), pays[jobs]
        new = lengths * (lowest[first, last] + energy * machine_type.energy_rate) * top
        if costs := machine_type.costs:
            if costs.has_lateness and len(jobs):
                new = _paid_with_lateness(machine_type, starts, edges, lowest * top, bottom)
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
    """Return a table whose cell [a, b] is the lowest dual of the time segments from a to b."""
    table = np.zeros((len(duals), len(duals)), object)
    for s in range(len(duals)):
        table[s, s:] = np.minimum.accumulate(duals[s:])
    return table


def _overlapped(edges: Array, releases: Array, deadlines: Array) -> tuple[Array, Array]:
    """Return the first and the last time segment that each job's window overlaps."""
    first = np.searchsorted(edges[:-1], releases, side="right") - 1
    return first, np.maximum(first, np.searchsorted(edges[:-1], deadlines, side="left") - 1)


def _paid_with_lateness(
    machine_type: MachineType, starts: list[int], edges: Array, lowest: Array, scale: int
) -> Array:
    """Return each fitting job's least cost of machine time plus lateness, over all end times."""
    assert machine_type.costs
    jobs, releases, deadlines = machine_type.windows_in_open_time(None)
    first, last = _overlapped(edges, releases, deadlines)
    soonest = releases + machine_type.lengths[jobs]
    span = machine_type.horizon - min(0, int(machine_type.costs.due.min())) + 1
    words: Any = dtype_for((lowest.max() + int(machine_type.costs.late.max()) * scale) * span)
    lengths, due, ends, lowest = (
        array.astype(words)
        for array in (
            machine_type.lengths[jobs],
            machine_type.costs.due[jobs],
            machine_type.time_at(soonest),
            lowest,
        )
    )
    late, paid = machine_type.costs.late[jobs].astype(words) * scale, np.full(len(jobs), -1, words)
    for s, start in enumerate(starts):
        reached = (edges[s + 1] >= soonest) | (s == last)
        k = np.flatnonzero((first <= s) & (s <= last) & reached)
        end = np.where(first[k] < s, np.maximum(ends[k], min(start, machine_type.horizon)), ends[k])
        here = lengths[k] * lowest[first[k], s] + late[k] * np.maximum(end - due[k], 0)
        paid[k] = np.where((paid[k] < 0) | (here < paid[k]), here, paid[k])
    return paid.astype(object)
