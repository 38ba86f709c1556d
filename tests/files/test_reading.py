import datetime as dt
import gzip
import math
from fractions import Fraction

import pandas as pd
import pytest
import xlsxwriter

import rejsched as rs

CLEAN = "id,duration,deadline\n007,1.5,4\nZoë,1200,5000.25\n"
EXPECTED = ("007", "Zoë"), (Fraction(3, 2), 1200), (4, Fraction("5000.25"))


@pytest.fixture
def read(tmp_path):
    def from_content(content, name="jobs.csv", **options):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return rs.read(path, 2, **options)

    return from_content


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(codec) for codec in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252")),
        *(CLEAN.replace(",", separator) for separator in (";", "\t", "|", " , ", "  ")),
        *(CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\n\n", ",\n", "\n,,\n")),
        gzip.compress(CLEAN.encode(), mtime=0),
        "Night shift, week 12\n\n" + CLEAN,
        "Night shift,,\n" + CLEAN,
        "# made by hand, in a hurry\n" + CLEAN + "# the end\n",
        "# jobs\n#id duration deadline\n" + CLEAN.partition("\n")[2],
        "sep=;\n" + CLEAN.replace(",", ";"),
        "JOB;Processing Time;due_date\n007;1,5;4\nZoë;1.200;5.000,25\n",
        "id;PT;d\n007;1,5;4\nZoë;1 200;5\xa0000,25\n",
        'id,p,Deadline\n"007",1.5,4\nZoë,"1,200","5,000.25"\n',
        "id  duration deadline\n--- -------- --------\n"
        "007      1.5        4\nZoë     1200  5000.25\n",
        "Job  Customer name  Processing time  Due date\n007  A b  1.5  4\nZoë  C   1200  5000.25\n",
        CLEAN.replace("deadline", "Deadline for the job"),
        CLEAN.replace("deadline", "Date due"),
        '{"id":{"0":"007","1":"Zoë"},"p":{"0":1.5,"1":1200},"d":{"1":5000.25,"0":4}}',
        '[{"id": "007", "p": 1.5, "d": 4}, {"id": "Zoë", "p": 1200, "d": 5000.25}]',
        '{"id": "007", "p": 1.5, "d": 4}\n{"id": "Zoë", "p": 1200, "d": 5000.25}\n',
        '{"ids": ["007", "Zoë"], "durations": [1.5, 1200], "deadlines": [4, 5000.25]}',
    ],
)
def test_the_same_jobs_however_they_were_saved(read, content):
    problem = read(content)
    assert (problem.ids, problem.durations, problem.deadlines) == EXPECTED


