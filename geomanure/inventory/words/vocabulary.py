"""What one piece of text says, by the words in vocabulary.toml."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

import tomli

from geomanure.declared.items import ITEMS, MEASURES

FIRST_YEAR, LAST_YEAR = 1900, 2100
# The vetoes that make a figure only a part of the herd or of the year.
RESTRICTING = ("subset", "period")
CHINESE = re.compile(r"[\u3400-\u9fff]")
# NFKC would turn these into digits.
FOOTNOTE = re.compile(r"[①-⒇㉑-㉟❶-❿*＊†‡※]|(?<![mM^])[⁰¹²³⁴⁵⁶⁷⁸⁹]")

# A Chinese character, a word, a number, or a sign that has a meaning.
_TOKEN = re.compile(r"[\u3400-\u9fff]|[^\W\d_\u3400-\u9fff]+|\d+|[%#^]")
# An opening 一、 or (1), or a closing footnote such as [a].
_NUMBERING = re.compile(
    r"^\s*(?:[一二三四五六七八九十]+[、.]|\((?:[一二三四五六七八九十]+|\d\d?)\)|\d\d?[、.)](?!\d))|[(\[](?:\d|[a-e]|注\d?)[)\]]\s*$"
)
PLAIN_NAME = re.compile(rf"(?<![a-z_])({'|'.join(sorted(ITEMS, key=len, reverse=True))})(?![a-z])")
# These have no published form, so they are the plain names however they are spaced.
_SPACED = re.compile(r"\b(?:(?:herd|land)[ -]estimated|raster[ -]coverage|[a-z_]+(?:[ -]goat)?[ -]large[ -]share)\b")
_YEAR = re.compile(
    r"(?:y|yr|x)?(\d{4})(?:\.0+|年[末底度]?|年12月(?:31日)?|[-/.]\d\d?[-/.]\d\d?(?:t?[\d:]+)?)?(?:[(\[].*)?"
)
_TRADITIONAL, _SIMPLIFIED = (
    "豬雞鴨鵝馬驢騾駱駝欄頭隻萬畝頃區縣積數產單噸綿",
    "猪鸡鸭鹅马驴骡骆驼栏头只万亩顷区县积数产单吨绵",
)
_SPELLING = str.maketrans(dict(zip(_TRADITIONAL, _SIMPLIFIED, strict=True)) | {"&": " and ", "±": "增减"})
# In 万头(只) and 万头/只 the multiplier holds for both.
_SHARED_MULTIPLIER = re.compile(r"([头只])\s*(?:\([头只羽匹、,]+\)|/[头只羽])")
# Chinese has no spaces, so punctuation has to end a phrase: 羊(只) is not 羊只.
_BREAK = re.compile(r"(?<=[\u3400-\u9fff])\s*[(\[,、/:;_]")
_RATIO = re.compile(r"(?:元|斤|克|吨|头|只|亩|顷|\bkg|\bt|\bhead)\s*/\s*(?:万?[头只羽人户亩]|公顷|平方|h[ae]|km|an\b)")
# The spaces that go when tokens are joined again, as in 万 头 and "km 2".
_TIGHT = re.compile(r"(?<=[\u3400-\u9fff^]) |(?<=[a-z]) (?=\d)| (?=\^|k$)")
_MOST_TOKENS = 12
_SUBJECTS = ("subject", "fattened", "kind")

Phrases = dict[tuple[str, ...], tuple[str, Any]]
# A phrase, its group in the vocabulary, and its value there.
Phrase = tuple[str, str, Any]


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
    def counts(self) -> set[str]:
        """Stock, slaughter or both. A word such as 头数 alone means the stock."""
        return self.measures & set(MEASURES) or ({"stock"} if self.measures else set())

    @property
    def only_unit(self) -> bool:
        return bool(self.units) and not (self.names_figures or self.unknown or self.years)


@lru_cache(maxsize=4096)
def normal(text: str) -> str:
    """Lower case, in ordinary widths and simplified characters, without footnote marks."""
    text = re.sub("10([³⁴⁶⁸])", r"10^\1", text)
    return unicodedata.normalize("NFKC", FOOTNOTE.sub("", text)).casefold().translate(_SPELLING)


def tokens_of(text: str) -> list[str]:
    """The Chinese characters, words and numbers of a text that is already ``normal``."""
    return _TOKEN.findall(text)


def key_of(text: str) -> str:
    """What is left to compare when case, spaces and punctuation do not count."""
    return "".join(tokens_of(normal(text)))


@lru_cache(maxsize=4096)
def year_of(text: str) -> int | None:
    """The year that a whole cell gives.

    >>> [year_of(text) for text in ("2016 年", "Y2016", "2016-12-31", "2015-2016", "16")]
    [2016, 2016, 2016, None, None]
    """
    match = _YEAR.fullmatch(re.sub(r"\s|(?<=^\d)[,.](?=\d{3}$)", "", normal(text)))
    return int(match[1]) if match and FIRST_YEAR <= int(match[1]) <= LAST_YEAR else None


@lru_cache(maxsize=4096)
def roles_of(text: str) -> frozenset[str]:
    """The roles that a header gives its column, if it consists of such words alone."""
    roles = {role for _, _, role in _phrases_in(text, "role")}
    return frozenset() if None in roles else frozenset(roles - {"filler"})


def restrictions(text: str) -> set[tuple[str, str]]:
    """Each restricting word of a text, with its kind."""
    return {(word, kind) for word, _, kind in _phrases_in(text, "veto") if kind in RESTRICTING}


def animal_words(text: str) -> set[str]:
    """The species that a text suggests, as 母猪 and "heifers" do. It may also be a group, or "other"."""
    return {species for _, _, species in _phrases_in(text, "animal_word") if species and species != "none"}


def without_breeds(text: str) -> str:
    """湖羊 is a sheep, while 黄牛 and 种猪 are words of their own."""
    return " ".join(word for word, group, _ in _phrases_in(text, *_SUBJECTS, "veto", "breed") if group != "breed")


def subject_words(text: str) -> frozenset[str]:
    """The words with which a text names its animals, land or crops."""
    return frozenset(word for word, group, _ in _phrases_in(text, *_SUBJECTS) if group)


def is_listed(text: str, group: str, name: str) -> bool:
    """Whether a whole text is one of these phrases."""
    return tuple(tokens_of(normal(text))) in _listed(group, name)


def is_total(text: str) -> bool:
    return is_listed(text, "other", "total")


def as_unit(text: str) -> str:
    """A cell of a column of units, where "An" and "Number" mean head."""
    return "head" if is_listed(text, "unit_word", "head") else text


@lru_cache(maxsize=4096)
def meaning_of(text: str, *, chinese: bool = False) -> Meaning:
    """Read a label. With ``chinese``, other words are taken for its translation and only their units are read."""
    text = _NUMBERING.sub(" ", _SHARED_MULTIPLIER.sub(r"\1", normal(text)))
    text = _SPACED.sub(lambda name: re.sub("[ -]", "_", name[0]), text)
    meaning = Meaning(vetoes={"rate"} if _RATIO.search(text) else set())
    if plain := PLAIN_NAME.search(text):
        meaning.plain = plain[1]
        text = text.replace(plain[1], " ")
    groups = (*_SUBJECTS, "measure", "veto", "other", "multiplier", "unit", "unit_word")
    for piece in _BREAK.split(text):
        words = [("", "start", None), *_phrases_in(piece, *groups), ("", "end", None)]
        for before, (word, group, value), after in zip(words, words[1:], words[2:], strict=False):
            group, value = _in_context(before, (word, group, value), after)
            if group in ("multiplier", "unit"):
                dimension, size = value if group == "unit" else ("", float(value))
                if before[1] == "multiplier" and meaning.units:
                    times = meaning.units.pop()
                    size, word = size * times.size, times.text + ("" if CHINESE.match(word) else " ") + word
                meaning.units.append(Unit(dimension, size, word))
            elif len(word) == 4 and word.isdecimal() and FIRST_YEAR <= int(word) <= LAST_YEAR:
                meaning.years.add(int(word))
            elif CHINESE.match(word) or not chinese or not word[0].isalpha() or value == "oxide":
                _add_word(meaning, word, group, value)
    return meaning


def _in_context(before: Phrase, word: Phrase, after: Phrase) -> tuple[str, Any]:
    """A word's entry, given that its neighbours can make a unit of it, or no unit."""
    text, group, value = word
    if before[1] == "multiplier":
        return ("unit", ("head", 1)) if (text,) in _listed("unit_word", "head") else (group, value)
    if group == "unit" and before[0].isdecimal() and not year_of(before[0]):
        return "", None  # 104头 is 10⁴头 that lost its superscript, or something else.
    if group == "unit" and text in "头只" and before[1] in ("subject", "kind") and CHINESE.match(after[0]):
        return "other", "filler"  # 猪只存栏
    return group, value


