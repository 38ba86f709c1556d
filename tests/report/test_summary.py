import math
from datetime import datetime

import pytest

import rejsched as rs
from rejsched.files.jobs.schedules import read_schedule
from rejsched.problems.origin import Origin
from rejsched.report.text.summary import job_table, summary

FLEET = [rs.Machine("saw", speed=2, rate=3, hours=[(0, 2), (5, 20)]), rs.Machine()]


def planned(problem, rows):
    return rs.solve(problem, lambda _: rs.Schedule(rows))


@pytest.fixture
def workshop():
    problem = rs.DeadlineProblem(
        [[6, 9], [None, 4], [8, 7]],
        [9, 9, 3],
        FLEET,
        [1, 1, 1],
        releases=[0, 1, 0],
        mandatory=[1],
        pause=True,
    )
    problem = problem.with_origin(Origin("h", datetime(2027, 3, 1, 8)))
    return planned(problem, [[0], [1]])


def test_a_table_shows_what_holds_on_each_jobs_own_machine(workshop):
    table = job_table(workshop)
    assert table["machine"] == ["saw", "2", None]
    assert (table["start"], table["end"]) == ([0, 1, None], [6, 5, None])
    assert (table["duration"], table["busy"]) == ([6, 4, 7], [3, 4, None])
    assert table["mandatory"] == [False, True, False]
    assert table["release_date"][1] == datetime(2027, 3, 1, 9)
    assert [text and text[:13] for text in table["reason"]] == [None, None, "Can never run"]
    assert workshop.to_frame()["machine"].tolist()[:2] == ["saw", "2"]


def test_a_summary_names_the_machines_and_the_rules(workshop):
    lines = dict(summary(workshop))
    assert "1 mandatory" in lines["Problem"]
    assert lines["Machines"] == "saw, 2"
    assert lines["With"].endswith("working hours; jobs may pause over closed time")
    assert lines["Rejected"] == "1 of 3 jobs, at least 7 h of work at speed 1: 3"


def test_energy_is_shown_against_the_budget():
    problem = rs.MakespanProblem([3, 5, 9], FLEET, [math.inf, 9, 9], budget=10)
    problem = problem.with_origin(Origin("h"))
    result = planned(problem, [[0], [1]])
    assert dict(summary(result))["Energy"] == "9.5 used, of a budget of 10"
    assert job_table(result)["energy"] == [4.5, 5, None]
    assert job_table(result)["reason"][2].endswith("needs 9 of the budget, and they leave 0.5.")


def test_the_reason_comes_last_and_displaces_none_of_the_job_lists_columns():
    problem = rs.DeadlineProblem([1, 5], [2, 2], 1)
    problem = problem.with_origin(Origin(others={"Reason": ["repair", "new"], "note": ["a", "b"]}))
    assert list(rs.solve(problem).to_frame()) == [
        *("id", "accepted", "machine", "start", "end", "duration", "deadline", "weight"),
        *("Reason", "note", "reason (plan)"),
    ]


@pytest.mark.parametrize("name", ["plan.csv", "plan.xlsx"])
def test_a_saved_plan_can_be_read_back(workshop, tmp_path, name):
    rs.save(workshop, tmp_path / name)
    again = read_schedule(tmp_path / name, workshop.problem)[0]
    assert again.machines == workshop.schedule.machines
