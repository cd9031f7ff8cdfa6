"""One sheet of a register: its farms' lines and their figures, set apart from its notes, totals and signatures."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from geomanure.declared.findings import Finding
from geomanure.declared.items import SPECIES
from geomanure.inventory.answers import SheetAnswers
from geomanure.inventory.figures.read import decimal_mark
from geomanure.inventory.files.sheet import Sheet
from geomanure.inventory.register.columns import RegisterColumn, RegisterHead
from geomanure.inventory.register.names import names_a_business
from geomanure.inventory.tables.cells import DASH, EMPTY, TEXT, Cells, each
from geomanure.inventory.tables.columns import repeat_down
from geomanure.inventory.tables.titles import read_titles
from geomanure.inventory.words.limits import limits
from geomanure.inventory.words.lines import is_caption, is_sentence
from geomanure.inventory.words.subjects import narrowest
from geomanure.inventory.words.units import choose, fitting, statement_for, statements_in
from geomanure.inventory.words.vocabulary import CHINESE, Unit, is_total, meaning_of, normal
from geomanure.township_names import is_township_name

MOST_NAMED = 20
# More than any farm keeps, and less than a telephone number.
_LARGEST = 5e8
_DITTO = ("同上", "同前", "〃", "″", '"', "”", "ditto", "Ditto", "same", "Same")
_COUNT_OF_FARMS = re.compile(r"共?\d+ ?[家个户场]?")
# A quick test that spares most names the slower ones.
_MAY_BE_TOTAL = re.compile("[计計总全]|^[aAsStT]").search
_TOTAL = re.compile(r"(?:[合小总共]\s*计|汇\s*总)(?:\W.{0,10})?$")
_WITH_UNIT = re.compile(r"(\d+(?:\.\d+)?) ?(\D{1,5}|m2|km2)")
_UNIT_KEY = r"(?:存出栏|存栏|出栏|数量|计量|面积|土地)?单位:"
# As in 填报人:张三, up to the next space or unit.
_OFFICE = re.compile(
    r"(?:单位|统计|部门|主要)?(?:填报|填表|制表|编制|报送|报出|审核|负责|联系|主管|电话|单位名称|"
    r"contact|tel|phone)[\w()]{0,6}: ?"
    rf".*?(?=[\s,;。]|{_UNIT_KEY}|$)"
)
_SIGNER = re.compile(
    r"(?:单位|统计|部门|主要)?(?:填[报表写]|制表|审[核批]|复核|校[对核]|负责|联系|调查|统计|经办|报送|[主分]管)"
    r"(?:[人员]|领导|日期|时间|电话)|(?:领导)?签[字名章]|(?:制表|填表|审核|复核)\W*(?::|$)|"
    r"(?:prepared|compiled|checked|approved|signed)by|signature"
)
_COUNTY_NAME = re.compile(r"(?!全|.*(?:[小场园片]|养殖|禁养|限养)区)\w{1,10}[市县区旗]")
_THRESHOLD = re.compile(r"\d*[千万]?[头只羽]及?以[上下]")


class RegisterSheet:
    """``body`` has the cells of the lines that are farms, and ``totals`` those of their sums.

    ``cells`` holds only the columns in use. ``named`` is that of the farms' names, or else the first. ``notes`` are the
    texts under the header by position, and ``bad_cells`` marks the lines with a word in the place of a figure.
    ``place`` is the sheet's name, if that is a county's or a township's.
    """

    def __init__(self, file: str, sheet: Sheet, head: RegisterHead, answers: SheetAnswers) -> None:
        self.head, self.answers, self.findings = head, answers, list[Finding]()
        self.named, written = [*self.columns("farm"), *head.columns][0].at, sheet.cells[head.first_line :]
        used, at = np.full(sheet.cells.shape, "", object), [column.at for column in head.columns]
        used[head.first_line :, at] = written[:, at]
        self.cells = Cells(file, replace(sheet, cells=used))
        self.body, self._ditto = self.cells.grid[head.first_line :], pd.Index(self.cells.distinct, object).isin(_DITTO)
        self._units = dict(self._split_off_units())
        self.notes, sums, is_farm = self._sort_lines(written)
        self.totals, self.body = self.body[sums], self.body[is_farm]
        self.private = {name: written[is_farm, at] for name, at in head.private.items()}
        self.bad_cells = np.zeros(len(self.body), bool)
        above, below = (list(map(about_figures, texts.values())) for texts in (head.above, self.notes))
        tab = sheet.title.strip()
        self.place = tab if _COUNTY_NAME.fullmatch(tab) or is_township_name(tab) else ""
        titles = [text for text in above if is_caption(text) or ":" not in text] + list(filter(is_caption, below))
        self.titles = read_titles([titles], "" if self.place else sheet.title, answers.is_place)
        self.titles.statements = [one for text in above + below for one in statements_in(text) if one.items]
        self._take_species_of_title()
        self.mark = answers.decimal or self._decimal_mark()

    def columns(self, *roles: str) -> list[RegisterColumn]:
        return [column for column in self.head.columns if column.role in roles]

    def under(self, *roles: str) -> np.ndarray:
        """The cells of the columns with these roles, by line."""
        return self.body[:, [column.at for column in self.columns(*roles)]]

    def report(self, code: str, at: int | None = None, **params: Any) -> None:
        self.findings.append(self.cells.about(code, at, **params))

    def _split_off_units(self) -> Iterator[tuple[int, Unit]]:
        """Give the texts such as 800头 and 3000亩 their values. Yields their ids and units."""
        cells, at = self.cells, self.under("heads", "design", "other_animals", "land")
        for text in np.unique(cells.ids[at[cells.kind[at] == TEXT]]).tolist():
            parts = _WITH_UNIT.fullmatch(normal(cells.distinct[text]))
            if parts and (said := meaning_of(parts[2])).only_unit and len(said.units) == 1:
                cells.point[text] = cells.comma[text] = float(parts[1])
                yield text, said.units[0]

    def _sort_lines(self, written: np.ndarray) -> tuple[dict[int, str], np.ndarray, np.ndarray]:
        """The notes by position, the lines of totals, and the lines of farms."""
        kinds, name = self.cells.kind[self.body], self.cells.column(self.body[:, self.named])
        sums, nameless = each(name, _names_a_sum), each(name, _COUNT_OF_FARMS.fullmatch) | (name == "")
        front = min((one.at for one in self.columns("heads", "design")), default=self.named)
        sums[nameless] = each(written[nameless, :front], _names_a_sum).any(axis=1)
        notes, is_farm = dict[int, str](), ~np.isin(kinds, (EMPTY, DASH)).all(axis=1) & ~sums
        signed = self._signature_lines(written, name)
        last = np.flatnonzero((kinds > TEXT).any(axis=1) & ~signed).max(initial=-1)
        for line in np.flatnonzero((kinds <= TEXT).all(axis=1) | signed).tolist():
            texts = self.cells.texts(self.body[line])
            if signed[line] or all(_is_aside(text, is_last=line > last and len(texts) == 1) for text in texts):
                is_farm[line] = False
                # A name beside 填表人： is no note, and nor is an address that runs on.
                notes |= {
                    self.body[line, column]: text
                    for column, text in enumerate(written[line])
                    if isinstance(text, str) and re.search(r"[^\W\d]", text) and not _names_a_sum(text)
                    if (column <= self.named and not signed[line]) or _reads_as_note(text)
                }
        return notes, sums, is_farm

    def _signature_lines(self, written: np.ndarray, name: np.ndarray) -> np.ndarray:
        """The lines that say who filled the form in, and the lines of names under them."""

        def lack_figures(*roles: str, least: float = 1e-9) -> np.ndarray:
            # A telephone number is no figure.
            figures = self.cells.values(self.under(*roles), "point")
            return np.asarray(~((figures >= least) & (figures < _LARGEST)).any(axis=1))

        no_animals, opens = lack_figures("heads", "design"), np.zeros(written.shape, bool)
        bare = no_animals & lack_figures("other_animals", "land", "x", "y")
        opens[no_animals] = each(written[no_animals], _opens_signatures)
        signed = opens[:, : self.named + 1].any(axis=1) | (opens.any(axis=1) & bare & (name == ""))
        uncounted = lack_figures("heads", "design", least=0) & bare
        signed[uncounted] |= each(name[uncounted], lambda text: ":" in text or "：" in text)
        for line in (line for line in np.flatnonzero(signed) if _awaits_signers(written[line].tolist())):
            signed[line + 1 :] |= np.logical_and.accumulate(bare[line + 1 :])
        return signed

    def _take_species_of_title(self) -> None:
        """For the counts that name none, on a sheet with no column of species."""
        said, columns = self.titles.meaning, self.head.columns
        named = narrowest(said.subjects) & set(SPECIES)
        if len(named) == 1 and not self.columns("species") and not said.vetoes - {"subset"}:
            counts = self.columns("heads", "design")
            columns[:] = [one._replace(species=one.species or min(named)) if one in counts else one for one in columns]

    def _decimal_mark(self) -> str:
        roles = ("heads", "design", "land", *("x", "y") * (self.cells.sheet.separator == ";"))
        counts = [one.role in roles[:2] and all(unit.size == 1 for unit in one.units) for one in self.columns(*roles)]
        single = np.tile(np.array(counts, bool), len(self.body))
        chinese = any(CHINESE.search(one.header) for one in self.columns(*roles))
        return decimal_mark(self.cells, self.under(*roles).ravel(), single, self.findings, chinese=chinese)

    def texts(self, column: RegisterColumn | str | None) -> np.ndarray:
        """The texts of a column, or of the first with a role. 同上 stands for the text above it."""
        column = next(iter(self.columns(column)), None) if isinstance(column, str) else column
        if column is None:
            return np.full(len(self.body), "", object)
        at = self.cells.anchor[self.body[:, column.at]]
        own, ditto = self.cells.column(at), self._ditto[self.cells.ids[at]]
        return np.where(ditto, repeat_down(own, ~ditto & (own != "")), own) if ditto.any() else own

    def is_blank(self, at: np.ndarray) -> np.ndarray:
        """Whether cells say nothing of their own."""
        return np.isin(self.cells.kind[at], (EMPTY, DASH)) | self._ditto[self.cells.ids[at]]

    def values(self, at: np.ndarray) -> np.ndarray:
        return self.cells.values(at, self.mark)

    def sizes(self, column: RegisterColumn, default: np.ndarray | float = np.nan) -> np.ndarray:
        """The head or hectares in the unit that a cell has after its figure, if it has one of that kind."""
        own = np.full(len(self.cells.distinct), np.nan)
        for text, unit in self._units.items():
            own[text] = unit.size if fitting([unit], column.dimension) else np.nan
        own = own[self.cells.ids[self.body[:, column.at]]]
        return np.where(np.isnan(own), default, own)

    def amounts(self, column: RegisterColumn, sizes: np.ndarray | float) -> np.ndarray:
        """Head or hectares, given the size of each line's unit. NaN for a blank, and for land that is 同上.

        Any other text costs its farm the verdict.
        """
        at, is_land, sizes = self.body[:, column.at], column.role == "land", self.sizes(column, sizes)
        values = np.where((self.cells.kind[at] == TEXT) & np.isnan(self.sizes(column)), np.nan, self.values(at))
        is_figure = (values >= 0) & (values < _LARGEST)
        bad = ~is_figure & ~(self.is_blank(at) if is_land else np.isin(self.cells.kind[at], (EMPTY, DASH)))
        self.bad_cells |= bad
        for cell in at[bad][:MOST_NAMED]:
            self.report("register_figure", cell, header=column.header)
        if (is_figure & np.isnan(sizes)).any():
            code = "register_land_unit" if is_land else "register_head_unit"
            self.report(code, header=column.header, kind=column.dimension)
        return np.where(is_figure, values * sizes, np.nan)

    def unit(self, column: RegisterColumn, species: str = "") -> Unit | None:
        """By the header, a note, the title or an answer; for animals otherwise one head. None if that is not clear."""
        if column.role == "land":
            stated = chain(column.units, *self.titles.units, *(one.units for one in self.titles.statements))
            return next(iter(fitting(stated, "area")), None) or self.answers.unit("area")
        item, in_header = column.item(species), fitting(column.units, "head")
        note = statement_for(item, [one for one in self.titles.statements if fitting(one.units, "head")])
        units = in_header or self.titles.units_for(item)[0]
        if not (units or note):
            return self.answers.unit("head") or (None if self.titles.unread_unit else Unit("head", 1, "head"))
        unit = choose(units, item)
        if note and note.disputes(item, unit) and (note.subjects or not in_header):
            return unit if in_header and self.answers.meaning(note.line, private_cell="-") == "harmless" else None
        return unit


def private_words(cell: object) -> str | None:
    """An owner's name or an address, to compare. None for a blank, 同上 or a telephone number."""
    text = "".join(filter(str.isalpha, cell)) if isinstance(cell, str) else ""
    return text if len(text) > 1 and text not in _DITTO else None


