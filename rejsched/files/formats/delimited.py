"""Text tables: delimited by any usual separator, or aligned under a rule of dashes."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import islice

from rejsched.files.formats.grid import Row, find_header, is_comment, is_rule, tabulate, width
from rejsched.files.formats.sources import SAMPLE, Source, lines
from rejsched.files.headers import UNITS, HeaderFit
from rejsched.files.roles import JOB_FIT
from rejsched.files.table import ONE_COLUMN, InputTable
from rejsched.problems import InputError

_GAPS, _SPACES = "  ", " "  # gaps leave single spaces inside their cells
_CHARACTERS = ("\t", ";", "|", ",")
_SEPARATORS = (*_CHARACTERS, ONE_COLUMN, _GAPS, _SPACES)  # in order of preference
_DASHES = re.compile(r" *-{2,}( +-+)+ *")
_AMOUNT = re.compile(r"(pt|[-$€£¥] ?)?\d[\d.,:’' ]*+(-\d\d:[\d:]+|/\d{1,9})?[$€£¥]?")
_UNIT = re.compile(rf"(?<=[\d ])({'|'.join(UNITS)})(?![a-z])")
_MAX_SPACED_COLUMNS = 8  # a wider table without a known header is mostly numbers
_ONE_COLUMN_SHARE = 0.5  # a separator must make more of the rows regular than this to be believed
_SPACES_HANDICAP = 1.5  # spaces also occur inside cells, so they are weaker evidence
_REGULAR_SHARE = 0.7  # the other rows may be titles, totals or slips


def recognises(source: Source) -> bool:
    """Any text splits into cells. A table also has a known header, or a column of amounts."""
    if source.fit != JOB_FIT or not source.head or rule_of(source):
        return True
    if source.head[0].lstrip().startswith("<"):
        return False
    separator, content = _separator(source)
    rows = _sample(content[:SAMPLE], separator)
    headers, first = find_header(rows, JOB_FIT)
    body = [cells for _, cells in rows[first:] if not is_comment(cells)]
    roles, enough = JOB_FIT(headers), _REGULAR_SHARE * len(body)
    amounts = Counter(
        column
        for cells in body
        for column, cell in enumerate(cells)
        if _AMOUNT.fullmatch(_UNIT.sub("", str(cell).strip().lower()))
    )
    numeric = sum(count >= enough for count in amounts.values())
    if body and roles < 2 and separator in (_GAPS, _SPACES):  # as prose and logs split too
        usual, count = Counter(map(len, body)).most_common(1)[0]
        if count < enough or (not roles and usual > max(_MAX_SPACED_COLUMNS, 2 * numeric)):
            return False
    return bool(roles or numeric) or not rows


def read(source: Source) -> InputTable:
    name, fit = source.name, source.fit
    if rule := rule_of(source):
        return tabulate(name, _aligned(source, rule), fit, None)
    separator, content = _separator(source)
    table = tabulate(name, _rows(name, content, separator), fit, separator[0])
    if '"' in content:
        _note_merged_rows(table, separator[0])
    return table


def rule_of(source: Source) -> str | None:
    """The line of dashes under the header, if the columns are aligned."""
    return next((line for line in source.head[1:50] if _DASHES.fullmatch(line)), None)


def _separator(source: Source) -> tuple[str, str]:
    """Also the text without the line that declares it."""
    content = source.text
    if declared := re.match(r'"?sep=([^"\r\n])"?[\r\n]', content):  # as Excel writes and reads it
        return declared[1], content[declared.end() - 1 :]
    sample = content[:SAMPLE]
    candidates = _CHARACTERS if _has_tabbed_header(sample) else _SEPARATORS
    return max(candidates, key=lambda candidate: _fit(sample, candidate, source.fit)), content


def _has_tabbed_header(sample: str) -> bool:
    """Whether tabs split the header as they do the rows. Spaces then belong to the cells."""
    rows = _sample(sample, "\t")
    headers, first = find_header(rows, JOB_FIT)
    lengths = Counter(len(cells) for _, cells in rows[first:] if not is_comment(cells))
    named = sum(bool(header.strip()) for header in headers)
    return named > 1 and lengths[len(headers)] > _REGULAR_SHARE * lengths.total()


def _sample(sample: str, separator: str) -> list[Row]:
    rows: list[Row] = []
    with suppress(InputError):  # the sample may end in mid-row; real faults are reported later
        rows.extend(islice((row for row in _rows("", sample, separator) if width(row[1])), 100))
    return rows


def _fit(sample: str, separator: str, fit: HeaderFit) -> tuple[int, float]:
    """(how many roles the header fills, the share of rows that have the usual length)"""
    rows = _sample(sample, separator)
    lengths = Counter(len(cells) for _, cells in rows if not is_comment(cells))
    if not lengths:
        return 0, 0
    usual, count = lengths.most_common(1)[0]
    headers, _ = find_header(rows, fit)
    roles, share = fit(headers), count / lengths.total()
    unsplit = any(re.search(r"[,;|\t]", re.sub(r"\(.*?\)", "", name[:200])) for name in headers)
    if separator == ONE_COLUMN:
        return (roles if len(headers) == 1 and not unsplit else 0), _ONE_COLUMN_SHARE
    if separator.startswith(_SPACES):
        roles = roles if len(headers) > 1 and not unsplit else 0
        return (roles, share / _SPACES_HANDICAP) if usual > 1 else (0, 0)
    return (roles if len(headers) > 1 else 0, share) if max(usual, len(headers)) > 1 else (0, 0)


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


def _note_merged_rows(table: InputTable, separator: str) -> None:
    """Two stray quotation marks make one cell of all the rows between them."""
    for cells in table.columns:
        for record, cell in enumerate(map(str, cells)):
            if "\n" in cell and cell.count(separator) >= max(1, len(table.columns) - 1):
                table.notes.append(
                    f"row {table.rows[record]} has a quoted cell of several lines; "
                    "if those lines are jobs, remove the quotation marks"
                )
                return


def _aligned(source: Source, rule: str) -> Iterator[Row]:
    starts = [0, *(match.start() for match in re.finditer(r"(?<=- ) *-+", rule))]
    below = False
    for number, line in enumerate(lines(source.text), 1):
        cells = [line[a:b].strip() for a, b in zip(starts, [*starts[1:], None], strict=True)]
        cut = any(re.fullmatch(r"\S\S", line[start - 1 : start + 1]) for start in starts[1:])
        if below and cut and not is_comment(cells) and not is_rule(cells):
            raise InputError(
                f"{source.name}, row {number}: a cell runs over into the next column; "
                "align it, or separate the cells by commas or tabs"
            )
        below |= line == rule
        yield number, cells
