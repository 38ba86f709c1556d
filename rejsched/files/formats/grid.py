"""From rows of cells to a table: find the header, and pass over what is not a job."""

import re
from array import array
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import chain, islice

from rejsched.files.cells import is_numeric
from rejsched.files.headers import HeaderFit
from rejsched.files.table import BROKEN, InputTable, text
from rejsched.problems import InputError
from rejsched.problems.errors import MAX_JOBS, printable

Row = tuple[int, Sequence[object]]  # its number in the source, and its cells

_RULE = re.compile(r"[-=+:|\s]*[-=]{3}[-=+:|\s]*|```\w*\s*")  # or a Markdown fence
_COMMENT = ("#", "//")
_DECIMAL_COMMA_HINT = "; a decimal comma needs quotes, or another separator"
HEADER_ROWS = 50  # a header is looked for this far down, below any titles and comments
_SAMPLE_ROWS = 200  # enough to show the usual width of a row


def width(cells: Sequence[object]) -> int:
    """Count the cells up to the last one that is not empty."""
    return max((place for place, cell in enumerate(cells, 1) if text(cell)), default=0)


def is_comment(cells: Sequence[object]) -> bool:
    """A comment starts with # or //. But `#12` in a row that has a number is a job's id."""
    first = text(cells[0])
    if not first.startswith(_COMMENT) or first in BROKEN:
        return False
    return not (re.match(r"#[^\s#]", first) and any(map(is_numeric, cells[1:])))


def find_header(rows: Sequence[Row], fit: HeaderFit) -> tuple[list[str], int]:
    """The headers, empty if there are none, and the place in `rows` where the jobs begin."""
    plain = [(place, cells) for place, (_, cells) in enumerate(rows) if not is_comment(cells)]
    usual = Counter(width(cells) for _, cells in plain).most_common(1)[0][0] if plain else 0
    best: tuple[tuple[bool, int], list[str], int] = (False, 0), [], len(rows)
    for place, (_, cells) in enumerate(rows[:HEADER_ROWS]):
        names = list(map(text, cells))
        if comment := is_comment(cells):
            names[0] = names[0].lstrip("#/").strip()
            names = names[0].split() if width(names) == 1 < usual else names
        roles, numbers = fit(names), sum(map(is_numeric, names))
        if numbers and not best[1] and fit.has_words_for_numbers(names):
            roles = max(roles, 2)
        full = width(names) >= usual and sum(map(bool, names)) > usual / 2
        if numbers and (roles < 2 or best[0] >= (True, 1)):
            if full and not comment:  # the first job
                return best[1], best[2] if best[1] else place
        elif (roles > comment or (full and (roles or not comment))) and (full, roles) > best[0]:
            best = (full, roles), names, place + 1
    return (best[1], best[2]) if best[1] else ([], 0)


def tabulate(name: str, rows: Iterator[Row], fit: HeaderFit, separator: str | None) -> InputTable:
    head = list(
        islice((row for row in rows if width(row[1]) and not is_rule(row[1])), _SAMPLE_ROWS)
    )
    if not head:
        raise InputError(f"{name}: the file is empty")
    headers, first = find_header(head, fit)
    body = head[first:]
    count = width(headers) or max((width(c) for _, c in body if not is_comment(c)), default=1)
    # Empty cells at the end of the header row count as columns, if there are values below them.
    count = max(count, min(len(headers), max((width(cells) for _, cells in body), default=0)))
    notes = [
        f"row {number} was taken as a title: {printable(' '.join(map(text, cells)).strip())}"
        for number, cells in head[: first - bool(headers)]
        if not is_comment(cells)
    ]
    if headers and not fit(headers) and not fit.spec.name:
        notes.append(f"row {head[first - 1][0]} was taken as the header")
    flat: list[object] = []
    numbers, comments, hashed = array("q"), [], []
    for number, cells in chain(body, rows):
        # The usual row is decided by one test, which matters with a million of them.
        if len(cells) != count or type(lead := cells[0]) is not str or lead[:1] in "#/-=` \t\xa0":
            if not width(cells) or is_rule(cells):
                continue
            if is_comment(cells):
                if any(map(is_numeric, cells)):
                    comments.append(number)
                continue
            if width(cells) > count:
                hint = _DECIMAL_COMMA_HINT if separator == "," else "; clear the extra cells"
                raise InputError(
                    f"{name}, row {number}: {width(cells)} cells for {count} columns{hint}"
                )
            if separator == " " and len(cells) < count:
                raise InputError(
                    f"{name}, row {number}: {len(cells)} cells for {count} columns, and spaces do "
                    "not show which is missing; separate the cells by commas or tabs"
                )
            if text(cells[0]).startswith("#"):
                hashed.append(number)
            cells = [*cells, *[""] * count][:count]
        flat += cells
        numbers.append(number)
        if len(numbers) > MAX_JOBS:
            raise InputError(f"{name}: more than the limit of {MAX_JOBS:,} jobs")
    if comments:
        notes.append(
            f"{len(comments)} rows with numbers are comments, the first at row {comments[0]}"
        )
    if 0 < len(hashed) < len(numbers):
        notes.append(f"row {hashed[0]} starts with # but was read as a job; '# ' starts a comment")
    columns = [flat[column::count] for column in range(count)]
    return InputTable(
        name, (headers + [""] * count)[:count], columns, numbers, separator, notes=notes
    )


def is_rule(cells: Sequence[object]) -> bool:
    return bool(_RULE.fullmatch(" ".join(map(text, cells))[:500]))
