"""Places, present and former, and the indexes that find them by code and by name."""

import csv
import weakref
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cache, cached_property

import pandas as pd

from geomanure.declared.columns import LEVELS
from geomanure.installed import shipped
from geomanure.regions.spelling import english_stems, fold, plain_code, short_forms, six_digits, split_suffix

LEVEL_BY_RANK = LEVELS[::-1]
PROVINCE, PREFECTURE, COUNTY, TOWNSHIP = range(4)
# Names that went out of use are known from the first of these years. The outlines are those of the second.
FIRST_YEAR, POLYGON_YEAR = 2000, 2024
# Former districts with these names would catch every row that means "the town" or "the new zone".
_NOT_BY_NAME = ("市区", "新区")


@dataclass(eq=False, slots=True)
class Place:
    """Something that a row can name.

    ``code`` is the polygon that its figures go to, or "" if there is none. ``written`` is the code that it bore.
    ``unit`` is the built-in unit that it is or became, ``above`` holds the units that contain it, outermost first,
    and ``ranks`` the levels that it stands at. All three are empty for a polygon that is unrelated to China's units.
    The rest is its history: see boundaries/README.md.
    """

    code: str
    written: str
    name: str
    unit: str = ""
    above: tuple[str, ...] = ()
    ranks: tuple[int, ...] = ()
    spellings: str = ""
    first_year: int = 0
    change: str = ""
    last_year: int = 0
    successors: tuple[str, ...] = ()
    also_to: tuple[str, ...] = ()
    merged_as: str = ""
    merged_with: tuple[str, ...] = ()

    def inside(self, other: "Place") -> bool:
        return other.unit in self.above

    def under(self, unit: str) -> bool:
        """Whether it is that unit or lies in it."""
        return unit == self.unit or unit in self.above

    def ancestor(self, rank: int) -> str:
        """The unit of this rank that it is or lies in, or ""."""
        if not self.ranks or rank > self.ranks[-1]:
            return ""
        return self.unit if rank in self.ranks else self.above[min(rank, len(self.above) - 1)]

    def __str__(self) -> str:
        return self.name if self.name == self.written else f"{self.name} {self.written}"


def _index(pairs: Iterable[tuple[str, Place]]) -> dict[str, list[Place]]:
    index: dict[str, list[Place]] = defaultdict(list)
    for key, place in pairs:
        if key and place not in index[key]:
            index[key].append(place)
    return dict(index)


def records(name: str) -> list[dict[str, str]]:
    """The rows of a table in boundaries/."""
    with (shipped("boundaries") / name).open(encoding="utf-8", newline="") as file:
        header, *rows = csv.reader(file)
    return [dict(zip(header, row, strict=True)) for row in rows]


class China:
    """The built-in units and their forerunners."""

    def __init__(self) -> None:
        self.units: dict[str, Place] = {}
        self.children: dict[str, list[str]] = defaultdict(list)
        for row in records("units.csv"):
            code, parent, rank = row["code"], row["parent_code"], LEVEL_BY_RANK.index(row["level"])
            if code in self.units:
                self.units[code].ranks += (rank,)
                continue
            above = (*self.units[parent].above, parent) if parent else ()
            first_year = int(row["first_year"] or 0)
            self.units[code] = Place(code, code, row["name"], code, above, (rank,), row["spellings"], first_year)
            if row["listed"] == "True":
                self.children[parent].append(code)
        self.places = list(self.units.values())
        self._codes = {code: [place] for code, place in self.units.items()}
        for row in records("history.csv"):
            self.places.append(self._former(row))
            self._codes.setdefault(row["code"], []).append(self.places[-1])

    def _former(self, row: dict[str, str]) -> Place:
        written = row["code"]
        successors, also_to, merged_with = (
            tuple(filter(None, row[column].split("|"))) for column in ("successors", "also_to", "merged_with")
        )
        rank = PREFECTURE if written.endswith("00") else COUNTY
        if row["change"] == "split":
            code, unit, ranks = "", f"former {written}", (rank,)
            above = self.units[successors[0]].above
        else:
            code = unit = successors[0]
            above, ranks = self.units[code].above, self.units[code].ranks  # type: ignore[assignment]
        # A county that has changed prefecture is still found under the old one.
        for parent in self._codes.get(f"{written[:4]}00", []) if rank == COUNTY else []:
            above += (parent.unit,) if parent.unit not in (*above, unit) else ()
        history = int(row["first_year"] or 0), row["change"], int(row["last_year"]), successors, also_to
        return Place(
            code, written, row["name"], unit, above, ranks, row["spellings"], *history, row["merged_as"], merged_with
        )

    @cached_property
    def _chinese(self) -> dict[str, list[Place]]:
        named = (place for place in self.places if place.name not in _NOT_BY_NAME)
        return _index((form, place) for place in named for form in short_forms(place.name))

    @cached_property
    def _spelt(self) -> dict[str, list[Place]]:
        return _index((form, place) for place in self.places for form in place.spellings.split("|"))

    def by_code(self, text: str) -> list[Place]:
        return self._codes.get(text) or self._codes.get(six_digits(text), [])

    def by_name(self, text: str) -> list[Place]:
        key = fold(text)
        if not key.isascii():
            return self._chinese.get(key, []) + self._spelt.get(key, [])
        found = (
            place
            for stem, kinds in english_stems(text)
            for place in self._spelt.get(stem, [])
            if place.name.endswith(kinds)
        )
        return list(dict.fromkeys(found))

    def covers(self, units: set[str], parent: str) -> bool:
        """Whether these units make up all that statistics list under ``parent``."""
        children = self.children.get(parent, [])
        return bool(children) and all(child in units or self.covers(units, child) for child in children)

    def describe(self, place: Place) -> str:
        """A name that tells namesakes apart: 山西省阳泉市城区 140302."""
        return "".join(self.units[unit].name for unit in place.above[:2] if unit in self.units) + str(place)


