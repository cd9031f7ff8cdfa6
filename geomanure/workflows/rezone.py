"""A result moved onto other polygons, such as watersheds."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from geomanure.findings import Finding, refusal
from geomanure.layers import Layers, has_any_herd
from geomanure.model.report import about
from geomanure.model.rezoning import moved_rows, moved_species, with_disputes
from geomanure.model.verdict import derive
from geomanure.shapes import area_ha
from geomanure.spatial.overlay import Overlay, overlapping, overlay
from geomanure.workflows.assemble import as_stored, context, declared, species_table, totals, with_polygons
from geomanure.workflows.derived import basis_of, retitled
from geomanure.workflows.options import Classes, Options
from geomanure.workflows.reading import PathLike, read_places
from geomanure.workflows.result import Result, open_result
from geomanure.workflows.weights import LEAST_COVERAGE, raster_weights


def rezone(
    result: Result | PathLike,
    boundaries: gpd.GeoDataFrame | PathLike,
    key: str | None = None,
    *,
    by: PathLike | Sequence[PathLike] | None = None,
    classes: Classes = None,
    crs: Any = None,
    gcj02: bool = False,
    layer: str | None = None,
    name_column: str | None = None,
    lang: str | None = None,
    title: str | None = None,
) -> Result:
    """Share each region's amounts and land among the polygons that overlap it, and derive the loads again.

    Shares go by area, or by the raster ``by``: a density, or with ``classes`` a class raster. A polygon that overlaps
    an incomplete region, or that the regions cover only in part, is never ``within``.

    >>> import geopandas as gpd, shapely, geomanure as gm
    >>> halves = [shapely.box(109, 34, 116, 37.5), shapely.box(109, 37.5, 116, 41)]
    >>> basins = gpd.GeoDataFrame({"code": ["south", "north"]}, geometry=halves, crs=4326)
    >>> round(float(rezone(gm.example(), basins).loads["pig_eq_t"].sum()) / 1e4)
    5446
    """
    layers = retitled(open_result(result).layers, lang, title)
    if classes is not None and by is None:
        raise refusal("classes_need_raster")
    options = Options(boundaries, key, crs, gcj02, layer, name_column)
    places = read_places(options)
    if places.polygons is None:
        raise TypeError("rezone needs the polygons to move the result onto")
    polygons = places.polygons.reset_index(drop=True)
    rows = _by_source(with_disputes(layers.by_year), layers)
    pieces, targets, findings = _pieces(layers, rows, polygons, by, classes)

    basis = basis_of(layers)
    table = derive(moved_rows(rows, pieces, targets), basis).reset_index()
    table = table.join(targets.drop(columns="covered"), on="target").set_index(["target", "year"], drop=False)
    by_species = species_table(moved_species(_by_source(layers.by_species, layers), pieces), table)
    table = table.reset_index(drop=True)
    shown = table[table["year"] == (layers.run["year"] or 0)]
    findings += about("rezone_partial", shown[shown["n_kg_ha"].notna() & (shown["coverage"] < 1)])
    loads = with_polygons(shown, polygons)
    run = layers.run | {
        "level": polygons["level"].iloc[0],
        "built_in": False,
        "field": basis.method.settings.get("field"),
        "options": layers.run["options"] | {"boundaries": options.stored()["boundaries"], "key": key},
        "inputs": [*layers.run["inputs"], *places.inputs],
    }
    earlier = [
        replace(finding, regions=()) for finding in layers.run_findings(layers.run["year"]) if not finding.shown_in
    ]
    return Result(
        Layers(
            loads=loads,
            higher={},
            by_year=as_stored(declared(table)),
            totals=totals(table, basis),
            by_species=by_species,
            context=context(loads),
            inventory=layers.inventory,
            findings=[*earlier, *places.findings, *findings],
            run=run,
        )
    )


def _by_source(table: pd.DataFrame, layers: Layers) -> pd.DataFrame:
    """The rows of the mapped regions, each with its position in ``loads``, and 0 for no year."""
    sources = layers.loads[["level", "code"]].assign(source=np.arange(len(layers.loads)))
    rows = table.merge(sources, on=["level", "code"])
    return rows.assign(year=rows["year"].fillna(0).astype(int))


def _pieces(
    layers: Layers, rows: pd.DataFrame, polygons: gpd.GeoDataFrame, by: Any, classes: Classes
) -> tuple[pd.DataFrame, pd.DataFrame, list[Finding]]:
    """The pieces with their weights, the targets, and what there is to say about both."""
    sources, shapes = layers.loads.geometry.to_numpy(), polygons.geometry.to_numpy()
    names = layers.loads["name"].to_numpy()
    cut = overlay(sources, shapes)
    pieces, source_ha, target_ha = cut.pieces, area_ha(sources), area_ha(shapes)
    has_herd = np.isin(np.arange(len(sources)), rows.loc[has_any_herd(rows), "source"])
    if not has_herd[pieces["source"]].any():
        raise refusal("rezone_no_overlap")
    used = pieces["target"].unique()
    if len(twice := used[overlapping(shapes[used])]):
        raise refusal("rezone_overlapping", names=polygons["name"].iloc[twice].tolist())

    weight = _shares(cut, pieces["area_ha"].to_numpy(), source_ha)
    findings = [Finding("rezone_by_area")]
    if by is not None:
        sums, coverage, findings = raster_weights(by, np.concatenate([sources, pieces["geometry"].to_numpy()]), classes)
        by_raster = _shares(cut, sums[len(sources) :], sums[: len(sources)])
        usable = (coverage[: len(sources)] >= LEAST_COVERAGE)[pieces["source"]] & np.isfinite(by_raster)
        weight = np.where(usable, by_raster, weight)
        findings = [*findings, Finding("rezone_by_raster")]
        if unusable := names[pieces["source"][~usable & has_herd[pieces["source"]]].unique()].tolist():
            findings.append(Finding("rezone_no_weights", {"names": unusable}))

    outside = 1 - np.bincount(pieces["source"], weight, len(sources))
    lost = has_herd & (outside > 1e-9)
    if lost.any():
        tonnes = {name: float((layers.loads[name] * outside)[lost].sum()) for name in ("n_t", "p_t", "land_ha")}
        share = tonnes["n_t"] / (float(layers.loads["n_t"].sum()) or 1)
        findings.append(Finding("rezone_outside", {**tonnes, "share": share, "names": names[lost].tolist()}))
    targets = pd.DataFrame(polygons.drop(columns="geometry")).assign(area_ha=target_ha, covered=cut.target_covered)
    return pieces.assign(weight=weight, cover=pieces["area_ha"] / target_ha[pieces["target"]]), targets, findings


def _shares(cut: Overlay, sizes: np.ndarray, wholes: np.ndarray) -> np.ndarray:
    """Each piece's share of its source. What slivers would take goes to the others, so that nothing is lost in them."""
    source = cut.pieces["source"].to_numpy()
    inside = np.bincount(source, sizes, len(wholes))
    whole = np.where(cut.source_covered, inside, np.maximum(wholes, inside))[source]
    return sizes / np.where(whole > 0, whole, np.nan)
