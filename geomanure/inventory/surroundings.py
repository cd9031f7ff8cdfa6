"""What bears on a sheet's tables from outside its cells: sheets of notes, text boxes, the file's name and the plan."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import PurePath

import numpy as np

from geomanure.inventory.figures.keepers import keeper_words
from geomanure.inventory.files.sheet import Sheet
from geomanure.inventory.tables.cells import EMPTY, NUMBER, TEXT, Cells
from geomanure.inventory.words.limits import limits
from geomanure.inventory.words.lines import is_sentence, speaks_of_table
from geomanure.inventory.words.vocabulary import animal_words, key_of, roles_of

_OF_NOTES = re.compile(".*说明|备注|注释?|附注|notes?|footnotes|readme|about|info|metadata")
_COVER = re.compile("封[面皮]|首页|cover")
_DATE_LINE = re.compile(r"(?:填报|报出|填表|编制|印刷)(?:日期|时间)[:：\s]*[\d\s年月日./〇一二三四五六七八九十-]*")
_MOST_NOTES = 2000
_MOST_HEAD_LINES = 30
_PLAN = re.compile(r"(?:规划|目标|计划|预[计测])+值?|\b(?:planned|plan|targets?)\b", re.IGNORECASE)


def notes_of_workbook(file: str, sheets: list[Sheet]) -> Iterator[tuple[str, str]]:
    """The lines that hold for all of a workbook's tables, whichever are picked, each after its sheet's ``member``.

    They are all those of a sheet such as 说明. Of another sheet of prose, such as a cover, they are those that could
    limit the figures.
    """
    for sheet in (one for one in sheets if not one.hidden and 0 < one.cells.size <= _MOST_NOTES):
        cells, of_notes = Cells(file, sheet), _OF_NOTES.fullmatch(key_of(sheet.title))
        kinds = cells.kind[cells.grid]
        # A number before a line only counts it.
        is_figure = (kinds == NUMBER) & ((kinds != EMPTY).cumsum(axis=1) > 1)
        is_cover = _COVER.search(key_of(sheet.title))
        if of_notes or is_cover or not (is_figure.any() or ((kinds == TEXT).sum(axis=1) > 2).any()):
            rows = (row[cells.kind[row] != NUMBER] for row in cells.grid[~is_figure.any(axis=1)])
            for line in (line for row in rows if (line := " ".join(cells.texts(row))) and not line.startswith("序号")):
                # The month on a cover is that of its printing.
                rest = _DATE_LINE.sub("", line)
                limiting = (is_cover or is_sentence(rest)) and limits(rest, only_stock=not is_sentence(rest))
                yield from [(sheet.member, line)] if of_notes or limiting or speaks_of_table(line) else []


def notes_in_boxes(sheet: Sheet) -> list[str]:
    """Other text boxes label the halves of a header's corner, or are buttons."""
    texts = (" ".join(box.split()) for box in sheet.boxes)
    return [text for text in texts if is_sentence(text) or limits(text)]


def title_from_name(file: str, sheet: Sheet) -> list[str]:
    """The keeper in a name such as 规模养殖场.csv, for a sheet of animals that does not say whose they are."""
    name = PurePath(sheet.member or file).stem
    words = [word for word in keeper_words(name) if word != "规模"]
    if len(words) != 1 or re.search("(?<![不未包])含|(?<![不未])包[括含]", name):
        return []
    texts = [cell for cell in (sheet.title, *sheet.cells[:_MOST_HEAD_LINES].ravel()) if isinstance(cell, str)]
    if not any(map(animal_words, texts)) or any(keeper_words(text) for text in texts if not is_sentence(text)):
        return []
    return [name] if limits(name) == "animals" else words


def without_plan_words(sheet: Sheet, year: int | None) -> Sheet:
    """Beside the target year, 规划 and 目标 in a title or a header say nothing that is not known."""
    if not year:
        return sheet
    named = re.compile(rf"(?<![\d.]){year}(?:\.0)?(?![\d.])|{year}\.(?!\d)").search
    head = sheet.cells[:_MOST_HEAD_LINES]
    # Among figures, 2030 is as likely a head count, unless its column is of years.
    of_figures = np.frompyfunc(_is_no_year, 1, 1)(head).astype(bool)
    of_years = np.frompyfunc(lambda cell: "year" in roles_of(str(cell)), 1, 1)(head).astype(bool).any(axis=0)
    cells = [*head[~of_figures.any(axis=1)].ravel(), *head[:, of_years].ravel()]
    if not any(named(str(cell)) for cell in (sheet.title, *cells)):
        return sheet
    says_so = re.compile(
        rf"(?:备?注[:：])?\s*{year}年?的?(?:数据)?[为是系](?:{_PLAN.pattern})(?:数据?|年)?。?"
    ).fullmatch

    def plain(cell: object) -> object:
        if isinstance(cell, str) and says_so(cell.strip()):
            return ""
        is_plan = isinstance(cell, str) and (named(cell) or _PLAN.fullmatch(cell.strip())) and not is_sentence(cell)
        return _PLAN.sub("", str(cell)) if is_plan else cell

    return replace(sheet, cells=np.frompyfunc(plain, 1, 1)(sheet.cells), retitled=str(plain(sheet.title)))


def _is_no_year(cell: object) -> bool:
    """Whether a cell is a figure that is not a year."""
    return bool(re.fullmatch(r"(?!(?:19|20)\d\d(?:\.0)?$)\d[\d,.]*", str(cell).strip()))
