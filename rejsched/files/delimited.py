"""Text tables: delimited by any usual separator, or aligned under a rule of dashes."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import islice

from rejsched.files.grid import Row, find_header, is_comment, tabulate, width
from rejsched.files.headers import recognised
from rejsched.files.table import Table
from rejsched.problems import InputError

_ONE_COLUMN, _GAPS, _SPACES = "\x1f", "  ", " "  # gaps leave single spaces inside their cells
_SEPARATORS = ("\t", ";", "|", ",", _ONE_COLUMN, _GAPS, _SPACES)  # in order of preference
_DASHES = re.compile(r" *-{2,}( +-+)+ *")


def lines(content: str) -> Iterator[str]:
    """Split at \\n, \\r or \\r\\n only, unlike `str.splitlines`."""
    return (line.rstrip("\n") for line in io.StringIO(content, newline=None))


def read_text(name: str, content: str, chosen: Iterable[object]) -> Table:
    sample = content[:100_000]
    head = list(islice(lines(sample), 50))
    if rule := next((line for line in head[1:] if _DASHES.fullmatch(line)), None):
        return tabulate(name, _aligned(content, rule), chosen, None)
    if declared := re.match(r'"?sep=(.)"?[\r\n]', content):  # as Excel writes and reads it
        separator, content = declared[1], content[declared.end() - 1 :]
    else:
        separator = max(_SEPARATORS, key=lambda candidate: _fit(sample, candidate, chosen))
    rows = _rows(name, content, separator)
    if separator == "|":
        rows = _with_pipes_in_job_names(rows)
    return tabulate(name, rows, chosen, separator[0])


def _fit(sample: str, separator: str, chosen: Iterable[object]) -> tuple[int, float]:
    """(how many roles the header fills, the share of rows that have the usual length)"""
    rows: list[Row] = []
    with suppress(InputError):  # the sample may end in mid-row; real faults are reported later
        rows.extend(islice((row for row in _rows("", sample, separator) if width(row[1])), 100))
    lengths = Counter(len(cells) for _, cells in rows if not is_comment(cells))
    if not lengths:
        return 0, 0
    usual, count = lengths.most_common(1)[0]
    headers, _ = find_header(rows, chosen)
    roles, share = recognised(headers, chosen), count / lengths.total()
    unsplit = any(re.search(r"[,;|\t]", re.sub(r"\(.*?\)", "", name[:200])) for name in headers)
    if separator == _ONE_COLUMN:
        return roles * (len(headers) == 1 and not unsplit), 0.5
    if separator.startswith(_SPACES):
        return (roles * (len(headers) > 1 and not unsplit), share / 1.5) if usual > 1 else (0, 0)
    return (roles * (len(headers) > 1), share) if max(usual, len(headers)) > 1 else (0, 0)


def _rows(name: str, content: str, separator: str) -> Iterator[Row]:
    source: Iterable[str] = io.StringIO(content, newline=None)
    if separator == _GAPS:
        source = (re.sub(r"\s{2,}|\t", "\t", line.strip()) + "\n" for line in source)
        separator = "\t"
    elif separator == _SPACES:
        source = (line.replace("\t", " ").strip() + "\n" for line in source)
    if '"' in content:
        source = _tidy_quotes(source, separator)
    reader = csv.reader(source, delimiter=separator, skipinitialspace=True, strict=True)
    number = 1
    try:
        for cells in reader:
            yield number, cells
            number = reader.line_num + 1
    except csv.Error as error:
        raise InputError(
            f"{name}, row {number}: a quotation mark is out of place ({error})"
        ) from None


def _tidy_quotes(source: Iterable[str], separator: str) -> Iterator[str]:
    """Spaces after a closing quote mean nothing, and neither does a lone quote in a comment."""
    padding = re.compile(f'(?<!")" +(?={re.escape(separator)}|$)')
    for line in source:
        if line.startswith(("# ", "//")) and line.count('"') % 2:
            line = line.replace('"', "")
        yield padding.sub('"', line) if '" ' in line and separator != _SPACES else line


def _with_pipes_in_job_names(rows: Iterator[Row]) -> Iterator[Row]:
    """sacct does not quote, and JobName is the field that users fill freely."""
    headers: list[str] = []
    for number, cells in rows:
        if "JobName" in cells and not headers:
            headers = cells
        elif headers and (extra := len(cells) - len(headers)) > 0:
            at = headers.index("JobName")
            cells[at : at + extra + 1] = ["|".join(cells[at : at + extra + 1])]
        yield number, cells


def _aligned(content: str, rule: str) -> Iterator[Row]:
    starts = [0, *(match.start() for match in re.finditer(r"(?<=- ) *-+", rule))]
    for number, line in enumerate(lines(content), 1):
        yield number, [line[a:b].strip() for a, b in zip(starts, [*starts[1:], None], strict=True)]
