"""What the columns of a register of farms hold.

A register also holds owners' names and numbers. Only a column that is recognised here is ever read.
"""

import re
import unicodedata
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from geomanure.declared.items import FARM_ROLES, HEAD_ITEMS, LAND_ITEMS, MEASURES, SPECIES
from geomanure.inventory.answers import Choice, SheetAnswers
from geomanure.inventory.files.sheet import Sheet
from geomanure.inventory.register.land import LAND_HEADER, NOT_AT_HAND, is_own_land, serves_manure
from geomanure.inventory.register.names import names_a_business
from geomanure.inventory.tables.blocks import header_lines, share_of_places
from geomanure.inventory.tables.cells import EMPTY, NUMBER, TEXT, YEAR, Cells
from geomanure.inventory.tables.labels import Label, Part, column_labels, edited, merge, text_of, without
from geomanure.inventory.words.subjects import narrowest
from geomanure.inventory.words.vocabulary import (
    Unit,
    animal_words,
    as_unit,
    key_of,
    meaning_of,
    normal,
    roles_of,
    subject_words,
    without_breeds,
)

_MOST_LINES_ABOVE = 30
_FARM = (
    r"(?:畜禽|规模化?)*(?:养殖|农|畜牧)?场(?:[及和或]?(?:养殖|专业)?(?:户|区|小区|企业|单位))*(?:名称?|全称)+|"
    r"(?:farm|holding|facility)(?:name)?"
)
# Beside a farm's name, these are its owner's.
_HOUSEHOLD = r"(?:畜禽)?(?:养殖场?|专业|散养)户(?:[名全]称|姓名)+"
# In an ordinary table these head the regions' names.
_ANY_NAME = (
    r"(?:养殖|排污|生产|经营|备案)*(?:企业|单位|主体|小区|场户?)?(?:[名全]称)*|"
    r"name|nameof(?:the)?farm|(?:company|operation|site)name"
)
_ROLES = {
    "facilities": r"(?:是否|有无)?(?:[已建有]+|配套|配建|建设)*(?:畜禽)?(?:粪[污便])?"
    r"(?:处理|治理|资源化利用|污染防治)?设施(?:装备)?"
    r"(?:是否|有无|已)?(?:配套|配建|建设|齐全)*(?:情况)?|(?:has)?(?:manure)?facilities",
    "records": r"(?:是否|有无)?(?:已?建立?|有)?(?:畜禽)?(?:粪[污肥])?(?:资源化)?(?:利用|处理)?(?:计划[及和])?台[账帐]"
    r"(?:是否|已)?(?:建立|建设)?(?:情况)?|(?:has|keeps)?(?:manure)?records",
    "handed_over": r"(?:粪[污肥])?(?:委托|第三方|外[售运销]|出售)+(?:处理|利用)*(?:的?比例|占比|率)|"
    r"(?:share)?handedover(?:share)?",
    "use": r"(?:主要)?(?:粪[污便肥])?(?:资源化)?(?:处理|处置|[及和与]|利用|消纳)+(?:方式|模式|途径|去向)|"
    r"粪[污便肥]去向|manureuse",
    "point": r"(?:中心|地理|gps|百度|高德|腾讯|火星|地图)*(?:经纬度|坐标)+|coordinates?|lonlat|lnglat",
    "x": r".*(?:经度|东经)[度分秒e]*|(?:坐标)?x(?:坐标)?|easting|"
    r"(?:gcj(?:02)?|bd(?:09)?|baidu|wgs(?:84)?)?(?:lon|lng|long|longitude)(?:gcj(?:02)?|bd(?:09)?|wgs(?:84)?)?",
    "y": r".*(?:纬度|北纬)[度分秒n]*|(?:坐标)?y(?:坐标)?|northing|"
    r"(?:gcj(?:02)?|bd(?:09)?|baidu|wgs(?:84)?)?(?:lat|latitude)(?:gcj(?:02)?|bd(?:09)?|wgs(?:84)?)?",
    "species": r"(?:主要)?(?:养殖|饲养|畜禽)*(?:畜种|种类|品种|类别|畜禽)|species|animals?(?:type)?|livestock(?:type)?",
    "land": LAND_HEADER,
    "unit": r"(?:[饲养][养殖]|数量|计量|存出?栏|出栏|养殖量|规模)+单位|(?:head|stock|slaughter|count)units?",
    "land_unit": r"(?:配套|消纳)*(?:土地|面积)+单位|(?:land|area)units?",
    "crs": r"(?:经纬度|坐标)(?:系统?|类型|来源)|crs|datum|coordinatesystem",
    "date": r"(?:统计|数据|调查|报告|截[至止])(?:日期|时间|时点)|日期|date",
    "month": r"(?:统计|数据|报告|所属)?(?:年?月[份度]?|季度?)|month|quarter",
    "remark": r"备注|说明|附注|(?:情况|数据|备注)说明|(?:统计|报告)(?:期间?|时段)|remarks?|notes?|comments?|period",
}
_BELOW_COUNTY = re.compile(r"镇办|街道(?:办事处|办)?|苏木|行政村|社区|[乡镇街村]|town(?:ship)?|village")
_TOWN = re.compile(rf"(?:所在|所属)?(?:{_BELOW_COUNTY.pattern})+(?:名称?)?")
# These are compared, to see whether rows of one name are one farm, and go no further.
PRIVATE = {
    "owner": r".*(?:负责人|法人(?:代表)?|代表人|[业场户]主|联系人|经营者|姓名|owner|contact)(?:姓名|[及和与].*)?",
    "address": r".*(?:地址|场址|地点|address)",
}
# What a form says of filling a column in, and the headings of its sections.
_FORM_NOTE = re.compile(r"\((?:加?盖公?章|公章|[必选]填项?|required|optional)\)")
_SECTION = re.compile(r"(?:基[本础]|生产|[饲养][养殖]场?|经营|畜禽|企业|实际|当前)+(?:情况|信息|现状|数据|概况)")
# These say nothing of which animals a count holds.
_ANY_COUNT = re.compile(r"设计(?:最大)?|规模|养殖量?|现有|现(?=存)|[当目]前|常年|年?[平年]均|designed?|design|capacity")
_ALL_KEPT = re.compile(r"(?:实际|现有|[当目]前|[全当本]?年)*(?:[饲养][养殖][总数量]+|数量(?=万?[头只羽]))[万头只羽]*")
_OTHER_YEAR = re.compile(r"[建改扩]|投产|成立|注册|备案|出生|到期|验收|built|founded")
# The coordinates of an office, a field or a stream are not the farm's.
_ELSEWHERE = re.compile(
    r"注册[地经纬坐]|办公|住[所址]|总部|消纳|还田|农田|村委|政府|[排取][污放水]口|监测|断面|河流|水[源体库]"
)
# As in 畜种2, 第二畜种 and 兼养畜种: the marks of a further block of columns.
_ORDINAL = re.compile(r"(?<=[栏种类别模位a-z])[ _.]?\(?([1-9一二三四五])\)?(?= ?(?:\(|$))|^第([一二三四五])")
_FURTHER = re.compile(r"^(?:其[他它]|兼养|次要|other |second )(?=(?:养殖)?(?:畜种|种类|品种)|species)")
_NO_HEAD_COUNT = re.compile(
    r"[码号证舍棚粪尿污价元率比人料死药]|面积|当量|产[值量品]|收入|电话|年限|时间|日期|免疫|保险|补贴|[场户]数|是否|地址|"
    r"\b(?:id|code|price|manure|area|units|feed|deaths?|sheds?|barns?|houses?)\b"
)
_OTHER_ANIMALS = re.compile(r"[饲养][养殖]量|其[他它].*[畜禽]|other (?:animals|livestock)")
_PARTS_OF_DEGREE = re.compile(r"分|秒|['′\"]+|min(?:utes?)?|sec(?:onds?)?")
_DESIGN = re.compile(r"设计|规模$|design(?:ed)?|capacity")
_RANKS = {"county": 1, "prefecture": 2, "province": 3}
_LAST_YEAR = re.compile(r"[上去]一?年度?|(?:last|previous) year'?s?")
# These may be far larger than the hens as which poultry is counted.
_NOT_CHICKENS = re.compile(r"火鸡|turkey|其[他它]|other")
# What an answer calls a column, where a register's role has another name.
_SAID = {"lon": "x", "lat": "y", "capacity": "design", "name": "region", "parent": "region"}
# A farm that keeps only these keeps them as its whole herd.
_BY_USE = {"肉禽": "broiler", "蛋禽": "layer", "种鸡": "layer"}
# Whether the run's regions are townships. A user's own polygons may be.
Towns = Literal["never", "perhaps", "always"]


