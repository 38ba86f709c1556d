"""Dates as databases write them, and columns that could mean two things."""

import re
import shlex

import pytest

import rejsched as rs

START = "2027-03-01 08:00"


@pytest.mark.parametrize(
    ("cells", "options", "deadlines"),
    [
        (["2027-03-02", "2027-03-02 09:00"], {}, (16, 25)),
        (["2027-03-01", "2027-03-02 00:00"], {"due_at": "end"}, (16, 16)),
        (["2027-03-01 00:00:00", "2027-03-02 00:00:00"], {"due_at": "17:00"}, (9, 33)),
        (["2027-03-01 12:00:00.0000000", "20270301T130000"], {}, (4, 5)),
        (["2027-03-01 12:00:00+01", "2027-03-01 12:00:00-05"], {"start": START + "Z"}, (3, 9)),
        (["09:30", "17:00"], {}, (1.5, 9)),
        (["P1DT2H", "P0Y0M1W"], {}, (26, 168)),
        (["2027-03-29T06:00Z"], {"start": "2027-03-28 00:00 Europe/Berlin"}, (32,)),
        (["2027-11-01T12:00+01:00"], {"start": "2027-10-30T12:00+02:00"}, (49,)),
        (
            ["2027-11-01T12:00+01:00"],
            {"start": "2027-10-30T12:00+02:00", "hours": "8-16:00"},
            (49,),
        ),
        (
            ["2027-03-02T12:00+00:00"],
            {"start": "2027-03-01T12:00+01:00", "hours": "8-16:00"},
            (25,),
        ),
    ],
)
def test_deadlines(file, cells, options, deadlines):
    path = file("p (h),deadline\n" + "".join(f"1,{cell}\n" for cell in cells))
    assert rs.read(path, 1, **{"start": START} | options).deadlines == deadlines


def test_the_note_on_bare_due_dates_names_the_orders(file, caplog):
    rs.read(file("id,p (h),due\nA,1,2027-03-02\nB,1,2027-03-02 09:00\n"), 1, start=START)
    assert "begins (A); --due-at" in caplog.text


@pytest.mark.parametrize(
    ("jobs", "options", "cause"),
    [
        ("p (h),release\n1,2027-03-02\n1,2027-02-30\n", {}, "row 3.*release=none"),
        ("p (h),due\n1,2027-03-02\n", {"due_at": "soon"}, "--due-at must be"),
        ("p\nP1M\n", {}, "no fixed length"),
        ("p (h)\n1\n", {"start": START + " Mars/Base"}, "no time zone"),
        ("id,p,Qty\nA,4,10\nB,3,20\n,,30\n", {}, "row 4 looks like a total"),
        ("p,count\n3,10000001\n", {}, "more than the limit"),
        ("p (h),runs on\n3,1 + 2\n", {"columns": {"machines": 2}}, "a job runs on one"),
    ],
)
def test_refusals(file, jobs, options, cause):
    with pytest.raises(rs.InputError, match=cause):
        rs.read(file(jobs), 2, **{"start": START} | options)


@pytest.mark.parametrize(
    ("jobs", "attribute", "answer"),
    [
        ("id,Length (m)\nA,120\n", "durations", (120,)),
        ("id,Qty,Duration per unit (min)\nA,200,2\n", "durations", (400,)),
        ("id,duration_expected,duration\nA,120,15\n", "durations", (15,)),
        ("Time,Booked\n08:30:00,90\n", "durations", (30600,)),
        ("id,Booked (min),Start,End\nA,90,08:00,09:00\n", "durations", (90,)),
        ("p,d,Weight (kg),Revenue\n1,4,900,100\n", "weights", (100,)),
    ],
)
def test_a_question_is_settled_by_the_first_option_it_offers(file, jobs, attribute, answer):
    with pytest.raises(rs.InputError) as question:
        rs.read(file(jobs), 1)
    role, value = re.search(r"--column (\w+)=('.*?'|\w+)", str(question.value)).groups()
    problem = rs.read(file(jobs), 1, columns={role: shlex.split(value)[0]})
    assert getattr(problem, attribute) == answer


def test_metres_beside_a_quantity_are_not_minutes(file):
    problem = rs.read(file("Qty,UoM,Duration (h)\n500,M,6\n"), 1, unit="h")
    assert problem.durations == (6,)


def test_fixed_times(file):
    path = file("id,start,end\nA,0,2\nB,1,3\nC,2,4\n")
    problem = rs.read(path, 1, unit_weights=True, columns={"release": "start", "deadline": "end"})
    assert rs.solve(problem).objective == 2


def test_every_column_is_accounted_for(file, caplog):
    jobs = file("id,p,Customer,Last ran on,State\nA,1,Elm,P1,done\n")
    machines = file("name,Site\nP1,North\n", "machines.csv")
    accounts = rs.read(jobs, machines).origin.accounts
    assert [[use.role for use in account.columns] for account in accounts] == [
        ["id", "duration", "not used", "not used", "not used"],
        ["machine", "not used"],
    ]
    for note in ("machines='Last ran on'", "'State != done'", "used: Site"):
        assert note in caplog.text


@pytest.mark.parametrize(
    "setups",
    ["from,to,time\na,b,1\nb,a,2\n(first),a,9\n", "from/to,a,b\n(First),9,\na,0,1\nb,2,0\n"],
)
def test_a_setups_file_gives_a_first_setup(file, setups):
    problem = rs.read(file("p,family\n1,a\n1,b\n"), 1, setups=file(setups, "setups.csv"))
    assert [problem.setup_time(0, None, job) for job in (0, 1)] == [9, 0]
    assert rs.solve(problem).objective == 4


@pytest.mark.parametrize("separator", ["\t", ";", "|"])
def test_spaces_in_headers_do_not_outweigh_the_separator(separator, tmp_path):
    """Split at its spaces, this header would seem to name more columns: time, due and setup."""
    rows = ["Order,Setup (min),Cycle time (s),Qty,Due date,Value", "A,1,30,4,9,5", "B,2,60,3,9,7"]
    (path := tmp_path / "export.txt").write_text("\n".join(rows).replace(",", separator))
    formula = {"duration": "Setup + Qty * [Cycle time]", "weight": "Value"}
    assert rs.read(path, machines=1, columns=formula, unit="min").durations == (3, 5)
