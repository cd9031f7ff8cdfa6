"""The values of a table's cells, checked and in base units."""

import re

import numpy as np

from geomanure.declared.findings import Finding
from geomanure.declared.items import HEAD_ITEMS, MARK_ITEMS, SHARE_ITEMS
from geomanure.inventory.figures.interpret import Reading
from geomanure.inventory.tables.cells import DASH, EMPTY, Cells, read_number
from geomanure.inventory.words.vocabulary import normal

_YES_OR_NO = dict.fromkeys(("true", "yes", "y", "是"), 1.0) | dict.fromkeys(("false", "no", "n", "否"), 0.0)
# Far above any herd or area, and far below where sums overflow.
_LARGEST = 1e15
_LISTED = 500


def decimal_mark(cells: Cells, at: np.ndarray, counts: np.ndarray, *, chinese: bool) -> tuple[str, list[Finding]]:
    """Whether 1,234 or 1.234 has a decimal mark, going by the other figures. ``counts`` marks those in single head."""
    point, comma = cells.values(at, "point"), cells.values(at, "comma")
    by_point, by_comma = (np.isnan(comma) & ~np.isnan(point)), (np.isnan(point) & ~np.isnan(comma))
    separator = cells.sheet.separator
    # Chinese also groups digits in fours, as in 12,3456.
    in_fours = (
        chinese
        and separator != ";"
        and any(re.search(r"[,，]\d{4}$", text) for text in cells.texts(at[by_comma][:_LISTED]))
    )
    mark = "comma" if by_comma.sum() > by_point.sum() and not in_fours else "point"
    if mark == "comma":
        # One slip of the finger must not turn a table of thousands into fractions.
        unclear = (point < comma) | (point > comma)
        unclear &= separator != ";" and unclear.sum() > by_comma.sum()
    elif by_point.any():
        return mark, []
    elif chinese:
        # Semicolons come from a program that writes decimal commas.
        unclear = (point < comma) & counts & (separator == ";")
    else:
        # Nobody counts single head to three decimals throughout.
        unclear = ((point < comma) & (counts | (separator == ";"))) | ((point > comma) & (separator not in (",", "")))
    return mark, [
        Finding("decimal_unclear", {"value": cells.text(cell)}, cells.place(cell)) for cell in at[unclear][:1]
    ]


def read_values(
    cells: Cells, at: np.ndarray, reading: Reading, mark: str, factors: np.ndarray | float
) -> tuple[np.ndarray, list[Finding]]:
    """NaN for a blank, and for a fault. ``factors`` are for cells in another unit than the reading's."""
    values = cells.values(at, mark)
    size = reading.unit.size if reading.unit else 1
    blank = (cells.kind[at] == EMPTY) | (cells.kind[at] == DASH)
    scaled = _scaled(values, size * factors)
    if reading.item in (*MARK_ITEMS, *SHARE_ITEMS):
        for row in np.flatnonzero(np.isnan(values) & ~blank):
            scaled[row] = _word_value(cells.text(at[row]), reading.item, mark)
    faults = {
        "bad_figure": ~blank & ~(np.abs(scaled) < _LARGEST),
        "negative_figure": (scaled < 0) & (scaled > -_LARGEST),
    }
    if reading.item in SHARE_ITEMS:
        faults = {"bad_figure": faults["bad_figure"], "bad_share": (scaled < 0) | (scaled > 1)}
        # A cell formatted as a percentage holds 0.35 and shows 35%.
        if size != 1 and (values > 0).any() and not (values > 1).any():
            faults["percent_unclear"] = at == at[values > 0][0]
    elif reading.item in MARK_ITEMS:
        faults = {"bad_mark": ~blank & (scaled != 0) & (scaled != 1)}
    findings = [_fault(code, cells, cell, reading.item) for code, bad in faults.items() for cell in at[bad][:_LISTED]]
    scaled[np.any(list(faults.values()), axis=0)] = np.nan
    return scaled + 0.0, findings


def counts_single_head(reading: Reading) -> bool:
    return reading.item in HEAD_ITEMS and reading.unit is not None and reading.unit.size == 1


def _scaled(values: np.ndarray, size: np.ndarray | float) -> np.ndarray:
    """4.35 万 is 43500, not 43499.99999999999."""
    with np.errstate(over="ignore", invalid="ignore"):
        scaled = values * size
        whole = np.round(scaled)
        return scaled if np.all(size == 1) else np.where(np.abs(scaled - whole) <= 1e-14 * whole, whole, scaled)


def _word_value(text: str, item: str, mark: str) -> float:
    text = normal(text)
    if item in MARK_ITEMS:
        return _YES_OR_NO.get(text, np.nan)
    number = read_number(text[:-1]) if text.endswith("%") else None
    return number[mark == "comma"] / 100 if number else np.nan


def _fault(code: str, cells: Cells, at: int, item: str) -> Finding:
    text = cells.text(at)
    if code == "bad_figure" and text.startswith("="):
        code = "formula_no_value"
    return Finding(code, {"value": text[:60], "item": item}, cells.place(at))
