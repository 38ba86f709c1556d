"""DP and MDP of Beaumont et al.: fill machines in rounds, each optimally from the jobs left."""

import numpy as np

from rejsched.algorithms.outcome import CUT_SHORT, Outcome
from rejsched.bounds.quick import Bound
from rejsched.kernels.arrays import Array, table_dtype
from rejsched.kernels.listing import Machines
from rejsched.kernels.load_vectors import Task, cheapest, state_estimate
from rejsched.kernels.one_machine import best_set
from rejsched.kernels.tables import MAX_CELLS
from rejsched.problems import DeadlineData, DeadlineProblem
from rejsched.problems.errors import TooLarge
from rejsched.problems.numbers import whole
from rejsched.runtime.clock import Clock, OutOfTime


def dp(data: DeadlineData, clock: Clock) -> Outcome:
    """One machine. Optimal, unless the times and the weights are both too fine for a table."""
    outcome = mdp(data, clock, kappa=1, ties="early")
    if outcome.guarantee != 1:
        return outcome
    # Prices equal to the weights make the checker run this same program.
    value = data.weight(outcome.machines)
    most = value - data.weight([data.instant])
    certificate = {"kind": "job-prices", "unit": "1", "prices": data.weights, "most": most}
    return Outcome(outcome.machines, 1, (Bound(value, certificate),))


def mdp(data: DeadlineData, clock: Clock, kappa: int, ties: str) -> Outcome:
    """A round on k machines with the share a of its optimum gains a * k / m of what is left."""
    m, jobs = data.machines, [job for job in data.candidates if data.weights[job]]
    rows: Machines = []
    missed, notes = 1.0, set()
    try:
        while jobs and len(rows) < m:
            clock.check()
            count, share = min(kappa, m - len(rows)), 1.0
            if count > 1:
                filled = _several_machines(data, jobs, count, clock)
            else:
                found = best_set(*data.columns(jobs), MAX_CELLS / m, clock, late=ties == "late")
                filled = [[jobs[i] for i in found.jobs]]
                if data.weight(filled) < found.bound:
                    share = data.weight(filled) / found.bound * (1 - 1e-12)
                    notes.add("weights were rounded to fit the table; the guarantee allows for it")
            rows += filled
            missed *= 1 - share * count / m
            taken = {job for row in filled for job in row}
            jobs = [job for job in jobs if job not in taken]
        rounds, last = divmod(m - len(rows), kappa)  # rounds with no job left lose nothing
        missed *= (1 - min(kappa, m) / m) ** rounds * (1 - last / m)
    except OutOfTime:
        notes.add(CUT_SHORT)
    first, *others = rows or [[]]
    return Outcome([data.instant + first, *others], 1 - missed or None, notes=tuple(sorted(notes)))


def _several_machines(data: DeadlineData, jobs: list[int], count: int, clock: Clock) -> Machines:
    """Equation (12): as a full table or, where that is larger, over the loads that occur."""
    horizon = data.deadlines[jobs[-1]]
    cells = (horizon + 1) ** min(count, 30)
    states = state_estimate(len(jobs), count, horizon)
    if cells <= min(10**7, 5 * 10**8 / len(jobs), 300 * states) and data.weight([jobs]) < 2**61:
        return _full_table(data, jobs, count, clock)
    try:
        if states <= 5 * 10**6:
            task = Task(data.sizes, data.weights, count, data.deadlines)
            return cheapest(task, jobs, data.weight([jobs]) + 1, 10**6, clock) or []
    except TooLarge:
        pass
    raise TooLarge(
        f"the table for {count} machines at once is too large; lower kappa, or round the times"
    )


def _full_table(data: DeadlineData, jobs: list[int], count: int, clock: Clock) -> Machines:
    best: Array = np.zeros(
        (data.deadlines[jobs[-1]] + 1,) * count, table_dtype(data.weight([jobs]) + 1)
    )
    choices = []  # for each job and cell: the machine that it ends on, from 1; 0 if rejected
    for job in clock.watch(jobs):
        size, reach = data.sizes[job], data.deadlines[job] + 1
        live = best[(slice(reach),) * count]
        before, choice = live + data.weights[job], np.zeros(live.shape, np.uint8)
        for machine in range(count):
            old, new = live.swapaxes(0, machine)[size:], before.swapaxes(0, machine)[: reach - size]
            choice.swapaxes(0, machine)[size:][new > old] = machine + 1
            np.maximum(old, new, out=old)
        choices.append(choice)
    cell = [int(time) for time in np.unravel_index(best.argmax(), best.shape)]
    rows: Machines = [[] for _ in range(count)]
    for job, choice in zip(reversed(jobs), reversed(choices), strict=True):
        if max(cell) < len(choice) and (machine := int(choice[tuple(cell)])):
            rows[machine - 1].insert(0, job)
            cell[machine - 1] -= data.sizes[job]
    return rows


def tight_family(machines: int) -> DeadlineProblem:
    """Table III. All jobs can be on time, yet `mdp` with `ties="late"` gets just its guarantee."""
    m = whole(machines, "machines", 2, 30)
    first = (m - 1) ** (m - 1)
    later = [(m - 1) ** (m - i) * m ** (i - 2) for i in range(2, m + 1)]
    jobs = [(first, first)] * m + [(p, m * p) for p in later for _ in range(m)]
    return DeadlineProblem([p for p, _ in jobs], [d for _, d in jobs], m)
