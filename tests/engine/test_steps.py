"""Every step earns its place: it settles an instance within an effort that the others cannot."""

import random
from dataclasses import fields, replace

import numpy as np
import pytest

import rejsched as rs
from rejsched.engine.column_generation import time_indexed
from rejsched.engine.local_search.annealing import Annealer
from rejsched.engine.steps import STEPS
from tests.engine.running import solved


def drawn(kind, jobs, machines, seed=0, **options):
    return rs.generate(kind, jobs, machines, seed=seed, **options)


def unrelated(jobs, machines):
    rng = random.Random(0)
    return rs.MakespanProblem(
        [[rng.randint(10, 99) for _ in range(machines)] for _ in range(jobs)], machines
    )


def unrelated_windows():
    base, factors = drawn("windows", 120, 6), np.random.default_rng(0).uniform(0.75, 2, (120, 6))
    durations = np.ceil(np.array(base.durations)[:, None] * factors).astype(int)
    return base.replace(durations=durations, weights=base.weights)


def equal_jobs():
    return rs.DeadlineProblem([2] * 9, [8] * 9, [rs.Machine(), rs.Machine(speed=0.5)])


def knapsacks():
    rng = random.Random(0)
    sizes, weights = ([rng.randint(5, 40) for _ in range(30)] for _ in range(2))
    fleet = [rs.Machine(hours=[(0, rng.randint(90, 130))]) for _ in range(3)]
    return rs.DeadlineProblem(sizes, [999] * 30, fleet, weights)


def partition(digits):
    rng = random.Random(0)
    return rs.MakespanProblem([rng.randint(10 ** (digits - 1), 10**digits) for _ in range(13)], 3)


