"""Working hours as people write them, such as "Mon-Fri 08:00-16:30; closed 2025-12-24"."""

import datetime as dt
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

from rejsched.files.dates import date_order, parse_date
from rejsched.files.machines.timetable import DAY, WEEK, Period, Shift
from rejsched.files.roles import WEEKDAYS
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
_CLOCK = r"(?:\d{4}|\d\d?(?:[:.h]\d\d(?::[0-5]\d)?|h)?)(?!\d)(?:\s*[ap]m\b)?"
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
_NUMBER = r"\d+/\d+|\d+(?:\.\d+)?"
_PERIOD = re.compile(rf"({_NUMBER})\s*(?:-|\N{{EN DASH}}|\.\.|to)\s*({_NUMBER}|inf)")
_PAIR = re.compile(rf"[(\[]\s*({_NUMBER})\s*,\s*({_NUMBER}|inf)\s*[)\]]")
_MILITARY = re.compile(r"0\d{3}")  # 0800 is a time of day
_DOTTED = re.compile(r"(?:[01]?\d|2[0-4])(?:\.[0-5]\d)?")  # and so is 8.30
_LONGEST_BREAK = 2 * 3600  # within a night shift; after a longer one, another shift begins
_LEADING = ("except", "excluding", "not")  # the words for "closed" that never follow their days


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
        yield Word(kind, said, times=time_range(match[1], match[2]))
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
    parts = re.fullmatch(r"(\d\d?)[:.h]?(\d\d)?(?::([0-5]\d))?\s*([ap]m)?", word)
    if not parts or not re.fullmatch(_CLOCK, word):
        raise ValueError("is no time of day; write as in 08:30")
    hour, minute, half = int(parts[1]), int(parts[2] or 0), parts[4]
    seconds = 3600 * (hour % 12 + 12 * (half == "pm") if half else hour) + 60 * minute
    if minute > 59 or (seconds := seconds + int(parts[3] or 0)) > DAY or (half and hour > 12):
        raise ValueError(f"has '{word}', which is no time of day")
    return seconds


def weekday_and_time(written: str) -> tuple[int | None, int | None]:
    """Parse "08:00", "Mon 08:00" or "Mon" to a weekday and the seconds since midnight."""
    day = re.match(rf"({_DAY})\.?\s*", written)
    rest = written[day.end() :] if day else written
    return _weekday(day[1]) if day else None, _clock(rest) if rest else None


def may_be_afternoon(word: str) -> bool:
    """The 5 of 9-5 may be in the afternoon, but 05:00 and 5am may not."""
    return bool(re.match(r"([1-9]|1[01])(?!\d)(?![:.h\d\s]*[ap]m)", word))


def time_range(first: str, last: str) -> Period:
    """A range that ends no later than it begins runs across midnight."""
    opens, closes = _clock(first), _clock(last)
    nine_to_five = may_be_afternoon(last) and closes <= opens < 13 * 3600
    one_to_five = last.endswith("pm") and may_be_afternoon(first) and opens + DAY // 2 < closes
    if nine_to_five or one_to_five:
        raise ValueError(f"has '{first}-{last}', which could be am or pm; write as in 09:00-17:00")
    return opens, closes if closes > opens else closes + DAY


@dataclass
class _Phrase:
    """Some days and their times. Without days it means all, and without times the whole day."""

    closed: bool = False
    days: list[Word] = field(default_factory=list)
    times: list[Word] = field(default_factory=list)
    times_first: bool = False
    after_closed: bool = False  # Whether it could be meant as one more item in a list of closures.

    def shift(self) -> Shift:
        """In 22:00-02:00, 02:30-06:00 both ranges are in the same night."""
        periods: list[Period] = []
        for opens, closes in (word.times for word in self.times):
            pause = opens + DAY - periods[-1][1] if periods else -1
            same_night = 0 <= pause <= _LONGEST_BREAK and closes < DAY // 2 and not self.closed
            periods.append((opens + DAY, closes + DAY) if same_night else (opens, closes))
        weekdays, dates = (
            frozenset(day for word in self.days if word.kind == kind for day in word.days)
            for kind in ("days", "dates")
        )
        return Shift(weekdays, dates, periods or None, self.closed)


def plain_periods(written: str) -> list[tuple[str, str]] | None:
    """Parse bare numbers, such as "0-480, 600-900". Return None for days or times of day."""
    written = written.lower()
    if written.strip() in ("closed", "never", "off"):
        return []
    for pattern in (_PERIOD, _PAIR):
        periods = pattern.findall(written)
        if periods and re.fullmatch(r"([\s,;&\[\]]|and)*", pattern.sub("", written)):
            return periods if pattern is _PAIR or are_plain(periods) else None
    return None


