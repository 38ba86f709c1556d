"""The dense simplex method, against HiGHS."""

import math

import numpy as np
import pytest

from rejsched.runtime.clock import NEVER
from rejsched.solver.dense import DenseLp
from rejsched.solver.incremental import GrowingLp


@pytest.mark.parametrize("seed", range(10))
def test_both_programs_agree_as_they_grow_and_change(seed):
    rng, programs, rows, columns = np.random.default_rng(seed), (DenseLp(), GrowingLp()), 0, 0
    for _ in range(8):
        limits, rows = rng.integers(1, 4, 5).astype(float), rows + 5
        cells = np.concatenate([np.sort(rng.choice(rows, 3, replace=False)) for _ in range(12)])
        costs, values = -rng.integers(1, 9, 12).astype(float), rng.integers(1, 3, 36)
        barred, columns = np.sort(rng.choice(columns + 12, 4, replace=False)), columns + 12
        for lp in programs:
            lp.add_rows(np.full(5, -math.inf), limits)
            lp.add_columns(costs, np.arange(0, 36, 3), cells, values)
            lp.bound_columns(barred, np.zeros(4), np.array([0, 0, 0.25, math.inf]))
        dense, sparse = (lp.solve(NEVER) for lp in programs)
        assert dense.value == pytest.approx(sparse.value)
        idle = np.flatnonzero(
            (programs[0].reduced_costs() > 0.1) & (programs[1].reduced_costs() > 0.1)
        )[:2]
        for lp in programs:
            lp.delete_columns(idle)
        columns -= len(idle)
