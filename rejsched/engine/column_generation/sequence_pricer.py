"""Pricing with setups or late costs: a longest path over time and last family.

It runs backward. The label of (time, family) is the most that a machine can still gain if it is
free then and set up for that family. A job may come back on a path, except straight after itself,
or after one other job when both are alone in their families. So each state has two labels, with
different next jobs.

A rougher pass forward, with one label, then gives good paths through the other jobs.
"""

from typing import NamedTuple

import numpy as np

from rejsched.engine.column_generation.pricer_contract import Classes, Found, Request
from rejsched.engine.column_generation.pricer_helpers import (
    ENTRY,
    GROUP,
    THROUGH,
    close_pattern,
    is_usable,
    net_value,
    next_seed,
    open_pattern,
    put,
)
from rejsched.runtime.jit import NONE, helper, kernel
from rejsched.runtime.kernel_types import Ints, Table

# An item is an entry that can be used. It may start from FIRST to LAST. NEXT links the items whose
# windows open at one time, and the column ACTIVE lists those that are open. AT and FROM say where
# the best path through it has it start, and from which state.
FAMILY, LENGTH, VALUE, FIRST, LAST, NEXT, ACTIVE, AT, FROM = range(3, 12)
# A label is (value, the next item, its start). The second label of a state lies beside the first.
GAIN, ITEM, START, SECOND = range(4)
_ORIGIN = 3  # in a forward label: the state that its item started from
_UNREACHED = -(2**62)


class Scratch(NamedTuple):
    items: Table
    opening: Ints  # for each time, the first item of a list
    labels: Table  # a row for each time and family; the last family stands for an unused machine
    leaders: Table  # for each family, the labels of the best arcs so far
    done: Table  # forward: the best path that has ended by then
    ready: Table  # forward: (value, its state in `done`) of the best that is set up by then


def new_scratch(classes: Classes, own: Ints, copies: Ints) -> Scratch:
    times, families = np.diff(classes.terms.first_time)[own], classes.terms.families[own] + 1
    states, most_items = int((times * families).max()), np.diff(classes.first)[own].max()
    return Scratch(
        items=np.zeros((most_items + 1, FROM + 1), int),
        opening=np.empty(times.max(), int),
        labels=np.empty((states, 2 * SECOND), int),
        leaders=np.empty((families.max(), 2 * SECOND), int),
        done=np.empty((states, _ORIGIN + 1), int),
        ready=np.empty((states, 2), int),
    )


class Line(NamedTuple):
    """The terms of one class."""

    width: int  # the number of families, and one more
    setups: Ints  # a row for each family that it leads to
    clock: Ints
    period_end: Ints
    early: int
    setup_price: int


@helper
def line_of(classes: Classes, c: int, request: Request) -> Line:
    terms = classes.terms
    first, last = terms.first_time[c], terms.first_time[c + 1]
    setups, width = terms.setups[terms.first_setup[c] :], terms.families[c] + 1
    clock, period_end = terms.clock[first:last], terms.period_end[first:last]
    return Line(width, setups, clock, period_end, terms.early[c], request.setup_charges[c])


@helper
def setup_charge(line: Line, request: Request, setup: int) -> int:
    return min(line.setup_price * setup, request.most_charge)


@helper
def late_charge(classes: Classes, request: Request, line: Line, entry: int, end: int) -> int:
    lateness = max(0, line.clock[end] - classes.terms.due[entry])
    return int(min(request.late_charges[entry] * lateness, request.most_charge))


@helper
def list_items(classes: Classes, c: int, request: Request, line: Line, items: Table) -> int:
    count = 0
    for entry in range(classes.first[c], classes.first[c + 1]):
        length = classes.length[entry]
        if not (length and is_usable(classes, entry, request)):
            continue
        value, first = net_value(classes, entry, request), classes.release[entry]
        last = classes.deadline[entry] - length
        low = first - 1 if classes.terms.skippable[entry] else last
        while low < last:  # bisect for the last start at which it is still worth something
            middle = (low + last + 1) // 2
            if value > late_charge(classes, request, line, entry, middle + length):
                low = middle
            else:
                last = middle - 1
        if first <= last:
            items[count, GROUP], items[count, ENTRY] = classes.group[entry], entry
            items[count, FAMILY], items[count, LENGTH] = classes.terms.family[entry], length
            items[count, VALUE], items[count, FIRST], items[count, LAST] = value, first, last
            count += 1
    return count


@helper
def _link(items: Table, count: int, column: int, opening: Ints, times: int) -> None:
    for time in range(times):
        opening[time] = -1
    for i in range(count):
        items[i, NEXT] = opening[items[i, column]]
        opening[items[i, column]] = i


