"""What each column of a block holds, which way round the block stands, and the region that each row names."""

import re
from decimal import Decimal

import numpy as np

from geomanure.inventory.answers import SheetAnswers
from geomanure.inventory.tables.blocks import Block, share_of_places
from geomanure.inventory.tables.cells import DASH, EMPTY, TEXT, YEAR, Cells
from geomanure.inventory.tables.rows import NAME_ROLES, PLACE_ROLES, RANKED_ROLES, header_roles
from geomanure.inventory.words.vocabulary import CHINESE, is_total, key_of, meaning_of, roles_of, year_of

FIGURES = "figures"
_SAMPLE = 2000
_DECIMAL = re.compile(r"\d+\.0+|\d(?:[.,]\d+)?[eE]\+?\d\d?")


def column_roles(cells: Cells, block: Block, answers: SheetAnswers) -> list[str]:
    """A role for each column: by its header where that names one, otherwise by what it holds."""
    body = block.body[:: max(1, len(block.body) // _SAMPLE)]
    # Headings and notes would blur what a column holds.
    in_table = (cells.kind[body] != EMPTY).sum(axis=1) > 1
    body = body[in_table] if in_table.any() else body
    heads = [cells.texts(column) for column in block.head.T]
    roles = [_role(cells, texts, at, answers) for texts, at in zip(heads, body.T, strict=True)]
    has_places = bool(set(roles) & set(PLACE_ROLES))
    for column, role in enumerate(roles):
        if role == "time":
            roles[column] = "ignore" if "year" in roles else "year"
        elif role == "numbered":
            roles[column] = "ignore" if has_places else "code"
        elif role == "unheaded":
            roles[column] = FIGURES if has_places or column else "name"
        elif role == FIGURES and not has_places and _holds_codes(cells, heads[column], body[:, column], answers):
            roles[column] = "code"
    _find_state_code(cells, heads, body, roles)
    _drop_outer_codes(cells, heads, block.body, roles)
    return _beside_plain_name(cells, heads, body, roles, answers)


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
    cells: Cells, heads: list[list[str]], body: np.ndarray, roles: list[str], answers: SheetAnswers
) -> list[str]:
    """A column headed "name" is the name. One headed "region" beside it is at most its parent."""
    named = [column for column, head in enumerate(heads) if roles[column] == "name" and key_of("".join(head)) == "name"]
    for column, at in enumerate(body.T):
        if named and column != named[0] and roles[column] == "name" and not answers.choice(heads[column]):
            wider = len(cells.factorize(at)[0]) < len(cells.factorize(body[:, named[0]])[0])
            roles[column] = "parent" if wider and share_of_places(cells, at, answers) >= 0.5 else "ignore"
    return roles


def _role(cells: Cells, head: list[str], at: np.ndarray, answers: SheetAnswers) -> str:
    """A role, or one that the other columns settle: "time" (dates), "numbered" (perhaps codes) or "unheaded"."""
    said = header_roles(head, answers)
    if choice := answers.choice([" ".join(head), *reversed(head)]):
        return choice.target if said - {"value"} else FIGURES
    kinds = cells.kind[at]
    numeric = (kinds >= YEAR).sum() > (kinds == TEXT).sum()
    texts = cells.factorize(at[(kinds == TEXT) | (kinds >= YEAR)][:200])[0]
    years = bool(len(texts)) and sum(bool(year_of(text)) for text in texts) > len(texts) / 2
    if said:
        return _stated_role(cells, said, head, at, answers, numeric=numeric, years=years)
    meaning = meaning_of(" ".join(head))
    if meaning.plain or (meaning.subjects and meaning.measures) or meaning.years or not len(texts):
        # The corner over the regions may name the indicator.
        return "name" if not numeric and share_of_places(cells, at, answers) >= 0.5 else FIGURES
    # Dates under another header, such as "updated", are not the figures' year.
    if years and (not head or not (numeric or re.search(r"\d[-/.]\d", texts[0]))):
        return "time"
    return FIGURES if numeric else _role_of_texts(cells, at, answers) or (FIGURES if head else "unheaded")


def _stated_role(
    cells: Cells,
    said: frozenset[str],
    head: list[str],
    at: np.ndarray,
    answers: SheetAnswers,
    *,
    numeric: bool,
    years: bool,
) -> str:
    if "ignore" in said:
        return "numbered" if head[-1].lower() == "id" else "ignore"
    if "doubt" in said:
        return "doubt"
    if "code" in said:
        return "code" if said <= set(PLACE_ROLES) else "ignore"
    places = said & set(PLACE_ROLES)
    found = "" if numeric else _role_of_texts(cells, at, answers)
    # Under "年份 地区", a series of years is followed by the regions.
    if places and share_of_places(cells, at, answers) >= 0.5:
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


def _role_of_texts(cells: Cells, at: np.ndarray, answers: SheetAnswers) -> str:
    texts = cells.factorize(at[cells.kind[at] == TEXT])[0][:60]
    meanings = [meaning_of(text) for text in texts]
    if not meanings:
        return ""
    if sum(meaning.only_unit for meaning in meanings) > len(texts) / 2:
        return "unit"
    if share_of_places(cells, at, answers) >= 0.5 or all(answers.is_place(text) for text in texts):
        return "name" if not all(map(is_total, texts)) else ""
    labels = [
        meaning.names_figures and (not meaning.unknown or bool(meaning.measures or meaning.units))
        for meaning in meanings
    ]
    return "indicator" if sum(labels) >= len(texts) / 2 else ""


def _holds_codes(cells: Cells, head: list[str], at: np.ndarray, answers: SheetAnswers) -> bool:
    texts = cells.texts(at[:30])
    meaning = meaning_of(" ".join(head))
    return (
        bool(texts)
        and not (meaning.names_figures or meaning.years)
        and all(len(text) >= 6 and answers.is_place(text) for text in texts)
    )


def with_regions_as_rows(
    cells: Cells, block: Block, roles: list[str], answers: SheetAnswers
) -> tuple[np.ndarray, np.ndarray, list[str], bool]:
    """The block's head, body and roles, and whether they were turned because its regions stand as columns."""
    figures, stubs = np.isin(roles, FIGURES), np.isin(roles, ("indicator", "year", "unit"))
    figures &= np.cumsum(figures & (cells.kind[block.body[:_SAMPLE]] >= DASH).any(axis=0)) > 0
    head = block.head if figures.any() and not set(roles) & set(PLACE_ROLES) else []
    new_roles = [_header_row_role(cells, row[figures], cells.texts(row[stubs]), answers) for row in head]
    if "name" not in new_roles and "unknown" in new_roles and figures.sum() > 1:
        new_roles[new_roles.index("unknown")] = "name"
    if not {"name", "code"} & set(new_roles):
        return block.head, block.body, roles, False
    turned, new_roles = (
        np.vstack([block.head, block.body]).T,
        [role.replace("unknown", "indicator") for role in new_roles],
    )
    return turned[stubs], turned[figures], new_roles + [FIGURES] * len(block.body), True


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
