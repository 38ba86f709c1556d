"""Simulated annealing on the machines' sequences, for shops with setups or costs.

A move relocates or swaps a few consecutive jobs, or replaces them with a rejected job. It is
evaluated by recomputing end times from the first changed position, until the times are as before or
the move is clearly too expensive.

During that re-timing (the "walk"), an optional job that misses its deadline or costs more than its
weight is dropped. A late mandatory job stays and is treated as ending at its deadline. The time so
skipped ("warp") is penalised, at a rate that rises while the machine has late jobs.
"""

import math
from typing import NamedTuple

from rejsched.runtime.jit import NONE, ONE, ZERO, helper, kernel, rare_helper
from rejsched.runtime.kernel_types import Floats, Ints, Matrix, Table
from rejsched.runtime.random_numbers import below, seed_stream, uniform

# The columns of `jobs`, which has a row per job and machine type. NET is the job's cost on that
# type minus the job's weight. ASSIGNMENT_COST is NET + (dual value of the processing time).
LENGTH, RELEASE, DEADLINE, NET, DUE, LATE, FAMILY, ASSIGNMENT_COST = range(8)
# The columns of `machines`. FAMILIES is the number of setup families (0 without setups). It is
# negated if setup times do not depend on the preceding job.
# BUSY_ONLY is 1 if the order of jobs matters only through the machine's total busy time.
JOB_ROW, FIRST_SLOT, ROOM, FAMILIES, FIRST_SETUP, EARLY, BUSY_ONLY, FIRST_PERIOD = range(8)
# These are the columns of `prices`. IDLE_PRICE is charged on busy time, to reward leaving time
# free. OVERRUN is charged for ending near or after the desired makespan, and WARP per tick by which
# a deadline is missed.
PER_TICK, FIXED, ENERGY_RATE, IDLE_PRICE, OVERRUN, WARP = range(6)
# The columns of `slots`. A row is one position in a machine's sequence: the job, its end time, and
# running totals up to that job. Each machine's first row holds no job.
END, COST, BUSY, WARPED, JOB, PERIOD = range(6)
# These are the indices of `totals`.
TOTAL_COST, TOTAL_ENERGY, BEST, BUDGET_PENALTY, TARGET = range(5)
# These are the indices of `counts`. UPHILL counts the accepted moves that raised the score.
REJECTED, WARPING, WORK, UPHILL, MOVES = range(5)

_REACH = 8  # The position with least setup time is sought this many places to either side.
# The most consecutive jobs that move together when their number is drawn at random.
_LONGEST_BLOCK = 30
_PARTNERS = 12  # The job to swap with is chosen from at most this many consecutive jobs.
# When positions are compared, setup times are multiplied by 1 + uniform(0, _SETUP_NOISE).
_SETUP_NOISE = 0.5
_ADAPT_EVERY = 200  # The temperature and the penalties are updated once in this many moves.
_ADAPTATION = 1.03  # Each update multiplies or divides a constraint's penalty by _ADAPTATION.
# A penalty stays within this factor of its initial value.
_PENALTY_RANGE = 30.0

