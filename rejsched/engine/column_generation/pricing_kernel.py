"""The pricing problems of column generation: the most valuable jobs for one machine of each class.

Every kind of class keeps one contract. Given a value for each entry, it returns a number that no
feasible set of jobs exceeds, and adds a pattern that attains it. It may add more patterns that are
worth over a threshold: the best one through each job that no pattern so far holds. Those have
little in common, which saves most of the rounds that the best few patterns would take.

Without release dates the problem is Lawler and Moore's. With them it is a longest path over time,
on which a job may come back, though not twice in a row.
"""

from typing import NamedTuple

import numpy as np

from rejsched.runtime.jit import NONE, ZERO, Floats, Ints, Shorts, Table, helper, kernel


class Classes(NamedTuple):
    """An entry is a group of jobs on a class. They come by deadline or, if timed, by release."""

    first: Ints  # for each class and one more, where its entries begin
    timed: Ints  # for each class, whether it has release dates
    sharing: Ints  # for each class, how many are likely to use the same table
    group: Ints
    length: Ints
    release: Ints
    deadline: Ints  # negative where the entry is barred
    by_deadline: Ints  # each class's entries, the latest deadline first
    share: Floats  # of the budget


class Request(NamedTuple):
    duals: Ints  # for each group; all copies together stay below 2**31
    copies: Ints
    machines: Ints  # for each class; one without any is skipped
    threshold: Floats  # for each class
    energy: float  # the dual of the whole budget
    extra: int  # the most patterns for a class, beyond its best
    turn: int  # rotates the jobs that classes with one table try


class Found(NamedTuple):
    best: Ints  # for each class
    patterns: Table  # rows (class, where its jobs end in `jobs`); row 0 is (their number, 0)
    jobs: Table  # rows (group, start), one for each copy
    through: Ints  # for each entry, the best pattern that holds it, if others were looked for


class Scratch(NamedTuple):
    forward: Shorts
    backward: Shorts
    items: Table  # the columns below
    held: Ints  # for each group, whether a pattern of this round holds it
    labels: Table
    mirrored: Table


# An item is some copies of an entry. ROW is where its row of a table begins, THROUGH the value of
# the best pattern that holds it, and AT its start there.
GROUP, COPIES, LENGTH, DUE, VALUE, ROW, THROUGH, AT, ENTRY, ACTIVE = range(10)
ITEM_COLUMNS = 10
# A time has two labels, side by side: the best path that ends by then, and the best with another
# last job. Each is (value, that entry, its start).
LABEL_COLUMNS = 6


@kernel
def price(classes: Classes, request: Request, found: Found, scratch: Scratch) -> int:
    """Returns the number of table cells and arcs that it went through."""
    found.patterns[0, 0] = found.patterns[0, 1] = 0
    for group in range(len(scratch.held)):
        scratch.held[group] = 0
    work, count, both_ways = 0, -1, False
    for c in range(len(classes.timed)):
        found.best[c] = 0
        if not request.machines[c]:
            continue
        work += 8 * (classes.first[c + 1] - classes.first[c])
        if classes.timed[c]:
            work += _price_paths(classes, c, request, found, scratch)
            count = -1
            continue
        capacity = _shared_capacity(classes, c, request, scratch.items, count)
        if capacity < 0:
            count, both_ways = _list_items(classes, c, request, scratch.items), False
            capacity = scratch.items[count, DUE]
            work += _fill_forward(scratch.items, count, scratch.forward)
        free = _open_pattern(classes, c, request, found)
        found.best[c] = free + scratch.forward[scratch.items[count, ROW] + capacity]
        _trace_back(scratch, count, capacity, found)
        _close_pattern(found, scratch.held)
        if request.extra and found.best[c] > request.threshold[c]:
            if not both_ways:
                work, both_ways = (
                    work + _fill_backward(scratch.items, count, scratch.backward),
                    True,
                )
            work += _add_through(classes, c, request, found, scratch, count, capacity, free)
    return work


