"""A register's farms with their regions, their points in degrees, and the other places that a point may stand for."""

import os
import zipfile
from pathlib import Path
from typing import Any, NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from geomanure.declared.findings import Finding, InputError, about_farms, raise_errors, refusal
from geomanure.declared.option_groups import FarmOptions, ReadOptions
from geomanure.inventory.answers import Answers
from geomanure.inventory.files.containers import read_sheets, sheet_of_frame
from geomanure.inventory.register.columns import Towns
from geomanure.inventory.register.read import Register, read_register
from geomanure.regions.china import china_polygons
from geomanure.regions.coordinates import (
    MARGIN_M,
    SHIFTED,
    east_first,
    in_china,
    in_other_zones,
    on_unshifted_datum,
    shifted_name,
    system_of,
    to_degrees,
)
from geomanure.regions.extent import codes_within, lineage
from geomanure.regions.features import VECTOR_FILES, made_valid, open_features
from geomanure.spatial.distances import distances
from geomanure.survey.keep_out_zones import Zones, read_zones
from geomanure.survey.places import Places, fingerprint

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


class PlacedFarms(NamedTuple):
    """By farm: ``lon_lat``, NaN where it has no usable point; the ``code`` of the finest region that it counts in, or
    ""; and the region that its point lies in where it states another, or "". A ``doubted`` point is such a one, lies
    in no region, or may not be that of all its farm's rows. ``unstated`` and ``rough`` are as in
    ``FarmPoints``. ``outlines`` has the shape in degrees of a farm that is drawn, or None. One that is ``elsewhere``
    lies outside ``--within`` by all that is known of it.
    """

    register: Register
    lon_lat: np.ndarray
    code: np.ndarray
    disputed_code: np.ndarray
    doubted: np.ndarray
    unstated: np.ndarray
    rough: np.ndarray
    outlines: np.ndarray
    elsewhere: np.ndarray
    zones: Zones | None
    findings: list[Finding]
    inputs: list[dict[str, str]]

    def other_readings(self, farms: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Where these farms lie if their points are Gaode's or Baidu's: a farm and a point for each such reading."""
        farms = farms[self.unstated[farms]]
        farms = farms[in_china(shapely.points(self.lon_lat[farms]))]
        drawn, readings = ~shapely.is_missing(self.outlines[farms]), []
        for unshifted in SHIFTED.values():
            spots = unshifted(shapely.points(self.lon_lat[farms]))
            if self.zones and drawn.any():
                spots[drawn] = _nearest_to_zones(made_valid(unshifted(self.outlines[farms[drawn]])), self.zones)
            readings.append(shapely.get_coordinates(spots))
        return np.tile(farms, len(readings)), np.concatenate(readings)


def place_farms(options: FarmOptions, reading: ReadOptions, answers: Answers, places: Places) -> PlacedFarms:
    """Read the register and the zones. No point is moved: one that cannot be right is set aside. Raises InputError."""
    zones = read_zones(options)
    register, points, outlines = _open_register(options, answers, places, zones)
    lon_lat, findings = points.lon_lat, points.findings
    by_point = _regions_at(lon_lat, places)
    stated, unmatched = _stated_regions(register, reading, answers, places)
    if places.from_rows:
        # A point can only bear out a township's county.
        county = pd.Series(stated).map(places.units.set_index("code")["parent_code"]).to_numpy(object)
        by_point = np.where(county == by_point, stated, by_point)
    # A county's own register need not name the county.
    if (
        places.within
        and places.within_name
        and not places.townships
        and (stated == "").all()
        and not unmatched.any()
        and register.farms["x"].isna().all()
    ):
        stated[:] = places.within[1]
        findings.append(Finding("farms_taken_within", {"place": places.within_name}, register.file))
    agrees = _lies_in(by_point, stated, places)
    disputed = (stated != "") & (by_point != "") & ~agrees
    outside = ~np.isnan(lon_lat[:, 0]) & (by_point == "")
    swapped = np.zeros(len(outside), bool)
    swapped[outside] = _regions_at(points.swapped[outside], places) != ""
    code = np.where((stated == "") | agrees, by_point, stated)
    faults = {
        "farms_swapped": swapped,
        "farms_point_outside": outside & ~swapped,
        "farms_region_unmatched": unmatched,
        "farms_region_disputed": disputed,
        "farms_unplaced": code == "",
    }
    findings += [one for kind, rows in faults.items() for one in about_farms(kind, register.farms[rows], register.file)]
    if (code == "").all():
        raise_errors([*register.findings, *findings, Finding("farms_none_placed", place=register.file)])
    # A point in no region is most likely mistyped, and must not make its farm clear of the zones.
    lon_lat[swapped | (outside & (stated != ""))] = np.nan
    sources = [options.farms, *(source for source, _ in options.keep_out)]
    inputs = [fingerprint(source) for source in sources if isinstance(source, str | os.PathLike)]
    findings = [*register.findings, *findings, *([*zones.findings, *zones.far_from(lon_lat)] if zones else [])]
    doubted = (disputed | outside | register.farms["other_site"].to_numpy(bool)) & ~np.isnan(lon_lat[:, 0])
    regions = code, np.where(disputed, by_point, "")
    elsewhere = np.zeros(len(code), bool)
    if places.within and places.built_in:
        # A farm that states only its prefecture may lie in any county of it.
        around = lineage().set_index("code").loc[[places.within[1]], ["prefecture", "province"]].to_numpy().ravel()
        inside = codes_within(places.within)
        elsewhere = ~(pd.Series(code).isin({"", *inside, *around}) | pd.Series(by_point).isin(inside)).to_numpy()
    readings = points.unstated, points.rough, outlines
    return PlacedFarms(register, lon_lat, *regions, doubted, *readings, elsewhere, zones, findings, inputs)


def _open_register(
    options: FarmOptions, answers: Answers, places: Places, zones: Zones | None
) -> tuple[Register, FarmPoints, np.ndarray]:
    """The register, its farms' points, and the outlines of those that are drawn."""
    source = options.farms
    towns: Towns = "always" if places.townships else "never" if places.built_in else "perhaps"
    is_file = isinstance(source, str | os.PathLike)
    if not (isinstance(source, gpd.GeoDataFrame) or (is_file and _is_layer(Path(source)))):
        name = str(source) if is_file else "DataFrame"
        sheets = read_sheets(source, answers.of(name).encoding) if is_file else [sheet_of_frame(source)]
        register = read_register(name, sheets, answers, towns=towns, farming=options)
        return register, farm_points(register, options.farms_crs), np.full(len(register.farms), None)
    (frame, *others), name = open_features(source)
    if others:
        raise refusal("farms_layers", name)
    if not (crs := options.farms_crs or frame.crs):
        raise refusal("farms_no_crs", name)
    shapes = frame.geometry.to_numpy()
    spots = shapely.point_on_surface(shapes)
    spots[shapely.is_empty(spots)] = None
    xy = np.column_stack([shapely.get_x(spots), shapely.get_y(spots)])
    table = pd.DataFrame(frame.drop(columns=frame.geometry.name)).reset_index(drop=True)
    register = read_register(name, [sheet_of_frame(table)], answers, towns=towns, points=xy, farming=options)
    points = farm_points(register, options.farms_crs, None if frame.attrs.get("crs_assumed") else frame.crs, layer=True)
    outlines = np.full(len(register.farms), None)
    if zones is not None and (shapely.get_num_coordinates(shapes) > 1).any():
        outlines = _outlines(register, shapes, xy, system_of(crs, OPTION))
        outlines[np.isnan(points.lon_lat[:, 0]) | (shapely.get_num_coordinates(outlines) < 2)] = None
        drawn = ~shapely.is_missing(outlines)
        outlines[drawn] = made_valid(to_degrees(outlines[drawn], crs, OPTION))
        nearest = _nearest_to_zones(outlines[drawn], zones, rough=bool(points.rough.any()))
        points.lon_lat[drawn] = shapely.get_coordinates(nearest)
    return register, points, outlines


def _outlines(register: Register, shapes: np.ndarray, xy: np.ndarray, system: CRS) -> np.ndarray:
    """Each farm's shape, which is the largest of those that have its point."""
    order = np.argsort(np.nan_to_num(shapely.area(shapes)), kind="stable")
    at_point = dict(zip(map(tuple, xy[order].tolist()), shapes[order], strict=True))
    found = np.array([at_point.get(tuple(point)) for point in register.farms[["x", "y"]].to_numpy().tolist()], object)
    return shapely.transform(found, lambda corners: east_first(system, corners))


def _nearest_to_zones(outlines: np.ndarray, zones: Zones, *, rough: bool = False) -> np.ndarray:
    """The point of each farm that keeps least of the distance that it must. So no part of a clear farm is too near."""
    spots, least_m = shapely.point_on_surface(outlines), np.full(len(outlines), np.inf)
    kinds = zones.shapes.groupby([zones.shapes["metres"], MARGIN_M * (zones.rough | rough)])
    for (metres, margin_m), alike in kinds if len(outlines) else ():
        shapes = alike.geometry.to_numpy()
        nearest = shapes[shapely.STRtree(shapes).nearest(outlines)]
        shared = shapely.point_on_surface(shapely.intersection(outlines, nearest))
        closest = shapely.get_point(shapely.shortest_line(outlines, nearest), 0)
        closest = np.where(shapely.is_empty(shared), closest, shared)
        spare_m = distances(shapely.get_coordinates(closest), shapes, np.zeros(len(shapes))).nearest_m - metres
        # A part that is too near goes before one that is only within a margin.
        spare_m = np.where(spare_m > 0, spare_m - margin_m, spare_m - MARGIN_M)
        spots, least_m = np.where(spare_m < least_m, closest, spots), np.minimum(spare_m, least_m)
    return spots


def _is_layer(path: Path) -> bool:
    if path.suffix.lower() != ".zip" or not zipfile.is_zipfile(path):
        return path.suffix.lower() in VECTOR_FILES
    with zipfile.ZipFile(path) as archive:
        return any(Path(name).suffix.lower() in (*VECTOR_FILES, ".gdbtable") for name in archive.namelist())


def _regions_at(lon_lat: np.ndarray, places: Places) -> np.ndarray:
    """The code of the finest region that holds each point, or ""."""
    codes, known = np.full(len(lon_lat), "", object), np.flatnonzero(~np.isnan(lon_lat[:, 0]))
    if not len(known):
        return codes
    if places.polygons is None:
        names = places.units["code"][places.units["level"] == "county"].to_numpy(object)
        shapes = china_polygons("county", names)
    else:
        names, shapes = places.polygons["code"].to_numpy(object), places.polygons.geometry.to_numpy()
    shape, point = shapely.STRtree(shapely.points(lon_lat[known])).query(shapes, predicate="intersects")
    # A point on a border counts once, in the first region.
    codes[known[point[::-1]]] = names[shape[::-1]]
    return codes


def places_stated(options: FarmOptions, answers: Answers, places: Places) -> pd.DataFrame:
    """The places that a register names, as rows to match. Raises InputError."""
    return _rows_stated(_open_register(options, answers, places, None)[0], answers)[0]


def _rows_stated(register: Register, answers: Answers) -> tuple[pd.DataFrame, np.ndarray, np.ndarray]:
    """The distinct places; each farm's number among all that farms state, blank too; and which of those are given."""
    texts = register.farms[["code", "region", "parent"]].rename(columns={"region": "name"})
    which = texts.groupby(list(texts), sort=False).ngroup().to_numpy()
    rows = texts.drop_duplicates().reset_index(drop=True)
    given = ((rows["code"] != "") | (rows["name"] != "")).to_numpy()
    rows = rows[given].reset_index(drop=True).astype(str).assign(file="", sheet="", cell="", has_figures=True)
    # The order of a register's places says nothing of which holds which.
    rows["table"] = -1 - rows.index
    rows["year"] = pd.array([None] * len(rows), "Int64")
    return rows.assign(answer=answers.regions(rows.assign(file=register.file))), which, given


def _stated_regions(
    register: Register, reading: ReadOptions, answers: Answers, places: Places
) -> tuple[np.ndarray, np.ndarray]:
    """The code of the region that each farm states, or ""; and the farms whose region matches none."""
    rows, which, given = _rows_stated(register, answers)
    matches = places.match(rows if places.townships else rows.assign(table=0), reading.alias, skip_unmatched=True)
    codes = np.full(len(given), "", object)
    codes[given] = matches.code.mask(matches.code.isin(list(matches.totals)), "").to_numpy(object)
    return codes[which], (given & (codes == ""))[which]


def _lies_in(inner: np.ndarray, outer: np.ndarray, places: Places) -> np.ndarray:
    """Whether each region is the other, or a part of it."""
    if not places.built_in:
        return inner == outer
    lines = lineage().sort_values("rank").drop_duplicates("code").set_index("code")[["prefecture", "province"]]
    return (inner == outer) | (lines.reindex(inner).to_numpy(object) == outer[:, None]).any(axis=1)
