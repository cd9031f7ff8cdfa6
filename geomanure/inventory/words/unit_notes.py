"""What a note says of the units, as in 家禽以万只计 or "layer_stock in thousands"."""

import re
from functools import lru_cache
from typing import NamedTuple

from geomanure.declared.items import HEAD_ITEMS, MEASURES, items_of
from geomanure.inventory.tables.labels import covers
from geomanure.inventory.words.crop_words import CROP_MEASURES, CROP_NAME, crops_in
from geomanure.inventory.words.units import YIELD_UNIT, choose, dimension_of, fitting, yield_unit
from geomanure.inventory.words.vocabulary import PLAIN_NAME, Unit, meaning_of, normal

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
_AMOUNT = re.compile(rf"(?<![以按为位:\d])\d+{_ZH_UNIT}")
# The words that frame a statement. They are taken out, so that what is left must all be known.
_SAYING = re.compile(
    rf"^\W*(?:备注|附注|说明|注|notes?|nb)\b|^\W*(?:备注|附注|说明|注)|(?:计量)?单位|本表|表[中内]|以上|上表|各项|所有|其[余他它]|数[据字值]|指标|"
    rf"表示|统计|填报|列示|计算|[换折]算|[均都已需须应要则请]|[以按为是计列栏除外](?<!存栏)(?<!出栏)|{_TIMES}|"
    r"\b(?:figures?|data|numbers?|values?|counts?|columns?|table|are|is|were|be|must|should|given|expressed|shown|reported|"
    r"stated|counted|measured|recorded|listed|except|but|others?|rest|otherwise|everything|else|which|this|these|here|above|by)\b"
)
_EGGS = re.compile(r"[禽鸡]蛋(?:产量)?|\beggs?\b(?: output| production)?")
_CROP_ITEMS = frozenset(items_of("crop"))
_ALL_CROPS = re.compile(r"主要|各[类种]|农?作物|[农畜]产品|\bcrops?\b")
# 面积 alone may be the land's.
_CROP_MEASURE = {kind: re.compile(words.replace("收获)?", "收获)")) for kind, words in CROP_MEASURES.items()}


class Statement(NamedTuple):
    """A clause that gives ``units`` to some ``subjects``, or to all. It is ``clear`` if all its words are known.

    One that is ``in_title`` has been read with its title, and is only held against the other titles' units.
    """

    line: str
    clause: str
    subjects: frozenset[str]
    measures: frozenset[str]
    units: tuple[Unit, ...]
    clear: bool
    in_title: bool = False

    @property
    def names_crops(self) -> bool:
        return bool(self.subjects & _CROP_ITEMS)

    @property
    def is_narrow(self) -> bool:
        """Whether it makes an exception to a title's unit. What is said of all output contradicts that unit."""
        return bool(self.subjects or self.measures - {"output_t"})

    def is_about(self, item: str) -> bool:
        species, _, measure = item.rpartition("_")
        if item.endswith(tuple(CROP_MEASURES)) and (self.names_crops or self.measures & set(CROP_MEASURES)):
            of_kind = (
                item.endswith(tuple(self.measures)) if self.measures else bool(self._fitting(item) or not self.units)
            )
            return of_kind and (item in self.subjects or not self.subjects)
        if item not in HEAD_ITEMS:
            return item in self.subjects or (not (self.subjects or self.measures) and bool(self._fitting(item)))
        named = any(subject == item or covers(subject, species) for subject in self.subjects)
        counted = bool(self._fitting(item)) or not self.units
        return (named or not self.subjects) and measure in (self.measures or MEASURES) and counted

    def unit_of(self, item: str) -> Unit | None:
        """None if it names none that is known, or several."""
        return choose(self._fitting(item), item)

    def _fitting(self, item: str) -> list[Unit]:
        bare = [unit for unit in self.units if not unit.dimension and item in self.subjects]
        return fitting(list(self.units), dimension_of(item)) or bare


