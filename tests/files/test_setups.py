"""Families and setup times in files, and plans that have them."""

from fractions import Fraction

import pandas as pd
import pytest

import rejsched as rs
from rejsched import checker
from rejsched.files.jobs.schedules import read_schedule

START = "2027-03-01 08:00"
JOBS = "job,duration (h),family\nA,1,red\nB,1,blue\nC,1,red\n"
SHOP = "machine\nP\nQ\n"


def times(problem, machine=0):
    """First, red to blue, blue to red, red to red."""
    pairs = (None, 0), (0, 1), (1, 2), (0, 2)
    return [problem.setup_time(machine, *pair) for pair in pairs]


@pytest.mark.parametrize(
    "content",
    [
        "from,to,minutes\nred,blue,30\nblue,red,120\n",
        "From family;To family;Changeover\nred;blue;0,5\nblue;red;2\nred;green;9\n",
        "From\tTo\tTime (h)\nred\tblue\t0.5\nblue\tred\t2\n",
        "to,from,time\nblue,red,30 min\nred,blue,2h\n",
        "from/to (min),red,blue\nred,0,30\nblue,120,0\n",
        ",blue,red\nred,0.5,-\nblue,,2\n",
    ],
)
def test_a_setups_file(file, content):
    assert times(rs.read(file(JOBS), 1, setups=file(content, "s.csv"))) == [0, 0.5, 2, 0]


def test_families_that_are_numbers(file):
    jobs = file("p,family\n1,10\n1,20\n1,10\n")
    frame = pd.DataFrame([[1, 2], [3, 0]], index=[10, 20], columns=[10, 20])
    for setups in (file(",10,20\n10,1,2\n20,3,0\n", "s.csv"), frame):
        assert times(rs.read(jobs, 1, setups=setups)) == [0, 2, 3, 1]


def test_without_families_the_file_names_jobs(file):
    setups = file("from,to,time\nA,B,1\nB,A,7\n", "s.csv")
    assert rs.solve(rs.read(file("job,p\nB,1\nA,1\n"), 1, setups=setups)).objective == 3


def test_one_time_or_a_setups_object(file):
    assert times(rs.read(file(JOBS), 1, setups="15min")) == [0, 0.25, 0.25, 0]
    assert times(rs.read(file(JOBS), 1, setups=rs.Setups(2, first=1))) == [1, 2, 2, 0]


def test_each_machine_may_have_its_own(file):
    listed = file("from,to,time,machine\nred,blue,1,\nblue,red,2,\nblue,red,5,Q\n", "s.csv")
    problem = rs.read(file(JOBS), file(SHOP, "m.csv"), setups=listed)
    assert (times(problem, 0), times(problem, 1)) == ([0, 1, 2, 0], [0, 1, 5, 0])
    problem = rs.read(file(JOBS), file("machine,setup_min\nP,\nQ,30\n", "m.csv"), setups=listed)
    assert (times(problem, 0), times(problem, 1)) == ([0, 1, 2, 0], [0, 0.5, 0.5, 0])


def test_a_pair_that_no_machine_can_meet_is_not_needed(file):
    jobs = file("p,family,runs on\n1,red,P\n1,blue,P\n5,green,Q\n")
    setups = file("from,to,time\nred,blue,1\nblue,red,9\n", "s.csv")
    assert rs.solve(rs.read(jobs, file(SHOP, "m.csv"), setups=setups)).objective == 5


def test_families_that_differ_only_in_case_get_a_note(file, caplog):
    rs.read(file("p,family\n1,Red\n1,red\n"), 1, setups=1)
    assert "'red' as 'Red'" in caplog.text


