"""The quick constructions, against brute force."""

import random

from hypothesis import given
from hypothesis import strategies as st

import rejsched as rs
from rejsched.engine.construction.balance import balance
from rejsched.engine.construction.dispatch import dispatch
from rejsched.engine.construction.resplit import Resplitter
from rejsched.runtime.clock import NEVER
from rejsched.shop.evaluator import runs
from rejsched.shop.scaling import shop_of
from tests import shops, support


@given(st.lists(st.integers(1, 30), min_size=2, max_size=7), st.sampled_from([2, 3]))
def test_balancing_reaches_the_least_makespan(sizes, machines):
    problem = rs.MakespanProblem(sizes, machines)
    start = [list(range(len(sizes))), *([] for _ in range(machines - 1))]
    rows = balance(start, sizes, 0, 50, random.Random(0), NEVER)
    assert support.value(problem, rows) == support.optimum(problem)


@given(st.randoms(use_true_random=True))
def test_a_re_split_gives_one_machine_its_best_jobs(rng):
    sizes, weights = ([rng.randint(1, 9) for _ in range(6)] for _ in range(2))
    due = [size + rng.randint(0, 12) for size in sizes]
    problem, rows = rs.DeadlineProblem(sizes, due, 1, weights), [[]]
    gains = list(Resplitter(sizes, due, weights, rng, NEVER).improve(rows, list(range(6)), 2))
    assert sum(gains) == support.value(problem, rows) == support.optimum(problem)


@given(shops.cases())
def test_jobs_are_dispatched_around_others_without_delaying_them(case):
    shop, jobs = shop_of(case.problem()), range(len(case.worth))
    first = dispatch(shop, jobs[::2], NEVER)
    both = dispatch(shop, jobs[1::2], NEVER, first)
    for machine, (old, new) in enumerate(zip(first, both, strict=True)):
        assert case.end(machine, new) is not None
        times = dict(zip(new, runs(shop, machine, new), strict=True))
        assert [times[job] for job in old] == runs(shop, machine, old)
