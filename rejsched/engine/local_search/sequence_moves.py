"""Small moves: relocate or swap a few consecutive jobs, or replace them with a rejected job."""

import math
from typing import NamedTuple

from rejsched.engine.local_search.sequence_state import (
    ASSIGNMENT_COST,
    BUDGET_PENALTY,
    BUSY_ONLY,
    END,
    FAMILIES,
    FAMILY,
    FIRST_SLOT,
    JOB_ROW,
    NO_RISE,
    PER_TICK,
    ROOM,
    TOTAL_ENERGY,
    UPHILL,
    WORK,
    Edit,
    SequencingLayout,
    SequencingState,
    apply_edit,
    draw_machine,
    draw_time,
    job_at,
    keep_if_best,
    leave_pool,
    near_predecessor,
    position_at,
    reject,
    rise_by_busy_time,
    setup_time,
    walk,
)
from rejsched.runtime.jit import NONE, ONE, ZERO, helper
from rejsched.runtime.random_numbers import below, uniform

_REACH = 8  # The position with least setup time is sought this many places to either side.
# The most consecutive jobs that move together when their number is drawn at random.
_LONGEST_BLOCK = 30
_PARTNERS = 12  # The job to swap with is chosen from at most this many consecutive jobs.
# When positions are compared, setup times are multiplied by 1 + uniform(0, _SETUP_NOISE).
_SETUP_NOISE = 0.5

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


class Stretch(NamedTuple):
    """`jobs` consecutive jobs on a machine, from position `low` on."""

    machine: int
    low: int
    jobs: int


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
        state.drafts[row, at + position - low] = job_at(layout, state, machine, position)
    return at + max(0, high - low)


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
        before = job_at(layout, state, machine, position - 1)
        after = job_at(layout, state, machine, position + (gap.jobs if position == gap.low else 0))
        added = setup_time(layout, machine, before, head) + setup_time(layout, machine, tail, after)
        added += _SETUP_NOISE * uniform(state.stream) * added - setup_time(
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
    family = layout.jobs[row + job_at(layout, state, machine, low), FAMILY]
    while (
        count < left
        and layout.jobs[row + job_at(layout, state, machine, low + count), FAMILY] == family
    ):
        count += 1
    return count


@helper
def _added_setups(
    layout: SequencingLayout, state: SequencingState, machine: int, a: int, b: int, c: int, d: int
) -> float:
    """Returns the setup time added by swapping positions a to b - 1 with positions c to d - 1."""
    previous, added = job_at(layout, state, machine, a - 1), 0.0
    for low, high in ((c, d), (b, c), (a, b), (d, d + 1)):
        if low < high:
            head = job_at(layout, state, machine, low)
            added += setup_time(layout, machine, previous, head)
            added -= setup_time(layout, machine, job_at(layout, state, machine, low - 1), head)
            previous = job_at(layout, state, machine, high - 1)
    return added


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
        if rise_by_busy_time(layout, state, machine, cost, added) > limit:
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
        job = job_at(layout, state, machine, position)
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
        head = job_at(layout, state, new.machine, new.low)
        tail = job_at(layout, state, new.machine, new.low + new.jobs - 1)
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
    target = draw_machine(layout, state, job)
    draw = uniform(state.stream)
    if source >= 0 and draw < layout.staying:
        target = source
    time = draw_time(layout, state, target, job)
    if source >= 0:
        a = state.position[job]
        if draw > _REJECT_ABOVE and layout.optional[job]:
            return Edit(source, ZERO, a, a + 1, ZERO), nothing, Stretch(source, a, ONE)
        taken = _block(layout, state, source, a)
        if uniform(state.stream) < _KEEP_TIME:
            time = state.slots[layout.machines[source, FIRST_SLOT] + a - 1, END]
    b = position_at(layout, state, target, time) + below(state.stream, 2 * _JITTER + 1) - _JITTER
    b = max(1, min(b, state.size[target] + 1))
    given = after = 0
    if len(layout.predecessors) and uniform(state.stream) < _FOLLOW_PREDECESSOR:
        after = near_predecessor(layout, state, target, job)
    if after:
        b = after + 1
        # The moved jobs should also end with one that leads well to their new successor.
        if source == target and b <= state.size[target]:
            last = near_predecessor(layout, state, target, job_at(layout, state, target, b))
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
            tail = job_at(layout, state, source, a + taken - 1)
            b, given = _best_position(layout, state, target, b, ours, job, tail), 0
        return nothing, _within(layout, state, source, a, taken, b, given, limit), nobody
    taking = _traded(layout, state, theirs, ours, job, ZERO)
    if source >= 0:
        return _traded(layout, state, ours, theirs, job, ONE), taking, nobody
    for position in range(b, b + given):
        if not layout.optional[job_at(layout, state, target, position)]:
            return nothing, nothing, nobody
    return nothing, taking, theirs


@helper
def try_move(layout: SequencingLayout, state: SequencingState, job: int, limit: float) -> None:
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
            more, more_energy = walk(layout, state, edit, room, ZERO)
            rise, energy = rise + more, energy + more_energy
    if rise + penalty * (max(0.0, used + energy - layout.budget) - over) > limit:
        return
    state.counts[UPHILL] += rise > NO_RISE
    if state.machine[job] < 0:
        leave_pool(state, job)
    for position in range(leaving.low, leaving.low + leaving.jobs):
        reject(state, job_at(layout, state, leaving.machine, position))
    for edit in (giving, taking):
        if edit.machine >= 0:
            apply_edit(layout, state, edit)
    keep_if_best(layout, state)
