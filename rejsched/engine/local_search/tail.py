"""The last jobs on identical machines, by a beam search from the last deadline back.

They are the hard part of a packing, as every machine should end just on a deadline.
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
    worth: float = math.inf  # in units of time: how much idleness it may cause and still be run


def place_tail(
    jobs: Sequence[Job], before: int, count: int, width: int, effort: Effort
) -> tuple[dict[int, int], int]:
    """A machine for each job that is run, and how much time that leaves for earlier jobs.

    `jobs` are in deadline order, and the earlier ones are due by `before`. Floating point is
    enough, as the packing is checked afterwards.
    """
    # For each state of the beam: until when each machine is free, and the worth of jobs left out.
    free, lost = np.full((1, count), float(jobs[-1].deadline)), np.zeros(1)
    choices = np.eye(count + 1, count)  # a row for each machine, and one for leaving the job out
    hashing = np.arange(1.0, count + 1) ** 1.5  # uneven factors, so that equal states sort together
    caps, moves = [before, *(job.deadline for job in jobs[:-1])], []
    for job, cap in zip(reversed(jobs), reversed(caps), strict=True):
        effort.checkpoint()
        effort.spend(BEAM_LEVEL.of(free.size * count))
        grown = np.minimum(free[:, None] - job.size * choices, float(cap)).reshape(-1, count)
        losses = (lost[:, None] + [*[0] * count, job.worth]).ravel()
        ordered = np.sort(grown, axis=1)  # machines are alike, so this tells states apart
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
