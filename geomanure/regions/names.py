"""Tells place names from other text."""

from collections.abc import Callable

import pandas as pd

from geomanure.regions.china import china_units
from geomanure.regions.spelling import fold, split_suffix

TOTALS = {"全国", "全省", "全市", "全区", "合计", "总计", "total", "china", "chinamainland"}


def spellings(units: pd.DataFrame) -> dict[str, set[str]]:
    """The codes that each spelling can stand for."""
    index: dict[str, set[str]] = {}
    for code, name, name_en in zip(*(units[column].tolist() for column in ("code", "name", "name_en")), strict=True):
        for text in (code, name, split_suffix(name)[0], name_en):
            index.setdefault(fold(text), set()).add(code)
    return index


def place_test(units: pd.DataFrame | None = None) -> Callable[[str], bool]:
    """A test of whether a cell's text names a place or a total."""
    known = TOTALS | set(spellings(china_units())) | set(spellings(units) if units is not None else ())
    return lambda text: fold(text) in known
