"""Late costs, job costs and machine costs in files."""

import csv
import math
from fractions import Fraction

import pytest

import rejsched as rs

START = "2027-03-01 08:00"


@pytest.mark.parametrize(
    ("header", "cell", "option", "per_minute"),
    [
        ("Late cost (per h)", "6", None, Fraction(1, 10)),
        ("late_cost_per_day", "2880", None, 2),
        ("LateCostPerHour", "6", None, Fraction(1, 10)),
        ("Late fee (€/h)", "€6", None, Fraction(1, 10)),
        ("Penalty per day late", "1440", None, 1),
        ("Hourly late cost", "60", None, 1),
        ("Late cost (%/h)", "3", None, Fraction(1, 10)),
        ("Late cost (per d)", "60/h", None, 1),
        ("Late cost", "30 per hour", None, Fraction(1, 2)),
        ("Late cost", "30", "/h", Fraction(1, 2)),
        ("Late cost", "", "120/h", 2),
        ("Note", "", "72%/d", Fraction(1, 10)),
    ],
)
def test_a_late_cost_is_converted_to_the_jobs_unit(file, header, cell, option, per_minute):
    path = file(f"job,duration (min),due (h),revenue,{header}\nA,30,2,200,{cell}\n")
    problem = rs.read(path, 1, late_cost=option)
    assert (problem.late_costs, problem.due, problem.revenues) == ((per_minute,), (120,), (200,))
    assert problem.deadlines is None


@pytest.mark.parametrize(
    ("header", "cells", "option", "per_hour"),
    [
        ("Late cost (per h)", ("6", "", "0"), "48/d", (6, 2, 0)),
        ("Late cost (per d)", ("48", "", "1/min"), "5/h", (2, 5, 60)),
        ("Late cost (per h)", ("6", "", "1%"), "10%/h", (6, 20, 3)),
        ("Late cost (%/h)", ("6", "", "1"), "10/h", (6, 10, 3)),
        ("Late cost (per h)", ("6", "7", "8"), "99/h", (6, 7, 8)),
        ("Late cost (per d)", ("24", "48", "3/h"), "/min", (1, 2, 3)),
        ("Late cost", ("24", "48", "3/h"), "/d", (1, 2, 3)),
    ],
)
def test_a_jobs_own_late_cost_comes_before_the_option(file, header, cells, option, per_hour):
    rows = [f"1,2,{100 * k},{cell}" for k, cell in enumerate(cells, 1)]
    path = file("\n".join([f"duration (h),due,revenue,{header}", *rows]))
    assert rs.read(path, 1, late_cost=option).late_costs == per_hour


@pytest.mark.parametrize(
    ("cell", "profit", "note"),
    [("", 200 - 2 * 3 - 10, "serves only the 1 job"), ("5", 200 - 2 * 3 - 5, "is not used")],
)
def test_the_command_says_which_jobs_the_late_cost_serves(
    file, command_line, tmp_path, caplog, cell, profit, note
):
    file(
        f"job,duration (h),due,revenue,late cost (per h)\nA,3,1,100,3\nB,2,1,100,{cell}\n", "j.csv"
    )
    code, out, errors = command_line("solve j.csv -m 2 --late-cost 10/h --out plan.json")
    assert (code, rs.load(tmp_path / "plan.json").objective) == (0, profit)
    assert f"--late-cost {note}" in out + errors + caplog.text


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("p (h),d,w,late cost\n1,1,1,5\n", {}, "row 2, column 'late cost': '5' could be per hour"),
        ("p (h),d,w\n1,1,1\n", {"late_cost": 5}, "--late-cost 5 could be per hour"),
        ("p,d,w\n1,1,1\n", {"late_cost": "5/h"}, "durations have no unit"),
        ("p (h),d,w\n1,1,1\n", {"late_cost": "5/m"}, "is per 'm'"),
        ("p (h),d,w\n1,1,1\n", {"late_cost": "1,500/d"}, "has a comma"),
        ("p (h),d,w\n1,1,1\n", {"late_cost": "/d"}, "has no amount"),
        ("p (h),d,late cost per month\n1,1,1\n", {}, "is per 'month'"),
        ("p (h),d,late cost/h\n1,1,-1\n", {}, "row 2.*is negative"),
        ("p (h),d,late cost/h\n1,1,1\n1,1,\n", {}, "row 3.*is empty"),
        ("p (h),d,late cost\n1,1,5\n", {"late_cost": "1/h"}, "row 2.*'5' could be per hour"),
        ("p (h),d\n1,1\n", {"late_cost": "5%/d"}, "no column gives revenues"),
        ("p,d,w,penalty\n1,1,1,1\n", {"late_cost": 1}, "revenues or penalties, not both"),
        ("p (h),d,penalty/h\n1,1,1\n", {"late_cost": "1/h"}, "is a rate"),
        ("p,d,mandatory\n1,1,no\n", {"late_cost": 1}, "some jobs are optional"),
        ("p,d\n1,1\n", {"late_cost": 1, "problem": "deadline"}, "needs an order problem"),
        ("p\n1\n", {"late_cost": 1, "rho": 2}, "but --rho the makespan"),
    ],
)
def test_unclear_or_wrong_costs_are_refused(file, content, options, message):
    with pytest.raises(rs.InputError, match=message):
        rs.read(file(content), 1, **options)


