"""The one evaluator: when the jobs of a sequence run, and what a schedule costs.

The checker keeps its own, and the compiled local search one more.
"""

import math
from collections.abc import Sequence
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from rejsched.problems.schedule import Assignment
from rejsched.problems.shop import MachineType, Shop

Run = tuple[Any, Any]  # (start, end) in ticks: whole numbers, or fractions in a rounded shop


class Outlay(NamedTuple):
    """What one machine spends on a sequence."""

    jobs: list[int]  # those of the sequence that fit
    end: Any = 0
    busy: Any = 0


class Plan(NamedTuple):
    """A schedule in which every job fits. It may lack mandatory jobs."""

    rows: Assignment
    makespan: int
    cost: int  # the weight lost, plus the makespan's cost; infinite without every mandatory job


def next_run(shop: Shop, kind: MachineType, free: Any, job: int) -> Run | None:
    """The job's earliest run on a machine that is free from then on; None if it would be late."""
    length = kind.lengths.item(job)
    if length < 0:
        return None
    if kind.unrounded is not None:
        length = kind.unrounded.at(job)
    run = kind.calendar.earliest(max(free, kind.releases.item(job)), length, shop.pause)
    return run if run and run[1] <= kind.deadlines.item(job) else None


def runs(shop: Shop, machine: int, jobs: Sequence[int]) -> list[Run | None]:
    """Each job's earliest run in this order; None for one that has to be skipped."""
    kind, free = shop.type_of[machine], 0
    found = []
    for job in jobs:
        found.append(run := next_run(shop, kind, free, job))
        free = run[1] if run else free
    return found


def outlay(shop: Shop, machine: int, jobs: Sequence[int]) -> Outlay:
    """Of running the jobs in this order, without those that would be late."""
    kind = shop.type_of[machine]
    if not jobs:
        return Outlay([])
    if kind.never_waits and not shop.rounded:  # the usual case, and many times faster
        index = np.array(jobs)
        lengths = kind.lengths[index]
        ends = lengths.cumsum()
        if lengths.min() >= 0 and (ends <= kind.deadlines[index]).all():
            return Outlay(list(jobs), int(ends[-1]), int(ends[-1]))
    kept = {job: run for job, run in zip(jobs, runs(shop, machine, jobs), strict=True) if run}
    end = max((end for _, end in kept.values()), default=0)
    return Outlay(list(kept), end, sum(kind.true_lengths(list(kept))))


def evaluate(shop: Shop, rows: Sequence[Sequence[int]]) -> Plan:
    """What fits of a schedule: the jobs that are on time and within the budget."""
    kept: Assignment = [[] for _ in shop.type_of]
    room, makespan = shop.budget, 0
    for machine, jobs in enumerate(rows):
        if not jobs:
            continue
        used, rate = outlay(shop, machine, jobs), shop.type_of[machine].rate
        if room is not None:
            if used.busy * rate > room:
                used = outlay(shop, machine, _affordable(shop.type_of[machine], used.jobs, room))
            room -= used.busy * rate
        kept[machine], makespan = used.jobs, max(makespan, math.ceil(used.end))
    if shop.mandatory and not shop.mandatory.issubset(chain.from_iterable(kept)):
        return Plan(kept, makespan, shop.infinite_cost)
    return Plan(kept, makespan, lost_weight(shop, kept) + (shop.rate or 0) * makespan)


def lost_weight(shop: Shop, rows: Sequence[Sequence[int]]) -> int:
    """Of the jobs that a schedule leaves out. It costs at least that."""
    return shop.total_weight - sum(map(shop.weights.__getitem__, chain.from_iterable(rows)))


def energy(shop: Shop, rows: Sequence[Sequence[int]]) -> int:
    """How much of the budget a schedule uses."""
    uses = (shop.type_of[i].rate * outlay(shop, i, jobs).busy for i, jobs in enumerate(rows))
    return int(-(-sum(uses) // 1))


def _affordable(kind: MachineType, jobs: list[int], room: Any) -> list[int]:
    kept = []
    for job, length in zip(jobs, kind.true_lengths(jobs), strict=True):
        if length * kind.rate <= room:
            kept.append(job)
            room -= length * kind.rate
    return kept
