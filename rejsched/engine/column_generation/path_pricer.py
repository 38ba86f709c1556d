"""Pricing with release dates: a longest path over time.

A path may repeat a job, though not twice in a row. A second pass runs backward in time, from the
horizon to 0, to find the best path through each job.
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
from rejsched.runtime.jit import NONE, ZERO, helper, kernel
from rejsched.runtime.kernel_types import Ints, Table

# A row of `items` describes a job group of positive value. These columns follow GROUP, PAIR and
# THROUGH. AT is first the job's earliest start, and later its start on the best path through the
# job. SOONEST is the least AT of this and all later rows. ACTIVE lists the rows whose time windows
# are open.
LENGTH, DUE, VALUE, AT, SOONEST, ACTIVE = range(3, 9)
# Each time has two labels: the best path that ends by then, and the best such path with a different
# last job. A label is (path value, last job's job-class pair, last job's start). The second label
# begins at column SECOND.
GAIN, LAST_PAIR, START, SECOND = range(4)
# Work is reported in units of the time to fill one cell of Lawler and Moore's table.
_CELLS_PER_ARC = 12  # Trying one job at one start time (an arc) takes this many units.
_ARCS_PER_TIME = 7  # Carrying the labels on to the next time takes as long as this many arcs.
# Joining the best paths before and after one start of a job takes this many units of work.
_CELLS_PER_JOIN = 6


class PathLabels(NamedTuple):
    items: Table
    labels: Table
    mirrored: Table


def new_scratch(classes: Classes, own: Ints, copies: Ints) -> PathLabels:
    horizon = max(classes.deadline[classes.first[c] : classes.first[c + 1]].max() for c in own)
    labels = np.empty((horizon + 1, 2 * SECOND), int)
    items = np.zeros((np.diff(classes.first)[own].max() + 1, ACTIVE + 1), int)
    return PathLabels(items, labels, labels.copy())


@kernel
def price(classes: Classes, own: Ints, request: Request, found: Found, scratch: PathLabels) -> int:
    work = 0
    for c in own:
        if request.machines[c]:
            work += CELLS_PER_PAIR * (classes.first[c + 1] - classes.first[c])
            work += _price_paths(classes, c, request, found, scratch)
    return work


@helper
def _offer_label(labels: Table, time: int, value: int, pair: int, start: int) -> None:
    """Update the two labels at `time`, which hold the best paths with different last jobs."""
    if value > labels[time, GAIN]:
        if labels[time, LAST_PAIR] != pair:
            labels[time, SECOND + GAIN], labels[time, SECOND + LAST_PAIR] = (
                labels[time, GAIN],
                labels[time, LAST_PAIR],
            )
            labels[time, SECOND + START] = labels[time, START]
        labels[time, GAIN], labels[time, LAST_PAIR], labels[time, START] = value, pair, start
    elif value > labels[time, SECOND + GAIN] and labels[time, LAST_PAIR] != pair:
        (
            labels[time, SECOND + GAIN],
            labels[time, SECOND + LAST_PAIR],
            labels[time, SECOND + START],
        ) = value, pair, start


@helper
def _longest_paths(items: Table, count: int, horizon: int, labels: Table) -> int:
    """Fill in the labels of all times, and return the work done.

    It is fastest if the rows of `items` are roughly sorted by earliest start (column AT).
    """
    for time in range(horizon + 1):
        labels[time, GAIN] = labels[time, SECOND + GAIN] = 0
        labels[time, LAST_PAIR] = labels[time, SECOND + LAST_PAIR] = -1
    items[count, SOONEST] = horizon + 1
    for i in range(count - 1, -1, -1):
        items[i, SOONEST] = min(items[i, AT], items[i + 1, SOONEST])
    waiting = active = work = early = 0
    for time in range(horizon + 1):
        changed = time <= early
        if time:
            for k in (0, SECOND):
                _offer_label(
                    labels,
                    time,
                    labels[time - 1, k],
                    labels[time - 1, k + LAST_PAIR],
                    labels[time - 1, k + START],
                )
            for k in (GAIN, LAST_PAIR, SECOND + GAIN):
                changed |= labels[time, k] != labels[time - 1, k]
        # If the labels have not changed since the previous time, starting a job later gains
        # nothing. So we try only newly released jobs.
        position = 0 if changed else active
        while items[waiting, SOONEST] <= time:
            items[active, ACTIVE], early = waiting, max(early, items[waiting, AT])
            waiting, active = waiting + 1, active + 1
        best, last, second = (
            labels[time, GAIN],
            labels[time, LAST_PAIR],
            labels[time, SECOND + GAIN],
        )
        work += _ARCS_PER_TIME + active - position
        while position < active:
            i = items[position, ACTIVE]
            end = time + items[i, LENGTH]
            if end > items[i, DUE]:
                active -= 1
                items[position, ACTIVE] = items[active, ACTIVE]
                continue
            value = items[i, VALUE] + (second if items[i, PAIR] == last else best)
            if value > labels[end, SECOND + GAIN] and items[i, AT] <= time:
                _offer_label(labels, end, value, items[i, PAIR], time)
            position += 1
    return _CELLS_PER_ARC * work


@helper
def _list_timed(classes: Classes, c: int, request: Request, items: Table, mirror: int) -> int:
    """Fill `items` with machine class c's job groups of positive value. Return their number.

    If `mirror` is above 0, time runs backward: each time t is stored as mirror - t.
    """
    count = 0
    for position in range(classes.first[c], classes.first[c + 1]):
        pair = classes.by_deadline[position] if mirror else position
        value = pair_value(classes, pair, request)
        if value and classes.length[pair]:
            start, end = classes.release[pair], classes.deadline[pair]
            items[count, AT] = mirror - end if mirror else start
            items[count, DUE] = mirror - start if mirror else end
            items[count, GROUP], items[count, PAIR] = classes.group[pair], pair
            items[count, LENGTH], items[count, VALUE] = classes.length[pair], value
            count += 1
    return count


@helper
def _trace_path(
    classes: Classes, labels: Table, time: int, pair: int, mirror: int, found: Found
) -> None:
    """Add to the current pattern the best path that ends by `time`. Its last job is not `pair`."""
    while True:
        k = SECOND if labels[time, LAST_PAIR] == pair else 0
        pair = labels[time, k + LAST_PAIR]
        if pair < 0:
            return
        time = labels[time, k + START]
        put(found, classes.group[pair], mirror - time - classes.length[pair] if mirror else time)


@helper
def _price_paths(
    classes: Classes, c: int, request: Request, found: Found, scratch: PathLabels
) -> int:
    items, labels, mirrored = scratch.items, scratch.labels, scratch.mirrored
    count, horizon = _list_timed(classes, c, request, items, ZERO), 0
    for i in range(count):
        horizon = max(horizon, items[i, DUE])
    work = _longest_paths(items, count, horizon, labels)
    free = open_pattern(classes, c, request, found)
    found.best[c] = free + labels[horizon, GAIN]
    _trace_path(classes, labels, horizon, NONE, ZERO, found)
    close_pattern(found)
    if not (request.extra and count and found.best[c] > request.threshold[c]):
        return work
    _list_timed(classes, c, request, items, horizon)
    work += _longest_paths(items, count, horizon, mirrored)
    for i in range(count):
        pair, length, most, at = items[i, PAIR], items[i, LENGTH], -1, 0
        for start in range(classes.release[pair], classes.deadline[pair] - length + 1):
            rest = horizon - start - length
            value = labels[start, SECOND if labels[start, LAST_PAIR] == pair else 0]
            value += mirrored[rest, SECOND if mirrored[rest, LAST_PAIR] == pair else 0]
            if value > most:
                most, at = value, start
        items[i, THROUGH], items[i, AT] = free + most + items[i, VALUE], at
        found.through[pair] = items[i, THROUGH]
        work += _CELLS_PER_JOIN * (classes.deadline[pair] - length - classes.release[pair])
    for _ in range(request.extra):
        seed = next_seed(items, count, found.held, request.threshold[c])
        if seed < 0:
            break
        pair, start = items[seed, PAIR], items[seed, AT]
        open_pattern(classes, c, request, found)
        _trace_path(classes, labels, start, pair, ZERO, found)
        put(found, classes.group[pair], start)
        _trace_path(classes, mirrored, horizon - start - items[seed, LENGTH], pair, horizon, found)
        close_pattern(found)
        items[seed, THROUGH] = -1
    return work
