"""Saved results of format 2."""

import json
from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import given, settings

import rejsched as rs
from tests import shops

SAVED = sorted(Path(__file__).with_name("format-2").iterdir())
ARGUMENTS = ("durations", "releases", "deadlines", "weights", "penalties", "mandatory", "fleet")
SETTINGS = ("pause", "budget", "makespan_cost", "ids")
STATEMENTS = ("status", "schedule", "exact_objective", "exact_bound", "certificate", "proof")


def same(first, second, names):
    return all(getattr(first, name, None) == getattr(second, name, None) for name in names)


@settings(max_examples=25)
@given(case=shops.cases())
def test_a_shops_result_comes_back_whole(case, tmp_path):
    result = rs.solve(case.problem())
    rs.save(result, tmp_path / "r.json")
    loaded = rs.load(tmp_path / "r.json")
    assert same(loaded, result, STATEMENTS)
    assert same(loaded.problem, result.problem, ARGUMENTS + SETTINGS)
    assert same(rs.read(tmp_path / "r.json"), result.problem, ARGUMENTS + SETTINGS)
    assert rs.check(loaded).ok


@pytest.mark.parametrize("path", SAVED, ids=lambda path: path.name)
def test_results_in_format_2_still_open_and_check(path):
    result, record = rs.load(path), json.loads(path.read_text())
    assert (record["format"], result.status) == (2, record["status"])
    assert rs.check(result).ok


@pytest.mark.parametrize(
    ("machines", "version"),
    [
        (2, 1),
        ([rs.Machine(), rs.Machine()], 1),
        ([rs.Machine("A"), rs.Machine("B")], 2),
        ([rs.Machine(rate=2), rs.Machine()], 2),
    ],
)
def test_format_1_is_kept_for_what_it_can_hold(machines, version, tmp_path):
    result = rs.solve(rs.MakespanProblem([2, 3], machines))
    rs.save(result, tmp_path / "r.json")
    assert json.loads((tmp_path / "r.json").read_text())["format"] == version
    assert rs.load(tmp_path / "r.json").problem.fleet == result.problem.fleet


@pytest.mark.parametrize(
    "changes",
    [
        {"status": rs.Status.UNKNOWN},
        {"status": rs.Status.INFEASIBLE, "exact_bound": None, "proof": "solver", "certificate": {}},
    ],
)
def test_a_result_without_a_schedule(changes, tmp_path):
    solved = rs.solve(rs.DeadlineProblem([2, 3], [4, 4], 1))
    result = replace(solved, schedule=None, exact_objective=None, **changes)
    rs.save(result, tmp_path / "r.json")
    assert json.loads((tmp_path / "r.json").read_text())["format"] == 2
    assert same(rs.load(tmp_path / "r.json"), result, STATEMENTS)


def test_two_ways_to_be_always_open_are_one_type_of_machine(tmp_path):
    fleet = [rs.Machine(), rs.Machine(hours=[(0, float("inf"))])]
    result = rs.solve(rs.DeadlineProblem([3] * 16, [100] * 16, fleet, releases=range(16)))
    rs.save(result, tmp_path / "result.json")
    assert rs.check(rs.load(tmp_path / "result.json")).ok


@pytest.mark.parametrize(
    ("problem", "rule"),
    [
        (rs.MakespanProblem([10, 1], 1, [1, 5]), {"mandatory": [0]}),
        (rs.DeadlineProblem([1], [1], 1), {"budget": 0}),
        (rs.CompletionProblem([2]), {"releases": [5]}),
    ],
)
def test_a_rule_that_the_kind_does_not_take_is_not_dropped(problem, rule, tmp_path):
    rs.save(rs.solve(problem), path := tmp_path / "result.json")
    record = json.loads(path.read_text())
    record["instance"] |= rule
    path.write_text(json.dumps(record))
    with pytest.raises(rs.InputError, match=f"`{next(iter(rule))}`, which a {problem.kind}"):
        rs.load(path)
