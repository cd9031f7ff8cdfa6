"""The text in and around a register. It is asked about as a table's is, but may hold names and numbers."""

import re
from itertools import chain

import numpy as np
import pandas as pd

from geomanure.inventory.answers import checksum_of
from geomanure.inventory.register.names import may_name_a_person
from geomanure.inventory.register.sheet import MOST_NAMED, RegisterSheet, about_figures, names_an_officer
from geomanure.inventory.tables.cells import TEXT
from geomanure.inventory.words.lines import is_harmless_line, is_sentence, quoted, speaks_of_table
from geomanure.inventory.words.notes import Around, is_harmless
from geomanure.inventory.words.units import statements_in
from geomanure.inventory.words.vocabulary import normal, year_of

_WHOLE_YEAR = re.compile(r"全年|年[度报]|annual|year|(?<!\d)0?1月?份?[-—~至到]+(?:\d{4}年)?12(?!\d)|^\W*$")
_OF_A_YEAR = re.compile(r"年(?:度|累计)?\w{0,3}出[栏笼]|annual")


class RegisterQuestions:
    """Asks about the text of one sheet. ``doubted`` marks the lines in question; ``unread`` has the cells and texts."""

    def __init__(self, sheet: RegisterSheet) -> None:
        self.sheet, self.cells, self.lines = sheet, sheet.cells, np.arange(len(sheet.body))
        self.doubted, self.unread = np.zeros(len(sheet.body), bool), list[tuple[str, str]]()
        only_stock = all(column.measure == "stock" for column in sheet.columns("heads"))
        self.around = Around(sheet.answers.is_place, only_stock, max(sheet.titles.years, default=None), of_farms=True)
        self._check_lines()
        self._check_remarks()
        self._check_months()
        self._check_hidden()

    def _ask(self, text: str, at: int | None, lines: np.ndarray, code: str = "remark_unanswered") -> None:
        """A remark is not quoted, and is known by its cell and checksum."""
        cell, is_private = "" if at is None else self.cells.name(at), code == "remark_unanswered"
        sheet, is_text = self.sheet, code != "farms_hidden"
        meaning = sheet.answers.meaning(text, private_cell=(cell or "-") if is_private else "", is_text=is_text)
        self.doubted[lines] |= meaning != "harmless"
        if meaning == "harmless" and is_text and all(one.code != "register_taken_whole" for one in sheet.findings):
            sheet.report("register_taken_whole", at)
        elif not meaning:
            self.unread.append((cell, text))
            if not is_private or len(self.unread) <= MOST_NAMED:
                shown = {} if is_private else {"text": quoted(text)}
                sheet.report(code, at, checksum=checksum_of(text), count=len(lines), **shown)

    def _check_lines(self) -> None:
        """The sheet's name, a title or a note holds for every farm."""
        sheet = self.sheet
        for at, text in [(None, self.cells.sheet.title), *sheet.head.above.items(), *sheet.notes.items()]:
            is_note = is_sentence(said := about_figures(text)) or at in sheet.notes
            if not is_harmless_line(said, self.around, self.around.limits, is_note=is_note):
                self._ask(text, at, self.lines, "remark_unanswered" if self._is_private(text) else "note_unanswered")

    def _is_private(self, text: str) -> bool:
        if may_name_a_person(text) or names_an_officer(text):
            return True
        names = set(chain(self.sheet.texts("farm"), *self.sheet.private.values()))
        return any(isinstance(name, str) and len(name) > 1 and name in text for name in names)

    def _check_remarks(self) -> None:
        """Those in a column, and the comments on cells. A unit in one is a question, unless it is the single head."""
        sheet, cells, remarks = self.sheet, self.cells, []
        for column in sheet.columns("remark"):
            at = sheet.body[:, column.at]
            worded = _lines_by_text(sheet.texts(column), cells.kind[cells.anchor[at]] == TEXT)
            remarks += [(text, at[lines[0]], lines) for text, lines in worded]
        for cell, text in cells.comments.items():
            is_above = cell < sheet.head.first_line * cells.width
            remarks.append((text, cell, self.lines[(sheet.body == cell).any(axis=1) | is_above]))
        for text, cell, lines in (one for one in remarks if len(one[2]) and re.search(r"[^\W\d]", one[0])):
            units = {(unit.dimension, unit.size) for one in statements_in(text) for unit in one.units}
            if units - {("head", 1)} or not is_harmless(about_figures(text), self.around):
                self._ask(text, cell, self.lines if speaks_of_table(text) else lines)

    def _check_months(self) -> None:
        """A stock may be counted in any month, but what is slaughtered in one is not a year's."""
        sheet, slaughtered = self.sheet, [one for one in self.sheet.columns("heads") if one.measure != "stock"]
        flows = sheet.body[:, [one.at for one in slaughtered if not _OF_A_YEAR.search(normal(one.header))]]
        for column in sheet.columns("month"):
            for text, lines in _lines_by_text(sheet.texts(column), (sheet.values(flows) > 0).any(axis=1)):
                if not (year_of(text) or _WHOLE_YEAR.search(normal(text))):
                    self._ask(f"{column.header}: {text}", sheet.body[lines[0], column.at], lines)

    def _check_hidden(self) -> None:
        sheet, lines, columns = self.sheet, self.cells.hidden_lines, self.cells.hidden_columns
        for column in (one for one in sheet.columns("heads", "design", "land") if columns[one.at]):
            if len(filled := np.flatnonzero(~sheet.is_blank(at := sheet.body[:, column.at]))):
                self._ask(column.header, at[filled[0]], filled, "farms_hidden")
        if len(hidden := np.flatnonzero(lines[sheet.body[:, 0] // self.cells.width])):
            at = sheet.body[hidden, sheet.named]
            self._ask(", ".join(self.cells.names(at)), at[0], hidden, "farms_hidden")


def _lines_by_text(texts: np.ndarray, chosen: np.ndarray | np.bool) -> list[tuple[str, np.ndarray]]:
    lines, (index, distinct) = np.flatnonzero(chosen), pd.factorize(texts[chosen])
    return [(distinct[number], lines[at]) for number, at in pd.Series(lines).groupby(index).indices.items()]
