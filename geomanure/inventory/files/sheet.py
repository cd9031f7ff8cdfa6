"""A sheet as it comes out of any container, its number formats, and the limits on its size."""

import re
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import PurePosixPath
from typing import Any

import numpy as np

from geomanure.declared.findings import refusal

MAX_FILE_MB = 400
MAX_UNPACKED_MB = 1000
MAX_TEXT_CELLS = 50_000_000
MAX_TEXT_LINES = 10_000_000
MAX_WORKBOOK_CELLS = 20_000_000
MAX_DEPTH = 500
# A cell's line and column, counted from 0.
_Place = tuple[int, int]

# What is no digit: quoted and escaped text, a currency sign, a colour or condition, padding, and Chinese.
_LITERAL = re.compile(
    r'"([^"]*)"|[\\!](.)|\[\$([^\]-]*)[^\]]*\]|\[[^\]]*\]|[_*].|general|g/通用格式|([^\x00-\x7f])', re.I
)
# The first section is for positive figures, unless the sections have conditions.
_SECTION = re.compile(r'(?:"[^"]*"|[\\!].|[^;])+')


@dataclass
class Sheet:
    """``cells`` is a grid of texts and numbers that starts at A1, with "" for an empty cell.

    ``merged`` holds the first and last cell of each merged range. A text file has a ``separator``, and ``widths``
    counts the fields on each of its lines. ``formulas`` are those that were never calculated, and ``formats`` has the
    cells under each number format that shows words or scales the figure. ``boxes`` are the texts that float over the
    cells. In an archive of several files, a sheet's ``name`` begins with that of its ``member``.
    """

    name: str = ""
    cells: np.ndarray = field(default_factory=lambda: grid_of([]))
    merged: list[tuple[_Place, _Place]] = field(default_factory=list)
    hidden: bool = False
    separator: str = ""
    widths: np.ndarray | None = None
    formulas: dict[_Place, str] = field(default_factory=dict)
    formats: dict[str, list[_Place]] = field(default_factory=dict)
    comments: dict[_Place, str] = field(default_factory=dict)
    hidden_lines: list[range] = field(default_factory=list)
    hidden_columns: list[range] = field(default_factory=list)
    boxes: list[str] = field(default_factory=list)
    member: str = ""
    retitled: str | None = None

    @property
    def title(self) -> str:
        """The name on its tab, or that of a text file in an archive, unless it was ``retitled``."""
        if self.retitled is not None:
            return self.retitled
        return self.name.removeprefix(self.member).strip() or PurePosixPath(self.member).stem


def check_cells(count: int, limit: int) -> None:
    if count > limit:
        raise refusal("too_many_cells", limit=limit)


def grid_of(rows: list[list[Any]], limit: int = MAX_WORKBOOK_CELLS) -> np.ndarray:
    """Rows of any lengths as one rectangle, without the empty ones at the end."""
    while rows and (rows[-1].count("") == len(rows[-1]) or not "".join(map(str, rows[-1])).strip()):
        rows.pop()
    width = max(map(len, rows), default=0)
    check_cells(len(rows) * width, limit)
    grid = np.empty((len(rows), width), dtype=object)
    if width:
        grid[:] = [row if len(row) == width else row + [""] * (width - len(row)) for row in rows]
    return grid


@lru_cache(maxsize=256)
def shown_by(code: str) -> tuple[str, float]:
    """A format's words, and the factor by which it scales the figure that it shows.

    >>> shown_by('0.0"万只"'), shown_by('0!.0,"万"'), shown_by("#,##0.00_ ")
    (('万只', 1.0), ('万', 0.0001), ('', 1.0))
    """
    section = next(iter(_SECTION.findall(code)), "")
    words = "".join("".join(parts) for parts in _LITERAL.findall(section))
    # A point that is only printed, and so shifts the digits, is kept as "!".
    digits = _LITERAL.sub(lambda match: "!" if "." in match.groups() else "", section)
    if re.search("[ydhs@]", digits, re.IGNORECASE):
        return "", 1.0
    commas = re.search(r"[0#?](,+)[^0#?]*$|[0#?](,+)\.", digits)
    shift = 3 * len(commas[1] or commas[2]) if commas else 0
    shift += len(re.findall("[0#?]", digits.partition("!")[2]))
    return words.strip(". ") if re.search(r"\w", words) else "", 10.0**-shift


def says_something(code: str) -> bool:
    return shown_by(code) != ("", 1.0)
