"""DP and MDP of Beaumont et al.: fill machines in rounds, each optimally from the jobs left.

Let a round reach the share a of its optimum; a is 1 unless weights had to be rounded.

- On m identical machines, a round that fills k of them gains a * k / m of what is left to gain.
- On unlike machines, a round gains at least a times the weight of the jobs that an optimum runs on
  its machines and that we never run. So we gain a * (the optimum - our weight): the ratio is
  a / (1 + a). Two jobs attain 1/2: the first machine takes the only job that the second can run.
"""

from dataclasses import dataclass, field

import numpy as np

from rejsched.algorithms.outcome import CUT_SHORT, Outcome
from rejsched.algorithms.unlike import classes_of
from rejsched.bounds.quick import Bound
from rejsched.problems import DeadlineProblem
from rejsched.problems.errors import TooLarge
from rejsched.problems.numbers import whole
from rejsched.problems.schedule import Assignment
from rejsched.runtime.clock import Clock, OutOfTime
from rejsched.shop.arrays import Array, table_dtype
from rejsched.shop.classes import MachineClass, MachinePeriod, joined
from rejsched.shop.identical import DeadlineData
from rejsched.shop.shop import Shop
from rejsched.subroutines.lawler_moore import MAX_CELLS
from rejsched.subroutines.load_vectors import LoadProblem, cheapest, state_estimate
from rejsched.subroutines.one_machine import best_set

_ROUNDED = "weights were rounded to fit the table; the guarantee allows for it"

# These limit the tables for several machines at once, to a few seconds or some hundred megabytes.
_TABLE_CELLS = 10**7
_TABLE_STEPS = 5 * 10**8  # the limit on cells times jobs
_ESTIMATED_STATES = 5 * 10**6  # the limit on load vectors, as estimated before pruning
_KEPT_STATES = 10**6
_MOST_AXES = 30  # a table for more machines than this is far past every limit anyway
_ROUND_DOWN = 1 - 1e-12  # this factor keeps floating-point error from overstating a guarantee
_CELLS_PER_STATE = 300  # numpy fills this many cells while Python handles one vector of loads


def dp(data: DeadlineData, clock: Clock) -> Outcome:
    """Solve for one machine, optimally unless times and weights are both too fine for a table."""
    outcome = mdp(data, clock, kappa=1, ties="early")
    if outcome.guarantee != 1:
        return outcome
    # Duals equal to the weights make the checker run this same program.
    value = data.weight(outcome.machines)
    most = value - data.weight([data.instant])
    certificate = {"kind": "job-prices", "unit": "1", "prices": data.weights, "most": most}
    return Outcome(outcome.machines, 1, (Bound(value, certificate),))


def mdp(data: DeadlineData | Shop, clock: Clock, kappa: int, ties: str) -> Outcome:
    """Run MDP, in which each round fills up to `kappa` identical machines at once."""
    if isinstance(data, DeadlineData):
        rounds = _fill(data, kappa, ties, MAX_CELLS / data.machines, clock)
        return Outcome(rounds.sequences, 1 - rounds.missed or None, notes=rounds.notes)
    classes = classes_of(data)
    cells = MAX_CELLS / max(1, sum(len(found.members) for found in classes))
    filled: list[tuple[MachinePeriod, list[int]]] = []
    rounds, share, taken = _Filling(), 1.0, np.zeros(len(data), bool)
    for found in classes:
        rest = found.only(~taken[found.jobs])
        rounds = _fill(_as_identical(rest, data), kappa, ties, cells, clock)
        for machine_period, sequence in zip(found.members, rounds.sequences, strict=False):
            filled.append((machine_period, rest.jobs[sequence].tolist()))
            taken[rest.jobs[sequence]] = True
        rounds.share = share = min(share, rounds.share)
        if not rounds.finished:
            break
    if len(classes) == 1:
        guarantee = 1 - rounds.missed
    else:
        guarantee = share / (1 + share) if rounds.finished else 0
    return Outcome(joined(data, filled), guarantee or None, notes=rounds.notes)


def _as_identical(found: MachineClass, shop: Shop) -> DeadlineData:
    sizes, weights = found.lengths.tolist(), [shop.weights[job] for job in found.jobs.tolist()]
    work = sum(sizes)
    deadlines = [min(deadline, work) for deadline in found.deadlines.tolist()]
    return DeadlineData(sizes, deadlines, weights, len(found.members))


