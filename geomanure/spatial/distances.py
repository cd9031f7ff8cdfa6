"""Which shapes lie in, near or against others, and how far off they are on the ellipsoid. All are in EPSG:4326.

Neighbours are found in a conformal projection, where a short way looks alike in every direction. The distance itself is
then the geodesic to the nearest spot.
"""

from typing import NamedTuple

import numpy as np
import shapely
from pyproj import Geod, Proj, Transformer

from geomanure.shapes import area_ha, in_parallel, single_parts

_GEOD = Geod(ellps="WGS84")
_LONGEST_EDGE_DEG = 0.02
_EDGES_PER_PIECE = 24
_POINTS_PER_TASK = 5000
# Points share a projection within a tile of this size, in which its scale varies by under a fifth.
_TILE_DEG = 70
_MOST_SCALE = 1.25
# Beyond this, the projection may take the second nearest shape for the nearest.
_FAR_M, _RIVALS = 60_000, 1.03


class Distances(NamedTuple):
    """By point, the metres to the nearest shape, which are 0 inside one. And each ``point`` that is in or too near a
    ``shape``, by their positions."""

    nearest_m: np.ndarray
    point: np.ndarray
    shape: np.ndarray


def distances(lon_lat: np.ndarray, shapes: np.ndarray, reach_m: np.ndarray) -> Distances:
    """A point is too near a shape within that shape's ``reach_m``. A point with NaN gets no distance."""
    nearest_m, known = np.full(len(lon_lat), np.nan), np.flatnonzero(~np.isnan(lon_lat).any(axis=1))
    shape, point = shapely.STRtree(shapely.points(lon_lat[known])).query(shapes, predicate="intersects")
    pairs = [np.column_stack([known[point], shape])]
    pieces, owner = _short_pieces(shapes)
    tiles = np.floor((lon_lat[known] - lon_lat[known].min(axis=0, initial=180)) / _TILE_DEG) @ (1, 100)
    for tile in np.unique(tiles):
        here = known[tiles == tile]
        nearest_m[here], near_point, near_piece = _in_tile(lon_lat[here], pieces, reach_m[owner])
        pairs.append(np.column_stack([here[near_point], owner[near_piece]]))
    nearest_m[known[point]] = 0
    return Distances(nearest_m, *np.unique(np.concatenate(pairs), axis=0).T)


