"""Cut a sheet into blocks, each with its titles, its header rows and its body."""

import re
from dataclasses import dataclass, field, replace

import numpy as np

from geomanure.inventory.answers import SheetAnswers
from geomanure.inventory.tables.cells import EMPTY, NUMBER, TEXT, YEAR, Cells
from geomanure.inventory.tables.rows import BLANK, BODY, HEAD, Rows, header_roles
from geomanure.inventory.tables.titles import is_caption, is_continued, is_note, is_numbered, is_sentence
from geomanure.inventory.words.vocabulary import is_listed, is_total, meaning_of

# A row is named in its first cells.
_STUB = 2


@dataclass
class Block:
    """``titles`` are groups of lines, the nearest first. ``head`` and ``body`` hold positions.

    ``lines`` has every title and note that bears on the block, with its position if it is on this sheet. ``notes``
    are those of them that are notes by where they stand.
    """

    titles: list[list[str]]
    head: np.ndarray
    body: np.ndarray
    lines: dict[str, int | None]
    notes: set[str]
    is_continued: bool


@dataclass
class _Cut:
    """The rows of a block, by their index in the grid."""

    titles: list[int] = field(default_factory=list)
    head: list[int] = field(default_factory=list)
    body: list[int] = field(default_factory=list)
    notes: list[int] = field(default_factory=list)


def find_blocks(cells: Cells, grid: np.ndarray, answers: SheetAnswers, inherited: list[list[str]]) -> list[Block]:
    """The blocks that stand under or beside each other. One that is continued inherits the titles before it."""
    blocks: list[Block] = []
    for rows in _Cutter(cells, grid, answers).cut():
        lines, notes = cells.lines(grid[rows.titles]), cells.lines(grid[rows.notes])
        unit_notes = [f"注 {line}" for line in notes if re.search(r"单位[:：为均]|\b[Uu]nits?:", line)]
        titles = [[*lines, *unit_notes], *(inherited if is_continued(lines) else [])]
        block = Block(titles, grid[rows.head], grid[rows.body], lines | notes, set(notes), is_continued(lines))
        _pass_back(cells, block, blocks)
        if cut := _second_stub(cells, block, answers):
            band = grid[sorted(rows.titles + rows.head + rows.body + rows.notes)]
            # A title or a unit line may stand over either half and hold for both.
            shared = titles if is_continued(cells.lines(grid[rows.titles, cut:])) else titles[1:]
            left = find_blocks(cells, band[:, :cut], answers, titles[1:])
            for part in left:
                part.titles += shared
                part.lines |= {line: at for line, at in block.lines.items() if line not in lines}
                part.notes |= block.notes
            blocks += left + find_blocks(cells, band[:, cut:], answers, left[0].titles if left else shared)
        else:
            blocks.append(block)
        inherited = [tier for tier in titles if tier][:6]
    return blocks


def header_lines(cells: Cells, answers: SheetAnswers) -> list[list[int]]:
    """The lines of each header on a sheet, with any that only numbers its columns."""
    cutter = _Cutter(cells, cells.grid, answers)
    numbering = set(np.flatnonzero((cutter.roles == BLANK) & cutter.has_number & (cutter.filled > 3)).tolist())
    return [rows.head + sorted(numbering & {rows.head[-1] + 1}) for rows in cutter.cut() if rows.head]


def _pass_back(cells: Cells, block: Block, earlier: list[Block]) -> None:
    """The notes under a table's last part hold for its earlier parts, as does text that looked like a header."""
    notes = {line: at for line, at in block.lines.items() if line not in block.titles[0]}
    if not len(block.body):
        notes = block.lines | cells.lines(block.head)
    goes_on = block.is_continued or not len(block.body)
    for other in reversed(earlier):
        if not (goes_on and notes):
            return
        other.lines |= notes
        other.notes |= block.notes if len(block.body) else set(notes)
        goes_on = other.is_continued


