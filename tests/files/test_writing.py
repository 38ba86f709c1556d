import csv
import json
from pathlib import Path

import pytest
from hypothesis import given
from python_calamine import CalamineWorkbook

import rejsched as rs
from rejsched.report.page.writer import page
from rejsched.shop.identical import identical_data
from tests import support


@given(problem=support.problems())
def test_a_saved_result_comes_back_whole(problem, tmp_path):
    result = rs.solve(problem)
    rs.save(result, tmp_path / "r.json")
    loaded = rs.load(tmp_path / "r.json")
    for name in ("status", "schedule", "exact_objective", "exact_bound", "certificate", "proof"):
        assert getattr(loaded, name) == getattr(result, name)
    assert identical_data(loaded.problem) == identical_data(problem)
    assert identical_data(rs.read(tmp_path / "r.json")) == identical_data(problem)
    assert rs.check(loaded).ok


@pytest.mark.parametrize(
    "path", sorted(Path(__file__).with_name("format-1").iterdir()), ids=lambda path: path.name
)
def test_results_in_format_1_still_open_and_check(path):
    report = rs.check(rs.load(path))
    assert report.ok
    assert float(report.lower) == float(report.upper) == json.loads(path.read_text())["objective"]


@pytest.fixture
def result(tmp_path):
    (tmp_path / "in.csv").write_text(
        "id,p,d,note,qty\n=1+1,0.1,0.1,@home,12\n007,0.2,0.3,-5,0012\n"
    )
    return rs.solve(rs.read(tmp_path / "in.csv", 1))


def test_csv_keeps_text_as_text_and_can_be_certified(result, tmp_path):
    rs.save(result, tmp_path / "out.csv")
    rows = list(csv.DictReader((tmp_path / "out.csv").read_text().splitlines()))
    assert [(r["id"], r["end"], r["note"]) for r in rows] == [
        ("'=1+1", "0.1", "'@home"),
        ("007", "0.3", "-5"),
    ]
    assert rs.certify(result.problem, tmp_path / "out.csv").gap == 0


def test_xlsx_keeps_text_as_text_and_the_other_columns(result, tmp_path):
    rs.save(result, tmp_path / "out.xlsx")
    header, *rows = (
        CalamineWorkbook.from_path(tmp_path / "out.xlsx").get_sheet_by_index(0).to_python()
    )
    found = [[row[header.index(name)] for name in ("id", "end", "qty")] for row in rows]
    assert found == [["=1+1", 0.1, 12], ["007", 0.3, "0012"]]
    assert rs.certify(result.problem, tmp_path / "out.xlsx").gap == 0


def test_the_input_is_never_overwritten(result, tmp_path):
    (tmp_path / "link.csv").symlink_to(tmp_path / "in.csv")
    with pytest.raises(rs.InputError, match="that is the input file"):
        rs.save(result, tmp_path / "link.csv")


def test_a_failed_write_leaves_the_old_file(result, tmp_path, monkeypatch):
    def disk_full(path, *_, **__):
        path.write_bytes(b"half")
        raise OSError(28, "No space left on device")

    (tmp_path / "out.json").write_text("old")
    monkeypatch.setattr(Path, "write_text", disk_full)
    with pytest.raises(rs.InputError, match="No space left"):
        rs.save(result, tmp_path / "out.json")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["in.csv", "out.json"]
    assert (tmp_path / "out.json").read_text() == "old"


@pytest.mark.parametrize("name", ["out.csv", "out.xlsx", "out.json"])
def test_a_read_only_file_is_kept(result, tmp_path, name):
    (tmp_path / name).write_text("signed off")
    (tmp_path / name).chmod(0o444)
    with pytest.raises(rs.InputError, match="read-only"):
        rs.save(result, tmp_path / name)
    assert (tmp_path / name).read_text() == "signed off"


def test_a_plan_as_a_web_page(result, tmp_path):
    rs.save(result, tmp_path / "plan.html")
    assert (tmp_path / "plan.html").read_text("utf-8") == page(result)


@pytest.mark.parametrize("name", ["A\r=1+1", "A\n=1+1", "A\r\n", 'A"\r"'])
def test_a_line_break_in_a_cell_starts_no_row(name, tmp_path):
    rs.save(rs.solve(rs.MakespanProblem([3, 1], 1, ids=[name, "B"])), tmp_path / "r.csv")
    with open(tmp_path / "r.csv", encoding="utf-8", newline="") as file:
        assert sorted(row[0] for row in csv.reader(file)) == [name, "B", "id"]
    assert (tmp_path / "r.csv").read_bytes().count(b"\r") == name.count("\r")


def xlsx_rows(path):
    return CalamineWorkbook.from_path(str(path)).get_sheet_by_index(0).to_python()


@pytest.mark.parametrize("name", ["<r>x</r>", "<r>a & b</r>"])
def test_text_that_looks_like_markup_stays_text_in_a_workbook(name, tmp_path):
    rs.save(rs.solve(rs.MakespanProblem([3], 1, ids=[name])), tmp_path / "r.xlsx")
    assert [row[0] for row in xlsx_rows(tmp_path / "r.xlsx")] == ["id", name]
