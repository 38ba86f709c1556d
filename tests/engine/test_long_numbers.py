"""Numbers of 17 digits, as formulas give them. No float can tell their sums apart."""

import random
from dataclasses import replace
from fractions import Fraction

import pytest
from hypothesis import given

import rejsched as rs
from rejsched.checker.certificates import derivation
from rejsched.engine import parameters
from rejsched.shop import scaling
from rejsched.shop.scaling import shop_of
from tests import shops, support


def most_weight_on_one_machine(problem):
    """Lawler and Moore's program, in fractions."""
    best = {0: Fraction(0)}
    for job in sorted(range(len(problem)), key=problem.deadlines.__getitem__):
        size, weight = problem.durations[job], problem.weights[job]
        grown = {} if job in problem.mandatory else dict(best)
        for end, value in best.items():
            if end + size <= problem.deadlines[job]:
                grown[end + size] = max(value + weight, grown.get(end + size, 0))
        best = grown
    return max(best.values())


def assert_true_on_one_machine(durations, deadlines, thirds):
    problem = rs.DeadlineProblem(durations, deadlines, 1, [k / 3 for k in thirds], mandatory=[0])
    result, best = rs.solve(problem, time_limit=0.3), most_weight_on_one_machine(problem)
    report = rs.check(result)
    assert report.ok and not report.unconfirmed
    assert result.exact_objective <= best <= result.exact_bound


def test_the_tree_tells_apart_weights_that_are_equal_as_floats():
    assert_true_on_one_machine(
        [7, 1, 5, 12, 29, 1, 27, 13, 4, 12, 8, 3, 23, 7],
        [110, 105, 93, 95, 78, 99, 84, 118, 108, 93, 103, 114, 78, 94],
        [6, 6, 4, 3, 6, 4, 6, 3, 3, 6, 1, 3, 3, 2],
    )


@pytest.mark.parametrize("seed", range(30))
def test_weights_in_thirds(seed):
    rng = random.Random(seed)
    ranges = (1, 30), (75, 120), (1, 6)
    assert_true_on_one_machine(*([rng.randint(*r) for _ in range(14)] for r in ranges))


def spreadsheet_fleet(count):
    rng = random.Random(count)
    return [rs.Machine(speed=rng.uniform(1, 2)) for _ in range(count)]


@pytest.mark.parametrize("machines", [12, 13, 22, 200])
def test_many_speeds_of_17_digits(machines, tmp_path):
    """With equal jobs, the best schedule takes the earliest ends that the machines offer."""
    fleet = spreadsheet_fleet(machines)
    result = rs.solve(rs.MakespanProblem([7] * machines, fleet), time_limit=0.5)
    ends = sorted(k * 7 / machine.speed for machine in fleet for k in (1, 2))
    assert result.exact_bound <= ends[machines - 1] <= result.exact_objective
    rs.save(result, tmp_path / "plan.json")
    report = rs.check(rs.load(tmp_path / "plan.json"))
    assert report.ok and report.lower == result.exact_bound > ends[0] / 2


@given(shops.cases(most_jobs=5))
def test_a_rounded_shop_gives_true_bounds_and_exact_schedules(case):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(scaling, "MOST_TICKS", 0)
        for module in (scaling, derivation):
            patch.setattr(module, "_ROUNDED_TICKS", 3000)
        patch.setattr(parameters, "PATIENCE", 0.02)
        problem = case.problem()
        if not problem.features:
            return
        result, best = rs.solve(problem, time_limit=0.1), case.optimum()
        assert rs.check(result).ok
    if best is None:
        assert result.schedule is None
    else:
        assert not support.crosses(problem, result.exact_bound, best)
        assert not result.schedule or case.value(result.schedule.machines) == result.exact_objective


def test_a_job_that_is_late_only_in_the_17th_digit_is_rejected():
    fleet = [rs.Machine(speed=4 / 3), *spreadsheet_fleet(30)]  # a little under 4/3
    problem = rs.DeadlineProblem([[4] + [None] * 30, [1] * 31], [3, 3], fleet, [5, 1])
    result = rs.solve(problem, time_limit=0.2)
    assert shop_of(problem).rounded and (result.objective, rs.check(result).ok) == (1, True)


def test_a_certificate_in_exact_ticks_still_checks_where_lengths_are_now_rounded(monkeypatch):
    arguments = [5, 6, 7] * 6, spreadsheet_fleet(16)
    with monkeypatch.context() as patch:
        patch.setattr(scaling, "MOST_TICKS", 10**390)
        saved = rs.solve(rs.MakespanProblem(*arguments), time_limit=0.2)
    opened = replace(saved, problem=rs.MakespanProblem(*arguments))
    assert shop_of(opened.problem).rounded and rs.check(opened).lower == saved.exact_bound
