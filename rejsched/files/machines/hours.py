"""Working hours as people write them, such as "Mon-Fri 08:00-16:30; closed 2025-12-24"."""

import datetime as dt
import re
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any

from rejsched.files.machines.hour_words import Word, may_be_afternoon, words
from rejsched.files.machines.timetable import DAY, Period, Timetable, without

_NUMBER = r"\d+/\d+|\d+(?:\.\d+)?"
_PERIOD = re.compile(rf"({_NUMBER})\s*(?:-|\N{{EN DASH}}|\.\.|to)\s*({_NUMBER}|inf)")
_PAIR = re.compile(rf"[(\[]\s*({_NUMBER})\s*,\s*({_NUMBER}|inf)\s*[)\]]")
_MILITARY = re.compile(r"0\d{3}")  # 0800 is a time of day
_DOTTED = re.compile(r"(?:[01]?\d|2[0-4])(?:\.[0-5]\d)?")  # and so is 8.30
_LONGEST_BREAK = 2 * 3600  # within a night shift; after a longer one, another shift begins
_LEADING = ("except", "excluding", "not")  # the words for "closed" that never follow their days
_CLAUSE_END = r"[;|\n]"
_EVERY_DAY = tuple(range(7))


@dataclass
class _Rule:
    """Some days, and their times. No days means all, and no times the whole day."""

    closed: bool = False
    days: list[Word] = field(default_factory=list)
    times: list[Word] = field(default_factory=list)
    times_first: bool = False
    after_closed: bool = False  # whether it could be meant as one more item of a list of closures

    def named(self, kind: str) -> list[int]:
        return [day for word in self.days if word.kind == kind for day in word.days]

    @property
    def periods(self) -> list[Period]:
        """In 22:00-02:00, 02:30-06:00 both ranges are in the same night."""
        periods: list[Period] = []
        for opens, closes in (word.times for word in self.times):
            pause = opens + DAY - periods[-1][1] if periods else -1
            same_night = 0 <= pause <= _LONGEST_BREAK and closes < DAY // 2 and not self.closed
            periods.append((opens + DAY, closes + DAY) if same_night else (opens, closes))
        return periods or [(0, DAY)]


def plain_periods(written: str) -> list[tuple[Any, Any]] | None:
    """From bare numbers, such as "0-480, 600-900". None if the hours name days or clock times."""
    written = written.lower()
    if written.strip() in ("closed", "never", "off"):
        return []
    for pattern in (_PERIOD, _PAIR):
        periods = pattern.findall(written)
        if periods and re.fullmatch(r"([\s,;&\[\]]|and)*", pattern.sub("", written)):
            ends = [end for period in periods for end in period]
            dotted = "." in "".join(ends) and all(map(_DOTTED.fullmatch, ends))
            if dotted and pattern is _PERIOD and not ends[0].startswith("0.") and ends[0] != "0":
                return None
            return None if any(_MILITARY.fullmatch(opens) for opens, _ in periods) else periods
    return None


def only_closes(written: str, order: str | None) -> bool:
    """Whether it names holidays or breaks, but no time when the machine is open."""
    return all(rule.closed for clause in _clauses(written, order) for rule in clause)


