"""Instances beyond brute force, and the later steps on their own."""

import logging
import signal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rejsched as rs
from rejsched.exact import branch, deadline, makespan, probing
from rejsched.kernels.kinds import Kinds
from tests import support


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    ("kind", "jobs", "model"),
    [("deadline", 22, "time-indexed"), ("weighted", 25, "time-indexed"), ("penalty", 10, "ilp")],
)
def test_agrees_with_the_plain_model(kind, jobs, model, seed):
    problem = rs.generate(kind, jobs, 3, seed=seed, tightness=0.7)
    ours, plain = rs.solve(problem), rs.solve(problem, model)
    assert (ours.status, plain.status, ours.objective) == ("optimal", "optimal", plain.objective)
    assert rs.check(ours).ok


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize(("kind", "jobs"), [("weighted", 30), ("penalty", 16)])
def test_both_kinds_of_node_lead_to_one_optimum(kind, jobs, seed, monkeypatch):
    problem = rs.generate(kind, jobs, 5, seed=seed, scale=3, tightness=0.6)
    for module in (deadline, probing, branch):  # a poor schedule lets a false bound stand
        monkeypatch.setattr(module, "dive", lambda *_, **__: None)
    found = set()
    for fine in (False, True):
        monkeypatch.setattr(Kinds, "fine", fine)
        result = rs.solve(problem)
        found |= {result.objective, result.bound}
    assert len(found) == 1


@settings(max_examples=3 * settings().max_examples)
@given(support.problems(support.SHORT_NUMBERS, ("makespan", "deadline")), st.booleans())
def test_step_5_finds_the_optimum_without_help(problem, fine):
    class Idle:
        def __init__(self, _state, target, _rng):
            self.makespan = target

        def squeeze(self, patience):
            pass

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Kinds, "fine", fine)
        for module in (deadline, probing, branch):
            patch.setattr(module, "dive", lambda *_, **__: None)
        for module in (deadline, makespan):
            patch.setattr(module, "exhaust", lambda *_, **__: None)
        for module in (makespan, probing):
            patch.setattr(module, "Packer", Idle)
        for heuristic in ("densest_first", "greedy_schedules"):
            patch.setattr(deadline, heuristic, lambda *_: [])
        result = rs.solve(problem)
    assert result.exact_objective == result.exact_bound == support.optimum(problem)


@pytest.mark.parametrize("kind", ["proportional", "deadline"])
def test_the_papers_grid_ends_with_certificates(kind):
    results = [rs.solve(rs.generate(kind, n, 20, seed=n)) for n in (40, 80, 200, 400)]
    for result in results:
        report = rs.check(result)
        assert report.lower == report.upper == result.exact_objective


@given(st.integers(0, 10**6))
@settings(max_examples=5)
def test_the_same_seed_gives_the_same_result(seed):
    problem = rs.generate("deadline", 60, 6, seed=seed)
    assert rs.solve(problem).schedule == rs.solve(problem).schedule


@pytest.mark.parametrize("kind", ["penalty", "weighted"])
def test_ctrl_c_keeps_the_best_so_far(kind, caplog):
    class Interrupter(logging.Handler):
        count = 0

        def emit(self, record):
            self.count += 1
            if self.count == 3:
                signal.raise_signal(signal.SIGINT)

    logger, handler = logging.getLogger("rejsched.progress"), Interrupter()
    caplog.set_level(logging.INFO, logger.name)
    logger.addHandler(handler)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        result = rs.solve(rs.generate(kind, 200, 20, scale=100, tightness=0.6))
    finally:
        logger.removeHandler(handler)
        signal.signal(signal.SIGINT, before)
    assert (result.status, rs.check(result).ok) == ("feasible", True)
    assert "interrupted" in result.notes[0]


def test_a_gap_ends_the_search_early():
    result = rs.solve(rs.generate("weighted", 200, 20), gap=0.2)
    assert 0 < result.gap <= 0.2
