"""Saved results of format 3."""

import json
import random
from fractions import Fraction
from pathlib import Path

import pytest
from hypothesis import given, reject, settings
from hypothesis import strategies as st

import rejsched as rs
from rejsched.files.output.writers import save_problem
from rejsched.problems.attributes import JOB_ATTRIBUTES
from tests import orders
from tests.files.test_saved_shops import SETTINGS, STATEMENTS, same

ARGUMENTS = (*JOB_ATTRIBUTES, *SETTINGS, "kind", "mandatory", "fleet", "families", "setups")
SAVED = {"paint": 183, "loss": -13, "penalties": 9, "makespan": 9, "deadline": 7}
SAVED["labels"] = Fraction(386, 3)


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


def test_the_labels_of_first_setups_are_not_taken_for_ids(tmp_path):
    problem = rs.MakespanProblem([1, 1], 1, setups=rs.Setups(1, first={0: 0, 1: 5, 2: 9}))
    report = rs.check(rs.load(saved(rs.solve(problem), tmp_path)))
    assert (report.ok, report.lower) == (True, 3)


@st.composite
def problems_with_setups(draw):
    """Labels are drawn so that positions, ids and families can be mistaken for each other."""
    jobs, time = draw(st.integers(1, 3)), st.integers(0, 9)
    spelled = draw(st.sampled_from([int, str]))
    labels = [*map(spelled, range(jobs + 1)), *draw(st.sampled_from([(), ("a", "b")]))]

    def listed(item):
        return st.lists(item, min_size=jobs, max_size=jobs)

    def labelled(item):
        return st.fixed_dictionaries(dict.fromkeys(labels, item))

    by_family = time | listed(time) | labelled(time)
    rows = listed(time) | labelled(time)
    pairs = st.fixed_dictionaries({(a, b): time for a in labels for b in labels})
    setups = st.builds(
        lambda times, first, early: {"times": times, "first": first, "early": early},
        by_family | listed(rows) | labelled(labelled(time)) | pairs,
        by_family,
        st.booleans(),
    )
    each = draw(st.lists(setups, min_size=1, max_size=2))
    ids = draw(st.none() | st.permutations(labels).map(lambda order: order[:jobs]))
    families = draw(st.none() | listed(st.sampled_from(labels)))
    try:
        made = [rs.Setups(**arguments) for arguments in each]
        shared = made[0] if len(made) == 1 else made
        return rs.MakespanProblem([1] * jobs, 2, ids=ids, families=families, setups=shared)
    except rs.InputError:
        reject()


def every_setup(problem):
    jobs, machines = range(len(problem)), range(problem.machines)
    times = [problem.setup_time(m, a, b) for m in machines for a in (None, *jobs) for b in jobs]
    return times, [problem.setups_on(m).early for m in machines], problem.ids


@settings(max_examples=max(300, settings().max_examples))
@given(problem=problems_with_setups())
def test_setups_come_back_the_same_however_they_were_given(problem, tmp_path):
    save_problem(problem, tmp_path / "p.json")
    assert every_setup(rs.read(tmp_path / "p.json")) == every_setup(problem)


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
