"""Each format's own traps, and the ways in which people write a table."""

import io
import json
import re
import zipfile
from fractions import Fraction

import pandas as pd
import pytest

import rejsched as rs
from tests.files.samples import workbook


def swf(*records, extra=""):
    """From (job, run time, status)."""
    return "".join(
        f"{job} 0 0 {time} 1 -1 -1 1 -1 -1 {status}{' -1' * 7}{extra}\n"
        for job, time, status in records
    )


FIXED = "JobID           CPUTime ElapsedRaw \n------------ ---------- ---------- \n"
SLURM_JSON = {
    "meta": {"Slurm": {}},
    "jobs": [
        {
            "job_id": 9,
            "array": {"job_id": 8, "task_id": {"set": True, "number": 0}},
            "time": {"elapsed": 7},
        },
        {"job_id": 5, "array": {"job_id": 0, "task_id": {"set": False}}, "time": {"elapsed": 2}},
    ],
    "errors": [],
}


@pytest.mark.parametrize(
    ("content", "columns", "durations", "note"),
    [
        ("id;p\na;1 200 000\nb;950 000\n", {}, (1200000, 950000), "read as one number"),
        ("3\n50\n20\n30\n25\n", {"duration": 1}, (20, 30, 25), "count of its 3 jobs, and 50"),
        ("# bins\n3\n50\n20\n30\n25\n", {}, (20, 30, 25), "count of its 3 jobs"),
        ("p,Start date,Start time\n5,2027-03-01,8:00\n6,2027-03-01,soon\n", {}, (5, 6), ""),
        ("2\n3\n20 30 25\n", {}, (20, 30, 25), "count of its 3 jobs, and 2"),
        ("2 50\n7 20\n8 30\n0 1 1\n", {"duration": 2}, (20, 30), "row 4 comes after the jobs"),
        ("3\n3\n2\n2\n2\n", {"duration": 1}, (3, 3, 2, 2, 2), "give --format counted"),
        ("c note\np p_cmax 3 2\n5 4\n3 0\n", {}, (5, 4, 3), ""),
        ("task_id\tduration\trealtime\n1\t1h\t9s\n2\t-\t-\n", {}, (9,), "1 of 2 tasks had no"),
        ("name,status,duration,realtime\nA,CACHED,9000,1500\n", {}, (1500,), ""),
        ("task_id\thash\tduration\n1\tab/12\t2m\n", {}, (2,), "includes the wait"),
        (
            "task_id\thash\tstart\tcomplete\tduration\n"
            "1\tab/12\t2027-03-01 10:00:00.000\t2027-03-01 10:00:01.500\t2m\n",
            {},
            (Fraction(3, 2),),
            "",
        ),
        ("name,duration,realtime\na,5,yes\n", {}, (5,), "not used: realtime"),
        ("7|FAILED|00:05:00\n7.0|FAILED|00:04:00\n", {"duration": 3}, (300,), "1 job steps"),
        ("7 00:05:00\n7.0 00:04:00\n7.1 00:01:00\n", {"duration": 2}, (300,), "2 job steps"),
        (
            "JobID|TotalCPU\n7_1|02:00\n7_1.3|01:00\n",
            {"duration": "TotalCPU"},
            (120,),
            "1 job steps",
        ),
        ("JobID,duration\n1,5\n1.1,3\n", {}, (5, 3), ""),
        ('JobID|JobName|ElapsedRaw\n1|"x|5\n2|y"|6\n', {}, (5, 6), ""),
        ('1|"x|00:00:05\n2|y"|00:00:06\n', {"duration": 3}, (5, 6), ""),
        ('id,note,p\na,"x,5\nb,y",6\n', {}, (6,), "row 2 has a quoted cell of several lines"),
        ("JobID|JobName|ElapsedRaw|NCPUS|Comment|\n1|a|b|50|8|c|d|\n", {}, (50,), ""),
        ('JobID,JobName,ElapsedRaw\n1,"x,5\n2,y",6\n', {}, (5, 6), ""),
        ('JobID,JobName,ElapsedRaw\n1.0,"x, y",5\n2.0,z,6\n', {}, (5, 6), ""),
        ("JobID|ElapsedRaw\n1|5\nJobID|ElapsedRaw\n2|6\n", {}, (5, 6), ""),
        (FIXED + "4            1200-00:00:00     123456 \n", {}, (123456,), ""),
        (json.dumps(SLURM_JSON), {}, (7, 2), ""),
        (swf((1, 9, 1), (1, 4, 2), (1, 5, 3), (2, 6, 0)), {}, (9, 6), "2 records are parts"),
        (swf((1, 4, 2), (2, 6, 1), (1, 5, 4)), {}, (9, 6), "1 records are parts"),
        (swf((1, -987654, 1), (2, 6, 1)), {}, (6,), "1 of 2 records had no run time"),
        (swf((1, 9, 1), extra=" gpu {3}"), {}, (9,), ""),
        ("job submit wait run_time" + " x" * 14 + "\n" + swf((1, 9, 1)), {}, (9,), ""),
        ('{"spec/a_spec.rb": 0.25, "spec/duration_spec.rb": 2}', {}, (0.25, 2), ""),
        ('[["test_a", 1.5], ["test_b", 2]]', {}, (1.5, 2), ""),
        (
            '<testsuite><testcase name="a" time="1,200.5"/><testcase name="b"/></testsuite>',
            {},
            (1200.5, 0),
            "1 of 2 tests have no time",
        ),
        ("id,Effort (days)\na,2\n", {}, (2,), ""),
        ("id,estimated_minutes\na,2\n", {}, (2,), ""),
        ("ID_Tarea,Tiempo de proceso\n1,2\n", {}, (2,), ""),
        ("id,p,count\na,2,3\nb,5,0\nc,7,\n", {}, (2, 2, 2, 7), "makes 4 jobs of 3 rows"),
        ("id,p,count\na,2,3\n", {"count": "none"}, (2,), ""),
        ("id,p,count\na,2,many\n", {}, (2,), "count was not used: row 2"),
        ("id,p,qty\na,2,2\n", {}, (2,), "not used: qty"),
        ("id,p,qty\na,2,2\n", {"count": "qty"}, (2, 2), ""),
        ("id,start,end\na,2,7.5\n", {}, (5.5,), "end less start"),
        ("id,Start (h),Finish (min)\na,1,90\n", {}, (30,), ""),
        ("id,start,end\na,23:30,00:15\n", {}, (2700,), "the day after"),
        ("id,from,to\na,2027-03-01 23:00,2027-03-02 01:00\n", {"start": 2, "end": 3}, (7200,), ""),
        (
            "Start date,Start time,End date,End time\n13/03/2027,11pm,14/03/2027,1:00\n",
            {},
            (7200,),
            "",
        ),
    ],
)
def test_the_right_reading(file, content, columns, durations, note, caplog):
    assert rs.read(file(content), 2, columns=columns).durations == durations
    assert note in caplog.text


