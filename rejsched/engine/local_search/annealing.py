"""Builds the arrays for the ruin-and-recreate kernel, and reads schedules back from them."""

import math
from dataclasses import replace
from importlib import import_module
from typing import TYPE_CHECKING

import numpy as np

from rejsched.engine.effort_rates import ANNEALING_STEP
from rejsched.problems.schedule import Assignment
from rejsched.runtime.interpreter import uncompiled
from rejsched.runtime.lazy import LazyModule
from rejsched.shop.arrays import Array, ceil_div
from rejsched.shop.classes import MachineClass, by_period, machine_sequences
from rejsched.shop.shop import Shop

KERNEL = f"{__package__}.annealing_kernel"
if TYPE_CHECKING:
    from rejsched.engine.local_search import annealing_kernel as kernel
else:
    kernel = LazyModule(KERNEL)

# A run's initial temperature is _HOT * the temperature scale, which is roughly the mean dual value
# of a job's processing time.
_HOT = 0.1
_COLD = 0.004  # A run's final temperature is _COLD * the temperature scale.
# A run shorter than (_SETTLING * jobs) seconds starts cooler, so that it can converge.
_SETTLING = 2e-4
# A scheduled job scores weight - _IDLE_PRICE * (dual value of its processing time). This rewards
# leaving machine time free.
_IDLE_PRICE = 0.3
_MANDATORY = 4  # A mandatory job's weight is raised by at least _MANDATORY * the largest weight.
# A machine's timeline is cut into at least this many intervals, or not at all.
_FEWEST_SLICES = 4
# An insertion shifts all later jobs, which is slow in a long sequence. So a machine's timeline is
# cut into independent intervals ("slices") of about _SLICE jobs.
_SLICE = 150
# Times are scaled down until the horizon is at most _LONGEST, so they fit 64-bit integers.
_LONGEST = 2**58
# Timelines stay uncut if the jobs' mean time window is over this many intervals long, since cuts
# would exclude too many start times.
_WINDOW_SLICES = 2
# The whole energy budget is priced at _BUDGET_WORTH * (dual value of all jobs' processing time).
_BUDGET_WORTH = 0.5
# _LEAST_COST * the temperature scale is added to each insertion cost, to avoid dividing by zero.
_LEAST_COST = 1e-9


