"""The bounds of steps 1 and 3 of `exact`, each on its own."""

from contextlib import suppress

import numpy as np

from rejsched.bounds.knapsack import knapsack_curve, knapsack_jobs
from rejsched.bounds.patterns import PatternLp, Prices, makespan_kinds
from rejsched.bounds.pricing import makespan_curve
from rejsched.bounds.volume import Volume, quick_envelope
from rejsched.kernels.kinds import Kinds
from rejsched.kernels.listing import lpt
from rejsched.models.highs import LpStalled
from rejsched.models.master import Residual
from rejsched.problems import DeadlineProblem, InputError, MakespanData, MakespanProblem
from rejsched.problems.base import require_kind
from rejsched.problems.errors import TooLarge
from rejsched.problems.numbers import Exact, tidy
from rejsched.runtime.clock import NEVER, Clock, OutOfTime


def _feasible(problem: MakespanProblem) -> MakespanData:
    require_kind(problem, MakespanProblem)
    if reason := problem.infeasibility():
        raise InputError(f"there is no optimum to bound: {reason}")
    return problem.integers


def knapsack_bound(problem: MakespanProblem) -> Exact:
    """The least cost if, for a makespan C, any jobs no longer than C fit in min(m * C, budget).

    Makespans too short for the longest mandatory jobs are left out.
    """
    data = _feasible(problem)
    volume = Volume(data)
    envelope = quick_envelope(data, volume, NEVER)
    makespan = envelope.lowest()[1]
    chosen = knapsack_jobs(data, volume.densest_first(makespan), makespan, 10**8, NEVER)
    ceiling = data.cost(lpt([*data.mandatory, *chosen], data.sizes, data.machines))
    curve = knapsack_curve(data, *envelope.window(ceiling + 1), 10**10, NEVER)
    if curve is None:
        raise TooLarge("the knapsack table would be too large; round the durations")
    envelope.add(curve)
    return tidy(envelope.lowest()[0] * data.unit)


def pattern_bound(problem: MakespanProblem | DeadlineProblem, time_limit: float = 60) -> Exact:
    """The pattern LP's bound, rounded to a possible objective. Weaker if time runs out."""
    clock = Clock(time_limit)
    if isinstance(problem, DeadlineProblem):
        return _deadline_patterns(problem, clock)
    data = _feasible(problem)
    volume = Volume(data)
    envelope = quick_envelope(data, volume, clock)
    if kinds := makespan_kinds(data, data.never):
        lp, done = PatternLp(kinds, clock, joints=0), set()
        with suppress(OutOfTime, LpStalled):
            while (makespan := envelope.lowest()[1]) not in done:
                done.add(makespan)
                lp.due_at(makespan)
                root = lp.solve(
                    Residual.of(kinds), Prices.by_volume(kinds, *volume.prices(makespan))
                )
                envelope.add(makespan_curve(root.quote, lp.kinds, data))
    return tidy(envelope.lowest()[0] * data.unit)


def _deadline_patterns(problem: DeadlineProblem, clock: Clock) -> Exact:
    data = problem.integers
    losses = [0]
    if kinds := Kinds.of(
        data.candidates, (data.sizes, data.deadlines, data.weights), data.machines
    ):
        with suppress(OutOfTime, LpStalled):
            PatternLp(kinds, clock, joints=0).solve(
                Residual.of(kinds),
                Prices(np.zeros(len(kinds))),
                improved=lambda quote: losses.append(-(-quote.loss // 1)),
            )
    return tidy((data.weight([data.instant, data.candidates]) - max(losses)) * data.unit)
