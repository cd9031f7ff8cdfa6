"""The places that a cell's text can name, and a row's code, name and parent weighed against each other."""

import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any, NamedTuple

import pandas as pd

from geomanure.declared.messages.terms import HAN
from geomanure.regions.gazetteer import COUNTY, PREFECTURE, PROVINCE, China, Gazetteer, Place, china_places, gazetteer
from geomanure.regions.spelling import Word, fold, plain_code, six_digits, word_of

_MAX_LENGTH = 120
_FOOTNOTE_SIGNS = re.compile("[①-⒛⁰¹²³⁴-⁹]")
# An opening 其中, 一、 or serial number, and a footnote such as (1) or 注2.
_NUMBERING_OR_NOTE = re.compile(
    r"^\W*(?:其\s*中|of which)\W*|^\W*(?:\d{1,4}|[一二三四五六七八九十]{1,3})\s*[.、,)\]]"
    rf"|^\d{{1,4}}(?:\s+|(?=[{HAN}]))"
    rf"|[(\[【]\s*(?:注?\s*\d{{1,2}}|注|[a-z])\s*[)\]】]|(?<=[{HAN}])\s*(?:注\d?|\d\))$",
    re.IGNORECASE,
)
_CODE_BESIDE = re.compile(r"\W*(\d{6,12})(\D+)|(\D+?)[\s(\[]*(\d{6,12})\W*")
_BRACKETS = re.compile(r"(.+?)\s*[(\[【]([^()]+)[)\]】]\W*")
# A remark in brackets that leaves the place whole.
_HARMLESS_REMARK = re.compile(
    r"含|包[含括]|原|现|今|incl|[地县]级市?$|省直管|全市$|until \d{4} former territory|under (?:UN|United Nations)",
    re.IGNORECASE,
)
# What the code lists put where a county has no prefecture. Municipalities also have plain 县 and 市.
_PLACEHOLDER = re.compile("(?:省|自治区)?直[辖管](?:县级)?(?:行政)?(?:区划|单位)|(?:省|自治区)直[辖管]县?|市辖[区县]")
_PLACEHOLDER_IN_MUNICIPALITY = re.compile("郊县|城区|[县市]")
# A Chinese name with its English after or before it.
_BILINGUAL = re.compile(
    rf"([^A-Za-z]*[{HAN}]\)?)[^{HAN}]*[A-Za-z]{{2}}[^{HAN}]+|[A-Za-z]{{2}}[^{HAN}]+([{HAN}][^A-Za-z]*)"
)


class NameReading(NamedTuple):
    """The places that a text can name. With a ``word``, they are the places that the word belongs to: 太原市辖区."""

    places: tuple[Place, ...] = ()
    word: Word | None = None

    def __bool__(self) -> bool:
        return bool(self.places or self.word)


def read_name(text: str, index: Gazetteer) -> NameReading:
    """Try the text as it stands, then without its marks, remarks or translation, then as a chain of names."""
    if len(text) > _MAX_LENGTH:
        return NameReading(tuple(index.by_name(text)))
    cleaned, unmarked = _without_marks(text)
    for form in dict.fromkeys((text, cleaned, unmarked)):
        if places := index.by_name(form) or index.by_code(form):
            return NameReading(tuple(places))
    word = word_of(unmarked)
    if word and word is not Word.NO_POLYGON:
        return NameReading(word=word)
    for attempt in (_with_code, _bilingual, _with_remark, _chain, _after_placeholder):
        if reading := attempt(unmarked, index):
            return reading
    return NameReading(word=word)


def _without_marks(text: str) -> tuple[str, str]:
    """The text without footnote signs, and also without numbering and notes."""
    cleaned = unicodedata.normalize("NFKC", _FOOTNOTE_SIGNS.sub("", text)).strip()
    return cleaned, _NUMBERING_OR_NOTE.sub("", cleaned).strip()


def bare_name(text: str) -> str:
    """A name that no index holds, without its marks, its padding and a remark that leaves the place whole.

    >>> bare_name("1. 凤 城 镇（含开发区）"), bare_name("North Town")
    ('凤城镇', 'North Town')
    """
    name = _without_marks(text)[1]
    found = _BRACKETS.fullmatch(name)
    name = found[1] if found and _HARMLESS_REMARK.match(found[2].strip()) else name
    return name if name.isascii() else "".join(name.split())


