"""Where machine code is kept between runs: one file for each kernel module and fingerprint."""

import hashlib
import os
import stat
import sys
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

FOLDER_VARIABLE = "NUMBA_CACHE_DIR"
_CHECKSUM_BYTES = hashlib.sha256().digest_size


@dataclass(frozen=True)
class CacheEntry:
    """The files in which a module's machine code may be, and the one to write, if any can be."""

    candidates: tuple[Path, ...]
    target: Path | None

    def find(self) -> tuple[Path, bytes] | None:
        """The first file that is whole, and its code."""
        return next(((path, code) for path in self.candidates if (code := read(path))), None)


def entry(module_file: Path, name: str) -> CacheEntry:
    """Find a module's cache files.

    Read-only folders are searched too, since a container image may hold a warm cache in one.
    """
    candidates = []
    for folder in _folders(module_file):
        candidates.append(folder / name)
        if _is_writable(folder):
            return CacheEntry(tuple(candidates), folder / name)
    return CacheEntry(tuple(candidates), None)


def _folders(module_file: Path) -> Iterator[Path]:
    if chosen := os.environ.get(FOLDER_VARIABLE):
        yield Path(chosen).absolute() / "rejsched"
    else:
        yield module_file.absolute().parent / "__pycache__"
    home = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or "~/.cache"
    if os.path.isabs(home := os.path.expanduser(home)):
        yield Path(home) / "rejsched"
    if private := _private_temporary_folder():
        yield private


def _private_temporary_folder() -> Path | None:
    """Cached code is run, so a folder that another user could have filled is never used."""
    if sys.platform == "win32":
        return None
    with suppress(OSError):
        folder = Path(tempfile.gettempdir()) / f"rejsched-{os.geteuid()}"
        folder.mkdir(mode=0o700, exist_ok=True)
        status = folder.lstat()
        shared = status.st_mode & (stat.S_IRWXG | stat.S_IRWXO)
        if stat.S_ISDIR(status.st_mode) and status.st_uid == os.geteuid() and not shared:
            return folder
    return None


def file_name(module: str, fingerprint: str) -> str:
    """Return the cache file's name.

    It is no longer than the name of the probe file, so it fits in any folder that passed the probe.
    """
    return f"{module.rpartition('.')[2][:10]}-{fingerprint}.nbc"


def _draft(folder: Path) -> Path:
    return folder / f"{uuid.uuid4().hex}.tmp"


def _is_writable(folder: Path) -> bool:
    """Test the folder with one write.

    We avoid `tempfile`, which on Windows retries a refusal two billion times.
    """
    probe = _draft(folder)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        try:
            probe.write_bytes(b"\0")  # a full disk still lets an empty file be made
        finally:
            probe.unlink(missing_ok=True)
    except OSError:
        return False
    return True


def read(path: Path) -> bytes | None:
    """Return the cached code, or None if the file is missing or damaged."""
    try:
        content = path.read_bytes()
    except OSError:
        return None
    checksum, code = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
    return code if hashlib.sha256(code).digest() == checksum else None


def write(path: Path, code: bytes) -> None:
    """Write the code atomically, so that the file appears whole or not at all."""
    draft = _draft(path.parent)
    try:
        draft.write_bytes(hashlib.sha256(code).digest() + code)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


@contextmanager
def claimed(path: Path, *, wait: bool) -> Iterator[bool]:
    """Lock the file against other compilers. Yields False if one has it, and we do not `wait`.

    The lock ends with its process, however that ends. It only saves work, so where the system has
    no locks, every claim succeeds.
    """
    with ExitStack() as stack:
        free = True
        with suppress(ImportError, OSError):
            import fcntl

            lock = stack.enter_context(path.with_suffix(".lock").open("ab"))
            try:
                fcntl.flock(lock, fcntl.LOCK_EX if wait else fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                free = False
        yield free
