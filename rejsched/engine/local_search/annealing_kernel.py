"""Ruin and recreate under simulated annealing, to maximise the weight of the scheduled jobs.

A move removes a few neighbouring jobs from a few machines. It then greedily inserts those jobs and
some rejected ones, in a noisy order. Each job's earliest end and latest start are stored, so an
insertion is tested in constant time.
"""

import math
from typing import NamedTuple

from rejsched.runtime.jit import NONE, ONE, ZERO, helper, kernel
from rejsched.runtime.kernel_types import Floats, Ints, Table
from rejsched.runtime.random_numbers import below, seed_stream, uniform

# The columns of `pairs`. Each row is a job-class pair: a job and a class of interchangeable
# machines that can run it.
JOB, CLASS, LENGTH, RELEASE, DUE = range(5)
# The columns of `slots`. A slot is a position in a machine's sequence. It holds a job-class pair,
# the job's earliest end and its latest start.
PAIR, END, LATEST = range(3)
# The columns of `classes`, which has a row per machine class. TIMED says whether its jobs have
# release dates, and WIDEST is their longest time window.
FIRST_PAIR, FIRST_MACHINE, TIMED, WIDEST = range(4)

LIST_SIZE = 400  # The capacity of the insertion queue and undo log. No move needs more.
_STRING = 6  # A move takes at most this many jobs from one machine.
_RUINED = 4  # A move takes jobs from at most this many machines.
_CANDIDATES = 12  # This many rejected jobs are tried on each machine that lost jobs.
_OPTIONS = 16  # A removed job is tried on about this many machines.
_POSITIONS = 24  # At most this many positions are tried in one sequence.
_BLINK = 0.03  # The probability of skipping a feasible position, so that insertions vary.
# Above _SNAPSHOT_JOBS jobs, a move starts on the previous move's machine class, except with this
# probability.
_WANDER = 0.01
# Above this many jobs, `anneal` saves the best schedule only on returning, as copying is slow.
_SNAPSHOT_JOBS = 5000

# At most this many machine classes are examined when a job is inserted.
_CLASSES_SEEN = 4 * _OPTIONS
# At most this many jobs are drawn per machine in search of rejected ones to insert.
_CANDIDATE_DRAWS = 8 * _CANDIDATES
# The search for rejected jobs to fill a gap draws at most _DRAWS_PER_JOB * (jobs released near the
# gap) times.
_DRAWS_PER_JOB = 2
# The probability that a move is built around a rejected job, as only rejected jobs add weight.
_FROM_REJECTED = 0.7
# With release dates, the probability of removing non-consecutive jobs. It is low because separate
# short gaps seldom merge into one that fits a new job.
_SCATTER_TIMED = 0.3
_SCATTER_UNTIMED = 0.7  # Without release dates, the probability of removing non-consecutive jobs.
# Non-consecutive removals are at most this many positions apart, so the freed time can merge.
_SCATTER_REACH = 3
# An insertion's cost is multiplied by 1 + _WASTE_COST * (idle time caused / job length). The value
# is small so that the choice of machine class matters more than idle time.
_WASTE_COST = 0.2
# Idle time counts only up to _MOST_WASTE * job length, since a longer gap can hold other jobs.
_MOST_WASTE = 3.0
# Up to _WASTE_NOISE * job length is randomly added to the idle time, to vary the position chosen.
_WASTE_NOISE = 0.3
# Each job's insertion priority is multiplied by a random factor within 1 +/- _ORDER_NOISE / 2.
_ORDER_NOISE = 0.5
# Jobs are inserted by decreasing weight / (cost ** greed). Each move draws the exponent `greed`
# between _LEAST_GREED and 1.
_LEAST_GREED = 0.3
# If a move is built around a rejected job, the probability that this job is inserted first.
_FIRST_CHANCE = 0.5
_FIRST_FACTOR = 1e30  # Multiplying a job's insertion priority by this puts it first in the queue.
# The jobs' fractions of the energy budget may sum to 1, plus rounding error.
_FULL_BUDGET = 1 + 1e-13
_NEVER = 2**62  # Later than any deadline, yet fits a 64-bit integer.
_TINY = 1e-300  # This keeps the argument of a logarithm, or a divisor, above zero.
# Work is counted in steps of about equal duration, so that a run needs no clock. These are the
# steps per move, insertion or removal, machine tested, job queued, and candidate job drawn.
_MOVE_WORK, _CHANGE_WORK, _TEST_WORK, _QUEUE_WORK, _DRAW_WORK = 50, 12, 8, 15, 3
_SHIFTS_PER_WORK = 2  # Shifting this many jobs by one position counts as one step of work.


