"""A first schedule for any shop: append each job in turn to the machine that suits it best."""

import heapq
import math
from collections.abc import Iterable

import numpy as np

from rejsched.kernels.listing import Machines
from rejsched.problems.shop import Shop
from rejsched.runtime.clock import Clock

_TYPES_TRIED = 12  # for each job, its quickest types of machine, or all until one fits


def appended(shop: Shop, jobs: Iterable[int], clock: Clock, *, thrifty: bool = False) -> Machines:
    """The best machine ends the job soon and in little time; if `thrifty`, on the least energy.

    A job that fits at the end of no machine is left out, as are all once the clock has run out.
    """
    rows: Machines = [[] for _ in shop.type_of]
    free = [[(0, machine) for machine in kind.machines] for kind in shop.types]
    places = [kind.calendar.earliest for kind in shop.types]
    rates = [kind.rate for kind in shop.types]
    p, r, d = (
        np.array([getattr(t, name) for t in shop.types]).T
        for name in ("lengths", "releases", "deadlines")
    )
    quickest, room = np.argsort(p, axis=1, kind="stable"), shop.budget
    care = math.isqrt(len(shop) // len(rows)) + 1  # time that a job wastes delays many others
    for job in jobs:
        if clock.expired:
            break
        lengths, releases, deadlines = p[job].tolist(), r[job].tolist(), d[job].tolist()
        options: list[tuple[int, int, int, int]] = []
        for t in quickest[job].tolist():
            length, ready = lengths[t], max(free[t][0][0], releases[t])
            if (
                length < 0
                or ready + length > deadlines[t]
                or (room is not None and length * rates[t] > room)
            ):
                continue
            if (run := places[t](ready, length, shop.pause)) and run[1] <= deadlines[t]:
                options.append((thrifty * length * rates[t], run[1] + care * length, t, run[1]))
                if len(options) == _TYPES_TRIED and not thrifty:
                    break
        if options:
            *_, t, end = min(options)
            rows[machine := free[t][0][1]].append(job)
            heapq.heapreplace(free[t], (end, machine))
            room = room and room - lengths[t] * rates[t]
    return rows


def in_natural_order(shop: Shop, jobs: Iterable[int]) -> list[int]:
    """By deadline; or, where the makespan counts, by release date and then the longest first."""
    index = np.fromiter(jobs, int)
    p, r, d = (
        np.array([getattr(kind, name)[index] for kind in shop.types], float)
        for name in ("lengths", "releases", "deadlines")
    )
    shortest, release = (np.where(p < 0, np.inf, c).min(axis=0) for c in (p, r))
    due = np.where(p < 0, 0, d).max(axis=0) * (shop.rate is None)
    return list(index[np.lexsort((index, -shortest, release, due))].tolist())


def mandatory_only(shop: Shop, clock: Clock) -> Machines | None:
    """None if this simple rule cannot place them all."""
    jobs = in_natural_order(shop, shop.mandatory)
    for thrifty in (False, True)[: 1 + (shop.budget is not None)]:
        rows = appended(shop, jobs, clock, thrifty=thrifty)
        if sum(map(len, rows)) == len(jobs):
            return rows
    return None
