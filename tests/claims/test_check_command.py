"""`rejsched check` on results that have no schedule."""

from dataclasses import replace

import pytest

import rejsched as rs
from rejsched.cli import main


@pytest.fixture
def check(tmp_path, capsys):
    def command(result):
        rs.save(result, tmp_path / "result.json")
        with pytest.raises(SystemExit) as stop:
            main(["check", str(tmp_path / "result.json")])
        return stop.value.code, capsys.readouterr().out

    return command


def test_an_infeasible_result(check):
    code, out = check(rs.solve(rs.MakespanProblem([3, 3], 1, budget=5)))
    assert code == 0 and "Confirmed  no schedule exists" in out and "budget of 5" in out


def test_infeasibility_that_a_solver_claims_is_not_confirmed(check):
    problem = rs.DeadlineProblem([3, 3], [3, 3], 1, mandatory=[0, 1])
    code, out = check(rs.Result(problem, "exact", rs.Status.INFEASIBLE, proof="solver"))
    assert code == 0 and "Confirmed" not in out and "solver's claim" in out


def test_a_bound_without_a_schedule(check):
    solved = rs.solve(rs.MakespanProblem([3, 3], 1))
    code, out = check(
        replace(solved, status=rs.Status.UNKNOWN, schedule=None, exact_objective=None)
    )
    assert code == 0 and "any schedule is at least 6" in out
