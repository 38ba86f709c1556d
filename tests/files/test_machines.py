import json
from fractions import Fraction
from math import inf

import pandas as pd
import pytest

import rejsched as rs

SHOP = "Machine,Count,Speed\nLathe,2,\nMill,1,150%\n"
START = "2027-03-01 08:00"


@pytest.fixture
def read(file):
    def both(jobs, machines=SHOP, **options):
        machines = file(machines, "machines.csv") if isinstance(machines, str) else machines
        return rs.read(file(jobs, "jobs.csv"), machines, **options)

    return both


def test_a_machines_file(read):
    machines = "Name;Speed;Working hours;Rate\nA;1,5;0-8, 10-12;2\nB;;;0,5\n"
    assert read("p\n1\n", machines).fleet == (
        rs.Machine("A", speed=1.5, hours=[(0, 8), (10, 12)], rate=2),
        rs.Machine("B", rate=0.5),
    )
    assert [m.name for m in read("p\n1\n").fleet] == ["Lathe 1", "Lathe 2", "Mill"]


def test_one_workbook_may_hold_both_lists(tmp_path):
    with pd.ExcelWriter(tmp_path / "shop.xlsx", engine="xlsxwriter") as book:
        pd.DataFrame({"name": ["A"], "count": [1]}).to_excel(
            book, sheet_name="Machines", index=False
        )
        pd.DataFrame({"job": ["x"], "p": [3]}).to_excel(book, sheet_name="Orders", index=False)
    problem = rs.read(tmp_path / "shop.xlsx", tmp_path / "shop.xlsx")
    assert (problem.ids, problem.fleet) == (("x",), (rs.Machine("A"),))


def test_shared_hours_go_to_the_machines_without_their_own(read):
    machines = "machine,hours,holidays\nA,Mon 8-10,\nB,,\nC,closed 2027-03-01,\nD,,2027-03-01\n"
    problem = read("p (h)\n1\n", machines, hours="Mon-Tue 8-16", start=START)
    assert [m.hours[0] for m in problem.fleet] == [(0, 2), (0, 8), (24, 32), (24, 32)]
    given = [rs.Machine("A", hours=[(1, 2)]), rs.Machine("B")]
    assert [m.hours for m in read("p\n1\n", given, hours="0-9").fleet] == [((1, 2),), ((0, 9),)]


@pytest.mark.parametrize(
    ("jobs", "machines", "message"),
    [
        ("p\n1\n", "machine,speed\nA,1\nB,0\n", "machines.csv, row 3, column 'speed'.*above 0"),
        ("p\n1\n", 'machine,hours\nA,"Mon 8-12, 10-14"\n', "row 2, column 'hours'.*overlap"),
        ("p\n1\n", "machine,hours\nA,0-5; 4-9\n", "row 2, column 'hours'.*overlap"),
        ("p\n1\n", "machine,count\nA,1\nA,1\n", "row 3.*an earlier row"),
        ("p\n1\n", "machine,count\nA,2\nTotal,2\n", "row 3 looks like a total"),
        ("p\n1\n", "machine,count\nA,1.5\n", "row 2.*not a whole number"),
        ("p\n1\n", "machine,count\nA,99999999\n", "row 2.*limit"),
        ("p\n1\n", "id,duration\na,5\n", "needs a header with some of"),
        ("p,runs on\n1,Mill\n1,Lathe; Drill\n", SHOP, "jobs.csv, row 3.*Drill is not one of Lathe"),
        ("job,Mill\na,1\n", SHOP, "Lathe has no column of durations"),
        ("job,Mill,Lathe,due\na,1,2,3\n", SHOP, "--unit-weights"),
        ("job,Mill (h),Lathe\na,1,2\n", SHOP, "row 2, column 'Lathe'.*give --unit"),
    ],
)
def test_a_fault_is_reported_with_its_row(read, jobs, machines, message):
    with pytest.raises(rs.InputError, match=message):
        read(jobs, machines)


@pytest.mark.parametrize(
    ("jobs", "durations"),
    [
        (
            'p,Runs on\n1,lathe\n2,"Lathe 2, Mill"\n3,\n',
            ((1, 1, inf), (inf, 2, 2), (3, 3, 3)),
        ),
        ("p,Machine\n1,Mill or Lathe 1\n", ((1, inf, 1),)),
        ("job,Lathe,Mill\na,4,-\nb,,2\n", ((4, 4, inf), (inf, inf, 2))),
        ("job,Lathe (h),Duration Mill (min)\na,1,45\n", ((60, 60, 45),)),
        ("job,duration,Lathe 2\na,5,7\n", ((5, 7, 5),)),
        ("job,duration,Lathe,Mill\na,5,x,\nb,6,0,1\n", ((5, 5, inf), (inf, inf, 6))),
        ("job,Lathe,Mill,machines\na,4,3,Mill\n", ((inf, inf, 3),)),
    ],
)
def test_where_a_job_runs_and_for_how_long(read, jobs, durations):
    assert read(jobs).durations == durations


