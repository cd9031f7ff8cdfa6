"""A figure's label: the header cells and stubs that describe it, read together."""

import re
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from geomanure.declared.items import LAND_ITEMS, MEASURES, SPECIES
from geomanure.inventory.tables.cells import EMPTY, Cells
from geomanure.inventory.words.subjects import ANIMAL_GROUPS, covers, narrowest
from geomanure.inventory.words.vocabulary import CHINESE, Meaning, meaning_of, normal, roles_of, year_of

_HANGING = (" and", "&", "和", "及")


class Part(NamedTuple):
    """One cell of a label. A ``guessed`` one may or may not reach this far; a ``unit`` is from a column of units."""

    text: str
    guessed: bool = False
    unit: bool = False


# From the outermost cell to the innermost.
Label = tuple[Part, ...]


def text_of(label: Label) -> str:
    return " ".join(" ".join(part.text.split()) for part in label if not part.guessed)


def edited(label: Label, edit: Callable[[str], str]) -> Label:
    return tuple(part._replace(text=edit(part.text)) for part in label)


def without(label: Label, words: re.Pattern[str]) -> Label:
    """A label in lower case, without these words."""
    return edited(label, lambda text: words.sub("", normal(text)))


def header_of(label: Label) -> str:
    """A label as messages name it: without its year, and without a word such as "Value"."""
    words = [part for part in label if not year_of(part.text)]
    words = [part for part in words if part.text.casefold() not in ("value", "数值", "值", "obs_value")] or words
    return text_of(tuple(words))


def label_years(label: Label) -> set[int]:
    return next((years for part in reversed(label) if (years := meaning_of(part.text).years)), set())


@lru_cache(maxsize=4096)
def merge(label: Label) -> Meaning:
    """What a label's cells say together. The innermost wins, and a cell about something else is passed over."""
    own = [meaning_of(part.text, chinese=True) for part in label if CHINESE.search(part.text) and not part.guessed]
    chinese = any(meaning.subjects or meaning.vetoes or meaning.unknown for meaning in own)
    whole = Meaning()
    for part in reversed(label):
        meaning = meaning_of(part.text, chinese=chinese and not meaning_of(part.text).plain)
        if _is_about_else(meaning, whole, guessed=part.guessed):
            continue
        if not whole.subjects:
            whole.subjects, whole.partial = narrowest(meaning.subjects), meaning.partial
        _add_outer(whole, meaning)
    if not whole.measures:
        whole.measures = {measure for part in label if not part.guessed for measure in meaning_of(part.text).measures}
    return whole


def _is_about_else(outer: Meaning, inner: Meaning, *, guessed: bool) -> bool:
    subjects = narrowest(outer.subjects)
    related = all(any(covers(subject, other) for subject in subjects) for other in inner.subjects)
    if subjects and not related:
        # Under "Sheep", a cell that says "Live animals" or "Total livestock" narrows nothing.
        if inner.subjects == {"livestock"}:
            inner.subjects = set()
            return False
        return guessed or not outer.vetoes
    if inner.subjects & set(LAND_ITEMS) and outer.measures & set(MEASURES):
        return True
    complete = inner.plain or (inner.subjects and inner.measures)
    return guessed and bool((inner.unknown and not inner.subjects) or (complete and (outer.vetoes or outer.unknown)))


def _add_outer(whole: Meaning, outer: Meaning) -> None:
    whole.plain = whole.plain or outer.plain
    if not whole.measures - {"count"}:
        whole.measures = whole.measures | outer.measures
    whole.units = whole.units or outer.units
    whole.years = whole.years or outer.years
    whole.vetoes |= outer.vetoes
    whole.unknown += outer.unknown
    whole.oxide |= outer.oxide
    whole.of_which |= outer.of_which


def is_complete(label: Label) -> bool:
    """Whether a label needs no other to say what it counts."""
    meaning = merge(label)
    return bool(meaning.plain or (meaning.subjects and (meaning.measures or not meaning.subjects & set(SPECIES))))


