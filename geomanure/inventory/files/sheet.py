"""A sheet as it comes out of any container, and the limits on its size."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from geomanure.declared.findings import refusal

MAX_FILE_MB = 400
MAX_UNPACKED_MB = 1000
MAX_TEXT_CELLS = 50_000_000
MAX_TEXT_LINES = 10_000_000
MAX_WORKBOOK_CELLS = 20_000_000
MAX_DEPTH = 500

Span = tuple[tuple[int, int], tuple[int, int]]
# The (line, column) of the cells under each number format that shows words or scales the figure.
Formats = dict[str, list[tuple[int, int]]]


@dataclass
class Unseen:
    """What a sheet holds beside its cells' values. Places are (line, column), counted from 0.

    ``formulas`` are those that were never calculated, and ``merged`` the merged ranges of an ods file.
    """

    formulas: dict[tuple[int, int], str] = field(default_factory=dict)
    formats: Formats = field(default_factory=dict)
    merged: list[Span] = field(default_factory=list)
    comments: dict[tuple[int, int], str] = field(default_factory=dict)
    hidden_lines: list[range] = field(default_factory=list)
    hidden_columns: list[range] = field(default_factory=list)


@dataclass
class Sheet:
    """``cells`` is a grid of texts and numbers that starts at A1, with "" for an empty cell.

    ``merged`` holds the first and last (line, column) of each merged range. A text file has a ``separator``, and
    ``widths`` counts the fields on each of its lines.
    """

    name: str
    cells: np.ndarray
    merged: list[Span] = field(default_factory=list)
    hidden: bool = False
    separator: str = ""
    widths: np.ndarray | None = None
    unseen: Unseen = field(default_factory=Unseen)

    def is_hidden(self, axis: int) -> np.ndarray:
        """For each line, or with ``axis`` 1 each column."""
        hidden = np.zeros(self.cells.shape[axis], bool)
        for span in self.unseen.hidden_columns if axis else self.unseen.hidden_lines:
            hidden[span.start : span.stop] = True
        return hidden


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
