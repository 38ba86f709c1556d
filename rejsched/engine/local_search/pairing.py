"""Fit a given set of jobs with deadlines on identical machines, two machines at a time.

Whether some jobs fit on two machines within a given lateness is a subset sum in deadline order. So
the jobs of a late machine and of one other are repeatedly redistributed ("split") to minimise
lateness, until no job is late. Ties between splits are broken at random.

The jobs with the latest deadlines are hardest, as every machine should finish exactly at a
deadline. If splitting fails, a beam search first fixes those jobs to machines.
"""

import heapq
import random
from bisect import bisect_left
from collections.abc import Iterable, Iterator
from itertools import accumulate, chain

import numpy as np

from rejsched.engine.effort_rates import REFILL_CELL, SUBSET_SUM_STEP
from rejsched.engine.local_search.tail import Job, place_tail
from rejsched.problems.schedule import Assignment
from rejsched.runtime.effort import Effort
from rejsched.shop.classes import MachineClass, machine_sequences
from rejsched.shop.shop import Shop
from rejsched.subroutines.list_scheduling import list_schedule, load
from rejsched.subroutines.one_machine import best_set

# The subset sum that splits jobs over two machines tracks at most this many distinct loads. Times
# are rounded to stay within that.
_WIDTH = 2**17
# When jobs are split over two machines, a load may differ from half the total by at most _BAND *
# (longest job).
_BAND = 2
# With rounded times, a split of jobs over two machines may miss deadlines, so up to this many
# splits are tried.
_SPLITS = 5
# `_paired` makes at most _PATIENCE * `tries` attempts to redistribute two machines' jobs.
_PATIENCE = 3
_TAIL = 5  # The beam search places the (_TAIL * machines) jobs with the latest deadlines.
_BEAM = 400  # The beam width is _BEAM * tries / machines.
# With at least this many machines, the beam search is used from the start, since exchanges between
# two machines alone seldom succeed.
_MANY_MACHINES = 12
# When the beam search considers adding a rejected job, machine time is valued at _SURCHARGE * the
# weight per unit time of the marginal accepted job.
_SURCHARGE = 1.05
# A machine with late jobs exchanges jobs with a partner machine: the one with most slack among up
# to this many drawn at random.
_PARTNERS = 4
# A machine that still has late jobs is refilled from its own jobs and this many rejected ones.
_CANDIDATES = 60
_CELLS = 3e7  # The most table cells in the dynamic program that reselects a late machine's jobs.
_PRECISION = 8  # Bisection on the lateness stops once high - low <= high / _PRECISION.

FixedJobs = dict[int, int]  # This maps each fixed job to the machine on which it must stay.
# The loads that one machine can have after each job, as (offset, bit set). Bit k is set if the load
# offset + k is reachable.
Reach = list[tuple[int, int]]


