from hypothesis import given
from hypothesis import strategies as st

import rejsched as rs


@given(st.integers(0, 99), st.integers(1, 4))
def test_the_quick_bound_for_proportional_weights_is_as_good_as_the_flow(seed, m):
    problem = rs.generate("deadline", 12, m, seed=seed)
    assert rs.solve(problem, "berman").exact_bound <= rs.bounds.preemptive_bound(problem)