def carry(labels: list[Label], empty: list[bool]) -> list[Label]:
    """Let labels such as 牛 and 山羊 lean on an earlier one, such as 大牲畜年末头数 or a heading 当年出栏.

    ``empty`` marks the labels that have no figures of their own.
    """
    carried: list[Label] = []
    leaders: list[Label] = []
    heading: Label = ()
    for label, is_empty in zip(labels, empty, strict=True):
        meaning = merge(label)
        specific = meaning.subjects - set(ANIMAL_GROUPS)
        if is_empty and meaning.names_figures and not meaning.plain and not specific:
            heading, leaders = label, []
        elif label and not meaning.plain:
            if meaning.measures & set(MEASURES) and not merge(heading).measures <= meaning.measures:
                heading = ()
            leaders = [leader for leader in leaders if _leads(merge(leader), meaning)]
            leans = meaning.subjects or meaning.measures - {"count"} or meaning.of_which or meaning.years
            before = leaders[-1] if leaders and leans else heading
            label = (*(part._replace(guessed=True) for part in before[-8:]), *label)
            if (meaning.subjects or meaning.measures) and not (meaning.vetoes or meaning.unknown or meaning.partial):
                leaders.append(label)
        carried.append(label)
    return carried


def _leads(leader: Meaning, meaning: Meaning) -> bool:
    if not meaning.subjects:
        # 能繁母猪 names no species and ends nothing; 出栏 goes on under a species.
        return not meaning.measures or bool(leader.subjects & set(SPECIES))
    subjects = leader.subjects or ({"livestock"} if leader.measures & set(MEASURES) else set())
    narrower = meaning.partial or meaning.vetoes or meaning.of_which
    holders = subjects if narrower else subjects - meaning.subjects
    return all(any(covers(outer, inner) for outer in holders) for inner in meaning.subjects)


def column_labels(cells: Cells, head: np.ndarray) -> list[Label]:
    """Each column's header cells from the top down.

    A group's name is taken to reach right over empty cells, until a row above starts something new. That is only a
    guess if nothing stands under the name itself, as with 大牲畜年底头数 before 牛 and 马.
    """
    head = cells.anchor[head]
    filled = cells.kind[head] != EMPTY
    labels: list[list[Part]] = [[] for _ in range(head.shape[1])]
    starts = np.zeros(head.shape[1], dtype=bool)
    for line, row in enumerate(head):
        below = filled[line + 1 :] & (head[line + 1 :] != row)
        source: Part | None = None
        for column, at in enumerate(row):
            if filled[line, column]:
                text = cells.text(at)
                if at not in head[:line, column]:
                    labels[column].append(Part(text))
                words = [meaning_of(cells.text(other)) for other in head[line + 1 :, column][below[:, column]]]
                is_group = any(not said.only_unit for said in words) or not meaning_of(text).names_figures
                ends = at in cells.merged_across or roles_of(text) or at in row[:column] or at in row[column + 1 :]
                source = None if ends or text.endswith(_HANGING) else Part(text, guessed=not is_group)
            elif starts[column]:
                source = None
            elif source and below[:, column].any():
                labels[column].append(source)
        starts[1:] |= filled[line, 1:] & (row[1:] != row[:-1])
    return [_mended(label) for label in labels]


def _mended(parts: list[Part]) -> Label:
    """Join a phrase that was broken over two rows: "Cattle and" over "Buffaloes" is not the buffaloes."""
    mended = parts[:1]
    for part in parts[1:]:
        above = mended[-1]
        joined = f"{above.text} {part.text}"
        apart = len(meaning_of(above.text).unknown) + len(meaning_of(part.text).unknown)
        hangs = above.text.endswith(_HANGING) or part.text.startswith(("and ", "&", "和", "及"))
        if not (above.guessed or part.guessed) and (hangs or len(meaning_of(joined).unknown) < apart):
            mended[-1] = Part(joined)
        else:
            mended.append(part)
    return tuple(mended)
