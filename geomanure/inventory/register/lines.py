"""Which lines of a register are one farm, and where it lies."""

import re
import unicodedata
from typing import Any

import numpy as np
import pandas as pd

from geomanure.inventory.register.columns import PRIVATE
from geomanure.inventory.register.land import land_of_lines
from geomanure.inventory.register.points import read_points
from geomanure.inventory.register.sheet import RegisterSheet
from geomanure.inventory.tables.cells import each
from geomanure.inventory.tables.columns import name_and_parent
from geomanure.inventory.words.units import fitting
from geomanure.inventory.words.vocabulary import meaning_of, year_of
from geomanure.township_names import is_township_name

_SUFFIX = re.compile(r"(?<=..)[省市县区镇乡村]$")


def farm_lines(sheet: RegisterSheet, points: np.ndarray | None) -> pd.DataFrame:
    """Each line's farm, year, point and land, and its places in columns that sort from the widest to the finest."""
    cells, named, land = sheet.cells, sheet.body[:, sheet.named], sheet.under("land")
    lines = read_points(sheet, None if points is None else points[named // cells.width - sheet.head.first_line])
    cell = f"[{cells.sheet.name}] " * bool(cells.sheet.name) + cells.names(named)
    texts = {"farm": sheet.texts("farm") if sheet.columns("farm") else "#" + cell, "cell": cell}
    texts |= {name: sheet.private.get(name, "") for name in PRIVATE}
    texts |= _places(sheet, has_points=lines["x"].notna().any())
    texts["date"] = each(sheet.texts("date") + " " + sheet.texts("month"), _date, object)
    lines = lines.join(pd.DataFrame(texts, dtype=object))
    lines["year"], lines["land_ha"] = each(sheet.texts("year"), year_of, float), _land_ha(sheet)
    lines["land_from_above"] = (cells.anchor[land] // cells.width != land // cells.width).any(axis=1)
    lines = _name_the_nameless(lines)
    if lines["year"].notna().any():
        lines["year"] = lines["year"].groupby((lines["farm"] != lines["farm"].shift()).cumsum()).ffill()
    return lines.fillna({"year": sheet.titles.years[0]}) if len(sheet.titles.years) == 1 else lines


def _date(text: str) -> str | None:
    """The same for 2023-01-05 and 2023/1/5."""
    return "-".join(re.findall(r"[1-9]\d*|[一二三四五六七八九十]+", text)) or None


def _land_ha(sheet: RegisterSheet) -> np.ndarray:
    """A line's own unit goes before its column's. A plain 单位 may be about other land, so it can only lessen that."""
    areas = []
    for column in sheet.columns("land"):
        size: Any = unit.size if (unit := sheet.unit(column)) else np.nan
        in_header = size if fitting(column.units, "area") else np.nan
        beside = sheet.columns("unit", "land_unit")
        for one in sorted(beside, key=lambda one: (one.role != "unit", -abs(one.at - column.at - 0.5))):
            own = each(sheet.texts(one), _hectares_in, float)
            size = np.where(np.isnan(own), size, np.fmin(own, in_header) if one.role == "unit" else own)
        areas.append((column.header, sheet.amounts(column, size)))
    return land_of_lines(areas, len(sheet.body))


def _hectares_in(text: str) -> float:
    return next((unit.size for unit in fitting(meaning_of(text).units, "area")), np.nan)


def _places(sheet: RegisterSheet, *, has_points: bool) -> dict[str, np.ndarray]:
    """The place columns as ``place_RANK_N`` for regions, ``place_code_0`` and ``place_town_N``."""
    places: dict[str, np.ndarray] = {}
    finest_code = sorted(sheet.columns("code"), key=lambda column: column.rank)[:1]
    for column in (*sheet.columns("region", "town"), *finest_code):
        stem = f"place_{9 - column.rank}" if column.role == "region" else f"place_{column.role}"
        places[f"{stem}_{sum(key.startswith(stem) for key in places)}"] = sheet.texts(column)
    # A workbook may have a sheet for each township or county.
    if name := sheet.place:
        alone = not (is_township_name(name) or has_points or sheet.columns("region", "code"))
        is_finest = sheet.head.of_townships and is_township_name(name) and "place_9_0" not in places
        key = "place_9_0" if is_finest else "place_8_0" if alone else "place_town_sheet"
        places[key] = np.full(len(sheet.body), name, object)
    return places


def _place_numbers(texts: pd.Series) -> pd.Series:
    """One number for 清徐 and 清徐县, and NaN for a blank."""
    which, distinct = pd.factorize(texts)
    stems = pd.factorize(np.array([_SUFFIX.sub("", text) or None for text in distinct], object))[0]
    return pd.Series(np.where(stems < 0, np.nan, stems)[which], texts.index)


def _name_the_nameless(lines: pd.DataFrame) -> pd.DataFrame:
    """A line with no name goes on with the farm above it, unless it has another place, point or land.

    It is ``joined`` if it repeats the place, as an unnamed neighbour would too.
    """
    nameless = lines["farm"] == ""
    if not nameless.any():
        return lines.assign(joined=False, farms_namesakes=False)
    keys, run = sorted(key for key in lines if key.startswith("place_")), (~nameless).cumsum()
    stated = lines[["x", "y", "land_ha"]].assign(**{key: _place_numbers(lines[key]) for key in keys})
    before = stated.groupby(run).ffill().groupby(run).shift()
    differs = stated.notna() & (stated != before)
    placed = stated[["x", *keys]].notna().any(axis=1)
    other = differs["x"] | differs["y"] | (differs & before.notna())[["land_ha", *keys]].any(axis=1) | (run == 0)
    goes_on = nameless & ~(placed & other) & (lines.index > 0)
    farm = (~goes_on).cumsum()
    places = {key: lines[key].mask(lines[key] == "").groupby(farm).ffill().fillna("") for key in keys}
    names = lines["farm"].mask(nameless, "#" + lines["cell"]).groupby(farm).transform("first")
    joined = goes_on & placed
    return lines.assign(farm=names, joined=joined, farms_namesakes=joined & differs["land_ha"], **places)


def join_lines(lines: pd.DataFrame) -> pd.DataFrame:
    """The lines with their farm's ``number``, ``code``, ``region`` and ``parent``.

    Lines of one name are one farm unless their years, places or points differ. ``namesake`` numbers those that differ
    at most in their towns and points, and ``farms_namesakes`` marks those that may be wrongly joined or kept apart.
    """
    keys = sorted(key for key in lines if key.startswith("place_"))
    name = pd.factorize(each(lines["farm"], lambda it: "".join(unicodedata.normalize("NFKC", it).split()), object))[0]
    lines = lines.fillna(dict.fromkeys(keys, "")).assign(number=name, namesake=name)
    if (shared := np.bincount(name)[name] > 1).any():
        for key, column in _namesakes(lines[shared], keys, first_number=len(lines)).items():
            lines.loc[shared, str(key)] = column
    levels = [lines[key].to_numpy(object) for key in keys if key.removeprefix("place_")[0].isdigit()]
    region, parent = name_and_parent(levels, len(lines))
    places = pd.DataFrame({"code": lines.get("place_code_0", ""), "region": region, "parent": parent}, dtype=object)
    return lines.assign(number=pd.factorize(lines["number"])[0], **places)


def _namesakes(lines: pd.DataFrame, keys: list[str], first_number: int) -> pd.DataFrame:
    """Tell apart lines that share their names. What a line leaves blank, it takes from the nearest that it may be."""
    lines = lines.copy()
    point = lines.groupby(["x", "y"]).ngroup().where(lines["x"].notna())
    follows = (lines["number"].diff() == 0) & (lines.index.to_series().diff() == 1)
    group = namesake = lines["number"]
    unsure = borrows = pd.Series(False, lines.index)
    has_place = lines[[key for key in keys if "town" not in key]].ne("").any(axis=1)
    # Coordinates that cannot be read are those of another site.
    places = {key: _place_numbers(lines[key]) for key in keys}
    for key, value in {"year": lines["year"].copy(), **places, "x": point.mask(lines["bad_point"], -1)}.items():
        if value.isna().any() and value.notna().any():
            own_site = point.notna() & (point.groupby(group).transform("nunique") > 1) & (key != "year")
            source = _nearest(value, group).mask(own_site, _nearest(value, _split(group, point)))
            takes = value.isna() & source.notna()
            unsure = unsure | (takes & ~follows & ~own_site & (value.groupby(group).transform("nunique") > 1))
            borrows = borrows | (takes & ~follows & (key not in ("year", "x")))
            for column in ("x", "y") if key == "x" else (key,):
                lines.loc[takes, column] = lines.loc[source[takes].astype(int), column].to_numpy()
            value = value.mask(takes, value.reindex(source).to_numpy())
            unsure = unsure | unsure.groupby(group).transform("any")
        group = _split(group, value)
        namesake = namesake if key == "x" or "town" in key else group
    # One point is one farm, whatever its town is called.
    number = _split(_split(_split(namesake, lines["x"]), lines["y"]), group.where(lines["x"].isna()))
    land_ha = lines["land_ha"].groupby(number).transform("max")
    unsure |= borrows.groupby(number).transform("any") & (lines["land_ha"].groupby(number).transform("nunique") > 1)
    # Sites in one county may spread on the same land, if one states none or two state the same.
    sites = number.groupby(namesake).transform("nunique")
    near = (has_place | lines["x"].isna()).groupby(namesake).transform("any")
    unsure |= near & (sites > 1) & land_ha.notna() & (land_ha.groupby(namesake).transform("nunique") < sites)
    numbers = {"number": number + first_number, "namesake": namesake + first_number}
    return lines[["year", "x", "y", *keys]].assign(farms_namesakes=lines["farms_namesakes"] | unsure, **numbers)


def _split(group: pd.Series, value: pd.Series) -> pd.Series:
    return group.groupby([group, value], sort=False, dropna=False).ngroup()


def _nearest(value: pd.Series, group: pd.Series) -> pd.Series:
    """The last line of each one's group so far that has a value, or else the next."""
    lines = value.index.to_series().where(value.notna()).groupby(group)
    return lines.ffill().fillna(lines.bfill())
