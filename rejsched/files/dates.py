"""Dates and times of day. Day-first and month-first are told apart by evidence, never by guess."""

import datetime as dt
import re
import zoneinfo
from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import islice

from rejsched.files.table import Cell, InputTable, text
from rejsched.problems import InputError
from rejsched.problems.errors import printable
from rejsched.problems.origin import SECONDS

_MONTHS = "january february march april may june july august september october november december"
_CLOCK = r"(\d{1,2})(?::(\d\d)(?::(\d\d)([.,]\d{1,9})?)?)?\s*+([ap]m)?"
_TIME = rf"(?:[t,\s]+{_CLOCK}\s*(z|utc|[-+]\d\d(?::?\d\d)?)?)?"
_DATE = re.compile(r"(\d{1,4}|[a-z]{3,9})[-/.\s]+(\d{1,2}|[a-z]{3,9})[-/.,\s]+(\d{1,4})" + _TIME)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*[.,\s]+")
_BASIC = re.compile(r"^(\d{4})(\d\d)(\d\d)t(\d\d)(\d\d)(\d\d)")  # as in 20270301T080000
_NAMED_ZONE = re.compile(r"(.*\d)[\s\[]+([A-Za-z_]+(?:/[\w+-]+)+)\]?\s*")
_GROUPED = re.compile(r"\d+([. ]\d{2,3})*[. ]\d{3}")  # a number with thousands separators
_TIME_OF_DAY = re.compile(r"\d{1,2}(:\d\d(:\d\d)?\s*([ap]m)?|\s*[ap]m)", re.IGNORECASE)


def _match(cell: Cell) -> re.Match[str] | None:
    if not isinstance(cell, str) or _GROUPED.fullmatch(cell.strip()):
        return None
    written = _BASIC.sub(r"\1-\2-\3t\4:\5:\6", _WEEKDAY.sub("", cell.strip().lower()))
    match = _DATE.fullmatch(written)
    if match and re.fullmatch(r"-\d\d", match[9] or "") and not match[6]:
        return None  # 08:00-14 is a range of hours, and no offset
    return (
        match
        if match and all(part.isdigit() or _month(part) for part in match.groups()[:2])
        else None
    )


def _month(word: str) -> int:
    return next((i for i, name in enumerate(_MONTHS.split(), 1) if name.startswith(word)), 0)


def is_date(cell: Cell) -> bool:
    return isinstance(cell, dt.date) or _match(cell) is not None


def are_dates(cells: Iterable[Cell]) -> bool:
    return any(map(is_date, islice(filter(text, cells), 100)))


