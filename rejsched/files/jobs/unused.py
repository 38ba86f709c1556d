"""Notes on the columns that were not read, as one of them may matter."""

import shlex
from collections.abc import Collection, Iterable

from rejsched.files.formats.grid import is_numeric
from rejsched.files.headers import Header
from rejsched.files.jobs.dates import is_date
from rejsched.files.table import Table, text
from rejsched.problems.errors import printable

_MODELLED = ("duration", "deadline", "penalty", "weight", "mandatory", "release", "late_cost")


def note_unused(table: Table, column: int, reason: object) -> None:
    """`reason` may be the error that reading the column gave."""
    cause = str(reason).removeprefix(table.name).lstrip(",: ").partition("\n")[0]
    table.notes.append(f"the column {printable(table.title(column))} was not used: {cause}")


def note_unused_columns(table: Table, used: Collection[int], kind: str) -> None:
    """Each that looks like a constraint, with the reason; then the others that may matter."""
    others = []
    for column, header in enumerate(map(Header.of, table.headers)):
        if column in used:
            continue
        if header.unmodelled:
            note_unused(table, column, "rejsched does not model it")
        elif header.about_setups:
            option = f"--column setup={shlex.quote(printable(table.title(column)))}"
            note_unused(table, column, f"if it is the time to set up for a job, give {option}")
        elif header.arrival and kind != "completion":
            option = f"--column release={shlex.quote(printable(table.title(column)))}"
            note_unused(table, column, f"if jobs cannot start before then, give {option}")
        elif table.log:
            continue
        elif header.tier("cost") == 0 and kind != "orders":
            note_unused(table, column, "to charge it for each accepted job, give --problem orders")
        elif any(header.tier(role) == 0 for role in _MODELLED):
            noun = "order" if kind == "orders" else kind
            note_unused(table, column, f"this {noun} problem has no use for it")
        else:
            others.append(column)
    advice = "a deadline, release, weight, penalty, count or mandatory mark, give --column"
    note_unread(table, others, advice)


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