def _short_pieces(shapes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The shapes' points and edges in short runs, so that an index can skip most of a long river; and whose each is."""
    parts, owner = single_parts(shapes)
    is_area, is_point = (shapely.get_dimensions(parts) == dimensions for dimensions in (2, 0))
    rings, of = shapely.get_rings(parts[is_area], return_index=True)
    lines = shapely.segmentize(np.concatenate([parts[~is_area & ~is_point], rings]), _LONGEST_EDGE_DEG)
    line_owner = np.concatenate([owner[~is_area & ~is_point], owner[is_area][of]])
    corners, line = shapely.get_coordinates(lines, return_index=True)
    first, count = np.unique(line, return_index=True, return_counts=True)[1:]
    starts = np.flatnonzero((np.arange(len(line)) - np.repeat(first, count)) % _EDGES_PER_PIECE == 0)
    # A run that is cut short by its line's end repeats the last corner.
    at = np.minimum(
        starts[:, None] + np.arange(_EDGES_PER_PIECE + 1), np.repeat(first + count - 1, count)[starts, None]
    )
    runs = shapely.linestrings(corners[at]) if len(starts) else np.empty(0, object)
    return np.concatenate([parts[is_point], runs]), np.concatenate([owner[is_point], line_owner[line[starts]]])


def _in_tile(lon_lat: np.ndarray, pieces: np.ndarray, reach_m: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    lon, lat = (lon_lat.min(axis=0) + lon_lat.max(axis=0)) / 2
    projection = Proj(proj="stere", lon_0=lon, lat_0=lat, ellps="WGS84")
    points = shapely.points(*projection(*lon_lat.T))
    pieces = shapely.transform(pieces, projection, interleaved=False)

    def geodesic_m(point: np.ndarray, piece: np.ndarray) -> np.ndarray:
        spots = shapely.get_coordinates(shapely.shortest_line(points[point], pieces[piece]))[1::2]
        lon, lat = projection(spots[:, 0], spots[:, 1], inverse=True)
        return np.asarray(_GEOD.inv(lon_lat[point, 0], lon_lat[point, 1], lon, lat)[2])

    # A search for the nearest measures to every piece of a leaf, so the leaves are small.
    tree = shapely.STRtree(pieces, node_capacity=2)

    def nearest_of(chosen: np.ndarray) -> np.ndarray:
        (point, piece), on_map_m = tree.query_nearest(points[chosen], return_distance=True, all_matches=False)
        far = np.flatnonzero(on_map_m > _FAR_M)
        of_far, rival = tree.query(points[chosen[point[far]]], "dwithin", on_map_m[far] * _RIVALS)
        point, piece = np.concatenate([point, point[far][of_far]]), np.concatenate([piece, rival])
        least_m = np.full(len(chosen), np.inf)
        np.minimum.at(least_m, point, geodesic_m(chosen[point], piece))
        return least_m

    nearest_m = in_parallel(nearest_of, np.arange(len(points)), per_task=_POINTS_PER_TASK)
    reaching, close = np.flatnonzero(reach_m > 0), np.flatnonzero(nearest_m <= reach_m.max())
    of_reaching, of_close = shapely.STRtree(points[close]).query(
        pieces[reaching], "dwithin", reach_m[reaching] * _MOST_SCALE
    )
    point, piece = close[of_close], reaching[of_reaching]
    too_near = geodesic_m(point, piece) <= reach_m[piece]
    return nearest_m, point[too_near], piece[too_near]


# Neighbours' outlines from different sources seldom meet exactly.
_GAP_KM = 0.1
_LEAST_KM_PER_DEGREE = 110
# One projection serves a shape of this size to within 0.2%.
_WIDEST_DEG = 12


def mostly_inside(regions: np.ndarray, shape: shapely.Geometry) -> np.ndarray:
    """The regions with more than half of their area in the shape, or the points in it."""
    if _are_points(regions):
        shapely.prepare(shape)
        return shapely.intersects(shape, regions)
    inside = np.zeros(len(regions), bool)
    met = shapely.STRtree(regions).query(shape, predicate="intersects")
    inside[met] = area_ha(shapely.intersection(regions[met], shape)) > area_ha(regions[met]) / 2
    return inside


def _are_points(shapes: np.ndarray) -> bool:
    return bool((shapely.get_dimensions(shapes) < 1).all())


def near(regions: np.ndarray, shape: shapely.Geometry, km: float) -> np.ndarray:
    """The regions whose nearest edge is at most this far from the shape; from a point, on the ellipsoid exactly."""
    if _are_points(regions):
        lon_lat = np.column_stack([shapely.get_x(regions), shapely.get_y(regions)])
        return distances(lon_lat, np.array([shape]), np.zeros(1)).nearest_m <= km * 1000
    west, south, east, north = shape.bounds
    if max(east - west, north - south) > _WIDEST_DEG:
        return np.any([near(regions, piece, km) for piece in _tiled(shape)], axis=0)
    _, south, _, north = shapely.bounds(regions).T
    reach = km / _LEAST_KM_PER_DEGREE
    possible = np.flatnonzero((south <= shape.bounds[3] + reach) & (north >= shape.bounds[1] - reach))
    centre = shape.representative_point()
    equidistant = Transformer.from_pipeline(f"+proj=aeqd +lon_0={centre.x} +lat_0={centre.y} +ellps=WGS84 +units=km")

    def projected(shapes: np.ndarray) -> np.ndarray:
        return shapely.transform(shapely.segmentize(shapes, 0.1), equidistant.transform, interleaved=False)

    # The projection turns a polygon around the antipode inside out, so that it would seem to hold the centre.
    found = shapely.intersects(regions, shape)
    edges = projected(shapely.boundary(regions[possible]))
    found[possible] |= shapely.dwithin(edges, projected(np.array([shape]))[0], km)
    return found


def _tiled(shape: shapely.Geometry) -> np.ndarray:
    """A wide shape cut into pieces."""
    west, south, east, north = shape.bounds
    step = _WIDEST_DEG - 1
    x, y = (
        grid.ravel() for grid in np.meshgrid(np.arange(west - 0.5, east, step), np.arange(south - 0.5, north, step))
    )
    parts = shapely.get_parts(shape)
    cuts = (shapely.intersection(parts, tile) for tile in shapely.box(x, y, x + step, y + step))
    pieces = np.array([shapely.geometrycollections(cut[~shapely.is_empty(cut)]) for cut in cuts], object)
    return pieces[~shapely.is_empty(pieces) & ~shapely.is_missing(pieces)]


def touching(regions: np.ndarray, shape: shapely.Geometry) -> np.ndarray:
    """The regions that overlap or border the shape."""
    return near(regions, shape, _GAP_KM)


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
    parts = single_parts(shapes)[0]
    lines = parts[shapely.get_dimensions(parts) == 1]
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
