"""Rows that add up the jobs, and must not be taken for one."""

import re
from decimal import Decimal
from itertools import accumulate

from rejsched.files.table import Table, text
from rejsched.problems.numbers import Column

_SUM = r"(?:grand |sub-?)?total[es]?|sum|summe|gesamt|somme"
_FOOTER = re.compile(rf"^ *(?:{_SUM}|average|mean)\b", re.IGNORECASE)
_SUBTOTAL = re.compile(rf"(?:^| )(?:{_SUM}|ergebnis):? *$", re.IGNORECASE)  # as in Saw Total
_TELLING = "total", "sum", "gesamt", "somme", "ergebnis", "average", "mean"


def _total(table: Table, record: int = -1) -> Exception:
    return table.error(f"row {table.rows[record]} looks like a total; delete or rename it")


def refuse_total_row(table: Table) -> None:
    last = (text(cells[-1]).lower().rstrip(":") for cells in table.columns if len(cells) > 1)
    if re.fullmatch(_SUM, next(filter(None, last), "")):
        raise _total(table)
    if len(table.rows) > 2 and _is_unlabelled_total(table):
        raise _total(table)


def _is_unlabelled_total(table: Table) -> bool:
    """Whether the last row lacks the label that others have, and holds only sums."""
    labels = table.columns[0]
    if text(labels[-1]) or not text(labels[0]):
        return False
    filled = [cells for cells in table.columns if text(cells[-1])]
    try:
        columns = [[Decimal(text(cell) or 0) for cell in cells] for cells in filled]
        return bool(columns) and all(0 < sum(cells[:-1]) == cells[-1] for cells in columns)
    except ArithmeticError:
        return False


def question_footers(table: Table, durations: Column) -> None:
    """Rows that are labelled like a sum, or that add up the others and have no label."""
    labels, counts = table.columns[0], durations.counts
    if len(counts) > 2 and 0 < 2 * counts[-1] == sum(counts):
        label = text(labels[-1])
        if _FOOTER.match(label) or (not label and text(labels[0])):
            raise _total(table)
    generated = table.log or table.format in ("junit", "timings")
    labelled = [] if generated else _labelled_like_totals(table)
    sums = list(accumulate(counts, initial=0)) if labelled else []
    for before, record in zip([-1, *labelled], labelled, strict=False):
        if record - before > 2 and 0 < counts[record] == sums[record] - sums[before + 1]:
            raise _total(table, record)
    if labelled:
        row = table.rows[labelled[0]]
        table.notes.append(f"row {row} is labelled like a total, but was read as a job")


def _labelled_like_totals(table: Table) -> list[int]:
    """Excel's Subtotal command writes its label in the column by which it groups."""
    records: set[int] = set()
    for column, cells in enumerate(table.columns):
        patterns = (_SUBTOTAL,) if column else (_SUBTOTAL, _FOOTER)
        texts = [cell for cell in cells if isinstance(cell, str)]
        joined = "\n".join(texts).lower()
        if any(word in joined for word in _TELLING):  # far quicker than the patterns
            found = {cell for cell in set(texts) if any(p.search(cell) for p in patterns)}
            records |= {
                r for r, cell in enumerate(cells) if isinstance(cell, str) and cell in found
            }
    return sorted(records)
