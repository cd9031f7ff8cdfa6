"""Tells from their coordinates that shapes are in another Gauss-Krüger zone than their system's, or have X north."""

import warnings
from typing import Any

import numpy as np
from pyproj import CRS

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