class RegisterColumn(NamedTuple):
    """``role`` is a key of ``_ROLES``, or ``farm``, ``code``, ``region``, ``town``, ``year``, ``heads``, ``design``,
    ``other_animals``, or ``fraction`` for the minutes or seconds of the angle before it.

    Head counts with no ``species`` take that of their row, from the column at ``block``. A ``whole`` one holds all the
    kinds of its species, or with none all its line's animals. ``rank`` is a region's level, or the number in a header
    such as 畜种2.
    """

    at: int
    header: str
    role: str
    species: str = ""
    measure: str = ""
    units: tuple[Unit, ...] = ()
    rank: int = 0
    block: int = -1
    whole: bool = False

    @property
    def dimension(self) -> str:
        return "area" if self.role == "land" else "head"

    def item(self, species: str = "") -> str:
        """The head count whose unit it has on a line of this species."""
        return f"{self.species or species or 'pig'}_{self.measure or 'stock'}"


class RegisterHead(NamedTuple):
    """The texts above the header by position, the first line of farms, the columns in use, and the others' headers.

    ``private`` has the positions of ``owner`` and ``address``, and ``second_list`` that of another list's names.
    ``of_townships`` says that the run's regions are townships.
    """

    above: dict[int, str]
    first_line: int
    columns: list[RegisterColumn]
    unused: list[str]
    private: dict[str, int]
    second_list: int | None
    of_townships: bool