def are_plain(periods: Sequence[tuple[str, str]]) -> bool:
    """Return whether these are bare numbers, and not times of day such as 8.30 or 0800."""
    ends = [end for period in periods for end in period]
    if not ends or not all(re.fullmatch(f"{_NUMBER}|inf", end) for end in ends):
        return False
    dotted = "." in "".join(ends) and all(map(_DOTTED.fullmatch, ends))
    from_zero = ends[0].partition(".")[0] == "0"
    return (from_zero or not dotted) and not any(map(_MILITARY.fullmatch, ends[::2]))


def parse_hours(
    written: str, order: str | None, *, closed: bool = False, bare_dates: bool = False
) -> list[Shift]:
    """A ValueError completes a sentence about the text. With `closed`, all that it names is closed.

    A date without times could be open or closed, so it is refused unless `bare_dates` is set.
    """
    shifts: list[Shift] = []
    for clause in filter(str.strip, re.split(r"[;|\n]", written)):
        first, said = len(shifts), _undoubled(list(words(clause, order)))
        for phrase in _phrases([Word("closed", "closed")] * closed + said):
            shift = replace(phrase.shift(), closed=closed or phrase.closed)
            if shift.closed and not phrase.days and not all(s.closed for s in shifts[first:]):
                # A break interrupts only the shifts of its own clause, if there are any.
                shifts[first:] = [s.without_breaks(shift.times) for s in shifts[first:]]
                continue
            if shift.dates and not (shift.closed or phrase.times or bare_dates):
                raise ValueError(
                    f"has '{phrase.days[-1].spelling}' alone; add 'closed', or its times"
                )
            if shift.dates and not shift.closed and phrase.after_closed:
                raise ValueError(
                    f"does not say whether '{phrase.days[0].spelling}' is open or closed at its "
                    "times; put '; closed' before it, or '; open'"
                )
            shifts.append(shift)
    if not shifts:
        raise ValueError("names no day or time")
    return shifts


def _undoubled(clause: list[Word]) -> list[Word]:
    """Drop a weekday that only repeats its date, as in Fri 2025-12-26 or Fri, 26 Dec 2025."""
    kept: list[Word] = []
    for word in clause:
        place = len(kept) - 1 - bool(kept and kept[-1].kind == "comma")
        if word.kind == "dates" and place >= 0 and kept[place].kind == "days":
            if kept[place].days == (dt.date.fromordinal(word.days[0]).weekday(),):
                del kept[place:]
            elif place == len(kept) - 1:
                raise ValueError(
                    f"has '{kept[place].spelling}' before '{word.spelling}', which is not its "
                    "weekday; if both are meant, put a comma between them"
                )
        kept.append(word)
    return kept


def _phrases(clause: list[Word]) -> list[_Phrase]:
    phrases = [_Phrase()]
    for place, word in enumerate(clause):
        phrase, after = phrases[-1], clause[place + 1].kind if place + 1 < len(clause) else "comma"
        before = clause[place - 1].kind if place else "comma"
        if word.kind == "times":
            if phrase.times_first and phrase.days:
                phrases.append(phrase := _Phrase())
            _refuse_afternoon(phrase, word)
            phrase.times_first |= not (phrase.days or phrase.closed)
            phrase.times.append(word)
        elif word.kind in ("days", "dates"):
            new = phrase.times and not phrase.times_first and (phrase.days or before == "comma")
            if new or (phrase.closed and before == "comma" and after == "times"):
                phrases.append(phrase := _Phrase(after_closed=phrase.closed and bool(phrase.days)))
            phrase.days.append(word)
        elif word.kind == "closed":
            follows = word.spelling not in _LEADING and before != "comma"
            if follows and after == "comma" and before == "times":
                phrases += [_Phrase(True, [], [phrase.times.pop()]), _Phrase()]
                if not phrase.times:  # as in Fri 12:00-16:00 closed
                    phrase.closed, phrase.times = True, phrases.pop(-2).times
            elif follows and after == "comma" and phrase.days and not phrase.times:
                phrase.closed = True
                phrases.append(_Phrase())
            elif (
                follows
                and after == "times"
                and phrase.days
                and not phrase.times
                and word.spelling in ("closed", "off")
            ):
                phrase.closed = True
            elif after == "comma":
                raise ValueError(f"has '{word.spelling}' without its dates, days or times")
            else:
                phrases.append(_Phrase(closed=True))
    phrases = [phrase for phrase in phrases if phrase.days or phrase.times]
    for first, second in pairwise(phrases):
        if not (first.closed or first.times) and second.closed and second.days and second.times:
            raise ValueError("is unclear; write the times first, as in Mon-Fri 8-16 except Wed")
    return phrases


def _refuse_afternoon(phrase: _Phrase, word: Word) -> None:
    """In 8-12, 1-5 the second shift is hardly at night."""
    if phrase.times and word.times < phrase.times[-1].times and may_be_afternoon(word.spelling):
        raise ValueError(f"has '{word.spelling}', which could be am or pm; write as in 13:00-17:00")
