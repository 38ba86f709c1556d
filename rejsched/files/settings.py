"""A TOML file of options, named as on the command line: late-cost = "10/h"."""

import datetime as dt
import os
import tomllib
from typing import Any

from rejsched.files.formats.sources import decode, read_bytes
from rejsched.problems import InputError
from rejsched.problems.errors import printable

_OUTPUTS = ("out", "plot")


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
