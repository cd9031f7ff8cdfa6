"""Which lines of a register are one farm, and where it lies."""

import re
import unicodedata

import numpy as np
import pandas as pd

from geomanure.declared.findings import Finding
from geomanure.inventory.register.columns import RegisterColumn
from geomanure.inventory.register.land import land_of_lines
from geomanure.inventory.register.points import read_points
from geomanure.inventory.register.sheet import RegisterSheet
from geomanure.inventory.words.units import fitting
from geomanure.inventory.words.vocabulary import Unit, meaning_of, year_of

_SUFFIX = re.compile(r"(?<=..)[省市县区镇乡村]$")
_PLACE_NAME = re.compile(r"(?!全|.*(?:[小场园片]|养殖|禁养|限养)区)\w{1,10}(?:[市县区旗镇乡]|街道)")
PRIVATE = ("owner", "address")


def farm_lines(sheet: RegisterSheet, points: np.ndarray | None) -> pd.DataFrame:
    """Each line's farm, year, point and land, and its places in columns that sort from the widest to the finest."""
    cells = sheet.cells
    named = sheet.body[:, sheet.named]
    if points is None:
        x, y, bad_point = read_points(sheet)
    else:
        (x, y), bad_point = points[named // cells.width - sheet.head.first_line].T, np.zeros(len(named), bool)
    which, years = pd.factorize(sheet.first_texts("year"))
    year = np.array([year_of(text) or np.nan for text in years], float)[which]
    letter = cells.name(named[0]).rstrip("0123456789") if len(named) else ""
    tab = f"[{cells.sheet.name}] " * bool(cells.sheet.name)
    cell = [f"{tab}{letter}{line}" for line in (named // cells.width + 1).tolist()]
    names = sheet.first_texts("farm") if sheet.columns("farm") else [f"#{one}" for one in cell]
    lines = pd.DataFrame(
        {"farm": names, "cell": cell, **_places(sheet, has_points=not np.isnan(x).all())},
        dtype=object,
    )
    lines = lines.assign(year=year, x=x, y=y, land_ha=_land_ha(sheet), bad_point=bad_point)
    land = sheet.body[:, [column.at for column in sheet.columns("land")]]
    lines["land_from_above"] = (cells.anchor[land] // cells.width != land // cells.width).any(axis=1)
    private = {name: pd.Series(sheet.private.get(name, ""), lines.index, object) for name in PRIVATE}
    lines = _name_the_nameless(lines.assign(date=_dates(sheet), **private))
    if lines["year"].notna().any():
        lines["year"] = lines["year"].groupby((lines["farm"] != lines["farm"].shift()).cumsum()).ffill()
    return lines.fillna({"year": sheet.titles.years[0]}) if len(sheet.titles.years) == 1 else lines


def _dates(sheet: RegisterSheet) -> pd.Series:
    """Each line's date and month, the same for 2023-01-05 and 2023/1/5. None if it has neither."""
    which, texts = pd.factorize(sheet.first_texts("date") + " " + sheet.first_texts("month"))
    dates = ["-".join(re.findall(r"[1-9]\d*|[一二三四五六七八九十]+", text)) or None for text in texts]
    return pd.Series(np.array(dates, object)[which], dtype=object)


def _places(sheet: RegisterSheet, *, has_points: bool) -> dict[str, np.ndarray]:
    """The place columns as ``place_RANK_N`` for regions, ``place_code_0`` and ``place_town_N``."""
    places: dict[str, np.ndarray] = {}
    finest_code = sorted(sheet.columns("code"), key=lambda column: column.rank)[:1]
    for column in (*sheet.columns("region", "town"), *finest_code):
        stem = f"place_{9 - column.rank}" if column.role == "region" else f"place_{column.role}"
        places[f"{stem}_{sum(key.startswith(stem) for key in places)}"] = sheet.texts(column)
    # A workbook may have a sheet for each township or county.
    if _PLACE_NAME.fullmatch(name := sheet.cells.sheet.name.strip()):
        alone = name[-1] in "市县区旗" and not (has_points or sheet.columns("region", "code"))
        places["place_8_0" if alone else "place_town_sheet"] = np.full(len(sheet.body), name, object)
    return places


def _place_keys(lines: pd.DataFrame) -> list[str]:
    return sorted(key for key in lines.columns if key.startswith("place_"))


def _place_numbers(texts: pd.Series) -> pd.Series:
    """One number for 清徐 and 清徐县, and NaN for a blank."""
    which, distinct = pd.factorize(texts)
    stems = pd.factorize(np.array([_SUFFIX.sub("", text) or None for text in distinct], object))[0]
    return pd.Series(np.where(stems < 0, np.nan, stems)[which], texts.index)


def stated_land_unit(sheet: RegisterSheet, column: RegisterColumn) -> Unit | None:
    """By the header, the title or a note."""
    around = [unit for units in (*sheet.titles.units, *(one.units for one in sheet.statements)) for unit in units]
    return next(iter(fitting([*column.units, *around], "area")), None)


def _land_ha(sheet: RegisterSheet) -> np.ndarray:
    columns = []
    for column in sheet.columns("land"):
        figures, size = sheet.numbers(column), _land_sizes(sheet, column)
        if (np.isnan(size) & ~np.isnan(figures)).any():
            sheet.findings.append(
                Finding("register_land_unit", {"header": column.header, "kind": "area"}, sheet.cells.place())
            )
        columns.append((column.header, figures * size))
    return land_of_lines(columns, len(sheet.body))


def _land_sizes(sheet: RegisterSheet, column: RegisterColumn) -> np.ndarray:
    """The hectares in each line's unit. A plain 单位 may be about other land, so it can only lessen the header's."""
    unit = stated_land_unit(sheet, column) or sheet.answers.unit("area")
    size = np.full(len(sheet.body), unit.size if unit else np.nan)
    # The one that counts most comes last.
    beside = sorted(
        sheet.columns("unit", "land_unit"), key=lambda one: (one.role != "unit", -abs(one.at - column.at - 0.5))
    )
    in_header = size if fitting(list(column.units), "area") else np.nan
    for one in beside:
        which, texts = pd.factorize(sheet.texts(one))
        own = np.array([next((u.size for u in fitting(meaning_of(text).units, "area")), np.nan) for text in texts])[
            which
        ]
        size = np.where(np.isnan(own), size, np.fmin(own, in_header) if one.role == "unit" else own)
    in_cell = sheet.sizes_in_cells(column)
    return np.where(np.isnan(in_cell), size, in_cell)


def _name_the_nameless(lines: pd.DataFrame) -> pd.DataFrame:
    """A line with no name goes on with the farm above it, unless it has another place, point or land.

    It is ``joined`` if it repeats the place, as an unnamed neighbour would too.
    """
    nameless = lines["farm"] == ""
    if not nameless.any():
        return lines.assign(joined=False, farms_namesakes=False)
    keys, run = _place_keys(lines), (~nameless).cumsum()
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
    keys = _place_keys(lines)
    lines = lines.fillna(dict.fromkeys(keys, ""))
    names = ["".join(unicodedata.normalize("NFKC", name).split()) for name in lines["farm"].tolist()]
    name = pd.factorize(np.array(names, object))[0]
    lines = lines.assign(number=name, namesake=name)
    shared = np.bincount(name)[name] > 1
    if shared.any():
        for key, column in _namesakes(lines[shared], keys, first_number=len(lines)).items():
            lines.loc[shared, str(key)] = column
    region, parent = np.full((2, len(lines)), "", object)
    for texts in (lines[key].to_numpy(object) for key in keys if key.removeprefix("place_")[0].isdigit()):
        moved = (texts != "") & (region != "")
        parent[moved] = np.where(parent[moved] == "", region[moved], parent[moved] + "/" + region[moved])
        region = np.where(texts != "", texts, region)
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
    for key in ("year", *keys, "x"):
        # Coordinates that cannot be read are those of another site.
        value = (
            lines[key]
            if key == "year"
            else point.mask(lines["bad_point"], -1)
            if key == "x"
            else _place_numbers(lines[key])
        )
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
