"""From a figure's label and its table's title to its item and unit."""

import re
from dataclasses import dataclass, field, replace
from itertools import takewhile

from geomanure.declared.items import LAND_ITEMS, MEASURES, SPECIES, items_of
from geomanure.inventory.figures.harvests import produce_of
from geomanure.inventory.hints import ROLES, Hints
from geomanure.inventory.tables.labels import ANIMAL_GROUPS, Label, Part, merge, narrowest, text_of
from geomanure.inventory.tables.titles import Titles
from geomanure.inventory.words.unit_notes import statement_for
from geomanure.inventory.words.units import BASE, P_PER_P2O5, choose, dimension_of, fitting, yield_unit
from geomanure.inventory.words.vocabulary import RESTRICTING, Meaning, Unit, as_unit, meaning_of, year_of

_OPTIONAL = items_of("optional")
# USDA's Quick Stats names a unit only where it is not head.
_USDA_STOCK = re.compile(r"[A-Z][A-Z,&() ]+ - INVENTORY")
# It lists the farms of each size beside their total.
_SIZE_CLASS = re.compile(r"\([\d,]+ (?:TO [\d,]+|OR MORE) HEAD\)")


@dataclass
class Reading:
    """``why`` is a message key and ``fault`` a finding's code. ``kind_of`` is the total that this is a kind of.

    ``unit_by`` is "hand", "label" or "text", or "" if nothing in the table states the unit. ``noted`` is the note that
    gave it.
    """

    why: str
    item: str = ""
    unit: Unit | None = None
    fault: str = ""
    kind_of: str = ""
    params: dict[str, str] = field(default_factory=dict)
    unit_by: str = ""
    noted: str = ""


def header_of(label: Label) -> str:
    """A label as messages name it: without its year, and without a word such as "Value"."""
    words = [part for part in label if not year_of(part.text)]
    words = [part for part in words if part.text.casefold() not in ("value", "数值", "值", "obs_value")] or words
    return text_of(tuple(words))


def interpret(label: Label, titles: Titles, doubts: set[str], hints: Hints, *, numeric: bool) -> Reading:
    """Read a label. ``doubts`` are the title's vetoes that no column accounts for, so they may hold for all."""
    names = _names(label, titles) if hints.answers else []
    if unit := hints.unit_text(names):
        told = (*label, Part(as_unit(unit), unit=True))
        return replace(interpret(told, titles, doubts, replace(hints, answers={}), numeric=numeric), unit_by="hand")
    meaning = merge(label)
    if not meaning.units and any(_USDA_STOCK.fullmatch(part.text) for part in label):
        meaning = replace(meaning, units=[Unit("head", 1, "head")])
    if choice := hints.choice(names):
        if choice.target == "ignore":
            return Reading("why_by_hand")
        if choice.target not in ROLES:
            reading = Reading("why_by_hand", choice.target, choice.unit, unit_by="hand" if choice.unit else "")
            return reading if choice.unit else _with_unit(reading, meaning, titles, hints, plain=True)
    return _unaided(label, meaning, titles, doubts, hints, numeric=numeric)


def _unaided(
    label: Label, meaning: Meaning, titles: Titles, doubts: set[str], hints: Hints, *, numeric: bool
) -> Reading:
    if any(_SIZE_CLASS.search(part.text) for part in label):
        return Reading("why_subset")
    if produce := _produce(label, meaning, titles, hints):
        return produce
    if meaning.plain:
        return _plain(label, meaning, titles, hints, numeric=numeric)
    reading = _published(meaning, titles.meaning, doubts, numeric=numeric)
    if reading.fault == "title_doubt":
        reading.params["text"] = " ".join(titles.lines)
    if reading.kind_of and not reading.item:
        return replace(reading, unit=unit_for(reading.kind_of, label, titles, hints))
    return _with_unit(reading, meaning, titles, hints, plain=False) if reading.item else reading


def unit_for(item: str, label: Label, titles: Titles, hints: Hints) -> Unit | None:
    """The unit that a label would have as this item. One written as yak_stock is, like a plain name, in head."""
    return _with_unit(Reading("", item), merge(label), titles, hints, plain="_" in text_of(label)).unit


