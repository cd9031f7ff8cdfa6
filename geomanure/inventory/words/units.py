"""Which unit a figure is in, by an option, a label, or a line such as 单位：猪牛羊万头，家禽万只."""

import math
import re
from collections.abc import Iterable
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

from geomanure.declared.items import HEAD_ITEMS, ITEMS, MEASURES, family
from geomanure.inventory.words.subjects import CROP_MEASURES, CROP_NAME, covers, crops_in
from geomanure.inventory.words.vocabulary import PLAIN_NAME, Meaning, Unit, as_unit, meaning_of, normal

# Phosphorus in P2O5, by the standard atomic weights.
P_PER_P2O5 = 2 * 30.974 / (2 * 30.974 + 5 * 15.999)
BASE = {"head": "head", "area": "ha", "mass": "t", "yield": "kg/ha"}
YIELD_UNIT = re.compile(
    r"(公斤|千克|斤|吨|\bkg|\bt|\btonnes?|\btons?)\s*(?:/|每|per)\s*(公顷|亩|ha\b|hectares?|hm\^?2|mu\b)"
)
_POWER = r"(?:10{1,8}(?!\d)|10\^\d|1e\d|[十百千万亿]+)"
_ZH_UNIT = r"[十百千万亿]*(?:[头只羽匹亩吨斤]|公顷|平方公里|公斤|千克)"
_EN_UNIT = r"hundreds?|thousands?|millions?|lakhs?|crores?|dozens?|tens|ths|mln|10k|acres|hectares|km2|mu|wan"
_TIMES = r"乘以?|×|\bx|multipl\w+ (?:\w+ )?by|times"
# A unit in a place where it is stated: 以万只计, "in thousands", "'000" or 乘以100.
_STATES = re.compile(
    rf"(?<![每包]){_ZH_UNIT}\s*(?:计|为(?:计量)?单位|表示|统计|填报|列示|外|$)|(?:^|[以按为是位:])\s*[十百千万亿]+\s*(?:计|为单位|$)|"
    rf"\b(?:{_EN_UNIT})\b|^k$|'000|\b1?0{{3,}}s\b|\b(?:in|units? of|units?:) (?:{_POWER}|k\b|head|ha\b|kg\b|tonnes)|"
    rf"(?<!\d)10{{2,}} ?(?:head|birds|ha\b)|"
    rf"(?:{_TIMES}|除以|÷|缩小了?|divided by|scaled (?:\w+ )?by|factor of)\s*{_POWER}"
)
# A quick test that spares most lines the slower ones.
_MAY_STATE = re.compile(rf"[十百千万亿]|{_ZH_UNIT}|10|00|1e\d|\b(?:{_EN_UNIT}|k|head|ha|kg|tonnes|t|tons)\b")
# 出栏500头 is an amount, and states no unit.
_AMOUNT = re.compile(rf"(?<![以按为位:\d])\d+{_ZH_UNIT}")
# The words that frame a statement. They are taken out, so that what is left must all be known.
_FRAMING = re.compile(
    rf"^\W*(?:备注|附注|说明|注|notes?\b|nb\b|\d\d?[、:])|(?:计量)?单位|本表|表[中内]|以上|上表|各项|所有|其[余他它]|数[据字值]|指标|"
    rf"表示|统计|填报|列示|计算|[换折]算|[均都已需须应要则请]|除(?=.*[为以按].*外)|[以按为是计列栏外](?<!存栏)(?<!出栏)|{_TIMES}|"
    r"主要|各[类种]|农?作物|[农畜]产品|\b(?:crops?|figures?|data|numbers?|values?|counts?|columns?|table|are|is|were|be|must|should|given|expressed|shown|reported|"
    r"stated|counted|measured|recorded|listed|except|but|others?|rest|otherwise|everything|else|which|this|these|here|above|by)\b"
)
_CLAUSES = re.compile(r"[,;。()\[\]\n]|\.(?!\d)|(?=\bexcept\b)")
_EGGS = re.compile(r"[禽鸡]蛋|\beggs?\b")
# 面积 alone may be the land's.
_CROP_MEASURE = {kind: re.compile(words.replace("收获)?", "收获)")) for kind, words in CROP_MEASURES.items()}


