"""Saved results of format 3."""

import json
import random
from pathlib import Path

import pytest

import rejsched as rs
from rejsched.files.output.writers import save_problem
from rejsched.problems.attributes import JOB_ATTRIBUTES
from tests import orders
from tests.files.test_saved_shops import SETTINGS, STATEMENTS, same

ARGUMENTS = (*JOB_ATTRIBUTES, *SETTINGS, "kind", "mandatory", "fleet", "families", "setups")
SAVED = {"paint": 183, "loss": -13, "penalties": 9, "makespan": 9, "deadline": 7}


def saved(result, folder):
    rs.save(result, folder / "r.json")
    return folder / "r.json"


@pytest.mark.parametrize("seed", range(40))
def test_a_problem_comes_back_whole(seed, tmp_path):
    problem = orders.random_case(random.Random(seed)).problem()
    save_problem(problem, tmp_path / "p.json")
    assert same(rs.read(tmp_path / "p.json"), problem, ARGUMENTS)


@pytest.mark.parametrize("seed", range(6))
def test_a_result_comes_back_whole(seed, tmp_path):
    result = rs.solve(orders.random_case(random.Random(seed), most_jobs=3).problem())
    loaded = rs.load(saved(result, tmp_path))
    assert same(loaded, result, STATEMENTS)
    assert same(loaded.problem, result.problem, ARGUMENTS)
    assert rs.check(loaded).ok


@pytest.mark.parametrize(("name", "objective"), SAVED.items())
def test_results_in_format_3_still_open_and_check(name, objective):
    path = Path(__file__).with_name("format-3") / f"{name}.json"
    result = rs.load(path)
    assert (json.loads(path.read_text())["format"], result.exact_objective) == (3, objective)
    assert rs.check(result).ok


@pytest.mark.parametrize("extra", [{"families": ["a", "b"]}, {"setups": rs.Setups(0)}])
def test_even_what_changes_no_plan_needs_format_3(extra, tmp_path):
    path = saved(rs.solve(rs.MakespanProblem([2, 3], 1, **extra)), tmp_path)
    assert json.loads(path.read_text())["format"] == 3


def test_labels_that_are_positions_are_not_taken_for_ids(tmp_path):
    setups = rs.Setups({0: 1, 1: 2, 2: 50})
    save_problem(rs.MakespanProblem([2, 3], 1, setups=setups), tmp_path / "p.json")
    assert rs.read(tmp_path / "p.json").setup_time(0, 0, 1) == 2


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"weights": [1]}, "`weights`, which an order"),
        ({"setups": {"time": 1}}, "must have `times`"),
        ({"setups": {"times": -1}}, "negative"),
        ({"due": 4}, "`due` is missing, or is of the wrong type"),
    ],
)
def test_a_damaged_instance_is_refused(change, message, tmp_path):
    path = saved(rs.solve(rs.OrderProblem([2], 1, [5])), tmp_path)
    record = json.loads(path.read_text())
    record["instance"] |= change
    path.write_text(json.dumps(record))
    for opened in (rs.load, rs.read):
        with pytest.raises(rs.InputError, match=f"r.json: .*{message}"):
            opened(path)


def test_an_option_is_not_passed_over(tmp_path):
    save_problem(rs.OrderProblem([2], 1, [5]), tmp_path / "p.json")
    with pytest.raises(rs.InputError, match="leave out -m"):
        rs.read(tmp_path / "p.json", 2)
