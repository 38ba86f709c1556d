"""Instances beyond brute force, and the later steps on their own."""

import logging
import signal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rejsched as rs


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
