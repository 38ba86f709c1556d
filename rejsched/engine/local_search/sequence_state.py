"""The schedule that annealing with setups or costs works on, and how a change to it is priced.

A change is evaluated by recomputing end times from the first changed position, until the times are
as before or the change is clearly too expensive.

During that re-timing (the "walk"), an optional job that misses its deadline or costs more than its
weight is dropped. A late mandatory job stays and is treated as ending at its deadline. The time so
skipped ("warp") is penalised, at a rate that rises while the machine has late jobs.
"""

import math
from typing import NamedTuple

from rejsched.runtime.jit import ONE, ZERO, helper, rare_helper
from rejsched.runtime.kernel_types import Floats, Ints, Matrix, Table
from rejsched.runtime.random_numbers import below, uniform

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
NO_RISE = 1e-6  # A smaller rise of the score is taken for rounding error.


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
    rebuilding: float  # The share of the work that goes to ruin and recreate.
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
    saved_jobs: Ints  # This is a schedule to go back to, in the same form as the best one.
    saved_size: Ints
    queue: Matrix  # Rows (rank, job) for the jobs that ruin and recreate will insert, in order.
    stream: Ints  # This is the state of the random number generator.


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
def job_at(layout: SequencingLayout, state: SequencingState, machine: int, position: int) -> int:
    """Returns the job at a position, or -1 before the first job and after the last."""
    if position > state.size[machine]:
        return -1
    return int(state.slots[layout.machines[machine, FIRST_SLOT] + position, JOB])


