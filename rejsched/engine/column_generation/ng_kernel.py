"""Forward labelling over ng-paths, for one machine class. ng_paths.py says what such a path is.

A label is a path from time 0: its value, its end, and the set of jobs that it remembers, as a bit
mask of job groups. Labels are extended in the order of their ends. One is dropped if an earlier
label of its family is worth as much and remembers no other job, or if the table that the sequence
pricer has just filled shows that it cannot beat the best path so far.
"""

from typing import NamedTuple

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
    next_seed,
    open_pattern,
    put,
)
from rejsched.engine.column_generation.sequence_pricer import (
    FAMILY,
    FIRST,
    FROM,
    GAIN,
    ITEM,
    LAST,
    LENGTH,
    SECOND,
    VALUE,
    MachineTerms,
    SequenceLabels,
    late_charge,
    machine_terms,
    setup_charge,
)
from rejsched.runtime.jit import NONE, ZERO, helper, kernel, rare_helper
from rejsched.runtime.kernel_types import Ints, Table

# The columns of `labels`. JOB is the path's last job, as a row of `items`. PARENT is the label of
# the path without that job, and LINK the next label that ends at the same time. STATE is the row of
# the path's end and last family in the sequence pricer's table.
WORTH, REMEMBERED, STATE, JOB, START, PARENT, LINK = range(7)
# The indices of `counts`. LEVEL is the value of the best path so far, and LEADER its label. The
# labels from FIRST_OWN on are those of the current sweep. GAVE_UP turns 1 if one is cut short.
USED, FIRST_OWN, LEVEL, LEADER, GAVE_UP, WORK = range(6)
_HASH = 0x1E3779B97F4A7C15  # Multiplying by this odd number spreads a key over the high bits.
HASH_BITS = 16  # A hash table of this many bits fits the processor's cache.
# Work is counted in comparisons of two labels. Trying to add a job to a path takes this many.
_EXTENSION_WORK = 5
_MOST_WORK = 10**8  # This takes a few tenths of a second, in which no time limit is heeded.
_CELLS_PER_STEP = 4  # A comparison takes as long as filling this many cells of a pricing table.


class NgLabels(NamedTuple):
    memories: Ints  # For each job group, the mask of the jobs that a path still remembers after it.
    labels: Table
    ending: Ints  # For each time, the first of the labels that end then, or -1.
    # Each family has an equal share of these rows (WORTH, REMEMBERED), for its labels that have
    # been extended and that no other dominates. `front_size` says how many are in use.
    fronts: Table
    front_size: Ints
    # For the label that is being extended, a row for each next family: the cost of the setup
    # (SETUP), and the time at which the setup is done (BEGIN).
    changes: Table
    recent: Ints  # A hash table of labels, by their state and the jobs that they remember.
    counts: Ints
    rivals: int  # This is the `rivals` of the quick sweep.


@helper
def _joins_front(ng: NgLabels, family: int, worth: int, remembered: int, rivals: int) -> bool:
    """Add a label to its family's front, and return True.

    Return False instead if a label there dominates it, or if `rivals` of them are worth as much.
    """
    fronts, room = ng.fronts, len(ng.fronts) // len(ng.front_size)
    first = family * room
    row = end = first + ng.front_size[family]
    ng.counts[WORK] += end - first
    while row > first:
        row -= 1
        if fronts[row, WORTH] >= worth:
            rivals -= 1
            if not (rivals and fronts[row, REMEMBERED] & ~remembered):
                ng.front_size[family] = end - first
                return False
        if fronts[row, WORTH] <= worth and not remembered & ~fronts[row, REMEMBERED]:
            end -= 1
            fronts[row, WORTH], fronts[row, REMEMBERED] = (
                fronts[end, WORTH],
                fronts[end, REMEMBERED],
            )
    if end < first + room:
        fronts[end, WORTH], fronts[end, REMEMBERED], end = worth, remembered, end + 1
    ng.front_size[family] = end - first
    return True


