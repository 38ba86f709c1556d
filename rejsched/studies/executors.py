"""Where tasks run: on local processes, or on a Dask cluster. Each yields (number, rows)."""

import logging
import queue
import threading
from collections.abc import Generator
from concurrent.futures import CancelledError, ThreadPoolExecutor, as_completed
from functools import partial

import cloudpickle

from rejsched.problems import InputError
from rejsched.problems.errors import printable
from rejsched.runtime.worker import Worker, WorkerFailed, packed
from rejsched.studies.folder import versions
from rejsched.studies.rows import Row, blank_row, measure
from rejsched.studies.spec import Spec

Finished = Generator[tuple[int, list[Row]], None, None]

logger = logging.getLogger("rejsched")
_on_this_thread = threading.local()


def locally(spec: Spec, numbers: list[int], count: int) -> Finished:
    workers = [Worker() for _ in range(count)]
    idle: queue.SimpleQueue[Worker] = queue.SimpleQueue()
    for worker in workers:
        idle.put(worker)

    def task(number: int) -> tuple[int, list[Row]]:
        worker = idle.get()
        try:
            return number, measure(spec.instances[number], spec.entries, spec.time_limit, worker)
        finally:
            idle.put(worker)

    pool = ThreadPoolExecutor(count)
    try:
        for future in as_completed([pool.submit(task, number) for number in numbers]):
            yield future.result()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
        for worker in workers:
            worker.retire()


def _remote(task: bytes, expected: dict[str, str]) -> list[Row]:
    """Runs on a Dask worker, which keeps a child process of its own for the methods."""
    if different := [
        name for name, value in versions().items() if expected[name] != value and name != "python"
    ]:
        raise InputError(f"a Dask worker has another version of: {', '.join(different)}")
    if not hasattr(_on_this_thread, "worker"):
        _on_this_thread.worker = Worker()
    return list(cloudpickle.loads(task)(_on_this_thread.worker))


def on_cluster(spec: Spec, numbers: list[int], address: str) -> Finished:
    """Dask runs a task again if its worker dies; one that kills several becomes error rows."""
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
    with client:
        if not client.nthreads():
            logger.warning("the scheduler has no workers yet; waiting for one")
        futures = {}
        for number in numbers:
            try:
                task = packed(
                    partial(measure, spec.instances[number], spec.entries, spec.time_limit)
                )
            except WorkerFailed as error:
                raise InputError(f"a method cannot run on a cluster: {error}") from None
            futures[client.submit(_remote, task, versions(), pure=False)] = number
        for future in distributed.as_completed(futures, loop=client.loop):
            instance = spec.instances[futures[future]]
            try:
                rows = future.result()
            except distributed.KilledWorker:
                rows = [
                    blank_row(instance, e, "error", None, "its Dask workers died")
                    for e in spec.entries
                ]
            except (OSError, CancelledError, ImportError) as error:
                raise InputError(
                    f"the cluster failed ({printable(error, 200)}); run again to resume"
                ) from None
            yield futures[future], rows
