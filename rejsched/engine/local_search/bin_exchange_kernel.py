"""Fit a given set of jobs on machines ("knapsacks"), by simulated annealing on the overload.

A move takes two knapsacks and makes the best exchange of up to two jobs each way. Most moves only
shift an overload to another knapsack, until one has room for it. If job lengths depend on the
knapsack, the objective also includes load * dual value for each knapsack. That sends jobs to where
they are short, which frees capacity.
"""

import math
from typing import NamedTuple

from rejsched.runtime.jit import ZERO, helper, kernel
from rejsched.runtime.kernel_types import Floats, Ints, Table
from rejsched.runtime.random_numbers import below, seed_stream, uniform

CANDIDATES = 5  # A move considers this many jobs of each knapsack.
SUBSETS = 1 + CANDIDATES * (CANDIDATES + 1) // 2
_FOCUS = 0.5  # The probability that a move draws its first knapsack from the overloaded ones only.

# The temperature is updated every _COOL_EVERY moves, since exponentiation is slow.
_COOL_EVERY = 256
_TINY = 1e-300  # This keeps the argument of a logarithm above zero.
# Work is counted in steps of about equal duration, so that a run needs no clock. These are the
# steps for proposing a move and for carrying out an exchange of jobs.
_MOVE_WORK, _EXCHANGE_WORK = 25, 30
_COMPARISONS_PER_WORK = 2  # Evaluating this many candidate exchanges counts as one step of work.


class Knapsacks(NamedTuple):
    length: Table  # Each job's length on each machine class, or -1 where it may not go.
    # The index in `job_classes` at which each job's candidate machine classes begin.
    job_first: Ints
    job_classes: Ints
    # The first knapsack of each machine class, followed by the number of knapsacks.
    first_knapsack: Ints
    class_of: Ints  # Each knapsack's machine class.
    capacity: Ints
    # The index in `slots` at which each knapsack's jobs begin, then the number of slots.
    first_slot: Ints
    dual: Floats


class BinExchangeState(NamedTuple):
    slots: Ints  # The jobs of all knapsacks, stored one knapsack after another.
    size: Ints  # This is the number of jobs in each knapsack.
    load: Ints
    overloaded: Ints  # This lists all knapsacks, with the overloaded ones first.
    position: Ints  # This is each knapsack's index in `overloaded`.
    excess: Ints  # Its one element is the number of overloaded knapsacks.
    penalty: Floats  # Per knapsack: a tick over capacity costs `penalty` * `dual`.
    # A row for each set of up to two jobs that could change knapsack: its total length in its
    # current knapsack, its total length in the other, and the jobs' indices in `slots` (-1 for no
    # job). Each of a move's two knapsacks has up to SUBSETS rows.
    subsets: Table
    stream: Ints  # This is the state of the random number generator.


@helper
def _list_subsets(
    knapsacks: Knapsacks, state: BinExchangeState, here: int, there: int, start: int, row: int
) -> int:
    """List subsets of at most two jobs that could move from knapsack `here` to `there`.

    The scan of `here` begins at its job number `start`. The subsets are written to `state.subsets`
    from `row` on. Returns the next free row.
    """
    subsets, first, size = state.subsets, knapsacks.first_slot[here], state.size[here]
    subsets[row, 0], subsets[row, 1], subsets[row, 2], subsets[row, 3] = 0, 0, -1, -1
    singles, a, b = row + 1, knapsacks.class_of[here], knapsacks.class_of[there]
    for k in range(size):
        slot = first + (start + k if start + k < size else start + k - size)
        length = knapsacks.length[state.slots[slot], b]
        if length >= 0:
            subsets[singles, 0], subsets[singles, 1] = (
                knapsacks.length[state.slots[slot], a],
                length,
            )
            subsets[singles, 2], subsets[singles, 3] = slot, -1
            singles += 1
            if singles > row + CANDIDATES:
                break
    end = singles
    for i in range(row + 1, singles):
        for j in range(i + 1, singles):
            subsets[end, 0], subsets[end, 1] = (
                subsets[i, 0] + subsets[j, 0],
                subsets[i, 1] + subsets[j, 1],
            )
            subsets[end, 2], subsets[end, 3] = (
                max(subsets[i, 2], subsets[j, 2]),
                min(subsets[i, 2], subsets[j, 2]),
            )
            end += 1
    return end


@helper
def _take(knapsacks: Knapsacks, state: BinExchangeState, knapsack: int, slot: int) -> int:
    if slot < 0:
        return -1
    job = state.slots[slot]
    state.size[knapsack] -= 1
    state.slots[slot] = state.slots[knapsacks.first_slot[knapsack] + state.size[knapsack]]
    return int(job)


