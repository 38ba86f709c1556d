"""Pricing with setups or late costs: a longest path over states (time, family of the last job).

Time runs backward. A state's label is the most that a machine can still gain if it is free at that
time and set up for that family. A path may repeat a job, but not as A, A. Nor may it run A, B, A if
each of the two jobs is alone in its family. So each state has two labels, with different next jobs.

A heuristic forward pass, with one label per state, then finds good paths through the jobs that the
best path leaves out.
"""

from typing import NamedTuple

import numpy as np

from rejsched.engine.column_generation.pricer_contract import (
    BEGIN,
    SETUP,
    TO,
    Classes,
    Found,
    Request,
)
from rejsched.engine.column_generation.pricer_helpers import (
    GROUP,
    PAIR,
    THROUGH,
    close_pattern,
    is_usable,
    net_value,
    next_seed,
    open_pattern,
    put,
)
from rejsched.runtime.jit import NONE, helper, kernel, rare_helper
from rejsched.runtime.kernel_types import Ints, Table

# A row of `items` (an "item") describes a job group that the machine class can run. These columns
# follow GROUP, PAIR and THROUGH. FIRST and LAST are the job's earliest and latest start. NEXT links
# the rows whose time windows open at the same time, and ACTIVE lists the rows whose windows are
# open. On the best path through the job, the job starts at time AT and follows the state FROM.
FAMILY, LENGTH, VALUE, FIRST, LAST, NEXT, ACTIVE, AT, FROM = range(3, 12)
# A label is (path value, next job's row in `items`, next job's start). Each (time, family) state
# has two labels, and the second begins at column SECOND.
GAIN, ITEM, START, SECOND = range(4)
# This column of `done` holds the path's previous state, as a row number of `done`.
_ORIGIN = 3
# Work is counted in steps, where a step is trying one setup in the backward pass. A step takes as
# long as filling this many cells of Lawler and Moore's table.
_CELLS_PER_STEP = 10
_STEPS_PER_LABEL = 2  # Updating one label in the backward pass counts as this many steps.
# A table with more than _CACHED_STATES states does not fit the processor's cache. Each state then
# takes _STEPS_PER_UNCACHED more steps.
_CACHED_STATES, _STEPS_PER_UNCACHED = 500_000, 2
# In the forward pass, visiting one state or one job counts as this many steps.
_FORWARD_STEPS_PER_LABEL = 4
_FORWARD_STEPS_PER_SETUP = 2  # In the forward pass, trying one setup takes this many steps.
# We divide the forward pass's step count by this, as that pass keeps only one label per state.
_FORWARD_SPEEDUP = 2
_UNREACHED = -(2**62)  # This marks a state that no path reaches. Adding to it cannot overflow.
_READY_FROM = 1  # This column of `ready` holds the state in `done` at which the setup began.
# This placeholder in a second label means "some job other than the first label's next job".
_OTHER_ITEM = NONE - 1


class SequenceLabels(NamedTuple):
    items: Table
    # For each time, this is the head of the linked list of jobs whose time windows open then.
    opening: Ints
    # Row (time * width + family) holds the two labels of the state (time, family). The last family
    # is a dummy for a machine that has run nothing yet.
    labels: Table
    # This is indexed like `labels`. It holds the best paths that start with a job of the row's
    # family, not counting the setup for that job.
    starts: Table
    # For a family with only one job, this is the job's row in `items`. For other families it is -1.
    sole: Ints
    # A family's jobs end between `soonest` and `latest`, so it has labels only for those times.
    soonest: Ints
    latest: Ints
    top: Ints  # For each time, this holds the best value in `starts` of any family.
    # For each family, this is the value of the best forward path so far that ends with that family.
    leaders: Ints
    # For each (time, family), this is the best forward path whose last job is of that family and
    # ends at that time.
    done: Table
    # For each (time, family), this is the best forward path that has finished a setup for that
    # family by that time, as (value, row of `done` before the setup).
    ready: Table


