"""JUnit XML test reports: each test case is a job."""

import re
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from rejsched.files.formats.pytest_names import NodeIds
from rejsched.files.formats.sources import SAMPLE, Source
from rejsched.files.table import InputTable
from rejsched.problems import InputError
from rejsched.problems.errors import printable

_ELEMENT = re.compile(r"<(\w+:)?test(suites?|case)[\s>/]")
_NEGATIVE = re.compile(r"^-0\.\d+$")  # as when the clock is set back during a test
_SECONDS = re.compile(r"\d+(\.\d+)?")  # as pytest and Go write them
_GO_SUBTEST = re.compile(r"((?:Test|Fuzz|Benchmark)\w*)/")


@dataclass
class _Test:
    row: int
    name: str
    time: str
    from_pytest: bool
    go_parent: str | None  # the name of its top-level test, if it is named like a subtest


def recognises(source: Source) -> bool:
    start = source.text[:SAMPLE].lstrip()
    return start.startswith("<") and bool(_ELEMENT.search(start))


def read(source: Source) -> InputTable:
    """Rows count the test cases, as a report is often one long line."""
    from defusedxml import DefusedXmlException, ElementTree

    try:
        root = ElementTree.fromstring(source.text.lstrip())
    except DefusedXmlException:
        raise InputError(
            f"{source.name}: the XML declares entities, which are unsafe to expand"
        ) from None
    except (ElementTree.ParseError, ValueError) as error:
        raise InputError(
            f"{source.name}: the XML is malformed or cut short ({printable(error)})"
        ) from None
    cases = [each for each in root.iter() if _is(each, "testcase")]
    if not cases:
        raise InputError(f"{source.name}: the report has no test cases")
    times = [case.get("time", "").strip() for case in cases]
    if not any(times):
        raise InputError(f"{source.name}: no test case in the report has a time")
    notes = []
    if untimed := times.count(""):  # they stay, since every test must be in some shard
        notes.append(f"{untimed:,} of {len(cases):,} tests have no time, and count as 0 s")
    if negative := sum(map(bool, map(_NEGATIVE.fullmatch, times))):
        notes.append(f"{negative:,} tests have a time just below 0, and count as 0 s")
        times = [_NEGATIVE.sub("", time) for time in times]
    by_pytest = any(_is(each, "testsuite") and each.get("name") == "pytest" for each in root.iter())
    if by_pytest and not any(case.get("file") for case in cases):
        notes.append(
            "the report names no files, so pytest cannot run the tests by these names; "
            "write it with -o junit_family=xunit1"
        )
    tests = _fold_subtests(_join_reruns(_tests(cases, times, by_pytest), notes), notes)
    columns = [[test.name for test in tests], [test.time for test in tests]]
    rows, roles = [test.row for test in tests], {"id": 0, "duration": 1}
    return InputTable(source.name, ["test", "time (s)"], columns, rows, notes=notes, roles=roles)


def _is(element: Any, tag: str) -> bool:
    return bool(element.tag.rpartition("}")[2] == tag)


def _tests(cases: list[Any], times: list[str], by_pytest: bool) -> list[_Test]:
    """Each is named as pytest runs it, if the report gives its file; else class.name."""
    node_ids = NodeIds(case.get("file", "") for case in cases)
    tests = []
    for row, (case, time) in enumerate(zip(cases, times, strict=True), 1):
        name, classname, file = (case.get(key, "") for key in ("name", "classname", "file"))
        node_id = node_ids.of(classname, name, file)
        label = node_id or _qualified(classname, name).strip() or f"unnamed test {row}"
        subtest = _GO_SUBTEST.match(name)
        parent = _qualified(classname, subtest[1]) if subtest else None
        tests.append(_Test(row, label, time or "0", by_pytest or bool(node_id), parent))
    return tests


def _qualified(classname: str, name: str) -> str:
    return name if classname in ("", name) else f"{classname}.{name}"


def _timed(*tests: _Test) -> bool:
    """A test with any other time keeps its own row, so that an error can point to it."""
    return all(_SECONDS.fullmatch(test.time) for test in tests)


def _join_reruns(tests: list[_Test], notes: list[str]) -> list[_Test]:
    """In pytest a name is one test. Other runners let different tests share a name."""
    firsts: dict[str, _Test] = {}
    kept, repeated = [], set()
    for test in tests:
        first = firsts.setdefault(test.name, test)
        if first is not test and test.from_pytest and _timed(first, test):
            first.time = f"{Decimal(first.time) + Decimal(test.time):f}"
            repeated.add(test.name)
        else:
            kept.append(test)
    if repeated:
        notes.append(
            "a test that is listed again, as after a rerun, is one job with the times added: "
            f"{len(repeated):,}, such as {printable(min(repeated))}"
        )
    return kept


def _fold_subtests(tests: list[_Test], notes: list[str]) -> list[_Test]:
    """A Go test's time includes its subtests, except those that run in parallel."""
    latest = {test.name: test for test in tests}
    kept = []
    for test in tests:
        parent = latest.get(test.go_parent or "")
        if parent and _timed(parent, test):
            parent.time = max(parent.time, test.time, key=Decimal)
        else:
            kept.append(test)
    if folded := len(tests) - len(kept):
        notes.append(f"subtests count as part of their top-level test: {folded:,}")
    return kept
