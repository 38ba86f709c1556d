"""Fit a given set of jobs on machines that are knapsacks: the arrays for the compiled search."""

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

_MAX_PAIRS = 10**7  # of a job and a class
_LONGEST = 2**52  # lengths are rounded to what a float holds exactly
_CLASSES = 6  # a job is tried on its cheapest so many, and on all that cost next to the same
_PENALTY = 2.0  # of a tick of overload, over a tick of load
_HOT, _COLD = 0.5, 0.15  # temperatures, in ticks or in the typical difference between classes
_COST_TOLERANCE = 1e-9  # Costs that differ by less than this differ only by rounding error.
_LARGEST_GAP = (
    1e18  # A job with only one class has an infinite gap to its second, which is cut to this.
)
_GAP_DIVISOR = (
    10  # The temperature scale is the median gap over this, so jobs seldom leave their best class.
)
_SPARE_SLOTS = 3  # Even a small knapsack needs slots for the jobs that overload it.
# In the first packing, overload counts as its length over the first number. Free room counts less
# again, by the second number, so that it only breaks ties.
_OVERLOAD_DIVISOR, _ROOM_DIVISOR = 4, 1e3


def suits(classes: list[MachineClass], jobs: Sequence[int] | None = None) -> bool:
    """Whether every class is a knapsack, and each of the jobs, if any are named, fits in one."""
    if not classes or not all(c.is_knapsack for c in classes):
        return False
    if jobs is None:
        return True
    if not 0 < len(jobs) * len(classes) <= _MAX_PAIRS:
        return False
    return bool(np.isin(jobs, np.concatenate([c.jobs for c in classes])).all())


def _lengths(classes: list[MachineClass], jobs: list[int], count: int, grid: int) -> Array:
    """A row for each of the jobs, out of `count`; -1 where it does not fit."""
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
        longest = min(_LONGEST, MACHINE_WORD // (len(jobs) + 1))  # so that any load fits a word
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
        # Room for as many jobs as fit, and for an overload.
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
        """Jobs stay where the schedule has them. Others go, longest first, where there is room."""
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
        """The part of a run from the share `first` of it to `last`. Returns its length."""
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
        """At the end of a run: the packing, overloaded or not."""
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
