"""Files appear whole or not at all."""

import os
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from rejsched.problems import InputError
from rejsched.problems.errors import printable

PathLike = str | os.PathLike[str]


def require_writable(
    path: PathLike, suffixes: Iterable[str], inputs: Iterable[PathLike | None] = ()
) -> str:
    """Refuse a hopeless target before any work is done for it. Returns its suffix."""
    target, name = Path(path), printable(os.fspath(path), 300)
    if target.suffix.lower() not in suffixes:
        raise InputError(f"{name}: the name must end in {' or '.join(suffixes)}")
    if os.path.isdir(target) or not _has_room(target):
        raise InputError(f"{name}: it is a folder, or its folder is missing or not writable")
    if os.path.exists(target) and any(_is_same(target, source) for source in inputs if source):
        raise InputError(f"{name}: that is the input file; choose another name")
    try:
        _refuse_read_only(path)
        if target.is_file():
            target.open("ab").close()  # Windows refuses this while Excel has the file open.
    except OSError as error:
        raise _failure(path, error) from None
    return target.suffix.lower()


def _has_room(target: Path) -> bool:
    """We make a draft to find out, since on Windows `os.access` allows every folder."""
    try:
        draft = _draft(target)
        draft.touch()
        draft.unlink()
    except OSError:
        return False
    return True


def _draft(path: PathLike) -> Path:
    return Path(os.path.realpath(path)).with_name(f".{uuid.uuid4().hex}{Path(path).suffix.lower()}")


def _failure(path: PathLike, error: OSError) -> InputError:
    held = isinstance(error, PermissionError) and os.path.isfile(path)
    advice = "; if another program has it open, close it there" if held else ""
    return InputError(f"{printable(os.fspath(path), 300)}: {error.strerror}{advice}")


def _refuse_read_only(path: PathLike) -> None:
    """Renaming over a file needs no right to it, and root has every right: so ask its mode too."""
    target = Path(path)
    if target.exists() and not (os.access(target, os.W_OK) and target.stat().st_mode & 0o222):
        raise InputError(
            f"{printable(os.fspath(path), 300)}: the file is read-only; "
            "make it writable, or choose another name"
        )


def _is_same(target: Path, source: PathLike) -> bool:
    try:
        return os.path.samestat(target.stat(), os.stat(0 if str(source) == "-" else source))
    except OSError:
        return False


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Yield a name to write to, and move that file to `path` if all goes well."""
    _refuse_read_only(path)
    target, draft = Path(os.path.realpath(path)), _draft(path)
    try:
        yield draft
        if target.exists():
            draft.chmod(target.stat().st_mode)
        draft.replace(target)
    except OSError as error:
        raise _failure(path, error) from None
    finally:
        draft.unlink(missing_ok=True)


def write_text(path: PathLike, content: str) -> None:
    with replacing(path) as draft:
        draft.write_text(content, encoding="utf-8", errors="backslashreplace", newline="")
