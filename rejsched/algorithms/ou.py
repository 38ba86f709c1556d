"""A reconstruction that stands in for the algorithm of Ou, Zhong and Wang.

It has their guarantee, 3/2 + epsilon, and their running time, but is not known to be what they
published. It guesses the makespan T on a grid, and accepts at most m jobs longer than T/2.
"""

import heapq
import math
from fractions import Fraction

from rejsched.algorithms.bartal import approx
from rejsched.algorithms.baseline_terms import Gains
from rejsched.algorithms.outcome import Outcome
from rejsched.runtime.clock import Clock
from rejsched.shop.identical import MakespanData
from rejsched.subroutines.list_scheduling import load


def ou(data: MakespanData, clock: Clock, epsilon: Fraction) -> Outcome:
    gains, m = Gains(data), data.machines
    best = approx(gains)
    if m > 1 and (cost := gains.cost(best)):
        guesses, p = math.ceil(3 / epsilon), gains.lengths
        by_gain = sorted(gains.expensive, key=lambda job: -gains.gain[job])
        least, chosen = math.inf, []
        for i in range(1, guesses + 1):
            if clock.expired:
                return Outcome.cut_short(gains.completed(best), 2 - Fraction(1, m))
            jobs = _accepted(gains, by_gain, Fraction(i * cost, guesses))
            top = heapq.nlargest(m + 1, (p[job] for job in jobs))
            penalty = gains.total_penalty - load(jobs, gains.penalties)
            estimate = gains.estimate(max(top, default=0), load(jobs, p), sum(top[m:]), penalty)
            if estimate < least:
                least, chosen = estimate, jobs
        best = min(best, gains.lpt(chosen), key=gains.cost)
    return Outcome(gains.completed(best), Fraction(3, 2) + epsilon)


def _accepted(gains: Gains, by_gain: list[int], makespan: Fraction) -> list[int]:
    p, m = gains.lengths, gains.machines
    half, whole, enough = makespan // 2, int(makespan), math.ceil(m * makespan / 2)
    jobs = [j for j in by_gain if p[j] <= half] + [j for j in by_gain if half < p[j] <= whole][:m]
    work = load(jobs, p)
    for job in gains.cheap:
        if work >= enough:
            break
        if p[job] <= whole:
            jobs.append(job)
            work += p[job]
    return jobs
