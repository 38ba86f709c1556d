from itertools import product

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from rejsched.kernels.limits import Limits

RANGES = st.tuples(st.integers(0, 2), st.integers(0, 2)).map(sorted)
TOTALS = st.tuples(st.integers(0, 6), st.integers(0, 8)).map(sorted)


def choices(limits):
    *ranges, total = (range(a, b + 1) for a, b in zip(limits.lower, limits.upper, strict=True))
    return [choice for choice in product(*ranges) if sum(choice) in total]


@given(st.lists(st.tuples(RANGES, st.integers(-9, 9)), min_size=1, max_size=4), TOTALS)
def test_limits_agree_with_listing_every_choice(kinds, total):
    ranges, costs = map(list, zip(*kinds, strict=True))
    limits = Limits(*np.array([*ranges, total]).T)
    spent = {choice: np.dot(choice, costs) for choice in choices(limits)}
    assert limits.possible == bool(spent)
    if spent:
        least = min(spent.values())
        assert limits.cheapest(costs)[0] == least
        for room in (0, 3, 10):
            kept = choices(limits.tightened(costs, room))
            assert {c for c in spent if spent[c] <= least + room} <= set(kept) <= set(spent)


def test_tightening_settles_the_clear_cases():
    limits = Limits(np.array([0, 0, 0, 1]), np.array([1, 1, 1, 3]))
    assert choices(limits.tightened([-9, 1, 9], 2)) == [(1, 0, 0), (1, 1, 0)]
