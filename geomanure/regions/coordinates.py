"""Brings polygons into WGS 84 degrees between -180 and 180."""

import numpy as np
import shapely
from shapely.affinity import translate

_KRASOVSKY_RADIUS_M = 6_378_245.0
_KRASOVSKY_E2 = 0.00669342162296594323


def from_gcj02(geometries: np.ndarray) -> np.ndarray:
    """Take out the offset of Gaode and DataV outlines. It has no closed inverse, so it is iterated."""

    def invert(shifted: np.ndarray) -> np.ndarray:
        true = shifted
        for _ in range(3):
            true = shifted - _gcj02_offset(true)
        return true

    return shapely.transform(geometries, invert)


def from_bd09(geometries: np.ndarray) -> np.ndarray:
    """Take out Baidu's offset, which it adds to GCJ-02.

    The forward formula is that of ``gcj2bd`` in the package eviltransform 0.1.1. It is iterated as above.
    """

    def forward(gcj02: np.ndarray) -> np.ndarray:
        lon, lat = gcj02.T
        radius = np.hypot(lon, lat) + 2e-5 * np.sin(np.radians(3000 * lat))
        angle = np.arctan2(lat, lon) + 3e-6 * np.cos(np.radians(3000 * lon))
        return np.column_stack([radius * np.cos(angle) + 0.0065, radius * np.sin(angle) + 0.006])

    def invert(shifted: np.ndarray) -> np.ndarray:
        gcj02 = shifted
        for _ in range(4):
            gcj02 = gcj02 + shifted - forward(gcj02)
        return gcj02

    return from_gcj02(shapely.transform(geometries, invert))


def _gcj02_offset(lon_lat: np.ndarray) -> np.ndarray:
    x, y = (lon_lat - (105, 35)).T

    def waves(value: np.ndarray, *terms: tuple[float, float]) -> np.ndarray:
        return np.sum([height * np.sin(np.pi * rate * value) for height, rate in terms], axis=0) * 2 / 3

    both = 0.1 * x * y + waves(x, (20, 6), (20, 2))
    east_m = 300 + x + 2 * y + 0.1 * x**2 + 0.1 * np.sqrt(abs(x)) + both
    east_m += waves(x, (20, 1), (40, 1 / 3), (150, 1 / 12), (300, 1 / 30))
    north_m = -100 + 2 * x + 3 * y + 0.2 * y**2 + 0.2 * np.sqrt(abs(x)) + both
    north_m += waves(y, (20, 1), (40, 1 / 3), (160, 1 / 12), (320, 1 / 30))
    lat = np.radians(lon_lat[:, 1])
    w = np.sqrt(1 - _KRASOVSKY_E2 * np.sin(lat) ** 2)
    radians = np.column_stack([east_m * w / np.cos(lat), north_m * w**3 / (1 - _KRASOVSKY_E2)]) / _KRASOVSKY_RADIUS_M
    return np.degrees(radians)


def split_at_180(geometries: np.ndarray) -> np.ndarray:
    """Cut polygons that cross the 180th meridian, whether their longitudes jump there or run past it."""
    west, _, east, _ = shapely.bounds(geometries).T
    result = geometries.copy()
    for at in np.flatnonzero((east - west > 180) | (east > 180 + 1e-6) | (west < -180 - 1e-6)):
        parts = shapely.get_parts(geometries[at])
        whole = [_unwrap(part) for part in parts]
        if shapely.equals_exact(parts, whole).all() and max(east[at], -west[at]) <= 180 + 1e-6:
            continue
        valid = shapely.make_valid(whole, method="structure", keep_collapsed=False)
        turns = [translate(part, shift) for part in valid for shift in (-360, 0, 360)]
        result[at] = shapely.union_all(shapely.intersection(turns, shapely.box(-180, -90, 180, 90)))
    return result


def _unwrap(polygon: shapely.Polygon) -> shapely.Polygon:
    rings: list[np.ndarray] = []
    for ring in shapely.get_rings(polygon):
        points = shapely.get_coordinates(ring)
        steps = np.diff(points[:, 0], prepend=points[0, 0])
        turns = np.round(steps / 360).cumsum()
        # A ring round a pole, or one with edges as wide as the world, is meant as it is written.
        if turns[-1] or (abs(steps) == 360).any():
            return polygon
        points[:, 0] -= 360 * turns
        if rings:
            points[:, 0] -= 360 * np.round((points[0, 0] - (rings[0][:, 0].min() + rings[0][:, 0].max()) / 2) / 360)
        rings.append(points)
    return shapely.Polygon(rings[0], rings[1:]) if rings else polygon
