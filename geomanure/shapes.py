"""Work on many geometries at once: their areas on the ellipsoid, and sharing such work among the cores."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import shapely
from numpy.typing import ArrayLike

_LONGEST_EDGE_DEG = 0.25
_RADIUS_M = 6_378_137.0
_FLATTENING = 1 / 298.257223563
_ECCENTRICITY = (_FLATTENING * (2 - _FLATTENING)) ** 0.5
_FEWEST_FOR_THREADS = 1000
_PER_TASK = 200
_MOST_THREADS = 4


def area_ha(geometries: ArrayLike) -> np.ndarray:
    """The area of each geometry in EPSG:4326, on the WGS 84 ellipsoid.

    >>> area_ha([shapely.box(0, 0, 1, 1)]).round(-2).tolist()
    [1230800.0]
    """
    return in_parallel(_area_ha, np.array(geometries, dtype=object))


def _area_ha(shapes: np.ndarray) -> np.ndarray:
    """This changes the array, though not the geometries in it."""
    points, owner = shapely.get_coordinates(shapes, return_index=True)
    # A long edge that is straight in degrees is a curve in the projection.
    long = (np.abs(np.diff(points[:, 0])) > _LONGEST_EDGE_DEG) | (np.abs(np.diff(points[:, 1])) > _LONGEST_EDGE_DEG)
    if len(coarse := np.unique(owner[1:][long & (owner[1:] == owner[:-1])])):
        shapes[coarse] = shapely.segmentize(shapes[coarse], _LONGEST_EDGE_DEG)
        points = shapely.get_coordinates(shapes)
    return shapely.area(shapely.set_coordinates(shapes, _equal_area_m(points))) / 1e4


def _equal_area_m(lon_lat: np.ndarray) -> np.ndarray:
    """The cylindrical equal-area projection of the ellipsoid."""
    lon, lat = np.radians(lon_lat).T
    e, sine = _ECCENTRICITY, np.sin(lat)
    q = (1 - e**2) * (sine / (1 - (e * sine) ** 2) + np.arctanh(e * sine) / e)
    return _RADIUS_M * np.column_stack([lon, q / 2])


def in_parallel(work: Callable[[np.ndarray], np.ndarray], shapes: np.ndarray, per_task: int = _PER_TASK) -> np.ndarray:
    """``work(shapes)``, for work that gives one value per geometry. GEOS and NumPy let threads run side by side."""
    if len(shapes) < max(_FEWEST_FOR_THREADS, 2 * per_task):
        return work(shapes)
    # Shapely locks the array that it works on, so each task gets its own.
    parts = np.array_split(shapes, len(shapes) // per_task)
    with ThreadPoolExecutor(min(os.cpu_count() or 1, _MOST_THREADS)) as pool:
        return np.concatenate(list(pool.map(lambda part: work(part.copy()), parts)))


def as_multipolygons(shapes: np.ndarray) -> np.ndarray:
    """The polygons as multipolygons, since a layer has one kind of geometry."""
    shapes, single = shapes.copy(), shapely.get_type_id(shapes) == shapely.GeometryType.POLYGON
    if single.any():
        shapes[single] = shapely.multipolygons(shapes[single], indices=np.arange(single.sum()))
    return shapes


def boxes_of_parts(shapes: np.ndarray, most: int) -> np.ndarray:
    """The box around each part of the shapes. Beyond ``most``, those in one cell of a grid share a box."""
    several = shapely.get_num_geometries(shapes) > 1
    bounds = shapely.bounds(np.concatenate([shapes[~several], shapely.get_parts(shapes[several])]))
    if len(bounds) > most:
        side = np.sqrt((bounds[:, 2:] - bounds[:, :2]).prod(axis=1).sum() / most) or 1
        cell = np.floor((bounds[:, :2] + bounds[:, 2:]) / 2 / side) @ (1, 1e6)
        order = np.argsort(cell)
        starts = np.flatnonzero(np.diff(cell[order], prepend=np.nan))
        bounds = np.hstack(
            [np.minimum.reduceat(bounds[order, :2], starts), np.maximum.reduceat(bounds[order, 2:], starts)]
        )
    return shapely.box(*bounds.T)


def single_parts(shapes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Single points, lines and polygons, however they were collected, and the position of the shape of each."""
    parts, owner = shapely.get_parts(shapes, return_index=True)
    while (shapely.get_type_id(parts) >= shapely.GeometryType.MULTIPOINT).any():
        parts, inner = shapely.get_parts(parts, return_index=True)
        owner = owner[inner]
    drawn = ~shapely.is_empty(parts)
    return parts[drawn], owner[drawn]
