"""Notes on the columns that were not read, as one of them may matter."""

import shlex
from collections.abc import Callable, Collection, Iterable

from rejsched.files.formats.grid import is_numeric
from rejsched.files.headers import Header
from rejsched.files.jobs.dates import is_date
from rejsched.files.jobs.questions import choice
from rejsched.files.table import Table, text
from rejsched.problems.errors import printable

_MODELLED = ("duration", "deadline", "penalty", "weight", "mandatory", "release", "late_cost")
_INACTIVE = {
    *("done", "complete", "completed", "finished", "closed", "cancelled", "canceled", "shipped"),
    *("delivered", "on hold", "blocked", "down", "broken", "maintenance", "offline", "inactive"),
    *("retired", "out of service", "unavailable"),
}
_STEPS = {"operation", "op", "step", "task", "line", "position", "sequence", "item"}


def note_states(table: Table, column: int, flag: str) -> bool:
    """Whether the column marks rows as done or out of use; if so, a note offers `flag`."""
    cells = dict.fromkeys(cell for cell in table.columns[column] if isinstance(cell, str))
    if states := [cell.strip() for cell in cells if cell.strip().lower() in _INACTIVE]:
        condition = shlex.quote(printable(f"{table.title(column)} != {', '.join(states)}", 150))
        note_unused(table, column, f"to leave rows out, give {flag} {condition}")
    return bool(states)


def note_repeats(table: Table, roles: dict[str, int]) -> None:
    """An export may list an operation once for each of its components."""
    if table.log or "count" in roles or not {"id", "duration"} <= roles.keys():
        return
    if len(set(map(str, table.columns[roles["id"]]))) == len(table.rows):
        return
    steps = [c for c, h in enumerate(table.headers) if _STEPS.intersection(Header.of(h).words)]
    key = list(dict.fromkeys([roles["id"], *(c for c in steps if c not in roles.values())]))
    rows = zip(*(map(text, table.columns[c]) for c in (*key, roles["duration"])), strict=True)
    if repeats := len(table.rows) - len(set(rows)):
        names = ",".join(table.headers[column] or str(column + 1) for column in key)
        table.notes.append(
            f"{repeats:,} rows repeat an earlier one's id and duration; if they are the same job, "
            f"give --unique {shlex.quote(printable(names))}"
        )


def note_unused(table: Table, column: int, reason: object) -> None:
    """`reason` may be the error that reading the column gave."""
    cause = str(reason).removeprefix(table.name).lstrip(",: ").partition("\n")[0]
    table.notes.append(f"the column {printable(table.title(column))} was not used: {cause}")


def note_unused_columns(
    table: Table, used: Collection[int], kind: str, names_machines: Callable[[int], bool]
) -> None:
    """Each that looks like a constraint, with the reason; then all the others."""
    others = []
    for column, header in enumerate(map(Header.of, table.headers)):
        if column in used:
            continue
        if header.unmodelled:
            note_unused(table, column, "rejsched does not model it")
        elif header.about_setups:
            option = choice(table, "setup", column)
            note_unused(table, column, f"if it is the time to set up for a job, give {option}")
        elif header.arrival and kind != "completion":
            option = choice(table, "release", column)
            note_unused(table, column, f"if jobs cannot start before then, give {option}")
        elif table.log:
            continue
        elif names_machines(column):
            option = choice(table, "machines", column)
            note_unused(table, column, f"if it says where a job can run, give {option}")
        elif header.tier("cost") == 0 and kind != "orders":
            note_unused(table, column, "to charge it for each accepted job, give --problem orders")
        elif any(header.tier(role) == 0 for role in _MODELLED):
            noun = "order" if kind == "orders" else kind
            note_unused(table, column, f"this {noun} problem has no use for it")
        elif not note_states(table, column, "--where"):
            others.append(column)
    advice = "a deadline, release, weight, penalty, count or mandatory mark, give --column"
    note_unread(table, others, advice)
    texts = [table.title(c) for c in others if not _is_telling(table, c) and any(table.columns[c])]
    if texts:
        table.notes.append(f"text that was not used: {printable(', '.join(texts), 150)}")


def _is_telling(table: Table, column: int) -> bool:
    return any(
        is_numeric(cell) or is_date(cell) or text(cell).lower() in ("yes", "no", "true", "false")
        for cell in table.columns[column][:20]
    )


def note_unread(table: Table, columns: Iterable[int], advice: str) -> None:
    """Name those of the columns that hold numbers, dates or yes and no."""
    names = [table.title(column) for column in columns if _is_telling(table, column)]
    if names:
        listed = printable(", ".join(names), 150)
        table.notes.append(f"not used: {listed}. If one is {advice} ROLE=HEADER")