def test_a_machine_called_d_does_not_take_the_deadlines(read):
    assert read("p,d\n1,2\n", "machine\nC\nD\n").deadlines == (2,)
    assert read("job,C,D\na,1,2\n", "machine\nC\nD\n").durations == ((1, 2),)


def test_beside_a_count_machines_go_by_number(read, caplog):
    assert read("p,runs on\n5,2\n", 2).durations == ((inf, 5),)
    for jobs in ("p,runs on\n5,Mill\n", "p,machines\n5,2\n"):
        caplog.clear()
        assert read(jobs, 2).plain
        assert "was not used" in caplog.text


def test_a_job_that_fits_nowhere_is_rejected_with_a_note(read):
    result = rs.solve(read("job,p,penalty\nshort,2,50\nlong,9,50\n", 1, hours="0-8, 10-18"))
    assert result.schedule.rejected == (1,)
    assert any("long" in note for note in result.notes)


@pytest.mark.parametrize(
    ("jobs", "options", "releases"),
    [
        ("p,r,d\n1,2,9\n1,,9\n", {}, (2, 0)),
        ("p (min),Arrival time\n1,2 h\n", {}, (120,)),
        ("p (h),Release date\n1,2027-03-02 08:30\n1,2027-02-01\n", {"start": START}, (24.5, 0)),
        ("p (h),Release date,Release time\n1,2027-03-01,9:30\n", {"start": START}, (1.5,)),
        ("p,release\n1,2\n", {"columns": {"release": "none"}}, (0,)),
        ("p,submit\n1,2\n", {"columns": {"release": "submit"}}, (2,)),
        (
            "JobID|Submit|Elapsed\n1|2027-03-01T10:00:30|00:00:05\n2|2027-03-01T10:00:00|00:00:05\n",
            {"columns": {"release": "Submit"}},
            (30, 0),
        ),
    ],
)
def test_release_dates(read, jobs, options, releases):
    assert read(jobs, 1, **options).releases == releases


@pytest.mark.parametrize(
    ("jobs", "header"),
    [
        ("p (h),Release date\n1,2027-03-02\n", "Release date"),
        ("p,release\n1,v2-beta\n", "release"),
        ("p (min),arrival\n1,08:30\n", "arrival"),
    ],
)
def test_releases_that_cannot_be_used_are_a_note_unless_asked_for(read, jobs, header, caplog):
    assert read(jobs, 1).plain
    assert f"the column {header} was not used" in caplog.text
    with pytest.raises(rs.InputError):
        read(jobs, 1, columns={"release": header})


def test_a_logs_submit_times_are_used_only_on_request(file, caplog):
    log = file("1 70 0 30" + " -1" * 14 + "\n")
    assert rs.read(log, 1).plain
    assert "--column release=" in caplog.text
    assert rs.read(log, 1, columns={"release": "submit"}).releases == (70,)


def test_mandatory_jobs_among_deadlines(read):
    assert read("p,d,Mandatory\n3,3,\n3,3,x\n", 1).mandatory == {1}
    assert not read("p,d,Required\n3,3,250 pcs\n", 1).mandatory


def test_the_machines_file_is_never_overwritten(read, tmp_path):
    with pytest.raises(rs.InputError, match="that is the input file"):
        rs.save(rs.solve(read("p\n1\n", "machine\nA\n")), tmp_path / "machines.csv")


def test_a_problems_arguments_as_json(file):
    arguments = {
        "durations": [[4, None], [3, 2], [1, 1]],
        "deadlines": [9, 9, 9],
        "weights": [1, 2, 3],
        "releases": [[0, 0], [1, 2], [0, 0]],
        "mandatory": [2],
        "pause": True,
        "fleet": [{"speed": 1.5, "hours": [[0, 4], [5, 9]]}, {"name": "B"}],
    }
    problem = rs.read(file(json.dumps(arguments)))
    assert problem.durations == ((4, inf), (3, 2), (1, 1))
    assert (problem.releases[1], problem.mandatory, problem.pause) == ((1, 2), {2}, True)
    assert problem.fleet == (
        rs.Machine(speed=Fraction(3, 2), hours=[(0, 4), (5, 9)]),
        rs.Machine("B"),
    )