class AnnealingLayout(NamedTuple):
    pairs: Table  # The job-class pairs, sorted by machine class and then by release date.
    classes: Table  # A row per machine class, and a final row that holds the end offsets.
    job_first: Ints  # The index in `job_pairs` at which each job's job-class pairs begin.
    job_pairs: Ints
    # The index in `slots` at which each machine's sequence begins, then the number of slots.
    first_slot: Ints
    # Each job's weight, raised for mandatory jobs so that they displace optional ones.
    weight: Floats
    # For each job-class pair, the job's weight minus a charge for machine time and energy. The
    # annealing maximises the total worth of the schedule.
    worth: Floats
    cost: Floats  # For each job-class pair, the value of the machine time and energy it uses.
    share: Floats  # For each job-class pair, the fraction of the energy budget that it uses.


class AnnealingState(NamedTuple):
    slots: Table
    size: Ints  # This is the number of jobs on each machine.
    machine: Ints  # This is each job's machine, or -1 if it is rejected.
    pool: Ints  # This lists all jobs, with the rejected ones first.
    position: Ints  # This is each job's index in `pool`.
    totals: Floats
    # The best schedule: the job-class pair at each position, and each machine's number of jobs.
    best_slots: Ints
    best_size: Ints
    # The current move's undo log. A row is (machine, slot, job-class pair, sign), where the sign is
    # 1 for an insertion and -1 for a removal.
    log: Table
    # Jobs awaiting insertion, as (job, job-class pair, machine). The last two are -1 if the job may
    # go to any machine.
    queue: Table
    keys: Floats
    counts: Ints
    stream: Ints  # This is the state of the random number generator.


WEIGHT, WORTH, SPENT, BEST = range(4)  # These are the indices of `totals`.
REJECTED, LOGGED, QUEUED, WORK = range(4)  # These are the indices of `counts`.


@helper
def _retime(
    layout: AnnealingLayout, state: AnnealingState, machine: int, forward: int, backward: int
) -> None:
    """Update earliest ends from slot `forward` on, and latest starts from slot `backward` back.

    Each pass stops at the first slot whose time does not change.
    """
    slots, pairs, first = state.slots, layout.pairs, layout.first_slot[machine]
    last = first + state.size[machine]
    time = slots[forward - 1, END] if forward > first else 0
    for slot in range(forward, last):
        time = max(time, pairs[slots[slot, PAIR], RELEASE]) + pairs[slots[slot, PAIR], LENGTH]
        if time == slots[slot, END]:
            break
        slots[slot, END] = time
        state.counts[WORK] += 1
    time = slots[backward + 1, LATEST] if backward + 1 < last else _NEVER
    for slot in range(backward, first - 1, -1):
        time = min(time, pairs[slots[slot, PAIR], DUE]) - pairs[slots[slot, PAIR], LENGTH]
        if time == slots[slot, LATEST]:
            break
        slots[slot, LATEST] = time
        state.counts[WORK] += 1


@helper
def _change(
    layout: AnnealingLayout, state: AnnealingState, machine: int, slot: int, pair: int, sign: int
) -> None:
    """Insert (`sign` 1) or remove (`sign` -1) a job-class pair at `slot` on the machine."""
    slots, job = state.slots, layout.pairs[pair, JOB]
    last = layout.first_slot[machine] + state.size[machine]
    if sign > 0:
        moved = slots[slot : last + 1]
        for k in range(len(moved) - 1, 0, -1):
            moved[k, 0], moved[k, 1], moved[k, 2] = (
                moved[k - 1, 0],
                moved[k - 1, 1],
                moved[k - 1, 2],
            )
        slots[slot, PAIR], slots[slot, END], slots[slot, LATEST] = pair, -1, -1
    else:
        moved = slots[slot:last]
        for k in range(len(moved) - 1):
            moved[k, 0], moved[k, 1], moved[k, 2] = (
                moved[k + 1, 0],
                moved[k + 1, 1],
                moved[k + 1, 2],
            )
    state.size[machine] += sign
    state.counts[WORK] += _CHANGE_WORK + (last - slot) // _SHIFTS_PER_WORK
    _retime(layout, state, machine, slot, slot if sign > 0 else slot - 1)
    state.machine[job] = machine if sign > 0 else -1
    edge = state.counts[REJECTED] - (sign > 0)
    other, position = state.pool[edge], state.position[job]
    state.pool[position], state.position[other] = other, position
    state.pool[edge], state.position[job] = job, edge
    state.counts[REJECTED] -= sign
    state.totals[WEIGHT] += sign * layout.weight[job]
    state.totals[WORTH] += sign * layout.worth[pair]
    state.totals[SPENT] += sign * layout.share[pair]
    row = state.counts[LOGGED] % LIST_SIZE
    state.log[row, 0], state.log[row, 1], state.log[row, 2], state.log[row, 3] = (
        machine,
        slot,
        pair,
        sign,
    )
    state.counts[LOGGED] += 1


