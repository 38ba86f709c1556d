import importlib.util
import multiprocessing
import os
import subprocess
import sys
from pathlib import Path

import pytest

import rejsched as rs
from rejsched.runtime.clock import Clock
from rejsched.runtime.worker import Worker, WorkerFailed

IN_A_POOL = """
import multiprocessing, sys
import rejsched as rs

def everything(problem):
    return range(len(problem))

def one_machine(problem):
    return [everything(problem)]

def compare(_):
    table = rs.compare(rs.MakespanProblem([3, 3], 2), [], extra=[one_machine])
    return table["objective"].tolist(), table["note"].tolist()

if __name__ == "__main__":
    with multiprocessing.get_context(sys.argv[1]).Pool(1) as pool:
        print(*pool.map(compare, [0]))
"""


@pytest.mark.parametrize("start", sorted({*multiprocessing.get_all_start_methods()} - {"fork"}))
def test_a_scripts_function_can_be_compared_inside_a_pool(tmp_path, start):
    (tmp_path / "script.py").write_text(IN_A_POOL)
    done = subprocess.run(
        [sys.executable, tmp_path / "script.py", start],
        capture_output=True,
        text=True,
        env=os.environ | {"PYTHONPATH": str(Path(rs.__file__).parents[1])},
    )
    assert done.stdout == "([3, 6], ['', ''])\n", done.stderr


def test_a_function_from_a_module_that_the_child_cannot_import(tmp_path, monkeypatch):
    (tmp_path / "file.py").write_text("def answer():\n    return 42\n")
    spec = importlib.util.spec_from_file_location("not_on_the_path", tmp_path / "file.py")
    module = importlib.util.module_from_spec(spec)
    monkeypatch.setitem(sys.modules, spec.name, module)
    spec.loader.exec_module(module)
    with Worker() as worker:
        assert worker.call(module.answer, Clock(60)) == 42
        with pytest.raises(WorkerFailed, match="No module named 'not_on_the_path'"):
            worker.call(lambda: __import__("not_on_the_path"), Clock(60))


def test_what_a_child_prints_as_it_starts_is_no_reply(tmp_path, monkeypatch, capfd):
    noise = "import os\nos.write(1, b'Welcome\\n\\x80 no new line')\nprint('buffered')\n"
    (tmp_path / "sitecustomize.py").write_text(noise)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    with Worker() as worker:
        assert worker.call(lambda: 42, Clock(60)) == 42
    out, err = capfd.readouterr()
    assert not out and "Welcome" in err


@pytest.fixture
def frozen(monkeypatch):
    monkeypatch.setattr(sys, "frozen", True, raising=False)
    monkeypatch.setattr(subprocess.Popen, "__init__", no_child)


def no_child(_, command, **options):
    pytest.fail(f"it started {command}")


def test_a_frozen_application_runs_highs_itself(frozen, monkeypatch, caplog):
    monkeypatch.setattr("rejsched.solver.highs._MOST_NONZEROS_IN_PROCESS", 0)
    result = rs.solve(rs.MakespanProblem([3, 3, 2, 2, 2], 2), "ilp", time_limit=100)
    assert (result.status, result.objective) == ("optimal", 6)
    assert "may overrun" in caplog.text


def test_a_frozen_application_says_what_needs_another_process(frozen, tmp_path):
    table = rs.compare(rs.MakespanProblem([3, 3], 2), [], extra=[lambda problem: [[0], [1]]])
    assert table["status"].tolist() == ["optimal", "error"]
    assert "frozen application" in table["note"][1]
    spec = {"methods": ["mdp"], "instances": {"kind": "deadline", "jobs": 3, "machines": 1}}
    with pytest.raises(rs.InputError, match="frozen application"):
        rs.study(spec, tmp_path / "study")
    assert not (tmp_path / "study").exists()