def _names_a_sum(cell: object) -> bool:
    """As 合计 and 清徐县小计 do."""
    text = cell.strip() if isinstance(cell, str) else ""
    return bool(_MAY_BE_TOTAL(text) and (_TOTAL.search(text) or (len(text) < 9 and is_total(text))))


def _reads_as_note(text: str) -> bool:
    return is_sentence(text) or is_caption(text) or bool(limits(text, of_farms=True))


def about_figures(text: str) -> str:
    """A line without who filled it in and when, and without the 万只以上 that is a size of farm and no unit.

    >>> about_figures("填报单位：某局 单 位：万头")
    '单位:万头'
    """
    text = _OFFICE.sub("", re.sub(r"单\s+位", "单位", normal(text)))
    return _THRESHOLD.sub("规模以上", re.sub("(?:存出栏|数量)单位", "单位", text)).strip(" ,;")


def names_an_officer(text: str) -> bool:
    """Whether a text says who filled the form in, checked it or answers for it."""
    return bool(_SIGNER.search(text) or _OFFICE.search(normal(text)))


def _opens_signatures(cell: object) -> bool:
    """As 填表人： does, with the name in the same cell or in the next."""
    return isinstance(cell, str) and bool(_SIGNER.match(re.sub(r"\s|\(.*?\)", "", normal(cell))))


def _awaits_signers(cells: list[object]) -> bool:
    """Whether a line ends with a label such as 审核人： and no name, so that the names stand under it."""
    last = next((cell for cell in reversed(cells) if isinstance(cell, str) and cell.strip()), "")
    label = re.sub(r"\(.*?\)|签[字名章]|[\W_]", "", normal(last))
    return _opens_signatures(last) and (not label or bool(_SIGNER.fullmatch(label)))


def _is_aside(text: str, *, is_last: bool) -> bool:
    """Whether a text that stands alone on its line is a note. Under the last farm, all is that is no name."""
    if is_sentence(text) or re.search(r"[:：]|^\d\d?[.、]\D", text) or statements_in(text):
        return True
    return not names_a_business(text) and (bool(limits(text, of_farms=True)) or (is_last and len(text) > 4))
