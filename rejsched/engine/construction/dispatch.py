"""A greedy schedule for any shop, in plain Python. Jobs go to machines that finish them soon."""

import heapq
import math
from bisect import bisect_right
from collections.abc import Iterable, Sequence

import numpy as np

from rejsched.problems.schedule import Assignment
from rejsched.runtime.clock import Clock
from rejsched.shop.arrays import Array
from rejsched.shop.evaluator import energy, evaluate, job_cost, next_run, runs
from rejsched.shop.shop import Shop

# A job is compared on at most this many machine types, starting with those estimated to finish it
# soonest.
_TYPES_TRIED = 8
# A job tries this many gaps between already scheduled jobs before it is put after them all.
_GAPS_TRIED = 4
# An optional job that fits on none of the first _TYPES_SEEN machine types tried is rejected.
_TYPES_SEEN = 2 * _TYPES_TRIED
_ROUNDING = 1e-9  # A relative tolerance, so that rounding cannot rule out a feasible machine type.


class _Timeline:
    """One machine's sequence, built around `booked` jobs whose times must not change."""

    def __init__(self, shop: Shop, machine: int, booked: Sequence[int]) -> None:
        self._shop, self._machine_type = shop, shop.type_of[machine]
        self.jobs: list[int] = []
        self.free = 0
        timed = zip(booked, runs(shop, machine, booked), strict=True)
        # The jobs already scheduled on this machine, as (start, end, job), latest first.
        self._booked = [(*run, job) for job, run in timed if run][::-1]

    def first_gap(self, job: int) -> tuple[int, int] | None:
        """Find an early gap that fits the job, between or after the jobs already scheduled.

        Returns (the job's end time, the number of `_booked` jobs before it), or None if none is
        found.
        """
        shop, machine_type, booked = self._shop, self._machine_type, self._booked
        soonest = machine_type.releases.item(job) + machine_type.lengths.item(job)
        first = len(booked) - bisect_right(booked, -soonest, key=lambda run: -run[0])
        for passed in (*range(first, min(first + _GAPS_TRIED, len(booked))), len(booked)):
            free, previous = self.free, self.jobs[-1] if self.jobs else None
            if passed:
                _, free, previous = booked[-passed]
            if not (run := next_run(shop, machine_type, free, previous, job)):
                return None
            if passed == len(booked):
                return run[1], passed
            start, end, following = booked[-1 - passed]
            after = (
                next_run(shop, machine_type, run[1], job, following)
                if machine_type.setups
                else (run[1], end)
            )
            if after and after[0] <= start:
                return run[1], passed
        return None

    def cost(self, job: int, end: int, passed: int) -> tuple[int, int]:
        """Returns (cost, machine busy time including setup) for the job if it ends at `end`."""
        machine_type, busy = self._machine_type, self._machine_type.lengths.item(job)
        if machine_type.setups:
            last = self.jobs[-1] if self.jobs else None
            busy += machine_type.setups.before(self._booked[-passed][-1] if passed else last, job)
        if machine_type.costs is None:
            return 0, busy
        fixed = 0 if self.jobs or self._booked else machine_type.costs.fixed
        return job_cost(machine_type, job, end) + machine_type.costs.per_tick * busy + fixed, busy

    def append(self, job: int, end: int, passed: int) -> None:
        self.jobs += [self._booked.pop()[-1] for _ in range(passed)]
        self.jobs.append(job)
        self.free = end

    def sequence(self) -> list[int]:
        return self.jobs + [job for *_, job in reversed(self._booked)]


def dispatch(
    shop: Shop, jobs: Iterable[int], clock: Clock, around: Assignment | None = None
) -> Assignment:
    """Returns the schedule `around` with `jobs` added in its gaps and after its end.

    A job that fits nowhere is left out, as are all that remain when the clock runs out.
    """
    return _dispatch(shop, jobs, clock, around or [[] for _ in shop.type_of], save_energy=False)


