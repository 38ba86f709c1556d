"""The time zone that dates on both sides of a daylight saving change were written in."""

import datetime as dt
import zoneinfo
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from rejsched.files.jobs import dates

_DAYS_COMPARED = 366  # zones that agree for a year agree for any plan


def changing_zone(start: dt.datetime, cells: Iterable[Any], order: str | None) -> dt.tzinfo | None:
    """A zone in which the start and every date have the offset that they show, if these differ.

    A date that is marked Z or UTC says nothing of the local clock.
    """
    if not isinstance(start.tzinfo, dt.timezone):
        return None
    shown = {(start.date(), start.utcoffset()): start}
    for cell in cells:
        with suppress(ValueError):
            moment = dates.parse_date(cell, order)
            in_utc = moment.tzinfo is dt.UTC and not str(cell).rstrip().endswith("00")
            if moment.tzinfo and not in_utc and abs(moment.year - start.year) <= 1:
                shown[moment.date(), moment.utcoffset()] = moment
    if len({offset for _, offset in shown}) < 2:
        return None
    zones = [
        zone
        for zone in map(zoneinfo.ZoneInfo, sorted(zoneinfo.available_timezones()))
        if all(m.astimezone(zone).utcoffset() == m.utcoffset() for m in shown.values())
    ]
    days = [start + dt.timedelta(days=day) for day in range(_DAYS_COMPARED)]
    rules = {zone: tuple(day.astimezone(zone).utcoffset() for day in days) for zone in zones}
    votes = Counter(rules.values())
    return max(zones, key=lambda zone: votes[rules[zone]], default=None)
