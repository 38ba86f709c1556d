from itertools import accumulate, combinations

from hypothesis import given
from hypothesis import strategies as st

from rejsched.kernels.through import varied_sets
from rejsched.runtime.clock import NEVER

JOB = st.tuples(st.integers(1, 9), st.integers(0, 15), st.integers(1, 20))
JOBS = st.lists(JOB.map(lambda j: (j[0] + j[1], j[0], j[2])), min_size=1, max_size=7).map(sorted)


def on_time(chosen, sizes, deadlines):
    ends = accumulate(sizes[j] for j in chosen)
    return all(end <= deadlines[j] for j, end in zip(chosen, ends, strict=True))


@given(JOBS)
def test_each_set_is_the_best_for_a_job_not_yet_held(jobs):
    d, p, v = zip(*jobs, strict=True)
    subsets = (s for k in range(len(p)) for s in combinations(range(len(p)), k + 1))
    values = {s: sum(v[j] for j in s) for s in subsets if on_time(s, p, d)}
    left = set(range(len(p)))
    for chosen in varied_sets(p, d, v, NEVER):
        assert values[tuple(chosen)] == max(values[s] for s in values if left.intersection(s))
        left -= set(chosen)
    assert not left


@given(JOBS)
def test_sets_stay_on_time_when_times_are_coarsened(jobs):
    d, p, v = zip(
        *((d * 10**17 + 5, p * 10**17 + j, v) for j, (d, p, v) in enumerate(jobs)), strict=True
    )
    assert all(on_time(chosen, p, d) for chosen in varied_sets(p, d, v, NEVER))
