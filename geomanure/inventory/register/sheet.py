"""One sheet of a register: its farms' lines, set apart from its notes and totals."""

import re

import numpy as np
import pandas as pd

from geomanure.declared.findings import Finding
from geomanure.declared.species import SPECIES
from geomanure.inventory.answers import SheetAnswers
from geomanure.inventory.figures.values import decimal_mark
from geomanure.inventory.files.sheet import Sheet
from geomanure.inventory.inventory import cell_names
from geomanure.inventory.register.columns import RegisterColumn, RegisterHead
from geomanure.inventory.register.notes import RegisterNotes, about_figures, awaits_signers, is_aside, opens_signatures
from geomanure.inventory.tables.cells import DASH, EMPTY, TEXT, Cells
from geomanure.inventory.tables.titles import is_caption, is_sentence, read_titles
from geomanure.inventory.words.limits import limits
from geomanure.inventory.words.notes import Around
from geomanure.inventory.words.units import statements_in
from geomanure.inventory.words.vocabulary import CHINESE, is_total, meaning_of, narrowest, normal, year_of

MOST_NAMED = 20
# More than any farm keeps, and less than a telephone number.
_LARGEST = 5e8
# A total may be rounded.
_ROUNDING = 0.05
_DITTO = ("同上", "同前", "〃", "″", '"', "”", "ditto", "Ditto", "same", "Same")
_COUNT_OF_FARMS = re.compile(r"共?\d+ ?[家个户场]?")
_WHOLE_YEAR = re.compile(r"全年|年[度报]|annual|year|(?<!\d)0?1月?份?[-—~至到]+(?:\d{4}年)?12(?!\d)|^\W*$")
_OF_A_YEAR = re.compile(r"年(?:度|累计)?\w{0,3}出[栏笼]|annual")
# A quick test that spares most names the slower ones.
_MAY_BE_TOTAL = re.compile("[计計总全]|^[aAsStT]").search
_TOTAL = re.compile(r"(?:[合小总共]\s*计|汇\s*总)(?:\W.{0,10})?$")
_WITH_UNIT = re.compile(r"(\d+(?:\.\d+)?) ?(\D{1,5}|m2|km2)")