def new_scratch(classes: Classes, own: Ints, copies: Ints) -> SequenceLabels:
    times, families = np.diff(classes.terms.first_time)[own], classes.terms.families[own] + 1
    states, most_items = int((times * families).max()), np.diff(classes.first)[own].max()
    return SequenceLabels(
        items=np.zeros((most_items + 1, FROM + 1), int),
        opening=np.empty(times.max(), int),
        labels=np.empty((states, 2 * SECOND), int),
        starts=np.empty((states, 2 * SECOND), int),
        sole=np.empty(families.max(), int),
        soonest=np.empty(families.max(), int),
        latest=np.empty(families.max(), int),
        top=np.empty(times.max(), int),
        leaders=np.empty(families.max(), int),
        done=np.empty((states, _ORIGIN + 1), int),
        ready=np.empty((states, _READY_FROM + 1), int),
    )


class MachineTerms(NamedTuple):
    """The part of `Terms` that describes one machine class: its setups and lateness data."""

    width: int  # This is the number of job families, plus a dummy for an unused machine.
    changes: Table
    clock: Ints
    period_end: Ints
    setup_price: int


@helper
def machine_terms(classes: Classes, c: int, request: Request) -> MachineTerms:
    terms = classes.terms
    first, last = terms.first_time[c], terms.first_time[c + 1]
    clock, period_end, at = (
        terms.clock[first:last],
        terms.period_end[first:last],
        terms.first_setup[c],
    )
    width, changes = terms.families[c] + 1, terms.changes[at:]
    return MachineTerms(width, changes, clock, period_end, request.setup_charges[c])


@helper
def setup_charge(machine: MachineTerms, request: Request, setup: int) -> int:
    return min(machine.setup_price * setup, request.most_charge)


@helper
def late_charge(
    classes: Classes, request: Request, machine: MachineTerms, pair: int, end: int
) -> int:
    lateness = max(0, machine.clock[end] - classes.terms.due[pair])
    return int(min(request.late_charges[pair] * lateness, request.most_charge))


@helper
def _list_items(
    classes: Classes, c: int, request: Request, machine: MachineTerms, items: Table
) -> int:
    """Fill `items` with the job groups that machine class c can run, and return their number."""
    count = 0
    for pair in range(classes.first[c], classes.first[c + 1]):
        length = classes.length[pair]
        if not (length and is_usable(classes, pair, request)):
            continue
        value, first = net_value(classes, pair, request), classes.release[pair]
        last = classes.deadline[pair] - length
        low = first - 1 if classes.terms.skippable[pair] else last
        # Bisect for the last start at which the job's value exceeds its late cost.
        while low < last:
            middle = (low + last + 1) // 2
            if value > late_charge(classes, request, machine, pair, middle + length):
                low = middle
            else:
                last = middle - 1
        if first <= last:
            items[count, GROUP], items[count, PAIR] = classes.group[pair], pair
            items[count, FAMILY], items[count, LENGTH] = classes.terms.family[pair], length
            items[count, VALUE], items[count, FIRST], items[count, LAST] = value, first, last
            count += 1
    items[count, GROUP] = NONE  # This marks the end of the list.
    return count


@helper
def _link(items: Table, count: int, column: int, opening: Ints, times: int) -> None:
    """Sort the rows of `items` into linked lists, one for each time in the given `column`."""
    for time in range(times):
        opening[time] = -1
    for i in range(count):
        items[i, NEXT] = opening[items[i, column]]
        opening[items[i, column]] = i


@helper
def _offer(labels: Table, row: int, value: int, item: int, start: int) -> None:
    """Update the state's two labels, which hold the best paths with different next jobs."""
    if value > labels[row, GAIN]:
        if labels[row, ITEM] != item:
            for k in range(SECOND):
                labels[row, SECOND + k] = labels[row, k]
        labels[row, GAIN], labels[row, ITEM], labels[row, START] = value, item, start
    elif value > labels[row, SECOND + GAIN] and labels[row, ITEM] != item:
        labels[row, SECOND + GAIN], labels[row, SECOND + ITEM] = value, item
        labels[row, SECOND + START] = start


