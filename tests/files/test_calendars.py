import pandas as pd
import pytest

import rejsched as rs

START = "2027-03-01 00:00"  # a Monday
JOBS = "job,duration (h)\nA,3\n"


@pytest.fixture
def hours(file):
    """Each machine's periods in the first eight days."""

    def read(machines=1, start=START, **options):
        for name in options.keys() & {"calendar", "closed"}:
            options[name] = file(options[name], f"{name}.csv")
        machines = file(machines, "machines.csv") if isinstance(machines, str) else machines
        fleet = rs.read(file(JOBS), machines, start=start, **options).fleet
        return [m.hours and [period for period in m.hours if period[0] < 192] for m in fleet]

    return read


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("From,To\n08:00,14:00\n", "08:00-14:00"),
        ("Days,From,To\nMon-Fri,22:00:00,06:00:00\nSun,,\n", "Mon-Fri 22:00-06:00"),
        ("Days,Hours\nMon,08:00-12:00\nMon,13:00-17:00\n", "Mon 8-12, 13-17"),
        ("Day,From,To,Break from,Break to\nTue,6:00,14:00,9:00,9:30\n", "Tue 6-9, 9:30-14"),
        ("Date,From,To\n13/03/2027,8:00,9:00\n02/03/2027,8:00,12:00\n", "2027-03-02 8-12"),
        ("From,To\n2027-03-02 22:00,2027-03-03 06:00\n", "2027-03-02 22:00-06:00"),
        ("Days,From,To\nMon-Tue,8:00,12:00\n2027-03-02,,\n", "Mon-Tue 8-12; closed 2027-03-02"),
    ],
)
def test_a_table_says_what_words_do(hours, table, words):
    header, *rows = table.splitlines()
    by_machine = "\n".join([f"Machine,{header}", *(f"P,{row}" for row in rows)])
    assert hours(calendar=table) == hours(by_machine) == hours(hours=words)
    assert hours("Machine\nP\nQ\n", calendar=by_machine) == [*hours(hours=words), None]


OWN_SHIFTS = "Machine,Days,From,To\nP,Mon-Wed,06:00,10:00\n"
USUAL = "Mon-Wed 8-16"
TUESDAY = "2027-03-02"


@pytest.mark.parametrize(
    ("machines", "options"),
    [
        ("Machine\nP\nQ\n", {"hours": USUAL, "closed": f"Date\n{TUESDAY}\n"}),
        (f"Machine,Holidays\nP,{TUESDAY}\nQ,{TUESDAY}\n", {"hours": USUAL}),
        (f"Machine,Hours\nP,closed {TUESDAY}\nQ,closed {TUESDAY}\n", {"hours": USUAL}),
        (f"Machine,Hours,Closed\nP,Thu 8-9,{TUESDAY}\nQ,{USUAL},{TUESDAY}\n", {}),
    ],
)
def test_a_machines_own_shifts_replace_its_hours_but_not_its_holidays(hours, machines, options):
    own, usual = hours(machines, calendar=OWN_SHIFTS, **options)
    assert (own, usual) == ([(6, 10), (54, 58), (174, 178)], [(8, 16), (56, 64), (176, 184)])


def test_holidays_from_every_source_add_up(hours):
    machines = "Machine,Hours,Holidays\nP,24/7 except 2027-03-01,2027-03-02\n"
    calendar = "Machine,Days,From,To\nP,Mon-Fri,06:00,10:00\nP,2027-03-03,,\n"
    closed = "Date\n2027-03-04\n"
    assert hours(machines, calendar=calendar, closed=closed) == [[(102, 106), (174, 178)]]


@pytest.mark.parametrize("step", [1, -1])
def test_a_machines_own_shifts_come_before_its_types(hours, step):
    machines = f"Machine,Type,Holidays\nP,Saw,{TUESDAY}\nQ,Saw,2027-03-03\n"
    rows = ["P,Tue-Wed,06:00,10:00", "Saw,Tue-Wed,08:00,16:00"][::step]
    calendar = "\n".join(["Machine,Days,From,To", *rows])
    assert hours(machines, calendar=calendar) == [[(54, 58)], [(32, 40)]]


@pytest.mark.parametrize(
    "machines",
    [
        f"Machine,Hours,Holidays\nP,Tue-Wed 06:00-10:00,{TUESDAY}\n",
        f"Machine,Days,From,To,Holidays\nP,Tue,6:00,10:00,{TUESDAY}\nP,Wed,6:00,10:00,{TUESDAY}\n",
    ],
)
def test_shifts_in_the_machines_file_keep_the_holidays_beside_them(hours, machines):
    assert hours(machines, hours=USUAL) == [[(54, 58)]]


