"""Each region's land as measured on rasters, and scaled to its parent's official area."""

from collections.abc import Callable
from typing import Any, NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geomanure.declared.findings import Finding, InputError, about, raise_errors, refusal
from geomanure.declared.option_groups import ReadOptions
from geomanure.declared.options import choice_faults
from geomanure.regions.china import china_polygons, china_units
from geomanure.shapes import area_ha
from geomanure.spatial.raster.zonal import ZonalSums
from geomanure.survey.by_year import for_years, years_of
from geomanure.survey.joining import one_per_figure, sum_mergers, with_regions
from geomanure.survey.places import Places
from geomanure.survey.sources import Tables, as_inventory, match

# No region has a larger share of cropland: even on a plain, villages, roads and water take more than the rest.
_SUSPECT_SHARE = 0.9

Measure = Callable[[np.ndarray], ZonalSums]
# Coasts and differing outlines leave a little uncovered. With more, the covered part would get the land of the rest.
_LEAST_COVERAGE = 0.99
_PLAUSIBLE_FACTOR = 2


class OfficialLand(NamedTuple):
    """The ``parents`` from small to large, with ``official_ha`` and ``doubt``, and the year of those figures."""

    parents: pd.DataFrame
    year: int | None
    findings: list[Finding]


def official_land(tables: Tables, places: Places, reading: ReadOptions, land: str, year: int | None) -> OfficialLand:
    """The table of ``--scale-to``, as polygons.

    Beside a user's own polygons, the rows may be of those or of China's units: the reading that matches more is taken.
    """
    in_china = Places(china_units(), None, places.within, [], [])
    candidates = [in_china] if places.built_in else [places, in_china]
    readings = [(candidate, *_read(tables, candidate, reading, f"{land}_ha")) for candidate in candidates]
    places, figures, findings = max(readings, key=lambda reading: len(reading[1]))
    raise_errors(findings)

    years = years_of(figures, [f"{land}_ha"])
    if not years:
        raise InputError([*findings, Finding("scale_no_land", {"land": land})])
    if None not in years:
        raise_errors(choice_faults("--year", [year], years))
    if year is None and len(years) > 1:
        raise refusal("scale_year_needed", years=list(filter(None, years)))
    year = year or years[0]
    official = for_years(sum_mergers(figures), [year]).dropna(subset="value").astype({"code": str}).set_index("code")
    parents = _polygons(official["value"], places)
    parents = parents.assign(
        area_ha=area_ha(parents["geometry"].to_numpy()), doubt=parents["code"].map(official["doubt"])
    )
    if (slipped := parents["official_ha"] > parents["area_ha"]).any():
        raise InputError([*findings, Finding("scale_unit", {"names": parents["name"][slipped].tolist()})])
    return OfficialLand(parents.sort_values("area_ha", kind="stable", ignore_index=True), year, findings)


def _read(tables: Tables, places: Places, reading: ReadOptions, item: str) -> tuple[pd.DataFrame, list[Finding]]:
    inventory = as_inventory(tables, reading, places)
    # The level that was asked for is that of the children, and says nothing about these rows.
    matches = match(inventory, places, reading, None)
    figures = with_regions(inventory, matches)
    figures, repeats = one_per_figure(figures[figures["item"] == item], inventory.rows, places)
    doubt = inventory.doubts[figures["row"]]
    return figures.assign(doubt=doubt), [*inventory.findings, *matches.findings, *repeats]


def _polygons(official_ha: pd.Series, places: Places) -> pd.DataFrame:
    if places.built_in:
        units = places.units[places.units["code"].isin(official_ha.index)].drop_duplicates("code")
        shapes = np.empty(len(units), object)
        for level, at in units.groupby("level").indices.items():
            shapes[at] = china_polygons(str(level), units["code"].iloc[at])
        return units[["code", "name"]].assign(geometry=shapes, official_ha=official_ha[units["code"]].to_numpy())
    assert places.polygons is not None
    own = pd.DataFrame(places.polygons[["code", "name"]]).assign(geometry=places.polygons.geometry.to_numpy())
    totals = official_ha.index[official_ha.index.str.startswith("total:")]
    if len(totals) == 1:
        whole = {"code": totals, "name": "Σ", "geometry": [shapely.union_all(own["geometry"].to_numpy())]}
        own = pd.concat([own, pd.DataFrame(whole)], ignore_index=True)
    return own.assign(official_ha=own["code"].map(official_ha)).dropna(subset="official_ha")