@lru_cache(maxsize=1024)
def statements_in(line: str) -> tuple[Statement, ...]:
    """Each clause of a line that states a unit.

    >>> [(set(one.subjects), one.units[0].size, one.clear) for one in statements_in("注：家禽以万只计。")]
    [({'poultry'}, 10000.0, True)]
    """
    text = re.sub(r"(?<=\d)[, ](?=000)|(?<=[头只])\s*(?:\([头只羽匹、,]+\)|/[头只羽])", "", normal(line[:2000]))
    if not _MAY_STATE.search(text):
        return ()
    statements = []
    subjects: set[str] = set()
    measures: set[str] = set()
    about_else = False
    for clause in filter(str.strip, re.split(r"[,;。()\[\]\n]|\.(?!\d)|(?=\bexcept\b)", text)):
        words = PLAIN_NAME.sub(" ", re.sub(r"^\W*\d\d?[、:]|\b(1?0{3,})s\b", r" \1", clause))
        words, crops, kinds = _without_crops(words)
        words, eggs = _EGGS.subn(" ", _SAYING.sub(" ", words))
        meaning = meaning_of(words)
        own = {*PLAIN_NAME.findall(clause), *meaning.subjects, *["egg_output_t"][:eggs], *crops}
        per_area = yield_unit(clause) if "yield_kg_ha" in kinds else None
        units = (*(() if per_area and kinds == {"yield_kg_ha"} else meaning.units), *([per_area] if per_area else []))
        # An aside that names animals is about those alone.
        if own and f"({clause}" in text:
            subjects, measures = set(), set()
        subjects |= own
        measures |= meaning.measures & set(MEASURES) | kinds
        about_else |= bool(meaning.unknown or meaning.vetoes or _AMOUNT.search(clause))
        states = _STATES.search(clause.strip()) or YIELD_UNIT.search(clause)
        if states:
            # 除家禽外 names what the unit is not for.
            excepted = bool(re.search("除[^为以按]*外", clause))
            clear = bool(units) and not (about_else or excepted)
            named = frozenset(() if excepted or subjects == {"livestock"} else subjects)
            statements.append(Statement(line, clause.strip(), named, frozenset(measures), units, clear))
        # "Sheep, poultry: thousands" and 家禽(万只) name their subjects in the clause before.
        if states or meaning.unknown or re.search("除.*外", clause):
            subjects, measures = set(), set()
        # In 产值（万元） the bracket is about what stands before it.
        about_else &= not states and not re.search(rf"{re.escape(clause)}[,;。.]", text)
    return tuple(statements)


def _without_crops(clause: str) -> tuple[str, set[str], set[str]]:
    """A clause without its words for crops and harvests, the items of those crops, and the kinds of figure."""
    crops = {f"{crop}_{kind}" for crop in crops_in(clause) for kind in CROP_MEASURES}
    rest, per_area = YIELD_UNIT.subn(" ", CROP_NAME.sub(" ", clause))
    kinds = {"yield_kg_ha"} if per_area else set()
    for kind, words in _CROP_MEASURE.items():
        rest, count = words.subn("|", rest)
        kinds |= {kind} if count else set()
    if not crops and not kinds:
        return clause, set(), set()
    rest = _ALL_CROPS.sub(" ", rest)
    # 蚕茧产量 and "production in head" are no crop's.
    subject = meaning_of(_SAYING.sub(" ", rest.partition("|")[0].removeprefix("注 ")))
    in_head = any(unit.dimension == "head" for unit in meaning_of(rest).units)
    if not crops and (subject.unknown or subject.subjects or subject.vetoes or in_head):
        return clause, set(), set()
    return rest.replace("|", " "), crops, kinds


def statement_for(item: str, statements: list[Statement]) -> Statement | None:
    """The one that names an item most narrowly: what is said of layers goes before what is said of poultry."""
    species = item.rpartition("_")[0]
    about = [one for one in statements if one.clear and one.is_about(item) and (one.unit_of(item) or not one.in_title)]
    return max(
        about,
        key=lambda one: (
            not one.in_title,
            bool(one.subjects & {item, species}),
            bool(one.subjects),
            -len(one.subjects) if one.names_crops else 0,
            bool(one.measures),
        ),
        default=None,
    )
