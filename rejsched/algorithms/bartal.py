"""Bartal, Leonardi, Marchetti-Spaccamela, Sgall and Stougie.

Multiprocessor scheduling with rejection: the offline rule, the FPTAS and the online rules.
"""

import heapq
import math
from fractions import Fraction

from rejsched.algorithms.baseline_terms import Gains
from rejsched.algorithms.outcome import Outcome
from rejsched.problems import InputError
from rejsched.problems.errors import TooLarge
from rejsched.problems.schedule import Assignment
from rejsched.runtime.clock import Clock, OutOfTime
from rejsched.shop.identical import MakespanData
from rejsched.subroutines.list_scheduling import list_schedule
from rejsched.subroutines.load_vectors import LoadProblem, cheapest, state_estimate

_PHI = (1 + math.sqrt(5)) / 2
# The FPTAS gives up beyond these numbers of load vectors: estimated before pruning, and kept after.
_ESTIMATED_STATES, _KEPT_STATES = 2 * 10**7, 10**6


def approx(gains: Gains) -> Assignment:
    """Reject the cheap jobs, and list-schedule the best number of the shortest expensive ones."""
    order = sorted(sorted(gains.expensive), key=gains.lengths.__getitem__)
    loads = [0] * min(gains.machines, len(order))
    makespan, penalty = 0, gains.total_penalty
    best = penalty, 0
    for count, job in enumerate(order, 1):
        makespan = max(makespan, loads[0] + gains.lengths[job])
        heapq.heapreplace(loads, loads[0] + gains.lengths[job])
        penalty -= gains.penalties[job]
        best = min(best, (makespan + penalty, count))
    return list_schedule(order[: best[1]], gains.lengths, gains.machines)


def offline(data: MakespanData, clock: Clock) -> Outcome:
    gains = Gains(data)
    return Outcome(gains.completed(approx(gains)), 2 - Fraction(1, data.machines))


def fptas(data: MakespanData, clock: Clock, epsilon: Fraction) -> Outcome:
    """Round down to multiples of epsilon * (the cost of APPROX) / 2n, and solve exactly."""
    gains, m = Gains(data), data.machines
    rough = approx(gains)
    if not (cost := gains.cost(rough)):
        return Outcome(gains.completed(rough), 1 + epsilon)
    grid, limit = epsilon * cost / (2 * len(gains.jobs)), 2 * len(gains.jobs) // epsilon
    try:
        if state_estimate(len(gains.jobs), m, limit) > _ESTIMATED_STATES:
            raise TooLarge
        lengths = [length // grid for length in gains.lengths]
        penalties = [
            limit + 1 if j in data.mandatory else e // grid for j, e in enumerate(gains.penalties)
        ]
        task = LoadProblem(lengths, penalties, m, makespan_cost=1)
        sequences = cheapest(task, gains.jobs, limit + 1, _KEPT_STATES, clock)
    except TooLarge:
        raise TooLarge(
            "the FPTAS's table is too large: raise epsilon, or use ou or exact"
        ) from None
    except OutOfTime:
        return Outcome.cut_short(gains.completed(rough), 2 - Fraction(1, m))
    assert sequences is not None  # the schedule of APPROX is within the limit
    return Outcome(gains.completed(sequences), 1 + epsilon)


def online(data: MakespanData, clock: Clock, rule: str, alpha: Fraction | None) -> Outcome:
    """Run RTP(alpha), by default with alpha = phi - 1, or RP, which is best for two machines."""
    gains, m = Gains(data), data.machines
    if rule == "rp" and (m != 2 or alpha):
        raise InputError("the rule rp is for two machines, and takes no alpha")

    def small(penalty: int, length: int) -> bool:
        return penalty <= alpha * length if alpha else penalty * (penalty + length) <= length**2

    accepted, paid = [], 0
    for job in clock.watch(sorted(gains.jobs)):
        penalty, length = gains.penalties[job], gains.lengths[job]
        if job in data.mandatory:
            accepted.append(job)
        elif rule == "rp":
            if not small(penalty, length):
                accepted.append(job)
        elif gains.gain[job] > 0:  # a cheap job is rejected without counting toward `paid`
            if small(paid + penalty, length):
                paid += penalty
            else:
                accepted.append(job)
    a = alpha or _PHI - 1
    guarantee = _PHI if rule == "rp" else max(1 + (1 - 1 / m) / a, 2 + a - 2 / m)
    sequences = gains.completed(list_schedule(accepted, gains.lengths, m))
    return Outcome(sequences, guarantee if m > 1 else max(1, a))
