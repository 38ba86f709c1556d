import errno
import io
import os
from pathlib import Path

import pytest

from rejsched.runtime import compiler, kernel_cache, machine_code


@pytest.fixture
def folders(tmp_path, monkeypatch):
    """The first two folders that the cache tries. The first has the longer path."""
    first, second = tmp_path / ("long" * 10), tmp_path / "home"
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(first))
    monkeypatch.setenv("XDG_CACHE_HOME", str(second))
    return first / "rejsched", second / "rejsched"


def refuse(monkeypatch, error):
    """Opening a file raises `error(path)`, unless that is None."""
    for module in (io, os):

        def guarded(path, *rest, real=module.open, **options):
            if isinstance(path, str | Path) and (refusal := error(Path(path))):
                raise refusal
            return real(path, *rest, **options)

        monkeypatch.setattr(module, "open", guarded)


def test_a_folder_that_refuses_a_file_is_asked_only_once(folders, monkeypatch):
    """Windows refuses the file, although `os.access` allows it."""
    asked = []

    def denied(path):
        if path.is_relative_to(folders[0]):
            asked.append(path)
            return PermissionError(errno.EACCES, "Access is denied")
        return None

    refuse(monkeypatch, denied)
    monkeypatch.setattr("tempfile.TemporaryFile", None)  # on Windows, it would go on asking
    assert kernel_cache.entry(Path("module.py"), "name").target == folders[1] / "name"
    assert len(asked) == 1 and not list(folders[1].iterdir())


@pytest.mark.parametrize("room", [20, 35, 36, 60])
def test_the_folder_that_is_chosen_has_room_for_the_names(folders, monkeypatch, room):
    limit = len(str(folders[0] / ("x" * room)))
    too_long = OSError(errno.ENAMETOOLONG, "File name too long")
    machine_code.fingerprint(module := max(compiler.KERNEL_MODULES, key=len))
    refuse(monkeypatch, lambda path: too_long if len(str(path)) > limit else None)
    entry = compiler._Wanted(module).entry
    assert entry.target.parent == folders[0 if room >= 36 else 1]
    kernel_cache.write(entry.target, b"code")
    assert entry.find() == (entry.target, b"code")