def _with_code(text: str, index: Gazetteer) -> NameReading:
    """140100 太原市, if the two agree."""
    if not (found := _CODE_BESIDE.fullmatch(text)):
        return NameReading()
    named = read_name(found[2] or found[3], index)
    coded = {(place.code, place.unit) for place in index.by_code(found[1] or found[4])}
    return NameReading(tuple(place for place in named.places if (place.code, place.unit) in coded and not named.word))


def _bilingual(text: str, index: Gazetteer) -> NameReading:
    found = _BILINGUAL.fullmatch(text)
    return read_name(found[1] or found[2], index) if found else NameReading()


def _with_remark(text: str, index: Gazetteer) -> NameReading:
    """城区(阳泉) and 济南市(含莱芜), but not 石家庄市(不含辛集), which is only a part."""
    if not (found := _BRACKETS.fullmatch(text)):
        return NameReading()
    reading, remark = read_name(found[1], index), found[2].strip()
    if _HARMLESS_REMARK.match(remark):
        return reading
    others = read_name(remark, china_places()).places
    places = tuple(place for place in reading.places if any(place.under(other.unit) for other in others))
    return NameReading(places, reading.word) if places else NameReading()


def _chain(text: str, index: Gazetteer) -> NameReading:
    """山西省太原市小店区, 太原市辖区, and "Xiaodian, Taiyuan"."""
    if fold(text).isascii():
        cuts = [(text[: gap.start()], text[gap.end() :]) for gap in re.finditer(r"[\s,/_-]+", text)][:8]
        cuts += [(inner, outer) for outer, inner in cuts]
    else:
        key = fold(text)
        if key.startswith("中国") and (reading := read_name(key[2:], index)).places:
            return reading
        cuts = [(key[:at], key[at:]) for at in range(len(key) - 1, 1, -1)]
    for outer, inner in cuts:
        heads = china_places().by_name(outer)
        # 吉林市县 is no chain: a lone character is never a name.
        if not heads or len(inner) < 2:
            continue
        reading = read_name(inner, index)
        if not reading and any(head.ranks == (PROVINCE, PREFECTURE) for head in heads):
            reading = _after_placeholder(inner, index, _PLACEHOLDER_IN_MUNICIPALITY)
        places = [place for place in reading.places if any(map(place.inside, heads))]
        places = places or [place for place in reading.places if any(place.unit == head.unit for head in heads)]
        if places:
            return NameReading(tuple(places), reading.word)
        if reading.word is Word.NATION and not reading.places:
            # "Taiwan, China" is the place, and no national total. A user's polygons may not have it.
            return NameReading(tuple(index.by_name(outer)))
        if reading.word and not reading.places:
            return NameReading(tuple(heads), reading.word)
    return NameReading()


def _after_placeholder(text: str, index: Gazetteer, placeholder: re.Pattern[str] = _PLACEHOLDER) -> NameReading:
    """省直辖县级行政区划潜江市."""
    key = fold(text)
    found = placeholder.match(key)
    reading = read_name(key[found.end() :], index) if found and len(key) - found.end() > 1 else NameReading()
    return NameReading() if reading.word else reading


def place_test(units: pd.DataFrame | None = None) -> Callable[[str], bool]:
    """A test of whether a cell names a place or a total, among China's units and these regions.

    >>> is_place = place_test()
    >>> [is_place(text) for text in ("太 原 市", "140100", "全省", "地区", "2016")]
    [True, True, True, False, False]
    """

    @cache
    def own() -> Gazetteer:
        return gazetteer(units)

    def is_place(text: str) -> bool:
        code = plain_code(text)
        if code.isdecimal():
            if len(code) >= 6 and six_digits(code) and china_places().by_code(code):
                return True
            serial = (len(text.strip()) < 4 or not text.startswith("0")) and (len(code) < 4 or "1900" <= code <= "2100")
            return not (serial and len(code) <= 4) and own() is not china_places() and bool(own().by_code(text))
        if not any(map(str.isalpha, text)):
            return len(text) > 4 and own() is not china_places() and bool(own().by_code(text))
        indexes = dict.fromkeys([own(), china_places()])
        return any(_names_a_place(read_name(text, index), text) for index in indexes)

    return is_place


def _names_a_place(reading: NameReading, text: str) -> bool:
    """A grouping or an area with no polygon counts only if it cannot be a header (县, 其他) or a note."""
    if reading.word in (Word.GROUP, Word.NO_POLYGON):
        return 2 < len(fold(text)) < 16 and not re.search("^县|[其含注：:，。]|包括", text)
    return bool(reading)


