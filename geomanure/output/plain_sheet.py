"""One table as a plain .xlsx sheet."""

from pathlib import Path

import pandas as pd

from geomanure.output.sheets import new_book


def write_plain_sheet(table: pd.DataFrame, path: Path) -> None:
    """The columns go by their own names, so that the sheet can be filled in and read as an inventory."""
    with new_book(path) as book:
        book.sheet("inventory").table(table, list(table.columns), frozen_columns=2)
