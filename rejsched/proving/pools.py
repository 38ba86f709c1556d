"""Where subtrees are searched: in this process, in several, or on a Dask cluster."""

import logging
import queue
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from typing import Any

from rejsched.problems import InputError
from rejsched.problems.errors import printable
from rejsched.problems.numbers import whole
from rejsched.proving.subtrees import Subtree
from rejsched.proving.symbols import Refused
from rejsched.runtime import cluster
from rejsched.runtime.clock import NEVER, Clock
from rejsched.runtime.worker import Worker, WorkerFailed

Search = Callable[[Clock], Subtree | InputError]
# A pool runs searches and yields their results in the order given.
Pool = Callable[[Sequence[Search], Clock], Iterator[Subtree | InputError]]

logger = logging.getLogger("rejsched")

_POLL_SECONDS = 0.02  # how soon a wait for the cluster notices the time limit or Ctrl-C


def in_this_process(searches: Sequence[Search], clock: Clock) -> Iterator[Subtree | InputError]:
    return (search(clock) for search in searches)


@contextmanager
def open_pool(workers: int = 1, scheduler: str | None = None) -> Iterator[Pool]:
    workers = whole(workers, "workers", 1, 1024)
    if scheduler is not None and workers > 1:
        raise InputError("give either --workers or --scheduler: a cluster has its own workers")
    if scheduler is not None:
        with cluster.connect(scheduler) as client:
            yield partial(_on_cluster, client)
    elif workers == 1:
        yield in_this_process
    else:
        processes = _Processes(workers)
        try:
            yield processes.run
        finally:
            processes.close()


class _Processes:
    """A pool of processes, each started when first needed.

    If they fail, the work goes on in this process.
    """

    def __init__(self, count: int) -> None:
        self._workers = [Worker() for _ in range(count)]
        self._idle = queue.LifoQueue[Worker]()
        for worker in self._workers:
            self._idle.put(worker)
        self._threads = ThreadPoolExecutor(count)
        self._failed = False

    def run(self, searches: Sequence[Search], clock: Clock) -> Iterator[Subtree | InputError]:
        done = 0
        try:
            if not self._failed:
                for found in self._threads.map(partial(self._call, clock), searches):
                    done += 1
                    yield found
        except (WorkerFailed, Refused) as error:  # a symbol that the function kept is not sent
            logger.warning("the proof goes on in one process: %s", printable(error, 200))
            self._failed = True
            self.close()
        yield from in_this_process(searches[done:], clock)

    def close(self) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)
        for worker in self._workers:
            worker.retire()

    def _call(self, clock: Clock, search: Search) -> Subtree | InputError:
        worker = self._idle.get()
        try:
            return _in_child(search, worker, clock)
        finally:
            self._idle.put(worker)


def _in_child(search: Search, worker: Worker, clock: Clock = NEVER) -> Subtree | InputError:
    return worker.call(partial(_untimed, search), clock)


def _untimed(search: Search) -> Subtree | InputError:
    """Run a search without a time limit, since the parent process enforces the limit."""
    return search(NEVER)


def _on_cluster(
    client: Any, searches: Sequence[Search], clock: Clock
) -> Iterator[Subtree | InputError]:
    """Run the searches on a Dask cluster, which repeats a search if its worker dies."""
    from distributed import KilledWorker

    try:
        futures = [cluster.submit(client, partial(_in_child, search)) for search in searches]
        for future in futures:
            yield _result(future, clock)
    except (WorkerFailed, Refused) as error:
        raise InputError(f"the function cannot run on a cluster: {printable(error, 200)}") from None
    except (OSError, CancelledError, ImportError, KilledWorker) as error:
        raise InputError(f"the cluster failed ({printable(error, 200)})") from None


def _result(future: Any, clock: Clock) -> Any:
    while not future.done():
        clock.check()
        time.sleep(_POLL_SECONDS)
    return future.result()
