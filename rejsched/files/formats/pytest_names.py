"""The node ids by which pytest runs tests, rebuilt from its JUnit report.

The report writes `tests/test_a.py::TestB::test_c` as the class name `tests.test_a.TestB` and the
name `test_c`. Its `file` is where the test was defined, which for an inherited or imported test
is not the module that runs it.
"""

import re
from collections.abc import Iterable
from pathlib import PurePosixPath

_DOCTEST_FILES = (".txt", ".rst", ".md")
_TEST_MODULE = re.compile(r"test_.*|.*_test")  # pytest's default `python_files`
_XDIST_GROUP = re.compile(r"@[^\]]*$")  # appended to the name under --dist loadgroup


class NodeIds:
    def __init__(self, files: Iterable[str]) -> None:
        """`files` are all that the report names. They show which dots stand for slashes."""
        paths = sorted({PurePosixPath(_slashed(file)) for file in set(files) if file})
        self._modules = {_dotted(str(p)): str(p) for p in paths if p.suffix == ".py"}
        self._folders = {_dotted(str(p.parent)): str(p.parent) for p in paths}

    def of(self, classname: str, name: str, file: str) -> str | None:
        """None if the test case does not look like one of pytest's."""
        file = _slashed(file)
        if file and not classname and name == _dotted(file):  # skipped or broken as a whole
            return file
        if file.endswith(_DOCTEST_FILES) and classname == _dotted(file):
            return f"{file}::{name}"
        if not file.endswith(".py"):
            return None
        # What comes before the module is a --junit-prefix.
        _, defined_here, classes = f".{classname}.".partition(f".{_dotted(file)}.")
        scope = [file, *classes.split(".")[:-1]] if defined_here else self._scope(classname)
        return "::".join([*scope, _XDIST_GROUP.sub("", name)]) if scope else None

    def _scope(self, classname: str) -> list[str]:
        """The module and classes of a test that was defined in another file."""
        parts = classname.split(".")
        ends = range(len(parts), 0, -1)
        for end in ends:
            if module := self._modules.get(".".join(parts[:end])):
                return [module, *parts[end:]]
        # The module defines no test of its own, so only naming conventions tell where it ends.
        likely = [end for end in ends if _TEST_MODULE.fullmatch(parts[end - 1])]
        likely += [end for end in ends if parts[end - 1][:1].islower()]
        if not likely:
            return []
        return [self._path(parts[: likely[0]]) + ".py", *parts[likely[0] :]]

    def _path(self, parts: list[str]) -> str:
        for end in range(len(parts) - 1, 0, -1):
            if folder := self._folders.get(".".join(parts[:end])):
                return "/".join([folder, *parts[end:]])
        return "/".join(parts)


def _slashed(file: str) -> str:
    return file.replace("\\", "/")


def _dotted(path: str) -> str:
    return path.removesuffix(".py").replace("/", ".")