@helper
def _offer(labels: Table, row: int, value: int, item: int, start: int) -> int:
    """Returns 2 if it is the new best, 1 if the new second, and else 0."""
    if value <= labels[row, SECOND + GAIN]:
        return 0
    if value > labels[row, GAIN]:
        if labels[row, ITEM] != item:
            for k in range(SECOND):
                labels[row, SECOND + k] = labels[row, k]
        labels[row, GAIN], labels[row, ITEM], labels[row, START] = value, item, start
        return 2
    if labels[row, ITEM] == item:
        return 0
    labels[row, SECOND + GAIN], labels[row, SECOND + ITEM] = value, item
    labels[row, SECOND + START] = start
    return 1


@helper
def _clear(labels: Table, rows: int) -> None:
    for row in range(rows):
        labels[row, GAIN] = labels[row, SECOND + GAIN] = 0
        labels[row, ITEM] = labels[row, SECOND + ITEM] = -1


@helper
def fill_labels(
    classes: Classes, request: Request, line: Line, scratch: Scratch, count: int
) -> int:
    """An arc is handed to the states before it only if no later arc of its family is as good."""
    items, labels, leaders, terms = scratch.items, scratch.labels, scratch.leaders, classes.terms
    width, times, active = line.width, len(line.clock), 0
    _link(items, count, LAST, scratch.opening, times)
    _clear(labels, times * width)
    _clear(leaders, width)
    work = 6 * times * width
    for time in range(times - 2, -1, -1):
        for row in range(time * width, (time + 1) * width):
            for k in (0, SECOND):
                later = row + width
                _offer(
                    labels, row, labels[later, k], labels[later, k + ITEM], labels[later, k + START]
                )
        i = scratch.opening[time]
        while i >= 0:
            items[active, ACTIVE], i, active = i, items[i, NEXT], active + 1
        place, work = 0, work + 2 * active
        while place < active:
            i = items[place, ACTIVE]
            if time < items[i, FIRST]:
                active -= 1
                items[place, ACTIVE] = items[active, ACTIVE]
                continue
            place, end, family = place + 1, time + items[i, LENGTH], items[i, FAMILY]
            row, entry = end * width + family, items[i, ENTRY]
            if items[i, VALUE] + labels[row, GAIN] <= leaders[family, SECOND + GAIN]:
                continue
            if end > line.period_end[time]:
                continue
            own = items[i, VALUE] - late_charge(classes, request, line, entry, end)
            best, second = own + labels[row, GAIN], own + labels[row, SECOND + GAIN]
            following, begin = labels[row, ITEM], 0 if line.early else terms.release[entry]
            banned, only = -1, family  # the family that must take `second`; the one that may gain
            if terms.alone[entry]:
                if following >= 0 and terms.alone[items[following, ENTRY]]:
                    banned = items[following, FAMILY]
                rank = _offer(leaders, family, best, following, time)
                rank = max(rank, _offer(leaders, family, second, NONE - 1, time))
                leader = leaders[family, ITEM]
                only = items[leader, FAMILY] if leader >= 0 else width - 1
            else:
                best = second if following == i else best
                if line.early or time >= begin + terms.longest_setup[entry]:
                    rank = _offer(leaders, family, best, i, time)
                else:  # some states are too late for its setup, so it stands in for no other arc
                    rank = 2
            if not rank:
                continue
            first, last = (0, width) if rank == 2 else (only, only + 1)
            work += 2 * (last - first)
            for origin in range(first, last):
                setup = line.setups[family * width + origin]
                if time - setup >= begin and not (origin == family and terms.alone[entry]):
                    value = second if origin == banned else best
                    value -= setup_charge(line, request, setup)
                    _offer(labels, (time - setup) * width + origin, value, i, time)
    return 3 * work


@helper
def _trace(
    classes: Classes, line: Line, scratch: Scratch, row: int, last: int, before: int, found: Found
) -> None:
    """The best path from a state that was reached by the items `before` and `last`."""
    items, labels, alone = scratch.items, scratch.labels, classes.terms.alone
    while True:
        i = labels[row, ITEM]
        returns = i == before and i >= 0 and alone[items[i, ENTRY]] and alone[items[last, ENTRY]]
        k = SECOND if i == last or returns else 0
        i, start = labels[row, k + ITEM], labels[row, k + START]
        if i < 0:
            return
        put(found, items[i, GROUP], start)
        row, last, before = (start + items[i, LENGTH]) * line.width + items[i, FAMILY], i, last


@helper
def _last_two(scratch: Scratch, row: int) -> tuple[int, int]:
    """The last item of a forward path, and the one before; -1 where there is none."""
    last = scratch.done[row, ITEM]
    return last, scratch.done[scratch.done[row, _ORIGIN], ITEM] if last >= 0 else -1


