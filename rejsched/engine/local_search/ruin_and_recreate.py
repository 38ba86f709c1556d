"""A large move, which changes many places at once where small moves would each be too costly."""

import math

from rejsched.engine.local_search.sequence_state import (
    BUDGET_PENALTY,
    BUSY,
    COST,
    DEADLINE,
    END,
    FIRST_SLOT,
    JOB_ROW,
    NET,
    NO_RISE,
    REJECTED,
    RELEASE,
    ROOM,
    TOTAL_ENERGY,
    WARPED,
    WORK,
    Edit,
    SequencingLayout,
    SequencingState,
    apply_edit,
    draw_machine,
    draw_time,
    job_at,
    keep_if_best,
    last_slot,
    leave_pool,
    machine_score,
    near_predecessor,
    position_at,
    reject,
    restore,
    save,
    walk,
)
from rejsched.runtime.jit import NONE, ONE, ZERO, rare_helper
from rejsched.runtime.random_numbers import below, uniform

_MOST_STRINGS = 3  # Three cuts let a tour exchange two of its stretches.
_LONGEST_STRING = 7  # Longer strings are seldom put back well enough to be accepted.
# The probability that a string is taken at the same time as the last, so that machines trade jobs.
_SAME_TIME = 0.6
# About this many jobs that were rejected before are tried too. Trying all would take too long.
_TRIED_REJECTED = 40
# The probability of passing over a better position, so that a string can return in a new order.
_BLINK = 0.02
_MANDATORY_RANK = 1e200  # This exceeds any job's profit.


@rare_helper
def _total_score(layout: SequencingLayout, state: SequencingState) -> float:
    slots, over = state.slots, max(0.0, state.totals[TOTAL_ENERGY] - layout.budget)
    score = state.totals[BUDGET_PENALTY] * over
    for machine in range(len(state.size)):
        last = last_slot(layout, state, machine)
        end, cost, busy = slots[last, END], slots[last, COST], slots[last, BUSY]
        score += machine_score(layout, state, machine, end, cost, busy, slots[last, WARPED])
    return float(score)


@rare_helper
def _ruin(layout: SequencingLayout, state: SequencingState) -> None:
    """Reject a few strings of consecutive jobs, each near a place where the last could go."""
    job, time = below(state.stream, len(state.machine)), -1.0
    for _ in range(1 + below(state.stream, _MOST_STRINGS)):
        machine, at = state.machine[job], state.position[job]
        if machine < 0:
            machine = draw_machine(layout, state, job)
            at = near_predecessor(layout, state, machine, job) if len(layout.predecessors) else 0
            keeps_time = time >= 0 and len(state.size) > 1 and uniform(state.stream) < _SAME_TIME
            if not (at or keeps_time):
                time = draw_time(layout, state, machine, job)
            at = at or position_at(layout, state, machine, time)
        count = min(1 + below(state.stream, _LONGEST_STRING), state.size[machine])
        if count:
            low = max(1, min(at - below(state.stream, count), state.size[machine] + 1 - count))
            time = state.slots[layout.machines[machine, FIRST_SLOT] + low, END]
            job = job_at(layout, state, machine, low + below(state.stream, count))
            for position in range(low, low + count):
                reject(state, job_at(layout, state, machine, position))
            apply_edit(layout, state, Edit(machine, ZERO, low, low + count, ZERO))


@rare_helper
def _insert(layout: SequencingLayout, state: SequencingState, job: int) -> None:
    """Put a rejected job where it raises the score least. An optional job must lower it."""
    best, least = Edit(NONE, ZERO, ZERO, ZERO, ZERO), 0.0 if layout.optional[job] else math.inf
    state.drafts[0, 0] = job
    for choice in range(layout.first_choice[job], layout.first_choice[job + 1]):
        group = layout.choices[choice]
        for machine in range(
            layout.groups[group, 0], layout.groups[group, 0] + layout.groups[group, 1]
        ):
            row = layout.machines[machine, JOB_ROW] + job
            low = position_at(layout, state, machine, layout.jobs[row, RELEASE])
            high = position_at(layout, state, machine, layout.jobs[row, DEADLINE])
            has_room = state.size[machine] < layout.machines[machine, ROOM]
            for at in range(max(1, low - 1), high + 1 if has_room else 0):
                edit = Edit(machine, ZERO, at, at, ONE)
                state.counts[WORK] += 1
                rise = walk(layout, state, edit, least, ZERO)[0]
                if rise < least - NO_RISE and (best.machine < 0 or uniform(state.stream) > _BLINK):
                    best, least = edit, rise
    if best.machine >= 0:
        leave_pool(state, job)
        apply_edit(layout, state, best)


@rare_helper
def _recreate(layout: SequencingLayout, state: SequencingState, rejected: int) -> bool:
    """Insert the jobs of `_ruin`, and some of the `rejected` ones from before it.

    Mandatory jobs go first, in random order, and the others roughly by falling profit. Returns
    whether every mandatory job found a place.
    """
    queue, count, noise = state.queue, 0, uniform(state.stream)
    for k in range(state.counts[REJECTED]):
        job = state.pool[k]
        if k >= rejected or below(state.stream, rejected) < _TRIED_REJECTED:
            cheapest = layout.groups[layout.choices[layout.first_choice[job]], 0]
            rank = layout.jobs[layout.machines[cheapest, JOB_ROW] + job, NET] * (
                1 - noise * uniform(state.stream)
            )
            if not layout.optional[job]:
                rank = -_MANDATORY_RANK * (1 + uniform(state.stream))
            at, count = count, count + 1
            while at and queue[at - 1, 0] > rank:
                queue[at, 0], queue[at, 1], at = queue[at - 1, 0], queue[at - 1, 1], at - 1
            queue[at, 0], queue[at, 1] = rank, job
    for k in range(count):
        job = int(queue[k, 1])
        _insert(layout, state, job)
        if state.machine[job] < 0 and not layout.optional[job]:
            return False
    return True


@rare_helper
def ruin_and_recreate(layout: SequencingLayout, state: SequencingState, limit: float) -> None:
    """Take out some jobs and put them back greedily. Undo that if the score rises above `limit`.

    This is the string removal of Christiaens and Vanden Berghe.
    """
    before, rejected = _total_score(layout, state), state.counts[REJECTED]
    for machine in range(len(state.size)):
        save(layout, state, machine, state.saved_jobs, state.saved_size)
    _ruin(layout, state)
    if _recreate(layout, state, rejected) and _total_score(layout, state) - before <= limit:
        keep_if_best(layout, state)
    else:
        restore(layout, state)