BOMB = '<!DOCTYPE t [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;">]><testsuite><testcase name="&b;"/>'


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("id,p\na,15 25 300\nb,5\n", "row 2, column 'p'"),
        ("id,p\na,150 250 300\nb,5\n", "row 2, column 'p'.*several numbers"),
        ("id,p\na,15 25 300 min\n", "row 2, column 'p'"),
        ("duration\n15 250\n5\n", "row 2"),
        ("3 2 100.0\n7.5\n8.5\n9.5\n", "row 1.*--format counted"),
        ("3\n3\n2\n2\n2\n", "(?s)--column duration.*--format counted"),
        ("p p_cmax 3 2\n5 4 0\n", "announces 3 jobs, but 2 follow"),
        ("JobID|JobName|ElapsedRaw|Comment\n1|a|5|6|b\n", "row 2: 5 fields for 4 columns"),
        ("JobID|Comment|ElapsedRaw\n1|two\nlines|5\n", "row 2: 2 fields for 3 columns"),
        ("1|a|FAILED|00:00:05\n2|b|c|FAILED|00:00:06\n", "row 2: 5 fields"),
        ("id   p\n---- --\na    1\nlonger 2\n", "row 4: a cell runs over"),
        ("id,p\na,1\n#REF!,#REF!\n", "row 3.*#REF! is a spreadsheet's error"),
        ("id,start,end\na,7,2\n", "row 2, column 'end'.*before the start"),
        ("id,Wait duration\na,7\n", "no column looks like the duration"),
        ('{"id": 4, "duration": 5}', "expected a list of jobs"),
        (BOMB + "</testsuite>", "declares entities"),
        ('<testsuite><testcase name="a" time="1"/>', "malformed or cut short"),
    ],
)
def test_what_would_be_misread_is_refused(file, content, message):
    with pytest.raises(rs.InputError, match=message):
        rs.read(file(content), 2)


def test_what_a_format_states_besides_durations(file):
    assert rs.read(file("p p_cmax 2 3\n5 4 0\n")).machines == 3
    assert rs.read(file(json.dumps(SLURM_JSON)), 1).ids == ("8_0", "5")
    assert rs.read(file("hash,status,realtime\nab,FAILED,1500\n"), 1, unit="s").durations == (1.5,)
    problem = rs.read(file("job,p_i,w_i,d_i\nA,4,3,6\n"), 1)
    assert (problem.durations, problem.weights, problem.deadlines) == ((4,), (3,), (6,))
    assert rs.read(file("JobID,Elapsed,deadline\n1,5,9\n"), 1).deadlines == (9,)
    frame = pd.DataFrame({"task_id": [1], "duration": ["1m"], "realtime": ["5s"]})
    assert rs.read(frame, 1).durations == (5,)


