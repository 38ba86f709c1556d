"""Find the best path from each state (a time and a last family), working backwards in time.

A path is a job sequence in which jobs may repeat. A job may not follow itself, nor recur after one
other job if each of the two is its family's only job. The code is compiled, and uses only int64.
"""

from typing import NamedTuple

from rejsched.runtime.jit import NONE, helper, kernel
from rejsched.runtime.kernel_types import Ints, Table

UNREACHED = -(2**61)
# The columns of a state: the best path's value, a job that identifies that path (its key), and the
# best value among paths with a different key. Keeping two values lets short cycles be excluded.
BEST, KEY, OTHER = range(3)


class Paths(NamedTuple):
    # The index of each family's first job, followed by the number of jobs.
    first: Ints
    alone: Ints  # for each family, whether it has only one job
    # Setup times from the row's family to the column's. The last row is for a machine's first job.
    setups: Table
    length: Ints
    release: Ints
    setup_release: Ints  # the earliest time at which each job's setup may begin
    deadline: Ints
    value: Ints  # each job's profit before its cost of lateness
    due: Ints
    late: Ints
    skippable: Ints
    period_end: Ints
    clock: Ints
    setup_price: int
    most_charge: int


class Goals(NamedTuple):
    """Batches of jobs that share a family and the earliest time at which their setup may begin.

    `of_job` is each job's batch. `family` and `begin` have a cell for each batch.
    """

    of_job: Ints
    family: Ints
    begin: Ints


@helper
def late_charge(paths: Paths, job: int, end: int) -> int:
    return int(min(paths.late[job] * max(0, paths.clock[end] - paths.due[job]), paths.most_charge))


@helper
def setup_charge(paths: Paths, setup: int) -> int:
    return min(paths.setup_price * setup, paths.most_charge)


@helper
def _note(labels: Table, row: int, value: int, key: int) -> None:
    if value > labels[row, BEST]:
        if key != labels[row, KEY]:
            labels[row, OTHER] = labels[row, BEST]
        labels[row, BEST], labels[row, KEY] = value, key
    elif key != labels[row, KEY] and value > labels[row, OTHER]:
        labels[row, OTHER] = value


@helper
def _start_jobs(paths: Paths, goals: Goals, gains: Table, starts: Table, time: int) -> None:
    width, count = len(paths.alone) + 1, len(goals.family)
    for job in range(len(paths.length)):
        end, goal = time + paths.length[job], goals.of_job[job]
        if time < paths.release[job] or end > min(paths.deadline[job], paths.period_end[time]):
            continue
        value = paths.value[job] - late_charge(paths, job, end)
        if value <= 0 and paths.skippable[job]:
            continue
        after, row = end * width + goals.family[goal], time * count + goal
        if paths.alone[goals.family[goal]]:
            _note(starts, row, value + gains[after, BEST], gains[after, KEY])
            _note(starts, row, value + gains[after, OTHER], NONE - 1)
        else:
            _note(
                starts, row, value + gains[after, OTHER if gains[after, KEY] == job else BEST], job
            )


@kernel
def fill_gains(paths: Paths, goals: Goals, gains: Table, starts: Table) -> None:
    """Fill `gains` and `starts` with the best value of a path from each state onwards.

    `gains` has a row for each time and last family, with an extra family for an unused machine. Its
    KEY column is the path's next job. `starts` has a row for each time and entry of `goals`, and
    assumes that the setup is done. Its KEY is also the next job, unless the family has only one
    job. Then the next job is known, and KEY is the job after it.
    """
    width, count, times = len(paths.alone) + 1, len(goals.family), len(paths.clock)
    for time in range(times - 1, -1, -1):
        for row in range(time * count, (time + 1) * count):
            for k in range(3):
                starts[row, k] = starts[row + count, k] if time + 1 < times else UNREACHED
        _start_jobs(paths, goals, gains, starts, time)
        for origin in range(width):
            here = time * width + origin
            gains[here, BEST], gains[here, KEY], gains[here, OTHER] = 0, -1, 0
            for goal in range(count):
                to = goals.family[goal]
                setup = paths.setups[origin, to]
                row = (max(time, goals.begin[goal]) + setup) * count + goal
                if row >= len(starts) or starts[row, BEST] <= gains[here, OTHER]:
                    continue
                charge = setup_charge(paths, setup)
                if not paths.alone[to]:
                    _note(gains, here, starts[row, BEST] - charge, starts[row, KEY])
                    _note(gains, here, starts[row, OTHER] - charge, NONE - 1)
                elif origin != to:
                    alone = origin < width - 1 and paths.alone[origin]
                    returns = alone and starts[row, KEY] == paths.first[origin]
                    _note(
                        gains,
                        here,
                        starts[row, OTHER if returns else BEST] - charge,
                        paths.first[to],
                    )
