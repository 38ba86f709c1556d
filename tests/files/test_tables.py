"""What holds for every table: its options, and that no column is passed over."""

import math

import pytest

import rejsched as rs
from tests.files.samples import workbook

START, INF = "2027-03-01 00:00", math.inf  # It is a Monday.
TWO = "job,p (h),family\nA,1,oak\nB,1,ash\n"


@pytest.fixture
def read(file):
    def tables(jobs=TWO, machines="id,name\nM1,P\nM2,Q\n", **options):
        given = {"source": jobs, "machines": machines, "start": START} | options
        return rs.read(
            **{k: file(v, f"{k}.csv") if "\n" in str(v) else v for k, v in given.items()}
        )

    return tables


@pytest.mark.parametrize(
    ("options", "first"),
    [
        ({"calendar": "when,from,to\n2027-03-02,8:00,9:00\n"}, (32, 33)),
        ({"calendar": "Mon,Tue,from,to\n0,1,8:00,9:00\n"}, (32, 33)),
        (
            {"calendar": "day,from,to,ok\nMon,8,9,no\nTue,8,9,yes\n", "calendar_where": "ok=yes"},
            (32, 33),
        ),
        (
            {
                "calendar": "machine,day,from,to\nP,Mon-Tue,8,9\n",
                "hours": "Wed 8-9; closed 2027-03-01",
            },
            (32, 33),
        ),
        ({"calendar": "machine,day,from,to\nP,Mon-Tue,8,9\n,2027-03-01,,\n"}, (32, 33)),
        (
            {
                "calendar": "day,a,b\nMon,8.25,9.5\n",
                "calendar_columns": {"from": "a * 1 h", "to": "b * 1 h"},
            },
            (8.25, 9.5),
        ),
        (
            {
                "calendar": "from,to,is_open\n2027-03-01 8:00,2027-03-01 9:00,0\n"
                "2027-03-02 8:00,2027-03-02 9:00,1\n"
            },
            (32, 33),
        ),
        ({"closed": "unit,Tag\nM1,2027-03-01\n"}, (24, INF)),
        ({"closed": "from,to\n12:00,12:30\n"}, (0, 12)),
        ({"hours": "00:00:00-23:59:59"}, (0, INF)),
    ],
)
def test_hours(read, options, first):
    assert read(**options).fleet[0].hours[0] == first


@pytest.mark.parametrize("cell", ["12:00", "no", "Q"])
def test_an_unknown_column_stops_the_reading_until_it_is_left_out(read, cell):
    calendar = f"machine,day,from,to,Odd\nP,Mon,8:00,16:00,{cell}\n"
    with pytest.raises(rs.InputError, match=r"calendar\.csv: the column Odd.*column Odd=none"):
        read(calendar=calendar)
    assert read(calendar=calendar, calendar_columns={"Odd": "none"}).fleet[0].hours[0] == (8, 16)


@pytest.mark.parametrize("setups", [
    "from_sku,to_sku,changeover_min\nOAK,ash,60\nash,oak,120\n",
    "OAK,ASH,from/to (h),remark\n0,1,oak,dusty\n2,0,ash,\n",
])  # fmt: skip
def test_setups(read, setups):
    problem = read(setups=setups)
    assert (problem.setup_time(0, 0, 1), problem.setup_time(0, 1, 0)) == (1, 2)


def test_where_a_job_runs(read):
    expected = ((2, 3), (INF, 4))
    assert read("job,machine,p (h)\nA,P,2\nA,Q,3\nB,m2,4\n").durations == expected
    assert (
        read("job,sku\nA,x\nB,Y\n", lookup="sku,machine,p (h)\nx,P,2\nx,Q,3\ny,Q,4\n").durations
        == expected
    )
    assert read("p (h),runs on\n1,b\n", 'machine,type\nP,a\nQ,"a, b"\n').durations == ((INF, 1),)
    for rows, cause in ("y,1\n", "has no row with"), ("x,1\nx,2\n", "rows 2 and 3 both"):
        with pytest.raises(rs.InputError, match=cause):
            read("job,sku\nA,x\n", lookup=f"sku,p (h)\n{rows}")


def test_quotients_are_rounded_up_only_if_they_must_be(read):
    jobs = "Qty,Rate (pcs/h)\n" + "".join(f"1,{1000 + k}\n" for k in range(200))
    options = {"columns": {"duration": "Qty / Rate"}, "unit": "s"}
    assert read(jobs, **options).durations[0] == 4
    assert read(jobs, resolution="1min", **options).durations[0] == 60


