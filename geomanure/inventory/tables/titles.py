"""What the lines around a table say: its subject, units, year and region."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field

from geomanure.inventory.words.crops import CROP_MEASURES, CROP_NAME
from geomanure.inventory.words.limits import without_limits
from geomanure.inventory.words.notes import Around, is_harmless
from geomanure.inventory.words.units import YIELD_UNIT, Statement, statements_in
from geomanure.inventory.words.vocabulary import CHINESE, Meaning, Unit, as_unit, is_total, meaning_of, normal, roles_of

# Lines about the table's origin. Their years and words are not the table's.
_NOTE = re.compile(
    r"注(?!册)|备注|说明|附注|资料来源|数据来源|来源|摘编自|摘自|数据库|由.*整理|(?:导出|下载|打印|更新|制表|填报|填表|报出|生成)|```|//|"
    r"(?:notes?|sources?|footnotes?|data source|(?:data )?extracted|export(?:ed)?|generated|created|download(?:ed)?|"
    r"last update[d]?|updated|printed|special values?|available flags|observation flags|copyright)\b|©|[a-z]\)"
)
_CONTINUED = re.compile(r"续\s*表|\(续\d*\)|续\d*$|\bcontinued\b|\bcont'?d\b")
_UNIT_LINE = re.compile(
    r"(?:(?<![报制表])单\s*位\s*(?:[:=为]|均为|\s)|"
    r"\bunits?(?: of measure)?(?: \[\w+\])?\s*[:=]|^units?(?: of measure)? )\s*(.*)"
)
# A book's name, a yearbook's year and the base of an index: none has the figures' year.
_YEARBOOK = re.compile(
    r"《.*?》|\d{4}\D{0,12}(?:年鉴|yearbook)(?!\W*\d{4})|(?:年鉴|yearbook)\W*\d{4}|\d{4}年?\s*=\s*100"
)
# Any day but 31 December, which does give the figures' year.
_DATE = re.compile(r"\d{4}[-/.年](?!12[-/.月]31)\d\d?[-/.月]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{4}")
_SENTENCE = re.compile(
    r"。|^\W*(?:本表|该表|此表|表[中内]|以[上下]|数据(?!库)).*[为是系含指按]|[,;].*(?:[为是系]|[不未][含包计])|"
    r"\b(?:is|are|was|were|refers?|covers?|has|have)\b"
)
_BRACKET = re.compile(r"[(\[【]([^()\[\]]*)[)\]】]")
# What tells parts and versions apart: (一), (2), (b), (NUTS 2), and the 场 of 养殖户(场).
_MARK = re.compile(
    r"[\d\W一二三四五六七八九十上中下]*|[a-z]|[ivx]+|nuts ?\d|[场户区、]+|小区|续\w*|[a-z]+(?:_+[a-z\d]+)+"
)
_LONGEST, _QUOTED = 300, 200


def is_note(text: str) -> bool:
    return bool(_NOTE.match(normal(text).lstrip("#([ ")))


def is_sentence(text: str) -> bool:
    """Whether a text is a note wherever it stands, and no title or name."""
    return is_note(text) or bool(_SENTENCE.search(normal(text))) or text.startswith(tuple("*①②③"))


def is_harmless_line(text: str, around: Around, limits: Callable[[str], object], *, is_note: bool) -> bool:
    """A note must be known word by word, and so must a title's brackets. The rest of a title must set no limit."""

    def is_known(aside: str) -> bool:
        said = meaning_of(as_unit(YIELD_UNIT.sub(" ", _UNIT_LINE.sub(r"\1", aside))))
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


def is_caption(text: str) -> bool:
    """Whether a cell can only be a line above or below a table, never a header or a row."""
    text = normal(text)
    key_value = re.match(r"(?:指标|地区|时间|年份|dataset|indicator|region|year|title)\s*:|# \w+\W+\w", text)
    return bool(key_value or _CONTINUED.search(text) or re.match(r"\(?(?:计量)?单\s*位\s*:|\(?units?\s*:", text))


