"""Which headers of a register name land that a farm has for its manure, and which of those areas add up."""

import re

import numpy as np

from geomanure.inventory.words.vocabulary import CHINESE, Meaning, meaning_of, normal

# The ways in which a farm holds land. Beside land of its own, the others add to it.
_TENURES = {"own": "自有", "leased": "流转|租[赁用]", "contracted": "承包", "agreed": "协议|签约"}
_HELD = "|".join(_TENURES.values())
_FOR_MANURE = re.compile("配套|消纳|还田|粪[污肥]")
LAND_HEADER = (
    rf"(?=.*(?:{_HELD}|{_FOR_MANURE.pattern}))"
    rf"(?:{_HELD}|{_FOR_MANURE.pattern}|[已可总的]|落实|实际|现有|农业|种植|利用|[土耕用]?地|农田|面积|合计)+(?:万?亩|公顷)?|"
    r"(?:own|spreading)?land(?:area)?"
)
# Land that a farm needs or plans, or that of a whole county.
NOT_AT_HAND = re.compile(
    r"需|要求|测算|[规计]划|拟|应[配有]|缺|理论|设计|目标|潜在|全[县乡镇村]|need|requir|plan|short|target"
)
_ACTUAL = re.compile("实际|现[有状]|已落实|actual")
# What may stand in brackets after a farm's own land.
_OF_LAND = re.compile(
    rf"单位|{_HELD}|实际|现有|已?落实|已?配套|消纳|[耕林草园土]地|农田|果园|面积|合计|包括|[含及和与或]|"
    r"own(?:ed)?|rented|leased|total|actual|and|in|[\W\d_]"
)


def is_own_land(header: str, bare: str, meaning: Meaning) -> bool:
    """Whether a header names an area that the farm has, and not tonnes of manure or land that it needs or plans."""
    asides = " ".join(re.findall(r"\((.*?)\)", normal(header)))
    if NOT_AT_HAND.search(normal(header)) or any(unit.dimension not in ("area", "") for unit in meaning.units):
        return False
    if "rate" in meaning.vetoes or any(map(CHINESE.search, meaning_of(_OF_LAND.sub(" ", asides)).unknown)):
        return False
    return bool(meaning.units or re.search("[地田]|面积|land", bare.replace("还田", "")))


def serves_manure(header: str, headers: list[str], *, has_areas: bool) -> bool:
    """Whether one of these columns of land counts.

    Land that is leased may be what the sheds stand on, and 协议消纳土地 may hold a yes or a no and no areas.
    """
    tenures = _tenures(header)
    if _FOR_MANURE.search(header):
        return has_areas or tenures <= {"own"}
    if tenures and re.search("[用占]地", header):
        return False
    # Beside plain 自有土地, plain 流转土地 is the rest of the same list.
    has_own = any("own" in _tenures(one) and not _FOR_MANURE.search(one) for one in headers)
    return tenures <= {"own"} or (has_areas and has_own)


def _tenures(header: str) -> frozenset[str]:
    """How the farm holds a column's land; in no way if that is all its land, or a part of another column's."""
    text = normal(header)
    if "其中" in text or not re.search(_HELD, re.sub(r"\((?:含|包).*?\)", "", text)):
        return frozenset()
    return frozenset(tenure for tenure, words in _TENURES.items() if re.search(words, text))


def land_of_lines(columns: list[tuple[str, np.ndarray]], size: int) -> np.ndarray:
    """Each line's land, from each column's header and hectares.

    Two columns may be one area under two names, so the larger serves, unless one says that it is the actual. They add
    up only as different ways of holding land, where no whole is given.

    >>> land_of_lines([("自有土地(含流转)", np.array([5.0])), ("协议消纳土地", np.array([7.0]))], 1).tolist()
    [12.0]
    """

    def largest(some: list[np.ndarray]) -> np.ndarray:
        return np.fmax.reduce([np.full(size, np.nan), *some])

    ways: dict[frozenset[str], list[np.ndarray]] = {}
    for header, land_ha in columns:
        if tenures := _tenures(header):
            overlapping = [way for way in ways if way & tenures]
            ways[tenures.union(*overlapping)] = [land_ha, *(one for way in overlapping for one in ways.pop(way))]
    parts = [largest(some) for some in ways.values()]
    summed = np.where(np.isnan(largest(parts)), np.nan, np.nansum(parts, axis=0))
    wholes = [(header, land_ha) for header, land_ha in columns if not _tenures(header)]
    whole = largest([land_ha for header, land_ha in wholes if _ACTUAL.search(normal(header))])
    whole = np.where(np.isnan(whole), largest([land_ha for _, land_ha in wholes]), whole)
    own = [land_ha for header, land_ha in columns if "own" in _tenures(header) and _FOR_MANURE.search(header)]
    return np.where(np.isnan(whole), summed, largest([whole, *own]))
