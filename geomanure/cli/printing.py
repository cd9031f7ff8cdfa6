"""Findings, tables and results on a terminal."""

import logging
import sys
import unicodedata
from argparse import Namespace
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from geomanure.declared.findings import Finding
from geomanure.declared.messages import say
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
    widths = [max(map(width_of, column)) for column in zip(*cells, strict=True)]
    right = set(right)
    for row in cells:
        pads = [" " * (width - width_of(cell)) for cell, width in zip(row, widths, strict=True)]
        padded = (
            pad + cell if at in right else cell + pad for at, (cell, pad) in enumerate(zip(row, pads, strict=True))
        )
        print("  ".join(padded).rstrip())


def width_of(text: str) -> int:
    """The columns that a text takes on a terminal."""
    return sum(2 if unicodedata.east_asian_width(character) in "WF" else 1 for character in text)


def print_result(result: "Result", folder: Path) -> None:
    """A saved result's findings and summary, and where its files are."""
    from geomanure.output.record import RESULT_FILES

    lang = result.layers.lang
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
