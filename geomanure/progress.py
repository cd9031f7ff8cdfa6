"""Signs of progress in long steps. They go to standard error, and only on a terminal."""

import sys
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import TypeVar

T = TypeVar("T")
_QUIET_S = 0.5
_TICK_S = 1.0
# No words, so that it serves every language.
_FORM = "{percentage:3.0f}%|{bar}| {elapsed}<{remaining}"


def _on_a_terminal() -> bool:
    return sys.stderr is not None and sys.stderr.isatty()


def progress(steps: Iterable[T], total: int) -> Iterable[T]:
    """The same steps. A bar follows those that take a while."""
    if not _on_a_terminal():
        return steps
    from tqdm import tqdm

    return tqdm(steps, total=total, delay=_QUIET_S, leave=False, bar_format=_FORM)


@contextmanager
def ticking(label: str) -> Iterator[None]:
    """For a step whose length is not known: its label and the time so far, once it has taken a second."""
    if not _on_a_terminal():
        yield
        return
    from tqdm import tqdm

    done = threading.Event()

    def tick() -> None:
        if not done.wait(_TICK_S):
            with tqdm(desc=label, leave=False, bar_format="{desc} {elapsed}") as line:
                while not done.wait(_TICK_S):
                    line.refresh()

    clock = threading.Thread(target=tick, daemon=True)
    clock.start()
    try:
        yield
    finally:
        done.set()
        clock.join()
