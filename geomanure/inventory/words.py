"""What one piece of text says, by the vocabulary."""

import re
import tomllib
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

from geomanure.species import ITEMS

FIRST_YEAR, LAST_YEAR = 1900, 2100
CHINESE = re.compile(r"[\u3400-\u9fff]")
# NFKC would turn these into digits.
FOOTNOTE = re.compile(r"[①-⒇❶-❿*＊†‡※]|(?<![mM0])[¹²³⁴⁵⁶⁷⁸⁹]")

_TOKEN = re.compile(r"[\u3400-\u9fff]|[^\W\d_\u3400-\u9fff]+|\d+|[%#^]")
_NUMBERING = re.compile(
    r"^\s*(?:[一二三四五六七八九十]+[、.]|\((?:[一二三四五六七八九十]+|\d\d?)\)|\d\d?[、.)](?!\d))|[(\[](?:\d|[a-e]|注\d?)[)\]]\s*$"
)
_PLAIN = re.compile(rf"(?<![a-z_])({'|'.join(sorted(ITEMS, key=len, reverse=True))})(?![a-z])")
_YEAR = re.compile(
    r"(?:y|yr|x)?(\d{4})(?:\.0+|年[末底度]?|年12月(?:31日)?|[-/.]\d\d?[-/.]\d\d?(?:t?[\d:]+)?)?(?:[(\[].*)?"
)
_SPELLING = str.maketrans(
    {"&": " and ", "±": "增减"}
    | dict(
        zip(
            "豬雞鴨鵝馬驢騾駱駝欄頭隻萬畝頃區縣積數產單噸綿",
            "猪鸡鸭鹅马驴骡骆驼栏头只万亩顷区县积数产单吨绵",
            strict=True,
        )
    )
)
# In 万头(只) and 万头/只 the multiplier holds for both.
_SHARED_MULTIPLIER = re.compile(r"([头只])\s*(?:\([头只羽匹、,]+\)|/[头只羽])")
_LONGEST = 12

Phrases = dict[tuple[str, ...], tuple[str, Any]]


@dataclass(frozen=True)
class Unit:
    """``size`` is in base units. A bare multiplier, such as 万, has no ``dimension``."""

    dimension: str
    size: float
    text: str


@dataclass
class Meaning:
    """The words of a text, sorted by what they do. ``unknown`` holds those that the vocabulary lacks."""

    plain: str = ""
    subjects: set[str] = field(default_factory=set)
    partial: str = ""
    measures: set[str] = field(default_factory=set)
    vetoes: set[str] = field(default_factory=set)
    units: list[Unit] = field(default_factory=list)
    years: set[int] = field(default_factory=set)
    oxide: bool = False
    of_which: bool = False
    unknown: list[str] = field(default_factory=list)

    @property
    def names_figures(self) -> bool:
        """Whether it says anything of what is counted."""
        return bool(self.plain or self.subjects or self.measures or self.vetoes)

    @property
    def only_unit(self) -> bool:
        return bool(self.units) and not (self.names_figures or self.unknown or self.years)


def normal(text: str) -> str:
    """Lower case, in ordinary widths and simplified characters, without footnote marks."""
    text = re.sub("10([³⁴⁶⁸])", r"10^\1", text)
    return unicodedata.normalize("NFKC", FOOTNOTE.sub("", text)).casefold().translate(_SPELLING)


def key_of(text: str) -> str:
    """What is left to compare when case, spaces and punctuation do not count."""
    return "".join(_TOKEN.findall(normal(text)))


@lru_cache(maxsize=4096)
def year_of(text: str) -> int | None:
    """The year that a whole cell gives.

    >>> [year_of(text) for text in ("2016 年", "Y2016", "2016-12-31", "2015-2016", "16")]
    [2016, 2016, 2016, None, None]
    """
    match = _YEAR.fullmatch("".join(normal(text).split()))
    return int(match[1]) if match and FIRST_YEAR <= int(match[1]) <= LAST_YEAR else None


@lru_cache(maxsize=4096)
def roles_of(text: str) -> frozenset[str]:
    """The roles that a header gives its column, if it consists of such words alone."""
    roles = {role for _, (_, role), _ in _scan(_TOKEN.findall(normal(text)), _phrases("role"))}
    return frozenset() if None in roles else frozenset(roles - {"filler"})