@cache
def china_places() -> China:
    return China()


def other_names(codes: list[str], names: list[str]) -> list[str]:
    """What else each of these regions is found by if it is a built-in unit, split by "|": also its forerunners."""
    if not any(len(code) == 6 and code.isdigit() for code in codes):
        return [""] * len(codes)
    china = china_places()
    known: dict[str, set[str]] = defaultdict(set)
    for place in china.places:
        forms = short_forms(place.name) if place.change or "族" in place.name else set()
        forms |= (
            {place.written} if place.change else set(place.spellings.split("|")) if "|" in place.spellings else set()
        )
        for code in place.successors or [place.code]:
            known[code] |= forms
    return [
        "|".join(sorted(form for form in known[code] if not name.startswith(form)))
        if code in china.units and name in (code, china.units[code].name)
        else ""
        for code, name in zip(codes, names, strict=True)
    ]


class OwnPlaces:
    """A user's polygons. Where they are China's units, they are found by those units' other names too."""

    def __init__(self, units: pd.DataFrame) -> None:
        codes, names, english = (units[column].tolist() for column in ("code", "name", "name_en"))
        self.places = [
            Place(code, code, name, spellings=en) for code, name, en in zip(codes, names, english, strict=True)
        ]
        self.named = codes != names or not all(any(map(str.isdigit, code)) for code in codes)
        self._exact = {place.code: [place] for place in self.places}
        self._twins: dict[tuple[str, str], list[Place]] = defaultdict(list)
        self._undivided: set[str] = set()
        for place, twins in zip(self.places, _twins_by_code(self.places) or _twins_by_name(self.places), strict=True):
            self._link(place, twins)
        self._parents = {unit for place in self.places for unit in place.above}
        self.in_china = bool(self._parents or self._twins)
        self._translate = cache(self._own_forms)

    def _link(self, place: Place, twins: list[Place]) -> None:
        if len(twins) == 1 and twins[0].written == place.code[:6] and is_township_code(place.code):
            place.above, place.ranks = (*twins[0].above, twins[0].unit), (TOWNSHIP,)
        elif len(twins) == 1:
            place.unit, place.above, place.ranks = twins[0].unit, twins[0].above, twins[0].ranks
            self._twins[place.unit, twins[0].merged_as].append(place)
            if twins[0].also_to:
                self._undivided.add(place.unit)
        elif twins:
            place.above = tuple(unit for unit in twins[0].above if all(unit in twin.above for twin in twins))

    def _own_forms(self, known: Place) -> list[Place]:
        """What a built-in or former unit is among these polygons: one of them, a part of one, or a parent."""
        if same := self._twins.get((known.unit, known.merged_as)):
            # The polygons may be as old as the table, and then nothing has changed.
            change = "renamed" if known.change and known.name != same[0].name else ""
            also_to = () if known.unit in self._undivided else known.also_to
            renamed = replace(known, code=same[0].code, change=change, also_to=also_to, merged_as="", merged_with=())
            return [renamed] if change else same
        if successor := self._twins.get((known.unit, "")):
            return [replace(known, code=successor[0].code)]
        if known.unit in self._parents:
            return [replace(known, code="", change="", merged_as="", merged_with=())]
        return [known] if any((unit, "") in self._twins for unit in known.successors) and not known.code else []

    @cached_property
    def _codes(self) -> dict[str, list[Place]]:
        return _index((plain_code(place.code), place) for place in self.places)

    @cached_property
    def _full_names(self) -> dict[str, list[Place]]:
        return _index((place.name, place) for place in self.places)

    @cached_property
    def _names(self) -> dict[str, list[Place]]:
        return _index(
            (form, place) for place in self.places for form in (*short_forms(fold(place.name)), fold(place.spellings))
        )

    def by_code(self, text: str) -> list[Place]:
        own = self._exact.get(text) or self._codes.get(plain_code(text))
        if own or not self.in_china:
            return own or []
        return [place for known in china_places().by_code(text) for place in self._translate(known)]

    def by_name(self, text: str) -> list[Place]:
        key = fold(text)
        exact = self._full_names.get(text, [])
        own = exact if exact and text.isascii() else self._names.get(key, [])
        known = china_places().by_name(text) if self.in_china else []
        related = [place for found in known for place in self._translate(found)]
        if own:
            return own + [place for place in related if not place.code and not place.change]
        # The table has a suffix that the polygons lack. A polygon that is a built-in unit has a suffix of its own.
        stems = [stem for stem, _ in english_stems(text)] if key.isascii() else [split_suffix(key)[0]]
        bare = [place for stem in stems for place in self._names.get(stem, []) if fold(place.name) == stem]
        return list(dict.fromkeys(related + [place for place in bare if not place.unit]))

    def describe(self, place: Place) -> str:
        return china_places().describe(place)