def test_days_take_the_shared_times(hours):
    assert hours("Machine,Days\nP,Tue\n", hours="08:00-12:00") == [[(32, 36)]]


def test_a_count_of_days_names_none(hours, caplog):
    assert hours("Machine,Days\nP,5\n") == [None]
    assert "not used: Days" in caplog.text


def test_the_night_shift_and_dotted_times(hours):
    assert hours(hours="Tue 22:00-02:00, 02:30-06:00") == [[(46, 50), (50.5, 54)]]
    assert hours(hours="Tue 22:00-06:00, 06:00-14:00") == [[(30, 38), (46, 54)]]
    assert hours(hours="8.30-16.30") == hours(hours="08:30-16:30")
    assert hours(hours="8.5-16.5") == [[(8.5, 16.5)]]


@pytest.mark.parametrize(
    ("closed", "left"),
    [
        ("From,To\n2027-03-02 10:00,2027-03-03 09:00\n", [(32, 34), (57, 60), (80, 84)]),
        ("From,To\n2027-03-02,2027-03-03\n", [(80, 84)]),
        ("Date,Name\n2027-03-03,Holiday\n", [(32, 36), (80, 84)]),
        ("Date,From,To\n2027-03-02,09:00,12:00\n", [(32, 33), (56, 60), (80, 84)]),
    ],
)
def test_downtime(hours, closed, left):
    assert hours(hours="Tue-Thu 8-12", closed=closed) == [left]


def test_downtime_of_a_type_that_is_always_open(hours):
    closed = "Machine,Start,End\nSaw,2027-03-01 01:00,2027-03-01 02:00\n"
    saw, oven = hours("Machine,Type\nP,Saw\nQ,Oven\n", closed=closed)
    assert (saw, oven) == ([(0, 1), (2, float("inf"))], None)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"calendar": "Day,From,To\nMon,8:00,\n"}, "row 2, column 'To': the cell is empty"),
        ({"calendar": "Day,From,To\nMon,8:00,12:00\nFunday,8:00,9:00\n"}, "row 3.*'Funday"),
        ({"calendar": "Day,From,To\nMon,8:00,12:00\nMon,11:00,13:00\n"}, "overlap on Monday"),
        ({"calendar": "Day,From\nMon,8:00\n"}, "needs the columns from and to"),
        ({"calendar": "From,To\n8:00,12:00\n", "hours": "24/7"}, "keep one"),
        ({"closed": "Machine,Date\nX,2027-03-01\n"}, "not one of the machines"),
        ({"closed": "From,To\n2027-03-03,2027-03-01\n"}, "is not after"),
        ({"closed": "Date\n2027-03-03\n", "hours": "0-100"}, "need days or times of day"),
        ({"machines": "Machine,Speed,Hours\nP,1,Mon\nP,2,Tue\n"}, "differs from row 2"),
    ],
)
def test_a_bad_calendar_names_the_cause(hours, options, cause):
    with pytest.raises(rs.InputError, match=cause):
        hours(**options)


def test_a_million_machines_are_cut_to_the_jobs(file, caplog):
    machines = file("machine,count,hours\nM,1000000,Mon-Fri 08:00-16:00\n", "machines.csv")
    jobs = file("p (h)\n1\n2\n3\n")
    assert rs.read(jobs, machines, start=START).machines == 3
    assert "999,997 machines are left out" in caplog.text
    assert rs.read(jobs, file("count\n10001\n", "m.csv"), rho=2).machines == 10001


@pytest.mark.parametrize("calendar", ["Day,From,To\n", "Day,From,To\nMon,,\n"])
def test_a_calendar_without_shifts_does_not_mean_always(hours, calendar):
    with pytest.raises(rs.InputError, match="the calendar has no"):
        hours(calendar=calendar)


def test_downtime_follows_the_wall_clock_across_a_change(hours):
    closed = "From,To\n2027-11-01T08:00+01:00,2027-11-01T10:00+01:00\n"
    assert hours(start="2027-10-31T00:00 Europe/Berlin", hours="Mon 8-12", closed=closed) == [
        [(34, 36)]
    ]


def test_typed_downtime_that_ends_at_midnight(file):
    closed = pd.DataFrame({"From": ["2027-03-01 11:00"], "To": ["2027-03-02 00:00"]})
    problem = rs.read(file(JOBS), 1, start=START, closed=closed.apply(pd.to_datetime))
    assert problem.fleet[0].hours == ((0, 11), (24, float("inf")))