def _produce(label: Label, meaning: Meaning, titles: Titles, hints: Hints) -> Reading | None:
    """A crop or eggs. With no unit they are a question, and no stop, since a verdict can do without them."""
    if meaning.plain:
        unit = yield_unit(*(part.text for part in label)) if dimension_of(meaning.plain) == "yield" else None
        return Reading("why_plain", meaning.plain, unit) if unit else None
    if not (produce := produce_of(label, titles)):
        return None
    kind_of = produce.item if produce.partial else ""
    reading = Reading("why_label", produce.item, produce.unit, kind_of=kind_of)
    statement = statement_for(produce.item, titles.statements)
    if dimension_of(produce.item) != "yield":
        # --area-unit is the land's, and a sown area in that unit could be far too large.
        unhinted = replace(hints, answers={}) if dimension_of(produce.item) == "area" else hints
        reading = _with_unit(reading, meaning, titles, unhinted, plain=False)
    elif yield_unit(*(part.text for part in label)):
        reading.unit_by = "label"
    else:
        reading.unit_by = "text"
        noted = statement.unit_of(produce.item) if statement and not statement.in_title else None
        if statement and noted and noted != reading.unit and (statement.subjects or not reading.unit):
            reading.unit, reading.noted = noted, statement.line
    if not reading.unit:
        if produce.partial == "other_egg" or reading.why == "why_other_unit":
            return Reading("why_no_unit", kind_of=kind_of if produce.partial == "other_egg" else "")
        return Reading(
            "why_no_unit", fault="unit_asked", params={"item": produce.item, "kind": dimension_of(produce.item)}
        )
    # Ducks' eggs count only in a sum with the hens'.
    return replace(reading, why="why_kind", item="") if produce.partial == "other_egg" else reading


def _names(label: Label, titles: Titles) -> list[str]:
    """The ways in which ``--column`` may call a label, the fullest first."""
    own = [part.text for part in label if not part.guessed]
    undated = [text for text in own if not year_of(text)]
    words = [text for text in undated if (said := meaning_of(text)).names_figures or said.unknown]
    bare = [text.replace("（", "(").split("(")[0] for text in words]
    by_title = [*titles.lines, *(line.replace("：", ":").partition(":")[2] for line in titles.lines)]
    names = [
        " ".join(own),
        " ".join(undated),
        header_of(label),
        " ".join(words),
        " ".join(bare),
        *words[::-1][:1],
        *bare[::-1][:1],
        *own[-1:],
    ]
    return [name for name in names + ([] if words else by_title) if name]


def _plain(label: Label, meaning: Meaning, titles: Titles, hints: Hints, *, numeric: bool) -> Reading:
    """Read a label that holds an item's own name, such as pig_stock."""
    own = next(said for part in reversed(label) if (said := meaning_of(part.text)).plain)
    if "rate" in meaning.vetoes or own.vetoes:
        return Reading(f"why_{'rate' if 'rate' in meaning.vetoes else min(own.vetoes)}")
    if own.unknown or own.subjects or own.measures:
        return Reading("why_unknown", fault="column_unknown" if numeric else "")
    # What stands under a plain name, or in a column of units, is meant as its unit.
    under = takewhile(lambda part: not meaning_of(part.text).plain, reversed(label))
    unread = any(meaning_of(part.text).unknown for part in (*under, *(part for part in label if part.unit)))
    if unread and not meaning.units:
        meaning = replace(meaning, units=[Unit("unknown", 1, "")])
    return _with_unit(Reading("why_plain", meaning.plain), meaning, titles, hints, plain=True)


def _published(meaning: Meaning, title: Meaning, doubts: set[str], *, numeric: bool) -> Reading:
    """Read a label in the words of a yearbook or a database, such as 生猪年末存栏."""
    if meaning.vetoes or len(meaning.years) > 1 or {unit.dimension for unit in meaning.units} == {"share"}:
        return Reading(f"why_{min(meaning.vetoes, default='rate')}")
    if meaning.unknown:
        return _unknown(meaning, numeric=numeric)
    if not meaning.subjects and title.plain:
        return Reading("why_title", title.plain)
    if not meaning.subjects and doubts:
        return Reading(f"why_{min(doubts)}")
    named = meaning if meaning.subjects else title
    subjects, why = narrowest(named.subjects), "why_label" if meaning.subjects else "why_title"
    if len(subjects) != 1 or subjects & set(ANIMAL_GROUPS):
        if (
            not meaning.subjects
            and subjects != {"large_animals"}
            and (meaning.measures | title.measures) & set(MEASURES)
        ):
            return Reading("why_no_species", fault="species_missing" if numeric else "")
        return Reading("why_group" if subjects else "why_unknown")
    subject = subjects.pop()
    if subject in LAND_ITEMS and "rate" in doubts:
        return Reading("why_doubt", fault="title_doubt", params={"item": subject})
    if subject not in SPECIES:
        return Reading(why, subject, kind_of=subject if named.partial else "")
    return _head_count(subject, named.partial, meaning, title, doubts, why)


