import math
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import rejsched as rs
from rejsched.problems.numbers import spell


@pytest.mark.parametrize(
    "durations",
    [
        [0.1, 0.2],
        np.array([0.1, 0.2]),
        np.array([0.1, 0.2], np.float32),
        pd.Series([0.1, 0.2], index=[7, 3]),
        pd.Series([0.1, 0.2], dtype="float32"),
        (Decimal("0.1"), Fraction(1, 5)),
    ],
)
def test_a_tenth_and_two_tenths_meet_three_tenths(durations):
    result = rs.solve(rs.DeadlineProblem(durations, [0.3, 0.3], 1))
    assert (result.objective, result.schedule.rejected) == (0.3, ())


@given(st.lists(st.floats(1e-20, 1e20) | st.just(0.0), max_size=5))
def test_a_float_is_its_shortest_spelling(values):
    assert rs.MakespanProblem(values, 1).durations == tuple(Fraction(repr(v)) for v in values)


@given(st.fractions(0, 1000))
def test_spelling_is_exact(value):
    assert Fraction(spell(value)) == value


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: rs.MakespanProblem([1, math.nan], 1), "job 2: duration nan is not a number"),
        (lambda: rs.MakespanProblem([1], 1, [-2], ids=["a"]), "job a: penalty -2 is negative"),
        (lambda: rs.MakespanProblem([math.inf], 1), "job 1: duration inf must be finite"),
        (lambda: rs.MakespanProblem([1, None], 1), "job 2: duration None is not a number"),
        (lambda: rs.MakespanProblem([1e-300], 1), "more than 50 digits"),
        (lambda: rs.MakespanProblem([10**5000], 1), "more than 50 digits"),
        (lambda: rs.MakespanProblem([1], 0), "machines must be a whole number from 1"),
        (lambda: rs.MakespanProblem([1], 2.5), "machines must be a whole number"),
        (lambda: rs.MakespanProblem([1], 1, budget=-1), "budget -1 is negative"),
        (lambda: rs.MakespanProblem([1, 1], 1, ids=[7, 7]), "job 7: the id is used 2 times"),
        (lambda: rs.MakespanProblem({1, 2}, 1), "must be a sequence"),
        (lambda: rs.MakespanProblem.proportional([1], 1, math.nan), "rho nan"),
        (lambda: rs.DeadlineProblem([1, 2], [3], 1), "2 jobs but 1 deadlines, so job 2"),
        (lambda: rs.CompletionProblem([-math.inf]), "job 1: penalty -inf is negative"),
        (lambda: rs.MakespanProblem.proportional([5, 3, 2], 1, 2, mandatory=[0, 0, 1]), "once"),
    ],
)
def test_bad_input_names_the_job_and_the_cause(build, message):
    with pytest.raises(rs.InputError, match=message):
        build()


def test_a_result_as_a_frame_and_in_a_notebook():
    result = rs.solve(rs.DeadlineProblem([0.5, 9], [1, 1], 1, ids=["007", "<b>"]))
    frame = result.to_frame()
    assert frame["id"].tolist() == ["007", "<b>"]
    assert frame["accepted"].tolist() == [True, False]
    assert frame.loc[0, ["machine", "start", "end"]].tolist() == [1, 0, 0.5]
    assert "&lt;b&gt;" in result._repr_html_()


def test_every_public_name_loads():
    for package in (rs, rs.models, rs.bounds, rs.algorithms, rs.claims):
        assert all(getattr(package, name) is not None for name in package.__all__)