def one_deadline():
    rng = random.Random(1)
    sizes = [rng.randint(100, 999) for _ in range(60)]
    weights = [size + rng.randint(0, 300) for size in sizes]
    return rs.DeadlineProblem(sizes, [sum(sizes) * 2 // 9] * 60, 3, weights)


def changeovers(jobs, machines):
    rng = np.random.default_rng(0)
    tables = rng.integers(1, 99, (machines, jobs, jobs)) * (1 - np.eye(jobs, dtype=int))
    durations = rng.integers(1, 99, (jobs, machines))
    return rs.MakespanProblem(durations, machines, setups=[*map(rs.Setups, tables)])


def tardiness(jobs):
    rng = np.random.default_rng(0)
    durations, due, late = (rng.integers(1, top, jobs) for top in (30, 7 * jobs, 10))
    return rs.OrderProblem(durations, 2, due=due, late_costs=late)


def two_lines():
    base = drawn("windows", 16, 2, slack=1)
    rows = [[p, None] if job % 2 else [None, p] for job, p in enumerate(base.durations)]
    return base.replace(durations=rows, weights=base.weights)


def clashing():
    return rs.DeadlineProblem([4] * 3, [9] * 3, 1, releases=[0, 1, 2], mandatory=range(3))


FIRST = "list schedule", "greedy plan"
QUICK = *FIRST, "simple bounds", "segment duals"
ROOT = *QUICK, "first pricing", "root LP"

# For each row of the table, by its stage and name: an instance, the other steps that it needs, and
# the effort that they all get. A row of the same name in another stage is always among the others.
SETTLES = {
    ("first", "list schedule"): (drawn("proportional", 200, 4), (), 0.01),
    ("quick", "mandatory jobs"): (clashing(), QUICK, 0.01),
    ("quick", "simple bounds"): (drawn("deadline", 200, 4), (*FIRST, "re-splitting"), 0.01),
    ("quick", "knapsack bound"): (
        drawn("proportional", 200, 20),
        (*FIRST, "simple bounds", "re-splitting"),
        0.01,
    ),
    ("quick", "re-splitting"): (drawn("deadline", 200, 10), (*FIRST, "simple bounds"), 0.01),
    ("quick", "one machine"): (
        drawn("weighted", 60, 1),
        (*FIRST, "simple bounds", "re-splitting"),
        0.01,
    ),
    ("quick", "segment duals"): (equal_jobs(), (*FIRST, "simple bounds"), 0.01),
    ("quick", "every subset"): (drawn("windows", 8, 1), QUICK, 0.01),
    ("quick", "machine loads"): (
        partition(15),
        (*FIRST, "re-splitting", "first pricing", "root LP"),
        0.01,
    ),
    ("quick", "pooled machines"): (knapsacks(), (*QUICK, "annealing"), 0.1),
    ("quick", "separate parts"): (two_lines(), (*QUICK, "every subset"), 0.01),
    ("search", "ng-paths"): (
        drawn("factory", 12, 2, seed=1, families=4),
        (*ROOT, "sequencing", "dive"),
        0.3,
    ),
    ("search", "selection tree"): (drawn("book", 60, 2), (*QUICK, "re-splitting", "pairing"), 0.3),
    ("packing", "pairing"): (drawn("book", 60, 2), (*QUICK, "re-splitting", "selection tree"), 0.3),
    ("search", "subgradient"): (
        drawn("windows", 50, 1, seed=2, slack=2),
        (*QUICK, "first pricing", "annealing"),
        0.3,
    ),
    ("search", "root LP"): (drawn("windows", 20, 1), (*QUICK, "first pricing", "annealing"), 0.1),
    ("search", "dive"): (drawn("weighted", 60, 10), ROOT, 0.2),
    ("search", "branch and price"): (
        drawn("weighted", 30, 3, seed=1),
        (*ROOT, "dive", "annealing"),
        0.2,
    ),
    ("search", "labelling"): (drawn("acceptance", 15, 1), (*ROOT, "sequencing"), 0.2),
    ("packing", "bin exchange"): (one_deadline(), (*QUICK, "selection tree"), 0.1),
    ("local_search", "bin exchange"): (
        unrelated(40, 4),
        (*FIRST, "segment duals", "first pricing", "root LP"),
        0.2,
    ),
    ("local_search", "annealing"): (drawn("windows", 20, 1), ROOT, 0.1),
    ("local_search", "sequencing"): (drawn("acceptance", 12, 1, seed=2), ROOT, 0.1),
    ("last", "every subset"): (drawn("windows", 11, 3), QUICK, 0.01),
    ("last", "machine loads"): (partition(4), (*FIRST, "re-splitting"), 0.01),
}
# These only prepare the way for others, so they are held to narrowing the gap.
NARROWS = {
    ("first", "greedy plan"): (drawn("windows", 50, 2), ("list schedule", "segment duals"), 0.01),
    ("quick", "time slices"): (drawn("weighted", 60, 8), (*FIRST, "simple bounds"), 0.01),
    ("quick", "priced plan"): (drawn("workshop", 30, 4), QUICK, 0.01),
    ("search", "first pricing"): (drawn("windows", 50, 1), QUICK, 0.01),
    ("search", "coarse LP"): (tardiness(60), (*QUICK, "first pricing"), 0.5),
    ("search", "predecessor LP"): (changeovers(30, 3), (*QUICK, "first pricing"), 0.1),
    ("search", "time-indexed LP"): (drawn("weighted", 80, 10), (*QUICK, "first pricing"), 0.5),
}


def with_and_without(row, problem, others, effort):
    stage, name = row
    steps = STEPS.only(name, *others)
    rest = tuple(step for step in getattr(steps, stage) if step.name != name)
    both = [solved(problem, each, effort) for each in (steps, replace(steps, **{stage: rest}))]
    assert name in {record.step for record in both[0].trace} and all(map(rs.check, both))
    return both


def test_no_step_is_without_a_case():
    rows = [(stage.name, s.name) for stage in fields(STEPS) for s in getattr(STEPS, stage.name)]
    assert sorted(rows) == sorted([*SETTLES, *NARROWS, ("search", "core")])


@pytest.mark.parametrize("row", SETTLES, ids=": ".join)
def test_a_step_settles_what_the_others_cannot(row):
    result, without = with_and_without(row, *SETTLES[row])
    assert result.status in ("optimal", "infeasible") and without.status in ("feasible", "unknown")


@pytest.mark.parametrize("row", NARROWS, ids=": ".join)
def test_a_step_narrows_the_gap(row, monkeypatch):
    monkeypatch.setattr(time_indexed, "_MANY_GROUPS", 0)
    result, without = with_and_without(row, *NARROWS[row])
    assert result.gap < without.gap


def test_the_core_narrows_what_annealing_tries(monkeypatch):
    entries, build = {False: set(), True: set()}, Annealer.__init__

    def recorded(annealer, shop, classes, **options):
        build(annealer, shop, classes, **options)
        entries[annealer.in_core].add(sum(len(c.jobs) for c in classes))

    monkeypatch.setattr(Annealer, "__init__", recorded)
    steps = STEPS.only(*QUICK, "first pricing", "subgradient", "core", "annealing")
    assert rs.check(solved(unrelated_windows(), steps, effort=0.5))
    assert min(entries[True]) < min(entries[False]) / 2
