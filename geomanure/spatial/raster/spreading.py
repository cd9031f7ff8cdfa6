"""Amounts spread over their polygons by area, onto an equal-area grid."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import shapely
from pyproj import Proj

from geomanure.declared.findings import refusal
from geomanure.spatial.raster.cover import Cover, edges_of

MOST_CELLS = 100_000_000
_CELLS_AT_ONCE = 2_000_000
_LONGEST_EDGE_DEG = 0.05
# A cell with less of its area under the polygons holds only rounding.
_LEAST_COVER = 1e-9


class EqualAreaGrid(NamedTuple):
    """``blocks`` gives the cells from the top down, some rows at a time, with NaN where no polygon has an amount."""

    crs: str
    west_m: float
    north_m: float
    cell_m: float
    width: int
    height: int
    blocks: Iterator[np.ndarray]


def spread(shapes: np.ndarray, amounts: np.ndarray, cell_km: float) -> EqualAreaGrid:
    """Each cell gets the share of each polygon's amount that it covers. Raises InputError for too large a grid."""
    west, south, east, north = shapely.total_bounds(shapes)
    crs = f"+proj=laea +lat_0={round((south + north) / 2)} +lon_0={round((west + east) / 2)} +datum=WGS84 +units=m"
    crs = "EPSG:6933" if east - west > 180 else crs
    projected = shapely.transform(shapely.segmentize(shapes, _LONGEST_EDGE_DEG), Proj(crs), interleaved=False)
    cell_m, bounds = cell_km * 1000, shapely.total_bounds(projected)
    left, top = np.floor(bounds[0] / cell_m), np.ceil(bounds[3] / cell_m)
    width, height = np.ceil(bounds[2] / cell_m) - left, top - np.floor(bounds[1] / cell_m)
    if width * height > MOST_CELLS:
        least_km = float(f"{1.06 * cell_km * (width * height / MOST_CELLS) ** 0.5:.2g}")
        raise refusal("grid_too_large", cells=float(width * height), most=MOST_CELLS, least_km=least_km)
    known = np.isfinite(amounts)
    in_cells = shapely.transform(projected[known], lambda xy: xy / cell_m * (1, -1) + (-left, top))
    blocks = _blocks(in_cells, amounts[known] / shapely.area(in_cells), int(width), int(height))
    return EqualAreaGrid(crs, left * cell_m, top * cell_m, cell_m, int(width), int(height), blocks)


def _blocks(shapes: np.ndarray, per_cell: np.ndarray, width: int, height: int) -> Iterator[np.ndarray]:
    parts, of_part = shapely.get_parts(shapely.orient_polygons(shapes), return_index=True)
    edges, part = edges_of(parts)
    owner = of_part[part]
    step = max(_CELLS_AT_ONCE // width, 1)
    for first in range(0, height, step):
        rows = min(step, height - first)
        crossing = (edges[:, 1::2].max(axis=1) > first) & (edges[:, 1::2].min(axis=1) < first + rows)
        cover = Cover(edges[crossing] - (0, first, 0, first), owner[crossing], (rows, width), width)
        covered = cover.cells(np.ones(len(shapes)), (rows, width)) > _LEAST_COVER
        yield np.where(covered, np.maximum(cover.cells(per_cell, (rows, width)), 0), np.nan)
