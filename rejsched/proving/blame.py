"""Find the line of the user's own code behind a refusal or an exception."""

import sysconfig
from collections.abc import Sequence
from itertools import takewhile
from os.path import dirname, sep
from pathlib import PurePath
from traceback import FrameSummary, extract_tb

from rejsched.problems.errors import printable
from rejsched.proving.symbols import Refused

_THIS_PACKAGE = dirname(dirname(__file__)) + sep
_PYTHON_ITSELF = (sysconfig.get_path("stdlib") + sep, "<frozen")
_INSTALL_FOLDERS = {"site-packages", "dist-packages"}
_CYTHON = (".pyx", ".pxi", ".pxd", ".pxi.in")  # compiled code, whose paths are relative
_ARRAY_LIBRARIES = ("pandas", "numpy")


def users_line(error: BaseException) -> str | None:
    """The innermost line of the user's own code that was running."""
    frames = _frames(error)
    own = [frame for frame in frames if not _in_library(frame.filename)]
    if not (found := own[-1:] or frames[:1]):  # the function itself may be installed
        return None
    text = f" (`{printable(found[0].line, 100)}`)" if found[0].line else ""
    return f"{printable(found[0].filename, 300)}, line {found[0].lineno}{text}"


def array_library(error: BaseException) -> str | None:
    """Which of pandas and numpy the user's line called, if either."""
    files = takewhile(_in_library, (frame.filename for frame in reversed(_frames(error))))
    folders = (folder for file in reversed(list(files)) for folder in PurePath(file).parts)
    return next((folder for folder in folders if folder in _ARRAY_LIBRARIES), None)


def _frames(error: BaseException) -> Sequence[FrameSummary]:
    """Return the error's stack frames outside this package, outermost first.

    A refusal carries its own stack, because its traceback ends wherever a library caught it.
    """
    frames = error.stack if isinstance(error, Refused) else extract_tb(error.__traceback__)
    return [frame for frame in frames if not frame.filename.startswith(_THIS_PACKAGE)]


def _in_library(file: str) -> bool:
    installed = not _INSTALL_FOLDERS.isdisjoint(PurePath(file).parts)
    return installed or file.startswith(_PYTHON_ITSELF) or file.endswith(_CYTHON)
