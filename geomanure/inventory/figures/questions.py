"""The text in and around a table. What is not known to be harmless is a question, which costs its rows ``within``."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np
import pandas as pd

from geomanure.declared.items import CROP_ITEMS, HERD_AND_EGG_ITEMS
from geomanure.inventory.answers import checksum_of
from geomanure.inventory.figures.items import Series
from geomanure.inventory.figures.keepers import without_keepers
from geomanure.inventory.files.sheet import shown_by
from geomanure.inventory.tables.cells import EMPTY, TEXT
from geomanure.inventory.tables.labels import edited, label_years, merge, text_of
from geomanure.inventory.tables.layout import Table
from geomanure.inventory.words.limits import MONTH, SEVERAL_YEARS, with_marks, without_announced
from geomanure.inventory.words.lines import is_harmless_line, is_sentence, quoted, speaks_of_table
from geomanure.inventory.words.notes import Around, is_harmless, is_remarks_header
from geomanure.inventory.words.units import dimension_of, statement_for, statements_in
from geomanure.inventory.words.vocabulary import RESTRICTING, normal

_PERIOD_HEADER = re.compile(r"季度?|月[份度数]?|quarter|qtr|half|months?(?:[ _]covered)?", re.IGNORECASE)
_WHEN = re.compile(r"期|时[间段点]|年月|月份|period|date|month|time", re.IGNORECASE)
_DATE_AS_NUMBER = re.compile(r"((?:19|20)\d\d)(?:(0[1-9]|1[0-2])([0-3]\d)?|\.(0?[1-9]|1[0-2]))")
_DATE = re.compile(r"\d{4}[-/.]\d\d?[-/.]\d\d?(?:[ T][\d:]+)?")
# Hens may be counted from their eggs.
_BY_NAME = ("why_other_crop", "why_other_land")
_ORIGIN = re.compile("来源|出处|更新|发布|填报|审核|source|updated|published|checked|author", re.IGNORECASE)
# A time of day, or a long number that is no year, month or power of ten.
_SERIAL = re.compile(r"\d\d:\d\d(?::\d\d)?|(?<!\d)(?!(?:(?:19|20)\d\d(?:0\d|1[0-2])?|10+)(?!\d))\d{3,}")


def ask_about_text(table: Table, series: list[Series], vetoes: set[str], of_keepers: set[str]) -> None:
    """``vetoes`` are those of the title that no column accounts for. The titles ``of_keepers`` may name a keeper."""
    periods = [one for one in series if not (one.item or one.reading.why == "why_by_hand") and _holds_periods(one)]
    for one in periods:
        one.reading.why, one.reading.fault = "why_role_period", ""
    if any(one.item or one.reading.why in _BY_NAME for one in series):
        questions = _Questions(table, series)
        for one in periods:
            questions.check_period(one)
        questions.check_lines(vetoes, of_keepers)
        questions.check_labels()
        questions.check_remarks()
        questions.check_unseen()
        _check_units(table, [one for one in questions.used if one.item])


def _check_units(table: Table, used: list[Series]) -> None:
    """A unit in a note that could not be applied must agree with the one that was."""
    table.findings += [one.about("unit_from_text", text=one.reading.noted) for one in used if one.reading.noted]
    for one in used if table.titles.statements else ():
        note, by = statement_for(one.item, table.titles.statements), one.reading.unit_by
        if note and by != "hand" and note.disputes(one.item, one.unit):
            # Headers may make exceptions to a note for the whole table, but not all of them.
            fits_none = all(note.disputes(other.item, other.unit) for other in used if other.item in note.items)
            if by != "label" or note.subjects or fits_none:
                dispute_unit(one, note.line, table.lines.get(note.line))


def dispute_unit(series: Series, text: str, at: int | None) -> None:
    """A text gives another unit than that in which the series is read, so its rows have no verdict."""
    if series.table.answers.meaning(text) == "harmless":
        series.table.report("whole_herd_taken", at, texts=[quoted(text)])
    elif series.unit:
        series.table.doubt(series.rows, "unit_disputed")
        unit = {"item": series.item, "kind": dimension_of(series.item), "unit": series.unit.text}
        series.table.report("unit_disputed", at, header=series.header, text=quoted(text), **unit)


class _Questions:
    """The checks on one table that has figures in use."""

    def __init__(self, table: Table, series: list[Series]) -> None:
        self.table, self.cells, self.series = table, table.cells, series
        self.used = [one for one in series if one.item or one.reading.why in _BY_NAME]
        self.herd = [one for one in self.used if one.item in HERD_AND_EGG_ITEMS]
        self.has_figures = np.zeros(len(table.body), bool)
        for one in self.used:
            self.has_figures[one.rows] = True
        self.label_years = [year for one in self.used for year in label_years(one.label)]
        last = max(0, *(self.label_years or table.titles.years), np.nanmax(table.rows["year"], initial=0))
        only_stock = not any(one.item.endswith(("_slaughter", "_t")) for one in self.used)
        self.around = Around(table.answers.is_place, only_stock, int(last) or None)

    def _limits(self, name: str, beside: Sequence[str] = ()) -> bool:
        """Land and crops are limited only by a kind of farm. A title may announce the columns ``beside`` them."""
        found = self.around.limits(without_announced(name, beside) if beside else name)
        return found is not None if self.herd else found == "farms"

    def _names(self, rows: np.ndarray) -> list[str]:
        return list(dict.fromkeys(self.table.rows["name"][row] or self.table.rows["code"][row] for row in rows))

    def _ask(self, text: str, at: int | None, rows: np.ndarray | None = None, *, hidden: bool = False) -> None:
        """A question about some rows, or about the whole table."""
        table, meaning = self.table, self.table.answers.meaning(text, is_text=not hidden)
        if meaning == "harmless":
            table.findings += [] if hidden else [self.cells.about("whole_herd_taken", at, texts=[quoted(text)])]
            return
        rows = np.flatnonzero(self.has_figures) if rows is None or speaks_of_table(text) else rows
        is_sum = self.herd and SEVERAL_YEARS.search(normal(text))
        table.doubt(rows, "several_years" if is_sum else "part_of_herd" if meaning else "unanswered")
        code = "rows_narrowed" if meaning else "cells_hidden" if hidden else "text_unanswered"
        of = {"of_crops": True} if all(one.item in ("", *CROP_ITEMS) for one in self.used) else {}
        table.report(code, at, text=quoted(text), names=self._names(rows[:500]), checksum=checksum_of(text), **of)
        if not meaning:
            table.unread.append(("" if at is None else self.cells.name(at), text))

    def check_period(self, period: Series) -> None:
        """Of stocks counted in several months, the year's is December's. Slaughter by the month is a question."""
        texts, index = self.cells.factorize(self.table.body[:, period.column])
        months, head = np.array([_month(text, period.text) for text in texts]), self.table.heads[period.column]
        only_stock = all(one.item.endswith("_stock") for one in self.herd)
        if only_stock and 12 in months:
            kept = np.isin(months[index], (0, 12))
            self.has_figures &= kept
            for one in self.series:
                one.rows = one.rows[kept[one.rows]]
            self.table.findings += [] if kept.all() else [self.cells.about("december_kept", head)]
        elif self.herd and not ((only_stock and len(months) == 1 and months[0]) or _is_whole_year(texts, period.text)):
            self._ask(f"{period.text}: {texts[0]}", head)

    def check_lines(self, vetoes: set[str], of_keepers: set[str]) -> None:
        """Titles, notes and the sheet's name hold for the whole table."""
        table, beside = self.table, [one.text for one in self.series if not one.item]
        restricted = tuple(line[:40] for line in table.titles.lines[:1] if vetoes & set(RESTRICTING))
        for text, at in table.lines.items():
            is_note = text in table.notes or is_sentence(text)
            is_sum = not (table.dated or self.label_years) and SEVERAL_YEARS.search(normal(text))
            rest = without_keepers(text) if text in of_keepers else text
            is_known = is_harmless_line(rest, self.around, partial(self._limits, beside=beside), is_note=is_note)
            if not is_known or (not is_note and (is_sum or text.startswith(restricted))):
                self._ask(text, at)

    def check_labels(self) -> None:
        """The words of a header that its reading passed over, and the headings, labels and names of the rows."""
        table, headers = self.table, dict[str, Series]()
        for one in self.herd:
            for text in (part.text for part in one.label if not part.guessed or merge(one.label).plain):
                headers.setdefault(text, one)
        for text, one in (pair for pair in headers.items() if self._limits(pair[0])):
            # Whoever maps a header such as 种猪场 by hand knows that it is a part.
            if one.reading.why == "why_by_hand":
                table.report("whole_herd_taken", texts=[quoted(text)])
            else:
                rows = [other.rows for other in self.used if any(part.text == text for part in other.label)]
                self._ask(text, table.heads[one.column], np.unique(np.concatenate(rows)))
        of_keepers = {number for one in self.herd if one.keeper for number in set(table.rows["label"][one.rows])}
        for number, label in enumerate(table.row_labels):
            label = edited(label, without_keepers) if number in of_keepers else label
            for text in filter(self._limits, sorted({one.text for one in label if not one.guessed} - headers.keys())):
                self._ask_of_rows(text, table.rows["label"] == number)
        # As in 太原市(上半年). 市辖区 there is a place.
        for name in {name for name in table.rows["name"].tolist() if "(" in name or "（" in name}:
            if self._limits(normal(name).partition("(")[2].replace("市辖区", "")):
                self._ask_of_rows(name, table.rows["name"] == name)

    def _ask_of_rows(self, text: str, has_text: np.ndarray) -> None:
        if len(rows := np.flatnonzero(has_text & self.has_figures)):
            self._ask(text, self.table.rows["at"][rows[0]], rows)

    def check_remarks(self) -> None:
        """A remark holds for its row, unless it speaks of the table."""
        table = self.table
        served = {it.column for it in self.series if it.item or it.reading.why in ("why_role_period", "why_by_hand")}
        columns = [(text_of(table.labels[n]), at) for n, at in enumerate(table.body.T) if n not in served]
        for header, at in [*columns, *table.remarks]:
            if not table.answers.choice([header]):
                self._check_column(self.cells.anchor[at], header)

    def _check_column(self, at: np.ndarray, header: str) -> None:
        """All that stands under 备注 is a note. Under another header only a sentence is, and the rest are names."""
        is_dated, is_origin = bool(_WHEN.search(header)), bool(_ORIGIN.search(header))
        kinds, of_remarks = self.cells.kind[at], is_remarks_header(header)
        filled = np.flatnonzero((kinds != EMPTY if is_dated else kinds == TEXT) & self.has_figures)
        written, index = self.cells.factorize(at[filled])
        texts = [_spelt_out(text) if is_dated else text for text in written]
        # Names that differ only in a serial number or the time of day are judged once.
        alike = pd.factorize(np.array([text if of_remarks else _SERIAL.sub("#", text) for text in texts], object))[0]
        for group in pd.Series(filled).groupby(alike[index]).indices.values():
            rows, text = filled[group], texts[index[group[0]]]
            if _DATE.fullmatch(text):
                is_known = is_origin or not self._ends_a_quarter(text, rows, is_period=is_dated)
            elif (of_remarks and not text.startswith("#")) or is_sentence(text):
                is_known = self._is_harmless_remark(text, rows)
            else:
                is_known = not self._limits(MONTH.sub("", with_marks(normal(text))) if is_origin else text)
            if not is_known:
                self._ask(text, at[rows[0]], rows)

    def _is_harmless_remark(self, text: str, rows: np.ndarray) -> bool:
        """A unit that it states must be the one in which its row is read."""
        for one in self.used if (stated := statements_in(text)) else ():
            note = statement_for(one.item, stated)
            if note and note.disputes(one.item, one.unit) and np.isin(one.rows, rows).any():
                return False
        year = np.nanmax(self.table.rows["year"][rows], initial=0)
        return is_harmless(text, replace(self.around, last_year=int(year) or self.around.last_year))

    def _ends_a_quarter(self, date: str, rows: np.ndarray, *, is_period: bool) -> bool:
        """Slaughter dated 30 June of its own year is half a year's. Other dates are those of the report."""
        is_end = re.match(r"\d{4}\D0?(?:3\D31|6\D30|9\D30)", date)
        year, years = int(date[:4]), self.table.rows["year"][rows]
        by_title = is_period and not self.table.dated and year in (self.table.titles.years or [year])
        return bool(is_end and not self.around.only_stock and (by_title or (years == year).all()))

    def check_unseen(self) -> None:
        """Cells' comments, the words of number formats, and figures in hidden rows and columns."""
        cells, table = self.cells, self.table
        for at, text in cells.comments.items():
            own = ((table.body == at).any(axis=1) | (table.rows["at"] == at)) & self.has_figures
            of_table = not own.any() and (at in table.head or at in table.lines.values())
            rows = np.flatnonzero(self.has_figures if of_table else own)
            if len(rows) and not self._is_harmless_remark(text, rows):
                self._ask(text, at, rows)
        for one, (code, positions) in product(self.used, cells.formats.items()):
            if (here := np.isin(one.at, positions)).any() and self._limits(words := shown_by(code)[0]):
                self._ask(words, one.at[here][0], one.rows[here])
        by_header: dict[str, list[np.ndarray]] = {}
        for one in self.used if cells.hides_any else ():
            hidden = cells.is_hidden(one.at)
            figures = np.column_stack([one.at, one.rows])[hidden & (cells.kind[one.at] != EMPTY)]
            by_header.setdefault(one.header if hidden.all() else "", []).append(figures)
        # A column that is hidden whole goes by its header, and other figures by their regions.
        for header, figures in by_header.items():
            at, rows = np.concatenate(figures).T
            if len(rows := np.unique(rows)):
                self._ask(header or ", ".join(self._names(rows)), at.min(), rows, hidden=True)


