"""A register's points in WGS 84 degrees, and the other places that they may stand for."""

from typing import Any, NamedTuple

import numpy as np
import shapely
from pyproj import CRS

from geomanure.declared.findings import Finding, InputError, raise_errors
from geomanure.inventory.register.read import Register, about_farms
from geomanure.regions.gauss_kruger import east_first, in_other_zones
from geomanure.regions.systems import SHIFTED, on_unshifted_datum, shifted_name, system_of, to_degrees

OPTION = "--farms-crs"


class FarmPoints(NamedTuple):
    """By farm: ``lon_lat``, NaN where it has no usable point, and the place that it would have with x and y
    ``swapped``. An ``unstated`` point has no stated system, and is read as WGS 84. A ``rough`` one is on a datum whose
    shift is not known.
    """

    lon_lat: np.ndarray
    swapped: np.ndarray
    unstated: np.ndarray
    rough: np.ndarray
    findings: list[Finding]


def farm_points(register: Register, given: Any, of_layer: CRS | None = None, *, layer: bool = False) -> FarmPoints:
    """The system is the one ``given``, else the one that a ``layer`` states, else the one that a table does.

    Raises InputError if most points cannot be right.
    """
    farms, written = register.farms, register.farms[["x", "y"]].to_numpy(float)
    has_point, origin = ~np.isnan(written[:, 0]), (written == 0).all(axis=1)
    stated, usable = farms["system"].to_numpy(object), has_point & ~origin
    is_shifted = np.isin(stated, list(SHIFTED))
    other_system = np.zeros(len(farms), bool)
    if given and not layer:
        other_system = usable & (stated != "") & (np.where(is_shifted, stated, "") != shifted_name(given))
    if given or layer:
        crs = given or of_layer or "wgs84"
        system = system_of(crs, OPTION)
        groups = [(crs, usable & ~other_system)]
        # A layer in plain degrees may have been made from its columns of Gaode's or Baidu's.
        unstated = (is_shifted | (of_layer is None)) & (not given and system.is_geographic)
    else:
        system = CRS(4326)
        groups, unstated = [(name or "wgs84", usable & (stated == name)) for name in set(stated)], stated == ""

    xy = east_first(system, written)
    other_zone, faults = _zone_faults(system, xy[:, 0], register.file, confirmed=bool(given) and system == of_layer)
    lon_lat, swapped, rough = np.full(xy.shape, np.nan), np.full(xy.shape, np.nan), np.zeros(len(xy), bool)
    for name, rows in ((name, rows & ~other_zone) for name, rows in groups):
        lon_lat[rows] = _in_degrees(xy[rows], name)
        swapped[rows] = _in_degrees(xy[rows, ::-1], name) if system.is_projected else xy[rows, ::-1]
        if name != "wgs84":
            rough[rows] = on_unshifted_datum(shapely.points(xy[rows]), system_of(name, OPTION))

    wrong = usable & ~other_system & ~other_zone & ~(np.abs(lon_lat) <= (180, 90)).all(axis=1)
    is_swapped = wrong & (np.abs(swapped) <= (180, 90)).all(axis=1)
    kinds = {
        "farms_bad_point": farms["bad_point"].to_numpy() | origin,
        "farms_other_system": other_system,
        "farms_other_zone": other_zone,
        "farms_north_first": has_point & (xy[:, 0] != written[:, 0]),
        "farms_swapped": is_swapped,
        "farms_metres": wrong & ~is_swapped,
    }
    findings = [one for kind, rows in kinds.items() for one in about_farms(kind, farms[rows], register.file)]
    if other_zone.sum() > has_point.sum() / 2:
        raise InputError(faults)
    if wrong.sum() > has_point.sum() / 2:
        raise_errors([*findings, Finding("farms_points_unusable", place=register.file)])
    lon_lat[wrong] = np.nan
    return FarmPoints(lon_lat, np.where(np.isfinite(swapped), swapped, np.nan), unstated, rough, findings)


def _in_degrees(xy: np.ndarray, crs: Any) -> np.ndarray:
    return xy if crs == "wgs84" else shapely.get_coordinates(to_degrees(shapely.points(xy), crs, OPTION))


def _zone_faults(system: CRS, x: np.ndarray, file: str, *, confirmed: bool) -> tuple[np.ndarray, list[Finding]]:
    found, params = in_other_zones(system, x, x)
    if confirmed or not params:
        return np.zeros(len(x), bool), []
    return found, [Finding("farms_crs_other_zone", params, file)]
