import datetime as dt
import math
import zoneinfo
from itertools import permutations

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import rejsched as rs

MONDAY = "2027-03-01 00:00"
ONE_JOB = pd.DataFrame({"duration (h)": [1]})


def first_week(hours, start=MONDAY):
    problem = rs.read(ONE_JOB, 1, hours=hours, start=start)
    return [(a, b) for a, b in problem.fleet[0].hours if a < 168]


def on(days, *shifts):
    return [(24 * day + a, 24 * day + b) for day in days for a, b in shifts]


WEEKDAYS = range(5)


@pytest.mark.parametrize(
    ("spellings", "periods"),
    [
        (
            [
                "Mon-Fri 08:00-16:30",
                "monday to friday: 8am \N{EN DASH} 4:30pm",
                "Mo-Fr 8.00-16.30",
                "weekdays 0800-1630",
                "8h-16h30 Mon-Fri",
                "Mon, Tues, Wed, Thurs & Fri from 8:00 to 16:30",
                "Mon-Fri 08:00-16:30, Sat-Sun closed",
                "Mon-Fri 08:00-16:30, closed Sat, Sun",
                "daily 08:00-16:30 except weekends",
                "Mon-Fri 08:00-12:00, 12:00-16:30",
            ],
            on(WEEKDAYS, (8, 16.5)),
        ),
        (
            [
                "Mon-Fri 08:00-12:00, 12:30-16:00",
                "Mon-Fri 8-12 and 12:30-16",
                "Mon-Fri 8-12; Mon-Fri 12:30-16",
                "Mon-Fri 8-16, lunch 12:00-12:30",
                "Mon-Fri 8-16 (12:00-12:30 lunch)",
                "Mon-Fri 8-16; break 12-12:30",
                "Mon-Fri 8-16 except Mon-Fri 12-12:30",
            ],
            on(WEEKDAYS, (8, 12), (12.5, 16)),
        ),
        (
            [
                "Mon-Fri 8-16 lunch 12-13, Sat 9-14",
                "Sat 9-14\nMon-Fri 8-16 break 12-13",
                "8-12, 13-16 Mon-Fri, 9-14 Sat",
                "Mon-Fri 8-12 13-16, closed Sun, Sat 9-14",
            ],
            [*on(WEEKDAYS, (8, 12), (13, 16)), *on([5], (9, 14))],
        ),
        (["08:00-16:00", "every day 8-16"], on(range(7), (8, 16))),
        (["Mon-Fri 22:00-06:00", "Mon-Fri 10pm-6am; Sat closed"], on(WEEKDAYS, (22, 30))),
        (["Mon 22:00-06:00 break 02:00-02:30"], [(22, 26), (26.5, 30)]),
        (["Sun 22:00-06:00"], [(0, 6), (166, 174)]),
        (["Mon-Fri", "Mon-Fri 00:00-24:00", "Mon-Fri 24h", "Mon 0:00 - Sat 0:00"], [(0, 120)]),
        (["24/7", "00:00-24:00", "daily 06:00-06:00"], [(0, math.inf)]),
        (["closed 2027-03-02", "24/7 except 2 March 2027"], [(0, 24), (48, math.inf)]),
        (
            [
                "Mon-Fri 8-16 except 2027-03-02, 2027-03-03",
                "Mon-Fri 8-16; holidays: 2027-03-02 to 2027-03-03",
                "Mon-Fri 8-16; 2027-03-02, 2027-03-03 closed",
                "Mon-Fri 8-16, closed Tue 2027-03-02 and Wed 2027-03-03",
                "Mon-Fri 8-16; closed Tue, 2 Mar 2027, Wed, 3 Mar 2027",
                "Mon-Fri 8-16; closed 13/02/2027, 02/03/2027 - 03/03/2027",
            ],
            on([0, 3, 4], (8, 16)),
        ),
        (
            [
                "Mon 8-16; 2027-03-01 8-12",
                "Mon 8-16; closed 2027-03-01 12:00-16:00",
                "Mon 8-16; 2027-03-01 12:00-16:00 closed",
                "Mon 8-16; 2027-03-01 closed 12:00-16:00",
            ],
            [(8, 12)],
        ),
        (["2027-03-01 08:00 to 2027-03-03 12:00"], [(8, 60)]),
        (["0-8, 30-40.5", "[(0, 8), (30, 40.5)]", [(0, 8), (30, 40.5)]], [(0, 8), (30, 40.5)]),
    ],
)
def test_hours_as_people_write_them(spellings, periods):
    for spelling in spellings:
        assert first_week(spelling) == periods, spelling


