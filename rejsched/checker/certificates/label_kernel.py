"""A labelling algorithm over the job sequences of one machine, with no job repeated.

A label is a partial sequence. It is dropped if its Lagrangian bound is below `totals[TARGET]`, the
weight sought. It is also dropped if another label has at least its value, ends no later, and has
the same last family and remaining jobs. Labels are extended in the order of their end times. All
values are in the unit of the duals.
"""

from typing import NamedTuple

from rejsched.checker.certificates.sequence_kernel import (
    BEST,
    KEY,
    OTHER,
    UNREACHED,
    Paths,
    late_charge,
    setup_charge,
)
from rejsched.runtime.jit import helper, kernel
from rejsched.runtime.kernel_types import Ints, Table

# The columns of a label. NEXT links the labels that end at one time, or the unused rows. The
# columns from DONE on hold a bit for each job that the label has run, in the order of latest
# starts. An optional job's bit is cleared once the job can no longer start, so that more labels
# compare equal. A mandatory job's bit stays, since a label that has not run the job is not
# equivalent.
VALUE, BOUND, JOB, PARENT, NEXT, DONE = range(6)
BITS = 62  # the number of jobs whose bits share one int64
# Indices into `totals`. TARGET is the least value still sought, FOUND is the best value so far, and
# CUT is the highest bound of any label that was dropped for lack of room.
TARGET, FOUND, FOUND_LABEL, CUT, USED, FREE, WORK = range(7)
LEVELS = 256  # the number of bins in the histogram that finds the best labels of one end time
# The labels that end at one time are pruned early once they number over _BACKLOG * width.
_BACKLOG = 3
# The work counted for hashing one label.
_HASH_WORK = 40
_LABEL_WORK = 30  # the work counted for extending one label
_JOB_WORK = 4  # the work counted for each job that an extension tries
_MIX_SHIFT = 29  # folds the high bits of a hash into the low ones, which choose the cell
_MIXER = 0x2545F4914F6CDD1D  # any large odd number spreads the bits


class Jobs(NamedTuple):
    """The jobs, sorted by their latest start times."""

    number: Ints  # each job's index in `Paths`
    family: Ints
    surplus: Ints  # each job's weight less its dual
    mandatory: Ints
    mandatory_bits: Ints  # `mandatory` packed into words, like a label's bits
    expired: Ints  # for each time: how many jobs can no longer start


class Labels(NamedTuple):
    rows: Table
    first: Ints  # for each time, the first label that ends then; -1 if there is none
    number: Ints  # for each time, the number of labels that end then
    least: Ints  # for each end time, labels with a bound below this are dropped
    extended: Ints  # a hash table of the labels that were extended, with -1 for an empty cell
    waiting: Ints  # a hash table of the labels that end at one time, with -1 for an empty cell
    # For the label being extended, cell k is the most total `surplus` left in jobs k, k + 1, ...
    ahead: Ints
    levels: Ints
    totals: Ints
    # The beam width: about this many labels are extended for each end time.
    width: int


@helper
def _cell(jobs: Jobs, rows: Table, table: Ints, size: int, label: int) -> int:
    """Return the hash cell of a label with the same last family and jobs, or an empty cell."""
    code = family = jobs.family[rows[label, JOB]]
    for word in range(DONE, rows.shape[1]):
        code = (code ^ rows[label, word]) * _MIXER
        code ^= code >> _MIX_SHIFT
    while True:
        code &= size - 1
        other = table[code]
        same = other >= 0 and jobs.family[rows[other, JOB]] == family
        for word in range(DONE, rows.shape[1] if same else 0):
            same &= rows[other, word] == rows[label, word]
        if other < 0 or same:
            return int(code)
        code += 1


@helper
def _release(labels: Labels, label: int) -> None:
    labels.rows[label, NEXT], labels.totals[FREE] = labels.totals[FREE], label


@helper
def _undominated(jobs: Jobs, labels: Labels, time: int) -> int:
    """Hash the undominated labels that end at `time` into `waiting`. Return the size used."""
    rows, size, count = labels.rows, 2, labels.number[time]
    while size < 2 * count:
        size *= 2
    for cell in range(size):
        labels.waiting[cell] = -1
    labels.totals[WORK] += _HASH_WORK * count
    following = labels.first[time]
    while following >= 0:
        label, following = following, rows[following, NEXT]
        earlier = labels.extended[_cell(jobs, rows, labels.extended, len(labels.extended), label)]
        beaten = earlier >= 0 and rows[earlier, VALUE] >= rows[label, VALUE]
        if not beaten and rows[label, BOUND] >= labels.totals[TARGET]:
            cell = _cell(jobs, rows, labels.waiting, size, label)
            rival = labels.waiting[cell]
            if rival < 0 or rows[rival, VALUE] < rows[label, VALUE]:
                labels.waiting[cell], label = label, rival
        if label >= 0:
            _release(labels, label)
    return size