def dimension_of(item: str) -> str:
    return ITEMS[item].dimension if item in ITEMS else "none"


def parse_unit(text: str, dimension: str, *, oxide: bool = False) -> Unit | None:
    """The unit that an option names, if it is one of this dimension. ``oxide`` allows P2O5.

    >>> parse_unit("万亩", "area").size
    666.6666666666666
    """
    if dimension == "yield":
        return yield_unit(text)
    if dimension == "head" and re.fullmatch(r"10{0,8}", text):
        return Unit(dimension, float(text), text)
    meaning = meaning_of(as_unit(text))
    units = meaning.units or ([Unit("mass", 1, "t")] if meaning.oxide else [])
    if meaning.unknown or meaning.names_figures or (meaning.oxide and not oxide):
        return None
    if len({unit.size for unit in units}) != 1 or fitting(units, dimension) != units:
        return None
    return Unit(dimension, units[0].size * (P_PER_P2O5 if meaning.oxide else 1), text)


def yield_unit(*texts: str) -> Unit | None:
    """The first unit of yield that these texts give, whole or as in 亩产（公斤）.

    >>> [round(yield_unit(text).size, 1) for text in ("公斤/公顷", "t/ha", "斤/亩", "亩产（公斤）")]
    [1.0, 1000.0, 7.5, 15.0]
    """
    whole = (found.groups() for text in texts if (found := YIELD_UNIT.search(normal(text))))
    joined = " ".join(map(normal, texts))
    mass, area = re.search(r"公斤|千克|斤|吨|\bkg\b", joined), re.search(r"(亩|公顷)产|per (hectare|mu)\b", joined)
    words = next(whole, (mass[0], area[1] or area[2]) if mass and area else None)
    if words is None:
        return None
    tonnes, hectares = (meaning_of(word).units[0].size for word in words)
    return Unit("yield", tonnes * 1000 / hectares, "/".join(words))


def fitting(units: Iterable[Unit], dimension: str) -> list[Unit]:
    """Those of this dimension. A bare 万 or "thousand" fits what is counted."""
    dimensions = (dimension, "") if dimension in ("head", "households") else (dimension,)
    return [unit for unit in units if unit.dimension in dimensions]


def choose(units: list[Unit], item: str) -> Unit | None:
    """The one that holds for an item, or None if that is not clear.

    In 头、万只 the measure word tells cattle from poultry, but not what the sheep are in. In 万头、只 the 万 may
    or may not reach 只.
    """
    if len({unit.size for unit in units}) > 1 and item in HEAD_ITEMS:
        species = family(item.rpartition("_")[0])
        large, small, birds, horses = ([unit for unit in units if unit.text.endswith(word)] for word in "头只羽匹")
        if species not in ("poultry", "rabbit", "sheep_goat"):
            units = (horses if species in ("horse", "mule") else []) or large
        else:
            units = (birds or small) if species == "poultry" else small if birds else []
            units = [] if any(unit.size == 1 for unit in units) and any(unit.size > 1 for unit in large) else units
    return units[0] if len({unit.size for unit in units}) == 1 else None


class Statement(NamedTuple):
    """A ``clause`` of a ``line`` that gives ``units`` to the ``subjects`` and ``measures`` that it names, or to all.

    ``items`` are those that it is about. There are none unless all its words are known.
    """

    line: str
    clause: str
    subjects: set[str]
    measures: set[str]
    units: list[Unit]
    items: frozenset[str] = frozenset()

    def unit_of(self, item: str) -> Unit | None:
        """None if it has none for this item, or several. In "arable_ha in thousands", the name gives the unit."""
        bare = [unit for unit in self.units if not unit.dimension and self.subjects & {item, _split(item)[0]}]
        return choose(fitting(self.units, dimension_of(item)) or bare, item)

    def disputes(self, item: str, unit: Unit | None) -> bool:
        own = self.unit_of(item)
        return unit is not None and not (own and math.isclose(own.size, unit.size))


