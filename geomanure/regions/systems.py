"""Brings farms and zones into WGS 84 degrees, and says how far the result can be trusted."""

from typing import Any

import numpy as np
import shapely
from pyproj import CRS, Geod, Transformer
from pyproj.exceptions import ProjError

from geomanure.declared.findings import refusal
from geomanure.regions.china import china_polygons, china_units
from geomanure.regions.coordinates import from_bd09, from_gcj02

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
