"""A land table from rasters."""

import dataclasses
import os
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from geomanure.findings import Finding, InputError, raise_errors
from geomanure.shapes import area_ha
from geomanure.spatial.raster.scaling import about, holders, scale
from geomanure.spatial.raster.zonal import ZonalSums, zonal_sums
from geomanure.workflows.cropland_parents import official_land
from geomanure.workflows.options import Classes, Options, Pairs, Texts, choice_faults, class_codes
from geomanure.workflows.plain_table import hand_over
from geomanure.workflows.reading import PathLike, Tables, chosen_regions, read_places

_READING = ("sheet", "column", "head_unit", "area_unit", "decimal", "alias", "skip_unmatched")
# Villages, roads and water take more than the rest of this, even on a plain.
_SUSPECT_SHARE = 0.9


def cropland(
    *rasters: PathLike,
    regions: gpd.GeoDataFrame | PathLike | None = None,
    output: PathLike | None = None,
    classes: Classes = None,
    fraction: bool = False,
    scale_to: Tables | None = None,
    scheduler: str | None = None,
    year: int | None = None,
    land: str = "arable",
    level: str | None = None,
    within: str | None = None,
    boundaries: gpd.GeoDataFrame | PathLike | None = None,
    key: str | None = None,
    crs: Any = None,
    gcj02: bool = False,
    layer: str | None = None,
    name_column: str | None = None,
    sheet: Texts = None,
    column: Pairs = None,
    head_unit: str | None = None,
    area_unit: str | None = None,
    decimal: str | None = None,
    alias: Pairs = None,
    skip_unmatched: bool = False,
) -> pd.DataFrame:
    """Hectares of land in each region, from a raster or its tiles, as a table for ``assess``.

    Give the ``classes`` that are cropland, or ``fraction=True`` if each cell holds its share of cropland. ``scale_to``
    is a table of the parents' official land, and ``scheduler`` the address of a Dask cluster. ``level`` defaults to
    the one below ``within``, or to provinces. With ``output`` (.csv) the table is also written. A region off the
    raster is NaN. The findings are in ``attrs["findings"]``, as dicts. Raises InputError.

    >>> import tempfile, numpy as np, rasterio
    >>> grid = {"width": 2, "height": 2, "crs": "EPSG:4326", "transform": rasterio.Affine(5, 0, 108, 0, -5, 42)}
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     with rasterio.open(f"{folder}/synthetic.tif", "w", count=1, dtype="float32", **grid) as raster:
    ...         raster.write(np.full((1, 2, 2), 0.25))
    ...     table = cropland(f"{folder}/synthetic.tif", fraction=True, within="山西")
    >>> list(table.columns)
    ['code', 'name', 'arable_ha', 'land_estimated', 'raster_coverage']
    >>> round(table["arable_ha"].sum() / 1e6, 1).item()
    3.9
    """
    if regions is not None and boundaries is not None:
        raise TypeError("give the polygons as regions or as boundaries, not both")
    polygons = boundaries if regions is None else regions
    options = Options(polygons, key, crs, gcj02, layer, name_column, level, within, year=year, land=land)
    reading = dict(zip(_READING, (sheet, column, head_unit, area_unit, decimal, alias, skip_unmatched), strict=True))
    options = dataclasses.replace(options, **reading)  # type: ignore[arg-type]
    faults = [*options.tidy(), *_output_faults(output, scale_to)]
    codes = class_codes(classes, faults)
    if (classes is not None) == bool(fraction):
        faults.append(Finding("cropland_kind"))
    if scale_to is None:
        faults += [Finding("needs_scale_to", {"option": "--" + n.replace("_", "-")}) for n in _READING if reading[n]]
    raise_errors(faults)

    places = read_places(options)
    # The polygons are handed on, so that their file is read once.
    chosen = chosen_regions(Options(places.polygons, level=level, within=within))
    shapes = chosen.geometry.to_numpy()
    table = pd.DataFrame(chosen[["code", "name"]]).reset_index(drop=True).assign(area_ha=area_ha(shapes))
    measure = partial(zonal_sums, rasters, classes=codes, scheduler=scheduler)
    if scale_to is None:
        sums = measure(shapes)
        table = table.assign(land_ha=sums.total, coverage=sums.coverage)
        findings = [*sums.findings, *_measured_findings(table, codes), Finding("cropland_unscaled")]
    else:
        parents, year, read = official_land(scale_to, places, options)
        table, scaled = _scaled(table, shapes, parents, measure, codes)
        findings = [*read, *scaled]

    columns = {f"{land}_ha": table["land_ha"], "land_estimated": 1, "raster_coverage": table["coverage"].round(6)}
    table = table[["code", "name"]].assign(**({"year": year} if year else {}), **columns)
    return hand_over(table, [*places.findings, *findings], output)


def _output_faults(output: PathLike | None, scale_to: Tables | None) -> list[Finding]:
    if output is None:
        return []
    tables = scale_to if isinstance(scale_to, list | tuple) else [scale_to]
    if Path(output).resolve() in [Path(table).resolve() for table in tables if isinstance(table, str | os.PathLike)]:
        return [Finding("scale_overwrite", place=str(output))]
    return choice_faults("--output", [Path(output).suffix.lower()], [".csv"])


def _scaled(
    table: pd.DataFrame,
    shapes: np.ndarray,
    parents: pd.DataFrame,
    measure: Callable[[np.ndarray], ZonalSums],
    classes: list[int] | None,
) -> tuple[pd.DataFrame, list[Finding]]:
    """Parents are measured whole, so that some of the children never get the land of all."""
    outlines = parents["geometry"].to_numpy()
    table = table.assign(parent=holders(shapes, outlines))
    if (table["parent"] < 0).all():
        raise InputError([Finding("scale_failed"), *about("scale_no_parent", table)])
    parents = parents.assign(parent=holders(outlines, outlines, after_itself=True))
    used = set(table["parent"]) - {-1}
    parents = parents[parents.index.isin(used) | parents["parent"].isin(used)]
    sums, count = measure(np.concatenate([shapes, outlines[parents.index]])), len(table)
    table = table.assign(land_ha=sums.total[:count], coverage=sums.coverage[:count])
    land_ha, scaled = scale(table, parents.assign(land_ha=sums.total[count:], coverage=sums.coverage[count:]))
    findings = [*sums.findings, *_measured_findings(table, classes), *scaled]
    if land_ha.isna().all():
        raise InputError([*findings, Finding("scale_failed")])
    return table.assign(land_ha=land_ha), findings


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
