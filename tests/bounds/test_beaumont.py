import pytest
from hypothesis import given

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