@pytest.mark.parametrize(
    ("hours", "message"),
    [
        ("Mon-Fri 8-12, 11-16", "overlap on Monday at 11:00"),
        ("Sun 22-6; Mon 05:00-12:00", "overlap on Monday at 05:00"),
        ("Mon 22-6; 2027-03-02 05:00-12:00", "overlap on 2027-03-02 at 05:00"),
        ("0-10, 5-20", "overlap from 5 to 10"),
        ("Mon-Fri 9-5", "could be am or pm"),
        ("Mon-Fri 1-5pm", "could be am or pm"),
        ("Mon-Fri 8-12, 1-5", "could be am or pm"),
        ("Mon-Fri 8-25", "no time of day"),
        ("Mon-Fry 8-16", "cannot be read from"),
        ("Mon-Fri 8-16 except holidays", "without its dates"),
        ("Mon-Fri 8-16; 2027-03-02", "add 'closed'"),
        ("Mon-Fri except Wed 8-16", "write the times first"),
        ("Mon-Fri 8-16; closed 02/03/2027", "--date-order"),
        ("Mon-Fri 8-16; closed 2027-03-02, 2027-03-03 12:00-16:00", "open or closed"),
        ("Mon-Fri 8-16; closed 2027-03-02 8-9 and Wed 2027-03-03 12-16", "open or closed"),
        ("Mon-Sun 8-16; closed Sun and 2027-03-02", "not its weekday"),
        ("Mon-Fri 8-16; closed 2027-02-30", "not a real date"),
        ("8", "cannot be read"),
        ("", "names no day"),
    ],
)
def test_unclear_hours_are_refused(hours, message):
    with pytest.raises(rs.InputError, match=message):
        first_week(hours)


def test_a_weekday_before_its_date_closes_that_date_alone():
    problem = rs.read(ONE_JOB, 1, hours="Tue 8-9; closed Tue, 2 Mar 2027", start=MONDAY)
    assert problem.fleet[0].hours[0] == (168 + 32, 168 + 33)


def test_all_that_a_closed_column_names_is_closed():
    row = {"hours": "Mon-Wed 8-16", "closed": "2027-03-01, 2027-03-02 12:00-16:00"}
    problem = rs.read(ONE_JOB, pd.DataFrame([row]), start=MONDAY)
    assert problem.fleet[0].hours[:2] == ((32, 36), (56, 64))


def test_hours_count_from_the_start():
    assert first_week("Mon-Tue 8-16", "2027-03-01 10:00") == [(0, 6), (22, 30), (166, 174)]
    with pytest.raises(rs.InputError, match="give --start"):
        first_week("Mon-Tue 8-16", None)


def test_a_day_has_24_hours_when_the_clocks_change():
    friday = dt.datetime(2027, 3, 26, tzinfo=zoneinfo.ZoneInfo("Europe/Berlin"))
    assert first_week("Sat 22:00-06:00; Mon 8-16", friday) == [(46, 54), (80, 88)]


@given(
    durations=st.lists(st.integers(0, 9), min_size=1, max_size=5),
    release=st.integers(0, 500),
    hours=st.sampled_from(
        ["Mon 8-17", "Mon 8-17; Tue-Fri 8-10", "Wed 22-7; closed 2027-03-01 to 2027-06-01"]
    ),
    pause=st.booleans(),
)
def test_the_week_repeats_until_any_order_of_the_jobs_has_run(durations, release, hours, pause):
    jobs = pd.DataFrame({"p (h)": durations, "release": [release] + [0] * (len(durations) - 1)})
    problem = rs.read(jobs, [rs.Machine(speed=1)], hours=hours, pause=pause, start=MONDAY)
    for order in permutations(range(len(durations))):
        assert len(list(rs.Schedule([order]).runs(problem))) == len(durations)


def test_many_long_jobs_take_many_weeks():
    jobs = pd.DataFrame({"p (h)": [5] * 60})
    problem = rs.read(jobs, 1, hours="Mon 8-16; Tue 8-12", start=MONDAY)
    assert rs.Schedule([range(60)]).makespan(problem) == 59 * 168 + 13


def test_hours_that_would_never_end_are_refused():
    with pytest.raises(rs.InputError, match="centuries"):
        rs.read(ONE_JOB * 10**9, 1, hours="Mon 8-9", pause=True, start=MONDAY)
