"""Formatted .xlsx sheets, in which numbers are numbers and text stays text whatever it looks like."""

import contextlib
import io
import math
import re
import traceback
import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd
import xlsxwriter
import xlsxwriter.worksheet
from xlsxwriter.exceptions import FileCreateError

# Excel's 1,048,576, less room for a title, the header and notes.
MOST_ROWS = 1_048_000
_LONGEST_NAME = 31
_WIDEST = 60
_LINE_POINTS = 15
_TALLEST_POINTS = 409
_HEADER = {"bold": True, "bg_color": "#e7ecf2", "text_wrap": True, "valign": "vcenter", "top": 1, "bottom": 1}
Look = Mapping[str, Any]


class Book:
    """A workbook that is written from the top of each sheet down."""

    def __init__(self, workbook: xlsxwriter.Workbook) -> None:
        self._workbook = workbook
        self._formats: dict[tuple[Any, ...], Any] = {}

    def format(self, look: Look) -> Any:
        """XlsxWriter's format for these properties."""
        key = tuple(look.items())
        if key not in self._formats:
            self._formats[key] = self._workbook.add_format(dict(look))
        return self._formats[key]

    def sheet(self, name: str) -> "Worksheet":
        """A new sheet, its name changed as far as Excel demands."""
        name = re.sub(r"[\[\]:*?/\\']", "_", name)
        taken = {sheet.name.lower() for sheet in self._workbook.worksheets()} | {"history"}
        names = [name[:_LONGEST_NAME], *(f"{name[: _LONGEST_NAME - 5]} ({n})" for n in range(2, len(taken) + 2))]
        return Worksheet(self, self._workbook.add_worksheet(next(n for n in names if n.lower() not in taken)))


@contextlib.contextmanager
def new_book(path: Path) -> Iterator[Book]:
    """Rows go to disk as they are written, so a large table takes no more memory than a small one."""
    # The file is opened first, so that a bad name shows before the work is done.
    packed = io.BytesIO()
    with path.open("wb") as file, TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        options = {"constant_memory": True, "tmpdir": scratch, "use_zip64": True}
        try:
            with xlsxwriter.Workbook(packed, options) as workbook:
                yield Book(workbook)
        except FileCreateError as error:
            # XlsxWriter leaves its archive open. Closed late, or onto a full disk, that would print a traceback.
            traceback.clear_frames(error.args[0].__traceback__)
            raise error.args[0] from None
        file.write(packed.getbuffer())


