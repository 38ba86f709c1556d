"""The words of written working hours: days, dates, times of day, and "closed"."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from rejsched.files.jobs.dates import date_order, parse_date
from rejsched.files.machines.timetable import DAY, WEEK, WEEKDAYS, Period
from rejsched.problems.errors import printable

_LONGEST_RANGE = 3660  # days; more is a slip in a year
_TO = r"\s*(?:-|\.\.|to\b|until\b|till\b|through\b|thru\b)\s*"
_DAY = (
    r"(?:mo(?:n|nday)?|tu(?:es?|esday)?|we(?:d|dnesday)?|th(?:u|urs?|ursday)?|fr(?:i|iday)?"
    r"|sa(?:t|turday)?|su(?:n|nday)?)s?\b"
)
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_DATE = (
    r"(?:\d{4}[-/]\d\d?[-/]\d\d?|\d\d?[/.]\d\d?[/.]\d{4}"
    rf"|\d\d? {_MONTH} \d{{4}}|{_MONTH} \d\d?,? \d{{4}})(?!\d)"
)
_CLOCK = r"(?:\d{4}|\d\d?(?:[:.h]\d\d(?::00)?|h)?)(?!\d)(?:\s*[ap]m\b)?"
_WORDS = {
    "stretch": rf"({_DATE}|{_DAY})[t\s]\s*({_CLOCK}){_TO}({_DATE}|{_DAY})[t\s]\s*({_CLOCK})",
    "dates": rf"({_DATE})(?:{_TO}({_DATE}))?",
    "always": r"24\s*[/x]\s*7\b|always\b",
    "times": rf"({_CLOCK}){_TO}({_CLOCK})",
    "all day": r"24\s*h(?:ours|rs)?\b|all day\b",
    "named days": r"daily\b|every ?day\b|weekdays?\b|weekends?\b",
    "days": rf"({_DAY})\.?(?:{_TO}({_DAY})\.?)?",
    "closed": r"(?:closed|off|except|excluding|not|holidays?|lunch(?: break)?|breaks?)\b",
    "comma": r",",
    "filler": r"[\s:&+/()]+|(?:and|from|on|open|for|with|plus)\b",
}
_PATTERNS = {kind: re.compile(pattern) for kind, pattern in _WORDS.items()}


@dataclass(frozen=True)
class Word:
    """`kind` is days, dates, times, closed or comma."""

    kind: str
    spelling: str
    days: tuple[int, ...] = ()  # weekdays, or the ordinals of dates
    times: Period = (0, DAY)


def words(clause: str, order: str | None) -> Iterator[Word]:
    """A ValueError names what cannot be read."""
    clause = re.sub(r"[\N{EN DASH}\N{EM DASH}\N{MINUS SIGN}]", "-", clause.lower()).rstrip(". ")
    order, at = date_order(re.findall(_DATE, clause), order), 0
    while at < len(clause):
        matches = ((kind, pattern.match(clause, at)) for kind, pattern in _PATTERNS.items())
        kind, match = next(((k, m) for k, m in matches if m), ("", None))
        if match is None:
            raise ValueError(
                f"cannot be read from '{printable(clause[at:], 25)}' on; write hours as in "
                "Mon-Fri 08:00-12:00, 12:30-16:30; closed 2025-12-24"
            )
        yield from _meaning(kind, match, order)
        at = match.end()


def _meaning(kind: str, match: re.Match[str], order: str | None) -> Iterator[Word]:
    said = match[0]
    if kind == "stretch":
        dated = [not re.fullmatch(_DAY, day) for day in (match[1], match[3])]
        if dated[0] != dated[1]:
            raise ValueError(f"mixes a date and a weekday in '{said}'")
        first, last = (_date(d, order) if dated[0] else _weekday(d) for d in (match[1], match[3]))
        opens = _clock(match[2])
        length = (last - first) * DAY + _clock(match[4]) - opens
        length = length if dated[0] else length % WEEK or WEEK
        _require_rising(said, (length - 1) // DAY)
        yield Word("dates" if dated[0] else "days", said, (first,))
        yield Word("times", said, times=(opens, opens + length))
    elif kind == "dates":
        first, last = _date(match[1], order), _date(match[2] or match[1], order)
        _require_rising(said, last - first)
        yield Word(kind, said, tuple(range(first, last + 1)))
    elif kind == "days":
        first, last = _weekday(match[1]), _weekday(match[2] or match[1])
        yield Word(kind, said, tuple((first + k) % 7 for k in range((last - first) % 7 + 1)))
    elif kind == "named days":
        days = range(5) if "weekday" in said else range(5, 7) if "weekend" in said else range(7)
        yield Word("days", said, tuple(days))
    elif kind == "always":
        yield from (Word("days", said, tuple(range(7))), Word("times", said))
    elif kind == "all day":
        yield Word("times", said)
    elif kind == "times":
        yield Word(kind, said, times=_shift(match[1], match[2]))
    elif kind != "filler":
        yield Word(kind, said)


def _require_rising(said: str, days: int) -> None:
    if not 0 <= days <= _LONGEST_RANGE:
        raise ValueError(f"has '{said}', which must end after it begins, and within ten years")


def _weekday(word: str) -> int:
    return next(number for number, name in enumerate(WEEKDAYS) if name.startswith(word[:2]))


def _date(word: str, order: str | None) -> int:
    try:
        return parse_date(word, order).toordinal()
    except ValueError as error:
        raise ValueError(f"has '{word}', which {error}") from None


def _clock(word: str) -> int:
    parts = re.fullmatch(r"(\d\d?)[:.h]?(\d\d)?(?::00)?\s*([ap]m)?", word)
    assert parts is not None
    hour, minute, half = int(parts[1]), int(parts[2] or 0), parts[3]
    if minute > 59 or 60 * hour + minute > 24 * 60 or (half and hour > 12):
        raise ValueError(f"has '{word}', which is no time of day")
    if half:
        hour = hour % 12 + (12 if half == "pm" else 0)
    return 3600 * hour + 60 * minute


def may_be_afternoon(word: str) -> bool:
    """As the 5 of 9-5 is. 05:00 and 5am are not."""
    return bool(re.match(r"([1-9]|1[01])(?!\d)(?![:.h\d\s]*[ap]m)", word))


def _shift(first: str, last: str) -> Period:
    """One that ends no later than it begins runs across midnight."""
    opens, closes = _clock(first), _clock(last)
    nine_to_five = may_be_afternoon(last) and closes <= opens < 13 * 3600
    one_to_five = last.endswith("pm") and may_be_afternoon(first) and opens + DAY // 2 < closes
    if nine_to_five or one_to_five:
        raise ValueError(f"has '{first}-{last}', which could be am or pm; write as in 09:00-17:00")
    return opens, closes if closes > opens else closes + DAY
