"""A register's titles, notes and remarks. They are questions as a table's are, but may hold names and numbers."""

import re
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from geomanure.declared.findings import Finding, place_of
from geomanure.inventory.answers import SheetAnswers, checksum_of
from geomanure.inventory.register.names import may_name_a_person, names_a_business
from geomanure.inventory.tables.titles import is_harmless_line, is_sentence, quoted, speaks_of_table
from geomanure.inventory.words.limits import limits
from geomanure.inventory.words.notes import Around, is_harmless
from geomanure.inventory.words.units import statements_in
from geomanure.inventory.words.vocabulary import normal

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
_THRESHOLD = re.compile(r"\d*[千万]?[头只羽]及?以[上下]")
_MOST_TOLD = 20


@dataclass
class RegisterNotes:
    """The questions of one sheet. ``doubted`` marks the lines that they touch; ``unread`` has their cells and texts.

    ``names`` are those of its farms and their keepers.
    """

    file: str
    sheet: str
    answers: SheetAnswers
    around: Around
    names: list[np.ndarray]
    findings: list[Finding]
    doubted: np.ndarray
    unread: list[tuple[str, str]] = field(default_factory=list)

    def check_line(self, text: str, cell: str, *, is_note: bool) -> None:
        """A title or a note, which holds for every farm."""
        said, around = about_figures(text), self.around
        if not is_harmless_line(said, around, around.limits, is_note=is_note or is_sentence(said)):
            self.ask(text, cell, slice(None), shown="" if self._is_private(text) else "note_unanswered")

    def check_remarks(self, texts: np.ndarray, cells: list[str] | np.ndarray, lines: np.ndarray) -> None:
        """Each is about its line. A unit in one is a question too, unless it is the single head."""
        which, distinct = pd.factorize(texts)
        for number, at in pd.Series(which).groupby(which).indices.items():
            text = distinct[number]
            units = [unit for one in statements_in(text) for unit in one.units]
            if re.search(r"[^\W\d]", text) and (
                any((unit.dimension, unit.size) != ("head", 1) for unit in units)
                or not is_harmless(about_figures(text), self.around)
            ):
                self.ask(text, cells[at[0]], slice(None) if speaks_of_table(text) else lines[at])

    def ask(self, text: str, cell: str, lines: np.ndarray | slice, *, shown: str = "") -> None:
        """The text is quoted only with the finding to have it ``shown`` in."""
        place = place_of(self.file, self.sheet, cell)
        meaning = self.answers.meaning(text, private_cell="" if shown else cell or "-", is_text=shown != "farms_hidden")
        if meaning == "harmless":
            told = shown == "farms_hidden" or any(one.code == "register_taken_whole" for one in self.findings)
            self.findings += [] if told else [Finding("register_taken_whole", place=place)]
            return
        self.doubted[lines] = True
        if not meaning:
            self.unread.append((cell, text))
            params = {"checksum": checksum_of(text), "count": len(self.doubted[lines])}
            if shown or len(self.unread) <= _MOST_TOLD:
                self.findings.append(
                    Finding(shown or "remark_unanswered", params | ({"text": quoted(text)} if shown else {}), place)
                )

    def _is_private(self, text: str) -> bool:
        if may_name_a_person(text) or _SIGNER.search(text) or _OFFICE.search(normal(text)):
            return True
        names = (name for column in self.names for name in set(column.tolist()) if isinstance(name, str))
        return any(len(name) > 1 and name in text for name in names)


def about_figures(text: str) -> str:
    """A line without who filled it in and when, and without the 万只以上 that is a size of farm and no unit.

    >>> about_figures("填报单位：某局 单 位：万头")
    '单位:万头'
    """
    text = _OFFICE.sub("", re.sub(r"单\s+位", "单位", normal(text)))
    return _THRESHOLD.sub("规模以上", re.sub("(?:存出栏|数量)单位", "单位", text)).strip(" ,;")


def opens_signatures(cell: object) -> bool:
    """As 填表人： does, with the name in the same cell or in the next."""
    return isinstance(cell, str) and bool(_SIGNER.match(re.sub(r"\s|\(.*?\)", "", normal(cell))))


def awaits_signers(cells: list[object]) -> bool:
    """Whether a line ends with a label such as 审核人： and no name, so that the names stand under it."""
    last = next((cell for cell in reversed(cells) if isinstance(cell, str) and cell.strip()), "")
    label = re.sub(r"\(.*?\)|签[字名章]|[\W_]", "", normal(last))
    return opens_signatures(last) and (not label or bool(_SIGNER.fullmatch(label)))


def is_aside(text: str, *, is_last: bool) -> bool:
    """Whether a text that stands alone on its line is a note. Under the last farm, all is that is no name."""
    if is_sentence(text) or re.search(r"[:：]|^\d\d?[.、]\D", text) or statements_in(text):
        return True
    return not names_a_business(text) and (bool(limits(text, of_farms=True)) or (is_last and len(text) > 4))