def test_an_overdue_order_is_late_from_its_real_date(file):
    path = file("job,p (h),due date,profit\nA,2,2027-02-28 08:00,100\nB,1,inf,5\n")
    problem = rs.read(path, 1, start=START, late_cost="1/h")
    assert (problem.due, rs.solve(problem).objective) == ((-24, math.inf), 105 - 26)
    assert rs.read(file("p (h),due\n1,-90 min\n1,3\n"), 1, late_cost="1/h").due == (-1.5, 3)


def test_a_plan_shows_the_real_date_of_a_missed_deadline(file, tmp_path):
    path = file("job,p (h),due date\nA,2,2027-02-25 16:00\nB,3,2027-03-02 16:00\n")
    rs.save(rs.solve(rs.read(path, 1, start=START)), tmp_path / "plan.csv")
    rows = csv.DictReader((tmp_path / "plan.csv").read_text("utf-8").splitlines())
    assert [row["deadline_date"] for row in rows] == ["2027-02-25 16:00:00", "2027-03-02 16:00:00"]


@pytest.mark.parametrize(
    ("headers", "columns"),
    [("due,deadline", {}), ("due,cancel date", {}), ("a,b", {"due": "a", "deadline": "b"})],
)
def test_a_hard_deadline_beside_a_due_date(file, headers, columns):
    problem = rs.read(file(f"p,w,{headers}\n1,9,2,5\n"), 1, late_cost=1, columns=columns)
    assert (problem.due, problem.deadlines) == ((2,), (5,))


def test_a_jobs_cost_counts_beside_a_revenue(file, caplog):
    problem = rs.read(file("p,d,weight (kg),revenue,cost\n1,5,70,9,4\n1,5,70,3,4\n"), 1)
    assert (problem.deadlines, rs.solve(problem).objective) == ((5, 5), 5)
    assert rs.read(file("p,cost\n1,4\n"), 1).kind == "makespan"
    assert "cost was not used" in caplog.text
    assert rs.read(file("p,d,w,cost (per piece)\n1,5,9,4\n"), 1).kind == "deadline"


def test_machine_costs_make_an_order_problem(file):
    shop = file("machine,count,Cost per hour,Fixed cost\nold,2,30,\nnew,1,1/min,€50\n", "m.csv")
    jobs = file("p (min)\n60\n")
    problem = rs.read(jobs, shop, hours="Mon-Fri 08:00-16:00", start=START)
    assert [(m.cost, m.fixed_cost) for m in problem.fleet] == [(0.5, 0), (0.5, 0), (1, 50)]
    assert rs.solve(problem).objective == 30
    with pytest.raises(rs.InputError, match="a machine's cost needs an order problem"):
        rs.read(jobs, shop, problem="makespan")
    assert rs.read(jobs, file("machine,cost\nA,0\n", "m.csv")).kind == "makespan"


@pytest.mark.parametrize(
    ("shop", "message"),
    [
        ("machine,cost\nA,30\n", "m.csv, row 2, column 'cost': '30' could be per hour"),
        ("machine,cost/h\nA,-3\n", "m.csv, row 2.*is negative"),
        ("machine,fixed cost (per day)\nA,3\n", "paid once"),
        ("machine,fixed cost\nA,3/d\n", "row 2.*not an amount"),
    ],
)
def test_a_machines_cost_must_be_clear(file, shop, message):
    with pytest.raises(rs.InputError, match=message):
        rs.read(file("p (min)\n60\n"), file(shop, "m.csv"))


def test_full_width_brackets_in_a_machines_header(file):
    shop = file("machine,Cost \uff08per h\uff09\nA,30\n", "m.csv")
    assert rs.read(file("p (min)\n60\n"), shop).fleet[0].cost == 0.5


def test_weekly_hours_last_until_every_late_order_has_run(file):
    path = file("p (h),due,count\n8,1,30\n")
    problem = rs.read(path, 1, late_cost="1/d", hours="Mon 08:00-16:00", start=START)
    assert rs.certify(problem, [list(range(30))], time_limit=1).feasible


@pytest.mark.parametrize(
    ("cells", "deadlines"),
    [
        (["", "2027-03-01 12:00", "2027-02-01 12:00"], (math.inf, 4, 0)),
        (["-", "5", "inf"], (math.inf, 5, math.inf)),
        (["", "", ""], (math.inf,) * 3),
    ],
)
def test_an_empty_hard_deadline_is_no_limit(cells, deadlines, tmp_path):
    rows = [f"{job},2,2027-03-01 10:00,{cell},50" for job, cell in zip("abc", cells, strict=True)]
    header = "Order,Duration (h),Due date,Hard deadline,Revenue"
    (path := tmp_path / "orders.csv").write_text("\n".join([header, *rows]), "utf-8")
    problem = rs.read(path, 1, start="2027-03-01 08:00", late_cost="1/h")
    assert (problem.deadlines or (math.inf,) * 3) == deadlines