def unit_line(text: str) -> str:
    """The part of a line that states a unit, as in "续表 单位：万头"; otherwise the line."""
    return stated[0] if is_caption(text) and (stated := _UNIT_LINE.search(normal(text))) else text


def speaks_of_table(text: str) -> bool:
    """Whether a text beside the figures is about all of them."""
    about_all = r"注[:\d]|notes?:|说明:|.*(?:本表|全表|[上下]表|表中|以[上下](?:数|均|各|为)|[下上]同|"
    about_all += r"this table|all (?:figures|rows|data))"
    return bool(re.match(about_all, normal(text)))


def is_numbered(text: str) -> bool:
    """Whether a text opens with a table's number, such as 12-13."""
    return bool(re.match(r"(?:表|table)\s*\d|\d\d?[-—–]\d{1,3}(?![-\d月])", normal(text)))


def is_continued(lines: Iterable[str]) -> bool:
    """Whether a table under these lines goes on from the one before: they say so, or give it no title of its own."""
    titles = [_UNIT_LINE.sub("", normal(line)) for line in lines if not is_note(line)]
    meanings = [meaning_of(title) for title in titles]
    return any(_CONTINUED.search(title) for title in titles) or not any(
        meaning.names_figures or meaning.unknown for meaning in meanings
    )


@dataclass
class Titles:
    """``lines`` are the nearest that say anything of the subject. ``units`` are by tier, the nearest first.

    ``unread_unit`` says that a unit line names no known unit. ``places`` run from the outermost to the innermost.
    ``statements`` are what notes say of the units.
    """

    lines: list[str] = field(default_factory=list)
    meaning: Meaning = field(default_factory=Meaning)
    units: list[list[Unit]] = field(default_factory=list)
    unread_unit: bool = False
    years: list[int] = field(default_factory=list)
    places: list[str] = field(default_factory=list)
    statements: list[Statement] = field(default_factory=list)


def read_titles(tiers: list[list[str]], sheet: str, is_place: Callable[[str], bool]) -> Titles:
    """``tiers`` are groups of lines, the nearest first. The sheet's name is the last resort."""
    titles = Titles()
    for tier in ([_without_asides(line) for line in tier] for tier in [*tiers, [sheet]]):
        stated = [_listed_units(match[1]) for line in tier if (match := _UNIT_LINE.search(normal(line)))]
        lines = [line[:_LONGEST] for line in tier if line and not is_note(line) and "。" not in line]
        units = [unit for units in stated + [_inline_units(line) for line in lines] for unit in units]
        titles.units.append([] if titles.unread_unit else units)
        titles.unread_unit |= bool(stated) and not units
        places = [_places_in(line, is_place) for line in lines]
        titles.places = titles.places or next(filter(None, places), [])
        texts = [_clean(line, names) for line, names in zip(lines, places, strict=True)]
        titles.years = titles.years or sorted({year for text in texts for year in meaning_of(text).years})
        _add_meaning(titles, _joint_meaning(texts), lines)
    titles.lines = titles.lines or [line for tier in tiers for line in tier if not is_note(line)]
    return titles


def _listed_units(text: str) -> list[Unit]:
    """In 吨、公顷、公斤/亩, neither 公斤 nor 亩 is a unit of its own."""
    return meaning_of(as_unit(YIELD_UNIT.sub(" ", text))).units or meaning_of(as_unit(text)).units


def _asides(line: str) -> list[Statement]:
    """The units that a title or a unit line gives to some animals or crops alone, as in 单位：头（家禽为万只）."""
    is_title, of_crops = not (is_note(line) or is_caption(line)), set(CROP_MEASURES if is_note(line) else ())
    named = [
        one
        for one in statements_in(line)
        if one.measures & of_crops
        or (one.subjects and (meaning_of(one.clause).names_figures or CROP_NAME.search(one.clause)))
    ]
    return [one for one in named if not is_title or normal(line).find(one.clause) > 0]


