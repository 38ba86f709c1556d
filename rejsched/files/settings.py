"""A TOML file of options, named as on the command line: late-cost = "10/h"."""

import datetime as dt
import logging
import os
import re
import tomllib
from collections.abc import Callable
from typing import Any

from rejsched.files.formats.sources import decode, read_bytes
from rejsched.files.options import role_choices
from rejsched.problems import InputError
from rejsched.problems.errors import MAX_DIGITS, printable

logger = logging.getLogger("rejsched")

_OUTPUTS = ("out", "plot")
_FILES = ("machines", "setups", "calendar", "closed", "lookup")

_DEEPEST = 50  # tables and lists within each other; no setting needs more than a few
_LARGEST = 10**400  # far beyond any setting, and still short enough for Python to print
_TOO_DEEP = "its keys, tables or lists are nested too deeply"
_TOO_LONG = "a number has too many digits"
# The parser's time and memory grow with the square of a dotted key's length, so we look first.
_DEEP_KEY = re.compile(
    rf"""(?:\.[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+){{{_DEEPEST}}}"""
)


def read_toml(
    path: str | os.PathLike[str], parse_float: Callable[[str], Any] = float
) -> tuple[str, dict[str, Any]]:
    """The name to use in messages, and the file's table, whose values are all safe to print."""
    name, content = read_bytes(path)
    text = decode(name, content)[0]
    try:
        if _DEEP_KEY.search(text):
            raise RecursionError
        table = tomllib.loads(text, parse_float=parse_float)
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"{name}: it is not TOML: {printable(error, 150)}. Text needs quotes, as in "
            'hours = "Mon-Fri 08:00-16:00"'
        ) from None
    except RecursionError:
        raise InputError(f"{name}: {_TOO_DEEP}") from None
    except ValueError:  # Python refuses to read a whole number with thousands of digits.
        raise InputError(f"{name}: {_TOO_LONG}") from None
    _require_plain(table, name, _DEEPEST)
    return name, table


def _require_plain(value: object, name: str, depth: int) -> None:
    if depth < 0:
        raise InputError(f"{name}: {_TOO_DEEP}")
    if isinstance(value, int) and abs(value) >= _LARGEST:
        raise InputError(f"{name}: {_TOO_LONG}")
    if isinstance(value, str) and "\0" in value:
        raise InputError(f"{name}: '{printable(value)}' holds a NUL character")
    if isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            _require_plain(item, name, depth - 1)


def load_settings(path: str | os.PathLike[str]) -> dict[str, Any]:
    """By the options' names with underscores. Decimals and dates stay text, so they stay exact."""
    return option_names(read_toml(path, lambda number: number.replace("_", ""))[1])


def with_settings(options: dict[str, Any], path: str | os.PathLike[str]) -> dict[str, Any]:
    """The arguments of `read`, with the file's values for those that were not given."""
    options, others = dict(options), []
    for key, value in load_settings(path).items():
        name = f"{key}s" if key.endswith("column") else key
        if name.endswith("columns") and name in options:
            items = [value] if isinstance(value, str) else value
            if isinstance(items, list):
                pairs = (str(item).partition("=") for item in items)
                items = {role.strip(): header for role, _, header in pairs}
            options[name] = role_choices(items) | role_choices(options[name])
        elif name not in options or name in ("source", "settings"):
            others.append(key.replace("_", "-"))
        elif options[name] is None or options[name] is False:
            counted = name == "machines" and str(value).isdecimal() and len(str(value)) < MAX_DIGITS
            value = int(value) if counted else value
            options[name] = located(name, value, path) if name in _FILES else value
    if others:
        logger.warning("%s: not used in reading: %s", path, printable(", ".join(others), 150))
    return options


def option_names(settings: dict[str, Any]) -> dict[str, Any]:
    return {
        key.lstrip("-").replace("-", "_"): str(v) if isinstance(v, dt.date | dt.time) else v
        for key, v in settings.items()
    }


def located(option: str, value: Any, settings_path: str | os.PathLike[str]) -> Any:
    """An input file is looked for beside the settings first, so that they work from any folder."""
    if not isinstance(value, str) or not value or option in _OUTPUTS:
        return value
    beside = os.path.join(os.path.dirname(settings_path), value)
    return beside if os.path.exists(beside) else value
