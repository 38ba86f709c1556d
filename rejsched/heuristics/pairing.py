"""Fit a given set of jobs with deadlines on identical machines, two machines at a time.

Whether two machines can share some jobs within a given lateness is a subset sum in deadline order.
So a late machine and another are split afresh, with as little lateness as can be, until none is
left. A random choice among equal splits keeps the search moving.

The last jobs are the hard part, as every machine should end just on a deadline. If pairs fail at
that, a beam search places those jobs first, and they then stay where they are.
"""

import heapq
import random
from collections.abc import Mapping
from itertools import accumulate

import numpy as np

from rejsched.kernels.listing import Machines, list_schedule
from rejsched.kernels.one_machine import best_set
from rejsched.problems.classes import MachineClass, machine_rows
from rejsched.problems.shop import Shop
from rejsched.runtime.effort import Effort

_WIDTH = 2**17  # the most loads that are told apart at one step; finer times are rounded
_BAND = 2  # two loads stay within so many of the longest jobs of an even split
_SPLITS = 5  # that are tried where rounding makes each a little off
_PATIENCE = 3  # all tries together, over those in a row without gain
_TAIL, _BEAM = 5, 400  # last jobs for each machine; and moves that the beam tries for each try
_GUESTS, _CELLS = 60, 3e7  # for refilling a machine that stays late
# Seconds for a step of the subset sum, each load in it, a move of the beam, and a cell of a refill.
_STEP, _LOAD, _MOVE, _CELL = 2e-6, 8e-11, 2e-6, 6e-10

Reach = list[tuple[int, int]]  # for each step: (the lowest load, the loads from there as bits)


class Pairing:
    """For a shop with one class of machines, which has no release dates."""

    def __init__(self, shop: Shop, only: MachineClass, rng: random.Random, effort: Effort) -> None:
        self._shop, self._class, self._rng, self._effort = shop, only, rng, effort
        columns = np.zeros((2, len(shop)), only.lengths.dtype)
        columns[:, only.jobs] = only.lengths, only.deadlines
        self._sizes: list[int] = columns[0].tolist()
        self._due: list[int] = columns[1].tolist()

    def pack(self, jobs: list[int], tries: int) -> Machines:
        """`tries` is for each machine. If the jobs do not all fit, some are swapped for others."""
        jobs, count = (
            sorted(jobs, key=self._due.__getitem__),
            min(len(self._class.places), len(jobs) + 1),
        )
        rows = self._paired(list_schedule(jobs, self._sizes, count), {}, tries * count)
        if any(map(self._lateness, rows)) and count > 2 and len(jobs) > 2 * _TAIL * count:
            pins = self._tail(jobs[-_TAIL * count - 1 :], count, tries)
            pinned = [[job for job in reversed(pins) if pins[job] == i] for i in range(count)]
            heads = list_schedule(jobs[: -len(pins)], self._sizes, count)
            other = self._paired(
                [a + b for a, b in zip(heads, pinned, strict=True)], pins, tries * count
            )
            rows = min(rows, other, key=lambda rows: sum(map(self._lateness, rows)))
        return machine_rows(self._shop, [self._class], ((0, row) for row in self._refilled(rows)))

    def _lateness(self, row: list[int]) -> int:
        ends = accumulate(map(self._sizes.__getitem__, row))
        return max([0, *(end - self._due[job] for job, end in zip(row, ends, strict=True))])

    def _tail(self, jobs: list[int], count: int, tries: int) -> dict[int, int]:
        """A machine for each job but the first, from the last back, for the least idle time."""
        width = _BEAM * tries // count
        beam: list[tuple[tuple[int, ...], tuple[int, ...]]] = [((self._due[jobs[-1]],) * count, ())]
        for job, before in zip(jobs[:0:-1], jobs[-2::-1], strict=True):
            size, cap, grown = self._sizes[job], self._due[before], {}
            for free, choices in beam:  # until when each machine is free
                for i in range(count):
                    new = tuple(min(cap, time - size * (k == i)) for k, time in enumerate(free))
                    grown[tuple(sorted(new))] = new, (*choices, i)
            self._effort.spend(len(beam) * count * _MOVE * (1 + count / 8))
            best = heapq.nlargest(width, grown, key=lambda free: (sum(free), -free[-1]))
            beam = [grown[key] for key in best]
        return dict(zip(jobs[:0:-1], beam[0][1], strict=True))

    def _paired(self, rows: Machines, pins: Mapping[int, int], tries: int) -> Machines:
        """Gives up after so many tries without gain, with some jobs late."""
        rng, late, failures = self._rng, [*map(self._lateness, rows)], 0
        for _ in range(_PATIENCE * tries * (len(rows) > 1)):
            if failures >= tries or not any(late):
                break
            a = rng.choice([i for i, amount in enumerate(late) if amount])
            b = rng.choice([i for i in range(len(rows)) if i != a])
            a, b = rng.sample((a, b), 2)  # all their lateness goes to the first
            jobs, before = sorted(rows[a] + rows[b], key=self._due.__getitem__), late[a] + late[b]
            sides = [int(pins[job] == b) if job in pins else None for job in jobs]
            pair = _Pair(
                [self._sizes[j] for j in jobs], [self._due[j] for j in jobs], sides, self._effort
            )
            reach = pair.least_late(before)
            for _ in range((_SPLITS if pair.rounded else 1) * bool(reach)):
                split = [[jobs[k] for k in side] for side in pair.split(reach, rng)]
                if sum(new := [*map(self._lateness, split)]) <= late[a] + late[b]:
                    (rows[a], rows[b]), (late[a], late[b]) = split, new
                if not any(new):
                    break
            failures = 0 if late[a] + late[b] < before else failures + 1
        return rows

    def _refilled(self, rows: Machines) -> Machines:
        """Each late machine does the best that it can with its own jobs and some rejected ones."""
        p, d, w = self._sizes, self._due, self._shop.weights
        spare = {job for job in self._class.jobs.tolist() if w[job] and p[job]}.difference(*rows)
        for i, row in enumerate(rows):
            if self._lateness(row):
                guests = heapq.nsmallest(_GUESTS, spare, key=lambda j: (p[j] / w[j], j))
                pool = sorted((job for job in row + guests if w[job] and p[job]), key=d.__getitem__)
                sizes, due, weights = ([column[job] for job in pool] for column in (p, d, w))
                chosen = [
                    pool[k] for k in best_set(sizes, due, weights, _CELLS, self._effort.clock).jobs
                ]
                self._effort.spend(_CELL * min(_CELLS, sum(due)))
                rows[i], spare = (
                    [job for job in row if not p[job]] + chosen,
                    spare.union(pool).difference(chosen),
                )
        return rows


