"""The argument `segments`: a dual value for each type of machine in each stretch of time.

A job pays its length times the lowest dual in its window, on the type where that is cheapest.
The accepted jobs together pay at most the value of all open time and of the budget. So their
weight is at most that, plus each job's weight less what it pays.
"""

import numpy as np

from rejsched.checker import fields
from rejsched.checker.fields import Record, Unsound
from rejsched.problems.arrays import Array
from rejsched.problems.shop import Shop

_MAX_SEGMENTS = 1000  # the table of cheapest duals is square


def upper_bounds(shop: Shop, argument: Record, makespans: list[int]) -> list[int]:
    """Segment s starts at `starts[s]`, and lasts until the next. The first must start at 0."""
    top, bottom = fields.unit(argument)
    starts, energy = fields.rising(argument, "starts"), fields.field(argument, "budget")
    rows = fields.items(argument, "duals", list)
    if starts[0] or len(starts) > _MAX_SEGMENTS or len(rows) != len(shop.types):
        raise Unsound("the segments must start at 0, and have duals for each type of machine")
    if energy and shop.budget is None:
        raise Unsound("it prices a budget that does not bind")
    pays = np.full(len(shop), -1, object)  # -1 until the job fits somewhere
    supply = np.full(len(makespans), energy * (shop.budget or 0), object)
    for kind, row in zip(shop.types, rows, strict=True):
        duals = np.array(fields.numbers(row, "duals", len(starts)), object)
        edges, ends = (
            kind.worked(np.array([min(t, kind.horizon) for t in times], kind.lengths.dtype))
            for times in ([*starts, kind.horizon], makespans)
        )
        open_time = np.diff(np.minimum(edges, ends[:, None])).astype(object)
        supply += len(kind.machines) * (open_time @ duals)
        jobs, releases, deadlines = kind.on_own_clock(makespans[-1])
        lowest = _lowest(duals, edges[:-1], releases, deadlines)
        new, old = kind.lengths[jobs].astype(object) * (lowest + energy * kind.rate), pays[jobs]
        pays[jobs] = np.where((old < 0) | (new < old), new, old)
    surplus = 0
    for job, (weight, paid) in enumerate(zip(shop.weights, pays.tolist(), strict=True)):
        if job in shop.mandatory:
            if paid < 0:
                return [-1] * len(makespans)
            surplus += weight * bottom - paid * top
        elif paid >= 0:
            surplus += max(0, weight * bottom - paid * top)
    return [(surplus + value * top) // bottom for value in supply.tolist()]


def _lowest(duals: Array, edges: Array, releases: Array, deadlines: Array) -> Array:
    """For each window, the lowest dual of the segments that it overlaps."""
    first = np.searchsorted(edges, releases, side="right") - 1
    last = np.maximum(first, np.searchsorted(edges, deadlines, side="left") - 1)
    table = np.zeros((len(duals), len(duals)), object)
    for s in range(len(duals)):
        table[s, s:] = np.minimum.accumulate(duals[s:])
    return np.asarray(table[first, last])