def clock_text(cell: Cell) -> str:
    """Return a cell as text. A spreadsheet keeps 24:00 as a length of time, not a time of day."""
    if isinstance(cell, dt.timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return text(cell)


def is_time_of_day(cell: Cell) -> bool:
    return bool(_TIME_OF_DAY.fullmatch(text(cell))) or cell == dt.timedelta(days=1)


def has_time(cell: Cell) -> bool:
    """Whether a date has a time of day. A workbook keeps a bare date as its midnight."""
    if isinstance(cell, dt.datetime):
        return cell.time() != dt.time()
    return ":" in str(cell) or bool((match := _match(cell)) and match[4])


def _order_shown(cell: Cell) -> str | None:
    match = _match(cell)
    if not match or not (match[1] + match[2]).isdigit() or len(match[3]) != 4:
        return None
    return "dmy" if int(match[1]) > 12 else "mdy" if int(match[2]) > 12 else None


def parse_date(cell: Cell, order: str | None) -> dt.datetime:
    """A date alone means the midnight at which that day begins, and 24:00 the one after."""
    if isinstance(cell, dt.date):
        return cell if isinstance(cell, dt.datetime) else dt.datetime.combine(cell, dt.time())
    if not (match := _match(cell)):
        raise ValueError("is not a date")
    first, second, third, hour, minute, seconds, part, half, zone = match.groups()
    if len(third) == 2 and len(first) != 4 and order:
        third = f"20{third}"
    if len(first) == 4 and first.isdigit():
        year, month, day = first, second, third
    elif len(third) != 4:
        raise ValueError("needs a year of four digits, or --date-order dmy or --date-order mdy")
    elif first.isalpha() or (second.isdigit() and order == "mdy"):
        month, day, year = first, second, third
    elif second.isalpha() or order == "dmy" or int(first) == int(second):
        day, month, year = first, second, third
    else:
        raise ValueError(
            "could be day-first or month-first; give --date-order dmy or --date-order mdy"
        )
    hours = int(hour or 0)
    if half:
        hours = hours % 12 + (12 if half == "pm" else 0)
    try:
        zone = zone and ("Z" if zone.isalpha() else zone.ljust(5, "0"))
        offset = dt.datetime.strptime(zone, "%z").tzinfo if zone else None
        clock = hours, int(minute or 0), int(seconds or 0), int((part or ".")[1:7].ljust(6, "0"))
        date = int(year), _month(month) or int(month), int(day)
        if clock == (24, 0, 0, 0):
            return dt.datetime(*date, tzinfo=offset) + dt.timedelta(days=1)
        return dt.datetime(*date, *clock, offset)
    except (ValueError, OverflowError):
        how = f" in the order {order}" if order else ""
        raise ValueError(f"is not a real date{how}") from None


def parse_start(start: Cell, order: str | None) -> dt.datetime:
    """It may end in the name of a time zone, such as Europe/Berlin."""
    if named := isinstance(start, str) and _NAMED_ZONE.fullmatch(start):
        try:
            zone = zoneinfo.ZoneInfo(named[2])
        except (KeyError, ValueError, OSError):
            raise InputError(f"--start: there is no time zone {printable(named[2])}") from None
        moment = parse_start(named[1], order)
        return moment.astimezone(zone) if moment.tzinfo else moment.replace(tzinfo=zone)
    try:
        return parse_date(start, order or _order_shown(start))
    except ValueError as error:
        raise InputError(
            f"--start {printable(start)} {error}; write it as 2025-03-31 08:00"
        ) from None


def in_zone(moment: dt.datetime, zone: object) -> dt.datetime:
    """Give a saved date its named zone again. It keeps its offset if that zone is unknown here."""
    try:
        return moment.replace(tzinfo=zoneinfo.ZoneInfo(str(zone))) if zone else moment
    except (KeyError, ValueError, OSError):
        return moment


def date_order(cells: Iterable[Cell], given: str | None) -> str | None:
    """Return the order given, or else the one that the first unambiguous date shows."""
    return given or next(filter(None, map(_order_shown, cells)), None)


def parse_due_at(due_at: Cell) -> dt.timedelta:
    """How long after its midnight a due date without a time of day ends."""
    written = str(due_at).strip().lower()
    day = dt.datetime(2000, 1, 1)
    clock = {"start": "00:00", "end": "24:00"}.get(written, written)
    try:
        return parse_date(f"{day:%Y-%m-%d} {clock}", None) - day
    except (ValueError, TypeError):
        raise InputError(
            f"--due-at must be a time of day such as 17:00, or end; not {printable(due_at)}"
        ) from None


def on_clock(moment: dt.datetime, start: dt.datetime) -> dt.datetime:
    """What the clock of `start` shows at that moment, without a time zone."""
    if start.tzinfo is None and moment.tzinfo is None:
        return moment
    named = not isinstance(start.tzinfo, dt.timezone | None)
    if moment.tzinfo is None and named:
        return moment
    if moment.tzinfo is None or start.tzinfo is None:
        raise ValueError("and --start must both have a time zone, or neither")
    try:
        return moment.astimezone(start.tzinfo).replace(tzinfo=None)
    except OverflowError:  # 9999-12-31 stands for never
        return moment.replace(tzinfo=None)


def wall_times(
    table: InputTable, column: int, records: Sequence[int], start: dt.datetime
) -> list[dt.datetime]:
    """Read dates as the clock of `start` shows them. An offset is never taken for a time zone."""
    order = date_order(table.columns[column], table.date_order)

    def moment(cell: Cell) -> dt.datetime:
        found = parse_date(cell, order)
        fixed = isinstance(start.tzinfo, dt.timezone) and not text(cell).upper().endswith("Z")
        if fixed and found.tzinfo and found.utcoffset() != start.utcoffset():
            table.notes.append(
                f"dates with another offset are converted to {start.tzinfo}, that of --start; if "
                "the clocks change, end --start with a time zone such as Europe/Berlin"
            )
        return on_clock(found, start)

    return table.each(column, moment, records)


def times_since(
    table: InputTable, column: int, records: Sequence[int], start: dt.datetime, unit: str
) -> list[Fraction]:
    """Read dates as times in `unit`, which are negative before the start."""
    zero = start.replace(tzinfo=None)
    return [in_units(moment - zero, unit) for moment in wall_times(table, column, records, start)]


def in_units(length: dt.timedelta, unit: str) -> Fraction:
    """Exactly, which `total_seconds` is not."""
    return Fraction(length // dt.timedelta(microseconds=1), 10**6) / SECONDS[unit]


def join_date_and_time(table: InputTable, role: str, time: int | None = None) -> None:
    """If a role has a column of dates and one of times of day, give it a column that joins them."""
    fitting = [c for c, h in enumerate(table.headers) if table.spec.tier(role, h) is not None]
    fitting = [c for c in fitting if c not in {table.roles.get("hard_deadline"), *table.reserved}]
    days = [table.roles[role]] if role in table.roles else fitting
    first = {c: list(filter(text, table.columns[c][:100])) for c in (*fitting, *days)}
    days = [c for c in days if are_dates(first[c]) and not any(map(has_time, first[c]))]
    times = [c for c in fitting if first[c] and is_time_of_day(first[c][0])]
    times = times if time is None else [time]
    if len(days) != 1 or len(times) != 1:
        if time is not None:
            raise table.error(f"the times of day need one column of dates; give --column {role}=")
        return

    def clock(cell: Cell) -> str:
        if text(cell) and not is_time_of_day(cell):
            raise ValueError("is not a time of day")
        return clock_text(cell)

    written = (
        f"{c:%Y-%m-%d}" if isinstance(c, dt.date) else text(c) for c in table.columns[days[0]]
    )
    joined = [f"{a} {b}".strip() for a, b in zip(written, table.each(times[0], clock), strict=True)]
    table.roles[role] = table.add_column(
        f"{table.title(days[0])} + {table.title(times[0])}", joined
    )
    table.reserve(days[0], f"{role} day")
    table.reserve(times[0], f"{role} time")
