"""Whether a note is harmless. It is only if all of it is known: see note_words.toml."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import tomli

from geomanure.declared.items import LAND_ITEMS, MEASURES
from geomanure.inventory.words.limits import (
    MONTH,
    SEVERAL_YEARS,
    closed_up,
    limits,
    with_marks,
    without_other_farms,
    without_ranges,
)
from geomanure.inventory.words.subjects import CROP_NAMES
from geomanure.inventory.words.units import is_clear_unit
from geomanure.inventory.words.vocabulary import (
    CHINESE,
    PLAIN_NAME,
    animal_words,
    normal,
    phrases_of,
    restrictions,
    split_phrases,
    tokens_of,
)

_LONGEST, _MOST_TOKENS = 2000, 10
_LINK = re.compile(
    r"(?:https?://|www\.|doi:? ?)[!-~]+|```[a-z]*$|\[?\b[a-z]+(?:_+[a-z\d]+){2,}\]?|\d\d?:\d\d(?::\d\d)?"
)
# A source that is one name, as a database's is.
_NAMED_SOURCE = re.compile(
    r"(?i)(?:source ?: ?|来源[:：] ?|(?:exported|downloaded) from )(?!sampl|part|incomp|member)([a-z]{2,})\W*$"
)
_SOURCE = re.compile(r"(来源|sources?) ?:([^;。]*)")
_BOOK = re.compile(r"《(.*?)》|[\u3400-\u9fff]{2,3}等?\((?:19|20)\d\d\)|[a-z]+ et al\.?")
# A sign that a legend explains: in quotes, or at the head of its line or clause.
_SIGN = re.compile(
    r"""[“"‘'](?:[^\w\s“”"‘’']{1,3}|空格|空白|[a-z]|n\.?a\.?) ?[”"’']|"""
    r"(?:^|(?<=[,;:.]))\s*(?:[-—–…#:/]+|\.\.+|\((?:[a-z]{1,2}|\W)\)|(?:[a-z]{1,2}|n\.?a\.?)(?= ?=))(?= ?=?\s*[^\W\d])"
)
_MU = re.compile(r"1 ?(?:公顷|hectare|ha) ?(?:=|为|合|等于|equals) ?15 ?(?:亩|mu)")
# The number of a table, a page or an item in a list.
_NUMBERING = re.compile(
    r"(?:表|\btable )s?\d[-\d.]*|第 ?\d+ ?页|^\d\d?[-—]\d{1,3}(?![-\d月])|"
    r"(?<![\d.<])\d\d?[.、](?!\d)|(?<![\d.])\d\d?\.(?=\d{4}年)|"
    r"\((?:\d\d?|[一二三四五六七八九十]|[a-z]|[ivx]+)\)|(?:^|(?<=注))\d\d?(?=[):])|^[a-z]\)"
)
_CLAUSES = re.compile(r"[,;。:()\[\]\n]|\.(?![\d>])")
_REMARKS = re.compile(r"备注|说明|附注|注释|^注$|\b(?:remarks?|notes?|comments?|footnotes?)\b")
_ALWAYS_KNOWN = ("subject", "measure", "unit", "place")
_IDLE = frozenset({"particle", "filler", "by"})
_FARMS = frozenset({"large_farms", "small_farms"})
# These kinds of clause may name a unit without stating the table's.
_FREE_UNITS = frozenset({"rounding", "signs", "other_figures"})
_ADDS_TO = re.compile(r"(?<!包)含|在内|计入|incl(?:uding|uded|usive)?\b")


@dataclass(frozen=True)
class Around:
    """What a note is held against: whether its table counts ``only_stock``, its ``last_year``, and its kind."""

    is_place: Callable[[str], bool]
    only_stock: bool = False
    last_year: int | None = None
    of_farms: bool = False

    def limits(self, name: str) -> str | None:
        return limits(name, only_stock=self.only_stock, of_farms=self.of_farms)


class _Word(NamedTuple):
    """``kinds`` are the word's groups; ``value`` is its species, land or measure."""

    text: str
    kinds: frozenset[str]
    value: str = ""


def is_remarks_header(header: str) -> bool:
    """Whether all text under a header is remarks, as it is under none."""
    return not header or bool(_REMARKS.search(normal(header)) and "flag" not in normal(header))


def is_harmless(text: str, around: Around) -> bool:
    """Whether we know all that a note says, and none of it makes the figures a part.

    >>> notes = "注：存栏为年末数，出栏为全年数。", "注：表内为抽取的十分之一。", "Totals may not add due to rounding."
    >>> [is_harmless(note, Around(str.isspace)) for note in notes]
    [True, False, True]
    """
    if len(text) > _LONGEST:
        return False
    clauses: list[tuple[str, list[_Word]]] = []
    for clause in filter(str.strip, _CLAUSES.split(_prepared(text, of_farms=around.of_farms))):
        words = []
        for word in _words(clause, around):
            if not word.kinds:
                return False
            words.append(word)
        # "ducks and geese" goes on with the list before it, and "sheep" opens the clause after it.
        if clauses and (_is_list(words) or _is_list(clauses[-1][1])):
            before, earlier = clauses.pop()
            clause, words = f"{before}、{clause}", earlier + words
        clauses.append((clause, words))
    in_note = {kind for _, words in clauses for word in words for kind in word.kinds}
    return all(_is_known(clause, words, in_note, around) for clause, words in clauses)


