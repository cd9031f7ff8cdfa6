"""Bringing shapes into WGS 84 degrees, and telling a wrong Gauss-Krüger zone or an untrusted datum."""

import warnings
from typing import Any

import numpy as np
import shapely
from pyproj import CRS, Geod, Transformer
from pyproj.exceptions import ProjError
from shapely.affinity import translate

from geomanure.declared.findings import refusal
from geomanure.regions.china import china_polygons, china_units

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


_TRANSVERSE_MERCATOR = "9807"
_MERIDIAN, _FALSE_EASTING = "8802", "8806"
_ZONE_M, _MIDDLE_M = 1_000_000, 500_000
# Half a 6-degree zone at the equator, with a margin.
_REACH_M = 350_000
# In China no easting is of this size: a bare one is less, and one behind the number of a zone (13 to 45) is more.
_NORTHINGS_M = (1_500_000, 7_000_000)


def other_zone(system: CRS, west: float, east: float) -> tuple[int, str] | None:
    """The zone whose number leads all these eastings (0 for none) and its coordinate system, if that is another.

    Polygons that only stretch beyond their zone, as a large province does, are in no other.

    >>> other_zone(CRS(4526), 37_590_000, 37_602_000), other_zone(CRS(4526), 37_900_000, 38_600_000)
    ((37, 'EPSG:4525'), None)
    """
    system, values = _projection(system)
    if not values:
        return None
    declared, middle_m = divmod(values.get(_FALSE_EASTING, 0), _ZONE_M)
    zone, rest_m = divmod((west + east) / 2, _ZONE_M)
    inside = west // _ZONE_M == east // _ZONE_M and abs(rest_m - _MIDDLE_M) < _REACH_M
    # Countries that keep to one zone with no number have eastings of over a million.
    if middle_m != _MIDDLE_M or zone == declared or not inside or not 0 <= zone <= 120 or (declared, zone) == (0, 1):
        return None
    return int(zone), _moved(system, _meridian(zone, declared, values[_MERIDIAN]), zone * _ZONE_M + _MIDDLE_M)


