"""BEKP: Algorithm 3 of Beaumont et al., for penalties in proportion to the durations."""

from fractions import Fraction

from rejsched.algorithms.max_area import MaxArea
from rejsched.algorithms.outcome import Outcome
from rejsched.problems.schedule import Assignment
from rejsched.runtime.clock import Clock, OutOfTime
from rejsched.shop.identical import MakespanData
from rejsched.subroutines.list_scheduling import lpt


def bekp(data: MakespanData, clock: Clock, epsilon: Fraction) -> Outcome:
    """The cheapest of rejecting everything and FillMaxArea at L, (1 + epsilon) L, ... up to U."""
    guarantee, m = Fraction(5, 4) * (1 + epsilon), data.machines
    if not (data.makespan_cost and data.work):  # machine time is free
        return Outcome(lpt(range(len(data.sizes)), data.sizes, m), guarantee)
    rho = Fraction(m * data.total_penalty, data.makespan_cost * data.work)
    best: Assignment = []
    if rho < Fraction(5, 4):  # then U < L, and rejecting everything is within the guarantee
        return Outcome(best, guarantee)
    upper = 4 * rho * data.work / (5 * m)
    target = rho * data.work / (5 * m * (rho - 1))
    filler, cost = MaxArea(data.sizes, m), data.cost(best)
    # Once every job is short and accepted, a larger target gives the same schedule again.
    all_short = 4 * max(data.sizes)
    try:
        while True:
            sequences = filler.fill(target, clock)
            if (new := data.cost(sequences)) < cost:
                best, cost = sequences, new
            if target >= upper or (
                target >= all_short and sum(map(len, sequences)) == len(data.sizes)
            ):
                return Outcome(best, guarantee)
            target *= 1 + epsilon
    except OutOfTime:
        return Outcome.cut_short(best)