def test_a_workbook_gives_every_table_as_it_is_shown(file):
    def fill(book):
        jobs = book.add_worksheet("Orders")
        jobs.write_row(0, 0, ["duration", "revenue", "late cost (per h)"])
        for column, (value, shown) in enumerate([(1 - 1e-15, "h:mm"), (200, "0"), (0.05, "0%")]):
            jobs.write(1, column, value, book.add_format({"num_format": shown}))
        book.add_worksheet("Machines").write_column(0, 0, ["machine", "P"])
        book.add_worksheet("Closed").write_column(0, 0, ["date", "2027-03-01"])

    problem = rs.read(path := file(workbook(fill)), path, start=START, unit="h")
    assert (problem.durations, problem.late_costs, problem.fleet[0].hours) == (
        (24,),
        (10,),
        ((24, INF),),
    )


def test_a_named_zone_is_saved_and_its_clock_change_is_noted(read, tmp_path, caplog):
    rs.save(
        rs.solve(read("p (h)\n9\n", 1, start="2027-03-27 22:00 Europe/Berlin")),
        path := tmp_path / "plan.json",
    )
    assert "the clocks change on 2027-03-28" in caplog.text
    assert rs.load(path).problem.origin.start.tzinfo.key == rs.read(path).origin.start.tzinfo.key


@pytest.mark.parametrize(("day", "formula"), [(0, "[DOW]"), (1, "([DOW] + 6)"), (2, "([DOW] + 5)")])
def test_weekday_numbers_are_read_as_the_question_says(read, day, formula):
    calendar = f"DOW,from,to\n{day},8:00,9:00\n{day + 1},8:00,9:00\n"
    with pytest.raises(rs.InputError) as error:
        read(calendar=calendar)
    assert f'days="{formula} * 1 d"' in str(error.value)
    problem = read(calendar=calendar, calendar_columns={"days": f"{formula} * 1 d"})
    assert problem.fleet[0].hours[:2] == ((8, 9), (32, 33))


@pytest.mark.parametrize("day", ["Martedì", "DIENSTAG", "mardi"])
def test_weekdays_in_other_languages(read, day):
    assert read(calendar=f"Giorno;Start;End\n{day};8:00;9:00\n").fleet[0].hours[0] == (32, 33)


@pytest.mark.parametrize(
    ("setups", "options"),
    [
        ("From,To,Time,UoM\noak,ash,30,MIN\nash,oak,1.5,h\n", {}),
        ("To \\ From,oak,ash\noak,-,90 min\nash,30 min,-\n", {}),
        ("from,to,time (min)\noak,ash,7\nash,oak,61\n", {"resolution": "30min"}),
    ],
)
def test_setups_keep_their_unit_direction_and_step(read, setups, options):
    expected = read(setups="from,to,time (h)\noak,ash,0.5\nash,oak,1.5\n")
    assert read(setups=setups, **options).setups == expected.setups


def test_one_setup_time_is_rounded_too(read):
    assert read(setups="7min", resolution="30min").setups == read(setups="30min").setups


@pytest.mark.parametrize(
    ("closed", "advice", "way_on", "opens"),
    [
        ("date,Hours\n2027-03-01,4\n", "Hours=none", {"closed_columns": {"Hours": "none"}}, 24),
        (
            "date,Status\n2027-03-01,Firm\n2027-03-02,Cancelled\n",
            "--closed-where 'Status != Cancelled'",
            {"closed_where": "Status != Cancelled"},
            24,
        ),
    ],
)
def test_downtime_that_may_not_hold_is_asked_about(read, closed, advice, way_on, opens):
    with pytest.raises(rs.InputError, match=advice):
        read(closed=closed)
    assert read(closed=closed, **way_on).fleet[0].hours == ((opens, INF),)


@pytest.mark.parametrize(
    ("formula", "advice"), [("a / b", "--where"), ("b - a", "--where"), ("a *", "write it as in")]
)
def test_a_bad_formula_names_a_way_on(read, formula, advice):
    with pytest.raises(rs.InputError, match=advice):
        read("a,b\n1,0\n", columns={"duration": formula})


def test_a_negative_time_in_a_workbook_is_refused(file):
    def fill(book):
        sheet = book.add_worksheet()
        sheet.write(0, 0, "duration")
        sheet.write(1, 0, -0.25, book.add_format({"num_format": "h:mm"}))

    with pytest.raises(rs.InputError, match="negative"):
        rs.read(file(workbook(fill)), 1, unit="h")


@pytest.mark.parametrize("where", ["Status = Open", "Status != Done"])
def test_a_broken_cell_is_never_compared(file, where):
    def fill(book):
        sheet = book.add_worksheet()
        for row, cells in enumerate([("duration", "Status"), (1, "Open"), (2,)]):
            sheet.write_row(row, 0, cells)
        sheet.write_formula(2, 1, "=NA()", None, "#N/A")

    with pytest.raises(rs.InputError, match=r"Status.*#N/A"):
        rs.read(file(workbook(fill)), 1, where=where)
