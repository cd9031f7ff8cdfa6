"""Cut a sheet into blocks, each with its titles, its header rows and its body."""

import re
from dataclasses import dataclass, field, replace
from functools import cache

import numpy as np

from geomanure.inventory.answers import ROLES, SheetAnswers
from geomanure.inventory.tables.cells import DASH, EMPTY, NUMBER, TEXT, YEAR, Cells, each
from geomanure.inventory.words.lines import is_caption, is_continued, is_note, is_numbered, is_sentence
from geomanure.inventory.words.vocabulary import is_listed, is_total, meaning_of, roles_of, year_of
from geomanure.township_names import is_township_name

# The word that marks a form's row stands in one of so many first cells.
_STUB = 2
# The roles of rows. A line is a lone cell or a caption, and its neighbours decide what it belongs to.
_BLANK, _LINE, _HEAD, _BODY = range(4)
# From the outermost to the innermost.
RANKED_ROLES = ("parent", "country", "province", "prefecture", "county")
NAME_ROLES = (*RANKED_ROLES, "name")
PLACE_ROLES = (*NAME_ROLES, "code")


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
    numbering = set(np.flatnonzero((cutter.roles == _BLANK) & cutter.has_number & (cutter.filled > 3)).tolist())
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


def without_form_rows(cells: Cells, block: Block) -> Block:
    """Without a form's rows of prices, codes, last year's figures and changes, and a column that only says 本年."""
    of_money = [is_listed(cells.text(row[0]), "form", "prices") for row in block.head]
    block = replace(block, head=block.head[~np.array(of_money, bool)])
    stub = block.body[:, :_STUB]
    is_form = cells.kind[stub] == TEXT
    is_form[is_form.copy()] = each(cells.distinct[cells.ids[stub[is_form]]], lambda it: is_listed(it, "form", "row"))
    if not is_form.any():
        return block
    body = block.body[~is_form.any(axis=1)]
    keep = np.ones(body.shape[1], bool)
    if len(keep) > _STUB:
        second = cells.texts(body[:, 1])
        keep[1] = not (second and all(is_listed(text, "form", "this_year") for text in second))
    return replace(block, head=block.head[:, keep], body=body[:, keep])


def header_roles(texts: list[str], answers: SheetAnswers) -> frozenset[str]:
    """What a column's header cells, from the top down, say that it holds."""
    if choice := answers.choice([" ".join(texts), *reversed(texts)]):
        return frozenset({choice.target} & set(ROLES))
    roles = [roles_of(text) for text in texts if roles_of(text)]
    # Under 存栏, "单位" is still a column of units; but under a year, "Area" holds figures.
    if texts and (roles_of(texts[-1]) or meaning_of(texts[-1]).only_unit or not meaning_of(texts[-1]).names_figures):
        joined = roles_of(" ".join(texts))
        return joined if joined & {"code"} else roles[-1] if roles else frozenset()
    return frozenset()