def _without_asides(line: str) -> str:
    for statement in _asides(line):
        line = normal(line).replace(statement.clause, "")
    return line


def statements_around(lines: Iterable[str], titles: list[str]) -> Iterator[Statement]:
    """What some lines say of units, but for the units that ``titles`` give to the whole table."""
    for line in lines:
        has_units = line in titles and (_UNIT_LINE.search(normal(line)) or (not is_note(line) and _inline_units(line)))
        for one in statements_in(line):
            if one.items and (not has_units or one in _asides(line) or not any(unit.dimension for unit in one.units)):
                yield one


def _add_meaning(titles: Titles, meaning: Meaning, lines: list[str]) -> None:
    """A farther title says only what the nearer ones have left open."""
    if not titles.meaning.subjects and meaning.names_figures:
        meaning.measures = titles.meaning.measures or meaning.measures
        meaning.vetoes |= titles.meaning.vetoes
        titles.meaning, titles.lines = meaning, titles.lines + lines
    elif not titles.meaning.measures and meaning.subjects <= {"livestock"}:
        titles.meaning.measures = meaning.measures


def _clean(line: str, places: list[str]) -> str:
    """A title without the words that would mislead: 驻马店 is no horse, and a yearbook's year is not the data's."""
    # 国有农场 and 市辖区 may name a row, but in a title they say that the table is only a part.
    for place in (place for place in places if "subset" not in meaning_of(place).vetoes):
        line = line.replace(place, " ")
    text = _DATE.sub(" ", _YEARBOOK.sub(" ", normal(line)))
    return without_limits(re.sub(r"单\s*位\s*:[^\s\d]*", " ", text))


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


def _inline_units(line: str) -> list[Unit]:
    """Units that stand apart, or have a multiplier. A bare 头 elsewhere may be part of a name, as in 包头."""
    # 万头猪场 is a kind of farm.
    text = re.sub("万[头只羽].?场", " ", _UNIT_LINE.sub("", normal(line)))
    if meaning_of(text).only_unit:
        return meaning_of(text).units
    pieces = re.split(r"[()\[\];:]|(?<!\d),|,(?!000)|\bin\b| - ", text)
    meanings = [meaning_of(piece) for piece in pieces]
    apart = [meaning for meaning in meanings if meaning.units and not (meaning.names_figures or meaning.unknown)]
    # Within the brackets of 万头(只), the multiplier holds for 只 as well.
    whole = meaning_of(text).units
    return [unit for unit in whole if any(unit in meaning.units for meaning in apart) or _is_multiplied(unit)]


def _is_multiplied(unit: Unit) -> bool:
    return unit.dimension not in ("", "share") and unit.size != 1 and len(unit.text) > 1


def _places_in(line: str, is_place: Callable[[str], bool]) -> list[str]:
    """The regions that a title is about, such as 山西省 and 太原市 in 2016年山西省太原市生猪存栏."""
    if not CHINESE.search(line):
        names = re.findall(r"\b[A-Z][^\W\d_]{2,}(?: Mongolia| Province| City| County)?", line)
        found = [name for name in names if not is_total(name) and is_place(name)]
        return found if len(found) == 1 else []
    found = []
    for run in re.findall(r"[\u3400-\u9fff]+", re.sub(r"(?<=\d)\s*年|历年|主要年份", " ", line)):
        while name := next((run[:end] for end in range(min(len(run), 16), 1, -1) if is_place(run[:end])), ""):
            found += [] if is_total(name) else [name]
            run = run.removeprefix(name)
        # A place within the last one that the caller does not know is still what the table is about.
        if found and (inner := re.match(r"[^各分全按地主]{2,5}?[县市区旗镇乡]", run)):
            found.append(inner[0])
    return found