@helper
def _carry(labels: Table, row: int, later: int) -> None:
    """Copy the labels of the state `later` to `row`, as a machine may wait.

    If `later` is negative, the row gets the labels of the empty path.
    """
    for k in (0, SECOND):
        labels[row, k + GAIN] = labels[later, k + GAIN] if later >= 0 else 0
        labels[row, k + ITEM] = labels[later, k + ITEM] if later >= 0 else -1
        labels[row, k + START] = labels[later, k + START] if later >= 0 else 0


@helper
def _start_items(
    classes: Classes,
    request: Request,
    machine: MachineTerms,
    scratch: SequenceLabels,
    time: int,
    active: int,
) -> int:
    """Record the paths whose first job starts at `time`. Return how many jobs stay active.

    If a family has only one job, the first job is implied, so the labels name the second job.
    """
    items, labels, starts, position = scratch.items, scratch.labels, scratch.starts, 0
    while position < active:
        i = items[position, ACTIVE]
        if time < items[i, FIRST]:
            active -= 1
            items[position, ACTIVE] = items[active, ACTIVE]
            continue
        position, end, family = position + 1, time + items[i, LENGTH], items[i, FAMILY]
        after, row = end * machine.width + family, time * machine.width + family
        hopeless = items[i, VALUE] + labels[after, GAIN] <= starts[row, SECOND + GAIN]
        if hopeless or end > machine.period_end[time]:
            continue
        own = items[i, VALUE] - late_charge(classes, request, machine, items[i, PAIR], end)
        if scratch.sole[family] >= 0:
            _offer(starts, row, own + labels[after, GAIN], labels[after, ITEM], time)
            _offer(starts, row, own + labels[after, SECOND + GAIN], _OTHER_ITEM, time)
        else:
            _offer(
                starts,
                row,
                own + labels[after, SECOND if labels[after, ITEM] == i else GAIN],
                i,
                time,
            )
        scratch.top[time] = max(scratch.top[time], starts[row, GAIN])
    return active


@helper
def _set_up(
    request: Request, machine: MachineTerms, scratch: SequenceLabels, time: int, origin: int
) -> int:
    """Find the best next setup for a machine that is free at `time` and set up for family `origin`.

    Returns the number of setups tried.
    """
    labels, starts, sole, width = scratch.labels, scratch.starts, scratch.sole, machine.width
    row, times = time * width + origin, len(machine.clock)
    for tried in range(width - 1):
        change = origin * (width - 1) + tried
        to, setup = machine.changes[change, TO], machine.changes[change, SETUP]
        charge, bar = setup_charge(machine, request, setup), labels[row, SECOND + GAIN]
        if time + setup >= times or scratch.top[time + setup] - charge <= bar:
            return tried + 1
        ready = (max(time, machine.changes[change, BEGIN]) + setup) * width + to
        if ready >= times * width or starts[ready, GAIN] - charge <= bar:
            continue
        if sole[to] < 0:
            for k in (0, SECOND):
                _offer(
                    labels,
                    row,
                    starts[ready, k] - charge,
                    starts[ready, k + ITEM],
                    starts[ready, k + START],
                )
        elif to != origin:
            k = SECOND if sole[origin] >= 0 and starts[ready, ITEM] == sole[origin] else 0
            _offer(labels, row, starts[ready, k] - charge, sole[to], starts[ready, k + START])
    return width


