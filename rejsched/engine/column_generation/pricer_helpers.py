"""The compiled helpers that all pricers share."""

from rejsched.engine.column_generation.pricer_contract import (
    JUST_BELOW_ONE,
    Classes,
    Found,
    Request,
)
from rejsched.runtime.jit import helper
from rejsched.runtime.kernel_types import Ints, Table

# Each pricer has an array `items`, with a row for each job (or bundle of identical jobs) that a
# pattern may contain. The first columns are the job group, the job-class pair, and the value of the
# best pattern that contains the job.
GROUP, PAIR, THROUGH = range(3)
# Pricers report work in units of the time to fill one cell of Lawler and Moore's table. Preparing
# one job-class pair for pricing takes about this many units.
CELLS_PER_PAIR = 8


@helper
def is_usable(classes: Classes, pair: int, request: Request) -> bool:
    fits = classes.release[pair] + classes.length[pair] <= classes.deadline[pair]
    return bool(fits and request.copies[classes.group[pair]] > 0)


@helper
def net_value(classes: Classes, pair: int, request: Request) -> int:
    """Return a job's dual minus the job's costs. Costs are rounded down to keep bounds valid."""
    energy = int(request.energy * classes.share[pair] * JUST_BELOW_ONE)
    return int(request.duals[classes.group[pair]] - request.charges[pair] - energy)


@helper
def pair_value(classes: Classes, pair: int, request: Request) -> int:
    """Return a job's dual less its costs, or 0 if that is negative or the job cannot run."""
    return max(0, net_value(classes, pair, request)) if is_usable(classes, pair, request) else 0


@helper
def put(found: Found, group: int, start: int) -> None:
    """Add one job of the job group to the pattern that is being built."""
    row = found.patterns[0, 0] + 1
    position = found.patterns[row, 1]
    # If `found.jobs` is full, we drop the job. Only a path with many repeated jobs fills it.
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
    """Finish the pattern that is being built, and mark its job groups in `found.held`."""
    row = found.patterns[0, 0] = found.patterns[0, 0] + 1
    for position in range(found.patterns[row - 1, 1], found.patterns[row, 1]):
        found.held[found.jobs[position, 0]] = 1


@helper
def next_seed(items: Table, count: int, held: Ints, threshold: float) -> int:
    """Return the row of `items` to build the next extra pattern around, or -1 if there is none.

    Among the jobs that are in no pattern of this round, we take the one whose best pattern is worth
    most. That pattern must be worth more than `threshold`.
    """
    seed = -1
    for i in range(count):
        if items[i, THROUGH] > threshold and not held[items[i, GROUP]]:
            seed, threshold = i, items[i, THROUGH]
    return seed
