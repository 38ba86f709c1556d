"""For a fixed set of jobs: lower the makespan by re-splitting two or three machines."""

import random
from collections.abc import Iterator, Sequence

import numpy as np

from rejsched.problems.schedule import Assignment
from rejsched.runtime.clock import Clock
from rejsched.subroutines.list_scheduling import load
from rejsched.subroutines.subset_sum import closest_below, subset_sums

# `_MOST_TRIES` tries take about as long as loading the compiled search, which then does better.
# Setting that search up takes longer with more jobs, so one more try is allowed for every
# `_JOBS_PER_TRY` jobs. Finding the fullest machine counts as a try for every `_MACHINES_PER_TRY`.
_MOST_TRIES, _JOBS_PER_TRY, _MACHINES_PER_TRY = 3000, 20, 100
_FEW = 15  # All subsets are listed only for at most this many jobs.
# A three-way split tries this many subsets for each of two parts, and compares every pair.
_SUBSETS = 200


def balance(
    sequences: Assignment,
    sizes: Sequence[int],
    target: int,
    patience: int,
    rng: random.Random,
    clock: Clock,
) -> Assignment:
    """Re-split the fullest machine with others until its load is at most `target`.

    It gives up once every pair of machines, and `patience` triples, have failed to help.
    """
    sequences = list(sequences)
    loads = [load(sequence, sizes) for sequence in sequences]
    tries = 0
    while (top := max(loads)) > target:
        tries += len(sequences) // _MACHINES_PER_TRY
        fullest = loads.index(top)
        for group in _groups(loads, fullest, patience, rng):
            tries += 1
            if clock.expired or tries > _MOST_TRIES + len(sizes) // _JOBS_PER_TRY:
                return sequences
            jobs = [job for machine in group for job in sequences[machine]]
            rng.shuffle(jobs)
            lengths = [sizes[job] for job in jobs]
            split = _in_two(lengths, top) if len(group) == 2 else _in_three(lengths, top, rng)
            for machine, part in zip(group, split, strict=False):
                sequences[machine] = [jobs[i] for i in part]
                loads[machine] = load(part, lengths)
            if loads[fullest] < top:
                break
        else:
            break
    return sequences


def _groups(
    loads: list[int], fullest: int, triples: int, rng: random.Random
) -> Iterator[list[int]]:
    """Yield the machines to re-split: pairs with the fullest, and then random triples.

    Every other triple leaves the fullest out. That changes the others, so later triples may work.
    """
    others = sorted(range(len(loads)), key=loads.__getitem__)
    others.remove(fullest)
    yield from ([fullest, other] for other in others if loads[other] < loads[fullest] - 1)
    for attempt in range(min(triples, len(others) ** 3) if len(others) > 1 else 0):
        without_fullest = attempt % 2 and len(others) > 2
        yield rng.sample(others, 3) if without_fullest else [fullest, *rng.sample(others, 2)]


def _in_two(sizes: list[int], limit: int) -> list[list[int]]:
    """Returns the most even split in two, or an empty list if a part would reach `limit`."""
    lighter = closest_below(sizes, sum(sizes) // 2)
    heavier = sorted(set(range(len(sizes))).difference(lighter))
    return [lighter, heavier] if load(heavier, sizes) < limit else []


def _in_three(sizes: list[int], limit: int, rng: random.Random) -> list[list[int]]:
    """Returns a random split in three with every part under `limit`, or else an empty list."""
    total = sum(sizes)
    if len(sizes) > _FEW or total > 3 * (limit - 1):
        return []
    sums = subset_sums(sizes)
    fit = np.flatnonzero((sums < limit) & (sums > total - 2 * limit))
    # Subsets are bit masks. The first part holds job 0, so that no split is met twice.
    first, second = fit[fit & 1 == 1][:_SUBSETS], fit[fit & 1 == 0][:_SUBSETS]
    apart = (first[:, None] & second == 0) & (sums[first][:, None] + sums[second] > total - limit)
    if not len(pairs := np.argwhere(apart)):
        return []
    i, k = pairs[rng.randrange(len(pairs))]
    a, b = int(first[i]), int(second[k])
    return [[j for j in range(len(sizes)) if mask >> j & 1] for mask in (a, b, ~(a | b))]