@rare_helper
def _fill_labels(
    classes: Classes, request: Request, machine: MachineTerms, scratch: SequenceLabels, count: int
) -> int:
    """Fill in the labels from the horizon back to time 0, and return the work done."""
    items, width, times, active, work = scratch.items, machine.width, len(machine.clock), 0, 0
    _link(items, count, LAST, scratch.opening, times)
    slow_states = _STEPS_PER_UNCACHED * width * (times * width > _CACHED_STATES)
    sole, soonest, latest = scratch.sole, scratch.soonest, scratch.latest
    for family in range(width):
        sole[family], soonest[family], latest[family] = -1, times, -1
    soonest[width - 1] = latest[width - 1] = 0
    for i in range(count):
        family = items[i, FAMILY]
        sole[family] = i if classes.terms.alone[items[i, PAIR]] else -1
        soonest[family] = min(soonest[family], items[i, FIRST] + items[i, LENGTH])
        latest[family] = max(latest[family], items[i, LAST] + items[i, LENGTH])
    for time in range(times - 1, -1, -1):
        for row in range(time * width, (time + 1) * width):
            _carry(scratch.starts, row, row + width if time + 1 < times else NONE)
        scratch.top[time] = scratch.top[time + 1] if time + 1 < times else 0
        i = scratch.opening[time]
        while i >= 0:
            items[active, ACTIVE], i, active = i, items[i, NEXT], active + 1
        active = _start_items(classes, request, machine, scratch, time, active)
        work += _STEPS_PER_LABEL * (width + active) + slow_states
        for origin in range(width):
            if soonest[origin] <= time <= latest[origin]:
                row = time * width + origin
                _carry(scratch.labels, row, row + width if time < latest[origin] else NONE)
                work += _STEPS_PER_LABEL + _set_up(request, machine, scratch, time, origin)
    return _CELLS_PER_STEP * work


@rare_helper
def _trace(
    classes: Classes,
    machine: MachineTerms,
    scratch: SequenceLabels,
    row: int,
    last: int,
    before: int,
    found: Found,
) -> None:
    """Add to the current pattern the best path from the state `row`.

    `last` is the job that led to this state and `before` the job before it, as rows of `items`.
    """
    items, labels, alone = scratch.items, scratch.labels, classes.terms.alone
    while True:
        i = labels[row, ITEM]
        returns = i == before and i >= 0 and alone[items[i, PAIR]] and alone[items[last, PAIR]]
        k = SECOND if i == last or returns else 0
        i, start = labels[row, k + ITEM], labels[row, k + START]
        if i < 0:
            return
        put(found, items[i, GROUP], start)
        row, last, before = (start + items[i, LENGTH]) * machine.width + items[i, FAMILY], i, last


@helper
def _last_two(scratch: SequenceLabels, row: int) -> tuple[int, int]:
    """Return a forward path's last and second-last jobs, as rows of `items` or -1 if none."""
    last = scratch.done[row, ITEM]
    return last, scratch.done[scratch.done[row, _ORIGIN], ITEM] if last >= 0 else -1