# A uniform draw u in [0, 1) sets how many consecutive jobs move together. Short blocks are cheap to
# evaluate and accepted most often. If u < _ONE_JOB_BELOW, one job moves.
_ONE_JOB_BELOW = 0.65
_FEW_JOBS_BELOW = 0.85  # Otherwise, if u < _FEW_JOBS_BELOW, two to four jobs move.
# Otherwise, if u < _BATCH_BELOW, a run of consecutive jobs of one setup family moves. For larger u,
# up to _LONGEST_BLOCK jobs move.
_BATCH_BELOW = 0.93
_FEW_JOBS, _FEW_JOBS_CHOICES = 2, 3  # A block of a few jobs has 2, 3 or 4 of them.
# If a move's uniform draw lies between _TRADE_ENDS_ABOVE and _REJECT_ABOVE, two machines swap the
# tails of their sequences. That seldom helps, so it is rare.
_TRADE_ENDS_ABOVE = 0.96
_REJECT_ABOVE = 0.98  # If a move's uniform draw exceeds this, an optional job is rejected.
# The probability that a moved job stays near its current start time, where it is likely to fit.
_KEEP_TIME = 0.6
_JITTER = 3  # The insertion position is shifted at random by up to this many places either way.
# The probability that a move is a swap and not an insertion. Swaps roughly preserve loads.
_SWAP = 0.55
# The probability that a move between machines picks the nearby position with the least setup time.
# It is below 1 because deadlines may favour another position.
_SEEK_SETUPS_BETWEEN = 0.7
# The probability that a move within one machine picks the nearby position with least setup time.
_SEEK_SETUPS_WITHIN = 0.6
# The probability that a job is put right after one of its `predecessors`, where there are any.
_FOLLOW_PREDECESSOR = 0.5
_TIE_NOISE = 1e-6  # Noise far below one tick breaks ties between positions with equal setups.
# The probability that a move draws its job from the rejected ones only, so they are tried often.
_FROM_REJECTED = 0.1
_NO_RISE = 1e-6  # A smaller rise of the score is taken for rounding error.
_TINY = 1e-300  # This keeps the argument of a logarithm above zero.
# Work is counted in steps, so that a run needs no clock. Computing one job's end time is one step,
# and proposing a move counts as _MOVE_WORK steps.
_MOVE_WORK = 12


class SequencingLayout(NamedTuple):
    jobs: Matrix  # A row for each combination of machine type and job.
    optional: Ints
    # The index in `choices` at which each job's machine types begin, then len(choices).
    first_choice: Ints
    choices: Ints  # The machine types on which each job is tried, as row numbers of `groups`.
    groups: Table  # A row per machine type: its first machine and its number of machines.
    machines: Table
    # For each row of `jobs`, the jobs after which it needs the shortest setups. There are no rows
    # if setups go by families of many jobs.
    predecessors: Table
    # For each machine type: the setup times on an empty machine, then those between families.
    setups: Floats
    # A row (opens, closes) per period of availability. A machine type's last period never closes.
    periods: Matrix
    pause: int
    makespan_cost: float
    # If 1, each new best schedule sets the desired makespan to one tick below that schedule's.
    target_follows: int
    # A quadratic penalty on a machine's end time starts `band` ticks before the desired makespan.
    band: float
    staying: float  # The probability that a move is confined to the job's own machine.
    budget: float
    penalty: float  # The initial penalty per tick by which a mandatory job misses its deadline.


class SequencingState(NamedTuple):
    slots: Matrix
    size: Ints  # This is the number of jobs on each machine.
    prices: Matrix
    machine: Ints  # This is each job's machine, or -1 if it is rejected.
    # For an accepted job, its position on its machine, from 1. For a rejected job, its `pool`
    # index.
    position: Ints
    pool: Ints  # This lists the rejected jobs.
    # Rows 0 and 1 hold the jobs that a move proposes for its two machines. Row 2 is scratch space.
    drafts: Table
    totals: Floats
    counts: Ints
    changed: Ints  # This says for each machine whether it differs from the best schedule.
    best_jobs: Ints
    best_size: Ints
    stream: Ints  # This is the state of the random number generator.


class Stretch(NamedTuple):
    """`jobs` consecutive jobs on a machine, from position `low` on."""

    machine: int
    low: int
    jobs: int


class Edit(NamedTuple):
    """A change to one machine's sequence.

    Positions `low` to `high` - 1 are replaced by the first `jobs` entries of `drafts[draft]`.
    """

    machine: int
    draft: int
    low: int
    high: int
    jobs: int


@helper
def _job_at(layout: SequencingLayout, state: SequencingState, machine: int, position: int) -> int:
    """Returns the job at a position, or -1 before the first job and after the last."""
    if position > state.size[machine]:
        return -1
    return int(state.slots[layout.machines[machine, FIRST_SLOT] + position, JOB])


