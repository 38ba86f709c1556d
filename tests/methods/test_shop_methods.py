"""The papers' algorithms in a real shop, against brute force."""

import math
from dataclasses import replace
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

import rejsched as rs
from rejsched.algorithms import berman, mdp
from rejsched.methods.table import METHODS, applicable
from tests import shops, support

OPTIONAL = shops.cases(kind="deadline").map(lambda case: replace(case, mandatory=[]))
UNRELEASED = OPTIONAL.map(
    lambda case: replace(case, releases=[[0] * len(case.fleet)] * len(case.worth))
)


def assert_within_guarantee(case, result, least):
    best = case.optimum()
    assert result.exact_objective == case.value(result.schedule.machines)
    assert result.exact_bound >= best
    assert result.guarantee >= least
    assert support.within_guarantee(result, best)


@given(OPTIONAL)
def test_berman(case):
    assert_within_guarantee(case, rs.solve(case.problem(), "berman"), 0.5)


@given(UNRELEASED, st.integers(1, 3), st.sampled_from(["early", "late"]))
def test_mdp(case, kappa, ties):
    assert_within_guarantee(case, rs.solve(case.problem(), "mdp", kappa=kappa, ties=ties), 0.5)


def every_start(problem, laid_end_to_end):
    """The two phases read literally, for whole times and machines that are always open."""
    m, taken = problem.machines, set()
    rows = [[] for _ in range(m)]
    for machines in [range(m)] if laid_end_to_end else [[i] for i in range(m)]:
        stack = []
        intervals = sorted(
            (i, end, job)
            for i in machines
            for job in set(range(len(problem))) - taken
            for release, deadline in [problem.window(job, i)]
            for end in range(release + problem.length(job, i), deadline + 1)
        )
        for i, end, job in intervals:
            start = end - problem.length(job, i)
            met = (v for j, _, f, v in stack if j == job or f > (i, start))
            if (value := problem.weights[job] - sum(met)) > 0:
                stack.append((job, (i, start), (i, end), value))
        limit = (m, 0)
        for job, start, end, _ in reversed(stack):
            if job not in taken and end <= limit:
                rows[start[0]].insert(0, job)
                taken.add(job)
                limit = start
    return rows


@given(st.randoms(use_true_random=True), st.booleans())
def test_berman_skips_no_start_that_matters(rng, unlike):
    jobs = range(9)
    durations = [[1, 2]] + [[rng.randint(1, 5), rng.randint(1, 5)] for _ in jobs[1:]]
    durations = durations if unlike else [row[0] for row in durations]
    releases = [rng.randint(0, 6) for _ in jobs]
    deadlines = [release + rng.randint(2, 8) for release in releases]
    weights = [rng.randint(1, 9) for _ in jobs]
    problem = rs.DeadlineProblem(durations, deadlines, 2, weights, releases=releases)
    rows = rs.solve(problem, "berman").schedule.machines
    assert list(map(list, rows)) == every_start(problem, unlike)


def test_identical_machines_keep_their_better_guarantee():
    fast = [rs.Machine(speed=2, rate=1), rs.Machine(speed=2, rate=3)]
    released = rs.DeadlineProblem([2, 2], [5, 6], fast, releases=[1, 0])
    assert rs.solve(released, "berman").guarantee == pytest.approx(5 / 9)
    assert rs.solve(rs.DeadlineProblem([2, 2], [5, 6], fast), "mdp").guarantee == 0.75


@pytest.mark.parametrize("method", ["berman", "mdp"])
def test_half_is_all_that_unlike_machines_allow(method):
    problem = rs.DeadlineProblem([[1, 1], [1, None]], [1, 1], 2, [1, 1])
    result = rs.solve(problem, method)
    assert (result.objective, result.bound, result.guarantee) == (1, 2, 0.5)


def test_rounding_lowers_the_guarantee_on_unlike_machines(monkeypatch):
    monkeypatch.setattr(berman, "_MAX_INTERVALS", 0)
    monkeypatch.setattr(mdp, "MAX_CELLS", 1)
    fleet = [rs.Machine(), rs.Machine(speed=2)]
    problem = rs.DeadlineProblem([7, 9, 8, 5], [9, 9, 9, 8], fleet, [1003, 911, 977, 499])
    assert rs.solve(problem, "berman").guarantee == 0.495
    assert 0.4 < rs.solve(problem, "mdp").guarantee < 0.5


@pytest.mark.parametrize("method", ["berman", "mdp"])
def test_a_run_cut_short_on_unlike_machines_promises_nothing(method):
    problem = rs.DeadlineProblem([4, 4], [4, 9], [rs.Machine(), rs.Machine(speed=2)])
    assert rs.solve(problem, method, time_limit=0).guarantee is None


def test_mdp_states_its_ratio_when_kappa_does_not_divide_m():
    ratio = 1 - (1 - Fraction(2, 3)) ** 1 * (1 - Fraction(1, 3))
    assert "(1 - kappa/m)^q (1 - r/m)" in METHODS["mdp"].guarantee
    assert math.isclose(rs.solve(rs.generate("deadline", 9, 3), "mdp", kappa=2).guarantee, ratio)


@pytest.mark.parametrize(
    ("problem", "method", "reason", "accepting"),
    [
        (
            rs.DeadlineProblem([1], [3], 1, releases=[1]),
            "mdp",
            "release dates",
            "exact, ilp, time-indexed, berman",
        ),
        (
            rs.DeadlineProblem([1], [3], 1, mandatory=[0]),
            "berman",
            "mandatory jobs",
            "exact, ilp, time-indexed",
        ),
        (
            rs.DeadlineProblem([1], [3], [rs.Machine(speed=2)]),
            "dp",
            "speeds",
            "exact, ilp, time-indexed, mdp, berman",
        ),
        (
            rs.MakespanProblem([1], [rs.Machine(hours=[(1, 9)])]),
            "lpt",
            "working hours",
            "exact, ilp",
        ),
    ],
)
def test_other_methods_refuse_and_say_which_apply(problem, method, reason, accepting):
    if problem.kind == "deadline":
        accepting += ", online-first-come, online-prices"
    assert ", ".join(applicable(problem)) == accepting
    with pytest.raises(rs.InputError, match=f"{method} does not take {reason}; .*: {accepting}$"):
        rs.solve(problem, method)