@helper
def _fill_forward(
    classes: Classes, request: Request, line: Line, scratch: Scratch, count: int
) -> int:
    """Sets each item's THROUGH, AT and FROM."""
    items, labels, done, ready = scratch.items, scratch.labels, scratch.done, scratch.ready
    width, times, active, work = line.width, len(line.clock), 0, 0
    _link(items, count, FIRST, scratch.opening, times)
    for row in range(times * width):
        done[row, GAIN] = ready[row, GAIN] = _UNREACHED
    done[width - 1, GAIN], done[width - 1, ITEM] = 0, -1
    for i in range(count):
        items[i, THROUGH] = _UNREACHED
    for family in range(width):
        scratch.leaders[family, GAIN] = _UNREACHED
    for time in range(times):
        for origin in range(width):
            row = time * width + origin
            if done[row, GAIN] > scratch.leaders[origin, GAIN]:
                scratch.leaders[origin, GAIN], work = done[row, GAIN], work + 2 * width
                last = done[row, ITEM]
                for to in range(width - 1):
                    setup = line.setups[to * width + origin]
                    value = done[row, GAIN] - setup_charge(line, request, setup)
                    repeats = to == origin and classes.terms.alone[items[last, ENTRY]]
                    later = (time + setup) * width + to
                    if time + setup < times and value > ready[later, GAIN] and not repeats:
                        ready[later, GAIN], ready[later, 1] = value, row
        for row in range(max(time, 1) * width, (time + 1) * width):
            if ready[row - width, GAIN] >= ready[row, GAIN]:
                ready[row, GAIN], ready[row, 1] = ready[row - width, GAIN], ready[row - width, 1]
        i = scratch.opening[time]
        while i >= 0:
            items[active, ACTIVE], i, active = i, items[i, NEXT], active + 1
        place, work = 0, work + 4 * (width + active)
        while place < active:
            i = items[place, ACTIVE]
            if time > items[i, LAST]:
                active -= 1
                items[place, ACTIVE] = items[active, ACTIVE]
                continue
            place, end, family = place + 1, time + items[i, LENGTH], items[i, FAMILY]
            value, origin = ready[time * width + family, GAIN], ready[time * width + family, 1]
            if value == _UNREACHED or end > line.period_end[time]:
                continue
            entry, row = items[i, ENTRY], end * width + family
            value += items[i, VALUE] - late_charge(classes, request, line, entry, end)
            if value <= done[row, GAIN] and value + labels[row, GAIN] <= items[i, THROUGH]:
                continue
            last, before = _last_two(scratch, origin)
            setup = line.setups[family * width + origin % width]
            too_soon = not line.early and time - setup < classes.terms.release[entry]
            if i in (last, before) or too_soon:
                continue
            if value > done[row, GAIN]:
                done[row, GAIN], done[row, ITEM], done[row, START] = value, i, time
                done[row, _ORIGIN] = origin
            following = labels[row, ITEM]
            value += labels[row, SECOND + GAIN if following in (i, last) else GAIN]
            if value > items[i, THROUGH]:
                items[i, THROUGH], items[i, AT], items[i, FROM] = value, time, origin
    return 3 * work


@helper
def _put_forward(scratch: Scratch, row: int, found: Found) -> None:
    """The items of a forward path, from the last to the first."""
    while scratch.done[row, ITEM] >= 0:
        put(found, scratch.items[scratch.done[row, ITEM], GROUP], scratch.done[row, START])
        row = scratch.done[row, _ORIGIN]


@kernel
def price(classes: Classes, own: Ints, request: Request, found: Found, scratch: Scratch) -> int:
    items, work = scratch.items, 0
    for c in own:
        if not request.machines[c]:
            continue
        line = line_of(classes, c, request)
        count = list_items(classes, c, request, line, items)
        work += fill_labels(classes, request, line, scratch, count)
        free = open_pattern(classes, c, request, found)
        found.best[c] = free + scratch.labels[line.width - 1, GAIN]
        _trace(classes, line, scratch, line.width - 1, NONE, NONE, found)
        close_pattern(found)
        if not (request.extra and found.best[c] > request.threshold[c]):
            continue
        work += _fill_forward(classes, request, line, scratch, count)
        for i in range(count):
            items[i, THROUGH] += free
            found.through[items[i, ENTRY]] = max(0, min(items[i, THROUGH], found.best[c]))
        for _ in range(request.extra):
            seed = next_seed(items, count, found.held, request.threshold[c])
            if seed < 0:
                break
            open_pattern(classes, c, request, found)
            start, origin = items[seed, AT], items[seed, FROM]
            _put_forward(scratch, origin, found)
            put(found, items[seed, GROUP], start)
            row = (start + items[seed, LENGTH]) * line.width + items[seed, FAMILY]
            _trace(classes, line, scratch, row, seed, scratch.done[origin, ITEM], found)
            close_pattern(found)
            items[seed, THROUGH] = _UNREACHED
    return work