def _prepared(text: str, *, of_farms: bool) -> str:
    """In lower case, without links, numbering and who filled a form in, and with a mark for each month."""
    named = _NAMED_SOURCE.search(text)
    if named and not (limits(named[1]) or animal_words(named[1]) or restrictions(named[1])):
        text = text[: named.start(1)] + "yearbook"
    text = _MU.sub(" ", _LINK.sub(" ", PLAIN_NAME.sub(" 指标 ", normal(text)))).strip()
    text = re.sub(r"(?<=\b20) +(?=\d\d(?!\d))|(?<=\d) +(?=[年月日])", "", text)
    text = _keys("person").sub(";", without_other_farms(text) if of_farms else text)
    text = _keys("office").sub(lambda key: key[0] if limits(key[1], only_stock=True, of_farms=True) else ";", text)
    text = _BOOK.sub(lambda book: " 年鉴 " if limits(book[1] or "") is None else book[0], text)
    text = without_ranges(with_marks(closed_up(_SIGN.sub(" 符号 ", text))), whole_year=" 全年 ", part=" ? ")
    # A source runs on over its colon and commas, and a date over the comma before its year.
    text = _SOURCE.sub(lambda found: f"{found[1]} {re.sub('[,:()]|[.](?!>)', ' ', found[2])}", text)
    return _NUMBERING.sub(" ", re.sub(r">,", ">", text).replace("养殖场(户)", "养殖场户"))


def _words(clause: str, around: Around) -> Iterator[_Word]:
    tokens, phrases, start = tokens_of(MONTH.sub(" 日期 ", clause).replace("?", " 未知 ")), _phrases(), 0
    while start < len(tokens):
        ends = range(min(len(tokens), start + _MOST_TOKENS), start, -1)
        end = next((end for end in ends if tuple(tokens[start:end]) in phrases), start + 1)
        word = phrases.get(tuple(tokens[start:end]), _Word(tokens[start], frozenset()))
        if re.fullmatch(r"(?:19|20)\d\d", word.text):
            word = _Word(word.text, frozenset({"particle"}))
        elif end == start + 1 and (not word.kinds or CHINESE.match(word.text)):
            names = {"".join(tokens[start:end]): end for end in ends if end > start + 1 or word.text.isascii()}
            place = next((name for name in names if around.is_place(name) and not limits(name)), "")
            if place and not place.isdecimal():
                word, end = _Word(place, frozenset({"place"})), names[place]
        yield word
        start = end


def _is_list(words: list[_Word]) -> bool:
    return any("subject" in word.kinds for word in words) and all(word.kinds & {"subject", *_IDLE} for word in words)


def _is_known(clause: str, words: list[_Word], in_note: set[str], around: Around) -> bool:
    kinds = {kind for word in words for kind in word.kinds}
    anchored = {kind.removeprefix("when ") for kind in kinds if kind.startswith("when ")}
    anchored |= {kind for kind in ("revision", "rounding", "renaming", "causes") if f"when {kind}" in in_note}
    anchored -= set() if around.of_farms else {"farms"}
    subjects = [word.value for word in words if "subject" in word.kinds]
    if kinds & {"measure"}:
        anchored -= {"other_figures"}
    if set(subjects) - {"livestock", *LAND_ITEMS} or kinds & _FARMS:
        anchored -= {"no_loss"}
    if "includes" in anchored and not _adds_only(clause, words):
        anchored -= {"includes"}
    known = {*_listed()["anywhere"], *_ALWAYS_KNOWN, *anchored, *(f"when {kind}" for kind in anchored)}
    if not (around.of_farms or in_note >= _FARMS):
        known -= {"large_farms"} if "includes" in anchored else _FARMS
    if not all(word.kinds & known for word in words) or _is_list(words):
        return False
    if SEVERAL_YEARS.search(clause) or limits(MONTH.sub(" ", clause), of_farms=True) == "year" or "户数" in clause:
        return False
    states_unit = any(word.kinds == {"unit"} for word in words) and not _FREE_UNITS & anchored
    if states_unit and ("includes" in anchored or not is_clear_unit(clause)):
        return False
    is_free = anchored & {"source", "renaming", "other_figures", "includes", "signs"}
    has_topic = any((word.kinds & known) - {"subject", "measure", "place", "is", *_IDLE} for word in words)
    # What has no topic that we know, such as 下同, must say nothing at all.
    is_idle = all(word.kinds & {"particle", "filler"} for word in words) and not kinds & {"is", "by"}
    if not (has_topic or is_idle) or not (is_free or _keeps_its_subject(words, known)):
        return False
    return _is_well_dated(clause, words, anchored, around)


