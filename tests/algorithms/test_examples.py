"""Worked examples, the counterexamples to the papers as printed, and the limits on tables."""

import random
from fractions import Fraction

import pytest

import rejsched as rs

X1 = [(8, 9), (8, 7), (7, 4), (3, 1)]
X2 = [(8, 20), (8, 3), (2, 3)]
X3 = [(105, 127), (49, 23), (105, 49)]
X4 = [(10, 4), (10, 6), (10, 6), (4, 3)]
TIGHT = [(2, 1), (2, 1), (4, 3)]
FAST = {"variant": "fast"}


@pytest.mark.parametrize(
    ("jobs", "method", "options", "cost"),
    [
        *[(X1, "liu-lu", {}, 13), (X2, "liu-lu", {}, 10), (X3, "liu-lu", {}, 154)],
        *[(X1, "liu-lu", FAST, 13), (X2, "liu-lu", FAST, 10), (X3, "liu-lu", FAST, 154)],
        *[(TIGHT, "liu-lu", {}, 4), (TIGHT, "liu-lu", FAST, 5)],
        *[(X1, "ou", {"epsilon": 0.5}, 13), (X2, "ou", {"epsilon": 0.5}, 10)],
        *[(X1, "bartal", {}, 16), (X3, "bartal", {}, 177), (X3, "bartal-fptas", {}, 128)],
        *[(X4, "bartal-online", {}, 20), (X4, "bartal-online", {"rule": "rp"}, 20)],
        *[(X4, "exact", {}, 17), (X3, "exact", {}, 128)],
    ],
)
def test_the_baselines_on_two_machines(jobs, method, options, cost):
    problem = rs.MakespanProblem([p for p, _ in jobs], 2, [e for _, e in jobs])
    assert rs.solve(problem, method, **options).objective == cost


def test_berman():
    assert rs.solve(rs.DeadlineProblem([2, 3, 2, 2], [4, 3, 5, 2], 2), "berman").objective == 7
    assert rs.solve(rs.DeadlineProblem([1, 1], [2, 1], 1), "berman").objective == 1


def test_the_counterexamples_to_the_printed_forms():
    assert rs.algorithms.fill_max_area(rs.MakespanProblem([4, 4], 1), 4).machines == ((0,),)
    assert rs.solve(rs.DeadlineProblem([1, 1], [1, 3], 1), "dp").objective == 2
    assert rs.solve(rs.generate("deadline", 9, 4), "mdp", kappa=2).guarantee == 0.75
    assert rs.solve(rs.generate("deadline", 9, 5), "mdp", kappa=2).guarantee == pytest.approx(0.712)
    assert rs.solve(rs.MakespanProblem([10, 1], 1, [100, 11], budget=10), "approx1").objective == 21
    assert rs.solve(rs.MakespanProblem([9], 10, [1], budget=100), "approx1").objective == 1


@pytest.mark.parametrize("m", range(2, 7))
def test_the_tight_family_attains_the_guarantee(m):
    result = rs.solve(rs.algorithms.tight_family(m), "mdp", ties="late")
    assert result.objective == m**m - (m - 1) ** m == pytest.approx(result.guarantee * m**m)


def test_one_huge_job_does_not_hide_the_others_from_lp11():
    problem = rs.MakespanProblem([1, 1, 1, 1e-9], 3, [1e-16, 6.517e-13, 9.741e-13, 1.81e-14])
    assert rs.solve(problem, "approx2").objective == 1.644e-12


def test_greedy_decides_at_alpha_exactly():
    policy = rs.algorithms.Greedy(2)
    decisions = [policy.decide(e) for e in (1.366025403784438, 1.366025403784439, 2, 2.7, 2.8)]
    assert [(d.machine, d.completion) for d in decisions if d] == [(0, 1), (1, 1), (0, 2)]
    assert policy.cost == Fraction("1.366025403784438") + Fraction("2.7") + 4


@pytest.mark.parametrize("policy", [lambda _: True, lambda _: False, rs.algorithms.Greedy()])
def test_the_adversary_beats_any_policy(policy):
    game = rs.algorithms.play_adversary(policy)
    assert game.optimum == rs.solve(game.problem).exact_objective
    assert game.ratio >= Fraction("1.63902")


@pytest.mark.parametrize(("machines", "ratio"), [(2, "1.523"), (3, "1.458"), (10, "1.287")])
def test_the_adversarys_default_ratio_suits_the_machines(machines, ratio):
    for policy in (lambda _: True, lambda _: False, rs.algorithms.Greedy(machines)):
        assert rs.algorithms.play_adversary(policy, machines=machines).ratio >= Fraction(ratio)


def fine_problem(machines):
    rng = random.Random(0)
    p = [rng.uniform(1, 9) for _ in range(30)]
    return rs.DeadlineProblem(p, [x * rng.uniform(1, 5) for x in p], machines)


@pytest.mark.parametrize(("method", "full"), [("dp", 1), ("berman", 0.5)])
def test_fine_times_weaken_the_guarantee_and_say_so(method, full):
    result = rs.solve(fine_problem(1), method)
    assert 0.98 * full < result.guarantee < full
    assert any("guarantee allows" in note for note in result.notes)


def test_tables_that_cannot_fit_are_refused():
    with pytest.raises(rs.InputError, match="lower kappa"):
        rs.solve(fine_problem(4), "mdp", kappa=4)
    with pytest.raises(rs.InputError, match="raise epsilon"):
        rs.solve(rs.generate("penalty", 400, 20), "bartal-fptas")