class _Pair:
    """Jobs in deadline order. Each may be pinned to side 0 or 1."""

    def __init__(
        self, sizes: list[int], due: list[int], sides: list[int | None], effort: Effort
    ) -> None:
        band = _BAND * max(sizes)
        self._sides, self._effort, self._grid = sides, effort, 2 * band // _WIDTH + 1
        self.rounded, self._band = self._grid > 1, band // self._grid + 1
        self._sizes = [(size + self._grid // 2) // self._grid for size in sizes]
        self._due = [time // self._grid for time in due]

    def least_late(self, most: int) -> Reach:
        """Try no lateness, then `most`, then roughly bisect. Empty if even `most` is too little."""
        low, high, allowed = 0, most // self._grid + self.rounded, 0
        best: Reach = []
        while low <= high and (not best or 8 * (high - low) > high):
            if reach := self._reach(allowed):
                best, high = reach, allowed - 1
            else:
                low = allowed + 1
            allowed = (low + high) // 2 if best else high
        return best

    def _reach(self, allowed: int) -> Reach:
        """The loads that side 0 can have after each job, if only it may be so late."""
        steps, low, loads, total, band = [(0, 1)], 0, 1, 0, self._band
        for size, due, side in zip(self._sizes, self._due, self._sides, strict=True):
            total += size
            new = max(low, total - due, total // 2 - band)
            width = min(due + allowed, total // 2 + band) - new + 1
            loads = loads | loads << size if side is None else loads if side else loads << size
            loads = loads >> new - low & (1 << max(0, width)) - 1
            steps.append((low := new, loads))
            if not loads:
                break
        self._effort.spend(len(steps) * (_STEP + _LOAD * band))
        return steps if loads else []

    def split(self, steps: Reach, rng: random.Random) -> Machines:
        """The positions of each side's jobs."""
        low, loads = steps[-1]
        skipped = rng.randrange(loads.bit_length())
        higher = loads >> skipped
        load = low + skipped + (higher & -higher).bit_length() - 1
        self._effort.spend(len(steps) * (2 * _STEP + _LOAD * self._band))
        rows: Machines = [[], []]
        for k in range(len(self._sizes) - 1, -1, -1):
            (low, loads), rest, side = steps[k], load - self._sizes[k], self._sides[k]
            if side is None:
                first, second = (old >= low and loads >> old - low & 1 for old in (rest, load))
                side = 0 if first and (not second or rng.random() < 0.5) else 1
            load = load if side else rest
            rows[side].append(k)
        return [row[::-1] for row in rows]
