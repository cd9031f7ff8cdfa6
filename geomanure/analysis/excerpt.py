"""One place's part of a result, for ``export --within``. No figure or verdict of a region changes."""

from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geomanure.analysis.assembly import context_of
from geomanure.analysis.comparison import change_count
from geomanure.analysis.farms import farm_tallies
from geomanure.analysis.hotspots import spot_findings
from geomanure.analysis.query import place_named
from geomanure.analysis.transport import outcome_findings
from geomanure.declared.columns import LEVELS
from geomanure.declared.findings import Finding, refusal
from geomanure.layers import Layers, has_any_herd
from geomanure.model.tables import ledger_of, totals_table
from geomanure.regions.china import china, china_units
from geomanure.spatial import distances

# Sums and counts over the whole result, which are made again for the place.
_RECOUNTED = (
    *("compare_counts", "farms_balance", "farms_keep_out", "farms_keep_out_unchecked"),
    *("hotspots_counts", "hotspots_hot", "hotspots_cold", "hotspots_cold_exceeds", "hotspots_left_out"),
    *("transport_placed", "transport_unplaced", "transport_still_unknown", "transport_haulage", "transport_after"),
)
# How far around the place its neighbours are kept, as a share of its longer side.
_MARGIN = 0.5
NEIGHBOUR_COLUMNS = ("code", "name", "name_en", "geometry")


def excerpt(layers: Layers, within: str) -> Layers:
    """The regions of a place, their totals and their neighbours. Raises InputError if the result has none there."""
    place = place_named(layers, within)
    codes = _codes_in(layers, place)
    polygons = {level: _of(frame, codes) for level, frame in layers.polygons.items()}
    if place["level"] in polygons:
        # 北京 is a prefecture and a province under one code.
        polygons = dict(list(polygons.items())[: list(polygons).index(place["level"]) + 1])
    loads = polygons.pop(layers.run["level"])
    if loads.empty or not has_any_herd(_of(layers.by_year, codes)).any():
        top = next(frame for frame in reversed(layers.polygons.values()) if len(frame) > 1 or frame is layers.loads)
        raise refusal("within_not_held", name=within, names=top["name"][has_any_herd(top)].tolist())
    higher = {level: frame for level, frame in polygons.items() if len(frame)}
    keys = pd.concat([frame[["level", "code"]] for frame in (loads, *higher.values())]).drop_duplicates()
    part = replace(
        layers,
        loads=loads,
        higher=higher,
        by_year=layers.by_year.merge(keys),
        by_species=layers.by_species.merge(keys),
        context=context_of(loads),
        inventory=_of(layers.inventory, codes),
        run=layers.run | {"place": {"en": place["name_en"] or place["name"], "zh": place["name"]}},
        extra={name: _extra_of(layers, name, codes, loads) for name in layers.extra},
        neighbours=_around(layers, codes, loads),
    )
    drawn_with = layers.run["options"] if "n_exceed_prob" in layers.by_year else None
    totals = totals_table(ledger_of(part, part.history(), by_species=bool(drawn_with)), drawn_with)
    kept = (_narrowed(finding, codes) for finding in layers.findings if finding.code not in _RECOUNTED)
    return replace(part, totals=totals, findings=[*filter(None, kept), *_recounted(part)])


def codes_under(layers: Layers, codes: set[str]) -> set[str]:
    """These regions and all below them, also those whose figures the result holds only in a sum."""
    tables = [layers.by_year, *([china_units()] if layers.run["built_in"] else [])]
    links = pd.concat([table[["code", "parent_code"]].drop_duplicates() for table in tables])
    for _ in LEVELS[1:]:
        codes = codes | set(links["code"][links["parent_code"].isin(codes)])
    return codes


def _codes_in(layers: Layers, place: pd.Series) -> set[str]:
    """By descent where the place is one of the result's own; a user's polygons count if they lie mostly in it."""
    if layers.run["built_in"] or (layers.by_year["code"] == place["code"]).any():
        return codes_under(layers, {place["code"]})
    return set(layers.loads["code"][distances.mostly_inside(layers.loads.geometry.to_numpy(), place["geometry"])])


def _of(table: pd.DataFrame, codes: set[str]) -> pd.DataFrame:
    return table[table["code"].isin(codes)].reset_index(drop=True)


def _extra_of(layers: Layers, name: str, codes: set[str], loads: gpd.GeoDataFrame) -> pd.DataFrame:
    """A haul is kept if either end is in the place, and a keep-out zone if it lies there or bars a farm there."""
    table = layers.extra[name]
    if name == "keep_out" and layers.has_farms:
        barring = _of(layers.extra["farms"], codes)["keep_out"].dropna().str.split("; ").explode()
        near = table.intersects(shapely.box(*loads.total_bounds)) | table["name"].isin(barring)
        return table[near].reset_index(drop=True)
    if {"from_code", "to_code"} <= {*table}:
        return table[table["from_code"].isin(codes) | table["to_code"].isin(codes)].reset_index(drop=True)
    return _of(table, codes) if "code" in table else table


def _around(layers: Layers, codes: set[str], loads: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """The polygons near the place. Built-in ones need not be in the result."""
    others = china(layers.run["level"]) if layers.run["built_in"] else layers.loads
    west, south, east, north = loads.total_bounds
    margin = _MARGIN * max(east - west, north - south)
    window = shapely.box(west - margin, south - margin, east + margin, north + margin)
    near = others.intersects(window) & ~others["code"].isin(codes)
    return others.loc[near, list(NEIGHBOUR_COLUMNS)].reset_index(drop=True)


def _narrowed(finding: Finding, codes: set[str]) -> Finding | None:
    """A finding without the regions that lie elsewhere; None if it bears on those alone."""
    inside = np.array([code in codes for code in finding.regions], bool)
    if inside.all():
        return finding
    if not inside.any():
        return None
    params = finding.params
    if len(params.get("names", ())) == len(inside):
        params = params | {"names": np.array(params["names"], object)[inside].tolist()}
    if params.get("count") == len(inside):
        params = params | {"count": int(inside.sum())}
    return replace(finding, params=params, regions=tuple(np.array(finding.regions, object)[inside]))


def _recounted(part: Layers) -> list[Finding]:
    loads, analysis = part.loads, part.run.get("analysis", {})
    findings = farm_tallies(part.extra["farms"], "keep_out" in part.extra) if part.has_farms else []
    if "changed" in loads and "change" in part.extra:
        findings.append(change_count(part.extra["change"]))
    if analysis.get("command") == "hotspots":
        untested = int(loads["hotspot"].isna().sum())
        findings += spot_findings(loads[loads["hotspot"].notna()])
        findings += [Finding("hotspots_left_out", {"count": untested})] if untested else []
    if analysis.get("command") == "transport" and "flows" in part.extra:
        sent = part.extra["flows"][part.extra["flows"]["from_code"].isin(loads["code"])]
        findings += outcome_findings(loads, sent, analysis["nutrient"])
    return [*findings, *([Finding("within_of_analysis")] if analysis else [])]