@helper
def _setup(layout: SequencingLayout, machine: int, previous: int, job: int) -> float:
    families, first = layout.machines[machine, FAMILIES], layout.machines[machine, FIRST_SETUP]
    if not families or job < 0:
        return 0.0
    row = layout.machines[machine, JOB_ROW]
    to = int(layout.jobs[row + job, FAMILY])
    if previous < 0:
        return float(layout.setups[first + to])
    origin = int(layout.jobs[row + previous, FAMILY])
    if families > 0:
        return float(layout.setups[first + (origin + 1) * families + to])
    return 0.0 if origin == to else float(layout.setups[first - families + to])


@helper
def _worked(periods: Matrix, time: float, k: int, amount: float, pause: int) -> tuple[float, int]:
    """Returns (end time, row of `periods`) for `amount` of work that may begin at `time`.

    `periods` lists when the machine is available, and is searched from row `k` on.
    """
    while True:
        time = max(time, periods[k, 0])
        if time + amount <= periods[k, 1]:
            return time + amount, k
        if pause:
            amount -= max(0.0, periods[k, 1] - time)
        k += 1


@helper
def _score(
    layout: SequencingLayout,
    state: SequencingState,
    machine: int,
    end: float,
    cost: float,
    busy: float,
    warped: float,
) -> float:
    """Returns one machine's part of the score that the annealing minimises."""
    prices = state.prices
    cost += prices[machine, IDLE_PRICE] * busy + prices[machine, WARP] * warped
    overrun = max(0.0, end - state.totals[TARGET] + layout.band)
    return float(cost + prices[machine, OVERRUN] * overrun * overrun / layout.band)


@helper
def _last_slot(layout: SequencingLayout, state: SequencingState, machine: int) -> int:
    return int(layout.machines[machine, FIRST_SLOT] + state.size[machine])


@helper
def _rise_by_busy_time(
    layout: SequencingLayout, state: SequencingState, machine: int, cost: float, busy: float
) -> float:
    """Returns how much the score of a BUSY_ONLY machine rises if its cost and busy time rise."""
    last = _last_slot(layout, state, machine)
    end, warped = state.slots[last, END], state.slots[last, WARPED]
    deadline = layout.jobs[layout.machines[machine, JOB_ROW], DEADLINE]
    before = _score(layout, state, machine, end, 0.0, 0.0, warped)
    end += warped + busy
    warped = max(0.0, end - deadline)
    return _score(layout, state, machine, end - warped, cost, busy, warped) - before


