"""The one shape that every file is read into."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from geomanure.answers import Answer
from geomanure.declared.findings import Finding

ROW_COLUMNS = ["code", "name", "parent", "zone", "table", "file", "sheet", "cell"]
UNREAD_COLUMNS = ["file", "sheet", "cell", "text"]
_FIGURE_COLUMNS = ["row", "year", "item", "value", "line", "column"]


@dataclass(frozen=True)
class Inventory:
    """Figures by region, year and item, each with the cell that it came from.

    ``rows`` has one row for each place where a table names a region, in reading order, indexed from 0:
    ``code``, ``name``, ``parent`` (the parent columns' texts, outermost first, joined by "/"), and ``zone``, each
    text and "" if absent; ``table``, a number for each block of rows under one header; ``file``, ``sheet`` and
    ``cell`` (such as "A7"). ``doubts`` has each row's column ``doubt`` and the reasons that the reader adds, or "".

    ``figures`` has ``row`` (into ``rows``), ``year`` (Int64, null if the table has none), ``item`` (a categorical of
    ``items.ITEMS``), ``value`` in base units, and the cell's ``line`` and ``column``, counted from 0. A blank
    cell is kept, with a NaN value, since a blank is a gap. Marks are 0 or 1.

    ``headers`` says what became of each column: ``file``, ``sheet``, ``header``, ``item`` ("" if not used), ``unit``
    and ``why``, a message key. ``inputs`` holds each input's ``name`` and ``sha256``. ``unread`` has the ``file``,
    ``sheet``, ``cell`` and ``text`` of each title, note and remark that is an open question, and ``answers`` those
    that the reading rests on.

    ``other_crops`` has the outputs of crops with no item: a region's ``code``, ``name`` and ``parent``, the ``year``,
    the ``total`` that would hold the crop or "", and its tonnes as ``value``.
    """

    rows: pd.DataFrame
    figures: pd.DataFrame
    headers: pd.DataFrame
    inputs: list[dict[str, str]]
    findings: list[Finding]
    doubts: np.ndarray
    unread: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=UNREAD_COLUMNS))
    other_crops: pd.DataFrame | None = None
    answers: list[Answer] = field(default_factory=list)

    def __post_init__(self) -> None:
        if lacking := {*ROW_COLUMNS} - {*self.rows} | {*_FIGURE_COLUMNS} - {*self.figures}:
            raise ValueError(f"an Inventory lacks the columns {sorted(lacking)}")
        if len(self.doubts) != len(self.rows):
            raise ValueError("an Inventory must say of each row whether it is in doubt")
        row, value = (self.figures[name].to_numpy() for name in ("row", "value"))
        if ((row < 0) | (row >= len(self.rows))).any() or (value < 0).any():
            raise ValueError("an Inventory has a figure that is negative or belongs to no row")


def with_reason(doubts: np.ndarray, rows: np.ndarray, reason: str) -> np.ndarray:
    """The doubts of all rows, with one more reason for some."""
    doubts = doubts.copy()
    index, texts = pd.factorize(doubts[rows])
    longer = [text if reason in text else f"{text},{reason}".lstrip(",") for text in texts]
    doubts[rows] = np.array(longer, object)[index]
    return doubts


def cell_name(line: int, column: int) -> str:
    """A spreadsheet's name for a cell: line 6, column 2 is C7."""
    letters = ""
    column += 1
    while column:
        column, letter = divmod(column - 1, 26)
        letters = chr(ord("A") + letter) + letters
    return f"{letters}{line + 1}"


def cell_names(figures: pd.DataFrame) -> np.ndarray:
    """Each figure's cell, such as C7."""
    columns, which_column = np.unique(figures["column"].to_numpy(), return_inverse=True)
    lines, which_line = np.unique(figures["line"].to_numpy(), return_inverse=True)
    letters = np.array([cell_name(0, column)[:-1] for column in columns], dtype=object)
    return letters[which_column] + np.array([str(line + 1) for line in lines], dtype=object)[which_line]
