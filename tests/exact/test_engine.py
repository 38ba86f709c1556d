"""The engine on its own, without the program that tries every subset, against brute force."""

import copy
import random
from dataclasses import replace
from functools import partialmethod
from itertools import permutations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rejsched as rs
from rejsched import checker
from rejsched.checker.fields import Unsound
from rejsched.engine import deadline, makespan, mandatory, parameters, plain_deadline
from rejsched.engine import search as exact
from rejsched.engine.column_generation import instance, subgradient, time_indexed
from rejsched.engine.column_generation.search import PatternSearch
from rejsched.engine.local_search import annealing
from rejsched.problems import classes
from rejsched.runtime import compiler
from rejsched.runtime.clock import Clock
from rejsched.runtime.effort import CORES, Effort
from tests import shops, support
from tests.checker.test_checker import mutate


@pytest.fixture(autouse=True, scope="module")
def engine_alone():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(exact, "_few_jobs", lambda *_, **__: None)
        patch.setattr(mandatory, "try_every_subset", lambda *_, **__: None)
        patch.setattr(parameters, "PATIENCE", 0.02)
        yield


def without_local_search(patch):
    """A poor schedule lets a false bound stand, where a good one would expose it at once."""
    patch.setattr(deadline.DeadlineSearch, "_runs", lambda *_: iter(()))
    patch.setattr(makespan.MakespanSearch, "_runs", lambda *_: iter(()))
    patch.setattr(plain_deadline, "greedy_schedules", lambda *_: [])


def assert_true(result, best):
    report = rs.check(result)
    assert report.ok and not report.unconfirmed
    if best is None:
        assert result.schedule is None
    else:
        assert not support.crosses(result.problem, result.exact_bound, best)


def assert_same_optimum(result, other):
    assert (result.status, other.status) == ("optimal", "optimal")
    assert result.objective == other.objective
    assert_true(result, other.exact_objective)


@settings(max_examples=2 * settings().max_examples)
@given(shops.cases(most_jobs=5, shortest=1, scales=(1, 1, 2)), st.booleans())
def test_any_mix_of_features_is_solved_with_a_certificate(case, alone):
    with pytest.MonkeyPatch.context() as patch:
        if alone:
            without_local_search(patch)
        result, best = rs.solve(case.problem(), time_limit=None), case.optimum()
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
        result = rs.solve(case.problem(), time_limit=0.15)
    assert_true(result, case.optimum())


@given(support.problems(kinds=("makespan", "deadline")))
def test_bounds_hold_for_any_digits(problem):
    assert_true(rs.solve(problem, time_limit=0.15), support.optimum(problem))


@given(shops.cases(most_jobs=5, thirds=True))
def test_bounds_hold_for_weights_of_17_digits_in_any_shop(case):
    assert_true(rs.solve(case.problem(), time_limit=0.15), case.optimum())


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("kind", "jobs", "machines", "model"),
    [
        ("weighted", 30, 3, "time-indexed"),
        ("penalty", 12, 3, "ilp"),
        ("windows", 14, 1, "time-indexed"),
    ],
)
def test_the_tree_alone_agrees_with_the_plain_model(kind, jobs, machines, model, seed, monkeypatch):
    problem = rs.generate(kind, jobs, machines, seed=seed, tightness=0.6, slack=1)
    plain = rs.solve(problem, model)
    without_local_search(monkeypatch)
    assert_same_optimum(rs.solve(problem), plain)


@pytest.mark.parametrize("seed", range(4))
def test_choosing_then_packing_agrees_with_branch_and_price(seed, monkeypatch):
    problem = rs.generate("book", 36, 2, seed=seed)
    chosen = rs.solve(problem)
    monkeypatch.setattr(parameters, "SELECTION_JOBS", 0)
    assert_same_optimum(chosen, rs.solve(problem))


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


def nights(seed, jobs=12, machines=4):
    rng = random.Random(seed)
    sizes, releases, slack = (
        [[rng.randint(low, high) for _ in range(machines)] for _ in range(jobs)]
        for low, high in ((3, 6), (0, 6), (0, 2))
    )
    due = np.add(sizes, releases) + slack
    weights = [rng.randint(1, 9) for _ in sizes]
    return rs.DeadlineProblem(sizes, due, machines, weights, releases=releases)


def pattern_search(problem):
    whole = instance.Instance(problem.shop, problem.shop.horizon)
    return PatternSearch(whole, np.ones(len(problem)), 0, Effort(Clock()))


