"""What the lines around a table say: its subject, units, year and region."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import reduce

from geomanure.declared.items import MEASURES
from geomanure.inventory.words.limits import without_limits
from geomanure.inventory.words.lines import UNIT_LINE, is_caption, is_note
from geomanure.inventory.words.subjects import CROP_NAME
from geomanure.inventory.words.units import (
    YIELD_UNIT,
    Statement,
    choose,
    dimension_of,
    fitting,
    statement_for,
    statements_in,
)
from geomanure.inventory.words.vocabulary import CHINESE, Meaning, Unit, as_unit, is_total, meaning_of, normal

# A book's name, a yearbook's year and the base of an index: none has the figures' year.
_YEARBOOK = re.compile(
    r"《.*?》|\d{4}\D{0,12}(?:年鉴|yearbook)(?!\W*\d{4})|(?:年鉴|yearbook)\W*\d{4}|\d{4}年?\s*=\s*100"
)
# Any day but 31 December, which does give the figures' year.
_DATE = re.compile(r"\d{4}[-/.年](?!12[-/.月]31)\d\d?[-/.月]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{4}")
_LONGEST = 300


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

    def units_for(self, item: str) -> tuple[list[Unit], str]:
        """The nearest units that fit an item, and the note that gave them if one did.

        A note that names its animals is nearer to them than a title is. One about all the figures is not.
        """
        units = next(filter(None, (fitting(tier, dimension_of(item)) for tier in self.units)), [])
        note = statement_for(item, self.statements)
        is_nearer = note and (note.subjects or note.measures - {"output_t", "yield_kg_ha"} or not units)
        if note and is_nearer and (noted := note.unit_of(item)) and noted != choose(units, item):
            return [noted], note.line
        return units, ""


def read_titles(tiers: list[list[str]], sheet: str, is_place: Callable[[str], bool]) -> Titles:
    """``tiers`` are groups of lines, the nearest first. The sheet's name is the last resort."""
    titles = Titles()
    for tier in ([_without_asides(line) for line in tier] for tier in [*tiers, [sheet]]):
        stated = [_listed_units(match[1]) for line in tier if (match := UNIT_LINE.search(normal(line)))]
        lines = [line[:_LONGEST] for line in tier if line and not is_note(line) and "。" not in line]
        units = [unit for units in stated + [_inline_units(line) for line in lines] for unit in units]
        titles.units.append([] if titles.unread_unit else units)
        titles.unread_unit |= bool(stated) and not units
        places = [_places_in(line, is_place) for line in lines]
        titles.places = titles.places or next(filter(None, places), [])
        texts = [_clean(line, names) for line, names in zip(lines, places, strict=True)]
        titles.years = titles.years or sorted({year for text in texts for year in meaning_of(text).years})
        _add_meaning(titles, texts, lines)
    titles.lines = titles.lines or [line for tier in tiers for line in tier if not is_note(line)]
    return titles


def _asides(line: str) -> Iterator[Statement]:
    """The units that a title or a unit line gives to some animals or crops alone, as in 单位：头（家禽为万只）."""
    for one in statements_in(line):
        is_named = one.subjects and (meaning_of(one.clause).names_figures or CROP_NAME.search(one.clause))
        is_title = not (is_note(line) or is_caption(line) or normal(line).find(one.clause) > 0)
        if (is_named and not is_title) or (is_note(line) and one.measures - set(MEASURES)):
            yield one


def _without_asides(line: str) -> str:
    return reduce(lambda text, aside: normal(text).replace(aside.clause, ""), _asides(line), line)


def statements_around(lines: Iterable[str], titles: list[str]) -> Iterator[Statement]:
    """What some lines say of units, but for the units that ``titles`` give to the whole table."""
    for line in lines:
        is_unit_line = UNIT_LINE.search(normal(line))
        has_units = line in titles and (is_unit_line or (not is_note(line) and _inline_units(line)))
        for one in (one for one in statements_in(line) if one.items):
            if one in _asides(line) or not (has_units or is_unit_line):
                yield one
            elif not has_units or not any(unit.dimension for unit in one.units):
                # 单位：头、万只 leaves the unit of sheep open, and so contradicts none.
                yield one._replace(items=frozenset(filter(one.unit_of, one.items)))


def _add_meaning(titles: Titles, texts: list[str], lines: list[str]) -> None:
    """A farther title says only what the nearer ones have left open."""
    text, nearer = " ^ ".join(texts), titles.meaning
    said = meaning_of(text, chinese=meaning_of(text, chinese=True).names_figures)
    if not nearer.subjects and said.names_figures:
        titles.meaning = replace(said, measures=nearer.measures or said.measures, vetoes=said.vetoes | nearer.vetoes)
        titles.lines += lines
    elif not nearer.measures and said.subjects <= {"livestock"}:
        nearer.measures = said.measures


def _clean(line: str, places: list[str]) -> str:
    """A title without the words that would mislead: 驻马店 is no horse, and a yearbook's year is not the data's."""
    # 国有农场 and 市辖区 may name a row, but in a title they say that the table is only a part.
    for place in (place for place in places if "subset" not in meaning_of(place).vetoes):
        line = line.replace(place, " ")
    text = _DATE.sub(" ", _YEARBOOK.sub(" ", normal(line)))
    return without_limits(re.sub(r"单\s*位\s*:[^\s\d]*", " ", text))


def _inline_units(line: str) -> list[Unit]:
    """Units that stand apart, or have a multiplier. A bare 头 elsewhere may be part of a name, as in 包头."""
    # 万头猪场 is a kind of farm.
    text = re.sub("万[头只羽].?场", " ", UNIT_LINE.sub("", normal(line)))
    if meaning_of(text).only_unit:
        return meaning_of(text).units
    pieces = re.split(r"[()\[\];:]|(?<!\d),|,(?!000)|\bin\b| - ", text)
    apart = [unit for it in map(meaning_of, pieces) if not (it.names_figures or it.unknown) for unit in it.units]
    # Within the brackets of 万头(只), the multiplier holds for 只 as well.
    whole = meaning_of(text).units
    multiplied = [one for one in whole if one.dimension not in ("", "share") and one.size != 1 and len(one.text) > 1]
    return [unit for unit in whole if unit in apart + multiplied]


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


def _listed_units(text: str) -> list[Unit]:
    """In 吨、公顷、公斤/亩, neither 公斤 nor 亩 is a unit of its own."""
    return meaning_of(as_unit(YIELD_UNIT.sub(" ", text))).units or meaning_of(as_unit(text)).units
