"""A progress bar for long steps."""

import sys
from collections.abc import Iterable
from typing import TypeVar

T = TypeVar("T")
_QUIET_S = 0.5
# No words, so that it serves every language.
_FORM = "{percentage:3.0f}%|{bar}| {elapsed}<{remaining}"


def progress(steps: Iterable[T], total: int) -> Iterable[T]:
    """The same steps. On a terminal, and only there, a bar on standard error follows those that take a while."""
    if sys.stderr is None or not sys.stderr.isatty():
        return steps
    from tqdm import tqdm

    return tqdm(steps, total=total, delay=_QUIET_S, leave=False, bar_format=_FORM)