@helper
def _give(knapsacks: Knapsacks, state: BinExchangeState, knapsack: int, job: int) -> None:
    if job >= 0:
        first = knapsacks.first_slot[knapsack]
        # A move considers jobs that are adjacent in the array, so inserting at a random index
        # varies which jobs move together.
        slot = first + below(state.stream, state.size[knapsack] + 1)
        state.slots[first + state.size[knapsack]] = state.slots[slot]
        state.slots[slot] = job
        state.size[knapsack] += 1


@helper
def _set_load(knapsacks: Knapsacks, state: BinExchangeState, knapsack: int, load: int) -> None:
    state.load[knapsack] = load
    position, over = state.position[knapsack], load > knapsacks.capacity[knapsack]
    if over != (position < state.excess[0]):
        edge = state.excess[0] - (not over)
        other = state.overloaded[edge]
        state.overloaded[position], state.position[other] = other, position
        state.overloaded[edge], state.position[knapsack] = knapsack, edge
        state.excess[0] += 1 if over else -1


@kernel
def repack(
    knapsacks: Knapsacks, state: BinExchangeState, work: int, hot: float, cold: float, seed: int
) -> int:
    """Cool from `hot` to `cold` over `work` steps, and return the number of steps done.

    It stops early once no knapsack is overloaded.
    """
    seed_stream(state.stream, seed)
    subsets, done, temperature, moves = state.subsets, 0, hot, 0
    while done < work and state.excess[0]:
        done, moves = done + _MOVE_WORK, moves + 1
        if not moves % _COOL_EVERY:
            temperature = hot * (cold / hot) ** (done / work)
        a = state.overloaded[
            below(
                state.stream,
                state.excess[0] if uniform(state.stream) < _FOCUS else len(state.size),
            )
        ]
        if not state.size[a]:
            continue
        start = below(state.stream, state.size[a])
        job = state.slots[knapsacks.first_slot[a] + start]
        first = knapsacks.job_first[job]
        c = knapsacks.job_classes[first + below(state.stream, knapsacks.job_first[job + 1] - first)]
        b = knapsacks.first_knapsack[c] + below(
            state.stream, knapsacks.first_knapsack[c + 1] - knapsacks.first_knapsack[c]
        )
        if a == b:
            continue
        end_a = _list_subsets(knapsacks, state, a, b, start, ZERO)
        end_b = _list_subsets(knapsacks, state, b, a, below(state.stream, state.size[b]), end_a)
        done += state.size[a] + state.size[b] + end_a * (end_b - end_a) // _COMPARISONS_PER_WORK
        over_a, over_b = (
            state.load[a] - knapsacks.capacity[a],
            state.load[b] - knapsacks.capacity[b],
        )
        dual_a, dual_b, penalty_a, penalty_b = (
            knapsacks.dual[a],
            knapsacks.dual[b],
            state.penalty[a],
            state.penalty[b],
        )
        least = dual_a * penalty_a * max(over_a, 0) + dual_b * penalty_b * max(over_b, 0)
        least -= temperature * math.log(uniform(state.stream) + _TINY)
        chosen_i = chosen_j = -1
        for i in range(end_a):
            for j in range(end_a + (i == 0), end_b):
                more_a, more_b = subsets[j, 1] - subsets[i, 0], subsets[i, 1] - subsets[j, 0]
                cost = dual_a * (more_a + penalty_a * max(over_a + more_a, 0))
                cost += dual_b * (more_b + penalty_b * max(over_b + more_b, 0))
                if cost < least:
                    chosen_i, chosen_j, least = i, j, cost
        i, j = chosen_i, chosen_j
        room_a = knapsacks.first_slot[a + 1] - knapsacks.first_slot[a] - state.size[a]
        room_b = knapsacks.first_slot[b + 1] - knapsacks.first_slot[b] - state.size[b]
        if i < 0 or not -room_b <= _members(subsets, j) - _members(subsets, i) <= room_a:
            continue
        a1, a2 = (
            _take(knapsacks, state, a, subsets[i, 2]),
            _take(knapsacks, state, a, subsets[i, 3]),
        )
        b1, b2 = (
            _take(knapsacks, state, b, subsets[j, 2]),
            _take(knapsacks, state, b, subsets[j, 3]),
        )
        for knapsack, job in ((a, b1), (a, b2), (b, a1), (b, a2)):
            _give(knapsacks, state, knapsack, job)
        _set_load(knapsacks, state, a, state.load[a] + subsets[j, 1] - subsets[i, 0])
        _set_load(knapsacks, state, b, state.load[b] + subsets[i, 1] - subsets[j, 0])
        done += _EXCHANGE_WORK
    return done


@helper
def _members(subsets: Table, row: int) -> int:
    return int(subsets[row, 2] >= 0) + int(subsets[row, 3] >= 0)
