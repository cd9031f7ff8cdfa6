"""What each column of a block holds, and which way round the block stands."""

import re

import numpy as np

from geomanure.inventory.hints import Hints
from geomanure.inventory.tables.blocks import Block, share_of_places
from geomanure.inventory.tables.cells import DASH, EMPTY, TEXT, YEAR, Cells
from geomanure.inventory.tables.rows import NAME_ROLES, PLACE_ROLES, RANKED_ROLES, header_roles
from geomanure.inventory.words.vocabulary import CHINESE, is_total, key_of, meaning_of, roles_of, year_of

FIGURES = "figures"
_SAMPLE = 2000


def column_roles(cells: Cells, block: Block, hints: Hints) -> list[str]:
    """A role for each column: by its header where that names one, otherwise by what it holds."""
    body = block.body[:: max(1, len(block.body) // _SAMPLE)]
    # Headings and notes would blur what a column holds.
    in_table = (cells.kind[body] != EMPTY).sum(axis=1) > 1
    body = body[in_table] if in_table.any() else body
    heads = [cells.texts(column) for column in block.head.T]
    roles = [_role(cells, texts, at, hints) for texts, at in zip(heads, body.T, strict=True)]
    has_places = bool(set(roles) & set(PLACE_ROLES))
    for column, role in enumerate(roles):
        if role == "time":
            roles[column] = "ignore" if "year" in roles else "year"
        elif role == "numbered":
            roles[column] = "ignore" if has_places else "code"
        elif role == "unheaded":
            roles[column] = FIGURES if has_places or column else "name"
        elif role == FIGURES and not has_places and _holds_codes(cells, heads[column], body[:, column], hints):
            roles[column] = "code"
    _find_state_code(cells, heads, body, roles)
    _drop_outer_codes(cells, heads, block.body, roles)
    return _beside_plain_name(cells, heads, body, roles, hints)


def _find_state_code(cells: Cells, heads: list[list[str]], body: np.ndarray, roles: list[str]) -> None:
    """A county's three digits tell it apart only within its state."""
    found = {}
    for column in (column for column, role in enumerate(roles) if role == "code"):
        header = " ".join(heads[column])
        for rank in ("province", "county"):
            ranked = rank in roles_of(header) and not CHINESE.search(header)
            if ranked and all(text.isdecimal() for text in cells.texts(body[:, column])):
                found[rank] = column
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


def _beside_plain_name(
    cells: Cells, heads: list[list[str]], body: np.ndarray, roles: list[str], hints: Hints
) -> list[str]:
    """A column headed "name" is the name. One headed "region" beside it is at most its parent."""
    named = [column for column, head in enumerate(heads) if roles[column] == "name" and key_of("".join(head)) == "name"]
    for column, at in enumerate(body.T):
        if named and column != named[0] and roles[column] == "name" and not hints.choice(heads[column]):
            wider = len(cells.factorize(at)[0]) < len(cells.factorize(body[:, named[0]])[0])
            roles[column] = "parent" if wider and share_of_places(cells, at, hints) >= 0.5 else "ignore"
    return roles


def _role(cells: Cells, head: list[str], at: np.ndarray, hints: Hints) -> str:
    """A role, or one that the other columns settle: "time" (dates), "numbered" (perhaps codes) or "unheaded"."""
    said = header_roles(head, hints)
    if choice := hints.choice([" ".join(head), *reversed(head)]):
        return choice.target if said - {"value"} else FIGURES
    kinds = cells.kind[at]
    numeric = (kinds >= YEAR).sum() > (kinds == TEXT).sum()
    texts = cells.factorize(at[(kinds == TEXT) | (kinds >= YEAR)][:200])[0]
    years = bool(len(texts)) and sum(bool(year_of(text)) for text in texts) > len(texts) / 2
    if said:
        return _stated_role(cells, said, head, at, hints, numeric=numeric, years=years)
    meaning = meaning_of(" ".join(head))
    if meaning.plain or (meaning.subjects and meaning.measures) or meaning.years or not len(texts):
        # The corner over the regions may name the indicator.
        return "name" if not numeric and share_of_places(cells, at, hints) >= 0.5 else FIGURES
    # Dates under another header, such as "updated", are not the figures' year.
    if years and (not head or not (numeric or re.search(r"\d[-/.]\d", texts[0]))):
        return "time"
    return FIGURES if numeric else _role_of_texts(cells, at, hints) or (FIGURES if head else "unheaded")


def _stated_role(
    cells: Cells, said: frozenset[str], head: list[str], at: np.ndarray, hints: Hints, *, numeric: bool, years: bool
) -> str:
    if "ignore" in said:
        return "numbered" if head[-1].lower() == "id" else "ignore"
    if "doubt" in said:
        return "doubt"
    if "code" in said:
        return "code" if said <= set(PLACE_ROLES) else "ignore"
    places = said & set(PLACE_ROLES)
    found = "" if numeric else _role_of_texts(cells, at, hints)
    # Under "年份 地区", a series of years is followed by the regions.
    if places and share_of_places(cells, at, hints) >= 0.5:
        numeric = years = False
    if said <= {"year", "time"} or years:
        return "year" if "year" in said else "time"
    if numeric and "zone" not in said:
        return FIGURES if not places or head[-1].lower() == "area" else "numbered"
    townships = [text.endswith(("镇", "乡", "街道", "村")) for text in cells.texts(at[:60])]
    if said & {"unit", "indicator"} and (found == "name" or sum(townships) > len(townships) / 2):
        return "name"
    if "indicator" in said and re.search("(?:名称?|name)$", head[-1], re.IGNORECASE):
        return "indicator"
    # In a table that stands the other way round, 地区 heads the indicators.
    if places and not (found == "indicator" and any(_is_indicator(text) for text in cells.texts(at[:60]))):
        return min(places, key=PLACE_ROLES.index) if len(places - {"name"}) == 1 else "name"
    return found if found == "indicator" and "zone" not in said else min(said - {"time", "year"})


def _is_indicator(text: str) -> bool:
    """Whether a text is surely an indicator, and no place that bears an animal's name."""
    meaning = meaning_of(text)
    return bool(meaning.plain or (meaning.subjects and (meaning.measures or meaning.units or CHINESE.search(text))))


def _role_of_texts(cells: Cells, at: np.ndarray, hints: Hints) -> str:
    texts = cells.factorize(at[cells.kind[at] == TEXT])[0][:60]
    meanings = [meaning_of(text) for text in texts]
    if not meanings:
        return ""
    if sum(meaning.only_unit for meaning in meanings) > len(texts) / 2:
        return "unit"
    if share_of_places(cells, at, hints) >= 0.5 or all(hints.is_place(text) for text in texts):
        return "name" if not all(map(is_total, texts)) else ""
    labels = [
        meaning.names_figures and (not meaning.unknown or bool(meaning.measures or meaning.units))
        for meaning in meanings
    ]
    return "indicator" if sum(labels) >= len(texts) / 2 else ""


def _holds_codes(cells: Cells, head: list[str], at: np.ndarray, hints: Hints) -> bool:
    texts = cells.texts(at[:30])
    meaning = meaning_of(" ".join(head))
    return (
        bool(texts)
        and not (meaning.names_figures or meaning.years)
        and all(len(text) >= 6 and hints.is_place(text) for text in texts)
    )


def turned(cells: Cells, block: Block, roles: list[str], hints: Hints) -> tuple[Block, list[str]] | None:
    """The block with its regions as rows, and its new roles, if they stand as columns."""
    figures = np.array([role == FIGURES for role in roles]) & (cells.kind[block.body[:_SAMPLE]] >= DASH).any(axis=0)
    if set(roles) & set(PLACE_ROLES) or not figures.any():
        return None
    stubs = np.isin(roles, ("indicator", "year", "unit"))
    figures |= np.array([role == FIGURES for role in roles]) & (np.cumsum(figures) > 0)
    head = block.head[:, figures]
    new_roles = [
        _header_row_role(cells, row, cells.texts(whole[stubs]), hints)
        for row, whole in zip(head, block.head, strict=True)
    ]
    if "name" not in new_roles and "unknown" in new_roles and stubs.any() and figures.sum() > 1:
        new_roles[new_roles.index("unknown")] = "name"
    if not {"name", "code"} & set(new_roles):
        return None
    whole = np.vstack([block.head, block.body])
    new = Block(block.titles, whole[:, stubs].T.copy(), whole[:, figures].T)
    return new, [role.replace("unknown", "indicator") for role in new_roles] + [FIGURES] * len(block.body)


def _header_row_role(cells: Cells, row: np.ndarray, corner: list[str], hints: Hints) -> str:
    texts = cells.texts(row)
    if not texts:
        return "ignore"
    if all(year_of(text) for text in texts):
        return "year"
    if all(text.isdecimal() and hints.is_place(text) for text in texts):
        return "code"
    if role := _role_of_texts(cells, row, hints):
        return role
    meanings = [meaning_of(text) for text in texts]
    known = sum(not meaning.unknown or bool(meaning.years) for meaning in meanings) + sum(
        bool(roles_of(text)) for text in texts
    )
    return "unknown" if corner and known < len(texts) / 2 else "indicator"
