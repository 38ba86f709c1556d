import numba
import numpy as np

import rejsched as rs
from rejsched.runtime import random_numbers
from rejsched.runtime.interpreter import uncompiled
from tests.engine.running import STEPS, solved
from tests.engine.test_steps import unrelated


def test_a_solve_leaves_the_callers_numba_generator_alone(monkeypatch):
    monkeypatch.setenv("REJSCHED_CORES", "1")  # numba has a generator for each thread
    seed = numba.njit(lambda: np.random.seed(1))
    draw = numba.njit(lambda: np.random.random())
    seed()
    expected = draw()
    seed()
    problems = rs.generate("windows", 50, 1), rs.generate("factory", 20, 2), unrelated(40, 4)
    steps = {record.step for p in problems for record in solved(p, STEPS, effort=0.1).trace}
    assert {"annealing", "sequencing", "bin exchange", "root LP"} <= steps
    assert draw() == expected


def test_each_number_is_uniform_whatever_came_before_it():
    plain, stream = uncompiled(random_numbers), np.zeros(1, int)
    plain.seed_stream(stream, 0)
    draws = np.array([plain.below(stream, 4) for _ in range(4001)])
    pairs = np.bincount(4 * draws[1:] + draws[:-1])
    assert len(pairs) == 16 and np.abs(pairs - 250).max() < 60