@pytest.mark.parametrize("seed", range(3))
def test_pricing_in_blocks_gives_a_true_bound_that_is_as_tight(seed, monkeypatch):
    bounds = []
    for entries in (10**9, 1):
        monkeypatch.setattr(subgradient, "_BLOCK_ENTRIES", entries)
        search = pattern_search(problem := nights(seed))
        subgradient.descend(search._pricer, search.bound, 400, 0, search.tree.tighten)
        bounds.append(search.bound.value)
    assert rs.solve(problem, "time-indexed").objective <= bounds[1] <= 1.01 * bounds[0]


@pytest.mark.parametrize("seed", range(3))
def test_the_core_holds_every_job_that_a_nearly_best_machine_can_run(seed):
    """All duals are 1, so a machine is worth its number of jobs. No job has room to repeat."""
    search = pattern_search(nights(seed, jobs=7))
    for c in search.instance.classes:
        most = dict.fromkeys(c.jobs.tolist(), 0)
        for order in (o for k in (1, 2, 3, 4) for o in permutations(range(len(c.jobs)), k)):
            end = 0
            for k in order:
                end = max(end, c.releases[k]) + c.lengths[k]
                end = end if end <= c.deadlines[k] else np.inf
            for job in c.jobs[list(order)].tolist() * bool(end < np.inf):
                most[job] = max(most[job], len(order))
        entries = search.instance.entry_of[search.instance.classes.index(c)]
        costs = search._pricer.reduced_costs(search.bound.duals)[entries]
        assert costs.tolist() == [max(most.values()) - most[job] for job in sorted(most)]
        best = {job for job in most if most[job] == max(most.values())}
        assert best <= set(search.core().narrowed(c, 0).jobs.tolist())


def test_a_budget_that_no_job_fits_has_no_dual():
    shop = rs.MakespanProblem([2, 3], [rs.Machine(rate=2)], [5, 5], budget=1).shop
    search = PatternSearch(instance.Instance(shop, shop.horizon), np.ones(2), 3, Effort(Clock()))
    assert search.bound.weight == 0


def test_release_dates_of_30_digits():
    rng, unit = random.Random(1), 10**29
    sizes, releases, slack = ([rng.randint(unit, k * unit) for _ in range(5)] for k in (6, 9, 3))
    due = list(map(sum, zip(sizes, releases, slack, strict=True)))
    problem = rs.DeadlineProblem(sizes, due, 1, releases=releases)
    result = rs.solve(problem, time_limit=None)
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
    result = rs.solve(problem)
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


def test_a_solve_does_not_wait_beyond_its_limit_for_the_compiler(monkeypatch, caplog, tmp_path):
    class Endless:
        def __init__(self, orders):
            self.modules = [order.module for order in orders]

        def is_running(self):
            return True

    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    fresh = {"_loaded": {}, "_wanted": {}, "_processes": [], "_announced": set()}
    for name, value in (fresh | {"CacheFiller": Endless}).items():
        monkeypatch.setattr(compiler, name, value)
    result = rs.solve(rs.generate("windows", 40, 2), time_limit=1)
    assert (result.status, rs.check(result).ok) == ("feasible", True)
    assert "compiling" in caplog.text and "still being compiled" in result.notes[-1]


def test_a_long_machine_is_searched_in_stretches():
    problem = rs.generate("windows", 1500, 1)
    result = rs.solve(problem, gap=0.08)
    assert result.gap <= 0.08 and rs.check(result).ok


def test_stretches_of_unlike_machines_go_on_within_the_core(monkeypatch):
    monkeypatch.setattr(annealing, "_SLICE", 4)
    base = rs.generate("windows", 150, 2, seed=1, slack=1)
    fleet = [rs.Machine(), rs.Machine(speed=2)]
    problem = rs.DeadlineProblem(
        base.durations, base.deadlines, fleet, base.weights, releases=base.releases
    )
    widths, narrow = [], deadline.DeadlineSearch._core_annealer
    monkeypatch.setattr(
        deadline.DeadlineSearch, "_core_annealer", lambda s, w: widths.append(w) or narrow(s, w)
    )
    brief = partialmethod(deadline.DeadlineSearch.run, until=0.5)
    monkeypatch.setattr(deadline.DeadlineSearch, "run", brief)
    assert rs.check(rs.solve(problem, time_limit=None)).ok
    assert widths == [parameters.LASTING_CORE]


def test_a_start_from_the_time_indexed_lp_leads_to_the_same_optimum(monkeypatch):
    problem = rs.generate("weighted", 80, 10, seed=2)
    usual = rs.solve(problem)
    monkeypatch.setattr(time_indexed, "_MANY_GROUPS", 0)
    result = rs.solve(problem)
    assert (result.status, result.objective) == ("optimal", usual.objective)
    assert_true(result, usual.exact_objective)
