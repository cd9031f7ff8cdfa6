"""Running tasks on this machine's threads or on a Dask cluster."""

import contextlib
import os
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any, TypeVar

from geomanure.extras import require
from geomanure.findings import InputError, refusal

T = TypeVar("T")
R = TypeVar("R")

# A window of 64-bit cells takes about 100 MB while it is summed.
_MOST_THREADS = 6
PATIENCE_S = 5
WORKER_PATIENCE_S = 20


def run_tasks(work: Callable[[T], R], tasks: Iterable[T], scheduler: str | None) -> Generator[R, None, None]:
    """Each task's result, in the tasks' order, so that sums come out the same wherever they are made."""
    return _on_threads(work, tasks) if scheduler is None else _on_cluster(work, tasks, scheduler)


def _ahead(submit: Callable[[T], Any], tasks: Iterable[T], count: int) -> Iterator[Any]:
    """Futures, with no more than ``count`` submitted and not yet taken."""
    waiting: deque[Any] = deque()
    for task in tasks:
        waiting.append(submit(task))
        if len(waiting) >= count:
            yield waiting.popleft()
    yield from waiting


def _on_threads(work: Callable[[T], R], tasks: Iterable[T]) -> Generator[R, None, None]:
    threads = min(os.cpu_count() or 1, _MOST_THREADS)
    pool = ThreadPoolExecutor(threads)
    try:
        for future in _ahead(partial(pool.submit, work), tasks, 4 * threads):
            yield future.result()
    finally:
        pool.shutdown(cancel_futures=True)


def _on_cluster(work: Callable[[T], R], tasks: Iterable[T], address: str) -> Generator[R, None, None]:
    distributed = require("distributed", "dask")
    try:
        # Given no address, Dask would take one from its settings or start a cluster of its own.
        distributed.comm.get_address_host_port(address)
        client = distributed.Client(address, timeout=PATIENCE_S, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError):
        raise refusal("scheduler_silent", address=address, seconds=PATIENCE_S) from None
    try:
        submit = partial(client.submit, partial(_caught, work), pure=False)
        for future in _ahead(submit, tasks, 8 * _threads(client, address)):
            while not future.done():
                with contextlib.suppress(TimeoutError):
                    distributed.wait(future, timeout=PATIENCE_S)
                if not future.done():
                    _threads(client, address)
            if isinstance(result := future.result(), InputError):
                raise result
            yield result
    except InputError:
        raise
    except Exception as error:
        # A lost scheduler, a task that kills its workers and a worker without geomanure each raise their own kind.
        raise refusal("scheduler_failed", address=address, cause=f"{type(error).__name__}: {error}") from None
    finally:
        client.close()


def _caught(work: Callable[[T], R], task: T) -> R | InputError:
    """Bad input is the user's to read, not a traceback for the worker's log."""
    try:
        return work(task)
    except InputError as error:
        return error


def _threads(client: Any, address: str) -> int:
    """The cluster's threads. Dask itself would wait for ever for a worker."""
    try:
        client.wait_for_workers(1, timeout=WORKER_PATIENCE_S)
    except TimeoutError:
        raise refusal("scheduler_no_workers", address=address, seconds=WORKER_PATIENCE_S) from None
    return max(sum(client.nthreads().values()), 1)
