"""From a figure's labels to its item, unit and year."""

from dataclasses import dataclass, field
from typing import NamedTuple

from geomanure.inventory.options import ROLES, Options
from geomanure.inventory.titles import Titles
from geomanure.inventory.units import BASE, P_PER_P2O5, choose, dimension_of, fitting
from geomanure.inventory.words import CHINESE, Meaning, Unit, meaning_of, year_of
from geomanure.species import PARENT, SPECIES, family

_GROUPS = {"livestock": {*SPECIES, "large_animals"}, "large_animals": {"cattle", "horse", "donkey", "mule", "camel"}}
_OPTIONAL = ("beef_output_t", "households")


class Part(NamedTuple):
    """One cell of a label. A ``guessed`` one stands before the column and may or may not reach over it."""

    text: str
    guessed: bool = False


# From the outermost cell to the innermost.
Label = tuple[Part, ...]


@dataclass
class Reading:
    """``why`` is a message key; ``fault`` is the code of an error. A ``kind`` counts only where its total is missing."""

    why: str
    item: str = ""
    unit: Unit | None = None
    fault: str = ""
    kind_of: str = ""
    params: dict[str, str] = field(default_factory=dict)


def text_of(label: Label) -> str:
    return " ".join(" ".join(part.text.split()) for part in label if not part.guessed)


def years_of(label: Label) -> set[int]:
    return next((years for part in reversed(label) if (years := meaning_of(part.text).years)), set())


def covers(outer: str, inner: str) -> bool:
    """Whether a subject is another, or holds it."""
    return outer in (inner, PARENT.get(inner)) or family(inner) in _GROUPS.get(outer, ())


def merge(label: Label) -> Meaning:
    """What a label's cells say together. The innermost wins, and a cell about something else is passed over."""
    own = [meaning_of(part.text, chinese=True) for part in label if CHINESE.search(part.text) and not part.guessed]
    chinese = any(meaning.subjects or meaning.vetoes or meaning.unknown for meaning in own)
    whole = Meaning()
    for part in reversed(label):
        meaning = meaning_of(part.text, chinese=chinese and not meaning_of(part.text).plain)
        subjects = _narrowest(meaning.subjects)
        related = all(any(covers(outer, inner) for outer in subjects) for inner in whole.subjects)
        if subjects and not related and not part.guessed and not CHINESE.search(part.text):
            subjects = _narrowest(subjects | whole.subjects)  # An English label broken over two rows.
            whole.subjects, related = (subjects, True) if len(subjects) == 1 else (whole.subjects, False)
        complete = whole.plain or (whole.subjects and whole.measures)
        if (subjects and not related) or (part.guessed and (meaning.vetoes or meaning.unknown) and complete):
            continue
        if not whole.subjects and not (part.guessed and whole.unknown):
            whole.subjects, whole.partial = subjects, meaning.partial
        _add_outer(whole, meaning)
    if not whole.measures:
        whole.measures = {measure for part in label if not part.guessed for measure in meaning_of(part.text).measures}
    return whole


def _add_outer(whole: Meaning, outer: Meaning) -> None:
    whole.plain = whole.plain or outer.plain
    if not whole.measures - {"count"}:
        whole.measures = whole.measures | outer.measures
    whole.units = whole.units or outer.units
    whole.years = whole.years or outer.years
    whole.vetoes |= outer.vetoes
    whole.unknown += outer.unknown
    whole.oxide |= outer.oxide
    whole.of_which |= outer.of_which


def _narrowest(subjects: set[str]) -> set[str]:
    if subjects >= {"sheep", "goat"}:
        subjects = subjects - {"sheep", "goat"} | {"sheep_goat"}
    return {outer for outer in subjects if not any(covers(outer, inner) for inner in subjects - {outer})}


def _measure(*sources: set[str]) -> str:
    """The first source to name a measure settles it. "" if it names both."""
    for measures in sources:
        if strong := measures & {"stock", "slaughter"}:
            if len(strong) == 1 and (measures is sources[0] or strong == {"stock"} or "year_end" not in measures):
                return strong.pop()
            return ""
        if "year_end" in measures:
            return "stock"
    return "stock" if any("count" in measures for measures in sources) else ""