@helper
def _walk(
    layout: SequencingLayout, state: SequencingState, edit: Edit, limit: float, write: int
) -> tuple[float, float]:
    """Re-time a machine's sequence as changed by `edit`. Returns the rise in (score, energy).

    It may stop early once the score is sure to rise by more than `limit`. The score is infinite if
    the machine cannot run one of the jobs. With `write`, the change is stored, and `edit` must then
    extend to the end of the sequence.
    """
    machine, slots, jobs, periods = edit.machine, state.slots, layout.jobs, layout.periods
    base, size = layout.machines[machine, FIRST_SLOT], state.size[machine]
    job_row, per_tick = layout.machines[machine, JOB_ROW], state.prices[machine, PER_TICK]
    slot, last = base + edit.low - 1, base + size
    time, cost, busy = slots[slot, END], slots[slot, COST], slots[slot, BUSY]
    warped, previous, k = slots[slot, WARPED], int(slots[slot, JOB]), int(slots[slot, PERIOD])
    old_end, old_cost, old_busy = slots[last, END], slots[last, COST], slots[last, BUSY]
    before = _score(layout, state, machine, old_end, old_cost, old_busy, slots[last, WARPED])
    step, steps = 0, edit.jobs + size + 1 - edit.high
    while step < steps:
        old = base + edit.high + step - edit.jobs
        job = state.drafts[edit.draft, step] if step < edit.jobs else int(slots[old, JOB])
        row, step = job_row + job, step + 1
        length, release, end, period = jobs[row, LENGTH], jobs[row, RELEASE], time, k
        if length < 0:
            return math.inf, 0.0
        setup = _setup(layout, machine, previous, job)
        if setup:
            begin = time if layout.machines[machine, EARLY] else max(time, release)
            end, period = _worked(periods, begin, k, setup, ONE)
        end, period = _worked(periods, max(end, release), period, length, layout.pause)
        lateness, missed = (
            jobs[row, LATE] * max(0.0, end - jobs[row, DUE]),
            end - jobs[row, DEADLINE],
        )
        if layout.optional[job] and (missed > 0 or (lateness and jobs[row, NET] + lateness > 0)):
            if write:
                _reject(state, job)
            continue
        if missed > 0:
            warped, end, period = (
                warped + missed,
                end - missed,
                layout.machines[machine, FIRST_PERIOD],
            )
        cost += jobs[row, NET] + lateness + per_tick * setup
        cost += state.prices[machine, FIXED] if previous < 0 else 0.0
        time, k, busy, previous = end, period, busy + setup + length, job
        if write:
            slot += 1
            slots[slot, END], slots[slot, COST], slots[slot, BUSY] = time, cost, busy
            slots[slot, WARPED], slots[slot, JOB], slots[slot, PERIOD] = warped, job, k
            state.machine[job], state.position[job] = machine, slot - base
        elif step > edit.jobs and layout.machines[machine, BUSY_ONLY]:
            more_busy = busy - slots[old, BUSY]
            state.counts[WORK] += step
            rise = _rise_by_busy_time(layout, state, machine, cost - slots[old, COST], more_busy)
            return rise, more_busy * state.prices[machine, ENERGY_RATE]
        # This job ends no earlier than before the move, so later jobs get no cheaper.
        elif step > edit.jobs and time >= slots[old, END]:
            more_busy = busy - slots[old, BUSY]
            rest_cost = cost + old_cost - slots[old, COST]
            rest_warp = warped + slots[last, WARPED] - slots[old, WARPED]
            score = _score(
                layout, state, machine, old_end, rest_cost, old_busy + more_busy, rest_warp
            )
            if time == slots[old, END] or score - before > limit:
                state.counts[WORK] += step
                return score - before, more_busy * state.prices[machine, ENERGY_RATE]
    state.counts[WORK] += step
    if write:
        state.size[machine] = slot - base
    rise = _score(layout, state, machine, time, cost, busy, warped) - before
    return rise, (busy - old_busy) * state.prices[machine, ENERGY_RATE]


@helper
def _reject(state: SequencingState, job: int) -> None:
    state.machine[job], state.position[job] = -1, state.counts[REJECTED]
    state.pool[state.counts[REJECTED]] = job
    state.counts[REJECTED] += 1


@rare_helper
def _apply(layout: SequencingLayout, state: SequencingState, edit: Edit) -> None:
    machine, slots, count = edit.machine, state.slots, edit.jobs
    for k in range(count):
        state.drafts[2, k] = state.drafts[edit.draft, k]
    for position in range(edit.high, state.size[machine] + 1):
        state.drafts[2, count], count = _job_at(layout, state, machine, position), count + 1
    last = _last_slot(layout, state, machine)
    cost, warping = slots[last, COST], slots[last, WARPED] > 0
    whole = Edit(machine, ONE + ONE, edit.low, state.size[machine] + 1, count)
    state.totals[TOTAL_ENERGY] += _walk(layout, state, whole, math.inf, ONE)[1]
    last = _last_slot(layout, state, machine)
    state.totals[TOTAL_COST] += slots[last, COST] - cost
    state.counts[WARPING] += int(slots[last, WARPED] > 0) - int(warping)
    state.changed[machine] = 1