def in_other_zones(system: CRS, west: np.ndarray, east: np.ndarray) -> tuple[np.ndarray, dict[str, Any]]:
    """The features that each lie wholly in another zone, and what a message says of the first such zone."""
    found, params = np.zeros(len(west), bool), dict[str, Any]()
    if not _projection(system)[1]:
        return found, params
    zones = west // _ZONE_M
    whole = (zones == east // _ZONE_M) & (np.abs((west + east) / 2 % _ZONE_M - _MIDDLE_M) < _REACH_M)
    for zone in np.unique(zones[whole]):
        first = np.argmax(rows := whole & (zones == zone))
        if other := other_zone(system, west[first], east[first]):
            found |= rows
            params = params or {"crs": system.name, "easting": float(west[first]), "fitting": other[1]}
    return found, params


def east_first(system: CRS, xy: np.ndarray) -> np.ndarray:
    """The points with the easting first. Chinese surveying calls the northing X, and writes it first.

    >>> east_first(CRS(4546), np.array([[4_163_958, 619_217], [619_217, 4_163_958]])).tolist()
    [[619217, 4163958], [619217, 4163958]]
    """
    false_easting = _projection(system)[1].get(_FALSE_EASTING, 0)
    if false_easting % _ZONE_M != _MIDDLE_M:
        return xy
    x, y = xy.T
    north_first = (x > _NORTHINGS_M[0]) & (x < _NORTHINGS_M[1]) & (np.abs(x - false_easting) > _ZONE_M)
    north_first &= (y > 0) & ((y < _ZONE_M) | (y > 13 * _ZONE_M))
    return np.where(north_first[:, None], xy[:, ::-1], xy)


def _projection(system: CRS) -> tuple[CRS, dict[str, float]]:
    """The plane part of a system, with its parameters if it is a transverse Mercator in metres."""
    system = system.source_crs if system.is_bound and system.source_crs else system
    system = system.sub_crs_list[0] if system.is_compound else system
    operation = system.coordinate_operation
    if not operation or operation.method_code != _TRANSVERSE_MERCATOR or system.axis_info[0].unit_name != "metre":
        return system, {}
    return system, {parameter.code: float(parameter.value) for parameter in operation.params}


def _meridian(zone: float, declared: float, meridian: float) -> float:
    """The zone's central meridian. Zones are 3 or 6 degrees wide and counted from Greenwich, or they are UTM's."""
    if not zone:
        return meridian
    pairs = [(width * zone - shift, width * declared - shift) for width, shift in ((3, 0), (6, 3), (6, 183))]
    alike = [found for found, own in pairs if own == meridian and abs(zone - declared) <= 5]
    return min(alike or [found for found, _ in pairs], key=lambda found: abs(found - meridian))


def _moved(system: CRS, meridian: float, false_easting: float) -> str:
    """The same projection about another meridian, as ``--crs`` takes it."""
    definition = system.to_json_dict()
    for part in (definition, definition["conversion"]):
        part.pop("id", None)
        part["name"] = "unknown"
    new = {_MERIDIAN: meridian, _FALSE_EASTING: false_easting}
    for parameter in definition["conversion"]["parameters"]:
        parameter["value"] = new.get(str(parameter.get("id", {}).get("code")), parameter["value"])
    moved = CRS.from_json_dict(definition)
    if code := moved.to_epsg():
        return f"EPSG:{code}"
    with warnings.catch_warnings():
        # It warns that the short form leaves out names.
        warnings.simplefilter("ignore")
        return str(moved.to_proj4())


# The systems of Gaode and Baidu, which look like any other longitudes and latitudes.
SHIFTED = {"gcj02": from_gcj02, "bd09": from_bd09}
# More than either moves any point in China.
MOST_SHIFT_M = 2500
# An assumption: how far a place may be off when nothing is known of its datum's shift to WGS 84.
MARGIN_M = 200
# Reclaimed land may lie outside China's outline, and so may a point on the coast once it is shifted.
_COAST_DEG = 0.02
# Taking another ellipsoid's centre for that of WGS 84 moves a point by less.
_NO_SHIFT_M = 5
_WGS84 = Geod(ellps="WGS84")


def shifted_name(crs: Any) -> str:
    """``gcj02`` or ``bd09``, however it is spelt; "" for any other system.

    >>> [shifted_name(crs) for crs in ("GCJ-02", "bd09", 4490)]
    ['gcj02', 'bd09', '']
    """
    name = crs.casefold().replace("-", "").replace(" ", "") if isinstance(crs, str) else ""
    return name if name in SHIFTED else ""


def system_of(crs: Any, option: str) -> CRS:
    """What an option names, with plain degrees for a shifted system. Raises InputError."""
    is_wgs84 = isinstance(crs, str) and crs.casefold().replace("-", "").replace(" ", "") == "wgs84"
    try:
        system = CRS.from_user_input(4326 if is_wgs84 or shifted_name(crs) else crs)
        if system.is_geographic or system.is_projected:
            return system
    except ProjError:
        pass
    raise refusal("features_bad_crs", option=option, value=str(crs)[:60])


def to_degrees(shapes: np.ndarray, crs: Any, option: str) -> np.ndarray:
    """The shapes in EPSG:4326, from any CRS or a shifted system. One that has no place there gets infinities."""
    if name := shifted_name(crs):
        shapes, here = shapes.copy(), in_china(shapes)
        shapes[here] = SHIFTED[name](shapes[here])
        return shapes
    source = system_of(crs, option)
    try:
        transform = Transformer.from_crs(source, 4326, always_xy=True).transform
    except ProjError:
        raise refusal("features_bad_crs", option=option, value=str(crs)[:60]) from None
    if source.is_projected:
        # A long edge that is straight in metres is a curve in degrees.
        shapes = shapely.segmentize(shapes, 5000 / source.axis_info[0].unit_conversion_factor)
    return shapely.transform(shapes, transform, interleaved=False)


def in_china(shapes: np.ndarray) -> np.ndarray:
    """The shapes, in degrees, that Gaode and Baidu shift."""
    found = np.zeros(len(shapes), bool)
    if len(shapes):
        units = china_units()
        land = china_polygons("province", units["code"][units["level"] == "province"])
        found[shapely.STRtree(shapes).query(land, "intersects")[1]] = True
        rest = np.flatnonzero(~found)
        found[rest[shapely.STRtree(shapes[rest]).query(land, "dwithin", _COAST_DEG)[1]]] = True
    return found


def on_unshifted_datum(shapes: np.ndarray, system: CRS) -> np.ndarray:
    """The shapes on an older datum, such as Beijing 1954, that PROJ has no shift for where they lie.

    PROJ has none for CGCS2000 either, but a datum on WGS 84's own ellipsoid is centred as that is, and needs none.
    """
    found = np.zeros(len(shapes), bool)
    if system.ellipsoid is None or abs(system.ellipsoid.semi_minor_metre - _WGS84.b) < 0.01:
        return found
    xy, shape = shapely.get_coordinates(shapes, return_index=True)
    own, true = (
        Transformer.from_crs(system, to, always_xy=True).transform(*xy.T) for to in (system.geodetic_crs, 4326)
    )
    found[shape[np.asarray(_WGS84.inv(*own, *true)[2]) < _NO_SHIFT_M]] = True
    return found