def _adds_only(clause: str, words: list[_Word]) -> bool:
    """含 adds to a figure. 包括 may list all that it holds, so it needs several things; and land must not grow."""
    at = next(at for at, word in enumerate(words) if "when includes" in word.kinds)
    if not any(word.kinds - _IDLE for word in words[at + 1 :]):
        # As in 家禽为鸡、鸭、鹅之和, the list comes first.
        words = words[:at]
        at = next((at for at, word in enumerate(words) if "is" in word.kinds or word.text == "由"), 0)
    listed = [word for word in words[at + 1 :] if not word.kinds & {"measure", *_IDLE}]
    values = {word.value for word in listed}
    if any(word.value in LAND_ITEMS for word in words) and any(
        word.kinds & {"subject", "when no_loss"} for word in listed
    ):
        return False
    of_poultry = any(word.value == "poultry" for word in words[:at]) and not values & {"duck", "goose"}
    is_all = any("everyone" in word.kinds for word in words[at + 1 :])
    return bool(_ADDS_TO.search(clause)) or is_all or (len(listed) > 1 and not of_poultry)


def _keeps_its_subject(words: list[_Word], known: set[str]) -> bool:
    """家禽为鸡 and 出栏按存栏填报 say that the figures are something else than their headers do."""
    at = next((at for at, word in enumerate(words) if word.kinds & {"is", "by"}), len(words))
    before = {word.value for word in words[:at]} | {"livestock", ""}
    said = next((words[at:] for at, word in enumerate(words) if "is" in word.kinds), [])
    is_plain = all((word.kinds & known) - {"filler"} for word in said)
    return is_plain and all(word.value in before and "place" not in word.kinds for word in words[at:])


def _is_well_dated(clause: str, words: list[_Word], anchored: set[str], around: Around) -> bool:
    """A date must not end the figures' year early. A stock may be counted on any day."""
    early = [found for found in MONTH.finditer(clause) if found[0] != "<12!>"]
    values = {word.value for word in words}
    of_stock = "slaughter" not in values and values & {"stock", *LAND_ITEMS}
    if not early or around.only_stock or of_stock or anchored & {"renaming", "farms"}:
        return True
    years = [int(year) for year in re.findall(r"(?:19|20)\d\d", clause)]
    if around.last_year and "次年" not in clause:
        return min(years, default=0) > around.last_year
    return any(word.kinds & {"published", "when revision"} and word.text != "日期" for word in words)


@cache
def _listed() -> dict[str, Any]:
    return tomli.loads(Path(__file__).with_name("note_words.toml").read_text(encoding="utf-8"))


@cache
def _keys(group: str) -> re.Pattern[str]:
    """A key of a form, which may be spaced out, with its value."""
    keys = sorted((key.strip() for key in _listed()["keys"][group].split("|")), key=len, reverse=True)
    key = "|".join(key if key.isascii() else r"\s*".join(key) for key in keys)
    name = r"[\u3400-\u9fff·]{2,4}|[-+\d ]{7,20}|[a-z.@]+(?: [a-z]+){0,2}$" if group == "person" else r"[^\s,;。]{1,40}"
    value = rf"(?!(?:{key}) ?:)(?:{name})(?![^\s,;。.])"
    return re.compile(rf"(?:本表)?(?:{key})(?:\(.{{2,4}}\))?(?:\s*:|(?<=by))\s*((?:{value})?)")


@lru_cache(maxsize=1)
def _phrases() -> dict[tuple[str, ...], _Word]:
    groups = dict(_listed()["anywhere"])
    for kind, entry in _listed()["beside"].items():
        groups |= {f"when {kind}": entry["when"], kind: entry["words"]}
    kinds: dict[tuple[str, ...], set[str]] = {}
    for kind, phrases in groups.items():
        for phrase in split_phrases(phrases):
            kinds.setdefault(phrase, set()).add(kind)
    words = {tuple(tokens_of(name)): _Word(name, frozenset({"subject"}), crop) for name, crop in CROP_NAMES.items()}
    for phrase, (group, value) in phrases_of("subject", "fattened", "kind", "measure", "multiplier", "unit").items():
        kind = "unit" if group in ("multiplier", "unit") else group if group == "measure" else "subject"
        is_plain = kind == "measure" and value not in MEASURES
        # A kind such as 鸡 is not all its species.
        value = "" if is_plain or kind == "unit" else f"{value} kind" if group == "kind" else value
        words[phrase] = _Word("".join(phrase), frozenset({"whole_year" if is_plain else kind}), value)
    for phrase, found in kinds.items():
        own = words.get(phrase, _Word("".join(phrase), frozenset()))
        words[phrase] = own._replace(kinds=own.kinds | found)
    return words