class Annealer:
    def __init__(
        self,
        shop: Shop,
        classes: list[MachineClass],
        tick_values: Array,
        *,
        in_core: bool = False,
        interpreted: bool = False,
    ) -> None:
        """`tick_values` holds the approximate dual value of one time unit on each machine."""
        self._shop, self.in_core = shop, in_core
        self._kernels = uncompiled(import_module(KERNEL)) if interpreted else kernel
        weights = np.array(shop.weights, float)
        forced = np.zeros(len(shop), bool)
        forced[list(shop.mandatory)] = True
        found = (c.only((weights[c.jobs] > 0) | forced[c.jobs]) for c in classes)
        whole = [c.only(np.argsort(c.releases, kind="stable")) for c in found if len(c.jobs)]
        self._classes = classes = [part for c in whole for part in _slices(c)]
        self.is_sliced, self._reported = len(classes) > len(whole), math.inf
        pairs = np.concatenate(
            [np.zeros((0, 5), int), *map(_job_class_pairs, classes, range(len(classes)))]
        )
        self._jobs, pairs[:, kernel.JOB] = np.unique(pairs[:, kernel.JOB], return_inverse=True)
        job_of, count = pairs[:, kernel.JOB], len(self._jobs)
        ticks = [c.lengths.astype(float) * c.step for c in classes]
        cost = np.concatenate(
            [[], *(t * tick_values[c.members[0][0]] for c, t in zip(classes, ticks, strict=True))]
        )
        share = np.concatenate([[], *(c.shares(shop.budget) for c in classes)])
        weights, forced = weights[self._jobs], forced[self._jobs]
        cheapest = np.full(count, np.inf)
        np.minimum.at(cheapest, job_of, cost)
        cost += share * cheapest.sum() * _BUDGET_WORTH
        self._temperature_scale = (
            float(np.where(forced, cheapest, np.minimum(cheapest, weights)).sum() / max(1, count))
            or 1.0
        )
        weights += forced * (
            _MANDATORY * weights.max(initial=0) + cheapest + self._temperature_scale
        )
        self._machines = [min(len(c.members), len(c.jobs)) for c in classes]
        table = np.zeros((len(classes) + 1, 4), int)
        table[1:, kernel.FIRST_PAIR] = np.cumsum([len(c.jobs) for c in classes])
        table[1:, kernel.FIRST_MACHINE] = np.cumsum(self._machines)
        table[:-1, kernel.TIMED] = [c.has_releases for c in classes]
        np.maximum.at(
            table[:, kernel.WIDEST],
            pairs[:, kernel.CLASS],
            pairs[:, kernel.DUE] - pairs[:, kernel.RELEASE],
        )
        self._layout = kernel.AnnealingLayout(
            pairs,
            table,
            np.append(0, np.cumsum(np.bincount(job_of, minlength=count))),
            np.argsort(job_of, kind="stable"),
            np.append(
                0, np.cumsum(np.repeat([c.most_jobs for c in classes], self._machines))
            ).astype(int),
            weights,
            weights[job_of] - _IDLE_PRICE * np.minimum(cost, weights[job_of]),
            cost + self._temperature_scale * _LEAST_COST,
            share,
        )
        self._densest = np.argsort(
            -weights / (cheapest + self._temperature_scale * _LEAST_COST), kind="stable"
        )
        self._state = self._empty()
        self._heat = _HOT

    def _empty(self) -> "kernel.AnnealingState":
        slots, machines, jobs = (
            int(self._layout.first_slot[-1]),
            sum(self._machines),
            len(self._jobs),
        )
        return kernel.AnnealingState(
            np.zeros((slots + 1, 3), int),
            np.zeros(machines, int),
            np.full(jobs, -1),
            np.arange(jobs),
            np.arange(jobs),
            np.zeros(4),
            np.zeros(slots, int),
            np.zeros(machines, int),
            np.zeros((kernel.LIST_SIZE, 4), int),
            np.zeros((kernel.LIST_SIZE, 3), int),
            np.zeros(kernel.LIST_SIZE),
            np.array([jobs, 0, 0, 0]),
            np.zeros(1, int),
        )

    def start(self, sequences: Assignment, seconds: float) -> None:
        """Begin a run of `seconds`: keep what fits of `sequences`, and add other jobs greedily."""
        self._heat = max(_COLD, _HOT * min(1, seconds / (_SETTLING * len(self._jobs) or 1)))
        # If timelines are cut into intervals, we continue from our own schedule, since jobs of
        # another schedule could straddle the cuts.
        if self.is_sliced and self._reported < math.inf:
            return
        layout, placed = self._layout, [np.zeros((0, 2), int)]
        parts = {} if self.is_sliced else by_period(self._shop, sequences)
        for index, c in enumerate(self._classes if parts else ()):
            first, machine = layout.classes[index, [kernel.FIRST_PAIR, kernel.FIRST_MACHINE]]
            pair_of = np.full(len(self._shop), -1)
            pair_of[c.jobs] = np.arange(len(c.jobs)) + first
            used = [
                parts[machine_period] for machine_period in c.members if machine_period in parts
            ][: self._machines[index]]
            for number, jobs in enumerate(used, machine):
                pairs = pair_of[jobs][pair_of[jobs] >= 0][:: -1 if c.backward else 1]
                if not c.has_releases:
                    pairs = pairs[np.argsort(layout.pairs[pairs, kernel.DUE], kind="stable")]
                placed.append(np.column_stack((np.full(len(pairs), number), pairs)))
        self._state, self._reported = self._empty(), -1.0
        self._kernels.start_from(layout, self._state, np.concatenate(placed), self._densest)

    def run(self, seconds: float, first: float, last: float, seed: int) -> float:
        """Anneal for `seconds`, and return the effort spent.

        `first` and `last` are the fractions of the whole run done before and after this call.
        """
        hot, cold = (
            self._temperature_scale * self._heat * (_COLD / _HOT) ** share
            for share in (first, last)
        )
        self._kernels.anneal(
            self._layout, self._state, int(seconds / ANNEALING_STEP), hot, cold, seed
        )
        return float(self._state.counts[kernel.WORK] * ANNEALING_STEP)

    @property
    def finished(self) -> bool:
        """Whether every job that fits anywhere is placed."""
        return not self._state.counts[kernel.REJECTED]

    def take_improvement(self, final: bool) -> Assignment | None:
        """Returns the best schedule of this run, or None if it has been returned before."""
        state, layout = self._state, self._layout
        if state.totals[kernel.BEST] <= self._reported or (
            self.is_sliced and self._reported > 0 and not final
        ):
            return None
        self._reported = state.totals[kernel.BEST]
        jobs = self._jobs[layout.pairs[state.best_slots, kernel.JOB]].tolist()
        classes = np.repeat(np.arange(len(self._classes)), self._machines).tolist()
        spans = zip(classes, layout.first_slot.tolist(), state.best_size.tolist(), strict=False)
        return machine_sequences(
            self._shop, self._classes, ((c, jobs[first : first + size]) for c, first, size in spans)
        )


def _slices(c: MachineClass) -> list[MachineClass]:
    """Returns a machine class for each interval into which the timeline of `c` is cut.

    Returns [c] if the horizon is short or the jobs' time windows are long.
    """
    span = int(_SLICE * c.lengths.astype(float).mean()) + 1
    count = c.horizon // span
    if (
        not _FEWEST_SLICES <= count <= len(c.jobs)
        or (c.deadlines - c.releases).astype(float).mean() > _WINDOW_SLICES * span
    ):
        return [c]
    span, widest, parts = c.horizon // count + 1, int((c.deadlines - c.releases).max()), []
    for opens in range(0, c.horizon, span):
        near = c.only(np.arange(*c.releases.searchsorted([opens - widest, opens + span])))
        machine_periods = [(machine, time + opens * c.step) for machine, time in c.members]
        releases, deadlines = (
            np.maximum(near.releases, opens),
            np.minimum(near.deadlines, opens + span),
        )
        part = replace(near, members=machine_periods, releases=releases, deadlines=deadlines)
        parts.append(part.only(releases + near.lengths <= deadlines))
    return [part for part in parts if len(part.jobs)]


def _job_class_pairs(c: MachineClass, index: int) -> Array:
    grid = c.horizon // _LONGEST + 1
    releases, deadlines = c.releases // grid, c.deadlines // grid
    lengths = np.minimum(ceil_div(c.lengths, grid), deadlines - releases)
    return np.column_stack(
        (c.jobs, np.full(len(c.jobs), index), lengths, releases, deadlines)
    ).astype(int)
