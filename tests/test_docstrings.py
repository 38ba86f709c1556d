"""Every public name has a docstring with an example, and all examples run."""

import doctest
import inspect
import re
from pathlib import Path

import pytest

import rejsched as rs

PUBLIC = {
    f"{package.__name__}.{name}": getattr(package, name)
    for package in (rs, rs.algorithms, rs.bounds, rs.claims, rs.models)
    for name in package.__all__
    if callable(getattr(package, name))
}


@pytest.mark.parametrize("name", PUBLIC)
def test_the_example_prints_what_it_shows(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert ">>>" in inspect.getdoc(PUBLIC[name])
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    for test in doctest.DocTestFinder().find(PUBLIC[name], name, globs={"rs": rs}):
        assert runner.run(test).failed == 0


def test_the_api_pages_show_each_public_name_once():
    pages = (Path(__file__).parents[1] / "docs" / "api").glob("*.md")
    shown = [name for page in pages for name in re.findall(r"::: (\S+)", page.read_text("utf-8"))]
    assert sorted(shown) == sorted(PUBLIC)
