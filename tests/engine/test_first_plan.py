"""There is a sound plan however short the limit, and whatever is compiled."""

import numpy as np
import pytest

import rejsched as rs
from rejsched.engine.local_search import standby
from rejsched.runtime import compiler
from rejsched.runtime.clock import OutOfTime


@pytest.mark.parametrize("kind", ["workshop", "windows", "weighted", "deadline"])
def test_without_any_time_the_plan_is_a_greedy_one(kind):
    problem = rs.generate(kind, 150, 4, seed=1)
    result = rs.solve(problem, time_limit=0)
    assert rs.check(result).ok
    assert result.objective >= 0.7 * rs.solve(problem, gap=0.05).bound


@pytest.fixture(autouse=True)
def time_is_short(monkeypatch):
    monkeypatch.setattr(standby, "_PLENTY", 10**6)


def waiting(slices, then):
    def ensure_ready(modules, clock, meanwhile=None):
        for _ in range(slices if meanwhile else 0):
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


def test_a_solve_does_not_wait_beyond_its_limit_for_the_compiler(monkeypatch, caplog, tmp_path):
    class Endless:
        def __init__(self, orders):
            self.modules = [order.module for order in orders]

        def is_running(self):
            return True

    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    fresh = {"_loaded": {}, "_wanted": {}, "_processes": [], "_announced": set()}
    for name, value in (fresh | {"CacheFiller": Endless}).items():
        monkeypatch.setattr(compiler, name, value)
    result = rs.solve(rs.generate("windows", 40, 2), time_limit=1)
    assert (result.status, rs.check(result).ok) == ("feasible", True)
    assert "compiling" in caplog.text and "still being compiled" in result.notes[-1]


def test_with_plenty_of_time_the_cores_are_left_to_the_compilers(monkeypatch):
    monkeypatch.setattr(standby, "_PLENTY", 1)
    problem, found = rs.generate("windows", 60, 4, seed=1), []
    for slices in (0, 15):
        monkeypatch.setattr(compiler, "ensure_ready", waiting(slices, time_runs_out))
        found.append(rs.solve(problem).objective)
    assert found[0] == found[1]