@helper
def _least_bound_kept(labels: Labels, size: int, width: int) -> int:
    """Return the threshold on bounds that about `width` of the waiting labels reach."""
    low, high, count = -UNREACHED, UNREACHED, 0
    for cell in range(size):
        if labels.waiting[cell] >= 0:
            bound = labels.rows[labels.waiting[cell], BOUND]
            low, high, count = min(low, bound), max(high, bound), count + 1
    if count <= width:
        return UNREACHED
    step = (high - low) // LEVELS + 1
    for level in range(LEVELS):
        labels.levels[level] = 0
    for cell in range(size):
        if labels.waiting[cell] >= 0:
            labels.levels[(high - labels.rows[labels.waiting[cell], BOUND]) // step] += 1
    level, count = 0, labels.levels[0]
    while count < width:
        level += 1
        count += labels.levels[level]
    return int(high - (level + 1) * step + 1)


@helper
def _thin_out(jobs: Jobs, labels: Labels, time: int) -> None:
    """Of the labels that end at `time`, keep about the best `width` undominated ones."""
    rows, width, size = labels.rows, labels.width, _undominated(jobs, labels, time)
    least = labels.least[time] = max(labels.least[time], _least_bound_kept(labels, size, width))
    labels.first[time], labels.number[time] = -1, 0
    for cell in range(size):
        label = labels.waiting[cell]
        if label >= 0 and rows[label, BOUND] >= least and labels.number[time] < 2 * width:
            rows[label, NEXT], labels.first[time] = labels.first[time], label
            labels.number[time] += 1
        elif label >= 0:
            labels.totals[CUT] = max(labels.totals[CUT], rows[label, BOUND])
            _release(labels, label)


@helper
def _add_label(
    jobs: Jobs, labels: Labels, parent: int, k: int, end: int, value: int, bound: int
) -> None:
    rows, totals, label = labels.rows, labels.totals, labels.totals[FREE]
    if label >= 0:
        totals[FREE] = rows[label, NEXT]
    elif totals[USED] < len(rows):
        label, totals[USED] = totals[USED], totals[USED] + 1
    else:
        totals[CUT] = max(totals[CUT], bound)
        return
    rows[label, VALUE], rows[label, BOUND] = value, bound
    rows[label, JOB], rows[label, PARENT] = k, parent
    rows[label, NEXT], labels.first[end] = labels.first[end], label
    labels.number[end] += 1
    for word in range(rows.shape[1] - DONE):
        bits = rows[parent, DONE + word] | (1 << k % BITS if k // BITS == word else 0)
        gone = min(max(jobs.expired[end] - word * BITS, 0), BITS)
        rows[label, DONE + word] = bits >> gone << gone | bits & jobs.mandatory_bits[word]


@helper
def _is_done(rows: Table, label: int, k: int) -> int:
    return int(rows[label, DONE + k // BITS] >> k % BITS & 1)


@helper
def _extend(paths: Paths, gains: Table, jobs: Jobs, labels: Labels, label: int, time: int) -> None:
    rows, totals, ahead, count = labels.rows, labels.totals, labels.ahead, len(jobs.number)
    # These will be the two remaining mandatory jobs that must start soonest.
    urgent = next_urgent = count
    for k in range(count - 1, jobs.expired[time] - 1, -1):
        ahead[k] = ahead[k + 1]
        if not _is_done(rows, label, k):
            ahead[k] += jobs.surplus[k] if jobs.mandatory[k] else max(0, jobs.surplus[k])
            if jobs.mandatory[k]:
                urgent, next_urgent = k, urgent
    if urgent == count and rows[label, VALUE] > totals[FOUND]:
        totals[FOUND], totals[FOUND_LABEL] = rows[label, VALUE], label
        totals[TARGET] = max(totals[TARGET], totals[FOUND] + 1)
    totals[WORK] += _LABEL_WORK + _JOB_WORK * (count - jobs.expired[time])
    width = len(paths.alone) + 1
    origin = jobs.family[rows[label, JOB]] if label else width - 1
    for k in range(jobs.expired[time], count):
        if _is_done(rows, label, k):
            continue
        job = jobs.number[k]
        setup = paths.setups[origin, jobs.family[k]]
        start = max(max(time, paths.setup_release[job]) + setup, paths.release[job])
        latest = paths.deadline[job] - paths.length[job]
        while start <= latest and start + paths.length[job] > paths.period_end[start]:
            start = paths.period_end[start]
        end = start + paths.length[job]
        if start > latest or (next_urgent if k == urgent else urgent) < jobs.expired[end]:
            continue
        value = rows[label, VALUE] + paths.value[job] + jobs.surplus[k]
        value -= late_charge(paths, job, end) + setup_charge(paths, setup)
        row, rest = end * width + jobs.family[k], ahead[jobs.expired[end]]
        if k >= jobs.expired[end]:
            rest -= jobs.surplus[k] if jobs.mandatory[k] else max(0, jobs.surplus[k])
        bound = value + rest + gains[row, OTHER if gains[row, KEY] == job else BEST]
        if bound < totals[TARGET]:
            continue
        if bound < labels.least[end]:
            totals[CUT] = max(totals[CUT], bound)
            continue
        _add_label(jobs, labels, label, k, end, value, bound)
        if labels.number[end] > _BACKLOG * labels.width:
            _thin_out(jobs, labels, end)


@kernel
def extend_labels(
    paths: Paths, gains: Table, jobs: Jobs, labels: Labels, time: int, work: int
) -> int:
    """Extend labels from `time` on, until about `work` steps are done. Return the next time.

    Label 0 is the empty sequence.
    """
    rows, extended, until = labels.rows, labels.extended, labels.totals[WORK] + work
    if time == 0:
        _extend(paths, gains, jobs, labels, time, time)
    while time < len(labels.first) and labels.totals[WORK] < until:
        _thin_out(jobs, labels, time)
        label = labels.first[time]
        while label >= 0:
            extended[_cell(jobs, rows, extended, len(extended), label)] = label
            _extend(paths, gains, jobs, labels, label, time)
            label = rows[label, NEXT]
        time += 1
    return time
