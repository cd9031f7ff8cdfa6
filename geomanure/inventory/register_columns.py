"""What the columns of a register of farms hold.

A register also holds owners' names and numbers. Only a column that is recognised here is ever read.
"""

import re
from typing import NamedTuple

import numpy as np

from geomanure.inventory.cells import EMPTY, TEXT, Cells
from geomanure.inventory.labels import Label, column_labels, merge, narrowest, text_of
from geomanure.inventory.sheet import Sheet
from geomanure.inventory.titles import is_caption
from geomanure.inventory.vocabulary import Unit, key_of, meaning_of, normal, roles_of
from geomanure.items import HEAD_ITEMS, LAND_ITEMS
from geomanure.species import MEASURES, SPECIES

_MOST_LINES_ABOVE = 30
_FARM = re.compile(
    r"(?:畜禽|规模化?)*(?:养殖|农|畜牧)?场(?:户|区|小区|企业|单位)*名称?|(?:farm|holding|facility)(?:name)?"
)
# In an ordinary table these head the regions' names.
_ANY_NAME = re.compile(
    r"(?:养殖)?(?:企业|单位|主体|小区|场户?)?(?:名称)?|name|nameof(?:the)?farm|(?:company|operation|site)name"
)
_ROLES = {
    "point": r"(?:中心|地理|gps)*(?:经纬度|坐标)+|coordinates?|lonlat|lnglat",
    "x": r".*(?:经度|东经)[度分秒e]?|(?:坐标)?x(?:坐标)?|lon|lng|long|longitude|easting",
    "y": r".*(?:纬度|北纬)[度分秒n]?|(?:坐标)?y(?:坐标)?|lat|latitude|northing",
    "species": r"(?:主要)?(?:养殖|饲养|畜禽)*(?:畜种|种类|品种|类别|畜禽)|species|animals?(?:type)?|livestock(?:type)?",
    "land": r"(?:自有|配套|粪污|可?消纳|还田)+(?:土地|耕地|农田|用地|地)?(?:面积)?|(?:own|spreading)?land(?:area)?",
}
_DESIGN = re.compile(r"设计|规模$|design(?:ed)?|capacity")
_BELOW_COUNTY = re.compile(r"乡|镇|村|街道|town|village")
_ONE_LETTER = {
    "猪": "pig",
    "牛": "cattle",
    "羊": "sheep_goat",
    "鸡": "poultry",
    "鸭": "duck",
    "鹅": "goose",
    "兔": "rabbit",
}
# A farm that keeps only these keeps them as its whole herd.
_BY_USE = {"肉禽": "broiler", "蛋禽": "layer", "种鸡": "layer"}


class RegisterColumn(NamedTuple):
    """``role`` is ``farm``, ``code``, ``region``, ``year``, ``x``, ``y``, ``point``, ``species``, ``unit``, ``land``,
    ``heads``, ``design`` or ``other_animals``. Head counts with no ``species`` take that of their row.
    """

    at: int
    header: str
    role: str
    species: str = ""
    measure: str = ""
    units: tuple[Unit, ...] = ()
    rank: int = 0


class RegisterHead(NamedTuple):
    """The lines above the header, the first line of farms, the columns that are used, and the others' headers."""

    titles: list[str]
    first_line: int
    columns: list[RegisterColumn]
    unused: list[str]


def _top(sheet: Sheet) -> Cells:
    top = sheet.cells[: _MOST_LINES_ABOVE + 10]
    return Cells(
        "", Sheet(sheet.name, top, [span for span in sheet.merged if span[0][0] < len(top)], separator=sheet.separator)
    )


def _name_header(cells: Cells, pattern: re.Pattern[str]) -> tuple[int, int] | None:
    filled = (cells.kind[cells.grid] != EMPTY).sum(axis=1)
    for at in np.flatnonzero(cells.kind[: _MOST_LINES_ABOVE * cells.width] == TEXT).tolist():
        line, column = divmod(at, cells.width)
        if filled[line] > 1 and (key := key_of(cells.text(at))) and pattern.fullmatch(key):
            return line, column
    return None


def is_register(sheet: Sheet) -> bool:
    """Whether a sheet has a column of farms' names."""
    texts = {cell for cell in sheet.cells[:_MOST_LINES_ABOVE].ravel().tolist() if isinstance(cell, str)}
    if not any(re.search("场|farm|holding|facility", text, re.IGNORECASE) for text in texts):
        return False
    cells = _top(sheet)
    found = _name_header(cells, _FARM)
    return found is not None and bool((cells.kind[cells.grid[found[0] + 1 :, found[1]]] == TEXT).any())


