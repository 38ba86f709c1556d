"""A pattern that backtracks over a long run of one character would take hours on these."""

import pandas as pd
import pytest

import rejsched as rs

SPACES = " " * 1_000_000
JOBS = pd.DataFrame({"id": ["a", "b"], "duration": [1, 2]})


@pytest.mark.parametrize("condition", [f"{SPACES}x", f"id{SPACES}x"], ids=["before", "within"])
def test_spaces_make_no_condition(condition):
    with pytest.raises(rs.InputError, match="is no condition"):
        rs.read(JOBS, 1, where=condition)


def test_spaces_around_the_parts_of_a_condition_are_ignored():
    assert rs.read(JOBS, 1, where=SPACES.join(["", "[id]", "!=", "a", ""])).ids == ("b",)


@pytest.mark.parametrize("role", ["duration", "deadline", "weight"])
@pytest.mark.parametrize(
    "cell", [f"1{SPACES}x", "1" * 1_000_000 + "x", f"2027-03-01 8{SPACES}x"], ids=lambda c: c[:2]
)
def test_a_long_cell_is_refused(role, cell):
    with pytest.raises(rs.InputError):
        rs.read(JOBS.assign(**{"deadline": 5, role: cell}), 1)


def test_a_long_header_is_passed_over():
    extra = {f"a{SPACES}b": "x"}
    machines = pd.DataFrame({"machine": ["P"]}).assign(**extra)
    assert rs.read(JOBS.assign(**extra), machines).durations == (1, 2)
