"""Simulated annealing on the machines' sequences, for shops with setups or costs."""

import math

from rejsched.engine.local_search.ruin_and_recreate import ruin_and_recreate
from rejsched.engine.local_search.sequence_moves import try_move
from rejsched.engine.local_search.sequence_state import (
    BUDGET_PENALTY,
    END,
    MOVES,
    OVERRUN,
    REJECTED,
    TOTAL_ENERGY,
    UPHILL,
    WARP,
    WARPED,
    WARPING,
    WORK,
    SequencingLayout,
    SequencingState,
    keep_if_best,
    last_slot,
    restore,
)
from rejsched.runtime.jit import kernel, rare_helper
from rejsched.runtime.random_numbers import below, seed_stream, uniform

_ADAPT_EVERY = 5000  # The temperature and the penalties are updated once in this many steps.
_ADAPTATION = 1.03  # Each update multiplies or divides a constraint's penalty by _ADAPTATION.
# A penalty stays between these multiples of its initial value. The upper one is wide, as a run that
# never meets the constraints finds nothing, and the initial value is only a guess.
_LOWEST_PENALTY, _HIGHEST_PENALTY = 1 / 30, 3000.0
# Each update moves this share of all machines' penalties on ending late. Ten times as much makes
# the penalties swing faster than the schedule can follow.
_PRESSURE = 0.007
_EVEN = 0.4  # This part of the moved share is spread evenly, and the rest goes to the last machine.
# The probability that a move draws its job from the rejected ones only, so they are tried often.
_FROM_REJECTED = 0.1
_TINY = 1e-300  # This keeps the argument of a logarithm above zero.
# Work is counted in steps, so that a run needs no clock. Computing one job's end time is one step,
# and proposing a move counts as _MOVE_WORK steps.
_MOVE_WORK = 12


@rare_helper
def _adapt_penalties(layout: SequencingLayout, state: SequencingState) -> None:
    """Raise the penalty of each violated constraint.

    The penalties for missed deadlines fall while all deadlines are met, and the budget's penalty
    falls while the budget holds.
    """
    low, high = layout.penalty * _LOWEST_PENALTY, layout.penalty * _HIGHEST_PENALTY
    for machine in range(len(state.size)):
        penalty = state.prices[machine, WARP]
        if state.slots[last_slot(layout, state, machine), WARPED] > 0:
            penalty *= _ADAPTATION
        elif not state.counts[WARPING]:
            penalty /= _ADAPTATION
        state.prices[machine, WARP] = min(max(penalty, low), high)
    broken = state.totals[TOTAL_ENERGY] > layout.budget
    penalty = state.totals[BUDGET_PENALTY] * (_ADAPTATION if broken else 1 / _ADAPTATION)
    state.totals[BUDGET_PENALTY] = min(max(penalty, low), high)


@rare_helper
def _press_latest_machine(layout: SequencingLayout, state: SequencingState) -> None:
    """Shift some of the penalty on ending late to the machine that ends last.

    With equal penalties, a machine may stay above the desired makespan for good, because relieving
    it would lengthen the others by more.
    """
    prices, machines = state.prices, len(state.size)
    latest, end, total = 0, -1.0, 0.0
    for machine in range(machines):
        total += prices[machine, OVERRUN]
        if state.slots[last_slot(layout, state, machine), END] > end:
            latest, end = machine, state.slots[last_slot(layout, state, machine), END]
    for machine in range(machines):
        # The total stays the same, and each machine keeps drifting back toward an equal share.
        prices[machine, OVERRUN] += _PRESSURE * (
            _EVEN * total / machines - prices[machine, OVERRUN]
        )
    prices[latest, OVERRUN] += _PRESSURE * (1 - _EVEN) * total


@kernel
def start(layout: SequencingLayout, state: SequencingState) -> None:
    """Start from the schedule in `saved_jobs`."""
    restore(layout, state)
    keep_if_best(layout, state)


@kernel
def anneal(
    layout: SequencingLayout, state: SequencingState, work: int, hot: float, cold: float, seed: int
) -> None:
    """Cool from `hot` to `cold` over `work` steps."""
    seed_stream(state.stream, seed)
    counts, temperature = state.counts, hot
    counts[WORK] = counts[UPHILL] = counts[MOVES] = 0
    adapted = rebuilt = 0  # The work at the last update, and the work of ruin and recreate.
    while counts[WORK] < work:
        if counts[WORK] >= adapted + _ADAPT_EVERY:
            temperature, adapted = hot * (cold / hot) ** (counts[WORK] / work), counts[WORK]
            _adapt_penalties(layout, state)
            if layout.target_follows:
                _press_latest_machine(layout, state)
        limit = -temperature * math.log(uniform(state.stream) + _TINY)
        if rebuilt < layout.rebuilding * counts[WORK]:
            before = counts[WORK]
            counts[WORK] += _MOVE_WORK + len(state.machine)
            ruin_and_recreate(layout, state, limit)
            rebuilt += counts[WORK] - before
            continue
        counts[WORK], counts[MOVES] = counts[WORK] + _MOVE_WORK, counts[MOVES] + 1
        job = below(state.stream, len(state.machine))
        if counts[REJECTED] and uniform(state.stream) < _FROM_REJECTED:
            job = state.pool[below(state.stream, counts[REJECTED])]
        try_move(layout, state, job, limit)
