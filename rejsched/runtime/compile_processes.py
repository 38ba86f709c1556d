"""The child processes that compile, since a compilation cannot be interrupted."""

import gc
import json
import os
import subprocess
import sys
import threading
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

from rejsched.runtime import kernel_cache
from rejsched.runtime.clock import NEVER
from rejsched.runtime.worker import Worker, WorkerFailed, is_frozen

_START = f"import sys; sys.path[:] = sys.argv[2:]; from {__name__} import fill; fill(sys.argv[1])"


class Order(NamedTuple):
    module: str
    fingerprint: str
    target: str  # the cache file to write


class CacheFiller:
    """Compiles into the cache. It outlives the solve, or short limits would never get kernels.

    Several may be given the same orders: the cache's locks share them out.
    """

    def __init__(self, orders: Sequence[Order]) -> None:
        self.modules = [order.module for order in orders]
        self._process = subprocess.Popen(
            [sys.executable, "-c", _START, json.dumps(orders), *map(str, sys.path)],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},  # idle threads still reserve memory
            start_new_session=True,  # Ctrl-C is for the solve
        )

    def is_running(self) -> bool:
        return self._process.poll() is None


def fill(orders: str) -> None:
    """A `CacheFiller`'s program: first what nobody is compiling, then what others left undone."""
    for wait in (False, True):
        for module, fingerprint, target in json.loads(orders):
            with kernel_cache.claimed(Path(target), wait=wait) as ours:
                if ours and not kernel_cache.read(Path(target)):
                    kernel_cache.write(Path(target), _build(module, fingerprint))
    os._exit(0)  # freeing numba's objects one by one would only keep a core busy


class UncachedCompiler:
    """Compiles one module for this process alone, and ends with it. It needs no folder.

    A frozen application has no child processes, so it compiles on a thread. Its exit waits for
    that thread, because LLVM may crash if it is torn down in the middle of its work.
    """

    def __init__(self, module: str, fingerprint: str) -> None:
        self.modules = [module]
        self.code: bytes | None = None
        self.failure: str | None = None
        self._thread = threading.Thread(
            target=self._run_here if is_frozen() else self._run,
            args=(module, fingerprint),
            daemon=not is_frozen(),
        )
        self._thread.start()

    def _run(self, module: str, fingerprint: str) -> None:
        try:
            with Worker() as worker:
                self.code = worker.call(partial(_build, module, fingerprint), NEVER)
        except (WorkerFailed, OSError) as error:
            self.failure = str(error)

    def _run_here(self, module: str, fingerprint: str) -> None:
        from rejsched.runtime import machine_code

        try:
            self.code = machine_code.build(module, fingerprint)
        except Exception as error:  # the application may lack any part of numba
            self.failure = f"{type(error).__name__}: {error}"

    def is_running(self) -> bool:
        return self._thread.is_alive()


def _build(module: str, fingerprint: str) -> bytes:
    gc.disable()  # the process is short-lived, and collecting takes a tenth of its time
    from rejsched.runtime import machine_code  # a child that only waits never loads numba

    return machine_code.build(module, fingerprint)
