"""The compiled helpers that all pricers share."""

from rejsched.engine.column_generation.pricer_contract import (
    JUST_BELOW_ONE,
    Classes,
    Found,
    Request,
)
from rejsched.runtime.jit import helper
from rejsched.runtime.kernel_types import Ints, Table

# A pricer keeps a table of items, whose first columns are these: the item's group, its pair, and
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
    """Return the pair's dual less its costs. The budget's cost is rounded down, to be safe."""
    energy = int(request.energy * classes.share[pair] * JUST_BELOW_ONE)
    return int(request.duals[classes.group[pair]] - request.charges[pair] - energy)


@helper
def pair_value(classes: Classes, pair: int, request: Request) -> int:
    """Return the pair's net value, or 0 if that is negative or the pair cannot be used."""
    return max(0, net_value(classes, pair, request)) if is_usable(classes, pair, request) else 0


@helper
def put(found: Found, group: int, start: int) -> None:
    """Add one job of the group to the open pattern."""
    row = found.patterns[0, 0] + 1
    position = found.patterns[row, 1]
    # Only a path that repeats jobs very often can overflow, and it is cut short.
    if position < len(found.jobs):
        found.jobs[position, 0], found.jobs[position, 1] = group, start
        found.patterns[row, 1] += 1


@helper
def open_pattern(classes: Classes, c: int, request: Request, found: Found) -> int:
    """Begin a new pattern with the jobs that take no time, and return their value."""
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
    """Finish the open pattern, and mark its groups as held."""
    row = found.patterns[0, 0] = found.patterns[0, 0] + 1
    for position in range(found.patterns[row - 1, 1], found.patterns[row, 1]):
        found.held[found.jobs[position, 0]] = 1


@helper
def next_seed(items: Table, count: int, held: Ints, threshold: float) -> int:
    """Choose the item to build the next extra pattern around, or return -1 if there is none.

    Of the items that no pattern holds yet, it is the one whose best pattern is worth most. That
    pattern must be worth more than `threshold`.
    """
    seed = -1
    for i in range(count):
        if items[i, THROUGH] > threshold and not held[items[i, GROUP]]:
            seed, threshold = i, items[i, THROUGH]
    return seed