@dataclass
class _Filling:
    """The sequences and the guarantee from filling identical machines in rounds."""

    sequences: Assignment = field(default_factory=list)
    missed: float = 1.0  # the most that is lost, as a share of the optimum
    share: float = 1.0  # the least share of its own optimum that a round reached
    finished: bool = True

    @property
    def notes(self) -> tuple[str, ...]:
        notes = () if self.finished else (CUT_SHORT,)
        return (*notes, _ROUNDED) if self.share < 1 else notes


def _fill(data: DeadlineData, kappa: int, ties: str, cells: float, clock: Clock) -> _Filling:
    m, jobs = data.machines, [job for job in data.candidates if data.weights[job]]
    done = _Filling()
    try:
        while jobs and len(done.sequences) < m:
            clock.check()
            count, share = min(kappa, m - len(done.sequences)), 1.0
            if count > 1:
                filled = _several_machines(data, jobs, count, clock)
            else:
                found = best_set(*data.columns(jobs), cells, clock, late=ties == "late")
                filled = [[jobs[i] for i in found.jobs]]
                if data.weight(filled) < found.bound:
                    share = data.weight(filled) / found.bound * _ROUND_DOWN
            done.sequences += filled
            done.missed *= 1 - share * count / m
            done.share = min(done.share, share)
            taken = {job for sequence in filled for job in sequence}
            jobs = [job for job in jobs if job not in taken]
        rounds, last = divmod(
            m - len(done.sequences), kappa
        )  # rounds with no job left lose nothing
        done.missed *= (1 - min(kappa, m) / m) ** rounds * (1 - last / m)
    except OutOfTime:
        done.finished = False
    first, *others = done.sequences or [[]]
    done.sequences = [data.instant + first, *others]
    return done


def _several_machines(data: DeadlineData, jobs: list[int], count: int, clock: Clock) -> Assignment:
    """Solve equation (12) by a full table or, if that is larger, over the loads that occur."""
    horizon = data.deadlines[jobs[-1]]
    cells = (horizon + 1) ** min(count, _MOST_AXES)
    states = state_estimate(len(jobs), count, horizon)
    affordable = min(_TABLE_CELLS, _TABLE_STEPS / len(jobs), _CELLS_PER_STATE * states)
    if cells <= affordable and data.weight([jobs]) < 2**61:
        return _full_table(data, jobs, count, clock)
    try:
        if states <= _ESTIMATED_STATES:
            task = LoadProblem(data.sizes, data.weights, count, data.deadlines)
            return cheapest(task, jobs, data.weight([jobs]) + 1, _KEPT_STATES, clock) or []
    except TooLarge:
        pass
    raise TooLarge(
        f"the table for {count} machines at once is too large; lower kappa, or round the times"
    )


def _full_table(data: DeadlineData, jobs: list[int], count: int, clock: Clock) -> Assignment:
    best: Array = np.zeros(
        (data.deadlines[jobs[-1]] + 1,) * count, table_dtype(data.weight([jobs]) + 1)
    )
    # For each job and cell, this has the machine that runs the job, from 1, or 0 for rejection.
    choices = []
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
    sequences: Assignment = [[] for _ in range(count)]
    for job, choice in zip(reversed(jobs), reversed(choices), strict=True):
        if max(cell) < len(choice) and (machine := int(choice[tuple(cell)])):
            sequences[machine - 1].insert(0, job)
            cell[machine - 1] -= data.sizes[job]
    return sequences


def tight_family(machines: int) -> DeadlineProblem:
    """The instance of Beaumont et al., Table III, on which MDP gets no more than its guarantee.

    Args:
        machines: From 2 to 30.

    Returns:
        A `DeadlineProblem` in which all jobs can be on time. Solve it with `ties="late"`.

    >>> problem = rs.algorithms.tight_family(2)
    >>> rs.solve(problem, "mdp", ties="late").objective, rs.solve(problem).objective
    (3, 4)
    """
    m = whole(machines, "machines", 2, 30)
    first = (m - 1) ** (m - 1)
    later = [(m - 1) ** (m - i) * m ** (i - 2) for i in range(2, m + 1)]
    jobs = [(first, first)] * m + [(p, m * p) for p in later for _ in range(m)]
    return DeadlineProblem([p for p, _ in jobs], [d for _, d in jobs], m)
