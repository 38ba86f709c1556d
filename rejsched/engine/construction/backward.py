"""For deadlines on identical machines: choose jobs as if for one fast machine, then place them."""

import heapq
import random
from collections.abc import Iterator, Sequence

import numpy as np

from rejsched.bounds.time_prices import TimePrices
from rejsched.engine.construction.resplit import Resplitter
from rejsched.problems.schedule import Assignment
from rejsched.runtime.clock import Clock
from rejsched.shop.identical import DeadlineData
from rejsched.subroutines.list_scheduling import load
from rejsched.subroutines.one_machine import moore_hodgson

# When a machine's jobs are chosen afresh, this many rejected jobs are considered too.
_CANDIDATES = 300
# Keeps rounding from excluding a job whose weight equals the dual value of its processing time.
_TOLERANCE = 1e-6
# The number of random restarts is at most (jobs on the first machine) / _JOBS_PER_RESTART.
_JOBS_PER_RESTART = 4
_RESTART_JOBS = 3 * 10**5  # Restarts * jobs is at most _RESTART_JOBS, to limit the running time.
# Redistributing the jobs of a few machines stops after this many tries in a row without gain.
_PATIENCE = 5
# `promising` keeps (_OVERSUPPLY * n + _CANDIDATES) jobs, where n jobs have a weight of at least the
# dual value of their processing time. It keeps more than n because the duals are rough.
_OVERSUPPLY = 1.5


def backward(
    jobs: list[int], data: DeadlineData, urgency: Sequence[float], clock: Clock
) -> Assignment:
    """Returns a list schedule built backward in time from the last deadline, most urgent job first.

    A job becomes available once time has fallen to its deadline. `jobs` must be in deadline order.
    """
    sizes, deadlines = data.sizes, data.deadlines
    waiting = len(jobs)
    ready: list[tuple[float, int]] = []
    free = [(-deadlines[jobs[-1]] if jobs else 0, i) for i in range(min(data.machines, waiting))]
    sequences: Assignment = [[] for _ in range(data.machines)]
    while (waiting or ready) and not clock.expired:
        time, machine = -free[0][0], free[0][1]
        if not ready:
            time = min(time, deadlines[jobs[waiting - 1]])
        while waiting and deadlines[jobs[waiting - 1]] >= time:
            waiting -= 1
            heapq.heappush(ready, (-urgency[waiting], jobs[waiting]))
        job = heapq.heappop(ready)[1]
        time = min(time, deadlines[job])
        if sizes[job] <= time:
            sequences[machine].append(job)
            heapq.heapreplace(free, (sizes[job] - time, machine))
    return [sequence[::-1] for sequence in sequences]


def densest_first(data: DeadlineData, jobs: list[int], clock: Clock) -> Assignment:
    return backward(jobs, data, [data.weights[job] / data.sizes[job] for job in jobs], clock)


def promising(data: DeadlineData, prices: TimePrices) -> list[int]:
    """Returns, in deadline order, the jobs of highest weight / (dual value of processing time)."""
    p, d, w = (np.array(column, float) for column in (data.sizes, data.deadlines, data.weights))
    jobs = np.flatnonzero((p > 0) & (p <= d) & (w > 0))
    costs = prices.time_costs([*map(min, data.sizes, data.deadlines)], data.deadlines)[jobs]
    ratios = costs.astype(float) / prices.scale / w[jobs]
    count = _CANDIDATES + int(_OVERSUPPLY * np.count_nonzero(ratios <= 1 + _TOLERANCE))
    kept = [
        j
        for j in jobs[np.argsort(ratios, kind="stable")[:count]].tolist()
        if data.sizes[j] <= data.deadlines[j]
    ]
    return sorted(kept, key=data.deadlines.__getitem__)


def greedy_schedules(
    data: DeadlineData,
    jobs: list[int],
    best: Assignment,
    prices: TimePrices,
    rng: random.Random,
    clock: Clock,
) -> Iterator[Assignment]:
    """Yield greedy schedules: more of them where machines are too full for column generation."""
    clock.check()
    p, d, w = data.columns(jobs)
    surplus = np.array(w, float) - prices.time_costs(p, d).astype(float) / prices.scale
    noise = np.random.default_rng(rng.getrandbits(32))
    ranked = [jobs[i] for i in np.lexsort((noise.random(len(jobs)), -surplus))]
    splitter = Resplitter(data.sizes, data.deadlines, data.weights, rng, clock)
    m, mean = data.machines, sum(p) // len(p)
    best = _traded(best, ranked, splitter)
    yield best
    restarts = min(len(best[0]) // _JOBS_PER_RESTART, _RESTART_JOBS // len(jobs)) if m > 1 else 0
    for attempt in range(1 + restarts):
        clock.check()
        # Jobs are chosen as if for one machine m times as fast. They seldom split perfectly over m
        # machines, so some capacity is held back.
        spare = int(rng.random() * (m - 1) * mean) if attempt else 0
        kept = moore_hodgson(p, [max(deadline, m * deadline - spare) for deadline in d], w)
        # Working backwards, the longest jobs are placed first, which leaves the short ones to even
        # out the start of the schedule.
        blur = 1 if attempt % 2 else 0  # Odd attempts add noise to the longest-first order.
        urgency = [p[i] * (1 + blur * rng.random()) for i in kept]
        clock.check()
        sequences = backward([jobs[i] for i in kept], data, urgency, clock)
        yield sequences
        sequences = _traded(sequences, ranked, splitter)
        yield sequences
        best = max(best, sequences, key=data.weight)
    placed = {job for sequence in best for job in sequence}
    for _ in splitter.improve(best, [job for job in jobs if job not in placed], _PATIENCE):
        yield best


def _traded(sequences: Assignment, ranked: list[int], splitter: Resplitter) -> Assignment:
    """Returns the schedule after refilling each machine in turn.

    A refill chooses among the machine's own jobs and the first rejected jobs in `ranked`.
    """
    placed = {job for sequence in sequences for job in sequence}
    rejected = [job for job in ranked if job not in placed]
    sequences = list(sequences)
    for i, sequence in enumerate(sequences):
        if rejected and not splitter.clock.expired:
            [new], left = splitter.fill(sequence + rejected[:_CANDIDATES], 1)
            if load(new, splitter.weights) >= load(sequence, splitter.weights):
                sequences[i], rejected[:_CANDIDATES] = new, left
    return sequences
