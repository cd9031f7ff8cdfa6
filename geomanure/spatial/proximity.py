"""Which regions lie in, near or against a shape. All shapes are in EPSG:4326."""

import numpy as np
import shapely
from pyproj import Transformer

from geomanure.shapes import area_ha

# Neighbours' outlines from different sources seldom meet exactly.
_GAP_KM = 0.1
_LEAST_KM_PER_DEGREE = 110


def mostly_inside(regions: np.ndarray, shape: shapely.Geometry) -> np.ndarray:
    """The regions with more than half of their area in the shape."""
    inside = np.zeros(len(regions), bool)
    met = shapely.STRtree(regions).query(shape, predicate="intersects")
    inside[met] = area_ha(shapely.intersection(regions[met], shape)) > area_ha(regions[met]) / 2
    return inside


def near(regions: np.ndarray, shape: shapely.Geometry, km: float) -> np.ndarray:
    """The regions whose nearest edge is at most this far from the shape; from a point, on the ellipsoid exactly."""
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


def touching(regions: np.ndarray, shape: shapely.Geometry) -> np.ndarray:
    """The regions that overlap or border the shape."""
    return near(regions, shape, _GAP_KM)