@rare_helper
def _keep_if_best(layout: SequencingLayout, state: SequencingState) -> None:
    cost, makespan = state.totals[TOTAL_COST], 0.0
    if state.counts[WARPING] or state.totals[TOTAL_ENERGY] > layout.budget:
        return
    for machine in range(len(state.size) if layout.makespan_cost else 0):
        makespan = max(makespan, state.slots[_last_slot(layout, state, machine), END])
    cost += layout.makespan_cost * makespan
    if cost < state.totals[BEST]:
        state.totals[BEST] = cost
        if layout.target_follows:
            state.totals[TARGET] = makespan - 1
        for machine in range(len(state.size)):
            if state.changed[machine]:
                state.changed[machine], state.best_size[machine] = 0, state.size[machine]
                first = layout.machines[machine, FIRST_SLOT]
                for slot in range(first + 1, first + 1 + state.size[machine]):
                    state.best_jobs[slot] = int(state.slots[slot, JOB])


@helper
def _copy(
    layout: SequencingLayout,
    state: SequencingState,
    machine: int,
    low: int,
    high: int,
    row: int,
    at: int,
) -> int:
    """Copy the jobs at positions `low` to `high` - 1 into `drafts[row]`, from index `at` on.

    Returns the next free index.
    """
    for position in range(low, high):
        state.drafts[row, at + position - low] = _job_at(layout, state, machine, position)
    return at + max(0, high - low)


@helper
def _position_at(
    layout: SequencingLayout, state: SequencingState, machine: int, time: float
) -> int:
    """Returns the first position whose job ends after `time`."""
    low, high, first = 1, state.size[machine] + 1, layout.machines[machine, FIRST_SLOT]
    while low < high:
        middle = (low + high) // 2
        low, high = (
            (middle + 1, high) if state.slots[first + middle, END] <= time else (low, middle)
        )
    return low


@helper
def _best_position(
    layout: SequencingLayout,
    state: SequencingState,
    machine: int,
    near: int,
    gap: Stretch,
    head: int,
    tail: int,
) -> int:
    """Returns a position around `near` where inserting a block of jobs adds little setup time.

    The block runs from job `head` to job `tail`. The jobs in `gap` are leaving the machine.
    """
    chosen, least, size = near, math.inf, state.size[machine]
    for position in range(max(1, near - _REACH), min(near + _REACH, size + 1) + 1):
        if gap.low < position <= gap.low + gap.jobs:
            continue
        before = _job_at(layout, state, machine, position - 1)
        after = _job_at(layout, state, machine, position + (gap.jobs if position == gap.low else 0))
        added = _setup(layout, machine, before, head) + _setup(layout, machine, tail, after)
        added += _SETUP_NOISE * uniform(state.stream) * added - _setup(
            layout, machine, before, after
        )
        added += _TIE_NOISE * uniform(state.stream)
        if added < least and not (position == gap.low and gap.machine == state.machine[head]):
            chosen, least = position, added
    state.counts[WORK] += min(2 * _REACH, size)
    return chosen


@helper
def _block(layout: SequencingLayout, state: SequencingState, machine: int, low: int) -> int:
    """Returns a random number of consecutive jobs to move, starting at position `low`."""
    left, draw = state.size[machine] + 1 - low, uniform(state.stream)
    if draw < _ONE_JOB_BELOW or left <= 1:
        return int(min(1, left))
    if draw > _BATCH_BELOW:
        return 1 + below(state.stream, min(left, _LONGEST_BLOCK))
    if draw < _FEW_JOBS_BELOW or not layout.machines[machine, FAMILIES]:
        return int(min(_FEW_JOBS + below(state.stream, _FEW_JOBS_CHOICES), left))
    row, count = layout.machines[machine, JOB_ROW], 1
    family = layout.jobs[row + _job_at(layout, state, machine, low), FAMILY]
    while (
        count < left
        and layout.jobs[row + _job_at(layout, state, machine, low + count), FAMILY] == family
    ):
        count += 1
    return count


