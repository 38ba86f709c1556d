import pytest
from hypothesis import given

import rejsched as rs
from tests import support

SMALL = (support.WHOLE, support.CLOSE, support.TENTHS)


@given(support.deadline_problems(SMALL))
def test_the_deadline_bounds_tighten_in_order(problem):
    loosest = rs.bounds.beaumont_upper_bound(problem)
    assert rs.models.optimal_value(rs.models.upper_bound_model(problem)) == pytest.approx(loosest)
    flow, patterns = rs.bounds.preemptive_bound(problem), rs.bounds.pattern_bound(problem)
    assert loosest >= flow >= patterns >= support.optimum(problem)


def test_patterns_see_that_two_long_jobs_cannot_share_a_machine():
    problem = rs.DeadlineProblem([2, 2, 2], [3, 3, 3], 2)
    assert (rs.bounds.preemptive_bound(problem), rs.bounds.pattern_bound(problem)) == (6, 4)
