"""The adversary of Lemma 6 of Epstein, Noga and Woeginger, on any number of machines.

Each penalty is just high enough that rejecting the job would cost R times the optimum, by
inequality (7). The sequence ends with a job that is no cheaper to accept than to reject.
"""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import cache

import numpy as np

from rejsched.algorithms.greedy import offline_optimum
from rejsched.problems import CompletionProblem, InputError
from rejsched.problems.numbers import Exact, Number, exact, spell, tidy, whole
from rejsched.shop.arrays import ceil_div, integers
from rejsched.shop.identical import completion_data

# The adversary forces this ratio with 236 jobs. A slightly higher one takes three times as many.
_ONE_MACHINE_RATIO = Fraction("1.63902")
# The sequence grows with the number of machines, and the time to build it with the square.
_MOST_MACHINES = 1000


def adversary_penalties(
    ratio: Number, machines: int = 1, decimals: int = 9, most_jobs: int = 2500
) -> list[Exact]:
    """The job sequence that forces a competitive ratio on every online policy for unit jobs.

    Args:
        ratio: The ratio to force.
        machines: How many machines there are.
        decimals: Each penalty is the smallest that serves, rounded up to this many decimals.
        most_jobs: If the sequence has not ended after this many jobs, `InputError` is raised.

    Returns:
        The penalties in order of arrival, as ints and Fractions.

    >>> len(rs.algorithms.adversary_penalties(1.63, decimals=2))
    44
    """
    top, bottom = exact(ratio, "ratio").as_integer_ratio()
    m, one = (
        whole(machines, "machines", 1, _MOST_MACHINES),
        10 ** whole(decimals, "decimals", 0, 30),
    )
    limit = whole(most_jobs, "most_jobs", 1, 10**6)
    if top < bottom:
        raise InputError("the ratio must be at least 1")
    ends = integers([(position // m + 1) * one for position in range(limit)], limit * limit * one)
    negated = np.zeros_like(ends)  # the penalties so far, negated so that the highest comes first
    penalties, online = [], 0
    for k in range(limit):
        # A penalty that meets (7) is high enough for the optimum to accept the new job.
        optimum = one + int(np.minimum(-negated[:k], ends[1 : k + 1]).sum())
        penalties.append(max(0, ceil_div(top * optimum, bottom) - online))
        if penalties[k] <= int(ends[k]):
            return [tidy(Fraction(penalty, one)) for penalty in penalties]
        online += int(ends[k])
        # No job ends after `limit`, so a higher penalty acts the same.
        negated_penalty = -min(penalties[k], limit * one)
        position = int(negated[:k].searchsorted(negated_penalty))
        negated[position + 1 : k + 1] = negated[position:k]
        negated[position] = negated_penalty
    shown = spell(Fraction(top, bottom))
    raise InputError(f"the adversary cannot force the ratio {shown} within {limit:,} jobs")


@cache
def largest_ratio(machines: int, decimals: int) -> Fraction:
    """Find by bisection the largest ratio that the adversary forces, to `decimals` places."""
    low = one = 10**decimals
    high = 2 * one
    while high - low > 1:
        middle = (low + high) // 2
        try:
            adversary_penalties(Fraction(middle, one), machines)
            low = middle
        except InputError:
            high = middle
    return Fraction(low, one)


@dataclass(frozen=True)
class Game:
    problem: CompletionProblem  # the jobs that were sent
    cost: Exact  # the policy's objective
    optimum: Exact

    @property
    def ratio(self) -> Fraction:
        return Fraction(self.cost, self.optimum)


def play_adversary(
    policy: Callable[[Exact], object], ratio: Number | None = None, machines: int = 1
) -> Game:
    """Send unit jobs to an online policy until it has paid `ratio` times the optimum.

    Args:
        policy: Takes a job's penalty, and returns true to accept the job.
        ratio: The ratio to force. By default 1.63902 on one machine, and on more the largest
            that the adversary can force, to three decimals.
        machines: How many machines there are.

    Returns:
        The game: the `problem` that was sent, the policy's `cost`, the `optimum` and their `ratio`.

    >>> game = rs.algorithms.play_adversary(rs.algorithms.Greedy(2), machines=2)
    >>> game.ratio >= 1.523
    True
    """
    machines = whole(machines, "machines", 1, _MOST_MACHINES)
    if ratio is None:
        ratio = _ONE_MACHINE_RATIO if machines == 1 else largest_ratio(machines, 3)
    sent: list[Exact] = []
    cost: Exact = 0
    for position, penalty in enumerate(adversary_penalties(ratio, machines)):
        sent.append(penalty)
        if not policy(penalty):
            cost += penalty
            break
        cost += position // machines + 1
    problem = CompletionProblem(sent, machines)
    sequences = offline_optimum(completion_data(problem)).machines
    optimum = sum(sent) + sum(
        end - sent[job] for sequence in sequences for end, job in enumerate(sequence, 1)
    )
    return Game(problem, tidy(cost), tidy(optimum))