def _unknown(meaning: Meaning, *, numeric: bool) -> Reading:
    """A label with unknown words is a fault if it may count animals or land, and is otherwise passed over."""
    dimensions = {unit.dimension for unit in meaning.units}
    if meaning.of_which and not meaning.subjects & set(SPECIES):
        return Reading("why_subset")
    if dimensions and not dimensions & {"head", ""} and not meaning.subjects & set(LAND_ITEMS):
        return Reading("why_unknown")
    counts = meaning.measures & set(MEASURES) or (numeric and meaning.subjects & set(SPECIES))
    land = numeric and meaning.subjects & set(LAND_ITEMS)
    return Reading("why_unknown", fault="column_unknown" if counts else "land_unknown" if land else "")


def _head_count(species: str, partial: str, meaning: Meaning, title: Meaning, doubts: set[str], why: str) -> Reading:
    if meaning.units and not fitting(meaning.units, "head"):
        return Reading("why_other_unit")
    in_head = bool(meaning.units)
    if not meaning.measures and not in_head and doubts - set(RESTRICTING) and not title.measures:
        return Reading(f"why_{min(doubts)}")
    measure = _measure(meaning.measures, title.measures)
    if species == "dairy" and not (meaning.measures or title.measures or meaning.of_which):
        measure = "stock"  # Yearbooks list 良种及改良种乳牛 so, and give no slaughter of dairy cows.
    if not measure:
        return Reading("why_no_measure", fault="measure_missing", params={"species": species})
    item = f"{species}_{measure}"
    if "rate" in doubts and not in_head:
        return Reading("why_doubt", fault="title_doubt", params={"item": item})
    if partial == "kind" and species == "layer":
        return Reading(why, item, kind_of=item)
    if partial == "kind" or (partial == "fattened" and measure == "stock"):
        return Reading("why_kind", kind_of=item, params={"item": item})
    return Reading(why, item)


def _with_unit(reading: Reading, meaning: Meaning, titles: Titles, hints: Hints, *, plain: bool) -> Reading:
    """The unit nearest to the figure: its label's, the title's, the option's, and for a plain name the base unit."""
    item, dimension = reading.item, dimension_of(reading.item)
    if dimension == "none":
        return reading
    stated = {unit.dimension for unit in meaning.units} - {""}
    if stated and dimension not in stated and not plain:
        return Reading("why_other_unit")
    tiers = [meaning.units] if meaning.units else titles.units if dimension != "share" else []
    units = next((fit for tier in tiers if (fit := fitting(tier, dimension))), [])
    reading.unit_by = "label" if meaning.units else "text" if units else ""
    statement = statement_for(item, titles.statements) if dimension in BASE else None
    # A note that names its animals is nearer to them than a title is.
    if statement and not statement.in_title and not meaning.units and (statement.is_narrow or not units):
        noted = statement.unit_of(item)
        if noted and noted != choose(units, item):
            units, reading.unit_by, reading.noted = [noted], "text", statement.line
    unit = choose(units, item) or hints.unit(dimension)
    unclear = bool(units or meaning.units or (titles.unread_unit and dimension in BASE))
    if unit is None and (unclear or not plain):
        if item in _OPTIONAL and not plain:
            return Reading("why_no_unit")
        flag = f"--{dimension}-unit UNIT" if dimension in ("head", "area") else f'--column "HEADER={item}:UNIT"'
        return Reading(
            "why_no_unit", fault="unit_unclear" if unclear else "unit_missing", params={"flag": flag, "kind": dimension}
        )
    unit = unit or Unit(dimension, 1, BASE.get(dimension, ""))
    if item == "p_t" and (meaning.oxide or titles.meaning.oxide):
        unit = Unit(dimension, unit.size * P_PER_P2O5, f"{unit.text} P2O5")
    reading.unit = unit
    return reading


def _measure(*sources: set[str]) -> str:
    """The first source to name a measure settles it. "" if it names both."""
    for measures in sources:
        if strong := measures & set(MEASURES):
            if len(strong) == 1 and (measures is sources[0] or strong == {"stock"} or "year_end" not in measures):
                return strong.pop()
            return ""
        if "year_end" in measures:
            return "stock"
    return "stock" if any("count" in measures for measures in sources) else ""
