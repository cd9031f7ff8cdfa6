"""Neighbours and distances between regions in EPSG:4326."""

import numpy as np
import shapely
from pyproj import Geod, Transformer

# Outlines from different hands leave gaps. One this narrow, as a share of the smaller region's width, is no gap.
_GAP_SHARE = 0.02
_MERCATOR_LIMIT = 89.0


def inner_points(shapes: np.ndarray) -> np.ndarray:
    """Longitude and latitude of a point in each region: its centroid, unless that falls outside."""
    centres = shapely.centroid(shapes)
    return shapely.get_coordinates(
        np.where(shapely.intersects(shapes, centres), centres, shapely.point_on_surface(shapes))
    )


def geodesic_km(start: np.ndarray, end: np.ndarray) -> np.ndarray:
    """The distance between each pair of points, on the WGS 84 ellipsoid."""
    lon, lat, to_lon, to_lat = (*start.T, *end.T)
    if len(start) == 1:
        # pyproj takes an array of one for a number, which NumPy deprecates.
        return np.array([Geod(ellps="WGS84").inv(lon[0], lat[0], to_lon[0], to_lat[0])[2] / 1000])
    return Geod(ellps="WGS84").inv(lon, lat, to_lon, to_lat)[2] / 1000


def geocentric_km(points: np.ndarray) -> np.ndarray:
    """The points in three dimensions. The chord between two of them is never longer than the geodesic."""
    to_space = Transformer.from_pipeline("+proj=cart +ellps=WGS84")
    lon, lat = points.T.tolist()
    return np.column_stack(to_space.transform(lon, lat, [0.0] * len(lon))) / 1000


def touching_pairs(shapes: np.ndarray) -> np.ndarray:
    """The pairs of regions that share an edge or a corner, overlap, or are a sliver apart; each pair once."""
    flat = shapely.transform(shapes, _mercator)
    gap = _GAP_SHARE * np.sqrt(shapely.area(flat))
    reach = shapely.box(*(shapely.bounds(flat) + gap[:, None] * (-1, -1, 1, 1)).T)
    pairs = shapely.STRtree(flat).query(reach).T
    pairs = pairs[pairs[:, 0] < pairs[:, 1]]
    shapely.prepare(flat)
    return pairs[shapely.dwithin(flat[pairs[:, 0]], flat[pairs[:, 1]], gap[pairs].min(axis=1))]


def _mercator(lon_lat: np.ndarray) -> np.ndarray:
    """Being conformal, it keeps the ratio of a gap to the width of the regions beside it, anywhere on Earth."""
    lon, lat = lon_lat.T
    return np.column_stack(
        [np.radians(lon), np.arcsinh(np.tan(np.radians(lat.clip(-_MERCATOR_LIMIT, _MERCATOR_LIMIT))))]
    )


def with_islands_linked(shapes: np.ndarray, pairs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The pairs with one more for each region that is in none, to the region nearest to it; and those regions."""
    from scipy.spatial import KDTree

    islands = np.setdiff1d(np.arange(len(shapes)), pairs)
    points = geocentric_km(inner_points(shapes))
    # The nearest point to an island is its own.
    nearest = KDTree(points).query(points[islands], k=2)[1][:, 1]
    links = np.sort(np.column_stack([islands, nearest]), axis=1)
    return np.unique(np.concatenate([pairs, links]), axis=0), islands
