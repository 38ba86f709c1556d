"""A TOML file of options, named as on the command line: late-cost = "10/h"."""

import datetime as dt
import logging
import os
import tomllib
from typing import Any

from rejsched.files.formats.sources import decode, read_bytes
from rejsched.files.headers import role_choices
from rejsched.problems import InputError
from rejsched.problems.errors import printable

logger = logging.getLogger("rejsched")

_OUTPUTS = ("out", "plot")
_FILES = ("machines", "setups", "calendar", "closed")
_TABLES = {"column": "columns", "machine_column": "machine_columns"}  # a setting -> its argument


def load_settings(path: Any) -> dict[str, Any]:
    """By the options' names with underscores. Decimals and dates stay text, so they stay exact."""
    name, content = read_bytes(path)
    try:
        found = tomllib.loads(decode(name, content)[0], parse_float=lambda s: s.replace("_", ""))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(
            f"{name}: it is not TOML: {printable(error, 150)}. Text needs quotes, as in "
            'hours = "Mon-Fri 08:00-16:00"'
        ) from None
    return option_names(found)


def with_settings(options: dict[str, Any], path: Any) -> dict[str, Any]:
    """The arguments of `read`, with the file's values for those that were not given."""
    options, others = dict(options), []
    for key, value in load_settings(path).items():
        name = _TABLES.get(key, key)
        if name in _TABLES.values():
            items = [value] if isinstance(value, str) else value
            if isinstance(items, list):
                pairs = (str(item).partition("=") for item in items)
                items = {role.strip(): header for role, _, header in pairs}
            options[name] = role_choices(items) | role_choices(options[name])
        elif name not in options or name in ("source", "settings"):
            others.append(key.replace("_", "-"))
        elif options[name] is None or options[name] is False:
            counted = name == "machines" and str(value).isdecimal()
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


def located(option: str, value: Any, settings_path: Any) -> Any:
    """An input file is looked for beside the settings first, so that they work from any folder."""
    if not isinstance(value, str) or not value or option in _OUTPUTS:
        return value
    beside = os.path.join(os.path.dirname(settings_path), value)
    return beside if os.path.exists(beside) else value