def test_a_step_that_became_a_number_is_not_a_job():
    with pytest.raises(rs.InputError, match=r"row 2.*may be the step 7\.0"):
        rs.read(pd.DataFrame({"JobID": [7, 7.0], "ElapsedRaw": [5, 4]}), 1)


def test_tests_are_named_as_pytest_runs_them(file):
    report = """<testsuite>
    <testcase classname="tests.test_a.TestB" name="test_c[1.5]" file="tests/test_a.py" time="1"/>
    <testcase classname="org.Shop" name="opens" time="1"/></testsuite>"""
    assert rs.read(file(report), 1).ids == ("tests/test_a.py::TestB::test_c[1.5]", "org.Shop.opens")


@pytest.mark.parametrize("columns", [{}, {"deadline": "Due date"}, {"due_time": 3}])
def test_a_due_date_and_a_due_time(file, columns):
    path = file(
        "p (h),Due date,Due time\n1,2027-03-02,14:30\n1,2027-03-01,5 pm\n1,2027-03-01,24:00"
    )
    assert rs.read(path, 1, start="2027-03-01", columns=columns).deadlines == (38.5, 17, 24)


def jobs_sheet(book, title=None, duration=2):
    sheet = book.add_worksheet(title)
    for row, cells in enumerate([["id", "duration"], ["a", 1], ["b", duration], ["c", 3]]):
        sheet.write_row(row, 0, cells)
    return sheet


def without_stored_values(content):
    with (
        zipfile.ZipFile(io.BytesIO(content)) as old,
        zipfile.ZipFile(new := io.BytesIO(), "w") as book,
    ):
        for part in old.namelist():
            book.writestr(part, re.sub(rb"</f><v>\w*</v>", b"</f><v/>", old.read(part)))
    return new.getvalue()


@pytest.mark.parametrize("row", [2, 6])
@pytest.mark.parametrize(
    ("stored", "change", "cause"),
    [
        ("#DIV/0!", bytes, "#DIV/0! is a spreadsheet's error"),
        (0, bytes, "never calculated"),
        (7, without_stored_values, "never calculated"),
    ],
)
def test_a_row_of_formulas_without_values_does_not_vanish(file, row, stored, change, cause):
    def fill(book):
        sheet = jobs_sheet(book)
        for column in (0, 1):
            sheet.write_formula(row, column, "=B2/B9", None, stored)

    with pytest.raises(rs.InputError, match=f"row {row + 1}, .*{cause}"):
        rs.read(file(change(workbook(fill))), 1)


def test_hidden_sheets_and_rows(file, caplog):
    def fill(book):
        old, new = jobs_sheet(book, "Old", 9), jobs_sheet(book, "New")
        new.activate()
        new.set_row(2, options={"hidden": True})
        old.hide()

    path = file(workbook(fill))
    assert rs.read(path, 1).durations == (1, 2, 3)
    assert "hidden or filtered rows were read too: 1, the first at row 3" in caplog.text
    assert rs.read(path, 1, sheet="Old").durations == (1, 9, 3)


@pytest.mark.parametrize("date_1904", [False, True])
def test_times_of_a_day_and_more(file, date_1904):
    def fill(book):
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["duration", "deadline"])
        for row, days in enumerate([0.25, 1, 1.5, 40, 75.5], 1):
            sheet.write_row(row, 0, [days, days + 1], book.add_format({"num_format": "h:mm"}))

    problem = rs.read(file(workbook(fill, date_1904=date_1904)), 1, unit="h")
    assert problem.durations == (6, 24, 36, 960, 1812)
    assert problem.deadlines == (30, 48, 60, 984, 1836)


def test_a_test_that_took_just_under_no_time(file, caplog):
    cases = '<testcase name="a" time="-0.001"/><testcase name="b" time="2"/>'
    assert rs.read(file(f"<testsuite>{cases}</testsuite>"), 1).durations == (0, 2)
    assert "1 tests have a time just below 0" in caplog.text


def test_a_slurm_job_without_an_end_has_no_duration(file, caplog):
    begun = "2027-03-01T08:00:00"
    rows = f"1|{begun}|2027-03-01T08:01:00|FAILED\n2|{begun}|Unknown|RUNNING\n"
    problem = rs.read(file(f"JobID|Start|End|State\n{rows}"), 1)
    assert (problem.ids, problem.durations) == (("1",), (60,))
    assert "1 jobs have no start or no end" in caplog.text
