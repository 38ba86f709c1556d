"""The steps together, against brute force and against the Pyomo models."""

import copy
import random
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rejsched as rs
from rejsched import checker
from rejsched.checker.certificates.fields import Unsound
from rejsched.engine import parameters
from rejsched.engine.column_generation import instance
from rejsched.engine.steps import STEPS
from rejsched.runtime.effort import CORES
from rejsched.shop import classes
from tests import shops, support
from tests.checker.test_checker import mutate
from tests.engine.running import ENGINE, TREES, assert_true, solved


@settings(max_examples=2 * settings().max_examples)
@given(shops.cases(most_jobs=5, shortest=1, scales=(1, 1, 2)), st.sampled_from([ENGINE, TREES]))
def test_any_mix_of_features_is_solved_with_a_certificate(case, steps):
    result, best = solved(case.problem(), steps, effort=5), case.optimum()
    assert_true(result, best)
    assert result.exact_objective == result.exact_bound == best
    assert (result.status == "infeasible") == (best is None)


@given(shops.cases(most_jobs=5), st.sampled_from(["exact", "grid", "paused"]))
def test_bounds_hold_with_jobs_of_no_length_on_a_grid_and_with_pauses_allowed(case, how):
    with pytest.MonkeyPatch.context() as patch:
        if how == "grid":
            for name, value in {"_CELLS": (9,) * 3, "_ARCS": (9,) * 3, "_COARSEST": 0}.items():
                patch.setattr(instance, name, value)
        if how == "paused":
            patch.setattr(classes, "_MAX_CELLS", len(case.problem()))  # room for one period
        result = solved(case.problem(), effort=0.1)
    assert_true(result, case.optimum())


@given(support.problems(kinds=("makespan", "deadline")))
def test_bounds_hold_for_any_digits(problem):
    if (best := support.optimum(problem)) is not None:
        assert_true(solved(problem, effort=0.1), best)


@given(shops.cases(most_jobs=5, thirds=True))
def test_bounds_hold_for_weights_of_17_digits_in_any_shop(case):
    assert_true(solved(case.problem(), effort=0.1), case.optimum())


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("kind", "jobs", "machines", "model", "without"),
    [
        ("weighted", 30, 3, "time-indexed", "selection tree"),
        ("weighted", 40, 1, "time-indexed", "first pricing"),
        ("penalty", 12, 3, "ilp", "knapsack bound"),
        ("windows", 14, 1, "time-indexed", "selection tree"),
    ],
)
def test_each_tree_alone_agrees_with_a_model(
    kind, jobs, machines, model, without, seed, monkeypatch
):
    monkeypatch.setattr(parameters, "CROWDED", 0)
    problem = rs.generate(kind, jobs, machines, seed=seed, tightness=0.6, slack=1)
    result = solved(problem, TREES.without(without, "one machine"), effort=20)
    other = rs.solve(problem, model)
    assert (result.status, other.status) == ("optimal", "optimal")
    assert result.objective == other.objective
    assert_true(result, other.exact_objective)


@pytest.mark.parametrize(
    ("kind", "jobs", "machines"),
    [("book", 30, 2), ("weighted", 30, 3), ("windows", 20, 1), ("workshop", 22, 3)],
)
def test_no_forged_tree_proves_too_much(kind, jobs, machines):
    results = (rs.solve(rs.generate(kind, jobs, machines, seed=seed)) for seed in range(60))
    result = next(r for r in results if len(r.certificate.get("nodes", ())) > 2)
    problem, honest, rng = result.problem, result.certificate, random.Random(0)
    assert checker.proved_bound(problem, honest) == result.exact_objective
    for nodes in (honest["nodes"][:-1], honest["nodes"][1:], [*honest["nodes"], ["leaf", 0]]):
        assert not rs.check(replace(result, certificate=honest | {"nodes": nodes}))
    for _ in range(150):
        forged = copy.deepcopy(honest)
        mutate(forged["nodes"] if rng.random() < 0.5 else forged, rng)
        try:
            assert checker.proved_bound(problem, forged) >= result.exact_objective
        except (Unsound, rs.InputError):
            continue


