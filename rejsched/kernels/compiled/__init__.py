"""The inner loops that numba compiles. Call `ensure_ready` before importing a module from here.

numba takes half a second to load, so this is put off until the cheap steps have failed. Compiling
takes longer, and cannot be interrupted. So it happens once, in a process of its own that fills
numba's cache, and a solve waits for it no longer than its time limit.
"""

import logging
import subprocess
import sys
import time
from functools import cache
from importlib import import_module

from rejsched.runtime.clock import Clock

logger = logging.getLogger("rejsched")

COMPILING = "compiling the solver's inner loops; this happens once, and takes about 20 s"

_MODULES = ("pricing", "simplex", "ruin_and_recreate", "repacking")
_CHILD = (
    f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import load; load(compiling=True)"
)
_POLL = 0.02  # seconds

_loaded = False


def load(*, compiling: bool) -> bool:
    """Whether every kernel is ready. Unless `compiling`, only the cache may supply them."""
    global _loaded
    if not _loaded:
        for name in _MODULES:
            import_module(f"{__name__}.{name}")
        _loaded = import_module(f"{__name__}.jit").load_kernels(compiling)
    return _loaded


@cache
def _compiler() -> "subprocess.Popen[bytes]":
    """It is left to finish if the solve ends first, or short limits would never get the kernels."""
    logger.warning(COMPILING)
    quiet = subprocess.DEVNULL
    command = [sys.executable, "-c", _CHILD, *map(str, sys.path)]
    return subprocess.Popen(
        command, stdin=quiet, stdout=quiet, stderr=quiet, start_new_session=True
    )


def is_pending() -> bool:
    """Whether the kernels were wanted, and are still being compiled."""
    return not _loaded and bool(_compiler.cache_info().currsize)


def ensure_ready(clock: Clock) -> None:
    """Raises `OutOfTime` if the clock runs out first."""
    clock.check()
    if not is_pending() and load(compiling=False):
        return
    while _compiler().poll() is None:
        clock.check()
        time.sleep(_POLL)
    load(compiling=True)  # from the cache, unless there is nowhere to keep one