def is_total(text: str) -> bool:
    return tuple(_TOKEN.findall(normal(text))) in _listed("other", "total")


def as_unit(text: str) -> str:
    """A cell of a column of units, where "An" and "Number" mean head."""
    return "head" if tuple(_TOKEN.findall(normal(text))) in _listed("unit_word", "head") else text


@lru_cache(maxsize=4096)
def meaning_of(text: str, *, chinese: bool = False) -> Meaning:
    """Read a label. With ``chinese``, other words are taken for its translation and only their units are read."""
    meaning = Meaning()
    text = _NUMBERING.sub(" ", _SHARED_MULTIPLIER.sub(r"\1", normal(text)))
    if plain := _PLAIN.search(text):
        meaning.plain = plain[1]
        text = text.replace(plain[1], " ")
    phrases = _phrases("subject", "fattened", "kind", "measure", "veto", "other", "multiplier", "unit", "unit_word")
    before = ""
    for word, (group, value), is_chinese in _scan(_TOKEN.findall(text), phrases):
        if before == "multiplier" and (word,) in _listed("unit_word", "head"):
            group, value = "unit", ("head", 1)
        if group in ("multiplier", "unit"):
            _add_unit(meaning.units, word, value if group == "unit" else ("", float(value)), before == "multiplier")
        elif len(word) == 4 and word.isdecimal() and FIRST_YEAR <= int(word) <= LAST_YEAR:
            meaning.years.add(int(word))
        elif is_chinese or not chinese or not word[0].isalpha() or value == "oxide":
            _add_word(meaning, word, group, value)
        before = group
    return meaning


def _add_unit(units: list[Unit], word: str, unit: tuple[str, float], multiplied: bool) -> None:
    dimension, size = unit
    if multiplied:
        multiplier = units.pop()
        size *= multiplier.size
        word = multiplier.text + ("" if CHINESE.match(word) else " ") + word
    units.append(Unit(dimension, size, word))


def _add_word(meaning: Meaning, word: str, group: str, value: str) -> None:
    if group in ("subject", "fattened", "kind"):
        meaning.subjects.add(value)
        meaning.partial = meaning.partial if group == "subject" else group
    elif group == "measure":
        meaning.measures.add(value)
    elif group == "veto":
        meaning.vetoes.add(value)
    elif not group:
        meaning.unknown.append(word)
    meaning.oxide |= value == "oxide"
    meaning.of_which |= value == "of_which"


def _scan(tokens: list[str], phrases: Phrases) -> Iterator[tuple[str, tuple[str, Any], bool]]:
    """Each longest phrase, with its entry and whether it is Chinese."""
    start = 0
    while start < len(tokens):
        ends = range(min(len(tokens), start + _LONGEST), start, -1)
        end = next((end for end in ends if tuple(tokens[start:end]) in phrases), start + 1)
        chinese = bool(CHINESE.match(tokens[start]))
        found = tuple(tokens[start:end])
        yield (
            re.sub(r"(?<=[a-z]) (?=\d)|(?<=\d) (?=k$)| ?(\^) ?", r"\1", ("" if chinese else " ").join(found)),
            phrases.get(found, ("", None)),
            chinese,
        )
        start = end


@cache
def _vocabulary() -> dict[str, dict[str, Any]]:
    return tomllib.loads((Path(__file__).parent / "vocabulary.toml").read_text(encoding="utf-8"))


def _split(phrases: str) -> list[tuple[str, ...]]:
    return [tuple(_TOKEN.findall(phrase)) for phrase in phrases.split("|")]


@cache
def _listed(group: str, name: str) -> frozenset[tuple[str, ...]]:
    return frozenset(_split(_vocabulary()[group][name]))


@cache
def _phrases(*groups: str) -> Phrases:
    """The phrases of some groups. One that is listed twice keeps its first meaning."""
    phrases: Phrases = {}
    for group in groups:
        for name, entry in _vocabulary()[group].items():
            for value, listed in (
                [((name, size), words) for size, words in entry] if group == "unit" else [(name, entry)]
            ):
                phrases = dict.fromkeys(_split(listed), (group, value)) | phrases
    return phrases
