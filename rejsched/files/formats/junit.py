"""JUnit XML test reports: each test case is a job."""

import re
from typing import Any

from rejsched.files.formats.sources import SAMPLE, Source
from rejsched.files.table import Table
from rejsched.problems import InputError
from rejsched.problems.errors import printable

_ELEMENT = re.compile(r"<(\w+:)?test(suites?|case)[\s>/]")
_NEGATIVE = re.compile(r"^-0\.\d+$")  # as when the clock is set back during a test


def recognises(source: Source) -> bool:
    start = source.text[:SAMPLE].lstrip()
    return start.startswith("<") and bool(_ELEMENT.search(start))


def read(source: Source) -> Table:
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
    cases = [each for each in root.iter() if each.tag.rpartition("}")[2] == "testcase"]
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
    columns = [list(map(_name, cases)), [time or "0" for time in times]]
    rows, roles = range(1, len(cases) + 1), {"id": 0, "duration": 1}
    return Table(source.name, ["test", "time (s)"], columns, rows, notes=notes, roles=roles)


def _name(case: Any) -> str:
    """The name by which pytest runs it, if the report gives its file; else class.name."""
    name, group, file = (case.get(key, "") for key in ("name", "classname", "file"))
    module = re.sub(r"[/\\]", ".", file.removesuffix(".py"))
    if file.endswith(".py") and f"{group}.".startswith(f"{module}."):
        classes = group.removeprefix(module).split(".")[1:]
        return "::".join([file.replace("\\", "/"), *classes, name])
    return name if group in ("", name) else f"{group}.{name}"
