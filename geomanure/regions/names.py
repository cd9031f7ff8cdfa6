"""Reads one cell's text as the places that it can name."""

import re
import unicodedata
from collections.abc import Callable, Collection
from difflib import SequenceMatcher
from functools import cache
from typing import NamedTuple

import pandas as pd

from geomanure.declared.messages.terms import HAN
from geomanure.regions.gazetteer import COUNTY, PREFECTURE, PROVINCE, Gazetteer, Place, china_places, gazetteer
from geomanure.regions.non_places import Word, word_of
from geomanure.regions.spelling import fold, plain_code, six_digits, split_suffix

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
    cleaned = unicodedata.normalize("NFKC", _FOOTNOTE_SIGNS.sub("", text)).strip()
    unmarked = _NUMBERING_OR_NOTE.sub("", cleaned).strip()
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


def nearest(text: str, index: Gazetteer, provinces: Collection[str] = (), prefecture: str = "") -> list[str]:
    """Up to three places with a similar name or code, those of the table's prefecture and provinces first."""
    # A long remark would hide the name before it.
    key = (fold(re.split(r"[(\[（【]", text)[0]) or fold(text))[:_MAX_LENGTH]
    stem = split_suffix(key)[0]
    matcher, scored = SequenceMatcher(b=stem), []
    for place in index.places:
        if place.change:
            continue
        if any(map(str.isdigit, key)):
            forms = [fold(place.written), fold(place.name)]
        else:
            forms = place.spellings.casefold().split("|") if key.isascii() else [split_suffix(place.name)[0]]
        for form in forms:
            matcher.set_seq1(form)
            if not set(form).isdisjoint(stem) and matcher.quick_ratio() >= 0.5 and (ratio := matcher.ratio()) >= 0.5:
                bonus = 0.3 * (place.ancestor(PROVINCE) in provinces) + 0.05 * (place.name[-1] == key[-1])
                bonus += 0.1 * (place.ancestor(PREFECTURE) == prefecture != "")
                scored.append((ratio + bonus + 0.02 * (COUNTY not in place.ranks), place))
    best = dict.fromkeys(place for _, place in sorted(scored, key=lambda item: -item[0])[:20])
    return list(dict.fromkeys(index.describe(one) if one.ranks == (COUNTY,) else str(one) for one in best))[:3] or ["–"]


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
