"""The text in and around a table. What is not known to be harmless is a question, which costs its rows ``within``."""

import re
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from geomanure.declared.findings import Finding
from geomanure.declared.items import CROP_ITEMS, HERD_ITEMS, items_of
from geomanure.inventory.figures.series import Series
from geomanure.inventory.figures.stated_units import differs
from geomanure.inventory.hints import Hints, checksum_of
from geomanure.inventory.tables.cells import EMPTY, TEXT, Cells
from geomanure.inventory.tables.labels import label_years, merge, text_of
from geomanure.inventory.tables.layout import Table
from geomanure.inventory.tables.titles import is_plain_title, is_sentence, quoted, speaks_of_table
from geomanure.inventory.words.limits import SEVERAL_YEARS, limits, without_announced
from geomanure.inventory.words.months import MONTH, with_marks
from geomanure.inventory.words.notes import Around, is_harmless, is_remarks_header
from geomanure.inventory.words.number_formats import shown_by
from geomanure.inventory.words.unit_notes import statement_for, statements_in
from geomanure.inventory.words.vocabulary import RESTRICTING, normal

_PERIOD_HEADER = re.compile(r"季度?|月[份度数]?|quarter|qtr|half|months?(?:[ _]covered)?", re.IGNORECASE)
_WHEN = re.compile(r"期|时[间段点]|年月|月份|period|date|month|time", re.IGNORECASE)
_DATE_AS_NUMBER = re.compile(r"((?:19|20)\d\d)(?:(0[1-9]|1[0-2])([0-3]\d)?|\.(0?[1-9]|1[0-2]))")
_DATE = re.compile(r"\d{4}[-/.]\d\d?[-/.]\d\d?(?:[ T][\d:]+)?")
# Hens may be counted from their eggs.
_OF_HERD = (*HERD_ITEMS, *items_of("eggs"))
_ORIGIN = re.compile("来源|出处|更新|发布|填报|审核|source|updated|published|checked|author", re.IGNORECASE)
# A time of day, or a long number that is no year, month or power of ten.
_SERIAL = re.compile(r"\d\d:\d\d(?::\d\d)?|(?<!\d)(?!(?:(?:19|20)\d\d(?:0\d|1[0-2])?|10+)(?!\d))\d{3,}")