class Worksheet:
    """Titles, lines of text and tables, one under another."""

    def __init__(self, book: Book, worksheet: xlsxwriter.worksheet.Worksheet) -> None:
        self._book, self._sheet = book, worksheet
        self._row = 0
        self._widths: dict[int, float] = {}
        worksheet.set_landscape()
        worksheet.set_paper(9)  # A4

    def title(self, text: str) -> None:
        """A bold line."""
        self.line(text, {"bold": True, "font_size": 13})

    def line(self, text: str = "", look: Look | None = None) -> None:
        """A line of text in the first column."""
        self._cell(0, text, self._book.format(look or {}))
        self._row += 1

    def prose(self, paragraphs: Iterable[str], width: int) -> None:
        """Wrapped text in a wide first column, on a sheet without grid lines."""
        self._sheet.set_column(0, 0, width)
        self._sheet.hide_gridlines(2)
        for text in paragraphs:
            self._heighten([text], width)
            self.line(text, {"text_wrap": True, "valign": "top"})

    def fit_to_page(self) -> None:
        """Print all columns on one page."""
        self._sheet.fit_to_pages(1, 0)

    def table(
        self,
        table: pd.DataFrame,
        headings: Sequence[str],
        *,
        numbers: Mapping[str, str] | None = None,
        looks: Mapping[str, Sequence[Look]] | None = None,
        frozen_columns: int | None = None,
        spill: bool = False,
    ) -> None:
        """A table and a blank row. ``numbers`` has a column's number format, and ``looks`` one for each of its cells.

        With ``frozen_columns`` the header stays in view and gets filters. With ``spill`` the last column is as narrow
        as its heading, and its text runs on to the right.
        """
        top = self._row
        formats, wrapped = [], []
        self._sheet.set_row(top, 48 if max(map(_width, headings)) > 26 else 33)
        for at, (name, column) in enumerate(table.items()):
            numeric = column.dtype.kind in "iuf"
            look: dict[str, Any] = {"num_format": (numbers or {}).get(name, "General") if numeric else "@"}
            if self._widen(at, column.iloc[:0] if spill and at == table.shape[1] - 1 else column, headings[at]):
                wrapped.append(at)
            side = {"align": "right"} if numeric else {"align": "left", "indent": 1}
            look |= side | {"valign": "top", "text_wrap": at in wrapped}
            self._cell(at, headings[at], self._book.format(_HEADER | side))
            if looks and name in looks:
                formats.append([self._book.format({**look, **own}) for own in looks[name]])
            else:
                formats.append([self._book.format(look)] * len(table))
        rows = table.astype(object).where(table.notna(), None).itertuples(index=False, name=None)
        for values, row_formats in zip(rows, zip(*formats, strict=True), strict=True):
            self._row += 1
            self._heighten([str(values[at] or "") for at in wrapped], _WIDEST)
            for at, value in enumerate(values):
                self._cell(at, value, row_formats[at])
        if frozen_columns is not None:
            self._sheet.freeze_panes(top + 1, frozen_columns)
            self._sheet.autofilter(top, 0, self._row, table.shape[1] - 1)
            self._sheet.repeat_rows(top)
        self._row += 2

    def _widen(self, at: int, column: pd.Series, heading: str) -> bool:
        """Make the column wide enough, since Excel shows ### otherwise. True if its text has to wrap."""
        if column.dtype.kind in "iuf":
            values = column.to_numpy(float, na_value=np.nan)
            widest = len(f"≥{np.abs(values[np.isfinite(values)]).max(initial=0):,.2f}")
        else:
            widest = max((_width(str(text)) for text in column.dropna().unique()), default=0)
        # A Chinese heading has no spaces to break at, and reads badly when broken anywhere.
        on_two_lines = _width(heading) / 2 + 1 if " " in heading else _width(heading)
        longest_word = max(map(_width, re.findall(r"[!-~]+", heading)), default=0)
        width = max(min(widest, _WIDEST), longest_word + 1, min(on_two_lines, 20), 7) + 3
        self._widths[at] = max(width, self._widths.get(at, 0))
        self._sheet.set_column(at, at, self._widths[at])
        return widest > _WIDEST

    def _heighten(self, texts: list[str], width: int) -> None:
        """Make the row tall enough for its wrapped text, which not every spreadsheet program does by itself."""
        lines = math.ceil(max(map(_width, texts), default=0) / width)
        if lines > 1:
            self._sheet.set_row(self._row, min(lines * _LINE_POINTS + 3, _TALLEST_POINTS))

    def _cell(self, at: int, value: object, cell_format: Any) -> None:
        if value is None or value == "":
            self._sheet.write_blank(self._row, at, None, cell_format)
        elif isinstance(value, int | float) and math.isfinite(value):
            self._sheet.write_number(self._row, at, value, cell_format)
        elif (text := str(value)).startswith("<r>") and text.endswith("</r>"):
            # XlsxWriter would put this into the file as markup; in pieces it is escaped.
            self._sheet.write_rich_string(self._row, at, text[0], text[1], text[2:], cell_format)
        else:
            self._sheet.write_string(self._row, at, text, cell_format)


def _width(text: str) -> int:
    """In Excel's units: a Chinese character takes two."""
    return sum(2 if unicodedata.east_asian_width(character) in "WF" else 1 for character in text)


def write_plain_sheet(table: pd.DataFrame, path: Path) -> None:
    """The columns go by their own names, so that the sheet can be filled in and read as an inventory."""
    with new_book(path) as book:
        book.sheet("inventory").table(table, list(table.columns), frozen_columns=2)


def filled(colour: str) -> Look:
    """A cell of this colour, with text that shows on it."""
    red, green, blue = bytes.fromhex(colour[1:])
    return {"bg_color": colour, "font_color": "#ffffff" if 0.3 * red + 0.6 * green + 0.1 * blue < 128 else "#000000"}