@helper
def _added_setups(
    layout: SequencingLayout, state: SequencingState, machine: int, a: int, b: int, c: int, d: int
) -> float:
    """Returns the setup time added by swapping positions a to b - 1 with positions c to d - 1."""
    previous, added = _job_at(layout, state, machine, a - 1), 0.0
    for low, high in ((c, d), (b, c), (a, b), (d, d + 1)):
        if low < high:
            head = _job_at(layout, state, machine, low)
            added += _setup(layout, machine, previous, head)
            added -= _setup(layout, machine, _job_at(layout, state, machine, low - 1), head)
            previous = _job_at(layout, state, machine, high - 1)
    return added


@helper
def _near_predecessor(
    layout: SequencingLayout, state: SequencingState, machine: int, job: int
) -> int:
    """Draws a job that leads to `job` with a short setup. Returns its position on the machine.

    The result is 0 if the job that was drawn is not on this machine.
    """
    rank = below(state.stream, layout.predecessors.shape[1])
    other = layout.predecessors[layout.machines[machine, JOB_ROW] + job, rank]
    return int(state.position[other]) if state.machine[other] == machine else 0


@helper
def _within(
    layout: SequencingLayout,
    state: SequencingState,
    machine: int,
    a: int,
    taken: int,
    b: int,
    given: int,
    limit: float,
) -> Edit:
    """Returns the change that swaps `taken` jobs at position a with `given` jobs at position b."""
    if b < a:
        a, taken, b, given = b, given, a, taken
    if a + taken > b:
        return Edit(NONE, ZERO, ZERO, ZERO, ZERO)
    if layout.machines[machine, BUSY_ONLY]:
        # The change in setups decides, and needs no walk through the jobs in between.
        added = _added_setups(layout, state, machine, a, a + taken, b, b + given)
        cost = added * state.prices[machine, PER_TICK]
        if _rise_by_busy_time(layout, state, machine, cost, added) > limit:
            return Edit(NONE, ZERO, ZERO, ZERO, ZERO)
    count = _copy(layout, state, machine, b, b + given, ZERO, ZERO)
    count = _copy(layout, state, machine, a + taken, b, ZERO, count)
    count = _copy(layout, state, machine, a, a + taken, ZERO, count)
    return Edit(machine, ZERO, a, b + given, count)


@helper
def _best_partner(
    layout: SequencingLayout, state: SequencingState, machine: int, near: int, other: int
) -> int:
    """Returns the position, from `near` on, of a job that is cheap to move to machine `other`."""
    here, there = layout.machines[machine, JOB_ROW], layout.machines[other, JOB_ROW]
    chosen, least = near, math.inf
    for position in range(
        near, min(near + 1 + below(state.stream, _PARTNERS), state.size[machine] + 1)
    ):
        job = _job_at(layout, state, machine, position)
        loss = layout.jobs[there + job, ASSIGNMENT_COST] - layout.jobs[here + job, ASSIGNMENT_COST]
        if loss < least:
            chosen, least = position, loss
    return chosen


@helper
def _traded(
    layout: SequencingLayout,
    state: SequencingState,
    out: Stretch,
    new: Stretch,
    job: int,
    draft: int,
) -> Edit:
    """Returns the change to one machine's sequence that replaces the jobs `out` with `new`.

    If `new` is on no machine, the rejected `job` is inserted instead.
    """
    machine, at, head, tail = out.machine, out.low, job, job
    if state.size[machine] + new.jobs - out.jobs > layout.machines[machine, ROOM]:
        return Edit(NONE - 1, ZERO, ZERO, ZERO, ZERO)
    if new.machine >= 0:
        head = _job_at(layout, state, new.machine, new.low)
        tail = _job_at(layout, state, new.machine, new.low + new.jobs - 1)
    if (
        new.jobs
        and layout.machines[machine, FAMILIES]
        and uniform(state.stream) < _SEEK_SETUPS_BETWEEN
    ):
        at = _best_position(layout, state, machine, at, out, head, tail)
    low, high = min(at, out.low), max(at, out.low + out.jobs)
    count = _copy(layout, state, machine, min(out.low + out.jobs, high), at, draft, ZERO)
    if new.machine >= 0:
        count = _copy(layout, state, new.machine, new.low, new.low + new.jobs, draft, count)
    else:
        state.drafts[draft, count], count = job, count + 1
    count = _copy(layout, state, machine, at, out.low, draft, count)
    return Edit(machine, draft, low, high, count)


