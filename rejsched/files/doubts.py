"""What can be read, but may not be what the user meant. Each doubt is an error or a note."""

import datetime as dt
import re
from collections.abc import Collection, Iterable

from rejsched.files.dates import is_date
from rejsched.files.grid import is_numeric
from rejsched.files.headers import JOB_ROLES, Header
from rejsched.files.table import Table, text
from rejsched.problems.errors import printable
from rejsched.problems.numbers import Column

_SUM = r"(?:grand |sub-?)?total[es]?|sum|summe|gesamt|somme"
_FOOTER = re.compile(rf"^ *(?:{_SUM}|average|mean)\b", re.IGNORECASE | re.MULTILINE)
_DAY_AND_MONTH = re.compile(r"\s*\d{1,2}/\d{1,2}\s*")
_PACKED_DATE = re.compile(r"20\d\d[01]\d[0-3]\d|4\d{4}([.,]\d+)?")  # or a spreadsheet's day count


def _total(table: Table) -> Exception:
    return table.error(f"row {table.rows[-1]} looks like a total, not a job; delete or rename it")


def refuse_total_row(table: Table) -> None:
    last = (text(cells[-1]).lower().rstrip(":") for cells in table.columns if len(cells) > 1)
    if re.fullmatch(_SUM, next(filter(None, last), "")):
        raise _total(table)


def question_footers(table: Table, durations: Column) -> None:
    """Rows that are labelled like a sum, or that add up the others and have no label."""
    labels, counts = table.columns[0], durations.counts
    if len(counts) > 2 and 0 < 2 * counts[-1] == sum(counts):
        label = text(labels[-1])
        if _FOOTER.match(label) or (not label and text(labels[0])):
            raise _total(table)
    joined = "\n".join(c.replace("\n", " ") if isinstance(c, str) else "" for c in labels)
    if footer := _FOOTER.search(joined):
        row = table.rows[joined.count("\n", 0, footer.start())]
        table.notes.append(f"row {row} is labelled like a total, but was read as a job")


def question_moments(
    table: Table, column: int, records: Iterable[int], *, dated: bool, hours: bool = False
) -> None:
    """Moments that are about to be read as lengths of time, though they may be clock times or days.

    `dated` says that the user gave --start, and `hours` that they gave --unit h.
    """
    cells, header = table.columns[column], Header.of(table.headers[column])
    example, saved = None, "kind" in table.settings  # our own files spell fractions so
    for record in records:
        cell = cells[record]
        if isinstance(cell, dt.time) or (isinstance(cell, str) and ":" in cell):
            if dated or (str(cell).count(":") == 1 and not (header.unit or hours)):
                cause = "could be a time of day; write a date before it, or a length such as 9h 30m"
                raise table.cell_error(record, column, cause)
            example = example or text(cell)
        elif not saved and isinstance(cell, str) and _DAY_AND_MONTH.fullmatch(cell):
            cause = "could be a date or a fraction; add the year, or write a decimal"
            raise table.cell_error(record, column, cause)
    if example:
        table.notes.append(
            f"{printable(example)} in the column {printable(table.title(column))} was read as a "
            "length of time from the start of the plan, not as a time of day"
        )
    if dated and cells and not header.unit and all(_PACKED_DATE.fullmatch(text(c)) for c in cells):
        cause = "could be a date; write it as 2025-03-31, or give the header a unit"
        raise table.cell_error(0, column, cause)


def note_unused_columns(table: Table, used: Collection[int], kind: str) -> None:
    """Each that looks like a constraint, with the reason; then the others that may matter."""
    others = []
    for column, header in enumerate(map(Header.of, table.headers)):
        if column in used:
            continue
        unused = f"the column {printable(table.title(column))} was not used"
        if header.unmodelled:
            table.notes.append(f"{unused}: rejsched does not model it")
        elif any(header.tier(role) == 0 for role in JOB_ROLES[1:]):
            table.notes.append(f"{unused}: this {kind} problem has no use for it")
        elif not table.slurm:
            others.append(column)
    note_unread(table, others, "a deadline, weight, penalty or mandatory mark, give --column")


def note_unread(table: Table, columns: Iterable[int], advice: str) -> None:
    """Name those of the columns that hold numbers, dates or yes and no."""

    def telling(cell: object) -> bool:
        return (
            is_numeric(cell)
            or is_date(cell)
            or text(cell).lower() in ("yes", "no", "true", "false")
        )

    names = [table.title(c) for c in columns if any(map(telling, table.columns[c][:20]))]
    if names:
        listed = printable(", ".join(names), 150)
        table.notes.append(f"not used: {listed}. If one is {advice} ROLE=HEADER")
