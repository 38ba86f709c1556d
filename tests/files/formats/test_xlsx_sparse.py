import datetime as dt
import io

import pytest
import xlsxwriter
from python_calamine import CalamineWorkbook

import rejsched as rs
from rejsched.files.formats.xlsx import pack_sparse_sheets

JOBS = {"A1": "id", "B1": "duration", "A2": "a", "B2": 3, "A3": "b", "B3": 4}


@pytest.fixture
def workbook(tmp_path):
    def write(*sheets):
        with xlsxwriter.Workbook(path := tmp_path / "jobs.xlsx") as book:
            for cells in sheets:
                sheet = book.add_worksheet()
                for place, value in cells.items():
                    sheet.write(place, value)
        return path

    return write


@pytest.mark.parametrize(
    ("place", "value", "message"),
    [
        ("Z1048576", "x", "row 1048576: 26 cells for 2 columns"),
        ("A1048576", "x", "row 1048576, column 'duration'"),
        ("XFD1048576", "x", "cell XFD1048576 lies far"),
        ("XFD1048576", "=1/0", "cell XFD1048576 lies far"),
        ("XFD1", "x", "cell XFD1 lies far"),
    ],
)
def test_a_stray_cell_is_named_and_its_rectangle_is_never_built(workbook, place, value, message):
    path = workbook(JOBS | {place: value})
    packed, _ = pack_sparse_sheets(path.read_bytes(), ["Sheet1"])
    assert CalamineWorkbook.from_filelike(io.BytesIO(packed)).get_sheet_by_index(0).end == (0, 6)
    with pytest.raises(rs.InputError, match=message):
        rs.read(path, 1)


def test_a_stray_cell_on_another_sheet_does_no_harm(workbook):
    path = workbook({"A1": "Remarks", "XFD1048576": "x"}, JOBS)
    assert rs.read(path, 1).durations == (3, 4)


def test_a_blank_in_the_corner_is_no_cell(workbook):
    assert rs.read(workbook(JOBS | {"XFD1048576": " "}), 1).durations == (3, 4)


def test_a_sparse_sheet_reads_like_a_dense_one(tmp_path):
    def read(last_row):
        with xlsxwriter.Workbook(path := tmp_path / "jobs.xlsx") as book:
            sheet, date = book.add_worksheet(), book.add_format({"num_format": "yyyy-mm-dd"})
            sheet.write_row(2, 1, ["id", "duration (h)", "deadline"])
            sheet.merge_range(3, 2, 4, 2, "2")
            for job, row in enumerate([*range(3, 30), last_row]):
                sheet.write(row, 1, f"é<{job}")
                if row > 4:
                    sheet.write(row, 2, job)
                sheet.write(row, 3, dt.date(2027, 3, job + 2), date)
        problem = rs.read(path, 1, start="2027-03-01")
        return problem.ids, problem.durations, problem.deadlines

    assert read(2**20 - 1) == read(30)
