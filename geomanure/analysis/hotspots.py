"""Hot and cold spots among a result's regions."""

from dataclasses import replace
from typing import Any

import geopandas as gpd
import pandas as pd

from geomanure.declared.columns import FIELDS
from geomanure.declared.findings import Finding, about, raise_errors
from geomanure.declared.quantities import SAME
from geomanure.layers import Layers, has_own_gap, lacked_by_all
from geomanure.spatial.clusters import draws_for, gi_star
from geomanure.spatial.neighbours import touching_pairs, with_islands_linked

# With fewer than 4 regions there is no test, and with fewer than 30 it can find next to nothing.
_FEWEST, _FEW = 4, 30
# Loads from one raster's weights and land agree this closely, and those on rounded land within this factor.
_SAME_SHARE, _ROUNDED = 1e-7, 1.01
_QUALIFIERS = ("status", "herd_estimated", "land_estimated", "assumed_none", "note")


def testable(regions: gpd.GeoDataFrame, field: str) -> tuple[gpd.GeoDataFrame, list[Finding]]:
    """The regions whose figure can be trusted, and why the others are left out. Raises InputError if too few are."""
    usable = regions[field].notna() & ~has_own_gap(regions) & ~regions["unit_slip"]
    repeats = usable & _repeat_parents_load(regions)
    usable &= ~repeats
    tested = regions[usable].reset_index(drop=True)
    findings = [
        *about("hotspots_repeats", regions[repeats]),
        *_input_findings(tested, regions[~usable], repeats, field),
    ]
    raise_errors(findings)
    lacked = lacked_by_all(regions)
    return tested, [*findings, *([Finding("hotspots_on_counted", {"species": lacked})] if lacked else [])]


def _repeat_parents_load(regions: pd.DataFrame) -> pd.Series:
    """Split regions with the load of another, as a split by land gives them, or all alike but for rounded land."""
    shares = regions[regions["reasons"].str.contains(r"(?:^|,)(?:split|spread)(?:,|$)")]
    repeats = pd.Series(False, shares.index)
    for field in ("n_kg_ha", "n_index"):
        loads = shares[field][shares[field] > 0].sort_values()
        same = loads.diff() <= _SAME_SHARE * loads
        siblings = loads.groupby(shares["parent_code"])
        alike = (siblings.transform("size") > 1) & (siblings.transform("max") <= siblings.transform("min") * _ROUNDED)
        repeats |= (same | same.shift(-1, fill_value=False) | alike).reindex(shares.index, fill_value=False)
    return repeats.reindex(regions.index, fill_value=False)


def with_spots(
    layers: Layers, tested: gpd.GeoDataFrame, findings: list[Finding], *, field: str, alpha: float, seed: int
) -> Layers:
    """The result with the test's columns, and the layer ``hotspots``."""
    shapes = tested.geometry.to_numpy()
    pairs, islands = with_islands_linked(shapes, touching_pairs(shapes))
    test: dict[str, Any] = {"alpha": float(alpha), "draws": draws_for(len(tested), alpha), "seed": int(seed)}
    spots = gi_star(tested[field].to_numpy(float), pairs, **test)
    findings = [
        *findings,
        *about("hotspots_islands", tested.iloc[islands]),
        Finding("hotspots_meaning", {"field": field, "alpha": test["alpha"]}),
        *spot_findings(tested.join(spots)),
    ]
    layers = layers.with_columns(tested[["level", "code"]].join(spots))
    layer = layers.loads[["code", "name", "name_en", "level", "year", field, *spots, *_QUALIFIERS, "geometry"]]
    run = layers.run | {"field": "hotspot", "analysis": {"command": "hotspots", "field": field, **test}}
    return replace(layers, run=run, findings=[*layers.findings, *findings], extra=layers.extra | {"hotspots": layer})


def _input_findings(tested: pd.DataFrame, left_out: pd.DataFrame, repeats: pd.Series, field: str) -> list[Finding]:
    blank, slipped = left_out[field].isna(), left_out["unit_slip"]
    findings = [
        *about("hotspots_no_figure", left_out[blank]),
        *about("hotspots_unit_slip", left_out[~blank & slipped]),
        *about("hotspots_incomplete", left_out[~blank & ~slipped & ~repeats[left_out.index]]),
    ]
    counts = {"count": len(tested), "total": len(tested) + len(left_out)}
    if counts["total"] < _FEWEST:
        return [Finding("hotspots_too_few_regions", {"total": counts["total"], "fewest": _FEWEST})]
    if len(tested) < _FEWEST:
        return [*findings, Finding("hotspots_too_few_usable", {**counts, "field": field, "fewest": _FEWEST})]
    values = tested[field]
    if values.max() - values.min() <= SAME * values.abs().max():
        return [*findings, Finding("hotspots_all_alike", {"field": field})]
    if len(left_out):
        findings.append(Finding("hotspots_left_out", {"count": len(left_out)}))
    if len(tested) < _FEW:
        findings.append(Finding("hotspots_few", {"count": len(tested), "few": _FEW}))
    if FIELDS[field].kind == "amount":
        findings.append(Finding("hotspots_of_a_total", {"field": field}))
    return findings


def spot_findings(spots: pd.DataFrame) -> list[Finding]:
    """How many of the tested regions lie in hot and in cold spots, and which."""
    spots = spots.sort_values("gi_z", key=abs, ascending=False)
    hot, cold = (spots[spots["hotspot"] == kind] for kind in ("hot", "cold"))
    return [
        Finding("hotspots_counts", {"count": len(spots), "hot": len(hot), "cold": len(cold)}),
        *about("hotspots_hot", hot),
        *about("hotspots_cold", cold),
        *about("hotspots_cold_exceeds", cold[cold["status"] == "exceeds"]),
    ]
