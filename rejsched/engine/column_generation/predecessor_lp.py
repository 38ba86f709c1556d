"""First duals for the makespan with setups, from an LP in which each job picks its predecessor.

    minimise    the makespan
    subject to  each job has a predecessor, which may be the start of a machine
                on each machine type, a job is followed at most as often as it runs there
                each machine starts at most once
                each machine type's setups and jobs fit in the makespan

The LP allows cycles, so it is weak if a machine runs few jobs. It proves nothing by itself: its
duals go to the pricer, which turns them into a bound.
"""

import math

import numpy as np

from rejsched.engine import effort_rates
from rejsched.problems.schedule import Assignment
from rejsched.runtime.effort import Effort
from rejsched.shop.arrays import Array
from rejsched.shop.shop import MachineType, Shop
from rejsched.solver.incremental import GrowingLp

_JOBS_PER_MACHINE = 8  # With fewer, the master LP converges quickly and gives a better bound.
_MOST_ROWS = 6000  # With more (machine type, job) rows, the LP takes many seconds.
_MOST_ARCS = 2 * 10**6  # This limits the table of all (machine type, predecessor, job) triples.
_FIRST_ARCS = 12  # At first, each job has this many of its shortest arcs.
_NEW_ARCS = 3  # Each round gives a job at most this many more.
_TOLERANCE = 1e-6


def suits(shop: Shop) -> bool:
    """Whether only the makespan counts, and machines run many jobs that seldom share a family."""
    jobs, rows = len(shop), len(shop) * len(shop.types)
    if not (shop.makespan_cost and shop.only_feasibility and len(shop.mandatory) == jobs):
        return False
    if (
        rows > _MOST_ROWS
        or rows * jobs > _MOST_ARCS
        or jobs < _JOBS_PER_MACHINE * len(shop.type_of)
    ):
        return False
    return all(
        each.setups and 2 * len(each.setups.present) >= jobs and each.calendar.opens == [0]
        for each in shop.types
    )


def solve(shop: Shop, known: Assignment, effort: Effort) -> tuple[float, Array]:
    """Return the LP's makespan and the jobs' duals. `known` is a schedule of all the jobs."""
    jobs, types = len(shop), len(shop.types)
    # times[job, type, predecessor] is the job's setup and length. Predecessor `jobs` is the start.
    times = np.stack([_arc_times(each).T for each in shop.types], axis=1)
    unit = float(times.min(axis=(1, 2)).mean()) or 1.0
    times /= unit
    machines = np.array([len(each.machines) for each in shop.types])
    lp = GrowingLp()
    covers = lp.add_rows(np.ones(jobs), np.ones(jobs))
    limits = np.column_stack((np.zeros((types, jobs)), machines)).ravel()
    flows = lp.add_rows(np.full(len(limits), -math.inf), limits).reshape(types, jobs + 1)
    loads = lp.add_rows(np.full(types, -math.inf), np.zeros(types))
    # Minimising the total capacity in place of the makespan keeps the duals near 1.
    lp.add_columns(np.array([machines.sum()]), [0], loads, -machines)
    new = _lowest(times, _FIRST_ARCS, math.inf)
    for machine, sequence in enumerate(known):
        new[sequence, shop.types.index(shop.type_of[machine]), [jobs, *sequence][:-1]] = True
    while True:
        job, on, after = np.nonzero(new)
        rows = np.column_stack((covers[job], flows[on, job], flows[on, after], loads[on]))
        values = np.column_stack((np.tile([1, -1, 1], (len(job), 1)), times[new]))
        lp.add_columns(np.zeros(len(job)), 4 * np.arange(len(job)), rows.ravel(), values.ravel())
        effort.checkpoint()
        found = lp.solve(effort.clock)
        effort.spend(effort_rates.PREDECESSOR_LP.of(times.size))
        effort.spend(effort_rates.SMALL_LP_PIVOT * found.pivots)
        flow, rates = found.duals[flows], np.maximum(-found.duals[loads], _TOLERANCE**2)
        own = found.duals[covers][:, None] - flow[:, :jobs].T
        new = _lowest(times * rates[:, None] - flow - own[:, :, None], _NEW_ARCS, -_TOLERANCE)
        if not new.any():
            return float(found.x[0] * unit), found.duals[covers].clip(0) * unit


def _arc_times(machine_type: MachineType) -> Array:
    """Return setup + length for each predecessor (a row) and job. It is infinite if not allowed."""
    assert machine_type.setups
    family, lengths = machine_type.setups.family, machine_type.lengths.astype(float)
    setups = np.vstack((machine_type.setups.table(family), machine_type.setups.first[family]))
    times = setups.astype(float) + np.where(lengths < 0, np.inf, lengths)
    times[:-1][lengths < 0] = np.inf
    np.fill_diagonal(times, np.inf)
    return np.asarray(times)


def _lowest(values: Array, count: int, limit: float) -> Array:
    """Mark each job's `count` lowest values, as far as they are below `limit`."""
    rows = values.reshape(len(values), -1)
    count = min(count, rows.shape[1])
    marked = np.zeros(rows.shape, bool)
    np.put_along_axis(marked, np.argpartition(rows, count - 1)[:, :count], True, axis=1)
    return np.asarray((marked & (rows < limit)).reshape(values.shape))