def _top(sheet: Sheet) -> Cells:
    return Cells("", Sheet(sheet.name, sheet.cells[: _MOST_LINES_ABOVE + 10], sheet.merged, separator=sheet.separator))


def _name_header(cells: Cells, *patterns: str) -> tuple[int, int] | None:
    """The line and column of the first cell that fits a pattern, the earlier patterns first."""
    kinds = cells.kind[cells.grid[:_MOST_LINES_ABOVE]]
    texts = np.flatnonzero((kinds == TEXT) & ((kinds != EMPTY).sum(axis=1, keepdims=True) > 1)).tolist()
    keys = {at: key for at in texts if (key := key_of(_FORM_NOTE.sub("", normal(cells.text(at)))))}
    return next((divmod(at, cells.width) for one in patterns for at in keys if re.fullmatch(one, keys[at])), None)


def _holder_header(cells: Cells) -> tuple[int, int] | None:
    """A household's name goes before any other, unless each has a business of its own under that."""
    household, other = _name_header(cells, _HOUSEHOLD), _name_header(cells, _ANY_NAME)
    if not (household and other):
        return household or other
    body = cells.grid[max(household[0], other[0]) + 1 :]
    body = body[cells.kind[body[:, household[1]]] == TEXT]
    owners, names = (set(cells.column(body[:, at])) for _, at in (household, other))
    return other if len(names) >= len(owners) and all(map(names_a_business, names)) else household


def is_register(sheet: Sheet) -> bool:
    """Whether a sheet has a column of farms' names."""
    texts = {cell for cell in sheet.cells[:_MOST_LINES_ABOVE].ravel().tolist() if isinstance(cell, str)}
    if not any(re.search("[场户]|farm|holding|facility", text, re.IGNORECASE) for text in texts):
        return False
    cells = _top(sheet)
    found = _name_header(cells, _FARM, _HOUSEHOLD)
    return found is not None and bool((cells.kind[cells.grid[found[0] + 1 :, found[1]]] == TEXT).any())


