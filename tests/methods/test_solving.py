import math

import pytest

import rejsched as rs
from rejsched.algorithms import approx2
from rejsched.methods.table import applicable
from rejsched.runtime.clock import OutOfTime
from tests import support

PROBLEMS = [
    rs.generate("proportional", 7, 2),
    rs.MakespanProblem([5, 4, 3, 3], 2, [math.inf, 1, math.inf, 9]),
    rs.MakespanProblem([5, 4, 3, 3], 2, [math.inf, 1, 2, 9], budget=9),
    rs.generate("weighted", 7, 1),
    rs.generate("completion", 6, 2),
]


@pytest.mark.parametrize("problem", PROBLEMS, ids=repr)
def test_with_no_time_every_method_still_tells_the_truth(problem):
    best = support.optimum(problem)
    for method in applicable(problem):
        result = rs.solve(problem, method, time_limit=0)
        assert rs.check(result).ok
        assert not support.crosses(problem, result.exact_bound, best)
        assert result.guarantee is None or support.within_guarantee(result, best)


def test_approx2_cut_short_claims_only_two(monkeypatch):
    def stop(*_):
        raise OutOfTime

    monkeypatch.setattr(approx2, "complete", stop)
    assert rs.solve(rs.generate("penalty", 9, 2), "approx2").guarantee == 2


@pytest.mark.parametrize(
    ("method", "options", "message"),
    [
        ("mdp", {}, "mdp is for deadline problems; these methods accept this problem: exact, ilp"),
        ("bekp", {}, "bekp needs penalties in proportion"),
        ("nothing", {}, "there is no method nothing"),
        ("ou", {"epsilon": 0}, "epsilon must be above 0"),
        ("lpt", {"epsilon": 1}, "lpt has no option epsilon"),
        ("exact", {"time_limit": -1}, "time limit"),
        (lambda _: [[1]], {}, "job 1 is mandatory but rejected"),
        (lambda _: [[0, 2, 9]], {}, "no job at position 9"),
        (lambda _: None, {}, "returned None"),
    ],
)
def test_refusals_say_what_would_work(method, options, message):
    with pytest.raises(rs.InputError, match=message):
        rs.solve(PROBLEMS[1], method, **options)


def test_a_users_function_is_evaluated_and_bounded():
    result = rs.solve(PROBLEMS[1], lambda problem: [[0, 2]])
    assert (result.objective, result.schedule.rejected, result.guarantee) == (18, (1, 3), None)
    assert result.bound <= support.optimum(PROBLEMS[1])
