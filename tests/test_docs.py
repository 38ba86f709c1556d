"""Run the manual: `console` blocks in a shell, `pycon` blocks as doctests."""

import doctest
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from rejsched.claims.verification import CLAIMS
from rejsched.methods.table import METHODS

ROOT = Path(__file__).parents[1]
PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").rglob("*.md"))]
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def blocks(page):
    return re.findall(r"^```(console|pycon)\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


def run_console(block):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    for step in re.split(r"^\$ ", block, flags=re.M)[1:]:
        command, _, expected = step.partition("\n")
        shell = [shutil.which("sh"), "-c", command]  # on Windows, that of Git
        # Python must print in the encoding of the files that `cat` and `head` show.
        variables = os.environ | {"PATH": path, "PYTHONIOENCODING": "utf-8"}
        done = subprocess.run(shell, capture_output=True, encoding="utf-8", env=variables)
        assert done.returncode == 0 or (expected and done.returncode == 1), done.stderr
        assert not expected or doctest.OutputChecker().check_output(expected, done.stdout, FLAGS), (
            done.stdout
        )


@pytest.mark.parametrize("page", list(filter(blocks, PAGES)), ids=lambda page: page.name)
def test_the_examples_run_and_print_what_they_show(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    names = {}
    for language, block in blocks(page):
        if language == "console":
            run_console(block)
        else:
            test = doctest.DocTestParser().get_doctest(block, names, page.name, None, 0)
            assert doctest.DocTestRunner(optionflags=FLAGS).run(test, clear_globs=False).failed == 0
            names = test.globs


def test_links_lead_somewhere():
    for page in PAGES:
        for target in re.findall(r"\]\(([^)#:]+)[)#]", page.read_text("utf-8")):
            assert (page.parent / target).exists(), f"{page.name}: {target}"


def test_every_claim_and_method_is_listed():
    claims, methods = (
        (ROOT / "docs" / name).read_text("utf-8") for name in ("claims.md", "methods.md")
    )
    assert all(
        f"| `{c.name}` | {c.expected} | {c.statement.replace('|', '&#124;')} |" in claims
        for c in CLAIMS
    )
    assert all(f"| `{name}` |" in methods for name in METHODS)


def test_the_manual_counts_the_lines_that_must_be_trusted():
    rows = re.findall(
        r"\| `(\S+)`.* \| ([\d,]+) \|\n", (ROOT / "docs/certificates.md").read_text("utf-8")
    )
    assert len(rows) == 4
    for place, stated in rows:
        files = (ROOT / "rejsched").glob(place if "*" in place else f"{place}**/*.py")
        lines = sum(len(file.read_text("utf-8").splitlines()) for file in files)
        assert lines == pytest.approx(int(stated.replace(",", "")), rel=0.15)
