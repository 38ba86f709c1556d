"""Questions and notes about what a table may mean: unclear columns, totals and unused columns."""

import re
import shlex
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from decimal import Decimal
from itertools import accumulate

from rejsched.files.cells import is_numeric
from rejsched.files.dates import is_date
from rejsched.files.roles import JOBS, UNMODELLED, is_unknown_time
from rejsched.files.table import NOT_USED, InputTable, text
from rejsched.problems import InputError
from rejsched.problems.errors import TooLarge, printable
from rejsched.problems.numbers import Column

_MASSES = {"kg", "kgs", "g", "t", "lb", "lbs", "tonnes", "tons"}
_MEASURES = _MASSES | {"mm", "cm", "km", "ft", "yd", "metres", "meters", "pcs", "pieces"}
_PER_PIECE = re.compile(
    r"(?:\bper\s|/)\s*(?:unit|piece|pcs?|part|item|each|ea)\b|\b(?:unit|piece) time"
)
_IN_THE_DAY = re.compile(r"(?:0?[6-9]|1\d|2[0-3]):[0-5][05](?::00)?")
_PLANNED = "expected planned estimated booked standard scheduled"
_SUM = r"(?:grand |sub-?)?total[es]?|sum|summe|gesamt|somme"
_FOOTER = re.compile(rf"^ *(?:{_SUM}|average|mean)\b", re.IGNORECASE)
_SUBTOTAL = re.compile(rf"(?:^| )(?:{_SUM}|ergebnis):? *$", re.IGNORECASE)  # as in Saw Total
_TELLING = "total", "sum", "gesamt", "somme", "ergebnis", "average", "mean"
_MODELLED = ("duration", "deadline", "penalty", "weight", "mandatory", "release", "late_cost")
_INACTIVE = {
    *("done", "complete", "completed", "finished", "closed", "cancelled", "canceled", "shipped"),
    *("delivered", "on hold", "blocked", "down", "broken", "maintenance", "offline", "inactive"),
    *("retired", "out of service", "unavailable"),
}
STEPS = "operation op step task line position sequence seq item"


def quantity_column(table: InputTable) -> int | None:
    columns = range(len(table.headers))
    return next((c for c in columns if table.header(c).has("qty quantity pieces pcs menge")), None)


def ask(table: InputTable, unit: str | None) -> None:
    """Stop where a column that was found by its header could be read in two ways."""
    if table.log or "kind" in table.stated:
        return
    roles, free = (
        table.roles,
        [c for c in range(len(table.headers)) if c not in table.roles.values()],
    )
    if "duration" in roles and "duration" not in table.chosen:
        if roles["duration"] < len(table.headers) - table.derived:
            _ask_about_duration(table, roles["duration"], free, unit)
        elif not {"start", "end"} <= table.chosen:
            for rival in (c for c in free if is_unknown_time(table.header(c))):
                raise table.error(
                    f"the duration could be '{table.shown(rival)}', or the end less the start; "
                    f"give {table.option('duration', rival)}, or "
                    f"{table.option('start', roles['start'])} {table.option('end', roles['end'])}"
                )
    weight = roles.get("weight")
    if (
        weight is not None
        and "weight" not in table.chosen
        and table.header(weight).remark in _MASSES
    ):
        for rival in free:
            if table.header(rival).has("revenue revenues profit value price margin"):
                raise table.error(
                    f"a job's worth could be '{table.shown(weight)}' or '{table.shown(rival)}'; "
                    f"give {table.option('weight', rival)} or {table.option('weight', weight)}"
                )


def _ask_about_duration(table: InputTable, column: int, free: list[int], unit: str | None) -> None:
    written, header, title = (
        table.headers[column].lower(),
        table.header(column),
        table.shown(column),
    )
    confirm, quantity = table.option("duration", column), quantity_column(table)
    metres = header.has("length") and re.search(r"[(\[_ ]m\W*$", written)
    if (metres and unit != "min") or (header.remark in _MEASURES and not unit):
        raise table.error(
            f"the column {title} may hold no times; if it does, give {confirm}. Else give a "
            f'formula, as in --column duration="[{title}] / 50 * 1 min"'
        )
    per_piece = _PER_PIECE.search(written.replace("_", " "))
    if per_piece and quantity is not None and quantity != table.roles.get("count"):
        formula = shlex.quote(f"[{table.shown(quantity)}] * [{title}]")
        raise table.error(
            f"the column {title} is for one piece; give --column duration={formula} for the whole "
            f"lot, or {confirm} for one piece"
        )
    for other in set(free) - table.reserved:
        fits = JOBS.tier("duration", table.headers[other]) is not None and not table.derived
        if fits and table.header(other).has(_PLANNED) and not header.has(_PLANNED):
            raise table.error(
                f"'{title}' and '{table.shown(other)}' could each be the duration; "
                f"give {confirm} or {table.option('duration', other)}"
            )
    bare_time = header.words == ("time",) and not header.unit and not unit
    if bare_time and free and table.rows and all(map(_IN_THE_DAY.fullmatch, table.texts(column))):
        raise table.error(
            f"the column {title} may hold times of day; if they are durations, give {confirm}. "
            "Else choose with --column duration=HEADER",
            listing=True,
        )