def _holds_periods(series: Series) -> bool:
    """Whether a column says which quarter or month each row is for."""
    cells, at = series.table.cells, series.at[:50]
    texts = cells.texts(at[cells.kind[at] == TEXT])
    periods = sum(bool(_month(text, "") or re.fullmatch(r"[Qq][1-4]|第?.季度|[上下]半年", text)) for text in texts)
    by_cells = periods > len(at) / 2 and not any(re.search(r"\d{4}", text) for text in texts)
    return bool(by_cells or _PERIOD_HEADER.fullmatch(series.text)) and not _ORIGIN.search(series.text)


def _is_whole_year(texts: np.ndarray, header: str) -> bool:
    """Twelve is a whole year under a header that counts months, and December under one that names them."""
    whole = r"全年|年度|1[-—~至]12月?|annual|year|" + ("12" if re.match("月数|months", header, re.IGNORECASE) else "")
    return all(re.fullmatch(whole, normal(text)) for text in texts)


def _spelt_out(text: str) -> str:
    """A month or a day that is written as a number, such as 201606 or 20160630."""
    if not (found := _DATE_AS_NUMBER.fullmatch(text)):
        return text
    year, month, day = found[1], found[2] or found[4], found[3]
    return f"{year}-{month}-{day}" if day else f"{year}年{int(month)}月"


def _month(text: str, header: str) -> int:
    """The last month that a cell names, if it says little else; otherwise 0."""
    if text.isdecimal():
        return int(text) if re.match("月|month", header, re.IGNORECASE) else 0
    marked = with_marks(normal(text).replace("_", " "))
    months = MONTH.findall(marked)
    return int(months[-1][0]) if months and not re.search(r"\w", MONTH.sub("", marked)) else 0
