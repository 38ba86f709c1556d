"""GREEDY of Epstein, Noga and Woeginger, and the offline optimum that it is measured against."""

import math
from dataclasses import dataclass

from rejsched.algorithms.outcome import Outcome
from rejsched.problems.errors import MAX_MACHINES
from rejsched.problems.numbers import Exact, Number, exact, whole
from rejsched.runtime.clock import Clock
from rejsched.shop.identical import CompletionData

RATIO = (2 + math.sqrt(3)) / 2


def exceeds_alpha_times(penalty: Exact, cost: int) -> bool:
    """Decide exactly whether penalty > alpha * cost, for alpha = (1 + sqrt 3) / 2."""
    return 2 * penalty > cost and (2 * penalty - cost) ** 2 > 3 * cost**2


@dataclass(frozen=True)
class Decision:
    """An online policy's decision on one job. It is true in a condition if the job was accepted."""

    accepted: bool
    machine: int | None = None  # machines are numbered from 0
    completion: int | None = None

    def __bool__(self) -> bool:
        return self.accepted


class Greedy:
    """GREEDY of Epstein, Noga and Woeginger, which accepts or rejects unit jobs as they arrive.

    Args:
        machines: How many machines there are.

    Call `decide`, or the object itself, with each job's penalty. `cost` is the objective so far,
    and `accepted` counts the jobs accepted.

    >>> policy = rs.algorithms.Greedy()
    >>> [bool(policy.decide(penalty)) for penalty in (2, 2, 3)], policy.cost
    ([True, False, True], 5)
    """

    def __init__(self, machines: int = 1) -> None:
        self.machines = whole(machines, "machines", 1, MAX_MACHINES)
        self.accepted = 0
        self.cost: Exact = 0

    def decide(self, penalty: Number) -> Decision:
        """Accept a job if its penalty exceeds (1 + sqrt 3)/2 times its earliest completion time.

        Returns whether it was `accepted`, and if so its `machine`, from 0, and `completion` time.

        >>> rs.algorithms.Greedy(machines=2).decide(1.5)
        Decision(accepted=True, machine=0, completion=1)
        """
        start, machine = divmod(self.accepted, self.machines)
        if penalty != math.inf and not exceeds_alpha_times(
            value := exact(penalty, "penalty"), start + 1
        ):
            self.cost += value
            return Decision(False)
        self.accepted += 1
        self.cost += start + 1
        return Decision(True, machine, start + 1)

    __call__ = decide


def greedy(data: CompletionData, clock: Clock) -> Outcome:
    accepted: list[int] = []
    for job, penalty in enumerate(clock.watch(data.penalties)):
        cost = (len(accepted) // data.machines + 1) * data.step_cost
        if job in data.mandatory or exceeds_alpha_times(penalty, cost):
            accepted.append(job)
    return Outcome([accepted[i :: data.machines] for i in range(data.machines)], RATIO)


def offline_optimum(data: CompletionData) -> Outcome:
    """Accept jobs by falling penalty, while running the next costs no more than its penalty."""
    m, accepted = data.machines, sorted(data.mandatory)
    optional = (job for job in range(len(data.penalties)) if job not in data.mandatory)
    for job in sorted(optional, key=data.penalties.__getitem__, reverse=True):
        if data.penalties[job] < (len(accepted) // m + 1) * data.step_cost:
            break
        accepted.append(job)
    return Outcome([accepted[i::m] for i in range(m)])
