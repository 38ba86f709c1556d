"""Run tasks on a Dask cluster. Each gets a `Worker`, to run users' code in a child process."""

import hashlib
import logging
import platform
import threading
from collections.abc import Callable
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import cloudpickle

from rejsched.problems.errors import InputError, printable
from rejsched.runtime.worker import Worker, packed

logger = logging.getLogger("rejsched")
_on_this_thread = threading.local()


@cache
def versions() -> dict[str, str]:
    """Return the versions of the software in use.

    Our code is identified by a hash of its source, since a version number can lag behind it.
    """
    source = hashlib.sha256()
    for path in sorted(Path(__file__).parents[1].rglob("*.py")):
        source.update(path.read_text(encoding="utf-8").encode())
    libraries = {name: version(name) for name in ("rejsched", "highspy", "numpy", "pyomo")}
    return {**libraries, "source": source.hexdigest(), "python": platform.python_version()}


def connect(address: str) -> Any:
    """A Dask client, for the caller to close."""
    try:
        import distributed
    except ImportError:
        raise InputError('--scheduler needs Dask: run pip install ".[dask]" in the clone') from None
    try:
        distributed.comm.get_address_host(address)  # a client would only time out on a bad one
        client = distributed.Client(address, set_as_default=False, timeout=15)
    except (OSError, ValueError) as error:
        raise InputError(
            f"no Dask scheduler at {printable(address)}: {printable(error, 200)}"
        ) from None
    if not client.nthreads():
        logger.warning("the scheduler has no workers yet; waiting for one")
    return client


def submit(client: Any, task: Callable[[Worker], Any]) -> Any:
    """Submit a task and return its Dask future. Raises `WorkerFailed` if it cannot be sent."""
    return client.submit(_remote, packed(task), versions(), pure=False)


def _remote(task: bytes, expected: dict[str, str]) -> Any:
    """Runs on a Dask worker, which keeps a child process of its own."""
    # Users' functions travel as bytecode, which changes with Python's minor version.
    ours, theirs = (".".join(each["python"].split(".")[:2]) for each in (versions(), expected))
    if ours != theirs:
        raise InputError(f"a Dask worker has Python {ours}, but needs {theirs} as this process has")
    if different := [
        name for name, value in versions().items() if expected[name] != value and name != "python"
    ]:
        raise InputError(f"a Dask worker has another version of: {', '.join(different)}")
    if not hasattr(_on_this_thread, "worker"):
        _on_this_thread.worker = Worker()
    return cloudpickle.loads(task)(_on_this_thread.worker)
