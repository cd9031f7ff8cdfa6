"""Which regions or points lie in, near or against a shape. All shapes are in EPSG:4326."""

import numpy as np
import shapely
from pyproj import Transformer

from geomanure.shapes import area_ha
from geomanure.spatial.distances import distances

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
