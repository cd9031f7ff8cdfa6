"""How each region keeps its animals: the zone whose coefficients it takes, and its share of large farms."""

import re
from collections.abc import Mapping
from functools import reduce

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geomanure.declared.findings import Finding, raise_errors
from geomanure.declared.items import SPECIES, family
from geomanure.declared.messages.terms import names_of
from geomanure.model.emission_factors import EmissionFactors
from geomanure.model.inputs import Columns, Keeping, Roster, filled
from geomanure.model.method import Method
from geomanure.regions.china import china
from geomanure.survey.by_year import has_figure
from geomanure.survey.joining import Joined
from geomanure.survey.method_files import FOR_EUROPE, method_names

_NEAR_DEGREES = 0.03
# The area of use of ETRS89 (EPSG:4258).
_EUROPE = (-16.1, 33.26, 38.01, 84.73)


def zones_of(
    roster: Roster, stated: np.ndarray, has_herd: np.ndarray, method: Method, zone: str | None
) -> tuple[np.ndarray, list[Finding]]:
    """The zone that the inventory states, else ``zone``, else the one that zones.csv gives the region or its province.

    It is "" where there is none. Only a method with general coefficients allows that for a herd.
    """
    if not method.zones:
        unused = [Finding("zone_unused", {"method": method.name})] if zone or (stated != "").any() else []
        return np.full(len(roster), "", object), unused
    rows = method.tables.get("zones", [])
    listed = {row["code"]: row["zone"] for row in rows}

    def listed_for(code: str, parent: str, level: str) -> str:
        province = re.sub(r"^(\d\d)\d{4}$", r"\g<1>0000", code if level != "township" else parent)
        return listed.get(code) or listed.get(parent) or listed.get(province, "")

    count = len(roster.years)
    by_code = np.repeat(
        np.array(
            list(map(listed_for, roster.code[::count], roster.parent_code[::count], roster.level[::count])), object
        ),
        count,
    )
    which, texts = pd.factorize(np.where(stated != "", stated, zone or by_code))
    named = [zone_named(method, text) for text in texts]
    faults = [
        Finding("bad_choice", {"option": "--zone", "value": text, "known": method.zones})
        for text, name in zip(texts, named, strict=True)
        if text and not name
    ]
    if "" not in method.rates and ((texts == "")[which] & has_herd).any():
        faults.append(Finding("zone_needed", {"method": method.name, "known": method.zones}))
    return np.array(named, object)[which], faults


def method_for_europe(polygons: gpd.GeoDataFrame | None, method: Method) -> list[Finding]:
    """A note that names the method for Europe, where the user's polygons lie there and another was taken."""
    name = method.settings["name"]
    if polygons is None or name == FOR_EUROPE or name not in method_names():
        return []
    middle = np.median(polygons.geometry.bounds.to_numpy().reshape(-1, 2), axis=0)
    return [Finding("method_for_europe", {"method": name})] * shapely.contains_xy(shapely.box(*_EUROPE), *middle).item()


def zone_named(method: Method, text: str) -> str:
    """The method's zone that goes by this name in either language; "" if it has none."""
    known = {word: name for name in method.zones for word in names_of("zone").get(name, ())}
    known |= {name.casefold(): name for name in method.zones}
    known |= {row["zone_zh"]: row["zone"] for row in method.tables.get("zones", []) if "zone_zh" in row}
    return known.get(text.strip().casefold(), "")


def keeping_of(roster: Roster, figures: pd.DataFrame, large: Columns, joined: Joined) -> Keeping:
    """What emissions depend on. Raises InputError where a table's shares come to more than all the manure."""
    assert joined.factors is not None
    found = {"large": large} | {of: species_shares(roster, figures, {}, of)[0] for of in ("pasture", "liquid")}
    shares = {f"{species}_{of}_share": share for of, own in found.items() for species, share in own.items()}
    keeping = Keeping(_emission_zones(roster, joined.factors, joined.places.polygons), shares)
    for species in found["pasture"]:
        over = keeping.share(species, "pasture") + keeping.share(species, "liquid") > 1 + 1e-6
        raise_errors(roster.about("own_routes_sum", over, species=species))
    return keeping