# Statistics go on using a name for a year or two after it is dropped.
_LAG_YEARS = 2
_MUNICIPALITIES = ("11", "12", "31", "50")


@dataclass(eq=False)
class RowName:
    """What a row's own cells say: the places that it can be, or a word and the places that the word can belong to.

    ``dated`` says that the year can change its meaning, ``coded`` that a code settled it, and ``aliased`` that the user
    has added it to another region. ``fault`` is a finding's code and parameters; with ``places``, it is a warning.
    """

    text: str
    places: tuple[Place, ...] = ()
    word: Word | None = None
    owners: tuple[Place, ...] = ()
    year: int = 0
    dated: bool = False
    coded: bool = False
    aliased: bool = False
    fault: tuple[str, dict[str, Any]] | None = field(default=None, repr=False)


def read_row_name(code: str, name: str, parent: str, year: int, index: Gazetteer) -> RowName:
    """What a row's cells can name. ``year`` is 0 if unknown."""
    if not code and not name:
        parent, _, name = parent.rpartition("/")
    coded = _read_code(code, index) if code else NameReading()
    # The common case, settled without the index of names.
    if len(coded.places) == 1 and not coded.word and _is_called(coded.places[0], name):
        return RowName(name or code, coded.places, coded=True)
    named = read_name(name, index) if name else NameReading()
    if name and not named:
        named = _read_code(name, index)
    if coded:
        row_name = _by_code(code, coded, name, named, year, index)
        return replace(row_name, coded=True, dated=_differ_by_year(coded.places))
    if code and not name:
        code, name, named = "", code, read_name(code, index)
    owners = read_parent(parent)
    if named.word:
        return RowName(name, word=named.word, owners=named.places or owners)
    row_name = RowName(
        name, _in_year(named.places, year), owners=owners, year=year, dated=_differ_by_year(named.places)
    )
    if code and row_name.places:
        _doubt_code(row_name, code, index)
    if owners and row_name.places:
        _keep_to_parent(row_name, parent, index)
    return row_name


def _is_called(place: Place, name: str) -> bool:
    """Whether a name is blank or the place's own, case and spaces aside. It may be another's too."""
    return name in ("", place.name) or fold(name) in (fold(place.name), fold(place.spellings) or None)


def _differ_by_year(places: tuple[Place, ...]) -> bool:
    return any(place.change for place in places) and len(set(map(_ground, places))) > 1


def _ground(place: Place) -> tuple[str, str, tuple[str, ...]]:
    """What tells places with other outlines apart."""
    return place.unit, place.merged_as, place.also_to


def _read_code(code: str, index: Gazetteer) -> NameReading:
    if places := index.by_code(code):
        return NameReading(tuple(places))
    if not isinstance(index, China) and not index.in_china:
        return NameReading()
    # The code lists have entries for a city's districts, its counties, and the counties that a province runs itself.
    six, units = six_digits(code), china_places().units
    province, prefecture = units.get(f"{six[:2]}0000"), units.get(f"{six[:4]}00")
    if province and six[:2] in _MUNICIPALITIES and six[2:] in ("0100", "0200"):
        return NameReading((province,), Word.DISTRICTS if six[2:] == "0100" else Word.GROUP)
    if province and six[2:] == "9000":
        return NameReading((province,), Word.DIRECT)
    if prefecture and six[4:] == "01" and isinstance(index, China):
        return NameReading((prefecture,), Word.DISTRICTS)
    return NameReading(word=Word.NATION) if six == "100000" and len(plain_code(code)) >= 6 else NameReading()


def _by_code(code: str, coded: NameReading, name: str, named: NameReading, year: int, index: Gazetteer) -> RowName:
    text = name or code
    if coded.word:
        # Many tables give 北京 the code of its districts, 110100.
        if same := [
            place
            for place in named.places
            if not named.word and coded.places[:1] and place.unit == coded.places[0].unit
        ]:
            return RowName(text, tuple(same[:1]))
        if not named.places or named.word:
            return RowName(text, word=coded.word, owners=coded.places)
    elif named.word in (Word.DISTRICTS, Word.SEAT) and COUNTY not in coded.places[0].ranks:
        return RowName(text, word=named.word, owners=coded.places)
    elif named.word or not named:
        unknown = name and not named and (isinstance(index, China) or index.named)
        fault = ("name_unknown", {"name": name, "code": code, "place": str(coded.places[0])}) if unknown else None
        return RowName(
            text, (_bearer(coded.places),), year=year, fault=fault or _doubt_bearer(code, coded.places, year)
        )
    elif agreed := _agreed(coded.places, named.places):
        return RowName(text, (_bearer(agreed),), year=year)
    params = {"name": name, "code": code, "by_code": [index.describe(place) for place in coded.places[:1]]}
    return RowName(text, fault=("name_code_conflict", params | {"by_name": list(map(index.describe, named.places))}))


