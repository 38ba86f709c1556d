"""Builds the arrays for `bin_exchange_kernel`, which treats each machine as a knapsack."""

import heapq
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from rejsched.engine.effort_rates import BIN_EXCHANGE_STEP
from rejsched.problems.schedule import Assignment
from rejsched.runtime import compiler
from rejsched.runtime.clock import Clock
from rejsched.runtime.lazy import LazyModule
from rejsched.shop.arrays import MACHINE_WORD, Array
from rejsched.shop.classes import MachineClass, by_period, machine_sequences
from rejsched.shop.shop import Shop

KERNEL = f"{__package__}.bin_exchange_kernel"
if TYPE_CHECKING:
    from rejsched.engine.local_search import bin_exchange_kernel as kernel
else:
    kernel = LazyModule(KERNEL)

_MAX_PAIRS = 10**7  # The most entries (jobs * machine classes) in the table of job lengths.
# Times are scaled down until the horizon is at most _LONGEST, so that floats hold them exactly.
_LONGEST = 2**52
# A job is tried on its _CLASSES cheapest machine classes, including ties.
_CLASSES = 6
# Each tick of overload costs _PENALTY * (dual value of a tick on that machine).
_PENALTY = 2.0
_HOT = 0.5  # A run's initial temperature is _HOT * the temperature scale (see _GAP_DIVISOR).
_COLD = 0.15  # A run's final temperature is _COLD * the temperature scale.
_COST_TOLERANCE = 1e-9  # Costs that differ by less than this differ only by rounding error.
# Caps the cost difference between a job's two cheapest machine classes, which is infinite if the
# job fits only one class.
_LARGEST_GAP = 1e18
# The temperature scale is max(1, d / _GAP_DIVISOR), where d is the median cost difference between a
# job's two cheapest machine classes. So jobs seldom leave their cheapest class.
_GAP_DIVISOR = 10
# Each machine's array holds this many extra jobs, since the search allows overloads.
_SPARE_SLOTS = 3
# The initial assignment puts a job where cost + (overload / _OVERLOAD_DIVISOR) is least.
_OVERLOAD_DIVISOR = 4
# In the initial assignment, (free capacity / _ROOM_DIVISOR) counts as negative overload, so emptier
# machines win ties.
_ROOM_DIVISOR = 1e3


def suits(classes: list[MachineClass], jobs: Sequence[int] | None = None) -> bool:
    """Whether only total load limits each machine, and each of `jobs` fits on some machine."""
    if not classes or not all(c.is_knapsack for c in classes):
        return False
    if jobs is None:
        return True
    if not 0 < len(jobs) * len(classes) <= _MAX_PAIRS:
        return False
    return bool(np.isin(jobs, np.concatenate([c.jobs for c in classes])).all())


def _lengths(classes: list[MachineClass], jobs: list[int], count: int, grid: int) -> Array:
    """Returns each job's length on each machine class, or -1 where it does not fit."""
    lengths = np.empty((len(jobs), len(classes)), int)
    for index, c in enumerate(classes):
        column = np.full(count, -1)
        column[c.jobs] = c.lengths // grid
        lengths[:, index] = column[jobs]
    return lengths


