"""Assigns the jobs with the latest deadlines to identical machines, by a backward beam search.

These jobs are the hardest to place, since every machine should finish exactly at a deadline.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rejsched.engine.effort_rates import BEAM_LEVEL
from rejsched.runtime.effort import Effort


class Job(NamedTuple):
    number: int
    size: int
    deadline: int
    worth: float = math.inf  # The job is worth running if it causes at most this much idle time.


def place_tail(
    jobs: Sequence[Job], before: int, count: int, width: int, effort: Effort
) -> tuple[dict[int, int], int]:
    """Returns ({job: machine} for the jobs placed, total machine time left for earlier jobs).

    `jobs` are in deadline order. "Earlier jobs" are not among them, and are due by `before`.
    Floating point is enough, as the packing is checked afterwards.
    """
    # Jobs are placed backward in time. A beam state holds `free`, the end of each machine's unused
    # time, and `lost`, the total worth of the jobs left out.
    free, lost = np.full((1, count), float(jobs[-1].deadline)), np.zeros(1)
    # A row per choice for a job: one for each machine, and a last one for leaving the job out.
    choices = np.eye(count + 1, count)
    # A state's hash is its dot product with `hashing`. Sorting by hash puts duplicates together.
    hashing = np.arange(1.0, count + 1) ** 1.5
    caps, moves = [before, *(job.deadline for job in jobs[:-1])], []
    for job, cap in zip(reversed(jobs), reversed(caps), strict=True):
        effort.checkpoint()
        effort.spend(BEAM_LEVEL.of(free.size * count))
        grown = np.minimum(free[:, None] - job.size * choices, float(cap)).reshape(-1, count)
        losses = (lost[:, None] + [*[0] * count, job.worth]).ravel()
        # Machines are identical, so states that differ only by permuting machines are equal.
        ordered = np.sort(grown, axis=1)
        order = np.lexsort((ordered @ hashing, ordered[:, -1], losses - grown.sum(axis=1)))
        new = np.append(True, (ordered[order[1:]] != ordered[order[:-1]]).any(axis=1))
        moves.append(order[new & (losses[order] < math.inf)][:width])
        free, lost = grown[moves[-1]], losses[moves[-1]]
    machines, state = {}, 0
    for job, kept in zip(jobs, reversed(moves), strict=True):
        state, machine = divmod(int(kept[state]), count + 1)
        if machine < count:
            machines[job.number] = machine
    return machines, int(free[0].sum())
