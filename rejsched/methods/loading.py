"""Users' own code, named on the command line or in a study as FILE.py:NAME or MODULE:NAME."""

import hashlib
import logging
import os
import sys
import traceback
import types
from importlib import import_module
from pathlib import Path
from typing import Any

from rejsched.problems import InputError
from rejsched.problems.errors import printable

_PREFIX = "_rejsched_"  # Modules loaded from users' files get names with this prefix.


def resolve(name: str, folder: Path = Path()) -> Any:
    """Load the object that FILE.py:NAME or MODULE:NAME names. Other names come back unchanged."""
    source, colon, attribute = name.rpartition(":")
    if not colon:
        return name
    try:
        path = folder / source
        if (home := str(path.parent.resolve())) not in sys.path:
            sys.path.append(home)  # also lets a file import its neighbours
        return getattr(_run(path) if source.endswith(".py") else import_module(source), attribute)
    except Exception as error:
        raise InputError(
            f"{printable(name, 200)} cannot be loaded: "
            f"{type(error).__name__}: {printable(error, 200)}"
        ) from None


def is_own_code(name: str) -> bool:
    """Whether `resolve` would run code for this name."""
    return ":" in name


def announce(name: str, named_in: str, folder: Path = Path()) -> None:
    """Warn that the file `named_in` makes us run a user's code, since whoever passed that file may
    not have read it.
    """
    if is_own_code(name):
        source = name.rpartition(":")[0]
        code = os.path.abspath(folder / source) if source.endswith(".py") else f"module {source}"
        logging.getLogger("rejsched").warning(
            "running the code in %s, as %s asks", printable(code, 300), printable(named_in, 300)
        )


def fault_in_own_code(error: Exception) -> str | None:
    """Describe the error with its file and line in the user's code.

    Returns None if the traceback does not pass through a user's file.
    """
    for frame, line in reversed(list(traceback.walk_tb(error.__traceback__))):
        if frame.f_globals.get("__name__", "").startswith(_PREFIX):
            place = f"{printable(frame.f_code.co_filename, 300)}, line {line}"
            return f"{place}: {type(error).__name__}: {printable(error, 300)}"
    return None


def _run(path: Path) -> types.ModuleType:
    import cloudpickle

    code = path.read_bytes()
    name = f"{_PREFIX}{hashlib.sha256(bytes(path.resolve()) + code).hexdigest()[:12]}"
    if name not in sys.modules:
        module = types.ModuleType(name)
        module.__file__ = str(path.resolve())
        sys.modules[name] = module
        try:
            exec(compile(code, module.__file__, "exec"), vars(module))
        except BaseException:
            del sys.modules[name]
            raise
        cloudpickle.register_pickle_by_value(module)  # workers cannot import it by this name
    return sys.modules[name]
