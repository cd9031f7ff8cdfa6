"""Amounts spread over the cells of an equal-area grid."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
import shapely
from pyproj import Proj

from geomanure.declared.findings import refusal
from geomanure.spatial.raster.cover import Cover, edges_of

MOST_CELLS = 100_000_000
_CELLS_AT_ONCE = 2_000_000
# A cell with less of its area under the polygons holds only rounding.
_LEAST_COVER = 1e-9
_LONGEST_EDGE_DEG, _LONGEST_EDGE_M = 0.05, 5000


class GridFrame(NamedTuple):
    """Where an equal-area grid lies. ``shapes`` are the polygons in its columns and rows."""

    crs: str
    west_m: float
    north_m: float
    cell_m: float
    width: int
    height: int
    shapes: np.ndarray

    def in_degrees(self, shapes: np.ndarray) -> np.ndarray:
        """Shapes in columns and rows, in EPSG:4326."""
        in_m = shapely.transform(shapes, lambda xy: xy * (self.cell_m, -self.cell_m) + (self.west_m, self.north_m))
        unproject = partial(Proj(self.crs), inverse=True)
        return shapely.transform(shapely.segmentize(in_m, _LONGEST_EDGE_M), unproject, interleaved=False)


def grid_over(shapes: np.ndarray, cell_km: float, most_cells: int = MOST_CELLS) -> GridFrame:
    """Raises InputError for too large a grid."""
    west, south, east, north = shapely.total_bounds(shapes)
    crs = f"+proj=laea +lat_0={round((south + north) / 2)} +lon_0={round((west + east) / 2)} +datum=WGS84 +units=m"
    crs = "EPSG:6933" if east - west > 180 else crs
    projected = shapely.transform(shapely.segmentize(shapes, _LONGEST_EDGE_DEG), Proj(crs), interleaved=False)
    cell_m, bounds = cell_km * 1000, shapely.total_bounds(projected)
    left, top = np.floor(bounds[0] / cell_m), np.ceil(bounds[3] / cell_m)
    width, height = np.ceil(bounds[2] / cell_m) - left, top - np.floor(bounds[1] / cell_m)
    if width * height > most_cells:
        least_km = float(f"{1.06 * cell_km * (width * height / most_cells) ** 0.5:.2g}")
        raise refusal("grid_too_large", cells=float(width * height), most=most_cells, least_km=least_km)
    in_cells = shapely.transform(projected, lambda xy: xy / cell_m * (1, -1) + (-left, top))
    return GridFrame(crs, left * cell_m, top * cell_m, cell_m, int(width), int(height), in_cells)


def spread(frame: GridFrame, amounts: np.ndarray) -> Iterator[np.ndarray]:
    """Each cell gets the share of each polygon's amount that it covers.

    The cells come from the top down, some rows at a time, with NaN where no polygon has an amount.
    """
    known = np.isfinite(amounts)
    return _blocks(frame.shapes[known], amounts[known] / shapely.area(frame.shapes[known]), frame.width, frame.height)


def pieces_in_cells(frame: GridFrame, shapes: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Some of its shapes cut at the cells' edges: each piece, the position of its shape, and that of its cell."""
    row, column = np.divmod(np.arange(frame.width * frame.height), frame.width)
    cells, shapes = shapely.box(column, row, column + 1, row + 1), shapely.make_valid(shapes)
    shapely.prepare(shapes)
    owner, cell = shapely.STRtree(cells).query(shapes, "intersects")
    pieces = cells[cell]
    crossed = ~shapely.contains_properly(shapes[owner], pieces)
    pieces[crossed] = shapely.intersection(pieces[crossed], shapes[owner[crossed]])
    parts, of_piece = shapely.get_parts(pieces, return_index=True)
    kept = shapely.area(parts) > 0
    return parts[kept], owner[of_piece[kept]], cell[of_piece[kept]]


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
