"""Lowers the makespan by redistributing ("re-splitting") the jobs of two or three machines."""

import random
from collections.abc import Iterator, Sequence

import numpy as np

from rejsched.problems.schedule import Assignment
from rejsched.runtime.clock import Clock
from rejsched.subroutines.list_scheduling import load
from rejsched.subroutines.subset_sum import closest_below, subset_sums

# The most attempts to redistribute the jobs of two or three machines. Together they take about as
# long as loading the compiled local search, which does better.
_MOST_TRIES = 3000
# One extra redistribution attempt is allowed per this many jobs, since the compiled local search
# takes longer to set up for larger shops.
_JOBS_PER_TRY = 20
# Finding the fullest machine counts as one redistribution attempt per this many machines.
_MACHINES_PER_TRY = 100
# Splitting jobs over three machines enumerates all subsets, so it is limited to this many jobs.
_FEW = 15
# A three-way split combines up to this many job subsets for the first machine with as many for the
# second. The third machine gets the remaining jobs.
_SUBSETS = 200


def balance(
    sequences: Assignment,
    sizes: Sequence[int],
    target: int,
    patience: int,
    rng: random.Random,
    clock: Clock,
) -> Assignment:
    """Returns the schedule after redistributing jobs to bring every load down to `target`.

    It gives up when the fullest machine's load falls neither by pairing it with another machine nor
    by redistributing within `patience` random triples of machines.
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
    """Yield sets of machines whose jobs to redistribute.

    First the fullest machine is paired with each other one, and then come random triples. Every
    second triple omits the fullest machine, since reshuffling the others may let a later triple
    succeed.
    """
    others = sorted(range(len(loads)), key=loads.__getitem__)
    others.remove(fullest)
    yield from ([fullest, other] for other in others if loads[other] < loads[fullest] - 1)
    for attempt in range(min(triples, len(others) ** 3) if len(others) > 1 else 0):
        without_fullest = attempt % 2 and len(others) > 2
        yield rng.sample(others, 3) if without_fullest else [fullest, *rng.sample(others, 2)]


def _in_two(sizes: list[int], limit: int) -> list[list[int]]:
    """Returns job indices for two machines, split most evenly, or [] if a load reaches `limit`."""
    lighter = closest_below(sizes, sum(sizes) // 2)
    heavier = sorted(set(range(len(sizes))).difference(lighter))
    return [lighter, heavier] if load(heavier, sizes) < limit else []


def _in_three(sizes: list[int], limit: int, rng: random.Random) -> list[list[int]]:
    """Returns job indices for three machines, with loads under `limit`, or [] on failure."""
    total = sum(sizes)
    if len(sizes) > _FEW or total > 3 * (limit - 1):
        return []
    sums = subset_sums(sizes)
    fit = np.flatnonzero((sums < limit) & (sums > total - 2 * limit))
    # Subsets are bit masks. The first machine gets job 0, which avoids mirror-image splits.
    first, second = fit[fit & 1 == 1][:_SUBSETS], fit[fit & 1 == 0][:_SUBSETS]
    apart = (first[:, None] & second == 0) & (sums[first][:, None] + sums[second] > total - limit)
    if not len(pairs := np.argwhere(apart)):
        return []
    i, k = pairs[rng.randrange(len(pairs))]
    a, b = int(first[i]), int(second[k])
    return [[j for j in range(len(sizes)) if mask >> j & 1] for mask in (a, b, ~(a | b))]