@lru_cache(maxsize=1024)
def statements_in(line: str) -> tuple[Statement, ...]:
    """Each clause of a line that states a unit.

    >>> [(one.subjects, one.units[0].size) for one in statements_in("单位：猪万头，家禽百只")]
    [({'pig'}, 10000.0), ({'poultry'}, 100.0)]
    """
    text = re.sub(r"(?<=\d)[, ](?=000)|(?<=[头只])\s*(?:\([头只羽匹、,]+\)|/[头只羽])", "", normal(line[:2000]))
    statements, before = [], ""
    for clause in filter(str.strip, _CLAUSES.split(text)) if _MAY_STATE.search(text) else ():
        words = _FRAMING.sub(" ", re.sub(r"\b(1?0{3,})s\b", r"\1", clause))
        # 家禽(万只) and "sheep, poultry: thousands" begin in the clause before, but 头(家禽为万只) does not.
        words = words if f"({clause}" in text and _meaning(words).subjects else f"{before} , {words}"
        said, before = _meaning(words), ""
        is_known = not (said.unknown or said.vetoes or _AMOUNT.search(clause))
        if _STATES.search(clause.strip()) or YIELD_UNIT.search(clause):
            subjects = set() if said.subjects == {"livestock"} else said.subjects
            one = Statement(line, clause.strip(), subjects, said.measures, said.units)
            items = frozenset(item for item in ITEMS if is_known and _is_about(one, item))
            statements.append(one._replace(items=items))
        elif (is_known and not said.units and "除" not in clause) or not re.search(f"{re.escape(clause)}[,;。.]", text):
            # In 产值（万元） the bracket is about what stands before it, known or not.
            before = words
    return tuple(statements)


def _meaning(words: str) -> Meaning:
    """As ``meaning_of``, where crops, eggs and the items' own names are subjects too."""
    subjects, rest = set(PLAIN_NAME.findall(words)), PLAIN_NAME.sub(" ", words)
    subjects |= crops_in(rest) | ({"egg"} if _EGGS.search(rest) else set())
    rest, per_area = YIELD_UNIT.subn(" ", _EGGS.sub(" ", CROP_NAME.sub(" ", rest)))
    measures = {"yield_kg_ha"} if per_area else set()
    for measure, pattern in _CROP_MEASURE.items():
        rest, count = pattern.subn(" ", rest)
        measures |= {measure} if count else set()
    said, of_yield = meaning_of(rest), yield_unit(words) if "yield_kg_ha" in measures else None
    units = [of_yield, *said.units * (len(measures) > 1)] if of_yield else said.units
    measures |= said.measures & set(MEASURES)
    return replace(said, subjects=subjects | said.subjects, measures=measures, units=units)


def _split(item: str) -> tuple[str, str]:
    """An item's species or crop, and its measure."""
    measure = next((one for one in (*MEASURES, *CROP_MEASURES) if item.endswith(f"_{one}")), "")
    return item.removesuffix(f"_{measure}"), measure


def _is_about(statement: Statement, item: str) -> bool:
    (name, measure), subjects = _split(item), statement.subjects
    is_named = not subjects or any(subject == item or covers(subject, name) for subject in subjects)
    # 单产以斤计 is about the yields, though it has no unit that fits them.
    is_yield = measure == "yield_kg_ha" and measure in statement.measures
    fits = statement.unit_of(item) or fitting(statement.units, dimension_of(item)) or is_yield
    return is_named and measure in (statement.measures or {measure}) and dimension_of(item) in BASE and bool(fits)


def statement_for(item: str, statements: Iterable[Statement]) -> Statement | None:
    """The narrowest that is about an item: what is said of layers goes before what is said of poultry."""
    about = [one for one in statements if item in one.items]
    return min(about, key=lambda one: (not one.subjects, len(one.items)), default=None)


def is_clear_unit(clause: str) -> bool:
    """Whether it is a unit alone, or says plainly what is in which unit."""
    statements = statements_in(clause)
    return meaning_of(as_unit(clause)).only_unit or (bool(statements) and all(one.items for one in statements))