def is_complete(label: Label) -> bool:
    """Whether a label needs no other to say what it counts."""
    meaning = merge(label)
    return bool(meaning.plain or (meaning.subjects and (meaning.measures or not meaning.subjects & set(SPECIES))))


def carry(labels: list[Label], empty: list[bool]) -> list[Label]:
    """Let labels such as 牛 and 山羊 lean on an earlier one, such as 大牲畜年末头数 or a heading 当年出栏."""
    carried: list[Label] = []
    leaders: list[tuple[Label, set[str]]] = []
    heading: Label = ()
    for label, is_empty in zip(labels, empty, strict=True):
        meaning = merge(label)
        if is_empty and meaning.names_figures and not meaning.plain and not meaning.subjects & set(SPECIES):
            heading, leaders = label, []
        elif label:
            leaders = [(other, subjects) for other, subjects in leaders if _leads(subjects, meaning)]
            before = leaders[-1][0] if leaders else heading
            if not meaning.plain and not (meaning.subjects and meaning.measures and meaning.units):
                label = (*(Part(part.text, True) for part in before), *label)
            elif heading:
                label = (*(Part(part.text, True) for part in heading), *label)
            if meaning.measures and not meaning.subjects & set(SPECIES):
                heading = () if heading and merge(heading).measures else heading
            if (meaning.measures or is_empty or leaders) and not (meaning.vetoes or meaning.unknown or meaning.partial):
                leaders.append((label[-8:], merge(label).subjects if meaning.subjects or leaders else {"livestock"}))
        carried.append(label)
    return carried


def _leads(subjects: set[str], meaning: Meaning) -> bool:
    if not meaning.subjects:
        # 能繁母猪 names no species and ends nothing; 存栏 goes on under a species.
        return not meaning.measures or bool(subjects & set(SPECIES))
    return all(any(covers(outer, inner) and outer != inner for outer in subjects) for inner in meaning.subjects)


def interpret(label: Label, titles: Titles, doubts: set[str], options: Options, *, numeric: bool) -> Reading:
    """Read a label. ``doubts`` are the title's vetoes that no column accounts for, so they may hold for all."""
    meaning = merge(label)
    if choice := options.choice(_names(label, meaning, titles)):
        if choice.target == "ignore":
            return Reading("why_by_hand")
        if choice.target not in ROLES:
            reading = Reading("why_by_hand", choice.target, choice.unit)
            return reading if choice.unit else _with_unit(reading, meaning, titles, options, plain=True)
    if meaning.plain:
        return _plain(label, meaning, titles, options, numeric=numeric)
    reading = _published(meaning, titles.meaning, doubts, numeric=numeric)
    return _with_unit(reading, meaning, titles, options, plain=False) if reading.item else reading


def _names(label: Label, meaning: Meaning, titles: Titles) -> list[str]:
    """The ways in which ``--column`` may call a label, the fullest first."""
    own = [part.text for part in label if not part.guessed]
    undated = [text for text in own if not year_of(text)]
    words = [text for text in undated if (said := meaning_of(text)).names_figures or said.unknown]
    bare = [text.replace("（", "(").split("(")[0] for text in words]
    by_title = [*titles.lines, *(line.replace("：", ":").partition(":")[2] for line in titles.lines)]
    names = [
        " ".join(own),
        " ".join(undated),
        " ".join(words),
        " ".join(bare),
        *words[::-1][:1],
        *bare[::-1][:1],
        *own[-1:],
    ]
    return [name for name in names + ([] if words else by_title) if name]


def _plain(label: Label, meaning: Meaning, titles: Titles, options: Options, *, numeric: bool) -> Reading:
    own = next(said for part in reversed(label) if (said := meaning_of(part.text)).plain)
    if "rate" in meaning.vetoes or own.vetoes:
        return Reading(f"why_{'rate' if 'rate' in meaning.vetoes else min(own.vetoes)}")
    if own.unknown or own.subjects or own.measures:
        return Reading("why_unknown", fault="column_unknown" if numeric else "")
    return _with_unit(Reading("why_plain", meaning.plain), meaning, titles, options, plain=True)


