"""Each row's code, name and parents, from a table's place columns."""

import re
from decimal import Decimal

import numpy as np

from geomanure.inventory.tables.cells import DASH, Cells
from geomanure.inventory.tables.rows import PLACE_ROLES
from geomanure.inventory.words.vocabulary import CHINESE

_DECIMAL = re.compile(r"\d+\.0+|\d(?:[.,]\d+)?[eE]\+?\d\d?")


def identify(cells: Cells, columns: list[tuple[str, np.ndarray]], *, panel: bool) -> dict[str, np.ndarray]:
    """``columns`` are roles with positions. In a ``panel`` a region has several rows, and may be named on the first."""
    codes = [(_texts(cells, at, code=True), at) for role, at in columns if role == "code"]
    names = _name_columns([(role, _texts(cells, at), at) for role, at in columns if role != "code"])
    code, at = max(codes, key=lambda entry: len(set(entry[0])), default=(np.full(len(columns[0][1]), "", object), None))
    at = names[-1][2] if names else at
    name, parent = np.full((2, len(code)), "", dtype=object)
    restart = np.zeros(len(code), dtype=bool)
    for depth, (role, texts, _) in enumerate(names):
        if depth < len(names) - 1:
            inner = np.any([other != "" for _, other, _ in names[depth + 1 :]], axis=0)
            filled = np.where(inner, fill_down(texts, restart), texts)
            restart |= (texts != "") & (texts != np.roll(filled, 1))
        else:
            filled = fill_down(texts, restart | (code != "")) if panel and is_grouped(texts) else texts
        deeper = filled != ""
        moved = deeper & (name != "")
        parent[moved] = np.where(parent[moved] == "", name[moved], parent[moved] + "/" + name[moved])
        name[deeper] = filled[deeper]
        if role == "parent" and depth == len(names) - 1:
            name, parent = parent, name
    if panel and is_grouped(code):
        code = fill_down(code, (name != np.roll(name, 1)))
    return {"code": code, "name": name, "parent": parent, "at": np.asarray(at)}


def county_codes(state: np.ndarray, county: np.ndarray) -> np.ndarray:
    """The five digits of a county of the United States, from its state's two and its own three."""
    joined = np.char.add(np.char.zfill(state.astype(str), 2), np.char.zfill(county.astype(str), 3))
    return np.where((state != "") & (county != ""), joined, "").astype(object)


def fill_down(texts: np.ndarray, restart: np.ndarray) -> np.ndarray:
    """Repeat each text over the blanks under it, unless the column repeats its texts itself and so means its blanks."""
    filled = texts != ""
    if (filled[1:] & (texts[1:] == texts[:-1])).any():
        return texts
    return texts[np.maximum.accumulate(np.where(filled | restart, np.arange(len(texts)), 0))]


def is_grouped(texts: np.ndarray) -> bool:
    """Whether so many cells are blank that each text heads a group, and none was just left out."""
    return bool((texts == "").sum() >= 0.3 * len(texts))


def _texts(cells: Cells, at: np.ndarray, *, code: bool = False) -> np.ndarray:
    at = cells.anchor[at]
    texts, index = cells.factorize(at)
    if code:
        texts[:] = [text if text.isdecimal() else _code(text) for text in texts]
    texts = texts[index]
    # "NA" is Namibia's code, but a dash is no name.
    dashes = [row for row in np.flatnonzero(cells.kind[at] == DASH) if not any(map(str.isalpha, texts[row]))]
    texts[dashes] = ""
    return texts


def _code(text: str) -> str:
    if _DECIMAL.fullmatch(text) and ("+" in text or "." in text):
        return str(int(Decimal(text.replace(",", "."))))
    return text.removeprefix("'")


def _name_columns(columns: list[tuple[str, np.ndarray, np.ndarray]]) -> list[tuple[str, np.ndarray, np.ndarray]]:
    """From the outermost to the innermost, without translations and second spellings."""
    if len(columns) < 2:
        return columns
    distinct = [set(texts) - {""} for _, texts, _ in columns]
    chinese = [any(CHINESE.search(text) for text in names) for names in distinct]
    kept: list[int] = []
    for number in sorted(range(len(columns)), key=lambda number: not chinese[number]):
        role, texts, _ = columns[number]
        twins = [other for other in kept if role != "parent" and "name" in (role, columns[other][0])]
        translation = any(chinese) and not chinese[number] and role != "parent"
        if not translation and not any(
            _repeats(texts, columns[other][1]) and role == columns[other][0] for other in twins
        ):
            kept.append(number)
    # A column headed only 地区 or "name" has no rank of its own, so the number of its names places it.
    by_rank = all(columns[number][0] != "name" for number in kept)
    kept.sort(
        key=lambda number: (
            columns[number][0] != "parent",
            0 if by_rank else len(distinct[number]),
            PLACE_ROLES.index(columns[number][0]),
        )
    )
    return [columns[number] for number in kept]


def _repeats(texts: np.ndarray, others: np.ndarray) -> bool:
    """Whether two columns spell the same names, as full and short ones do."""
    alike = sum(text[:2] == other[:2] for text, other in zip(texts[:200], others[:200], strict=True))
    return alike > 0.8 * len(texts[:200]) and len(set(texts)) == len(set(others))
