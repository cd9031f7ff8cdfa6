"""The one shape that every table is read into."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from xlsxwriter.utility import xl_col_to_name

from geomanure.answers import Answer
from geomanure.declared.findings import Finding

ROW_COLUMNS = ["code", "name", "parent", "zone", "table", "file", "sheet", "cell"]
UNREAD_COLUMNS = ["file", "sheet", "cell", "text"]
OTHER_CROP_COLUMNS: dict[str, type] = {
    **dict.fromkeys(("code", "name", "parent", "crop", "header", "file", "sheet", "cell", "name_cell"), object),
    **{"year": float, "value": float, "by_hectare": bool, "doubted": bool},
}
FIGURE_COLUMNS = {
    "row": np.int64,
    "year": float,
    "item": np.int64,
    "value": float,
    "line": np.int64,
    "column": np.int64,
    "keeper": np.int8,
    "year_end": bool,
}


@dataclass(frozen=True)
class Inventory:
    """Figures by region, year and item, each with the cell that it came from.

    ``rows`` has one row for each place where a table names a region, in reading order, indexed from 0:
    ``code``, ``name``, ``parent`` (the parent columns' texts, outermost first, joined by "/"), and ``zone``, each
    text and "" if absent; ``table``, a number for each block of rows under one header; ``file``, ``sheet`` and
    ``cell`` (such as "A7"). ``doubts`` has each row's column ``doubt`` and the reasons that the reader adds, or "".

    ``figures`` has ``row`` (into ``rows``), ``year`` (Int64, null if the table has none), ``item`` (a categorical of
    ``items.ITEMS``), ``value`` in base units, and the cell's ``line`` and ``column``, counted from 0. A blank
    cell is kept, with a NaN value, since a blank is a gap. Marks are 0 or 1. ``keeper`` is a position in
    ``items.KEEPERS``, and ``year_end`` marks the land that is said to be that of the year's end.

    ``headers`` says what became of each column: ``file``, ``sheet``, ``header``, ``item`` ("" if not used), ``unit``
    and ``why``, a message key. ``inputs`` holds each input's ``name`` and ``sha256``. ``unread`` has the ``file``,
    ``sheet``, ``cell`` and ``text`` of each title, note and remark that is an open question, and ``answers`` those
    that the reading rests on.

    ``other_crops`` has the crops and the kinds of land with no item: a region's ``code``, ``name`` and ``parent``, the
    ``year``, the ``crop``, and its ``value`` in tonnes or ``by_hectare``, with its ``header``, ``file``, ``sheet``,
    ``cell`` and its region's ``name_cell``. A ``doubted`` one has an open question.
    """

    rows: pd.DataFrame
    figures: pd.DataFrame
    headers: pd.DataFrame
    inputs: list[dict[str, str]]
    findings: list[Finding]
    doubts: np.ndarray
    unread: pd.DataFrame
    other_crops: pd.DataFrame
    answers: list[Answer]

    def __post_init__(self) -> None:
        if lacking := {*ROW_COLUMNS} - {*self.rows} | {*FIGURE_COLUMNS} - {*self.figures}:
            raise ValueError(f"an Inventory lacks the columns {sorted(lacking)}")
        if len(self.doubts) != len(self.rows):
            raise ValueError("an Inventory must say of each row whether it is in doubt")
        row, value = (self.figures[name].to_numpy() for name in ("row", "value"))
        if ((row < 0) | (row >= len(self.rows))).any() or (value < 0).any():
            raise ValueError("an Inventory has a figure that is negative or belongs to no row")


def cell_names(figures: pd.DataFrame | dict[str, np.ndarray]) -> np.ndarray:
    """Each figure's cell, by its ``line`` and ``column``: line 6, column 2 is C7."""
    (which_line, lines), (which_column, columns) = pd.factorize(figures["line"]), pd.factorize(figures["column"])
    letters = np.array([xl_col_to_name(column) for column in columns.tolist()], object)
    return letters[which_column] + np.array([str(line + 1) for line in lines.tolist()], object)[which_line]
