"""Formatted .xlsx sheets, in which numbers are numbers and text stays text whatever it looks like."""

import contextlib
import io
import math
import re
import traceback
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd
import xlsxwriter
import xlsxwriter.worksheet
from xlsxwriter.exceptions import FileCreateError

from geomanure.present.wording import text_width, wrapped

# Excel's 1,048,576, less room for a title, the header and notes.
MOST_ROWS = 1_048_000
_LONGEST_NAME = 31
_WIDEST = 60
_WIDEST_IN_A_FORM = 18
_SAFE_WIDTH = 0.9
_FONT_POINTS = 11
_LINE_POINTS = 15
_TALLEST_POINTS = 409
_HEADER = {"bold": True, "bg_color": "#e7ecf2", "text_wrap": True, "valign": "vcenter", "top": 1, "bottom": 1}
_RULED = {"border": 1, "border_color": "#808080", "valign": "vcenter"}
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
        workbook = xlsxwriter.Workbook(packed, options)
        try:
            with workbook:
                yield Book(workbook)
        except FileCreateError as error:
            # XlsxWriter leaves its archive open. Closed late, or onto a full disk, that would print a traceback.
            traceback.clear_frames(error.args[0].__traceback__)
            raise error.args[0] from None
        finally:
            # So would its sheets' scratch files.
            for sheet in workbook.worksheets():
                for scratch_file in filter(None, (sheet.row_data_fh, sheet.fh)):
                    with contextlib.suppress(OSError):
                        scratch_file.close()
        file.write(packed.getvalue())


