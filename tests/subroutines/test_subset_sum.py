from itertools import combinations

from hypothesis import given
from hypothesis import strategies as st

from rejsched.subroutines.subset_sum import closest_below


@given(st.lists(st.integers(1, 50) | st.integers(1, 10**20), max_size=8), st.integers(0, 8))
def test_closest_below_is_best_on_few_jobs(sizes, count):
    capacity = sum(sizes[:count]) + 1
    sums = (sum(c) for k in range(9) for c in combinations(sizes, k))
    found = sum(sizes[j] for j in closest_below(sizes, capacity))
    assert found == max(s for s in sums if s <= capacity)


def test_closest_below_never_overfills_when_it_must_coarsen():
    sizes = [10**9 + 7919 * k * k for k in range(300)]
    capacity = sum(sizes) // 3
    chosen = closest_below(sizes, capacity, bits=2**18)
    assert len(set(chosen)) == len(chosen)
    assert 0.99 * capacity < sum(sizes[j] for j in chosen) <= capacity
