"""Follow the guide to splitting a test suite on a small project, with the real pytest."""

import doctest
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import rejsched as rs

GUIDE = (Path(__file__).parents[1] / "docs" / "split-a-test-suite.md").read_text("utf-8")
SHARDS = 2
PROJECT = {
    "pytest.ini": "[pytest]\npythonpath = tests\n",
    "conftest.py": """
def pytest_runtest_logfinish(nodeid):
    with open("ran.log", "a", encoding="utf-8") as log:
        print(nodeid, file=log)
""",
    "tests/base.py": """
class Contract:
    def test_inherited(self): pass
def test_imported(): pass
""",
    "tests/test_store.py": """
import pytest
from base import Contract
class TestPostgres(Contract):
    class TestNested(Contract):
        def test_own(self): pass
@pytest.mark.parametrize("text", ["1.5", "a::b", "a  b", "x/y.py", "[é]", "a@b", "<&>\\n", ""])
def test_text(text): pass
def test_plain(): pass
def test_plain_too(): pass
""",
    "tests/v1.2/test_own.py": "def test_own(): pass\n",
    "tests/v1.2/test_borrowed.py": """
from base import Contract, test_imported
class TestSqlite(Contract): pass
""",
    "tests/test_optional.py": "import pytest\npytest.importorskip('absent')\ndef test_a(): pass\n",
    # A failure and then an error in teardown list a test twice, as a rerun does.
    "tests/test_twice.py": """
import pytest
@pytest.fixture
def broken():
    yield
    raise OSError
def test_twice(broken): assert False
""",
    "tests/test_manual.txt": ">>> 1 + 1\n2\n",
}


def block(language):
    return re.search(rf"^```{language}\n(.*?)^```", GUIDE, re.M | re.S)[1]


def run_pytest(*arguments, **variables):
    """The tests that ran, with any repeats."""
    Path("ran.log").write_text("")
    variables |= {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1", "PYTEST_ADDOPTS": ""}
    command = [sys.executable, "-m", "pytest", *arguments]
    done = subprocess.run(command, capture_output=True, text=True, env=os.environ | variables)
    assert done.returncode in (0, 1), done.stdout + done.stderr
    return Path("ran.log").read_text("utf-8").splitlines()


@pytest.fixture
def tests(tmp_path, monkeypatch):
    """All of the project's tests, once its report and shards.json are written."""
    monkeypatch.chdir(tmp_path)
    for name, content in PROJECT.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(content, "utf-8")
    ran = run_pytest(*block("sh").split()[1:])
    assert len(ran) == 18
    solve = ["solve", "report.xml", "-m", str(SHARDS), "--out", "shards.json"]
    subprocess.run([sys.executable, "-m", "rejsched", *solve], check=True, capture_output=True)
    return ran


def test_the_lists_run_every_test_once(tests):
    assert sorted(rs.read("report.xml", 1).ids) == sorted([*tests, "tests/test_optional.py"])
    exec(doctest.script_from_examples(block("pycon")), {})
    ran = [test for path in Path().glob("shard-*.txt") for test in run_pytest(f"@{path}")]
    assert sorted(ran) == sorted(tests)


def test_the_hook_runs_every_test_once_after_the_suite_has_changed(tests):
    Path("conftest.py").write_text(block("python") + PROJECT["conftest.py"])
    Path("tests/test_twice.py").unlink()
    Path("tests/test_optional.py").write_text("def test_a(): pass\ndef test_new(): pass\n")
    tests.remove("tests/test_twice.py::test_twice")
    tests += ["tests/test_optional.py::test_a", "tests/test_optional.py::test_new"]
    ran = [test for shard in range(1, SHARDS + 1) for test in run_pytest(SHARD=str(shard))]
    assert sorted(ran) == sorted(tests)
