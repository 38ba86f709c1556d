"""Run chosen steps of the engine for a counted effort, so that no test depends on a clock."""

import math
from dataclasses import replace

import rejsched as rs
from rejsched.engine.search import search
from rejsched.engine.steps import STEPS
from rejsched.methods.solving import conclude, infeasible
from rejsched.runtime.clock import Clock
from rejsched.runtime.effort import Effort
from rejsched.shop.scaling import shop_of
from tests import support

# On the instances that brute force can check, these two would otherwise do all the work.
ENGINE = STEPS.without("every subset", "machine loads")
# A poor schedule lets a false bound stand, where a good one would expose it at once.
TREES = ENGINE.without("annealing", "re-splitting", "priced plan")


def solved(problem, steps=ENGINE, effort=math.inf):
    clock = Clock()
    outcome = search(shop_of(problem), Effort(clock, effort), steps=steps)
    if outcome.conflict:
        result = infeasible(problem, "exact", outcome.conflict, clock)
    else:
        placed = problem.mandatory.issubset(job for row in outcome.machines for job in row)
        schedule = rs.Schedule(outcome.machines) if placed else None
        result = conclude(problem, "exact", schedule, outcome.bounds, clock)
    return replace(result, trace=outcome.trace)


def assert_true(result, best):
    """It passes the strict check, and agrees with an optimum that was found in another way."""
    report = rs.check(result)
    assert report.ok and not report.unconfirmed
    if best is None:
        assert result.schedule is None
    else:
        assert not support.crosses(result.problem, result.exact_bound, best)