def read_head(sheet: Sheet, answers: SheetAnswers, *, towns: Towns) -> RegisterHead | None:
    """A sheet's header; None if it has none."""
    cells = _top(sheet)
    answered = (key_of(answer.header) for answer in answers.by_subject.values() if answer.means == "farm")
    found = _name_header(cells, "|".join(map(re.escape, answered)), _FARM) or _holder_header(cells)
    heads = header_lines(cells, answers.empty())
    line, named = found or (-1, -1)
    lines = next((lines for lines in heads if line in lines), [line] if found else heads[0] if heads else None)
    if lines is None:
        return None
    # A line that has a farm's name is a farm, whatever else it holds.
    under = cells.grid[[one for one in lines if found and one > line], named]
    farms = [at // cells.width for at in under if cells.kind[at] == TEXT and len(cells.text(at)) > 1]
    lines = lines[: lines.index(farms[0])] if farms else lines
    first, last = lines[0], lines[-1]
    labelled = [one for one in lines if one == line or (cells.kind[cells.grid[one]] != NUMBER).all()]
    labels, body = column_labels(cells, cells.grid[labelled or lines]), cells.grid[last + 1 :]
    columns, said = _columns(cells, labels, body, named, answers, towns=towns != "never")
    _take_last_years(columns, labels)
    _drop_other_land(columns, sheet.cells[last + 1 :], said)
    # Beside a column that names the run's regions, one that names none only tells namesakes apart.
    regions = [one for one in columns if one.role == "region"]
    matching = [one for one in regions if len(regions) > 1 and share_of_places(cells, body[:, one.at], answers) >= 0.5]
    # No list of townships is built in to know them by.
    matching += [one for one in regions if towns == "always" and not one.rank]
    finest = min((one.rank for one in matching), default=-1)
    others = [one for one in regions if one not in matching and one.rank <= finest and one.at not in said]
    columns = _in_blocks([one._replace(role="town") if one in others else one for one in columns])
    unused = {at: label for at, label in enumerate(labels) if label and at not in {one.at for one in columns}}
    keys = {at: key_of(without(label, _FORM_NOTE)[-1].text) for at, label in reversed(unused.items())}
    private = {name: at for name, pattern in PRIVATE.items() for at in keys if re.fullmatch(pattern, keys[at])}
    names = set(cells.texts(body[:, named]))
    again = (at for at, label in unused.items() if found and label[-1:] == labels[named][-1:] and at > named + 1)
    second = next((at for at in again if not names.issuperset(cells.texts(body[:, at]))), None)
    texts = {at: cells.text(at) for at in range(first * cells.width) if cells.kind[at] != EMPTY}
    return RegisterHead(
        texts, last + 1, columns, list(map(text_of, unused.values())), private, second, towns == "always"
    )


def _columns(
    cells: Cells, labels: list[Label], body: np.ndarray, named: int, answers: SheetAnswers, *, towns: bool
) -> tuple[list[RegisterColumn], set[int]]:
    """The columns that are recognised, and the positions of those that an answer is about."""
    columns: list[RegisterColumn] = []
    said = set()
    for at, label in enumerate(labels):
        header, plain = text_of(label), without(label, _FORM_NOTE)
        plain = without(plain[:-1], _SECTION) + plain[-1:]
        names = [name for text in (header, text_of(label[-1:])) for name in (text, normal(text).split("(")[0])]
        unit = tuple(meaning_of(as_unit(answers.unit_text(names))).units)
        if choice := answers.choice(names):
            said.add(at)
            columns += filter(None, [_as_said(at, header, choice, tuple(merge(label).units))])
        elif at == named:
            columns.append(RegisterColumn(at, header, "farm"))
        elif _is_fraction(at, label, columns):
            columns.append(RegisterColumn(at, header, "fraction"))
        elif column := _of_block(at, plain) or _column(at, plain, towns=towns):
            columns.append(column._replace(header=header, units=unit or column.units))
        elif _holds_head_units(cells.texts(body[:, at])):
            columns.append(RegisterColumn(at, header, "unit"))
    return columns, said


def _as_said(at: int, header: str, choice: Choice, units: tuple[Unit, ...]) -> RegisterColumn | None:
    target, units = choice.target, (choice.unit,) if choice.unit else units
    if target in (*HEAD_ITEMS, *MEASURES):
        species, _, measure = target.rpartition("_")
        return RegisterColumn(at, header, "heads", species, measure, units, whole=bool(species))
    if target in LAND_ITEMS:
        return RegisterColumn(at, header, "land", units=units)
    known = target in (*FARM_ROLES, *_SAID, "code", "year", "unit")
    rank = 2 if target == "parent" else 0
    return RegisterColumn(at, header, _SAID.get(target, target), units=units, rank=rank) if known else None


def _take_last_years(columns: list[RegisterColumn], labels: list[Label]) -> None:
    """A register is drawn up early in a year, so 上年出栏 is its slaughter unless it has another."""
    if not any(one.role == "heads" and one.measure == "slaughter" for one in columns):
        for number, one in enumerate(columns):
            read = _of_animals(one.at, without(labels[one.at], _LAST_YEAR)) if one.role == "other_animals" else None
            columns[number] = read._replace(header=one.header) if read and read.measure == "slaughter" else one


def _drop_other_land(columns: list[RegisterColumn], body: np.ndarray, said: set[int]) -> None:
    land = [one for one in columns if one.role == "land"]
    for one in (one for one in land if one.at not in said):
        has_areas = bool(one.units) or (pd.to_numeric(body[:, one.at], errors="coerce") > 1).any()
        if not serves_manure(one.header, [other.header for other in land], has_areas=has_areas):
            columns.remove(one)


def _holds_head_units(texts: list[str]) -> bool:
    """Whatever it is headed, a column of 头 and 万只 gives the lines' units."""
    meanings = list(map(meaning_of, set(texts)))
    return bool(texts) and all(one.only_unit and one.units[0].dimension == "head" for one in meanings)


def counting_the_same(column: RegisterColumn, columns: list[RegisterColumn]) -> list[RegisterColumn]:
    """Those among the columns that count this one's animals, as 存栏, 年末存栏 and 2023年存栏 of one block do."""

    def what(one: RegisterColumn) -> tuple[object, ...]:
        # 黄牛 and 牦牛 are both cattle, and add up.
        return one.role, one.block, one.species, one.measure, subject_words(one.header)

    return [one for one in columns if what(one) == what(column)]


def holds_animals(sheet: Sheet) -> bool:
    """Whether a sheet has figures under a header that counts animals."""
    cells = _top(sheet)
    headers = [at for at in np.flatnonzero(cells.kind == TEXT) if (cells.kind[at :: cells.width] >= YEAR).any()]
    return any(len(text) < 30 and _of_animals(0, (Part(normal(text)),)) for text in cells.texts(np.array(headers, int)))


def _is_fraction(at: int, label: Label, before: list[RegisterColumn]) -> bool:
    """Whether a column holds the minutes or the seconds of the angle to its left."""
    angle = next((column for column in reversed(before) if column.role != "fraction"), None)
    if angle is None or angle.role not in ("x", "y") or before[-1].at != at - 1 or at - angle.at > 2:
        return False
    axis = "经度|东经|lon(?:gitude)?" if angle.role == "x" else "纬度|北纬|lat(?:itude)?"
    rest = re.sub(f"{axis}|[()_ ]", "", normal(label[-1].text)) if label else ""
    return text_of(label) in ("", angle.header) or bool(_PARTS_OF_DEGREE.fullmatch(rest))


def _of_block(at: int, label: Label) -> RegisterColumn | None:
    """A column such as 畜种2 or 存栏2."""
    marks = [found[1] or found[2] for part in label if (found := _ORDINAL.search(part.text))]
    bare = without(without(label, _ORDINAL), _FURTHER)
    column = _column(at, bare, towns=False) if bare != label else None
    if column is None or column.species or column.role not in ("species", "unit", "heads", "design"):
        return None
    return column._replace(rank=int(unicodedata.numeric(marks[0])) if marks else -1)


def _in_blocks(columns: list[RegisterColumn]) -> list[RegisterColumn]:
    """Give each count and unit its column of species: the one with its number, or else the nearest."""
    named = [column for column in columns if column.role == "species"]
    counts = [column for column in columns if column.role in ("heads", "design") and not column.species]

    def opens_block(one: RegisterColumn) -> bool:
        # 品种 beside 畜种 is a breed, unless the counts begin again after it.
        left, right = ({(c.role, c.measure) for c in counts if (c.at < one.at) == side} for side in (True, False))
        follows = any(other.at == one.at - 1 for other in named)
        return bool(one.rank or one.header == named[0].header or (left & right and not follows))

    blocks = list(filter(opens_block, named))
    if not blocks:
        return columns
    comes_last = bool(counts) and counts[0].at < blocks[0].at and counts[-1].at < blocks[-1].at

    def block_of(one: RegisterColumn) -> int:
        # In 畜种, 畜种2, 存栏, 存栏2 the count with no number is the first species'.
        if not one.rank and any(count.rank > 0 for count in counts):
            return blocks[0].at
        numbered = [block for block in blocks if block.rank == one.rank > 0]
        return min(numbered or blocks, key=lambda it: ((it.at > one.at) != comes_last, abs(it.at - one.at))).at

    members = ("heads", "design", "other_animals", "unit")
    placed: list[RegisterColumn] = []
    for one in columns:
        block = one.at if one in blocks else block_of(one) if one.role in members else -1
        again = (one.role, one.measure, block) in {(c.role, c.measure, c.block) for c in placed if not c.species}
        # 存栏2 with no 畜种2 counts animals that nothing names.
        nameless = one.role == "heads" and one.rank > 0 and again
        placed.append(one._replace(role="other_animals") if nameless else one._replace(block=block))
    return placed


def _column(at: int, label: Label, *, towns: bool) -> RegisterColumn | None:
    header, meaning = text_of(label), merge(label)
    bare = [key_of(re.sub(r"\(.*?\)", "", part.text)) for part in label if not part.guessed] or [""]
    column = RegisterColumn(at, header, "", units=tuple(meaning.units))
    if meaning.plain in HEAD_ITEMS:
        return _as_said(at, header, Choice(meaning.plain), column.units)
    if meaning.plain in LAND_ITEMS or bare[-1] == "landha":
        units = column.units or (Unit("area", 1, "ha"),)
        return None if NOT_AT_HAND.search(header) else column._replace(role="land", units=units)
    keys = ("".join(bare), bare[-1], "".join(bare[-2:]))
    if role := next((role for role, pattern in _ROLES.items() if any(re.fullmatch(pattern, key) for key in keys)), ""):
        # 日期 under 备案 is not the figures' date.
        is_other = role in ("date", "month") and not re.fullmatch(_ROLES[role], keys[0])
        is_other |= role in ("x", "y", "point") and bool(_ELSEWHERE.search(header))
        is_other |= role == "land" and not is_own_land(header, keys[0], meaning)
        measures = meaning.measures & set(MEASURES) if role == "unit" and "存出栏" not in header else set()
        return None if is_other else column._replace(role=role, measure=min(measures) if len(measures) == 1 else "")
    if not towns and _TOWN.fullmatch(bare[-1]):
        return column._replace(role="town")
    roles, is_town = roles_of(text_of(label[-1:])), _BELOW_COUNTY.search(bare[-1])
    if roles & {*_RANKS, "name", "code"} and (towns or not is_town):
        rank = min((_RANKS[role] for role in roles & _RANKS.keys()), default=0 if is_town else 1)
        return column._replace(role="code" if "code" in roles else "region", rank=rank)
    if roles & {"year", "unit"} and not _OTHER_YEAR.search(header):
        return column._replace(role=min(roles & {"year", "unit"}))
    return _of_animals(at, label)


def _of_animals(at: int, label: Label) -> RegisterColumn | None:
    header, meaning = text_of(label), merge(edited(label, lambda text: _ANY_COUNT.sub(" ", text)))
    if _ALL_KEPT.fullmatch(key_of(header)):
        return RegisterColumn(at, header, "other_animals", units=tuple(merge(label).units), whole=True)
    dimensions, units = {unit.dimension for unit in meaning.units}, tuple(meaning.units)
    if dimensions - {"head", ""}:
        return None
    design = any(_DESIGN.search(re.sub(r"\(.*?\)", "", part.text)) for part in label if not part.guessed)
    # The 规模 of 实际存栏规模 is no capacity.
    design = design and not (re.search("(?:实际|现有?)[存出]栏", header) and "设计" not in header)
    species = species_of(header) if meaning.subjects & set(SPECIES) or meaning.vetoes or meaning.unknown else ""
    measures, kinds = meaning.counts, animal_words(header) - {"livestock"}
    if meaning.vetoes or meaning.unknown or meaning.of_which or len(measures) > 1 or (kinds and not species):
        in_head = measures or "head" in dimensions
        is_else = "rate" in meaning.vetoes or _NO_HEAD_COUNT.search(header) or (design and not kinds)
        counts = in_head or ("product" not in meaning.vetoes and (kinds or _OTHER_ANIMALS.search(header)))
        return RegisterColumn(at, header, "other_animals", species, "", units) if counts and not is_else else None
    role, whole = "design" if design else "heads", bool(species) and not meaning.partial
    column = RegisterColumn(at, header, role, species, min(measures, default=""), units, whole=whole)
    return column if design or measures or species else None


def species_of(text: str) -> str:
    """The species that a cell or a header names; "" if it names none or several, or has a word that is not known.

    >>> [species_of(text) for text in ("生猪", "能繁母猪", "蛋鸭", "湖羊", "Dairy cows", "猪、牛", "非奶牛", "羊肚菌")]
    ['pig', 'pig', 'duck', 'sheep_goat', 'dairy', '', '', '']
    """
    if key_of(text) in _BY_USE or text in SPECIES:
        return _BY_USE.get(key_of(text), text)
    said = meaning_of(without_breeds(text))
    named = narrowest(said.subjects) & set(SPECIES) or animal_words(text) & set(SPECIES)
    is_rare = "poultry" in named and _NOT_CHICKENS.search(normal(text))
    return named.pop() if len(named) == 1 and not (said.unknown or said.vetoes - {"subset"} or is_rare) else ""