@helper
def _value(classes: Classes, entry: int, request: Request) -> int:
    """0 if the entry is of no use. The charge is a little low, so that rounding is safe."""
    group = classes.group[entry]
    fits = classes.release[entry] + classes.length[entry] <= classes.deadline[entry]
    if not (fits and request.copies[group]):
        return 0
    charge = int(request.energy * classes.share[entry] * (1 - 1e-12))
    return max(0, int(request.duals[group]) - charge)


@helper
def _put(found: Found, group: int, start: int) -> None:
    row = found.patterns[0, 0] + 1
    place = found.patterns[row, 1]
    if place < len(found.jobs):  # part of a pattern is a pattern
        found.jobs[place, 0], found.jobs[place, 1] = group, start
        found.patterns[row, 1] += 1


@helper
def _open_pattern(classes: Classes, c: int, request: Request, found: Found) -> int:
    """Begin with the jobs that take no time, and return their value."""
    row, free = found.patterns[0, 0] + 1, 0
    found.patterns[row, 0], found.patterns[row, 1] = c, found.patterns[row - 1, 1]
    for entry in range(classes.first[c], classes.first[c + 1]):
        value = 0 if classes.length[entry] else _value(classes, entry, request)
        if value:
            for _ in range(request.copies[classes.group[entry]]):
                _put(found, classes.group[entry], classes.release[entry])
                free += value
    return free


@helper
def _close_pattern(found: Found, held: Ints) -> None:
    row = found.patterns[0, 0] = found.patterns[0, 0] + 1
    for place in range(found.patterns[row - 1, 1], found.patterns[row, 1]):
        held[found.jobs[place, 0]] = 1


@helper
def _next_seed(items: Table, count: int, held: Ints, threshold: float) -> int:
    """The item with the best pattern through it, of those not yet held; -1 if none is worth it."""
    seed = -1
    for i in range(count):
        if items[i, THROUGH] > threshold and not held[items[i, GROUP]]:
            seed, threshold = i, items[i, THROUGH]
    return seed


# Classes without release dates. Row i of `forward` holds, for each time, the most value that the
# items before i can end by then. Row i of `backward` holds the most that those from i on can start.


