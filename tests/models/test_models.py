import pyomo.core as pyo
import pytest
from hypothesis import given

import rejsched as rs
from rejsched.solver import highs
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
    monkeypatch.setattr(highs, "_MOST_NONZEROS_IN_PROCESS", 0)
    problem = rs.generate("penalty", 7, 2)
    result = rs.solve(problem, "ilp")
    assert result.exact_objective == result.exact_bound == support.optimum(problem)
