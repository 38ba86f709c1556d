import networkx as nx
import pyomo.core as pyo
import pytest
from hypothesis import given
from hypothesis import strategies as st

import rejsched as rs
from rejsched.models import highs
from tests import support


def test_a_constraint_of_ones_own_changes_the_schedule():
    model = rs.models.makespan_model(rs.MakespanProblem([0.3, 0.3, 0.6], 2, [9, 9, 9]))
    model.apart = pyo.Constraint(range(2), rule=lambda m, i: m.assign[0, i] + m.assign[1, i] <= 1)
    result = rs.solve_model(model)
    assert (result.objective, result.status, result.proof) == (0.9, "optimal", "solver")


def test_a_release_date_keeps_its_idle_time():
    model = rs.models.time_indexed_model(rs.DeadlineProblem([2, 2], [5, 9], 1))
    model.release = pyo.Constraint(expr=model.start_time[0] >= 3)
    result = rs.solve_model(model)
    assert (result.objective, result.schedule.starts[0]) == (4, 3)
    assert rs.check(result).ok


@given(support.deadline_problems((support.WHOLE,)))
def test_the_model_with_every_start_time_has_the_same_optimum(problem):
    result = rs.solve_model(rs.models.time_indexed_model(problem))
    assert result.exact_objective == result.exact_bound == support.optimum(problem)


def test_contradictory_constraints_are_infeasible():
    model = rs.models.completion_model(rs.CompletionProblem([5, 5]))
    model.both_first = pyo.Constraint(expr=model.end[0, 1] + model.end[1, 1] == 2)
    assert rs.solve_model(model).status == "infeasible"


def test_another_objective_is_refused():
    model = rs.models.makespan_model(rs.MakespanProblem([1], 1))
    model.objective.expr = 2 * model.makespan
    with pytest.raises(rs.InputError, match="objective was changed"):
        rs.solve_model(model)


def test_a_model_that_is_too_large_is_refused_at_once():
    with pytest.raises(rs.InputError, match="use the method exact"):
        rs.solve(rs.generate("proportional", 5000, 100), "ilp")


def test_highs_in_its_own_process_gives_the_same_answer(monkeypatch):
    monkeypatch.setattr(highs, "_OWN_PROCESS", 0)
    problem = rs.generate("penalty", 7, 2)
    result = rs.solve(problem, "ilp")
    assert result.exact_objective == result.exact_bound == support.optimum(problem)


def test_a_wrong_bound_from_highs_is_an_error(monkeypatch):
    solve = highs.solve
    monkeypatch.setattr(highs, "solve", lambda *a, **k: highs.Answer(solve(*a, **k).x, 10**6, True))
    with pytest.raises(rs.SolverError, match="gave the bound"):
        rs.solve(rs.generate("penalty", 5, 2), "ilp")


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
