"""Pricing without release dates: Lawler and Moore's table, over the jobs in deadline order.

An item is a bundle of equal jobs, taken or left as a whole. Row i of `forward` holds, for each time
t, the best value of a subset of the items before i that ends by t. Row i of `backward` holds the
best value of a subset of the items from i on that starts at t or later.
"""

from typing import NamedTuple

import numpy as np

from rejsched.engine.column_generation.pricer_contract import Classes, Found, Request
from rejsched.engine.column_generation.pricer_helpers import (
    CELLS_PER_PAIR,
    GROUP,
    PAIR,
    THROUGH,
    close_pattern,
    next_seed,
    open_pattern,
    pair_value,
    put,
)
from rejsched.runtime.jit import helper, kernel
from rejsched.runtime.kernel_types import Ints, Shorts, Table

# A row of `items` describes a bundle of identical jobs. These columns follow GROUP, PAIR and
# THROUGH. ROW is the offset of the bundle's row in `forward` and `backward`.
COPIES, LENGTH, DUE, VALUE, ROW = range(3, 8)
# Backtracking through one table row takes as long as filling this many cells, due to cache misses.
_CELLS_PER_TRACED_ITEM = 30


class ValueTables(NamedTuple):
    forward: Shorts
    backward: Shorts
    items: Table


def new_scratch(classes: Classes, own: Ints, copies: Ints) -> ValueTables:
    cells = items = 0
    for c in own.tolist():
        pairs = slice(classes.first[c], classes.first[c + 1])
        due = np.maximum(classes.deadline[pairs], 0)
        fitting = due // np.maximum(classes.length[pairs], 1)
        bundles = np.frexp(np.minimum(copies[classes.group[pairs]], fitting))[1].clip(1)
        cells = max(cells, int(bundles @ (due + 1)) + int(due.max()) + 2)
        items = max(items, int(bundles.sum()) + 1)
    tables = np.empty(cells, np.int32), np.empty(cells, np.int32)
    return ValueTables(*tables, np.zeros((items, ROW + 1), int))


@kernel
def price(classes: Classes, own: Ints, request: Request, found: Found, scratch: ValueTables) -> int:
    items, work, count, both_ways = scratch.items, 0, -1, False
    for c in own:
        if not request.machines[c]:
            continue
        work += CELLS_PER_PAIR * (classes.first[c + 1] - classes.first[c])
        capacity = _shared_capacity(classes, c, request, items, count)
        if capacity < 0:
            count, both_ways = _list_items(classes, c, request, items), False
            capacity = items[count, DUE]
            work += _fill_forward(items, count, scratch.forward)
        free = open_pattern(classes, c, request, found)
        found.best[c] = free + scratch.forward[items[count, ROW] + capacity]
        _trace_back(scratch, count, capacity, found)
        close_pattern(found)
        if request.extra and found.best[c] > request.threshold[c]:
            if not both_ways:
                work += _fill_backward(items, count, scratch.backward)
                both_ways = True
            work += _add_through(classes, c, request, found, scratch, count, capacity, free)
    return work