@pytest.mark.parametrize(
    ("content", "options", "durations", "unit"),
    [
        ("duration\n1:30:00\n2-03:00:00\n90 min\n", {}, (5400, 183600, 5400), "s"),
        ("duration\n1h 30m\n2h\n1h15\n", {}, (90, 120, 75), "min"),
        ("duration\n90\n2 h\n", {"unit": "min"}, (90, 120), "min"),
        ("Duration [h]\n1,5\n20 min\n", {}, (Fraction(3, 2), Fraction(1, 3)), "h"),
        ("runtime_s\n90\n", {"unit": "min"}, (Fraction(3, 2),), "min"),
        ("duration\n1:30\n", {"unit": "h"}, (Fraction(3, 2),), "h"),
        ("p;note\n1.234;x\n", {"decimal": ","}, (1234,), None),
        ("a;7;90\nb;8;50\n", {"columns": {"duration": 3}}, (90, 50), None),
        ("Tâche,Temps estimé\nx,60 min\n", {"columns": {"duration": "temps estime"}}, (60,), "min"),
        ("a,1h 30m\nb,2h\n", {"columns": {"duration": 2}}, (90, 120), "min"),
        ("Task,Len,Team\norder,5,server\n", {"columns": {"duration": 2}}, (5,), None),
        ('"Duration (hours, est.)"\n5\n', {"unit": "min"}, (300,), "min"),
        ("Duration hours (est)\n5\n", {"unit": "min"}, (300,), "min"),
        ("1|10:00\n1.batch|10:00\n2|05:00\n", {"columns": {"duration": 2}}, (600, 300), "s"),
        ("Job ID,Elapsed\n1,0:10:00\n1.0,0:09:00\n1.extern,0:10:00\n", {}, (600,), "s"),
        ("id,p\n#1,4\n#2,5\n", {}, (4, 5), None),
    ],
)
def test_durations(read, content, options, durations, unit):
    problem = read(content, **options)
    assert (problem.durations, problem.origin.unit) == (durations, unit)


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("id,p\na,1\n\nb,\n", {}, r"jobs.csv, row 4, column 'p': the cell is empty"),
        ("id,p\na,soon\n", {}, "row 2, column 'p': 'soon' is not a number"),
        ("id,p\na,-1\n", {}, "'-1' is negative"),
        ("id,p\na,1,5\n", {}, "row 2: 3 cells for 2 columns"),
        ('id,p,note\na,1,"x\nb,2,y\n', {}, "row 2: a quotation mark"),
        ("id;p\na;1.234\n", {}, "give --decimal"),
        ("id;p\na;1.5\nb;1,5\n", {}, "row 3.*decimal comma"),
        ("p\n90\n2 h\n", {}, "row 2.*give --unit"),
        ("p\n1:30\n", {}, "hours:minutes or minutes:seconds"),
        ("p,d\n1,2 h\n", {}, "durations have none; give --unit"),
        ("p (h),d (months)\n1,2\n", {}, "cannot be converted"),
        ("runtime,elapsed\n1,2\n", {}, r"(?s)could each be the duration.*2\. elapsed: 2"),
        ("a;90\nb;50\n", {}, r"(?s)no column looks like the duration.*2\. \(no header\): 90, 50"),
        ("p (min),d\n1,17:00\n", {}, "could be a time of day"),
        ("p (h),d\n1,07:00:00\n", {"start": "2025-01-01 08:00"}, "could be a time of day"),
        ("p;d\n1;3;5\n2;4;6\n", {}, "row 2: 3 cells for 2 columns"),
        ("p,d,e\n1,2,3\n", {}, "give --problem"),
        ("p,d\n1,2\n", {"rho": 2}, "give --problem"),
        ("p,e\n1,2\n", {"rho": 2}, "--column penalty=none"),
        ("p,d\n1,2025-01-31\n", {}, "give --start .* and --unit"),
        ("p,d\n1,01/02/2025\n", {"unit": "h", "start": "2025-01-01"}, "--date-order"),
        ("p,d\n1,13/02/2025\n1,02/13/2025\n", {"unit": "h", "start": "2025-01-01"}, "row 3"),
        ("p,e,mandatory\n1,2,perhaps\n", {}, "neither yes nor no"),
        ("id,p\na,1\nTotal,1\n", {}, "row 3 looks like a total"),
        ("id,p\na,5\nb,3\nTotal (2 jobs),8\n", {}, "row 4 looks like a total"),
        ("team,p\na,5\nb,3\n,8\n", {}, "row 4 looks like a total"),
        ("JobName|Elapsed\nsim|0:10:00\nbatch|0:10:00\n", {}, "add JobID"),
        ("p (h),d\n1,03/15\n", {}, "a date or a fraction"),
        ("p (h),d\n1,20270301\n", {"start": "2027-03-01"}, "could be a date"),
        ("p (h),d\n1,13/03/27\n", {"start": "2027-03-01"}, "four digits, or --date-order"),
        ("Length (m),Cutting time (min)\n12,30\n", {}, "could each be the duration"),
        ("Setup duration,Work\n5,30\n", {}, "no column looks like the duration"),
        ("id owner p w\na 7 100\nb x 7 100\n", {}, "row 2: 3 cells for 4 columns"),
        ("a,,x\nb,3,y\nc,4,z\n", {"columns": {"duration": 2}}, "first row has an empty cell"),
        ("p\n1\n", {"columns": "duration=1"}, "must map roles"),
        ("id,p\na\0,1\n", {}, "row 2: it holds a NUL"),
        ("id,p\né,1\n".encode() + b"\xff,2\n", {}, "row 3: it is not UTF-8"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-9], {}, "damaged or cut short"),
        (b"PK\x03\x04 no workbook", {}, "cannot be read as a spreadsheet"),
        ('[{"p": 1, "p": 2}]', {}, "the key p is repeated"),
        ("", {}, "the file is empty"),
    ],
)
def test_ambiguous_or_bad_input_names_the_cause(read, content, options, message):
    with pytest.raises(rs.InputError, match=message):
        read(content, **options)


@pytest.mark.parametrize(
    ("content", "options", "note"),
    [
        ("p,d,Revenue,Owner\n5,5,100,x\n", {}, "not used: Revenue. If"),
        ("p,Ship\n5,2027-03-01\n", {}, "not used: Ship"),
        ("p,Predecessors\n5,1\n", {}, "does not model it"),
        ("id,p\na,5\nSubtotal,5\nb,4\n", {}, "row 3 is labelled like a total"),
        ("p (h),d\n2,09:00\n", {"unit": "h"}, "not as a time of day"),
        ("p (shifts)\n2\n", {"unit": "h"}, "'shifts' is no known unit"),
    ],
)
def test_what_may_not_be_meant_gets_a_note(read, content, options, note, caplog):
    read(content, **options)
    assert note in caplog.text