def measured_land(
    regions: gpd.GeoDataFrame, measure: Measure, classes: list[int] | None, official: OfficialLand | None
) -> tuple[pd.DataFrame, list[Finding]]:
    """The regions' ``code`` and ``name`` with their ``land_ha``, ``coverage`` and ``doubt``."""
    shapes = regions.geometry.to_numpy()
    table = pd.DataFrame(regions[["code", "name"]]).reset_index(drop=True).assign(area_ha=area_ha(shapes), doubt="")
    if official:
        table, findings = _scaled(table, shapes, official.parents, measure, classes)
        return table, [*official.findings, *findings]
    sums = measure(shapes)
    table = table.assign(land_ha=sums.total, coverage=sums.coverage)
    return table, [*sums.findings, *_measured_findings(table, classes), Finding("cropland_unscaled")]


def _scaled(
    table: pd.DataFrame,
    shapes: np.ndarray,
    parents: pd.DataFrame,
    measure: Measure,
    classes: list[int] | None,
) -> tuple[pd.DataFrame, list[Finding]]:
    """Parents are measured whole, so that some of the children never get the land of all."""
    outlines = parents["geometry"].to_numpy()
    table = table.assign(parent=_holders(shapes, outlines))
    if (table["parent"] < 0).all():
        raise InputError([Finding("scale_failed"), *about("scale_no_parent", table)])
    parents = parents.assign(parent=_holders(outlines, outlines, after_itself=True))
    used = set(table["parent"]) - {-1}
    parents = parents[parents.index.isin(used) | parents["parent"].isin(used)]
    sums, count = measure(np.concatenate([shapes, outlines[parents.index]])), len(table)
    table = table.assign(land_ha=sums.total[:count], coverage=sums.coverage[:count])
    land_ha, scaled = _scale_to_parents(
        table, parents.assign(land_ha=sums.total[count:], coverage=sums.coverage[count:])
    )
    findings = [*sums.findings, *_measured_findings(table, classes), *scaled]
    if land_ha.isna().all():
        raise InputError([*findings, Finding("scale_failed")])
    return table.assign(land_ha=land_ha, doubt=table["parent"].map(parents["doubt"]).fillna("")), findings


def _measured_findings(table: pd.DataFrame, classes: list[int] | None) -> list[Finding]:
    part = table[(table["coverage"] > 0) & (table["coverage"] < 1)].sort_values("coverage")
    part = part.assign(name=[f"{name} ({share:.1%})" for name, share in part[["name", "coverage"]].to_numpy()])
    findings = [
        *about("cropland_off_raster", table[table["coverage"] == 0]),
        *about("cropland_partial", part),
        *about("cropland_zero", table[table["land_ha"] == 0]),
    ]
    if covered_ha := float((table["area_ha"] * table["coverage"]).sum()):
        land_ha = float(table["land_ha"].sum())
        params: dict[str, Any] = {"land_ha": round(land_ha, 2), "share": round(land_ha / covered_ha, 4)}
        counted = Finding("cropland_classes", params | {"classes": classes}) if classes else None
        findings.append(counted or Finding("cropland_fraction", params))
        if params["share"] > _SUSPECT_SHARE:
            findings.append(Finding("cropland_everywhere", {"share": params["share"]}))
    return findings