def read_head(sheet: Sheet, *, towns: bool) -> RegisterHead | None:
    """A sheet's header; None if it has no column of names. ``towns`` says whether those can be regions."""
    cells = _top(sheet)
    found = _name_header(cells, _FARM) or _name_header(cells, _ANY_NAME)
    if found is None:
        return None
    line, named = found
    kinds = cells.kind[cells.grid]
    above = cells.texts(cells.grid[line - 1]) if line else []
    first = line - bool(
        len(above) > 1 and kinds[line - 1, named] == EMPTY and not any(":" in normal(text) for text in above)
    )
    last = line
    while last + 1 < len(kinds) and kinds[last + 1, named] == EMPTY and (kinds[last + 1] <= TEXT).all():
        last += 1
    columns, unused = [], []
    for at, label in enumerate(column_labels(cells, cells.grid[first : last + 1])):
        column = RegisterColumn(at, text_of(label), "farm") if at == named else _column(at, label, towns=towns)
        columns += [column] if column else []
        unused += [text_of(label)] if label and not column else []
    titles = [text for text in cells.texts(cells.grid[:first].ravel()) if is_caption(text) or ":" not in normal(text)]
    return RegisterHead(titles, last + 1, columns, unused)


def _column(at: int, label: Label, *, towns: bool) -> RegisterColumn | None:
    if not label:
        return None
    header, meaning = text_of(label), merge(label)
    bare = [key_of(re.sub(r"\(.*?\)", "", normal(part.text))) for part in label if not part.guessed]
    units = tuple(meaning.units)
    if meaning.plain in HEAD_ITEMS:
        species, _, measure = meaning.plain.rpartition("_")
        return RegisterColumn(at, header, "heads", species, measure, units)
    if meaning.plain in LAND_ITEMS or bare[-1:] == ["landha"]:
        return RegisterColumn(at, header, "land", units=units or (Unit("area", 1, "ha"),))
    for role, pattern in _ROLES.items():
        if any(re.fullmatch(pattern, key) for key in ("".join(bare), *bare[-1:], "".join(bare[-2:]))):
            return RegisterColumn(at, header, role, units=units)
    roles = roles_of(label[-1].text) - {"filler"}
    if roles & {"province", "prefecture", "county", "name", "code"} and (towns or not _BELOW_COUNTY.search(bare[-1])):
        rank = next((rank for rank, role in enumerate(("county", "prefecture", "province"), 1) if role in roles), 0)
        rank = rank or (0 if _BELOW_COUNTY.search(bare[-1]) else 1)
        return RegisterColumn(at, header, "code" if "code" in roles else "region", rank=rank)
    if roles & {"year", "unit"}:
        return RegisterColumn(at, header, min(roles & {"year", "unit"}))
    return _of_animals(at, header, label)


def _of_animals(at: int, header: str, label: Label) -> RegisterColumn | None:
    design = any(_DESIGN.search(re.sub(r"\(.*?\)", "", normal(part.text))) for part in label if not part.guessed)
    plain = tuple(
        part._replace(text=re.sub(r"(?i)设计|规模|养殖量?|现有|常年|designed?|design|capacity", " ", part.text))
        for part in label
    )
    meaning = merge(plain)
    species = species_of(header) if meaning.subjects & set(SPECIES) or meaning.vetoes or meaning.unknown else ""
    named = meaning.measures & set(MEASURES) or ({"stock"} if meaning.measures else set())
    if meaning.vetoes - {"subset"} or any(unit.dimension not in ("head", "") for unit in meaning.units):
        return None
    if meaning.vetoes or meaning.unknown or meaning.of_which or len(named) > 1:
        return RegisterColumn(at, header, "other_animals", species) if (named or species) and not design else None
    if design or named or species:
        return RegisterColumn(
            at, header, "design" if design else "heads", species, min(named, default=""), tuple(meaning.units)
        )
    return None


def species_of(text: str) -> str:
    """The species that a cell or a header names; "" if it names none, or several.

    >>> [species_of(text) for text in ("生猪", "能繁母猪", "蛋鸭", "Dairy cows", "猪、牛", "梅花鹿")]
    ['pig', 'pig', 'duck', 'dairy', '', '']
    """
    if key_of(text) in _BY_USE or text in SPECIES:
        return _BY_USE.get(key_of(text), text)
    named = narrowest(meaning_of(text).subjects) & set(SPECIES)
    named = named or {species for letter, species in _ONE_LETTER.items() if letter in normal(text)}
    return named.pop() if len(named) == 1 else ""
