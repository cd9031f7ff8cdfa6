"""Cut a sheet into blocks, each with its titles, its header rows and its body."""

import re
from dataclasses import dataclass, field

import numpy as np

from geomanure.inventory.cells import DASH, EMPTY, NUMBER, TEXT, YEAR, Cells
from geomanure.inventory.options import ROLES, Options
from geomanure.inventory.titles import is_caption, is_continued, is_note
from geomanure.inventory.words import is_total, meaning_of, roles_of, year_of

# What a row is. A LINE is a lone cell or a caption: its neighbours decide what it belongs to.
BLANK, LINE, HEAD, BODY = range(4)
PLACE_ROLES = ("parent", "country", "province", "prefecture", "county", "name", "code")


@dataclass
class Block:
    """``titles`` are groups of lines, the nearest first. ``head`` and ``body`` hold positions."""

    titles: list[list[str]]
    head: np.ndarray
    body: np.ndarray


@dataclass
class _Rows:
    """The rows of a block, by their index in the grid."""

    titles: list[int] = field(default_factory=list)
    head: list[int] = field(default_factory=list)
    body: list[int] = field(default_factory=list)
    notes: list[int] = field(default_factory=list)


def find_blocks(cells: Cells, grid: np.ndarray, options: Options, inherited: list[list[str]]) -> list[Block]:
    """The blocks that stand under or beside each other. One that is continued inherits the titles before it."""
    blocks = []
    for rows in _Cutter(cells, grid, options).cut():
        lines = _lines(cells, grid[rows.titles])
        unit_notes = [
            line for line in _lines(cells, grid[rows.notes]) if re.search(r"单位[:：为均]|\b[Uu]nits?:", line)
        ]
        titles = [lines + [f"注 {line}" for line in unit_notes], *(inherited if is_continued(lines) else [])]
        block = Block(titles, grid[rows.head], grid[rows.body])
        if cut := _second_stub(cells, block, options):
            band = grid[sorted(rows.titles + rows.head + rows.body + rows.notes)]
            # A title or a unit line may stand over either half and hold for both.
            shared = titles if is_continued(_lines(cells, grid[rows.titles, cut:])) else titles[1:]
            left = find_blocks(cells, band[:, :cut], options, titles[1:])
            for part in left:
                part.titles += shared
            blocks += left + find_blocks(cells, band[:, cut:], options, left[0].titles if left else shared)
        else:
            blocks.append(block)
        inherited = [tier for tier in titles if tier][:6]
    return blocks


def header_roles(texts: list[str], options: Options) -> frozenset[str]:
    """What a column's header cells, from the top down, say that it holds."""
    if choice := options.choice([" ".join(texts), *reversed(texts)]):
        return frozenset({choice.target} & set(ROLES))
    roles = [roles_of(text) for text in texts if roles_of(text)]
    # Under 存栏, "单位" is still a column of units; but under a year, "Area" holds figures.
    if texts and (roles_of(texts[-1]) or meaning_of(texts[-1]).only_unit or not meaning_of(texts[-1]).names_figures):
        joined = roles_of(" ".join(texts))
        return joined if joined & {"code"} else roles[-1] if roles else frozenset()
    return frozenset()


