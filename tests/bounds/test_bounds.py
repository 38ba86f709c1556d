from itertools import combinations

import pytest
from hypothesis import given
from hypothesis import strategies as st

import rejsched as rs
from tests import support

SMALL = (support.WHOLE, support.CLOSE, support.TENTHS)


@given(support.proportional_problems(SMALL))
def test_beaumonts_lower_bound_equals_its_model(problem):
    bound = rs.bounds.beaumont_lower_bound(problem)
    assert rs.models.optimal_value(rs.models.lower_bound_model(problem)) == pytest.approx(
        bound, abs=1e-4
    )
    assert bound <= rs.bounds.knapsack_bound(problem)


@given(support.deadline_problems(SMALL))
def test_the_deadline_bounds_tighten_in_order(problem):
    loosest = rs.bounds.beaumont_upper_bound(problem)
    assert rs.models.optimal_value(rs.models.upper_bound_model(problem)) == pytest.approx(loosest)
    flow, patterns = rs.bounds.preemptive_bound(problem), rs.bounds.pattern_bound(problem)
    assert loosest >= flow >= patterns >= support.optimum(problem)


@given(st.integers(0, 99), st.integers(1, 4))
def test_the_quick_bound_for_proportional_weights_is_as_good_as_the_flow(seed, m):
    problem = rs.generate("deadline", 12, m, seed=seed)
    assert rs.solve(problem, "berman").exact_bound <= rs.bounds.preemptive_bound(problem)


@given(support.makespan_problems(SMALL).filter(lambda problem: not problem.infeasibility()))
def test_no_makespan_bound_crosses_the_optimum(problem):
    best = support.optimum(problem)
    assert rs.bounds.knapsack_bound(problem) <= best
    assert rs.bounds.pattern_bound(problem) <= best


@given(st.integers(0, 999), st.integers(1, 3), st.sampled_from([None, 0.5]))
def test_the_knapsack_bound_is_its_definition(seed, m, tightness):
    problem = rs.generate("penalty", 6, m, seed=seed, tightness=tightness)
    p, e, tick = problem.durations, problem.penalties, problem.integers.tick
    costs = [sum(e)]
    for jobs in (c for k in range(1, 7) for c in combinations(range(6), k)):
        work = sum(p[j] for j in jobs)
        if problem.budget is None or work <= problem.budget:
            makespan = max(*(p[j] for j in jobs), -(-work // (m * tick)) * tick)
            costs.append(makespan + sum(e) - sum(e[j] for j in jobs))
    assert rs.bounds.knapsack_bound(problem) == min(costs)


def test_patterns_see_that_two_long_jobs_cannot_share_a_machine():
    problem = rs.DeadlineProblem([2, 2, 2], [3, 3, 3], 2)
    assert (rs.bounds.preemptive_bound(problem), rs.bounds.pattern_bound(problem)) == (6, 4)