@helper
def _extend(
    classes: Classes,
    request: Request,
    machine: MachineTerms,
    table: SequenceLabels,
    ng: NgLabels,
    count: int,
    label: int,
    time: int,
    origin: int,
    compared: int,
) -> None:
    """Make a label for each job that may follow the path `label`, which ends at `time`.

    Of labels with one state that remember the same jobs of `compared`, only the best is kept.
    """
    items, labels, counts = table.items, ng.labels, ng.counts
    remembered = labels[label, REMEMBERED]
    for change in range(origin * (machine.width - 1), (origin + 1) * (machine.width - 1)):
        to, setup = machine.changes[change, TO], machine.changes[change, SETUP]
        ng.changes[to, SETUP] = setup_charge(machine, request, setup)
        ng.changes[to, BEGIN] = max(time, machine.changes[change, BEGIN]) + setup
    counts[WORK] += _EXTENSION_WORK * count
    for i in range(count):
        group, family, length = items[i, GROUP], items[i, FAMILY], items[i, LENGTH]
        start = max(ng.changes[family, BEGIN], items[i, FIRST])
        while start <= items[i, LAST] and start + length > machine.period_end[start]:
            start = machine.period_end[start]
        if start > items[i, LAST] or remembered >> group & 1:
            continue
        end, kept = start + length, remembered & ng.memories[group] | 1 << group
        worth = labels[label, WORTH] + items[i, VALUE] - ng.changes[family, SETUP]
        worth -= late_charge(classes, request, machine, items[i, PAIR], end)
        state = end * machine.width + family
        following = table.labels[state, ITEM]
        is_barred = following >= 0 and kept >> items[following, GROUP] & 1
        if worth + table.labels[state, SECOND if is_barred else GAIN] <= counts[LEVEL]:
            continue
        slot = ((kept & compared) * _HASH + state) * _HASH >> 63 - HASH_BITS & len(ng.recent) - 1
        new = ng.recent[slot]
        is_twin = counts[FIRST_OWN] <= new < counts[USED] and labels[new, STATE] == state
        if not is_twin or (labels[new, REMEMBERED] ^ kept) & compared:
            new = ng.recent[slot] = counts[USED]
            labels[new, LINK], ng.ending[end], counts[USED] = ng.ending[end], new, new + 1
        elif labels[new, WORTH] >= worth:
            continue
        labels[new, WORTH], labels[new, REMEMBERED], labels[new, STATE] = worth, kept, state
        labels[new, JOB], labels[new, START], labels[new, PARENT] = i, start, label
        if worth > counts[LEVEL]:
            counts[LEVEL], counts[LEADER] = worth, new


@rare_helper
def _sweep(
    classes: Classes,
    request: Request,
    machine: MachineTerms,
    table: SequenceLabels,
    ng: NgLabels,
    count: int,
    rivals: int,
) -> bool:
    """Extend labels from the empty path on. Return False if there are too many.

    A label is also dropped if `rivals` earlier ones of its family are worth as much. That may miss
    the best path, unless `rivals` is -1.
    """
    labels, items, compared = ng.labels, table.items, NONE
    ng.counts[FIRST_OWN] = ng.counts[USED]
    for time in range(len(machine.clock)):
        ng.ending[time] = NONE if time else ZERO
    for family in range(machine.width):
        ng.front_size[family] = 0
    for time in range(len(machine.clock)):
        label = ng.ending[time]
        for i in range(count if label >= 0 else 0):
            if items[i, LAST] < time:  # It is too late for this job, so remembering it is harmless.
                compared &= ~(1 << items[i, GROUP])
        while label >= 0:
            if ng.counts[USED] + count > len(labels) or ng.counts[WORK] > _MOST_WORK:
                ng.counts[GAVE_UP] = 1
                return False
            family = items[labels[label, JOB], FAMILY] if label else machine.width - 1
            remembered = labels[label, REMEMBERED] & compared
            twins = compared if rivals < 0 else ZERO
            if _joins_front(ng, family, labels[label, WORTH], remembered, rivals):
                _extend(classes, request, machine, table, ng, count, label, time, family, twins)
            label = labels[label, LINK]
    return True


@rare_helper
def _put_path(items: Table, labels: Table, label: int, found: Found) -> None:
    while label:
        put(found, items[labels[label, JOB], GROUP], labels[label, START])
        label = labels[label, PARENT]
    close_pattern(found)


@kernel
def price(
    classes: Classes, c: int, request: Request, found: Found, table: SequenceLabels, ng: NgLabels
) -> int:
    """Price class c as pricer_contract.py asks. `table` must be the sequence pricer's for c.

    In a quick round, or with too many labels, `found.best` keeps the sequence pricer's value.
    """
    machine, items, labels, counts = (
        machine_terms(classes, c, request),
        table.items,
        ng.labels,
        ng.counts,
    )
    count = 0
    while items[count, GROUP] >= 0:
        items[count, THROUGH], count = NONE, count + 1
    # Label 0 is the empty path.
    labels[0, WORTH], labels[0, REMEMBERED], labels[0, LINK] = 0, 0, NONE
    counts[USED], counts[LEVEL], counts[LEADER], counts[WORK] = 1, 0, 0, 0
    # The quick sweep finds a good path, with which the exact sweep can drop far more labels.
    _sweep(classes, request, machine, table, ng, count, ZERO + ng.rivals)
    is_complete = not request.is_quick and _sweep(classes, request, machine, table, ng, count, NONE)
    free = open_pattern(classes, c, request, found)
    _put_path(items, labels, counts[LEADER], found)
    if is_complete:
        found.best[c] = free + counts[LEVEL]
    for label in range(1, counts[USED] if request.extra else 0):
        worth, step = free + labels[label, WORTH], label
        while step and worth > request.threshold[c]:
            i, step = labels[step, JOB], labels[step, PARENT]
            if worth > items[i, THROUGH]:
                items[i, THROUGH], items[i, FROM] = worth, label
    for _ in range(request.extra):
        seed = next_seed(items, count, found.held, request.threshold[c])
        if seed < 0:
            break
        open_pattern(classes, c, request, found)
        _put_path(items, labels, items[seed, FROM], found)
        items[seed, THROUGH] = NONE
    return int(_CELLS_PER_STEP * counts[WORK])
