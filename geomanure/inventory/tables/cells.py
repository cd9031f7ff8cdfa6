"""A sheet's cells, each distinct one understood once.

A cell is known by its position, ``line * width + column``. A table is an array of positions, so it can be cut and
turned while each figure still knows where it came from.
"""

import math
import numbers
import re
import unicodedata
from collections.abc import Callable
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd
from xlsxwriter.utility import xl_rowcol_to_cell

from geomanure.declared.findings import Finding, place_of
from geomanure.file_bytes import without_radicals
from geomanure.inventory.files.sheet import Sheet
from geomanure.inventory.inventory import cell_names
from geomanure.inventory.words.vocabulary import FIRST_YEAR, FOOTNOTE, LAST_YEAR

# DASH is any mark for "no figure". YEAR is a number that could be a year.
EMPTY, TEXT, DASH, YEAR, NUMBER = range(5)

_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200c\u200e\u200f\u2060\ufeff\xad"))
# Not 1.234, which may be a thousand and more.
_FRACTION = re.compile(r"[0-9]+\.(?:[0-9]{1,2}|[0-9]{4,})|(?:0|[0-9]{4,})\.[0-9]+").fullmatch
# How a figure or a mark for "no figure" can begin. Any other text is not parsed.
_NUMERIC_START = re.compile(r"[\W\d_]|[nN][aAuUoO./]|[无缺空暂]")
_BLANK = re.compile(
    r"[-‐‑‒–—―−─_.·/\\]+|:(?: ?[a-z|@]{1,5})?|n\.?/?a\.?|nan|null|none|<na>|\((?:d|na|x|s)\)|无|缺|空|暂无|无数据"
)
# A bracketed note, or the letters with which Eurostat flags a figure.
_FLAG = re.compile(
    r"(?<=\d)(?: ?[(\[](?:\d|[a-z]|注\d?)[)\]]| [bcdefimnprsu]{1,3}(?:\|?@[A-Z])?| ?@[A-Z]|[⁰¹²³⁴⁵⁶⁷⁸⁹]+)$"
)
# As in 1.5×10⁶.
_POWER = re.compile(r"(?:(.*\d)\s*[×xX*·]\s*)?(?:10|１０)([⁺⁻]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+)\W*")
# A comment's line for its author, or Excel's preface to a threaded comment.
_AUTHOR = re.compile(r"(?s)^(?:\[.{20,}?\n(?:Comment|注释|评论)[:：]|[^\n:：]{1,30}[:：]\s*\n)")
# A number with a decimal point, and one with a decimal comma.
_STYLES = [
    re.compile(rf"(?a)([+-]?)(?=\{mark}?\d)(\d+|[1-9]\d{{0,2}}(?:[{other} ']\d{{3}})+)?(?:\{mark}(\d*))?(e[+-]?\d+)?")
    for mark, other in (".,", ",.")
]