def _total(table: InputTable, record: int = -1) -> Exception:
    return table.error(f"row {table.rows[record]} looks like a total; delete or rename it")


def refuse_total_row(table: InputTable) -> None:
    last = (text(cells[-1]).lower().rstrip(":") for cells in table.columns if len(cells) > 1)
    if re.fullmatch(_SUM, next(filter(None, last), "")):
        raise _total(table)
    if len(table.rows) > 2 and _is_unlabelled_total(table):
        raise _total(table)


def _is_unlabelled_total(table: InputTable) -> bool:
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


def question_footers(table: InputTable, durations: Column) -> None:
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


def _labelled_like_totals(table: InputTable) -> list[int]:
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


def note_unused(table: InputTable, column: int, reason: object) -> None:
    """`reason` may be the error that reading the column gave."""
    cause = re.sub(r"(?s)(\n|; correct).*", "", str(reason).removeprefix(table.name).lstrip(",: "))
    table.notes.append(f"the column {table.shown(column)} was not used: {cause}")
    table.reserve(column, NOT_USED)


@contextmanager
def unless_unfit(table: InputTable, role: str) -> Iterator[None]:
    """Turn an error in an optional role into a note, unless the user chose its column."""
    try:
        yield
    except InputError as error:
        if role in table.chosen or isinstance(error, TooLarge):
            raise
        if role in table.roles:
            note_unused(table, table.roles.pop(role), error)
        else:
            cause = str(error).splitlines()[0].removeprefix(f"{table.name}: ")
            table.notes.append(f"no {role} is used: {cause}")


def note_states(table: InputTable, column: int) -> bool:
    """If a column marks rows as done or out of use, offer a filter for them and return True."""
    if states := [c for c in dict.fromkeys(table.texts(column)) if c.lower() in _INACTIVE]:
        condition = shlex.quote(printable(f"{table.title(column)} != {', '.join(states)}", 150))
        note_unused(
            table, column, f"to leave rows out, give {table.spec.flag('where')} {condition}"
        )
    return bool(states)


def note_repeats(table: InputTable) -> None:
    """An export may list an operation once for each of its components."""
    roles = table.roles
    if table.log or "count" in roles or not {"id", "duration"} <= roles.keys():
        return
    if len(set(map(str, table.columns[roles["id"]]))) == len(table.rows):
        return
    spare = (c for c in range(len(table.headers)) if c not in roles.values())
    key = [roles["id"], *(column for column in spare if table.header(column).has(STEPS))]
    rows = zip(*map(table.texts, (*key, roles["duration"])), strict=True)
    if repeats := len(table.rows) - len(set(rows)):
        names = ",".join(table.headers[column] or str(column + 1) for column in key)
        table.notes.append(
            f"{repeats:,} rows repeat an earlier one's id and duration; if they are the same job, "
            f"give --unique {shlex.quote(printable(names))}"
        )


def note_unused_columns(table: InputTable, kind: str, is_machine: Callable[[str], bool]) -> None:
    """Give the reason for each unused column that looks like a constraint, then name the rest."""
    others = []
    for column in table.unused():
        header = table.header(column)
        hints = [
            f"if {role.hint[1]}, give {table.option(role.name, column)}"
            for role in JOBS.roles.values()
            if role.hint and kind in role.problems and re.search(role.hint[0], header.key)
        ]
        if hints or re.search(UNMODELLED, header.key):
            note_unused(table, column, hints[0] if hints else "rejsched does not model it")
        elif table.log:
            continue
        elif any(is_machine(text(cell)) for cell in table.columns[column][:200]):
            option = table.option("machines", column)
            note_unused(table, column, f"if it says where a job can run, give {option}")
        elif JOBS.roles["cost"].tier(header) == 0 and kind != "orders":
            note_unused(table, column, "to charge it for each accepted job, give --problem orders")
        elif any(JOBS.roles[role].tier(header) == 0 for role in _MODELLED):
            note_unused(table, column, f"this {kind.removesuffix('s')} problem has no use for it")
        elif not note_states(table, column):
            others.append(column)
    note_unread(table, others, "a deadline, release, weight, penalty, count or mandatory mark")


def note_unread(table: InputTable, columns: Iterable[int], examples: str) -> None:
    """Name those of the columns that hold numbers, dates or yes and no."""
    names = [
        table.title(column)
        for column in columns
        if any(
            is_numeric(cell)
            or is_date(cell)
            or text(cell).lower() in ("yes", "no", "true", "false")
            for cell in table.columns[column][:20]
        )
    ]
    if names:
        listed, flag = printable(", ".join(names), 150), table.spec.flag("column")
        table.notes.append(f"not used: {listed}. If one is {examples}, give {flag} ROLE=HEADER")
