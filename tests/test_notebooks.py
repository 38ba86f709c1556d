"""Run the notebooks in a real kernel, and test what Jupyter is given to show."""

import shutil
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

import rejsched as rs

ROOT = Path(__file__).parents[1]
# What each notebook's text relies on. The first and the last are in the manual too.
SHOWN = {
    "plan-from-a-file": ["8241.25 = 10270 revenue", "<td>school tubs</td>"],
    "add-your-own-rule": ["{'no rules': 315, 'both rules': 290, 'and the cost': 285}"],
    "measure-and-prove": ["11/9 = 1.22222"],
}


@pytest.mark.parametrize("path", sorted(ROOT.glob("notebooks/*.ipynb")), ids=lambda path: path.stem)
def test_a_notebook_runs_and_shows_tables_and_charts(path, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    (folder := tmp_path / "notebooks").mkdir()
    monkeypatch.delenv("MPLBACKEND")  # the kernel chooses its own
    notebook = nbformat.read(path, as_version=4)
    NotebookClient(notebook, timeout=120, resources={"metadata": {"path": folder}}).execute()
    shown = [out.get("data", {}) for cell in notebook.cells for out in cell.get("outputs", [])]
    text = "".join(data.get("text/html") or data.get("text/plain", "") for data in shown)
    assert [part for part in SHOWN[path.stem] if part not in text] == []
    charts = sum(".plot" in cell.source for cell in notebook.cells if cell.cell_type == "code")
    assert sum("image/png" in data for data in shown) == charts


def test_a_problem_shows_its_first_jobs_and_its_text_stays_text():
    ids = ["<b>$x$</b>", *(f"job-{k}" for k in range(2, 13))]
    machines = [rs.Machine("<i>saw"), rs.Machine("mill")]
    durations = [[7, None], *([0.25, 3] for _ in range(11))]
    shown = rs.MakespanProblem(durations, machines, ids=ids, budget=99)._repr_html_()
    assert "<td>&lt;b&gt;$x$&lt;/b&gt;</td><td>7</td><td>inf</td>" in shown
    assert "2: &lt;i&gt;saw, mill" in shown and "duration (best machine)" in shown
    assert "<td>job-10</td><td>0.25</td>" in shown and "job-11" not in shown
    assert "12; the first 10 are shown" in shown and ">99<" in shown


@pytest.mark.parametrize(
    "kind",
    ["proportional", "penalty", "weighted", "completion", "workshop", "acceptance", "factory"],
)
def test_every_kind_of_problem_shows_a_row_for_each_job(kind):
    shown = rs.generate(kind, jobs=4, machines=2)._repr_html_()
    assert shown.split("<table")[2].count("<tr>") == 1 + 4


def test_a_proof_that_was_cut_short_is_not_shown_as_proved():
    found = rs.prove("lpt", 3, kind="mandatory", jobs=12, time_limit=0.05)
    assert ">So far<" in found._repr_html_() and ">Proved<" not in found._repr_html_()
