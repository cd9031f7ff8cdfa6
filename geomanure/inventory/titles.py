"""What the lines around a table say: its subject, units, year and region."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field

from geomanure.inventory.words import CHINESE, Meaning, Unit, as_unit, is_total, meaning_of, normal, year_of

# Lines about the table's origin. Their years and words are not the table's.
_NOTE = re.compile(
    r"注(?!册)|备注|说明|附注|资料来源|数据来源|来源|摘编自|摘自|数据库|由.*整理|(?:导出|下载|打印|更新|制表|填报|填表|报出|生成)|```|//|"
    r"(?:notes?|sources?|footnotes?|data source|(?:data )?extracted|export(?:ed)?|generated|created|download(?:ed)?|"
    r"last update[d]?|updated|printed|special values?|available flags|observation flags|copyright)\b|©|[a-z]\)"
)
_CONTINUED = re.compile(r"续\s*表|\(续\d*\)|续\d*$|\bcontinued\b|\bcont'?d\b")
_UNIT_LINE = re.compile(
    r"(?:(?<![报制表])单\s*位\s*(?:[:=为]|均为|\s)|\bunits?(?: of measure)?(?: \[\w+\])?\s*[:=]|^units?(?: of measure)? )\s*(.*)"
)
_YEARBOOK = re.compile(
    r"《.*?》|\d{4}\D{0,12}(?:年鉴|yearbook)(?!\W*\d{4})|(?:年鉴|yearbook)\W*\d{4}|\d{4}年?\s*=\s*100"
)
_DATE = re.compile(r"\d{4}[-/.](?!12[-/.]31)\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{4}")
_MONTHS = re.compile(r"(?<!\d)(?!1\s*[-—~至]\s*12月)(?:\d\d?\s*[-—~至]\s*)?(?:[1-9]|1[01])月")


def is_note(text: str) -> bool:
    return bool(_NOTE.match(normal(text).lstrip("#([ ")))


def is_caption(text: str) -> bool:
    """Whether a cell can only be a line above or below a table, never a header or a row."""
    text = normal(text)
    key_value = re.match(r"(?:指标|地区|时间|年份|dataset|indicator|region|year|title)\s*:|# \w+\W+\w", text)
    return bool(key_value or _CONTINUED.search(text) or re.match(r"\(?(?:计量)?单\s*位\s*:|\(?units?\s*:", text))


def is_continued(lines: list[str]) -> bool:
    """Whether a table under these lines goes on from the one before: they say so, or give it no title of its own."""
    titles = [_UNIT_LINE.sub("", normal(line)) for line in lines if not is_note(line)]
    meanings = [meaning_of(title) for title in titles]
    return any(_CONTINUED.search(title) for title in titles) or not any(
        meaning.names_figures or meaning.unknown for meaning in meanings
    )


@dataclass
class Titles:
    """``lines`` are the nearest that say anything of the subject. ``unread_unit`` is a unit line that names no unit."""

    lines: list[str] = field(default_factory=list)
    meaning: Meaning = field(default_factory=Meaning)
    units: list[list[Unit]] = field(default_factory=list)
    unread_unit: str = ""
    years: list[int] = field(default_factory=list)
    place: str = ""


def read_titles(tiers: list[list[str]], sheet: str, is_place: Callable[[str], bool]) -> Titles:
    """``tiers`` are groups of lines, the nearest first. The sheet's name is the last resort."""
    titles = Titles()
    for tier in [*tiers, [sheet]]:
        stated = [match[1] for line in tier if (match := _UNIT_LINE.search(normal(line)))]
        lines = [line for line in tier if line and not is_note(line)]
        units = [unit for text in stated for unit in _units(text)] + [
            unit for line in lines for unit in _inline_units(line)
        ]
        titles.units.append(units)
        unread = [
            text
            for text in stated
            if not _units(text) or any(map(str.isdecimal, meaning_of(text).unknown)) and not units
        ]
        titles.unread_unit = titles.unread_unit or next(iter(unread), "")
        places = [_place_in(line, is_place) for line in lines]
        titles.place = titles.place or next(filter(None, places), "")
        texts = [_clean(line.replace(place, " ") if place else line) for line, place in zip(lines, places, strict=True)]
        titles.years = titles.years or sorted({year for text in texts for year in meaning_of(text).years})
        meaning = _joint_meaning(texts)
        if not titles.meaning.subjects and meaning.names_figures:
            meaning.measures = titles.meaning.measures or meaning.measures
            meaning.vetoes |= titles.meaning.vetoes
            titles.meaning, titles.lines = meaning, titles.lines + lines
        elif not titles.meaning.measures and meaning.subjects <= {"livestock"}:
            titles.meaning.measures = meaning.measures
    titles.lines = titles.lines or [line for tier in tiers for line in tier if not is_note(line)]
    return titles


def _clean(line: str) -> str:
    text = _DATE.sub(" ", _YEARBOOK.sub(" ", normal(line)))
    return _MONTHS.sub("月份", re.sub(r"(单\s*位\s*:)[^\s\d]*", " ", text))


def _joint_meaning(texts: list[str]) -> Meaning:
    chinese = any(meaning_of(text, chinese=True).names_figures for text in texts)
    joint = Meaning()
    for meaning in (meaning_of(text, chinese=chinese) for text in texts):
        joint.plain = joint.plain or meaning.plain
        joint.partial = joint.partial or meaning.partial
        joint.subjects |= meaning.subjects
        joint.measures |= meaning.measures
        joint.vetoes |= meaning.vetoes
        joint.oxide |= meaning.oxide
    return joint


def _units(text: str) -> list[Unit]:
    return meaning_of(as_unit(text)).units


def _inline_units(line: str) -> list[Unit]:
    """Units in brackets or with a multiplier. A bare 头 elsewhere may be part of a name, as in 包头."""
    text = _UNIT_LINE.sub("", normal(line))
    pieces = [piece for piece in re.split(r"[()\[\],;:]|\bin\b| - ", text) if meaning_of(piece).only_unit]
    if pieces:
        return (
            meaning_of(text).units
            if meaning_of(text).only_unit
            else [unit for piece in pieces for unit in _units(piece)]
        )
    return [
        unit for unit in _units(text) if unit.dimension not in ("", "share") and unit.size != 1 and len(unit.text) > 1
    ]


def _place_in(line: str, is_place: Callable[[str], bool]) -> str:
    """The longest region name that starts a run of words, such as 山西省 in 2016年山西省生猪存栏."""
    if year_of(line):
        return ""
    runs = re.findall(r"[\u3400-\u9fff]+", re.sub(r"(?<=\d)\s*年|历年|主要年份", " ", line[:200]))
    candidates = [run[:end] for run in runs for end in range(min(len(run), 16), 1, -1)]
    if not CHINESE.search(line):
        words = re.findall(r"[^\W\d_]+", line[:200])
        spans = [words[start : start + size] for size in (3, 2, 1) for start in range(len(words) - size + 1)]
        candidates = [" ".join(span) for span in spans if span[0][0].isupper()]
    return next((text for text in candidates if not is_total(text) and is_place(text)), "")
