"""There is a sound plan however short the limit, and whatever is compiled."""

import numpy as np
import pytest
from hypothesis import given

import rejsched as rs
from rejsched.engine.construction.dispatch import dispatch
from rejsched.runtime import compiler
from rejsched.runtime.clock import NEVER, OutOfTime
from tests import shops


@pytest.mark.parametrize("kind", ["workshop", "windows", "weighted", "deadline"])
def test_without_any_time_the_plan_is_a_greedy_one(kind):
    problem = rs.generate(kind, 150, 4, seed=1)
    result = rs.solve(problem, time_limit=0)
    assert rs.check(result).ok
    assert result.objective >= 0.7 * rs.solve(problem, gap=0.05).bound


@given(shops.cases())
def test_jobs_are_dispatched_around_others_without_delaying_them(case):
    shop, jobs = case.problem().shop, range(len(case.worth))
    first = dispatch(shop, jobs[::2], NEVER)
    both = dispatch(shop, jobs[1::2], NEVER, first)
    for machine, (old, new) in enumerate(zip(first, both, strict=True)):
        assert case.end(machine, new) is not None
        runs = dict(zip(new, shop.times(machine, new), strict=True))
        assert [runs[job] for job in old] == shop.times(machine, old)


def waiting(slices, then):
    def ensure_ready(modules, clock, meanwhile=None):
        for _ in range(slices):
            meanwhile()
        then(modules, clock)

    return ensure_ready


def time_runs_out(_, clock):
    clock.interrupt()
    raise OutOfTime


@pytest.mark.parametrize("kind", ["workshop", "windows"])
def test_the_wait_for_the_compiler_improves_the_plan(kind, monkeypatch):
    problem = rs.generate(kind, 60, 4, seed=1)
    bound, state, found = rs.solve(problem, gap=0.02).bound, np.random.get_state()[1].copy(), []
    for slices in (0, 15):
        monkeypatch.setattr(compiler, "ensure_ready", waiting(slices, time_runs_out))
        found.append(rs.solve(problem).objective)
    assert found[0] < found[1] and found[1] >= 0.94 * bound
    assert (np.random.get_state()[1] == state).all()


def test_the_wait_leaves_no_trace_in_a_search_that_ends(monkeypatch):
    problem = rs.generate("windows", 30, 2, seed=1)
    warm = rs.solve(problem)
    monkeypatch.setattr(compiler, "ensure_ready", waiting(5, compiler.ensure_ready))
    assert rs.solve(problem) == warm
