"""The adversary of Lemma 6 of Epstein, Noga and Woeginger, on any number of machines.

Each penalty is just high enough that rejecting the job would cost R times the optimum, by
inequality (7). The sequence ends with a job that is no cheaper to accept than to reject.
"""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from rejsched.algorithms.greedy import offline_optimum
from rejsched.kernels.arrays import ceil_div, integers
from rejsched.problems import CompletionProblem, InputError
from rejsched.problems.numbers import Exact, Number, exact, spell, tidy, whole


def adversary_penalties(ratio: Number, machines: int = 1, decimals: int = 12) -> list[Exact]:
    """The smallest penalties, rounded up to `decimals`, that force `ratio` on any online policy.

    Raises `InputError` if the sequence does not end within 1,000 jobs a machine.
    """
    top, bottom = exact(ratio, "ratio").as_integer_ratio()
    m, one = whole(machines, "machines", 1, 100), 10 ** whole(decimals, "decimals", 0, 30)
    if top < bottom:
        raise InputError("the ratio must be at least 1")
    limit = 1000 * m
    largest = 1000 * limit * one
    ends = integers([(place // m + 1) * one for place in range(limit)], largest)
    dearest_first, penalties, online = ends[:0], [], 0
    for k in range(limit):
        # A penalty that meets (7) is high enough for the optimum to accept the new job.
        optimum = one + int(np.minimum(dearest_first, ends[1 : k + 1]).sum())
        penalty = max(0, ceil_div(top * optimum, bottom) - online)
        penalties.append(tidy(Fraction(penalty, one)))
        if penalty <= ends[k]:
            return penalties
        online += int(ends[k])
        capped = min(penalty, 1000 * one)  # no completion time is later
        dearest_first = np.insert(dearest_first, int((dearest_first > capped).sum()), capped)
    raise InputError(f"the adversary cannot force the ratio {spell(Fraction(top, bottom))}")


@dataclass(frozen=True)
class Game:
    problem: CompletionProblem  # the jobs that were sent
    cost: Exact  # of the policy
    optimum: Exact

    @property
    def ratio(self) -> Fraction:
        return Fraction(self.cost, self.optimum)


def play_adversary(
    policy: Callable[[Exact], object], ratio: Number = 1.63902, machines: int = 1
) -> Game:
    """Send penalties to `policy`, which answers true to accept, until it is `ratio` times off."""
    sent: list[Exact] = []
    cost: Exact = 0
    for place, penalty in enumerate(adversary_penalties(ratio, machines)):
        sent.append(penalty)
        if not policy(penalty):
            cost += penalty
            break
        cost += place // machines + 1
    problem = CompletionProblem(sent, machines)
    rows = offline_optimum(problem.integers).machines
    optimum = sum(sent) + sum(end - sent[job] for row in rows for end, job in enumerate(row, 1))
    return Game(problem, tidy(cost), tidy(optimum))
