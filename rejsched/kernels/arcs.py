"""The start times that a job can have when machines run in deadline order and never idle."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rejsched.kernels.arrays import Array, dtype_for
from rejsched.kernels.kinds import Kinds
from rejsched.problems.errors import TooLarge
from rejsched.runtime.clock import Clock

_LOOKAHEAD_CELLS = 10**7


@dataclass(frozen=True)
class Demand:
    """Keep only the machines that collect at least `least` at these prices."""

    points: Sequence[int]
    least: int


def _lookahead(
    kinds: Kinds, items: list[int], points: Sequence[int], clock: Clock
) -> tuple[Array, int]:
    """table[i, t // grid] bounds what the items from i on can collect after time t."""
    horizon = max(kinds.deadlines)
    grid = (horizon + 1) * (len(items) + 1) // _LOOKAHEAD_CELLS + 1
    table = np.zeros((len(items) + 1, horizon // grid + 1), np.int64)
    for i in range(len(items) - 1, -1, -1):
        clock.check()
        size, deadline = kinds.sizes[items[i]] // grid, kinds.deadlines[items[i]] // grid
        table[i] = table[i + 1]
        starts = table[i, : deadline - size + 1]
        np.maximum(starts, table[i + 1, size : deadline + 1] + points[items[i]], out=starts)
    return table, grid


def start_times(
    kinds: Kinds, limit: int, clock: Clock, demand: Demand | None = None
) -> list[tuple[int, int]]:
    """(kind, start) for every arc on some path that meets the demand; at most `limit` of them."""
    demand = demand or Demand([0] * len(kinds), 0)
    copies = zip(kinds.counts, kinds.deadlines, kinds.sizes, strict=True)
    items = [k for k, (count, d, p) in enumerate(copies) for _ in range(min(count, d // p))]
    if len(items) > limit:
        raise TooLarge(f"the model would have more than {limit:,} start times")
    if not items:
        return []
    ahead, grid = _lookahead(kinds, items, demand.points, clock)
    times: Array = np.zeros(1, dtype_for(2 * max(kinds.deadlines) + max(kinds.sizes)))
    values = np.zeros(1, np.int64)
    arcs: set[tuple[int, int]] = set()
    for i, kind in enumerate(items):
        clock.check()
        fits = times + kinds.sizes[kind] <= kinds.deadlines[kind]
        ends, gains = times[fits] + kinds.sizes[kind], values[fits] + demand.points[kind]
        times, values = np.concatenate((times, ends)), np.concatenate((values, gains))
        hopeful = values + ahead[i + 1, (times // grid).astype(int)] >= demand.least
        taken = ends[hopeful[len(fits) :]] - kinds.sizes[kind]
        arcs.update((kind, start) for start in taken.tolist())
        if len(arcs) > limit:
            raise TooLarge(f"the model would have more than {limit:,} start times")
        order = np.flatnonzero(hopeful)
        order = order[np.argsort(-values[order], kind="stable")]
        times, best = np.unique(times[order], return_index=True)
        values = values[order][best]
    return sorted(arcs)