@helper
def _first_slot_from(
    layout: AnnealingLayout, state: AnnealingState, machine: int, column: int, time: int
) -> int:
    """Returns the machine's first slot whose time in `column` is at least `time`.

    `column` is END or LATEST, both of which increase along a sequence.
    """
    low = layout.first_slot[machine]
    high = low + state.size[machine]
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if state.slots[middle, column] < time else (low, middle)
    return int(low)


@helper
def _position(
    layout: AnnealingLayout, state: AnnealingState, machine: int, pair: int
) -> tuple[int, float]:
    """Returns (slot at which to insert the job, relative cost surcharge for idle time).

    The slot is -1 if no feasible position is found on the machine.
    """
    slots, pairs, first = state.slots, layout.pairs, layout.first_slot[machine]
    last = first + state.size[machine]
    length, release, due = pairs[pair, LENGTH], pairs[pair, RELEASE], pairs[pair, DUE]
    state.counts[WORK] += _TEST_WORK
    if (
        last == layout.first_slot[machine + 1]
        or state.totals[SPENT] + layout.share[pair] > _FULL_BUDGET
    ):
        return -1, 0.0
    # Without release dates, deadline order is best, so only one position needs testing.
    if not layout.classes[pairs[pair, CLASS], TIMED]:
        low, high = first, last
        while low < high:
            middle = (low + high) // 2
            low, high = (
                (middle + 1, high) if pairs[slots[middle, PAIR], DUE] <= due else (low, middle)
            )
        end = length + (slots[low - 1, END] if low > first else 0)
        room = min(due, slots[low, LATEST] if low < last else due) - end
        # The second result, a cost surcharge, grows with the slack, so the tightest fit wins.
        return (low if room >= 0 else -1), _WASTE_COST * room / (room + length + 1)
    chosen, least = -1, math.inf
    low = _first_slot_from(layout, state, machine, LATEST, release + length)
    high = min(last, _first_slot_from(layout, state, machine, END, due - length + 1))
    if high - low > _POSITIONS:
        low += below(state.stream, high - low - _POSITIONS + 1)
        high = low + _POSITIONS
    state.counts[WORK] += max(0, high - low)
    for slot in range(low, high + 1):
        free = slots[slot - 1, END] if slot > first else 0
        end = max(free, release) + length
        if (
            end <= due
            and (slot == last or end <= slots[slot, LATEST])
            and uniform(state.stream) > _BLINK
        ):
            # waste = (idle time before the job + time from its deadline to the next job's latest
            # start), relative to the job's length.
            latest = slots[slot, LATEST] if slot < last else due
            waste = (end - length - free + max(0, latest - due)) / (length + 1)
            waste = min(waste, _MOST_WASTE) + _WASTE_NOISE * uniform(state.stream)
            if waste < least:
                chosen, least = slot, waste
    return chosen, _WASTE_COST * least


@helper
def _random_pair(layout: AnnealingLayout, state: AnnealingState, job: int) -> int:
    first = layout.job_first[job]
    return int(layout.job_pairs[first + below(state.stream, layout.job_first[job + 1] - first)])