class Cells:
    """``kind`` and ``anchor`` (a merged range's first cell) are by position; ``point`` and ``comma``, a cell's value
    under each decimal mark, are by ``ids``."""

    def __init__(self, file: str, sheet: Sheet) -> None:
        self.file, self.sheet = file, sheet
        self.width = sheet.cells.shape[1]
        flat = sheet.cells.ravel()
        if not sheet.separator and not set(map(type, flat)) <= {str, float, int}:
            flat = np.frompyfunc(_text_or_float, 1, 1)(flat)
        self.ids, distinct = pd.factorize(flat, use_na_sentinel=False)
        self.distinct = np.array(distinct, dtype=object)
        # Nearly every cell is a bare number, and those are converted in one step.
        whole = np.array([type(cell) is not str or cell.isdecimal() for cell in distinct.tolist()], dtype=bool)
        bare = whole.copy()
        bare[~whole] = [_FRACTION(cell) is not None for cell in distinct[~whole].tolist()]
        self.point = np.where(bare, self.distinct, np.nan).astype(float)
        self.comma = np.where(whole, self.point, np.nan)
        kinds = np.full(len(distinct), NUMBER, dtype=np.uint8)
        for index in np.flatnonzero(~bare).tolist():
            self.distinct[index], kinds[index], self.point[index], self.comma[index] = _read(distinct[index])
        kinds[(self.point >= FIRST_YEAR) & (self.point <= LAST_YEAR) & (self.point == np.round(self.point))] = YEAR
        self.kind = kinds[self.ids]
        self.grid = np.arange(flat.size).reshape(sheet.cells.shape)
        anchor = self.grid.copy() if sheet.merged else self.grid
        self.merged_across: set[int] = set()
        for (top, left), (bottom, right) in sheet.merged:
            if top < len(anchor) and left < self.width and self.kind[self.grid[top, left]] != EMPTY:
                anchor[top : bottom + 1, left : right + 1] = self.grid[top, left]
                self.merged_across |= {int(self.grid[top, left])} if right > left else set()
        self.anchor = anchor.ravel()
        self.formats = {
            code: np.array([line * self.width + column for line, column in at if column < self.width], int)
            for code, at in sheet.formats.items()
        }
        self.comments = {
            line * self.width + column: said
            for (line, column), text in sheet.comments.items()
            if column < self.width and (said := _AUTHOR.sub("", text).strip())
        }
        self.hidden_lines = _within(sheet.hidden_lines, len(sheet.cells))
        self.hidden_columns = _within(sheet.hidden_columns, self.width)
        self.hides_any = self.hidden_lines.any() or self.hidden_columns.any()

    def is_hidden(self, at: np.ndarray) -> np.ndarray:
        return np.asarray(self.hidden_lines[at // self.width] | self.hidden_columns[at % self.width])

    def text(self, at: int) -> str:
        return _text(self.distinct[self.ids[at]])

    def texts(self, at: np.ndarray) -> list[str]:
        """The texts of the cells that are not empty."""
        return [self.text(position) for position in at[self.kind[at] != EMPTY]]

    def lines(self, rows: np.ndarray) -> dict[str, int | None]:
        """Each row's text, with the position of its first cell."""
        return {line: int(row[self.kind[row] != EMPTY][0]) for row in rows if (line := " ".join(self.texts(row)))}

    def factorize(self, at: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """A column's distinct texts, and each cell's index among them."""
        index, ids = pd.factorize(self.ids[at])
        return np.array([_text(cell) for cell in self.distinct[ids]], dtype=object), index

    def column(self, at: np.ndarray) -> np.ndarray:
        """A column's texts, a merged cell's on each of its lines."""
        texts, index = self.factorize(self.anchor[at])
        return texts[index]

    def values(self, at: np.ndarray, mark: str) -> np.ndarray:
        """The figures under a decimal mark, "point" or "comma". NaN where a cell has none."""
        return (self.comma if mark == "comma" else self.point)[self.ids[at]]

    def name(self, at: int) -> str:
        return xl_rowcol_to_cell(*divmod(int(at), self.width))

    def names(self, at: np.ndarray) -> np.ndarray:
        return cell_names({"line": at // self.width, "column": at % self.width})

    def place(self, at: int | None = None) -> str:
        return place_of(self.file, self.sheet.name, "" if at is None else self.name(at))

    def about(self, code: str, at: int | None = None, **params: Any) -> Finding:
        """A finding about a cell, or about the whole sheet."""
        return Finding(code, params, self.place(at))


def each(values: np.ndarray | pd.Series, read: Callable[[Any], Any], kind: type = bool) -> np.ndarray:
    """What a function makes of each value of an array. It is called once for each distinct one."""
    index, distinct = pd.factorize(np.ravel(values), use_na_sentinel=False)
    return np.array([read(value) for value in distinct], kind)[index.reshape(values.shape)]


def _text_or_float(cell: Any) -> str | float:
    """Truth values and dates become text, so that neither is taken for a figure."""
    return float(cell) if isinstance(cell, numbers.Real | Decimal) and not isinstance(cell, bool) else str(cell)


def _text(cell: str | float) -> str:
    return cell if isinstance(cell, str) else format(cell, ".15g")


def _read(text: str) -> tuple[str, int, float, float]:
    text = without_radicals(text if text.isprintable() else text.translate(_INVISIBLE)).strip()
    if text.startswith(("'=", "'+", "'-", "'@")):  # How text is kept from being run as a formula.
        text = text[1:]
    elif text.startswith('="') and text.endswith('"'):  # How a code keeps its leading zeros.
        text = text[2:-1]
    if not _NUMERIC_START.match(text):
        return text, TEXT if text else EMPTY, math.nan, math.nan
    values = read_number(text)
    if values is None:
        return text, DASH, math.nan, math.nan
    return text, TEXT if math.isnan(values[0]) and math.isnan(values[1]) else NUMBER, *values


def read_number(text: str) -> tuple[float, float] | None:
    """A text's value with a decimal point and with a decimal comma, NaN where it has none. A blank mark gives None.

    >>> read_number("1,234")
    (1234.0, 1.234)
    >>> read_number("１２.５①")
    (12.5, nan)
    >>> read_number("…")
    >>> read_number("1.5×10⁶")
    (1500000.0, nan)
    """
    if not text.isascii() and (power := _POWER.fullmatch(text)):
        # 10² alone may as well be a ten with a footnote.
        exponent = unicodedata.normalize("NFKC", power[2])
        return read_number(f"{power[1]}e{exponent}") if power[1] else (math.nan, math.nan)
    text = _FLAG.sub("", text)
    text = unicodedata.normalize("NFKC", FOOTNOTE.sub("", text)).casefold().strip()
    if not text or _BLANK.fullmatch(text):
        return None
    if text == "(z)":  # USDA's mark for less than half a unit.
        return 0.0, 0.0
    text = _FLAG.sub("", text).removeprefix("'").replace("−", "-").replace("’", "'")
    point, comma = (_value(style.fullmatch(text)) for style in _STYLES)
    return point, comma


def _value(match: re.Match[str] | None) -> float:
    if not match:
        return math.nan
    sign, whole, fraction, exponent = match.groups("")
    return float(f"{sign}0{re.sub('[^0-9]', '', whole)}.{fraction}{exponent}")


def _within(spans: list[range], size: int) -> np.ndarray:
    within = np.zeros(size, bool)
    for span in spans:
        within[span.start : span.stop] = True
    return within
