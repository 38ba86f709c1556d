from itertools import combinations

from hypothesis import given
from hypothesis import strategies as st

import rejsched as rs
from rejsched.shop.identical import identical_data
from tests import support

SMALL = (support.WHOLE, support.CLOSE, support.TENTHS)


@given(support.makespan_problems(SMALL).filter(lambda problem: not problem.infeasibility()))
def test_no_makespan_bound_crosses_the_optimum(problem):
    best = support.optimum(problem)
    assert rs.bounds.knapsack_bound(problem) <= best
    assert rs.bounds.pattern_bound(problem) <= best


@given(st.integers(0, 999), st.integers(1, 3), st.sampled_from([None, 0.5]))
def test_the_knapsack_bound_is_its_definition(seed, m, tightness):
    problem = rs.generate("penalty", 6, m, seed=seed, tightness=tightness)
    p, e, tick = problem.durations, problem.penalties, identical_data(problem).tick
    costs = [sum(e)]
    for jobs in (c for k in range(1, 7) for c in combinations(range(6), k)):
        work = sum(p[j] for j in jobs)
        if problem.budget is None or work <= problem.budget:
            makespan = max(*(p[j] for j in jobs), -(-work // (m * tick)) * tick)
            costs.append(makespan + sum(e) - sum(e[j] for j in jobs))
    assert rs.bounds.knapsack_bound(problem) == min(costs)