@helper
def _insert(
    layout: AnnealingLayout, state: AnnealingState, job: int, only_pair: int, only_machine: int
) -> None:
    """Insert the job on the cheapest of a sample of machines, if it fits on one.

    If `only_machine` is not -1, only that machine is tried.
    """
    first, count = layout.job_first[job], layout.job_first[job + 1] - layout.job_first[job]
    chosen = chosen_machine = chosen_slot = -1
    least, start, tried = math.inf, below(state.stream, count), 0
    for k in range(1 if only_pair >= 0 else min(count, _CLASSES_SEEN)):
        pair = only_pair if only_pair >= 0 else layout.job_pairs[first + (start + k) % count]
        if layout.cost[pair] >= least:
            continue
        c = layout.pairs[pair, CLASS]
        low = layout.classes[c, FIRST_MACHINE]
        machines = layout.classes[c + 1, FIRST_MACHINE] - low
        offset = below(state.stream, machines)
        for i in range(1 if only_pair >= 0 else min(machines, _OPTIONS)):
            machine = only_machine if only_pair >= 0 else low + (offset + i) % machines
            slot, waste = _position(layout, state, machine, pair)
            tried += 1
            cost = layout.cost[pair] * (1 + waste)
            if slot >= 0 and cost < least:
                chosen, chosen_machine, chosen_slot, least = pair, machine, slot, cost
        if tried >= _OPTIONS and chosen >= 0:
            break
    if chosen >= 0:
        _change(layout, state, chosen_machine, chosen_slot, chosen, ONE)


@helper
def _enqueue(
    layout: AnnealingLayout, state: AnnealingState, pair: int, machine: int, greed: float
) -> None:
    """Queue a job for insertion, in order of weight / (cost ** greed), with noise."""
    job, position = layout.pairs[pair, JOB], state.counts[QUEUED]
    key = (
        layout.weight[job]
        / (layout.cost[pair] + _TINY) ** greed
        * (1 - _ORDER_NOISE / 2 + _ORDER_NOISE * uniform(state.stream))
    )
    while position and state.keys[position - 1] < key:
        state.keys[position] = state.keys[position - 1]
        for k in range(3):
            state.queue[position, k] = state.queue[position - 1, k]
        position -= 1
    state.keys[position], state.queue[position, 0] = key, job
    state.queue[position, 1], state.queue[position, 2] = pair if machine >= 0 else -1, machine
    state.counts[QUEUED] += 1
    state.counts[WORK] += _QUEUE_WORK


@helper
def _first_released(layout: AnnealingLayout, c: int, time: int) -> int:
    low, high = layout.classes[c, FIRST_PAIR], layout.classes[c + 1, FIRST_PAIR]
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if layout.pairs[middle, RELEASE] < time else (low, middle)
    return int(low)


@helper
def _ruin(layout: AnnealingLayout, state: AnnealingState, seed: int, greed: float) -> None:
    """Remove a few jobs from a random machine of the class in the job-class pair `seed`.

    The removed jobs are queued for insertion, along with rejected jobs that might fill the gap.
    """
    pairs, c = layout.pairs, layout.pairs[seed, CLASS]
    low = layout.classes[c, FIRST_MACHINE]
    machine = low + below(state.stream, layout.classes[c + 1, FIRST_MACHINE] - low)
    time = pairs[seed, RELEASE] + below(state.stream, pairs[seed, DUE] - pairs[seed, RELEASE] + 1)
    first, taken = (
        layout.first_slot[machine],
        min(1 + below(state.stream, _STRING), state.size[machine]),
    )
    slot = _first_slot_from(layout, state, machine, END, time) - below(state.stream, taken)
    scattered = uniform(state.stream) < (
        _SCATTER_TIMED if layout.classes[c, TIMED] else _SCATTER_UNTIMED
    )
    for _ in range(taken):
        slot += (below(state.stream, 2 * _SCATTER_REACH + 1) - _SCATTER_REACH) * scattered
        slot = max(first, min(slot, first + state.size[machine] - 1))
        pair = state.slots[slot, PAIR]
        _change(layout, state, machine, slot, pair, NONE)
        _enqueue(layout, state, pair, NONE, greed)
    slot = min(slot, first + state.size[machine])
    opens = state.slots[slot - 1, END] if slot > first else 0
    closes = state.slots[slot, LATEST] if slot < first + state.size[machine] else _NEVER
    low, high = (
        _first_released(layout, c, opens - layout.classes[c, WIDEST]),
        _first_released(layout, c, closes),
    )
    candidates = 0
    for _ in range(min(_CANDIDATE_DRAWS, _DRAWS_PER_JOB * (high - low))):
        pair = low + below(state.stream, high - low)
        state.counts[WORK] += _DRAW_WORK
        if state.machine[pairs[pair, JOB]] < 0 and pairs[pair, DUE] - pairs[pair, LENGTH] >= opens:
            _enqueue(layout, state, pair, machine, greed)
            candidates += 1
            if candidates == _CANDIDATES:
                break


