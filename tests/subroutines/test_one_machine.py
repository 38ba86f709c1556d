from hypothesis import given
from hypothesis import strategies as st

import rejsched as rs
from rejsched.runtime.clock import NEVER
from rejsched.subroutines.one_machine import best_set, undominated
from tests import support

JOBS = st.lists(st.tuples(st.integers(1, 4), st.integers(0, 6), st.integers(1, 900)), max_size=7)


def columns(jobs):
    jobs = sorted((p + slack, p, w) for p, slack, w in jobs)
    return [p for _, p, _ in jobs], [d for d, _, _ in jobs], [w for _, _, w in jobs]


def best(p, d, w):
    return support.optimum(rs.DeadlineProblem(p, d, 1, w))


@given(JOBS, st.sampled_from([1, 10**6]))
def test_a_coarse_table_still_gives_a_feasible_set_and_a_true_bound(jobs, cells):
    p, d, w = columns(jobs)
    found = best_set(p, d, w, cells, NEVER)
    value = support.value(rs.DeadlineProblem(p, d, 1, w), [found.jobs])
    assert value <= best(p, d, w) <= found.bound
    assert cells == 1 or value == found.bound


@given(JOBS)
def test_dropping_dominated_jobs_keeps_the_optimum(jobs):
    p, d, w = columns(jobs)
    kept = undominated(p, d, w)
    assert best(*([column[j] for j in kept] for column in (p, d, w))) == best(p, d, w)