@pytest.mark.parametrize("kind", ["proportional", "deadline"])
@pytest.mark.parametrize("hours", [[(0, 10**7)], [(0, 10**6), (2 * 10**6, 10**7)]])
def test_hours_that_never_bind_change_no_step(kind, hours):
    problem = rs.generate(kind, 80, 10, seed=2)
    fleet = [rs.Machine(hours=hours)] * 5 + [rs.Machine(hours=[(0, 10**8)])] * 5
    bare, with_hours = (solved(p, STEPS) for p in (problem, problem.replace(machines=fleet)))
    assert [record.step for record in with_hours.trace] == [record.step for record in bare.trace]
    assert with_hours.status == "optimal"
    assert_true(with_hours, bare.exact_objective)


def test_release_dates_of_30_digits(monkeypatch):
    monkeypatch.setattr(parameters, "PATIENCE", 0.02)
    rng, unit = random.Random(1), 10**29
    sizes, releases, slack = ([rng.randint(unit, k * unit) for _ in range(5)] for k in (6, 9, 3))
    due = list(map(sum, zip(sizes, releases, slack, strict=True)))
    result = solved(rs.DeadlineProblem(sizes, due, 1, releases=releases))
    assert rs.check(result).ok and result.gap < 0.01


def test_one_core_and_two_give_the_same_result(monkeypatch):
    problem = rs.generate("windows", 40, 2, seed=1)
    two = rs.solve(problem)
    monkeypatch.setenv(CORES, "1")
    assert two.status == "optimal" and rs.solve(problem) == two


def test_a_conflict_is_narrowed_to_the_jobs_that_clash():
    releases = [10 * k for k in range(30)] + [51, 52]
    problem = rs.DeadlineProblem(
        [4] * 32, [r + 9 for r in releases], 1, releases=releases, mandatory=range(32)
    )
    result = solved(problem)
    assert (result.status, result.certificate["jobs"]) == ("infeasible", [5, 30, 31])
    assert "6, 31, 32 cannot all run" in result.notes[0]
    assert_true(result, None)
    for jobs in ([5, 30], [5, 30, 32]):
        assert not rs.check(replace(result, certificate=result.certificate | {"jobs": jobs}))


def test_without_time_to_place_the_mandatory_jobs_the_status_is_unknown():
    problem = rs.DeadlineProblem([2, 3, 3, 2, 2], [6] * 5, 2, mandatory=range(5))
    result = rs.solve(problem, time_limit=0)
    assert (result.status, result.schedule, result.bound) == ("unknown", None, 12)
    assert rs.check(result).ok and rs.solve(problem).objective == 12


def test_the_trace_accounts_for_the_result_and_prints_as_a_table():
    result = rs.solve(rs.generate("windows", 40, 2, seed=1))
    assert max(record.objective or 0 for record in result.trace) == result.objective
    assert min(record.bound for record in result.trace if record.better_bounds) == result.bound
    header, *lines = str(result.trace).splitlines()
    assert header.split()[:3] == ["Step", "Runs", "Effort"] and len(lines) == len(result.trace)


def test_a_makespan_within_which_no_job_fits_is_ruled_out_by_a_mandatory_one():
    """The budget allows one job. The mandatory one ends at 5, and the rest cost 15."""
    durations, penalties = [[2, 6], [5, 4], [5, 4], [3, 1], [2, 1]], [5, 6, 4, 0, float("inf")]
    problem = rs.MakespanProblem(durations, 2, penalties, releases=[7, 9, 0, 2, 4], budget=1)
    result = solved(problem, TREES, effort=5)
    assert_true(result, 20)
    assert result.exact_bound == 20
