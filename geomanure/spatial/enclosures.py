"""The ground that lines enclose, since a drawing from CAD shows a zone by its outline. All are in EPSG:4326."""

import numpy as np
import shapely

# About 50 m. A line that was meant to end on another may stop short of it, or run past it, by so much.
_GAP_DEG = 0.0005


def enclosed_areas(shapes: np.ndarray) -> np.ndarray:
    """The polygons inside the lines that close on themselves, or that end on one another.

    Lines that only cross, as roads do, enclose nothing.

    >>> ends = [(0, 0), (1, 0), (1, 1), (0, 0.0001)]
    >>> sides = shapely.linestrings([ends[:2], ends[1:3], ends[2:]])
    >>> round(float(shapely.area(enclosed_areas(sides)).sum()), 2)
    0.5
    """
    parts = shapes.copy()
    while (shapely.get_type_id(parts) > shapely.GeometryType.POLYGON).any():
        parts = shapely.get_parts(parts)
    lines = parts[(shapely.get_dimensions(parts) == 1) & ~shapely.is_empty(parts)]
    ends, of = np.concatenate([shapely.get_point(lines, 0), shapely.get_point(lines, -1)]), np.arange(len(lines))
    end, line = shapely.STRtree(lines).query(ends, "dwithin", _GAP_DEG)
    end, line = (positions[np.tile(of, 2)[end] != line] for positions in (end, line))
    shut = shapely.dwithin(ends[: len(lines)], ends[len(lines) :], _GAP_DEG)
    joined = shut | ~shapely.is_simple(lines) | np.isin(of, line) | np.isin(of, np.tile(of, 2)[end])
    # A small ring around an end crosses both lines, and so closes the gap between them.
    patches = shapely.get_exterior_ring(shapely.buffer(ends[[*np.unique(end), *of[shut]]], 2 * _GAP_DEG, quad_segs=1))
    noded = shapely.union_all([*lines[joined], *patches])
    faces = shapely.get_parts(shapely.polygonize([noded]))
    return np.asarray(faces[shapely.area(faces) > 8.1 * _GAP_DEG**2])


def lie_in(lon_lat: np.ndarray, areas: np.ndarray) -> np.ndarray:
    """The points that any of the areas holds."""
    found, known = np.zeros(len(lon_lat), bool), np.flatnonzero(~np.isnan(lon_lat[:, 0]))
    if len(areas):
        found[known[shapely.STRtree(shapely.points(lon_lat[known])).query(areas, "intersects")[1]]] = True
    return found