def _published(meaning: Meaning, title: Meaning, doubts: set[str], *, numeric: bool) -> Reading:
    if meaning.vetoes or len(meaning.years) > 1:
        return Reading(f"why_{min(meaning.vetoes, default='rate')}")
    if meaning.unknown:
        return _unknown(meaning, numeric=numeric)
    if not meaning.subjects and title.plain:
        return Reading("why_title", title.plain)
    if not meaning.subjects and doubts:
        return Reading(f"why_{min(doubts)}")
    named = meaning if meaning.subjects else title
    subjects, why = _narrowest(named.subjects), "why_label" if meaning.subjects else "why_title"
    if len(subjects) != 1 or subjects & set(_GROUPS):
        if (
            not meaning.subjects
            and subjects != {"large_animals"}
            and (meaning.measures | title.measures) & {"stock", "slaughter"}
        ):
            return Reading("why_no_species", fault="species_missing" if numeric else "")
        return Reading("why_group" if subjects else "why_unknown")
    subject = subjects.pop()
    if subject not in SPECIES:
        return Reading(why, subject, kind_of=subject if named.partial else "")
    return _head_count(subject, named.partial, meaning, title, doubts, why)


def _unknown(meaning: Meaning, *, numeric: bool) -> Reading:
    dimensions = {unit.dimension for unit in meaning.units}
    if meaning.of_which and not meaning.subjects & set(SPECIES):
        return Reading("why_subset")
    if dimensions and not dimensions & {"head", ""} and not meaning.subjects & {"arable_ha", "agricultural_ha"}:
        return Reading("why_unknown")
    counts = meaning.measures & {"stock", "slaughter"} or (numeric and meaning.subjects & set(SPECIES))
    land = numeric and meaning.subjects & {"arable_ha", "agricultural_ha"}
    return Reading("why_unknown", fault="column_unknown" if counts else "land_unknown" if land else "")


def _head_count(species: str, partial: str, meaning: Meaning, title: Meaning, doubts: set[str], why: str) -> Reading:
    if meaning.units and not fitting(meaning.units, "head"):
        return Reading("why_other_unit")
    in_head = bool(meaning.units)
    if not meaning.measures and not in_head and doubts - {"subset", "period"} and not title.measures:
        return Reading(f"why_{min(doubts)}")
    measure = _measure(meaning.measures, title.measures)
    if not measure:
        return Reading("why_no_measure", fault="measure_missing", params={"species": species})
    item = f"{species}_{measure}"
    if doubts & {"subset", "period"} or ("rate" in doubts and not in_head):
        return Reading("why_doubt", fault="title_doubt", params={"item": item})
    if partial == "kind" or (partial == "fattened" and measure == "stock"):
        return Reading("why_kind", kind_of=item, params={"item": item})
    return Reading(why, item)


def _with_unit(reading: Reading, meaning: Meaning, titles: Titles, options: Options, *, plain: bool) -> Reading:
    """The unit nearest to the figure: its label's, the title's, the option's, and for a plain name the base unit."""
    item, dimension = reading.item, dimension_of(reading.item)
    if dimension == "none":
        return reading
    stated = {unit.dimension for unit in meaning.units} - {""}
    if stated - {dimension} and not plain:
        return Reading("why_other_unit")
    tiers = [meaning.units] if meaning.units else titles.units if dimension != "share" else []
    units = next((fit for tier in tiers if (fit := fitting(tier, dimension))), [])
    unit = choose(units, item) or options.units.get(dimension)
    unclear = bool(units or meaning.units or (titles.unread_unit and dimension in BASE))
    if unit is None and (unclear or not plain):
        if item in _OPTIONAL and not plain:
            return Reading("why_no_unit")
        flag = f"--{dimension}-unit UNIT" if dimension in ("head", "area") else f"--column 'HEADER={item}:UNIT'"
        return Reading(
            "why_no_unit", fault="unit_unclear" if unclear else "unit_missing", params={"flag": flag, "kind": dimension}
        )
    unit = unit or Unit(dimension, 1, BASE.get(dimension, ""))
    if item == "p_t" and (meaning.oxide or titles.meaning.oxide):
        unit = Unit(dimension, unit.size * P_PER_P2O5, f"{unit.text} P2O5")
    reading.unit = unit
    return reading
