"""The knapsack bound and the pattern LP's bound of `exact`, each on its own."""

import math
from collections.abc import Callable
from contextlib import suppress

from rejsched.bounds.curve import Curve
from rejsched.bounds.knapsack import knapsack_curve, knapsack_jobs
from rejsched.bounds.quick import quick_bound, shop_envelope
from rejsched.bounds.segments import segment_duals
from rejsched.bounds.volume import Volume, quick_envelope
from rejsched.engine.column_generation.goal import Goal
from rejsched.engine.column_generation.instance import Instance
from rejsched.problems import DeadlineProblem, InputError, MakespanData, MakespanProblem
from rejsched.problems.base import require_kind
from rejsched.problems.errors import TooLarge
from rejsched.problems.numbers import Exact, tidy
from rejsched.problems.shop import Shop
from rejsched.runtime import compiler
from rejsched.runtime.clock import NEVER, Clock, OutOfTime
from rejsched.runtime.effort import Effort
from rejsched.solver.incremental import LpStalled
from rejsched.subroutines.list_scheduling import lpt


def _feasible(problem: MakespanProblem) -> MakespanData:
    require_kind(problem, MakespanProblem)
    if reason := problem.infeasibility():
        raise InputError(f"there is no optimum to bound: {reason}")
    return problem.integers


def knapsack_bound(problem: MakespanProblem) -> Exact:
    """The least cost if, for a makespan C, any jobs no longer than C fit in min(m * C, budget).

    Makespans too short for the longest mandatory jobs are left out.

    Args:
        problem: A `MakespanProblem` on identical machines.

    Returns:
        A lower bound on the optimum, as an exact number.

    >>> rs.bounds.knapsack_bound(rs.MakespanProblem([4, 4, 4], machines=2))
    8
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
    """The bound of the LP in which each machine runs a fractional mix of whole schedules.

    Args:
        problem: A `MakespanProblem` or `DeadlineProblem`, with any features.
        time_limit: In seconds. If it is reached, the bound is valid but weaker.

    Returns:
        An exact number that no schedule beats, rounded to a possible objective.

    >>> rs.bounds.pattern_bound(rs.DeadlineProblem([2, 2, 2], [3, 3, 3], machines=2))
    4
    """
    clock = Clock(time_limit)
    if isinstance(problem, DeadlineProblem):
        shop = problem.shop
        weights = [quick_bound(problem.whole, clock).value]
        with suppress(OutOfTime, LpStalled, TooLarge):
            _relax(shop, shop.horizon, clock, weights.append)
        return tidy(max(0, min(weights)) * shop.unit)
    require_kind(problem, MakespanProblem)
    shop, done = problem.shop, set()
    if problem.plain:
        envelope = quick_envelope(data := _feasible(problem), Volume(data), clock)
    else:
        envelope = shop_envelope(shop, clock)
    with suppress(OutOfTime, LpStalled, TooLarge):
        while (makespan := envelope.lowest()[1]) not in done:
            done.add(makespan)
            weights = [shop.total_weight]
            _relax(shop, makespan, clock, weights.append)
            envelope.add(Curve.of_weights(shop, [makespan], [min(weights)], None))
    return tidy(envelope.lowest()[0] * shop.unit)


def _relax(shop: Shop, makespan: int, clock: Clock, prove: Callable[[int], None]) -> None:
    compiler.ensure_ready(compiler.KERNEL_MODULES, clock)
    from rejsched.engine.column_generation.search import PatternSearch  # loads the kernels

    duals = segment_duals(shop, makespan, clock)
    search = PatternSearch(Instance(shop, makespan), duals.pays, duals.budget, Effort(clock))
    search.relax(Goal(lambda: 0, lambda _: None, prove, lambda *_: None), math.inf)
