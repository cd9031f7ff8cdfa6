"""Which unit a figure is in."""

import re

from geomanure.declared.items import HEAD_ITEMS, ITEMS, family
from geomanure.inventory.words.vocabulary import Unit, as_unit, meaning_of, normal

# Phosphorus in P2O5, by the standard atomic weights.
P_PER_P2O5 = 2 * 30.974 / (2 * 30.974 + 5 * 15.999)
BASE = {"head": "head", "area": "ha", "mass": "t", "yield": "kg/ha"}
YIELD_UNIT = re.compile(
    r"(公斤|千克|斤|吨|\bkg|\bt|\btonnes?|\btons?)\s*(?:/|每|per)\s*(公顷|亩|ha\b|hectares?|hm\^?2|mu\b)"
)


def dimension_of(item: str) -> str:
    return ITEMS[item].dimension if item in ITEMS else "none"


def parse_unit(text: str, dimension: str, *, oxide: bool = False) -> Unit | None:
    """The unit that an option names, if it is one of this dimension. ``oxide`` allows P2O5.

    >>> parse_unit("万亩", "area").size
    666.6666666666666
    """
    if dimension == "yield":
        return yield_unit(text)
    if dimension == "head" and re.fullmatch(r"10{0,8}", text):
        return Unit(dimension, float(text), text)
    meaning = meaning_of(as_unit(text))
    units = meaning.units or ([Unit("mass", 1, "t")] if meaning.oxide else [])
    if meaning.unknown or meaning.names_figures or (meaning.oxide and not oxide):
        return None
    if len({unit.size for unit in units}) != 1 or fitting(units, dimension) != units:
        return None
    return Unit(dimension, units[0].size * (P_PER_P2O5 if meaning.oxide else 1), text)


def yield_unit(*texts: str) -> Unit | None:
    """The first unit of yield that these texts give, whole or as in 亩产（公斤）.

    >>> [round(yield_unit(text).size, 1) for text in ("公斤/公顷", "t/ha", "斤/亩", "亩产（公斤）")]
    [1.0, 1000.0, 7.5, 15.0]
    """
    whole = (found.groups() for text in texts if (found := YIELD_UNIT.search(normal(text))))
    joined = " ".join(map(normal, texts))
    mass, area = re.search(r"公斤|千克|斤|吨|\bkg\b", joined), re.search(r"(亩|公顷)产|per (hectare|mu)\b", joined)
    words = next(whole, (mass[0], area[1] or area[2]) if mass and area else None)
    if words is None:
        return None
    tonnes, hectares = (meaning_of(word).units[0].size for word in words)
    return Unit("yield", tonnes * 1000 / hectares, "/".join(words))


def fitting(units: list[Unit], dimension: str) -> list[Unit]:
    """Those of this dimension. A bare 万 or "thousand" fits what is counted."""
    return [
        unit
        for unit in units
        if unit.dimension == dimension or (not unit.dimension and dimension in ("head", "households"))
    ]


def choose(units: list[Unit], item: str) -> Unit | None:
    """The one that holds for an item, or None if that is not clear.

    In 头、万只 the measure word tells cattle from poultry, but not what the sheep are in. In 万头、只 the 万 may
    or may not reach 只.
    """
    if len({unit.size for unit in units}) > 1 and item in HEAD_ITEMS:
        species = family(item.rpartition("_")[0])
        by_word = {word: [unit for unit in units if unit.text.endswith(word)] for word in "头只羽匹"}
        if species in ("poultry", "rabbit", "sheep_goat"):
            birds = by_word["羽"] if species == "poultry" else []
            clear = species == "poultry" or bool(by_word["羽"])
            units = birds or (by_word["只"] if clear else [])
            if any(unit.size == 1 for unit in units) and any(unit.size > 1 for unit in by_word["头"]):
                return None
        else:
            units = (by_word["匹"] if species in ("horse", "mule") else []) or by_word["头"]
    return units[0] if len({unit.size for unit in units}) == 1 else None
