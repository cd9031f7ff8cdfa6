"""Work in other processes, so that several runs go on at once and any of them can be stopped.

A worker imports the libraries once and then takes task after task. It is spawned, as it must be on Windows.
"""

import contextlib
import math
import multiprocessing
import os
import secrets
import signal
import threading
import time
import traceback
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from geomanure.app.control_words import adopt_app_words
from geomanure.declared.findings import Finding, InputError

_MOST_AT_ONCE = 3
_MOST_IDLE = 2
_LOOK_S = 0.05
# About what a new worker takes to start.
_WORTH_STOPPING_S = 2


@dataclass
class Job:
    """One task for one folder. A folder has one job in each ``slot``, and ``stamp`` says what input it was for.

    ``state`` is ``waiting``, a step such as ``computing``, and at last ``done``, ``failed`` or ``cancelled``.
    ``value`` is what the task returned. ``makes`` is the folder of a new run, where the job makes one. An
    ``outdated`` job is stopped, unless it ends so soon that this would cost more than it saves.
    """

    folder: Path
    slot: str
    stamp: str = ""
    makes: Path | None = None
    id: str = field(default_factory=lambda: secrets.token_hex(6))
    state: str = "waiting"
    value: Any = None
    findings: list[Finding] = field(default_factory=list)
    began: float = field(default_factory=time.monotonic)
    stopping: threading.Event = field(default_factory=threading.Event)
    outdated: threading.Event = field(default_factory=threading.Event)
    ended: threading.Event = field(default_factory=threading.Event)

    @property
    def active(self) -> bool:
        return self.state not in ("done", "failed", "cancelled")

    @property
    def seconds(self) -> int:
        return int(time.monotonic() - self.began)

    def cancel(self) -> None:
        """Stop it, and wait until it has let go of its files."""
        self.stopping.set()
        self.ended.wait()


class _WorkerProcess:
    def __init__(self) -> None:
        context = multiprocessing.get_context("spawn")
        self.pipe, theirs = context.Pipe()
        self.process = context.Process(target=_work, args=[theirs], daemon=True)
        self.process.start()
        theirs.close()

    def stop(self) -> None:
        self.process.kill()
        self.process.join()
        self.pipe.close()


