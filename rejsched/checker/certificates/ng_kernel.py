"""Find the best ng-path: a job sequence that never runs a job which it still remembers.

After job k, a path remembers k, and those of the jobs remembered before that are in k's memory. A
real schedule repeats no job, so it is an ng-path whatever the memories are. Sets of jobs are bit
masks. The code is compiled, and uses only int64.
"""

from typing import NamedTuple

from rejsched.checker.certificates.sequence_kernel import (
    BEST,
    KEY,
    OTHER,
    Paths,
    late_charge,
    setup_charge,
)
from rejsched.runtime.jit import NONE, helper, kernel
from rejsched.runtime.kernel_types import Ints, Table

# A label stands for a path from time 0. It is in one linked list at a time: first that of the
# labels with its end, and once extended, that of the extended labels with its last family.
VALUE, REMEMBERED, FAMILY, NEXT = range(4)


class Search(NamedTuple):
    bit: Ints  # for each job, the set that holds only that job
    memory: Ints
    family: Ints
    gains: Table  # from `fill_gains`, for paths that only may not repeat a job at once
    labels: Table
    ending: Ints  # for each time, the first label in its list; all -1 at first
    extended: Ints  # for each family, the first label in its list; all -1 at first


@helper
def _is_dominated(search: Search, label: int, still_possible: int) -> bool:
    """Whether a label that ended no later, in the same family, can do all that this one can.

    Labels that this one dominates leave the list, since it will stand in for them.
    """
    labels, family = search.labels, search.labels[label, FAMILY]
    value, remembered = labels[label, VALUE], labels[label, REMEMBERED] & still_possible
    other, before = search.extended[family], NONE
    while other >= 0:
        theirs = labels[other, REMEMBERED] & still_possible
        if labels[other, VALUE] >= value and not theirs & ~remembered:
            return True
        if before >= 0 and labels[other, VALUE] <= value and not remembered & ~theirs:
            labels[before, NEXT] = labels[other, NEXT]
        else:
            before = other
        other = labels[other, NEXT]
    return False


@helper
def _earliest_end(paths: Paths, job: int, setup: int, time: int) -> int:
    """Return when the job ends on a machine that is free at `time`, or -1 if that is too late."""
    start = max(max(time, paths.setup_release[job]) + setup, paths.release[job])
    while start + paths.length[job] <= min(paths.deadline[job], len(paths.clock) - 1):
        if start + paths.length[job] <= paths.period_end[start]:
            return int(start + paths.length[job])
        start = paths.period_end[start]
    return NONE


@kernel
def best_above(paths: Paths, search: Search, level: int) -> int:
    """Return the best ng-path's value, or `level` if that is more. `level` must be at least 0.

    The result is -1 if there is no room for all the labels.
    """
    labels, gains, width, used = search.labels, search.gains, len(paths.alone) + 1, 1
    labels[0, VALUE], labels[0, REMEMBERED], labels[0, FAMILY] = 0, 0, width - 1
    labels[0, NEXT], search.ending[0] = NONE, 0
    for time in range(len(paths.clock)):
        still_possible = 0
        for job in range(len(paths.length)):
            if time + paths.length[job] <= paths.deadline[job]:
                still_possible |= search.bit[job]
        while search.ending[time] >= 0:
            label = search.ending[time]
            search.ending[time], origin = labels[label, NEXT], labels[label, FAMILY]
            if _is_dominated(search, label, still_possible):
                continue
            labels[label, NEXT], search.extended[origin] = search.extended[origin], label
            for job in range(len(paths.length)):
                setup = paths.setups[origin, search.family[job]]
                end = _earliest_end(paths, job, setup, time)
                if end < 0 or labels[label, REMEMBERED] & search.bit[job]:
                    continue
                profit = paths.value[job] - late_charge(paths, job, end)
                if profit <= 0 and paths.skippable[job]:
                    continue
                value = labels[label, VALUE] + profit - setup_charge(paths, setup)
                remembered = labels[label, REMEMBERED] & search.memory[job] | search.bit[job]
                level, state = max(level, value), end * width + search.family[job]
                is_barred = gains[state, KEY] >= 0 and remembered & search.bit[gains[state, KEY]]
                if value + gains[state, OTHER if is_barred else BEST] <= level:
                    continue
                if used == len(labels):
                    return NONE
                labels[used, VALUE], labels[used, REMEMBERED] = value, remembered
                labels[used, FAMILY], labels[used, NEXT] = search.family[job], search.ending[end]
                search.ending[end], used = used, used + 1
    return level
