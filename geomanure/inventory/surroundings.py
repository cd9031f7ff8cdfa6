"""What bears on a sheet's tables from outside its cells: sheets of notes, text boxes, the file's name and the plan."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import PurePath

import numpy as np

from geomanure.inventory.figures.keepers import keepers_in
from geomanure.inventory.files.sheet import Sheet
from geomanure.inventory.tables.cells import EMPTY, NUMBER, TEXT, Cells
from geomanure.inventory.words.limits import limits
from geomanure.inventory.words.lines import is_sentence, speaks_of_table
from geomanure.inventory.words.vocabulary import key_of

_OF_NOTES = re.compile(".*说明|备注|注释?|附注|notes?|footnotes|readme|about|info|metadata")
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
        if of_notes or not (is_figure.any() or ((kinds == TEXT).sum(axis=1) > 2).any()):
            rows = (row[cells.kind[row] != NUMBER] for row in cells.grid[~is_figure.any(axis=1)])
            lines = (line for row in rows if (line := " ".join(cells.texts(row))) and not line.startswith("序号"))
            yield from ((sheet.member, line) for line in lines if of_notes or _may_limit(line))


def notes_in_boxes(sheet: Sheet) -> list[str]:
    """Other text boxes label the halves of a header's corner, or are buttons."""
    texts = (" ".join(box.split()) for box in sheet.boxes)
    return [text for text in texts if is_sentence(text) or limits(text)]


def _may_limit(line: str) -> bool:
    return speaks_of_table(line) or (is_sentence(line) and bool(limits(line)))


def title_from_name(file: str, sheets: list[Sheet]) -> list[str]:
    """The keeper in a name such as 规模养殖场.csv, where nothing in the file says whose animals they are."""
    name = PurePath(sheets[0].member or file).stem
    if len(keepers_in(name)) != 1:
        return []
    heads = (cell for one in sheets for cell in (one.title, *one.cells[:_MOST_HEAD_LINES].ravel()))
    return [] if any(isinstance(cell, str) and keepers_in(cell) for cell in heads) else [name]


def without_plan_words(sheet: Sheet, year: int | None) -> Sheet:
    """Beside the target year, 规划 and 目标 in a title or a header say nothing that is not known."""
    if not year:
        return sheet
    named = re.compile(rf"(?<![\d.]){year}(?:\.0)?(?![\d.])|{year}\.(?!\d)").search
    # In a row of figures, 2030 is as likely a head count.
    rows = (row for row in sheet.cells[:_MOST_HEAD_LINES] if not any(map(_is_no_year, row)))
    if not (named(sheet.name) or any(named(str(cell)) for row in rows for cell in row)):
        return sheet

    says_so = re.compile(
        rf"(?:备?注[:：])?\s*{year}年?的?(?:数据)?[为是系](?:{_PLAN.pattern})(?:数据?|年)?。?"
    ).fullmatch

    def plain(cell: object) -> object:
        if isinstance(cell, str) and says_so(cell.strip()):
            return ""
        is_plan = isinstance(cell, str) and (named(cell) or _PLAN.fullmatch(cell.strip())) and not is_sentence(cell)
        return _PLAN.sub("", str(cell)) if is_plan else cell

    return replace(sheet, cells=np.frompyfunc(plain, 1, 1)(sheet.cells))


def _is_no_year(cell: object) -> bool:
    """Whether a cell is a figure that is not a year."""
    return bool(re.fullmatch(r"(?!(?:19|20)\d\d(?:\.0)?$)\d[\d,.]*", str(cell).strip()))
