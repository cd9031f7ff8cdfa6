"""Running tasks a few at a time, on this machine's threads or on a Dask cluster."""

import os
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from functools import partial
from typing import TYPE_CHECKING, Any, TypeVar

from geomanure.declared.findings import InputError, refusal
from geomanure.installed import require

if TYPE_CHECKING:
    pass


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
        for future in _ahead(lambda task: pool.submit(work, task), tasks, 4 * threads):
            yield future.result()
    finally:
        pool.shutdown(cancel_futures=True)


def _on_cluster(work: Callable[[T], R], tasks: Iterable[T], address: str) -> Generator[R, None, None]:
    distributed = require("distributed", "dask")
    threads = _cluster_threads(address)
    try:
        with closing(distributed.Client(address, timeout=PATIENCE_S, set_as_default=False)) as client:
            submit = partial(client.submit, partial(_caught, work), pure=False)
            for future in _ahead(submit, tasks, 8 * threads):
                yield _awaited(future, address)
    except InputError:
        raise
    except Exception as error:
        # A lost scheduler, a task that kills its workers and a worker without geomanure each raise their own kind.
        cause = f"{type(error).__name__}: {error}".splitlines()[0]
        raise refusal("scheduler_failed", address=address, cause=cause) from None


def _caught(work: Callable[[T], R], task: T) -> R | InputError:
    """Bad input is the user's to read, not a traceback for the worker's log."""
    try:
        return work(task)
    except InputError as error:
        return error


def _awaited(future: Any, address: str) -> Any:
    while True:
        try:
            result = future.result(timeout=PATIENCE_S)
        except TimeoutError:
            if future.status == "error":
                raise
            _cluster_threads(address)
            continue
        if isinstance(result, InputError):
            raise result
        return result


def _cluster_threads(address: str) -> int:
    """How many threads the cluster has. Dask's client would wait for ever for a silent port, or for a worker."""
    import asyncio

    from distributed import Security, rpc

    async def ask() -> int:
        async with rpc(address, connection_args=Security().get_connection_args("client")) as scheduler:
            deadline = time.monotonic() + WORKER_PATIENCE_S
            while not (workers := await asyncio.wait_for(scheduler.ncores(), PATIENCE_S)):
                if time.monotonic() > deadline:
                    return 0
                await asyncio.sleep(0.2)
            return sum(workers.values())

    try:
        # On a thread of its own, since a notebook's thread already runs an event loop.
        with ThreadPoolExecutor(1) as pool:
            threads = pool.submit(asyncio.run, ask()).result()
    except Exception:
        # A malformed address, and a server of another kind, fail in many ways.
        raise refusal("scheduler_silent", address=address, seconds=PATIENCE_S) from None
    if not threads:
        raise refusal("scheduler_no_workers", address=address, seconds=WORKER_PATIENCE_S)
    return threads
