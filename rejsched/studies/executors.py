"""Where tasks run: on local processes, or on a Dask cluster. Each yields (number, rows)."""

import queue
from collections.abc import Generator
from concurrent.futures import CancelledError, ThreadPoolExecutor, as_completed
from functools import partial

from rejsched.problems import InputError
from rejsched.problems.errors import printable
from rejsched.problems.json_types import JsonRecord
from rejsched.runtime.cluster import connect, submit
from rejsched.runtime.worker import Worker, WorkerFailed
from rejsched.studies.rows import blank_row, measure
from rejsched.studies.spec import Spec

Finished = Generator[tuple[int, list[JsonRecord]], None, None]


def locally(spec: Spec, numbers: list[int], count: int) -> Finished:
    workers = [Worker() for _ in range(count)]
    idle: queue.SimpleQueue[Worker] = queue.SimpleQueue()
    for worker in workers:
        idle.put(worker)

    def task(number: int) -> tuple[int, list[JsonRecord]]:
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


def on_cluster(spec: Spec, numbers: list[int], address: str) -> Finished:
    """Dask runs a task again if its worker dies; one that kills several becomes error rows."""
    with connect(address) as client:
        import distributed

        futures = {}
        for number in numbers:
            task = partial(measure, spec.instances[number], spec.entries, spec.time_limit)
            try:
                futures[submit(client, task)] = number
            except WorkerFailed as error:
                raise InputError(f"a method cannot run on a cluster: {error}") from None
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
