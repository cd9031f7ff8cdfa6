"""Standard output and error, which may be a file in a narrow code page, a closed pipe or a full disk."""

import codecs
import contextlib
import errno
import io
import os
import sys
from collections.abc import Callable, Iterator
from typing import Any

# Windows reports a closed pipe as an invalid argument.
_READER_GONE = (errno.EPIPE, errno.ECONNRESET, errno.EINVAL)


class Outlet:
    """A stream that drops what it cannot take, so that the command ends as it would have. ``errors`` says why."""

    def __init__(self, stream: Any, errors: list[OSError]) -> None:
        self._stream, self.errors = stream, errors

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    @property
    def buffer(self) -> "Outlet":
        return Outlet(self._stream.buffer, self.errors)

    @property
    def fault(self) -> OSError | None:
        """Why output was lost. A reader such as ``head`` that has seen enough has lost nothing."""
        return self.errors[0] if self.errors and self.errors[0].errno not in _READER_GONE else None

    def write(self, text: str | bytes) -> int:
        self._attempt(lambda: self._stream.write(text))
        return len(text)

    def flush(self) -> None:
        self._attempt(self._stream.flush)

    def _attempt(self, step: Callable[[], object]) -> None:
        if self.errors:
            return
        try:
            step()
        except OSError as error:
            self.errors.append(error)
            # Python flushes the stream once more as it exits.
            with contextlib.suppress(OSError, ValueError), open(os.devnull, "wb") as nowhere:  # noqa: PTH123
                os.dup2(nowhere.fileno(), self._stream.fileno())


@contextlib.contextmanager
def guarded_streams() -> Iterator[Outlet]:
    """Within it printing never raises, and Chinese stays text. Gives standard output."""
    out, err = (Outlet(_able_to_hold_chinese(stream), []) for stream in (sys.stdout, sys.stderr))
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        try:
            yield out
        finally:
            out.flush()
            err.flush()


def _able_to_hold_chinese(stream: Any) -> Any:
    """Windows gives a file or a pipe the system's code page. China's is kept, since its other programs expect it."""
    if stream is None:
        return io.TextIOWrapper(io.BytesIO(), encoding="utf-8", errors="backslashreplace")
    if isinstance(stream, io.TextIOWrapper):
        encoding = codecs.lookup(stream.encoding).name
        if not stream.isatty() and not encoding.startswith("utf"):
            # GB 18030 is GBK with all the characters that GBK lacks.
            encoding = "gb18030" if encoding.startswith("gb") else "utf-8"
        stream.reconfigure(encoding=encoding, errors="backslashreplace")
    return stream