def _agreed(coded: tuple[Place, ...], named: tuple[Place, ...]) -> tuple[Place, ...]:
    """An old code may stand beside the new name, and the other way round."""
    if both := tuple(place for place in coded if place in named):
        return both
    pairs = [(one, other) for one in coded for other in named if (one.code, one.unit) == (other.code, other.unit)]
    # Two parts of one merger are still two units.
    pairs = [
        (one, other) for one, other in pairs if one.merged_as == other.merged_as or not one.change or not other.change
    ]
    return tuple(one if one.change else other for one, other in pairs)


def _bearer(places: tuple[Place, ...]) -> Place:
    """Of the units that have borne one code, the present or the last."""
    return max(places, key=lambda place: (not place.change, place.last_year))


def _doubt_bearer(code: str, places: tuple[Place, ...], year: int) -> tuple[str, dict[str, Any]] | None:
    """A warning if the code stood for other ground in this year."""
    bearer = _bearer(places)
    then = [place for place in places if 0 < year <= place.last_year and _ground(place) != _ground(bearer)]
    return ("code_reused", {"name": code, "then": then[0].name, "place": str(bearer)}) if then else None


def _in_year(places: tuple[Place, ...], year: int) -> tuple[Place, ...]:
    """Former counties that were long gone in this year drop out. Panels keep rows for former prefectures for good."""
    gone = [place for place in places if place.change and COUNTY in place.ranks and year > place.last_year + _LAG_YEARS]
    return tuple(place for place in places if place not in gone) or places


def _doubt_code(row_name: RowName, code: str, index: Gazetteer) -> None:
    """A code that is unknown may be a slip or a serial number, but it may also be another place of the same name."""
    params = {"name": row_name.text, "code": code}
    digits = plain_code(code)
    if isinstance(index, China):
        official = digits.isdecimal() and len(digits) in (6, 9, 12)
        near = tuple(place for place in row_name.places if six_digits(code)[:2] == place.ancestor(PROVINCE)[:2])
        row_name.places = near if official else row_name.places
    elif all(place.written == place.name for place in row_name.places):
        # The polygons are keyed by name, so the table's codes are not used.
        return
    elif any(_shape(code) == _shape(place.written) for place in row_name.places):
        row_name.places = ()
    row_name.fault = ("code_unknown" if row_name.places else "code_unmatched", params)


def _shape(code: str) -> str:
    return re.sub(r"[^\W\d]", "a", re.sub(r"\d", "0", code.strip()))


def read_parent(parent: str) -> tuple[Place, ...]:
    """The innermost of the parent columns that names a built-in unit."""
    owners: tuple[Place, ...] = ()
    for text in filter(None, parent.split("/")):
        reading = read_name(text, china_places())
        found = () if reading.word else reading.places
        inner = tuple(place for place in found if any(map(place.inside, owners)))
        owners = inner or tuple(place for place in found if not owners or place in owners) or owners
    return owners


def _keep_to_parent(row_name: RowName, parent: str, index: Gazetteer) -> None:
    kept = [place for place in row_name.places if any(place.under(owner.unit) for owner in row_name.owners)]
    inner = [place for place in kept if any(map(place.inside, row_name.owners))]
    # 毕节市 under 毕节市 is the prefecture's own row, unless it is from the years of the county of that name.
    if any(not place.change or 0 < row_name.year <= place.last_year for place in inner):
        kept = inner
    elif len(inner) < len(kept):
        kept = [place for place in kept if place not in inner]
    kept = kept or [place for place in row_name.places if not place.ranks]
    if not kept:
        candidates = list(map(index.describe, row_name.places))
        row_name.fault = "parent_conflict", {"name": row_name.text, "parent": parent, "candidates": candidates}
    row_name.places = tuple(kept)