@dataclass
class TextAround:
    """``unread`` has the cell and the text of each open question. ``vetoes`` are the title's open ones."""

    cells: Cells
    table: Table
    series: list[Series]
    hints: Hints
    vetoes: set[str]
    findings: list[Finding] = field(default_factory=list)
    unread: list[tuple[str, str]] = field(default_factory=list)

    def _used(self, items: tuple[str, ...] | None = None) -> list[Series]:
        return [one for one in self.series if one.reading.item and (items is None or one.reading.item in items)]

    @cached_property
    def _has_figures(self) -> np.ndarray:
        has_figures = np.zeros(len(self.table.body), bool)
        for one in self._used():
            has_figures[one.rows] = True
        return has_figures

    @cached_property
    def _around(self) -> Around:
        only_stock = not any(one.reading.item.endswith(("_slaughter", "_t")) for one in self._used())
        in_labels = [year for one in self._used() for year in label_years(one.label)]
        last = np.nanmax([0, *(in_labels or self.table.titles.years), np.nanmax(self.table.rows["year"], initial=0)])
        return Around(self.hints.is_place, only_stock, int(last) or None)

    def _limits(self, name: str) -> bool:
        """Land and crops are limited only by a kind of farm, and land alone is no flow."""
        found = limits(name, only_stock=self._around.only_stock)
        return found is not None if self._used(_OF_HERD) else found == "farms"

    def check(self) -> None:
        self._keep_december()
        if self._used():
            self._check_lines()
            self._check_labels()
            self._check_remarks()
            self._check_unseen()

    def _ask(self, text: str, at: int | None, rows: np.ndarray | None = None, *, code: str = "text_unanswered") -> None:
        """A question about some rows, or about the whole table."""
        place, meaning = self.cells.place(at), self.hints.meaning(text, is_text=code == "text_unanswered")
        if meaning == "harmless":
            self.findings += [Finding("whole_herd_taken", {"texts": [quoted(text)]}, place)] * (code != "cells_hidden")
            return
        table, is_sum = self.table, SEVERAL_YEARS.search(normal(text)) and self._used(_OF_HERD)
        rows = np.flatnonzero(self._has_figures) if rows is None or speaks_of_table(text) else rows
        table.doubt(rows, "several_years" if is_sum else "part_of_herd" if meaning else "unanswered")
        names = list(dict.fromkeys(table.rows["name"][row] or table.rows["code"][row] for row in rows[:500]))
        params: dict[str, object] = {"text": quoted(text), "names": names, "checksum": checksum_of(text)}
        params |= {"of_crops": True} if len(self._used(CROP_ITEMS)) == len(self._used()) else {}
        self.findings.append(Finding("rows_narrowed" if meaning else code, params, place))
        if not meaning:
            self.unread.append(("" if at is None else self.cells.name(at), text))

    def _keep_december(self) -> None:
        """Of stocks counted in several months, the year's is December's. Slaughter by the month is a question."""
        for one in self.series:
            if one.reading.item or one.reading.why == "why_by_hand" or not self._holds_periods(one):
                continue
            texts, index = self.cells.factorize(self.table.body[:, one.column])
            header, head = text_of(one.label), self.table.heads[one.column]
            months = np.array([_month(text, header) for text in texts])
            one.reading.why, one.reading.fault = "why_role_period", ""
            only_stock = all(one.reading.item.endswith("_stock") for one in self._used(_OF_HERD))
            one_count = only_stock and len(months) == 1 and months[0]
            if only_stock and 12 in months:
                for other in self.series:
                    other.rows = other.rows[np.isin(months[index][other.rows], (0, 12))]
                self.findings += [Finding("december_kept", place=self.cells.place(head))] * bool(set(months) - {0, 12})
            elif self._used(_OF_HERD) and not (one_count or _is_whole_year(texts, header)):
                self._ask(f"{header}: {texts[0]}", head)

    def _holds_periods(self, series: Series) -> bool:
        """Whether a column says which quarter or month each row is for."""
        if _ORIGIN.search(text_of(series.label)):
            return False
        at = series.at(self.table)
        texts = self.cells.texts(at[:50][self.cells.kind[at[:50]] == TEXT])
        periods = sum(bool(_month(text, "") or re.fullmatch(r"[Qq][1-4]|第?.季度|[上下]半年", text)) for text in texts)
        is_date = any(map(_DATE.fullmatch, texts)) or any(re.search(r"\d{4}", text) for text in texts)
        return (periods > len(at[:50]) / 2 and not is_date) or bool(_PERIOD_HEADER.fullmatch(text_of(series.label)))

    def _check_lines(self) -> None:
        """Titles, notes and the sheet's name hold for the whole table."""
        block, beside = self.table.block, [text_of(one.label) for one in self.series if not one.reading.item]
        by_year = self.table.dated or any(label_years(one.label) for one in self._used())
        restricted = self.table.titles.lines if self.vetoes & set(RESTRICTING) else []
        for text, at in block.lines.items():
            if text in block.notes or is_sentence(text):
                is_known = is_harmless(text, self._around)
            else:
                is_known = is_plain_title(
                    text, self._around, lambda rest: self._limits(without_announced(rest, beside))
                )
                is_known &= by_year or not SEVERAL_YEARS.search(normal(text))
                is_known &= not (restricted and text.startswith(restricted[0][:40]))
            if not is_known:
                self._ask(text, at)

    def _check_labels(self) -> None:
        """The words of a header that its reading passed over, and the headings and labels of the rows."""
        by_text: dict[str, Series] = {}
        for one in self._used(_OF_HERD):
            # Whoever maps a header such as 种猪场 by hand knows that it is a part.
            for part in one.label:
                if (not part.guessed or merge(one.label).plain) and self._limits(part.text):
                    by_text.setdefault(part.text, one)
        for text, one in by_text.items():
            if one.reading.why == "why_by_hand":
                self.findings.append(Finding("whole_herd_taken", {"texts": [quoted(text)]}, self.cells.place()))
            else:
                rows = [other.rows for other in self._used() if any(part.text == text for part in other.label)]
                self._ask(text, self.table.heads[one.column], np.unique(np.concatenate(rows)))
        for number, label in enumerate(self.table.row_labels):
            for text in (part.text for part in label if not part.guessed and part.text not in by_text):
                if self._limits(text) and (rows := self._has_figures & (self.table.rows["label"] == number)).any():
                    self._ask(text, self.table.rows["at"][rows][0], np.flatnonzero(rows))

    def _check_remarks(self) -> None:
        """A remark holds for its row, unless it speaks of the table."""
        served = {one.column for one in self.series if one.reading.item or one.reading.why == "why_role_period"}
        served |= {one.column for one in self.series if one.reading.why == "why_by_hand"}
        columns = [(at, text_of(self.table.labels[n])) for n, at in enumerate(self.table.body.T) if n not in served]
        for at, header in [*columns, *zip(self.table.remarks.T, self.table.remark_headers, strict=True)]:
            if not self.hints.choice([header]):
                self._check_column(self.cells.anchor[at], header)
        # As in 太原市(上半年). 市辖区 there is a place.
        names = self.table.rows["name"]
        for name in set(names[self._has_figures].tolist()):
            if ("(" in name or "（" in name) and self._limits(normal(name).partition("(")[2].replace("市辖区", "")):
                rows = np.flatnonzero(self._has_figures & (names == name))
                self._ask(name, self.table.rows["at"][rows[0]], rows)

    def _check_column(self, at: np.ndarray, header: str) -> None:
        """All that stands under 备注 is a note. Under another header only a sentence is, and the rest are names."""
        is_dated, is_origin = bool(_WHEN.search(header)), bool(_ORIGIN.search(header))
        kinds, of_remarks = self.cells.kind[at], is_remarks_header(header)
        filled = np.flatnonzero((kinds != EMPTY if is_dated else kinds == TEXT) & self._has_figures)
        texts, index = self.cells.factorize(at[filled])
        if is_dated:
            texts = np.array([_spelt_out(text) for text in texts], object)
        # Names that differ only in a serial number or the time of day are judged once.
        alike = pd.factorize(texts if of_remarks else np.array([_SERIAL.sub("#", text) for text in texts], object))[0]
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
        year = np.nanmax(self.table.rows["year"][rows], initial=0)
        if not is_harmless(text, replace(self._around, last_year=int(year)) if year else self._around):
            return False
        stated = list(statements_in(text))
        used = (one for one in self._used() if stated and np.isin(one.rows, rows).any())
        return not any(differs(statement_for(one.reading.item, stated), one) for one in used)

    def _ends_a_quarter(self, date: str, rows: np.ndarray, *, is_period: bool) -> bool:
        """Slaughter dated 30 June of its own year is half a year's. Other dates are those of the report."""
        is_end = re.match(r"\d{4}\D0?(?:3\D31|6\D30|9\D30)", date)
        year, years = int(date[:4]), self.table.rows["year"][rows]
        by_title = is_period and not self.table.dated and year in (self.table.titles.years or [year])
        return bool(is_end and not self._around.only_stock and (by_title or (years == year).all()))

    def _check_unseen(self) -> None:
        """Cells' comments, the words of number formats, and figures in hidden rows and columns."""
        cells, table = self.cells, self.table
        for at, text in cells.comments.items():
            rows = np.flatnonzero(((table.body == at).any(axis=1) | (table.rows["at"] == at)) & self._has_figures)
            is_of_table = at in table.block.head or at in table.block.lines.values()
            if (len(rows) or is_of_table) and not self._is_harmless_remark(
                text, rows if len(rows) else np.flatnonzero(self._has_figures)
            ):
                self._ask(text, at, rows if len(rows) else None)
        for one in self._used() if cells.formats or cells.hidden is not None else ():
            at = one.at(table)
            for code, positions in cells.formats.items():
                if (here := np.isin(at, positions)).any() and self._limits(words := shown_by(code)[0]):
                    self._ask(words, at[here][0], one.rows[here])
        for text, (first, hidden) in self._hidden().items():
            self._ask(text, first, np.unique(hidden), code="cells_hidden")

    def _hidden(self) -> dict[str, tuple[int, list[int]]]:
        """The hidden figures, by the header of a column that is hidden whole and otherwise by their regions."""
        hidden: dict[str, tuple[int, list[int]]] = {}
        by_row: list[tuple[int, int]] = []
        for one in self._used() if self.cells.hidden is not None else ():
            at = one.at(self.table)
            here = self.cells.is_hidden(at) & (self.cells.kind[at] != EMPTY)
            if here.any() and self.cells.is_hidden(at).all():
                hidden.setdefault(one.header(self.table), (at[here][0], []))[1].extend(one.rows[here])
            else:
                by_row += zip(one.rows[here].tolist(), at[here].tolist(), strict=True)
        if by_row:
            rows = sorted({row for row, _ in by_row})
            names = dict.fromkeys(self.table.rows["name"][row] or self.table.rows["code"][row] for row in rows)
            hidden[", ".join(names)] = min(at for _, at in by_row), rows
        return hidden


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
