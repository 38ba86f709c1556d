"""Stop and ask where a column that was found by its header could be read in two ways."""

import re
import shlex
from collections.abc import Collection

from rejsched.files.headers import Header
from rejsched.files.table import Table, text
from rejsched.problems.errors import printable

_MASSES = {"kg", "kgs", "g", "t", "lb", "lbs", "tonnes", "tons"}
_MEASURES = _MASSES | {"mm", "cm", "km", "ft", "yd", "metres", "meters", "pcs", "pieces"}
_QUANTITIES = {"qty", "quantity", "pieces", "pcs", "menge"}
_PLANNED = {"expected", "planned", "estimated", "booked", "standard", "scheduled"}
_WORTH = {"revenue", "revenues", "profit", "value", "price", "margin"}
_PER_PIECE = re.compile(
    r"(?:\bper\s|/)\s*(?:unit|piece|pcs?|part|item|each|ea)\b|\b(?:unit|piece) time"
)
_IN_THE_DAY = re.compile(r"(?:0?[6-9]|1\d|2[0-3]):[0-5][05](?::00)?")


def choice(table: Table, role: str, column: int, flag: str = "--column") -> str:
    """The option that gives the column this role, ready to paste."""
    return f"{flag} {role}={shlex.quote(printable(table.title(column)))}"


def quantity_column(table: Table) -> int | None:
    headers = enumerate(map(Header.of, table.headers))
    return next((c for c, header in headers if _QUANTITIES.intersection(header.words)), None)


def ask(table: Table, roles: dict[str, int], chosen: Collection[str], unit: str | None) -> None:
    """Choosing the column with --column answers each question."""
    if table.log or "kind" in table.settings:
        return
    free = {c: Header.of(h) for c, h in enumerate(table.headers) if c not in roles.values()}
    if "duration" in roles and "duration" not in chosen:
        if roles["duration"] < len(table.headers) - table.derived:
            _ask_about_duration(table, roles, free, unit)
        elif not {"start", "end"} <= {*chosen}:
            _ask_about_span(table, free)
    if "weight" in roles and "weight" not in chosen:
        _ask_about_weight(table, roles["weight"], free)


def _ask_about_duration(
    table: Table, roles: dict[str, int], free: dict[int, Header], unit: str | None
) -> None:
    column = roles["duration"]
    written, cells = table.headers[column], table.columns[column]
    header, title = Header.of(written), printable(written)
    confirm = choice(table, "duration", column)
    metres = "length" in header.words and re.search(r"[(\[_ ]m\W*$", written.lower())
    if (metres and unit != "min") or (header.remark in _MEASURES and not unit):
        raise table.error(
            f"the column {title} may hold no times; if it does, give {confirm}. Else give a "
            f'formula, as in --column duration="[{title}] / 50 * 1 min"'
        )
    quantity = quantity_column(table)
    per_piece = _PER_PIECE.search(written.lower().replace("_", " "))
    if per_piece and quantity is not None and quantity != roles.get("count"):
        formula = shlex.quote(f"[{printable(table.title(quantity))}] * [{title}]")
        raise table.error(
            f"the column {title} is for one piece; give --column duration={formula} for the whole "
            f"lot, or {confirm} for one piece"
        )
    for other, rival in free.items():
        fits = rival.tier("duration") is not None and not table.derived
        if fits and _PLANNED.intersection(rival.words) and _PLANNED.isdisjoint(header.words):
            raise table.error(
                f"'{title}' and '{printable(table.title(other))}' could each be the duration; "
                f"give {confirm} or {choice(table, 'duration', other)}"
            )
    bare_time = header.words == ("time",) and not header.unit and not unit
    if bare_time and free and cells and all(_IN_THE_DAY.fullmatch(text(cell)) for cell in cells):
        raise table.error(
            f"the column {title} may hold times of day; if they are durations, give {confirm}. "
            f"Else choose with --column duration=HEADER\n{table.listing()}"
        )


def _ask_about_span(table: Table, free: dict[int, Header]) -> None:
    start, end = table.roles.get("start"), table.roles.get("end")
    rival = next((c for c, h in free.items() if h.stray_time and c not in (start, end)), None)
    if rival is not None and start is not None and end is not None:
        raise table.error(
            f"the duration could be '{printable(table.title(rival))}', or the end less the start; "
            f"give {choice(table, 'duration', rival)}, or {choice(table, 'start', start)} "
            f"{choice(table, 'end', end)}"
        )


def _ask_about_weight(table: Table, column: int, free: dict[int, Header]) -> None:
    rival = next((c for c, header in free.items() if _WORTH.intersection(header.words)), None)
    if rival is not None and Header.of(table.headers[column]).remark in _MASSES:
        raise table.error(
            f"a job's worth could be '{printable(table.title(column))}' or "
            f"'{printable(table.title(rival))}'; give {choice(table, 'weight', rival)} or "
            f"{choice(table, 'weight', column)}"
        )
