from hypothesis import given
from hypothesis import strategies as st

from tests import support


@given(support.deadline_problems(support.SHORT_NUMBERS, st.just(1)).filter(lambda p: len(p) < 6))
def test_the_brute_force_may_assume_deadline_order(problem):
    assert support.optimum(problem) == support.best_in_any_order(problem)