def test_a_setup_column(file):
    jobs = file("p (h),family,Setup (min)\n1,red,30\n1,blue,60\n1,red,\n")
    assert times(rs.read(jobs, 1)) == [0.5, 1, 0.5, 0]
    assert times(rs.read(jobs, 1, columns={"family": "none"})) == [0.5, 1, 0, 0]
    assert rs.read(jobs, 1, columns={"setup": "none"}).plain


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("from,to,time\nred,blue,1\n", "s.csv: there is no setup from blue to red, which rows 3 "),
        ("from,to,time\nred,pink,1\n", "row 3, column 'family': 'blue' is no family of .*s.csv"),
        ("from,to,time\nred,blue,1\nblue,red,-1\n", "s.csv, row 3, column 'time': '-1' is negat"),
        ("from,to,time\nred,blue,1\nred,blue,2\n", "s.csv: row 3 gives .* a second time"),
        ("from,to,time\nred,,1\n", "s.csv, row 2, column 'to': the cell is empty"),
        ("from,to,time\nred,blue,inf\n", "row 2.*must be finite"),
        ("from,to,time (shifts)\nred,blue,1\n", "no unit of time"),
        ("from,to,price\nred,blue,1\n", "needs the columns from, to and time"),
        ("from,to,time,machine\nred,blue,1,Z\n", "row 2.*'Z' is not one of the machines"),
        ("from,to,time,machine\nred,blue,1,P\nblue,red,1,P\n", "from red to blue on Q"),
        (",red,blue\nred,0,1\n", "s.csv: it has 1 rows for 2 columns"),
        (",red,blue\nred,0,1\npink,1,0\n", "s.csv, row 3.*'pink' heads no column"),
        (",red,blue\nred,0,1\nblue,,0\n", "no setup from blue to red"),
    ],
)
def test_a_faulty_setups_file(file, content, message):
    with pytest.raises(rs.InputError, match=message):
        rs.read(file(JOBS), file(SHOP, "m.csv"), setups=file(content, "s.csv"))


@pytest.mark.parametrize(
    ("jobs", "setups", "message"),
    [
        (JOBS, "missing.csv", "there is no file missing.csv"),
        (JOBS, "-5", "--setups -5 is negative"),
        ("p,family\n1,a\n", "5min", "durations have none"),
        ("p,family\n1,a\n1,\n", 5, "row 3, column 'family': the cell is empty"),
        ("p,family,setup\n1,a,1\n1,a,2\n", None, "row 3.*differs from row 2"),
        ("p,setup\n1,1\n", 5, "and so does --setups"),
    ],
)
def test_other_faulty_setups(file, jobs, setups, message):
    with pytest.raises(rs.InputError, match=message):
        rs.read(file(jobs), 1, setups=setups)


@pytest.mark.parametrize("pause", [False, True])
def test_weekly_hours_leave_room_for_the_longest_setups(file, pause):
    jobs = file("p (h),count\n5,6\n")
    problem = rs.read(jobs, 1, setups="30h", hours="Mon 08:00-16:00", start=START, pause=pause)
    assert checker.violations(problem, rs.Schedule([range(6)])) == []


@pytest.mark.parametrize("suffix", [".csv", ".xlsx", ".json"])
def test_a_plan_with_setups_and_lateness_is_read_back(file, tmp_path, suffix):
    jobs = file("job,p (h),due,revenue,family\nA,1,-1,90,x\nB,2,1,90,y\nC,1,9,90,x\n")
    shop = file("machine,speed,cost/h\nP,3,1\n", "m.csv")
    problem = rs.read(jobs, shop, late_cost="1/h", setups="10min", start=START)
    result = rs.solve(problem)
    rs.save(result, tmp_path / f"plan{suffix}")
    judged = rs.certify(problem, tmp_path / f"plan{suffix}")
    assert judged.result.exact_objective == result.exact_objective == 270 - Fraction(19, 6)


def test_a_plan_without_starts_runs_as_listed(file):
    problem = rs.read(file("job,p,d\nA,1,2\nB,1,9\n"), 1, setups=1)
    schedule, _ = read_schedule(file("job,machine\nB,1\nA,1\n", "plan.csv"), problem)
    assert schedule.machines == ((1, 0),)


def test_the_setups_file_is_never_overwritten(file):
    setups = file("from,to,time\nred,blue,1\nblue,red,1\n", "s.csv")
    with pytest.raises(rs.InputError):
        rs.save(rs.solve(rs.read(file(JOBS), 1, setups=setups)), setups)
