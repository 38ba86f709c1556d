"""Test timings as pytest-split and Knapsack keep them: a JSON object of names and seconds."""

import re
from typing import Any

from rejsched.files.formats.json_lists import SETTINGS
from rejsched.files.formats.sources import Source
from rejsched.files.roles import JOBS
from rejsched.files.table import InputTable
from rejsched.problems import InputError

_SECONDS = re.compile(r"-?[\d.]+([eE][-+]?\d+)?")


def _pairs(value: Any) -> list[Any]:
    """Early versions of pytest-split wrote a list of pairs."""
    if isinstance(value, dict):
        return list(value.items())
    paired = isinstance(value, list) and all(
        isinstance(pair, list) and len(pair) == 2 and isinstance(pair[0], str) for pair in value
    )
    return value if paired else []


def recognises(source: Source) -> bool:
    """An object whose keys are fields, such as `duration`, is one job or a problem's settings."""
    pairs = _pairs(source.json) if source.is_json else []
    if any(isinstance(value, list | dict) for _, value in pairs):
        return False
    timed = sum(bool(_SECONDS.fullmatch(str(value))) for _, value in pairs)
    fields = sum(name in SETTINGS or JOBS.tier("duration", name) == 0 for name, _ in pairs[:20])
    return 2 * timed >= len(pairs) > 0 and (not fields or len(pairs) > 20)


def read(source: Source) -> InputTable:
    if not (pairs := _pairs(source.json)):
        raise InputError(f'{source.name}: expected names and seconds, as in {{"test_a": 1.5}}')
    columns, rows = list(map(list, zip(*pairs, strict=True))), range(1, len(pairs) + 1)
    return InputTable(
        source.name, ["name", "time (s)"], columns, rows, roles={"id": 0, "duration": 1}
    )