class JobPool:
    """The jobs of all folders. ``version`` rises whenever one of them moves on."""

    def __init__(self) -> None:
        self.version = 0
        self._changed = threading.Condition()
        self._jobs: dict[Path, dict[str, Job]] = defaultdict(dict)
        self._turns: dict[Path, threading.Semaphore] = defaultdict(threading.Semaphore)
        self._places = threading.Semaphore(_MOST_AT_ONCE)
        self._idle = [_WorkerProcess()]
        self._closed = False

    def of(self, folder: Path) -> dict[str, Job]:
        """A folder's latest job in each slot, as it stands now. One that is making the folder is its ``run``."""
        with self._changed:
            making = next(({"run": job} for job in self._makers_of(folder) if job.active), {})
            return {slot: replace(job) for slot, job in (self._jobs.get(folder, {}) | making).items()}

    def source_of(self, folder: Path) -> Path | None:
        """The folder whose latest jobs include one that was to make this one."""
        with self._changed:
            return next((job.folder for job in self._makers_of(folder)), None)

    def start(self, job: Job, task: str, *, after: Callable[[bool], None] | None = None, **arguments: Any) -> Job:
        """Begin a function of ``tasks``; if the slot is busy, give its job instead. ``after`` hears if it succeeded."""
        with self._changed:
            if (earlier := self._jobs[job.folder].get(job.slot)) and earlier.active:
                return replace(earlier)
            self._jobs[job.folder][job.slot] = job
            turn, begun = self._turns[job.folder], replace(job)
        threading.Thread(target=self._see_through, args=[job, turn, task, arguments, after], daemon=True).start()
        return begun

    def wait(self, version: int, seconds: float) -> int:
        """The version, once it is another than this or the time is up."""
        with self._changed:
            self._changed.wait_for(lambda: self.version != version, seconds)
            return self.version

    def close(self) -> None:
        """Stop every job and worker."""
        self._closed = True
        for job in [job for jobs in list(self._jobs.values()) for job in list(jobs.values())]:
            job.cancel()
        while self._idle:
            self._idle.pop().stop()

    def _makers_of(self, folder: Path) -> list[Job]:
        return [job for jobs in self._jobs.values() for job in jobs.values() if job.makes == folder]

    def _move(self, job: Job, state: str) -> None:
        with self._changed:
            job.state = state
            self.version += 1
            self._changed.notify_all()

    def _see_through(
        self, job: Job, turn: threading.Semaphore, task: str, arguments: dict[str, Any], after: Any
    ) -> None:
        state = "failed"
        try:
            with contextlib.ExitStack() as held:
                admitted = all(_admitted(job, gate, held) for gate in (turn, self._places))
                state = self._perform(job, task, arguments) if admitted else "cancelled"
                if after:
                    after(state == "done")
        except OSError as error:
            state, job.findings = "failed", [cannot_keep(error)]
        finally:
            self._move(job, state)
            job.ended.set()

    def _perform(self, job: Job, task: str, arguments: dict[str, Any]) -> str:
        with self._changed:
            self._idle = [worker for worker in self._idle if worker.process.is_alive()]
            worker = self._idle.pop() if self._idle else _WorkerProcess()
        try:
            worker.pipe.send((job.folder, task, arguments))
            grace_ends = math.inf
            while not (job.stopping.is_set() or (job.outdated.is_set() and time.monotonic() > grace_ends)):
                if worker.pipe.poll(_LOOK_S):
                    state, job.value, job.findings = worker.pipe.recv()
                    if state in ("done", "failed"):
                        self._rest(worker)
                        return str(state)
                    grace_ends = time.monotonic() + _WORTH_STOPPING_S
                    self._move(job, state)
                elif not worker.process.is_alive():
                    raise EOFError
        except (EOFError, OSError):
            job.findings = [Finding("app_worker_died")]
        worker.stop()
        if not self._idle and not self._closed:
            self._rest(_WorkerProcess())
        return "failed" if job.findings else "cancelled"

    def _rest(self, worker: _WorkerProcess) -> None:
        with self._changed:
            self._idle.append(worker)
            surplus = self._idle.pop(0) if len(self._idle) > _MOST_IDLE else None
        if surplus:
            surplus.stop()


def _admitted(job: Job, gate: threading.Semaphore, held: contextlib.ExitStack) -> bool:
    """Wait at a gate, unless the job is cancelled first."""
    while not job.stopping.is_set():
        if gate.acquire(timeout=_LOOK_S):
            held.callback(gate.release)
            return True
    return False


def cannot_keep(error: OSError) -> Finding:
    """The finding for a full disk, or for a folder that may not be written."""
    return Finding("app_cannot_keep", {"cause": error.strerror or str(error)})


def _work(pipe: Any) -> None:
    """A worker's life. It ends with the server, however that ends."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_leave_with_parent, daemon=True).start()
    adopt_app_words()
    from geomanure.app import tasks

    tasks.warm_up()
    with contextlib.suppress(EOFError, OSError):
        while True:
            folder, task, arguments = pipe.recv()
            pipe.send(_outcome(folder, getattr(tasks, task), arguments, lambda step: pipe.send((step, None, []))))


def _leave_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _outcome(
    folder: Path, task: Callable[..., Any], arguments: dict[str, Any], step: Callable[[str], None]
) -> tuple[str, Any, list[Finding]]:
    try:
        # Paths are relative to the folder, so that no result or report names a place on this computer.
        with contextlib.chdir(folder):
            return "done", task(step, **arguments), []
    except InputError as error:
        return "failed", None, [finding for finding in error.findings if finding.severity == "error"]
    except OSError as error:
        return "failed", None, [cannot_keep(error)]
    except MemoryError:
        return "failed", None, [Finding("app_worker_died")]
    except Exception as error:
        traceback.print_exc()
        return "failed", None, [Finding("app_failed", {"cause": f"{type(error).__name__}: {error}"[:300]})]