def share_of_places(cells: Cells, at: np.ndarray, answers: SheetAnswers) -> float:
    """How many of some cells' texts, judged by a sample, name a region. Totals are left out."""
    texts, _ = cells.factorize(at[cells.kind[at] == TEXT])
    sample = [text for text in texts[:: max(1, len(texts) // 24)] if not is_total(text)]
    return sum(map(answers.is_place, sample)) / max(1, len(sample))


def _second_stub(cells: Cells, block: Block, answers: SheetAnswers) -> int:
    """The column at which the table starts over beside itself, or 0."""
    kinds = cells.kind[block.body[:500]]
    numeric = (kinds >= YEAR).sum(axis=0) > (kinds == TEXT).sum(axis=0)
    heads = [tuple(header_roles(cells.texts(column), answers)) for column in block.head.T]
    is_figures = numeric & np.array([not roles for roles in heads], dtype=bool)
    stubs = [column for column in np.flatnonzero(~is_figures) if heads[column] or (kinds[:, column] == TEXT).any()]
    for column in stubs:
        before = [other for other in stubs if other < column and is_figures[other:column].any()]
        if not (before and is_figures[column:].any()) or set(heads[column]) & {"unit", "ignore", "zone", "doubt"}:
            continue
        names = set(cells.texts(block.body[:500, column]))
        for other in before:
            same_head = heads[column] and cells.texts(block.head[:, other]) == cells.texts(block.head[:, column])
            same_names = len(names & set(cells.texts(block.body[:500, other]))) > len(names) / 2
            if same_head or (same_names and share_of_places(cells, block.body[:500, column], answers) >= 0.5):
                return int(column - (heads[column - 1] == ("ignore",) == heads[other - 1]))
    return 0


class _Cutter(Rows):
    def cut(self) -> list[_Cut]:
        blocks, between = [_Cut()], []
        for row in np.flatnonzero(self.roles).tolist():
            if self.roles[row] != BODY:
                between.append(row)
                continue
            if between:
                self._share_out(between, blocks)
                between = []
            blocks[-1].body.append(row)
        self._share_out(between, blocks, last=True)
        return [block for block in blocks if block.head or block.body]

    def _share_out(self, between: list[int], blocks: list[_Cut], *, last: bool = False) -> None:
        """Give the rows between two bodies to the block above, or to a new one."""
        heads = [row for row in between if self.roles[row] == HEAD]
        heads = [row for row in heads if not self._is_title(row, heads)]
        above = [row for row in between if not heads or row < heads[0]]
        if blocks[-1].body:
            above = self._close(blocks[-1], above, goes_on=not heads and not last)
            if not heads:
                blocks[-1].notes += above
                return
            blocks.append(_Cut())
        block = blocks[-1]
        while heads and above and above[-1] == heads[0] - 1 and self._is_group_header(above[-1]):
            heads.insert(0, above.pop())
        block.titles, block.head = above, heads
        for row in between:
            if heads and row > heads[0] and row not in heads:
                self._under_header(block, row)
        block.head.sort()

    def _is_title(self, row: int, heads: list[int]) -> bool:
        """A title in two cells, or a row such as "Unit of measure | Thousand heads" set apart from the header."""
        if self.filled[row] != 2 or self.kinds[row, 0] == EMPTY:
            return False
        first = self.cells.text(self.grid[row, 0])
        is_title = is_numbered(first) or bool(meaning_of(first).unknown and not header_roles([first], self.answers))
        below = [other for other in heads if other > row and (is_title or not self.filled[row:other].all())]
        return any(self.has_role_word(other) or self.filled[other] > 2 for other in below[:20])

    def _close(self, block: _Cut, lines: list[int], *, goes_on: bool) -> list[int]:
        """Give a block the headings and notes that follow its last figures, and return the other lines."""
        rest: list[int] = []
        runs_on = False
        for row in lines:
            text = self.cells.texts(self.grid[row])[0]
            is_title = is_caption(text) or is_numbered(text)
            in_note = is_sentence(text) or (runs_on and self.filled[row - 1] > 0 and not is_title)
            runs_on = in_note and (text.endswith((",", "，", "、")) or (len(text) > 40 and text[-1] not in "。.》"))
            if self.answers.is_place(text) and (goes_on or row - 1 == block.body[-1]):
                block.body.append(row)
            elif in_note:
                block.notes.append(row)
            else:
                (block.body if goes_on else rest).append(row)
        return rest

    def _is_group_header(self, row: int) -> bool:
        """Whether a lone cell over the header labels some of the columns, as 年末存栏 does, and is no title."""
        columns = np.flatnonzero(self.kinds[row])
        text = self.cells.text(self.grid[row, columns[0]])
        meaning = meaning_of(text)
        if len(columns) > 1 or columns[0] == 0 or is_caption(text) or not meaning.names_figures:
            return False
        return not meaning.unknown or (self.grid[row, columns[0]] in self.cells.merged_across and len(text) < 12)

    def _under_header(self, block: _Cut, row: int) -> None:
        column = int(np.flatnonzero(self.kinds[row])[0])
        text = self.cells.text(self.grid[row, column])
        if is_caption(text) or is_note(text):
            block.titles.append(row)
        elif row < block.head[-1] or (self.column_kinds(row)[column] == NUMBER and not self._is_section(row, column)):
            block.head.append(row)
        else:
            block.body.append(row)

    def _is_section(self, row: int, column: int) -> bool:
        """Whether a lone cell under the header is the first of several headings in its column."""
        lone = (self.filled == 1) & (self.kinds[:, column] != EMPTY) & ~self.has_number
        between = lone[1:-1] & self.has_number[2:] & (np.cumsum(self.has_number)[1:-1] > self.has_number[:row].sum())
        under_header = (self.filled[:-2] > 1) & ~self.has_number[:-2]
        return bool((between & ~under_header).any())


def without_form_rows(cells: Cells, block: Block) -> Block:
    """The 本年 beside a total names nothing either, so a column of only such words goes too."""
    stub = block.body[:, :_STUB]
    texts, which = cells.factorize(stub[is_text := cells.kind[stub] == TEXT])
    is_form = np.zeros(stub.shape, bool)
    is_form[is_text] = np.array([is_listed(text, "form", "row") for text in texts], bool)[which]
    if not is_form.any():
        return block
    body = block.body[~is_form.any(axis=1)]
    keep = np.ones(body.shape[1], bool)
    if len(keep) > _STUB:
        second = cells.texts(body[:, 1])
        keep[1] = not (second and all(is_listed(text, "form", "this_year") for text in second))
    return replace(block, head=block.head[:, keep], body=body[:, keep])
