"""Every form in which setups and orders may be given, and an error that names each mistake."""

import math
import pickle
import tracemalloc
from fractions import Fraction
from itertools import product

import numpy as np
import pandas as pd
import pytest

import rejsched as rs
from rejsched.shop.scaling import shop_of

TABLE = [[1, 2.5], [0.1, 0]]
NESTED = {"a": {"a": 1, "b": 2.5}, "b": {"a": 0.1}}
PAIRS = {("a", "a"): 1, ("a", "b"): 2.5, ("b", "a"): 0.1}
FROM_TABLE = [1, Fraction(5, 2), Fraction(1, 10), 0]


def shop(setups, families=None, jobs=2, **more):
    return rs.OrderProblem([1] * jobs, more.pop("m", 1), families=families, setups=setups, **more)


@pytest.mark.parametrize(
    ("times", "labels", "expected"),
    [
        (TABLE, (0, 1), FROM_TABLE),
        (np.array(TABLE), (0, 1), FROM_TABLE),
        (np.array(TABLE, np.float32), (0.0, 1.0), FROM_TABLE),
        (NESTED, "ab", FROM_TABLE),
        (PAIRS, "ab", FROM_TABLE),
        (pd.Series(PAIRS), "ab", FROM_TABLE),
        (pd.DataFrame(TABLE), (0, 1), FROM_TABLE),
        (pd.DataFrame({"b": [2.5, None], "a": [1, 0.1]}, index=["a", "b"]), "ab", FROM_TABLE),
        (pd.DataFrame(TABLE, index=[7, 8], columns=["7", "8"]), (7, 8), FROM_TABLE),
        ([3, 4], (0, 1), [0, 4, 3, 0]),
        (np.array([3, 4]), (0, 1), [0, 4, 3, 0]),
        ({"b": 4, "a": 3}, "ab", [0, 4, 3, 0]),
        (pd.Series({"b": 4, "a": 3}), "ab", [0, 4, 3, 0]),
        (5, "ab", [0, 5, 5, 0]),
        (np.array(5), "ab", [0, 5, 5, 0]),
    ],
)
def test_each_form_gives_the_same_times(times, labels, expected):
    problem = shop(rs.Setups(times, first=6), [*labels, *labels], jobs=4)
    for twin in (problem, pickle.loads(pickle.dumps(problem))):
        assert [twin.setup_time(0, a, b) for a, b in product((0, 1), (2, 3))] == expected
        assert twin.setup_time(0, None, 1) == 6
        assert twin.setups == problem.setups == rs.Setups(problem.setups.times, first=6)


def test_equal_setups_hash_alike():
    assert len({rs.Setups(NESTED), rs.Setups(dict(reversed(NESTED.items())))}) == 1


def test_each_machine_needs_only_the_families_that_it_can_run():
    setups = [rs.Setups(NESTED), rs.Setups({"b": 1}, first={"b": 7}), None]
    problem = rs.OrderProblem([[1, None, 1], 1], 3, ids=["a", "b"], setups=setups)
    assert [problem.setup_time(i, None, 1) for i in range(3)] == [0, 7, 0]
    assert problem.setup_time(0, 0, 1) == 2.5


def test_first_setups_alone_may_go_by_id():
    problem = shop(rs.Setups(1, first={"x": 2, "y": 3}), ids=["y", "x"])
    assert problem.setup_time(0, None, 0) == 3


@pytest.mark.parametrize(
    ("times", "first", "more", "message"),
    [
        ({("a", "b"): 1}, 0, {"families": ["a", "b"]}, "no setup from b to a"),
        ([[0, None], [1, 0]], 0, {}, "no setup from 0 to 1"),
        ({"a": 1, "b": None}, 0, {"families": ["a", "b"]}, "no setup to b"),
        (NESTED, 0, {"families": ["a", "c"]}, "family c is unknown"),
        (NESTED, 0, {"ids": ["a", "c"]}, "family c is unknown"),
        ({"a": 1}, 0, {"families": ["a", "c"]}, "family c is unknown"),
        (TABLE, 0, {"families": [1, 2]}, "job 2: family 2 is unknown.*from 0 to 1"),
        (TABLE, 0, {"families": [1, None]}, "job 2 has no family"),
        (TABLE, 0, {"families": [1]}, "2 jobs but 1 families"),
        (TABLE, 0, {"jobs": 3}, "for 2 families, but there are 3 jobs"),
        (1, [1, 2, 3], {}, "first setups are for 3 families, but there are 2 jobs"),
        (1, {"a": 1}, {"families": ["a", "b"]}, "no first setup to b"),
        (1, np.ones((2, 2)), {}, "first setup .* expected one number, a list or a dict"),
        (np.ones((2, 3)), 0, {}, "2 rows, and row 0 has 3 values"),
        ([[0, 1], [-2, 0]], 0, {}, "from 1 to 0: -2 is negative"),
        ({"a": -1}, 0, {}, "setup to a: -1 is negative"),
        (1, -1, {}, "first setup .* -1 is negative"),
        ([[0, math.inf], [1, 0]], 0, {}, "from 0 to 1: inf must be finite"),
        (pd.DataFrame(TABLE, columns=["a", "a"]), 0, {}, "family a is listed twice"),
    ],
)
def test_a_mistake_is_named(times, first, more, message):
    with pytest.raises(rs.InputError, match=message):
        shop(rs.Setups(times, first=first), **more)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"setups": [rs.Setups(1)] * 2}, "for 2 machines, but there are 1"),
        ({"setups": TABLE}, r"must be rs\.Setups"),
        ({"revenues": [1, 1], "penalties": [1, 1]}, "not both"),
        ({"due": [0, -math.inf]}, "job 2: due cannot be minus infinity"),
        ({"late_costs": -1}, "late cost -1 is negative"),
        ({"costs": [[1, 2], [1, 2]]}, "job 1: cost has 2 values, for 1 machines"),
    ],
)
def test_a_bad_order_problem_is_refused(arguments, message):
    with pytest.raises(rs.InputError, match=message):
        rs.OrderProblem([1, 1], 1, **arguments)


@pytest.mark.parametrize("form", [list, np.array, pd.Series])
def test_an_overdue_order_is_late_from_its_due_date(form):
    problem = rs.OrderProblem([1, 2], 1, due=form([-2.5, math.inf]), late_costs=2)
    assert pickle.loads(pickle.dumps(problem)).due == (Fraction(-5, 2), math.inf)
    assert rs.solve(problem).objective == 7


def test_memory_does_not_grow_with_the_jobs_squared():
    jobs = 3000
    tracemalloc.start()
    try:
        assert len(shop_of(shop(rs.Setups(3), jobs=jobs, m=4))) == jobs
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < jobs**2
