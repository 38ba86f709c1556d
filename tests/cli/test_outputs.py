import errno
import io
import json
import os
import zipfile

import pytest

import rejsched as rs
from rejsched.studies.folder import Folder
from rejsched.studies.spec import load_spec


def test_solve_writes_every_file_that_it_is_asked_for(command_line, tmp_path):
    (tmp_path / "jobs.csv").write_text("job,duration\na,3\nb,4\n")
    assert command_line("solve jobs.csv -m 2 --out plan.json --out plan.csv")[0] == 0
    assert rs.load("plan.json").objective == 4
    assert (tmp_path / "plan.csv").read_text().startswith("id,accepted,machine")


def test_no_file_is_written_if_one_of_them_cannot_be(command_line, tmp_path):
    (tmp_path / "jobs.csv").write_text("job,duration\na,3\nb,4\n")
    assert command_line("solve jobs.csv -m 2 --out plan.json --out plan.doc")[0] == 2
    assert not (tmp_path / "plan.json").exists()


@pytest.mark.parametrize(
    ("line", "written"),
    [
        ("solve jobs.json -m machines.json --out out.csv", "out.csv"),
        ("solve jobs.json -m machines.json --out out.xlsx --plot out.svg", "out.xlsx"),
        ("solve jobs.json -m machines.json --out out.html --plot out.pdf", "out.html"),
        ("solve jobs.json -m machines.json --dry-run", None),
        ("explain plan.json --out out.xlsx", "out.xlsx"),
        ("certify jobs.json plan.json -m machines.json", None),
        ("risk jobs.json plan.json -m machines.json --spread 10% --out out.xlsx", "out.xlsx"),
    ],
)
def test_half_a_surrogate_pair_is_written_as_an_escape(command_line, tmp_path, line, written):
    jobs = [
        {"id": f"{name}\ud800", "duration": 2, "deadline": 3, "a\udfff": "b\udfff"} for name in "AB"
    ]
    (tmp_path / "jobs.json").write_text(json.dumps(jobs))
    (tmp_path / "machines.json").write_text(json.dumps([{"machine": "M\udc80"}]))
    assert command_line("solve jobs.json -m machines.json --out plan.json")[0] == 0
    assert rs.load("plan.json").problem.ids == ("A\ud800", "B\ud800")
    code, out, _ = command_line(line)
    assert code == 0
    if written == "out.xlsx":
        assert rb"\ud800" in zipfile.ZipFile(written).read("xl/sharedStrings.xml")
    elif written:
        assert rb"\ud800" in (tmp_path / written).read_bytes()
    else:
        assert out.encode()


def test_a_frame_holds_half_a_surrogate_pair_as_an_escape():
    result = rs.solve(rs.MakespanProblem([1], 1, ids=["é\ud800"]))
    assert result.to_frame()["id"].tolist() == [r"é\ud800"]


@pytest.mark.parametrize("held", ["plan.xlsx", "study/results.csv"])
def test_a_file_that_is_open_elsewhere_is_refused_before_the_work(
    command_line, tmp_path, monkeypatch, held
):
    def as_on_windows(path, mode="r", *rest, real=io.open, **options):
        if str(path).endswith(os.path.normpath(held)) and "r" not in mode:
            raise PermissionError(errno.EACCES, "Permission denied")
        return real(path, mode, *rest, **options)

    (tmp_path / "jobs.csv").write_text("job,duration\na,3\n")
    Folder(tmp_path / "study", load_spec("online", 1))
    (tmp_path / held).write_bytes(b"old")
    monkeypatch.setattr(io, "open", as_on_windows)
    solve, study = "solve jobs.csv -m 1 --out plan.xlsx", "study online --repeats 1 --out study"
    code, out, err = command_line(solve if held == "plan.xlsx" else study)
    assert (code, out) == (2, "") and "another program has it open" in err
    assert (tmp_path / held).read_bytes() == b"old" and not any(tmp_path.glob("study/runs/*"))


@pytest.mark.parametrize("name", ["missing/plan.csv", "x" * 300 + ".csv"], ids=["folder", "long"])
def test_a_name_that_the_system_refuses_is_refused_before_the_solve(
    command_line, tmp_path, monkeypatch, name
):
    (tmp_path / "jobs.csv").write_text("job,duration\na,3\n")
    monkeypatch.setattr(os, "access", lambda *_: True)  # as on Windows
    assert command_line(f"solve jobs.csv -m 1 --out {name}")[:2] == (2, "")
    assert os.listdir(tmp_path) == ["jobs.csv"]
