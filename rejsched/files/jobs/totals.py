"""Rows that add up the jobs, and must not be taken for one."""

import re

from rejsched.files.table import Table, text
from rejsched.problems.numbers import Column

_SUM = r"(?:grand |sub-?)?total[es]?|sum|summe|gesamt|somme"
_FOOTER = re.compile(rf"^ *(?:{_SUM}|average|mean)\b", re.IGNORECASE | re.MULTILINE)


def _total(table: Table) -> Exception:
    return table.error(f"row {table.rows[-1]} looks like a total; delete or rename it")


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
