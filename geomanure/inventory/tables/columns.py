"""What each column of a block holds, which way round the block stands, and the region that each row names."""

import re
from dataclasses import replace
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from geomanure.inventory.answers import SheetAnswers
from geomanure.inventory.tables.blocks import (
    NAME_ROLES,
    PLACE_ROLES,
    RANKED_ROLES,
    Block,
    header_roles,
    share_of_places,
)
from geomanure.inventory.tables.cells import DASH, EMPTY, TEXT, YEAR, Cells, each
from geomanure.inventory.words.vocabulary import CHINESE, is_total, key_of, meaning_of, roles_of, year_of
from geomanure.township_names import are_townships, is_township_name, is_village_name

FIGURES = "figures"
_SAMPLE = 2000
_DECIMAL = re.compile(r"\d+\.0+|\d(?:[.,]\d+)?[eE]\+?\d\d?")


def column_roles(cells: Cells, block: Block, answers: SheetAnswers) -> list[str]:
    """A role for each column: by its header where that names one, otherwise by what it holds."""
    body = block.body[:: max(1, len(block.body) // _SAMPLE)]
    # Headings and notes would blur what a column holds.
    in_table = (cells.kind[body] != EMPTY).sum(axis=1) > 1
    body, heads = body[in_table] if in_table.any() else body, [cells.texts(column) for column in block.head.T]
    roles = [_role(cells, head, at, answers) for head, at in zip(heads, body.T, strict=True)]
    has_places = bool(set(roles) & set(PLACE_ROLES))
    for column, (role, head, at) in enumerate(zip(roles, heads, body.T, strict=True)):
        said, texts = meaning_of(" ".join(head)), cells.texts(at[:30])
        if role == "time":
            roles[column] = "ignore" if "year" in roles else "year"
        elif role == "numbered":
            roles[column] = "ignore" if has_places else "code"
        elif role == "unheaded":
            roles[column] = FIGURES if has_places or column else "name"
        elif role == FIGURES and texts and not (has_places or said.names_figures or said.years):
            roles[column] = "code" if all(len(text) >= 6 and answers.is_place(text) for text in texts) else role
    _find_state_code(cells, heads, body, roles)
    _drop_outer_codes(cells, heads, block.body, roles)
    # A column headed "name" is the name. One headed "region" beside it is at most its parent.
    names = [column for column, role in enumerate(roles) if role == "name"]
    plain = [column for column in names if key_of("".join(heads[column])) == "name"][:1]
    for column in (one for one in names if plain and one not in plain and not answers.choice(heads[one])):
        wider = len(set(cells.ids[body[:, column]])) < len(set(cells.ids[body[:, plain[0]]]))
        roles[column] = "parent" if wider and share_of_places(cells, body[:, column], answers) >= 0.5 else "ignore"
    return roles


def _find_state_code(cells: Cells, heads: list[list[str]], body: np.ndarray, roles: list[str]) -> None:
    """In the United States, a county's code of three digits needs its state's code beside it."""
    found: dict[str, int] = {}
    for column, header in enumerate(map(" ".join, heads)):
        if roles[column] == "code" and not CHINESE.search(header) and "".join(cells.texts(body[:, column])).isdecimal():
            found |= dict.fromkeys(roles_of(header) & {"province", "county"}, column)
    if len(found) == 2:
        is_short = all(len(text) <= 3 for text in cells.texts(body[:, found["county"]]))
        roles[found["province"]] = "state_code" if is_short else "ignore"


def _drop_outer_codes(cells: Cells, heads: list[list[str]], body: np.ndarray, roles: list[str]) -> None:
    """省代码 beside the names of counties is not their code."""
    for column, head in enumerate(heads):
        rank = roles_of(" ".join(head)) & set(RANKED_ROLES) if roles[column] == "code" else set()
        if rank:
            named = [at for at, role in zip(body.T, roles, strict=True) if role in NAME_ROLES]
            inner = RANKED_ROLES[min(map(RANKED_ROLES.index, rank)) + 1 :]
            codes = len(np.unique(cells.ids[body[:, column]]))
            wider = "county" not in rank and any(len(np.unique(cells.ids[at])) > 1.5 * codes for at in named)
            if "parent" in rank or wider or set(inner) & set(roles):
                roles[column] = "ignore"


def _role(cells: Cells, head: list[str], at: np.ndarray, answers: SheetAnswers) -> str:
    """A role, or one that the other columns settle: "time" (dates), "numbered" (perhaps codes) or "unheaded"."""
    said, kinds = header_roles(head, answers), cells.kind[at]
    if choice := answers.choice([" ".join(head), *reversed(head)]):
        return choice.target if said - {"value"} else FIGURES
    if "ignore" in said:
        return "numbered" if head[-1].lower() == "id" else "ignore"
    if said & {"doubt", "code"}:
        return "doubt" if "doubt" in said else "code" if said <= set(PLACE_ROLES) else "ignore"
    numeric, of_places = (kinds >= YEAR).sum() > (kinds == TEXT).sum(), share_of_places(cells, at, answers) >= 0.5
    texts = cells.factorize(at[(kinds == TEXT) | (kinds >= YEAR)][:200])[0]
    years = sum(bool(year_of(text)) for text in texts) > len(texts) / 2
    found = "" if numeric else _role_of_texts(cells, at, answers)
    if said:
        # Under "年份 地区", a series of years is followed by the regions.
        is_mixed = of_places and said & set(PLACE_ROLES)
        if said <= {"year", "time"} or (years and not is_mixed):
            return "year" if "year" in said else "time"
        if numeric and not is_mixed and "zone" not in said:
            return FIGURES if not said & set(PLACE_ROLES) or head[-1].lower() == "area" else "numbered"
        return _role_of_words(said, head[-1], found, cells.texts(at[:60]))
    meaning = meaning_of(" ".join(head))
    if meaning.plain or (meaning.subjects and meaning.measures) or meaning.years or not len(texts):
        # The corner over the regions may name the indicator.
        return "name" if not numeric and of_places else FIGURES
    # Dates under another header, such as "updated", are not the figures' year.
    if years and (not head or not (numeric or re.search(r"\d[-/.]\d", texts[0]))):
        return "time"
    return found or (FIGURES if head or numeric else "unheaded")


def _role_of_words(said: frozenset[str], header: str, found: str, texts: list[str]) -> str:
    """The role of a column of words, by the roles that its header ``said`` and the one ``found`` in its texts."""
    places, townships = said & set(PLACE_ROLES), sum(is_township_name(text) or is_village_name(text) for text in texts)
    if said & {"unit", "indicator"} and (found == "name" or townships > len(texts) / 2):
        return "name"
    if "indicator" in said and re.search("(?:名称?|name)$", header, re.IGNORECASE):
        return "indicator"
    # In a table that stands the other way round, 地区 heads the indicators.
    if places and not (found == "indicator" and any(map(_is_indicator, texts))):
        return min(places, key=PLACE_ROLES.index) if len(places - {"name"}) == 1 else "name"
    return found if found == "indicator" and "zone" not in said else min(said - {"time", "year"})


def _is_indicator(text: str) -> bool:
    """Whether a text is surely an indicator, and no place that bears an animal's name."""
    meaning = meaning_of(text)
    return bool(meaning.plain or (meaning.subjects and (meaning.measures or meaning.units or CHINESE.search(text))))


def _role_of_texts(cells: Cells, at: np.ndarray, answers: SheetAnswers) -> str:
    texts = cells.factorize(at[cells.kind[at] == TEXT])[0][:60]
    meanings = [meaning_of(text) for text in texts]
    if sum(meaning.only_unit for meaning in meanings) > len(texts) / 2:
        return "unit"
    if share_of_places(cells, at, answers) >= 0.5 or all(map(answers.is_place, texts)) or are_townships(texts):
        return "name" if not all(map(is_total, texts)) else ""
    labels = [one for one in meanings if one.names_figures and (one.measures or one.units or not one.unknown)]
    return "indicator" if len(labels) >= len(texts) / 2 else ""


def turned(cells: Cells, block: Block, roles: list[str], answers: SheetAnswers) -> tuple[Block, list[str]] | None:
    """The block with its regions as rows, and its new roles, if they stand as columns."""
    figures, stubs = np.isin(roles, FIGURES), np.isin(roles, ("indicator", "year", "unit"))
    figures &= np.cumsum(figures & (cells.kind[block.body[:_SAMPLE]] >= DASH).any(axis=0)) > 0
    head = block.head if figures.any() and not set(roles) & set(PLACE_ROLES) else block.head[:0]
    new_roles = [_header_row_role(cells, row[figures], cells.texts(row[stubs]), answers) for row in head]
    if "name" not in new_roles and "unknown" in new_roles and figures.sum() > 1:
        new_roles[new_roles.index("unknown")] = "name"
    if not {"name", "code"} & set(new_roles):
        return None
    whole, new_roles = np.vstack([block.head, block.body]).T, [one.replace("unknown", "indicator") for one in new_roles]
    return replace(block, head=whole[stubs], body=whole[figures]), new_roles + [FIGURES] * len(block.body)


def _header_row_role(cells: Cells, row: np.ndarray, corner: list[str], answers: SheetAnswers) -> str:
    texts = cells.texts(row)
    if not texts:
        return "ignore"
    if all(year_of(text) for text in texts):
        return "year"
    if all(text.isdecimal() and answers.is_place(text) for text in texts):
        return "code"
    if role := _role_of_texts(cells, row, answers):
        return role
    known = sum(not meaning_of(text).unknown or bool(meaning_of(text).years or roles_of(text)) for text in texts)
    return "unknown" if corner and known < len(texts) / 2 else "indicator"


class _Names(NamedTuple):
    role: str
    texts: np.ndarray
    at: np.ndarray


def identify(cells: Cells, columns: list[tuple[str, np.ndarray]], *, panel: bool) -> dict[str, np.ndarray]:
    """``columns`` are roles with positions. In a ``panel`` a region has several rows, and may be named on the first."""
    codes = [(each(_texts(cells, at), _code, object), at) for role, at in columns if role == "code"]
    names = _name_columns([_Names(role, _texts(cells, at), at) for role, at in columns if role in NAME_ROLES])
    code, at = max(codes, key=lambda entry: len(set(entry[0])), default=(np.full(len(columns[0][1]), "", object), None))
    levels, restart = [one.texts for one in names], np.zeros(len(code), dtype=bool)
    for depth, texts in enumerate(levels[:-1]):
        has_inner = np.any([inner != "" for inner in levels[depth + 1 :]], axis=0)
        levels[depth] = np.where(has_inner, fill_down(texts, restart), texts)
        restart |= (texts != "") & (texts != np.roll(levels[depth], 1))
    if levels and panel and is_grouped(levels[-1]):
        levels[-1] = fill_down(levels[-1], restart | (code != ""))
    name, parent = name_and_parent(levels, len(code))
    if names and names[-1].role == "parent":
        name, parent = parent, name
    if panel and is_grouped(code):
        code = fill_down(code, name != np.roll(name, 1))
    for state in (cells.column(at) for role, at in columns if role == "state_code"):
        # A county of the United States has its state's two digits and its own three.
        joined = np.char.add(np.char.zfill(state.astype(str), 2), np.char.zfill(code.astype(str), 3))
        code = np.where((state != "") & (code != ""), joined, "").astype(object)
    return {"code": code, "name": name, "parent": parent, "at": np.asarray(names[-1].at if names else at)}


def name_and_parent(levels: list[np.ndarray], size: int) -> tuple[np.ndarray, np.ndarray]:
    """Of columns from the outermost to the innermost: each row's last name, and those before it joined by "/"."""
    name, parent = np.full((2, size), "", dtype=object)
    for texts in levels:
        moved = (texts != "") & (name != "")
        parent[moved] = np.where(parent[moved] == "", name[moved], parent[moved] + "/" + name[moved])
        name = np.where(texts != "", texts, name)
    return name, parent


def repeat_down(texts: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """For each row, the text of the last start at or above it."""
    return texts[np.maximum.accumulate(np.where(starts, np.arange(len(texts)), 0))]


def fill_down(texts: np.ndarray, restart: np.ndarray | bool = False) -> np.ndarray:
    """Repeat each text over the blanks under it, unless the column repeats its texts itself and so means its blanks."""
    filled = texts != ""
    return texts if (filled[1:] & (texts[1:] == texts[:-1])).any() else repeat_down(texts, filled | restart)


def is_grouped(texts: np.ndarray) -> bool:
    """Whether so many cells are blank that each text heads a group, and none was just left out."""
    return bool((texts == "").sum() >= 0.3 * len(texts))


def _texts(cells: Cells, at: np.ndarray) -> np.ndarray:
    texts, dashes = cells.column(at), np.flatnonzero(cells.kind[cells.anchor[at]] == DASH)
    # "NA" is Namibia's code, but a dash is no name.
    texts[[row for row in dashes if not any(map(str.isalpha, texts[row]))]] = ""
    return texts


def _code(text: str) -> str:
    """A spreadsheet may have made 140100.0 or 1.401E+5 of a code."""
    is_number = ("+" in text or "." in text) and _DECIMAL.fullmatch(text)
    return str(int(Decimal(text.replace(",", ".")))) if is_number else text.removeprefix("'")


def _name_columns(columns: list[_Names]) -> list[_Names]:
    """From the outermost to the innermost, without translations and second spellings."""
    chinese, kept = [len(columns) > 1 and any(map(CHINESE.search, set(one.texts))) for one in columns], list[_Names]()
    for one, is_chinese in zip(columns, chinese, strict=True):
        is_translation = any(chinese) and not is_chinese and one.role != "parent"
        if not is_translation and not any(
            one.role == it.role == "name" and _repeats(one.texts, it.texts) for it in kept
        ):
            kept.append(one)
    kept.sort(key=lambda one: PLACE_ROLES.index(one.role))
    # A column headed only 地区 or "name" has no rank of its own, so the number of its names places it.
    if len(kept) > 1 and kept[-1].role == "name":
        of_townships = are_townships(set(kept[-1].texts) - {""}) and kept[-2].role != "name"
        kept.sort(key=lambda one: (one.role != "parent", 0 if of_townships else len(set(one.texts) - {""})))
    return kept


def _repeats(texts: np.ndarray, others: np.ndarray) -> bool:
    """Whether two columns spell the same names, as full and short ones do."""
    alike = sum(text[:2] == other[:2] for text, other in zip(texts[:200], others[:200], strict=True))
    return alike > 0.8 * len(texts[:200]) and len(set(texts)) == len(set(others))
