"""Areas on the ellipsoid."""

import numpy as np
import shapely
from numpy.typing import ArrayLike

from geomanure.threads import in_parallel

_LONGEST_EDGE_DEG = 0.25
_RADIUS_M = 6_378_137.0
_FLATTENING = 1 / 298.257223563
_ECCENTRICITY = (_FLATTENING * (2 - _FLATTENING)) ** 0.5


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
