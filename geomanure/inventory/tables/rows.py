"""What each row of a sheet is: a header, a row of the body, or a line of text."""

from functools import cache

import numpy as np

from geomanure.inventory.answers import ROLES, SheetAnswers
from geomanure.inventory.tables.cells import DASH, EMPTY, NUMBER, TEXT, YEAR, Cells
from geomanure.inventory.tables.titles import is_caption, is_note
from geomanure.inventory.words.vocabulary import is_total, meaning_of, roles_of, year_of

# A LINE is a lone cell or a caption: its neighbours decide what it belongs to.
BLANK, LINE, HEAD, BODY = range(4)
# From the outermost to the innermost.
RANKED_ROLES = ("parent", "country", "province", "prefecture", "county")
NAME_ROLES = (*RANKED_ROLES, "name")
PLACE_ROLES = (*NAME_ROLES, "code")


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


class Rows:
    """``roles`` has each row's, and ``filled`` the number of its cells that are not empty."""

    def __init__(self, cells: Cells, grid: np.ndarray, answers: SheetAnswers) -> None:
        self.cells, self.grid, self.answers = cells, grid, answers
        self.kinds = cells.kind[grid]
        self.filled = (self.kinds != EMPTY).sum(axis=1)
        self.has_number = (self.kinds == NUMBER).any(axis=1)
        self.numbered = np.flatnonzero(self.has_number & (self.filled > 1))
        self._heads_column = cache(self._heads)
        self.roles = self._roles()

    def _roles(self) -> np.ndarray:
        roles = np.where(self.filled > 0, BODY, BLANK)
        # ``last`` is the role of the last row that was more than a line; ``headed`` says that a header has been seen.
        last, headed, numbered = BLANK, False, set(self.numbered.tolist())
        for row in np.flatnonzero(self.filled).tolist():
            if last == BODY and row in numbered:
                continue
            roles[row] = role = self._role(row, last, headed, after_body=row > 0 and roles[row - 1] == BODY)
            if role == HEAD and not headed:
                headed = self.has_role_word(row) or self.filled[row] >= min(3, self.filled.max() - 1)
            last = role if role in (HEAD, BODY) else last
        return roles

    def _role(self, row: int, last: int, headed: bool, *, after_body: bool) -> int:
        kinds, texts = self.kinds[row], self.cells.texts(self.grid[row])
        if (kinds[kinds != EMPTY] == DASH).all() or (last == HEAD and self._numbers_columns(row, texts)):
            return BLANK
        if len(texts) == 1:
            return self._lone_role(row, texts[0], last)
        if self.has_number[row]:
            return self._numbered_role(row, texts, headed)
        if self._is_line(row, texts):
            return LINE
        return HEAD if self._is_head(row, headed, after_body=after_body) else BODY

    def _lone_role(self, row: int, text: str, last: int) -> int:
        if last != BODY and self._is_role_word(text):
            return HEAD
        # The header of a table's only column of figures, with nothing over the names.
        if last == BLANK and self.kinds[row, 0] == EMPTY and row + 1 in self.numbered and not is_caption(text):
            return HEAD
        return BODY if self.has_number[row] and last != BLANK else LINE

    def _numbered_role(self, row: int, texts: list[str], headed: bool) -> int:
        numbers = self.cells.texts(self.grid[row][self.kinds[row] >= YEAR])
        if self._is_role_word(texts[0]) and all(map(self.answers.is_place, numbers)):
            return HEAD
        about_export = len(texts) == 2 or is_note(texts[0]) or is_caption(texts[0])
        return LINE if about_export and not headed and not any(map(self._is_place, texts[:4])) else BODY

    def _is_line(self, row: int, texts: list[str]) -> bool:
        """Whether several cells are a title or a note. A header may hold the unit line in its corner."""
        captions = [is_caption(text) for text in texts]
        if not (any(captions) or is_note(texts[0])):
            return False
        others = [text for text, caption in zip(texts, captions, strict=True) if not caption]
        if any(captions):
            labels = [text for text in others if self._is_label(text) and not meaning_of(text).only_unit]
            return len(labels) < max(2, (self.column_kinds(row) == NUMBER).sum() / 2) and not self.has_role_word(row)
        return not self.has_role_word(row) and not any(map(self._is_place, texts[:4]))

    def _is_head(self, row: int, headed: bool, *, after_body: bool) -> bool:
        """Whether a row of several cells, none of them surely a figure, labels the columns."""
        at, kinds, usual = self.grid[row], self.kinds[row], self.column_kinds(row)
        words, years = self.cells.texts(at[kinds == TEXT]), self.cells.values(at[kinds == YEAR], "point")
        over_figures = self.cells.texts(at[(kinds == TEXT) & (usual == NUMBER)])
        stubs = self.cells.texts(at[(kinds != EMPTY) & (kinds != DASH) & (usual == TEXT)])
        named = any(map(self._is_place, stubs))
        if self.has_role_word(row) and not (headed and named):
            return True
        if words and all(meaning_of(word).only_unit for word in words) and not len(years):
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
        return labels > len(over_figures) / 2 or bool(over_figures and not (stubs or after_body or len(years)))

    def column_kinds(self, row: int) -> np.ndarray:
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
        return len(numbers) > 1 and TEXT in self.column_kinds(row + 1)

    def _is_place(self, text: str) -> bool:
        return not text.isdecimal() and self.answers.is_place(text) and not is_total(text) and not roles_of(text)

    def _is_role_word(self, text: str) -> bool:
        roles = header_roles([text], self.answers)
        return bool(roles & {*PLACE_ROLES, "year", "time"} or ("indicator" in roles and not meaning_of(text).subjects))

    def has_role_word(self, row: int) -> bool:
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
