"""A rounded number never makes a sentence false."""

import math
import re
from dataclasses import replace
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

import rejsched as rs
from rejsched.problems.numbers import float_toward, to_digits
from rejsched.report.text.summary import summary
from rejsched.report.text.wording import ratio_text

THIRD, HAIR = Fraction(1, 3), Fraction(1, 7 * 10**9)


def numbers_in(text):
    return [Fraction(found) for found in re.findall(r"\d+(?:\.\d+)?", text)]


@given(st.fractions(min_value=0, max_value=10**20, max_denominator=10**20))
def test_floats_on_either_side(value):
    low, high = float_toward(value, -math.inf), float_toward(value, math.inf)
    assert Fraction(repr(low)) <= value <= Fraction(repr(high))
    assert high - low <= 3 * math.ulp(high)


@given(st.floats(1e-30, 1e30), st.integers(1, 17))
def test_significant_digits_are_python_s(value, digits):
    assert to_digits(Fraction(value), digits) == Fraction(f"{value:.{digits}g}")


def test_a_shown_bound_is_a_bound():
    least = dict(summary(rs.solve(rs.MakespanProblem([2 * THIRD], 1))))["Bound"]
    most = dict(summary(rs.solve(rs.DeadlineProblem([THIRD], [1], 1))))["Bound"]
    assert least.startswith("~0.666666666666:") and most.startswith("~0.333333333334:")


@pytest.mark.parametrize(
    ("guarantee", "shown"), [(4 / 3, "1.33334"), (2 / 3, "0.666666"), (1.1, "1.1")]
)
def test_a_shown_guarantee_promises_no_more(guarantee, shown):
    result = replace(rs.solve(rs.MakespanProblem([1], 1)), guarantee=guarantee)
    assert f" {shown} times" in dict(summary(result))["Guarantee"]


@pytest.mark.parametrize(
    "problem",
    [
        rs.DeadlineProblem([4 * THIRD], [1.333], 1),
        rs.DeadlineProblem([THIRD + HAIR], [THIRD], 1),
        rs.DeadlineProblem([4], [1.333], [rs.Machine(speed=3)]),
        rs.MakespanProblem([THIRD + HAIR], 1, [9], budget=THIRD),
        rs.MakespanProblem([THIRD + HAIR], [rs.Machine("saw")], [THIRD]),
    ],
)
def test_the_larger_number_in_a_reason_looks_larger(problem):
    larger, smaller = numbers_in(rs.solve(problem).to_frame()["reason"][0])
    assert larger > smaller


def test_a_plan_that_is_nearly_optimal_does_not_look_optimal():
    judged = rs.certify(rs.MakespanProblem([10**20, 1], 2), [[0, 1]])
    assert judged.result.status == "feasible" and judged.gap > 0 and judged.ratio > 1
    assert Fraction(ratio_text(judged.ratio)) > 1 and ratio_text(1.0) == "1"
    assert dict(summary(judged.result))["Gap"] == "1e-18%"