@rare_helper
def _fill_forward(
    classes: Classes, request: Request, machine: MachineTerms, scratch: SequenceLabels, count: int
) -> int:
    """Find a good path through each job (columns THROUGH, AT and FROM). Return the work done."""
    items, labels, done, ready = scratch.items, scratch.labels, scratch.done, scratch.ready
    width, times, active, work = machine.width, len(machine.clock), 0, 0
    _link(items, count, FIRST, scratch.opening, times)
    for row in range(times * width):
        done[row, GAIN] = ready[row, GAIN] = _UNREACHED
    done[width - 1, GAIN], done[width - 1, ITEM] = 0, -1
    for i in range(count):
        items[i, THROUGH] = _UNREACHED
    for family in range(width):
        scratch.leaders[family] = _UNREACHED
    for time in range(times):
        for origin in range(width):
            row = time * width + origin
            if done[row, GAIN] > scratch.leaders[origin]:
                scratch.leaders[origin], work = (
                    done[row, GAIN],
                    work + _FORWARD_STEPS_PER_SETUP * width,
                )
                last = done[row, ITEM]
                for change in range(origin * (width - 1), (origin + 1) * (width - 1)):
                    to, setup = machine.changes[change, TO], machine.changes[change, SETUP]
                    value = done[row, GAIN] - setup_charge(machine, request, setup)
                    repeats = to == origin and classes.terms.alone[items[last, PAIR]]
                    later = (max(time, machine.changes[change, BEGIN]) + setup) * width + to
                    if later < times * width and value > ready[later, GAIN] and not repeats:
                        ready[later, GAIN], ready[later, _READY_FROM] = value, row
        for row in range(max(time, 1) * width, (time + 1) * width):
            if ready[row - width, GAIN] >= ready[row, GAIN]:
                ready[row, GAIN], ready[row, _READY_FROM] = (
                    ready[row - width, GAIN],
                    ready[row - width, _READY_FROM],
                )
        i = scratch.opening[time]
        while i >= 0:
            items[active, ACTIVE], i, active = i, items[i, NEXT], active + 1
        position, work = 0, work + _FORWARD_STEPS_PER_LABEL * (width + active)
        while position < active:
            i = items[position, ACTIVE]
            if time > items[i, LAST]:
                active -= 1
                items[position, ACTIVE] = items[active, ACTIVE]
                continue
            position, end, family = position + 1, time + items[i, LENGTH], items[i, FAMILY]
            value, origin = (
                ready[time * width + family, GAIN],
                ready[time * width + family, _READY_FROM],
            )
            if value == _UNREACHED or end > machine.period_end[time]:
                continue
            pair, row = items[i, PAIR], end * width + family
            value += items[i, VALUE] - late_charge(classes, request, machine, pair, end)
            if value <= done[row, GAIN] and value + labels[row, GAIN] <= items[i, THROUGH]:
                continue
            last, before = _last_two(scratch, origin)
            if i in (last, before):
                continue
            if value > done[row, GAIN]:
                done[row, GAIN], done[row, ITEM], done[row, START] = value, i, time
                done[row, _ORIGIN] = origin
            following = labels[row, ITEM]
            value += labels[row, SECOND + GAIN if following in (i, last) else GAIN]
            if value > items[i, THROUGH]:
                items[i, THROUGH], items[i, AT], items[i, FROM] = value, time, origin
    return _CELLS_PER_STEP * work // _FORWARD_SPEEDUP


@helper
def _put_forward(scratch: SequenceLabels, row: int, found: Found) -> None:
    """Add the jobs of a forward path to the current pattern, from the last to the first."""
    while scratch.done[row, ITEM] >= 0:
        put(found, scratch.items[scratch.done[row, ITEM], GROUP], scratch.done[row, START])
        row = scratch.done[row, _ORIGIN]


@kernel
def price(
    classes: Classes, own: Ints, request: Request, found: Found, scratch: SequenceLabels
) -> int:
    items, work = scratch.items, 0
    for c in own:
        if not request.machines[c]:
            continue
        machine = machine_terms(classes, c, request)
        count = _list_items(classes, c, request, machine, items)
        work += _fill_labels(classes, request, machine, scratch, count)
        free = open_pattern(classes, c, request, found)
        found.best[c] = free + scratch.labels[machine.width - 1, GAIN]
        _trace(classes, machine, scratch, machine.width - 1, NONE, NONE, found)
        close_pattern(found)
        if not (request.extra and found.best[c] > request.threshold[c]):
            continue
        work += _fill_forward(classes, request, machine, scratch, count)
        for i in range(count):
            items[i, THROUGH] += free
            found.through[items[i, PAIR]] = max(0, min(items[i, THROUGH], found.best[c]))
        for _ in range(request.extra):
            seed = next_seed(items, count, found.held, request.threshold[c])
            if seed < 0:
                break
            open_pattern(classes, c, request, found)
            start, origin = items[seed, AT], items[seed, FROM]
            _put_forward(scratch, origin, found)
            put(found, items[seed, GROUP], start)
            row = (start + items[seed, LENGTH]) * machine.width + items[seed, FAMILY]
            _trace(classes, machine, scratch, row, seed, scratch.done[origin, ITEM], found)
            close_pattern(found)
            items[seed, THROUGH] = _UNREACHED
    return work
