"""The public function `rs.bounds.pattern_bound`: the LP bound from column generation."""

from collections.abc import Callable
from contextlib import suppress

from rejsched.bounds.curve import Curve
from rejsched.bounds.quick import makespan_envelope, quick_bound
from rejsched.bounds.segments import segment_duals
from rejsched.engine.column_generation.goal import Goal
from rejsched.engine.column_generation.instance import PatternProblem
from rejsched.engine.column_generation.pattern_search import PatternSearch
from rejsched.problems import DeadlineProblem, InputError, MakespanProblem
from rejsched.problems.errors import TooLarge
from rejsched.problems.makespan import plain_infeasibility
from rejsched.problems.numbers import Exact, tidy
from rejsched.runtime import compiler
from rejsched.runtime.clock import Clock, OutOfTime
from rejsched.runtime.effort import Effort
from rejsched.shop.classes import machine_classes
from rejsched.shop.scaling import shop_of
from rejsched.shop.shop import Shop
from rejsched.solver import dense
from rejsched.solver.errors import LpStalled


def pattern_bound(problem: MakespanProblem | DeadlineProblem, time_limit: float = 60) -> Exact:
    """The bound of the LP in which each machine runs a fractional mix of one-machine schedules.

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
        shop, weights = shop_of(problem), [quick_bound(problem, clock).value]
        with suppress(OutOfTime, LpStalled, TooLarge):
            _relax(shop, shop.horizon, clock, weights.append)
        return tidy(max(0, min(weights)) * shop.unit)
    if not isinstance(problem, MakespanProblem):
        kind = type(problem).__name__
        raise InputError(f"expected a MakespanProblem or a DeadlineProblem, not {kind}")
    if reason := plain_infeasibility(problem):
        raise InputError(f"there is no optimum to bound: {reason}")
    shop, envelope, done = shop_of(problem), makespan_envelope(problem, clock), set()
    with suppress(OutOfTime, LpStalled, TooLarge):
        while (makespan := envelope.lowest()[1]) not in done:
            done.add(makespan)
            weights = [shop.total_weight]
            _relax(shop, makespan, clock, weights.append)
            envelope.add(Curve.of_weights(shop, [makespan], [min(weights)], None))
    return tidy(envelope.lowest()[0] * shop.unit)


def _relax(shop: Shop, makespan: int, clock: Clock, prove: Callable[[int], None]) -> None:
    compiler.ensure_ready([dense.KERNEL], clock)
    classes, duals = None, segment_duals(shop, makespan, clock)
    with suppress(TooLarge):
        classes = machine_classes(shop, makespan, shop.pause)
    instance = PatternProblem(shop, makespan, classes)
    search = PatternSearch(instance, duals.job_duals, duals.budget, Effort(clock))
    goal = Goal(lambda: 0, lambda _: None, prove, lambda *_: None)
    prove(search.bound.weight)
    if instance.classes and search.needs_subgradient:
        search.descend(goal)
    if instance.classes and not search.is_too_large:
        search.solve_root(goal)