@helper
def _propose(
    layout: SequencingLayout, state: SequencingState, job: int, limit: float
) -> tuple[Edit, Edit, Stretch]:
    """Draw a random move for the job.

    Returns the change to the source machine's sequence, the change to the target machine's
    sequence, and the jobs that become rejected. A change has `machine` -1 if there is nothing to
    do, and -2 if the move is impossible.
    """
    nothing, source, a, taken = Edit(NONE, ZERO, ZERO, ZERO, ZERO), state.machine[job], 0, 1
    nobody = Stretch(NONE, ZERO, ZERO)
    first, options = (
        layout.first_choice[job],
        layout.first_choice[job + 1] - layout.first_choice[job],
    )
    # The job's machine types are sorted by cost, and the nested draw favours the cheapest.
    group = layout.choices[first + below(state.stream, 1 + below(state.stream, options))]
    target = layout.groups[group, 0] + below(state.stream, layout.groups[group, 1])
    draw = uniform(state.stream)
    if source >= 0 and draw < layout.staying:
        target = source
    row = layout.machines[target, JOB_ROW] + job
    soonest = layout.jobs[row, RELEASE]
    latest = min(layout.jobs[row, DEADLINE], state.slots[_last_slot(layout, state, target), END])
    time = soonest + uniform(state.stream) * (latest - soonest)
    if source >= 0:
        a = state.position[job]
        if draw > _REJECT_ABOVE and layout.optional[job]:
            return Edit(source, ZERO, a, a + 1, ZERO), nothing, Stretch(source, a, ONE)
        taken = _block(layout, state, source, a)
        if uniform(state.stream) < _KEEP_TIME:
            time = state.slots[layout.machines[source, FIRST_SLOT] + a - 1, END]
    b = _position_at(layout, state, target, time) + below(state.stream, 2 * _JITTER + 1) - _JITTER
    b = max(1, min(b, state.size[target] + 1))
    given = after = 0
    if len(layout.predecessors) and uniform(state.stream) < _FOLLOW_PREDECESSOR:
        after = _near_predecessor(layout, state, target, job)
    if after:
        b = after + 1
        # The moved jobs should also end with one that leads well to their new successor.
        if source == target and b <= state.size[target]:
            last = _near_predecessor(layout, state, target, _job_at(layout, state, target, b))
            if a <= last and not a <= after <= last:
                taken = last + 1 - a
    elif uniform(state.stream) < _SWAP:
        b = _best_partner(layout, state, target, b, source) if source >= 0 else b
        given = _block(layout, state, target, b)
    # The two machines swap the tails of their sequences, from positions a and b on.
    if source >= 0 and source != target and _TRADE_ENDS_ABOVE < draw < _REJECT_ABOVE:
        taken, given = state.size[source] + 1 - a, state.size[target] + 1 - b
    ours, theirs = Stretch(source, a, taken), Stretch(target, b, given)
    if source == target:
        seeks = layout.machines[target, FAMILIES] and not after
        if seeks and uniform(state.stream) < _SEEK_SETUPS_WITHIN:
            tail = _job_at(layout, state, source, a + taken - 1)
            b, given = _best_position(layout, state, target, b, ours, job, tail), 0
        return nothing, _within(layout, state, source, a, taken, b, given, limit), nobody
    taking = _traded(layout, state, theirs, ours, job, ZERO)
    if source >= 0:
        return _traded(layout, state, ours, theirs, job, ONE), taking, nobody
    for position in range(b, b + given):
        if not layout.optional[_job_at(layout, state, target, position)]:
            return nothing, nothing, nobody
    return nothing, taking, theirs


