"""Merged cells, subtotals and columns of units, as people keep them in spreadsheets."""

from fractions import Fraction

import pandas as pd
import pytest
import xlsxwriter

import rejsched as rs


def test_a_merged_cell_holds_for_each_of_its_rows(tmp_path, caplog):
    with xlsxwriter.Workbook(path := tmp_path / "jobs.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.merge_range("A1:C1", "Week 9")
        for row, cells in enumerate([("job", "duration", "release"), "a1", "b2", "c3"], 1):
            sheet.write_row(row, 0, cells)
        sheet.merge_range("C3:C4", 5)
    assert rs.read(path, 1).releases == (5, 5, 0)
    assert "merged cells each have their range's whole value, the first at row 3" in caplog.text


@pytest.mark.parametrize(
    "content",
    [
        "job,duration\na,2\nb,3\nSaw Total,5\nc,4\n",
        "job,duration\na,2\nb,3\nWeek 1 subtotal,5\n",
        "group,job,duration\nx,a,2\nx,b,3\n,Subtotal,5\ny,c,4\n",
    ],
)
def test_a_subtotal_is_no_job(file, content):
    with pytest.raises(rs.InputError, match="row 4 looks like a total"):
        rs.read(file(content), 1)


def test_a_job_may_be_called_like_a_total(file, caplog):
    assert rs.read(file("job,duration\na,2\nb,3\nCheck sum,4\n"), 1).durations == (2, 3, 4)
    assert "row 4 is labelled like a total" in caplog.text


@pytest.mark.parametrize(
    ("content", "unit", "durations"),
    [
        ("job,duration,unit\na,1,h\nb,30,min\n", "min", (60, 30)),
        ("job,duration,time_unit\na,2,hours\nb,3,h\n", "h", (2, 3)),
        ("job,duration,unit\na,2,pcs\nb,3,kg\n", None, (2, 3)),
    ],
)
def test_a_column_of_units(file, content, unit, durations):
    problem = rs.read(file(content), 1)
    assert (problem.origin.unit, problem.durations) == (unit, durations)


@pytest.mark.parametrize("cells", [["100", "150"], ["100%", "150"], [1.0, 1.5], ["", "150%"]])
def test_speeds_in_percent(file, cells):
    machines = pd.DataFrame({"Machine": ["Lathe", "Mill"], "Speed (%)": cells})
    fleet = rs.read(file("duration\n4\n"), machines).fleet
    assert [machine.speed for machine in fleet] == [1, Fraction(3, 2)]


def test_a_column_of_units_outranks_the_option_as_a_header_does(file):
    problem = rs.read(file("duration,deadline,unit\n2,4,h\n"), 1, unit="min")
    assert (problem.durations, problem.deadlines) == ((120,), (240,))


def test_a_column_of_units_with_a_gap_gets_a_note(file, caplog):
    assert rs.read(file("duration,unit\n2,h\n3,?\n"), 1).durations == (2, 3)
    assert "the column unit was not used: row 3 has no unit of time" in caplog.text


def test_among_several_units_a_gap_is_an_error(file):
    with pytest.raises(rs.InputError, match="row 3, column 'unit': the cell is empty"):
        rs.read(file("duration,unit\n2,h\n3,\n30,min\n"), 1)