@pytest.mark.parametrize("cell", ["Tue 2 Mar 2027 12:00", "2-Mar-27 12:00", "02/03/27 12:00"])
def test_dates_as_spreadsheets_show_them(read, cell):
    assert read(f"p (h),d\n1,{cell}\n", start="2027-03-01", date_order="dmy").deadlines == (36,)


def test_a_data_frames_labels_come_before_positions():
    problem = rs.read(pd.DataFrame([[1, 2], [3, 4]], ["a", "b"]), 2, columns={"duration": 1})
    assert (problem.ids, problem.durations) == (("a", "b"), (2, 4))


def test_dates_are_counted_from_the_start(read, caplog):
    content = "p (h),due date\n1,13/02/2025\n1,01/03/2025 6:30 pm\n1,1 Feb 2025\n"
    assert read(content, start="2025-02-12 12:00").deadlines == (12, Fraction(829, 2), 0)
    assert "1 deadline is before the start" in caplog.text


def test_mandatory_jobs_repeated_ids_and_unused_constraints(read, caplog):
    problem = read("job,p,penalty,Mandatory,after\na,1,,yes,3\na,2,€5,no,4\n")
    assert (problem.ids, problem.penalties) == (("a", "a (2)"), (math.inf, 5))
    assert "ids repeat" in caplog.text
    assert "after was not used" in caplog.text


def test_a_workload_trace(read, caplog):
    records = "".join(
        f"{n} 0 5 {time} 8" + " -1" * 13 + "\n" for n, time in ((1, 60), (2, -1), (3, 0))
    )
    problem = read(gzip.compress(f"; Version: 2.2\n{records}".encode()), "log.swf.gz")
    assert (problem.ids, problem.durations) == (("1", "3"), (60, 0))
    assert "1 of 3 records had no run time" in caplog.text
    assert "occupy one machine" in caplog.text


@pytest.mark.parametrize(
    "content",
    [
        "JobID|JobName|Elapsed|State\n41|a|b|1-00:00:01|DONE\n41.batch|batch|00:00:09|DONE\n42_1|c|02:03|DONE\n",
        "JobID    JobName     Elapsed\n-------- -------- ----------\n41       my job   1-00:00:01\n"
        "41.exte+ extern     00:00:09\n42_1                00:02:03\n",
    ],
)
def test_sacct_steps_are_not_jobs(read, content):
    problem = read(content)
    assert (problem.ids, problem.durations) == (("41", "42_1"), (86401, 123))


def test_a_workbook(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "plan.xlsx") as book:
        for name, hours in (("March", 2), ("April", 30)):
            sheet = book.add_worksheet(name)
            sheet.write_row(0, 0, ["Our plan"])
            sheet.write_row(2, 1, ["Job", "Duration", "Due"])
            sheet.write(3, 1, 357079113)
            sheet.write(
                3, 2, dt.timedelta(hours=hours), book.add_format({"num_format": "[h]:mm:ss"})
            )
            sheet.write(
                3, 3, dt.datetime(2025, 1, 3, 6), book.add_format({"num_format": "dd/mm/yy hh:mm"})
            )
    with pytest.raises(rs.InputError, match="--sheet; there are: March, April"):
        rs.read(tmp_path / "plan.xlsx", 1)
    problem = rs.read(tmp_path / "plan.xlsx", 1, sheet="april", unit="h", start="2025-01-01")
    assert (problem.ids, problem.durations, problem.deadlines) == (("357079113",), (30,), (54,))


def test_a_data_frame():
    frame = pd.DataFrame(
        {"id": ["a", "b"], "duration": pd.to_timedelta([1, 2], "min"), "e": [0.1, 3]}
    )
    problem = rs.read(frame.set_index("id"), 1)
    assert (problem.ids, problem.durations, problem.penalties) == (
        ("a", "b"),
        (60, 120),
        (Fraction(1, 10), 3),
    )
    with pytest.raises(rs.InputError, match="row 2, column 'e': the cell is empty"):
        rs.read(frame.assign(e=[1, None]), 1)


def test_a_release_column_that_was_only_found_does_not_bar_a_method(tmp_path, caplog):
    (path := tmp_path / "jobs.csv").write_text("duration,release date\n2,5\n3,0\n")
    assert rs.solve(rs.read(path, 1)).objective == 7
    assert rs.solve(rs.read(path, 1), "lpt").objective == 5
    assert "lpt takes no release dates" in caplog.text
    with pytest.raises(rs.InputError, match="release dates"):
        rs.solve(rs.read(path, 1, columns={"release": "release date"}), "lpt")
