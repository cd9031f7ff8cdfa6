"""One place's part of a result, for ``export --within``. No figure or verdict of a region changes."""

from dataclasses import replace
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geomanure.analysis.comparison import change_count, farm_change_count
from geomanure.analysis.farms import only_farms
from geomanure.analysis.hotspots import spot_findings
from geomanure.analysis.on_polygons import context_of
from geomanure.analysis.query import codes_under, place_named
from geomanure.analysis.transport import outcome_findings
from geomanure.declared.findings import Finding, refusal
from geomanure.declared.messages import say
from geomanure.layers import Layers, has_any_herd
from geomanure.model.tables import ledger_of, totals_table
from geomanure.regions.china import china, china_polygons, china_units
from geomanure.spatial import distances

# Sums and counts over the whole result, which are made again for the place.
_RECOUNTED = (
    *("compare_counts", "compare_farms"),
    *("hotspots_counts", "hotspots_hot", "hotspots_cold", "hotspots_cold_exceeds", "hotspots_left_out"),
    *("transport_placed", "transport_unplaced", "transport_still_unknown", "transport_haulage", "transport_after"),
)
# How far around the place its neighbours are kept, as a share of its longer side.
_MARGIN = 0.5
NEIGHBOUR_COLUMNS = ("code", "name", "name_en", "geometry")


def excerpt(layers: Layers, within: str) -> Layers:
    """The regions of a place, their totals and their neighbours. Raises InputError if the result has none there."""
    place = place_named(layers, within)
    if place["code"] in counties_with_farms(layers, place["code"]).index:
        return _county_of_farms(layers, place)
    codes = _codes_in(layers, place)
    if layers.has_farms:
        layers = only_farms(layers, layers.extra["farms"]["code"].isin(codes).to_numpy())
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
        run=run_of_place(layers, _names(place)),
        extra={name: _extra_of(layers, name, codes, loads) for name in layers.extra},
        neighbours=_around(layers, codes, loads) if layers.has_outlines() else None,
    )
    drawn_with = layers.run["options"] if "n_exceed_prob" in layers.by_year else None
    totals = totals_table(ledger_of(part, part.history(), by_species=bool(drawn_with)), drawn_with)
    kept = (_narrowed(finding, codes) for finding in layers.findings if finding.code not in _RECOUNTED)
    return replace(part, totals=totals, findings=[*filter(None, kept), *_recounted(part)])


def run_of_place(layers: Layers, names: dict[str, str]) -> dict[str, Any]:
    """The run under a place's name in each language. Its own title is that of the whole, and goes."""
    return layers.run | {"place": names, "options": layers.run["options"] | {"title": None}}


def _names(place: pd.Series) -> dict[str, str]:
    return {"en": place["name_en"] or place["name"], "zh": place["name"]}


def counties_with_farms(layers: Layers, only: str | None = None) -> pd.DataFrame:
    """By code, the built-in counties that hold a farm's point, where the result has only their prefectures."""
    units = china_units()
    counties = units[(units["level"] == "county") & ~units["code"].isin(layers.by_year["code"])]
    counties = counties if only is None else counties[counties["code"] == only]
    if not (layers.has_farms and layers.run["built_in"]):
        return counties[:0].set_index("code")
    farms = layers.extra["farms"]
    counties = counties[counties["parent_code"].isin(farms["code"])]
    held, _ = farms.sindex.query(china_polygons("county", counties["code"]), predicate="intersects")
    return counties.iloc[np.unique(held)].set_index("code")


def _county_of_farms(layers: Layers, county: pd.Series) -> Layers:
    """A county's farms, with the figures of its prefecture under that one's name."""
    part = excerpt(layers, county["parent_code"])
    farms = part.extra["farms"]
    part = only_farms(part, farms.intersects(county["geometry"]).to_numpy())
    names = {
        lang: say("place_with_farms_of", lang, region=part.run["place"][lang], place=name)
        for lang, name in _names(county).items()
    }
    findings = [one for one in part.findings if one.code not in ("compare_farms", "compare_farms_only_a")]
    findings += farm_change_count(part.extra["farms"])
    if unplaced := int(farms.geometry.isna().sum()):
        findings.append(Finding("farms_may_lie_within", {"count": unplaced}))
    return replace(part, run=run_of_place(part, names), findings=findings)


