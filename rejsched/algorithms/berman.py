"""The two-phase algorithm of Berman and DasGupta.

Evaluation goes through every (job, start) in order of its end. Its value is the job's weight less
the values on the stack that conflict with it, and it is pushed if that is positive. Selection pops
the stack, and takes each interval that still fits. That earns at least the sum of the values.

- Identical machines get a pass each. A value is charged by at most m + 1 jobs of an optimum, one
  on each machine and its own job, so a pass earns 1 / (m + 1) of what is left to earn.
- Unlike machines are laid end to end and share one pass. A value is then charged by at most two
  jobs of an optimum, so the pass earns half. A pass for each would guarantee only a third.

The phases are a reconstruction: they have the published guarantees, but were not checked against
the paper. Of a job's start times only its release and the stacked end times are tried: between
those its value can only fall, so the stack is the same as if every whole time were.
"""

import heapq
from bisect import bisect_right
from collections.abc import Mapping, Sequence
from fractions import Fraction

from rejsched.algorithms.outcome import CUT_SHORT, Outcome
from rejsched.algorithms.unlike import classes_of
from rejsched.problems.schedule import Assignment
from rejsched.runtime.clock import Clock, OutOfTime
from rejsched.shop.classes import MachineClass, joined
from rejsched.shop.identical import DeadlineData
from rejsched.shop.shop import Shop

_MAX_INTERVALS = 5 * 10**6  # beyond this the stack could take gigabytes
# Ignoring values below this share of a job's weight limits the stack to 100 intervals a job.
_COARSE = Fraction(1, 100)
_COARSE_NOTE = "values under 1% of a weight were ignored; the guarantee allows for it"

Windows = Mapping[int, tuple[int, int, int]]  # job -> its length, release and deadline
Interval = tuple[int, int, int]  # job, start, end


def berman(data: DeadlineData | Shop, clock: Clock) -> Outcome:
    if isinstance(data, DeadlineData):
        windows = {job: (data.sizes[job], 0, data.uncut[job]) for job in data.candidates}
        outcome = _identical(windows, data.weights, data.machines, clock)
        first, *others = outcome.machines or [[]]
        return Outcome([data.instant + first, *others], outcome.guarantee, notes=outcome.notes)
    classes = classes_of(data)
    machine_periods = [machine_period for found in classes for machine_period in found.members]
    if len(classes) == 1:
        outcome = _identical(_windows(classes[0]), data.weights, len(machine_periods), clock)
    else:
        alike = [(_windows(found), len(found.members)) for found in clock.watch(classes)]
        outcome = _unlike([w for w, count in alike for _ in range(count)], data.weights, clock)
    sequences = joined(data, zip(machine_periods, outcome.machines, strict=False))
    return Outcome(sequences, outcome.guarantee, notes=outcome.notes)


def _windows(found: MachineClass) -> Windows:
    times = (column.tolist() for column in (found.lengths, found.releases, found.deadlines))
    return dict(zip(found.jobs.tolist(), zip(*times, strict=True), strict=True))


def _ignored_share(machines: Sequence[Windows], weights: Sequence[int]) -> Fraction:
    """Return the share of a weight up to which values are ignored. The ratio loses that share."""
    intervals = 0
    for windows in machines:
        intervals += sum(d - p - r + 1 for p, r, d in windows.values())
        if intervals > _MAX_INTERVALS and max(weights) * _COARSE >= 1:
            return _COARSE
    return Fraction(0)


def _identical(windows: Windows, weights: Sequence[int], m: int, clock: Clock) -> Outcome:
    ignored = _ignored_share([windows], weights)
    least = [int(weight * ignored) for weight in weights]
    notes = [_COARSE_NOTE] if ignored else []
    sequences: Assignment = []
    rounds, taken = m, set[int]()
    try:
        while len(sequences) < m and (stack := _evaluate(windows, list(weights), least, clock)):
            sequences.append(_select(stack, taken))
            windows = {job: window for job, window in windows.items() if job not in taken}
    except OutOfTime:
        rounds = len(sequences)
        notes.append(CUT_SHORT)
    guarantee = 1 - float(1 - (1 - ignored) / (m + 1)) ** rounds
    return Outcome(sequences, guarantee or None, notes=tuple(notes))


def _unlike(machines: Sequence[Windows], weights: Sequence[int], clock: Clock) -> Outcome:
    ignored = _ignored_share(machines, weights)
    least = [int(weight * ignored) for weight in weights]
    notes = [_COARSE_NOTE] if ignored else []
    guarantee: Fraction | None = (1 - ignored) / 2
    left, stacks, taken = list(weights), [], set[int]()
    try:
        for windows in clock.watch(machines):
            stacks.append(_evaluate(windows, left, least, clock))
    except OutOfTime:
        guarantee = None
        notes.append(CUT_SHORT)
    sequences = [_select(stack, taken) for stack in reversed(stacks)]
    return Outcome(sequences[::-1], guarantee, notes=tuple(notes))


def _evaluate(
    windows: Windows, left: list[int], least: Sequence[int], clock: Clock
) -> list[Interval]:
    """Run the evaluation phase on one machine. Each pushed value is subtracted from `left`."""
    stack: list[Interval] = []
    ends, sums = [0], [0]  # the distinct ends on the stack, and the values up to each
    # For each job, `own` has the ends and running sums of that job's intervals alone.
    own = {job: ([0], [0]) for job in windows if left[job] > least[job]}
    # The queue holds (end, whether the length is 0, job). A job of length 0 comes last among equal
    # ends, since it may start where another job ends.
    queue: list[tuple[int, bool, int]] = []
    waiting: list[int] = []  # jobs that have tried every start so far

    def offer(job: int, start: int) -> None:
        length, _, deadline = windows[job]
        if start + length <= deadline:
            heapq.heappush(queue, (start + length, not length, job))

    for job in own:
        offer(job, windows[job][1])
    while queue:
        clock.check()
        end, _, job = heapq.heappop(queue)
        start, (own_ends, own_sums) = end - windows[job][0], own[job]
        index = bisect_right(ends, start) - 1
        own_overlapping = own_sums[-1] - own_sums[bisect_right(own_ends, start) - 1]
        value = left[job] - (sums[-1] - sums[index] - own_overlapping)
        if value > least[job]:
            stack.append((job, start, end))
            left[job] -= value
            own_ends.append(end)
            own_sums.append(own_sums[-1] + value)
            if end > ends[-1]:
                while waiting:
                    offer(waiting.pop(), end)
                ends.append(end)
                sums.append(sums[-1])
            sums[-1] += value
        if left[job] <= least[job]:
            continue
        if index + 1 == len(ends):
            waiting.append(job)
        else:
            offer(job, ends[index + 1])
    return stack


def _select(stack: list[Interval], taken: set[int]) -> list[int]:
    """Run the selection phase, and return the machine's jobs in order.

    They are added to `taken`.
    """
    chosen, limit = [], stack[-1][2] if stack else 0
    for job, start, end in reversed(stack):
        if job not in taken and end <= limit:
            taken.add(job)
            chosen.append(job)
            limit = start
    return chosen[::-1]