def _dispatch(
    shop: Shop, jobs: Iterable[int], clock: Clock, around: Assignment, *, save_energy: bool
) -> Assignment:
    """Returns `around` with `jobs` added, each where its end time and busy time are low.

    With `save_energy`, the machine that uses the least energy is preferred.
    """
    timelines = [_Timeline(shop, machine, sequence) for machine, sequence in enumerate(around)]
    # Each machine type has a heap of its machines, ordered by when they become free.
    first_free = [
        [(0, machine) for machine in machine_type.machines] for machine_type in shop.types
    ]
    room = None if shop.budget is None else shop.budget - energy(shop, around)
    # A slow machine also delays later jobs, so a job's busy time is multiplied by `followers`, a
    # rough count of the jobs that it delays.
    followers = math.isqrt(len(shop) // len(timelines))
    ranking = _Ranking(shop, followers) if len(shop.types) > _TYPES_TRIED else None
    for job in _in_natural_order(shop, jobs):
        if clock.expired:
            break
        options = []
        types = ranking.types(job) if ranking and not save_energy else range(len(shop.types))
        for t in types if job in shop.mandatory else types[:_TYPES_SEEN]:
            timeline = timelines[first_free[t][0][1]]
            if not (gap := timeline.first_gap(job)):
                continue
            cost, busy = timeline.cost(job, *gap)
            use = busy * shop.types[t].energy_rate
            worthwhile = job in shop.mandatory or cost <= shop.weights[job]
            if worthwhile and (room is None or use <= room):
                rank = use if save_energy else 0, gap[0] + followers * busy
                options.append((rank, t, gap, use))
                if len(options) == _TYPES_TRIED and not save_energy:
                    break
        if options:
            _, t, (end, passed), use = min(options)
            machine = first_free[t][0][1]
            timelines[machine].append(job, end, passed)
            heapq.heapreplace(first_free[t], (end, machine))
            if ranking:
                ranking.free[t] = first_free[t][0][0]
            if room is not None:
                room -= use
    return [timeline.sequence() for timeline in timelines]


class _Ranking:
    """Ranks machine types for a job by estimated end and processing time, in floating point."""

    def __init__(self, shop: Shop, followers: int) -> None:
        self._lengths, self._releases, self._deadlines = shop.as_floats
        self._followers = followers
        self.free = np.zeros(len(shop.types))

    def types(self, job: int) -> list[int]:
        lengths = self._lengths[:, job]
        ends = np.maximum(self.free, self._releases[:, job]) + lengths
        able = np.flatnonzero(ends <= self._deadlines[:, job] * (1 + _ROUNDING))
        return list(able[np.argsort(ends[able] + self._followers * lengths[able])].tolist())


def _in_natural_order(shop: Shop, jobs: Iterable[int]) -> list[int]:
    """Sort the jobs by due date, release date and setup family, and then longest first.

    A hard deadline counts as a due date, unless the makespan is part of the objective.
    """
    index = np.fromiter(jobs, int)
    lengths, releases, deadlines = (table[:, index] for table in shop.as_floats)
    able, first = lengths < np.inf, shop.types[0]
    release = np.where(able, releases, np.inf).min(axis=0)
    due = (
        np.where(able, deadlines, 0).max(axis=0)
        if shop.makespan_cost is None
        else np.zeros(len(index))
    )
    if first.costs:
        soft = np.where(first.costs.late[index] > 0, first.costs.due[index], np.inf)
        due = np.minimum(due, soft.astype(float))
    family = first.setups.family[index] if first.setups else np.zeros(len(index))
    shared = family if len(set(family.tolist())) < len(index) else family * 0
    return list(index[np.lexsort((index, -lengths.min(axis=0), shared, release, due))].tolist())


def mandatory_only(shop: Shop, clock: Clock) -> Assignment | None:
    """Returns a greedy schedule of the mandatory jobs, or None if it cannot place them all."""
    empty: Assignment = [[] for _ in shop.type_of]
    for save_energy in (False,) if shop.budget is None else (False, True):
        sequences = evaluate(
            shop, _dispatch(shop, shop.mandatory, clock, empty, save_energy=save_energy)
        ).sequences
        if sum(map(len, sequences)) == len(shop.mandatory):
            return sequences
    return None


def densest_jobs(shop: Shop) -> list[int]:
    """Returns the optional jobs that look worth scheduling.

    With a makespan cost, these have weight >= (makespan cost * length) / machines. Otherwise they
    are taken by decreasing weight / length until the machines' time is used up.
    """
    weights, shortest = np.array(shop.weights, float), shop.as_floats[0].min(axis=0)
    weights[list(shop.mandatory)] = 0
    jobs: Array = np.flatnonzero((weights > 0) & (shortest < np.inf))
    if shop.makespan_cost is not None:
        jobs = jobs[weights[jobs] * len(shop.type_of) >= shop.makespan_cost * shortest[jobs]]
        return list(jobs.tolist())
    last = (machine_type.deadlines.max(initial=0, keepdims=True) for machine_type in shop.types)
    time = sum(
        float(machine_type.open_time_by(end)[0]) * len(machine_type.machines)
        for machine_type, end in zip(shop.types, last, strict=True)
    )
    jobs = jobs[np.argsort(shortest[jobs] / weights[jobs], kind="stable")]
    count = np.cumsum(shortest[jobs]).searchsorted(time - shortest[list(shop.mandatory)].sum())
    return list(jobs[: count + 1].tolist())