@helper
def _snapshot(layout: AnnealingLayout, state: AnnealingState) -> None:
    state.totals[BEST] = state.totals[WEIGHT]
    for machine in range(len(state.size)):
        state.best_size[machine] = state.size[machine]
        for slot in range(
            layout.first_slot[machine], layout.first_slot[machine] + state.size[machine]
        ):
            state.best_slots[slot] = state.slots[slot, PAIR]


@kernel
def start_from(layout: AnnealingLayout, state: AnnealingState, placed: Table, others: Ints) -> None:
    """Build the initial schedule on empty machines.

    Each (machine, job-class pair) row of `placed` is kept if it fits. The jobs in `others` are then
    inserted greedily.
    """
    for k in range(len(placed)):
        machine, pair = placed[k, 0], placed[k, 1]
        first, pairs = layout.first_slot[machine], layout.pairs
        slot = first + state.size[machine]
        free = state.slots[slot - 1, END] if slot > first else 0
        fits = max(free, pairs[pair, RELEASE]) + pairs[pair, LENGTH] <= pairs[pair, DUE]
        if (
            fits
            and slot < layout.first_slot[machine + 1]
            and state.totals[SPENT] + layout.share[pair] <= _FULL_BUDGET
        ):
            _change(layout, state, machine, slot, pair, ONE)
    seed_stream(state.stream, ZERO)
    for job in others:
        if state.machine[job] < 0:
            _insert(layout, state, job, NONE, NONE)
    _snapshot(layout, state)


@kernel
def anneal(
    layout: AnnealingLayout, state: AnnealingState, work: int, hot: float, cold: float, seed: int
) -> None:
    """Cool from `hot` to `cold` over `work` steps. Stops early if no job is left rejected."""
    seed_stream(state.stream, seed)
    counts, totals, jobs = state.counts, state.totals, len(state.machine)
    counts[WORK] = home = 0
    while counts[WORK] < work and counts[REJECTED]:
        counts[LOGGED] = counts[QUEUED] = 0
        counts[WORK] += _MOVE_WORK
        weight, worth, spent = totals[WEIGHT], totals[WORTH], totals[SPENT]
        greed = _LEAST_GREED + (1 - _LEAST_GREED) * uniform(state.stream)
        job = state.pool[
            below(
                state.stream, counts[REJECTED] if uniform(state.stream) < _FROM_REJECTED else jobs
            )
        ]
        pair = _random_pair(layout, state, job)
        # In a large shop, most moves reuse the previous move's machine class, whose data is in the
        # CPU cache.
        if jobs > _SNAPSHOT_JOBS and uniform(state.stream) > _WANDER:
            low, high = layout.classes[home, FIRST_PAIR], layout.classes[home + 1, FIRST_PAIR]
            pair = low + below(state.stream, high - low)
            job = layout.pairs[pair, JOB]
        home = layout.pairs[pair, CLASS]
        # If the move is built around a rejected job, that job is sometimes inserted first.
        if state.machine[job] < 0:
            _enqueue(layout, state, pair, NONE, greed)
            state.keys[0] *= _FIRST_FACTOR if uniform(state.stream) < _FIRST_CHANCE else 1.0
        for _ in range(1 + below(state.stream, _RUINED)):
            _ruin(layout, state, pair, greed)
            if counts[LOGGED]:  # The next machine to ruin is one to which a removed job could move.
                pair = _random_pair(
                    layout,
                    state,
                    layout.pairs[state.log[below(state.stream, counts[LOGGED]), 2], JOB],
                )
        for k in range(counts[QUEUED]):
            if state.machine[state.queue[k, 0]] < 0:
                _insert(layout, state, state.queue[k, 0], state.queue[k, 1], state.queue[k, 2])
        if totals[WEIGHT] > totals[BEST] and jobs <= _SNAPSHOT_JOBS:
            _snapshot(layout, state)
        temperature = hot * (cold / hot) ** (counts[WORK] / work)
        if counts[REJECTED] and totals[WORTH] < worth + temperature * math.log(
            uniform(state.stream) + _TINY
        ):
            for k in range(counts[LOGGED] - 1, -1, -1):
                _change(
                    layout,
                    state,
                    state.log[k, 0],
                    state.log[k, 1],
                    state.log[k, 2],
                    -state.log[k, 3],
                )
            totals[WEIGHT], totals[WORTH], totals[SPENT] = weight, worth, spent
    if totals[WEIGHT] > totals[BEST]:
        _snapshot(layout, state)
