"""The compiled helpers that all pricers share."""

from rejsched.engine.column_generation.pricer_contract import (
    JUST_BELOW_ONE,
    Classes,
    Found,
    Request,
)
from rejsched.runtime.jit import helper
from rejsched.runtime.kernel_types import Ints, Table

# A pricer keeps a table of items, whose first columns are these: the item's group, its entry, and
# the value of the best pattern that holds it.
GROUP, PAIR, THROUGH = range(3)
# All pricers count their work in cells of Lawler and Moore's table. Listing one pair takes about
# as long as this many cells.
CELLS_PER_PAIR = 8


@helper
def is_usable(classes: Classes, pair: int, request: Request) -> bool:
    fits = classes.release[pair] + classes.length[pair] <= classes.deadline[pair]
    return bool(fits and request.copies[classes.group[pair]] > 0)


@helper
def net_value(classes: Classes, pair: int, request: Request) -> int:
    """Its dual less its costs. The budget's part is a little low, so that rounding is safe."""
    energy = int(request.energy * classes.share[pair] * JUST_BELOW_ONE)
    return int(request.duals[classes.group[pair]] - request.charges[pair] - energy)


@helper
def pair_value(classes: Classes, pair: int, request: Request) -> int:
    """0 if the entry is of no use."""
    return max(0, net_value(classes, pair, request)) if is_usable(classes, pair, request) else 0


@helper
def put(found: Found, group: int, start: int) -> None:
    row = found.patterns[0, 0] + 1
    position = found.patterns[row, 1]
    if position < len(found.jobs):  # only a path that repeats jobs again and again is cut short
        found.jobs[position, 0], found.jobs[position, 1] = group, start
        found.patterns[row, 1] += 1


@helper
def open_pattern(classes: Classes, c: int, request: Request, found: Found) -> int:
    """Begin with the jobs that take no time, and return their value."""
    row, free = found.patterns[0, 0] + 1, 0
    found.patterns[row, 0], found.patterns[row, 1] = c, found.patterns[row - 1, 1]
    for pair in range(classes.first[c], classes.first[c + 1]):
        value = 0 if classes.length[pair] else pair_value(classes, pair, request)
        if value:
            for _ in range(request.copies[classes.group[pair]]):
                put(found, classes.group[pair], classes.release[pair])
                free += value
    return free


@helper
def close_pattern(found: Found) -> None:
    row = found.patterns[0, 0] = found.patterns[0, 0] + 1
    for position in range(found.patterns[row - 1, 1], found.patterns[row, 1]):
        found.held[found.jobs[position, 0]] = 1


@helper
def next_seed(items: Table, count: int, held: Ints, threshold: float) -> int:
    """The item with the best pattern through it, of those not yet held; -1 if none is worth it."""
    seed = -1
    for i in range(count):
        if items[i, THROUGH] > threshold and not held[items[i, GROUP]]:
            seed, threshold = i, items[i, THROUGH]
    return seed
