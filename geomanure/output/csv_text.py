"""Tables as CSV that Excel opens safely."""

from pathlib import Path

import pandas as pd

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "＝", "＋", "－", "＠")


def guarded(table: pd.DataFrame) -> pd.DataFrame:
    """The table without its geometry, and with an apostrophe before any text that could start a formula."""
    table = pd.DataFrame(table.drop(columns="geometry", errors="ignore"))
    for name in table.columns[[dtype.kind == "O" for dtype in table.dtypes]]:
        risky = [text for text in table[name].dropna().unique() if str(text).lstrip(" ").startswith(_FORMULA_STARTS)]
        if risky:
            table[name] = table[name].replace({text: f"'{text}" for text in risky})
    return table


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """UTF-8 with a BOM, without which Excel garbles Chinese."""
    guarded(table).to_csv(path, index=False, encoding="utf-8-sig")
