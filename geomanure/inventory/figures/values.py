"""The values of a table's cells, checked and in base units."""

import math
import re

import numpy as np

from geomanure.declared.findings import Finding
from geomanure.declared.items import MARK_ITEMS, SHARE_ITEMS
from geomanure.inventory.figures.items import Series
from geomanure.inventory.figures.questions import dispute_unit
from geomanure.inventory.files.sheet import shown_by
from geomanure.inventory.tables.cells import DASH, EMPTY, Cells, read_number
from geomanure.inventory.words.units import BASE, dimension_of, fitting
from geomanure.inventory.words.vocabulary import meaning_of, normal

_YES_OR_NO = dict.fromkeys(("true", "yes", "y", "是"), 1.0) | dict.fromkeys(("false", "no", "n", "否"), 0.0)
# Far above any herd or area, and far below where sums overflow.
_LARGEST = 1e15
_LISTED = 500


def decimal_mark(cells: Cells, at: np.ndarray, counts: np.ndarray, findings: list[Finding], *, chinese: bool) -> str:
    """Whether 1,234 or 1.234 has a decimal mark, going by the other figures. ``counts`` marks those in single head."""
    point, comma = cells.values(at, "point"), cells.values(at, "comma")
    by_point, by_comma = (np.isnan(comma) & ~np.isnan(point)), (np.isnan(point) & ~np.isnan(comma))
    separator = cells.sheet.separator
    # Chinese also groups digits in fours, as in 12,3456.
    in_fours = any(re.search(r"[,，]\d{4}$", text) for text in cells.texts(at[by_comma][:_LISTED]))
    mark = "comma" if by_comma.sum() > by_point.sum() and not (in_fours and chinese and separator != ";") else "point"
    if mark == "comma":
        # One slip of the finger must not turn a table of thousands into fractions.
        unclear = (point < comma) | (point > comma)
        unclear &= separator != ";" and unclear.sum() > by_comma.sum()
    elif by_point.any():
        return mark
    elif chinese:
        # Semicolons come from a program that writes decimal commas.
        unclear = (point < comma) & counts & (separator == ";")
    else:
        # Nobody counts single head to three decimals throughout.
        unclear = ((point < comma) & (counts | (separator == ";"))) | ((point > comma) & (separator not in (",", "")))
    findings += [cells.about("decimal_unclear", cell, value=cells.text(cell)) for cell in at[unclear][:1]]
    return mark


def read_values(series: Series, mark: str) -> np.ndarray:
    """NaN for a blank, and for a fault."""
    cells, at, item = series.table.cells, series.at, series.item
    values, size = cells.values(at, mark), series.unit.size if series.unit else 1
    blank = (cells.kind[at] == EMPTY) | (cells.kind[at] == DASH)
    scaled = _scaled(values, _sizes_by_format(series, size))
    if item in (*MARK_ITEMS, *SHARE_ITEMS):
        worded = np.isnan(values) & ~blank
        scaled[worded] = cells.each(at[worded], lambda text: _word_value(text, item, mark), float)
    faults = {"bad_figure": ~blank & ~(np.abs(scaled) < _LARGEST)}
    if item in MARK_ITEMS:
        faults = {"bad_mark": ~blank & (scaled != 0) & (scaled != 1)}
    elif item in SHARE_ITEMS:
        faults["bad_share"] = (scaled < 0) | (scaled > 1)
        # A cell formatted as a percentage holds 0.35 and shows 35%.
        if size != 1 and (values > 0).any() and not (values > 1).any():
            faults["percent_unclear"] = at == at[values > 0][0]
    else:
        faults["negative_figure"] = (scaled < 0) & (scaled > -_LARGEST)
    for code, bad in faults.items():
        scaled[bad] = np.nan
        for cell in at[bad][:_LISTED]:
            is_formula = code == "bad_figure" and cells.text(cell).startswith("=")
            series.table.report(
                "formula_no_value" if is_formula else code, cell, value=cells.text(cell)[:60], item=item
            )
    return scaled + 0.0


def _sizes_by_format(series: Series, size: float) -> np.ndarray | float:
    """The size of each cell's unit. A number format's unit serves where the table states no other."""
    cells, at, dimension = series.table.cells, series.at, dimension_of(series.item)
    if not cells.formats or series.reading.unit_by == "hand" or dimension not in BASE:
        return size
    sizes = np.full(len(at), float(size))
    for code, positions in cells.formats.items():
        here, stored = np.isin(at, positions) & (cells.kind[at] != EMPTY), _stored_size(code, size, dimension)
        if not here.any() or math.isclose(stored, size):
            continue
        if series.reading.unit_by or math.isnan(stored):
            dispute_unit(series, code, at[here][0])
        else:
            sizes[here] = stored
            series.table.report("unit_from_text", at[here][0], header=series.header, text=code)
    return sizes


def _stored_size(code: str, size: float, dimension: str) -> float:
    """The size of a stored figure's unit, by what its format shows. NaN if that is not clear."""
    words, scale = shown_by(code)
    units = meaning_of(words).units
    if fit := fitting(units, dimension):
        return fit[0].size * scale
    if any(not one.dimension for one in units):
        # A bare 万 on an area multiplies its unit.
        return size if math.isclose(units[0].size * scale, 1) else math.nan
    # Shown in thousands under a header that says so, the stored figure may be in single head.
    return math.nan if scale != 1 and size != 1 else size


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