def as_land_table(measured: pd.DataFrame, land: str, year: int | None) -> pd.DataFrame:
    """The measured land as a plain inventory."""
    coverage = measured["coverage"].round(6)
    columns = {f"{land}_ha": measured["land_ha"], "land_estimated": 1, "raster_coverage": coverage}
    partial = np.where((coverage < 1) & measured["land_ha"].notna(), ",raster_partial", "")
    doubt = (measured["doubt"] + partial).str.strip(",")
    dated, doubted = ({"year": year} if year else {}), ({"doubt": doubt} if (doubt != "").any() else {})
    return measured[["code", "name"]].assign(**dated, **columns, **doubted)


def _holders(shapes: np.ndarray, parents: np.ndarray, *, after_itself: bool = False) -> np.ndarray:
    """For each shape, the first parent that holds over half of it, or -1. The parents go from small to large.

    ``after_itself`` is for shapes that are the parents themselves.
    """
    shapely.prepare(parents)
    parent, shape = shapely.STRtree(shapely.point_on_surface(shapes)).query(parents, predicate="intersects")
    fits = shapely.area(parents[parent]) > 0.9 * shapely.area(shapes[shape])
    fits &= (parent > shape) | (not after_itself)
    parent, shape = parent[fits], shape[fits]
    holds = shapely.covers(parents[parent], shapes[shape])
    across = shapes[shape[~holds]]
    holds[~holds] = shapely.area(shapely.intersection(parents[parent[~holds]], across)) > shapely.area(across) / 2
    first = np.full(len(shapes), len(parents))
    np.minimum.at(first, shape[holds], parent[holds])
    return np.where(first < len(parents), first, -1)


def _scale_to_parents(regions: pd.DataFrame, parents: pd.DataFrame) -> tuple[pd.Series, list[Finding]]:
    """Each region's land times its parent's official area over the parent's measured one; NaN where that is unsafe.

    Both tables have ``code``, ``name``, ``area_ha``, ``land_ha``, ``coverage`` and ``parent``, a label of ``parents``
    or -1. Parents have ``official_ha`` too. What lies in a smaller parent is taken out of the larger one.
    """
    amounts = parents[["official_ha", "land_ha", "area_ha"]].fillna(0)
    amounts["covered_ha"] = parents["coverage"] * parents["area_ha"]
    rest = amounts - amounts.groupby(parents["parent"]).sum().reindex(parents.index, fill_value=0)
    used = parents.index.isin(regions["parent"])
    partial = used & (rest["covered_ha"] < _LEAST_COVERAGE * rest["area_ha"])
    used_up = used & ~partial & (rest["official_ha"] <= 0) & (parents["official_ha"] > 0)
    bare = used & ~partial & ~used_up & (rest["land_ha"] <= 1e-9 * rest["area_ha"])
    factor = (rest["official_ha"].clip(lower=0) / rest["land_ha"]).where(used & ~partial & ~used_up & ~bare)
    land_ha = regions["land_ha"] * regions["parent"].map(factor)
    too_large = land_ha > regions["area_ha"] * 1.001

    findings = about("scale_no_parent", regions[regions["parent"] < 0])
    for code, which in (("scale_partial", partial), ("scale_used_up", used_up), ("scale_nothing", bare)):
        children = regions[regions["parent"].isin(parents.index[which])]
        findings += about(code, children, parents=parents["name"][which].tolist())
    far = (factor > _PLAUSIBLE_FACTOR) | (factor < 1 / _PLAUSIBLE_FACTOR)
    factors = [f"{name} (×{times:.3g})" for name, times in zip(parents["name"][far], factor[far], strict=True)]
    findings += about("scale_far", regions[regions["parent"].isin(parents.index[far])], factors=factors)
    findings += about("scale_over_area", regions[too_large])
    if factor.notna().any():
        findings.append(Finding("scale_done", {"low": float(factor.min()), "high": float(factor.max())}))
        given_ha = regions["area_ha"].groupby(regions["parent"]).sum().reindex(parents.index)
        if (some := factor.notna() & (given_ha < _LEAST_COVERAGE * rest["area_ha"])).any():
            findings.append(Finding("scale_some_children", {"parents": parents["name"][some].tolist()}))
    return land_ha.mask(too_large), findings