class BinExchanger:
    def __init__(
        self,
        shop: Shop,
        classes: list[MachineClass],
        jobs: list[int],
        tick_values: Array,
        clock: Clock,
    ) -> None:
        compiler.ensure_ready([KERNEL], clock)
        # Job lengths are scaled down so that any load fits a 64-bit integer.
        longest = min(_LONGEST, MACHINE_WORD // (len(jobs) + 1))
        grid = max(c.horizon for c in classes) // longest + 1
        lengths = _lengths(classes, jobs, len(shop), grid)
        self._shop, self._classes, self._jobs = shop, classes, np.array(jobs)
        duals = np.array([tick_values[c.members[0][0]] * c.step for c in classes], float)
        alike = ((lengths < 0) | (lengths == lengths.max(axis=1, keepdims=True))).all()
        duals = np.ones(len(classes)) if alike else duals / duals.mean()
        self._costs = costs = np.where(lengths < 0, np.inf, lengths * duals)
        ranked = np.sort(costs, axis=1)
        limit = ranked[:, min(int(_CLASSES), len(classes)) - 1, None]
        tried = (costs <= limit + _COST_TOLERANCE) & (lengths >= 0)
        gaps = (ranked[:, min(1, len(classes) - 1)] - ranked[:, 0]).clip(0, _LARGEST_GAP)
        self._temperature_scale = (
            max(1.0, float(np.median(gaps)) / _GAP_DIVISOR) if not alike else 1.0
        )
        counts = [min(len(c.members), len(jobs)) for c in classes]
        class_of = np.repeat(np.arange(len(classes)), counts)
        # Each machine's array has room for the jobs that fit, and for some that overload it.
        slots = (
            np.array([min(c.most_jobs, len(jobs)) for c in classes])[class_of]
            + len(jobs) // len(class_of)
            + _SPARE_SLOTS
        )
        self._knapsacks = kernel.Knapsacks(
            np.ascontiguousarray(lengths),
            np.append(0, np.cumsum(tried.sum(axis=1))),
            np.ascontiguousarray(np.nonzero(tried)[1]),
            np.append(0, np.cumsum(counts)),
            class_of,
            np.array([c.horizon // grid for c in classes], int)[class_of],
            np.append(0, np.cumsum(slots)),
            duals[class_of],
        )

    def start(self, sequences: Assignment, seconds: float) -> None:
        """Begin a run from `sequences`, adding the missing jobs greedily, longest first."""
        knapsacks, lengths = self._knapsacks, self._knapsacks.length
        count, limits = len(knapsacks.capacity), np.diff(knapsacks.first_slot).tolist()
        members: list[list[int]] = [[] for _ in range(count)]
        number = {job: index for index, job in enumerate(self._jobs.tolist())}
        parts, loads = by_period(self._shop, sequences), [0] * count
        heaps = []
        for index, c in enumerate(self._classes):
            own = range(knapsacks.first_knapsack[index], knapsacks.first_knapsack[index + 1])
            for k, jobs in zip(
                own,
                (parts[machine_period] for machine_period in c.members if machine_period in parts),
                strict=False,
            ):
                jobs = [job for job in jobs if job in number and lengths[number[job], index] >= 0]
                members[k] = [number.pop(job) for job in jobs[: limits[k] - 1]]
                loads[k] = int(lengths[members[k], index].sum())
            heaps.append(sorted((loads[k], k) for k in own))
        room = np.array([knapsacks.capacity[heap[0][1]] - heap[0][0] for heap in heaps], float)
        for job in sorted(number.values(), key=lambda job: -self._costs[job].min()):
            index = int(
                np.argmin(
                    self._costs[job]
                    + np.maximum(lengths[job] - room, -room / _ROOM_DIVISOR) / _OVERLOAD_DIVISOR
                )
            )
            load, k = heapq.heappop(heaps[index])
            members[k].append(job)
            loads[k] = load + int(lengths[job, index])
            heapq.heappush(
                heaps[index], (loads[k] if len(members[k]) < limits[k] else MACHINE_WORD, k)
            )
            room[index] = knapsacks.capacity[k] - heaps[index][0][0]
        slots = np.zeros(knapsacks.first_slot[-1], int)
        for first, jobs in zip(knapsacks.first_slot.tolist(), members, strict=False):
            slots[first : first + len(jobs)] = jobs
        over = np.array(loads) > knapsacks.capacity
        order = np.argsort(~over, kind="stable")
        self._state = kernel.BinExchangeState(
            slots,
            np.array([*map(len, members)]),
            np.array(loads),
            order,
            np.argsort(order),
            np.array([over.sum()]),
            np.full(count, _PENALTY),
            np.zeros((2 * kernel.SUBSETS, 4), int),
            np.zeros(1, int),
        )

    def run(self, seconds: float, first: float, last: float, seed: int) -> float:
        """Anneal for `seconds`, and return the effort spent.

        `first` and `last` are the fractions of the whole run done before and after this call.
        """
        hot, cold = (
            self._temperature_scale * _HOT * (_COLD / _HOT) ** share for share in (first, last)
        )
        work = int(seconds / BIN_EXCHANGE_STEP)
        done = kernel.repack(self._knapsacks, self._state, work, hot, cold, seed)
        return done * BIN_EXCHANGE_STEP

    @property
    def finished(self) -> bool:
        """Whether all the jobs fit."""
        return not self._state.excess[0]

    def take_improvement(self, final: bool) -> Assignment | None:
        """Returns the current schedule if `final`, else None. Machines may be overloaded."""
        if not final:
            return None
        knapsacks, jobs = self._knapsacks, self._jobs[self._state.slots].tolist()
        spans = zip(
            knapsacks.class_of.tolist(),
            knapsacks.first_slot.tolist(),
            self._state.size.tolist(),
            strict=False,
        )
        return machine_sequences(
            self._shop, self._classes, ((c, jobs[first : first + size]) for c, first, size in spans)
        )
