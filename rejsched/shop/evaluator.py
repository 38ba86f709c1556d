"""Computes when the jobs of a sequence run, and what a schedule costs, for the search.

The checker and the compiled local search each implement the same rules separately.
"""

import math
from collections.abc import Sequence
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from rejsched.problems.numbers import Exact
from rejsched.problems.schedule import Assignment
from rejsched.shop.shop import MachineType, Shop

Run = tuple[Any, Any]  # (start, end) in ticks; integers, unless `Shop.rounded`


class Usage(NamedTuple):
    """The time and cost that one machine spends on a sequence."""

    jobs: list[int]  # the jobs of the sequence that meet their deadlines
    end: Any = 0
    busy: Any = 0  # the time spent on jobs and on setups
    cost: Any = 0


class Evaluation(NamedTuple):
    """A schedule that meets all deadlines and the budget, but may omit mandatory jobs."""

    sequences: Assignment
    makespan: int
    # Rejected weight plus all costs. It is `Shop.infinite_cost` if a mandatory job is missing.
    cost: int


def next_run(
    shop: Shop, machine_type: MachineType, free: Exact, previous: int | None, job: int
) -> Run | None:
    """Return the job's earliest (start, end) from time `free`. None if it misses its deadline."""
    length, release = machine_type.lengths.item(job), machine_type.releases.item(job)
    if length < 0:
        return None
    if machine_type.unrounded is not None:
        length = machine_type.unrounded.at(job)
    if setups := machine_type.setups:
        setup = free, setups.before(previous, job), setups.early
        run = machine_type.uncut.calendar.run_after_setup(*setup, release, length, shop.pause)
    else:
        run = machine_type.uncut.calendar.earliest(max(free, release), length, shop.pause)
    return run if run and run[1] <= machine_type.uncut.deadlines.item(job) else None


def runs(shop: Shop, machine: int, jobs: Sequence[int]) -> list[Run | None]:
    """Return each job's earliest (start, end) in this sequence. A job that cannot fit gets None."""
    machine_type, free, previous = shop.type_of[machine], 0, None
    found = []
    for job in jobs:
        found.append(run := next_run(shop, machine_type, free, previous, job))
        if run:
            free, previous = run[1], job
    return found


def job_cost(machine_type: MachineType, job: int, end: Any) -> Any:
    """Return the job's flat cost plus its late cost. The cost of machine time is excluded."""
    if (costs := machine_type.costs) is None:
        return 0
    return costs.jobs.item(job) + costs.late.item(job) * max(0, end - costs.due.item(job))


def usage(shop: Shop, machine: int, jobs: Sequence[int]) -> Usage:
    """Return the time and cost of a sequence, skipping jobs that would miss their deadlines."""
    machine_type = shop.type_of[machine]
    if not jobs:
        return Usage([])
    # Fast path: with no idle time and no costs, the end times are prefix sums of the lengths.
    if machine_type.never_waits and not (shop.rounded or machine_type.costs):
        index = np.array(jobs)
        lengths = machine_type.lengths[index]
        ends = lengths.cumsum()
        if lengths.min() >= 0 and (ends <= machine_type.deadlines[index]).all():
            return Usage(list(jobs), int(ends[-1]), int(ends[-1]))
    timed = zip(jobs, runs(shop, machine, jobs), strict=True)
    end_of = {job: run[1] for job, run in timed if run}
    kept, cost = list(end_of), 0
    busy = sum(machine_type.true_lengths(kept))
    if machine_type.setups:
        busy += sum(map(machine_type.setups.before, [None, *kept], kept))
    if machine_type.costs and kept:
        cost = sum(job_cost(machine_type, job, end) for job, end in end_of.items())
        cost += machine_type.costs.fixed + machine_type.costs.per_tick * busy
    return Usage(kept, max(end_of.values(), default=0), busy, cost)


def evaluate(shop: Shop, sequences: Sequence[Sequence[int]]) -> Evaluation:
    """Drop jobs that miss deadlines or exceed the budget. Return the new schedule and its cost."""
    kept: Assignment = [[] for _ in shop.type_of]
    room = None if shop.budget is None else shop.budget + shop.budget_fraction
    makespan = cost = 0
    for machine, jobs in enumerate(sequences):
        if not jobs:
            continue
        used, machine_type = usage(shop, machine, jobs), shop.type_of[machine]
        if room is not None:
            if used.busy * machine_type.energy_rate > room:
                used = usage(shop, machine, _affordable(machine_type, used.jobs, room))
            room -= used.busy * machine_type.energy_rate
        kept[machine], makespan = used.jobs, max(makespan, math.ceil(used.end))
        cost += used.cost
    if shop.mandatory and not shop.mandatory.issubset(chain.from_iterable(kept)):
        return Evaluation(kept, makespan, shop.infinite_cost)
    cost = math.ceil(cost) + lost_weight(shop, kept) + (shop.makespan_cost or 0) * makespan
    return Evaluation(kept, makespan, cost)


def lost_weight(shop: Shop, sequences: Sequence[Sequence[int]]) -> int:
    """Return the weight of the jobs that a schedule leaves out, a lower bound on its cost."""
    return shop.total_weight - sum(map(shop.weights.__getitem__, chain.from_iterable(sequences)))


def energy(shop: Shop, sequences: Sequence[Sequence[int]]) -> int:
    """Return how much of the budget a schedule uses, rounded up."""
    uses = (
        shop.type_of[i].energy_rate * usage(shop, i, jobs).busy for i, jobs in enumerate(sequences)
    )
    return int(-(-sum(uses) // 1))


def _affordable(machine_type: MachineType, jobs: list[int], room: Exact) -> list[int]:
    """Return the jobs of a sequence that fit in the remaining energy budget, `room`.

    With setups, the result is a prefix, because skipping a job may delay the next one.
    """
    kept: list[int] = []
    for job, length in zip(jobs, machine_type.true_lengths(jobs), strict=True):
        setup = (
            machine_type.setups.before(kept[-1] if kept else None, job)
            if machine_type.setups
            else 0
        )
        if (setup + length) * machine_type.energy_rate <= room:
            kept.append(job)
            room -= (setup + length) * machine_type.energy_rate
        elif machine_type.setups:
            break
    return kept