def _add_word(meaning: Meaning, word: str, group: str, value: str) -> None:
    if group in _SUBJECTS:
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


def _phrases_in(text: str, *groups: str) -> Iterator[Phrase]:
    """Each longest phrase of these groups with its entry, and each other token with none."""
    tokens, phrases, start = tokens_of(normal(text)), phrases_of(*groups), 0
    while start < len(tokens):
        ends = range(min(len(tokens), start + _MOST_TOKENS), start, -1)
        found = next((one for end in ends if (one := tuple(tokens[start:end])) in phrases), (tokens[start],))
        yield _TIGHT.sub("", " ".join(found)), *phrases.get(found, ("", None))
        start += len(found)


@cache
def _vocabulary() -> dict[str, dict[str, Any]]:
    vocabulary = tomli.loads((Path(__file__).parent / "vocabulary.toml").read_text(encoding="utf-8"))
    vocabulary["subject"] |= {item.name: f"{item.zh}|{item.en}" for item in ITEMS.values() if item.en}
    return vocabulary


def split_phrases(phrases: str) -> list[tuple[str, ...]]:
    return [tuple(tokens_of(phrase)) for phrase in phrases.split("|")]


@cache
def _listed(group: str, name: str) -> frozenset[tuple[str, ...]]:
    return frozenset(split_phrases(_vocabulary()[group][name]))


@cache
def phrases_of(*groups: str) -> Phrases:
    """The phrases of some groups. One that is listed twice keeps its first meaning."""
    phrases: Phrases = {}
    for group in groups:
        for name, entry in _vocabulary()[group].items():
            for size, words in entry if group == "unit" else [(None, entry)]:
                phrases = dict.fromkeys(split_phrases(words), (group, (name, size) if size else name)) | phrases
    return phrases