@helper
def setup_time(layout: SequencingLayout, machine: int, previous: int, job: int) -> float:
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
def machine_score(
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
def last_slot(layout: SequencingLayout, state: SequencingState, machine: int) -> int:
    return int(layout.machines[machine, FIRST_SLOT] + state.size[machine])


@helper
def rise_by_busy_time(
    layout: SequencingLayout, state: SequencingState, machine: int, cost: float, busy: float
) -> float:
    """Returns how much the score of a BUSY_ONLY machine rises if its cost and busy time rise."""
    last = last_slot(layout, state, machine)
    end, warped = state.slots[last, END], state.slots[last, WARPED]
    deadline = layout.jobs[layout.machines[machine, JOB_ROW], DEADLINE]
    before = machine_score(layout, state, machine, end, 0.0, 0.0, warped)
    end += warped + busy
    warped = max(0.0, end - deadline)
    return machine_score(layout, state, machine, end - warped, cost, busy, warped) - before


@helper
def walk(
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
    before = machine_score(layout, state, machine, old_end, old_cost, old_busy, slots[last, WARPED])
    step, steps = 0, edit.jobs + size + 1 - edit.high
    while step < steps:
        old = base + edit.high + step - edit.jobs
        job = state.drafts[edit.draft, step] if step < edit.jobs else int(slots[old, JOB])
        row, step = job_row + job, step + 1
        length, release, end, period = jobs[row, LENGTH], jobs[row, RELEASE], time, k
        if length < 0:
            return math.inf, 0.0
        setup = setup_time(layout, machine, previous, job)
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
                reject(state, job)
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
            rise = rise_by_busy_time(layout, state, machine, cost - slots[old, COST], more_busy)
            return rise, more_busy * state.prices[machine, ENERGY_RATE]
        # This job ends no earlier than before the move, so later jobs get no cheaper.
        elif step > edit.jobs and time >= slots[old, END]:
            more_busy = busy - slots[old, BUSY]
            rest_cost = cost + old_cost - slots[old, COST]
            rest_warp = warped + slots[last, WARPED] - slots[old, WARPED]
            score = machine_score(
                layout, state, machine, old_end, rest_cost, old_busy + more_busy, rest_warp
            )
            if time == slots[old, END] or score - before > limit:
                state.counts[WORK] += step
                return score - before, more_busy * state.prices[machine, ENERGY_RATE]
    state.counts[WORK] += step
    if write:
        state.size[machine] = slot - base
    rise = machine_score(layout, state, machine, time, cost, busy, warped) - before
    return rise, (busy - old_busy) * state.prices[machine, ENERGY_RATE]


@helper
def reject(state: SequencingState, job: int) -> None:
    state.machine[job], state.position[job] = -1, state.counts[REJECTED]
    state.pool[state.counts[REJECTED]] = job
    state.counts[REJECTED] += 1


@helper
def leave_pool(state: SequencingState, job: int) -> None:
    state.counts[REJECTED] -= 1
    other = state.pool[state.counts[REJECTED]]
    state.pool[state.position[job]], state.position[other] = other, state.position[job]


@rare_helper
def apply_edit(layout: SequencingLayout, state: SequencingState, edit: Edit) -> None:
    machine, slots, count = edit.machine, state.slots, edit.jobs
    for k in range(count):
        state.drafts[2, k] = state.drafts[edit.draft, k]
    for position in range(edit.high, state.size[machine] + 1):
        state.drafts[2, count], count = job_at(layout, state, machine, position), count + 1
    last = last_slot(layout, state, machine)
    cost, warping = slots[last, COST], slots[last, WARPED] > 0
    whole = Edit(machine, ONE + ONE, edit.low, state.size[machine] + 1, count)
    state.totals[TOTAL_ENERGY] += walk(layout, state, whole, math.inf, ONE)[1]
    last = last_slot(layout, state, machine)
    state.totals[TOTAL_COST] += slots[last, COST] - cost
    state.counts[WARPING] += int(slots[last, WARPED] > 0) - int(warping)
    state.changed[machine] = 1


@rare_helper
def keep_if_best(layout: SequencingLayout, state: SequencingState) -> None:
    cost, makespan = state.totals[TOTAL_COST], 0.0
    if state.counts[WARPING] or state.totals[TOTAL_ENERGY] > layout.budget:
        return
    for machine in range(len(state.size) if layout.makespan_cost else 0):
        makespan = max(makespan, state.slots[last_slot(layout, state, machine), END])
    cost += layout.makespan_cost * makespan
    if cost < state.totals[BEST]:
        state.totals[BEST] = cost
        if layout.target_follows:
            state.totals[TARGET] = makespan - 1
        for machine in range(len(state.size)):
            if state.changed[machine]:
                state.changed[machine] = 0
                save(layout, state, machine, state.best_jobs, state.best_size)


@helper
def position_at(layout: SequencingLayout, state: SequencingState, machine: int, time: float) -> int:
    """Returns the first position whose job ends after `time`."""
    low, high, first = 1, state.size[machine] + 1, layout.machines[machine, FIRST_SLOT]
    while low < high:
        middle = (low + high) // 2
        low, high = (
            (middle + 1, high) if state.slots[first + middle, END] <= time else (low, middle)
        )
    return low


@helper
def near_predecessor(
    layout: SequencingLayout, state: SequencingState, machine: int, job: int
) -> int:
    """Draws a job that leads to `job` with a short setup. Returns its position on the machine.

    The result is 0 if the job that was drawn is not on this machine.
    """
    rank = below(state.stream, layout.predecessors.shape[1])
    other = layout.predecessors[layout.machines[machine, JOB_ROW] + job, rank]
    return int(state.position[other]) if state.machine[other] == machine else 0


@helper
def draw_machine(layout: SequencingLayout, state: SequencingState, job: int) -> int:
    first = layout.first_choice[job]
    options = layout.first_choice[job + 1] - first
    # The job's machine types are sorted by cost, and the nested draw favours the cheapest.
    group = layout.choices[first + below(state.stream, 1 + below(state.stream, options))]
    return int(layout.groups[group, 0] + below(state.stream, layout.groups[group, 1]))


@helper
def draw_time(layout: SequencingLayout, state: SequencingState, machine: int, job: int) -> float:
    """Returns a random time in the job's window, no later than the machine's last job ends."""
    row = layout.machines[machine, JOB_ROW] + job
    soonest = layout.jobs[row, RELEASE]
    latest = min(layout.jobs[row, DEADLINE], state.slots[last_slot(layout, state, machine), END])
    return float(soonest + uniform(state.stream) * (latest - soonest))


@helper
def save(
    layout: SequencingLayout, state: SequencingState, machine: int, jobs: Ints, size: Ints
) -> None:
    """Copy a machine's sequence into `jobs`, which is indexed like `slots`."""
    first, size[machine] = layout.machines[machine, FIRST_SLOT], state.size[machine]
    for slot in range(first + 1, first + 1 + state.size[machine]):
        jobs[slot] = int(state.slots[slot, JOB])


@rare_helper
def restore(layout: SequencingLayout, state: SequencingState) -> None:
    """Replace the schedule with the one in `saved_jobs`."""
    for job in range(len(state.machine)):
        state.machine[job] = -1
    state.counts[REJECTED] = 0
    for machine in range(len(state.size)):
        count, first = state.saved_size[machine], layout.machines[machine, FIRST_SLOT] + 1
        for k in range(count):
            state.drafts[0, k] = state.saved_jobs[first + k]
        apply_edit(layout, state, Edit(machine, ZERO, ONE, state.size[machine] + 1, count))
    state.counts[REJECTED] = 0
    for job in range(len(state.machine)):
        if state.machine[job] < 0:
            reject(state, job)