@helper
def _list_items(classes: Classes, c: int, request: Request, items: Table) -> int:
    """Bundles of 1, 2, 4, ... copies, and then a last row that stands for the end."""
    count = row = due = 0
    for entry in range(classes.first[c], classes.first[c + 1]):
        value, length = _value(classes, entry, request), classes.length[entry]
        if value and length:
            group, due = classes.group[entry], classes.deadline[entry]
            copies, left = 1, min(request.copies[group], due // length)
            while left:
                copies = min(copies, left)
                items[count, GROUP], items[count, COPIES] = group, copies
                items[count, LENGTH], items[count, VALUE] = copies * length, copies * value
                items[count, DUE], items[count, ROW] = due, row
                items[count, ENTRY] = entry
                count, row, left, copies = count + 1, row + due + 1, left - copies, 2 * copies
    items[count, DUE], items[count, ROW] = due, row
    return count


@helper
def _shared_capacity(classes: Classes, c: int, request: Request, items: Table, count: int) -> int:
    """If the class is a smaller knapsack for the items at hand, its capacity; else -1."""
    if count <= 0 or classes.sharing[c] == 1 or items[0, DUE] != items[count, DUE]:
        return -1
    i, capacity = 0, -1
    for entry in range(classes.first[c], classes.first[c + 1]):
        value, length = _value(classes, entry, request), classes.length[entry]
        if value and length:
            if capacity < 0:
                capacity = classes.deadline[entry]
            while i < count and items[i, LENGTH] > capacity:
                i += 1
            if i == count or items[i, GROUP] != classes.group[entry] or items[i, VALUE] != value:
                return -1
            if items[i, LENGTH] != length or classes.deadline[entry] != capacity:
                return -1
            i += 1
    while i < count and items[i, LENGTH] > capacity:
        i += 1
    return capacity if i == count and capacity <= items[0, DUE] else -1


@helper
def _better_of(out: Shorts, kept: Shorts, taken: Shorts, value: int) -> None:
    """Plain enough for the compiler to do many cells at once."""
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
        _put(found, items[i, GROUP], 0)


@helper
def _trace_back(scratch: Scratch, before: int, time: int, found: Found) -> None:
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
    scratch: Scratch,
    count: int,
    capacity: int,
    free: int,
) -> int:
    """A smaller knapsack reads `backward` as if it started `shift` later."""
    items, work = scratch.items, 0
    shift, stride = items[count, DUE] - capacity, max(1, classes.sharing[c] // 2)
    for i in range(count):
        items[i, THROUGH], starts = -1, items[i, DUE] - shift - items[i, LENGTH] + 1
        if starts > 0 and not (i + c + request.turn) % stride:
            heads = scratch.forward[items[i, ROW] :]
            tails = scratch.backward[items[i + 1, ROW] + shift + items[i, LENGTH] :]
            most = np.int32(0)
            for t in range(starts):
                most = max(most, np.int32(heads[t] + tails[t]))
            items[i, THROUGH], work = free + most + items[i, VALUE], work + starts
            if items[i, COPIES] == 1 and not shift:
                found.through[items[i, ENTRY]] = items[i, THROUGH]
    for _ in range(request.extra):
        seed = _next_seed(items, count, scratch.held, request.threshold[c])
        if seed < 0:
            break
        heads = scratch.forward[items[seed, ROW] :]
        tails = scratch.backward[items[seed + 1, ROW] + shift + items[seed, LENGTH] :]
        start = 0
        while free + heads[start] + tails[start] + items[seed, VALUE] < items[seed, THROUGH]:
            start += 1
        _open_pattern(classes, c, request, found)
        _trace_back(scratch, seed, start, found)
        _put_item(found, items, seed)
        time, table = start + shift + items[seed, LENGTH], scratch.backward
        for i in range(seed + 1, count):
            fits = time + items[i, LENGTH] <= items[i, DUE]
            if fits and table[items[i, ROW] + time] != table[items[i + 1, ROW] + time]:
                _put_item(found, items, i)
                time += items[i, LENGTH]
        _close_pattern(found, scratch.held)
        items[seed, THROUGH], work = -1, work + 30 * count
    return work


# Classes with release dates. The second pass runs on a mirrored clock, from the horizon back to 0.


@helper
def _offer_label(labels: Table, time: int, value: int, entry: int, start: int) -> None:
    if value > labels[time, 0]:
        if labels[time, 1] != entry:
            labels[time, 3], labels[time, 4] = labels[time, 0], labels[time, 1]
            labels[time, 5] = labels[time, 2]
        labels[time, 0], labels[time, 1], labels[time, 2] = value, entry, start
    elif value > labels[time, 3] and labels[time, 1] != entry:
        labels[time, 3], labels[time, 4], labels[time, 5] = value, entry, start


@helper
def _longest_paths(items: Table, count: int, horizon: int, labels: Table) -> int:
    """Items come roughly by their earliest start, AT; ROW is the least AT from each one on."""
    for time in range(horizon + 1):
        labels[time, 0] = labels[time, 3] = 0
        labels[time, 1] = labels[time, 4] = -1
    items[count, ROW] = horizon + 1
    for i in range(count - 1, -1, -1):
        items[i, ROW] = min(items[i, AT], items[i + 1, ROW])
    waiting = active = work = early = 0
    for time in range(horizon + 1):
        changed = time <= early
        if time:
            for k in (0, 3):
                _offer_label(
                    labels,
                    time,
                    labels[time - 1, k],
                    labels[time - 1, k + 1],
                    labels[time - 1, k + 2],
                )
            for k in (0, 1, 3):
                changed |= labels[time, k] != labels[time - 1, k]
        place = 0 if changed else active  # a later start with the same labels gains nothing
        while items[waiting, ROW] <= time:
            items[active, ACTIVE], early = waiting, max(early, items[waiting, AT])
            waiting, active = waiting + 1, active + 1
        best, last, second = labels[time, 0], labels[time, 1], labels[time, 3]
        work += 7 + active - place
        while place < active:
            i = items[place, ACTIVE]
            end = time + items[i, LENGTH]
            if end > items[i, DUE]:
                active -= 1
                items[place, ACTIVE] = items[active, ACTIVE]
                continue
            value = items[i, VALUE] + (second if items[i, ENTRY] == last else best)
            if value > labels[end, 3] and items[i, AT] <= time:
                _offer_label(labels, end, value, items[i, ENTRY], time)
            place += 1
    return 12 * work


@helper
def _list_timed(classes: Classes, c: int, request: Request, items: Table, mirror: int) -> int:
    """With a `mirror` above 0, time runs back from there."""
    count = 0
    for place in range(classes.first[c], classes.first[c + 1]):
        entry = classes.by_deadline[place] if mirror else place
        value = _value(classes, entry, request)
        if value and classes.length[entry]:
            start, end = classes.release[entry], classes.deadline[entry]
            items[count, AT] = mirror - end if mirror else start
            items[count, DUE] = mirror - start if mirror else end
            items[count, GROUP], items[count, ENTRY] = classes.group[entry], entry
            items[count, LENGTH], items[count, VALUE] = classes.length[entry], value
            count += 1
    return count


@helper
def _trace_path(
    classes: Classes, labels: Table, time: int, entry: int, mirror: int, found: Found
) -> None:
    """The best path that ends by `time`, and not with `entry`."""
    while True:
        k = 3 if labels[time, 1] == entry else 0
        entry = labels[time, k + 1]
        if entry < 0:
            return
        time = labels[time, k + 2]
        _put(found, classes.group[entry], mirror - time - classes.length[entry] if mirror else time)


@helper
def _price_paths(classes: Classes, c: int, request: Request, found: Found, scratch: Scratch) -> int:
    items, labels, mirrored = scratch.items, scratch.labels, scratch.mirrored
    count, horizon = _list_timed(classes, c, request, items, ZERO), 0
    for i in range(count):
        horizon = max(horizon, items[i, DUE])
    work = _longest_paths(items, count, horizon, labels)
    free = _open_pattern(classes, c, request, found)
    found.best[c] = free + labels[horizon, 0]
    _trace_path(classes, labels, horizon, NONE, ZERO, found)
    _close_pattern(found, scratch.held)
    if not (request.extra and count and found.best[c] > request.threshold[c]):
        return work
    _list_timed(classes, c, request, items, horizon)
    work += _longest_paths(items, count, horizon, mirrored)
    for i in range(count):
        entry, length, most, at = items[i, ENTRY], items[i, LENGTH], -1, 0
        for start in range(classes.release[entry], classes.deadline[entry] - length + 1):
            rest = horizon - start - length
            value = labels[start, 3 if labels[start, 1] == entry else 0]
            value += mirrored[rest, 3 if mirrored[rest, 1] == entry else 0]
            if value > most:
                most, at = value, start
        items[i, THROUGH], items[i, AT] = free + most + items[i, VALUE], at
        found.through[entry] = items[i, THROUGH]
        work += 6 * (classes.deadline[entry] - length - classes.release[entry])
    for _ in range(request.extra):
        seed = _next_seed(items, count, scratch.held, request.threshold[c])
        if seed < 0:
            break
        entry, start = items[seed, ENTRY], items[seed, AT]
        _open_pattern(classes, c, request, found)
        _trace_path(classes, labels, start, entry, ZERO, found)
        _put(found, classes.group[entry], start)
        _trace_path(classes, mirrored, horizon - start - items[seed, LENGTH], entry, horizon, found)
        _close_pattern(found, scratch.held)
        items[seed, THROUGH] = -1
    return work