def _codes_in(layers: Layers, place: pd.Series) -> set[str]:
    """By descent where the place is one of the result's own; a user's polygons count if they lie mostly in it."""
    if layers.run["built_in"] or layers.run["level"] == "township" or (layers.by_year["code"] == place["code"]).any():
        return codes_under(layers, {place["code"]})
    return set(layers.loads["code"][distances.mostly_inside(layers.loads.geometry.to_numpy(), place["geometry"])])


def _of(table: pd.DataFrame, codes: set[str]) -> pd.DataFrame:
    return table[table["code"].isin(codes)].reset_index(drop=True)


def _extra_of(layers: Layers, name: str, codes: set[str], loads: gpd.GeoDataFrame) -> pd.DataFrame:
    """A haul is kept if either end is in the place, and a keep-out zone if it lies there or bars a farm there."""
    table = layers.extra[name]
    if name == "keep_out" and layers.has_farms:
        barring = _of(layers.extra["farms"], codes)["keep_out"].dropna().str.split("; ").explode()
        near = table["name"].isin(barring)
        if layers.has_outlines() or len(loads := _of(layers.higher["county"], codes)):
            near |= table.intersects(shapely.box(*loads.total_bounds))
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
    """The sums and counts of an analysis, over the regions of an excerpt."""
    loads, analysis, findings = part.loads, part.run.get("analysis", {}), []
    if "changed" in loads and "change" in part.extra:
        findings.append(change_count(part.extra["change"]))
        findings += farm_change_count(part.extra["farms"]) if part.has_farms else []
    if analysis.get("command") == "hotspots":
        untested = int(loads["hotspot"].isna().sum())
        findings += spot_findings(loads[loads["hotspot"].notna()])
        findings += [Finding("hotspots_left_out", {"count": untested})] if untested else []
    if analysis.get("command") == "transport" and "flows" in part.extra:
        sent = part.extra["flows"][part.extra["flows"]["from_code"].isin(loads["code"])]
        findings += outcome_findings(loads, sent, analysis["nutrient"])
    return [*findings, *([Finding("within_of_analysis")] if analysis else [])]


def map_totals_by_parent(layers: Layers) -> tuple[list[Finding], dict[str, list[Finding]]]:
    """The findings on maps that count regions or sum over them; and the same for each higher region, by its code."""
    shown = layers.shown_findings("maps")
    wholes = [one for one in shown if one.code in _RECOUNTED or (one.regions and {"count", "names"} & {*one.params})]
    if not wholes:
        return [], {}
    loads, by_parent = layers.loads, {}
    parents = layers.by_year.drop_duplicates("code", keep="last").set_index("code")["parent_code"]
    above = loads["parent_code"]
    for _ in layers.higher:
        for code, rows in loads.groupby(above.to_numpy()).indices.items():
            by_parent[code] = [own for one in wholes if (own := _map_total(one, loads, rows))]
        above = above.map(parents)
    return wholes, by_parent


def _map_total(finding: Finding, loads: pd.DataFrame, rows: np.ndarray) -> Finding | None:
    if finding.code == "hotspots_left_out":
        count = int(pd.isna(loads["hotspot"].to_numpy()[rows]).sum())
        return replace(finding, params={"count": count}) if count else None
    if finding.code == "transport_placed":
        nutrient = finding.params["nutrient"]
        sent, left = (float(np.nansum(loads[f"{nutrient}_{end}_t"].to_numpy()[rows])) for end in ("sent", "unplaced"))
        tonnes = {"placed_t": sent, "unplaced_t": left, "surplus_t": sent + left}
        return replace(finding, params=finding.params | tonnes) if sent + left else None
    return _narrowed(finding, set(loads["code"].to_numpy()[rows]))