def share_of_places(cells: Cells, at: np.ndarray, options: Options) -> float:
    """How many of some cells' texts, judged by a sample, name a region. Totals are left out."""
    texts, _ = cells.factorize(at[cells.kind[at] == TEXT])
    sample = [text for text in texts[:: max(1, len(texts) // 24)] if not is_total(text)]
    return sum(options.is_place(place_name(text, options)) for text in sample) / max(1, len(sample))


def place_name(text: str, options: Options) -> str:
    """A name without the numbering, marks or translation around it, if only that makes it a known place."""
    bare = re.sub(r"^(?:[#＃\s]|其中[:：]?|\d+[.、．\s]|[(（]\w[)）])+|(?:[①-⑳*＊:：\s]|[(（\[]\d[)）\]])+$", "", text)
    bare = re.sub(r"(?<=[\u3400-\u9fff])\s*[(（]?[A-Za-z][A-Za-z' ’-]+[)）]?$", "", bare)
    return bare if bare != text and not options.is_place(text) and options.is_place(bare) else text


def _lines(cells: Cells, rows: np.ndarray) -> list[str]:
    return [line for row in rows if (line := " ".join(cells.texts(row)))]


def _second_stub(cells: Cells, block: Block, options: Options) -> int:
    """The column at which the table starts over beside itself, or 0."""
    kinds = cells.kind[block.body[:500]]
    numeric = (kinds >= YEAR).sum(axis=0) > (kinds == TEXT).sum(axis=0)
    heads = [tuple(header_roles(cells.texts(column), options)) for column in block.head.T]
    is_figures = numeric & np.array([not roles for roles in heads], dtype=bool)
    stubs = [column for column in np.flatnonzero(~is_figures) if heads[column] or (kinds[:, column] == TEXT).any()]
    for column in stubs:
        before = [other for other in stubs if other < column and is_figures[other:column].any()]
        if not (before and is_figures[column:].any()) or set(heads[column]) & {"unit", "ignore", "zone"}:
            continue
        names = set(cells.texts(block.body[:500, column]))
        for other in before:
            same_head = heads[column] and cells.texts(block.head[:, other]) == cells.texts(block.head[:, column])
            same_names = len(names & set(cells.texts(block.body[:500, other]))) > len(names) / 2
            if same_head or (same_names and share_of_places(cells, block.body[:500, column], options) >= 0.5):
                return int(column - (heads[column - 1] == ("ignore",) == heads[other - 1]))
    return 0


class _Cutter:
    def __init__(self, cells: Cells, grid: np.ndarray, options: Options) -> None:
        self.cells, self.grid, self.options = cells, grid, options
        self.kinds = cells.kind[grid]
        self.filled = (self.kinds != EMPTY).sum(axis=1)
        self.has_number = (self.kinds == NUMBER).any(axis=1)
        self.numbered = np.flatnonzero(self.has_number & (self.filled > 1))

    def cut(self) -> list[_Rows]:
        roles = self._roles()
        blocks, between = [_Rows()], []
        for row in np.flatnonzero(roles).tolist():
            if roles[row] != BODY:
                between.append(row)
                continue
            if between:
                self._share_out(between, roles, blocks)
                between = []
            blocks[-1].body.append(row)
        self._share_out(between, roles, blocks, last=True)
        return [block for block in blocks if block.head or block.body]

    def _roles(self) -> np.ndarray:
        roles = np.where(self.filled > 0, BODY, BLANK)
        # ``last`` is the role of the last row that was more than a line, and ``headed`` whether a header is in force.
        last, headed, has_number = BLANK, False, (self.has_number & (self.filled > 1)).tolist()
        for row in np.flatnonzero(self.filled).tolist():
            if last == BODY and has_number[row]:
                continue
            roles[row] = role = self._role(row, last, headed, after_body=row > 0 and roles[row - 1] == BODY)
            if role == HEAD and not headed:
                headed = self._has_role_word(row) or self.filled[row] > 2 or self.filled[row] >= self.filled.max() - 1
            last = role if role in (HEAD, BODY) else last
        return roles

    def _role(self, row: int, last: int, headed: bool, *, after_body: bool) -> int:
        kinds, texts = self.kinds[row], self.cells.texts(self.grid[row])
        if (kinds[kinds != EMPTY] == DASH).all() or (last == HEAD and self._numbers_columns(row, texts)):
            return BLANK
        known = any(self._is_place(text) for text in texts[:4])
        if is_caption(texts[0]) or (is_note(texts[0]) and not known):
            return LINE if last != BODY or not self.has_number[row] else BODY
        if len(texts) == 1:
            return self._lone_role(row, texts[0], last)
        if self.has_number[row]:
            codes = self.cells.texts(self.grid[row][kinds >= YEAR])
            if self._is_role_word(texts[0]) and all(map(self.options.is_place, codes)):
                return HEAD
            return LINE if not headed and len(texts) == 2 and not known else BODY
        return HEAD if self._is_head(row, last, headed, after_body=after_body) else BODY

    def _lone_role(self, row: int, text: str, last: int) -> int:
        if last != BODY and self._is_role_word(text):
            return HEAD
        return BODY if self.has_number[row] and last != BLANK else LINE

    def _is_head(self, row: int, last: int, headed: bool, *, after_body: bool) -> bool:
        """Whether a row of several cells, none of them surely a figure, labels the columns."""
        at, kinds = self.grid[row], self.kinds[row]
        words, years = self.cells.texts(at[kinds == TEXT]), self.cells.point[self.cells.ids[at[kinds == YEAR]]]
        model = self._model(row)
        over_figures = self.cells.texts(at[(kinds == TEXT) & (model >= DASH)])
        stubs = self.cells.texts(at[(kinds != EMPTY) & (kinds != DASH) & (model == TEXT)])
        if self._has_role_word(row) and not (headed and any(self._is_place(text) for text in stubs)):
            return True
        if words and all(meaning_of(word).only_unit for word in words) and not len(years):
            return True
        if not headed:
            return not (any(map(self._is_place, stubs)) and not over_figures)
        if any(map(self._is_place, stubs)) and not any(map(self._is_place, over_figures)):
            return False
        if len(years) and not over_figures:
            in_order = len(years) > 2 and bool((np.abs(np.diff(years)) == 1).all())
            return in_order or (not words and not after_body and bool((model[kinds == EMPTY] == TEXT).any()))
        labels = [text for text in over_figures if self._is_label(text)]
        return len(labels) > len(over_figures) / 2 or (
            bool(over_figures) and not stubs and not after_body and not len(years)
        )

    def _model(self, row: int) -> np.ndarray:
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
        return len(numbers) > 1 and TEXT in self._model(row + 1)

    def _is_place(self, text: str) -> bool:
        return not text.isdecimal() and self.options.is_place(text) and not is_total(text) and not roles_of(text)

    def _is_role_word(self, text: str) -> bool:
        roles = header_roles([text], self.options)
        return bool(roles & {*PLACE_ROLES, "year"} or ("indicator" in roles and not meaning_of(text).subjects))

    def _has_role_word(self, row: int) -> bool:
        return any(map(self._is_role_word, self.cells.texts(self.grid[row][self.kinds[row] == TEXT])))

    def _is_label(self, text: str) -> bool:
        meaning = meaning_of(text)
        counted = any(word.isdecimal() for word in meaning.unknown)
        return bool(meaning.names_figures or year_of(text) or (meaning.units and not counted) or self._is_place(text))

    def _share_out(self, between: list[int], roles: np.ndarray, blocks: list[_Rows], *, last: bool = False) -> None:
        """Give the rows between two bodies to the block above, or to a new one."""
        heads = [row for row in between if roles[row] == HEAD]
        heads = [row for row in heads if not self._is_key_and_value(row, heads)]
        above = [row for row in between if not heads or row < heads[0]]
        if blocks[-1].body:
            above = self._close(blocks[-1], above, goes_on=not heads and not last)
            if not heads:
                blocks[-1].notes += above
                return
            blocks.append(_Rows())
        block = blocks[-1]
        while heads and above and above[-1] == heads[0] - 1 and self._is_group_header(above[-1]):
            heads.insert(0, above.pop())
        block.titles, block.head = above, heads
        for row in between:
            if heads and row > heads[0] and row not in heads:
                self._under_header(block, row)
        block.head.sort()

    def _is_key_and_value(self, row: int, heads: list[int]) -> bool:
        """A row such as "Unit of measure | Thousand heads", set apart from the header below."""
        apart = [other for other in heads if other > row and not self.filled[row:other].all()]
        return (
            self.filled[row] == 2
            and self.kinds[row, 0] != EMPTY
            and any(self._has_role_word(other) or self.filled[other] > 2 for other in apart)
        )

    def _close(self, block: _Rows, lines: list[int], *, goes_on: bool) -> list[int]:
        """Give a block the headings and notes that follow its last figures, and return the other lines."""
        rest, in_note = [], False
        for row in lines:
            text = self.cells.texts(self.grid[row])[0]
            in_note = is_note(text) or (
                in_note and self.filled[row - 1] > 0 and not is_caption(text) and not re.match(r"表?\s*\d+-\d+", text)
            )
            if self.options.is_place(text) and (goes_on or row - 1 == block.body[-1]):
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

    def _under_header(self, block: _Rows, row: int) -> None:
        column = int(np.flatnonzero(self.kinds[row])[0])
        text = self.cells.text(self.grid[row, column])
        if is_caption(text) or is_note(text):
            block.titles.append(row)
        elif row < block.head[-1] or (self._model(row)[column] == NUMBER and not self._is_section(row, column)):
            block.head.append(row)
        else:
            block.body.append(row)

    def _is_section(self, row: int, column: int) -> bool:
        """Whether a lone cell under the header is the first of several headings in its column."""
        lone = (self.filled == 1) & (self.kinds[:, column] != EMPTY) & ~self.has_number
        between = lone[1:-1] & self.has_number[2:] & (np.cumsum(self.has_number)[1:-1] > self.has_number[:row].sum())
        under_header = (self.filled[:-2] > 1) & ~self.has_number[:-2]
        return bool((between & ~under_header).any())