class RegisterSheet:
    """``body`` has the cells of the lines that are farms. Faults are added to ``findings``.

    ``named`` is the column of the farms' names, or else the first that is read. ``bad_cells`` marks the lines with a
    word or the like in the place of a figure.
    """

    def __init__(
        self, file: str, sheet: Sheet, head: RegisterHead, answers: SheetAnswers, findings: list[Finding]
    ) -> None:
        self.head, self.answers, self.findings = head, answers, findings
        self.named = [*self.columns("farm"), *head.columns][0].at
        used = np.full(sheet.cells.shape, "", object)
        at = [column.at for column in head.columns]
        used[head.first_line :, at] = sheet.cells[head.first_line :, at]
        self.cells = Cells(file, Sheet(sheet.name, used, sheet.merged, separator=sheet.separator, unseen=sheet.unseen))
        self._ditto = np.zeros(len(self.cells.distinct), bool)
        words = np.unique(self.cells.ids[self.cells.kind == TEXT])
        self._ditto[words] = pd.Index(self.cells.distinct[words], dtype=object).isin(_DITTO)
        self.body = self.cells.grid[head.first_line :]
        self._with_units = self._figures_with_units()
        below, totals, is_farm = self._sort_lines(sheet)
        self._totals, self.body = self.body[totals], self.body[is_farm]
        self.private = {name: sheet.cells[head.first_line :, at][is_farm] for name, at in head.private.items()}

        self.bad_cells = np.zeros(len(self.body), bool)

        above = {cell: about_figures(text) for cell, text in head.above.items()}
        lines = above | {cell: about_figures(text) for cell, text in below.items()}
        titles = [text for text in above.values() if is_caption(text) or ":" not in text]
        unit_lines = [text for cell, text in lines.items() if cell in below and is_caption(text)]
        self.titles = read_titles([titles + unit_lines], sheet.name, lambda _: False)
        self.statements = [one for text in dict.fromkeys(lines.values()) for one in statements_in(text) if one.items]
        self._take_species_of_title()
        self.mark = answers.decimal or self._decimal_mark()
        only_stock = all(column.measure == "stock" for column in self.columns("heads"))
        around = Around(answers.is_place, only_stock, max(self.titles.years, default=None), of_farms=True)
        names = [self.first_texts("farm"), *self.private.values()]
        self.notes = RegisterNotes(file, sheet.name, answers, around, names, findings, np.zeros(len(self.body), bool))
        for cell, text in ({"": sheet.name} | head.above | below).items():
            self.notes.check_line(text, cell, is_note=cell in below)
        self._check_remarks()
        self._check_months()
        self._check_hidden()
        if head.second_list is not None:
            cell = self.cells.grid[head.first_line, head.second_list]
            findings.append(Finding("register_side_by_side", place=self.cells.place(cell)))
        if head.unused:
            headers = [one.header for one in head.columns if one.header]
            findings.append(Finding("register_columns", {"headers": headers}, self.cells.place()))

    def _figures_with_units(self) -> pd.DataFrame:
        """The texts such as 800头 and 3000亩 by their ids, each with its ``value``, ``dimension`` and ``size``."""
        at = self.body[:, [one.at for one in self.columns("heads", "design", "other_animals", "land")]]
        found = {}
        for text in np.unique(self.cells.ids[at[self.cells.kind[at] == TEXT]]).tolist():
            parts = _WITH_UNIT.fullmatch(normal(self.cells.distinct[text]))
            if parts and (said := meaning_of(parts[2])).only_unit and len(said.units) == 1:
                found[text] = float(parts[1]), said.units[0].dimension or "head", said.units[0].size
        return pd.DataFrame(list(found.values()), list(found), ["value", "dimension", "size"])

    def _sort_lines(self, sheet: Sheet) -> tuple[dict[str, str], np.ndarray, np.ndarray]:
        """The notes by cell, the lines of totals, and the lines of farms."""
        named, kinds = self.named, self.cells.kind[self.body]
        name = self.cells.column(self.body[:, named])
        filled = (kinds != EMPTY).sum(axis=1)
        distinct = pd.unique(name).tolist()
        words = [text for text in distinct if _names_a_sum(text)]
        totals, written = pd.Index(name).isin(words), sheet.cells[self.head.first_line :]
        nameless = np.flatnonzero(pd.Index(name).isin(["", *filter(_COUNT_OF_FARMS.fullmatch, distinct)]))
        front = written[nameless, : min((one.at for one in self.columns("heads", "design")), default=named)]
        which, texts = pd.factorize(front.ravel(), use_na_sentinel=False)
        says_total = np.array([isinstance(text, str) and _names_a_sum(text.strip()) for text in texts], bool)
        totals[nameless] = says_total[which].reshape(front.shape).any(axis=1)

        notes: dict[str, str] = {}
        is_farm = ~np.isin(kinds, (EMPTY, DASH)).all(axis=1) & ~totals
        signed = self._signature_lines(written, name)
        last = np.flatnonzero((kinds > TEXT).any(axis=1) & ~signed).max(initial=-1)
        for line in np.flatnonzero((kinds <= TEXT).all(axis=1) | signed).tolist():
            is_last = line > last and filled[line] == 1
            if signed[line] or all(is_aside(text, is_last=is_last) for text in self.cells.texts(self.body[line])):
                is_farm[line] = False
                # A name beside 填表人： is no note, and nor is an address that runs on.
                notes |= {
                    self.cells.name(self.body[line, column]): text
                    for column, text in enumerate(written[line])
                    if isinstance(text, str) and re.search(r"[^\W\d]", text) and not _names_a_sum(text.strip())
                    if (column <= named and not signed[line])
                    or is_sentence(text)
                    or is_caption(text)
                    or limits(text, of_farms=True)
                }
        return notes, totals, is_farm

    def _signature_lines(self, written: np.ndarray, name: np.ndarray) -> np.ndarray:
        """The lines that say who filled the form in, and the lines of names under them."""

        def lack_figures(*roles: str, least: float = 1e-9) -> np.ndarray:
            # A telephone number is no figure.
            figures = self.values(self.body[:, [one.at for one in self.columns(*roles)]], "point")
            return np.asarray(~((figures >= least) & (figures < _LARGEST)).any(axis=1))

        no_animals, named = lack_figures("heads", "design"), self.named
        bare = no_animals & lack_figures("other_animals", "land", "x", "y")
        which, texts = pd.factorize(written[no_animals].ravel(), use_na_sentinel=False)
        opens = np.zeros(written.shape, bool)
        opens[no_animals] = np.array(list(map(opens_signatures, texts)), bool)[which].reshape(-1, written.shape[1])
        signed = opens[:, : named + 1].any(axis=1) | (opens.any(axis=1) & bare & (name == ""))
        uncounted = lack_figures("heads", "design", least=0) & bare
        signed[uncounted] |= np.array([":" in text or "：" in text for text in name[uncounted]], bool)
        for line in np.flatnonzero(signed).tolist():
            if awaits_signers(written[line].tolist()):
                signed[line + 1 :] |= np.logical_and.accumulate(bare[line + 1 :])
        return signed

    def _decimal_mark(self) -> str:
        columns = self.columns("heads", "design", "land", *("x", "y") * (self.cells.sheet.separator == ";"))
        counts = [one.role in ("heads", "design") and all(unit.size == 1 for unit in one.units) for one in columns]
        at = self.body[:, [one.at for one in columns]].ravel()
        chinese = any(CHINESE.search(one.header) for one in columns)
        single = np.tile(np.array(counts, bool), len(self.body))
        return decimal_mark(self.cells, at, single, self.findings, chinese=chinese)

    def _take_species_of_title(self) -> None:
        """For the counts that name none, on a sheet with no column of species."""
        said = self.titles.meaning
        named = narrowest(said.subjects) & set(SPECIES)
        if len(named) == 1 and not self.columns("species") and not said.vetoes - {"subset"}:
            lacking = [one for one in self.columns("heads", "design") if not one.species]
            columns = [one._replace(species=min(named)) if one in lacking else one for one in self.head.columns]
            self.head = self.head._replace(columns=columns)

    def _check_remarks(self) -> None:
        """Those in a column, and the comments on cells."""
        lines, cells = np.arange(len(self.body)), self.cells
        for column in self.columns("remark"):
            has_text = lines[cells.kind[cells.anchor[self.body[:, column.at]]] == TEXT]
            names = cell_names(pd.DataFrame({"line": self.body[has_text, 0] // cells.width, "column": column.at}))
            self.notes.check_remarks(self.texts(column)[has_text], names, has_text)
        for at, text in cells.comments.items():
            touched = lines if at < self.head.first_line * cells.width else lines[(self.body == at).any(axis=1)]
            self.notes.check_remarks(np.full(len(touched), text, object), [cells.name(at)] * len(touched), touched)

    def _check_hidden(self) -> None:
        if self.cells.hidden is None or not len(self.body):
            return
        lines, columns = self.cells.hidden
        for column in (one for one in self.columns("heads", "design", "land") if columns[one.at]):
            if len(filled := np.flatnonzero(~self.is_blank(at := self.body[:, column.at]))):
                self.notes.ask(column.header, self.cells.name(at[filled[0]]), filled, shown="farms_hidden")
        if len(hidden := np.flatnonzero(lines[self.body[:, 0] // self.cells.width])):
            cells = list(map(self.cells.name, self.body[hidden, self.named]))
            self.notes.ask(", ".join(cells), cells[0], hidden, shown="farms_hidden")

    def _check_months(self) -> None:
        """A stock may be counted in any month, but what is slaughtered in one is not a year's."""
        slaughtered = [one for one in self.columns("heads") if one.measure != "stock"]
        flows = [one.at for one in slaughtered if not _OF_A_YEAR.search(normal(one.header))]
        for column in self.columns("month"):
            which, texts = pd.factorize(self.texts(column))
            whole = np.array([bool(year_of(text) or _WHOLE_YEAR.search(normal(text))) for text in texts], bool)
            partial = np.flatnonzero(~whole[which] & (self.values(self.body[:, flows]) > 0).any(axis=1))
            for number, at in pd.Series(partial).groupby(which[partial]).indices.items():
                cell = self.cells.name(self.body[partial[at[0]], column.at])
                self.notes.ask(f"{column.header}: {texts[number]}", cell, partial[at])

    def columns(self, *roles: str) -> list[RegisterColumn]:
        return [column for column in self.head.columns if column.role in roles]

    def texts(self, column: RegisterColumn | None) -> np.ndarray:
        """A column's texts, with the one above for 同上."""
        if column is None:
            return np.full(len(self.body), "", object)
        at = self.body[:, column.at]
        source = np.where(self._ditto[self.cells.ids[self.cells.anchor[at]]], 0, np.arange(len(at)))
        if (source[1:] == 0).any():
            source[self.cells.kind[self.cells.anchor[at]] == EMPTY] = 0
            own = self.cells.column(at)
            return np.where(own == "", own, own[np.maximum.accumulate(source)])
        return self.cells.column(at)

    def first_texts(self, role: str) -> np.ndarray:
        return self.texts(next(iter(self.columns(role)), None))

    def is_blank(self, at: np.ndarray) -> np.ndarray:
        """Whether cells say nothing of their own."""
        return np.isin(self.cells.kind[at], (EMPTY, DASH)) | self._ditto[self.cells.ids[at]]

    def values(self, at: np.ndarray, mark: str | None = None) -> np.ndarray:
        """The cells' figures, without the units that some have."""
        values = self.cells.values(at, mark or self.mark)
        if self._with_units.empty:
            return values
        return np.fmax(
            values, self._with_units["value"].reindex(self.cells.ids[at.ravel()]).to_numpy().reshape(at.shape)
        )

    def sizes_in_cells(self, column: RegisterColumn) -> np.ndarray:
        """The head or hectares in the unit that a cell has after its figure; NaN if it has none of that kind."""
        fits = self._with_units["dimension"] == ("area" if column.role == "land" else "head")
        return self._with_units["size"][fits].reindex(self.cells.ids[self.body[:, column.at]]).to_numpy(float)

    def numbers(self, column: RegisterColumn) -> np.ndarray:
        """NaN for a blank, and for land that is 同上. Any other text costs its farm the verdict."""
        at = self.body[:, column.at]
        values = np.where(
            (self.cells.kind[at] == TEXT) & np.isnan(self.sizes_in_cells(column)), np.nan, self.values(at)
        )
        blank = self.is_blank(at) if column.role == "land" else np.isin(self.cells.kind[at], (EMPTY, DASH))
        bad = ~blank & ~((values >= 0) & (values < _LARGEST))
        self.bad_cells |= bad
        self.findings += [
            Finding("register_figure", {"header": column.header}, self.cells.place(cell))
            for cell in at[bad][:MOST_NAMED]
        ]
        return np.where(bad, np.nan, values)

    def total_over_sum(self) -> tuple[str, int] | None:
        """The header and the cell of a total that has more animals than the farms under that header."""
        for column in self.columns("heads") if len(self._totals) else []:
            at = self._totals[:, column.at]
            over = self.values(at) > np.nansum(self.values(self.body[:, column.at])) * (1 + _ROUNDING)
            if over.any():
                return column.header, int(at[over][0])
        return None


def private_words(cell: object) -> str | None:
    """An owner's name or an address, to compare. None for a blank, 同上 or a telephone number."""
    text = "".join(filter(str.isalpha, cell)) if isinstance(cell, str) else ""
    return text if len(text) > 1 and text not in _DITTO else None


def _names_a_sum(text: str) -> bool:
    """As 合计 and 清徐县小计 are."""
    return bool(_MAY_BE_TOTAL(text) and (_TOTAL.search(text) or (len(text) < 9 and is_total(text))))