def _emission_zones(roster: Roster, factors: EmissionFactors, polygons: gpd.GeoDataFrame | None) -> np.ndarray:
    """That of a region's code, or of its province. A user's own polygon lies in the province that holds its middle."""
    listed, count = {row["code"]: row["zone"] for row in factors.tables.get("zones", [])}, len(roster.years)
    code, parent = pd.Series(roster.code[::count]), pd.Series(roster.parent_code[::count])
    province = code.where(roster.level[::count] != "township", parent).str[:2] + "0000"
    if polygons is not None and (own := roster.level[::count] == "region").any():
        provinces = china("province")
        points = polygons.set_index("code").geometry.representative_point()[code[own]].to_numpy()
        inside, at = shapely.STRtree(points).query(provinces.geometry.to_numpy(), "contains")
        # Outlines of coasts and borders differ by some km.
        outside = np.setdiff1d(np.arange(len(points)), at)
        near, beside = provinces.sindex.nearest(points[outside], max_distance=_NEAR_DEGREES, return_all=False)
        at, first = np.unique(np.append(at, outside[near]), return_index=True)
        inside = np.append(inside, beside)[first]
        province[own] = pd.Series(provinces["code"].to_numpy()[inside], code.index[own][at], object)
        code = code.mask(own & code.isin(provinces["code"]))
    zones = (column.map(listed).astype(object) for column in (code, parent, province))
    return np.repeat(reduce(pd.Series.combine_first, zones).to_numpy(object, na_value=""), count)


def species_shares(
    roster: Roster, figures: pd.DataFrame, given: Mapping[str, float], of: str = "large"
) -> tuple[Columns, Columns]:
    """By species, the share on large farms or of another kind, and where it is fitted. Empty if nothing gives any.

    In order of precedence: the option's for the species or its total, the inventory's for the species, the inventory's
    for its total, and the option's for ``all``. ``figures`` are the inventory's, of all years.
    """
    is_share = has_figure(figures, [f"{species}_{of}_share" for species in SPECIES])
    stated = {
        str(item).removesuffix(f"_{of}_share"): _by_year(roster, known.astype({"code": str, "year": float}))
        for item, known in (figures[is_share].groupby("item", observed=True) if is_share.any() else ())
    }
    shares, fitted = {}, {}
    for species in SPECIES if stated or given else ():
        lineage = (species, family(species))
        share, marks = np.full(len(roster), np.nan), np.zeros(len(roster), bool)
        named = [given[name] for name in lineage if name in given]
        for own, own_marks in () if named else (stated[name] for name in lineage if name in stated):
            share, marks = filled(share, own), marks | (own_marks & np.isnan(share))
        shares[species] = filled(share, named[0] if named else given.get("all", np.nan))
        fitted[species] = marks
    return shares, fitted


def _by_year(roster: Roster, known: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """The year's own share, else one with no year, else the region's least-squares line, held within 0 and 1.

    Wang et al. 2018, section 1.2. A line through one year is level.
    """
    keys = pd.DataFrame({"code": roster.code, "year": roster.year.astype(float)}).astype({"code": str})
    own = keys.merge(known, how="left", on=["code", "year"])["value"]
    own = own.fillna(keys["code"].map(known[known["year"].isna()].set_index("code")["value"]).astype(float))
    dated = known.dropna(subset="year")
    means = dated.groupby("code")[["year", "value"]].mean()
    years = dated["year"] - dated["code"].map(means["year"]).astype(float)
    slope = ((years * dated["value"]).groupby(dated["code"]).sum() / (years**2).groupby(dated["code"]).sum()).fillna(0)
    line = means.assign(slope=slope).reindex(keys["code"]).set_axis(keys.index)
    fit = (line["value"] + line["slope"] * (keys["year"] - line["year"]).fillna(0)).clip(0, 1)
    return own.fillna(fit).to_numpy(float), (own.isna() & fit.notna()).to_numpy()
