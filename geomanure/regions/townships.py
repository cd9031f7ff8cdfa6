"""Townships. None is built in, so without polygons the tables' own rows say which there are, and in which county."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from geomanure.declared.findings import Finding, place_of
from geomanure.regions.china import china_units
from geomanure.regions.extent import Extent
from geomanure.regions.gazetteer import china_places, is_township_code
from geomanure.regions.match import VILLAGE_MARK, Matches
from geomanure.regions.names import bare_name
from geomanure.regions.spelling import fold
from geomanure.regions.township_rows import counties_among, if_a_county, read_township_rows
from geomanure.township_names import is_township_name, township_stem, village_stem, with_plain_street

_UNIT_COLUMNS = ["code", "name", "name_en", "level", "parent_code", "area_ha", "listed"]
# Drawn townships that cover less of their county than this are not all of it.
_LEAST_COVER = 0.9


def townships_in(rows: pd.DataFrame, within: str, alias: Mapping[str, str]) -> pd.DataFrame:
    """The units that some rows name: townships, and then their counties. ``rows`` are as ``match_rows`` takes them.

    凤城 is 凤城镇, unless there is a 凤城乡 too. A code is the official one, or the county's with the name.
    """
    found = read_township_rows(rows, within, alias)[1]
    found = found[(found["county"] != "") & (found["name"] != "")]
    found = found[found["has_figures"] | found["name"].map(is_township_name).astype(bool)]
    named: dict[tuple[str, str], list[str]] = {}
    for county, name, code in found[["county", "name", "code"]].itertuples(index=False):
        entry = named.setdefault((county, fold(name)), [with_plain_street(name), code])
        entry[1] = entry[1] or code
    shortened = {(county, township_stem(key)) for county, key in named if township_stem(key) != key}
    with_names = {code for name, code in named.values() if name != code}
    units = [
        (code or f"{county}-{name}", name, "", "township", county, np.nan, True)
        for (county, key), (name, code) in named.items()
        if (county, key) not in shortened and not (name == code and code in with_names)
        if not within or china_places().units[county].under(within)
    ]
    return _with_counties(pd.DataFrame(units, columns=_UNIT_COLUMNS).drop_duplicates("code"))


def _with_counties(townships: pd.DataFrame) -> pd.DataFrame:
    """The townships, and after them the counties of their ``parent_code``."""
    units = china_units()
    counties = units[(units["level"] == "county") & units["code"].isin(townships["parent_code"])]
    return pd.concat([townships[_UNIT_COLUMNS], counties], ignore_index=True) if len(counties) else townships


def match_townships(
    rows: pd.DataFrame, units: pd.DataFrame, within: str, alias: Mapping[str, str], *, skip_unmatched: bool
) -> Matches:
    """As ``match_rows``, for the units of ``townships_in``."""
    which, found = read_township_rows(rows, within, alias)
    held, by_name, by_stem = set(units["code"]), dict[tuple[str, str], str](), dict[tuple[str, str], list[str]]()
    for code, name, county in units.loc[units["level"] == "township", ["code", "name", "parent_code"]].to_numpy():
        by_name[county, fold(name)] = code
        by_stem.setdefault((county, township_stem(fold(name))), []).append(code)
    codes, findings = [], dict[object, Finding]()
    for row in found.itertuples(index=False):
        alike, fault = by_stem.get((row.county, fold(row.name)), []), row.fault
        code = row.code if row.code in held else by_name.get((row.county, fold(row.name)), alike[0] if alike else "")
        if row.county and not row.name:
            code, county = row.county, china_places().units[row.county]
            if code not in held and (not within or county.under(within)):
                fault = "county_without_townships", {"name": county.name}
        elif len(alike) > 1 and (row.county, fold(row.name)) not in by_name:
            names = units["name"][units["code"].isin(alike)].tolist()
            code, fault = "", ("name_ambiguous", {"name": row.written, "row": row.written, "candidates": names})
        if fault and row.has_figures:
            fault = ("name_skipped", {"name": row.written}) if skip_unmatched and row.name else fault
            file, sheet, cell = rows.iloc[row.row][["file", "sheet", "cell"]]
            key = (file, fault[0], None if fault[0] == "county_needed" else str(fault[1]))
            findings.setdefault(key, Finding(fault[0], fault[1], place_of(file, sheet, cell)))
        codes.append(code)
    found["region"] = codes
    parts = _parts(found)
    code, former = (pd.Series(one.to_numpy(object)[which], rows.index) for one in (found["region"], parts))
    written = {
        fold(text) for text in (*rows["name"].unique(), *(p.rpartition("/")[2] for p in rows["parent"].unique()))
    }
    unused = [Finding("alias_unused", {"name": old}) for old in alias if fold(old) not in written]
    matches = Matches(code, former, {}, [*findings.values(), *unused], *np.full((2, len(rows)), np.nan))
    own = found.iloc[which].set_axis(rows.index)
    return _set_aside(matches, own, ~own["county"].isin(held) & own["fault"].isna())


def _parts(found: pd.DataFrame) -> pd.Series:
    """What a row is called as a part of its ``region``, as ``Matches.former`` has it.

    A township that an answer adds to another in any table keeps its old name. Above a total of its villages, a
    township's name alone is a heading, and no second row of figures.
    """
    of_region = [found["table"], found["region"]]
    is_added = (found["origin"].groupby(of_region).transform("nunique") > 1) & (found["name"] != "")
    part = found["origin"].where(is_added.groupby([found["region"], found["origin"]]).transform("any"), "")
    has_total = (found["below"] == "total").groupby([*of_region, part]).transform("any")
    is_heading = has_total & (found["below"] == "") & ~found["has_figures"]
    part = part.mask(is_heading, "heading:" + found["written"])
    is_village = found["below"] == "village"
    if not is_village.any():
        return part
    # 东关村 is another table's 东关村委会, but not its own table's 东关社区.
    name = found["written"].combine(found["name"], _village_in)
    stem = name.map(village_stem)
    is_shared = name.where(is_village).groupby([found["region"], part, stem, found["table"]]).transform("nunique") > 1
    is_shared = is_shared.groupby([found["region"], part, stem]).transform("any")
    return part.mask(is_village, part + VILLAGE_MARK + stem.mask(is_shared, name))


def _village_in(written: str, township: str) -> str:
    return fold(bare_name(written).removeprefix(township if is_township_name(township) else ""))


def _set_aside(matches: Matches, own: pd.DataFrame, chosen: pd.Series) -> Matches:
    """Rows of other counties, and totals of no one county, are totals with nothing to be compared with."""
    # One table may have several 小计.
    codes = "total:" + own["row"].where(own["name"] != "", np.arange(len(own)))[chosen].astype(str)
    names = [name for name in own["name"][chosen & own["has_figures"]].unique() if name]
    return replace(
        matches,
        code=matches.code.mask(chosen, codes),
        totals=matches.totals | {code: [] for code in codes.unique()},
        findings=[*matches.findings, *([Finding("rows_outside", {"names": names})] if names else [])],
    )


def match_drawn_townships(
    rows: pd.DataFrame,
    units: pd.DataFrame,
    within: str,
    alias: Mapping[str, str],
    match: Callable[[pd.DataFrame], Matches],
) -> Matches:
    """What ``match`` finds among polygons, once villages stand for their townships and other counties are set aside."""
    which, found = read_township_rows(rows, within, alias, units["name"].tolist())
    own = found.iloc[which].set_axis(rows.index)
    counties = units["parent_code"].unique()
    aside = (own["below"] == "part") | ((own["county"] != "") & ~own["county"].isin(counties))
    below = (own["below"] != "") & (own["name"] != "")
    cells = {"name": own["name"], "code": own["code"], "parent": own["county"]}
    cells = {column: rows[column].mask(below, township) for column, township in cells.items()}
    # Polygons with no official codes do not know their county's name.
    cells["name"] = cells["name"].mask(
        (own["name"] == "") & own["county"].isin(counties[:1]) & (len(counties) == 1), "合计"
    )
    matches = match(rows.assign(**cells, has_figures=rows["has_figures"] & ~aside))
    parts = _parts(found.assign(region=matches.code.to_numpy()[found["row"]])).iloc[which].set_axis(rows.index)
    return _set_aside(replace(matches, former=matches.former.mask(parts != "", parts)), own, aside)


def counties_of(codes: pd.Series, within: str) -> pd.Series:
    """The county of each drawn township: by its code, or else ``within`` if that is one; otherwise ""."""
    china = china_places()
    found = (counties_among(tuple(china.by_code(one[:6])), within) if is_township_code(one) else () for one in codes)
    return pd.Series([places[0].code if places else if_a_county(within) for places in found], codes.index, object)


def township_extent(units: pd.DataFrame) -> Extent:
    """Townships under their counties. What drawn ones leave of a county is one more, which that waits for."""
    townships = units[units["level"] == "township"].assign(listed=True)
    units = _with_counties(townships)
    counties = units[units["level"] == "county"]
    drawn_ha = counties["code"].map(townships.groupby("parent_code")["area_ha"].sum(min_count=1))
    rest = counties.assign(level="township", parent_code=counties["code"], area_ha=counties["area_ha"] - drawn_ha)
    rest = rest.assign(code=rest["code"] + "-")[drawn_ha < _LEAST_COVER * counties["area_ha"]]
    units = pd.concat([units, rest], ignore_index=True)
    shown = units.index < len(units) - len(rest)
    return Extent(units.assign(in_extent=shown, shown=shown, mapped=shown & (units["level"] == "township")), "township")
