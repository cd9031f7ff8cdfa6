"""Findings, tables and results on standard output and error, which may be a narrow code page or a closed pipe."""

import codecs
import contextlib
import errno
import io
import logging
import os
import sys
import unicodedata
from argparse import Namespace
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from geomanure.declared.findings import Finding
from geomanure.declared.messages import say
from geomanure.present.wording import text_width
from geomanure.progress import ticking

if TYPE_CHECKING:
    from geomanure.workflows.result import Result


_SEVERITIES = ("note", "warning", "error")
_MOST_OF_A_KIND = 5


def printable(text: str) -> str:
    """The text without the control characters by which a cell could steer the terminal."""
    return "".join(c if c == "\n" or unicodedata.category(c) != "Cc" else " " for c in text)


def print_findings(findings: Iterable[Finding], lang: str, *, year: int | None = None, every: bool = False) -> None:
    """To standard error, grouped by kind, errors last and in full. With ``year``, other years' are only counted."""
    kinds: dict[str, list[Finding]] = {}
    other_years = 0
    for finding in sorted(findings, key=lambda finding: _SEVERITIES.index(finding.severity)):
        if year and finding.year not in (None, year):
            other_years += 1
        else:
            kinds.setdefault(finding.code, []).append(finding)
    lines = []
    for group in kinds.values():
        severity = say(f"severity_{group[0].severity}", lang)
        shown = group if every or group[0].severity == "error" else group[:_MOST_OF_A_KIND]
        lines += [f"{severity}: {finding.describe(lang)}" for finding in shown]
        if len(group) > len(shown):
            lines.append(f"{severity}: {say('cli_more_findings', lang, count=len(group) - len(shown))}")
    if other_years:
        lines.append(say("cli_other_years", lang, count=other_years))
    if lines:
        print(printable("\n".join(lines)), file=sys.stderr, flush=True)


@contextmanager
def printing_logged(lang: str) -> Iterator[None]:
    """Holds back the findings that are logged, such as of a file that was kept, and prints them at the end."""
    logger, findings = logging.getLogger("geomanure"), []

    def held(record: logging.LogRecord) -> bool:
        if isinstance(record.msg, Finding):
            findings.append(record.msg)
        return not isinstance(record.msg, Finding)

    logger.addFilter(held)
    try:
        yield
    finally:
        logger.removeFilter(held)
        print_findings(dict.fromkeys(findings), lang, every=True)


def print_table(rows: Sequence[Sequence[str]], *, right: Iterable[int] = ()) -> None:
    """Aligned columns, with Chinese characters counted twice as wide. ``right`` are the columns of numbers."""
    cells = [[printable(" ".join(cell.split())) for cell in row] for row in rows]
    widths = [max(map(text_width, column)) for column in zip(*cells, strict=True)]
    right = set(right)
    for row in cells:
        pads = [" " * (width - text_width(cell)) for cell, width in zip(row, widths, strict=True)]
        padded = (
            pad + cell if at in right else cell + pad for at, (cell, pad) in enumerate(zip(row, pads, strict=True))
        )
        print("  ".join(padded).rstrip())


def print_result(result: "Result", folder: Path) -> None:
    """A saved result's findings and summary, and where its files are."""
    from geomanure.present.titles import worded_for
    from geomanure.store.overwriting import RESULT_FILES

    lang = result.layers.lang
    with worded_for(result.layers):
        print_findings([finding for finding in result.findings if not finding.shown_in], lang, year=result.run["year"])
    print(printable(result.summary(lang)))
    files = [*RESULT_FILES, *result.layers.extra_files]
    print(say("cli_written_into", lang, folder=str(folder), files=files), flush=True)


def working(arguments: Namespace, step: str = "computing") -> AbstractContextManager[None]:
    """Shows that a long step, ``computing`` or ``writing``, is under way."""
    return ticking(say(f"cli_{step}", arguments.lang or "en"))


def deliver(arguments: Namespace, make: Callable[[], "Result"]) -> "Result":
    """Make a result, save it into ``--output``, and say what it holds."""
    with working(arguments):
        result = make()
    with working(arguments, "writing"):
        folder = result.save(arguments.output)
    print_result(result, folder)
    return result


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