def parse_hours(written: str, order: str | None, closures: str = "") -> Timetable:
    """All that `closures` names is closed. A ValueError completes a sentence about the hours."""
    clauses = _clauses(written, order)
    for closure in filter(str.strip, re.split(_CLAUSE_END, closures)):
        (rules,) = _clauses(f"closed {closure}", order)
        clauses.append([replace(rule, closed=True) for rule in rules])
    if not any(clauses):
        raise ValueError("names no day or time")
    if all(rule.closed for clause in clauses for rule in clause):
        clauses.insert(0, [_Rule(times=[Word("times", "")])])
    timetable, shifts = Timetable(), list[tuple[_Rule, list[Period]]]()
    for clause in clauses:
        first = len(shifts)
        for rule in clause:
            if not rule.closed:
                shifts.append((rule, rule.periods))
            elif not rule.days:  # a break, in the shifts of its clause or else in all
                for _, periods in shifts[first:] or shifts:
                    periods[:] = _without_breaks(periods, rule)
                if not shifts:
                    raise ValueError("has a break before the hours that it interrupts")
    for rule, periods in shifts:
        if rule.named("dates") and not rule.times:
            raise ValueError(f"has '{rule.days[-1].spelling}' alone; add 'closed', or its times")
        if rule.named("dates") and rule.after_closed:
            raise ValueError(
                f"does not say whether '{rule.days[0].spelling}' is open or closed at its times; "
                "put '; closed' before it, or '; open'"
            )
        for day in set(rule.named("days")) if rule.days else _EVERY_DAY:
            timetable.weekly.setdefault(day, []).extend(periods)
        for day in set(rule.named("dates")):
            timetable.dated.setdefault(day, []).extend(periods)
    for rule in (rule for clause in clauses for rule in clause if rule.closed):
        for day in rule.named("days"):
            regular = timetable.weekly.get(day, [])
            timetable.weekly[day] = _without_breaks(regular, rule) if rule.times else []
        for day in rule.named("dates"):
            timetable.closed += [(day * DAY + a, day * DAY + b) for a, b in rule.periods]
    if where := timetable.overlap():
        raise ValueError(f"has hours that overlap {where}")
    return timetable


def _without_breaks(shifts: list[Period], rule: _Rule) -> list[Period]:
    """A night shift's break may fall on the next day."""
    return list(without(shifts, [(a + d, b + d) for a, b in rule.periods for d in (0, DAY)]))


def _clauses(written: str, order: str | None) -> list[list[_Rule]]:
    return [_rules(_undoubled(list(words(c, order)))) for c in re.split(_CLAUSE_END, written)]


def _undoubled(clause: list[Word]) -> list[Word]:
    """Without the weekday that only repeats its date, as in Fri 2025-12-26 or Fri, 26 Dec 2025."""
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


def _rules(clause: list[Word]) -> list[_Rule]:
    rules = [_Rule()]
    for place, word in enumerate(clause):
        rule, after = rules[-1], clause[place + 1].kind if place + 1 < len(clause) else "comma"
        before = clause[place - 1].kind if place else "comma"
        if word.kind == "times":
            if rule.times_first and rule.days:
                rules.append(rule := _Rule())
            _refuse_afternoon(rule, word)
            rule.times_first |= not (rule.days or rule.closed)
            rule.times.append(word)
        elif word.kind in ("days", "dates"):
            new = rule.times and not rule.times_first and (rule.days or before == "comma")
            if new or (rule.closed and before == "comma" and after == "times"):
                rules.append(rule := _Rule(after_closed=rule.closed and bool(rule.days)))
            rule.days.append(word)
        elif word.kind == "closed":
            follows = word.spelling not in _LEADING and before != "comma"
            if follows and after == "comma" and before == "times":
                rules += [_Rule(True, [], [rule.times.pop()]), _Rule()]
                if not rule.times:  # as in Fri 12:00-16:00 closed
                    rule.closed, rule.times = True, rules.pop(-2).times
            elif follows and after == "comma" and rule.days and not rule.times:
                rule.closed = True
                rules.append(_Rule())
            elif (
                follows
                and after == "times"
                and rule.days
                and not rule.times
                and word.spelling in ("closed", "off")
            ):
                rule.closed = True
            elif after == "comma":
                raise ValueError(f"has '{word.spelling}' without its dates, days or times")
            else:
                rules.append(_Rule(closed=True))
    rules = [rule for rule in rules if rule.days or rule.times]
    for first, second in pairwise(rules):
        if not (first.closed or first.times) and second.closed and second.days and second.times:
            raise ValueError("is unclear; write the times first, as in Mon-Fri 8-16 except Wed")
    return rules


def _refuse_afternoon(rule: _Rule, word: Word) -> None:
    """In 8-12, 1-5 the second shift is hardly at night."""
    if rule.times and word.times < rule.times[-1].times and may_be_afternoon(word.spelling):
        raise ValueError(f"has '{word.spelling}', which could be am or pm; write as in 13:00-17:00")
