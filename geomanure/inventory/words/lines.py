"""What kind of line a text is: a note, a caption or a title; and whether it is harmless as that."""

import re
from collections.abc import Callable, Iterable

from geomanure.inventory.words.notes import Around, is_harmless
from geomanure.inventory.words.units import YIELD_UNIT
from geomanure.inventory.words.vocabulary import as_unit, meaning_of, normal, roles_of

# Lines about the table's origin. Their years and words are not the table's.
_NOTE = re.compile(
    r"注(?!册)|备注|说明|附注|资料来源|数据来源|来源|摘编自|摘自|数据库|由.*整理|(?:导出|下载|打印|更新|制表|填报|填表|报出|生成)|```|//|"
    r"(?:notes?|sources?|footnotes?|data source|(?:data )?extracted|export(?:ed)?|generated|created|download(?:ed)?|"
    r"last update[d]?|updated|printed|special values?|available flags|observation flags|copyright)\b|©|[a-z]\)"
)
_CONTINUED = re.compile(r"续\s*表|\(续\d*\)|续\d*$|\bcontinued\b|\bcont'?d\b")
UNIT_LINE = re.compile(
    r"(?:(?<![报制表])单\s*位\s*(?:[:=为]|均为|\s)|"
    r"\bunits?(?: of measure)?(?: \[\w+\])?\s*[:=]|^units?(?: of measure)? )\s*(.*)"
)
_SENTENCE = re.compile(
    r"。|^\W*(?:本表|该表|此表|表[中内]|以[上下]|数据(?!库)).*[为是系含指按]|[,;].*(?:[为是系]|[不未][含包计])|"
    r"\b(?:is|are|was|were|refers?|covers?|has|have)\b"
)
_BRACKET = re.compile(r"[(\[【]([^()\[\]]*)[)\]】]")
# What tells parts and versions apart: (一), (2), (b), (NUTS 2), and the 场 of 养殖户(场).
_MARK = re.compile(
    r"[\d\W一二三四五六七八九十上中下]*|[a-z]|[ivx]+|nuts ?\d|[场户区、]+|小区|续\w*|[a-z]+(?:_+[a-z\d]+)+"
)
_QUOTED = 200


def is_note(text: str) -> bool:
    return bool(_NOTE.match(normal(text).lstrip("#([ ")))


def is_sentence(text: str) -> bool:
    """Whether a text is a note wherever it stands, and no title or name."""
    return is_note(text) or bool(_SENTENCE.search(normal(text))) or text.startswith(tuple("*①②③"))


def is_caption(text: str) -> bool:
    """Whether a cell can only be a line above or below a table, never a header or a row."""
    text = normal(text)
    key_value = re.match(r"(?:指标|地区|时间|年份|dataset|indicator|region|year|title)\s*:|# \w+\W+\w", text)
    return bool(key_value or _CONTINUED.search(text) or re.match(r"\(?(?:计量)?单\s*位\s*:|\(?units?\s*:", text))


def unit_line(text: str) -> str:
    """The part of a line that states a unit, as in "续表 单位：万头"; otherwise the line."""
    return stated[0] if is_caption(text) and (stated := UNIT_LINE.search(normal(text))) else text


def speaks_of_table(text: str) -> bool:
    """Whether a text beside the figures is about all of them."""
    about_all = r"注[:\d]|notes?:|说明:|.*(?:本表|全表|[上下]表|表中|以[上下](?:数|均|各|为)|[下上]同|"
    about_all += r"this table|all (?:figures|rows|data))"
    return bool(re.match(about_all, normal(text)))


def is_numbered(text: str) -> bool:
    """Whether a text opens with a table's number, such as 12-13."""
    return bool(re.match(r"(?:表|table)\s*\d|\d\d?[-—–]\d{1,3}(?![-\d月])", normal(text)))


def says_continued(text: str) -> bool:
    return bool(_CONTINUED.search(normal(text)))


def is_continued(lines: Iterable[str]) -> bool:
    """Whether a table under these lines goes on from the one before: they say so, or give it no title of its own."""
    titles = [UNIT_LINE.sub("", normal(line)) for line in lines if not is_note(line)]
    has_own = any(said.names_figures or said.unknown for said in map(meaning_of, titles))
    return any(map(says_continued, titles)) or not has_own


def is_harmless_line(text: str, around: Around, limits: Callable[[str], object], *, is_note: bool) -> bool:
    """A note must be known word by word, and so must a title's brackets. The rest of a title must set no limit."""

    def is_known(aside: str) -> bool:
        said = meaning_of(as_unit(YIELD_UNIT.sub(" ", UNIT_LINE.sub(r"\1", aside))))
        is_label = not (said.unknown or said.vetoes) or roles_of(aside) or around.is_place(aside)
        return bool(_MARK.fullmatch(aside) or (is_label and not limits(aside)) or is_harmless(aside, around))

    if is_note:
        return is_harmless(text, around)
    rest = _BRACKET.sub(lambda found: found[0] if found[1] in ("户", "场") else " ", normal(text))
    rest = ",".join(part for part in rest.split(",") if not (limits(part) and is_harmless(part, around)))
    return all(is_known(aside.strip()) for aside in _BRACKET.findall(normal(text))) and not limits(rest)


def quoted(text: str) -> str:
    """As a message shows it."""
    text = " ".join(text.split())
    return text if len(text) <= _QUOTED else text[:_QUOTED] + "…"
