"""Sums of raster cells under polygons, on this machine's threads or on a Dask cluster."""

import os
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from itertools import chain
from typing import TYPE_CHECKING, Literal

import numpy as np
import shapely

from geomanure.declared.findings import Finding, InputError, refusal
from geomanure.installed import require
from geomanure.progress import progress
from geomanure.shapes import area_ha
from geomanure.spatial.raster.fill import Fill, as_written, judge_density
from geomanure.spatial.raster.workers import run_tasks

if TYPE_CHECKING:
    from geomanure.spatial.raster.opening import Grid


# Cells' areas and a polygon's own agree more closely than this.
_WHOLE = 0.999


@dataclass(frozen=True)
class ZonalSums:
    """By polygon: the ``total``, NaN where it has no cell with data, and the share of its area that has data."""

    total: np.ndarray
    coverage: np.ndarray
    findings: list[Finding]


def zonal_sums(
    rasters: Sequence[str | os.PathLike[str]],
    geometries: np.ndarray,
    *,
    classes: Sequence[int] | None = None,
    values: Literal["fraction", "density", "count"] = "fraction",
    scheduler: str | None = None,
) -> ZonalSums:
    """Sum rasters under polygons in EPSG:4326, with each cell counted by the share of it that is covered.

    With ``classes`` the total is their hectares. Otherwise it is the sum of value x hectares for a ``fraction`` (0 to
    1) or a ``density``, and of the values for a ``count``. Where rasters overlap, the first with data counts. A
    ``coverage`` of 0.999 or more is given as 1; what less means is for the caller to say. Raises InputError for a bad
    file or value, when no polygon has data, and when none has any of the classes.
    """
    require("rasterio", "raster")
    from geomanure.spatial.raster.opening import Grid, gdal_settings, read_rasters
    from geomanure.spatial.raster.windows import Windows, sum_window

    polygons = np.asarray(geometries, object)
    grids = [Grid(raster) for raster in read_rasters(rasters)]
    plans = [Windows(grid, polygons, grids[:at]) for at, grid in enumerate(grids)]
    work = partial(sum_window, classes=None if classes is None else tuple(map(int, classes)), values=values)
    total, covered_ha, overlap_ha = np.zeros(len(polygons)), np.zeros(len(polygons)), 0.0
    found, sample, fills, highest = set[int](), set[int](), set[Fill](), 0.0
    with gdal_settings(), closing(run_tasks(work, chain.from_iterable(plans), scheduler)) as results:
        for sums in progress(results, sum(map(len, plans))):
            total[sums.polygons] += sums.total
            covered_ha[sums.polygons] += sums.covered_ha
            overlap_ha += sums.overlap_ha
            found.update(sums.found)
            sample.update(sums.sample)
            fills.update(sums.fills)
            highest = max(highest, sums.highest)
    if classes is None:
        findings = judge_density(fills, highest)
    else:
        findings = [Finding("class_fill", {"value": as_written(value)}, raster) for value, raster in sorted(fills)]

    polygon_ha = area_ha(polygons)
    coverage = np.divide(covered_ha, polygon_ha, out=np.zeros(len(polygons)), where=polygon_ha > 0)
    # A polygon that only touches the data can catch a rounding error's worth of it.
    coverage[coverage < 1e-9] = 0
    if not coverage.any():
        raise InputError([*findings, *(_miss(grid, polygons) for grid in grids)])
    if overlap_ha > (1 - _WHOLE) * covered_ha.sum():
        findings.append(Finding("raster_overlap", {"share": round(overlap_ha / float(covered_ha.sum()), 4)}))
    if classes is not None:
        if not total.any():
            raise refusal("classes_absent", classes=list(map(int, classes)), present=sorted(sample))
        if absent := [int(code) for code in classes if code not in found]:
            findings.append(Finding("class_absent", {"classes": absent, "present": sorted(sample | found)}))
    # Where the cells of two rasters do not line up, their seam can be counted up to half a cell too wide.
    total /= np.where(coverage > 1 / _WHOLE, coverage, 1)
    return ZonalSums(np.where(coverage > 0, total, np.nan), np.where(coverage >= _WHOLE, 1, coverage), findings)


def _miss(grid: "Grid", polygons: np.ndarray) -> Finding:
    """Why a raster has nothing for any polygon."""
    west, south, east, north = grid.extent
    if shapely.intersects(shapely.box(west, south, east, north), polygons).any():
        code = "raster_empty"
    elif shapely.intersects(shapely.box(south, west, north, east), polygons).any():
        code = "raster_swapped"
    else:
        code = "raster_misses"
    bounds = shapely.total_bounds(polygons) if len(polygons) else np.zeros(4)
    params = {"raster": np.round(grid.extent, 2).tolist(), "regions": np.nan_to_num(bounds).round(2).tolist()}
    return Finding(code, {} if code == "raster_empty" else params, grid.raster.name)
