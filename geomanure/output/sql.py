"""A user's SQL condition, run on a private copy of the table and allowed only to read."""

import contextlib
import re
import sqlite3

import numpy as np
import pandas as pd

from geomanure.findings import refusal

_ALLOWED = (sqlite3.SQLITE_SELECT, sqlite3.SQLITE_READ, sqlite3.SQLITE_FUNCTION)
_MOST_STEPS = 500_000_000
_LONGEST_TEXT = 1_000_000


def rows_where(table: pd.DataFrame, condition: str) -> np.ndarray:
    """Which rows meet the condition. The table is called ``loads`` in it."""
    plain = pd.DataFrame(table.drop(columns="geometry", errors="ignore")).reset_index(drop=True)
    # SQLite takes a mistyped "column" for a string and answers wrongly; in backticks it is an error.
    strict = re.sub(r"('[^']*')|\"([^\"`]*)\"", lambda found: found[1] or f"`{found[2]}`", condition)
    with contextlib.closing(sqlite3.connect(":memory:")) as connection:
        plain.to_sql("loads", connection, index=False)
        connection.set_authorizer(lambda action, *_: sqlite3.SQLITE_OK if action in _ALLOWED else sqlite3.SQLITE_DENY)
        connection.set_progress_handler(lambda: 1, _MOST_STEPS)
        connection.setlimit(sqlite3.SQLITE_LIMIT_LENGTH, _LONGEST_TEXT)
        try:
            found = connection.execute(f"SELECT rowid - 1 FROM loads WHERE ({strict}\n)").fetchall()
        except (sqlite3.Error, ValueError) as error:
            raise refusal("where_failed", cause=str(error), columns=list(plain.columns)) from None
    return plain.index.isin([row[0] for row in found])
