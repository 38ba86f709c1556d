"""The Pyomo models with every feature, against brute force."""

from fractions import Fraction

import pyomo.core as pyo
import pytest
from hypothesis import given, settings

import rejsched as rs
from tests import shops


def assert_optimal(case, result):
    best = case.optimum()
    assert result.status == ("infeasible" if best is None else "optimal")
    assert result.exact_objective == best
    if best is not None:
        assert case.value(result.schedule.machines) == best
        assert rs.check(result).violations == ()


@given(shops.cases(kind="makespan", most_jobs=5))
def test_ilp(case):
    assert_optimal(case, rs.solve(case.problem(), "ilp"))


@given(shops.cases(kind="deadline", most_jobs=5))
def test_time_indexed(case):
    assert_optimal(case, rs.solve(case.problem(), "time-indexed"))


@settings(max_examples=settings().max_examples // 2)
@given(shops.cases(kind="deadline", most_jobs=4, scales=(1, 1, 2)))
def test_every_start_time(case):
    model = rs.models.time_indexed_model(case.problem())
    assert_optimal(case, result := rs.solve_model(model))
    for job, start in ((result.schedule and result.schedule.starts) or {}).items():
        assert pyo.value(model.start_time[job]) == pytest.approx(start)
        assert model.start[job, round(start / model.step)].value == 1


FLEET = [rs.Machine("slow", hours=[(2, 6), (8, 30)]), rs.Machine("fast", speed=2)]


def test_the_components_of_a_makespan_model_keep_their_meaning():
    problem = rs.MakespanProblem([4, 4, 6], FLEET, [20, 20, 20], releases=[0, 1, 0])
    model = rs.models.makespan_model(problem)
    model.slow = pyo.Constraint(expr=model.assign[2, 0] == 1)
    assert rs.solve_model(model).objective == pyo.value(model.makespan) == 14
    model.early = pyo.Constraint(expr=model.makespan <= 13.5)
    assert rs.solve_model(model).status == "infeasible"
    model.slow.deactivate()
    model.rejected[0].fix(1)
    assert rs.solve_model(model).objective == 25


def test_the_components_of_a_time_indexed_model_keep_their_meaning():
    model = rs.models.time_indexed_model(rs.DeadlineProblem([4, 4], [12, 12], FLEET))
    model.start[0, 8].fix(1)
    model.slow = pyo.Constraint(expr=model.start_on[0, 0, 8] == 1)
    model.late = pyo.Constraint(expr=model.start_time[1] >= 9.5)
    schedule = rs.solve_model(model).schedule
    assert (schedule.machines, schedule.starts) == (((0,), (1,)), {0: 8, 1: 10})


def test_with_no_time_a_hard_question_stays_open():
    problem = rs.DeadlineProblem([2, 2, 2], [3, 3, 3], 2, mandatory=[0, 1, 2])
    assert rs.solve(problem, "time-indexed").status == "infeasible"
    for result in (
        rs.solve(problem, "time-indexed", time_limit=0),
        rs.solve_model(rs.models.time_indexed_model(problem), time_limit=0),
    ):
        assert (result.status, result.schedule, result.bound) == ("unknown", None, 6)


DUE = rs.DeadlineProblem([1], [3], 1, releases=[1])
FAST = rs.MakespanProblem.proportional([1], [rs.Machine(speed=2)], 2)


@pytest.mark.parametrize(
    ("function", "arguments"),
    [
        (rs.bounds.beaumont_upper_bound, [DUE]),
        (rs.bounds.preemptive_bound, [DUE]),
        (rs.models.upper_bound_model, [DUE]),
        (rs.bounds.beaumont_lower_bound, [FAST]),
        (rs.models.lower_bound_model, [FAST]),
        (rs.models.solve_lp2, [FAST, 1, 1]),
        (rs.models.solve_lp11, [FAST, [[]], [0], []]),
    ],
)
def test_what_is_for_the_papers_problems_refuses_the_features(function, arguments):
    with pytest.raises(rs.InputError, match=r"the problem has (release dates|speeds)"):
        function(*arguments)


@pytest.mark.parametrize("machines", [10, 25])
def test_speeds_with_many_digits(machines):
    """Each job does best alone on one of the fastest machines, the longest on the fastest."""
    fleet = [rs.Machine(speed=1 + k**0.5 / 7) for k in range(machines)]
    speeds = sorted((machine.speed for machine in fleet), reverse=True)
    best = max(p / Fraction(speed) for p, speed in zip([5, 4, 3], speeds, strict=False))
    result = rs.solve(rs.MakespanProblem([3, 4, 5], fleet), "ilp")
    assert result.exact_bound <= best == result.exact_objective
    model = rs.models.time_indexed_model(rs.DeadlineProblem([3, 4, 50], [4, 5, 6], fleet), step=1)
    assert rs.solve_model(model).objective == 7
