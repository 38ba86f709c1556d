"""Few jobs with many digits: tables by time and floating point cannot close the last gap."""

from contextlib import suppress

from rejsched.exact.incumbent import Incumbent
from rejsched.kernels.load_vectors import Task, cheapest
from rejsched.problems.errors import TooLarge
from rejsched.runtime.clock import Clock

FEW_JOBS = 40


def exhaust(task: Task, order: list[int], best: Incumbent, clock: Clock, *, last: bool) -> None:
    """Try the program over machine loads: briefly before the LP, in earnest as a last resort."""
    fine = sum(task.sizes[j] for j in order) > 10**6 or max(task.penalties) > 10**12
    if not (last or fine):
        return
    with suppress(TooLarge):
        if rows := cheapest(task, order, best.cost, 10**6 if last else 30_000, clock):
            best.offer(rows)
        best.prove(best.cost)