Gazetteer = China | OwnPlaces
# Reading and matching both ask for the index of a table of units. It is kept for as long as that table lives.
_OWN: dict[int, OwnPlaces] = {}


def gazetteer(units: pd.DataFrame | None) -> Gazetteer:
    """The index of these regions. Only the built-in table has more than one level."""
    if units is None or ("listed" in units and units["level"].nunique() > 1):
        return china_places()
    if id(units) not in _OWN:
        _OWN[id(units)] = OwnPlaces(units)
        weakref.finalize(units, _OWN.pop, id(units))
    return _OWN[id(units)]


def is_township_code(code: str) -> bool:
    """Whether it is an official code below the county."""
    if not code.isdecimal() or len(code) not in (9, 12):
        return False
    # A code's last digits give its level, unless it has a leading zero or Tianditu's prefix 156.
    return (code.isascii() and not code.endswith("000") and not code.startswith(("0", "156"))) or not six_digits(code)


def _twins_by_code(places: list[Place]) -> list[list[Place]]:
    """Each polygon's built-in unit (a township's county), or nothing if the keys are not China's codes."""
    china, twins = china_places(), []
    for place in places:
        if is_township_code(place.code):
            twins.append(china.by_code(place.code[:6])[:1])
            continue
        found = china.by_code(place.code)
        named = china.by_name(place.name) if found and place.name not in (place.code, found[0].name) else []
        agreeing = [twin for twin in found if twin.name == place.name] or [twin for twin in found if twin in named]
        # A short code may be a mere serial number, so it counts only if the name agrees.
        twins.append((agreeing or found)[:1] if agreeing or (len(place.code) >= 6 and not named) else [])
    return twins if sum(map(bool, twins)) * 2 > len(places) else []


def _twins_by_name(places: list[Place]) -> list[list[Place]]:
    """The built-in units that each polygon may be, if nearly all bear their names."""
    twins = [
        china_places().by_name(place.name) if place.name[0].isalpha() and not place.name[-1].isdecimal() else []
        for place in places
    ]
    twins = [[twin for twin in found if not twin.change] or found[:1] for found in twins]
    if sum(map(bool, twins)) < 0.8 * len(places):
        return [[] for _ in places]
    sure = [found[0] for found in twins if len(found) == 1]
    ranks = Counter(rank for twin in sure for rank in twin.ranks).most_common(1)
    provinces = {twin.ancestor(PROVINCE) for twin in sure}

    def likeliest(found: list[Place]) -> list[Place]:
        found = [twin for twin in found if ranks and ranks[0][0] in twin.ranks] or found
        return [twin for twin in found if twin.ancestor(PROVINCE) in provinces] or found

    return [likeliest(found) for found in twins]
