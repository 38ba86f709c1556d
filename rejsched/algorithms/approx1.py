"""APPROX1 of Gong and Mumey: guess the longest accepted job and the largest penalty paid.

Two corrections to the paper: a guess is valid when A1 fills the budget exactly, and the duration 0
is a guess too, for "accept nothing". List scheduling takes the longest job first.
"""

from collections.abc import Callable, Iterator
from fractions import Fraction

import numpy as np

from rejsched.algorithms.outcome import Outcome
from rejsched.runtime.clock import Clock, OutOfTime
from rejsched.shop.arrays import ceil_div, integers
from rejsched.shop.identical import MakespanData
from rejsched.subroutines.list_scheduling import load, lpt
from rejsched.subroutines.split_jobs import densest_first

# An array holds at most this many pairs of a guess and a job, which is a few megabytes.
_BATCH_CELLS = 10**6

Ceiling = Callable[[], int]  # returns the best cost found so far


def guesses(data: MakespanData) -> tuple[list[int], list[int]]:
    """The durations and the penalties to try."""
    optional = {e for j, e in enumerate(data.penalties) if j not in data.mandatory}
    return sorted({0, *data.sizes}), sorted(optional or {0})


def approx1(data: MakespanData, clock: Clock, lp: str) -> Outcome:
    """Run APPROX1. `lp` says how LP(2) is solved: by "sort", or as a "model" on HiGHS."""
    best, cost = lpt(data.mandatory, data.sizes, data.machines), data.infinite_cost

    def ceiling() -> int:
        return cost

    try:
        for jobs in _by_model(data, clock) if lp == "model" else _by_sorting(data, clock, ceiling):
            sequences = lpt(jobs, data.sizes, data.machines)
            if (new := data.cost(sequences)) < cost:
                best, cost = sequences, new
    except OutOfTime:
        return Outcome.cut_short(best)
    return Outcome(best, Fraction(2))


def _by_model(data: MakespanData, clock: Clock) -> Iterator[list[int]]:
    from rejsched.models.formulations.lp2 import for_guess  # loads Pyomo

    durations, penalties = guesses(data)
    for largest_penalty in penalties:
        for longest in clock.watch(durations):
            if solution := for_guess(data, longest, largest_penalty):
                yield [*solution.A1, *solution.X1]


def _by_sorting(data: MakespanData, clock: Clock, ceiling: Ceiling) -> Iterator[list[int]]:
    """The jobs accepted by each guess that could cost less than `ceiling()`.

    LP(2) is a fractional knapsack: X1 is the densest jobs of X, as far as they fit whole.
    """
    p, e, m = data.sizes, data.penalties, data.machines
    durations, penalties = guesses(data)
    worthwhile = (
        j
        for j in range(len(p))
        if j not in data.mandatory and data.makespan_cost * p[j] <= m * e[j]
    )
    densest = densest_first(worthwhile, data)
    largest = 2 * (data.infinite_cost + data.work)
    batch = max(1, _BATCH_CELLS // (len(p) + 1))  # duration guesses handled at once
    for largest_penalty in clock.watch(penalties):
        a1 = [j for j in range(len(p)) if j in data.mandatory or e[j] > largest_penalty]
        work, undecided = load(a1, p), [j for j in densest if e[j] <= largest_penalty]
        room = (data.work if data.budget is None else data.budget) - work
        if room < 0:
            continue
        sizes, saved = (integers([column[j] for j in undecided], largest) for column in (p, e))
        # A duration that no undecided job has gives the same X as the guess before it.
        distinct = sorted({durations[0], *sizes.tolist()})
        longest_in_a1, penalty = (
            max((p[j] for j in a1), default=0),
            data.total_penalty - load(a1, e),
        )
        for first in clock.watch(range(0, len(distinct), batch)):
            in_x = sizes <= integers(distinct[first : first + batch], largest)[:, None]
            x1 = in_x & (np.cumsum(in_x * sizes, axis=1) <= room)
            accepted = x1 * sizes
            longest = accepted.max(axis=1, initial=longest_in_a1)
            makespan = np.maximum(longest, ceil_div(work + accepted.sum(axis=1), m))
            floors = data.makespan_cost * makespan + penalty - (x1 * saved).sum(axis=1)
            for guess in clock.watch(np.argsort(floors, kind="stable")):
                if floors[guess] >= ceiling():
                    break
                yield a1 + [undecided[i] for i in np.flatnonzero(x1[guess])]