@helper
def _list_items(classes: Classes, c: int, request: Request, items: Table) -> int:
    """Fill `items` with bundles of 1, 2, 4, ... identical jobs. Return the number of bundles.

    Only jobs of positive value are listed. A sentinel after the last bundle gives the last time
    (DUE) and the offset (ROW) of the pricing table's final row.
    """
    count = row = due = 0
    for pair in range(classes.first[c], classes.first[c + 1]):
        value, length = pair_value(classes, pair, request), classes.length[pair]
        if value and length:
            group, due = classes.group[pair], classes.deadline[pair]
            copies, left = 1, min(request.copies[group], due // length)
            while left:
                copies = min(copies, left)
                items[count, GROUP], items[count, COPIES] = group, copies
                items[count, LENGTH], items[count, VALUE] = copies * length, copies * value
                items[count, DUE], items[count, ROW] = due, row
                items[count, PAIR] = pair
                count, row, left, copies = count + 1, row + due + 1, left - copies, 2 * copies
    items[count, DUE], items[count, ROW] = due, row
    return count


@helper
def _shared_capacity(classes: Classes, c: int, request: Request, items: Table, count: int) -> int:
    """Return machine class c's capacity if c can reuse the table built for `items`, or else -1.

    Reuse needs a knapsack problem with the same jobs and values, and no larger capacity.
    """
    if count <= 0 or classes.sharing[c] == 1 or items[0, DUE] != items[count, DUE]:
        return -1
    i, capacity = 0, -1
    for pair in range(classes.first[c], classes.first[c + 1]):
        value, length = pair_value(classes, pair, request), classes.length[pair]
        if value and length:
            if capacity < 0:
                capacity = classes.deadline[pair]
            while i < count and items[i, LENGTH] > capacity:
                i += 1
            if i == count or items[i, GROUP] != classes.group[pair] or items[i, VALUE] != value:
                return -1
            if items[i, LENGTH] != length or classes.deadline[pair] != capacity:
                return -1
            i += 1
    while i < count and items[i, LENGTH] > capacity:
        i += 1
    return capacity if i == count and capacity <= items[0, DUE] else -1


@helper
def _better_of(out: Shorts, kept: Shorts, taken: Shorts, value: int) -> None:
    """Set `out` to the larger of `kept` and `taken + value`, in a loop that can be vectorised."""
    gain = np.int32(value)
    for t in range(len(out)):
        out[t] = max(kept[t], np.int32(taken[t] + gain))


@helper
def _fill_forward(items: Table, count: int, table: Shorts) -> int:
    for t in range(items[0, DUE] + 1):
        table[t] = 0
    for i in range(count):
        length, due = items[i, LENGTH], items[i, DUE]
        old, new = table[items[i, ROW] :], table[items[i + 1, ROW] :]
        _better_of(new[:length], old, old, 0)
        _better_of(new[length : due + 1], old[length:], old, items[i, VALUE])
        for t in range(due + 1, items[i + 1, DUE] + 1):
            new[t] = new[due]
    return int(items[count, ROW])


@helper
def _fill_backward(items: Table, count: int, table: Shorts) -> int:
    for t in range(items[count, DUE] + 1):
        table[items[count, ROW] + t] = 0
    for i in range(count - 1, -1, -1):
        length, due = items[i, LENGTH], items[i, DUE]
        new, old, late = table[items[i, ROW] :], table[items[i + 1, ROW] :], due + 1 - length
        _better_of(new[:late], old, old[length:], items[i, VALUE])
        _better_of(new[late : due + 1], old[late:], old[late:], 0)
    return int(items[count, ROW])


@helper
def _put_item(found: Found, items: Table, i: int) -> None:
    for _ in range(items[i, COPIES]):
        put(found, items[i, GROUP], 0)


@helper
def _trace_back(scratch: ValueTables, before: int, time: int, found: Found) -> None:
    """Add to the current pattern the best subset of `items[:before]` that ends by `time`."""
    items, table = scratch.items, scratch.forward
    for i in range(before - 1, -1, -1):
        time = min(time, items[i, DUE])
        if (
            items[i, LENGTH] <= time
            and table[items[i + 1, ROW] + time] != table[items[i, ROW] + time]
        ):
            _put_item(found, items, i)
            time -= items[i, LENGTH]


@helper
def _add_through(
    classes: Classes,
    c: int,
    request: Request,
    found: Found,
    scratch: ValueTables,
    count: int,
    capacity: int,
    free: int,
) -> int:
    """Add to `found` the best pattern through each of several jobs. Return the work done.

    A shared table may be built for more than this machine class's `capacity`. Times in `backward`
    are then offset by the difference.
    """
    items, work = scratch.items, 0
    shift, stride = items[count, DUE] - capacity, max(1, classes.sharing[c] // 2)
    for i in range(count):
        items[i, THROUGH], starts = -1, items[i, DUE] - shift - items[i, LENGTH] + 1
        if starts > 0 and not (i + c + request.round_number) % stride:
            heads = scratch.forward[items[i, ROW] :]
            tails = scratch.backward[items[i + 1, ROW] + shift + items[i, LENGTH] :]
            most = np.int32(0)
            for t in range(starts):
                most = max(most, np.int32(heads[t] + tails[t]))
            items[i, THROUGH], work = free + most + items[i, VALUE], work + starts
            if items[i, COPIES] == 1 and not shift:
                found.through[items[i, PAIR]] = items[i, THROUGH]
    for _ in range(request.extra):
        seed = next_seed(items, count, found.held, request.threshold[c])
        if seed < 0:
            break
        heads = scratch.forward[items[seed, ROW] :]
        tails = scratch.backward[items[seed + 1, ROW] + shift + items[seed, LENGTH] :]
        start = 0
        while free + heads[start] + tails[start] + items[seed, VALUE] < items[seed, THROUGH]:
            start += 1
        open_pattern(classes, c, request, found)
        _trace_back(scratch, seed, start, found)
        _put_item(found, items, seed)
        time, table = start + shift + items[seed, LENGTH], scratch.backward
        for i in range(seed + 1, count):
            fits = time + items[i, LENGTH] <= items[i, DUE]
            if fits and table[items[i, ROW] + time] != table[items[i + 1, ROW] + time]:
                _put_item(found, items, i)
                time += items[i, LENGTH]
        close_pattern(found)
        items[seed, THROUGH], work = -1, work + _CELLS_PER_TRACED_ITEM * count
    return work