class _Cutter:
    """Gives each row its role, and then cuts between the bodies. ``filled`` counts a row's cells that are not empty."""

    def __init__(self, cells: Cells, grid: np.ndarray, answers: SheetAnswers) -> None:
        self.cells, self.grid, self.answers = cells, grid, answers
        self.kinds = cells.kind[grid]
        self.filled = (self.kinds != EMPTY).sum(axis=1)
        self.has_number = (self.kinds == NUMBER).any(axis=1)
        self.numbered = np.flatnonzero(self.has_number & (self.filled > 1))
        self._heads_column = cache(self._heads)
        self.roles = self._roles()

    def _roles(self) -> np.ndarray:
        roles = np.where(self.filled > 0, _BODY, _BLANK)
        # ``last`` is the role of the last row that was more than a line; ``headed`` says that a header has been seen.
        last, headed, numbered = _BLANK, False, set(self.numbered.tolist())
        for row in np.flatnonzero(self.filled).tolist():
            if last == _BODY and row in numbered:
                continue
            roles[row] = role = self._role(row, last, headed, after_body=row > 0 and roles[row - 1] == _BODY)
            if role == _HEAD and not headed:
                headed = self._has_role_word(row) or self.filled[row] >= min(3, self.filled.max() - 1)
            last = role if role in (_HEAD, _BODY) else last
        return roles

    def _role(self, row: int, last: int, headed: bool, *, after_body: bool) -> int:
        kinds, texts = self.kinds[row], self.cells.texts(self.grid[row])
        if (kinds[kinds != EMPTY] == DASH).all() or (last == _HEAD and self._numbers_columns(row, texts)):
            return _BLANK
        if len(texts) == 1:
            return self._lone_role(row, texts[0], last)
        if self.has_number[row]:
            return self._numbered_role(row, texts, headed)
        if self._is_line(row, texts):
            return _LINE
        return _HEAD if self._is_head(row, headed, after_body=after_body) else _BODY

    def _lone_role(self, row: int, text: str, last: int) -> int:
        if last != _BODY and self._is_role_word(text):
            return _HEAD
        # The header of a table's only column of figures, with nothing over the names.
        if last == _BLANK and self.kinds[row, 0] == EMPTY and row + 1 in self.numbered and not is_caption(text):
            return _HEAD
        return _BODY if self.has_number[row] and last != _BLANK else _LINE

    def _numbered_role(self, row: int, texts: list[str], headed: bool) -> int:
        numbers = self.cells.texts(self.grid[row][self.kinds[row] >= YEAR])
        if self._is_role_word(texts[0]) and all(map(self.answers.is_place, numbers)):
            return _HEAD
        about_export = len(texts) == 2 or is_note(texts[0]) or is_caption(texts[0])
        return _LINE if about_export and not headed and not any(map(self._is_place, texts[:4])) else _BODY

    def _is_line(self, row: int, texts: list[str]) -> bool:
        """Whether several cells are a title or a note. A header may hold the unit line in its corner."""
        captions = [is_caption(text) for text in texts]
        if not (any(captions) or is_note(texts[0])):
            return False
        others = [text for text, caption in zip(texts, captions, strict=True) if not caption]
        if any(captions):
            labels = [text for text in others if self._is_label(text) and not meaning_of(text).only_unit]
            return len(labels) < max(2, (self._column_kinds(row) == NUMBER).sum() / 2) and not self._has_role_word(row)
        return not self._has_role_word(row) and not any(map(self._is_place, texts[:4]))

    def _is_head(self, row: int, headed: bool, *, after_body: bool) -> bool:
        """Whether a row of several cells, none of them surely a figure, labels the columns."""
        at, kinds, usual = self.grid[row], self.kinds[row], self._column_kinds(row)
        words, years = self.cells.texts(at[kinds == TEXT]), self.cells.values(at[kinds == YEAR], "point")
        over_figures = self.cells.texts(at[(kinds == TEXT) & (usual == NUMBER)])
        stubs = self.cells.texts(at[(kinds != EMPTY) & (kinds != DASH) & (usual == TEXT)])
        named = any(map(self._is_place, stubs))
        if self._has_role_word(row) and not (headed and named):
            return True
        if words and all(meaning_of(word).only_unit for word in words) and not len(years):
            return True
        if not after_body and over_figures and words and roles_of(words[0]) == {"unit"}:
            return True
        if not headed:
            return not named or bool(over_figures)
        if named and not any(map(self._is_place, over_figures)):
            return False
        if len(years) and not over_figures:
            # Figures can look like years too, but hardly in order and next to an indicator.
            if words:
                return len(years) > 2 and (np.abs(np.diff(years)) == 1).all() and meaning_of(words[0]).names_figures
            return not after_body and bool((usual[kinds == EMPTY] == TEXT).any())
        if after_body and stubs and not any(map(self._is_label, stubs)):
            return False
        labels = sum(map(self._is_label, over_figures))
        # A stray word may make the last column of figures look like one of names.
        before_figures = np.cumsum((usual == NUMBER)[::-1])[::-1] > 0
        has_stub = ((kinds == TEXT) | (kinds >= YEAR))[(usual == TEXT) & before_figures].any()
        return labels > len(over_figures) / 2 or bool(over_figures and not (has_stub or after_body or len(years)))

    def _column_kinds(self, row: int) -> np.ndarray:
        """What each column holds in the nearest rows of figures: TEXT, NUMBER or EMPTY."""
        start = min(int(np.searchsorted(self.numbered, row)), max(0, len(self.numbered) - 1))
        kinds = self.kinds[self.numbered[start : start + 5]]
        texts, figures = (kinds == TEXT).sum(axis=0), (kinds >= DASH).sum(axis=0)
        return np.where(texts > figures, TEXT, np.where(figures > 0, NUMBER, EMPTY))

    def _numbers_columns(self, row: int, texts: list[str]) -> bool:
        """Whether this is the row of a statistical form that reads 甲 乙 1 2 3."""
        marks = [text.strip("()（）-") for text in texts]
        numbers = [int(mark) for mark in marks if mark.isdecimal() and len(mark) < 4]
        words = {mark for mark in marks if mark and not (mark.isdecimal() and len(mark) < 4)}
        if not numbers or numbers != list(range(numbers[0], numbers[0] + len(numbers))) or row + 1 == len(self.grid):
            return False
        if words:
            below = self.cells.texts(self.grid[row + 1])
            return words <= {"甲", "乙", "丙", "丁", "栏次", "栏号", "列号"} and "乙" not in below
        return len(numbers) > 1 and TEXT in self._column_kinds(row + 1)

    def _is_place(self, text: str) -> bool:
        return not text.isdecimal() and self.answers.is_place(text) and not is_total(text) and not roles_of(text)

    def _is_role_word(self, text: str) -> bool:
        roles = header_roles([text], self.answers)
        return bool(roles & {*PLACE_ROLES, "year", "time"} or ("indicator" in roles and not meaning_of(text).subjects))

    def _has_role_word(self, row: int) -> bool:
        columns = np.flatnonzero(self.kinds[row] == TEXT).tolist()
        return any(self._heads_column(column, self.cells.ids[self.grid[row, column]]) for column in columns)

    def _heads(self, column: int, cell: int) -> bool:
        """A word such as "County" is no header where rows of figures have it too."""
        is_word = self._is_role_word(self.cells.distinct[cell])
        return is_word and (self.cells.ids[self.grid[self.numbered, column]] == cell).sum() < 2

    def _is_label(self, text: str) -> bool:
        meaning = meaning_of(text)
        counted = any(word.isdecimal() for word in meaning.unknown)
        return bool(meaning.names_figures or year_of(text) or (meaning.units and not counted) or self._is_place(text))

    def cut(self) -> list[_Cut]:
        blocks, between = [_Cut()], []
        for row in np.flatnonzero(self.roles).tolist():
            if self.roles[row] != _BODY:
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
        heads = [row for row in between if self.roles[row] == _HEAD]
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
        return any(self._has_role_word(other) or self.filled[other] > 2 for other in below[:20])

    def _close(self, block: _Cut, lines: list[int], *, goes_on: bool) -> list[int]:
        """Give a block the headings and notes that follow its last figures, and return the other lines."""
        rest: list[int] = []
        runs_on = False
        for row in lines:
            text = self.cells.texts(self.grid[row])[0]
            is_title = is_caption(text) or is_numbered(text)
            in_note = is_sentence(text) or (runs_on and self.filled[row - 1] > 0 and not is_title)
            runs_on = in_note and (text.endswith((",", "，", "、")) or (len(text) > 40 and text[-1] not in "。.》"))
            if (self.answers.is_place(text) or (is_township_name(text) and not in_note)) and (
                goes_on or row - 1 == block.body[-1]
            ):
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
        elif row < block.head[-1] or (self._column_kinds(row)[column] == NUMBER and not self._is_section(row, column)):
            block.head.append(row)
        else:
            block.body.append(row)

    def _is_section(self, row: int, column: int) -> bool:
        """Whether a lone cell under the header is the first of several headings in its column."""
        lone = (self.filled == 1) & (self.kinds[:, column] != EMPTY) & ~self.has_number
        between = lone[1:-1] & self.has_number[2:] & (np.cumsum(self.has_number)[1:-1] > self.has_number[:row].sum())
        under_header = (self.filled[:-2] > 1) & ~self.has_number[:-2]
        return bool((between & ~under_header).any())
