"""Make kernels callable: load them from the cache, or wait while child processes compile them.

numba takes half a second to load, so nothing here imports it until a kernel is wanted.
"""

import logging
import os
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from importlib import import_module
from pathlib import Path

from rejsched.runtime import kernel_cache
from rejsched.runtime.clock import Clock
from rejsched.runtime.compile_processes import CacheFiller, Order, UncachedCompiler
from rejsched.runtime.effort import CORES
from rejsched.runtime.worker import is_frozen

KERNEL_MODULES = (
    "rejsched.checker.certificates.label_kernel",
    "rejsched.checker.certificates.ng_kernel",
    "rejsched.checker.certificates.sequence_kernel",
    "rejsched.engine.column_generation.ng_kernel",
    "rejsched.engine.column_generation.path_pricer",
    "rejsched.engine.column_generation.sequence_pricer",
    "rejsched.engine.column_generation.table_pricer",
    "rejsched.engine.local_search.annealing_kernel",
    "rejsched.engine.local_search.bin_exchange_kernel",
    "rejsched.engine.local_search.sequencing_kernel",
    "rejsched.solver.simplex",
)

_POLL = 0.02  # seconds between looks at the compilers
_MOST_PROCESSES = 2  # a solve uses two cores
_CACHE_ATTEMPTS = 2  # one compiler may be killed by chance; after two, the folder is suspect

_LOOPS = "the solver's inner loops"

logger = logging.getLogger("rejsched")


class _Wanted:
    """A kernel module that was asked for and is not loaded yet."""

    def __init__(self, name: str) -> None:
        from rejsched.runtime import machine_code

        file = Path(import_module(name).__file__ or "")
        self.name, self.fingerprint = name, machine_code.fingerprint(name)
        self.size = machine_code.source_size(name)
        self.entry = kernel_cache.entry(file, kernel_cache.file_name(name, self.fingerprint))
        self.attempts = 0
        self.uncached: UncachedCompiler | None = None

    @property
    def cacheable(self) -> bool:
        """A frozen application may lack the sources, whose hash tells outdated code apart."""
        return self.entry.target is not None and self.attempts < _CACHE_ATTEMPTS and not is_frozen()

    @property
    def failure(self) -> str | None:
        """Why no child process could compile it, once that is certain."""
        return self.uncached.failure if self.uncached else None

    def code(self) -> bytes | None:
        if found := self.entry.find():
            return found[1]
        return self.uncached.code if self.uncached else None


_loaded: dict[str, Path | None] = {}  # with the cache file of each, if it has one
_wanted: dict[str, _Wanted] = {}
_processes: list[CacheFiller | UncachedCompiler] = []
_announced: set[str] = set()
_lock = threading.RLock()  # guards the four variables above


def ensure_ready(
    modules: Sequence[str], clock: Clock, meanwhile: Callable[[], None] | None = None
) -> None:
    """Return once the modules' kernels can be called, or raise `OutOfTime`.

    While it waits, it calls `meanwhile` again and again in place of sleeping.
    """
    clock.check()
    if _jit_is_disabled():
        from rejsched.runtime import interpreter

        interpreter.follow(clock)
        _announce(f"NUMBA_DISABLE_JIT is set, so {_LOOPS} run as plain Python, far more slowly")
        return
    while not _advance(modules, may_compile_here=not clock.limited):
        clock.check()
        if meanwhile:
            meanwhile()
        else:
            time.sleep(_POLL)


def note() -> str | None:
    """Return a note on why wanted kernels are missing, for a result cut short by the clock."""
    with _lock:
        missing = [module for module in _wanted.values() if not module.code()]
    if not missing:
        return None
    if failure := next((module.failure for module in missing if module.failure), None):
        return f"{_LOOPS} could not be compiled: {failure}"
    if any(module.uncached or not module.entry.target for module in missing):
        return f"{_LOOPS} were still being compiled; {_no_cache()}"
    return f"{_LOOPS} were still being compiled; `rejsched warmup` does that ahead of time"


def cache_advice() -> str:
    """What to tell a user whose kernels could not be cached."""
    if is_frozen():
        return "a frozen application does not fill the cache"
    return f"set {kernel_cache.FOLDER_VARIABLE} to a folder that can be written to"


def _no_cache() -> str:
    return f"they cannot be cached, so every run compiles them again: {cache_advice()}"


def cache_file(module: str) -> Path | None:
    """Return the cache file of a loaded module, or None if its code could not be cached."""
    return _loaded.get(module)


def _jit_is_disabled() -> bool:
    with _lock:  # so that no fork catches numba half imported
        from rejsched.runtime import jit

    return jit.DISABLED


def _advance(names: Sequence[str], *, may_compile_here: bool) -> bool:
    """Load the compiled modules and start compiling the rest. Return whether all are loaded."""
    with _lock:
        from rejsched.runtime import machine_code

        # This comes first: a process that is seen to have ended has already left its code.
        _processes[:] = [process for process in _processes if process.is_running()]
        missing = []
        for name in dict.fromkeys(names):
            if name in _loaded:
                continue
            if name not in _wanted:
                _wanted[name] = _Wanted(name)
            module = _wanted[name]
            code = module.code()
            if not code and module.failure and may_compile_here:
                code = machine_code.build(name, module.fingerprint)
            if not code:
                missing.append(module)
            elif machine_code.load(name, code):
                found = _wanted.pop(name).entry.find()
                _loaded[name] = found[0] if found else None
        _start_compilers(missing)
        return all(name in _loaded for name in names)


def _start_compilers(missing: list[_Wanted]) -> None:
    """Start compiling the modules that none of our processes is working on, as far as cores are
    free.
    """
    in_progress = {name for process in _processes for name in process.modules}
    waiting = [
        module for module in missing if module.name not in in_progress and not module.uncached
    ]
    waiting.sort(key=lambda module: -module.size)  # the longest first, so that both end together
    cacheable = [module for module in waiting if module.cacheable]
    for module in waiting:
        if not module.cacheable and _free_cores():
            _announce(f"compiling {_LOOPS}; {_no_cache()}")
            module.uncached = UncachedCompiler(module.name, module.fingerprint)
            _processes.append(module.uncached)
    if cacheable and _free_cores():
        _announce(f"compiling {_LOOPS} into a cache for later runs; this can take a minute")
        orders = [Order(each.name, each.fingerprint, str(each.entry.target)) for each in cacheable]
        for module in cacheable:
            module.attempts += 1
        for first in range(min(len(orders), _free_cores())):
            with suppress(OSError):  # counts as a failed attempt
                _processes.append(CacheFiller(orders[first:] + orders[:first]))


def _free_cores() -> int:
    # Threads of one process could only take turns at numba's lock.
    cores = 1 if os.environ.get(CORES) == "1" or is_frozen() else _MOST_PROCESSES
    return max(0, cores - len(_processes))


def _announce(message: str) -> None:
    if message not in _announced:
        _announced.add(message)
        logger.warning(message)


def _disown_compilers() -> None:
    """A forked process cannot watch its parent's compilers, so it forgets them.

    Any that it starts itself wait for the cache's locks, which the parent's hold.
    """
    _wanted.clear()
    _processes.clear()
    _lock.release()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_lock.acquire, after_in_parent=_lock.release, after_in_child=_disown_compilers
    )
