"""LP(2) and LP(11) of Gong and Mumey, by HiGHS and by sorting."""

from unittest import mock

import networkx as nx
import numpy as np
import pyomo.core as pyo
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import rejsched as rs
from rejsched.models.formulations import lp2, lp11
from rejsched.models.reading.translation import translate
from rejsched.runtime.clock import NEVER
from rejsched.shop.identical import identical_data
from tests import support


@given(st.integers(0, 999))
def test_lp2_is_a_fractional_knapsack(seed):
    problem = rs.generate("penalty", 8, 2, seed=seed, tightness=0.4)
    p, e = problem.durations, problem.penalties
    solution = rs.models.solve_lp2(problem, max(p), max(e))
    room, value = problem.budget, 0
    for job in sorted({*range(8)} - {*solution.R1}, key=lambda j: -e[j] / p[j]):
        share = min(1, room / p[job])
        room, value = room - share * p[job], value + share * p[job] / 2 + (1 - share) * e[job]
    assert solution.value == pytest.approx(value)
    assert len(solution.X3) <= 1


@given(st.integers(0, 999), st.integers(2, 4))
def test_lp11_has_few_split_jobs_and_at_most_one_cycle(seed, m):
    problem = rs.generate("penalty", 12, m, seed=seed, tightness=0.8)
    solution = rs.models.solve_lp11(problem, [[]] * m, [0, 1], range(2, 12))
    assert sorted(solution.T1 + solution.T2 + solution.S1 + solution.S2 + solution.S3) == [
        *range(12)
    ]
    assert len(solution.T2) + len(solution.S3) <= m + 1
    assert len(nx.cycle_basis(solution.support_graph())) <= 1


def assert_optimal_vertex(model):
    """The model's values are feasible, as good as HiGHS's, and fixed by their tight rows."""
    translation = translate(model, NEVER)
    program, x = translation.program, np.array([v.value for v in translation.variables])
    matrix = np.zeros((len(program.row_lower), len(x)))
    rows = np.repeat(np.arange(len(matrix)), np.diff(program.starts))
    matrix[rows, program.columns] = program.values
    assert (x >= 0).all()
    assert (program.row_lower - 1e-9 <= matrix @ x).all()
    assert (matrix @ x <= program.row_upper + 1e-9).all()
    tight = np.minimum(matrix @ x - program.row_lower, program.row_upper - matrix @ x) < 1e-9
    if (x > 0).any():
        assert np.linalg.matrix_rank(matrix[tight][:, x > 0]) == (x > 0).sum()
    assert pyo.value(model.objective) == pytest.approx(rs.models.optimal_value(model), abs=1e-6)


@given(support.penalty_problems(support.SHORT_NUMBERS), st.data())
def test_sorting_finds_an_optimal_vertex_of_each(problem, data):
    assume(len(problem) and problem.makespan_cost)
    jobs, m = range(len(problem)), problem.machines
    roles = [data.draw(st.sampled_from([0, m - 1, "tiny", "safe", "safe"])) for _ in jobs]
    roles = [
        "tiny" if j in identical_data(problem).mandatory else role for j, role in enumerate(roles)
    ]
    *large, tiny, safe = ([j for j in jobs if roles[j] == r] for r in (*range(m), "tiny", "safe"))
    with (
        mock.patch.object(lp2, "basic_solution", return_value=False),
        mock.patch.object(lp11, "basic_solution", return_value=False),
    ):
        solutions = (
            rs.models.solve_lp2(problem, 99, 99),
            rs.models.solve_lp11(problem, large, tiny, safe),
        )
    for solution in filter(None, solutions):
        assert_optimal_vertex(solution.model)


def test_highs_is_heeded_on_ordinary_numbers(monkeypatch):
    monkeypatch.setattr(lp11, "place", None)
    for seed in range(10):
        problem = rs.generate("penalty", 12, 3, seed=seed, tightness=0.8)
        assert rs.models.solve_lp11(problem, [[0], [], []], [1], range(2, 12))


@pytest.mark.parametrize(("method", "options"), [("approx2", {}), ("approx1", {"lp": "model"})])
def test_sizes_that_span_twelve_digits(method, options):
    sizes, penalties = [10**12, 10**9] + [1] * 6, [10**15, 10**10] + [2] * 6
    problem = rs.MakespanProblem(sizes, 1, penalties, budget=1001 * 10**9)
    result, best = rs.solve(problem, method, **options), support.optimum(problem)
    assert result.exact_bound <= best <= result.exact_objective <= 1.5 * best
