"""`rejsched check` on results that have no schedule."""

import json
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


@pytest.mark.parametrize(
    ("problem", "why"),
    [
        (rs.DeadlineProblem([3, 3, 1], [3, 3, 9], 1, mandatory=[0, 1, 2]), "jobs 1, 2 cannot all"),
        (rs.MakespanProblem([3, 3], 1, budget=5), "take 6 in all"),
    ],
)
def test_the_reason_comes_from_the_certificate_and_not_from_the_notes(check, problem, why):
    code, out = check(replace(rs.solve(problem), notes=("job 3 is to blame",)))
    assert code == 0 and why in out and "blame" not in out


def test_a_sound_proof_does_not_vouch_for_a_result_in_the_same_file(tmp_path, capsys):
    path = tmp_path / "result.json"
    rs.save(replace(rs.solve(rs.MakespanProblem([3, 3], 1)), exact_objective=1), path)
    proof = rs.prove("lpt", 2, kind="mandatory", jobs=2).record
    path.write_text(json.dumps(json.loads(path.read_text()) | proof))
    with pytest.raises(SystemExit) as stop:
        main(["check", str(path)])
    assert stop.value.code == 1 and "Confirmed" not in capsys.readouterr().out


def test_a_status_given_as_text_is_checked_too():
    poor = rs.solve(rs.MakespanProblem([3, 3], 2), lambda _: [[0, 1]])
    assert not rs.check(replace(poor, status="optimal")).ok