@helper
def _try_move(layout: SequencingLayout, state: SequencingState, job: int, limit: float) -> None:
    """Make a random move with this job, if it raises the score by less than `limit`."""
    giving, taking, leaving = _propose(layout, state, job, limit)
    if giving.machine + taking.machine <= -2 or min(giving.machine, taking.machine) < -1:
        return
    rise = energy = 0.0
    used = state.totals[TOTAL_ENERGY]
    over, penalty = max(0.0, used - layout.budget), state.totals[BUDGET_PENALTY]
    for edit in (giving, taking):
        if edit.machine >= 0 and rise < math.inf:
            last = edit.machine == taking.machine
            room = limit - rise + penalty * over if last else math.inf
            more, more_energy = _walk(layout, state, edit, room, ZERO)
            rise, energy = rise + more, energy + more_energy
    if rise + penalty * (max(0.0, used + energy - layout.budget) - over) > limit:
        return
    state.counts[UPHILL] += rise > _NO_RISE
    if state.machine[job] < 0:
        state.counts[REJECTED] -= 1
        other = state.pool[state.counts[REJECTED]]
        state.pool[state.position[job]], state.position[other] = other, state.position[job]
    for position in range(leaving.low, leaving.low + leaving.jobs):
        _reject(state, _job_at(layout, state, leaving.machine, position))
    for edit in (giving, taking):
        if edit.machine >= 0:
            _apply(layout, state, edit)
    _keep_if_best(layout, state)


@rare_helper
def _adapt_penalties(layout: SequencingLayout, state: SequencingState) -> None:
    """Raise the penalty of each violated constraint.

    The penalties for missed deadlines fall while all deadlines are met, and the budget's penalty
    falls while the budget holds.
    """
    low, high = layout.penalty / _PENALTY_RANGE, layout.penalty * _PENALTY_RANGE
    for machine in range(len(state.size)):
        penalty = state.prices[machine, WARP]
        if state.slots[_last_slot(layout, state, machine), WARPED] > 0:
            penalty *= _ADAPTATION
        elif not state.counts[WARPING]:
            penalty /= _ADAPTATION
        state.prices[machine, WARP] = min(max(penalty, low), high)
    broken = state.totals[TOTAL_ENERGY] > layout.budget
    penalty = state.totals[BUDGET_PENALTY] * (_ADAPTATION if broken else 1 / _ADAPTATION)
    state.totals[BUDGET_PENALTY] = min(max(penalty, low), high)


@kernel
def start_from(layout: SequencingLayout, state: SequencingState, first: Ints, jobs: Ints) -> None:
    """Fill the empty machines. Machine i gets `jobs[first[i]:first[i + 1]]`."""
    for machine in range(len(state.size)):
        count = first[machine + 1] - first[machine]
        for k in range(count):
            state.drafts[0, k] = jobs[first[machine] + k]
        _apply(layout, state, Edit(machine, ZERO, ONE, ONE, count))
    _keep_if_best(layout, state)


@kernel
def anneal(
    layout: SequencingLayout, state: SequencingState, work: int, hot: float, cold: float, seed: int
) -> None:
    """Cool from `hot` to `cold` over `work` steps."""
    seed_stream(state.stream, seed)
    counts, temperature = state.counts, hot
    counts[WORK] = counts[UPHILL] = counts[MOVES] = 0
    while counts[WORK] < work:
        counts[WORK], counts[MOVES] = counts[WORK] + _MOVE_WORK, counts[MOVES] + 1
        if not counts[MOVES] % _ADAPT_EVERY:
            temperature = hot * (cold / hot) ** (counts[WORK] / work)
            _adapt_penalties(layout, state)
        job = below(state.stream, len(state.machine))
        if counts[REJECTED] and uniform(state.stream) < _FROM_REJECTED:
            job = state.pool[below(state.stream, counts[REJECTED])]
        _try_move(layout, state, job, -temperature * math.log(uniform(state.stream) + _TINY))
