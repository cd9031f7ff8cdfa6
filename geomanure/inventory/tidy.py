"""The one shape that every file is read into."""

from dataclasses import dataclass

import pandas as pd

from geomanure.findings import Finding


@dataclass(frozen=True)
class Inventory:
    """Figures by region, year and item, each with the cell that it came from.

    ``rows`` has one row for each place where a table names a region, in reading order, indexed from 0:
    ``code``, ``name``, ``parent`` (the parent columns' texts, outermost first, joined by "/") and ``zone``, each
    text and "" if absent; ``table``, a number for each block of rows under one header; ``file``, ``sheet`` and
    ``cell`` (such as "A7").

    ``figures`` has ``row`` (into ``rows``), ``year`` (Int64, null if the table has none), ``item`` (a categorical of
    ``species.ITEMS``), ``value`` in base units, and the cell's ``line`` and ``column``, counted from 0. A blank
    cell is kept, with a NaN value, since a blank is a gap. Marks are 0 or 1.

    ``headers`` says what became of each column: ``file``, ``sheet``, ``header``, ``item`` ("" if not used), ``unit``
    and ``why``, a message key. ``inputs`` holds each input's ``name`` and ``sha256``.
    """

    rows: pd.DataFrame
    figures: pd.DataFrame
    headers: pd.DataFrame
    inputs: list[dict[str, str]]
    findings: list[Finding]


def cell_name(line: int, column: int) -> str:
    """A spreadsheet's name for a cell: line 6, column 2 is C7."""
    letters = ""
    column += 1
    while column:
        column, letter = divmod(column - 1, 26)
        letters = chr(ord("A") + letter) + letters
    return f"{letters}{line + 1}"