class Worksheet:
    """Titles, lines of text and tables, one under another."""

    def __init__(self, book: Book, worksheet: xlsxwriter.worksheet.Worksheet) -> None:
        self._book, self._sheet = book, worksheet
        self._row = 0
        self._widths: dict[int, float] = {}
        worksheet.set_landscape()
        worksheet.set_paper(9)  # A4
        worksheet.set_margins(0.5, 0.5, 0.6, 0.7)
        worksheet.set_footer("&L&9&A&R&9&P / &N")  # The sheet's name, and the page's number.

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
            # LibreOffice prints gaps between Chinese and figures that it does not count, and so runs off the page.
            lines = wrapped(text, width if text.isascii() else _SAFE_WIDTH * width)
            self._heighten(len(lines))
            self.line(text if text.isascii() else "\n".join(lines), {"text_wrap": True, "valign": "top"})

    def fit_to_page(self) -> None:
        """Print all columns on one page."""
        self._sheet.fit_to_pages(1, 0)

    def repeat(self, header: int) -> None:
        """Print this row at the top of every page."""
        self._sheet.repeat_rows(header)

    def repeat_columns(self, count: int) -> None:
        """For a table that is many pages wide: print it small, with its first columns on every page."""
        self._sheet.repeat_columns(0, count - 1)
        self._sheet.set_print_scale(70)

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
        plain, wraps = [], {}
        self._sheet.set_row(top, 48 if max(map(text_width, headings)) > 26 else 33)
        for at, (name, column) in enumerate(table.items()):
            numeric = column.dtype.kind in "iuf"
            look: dict[str, Any] = {"num_format": (numbers or {}).get(name, "General") if numeric else "@"}
            measured = column.iloc[:0] if spill and at == table.shape[1] - 1 else column
            if self._widen(at, measured, headings[at], look["num_format"]):
                wraps[at] = _WIDEST
            side = {"align": "right"} if numeric else {"align": "left", "indent": 1}
            plain.append(look | side | {"valign": "top", "text_wrap": at in wraps})
            self._cell(at, headings[at], self._book.format(_HEADER | side))
        self._body(table, plain, looks or {}, wraps)
        if frozen_columns is not None:
            self._sheet.freeze_panes(top + 1, frozen_columns)
            self._sheet.autofilter(top, 0, self._row, table.shape[1] - 1)
            self.repeat(top)
        self._row += 2

    def form(
        self,
        table: pd.DataFrame,
        headings: Sequence[str],
        *,
        numbers: Mapping[str, str],
        looks: Mapping[str, Sequence[Look]],
        above: tuple[str, str],
        below: Iterable[str],
    ) -> None:
        """A whole sheet to print and hand in: a title and a line ``above`` a ruled table, and notes ``below`` it."""
        plain, wraps = [], {}
        for at, (name, column) in enumerate(table.items()):
            numeric = column.dtype.kind in "iuf"
            needed = _widest_number(column, numbers[name]) if numeric else min(_widest_text(column), _WIDEST_IN_A_FORM)
            # A long heading takes two lines.
            heading = max(size if size <= 16 else size // 2 + 1 for size in map(text_width, headings[at].split("\n")))
            self._widths[at] = max(needed, heading, _longest_word(headings[at])) + 2
            self._sheet.set_column(at, at, self._widths[at])
            if numeric:
                plain.append(_RULED | {"num_format": numbers[name], "align": "right"})
            else:
                plain.append(_RULED | {"num_format": "@", "align": "center" if at else "left", "text_wrap": True})
                wraps[at] = int(self._widths[at]) - 1
        for text, size in zip(above, (15, 10), strict=True):
            if text:
                self._across(text, {"align": "center", "bold": size > 11, "font_size": size})
        top = self._row
        self._heighten(max(len(wrapped(text, self._widths[at] - 2)) for at, text in enumerate(headings)))
        for at, text in enumerate(headings):
            self._cell(at, text, self._book.format(_HEADER | _RULED | {"align": "center"}))
        self._body(table, plain, looks, wraps)
        self._row += 1
        for text in below:
            self._across(text, {"align": "left", "font_size": 9})
        self._sheet.freeze_panes(top + 1, 1)
        self._sheet.hide_gridlines(2)
        self._sheet.center_horizontally()
        self.repeat(top)
        self.fit_to_page()

    def _across(self, text: str, look: Look) -> None:
        """Wrapped text as wide as the table."""
        scale = look["font_size"] / _FONT_POINTS
        cell_format = self._book.format({**look, "text_wrap": True, "valign": "vcenter"})
        lines = len(wrapped(text, 0.95 * sum(self._widths.values()) / scale))
        self._sheet.set_row(self._row, min(lines * _LINE_POINTS * scale + 3, _TALLEST_POINTS))
        self._sheet.merge_range(self._row, 0, self._row, len(self._widths) - 1, "", cell_format)
        self._cell(0, text, cell_format)
        self._row += 1

    def _body(
        self,
        table: pd.DataFrame,
        plain: Sequence[Look],
        looks: Mapping[str, Sequence[Look]],
        wraps: Mapping[int, int],
    ) -> None:
        """The rows under a header. ``plain`` has each column's look, and ``wraps`` the width of those that wrap."""
        formats = []
        for name, look in zip(table.columns, plain, strict=True):
            if name in looks:
                # A long column has few looks, each many times over.
                distinct = {id(own): own for own in looks[name]}
                made = {key: self._book.format({**look, **own}) for key, own in distinct.items()}
                formats.append([made[id(own)] for own in looks[name]])
            else:
                formats.append([self._book.format(look)] * len(table))
        # An empty cell is worth writing only for its colour or its rules.
        shows = [name in looks or "border" in look for name, look in zip(table.columns, plain, strict=True)]
        writers = [self._writer_for(column) for _, column in table.items()]
        rows = zip(*(column.to_numpy(object, na_value=None).tolist() for _, column in table.items()), strict=True)
        for values, row_formats in zip(rows, zip(*formats, strict=True), strict=True):
            self._row = row = self._row + 1
            if wraps:
                self._heighten(max(len(wrapped(str(values[at] or ""), width)) for at, width in wraps.items()))
            for at, value in enumerate(values):
                if value is not None and value != "":
                    writers[at](row, at, value, row_formats[at])
                elif shows[at]:
                    self._sheet.write_blank(row, at, None, row_formats[at])

    def _writer_for(self, column: pd.Series) -> Callable[[int, int, Any, Any], object]:
        """Only a column of mixed or unusual cells needs a look at each."""
        if column.dtype.kind in "iuf" and not np.isinf(column.to_numpy(float, na_value=np.nan)).any():
            return self._sheet.write_number
        if all(isinstance(text, str) and not text.startswith("<r>") for text in column.dropna().unique()):
            return self._sheet.write_string
        return lambda _, at, value, cell_format: self._cell(at, value, cell_format)

    def _widen(self, at: int, column: pd.Series, heading: str, number: str) -> bool:
        """Make the column wide enough, since Excel shows ### otherwise. True if its text has to wrap."""
        widest = _widest_number(column, number) if column.dtype.kind in "iuf" else _widest_text(column)
        # A Chinese heading has no spaces to break at, and reads badly when broken anywhere.
        on_two_lines = text_width(heading) / 2 + 1 if " " in heading else text_width(heading)
        width = max(min(widest, _WIDEST), _longest_word(heading) + 1, min(on_two_lines, 20), 7) + 3
        self._widths[at] = max(width, self._widths.get(at, 0))
        self._sheet.set_column(at, at, self._widths[at])
        return widest > _WIDEST

    def _heighten(self, lines: int) -> None:
        """Make the row tall enough for its wrapped text, which not every spreadsheet program does by itself."""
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


def _widest_text(column: pd.Series) -> int:
    return max((text_width(line) for text in column.dropna().unique() for line in str(text).split("\n")), default=0)


def _widest_number(column: pd.Series, number: str) -> int:
    """In this number format, with room for a sign."""
    values = column.to_numpy(float, na_value=np.nan)
    places = 2 if number == "General" else len(number.partition(".")[2])
    return len(f"≥{np.abs(values[np.isfinite(values)]).max(initial=0):,.{places}f}")


def _longest_word(text: str) -> int:
    return max(map(len, re.findall(r"[!-~]+", text)), default=0)


def write_plain_sheet(table: pd.DataFrame, path: Path) -> None:
    """The columns go by their own names, so that the sheet can be filled in and read as an inventory."""
    with new_book(path) as book:
        book.sheet("inventory").table(table, list(table.columns), frozen_columns=2)


def filled(colour: str) -> Look:
    """A cell of this colour, with text that shows on it."""
    red, green, blue = bytes.fromhex(colour[1:])
    return {"bg_color": colour, "font_color": "#ffffff" if 0.3 * red + 0.6 * green + 0.1 * blue < 128 else "#000000"}