class Pairing:
    """Assigns given jobs to identical machines with deadlines and no release dates."""

    def __init__(self, shop: Shop, only: MachineClass, rng: random.Random, effort: Effort) -> None:
        self._shop, self._class, self._rng, self._effort = shop, only, rng, effort
        columns = np.zeros((2, len(shop)), only.lengths.dtype)
        columns[:, only.jobs] = only.lengths, only.deadlines
        self._sizes: list[int] = columns[0].tolist()
        self._due: list[int] = columns[1].tolist()
        self._weights = shop.weights

    def pack(self, jobs: list[int], tries: int) -> Assignment:
        """Returns an on-time schedule of `jobs`, or failing that, one with some jobs replaced.

        The search gives up after (`tries` * machines) failed attempts in a row.
        """
        jobs = sorted(jobs, key=self._due.__getitem__)
        count = min(len(self._class.members), len(jobs) + 1)
        found = []
        for heads, fixed_jobs in self._starts(jobs, count, tries):
            found.append(
                self._paired(self._listed(heads, fixed_jobs, count), fixed_jobs, tries * count)
            )
            if not any(map(self._lateness, found[-1])):
                break
        best = max(
            map(self._refilled, found), key=lambda sequences: load(chain(*sequences), self._weights)
        )
        return machine_sequences(self._shop, [self._class], ((0, sequence) for sequence in best))

    def _starts(
        self, jobs: list[int], count: int, tries: int
    ) -> Iterator[tuple[list[int], FixedJobs]]:
        """Yield starting points for the search, as (movable jobs, jobs fixed to a machine)."""
        has_tail = count > 2 and len(jobs) > 2 * _TAIL * count
        if count < _MANY_MACHINES or not has_tail:
            yield jobs, {}
        if not has_tail:
            return
        sizes, due, weights = self._sizes, self._due, self._weights
        heads, tail = jobs[: -_TAIL * count], jobs[-_TAIL * count :]
        before, width = due[heads[-1]], max(1, _BEAM * tries // count)
        beam = [Job(job, sizes[job], due[job]) for job in tail]
        fixed_jobs, room = place_tail(beam, before, count, width, self._effort)
        if room < load(heads, sizes) and (spare := self._spare(jobs)):
            # The jobs do not all fit, so rejected jobs may fill gaps near the end of the schedule.
            # They take time from earlier jobs, hence the surcharge.
            price = _SURCHARGE * self._price(load(jobs, sizes))
            beam += [Job(j, sizes[j], due[j], weights[j] / price) for j in spare if due[j] > before]
            beam.sort(key=lambda job: (job.deadline, job.number))
            fixed_jobs, _ = place_tail(beam, before, count, width, self._effort)
        yield heads, fixed_jobs

    def _price(self, time: int) -> float:
        """Fill `time` with jobs by decreasing weight / length. Returns the last job's ratio."""
        sizes, weights = self._sizes, self._weights
        densest = sorted(self._spare(()), key=lambda job: sizes[job] / weights[job])
        last = densest[bisect_left([*accumulate(sizes[job] for job in densest[:-1])], time)]
        return weights[last] / sizes[last]

    def _listed(self, jobs: list[int], fixed_jobs: FixedJobs, count: int) -> Assignment:
        """Returns a list schedule in order of latest start, with the fixed jobs added.

        That order spreads long and urgent jobs evenly, which two-machine exchanges seldom achieve.
        """
        order = sorted(jobs, key=lambda job: self._due[job] - self._sizes[job])
        sequences = list_schedule(order, self._sizes, count)
        for job, machine in fixed_jobs.items():
            sequences[machine].append(job)
        return [sorted(sequence, key=self._due.__getitem__) for sequence in sequences]

    def _spare(self, jobs: Iterable[int]) -> set[int]:
        useful = (j for j in self._class.jobs.tolist() if self._weights[j] and self._sizes[j])
        return set(useful).difference(jobs)

    def _margins(self, sequence: list[int]) -> list[tuple[int, int]]:
        """Returns (end time - deadline, deadline) for each job."""
        ends = accumulate(map(self._sizes.__getitem__, sequence))
        return [
            (end - due, due)
            for due, end in zip(map(self._due.__getitem__, sequence), ends, strict=True)
        ]

    def _lateness(self, sequence: list[int]) -> int:
        return max([(0, 0), *self._margins(sequence)])[0]

    def _paired(self, sequences: Assignment, fixed_jobs: FixedJobs, tries: int) -> Assignment:
        """Redistribute the jobs of two machines at a time, and return the schedule.

        It stops when no job is late, or after `tries` failures in a row.
        """
        rng, late, failures = self._rng, [*map(self._lateness, sequences)], 0
        for _ in range(_PATIENCE * tries if len(sequences) > 1 else 0):
            self._effort.checkpoint()
            if failures >= tries or not any(late):
                break
            a = rng.choice([i for i, amount in enumerate(late) if amount])
            b = self._partner(sequences, a)
            # `_Pair` allows late jobs only on its first machine, so we shuffle the two machines.
            a, b = rng.sample((a, b), 2)
            jobs, before = (
                sorted(sequences[a] + sequences[b], key=self._due.__getitem__),
                late[a] + late[b],
            )
            sides = [int(fixed_jobs[job] == b) if job in fixed_jobs else None for job in jobs]
            pair = _Pair(
                [self._sizes[j] for j in jobs], [self._due[j] for j in jobs], sides, self._effort
            )
            reach, splits = pair.least_late(before), _SPLITS if pair.rounded else 1
            for _ in range(splits if reach else 0):
                split = [[jobs[k] for k in side] for side in pair.split(reach, rng)]
                if sum(new := [*map(self._lateness, split)]) <= late[a] + late[b]:
                    (sequences[a], sequences[b]), (late[a], late[b]) = split, new
                if not any(new):
                    break
            failures = 0 if late[a] + late[b] < before else failures + 1
        return sequences

    def _partner(self, sequences: Assignment, late: int) -> int:
        """Returns a machine to exchange jobs with the machine `late`.

        Let t be the deadline that `late` misses by most. Of a few random machines, the one with
        most slack from t on is chosen.
        """
        rng, (_, time) = self._rng, max(self._margins(sequences[late]))

        def tightness(machine: int) -> int:
            margins = self._margins(sequences[machine])
            return max((margin for margin, due in margins if due >= time), default=-time)

        others = [machine for machine in range(len(sequences)) if machine != late]
        return min(rng.choices(others, k=rng.randint(1, _PARTNERS)), key=tightness)

    def _refilled(self, sequences: Assignment) -> Assignment:
        """Refill each late machine with the best on-time set of its own and some rejected jobs."""
        p, d, w = self._sizes, self._due, self._weights
        spare = self._spare(chain(*sequences))
        for i, sequence in enumerate(sequences):
            if self._lateness(sequence):
                candidates = heapq.nsmallest(_CANDIDATES, spare, key=lambda j: (p[j] / w[j], j))
                pool = sorted(
                    (job for job in sequence + candidates if w[job] and p[job]), key=d.__getitem__
                )
                sizes, due, weights = ([column[job] for job in pool] for column in (p, d, w))
                chosen = [
                    pool[k] for k in best_set(sizes, due, weights, _CELLS, self._effort.clock).jobs
                ]
                self._effort.spend(REFILL_CELL * min(_CELLS, sum(due)))
                sequences[i], spare = (
                    [job for job in sequence if not p[job]] + chosen,
                    spare.union(pool).difference(chosen),
                )
        return sequences


class _Pair:
    """The jobs of two machines ("sides" 0 and 1), in deadline order. Some are fixed to a side."""

    def __init__(
        self, sizes: list[int], due: list[int], sides: list[int | None], effort: Effort
    ) -> None:
        band = _BAND * max(sizes)
        self._sides, self._effort, self._grid = sides, effort, 2 * band // _WIDTH + 1
        self.rounded, self._band = self._grid > 1, band // self._grid + 1
        self._sizes = [(size + self._grid // 2) // self._grid for size in sizes]
        self._due = [time // self._grid for time in due]

    def least_late(self, most: int) -> Reach:
        """Returns the result of `_reach` at roughly the least feasible lateness.

        Returns [] if that lateness exceeds `most`.
        """
        low, high, allowed = 0, most // self._grid + (1 if self.rounded else 0), 0
        best: Reach = []
        while low <= high and (not best or _PRECISION * (high - low) > high):
            if reach := self._reach(allowed):
                best, high = reach, allowed - 1
            else:
                low = allowed + 1
            allowed = (low + high) // 2 if best else high
        return best

    def _reach(self, allowed: int) -> Reach:
        """Returns the loads that the first machine can have after each job.

        The first machine may be late by `allowed`, and the second may not be late. The result is
        empty if the jobs do not fit.
        """
        steps, low, loads, total, band = [(0, 1)], 0, 1, 0, self._band
        for size, due, side in zip(self._sizes, self._due, self._sides, strict=True):
            total += size
            new = max(low, total - due, total // 2 - band)
            width = min(due + allowed, total // 2 + band) - new + 1
            if side is None:
                loads |= loads << size
            elif side == 0:
                loads <<= size
            loads = (loads >> (new - low)) & ((1 << max(0, width)) - 1)
            steps.append((low := new, loads))
            if not loads:
                break
        self._effort.spend(len(steps) * SUBSET_SUM_STEP.of(band))
        return steps if loads else []

    def split(self, steps: Reach, rng: random.Random) -> Assignment:
        """Draw a feasible split over the two machines. Returns each machine's job indices."""
        low, loads = steps[-1]
        skipped = rng.randrange(loads.bit_length())
        higher = loads >> skipped
        load = low + skipped + (higher & -higher).bit_length() - 1  # the lowest bit that is set
        self._effort.spend(len(steps) * SUBSET_SUM_STEP.of(self._band))
        sequences: Assignment = [[], []]
        for k in range(len(self._sizes) - 1, -1, -1):
            (low, loads), rest, side = steps[k], load - self._sizes[k], self._sides[k]
            if side is None:
                first, second = (old >= low and (loads >> (old - low)) & 1 for old in (rest, load))
                side = 0 if first and (not second or rng.random() < 0.5) else 1
            load = load if side else rest
            sequences[side].append(k)
        return [sequence[::-1] for sequence in sequences]
