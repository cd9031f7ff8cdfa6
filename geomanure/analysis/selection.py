"""Picking a result's regions: by their verdicts, by a condition, and by where they lie."""

import os
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geomanure.analysis.conditions import meeting
from geomanure.analysis.place_names import place_named
from geomanure.declared.columns import GRADES
from geomanure.declared.findings import Finding, raise_errors, refusal
from geomanure.declared.options import choice_faults, flag_of
from geomanure.layers import Layers
from geomanure.output.doubt import has_reason
from geomanure.output.summary import judged_field
from geomanure.regions.features import VECTOR_FILES, read_features
from geomanure.spatial import proximity


def _for_nutrients(regions: pd.DataFrame, exceeds: str, *statuses: str) -> pd.Series:
    n, p = regions["n_status"].isin(statuses), regions["p_status"].isin(statuses)
    return {"n": n, "p": p, "any": n | p, "both": n & p}[exceeds]


def undecided(regions: pd.DataFrame, exceeds: str) -> pd.Series:
    """The regions that are not known to exceed in this way, but may."""
    return _for_nutrients(regions, exceeds, "exceeds", "unknown") & ~_for_nutrients(regions, exceeds, "exceeds")


def in_doubt(regions: pd.DataFrame, layers: Layers) -> pd.Series:
    """The regions whose figures a condition may misjudge: absent ones, lower bounds, ranges and suspected slips."""
    absent = regions[judged_field(layers, "n")].isna()
    return absent | ~regions["complete"] | regions["unit_slip"] | has_reason(regions, "range")


def by_figures(
    regions: pd.DataFrame, *, exceeds: str | None, status: list[str], min_grade: str | None, where: str | None
) -> np.ndarray:
    """Which regions meet every condition given."""
    keep = pd.Series(True, index=regions.index)
    if exceeds:
        keep &= _for_nutrients(regions, exceeds, "exceeds")
    if status:
        keep &= regions["status"].isin(status)
    if min_grade:
        keep &= regions["grade"].isin(GRADES[GRADES.index(min_grade) :])
    if where:
        keep &= meeting(regions, where)
    return keep.to_numpy()


def by_place(
    layers: Layers, regions: gpd.GeoDataFrame, *, within: Any, near: Any, km: float | None, touching: Any
) -> np.ndarray:
    """Which regions meet every spatial condition given."""
    if km is not None and near is None:
        raise refusal("km_needs_near")
    shapes = regions.geometry.to_numpy()
    keep = np.ones(len(regions), bool)
    if within is not None:
        shape = _shape(layers, within, "--within")
        keep &= proximity.mostly_inside(shapes, shape) | _counted_in(layers, regions, shape)
    if near is not None:
        keep &= (
            _near(shapes, near, km or 0)
            if _is_point(near)
            else proximity.near(shapes, _shape(layers, near, "--near"), km or 0)
        )
    if touching is not None:
        shape = _shape(layers, touching, "--touching")
        keep &= proximity.touching(shapes, shape)
        if _is_name(touching):
            keep &= ~proximity.mostly_inside(shapes, shape)
    return keep


def _counted_in(layers: Layers, rows: gpd.GeoDataFrame, shape: shapely.Geometry) -> np.ndarray:
    """The farms that have no point, and whose region lies in the shape."""
    pointless = rows.geometry.isna().to_numpy()
    if not pointless.any():
        return pointless
    regions = pd.concat([frame[["code", "geometry"]] for frame in layers.polygons.values()])
    regions = regions[regions["code"].isin(rows["code"][pointless])]
    return (
        pointless
        & rows["code"].isin(regions["code"][proximity.mostly_inside(regions.geometry.to_numpy(), shape)]).to_numpy()
    )


def _is_point(near: Any) -> bool:
    """Whether ``near`` is written out, and is no file or frame."""
    return not isinstance(near, os.PathLike | gpd.GeoDataFrame | gpd.GeoSeries) and (
        not isinstance(near, str) or _is_name(near)
    )


def farms_of(layers: Layers, year: int | None, *, in_keep_out: bool, unusable: dict[str, Any]) -> gpd.GeoDataFrame:
    """A year's farms (default: the year shown, or else the register's last). Raises InputError if there are none."""
    faults = [Finding("farms_option_unused", {"option": flag_of(name)}) for name, value in unusable.items() if value]
    has_zones = "keep_out" in layers.extra and layers.run["options"].get("keep_out")
    if not layers.has_farms or (in_keep_out and not has_zones):
        faults.append(Finding("result_without_zones" if layers.has_farms else "result_without_farms"))
    raise_errors(faults)
    farms = layers.extra["farms"]
    years = sorted(farms["year"].dropna().unique().tolist())
    raise_errors(choice_faults("--year", [year], years))
    year = year or (layers.run["year"] if layers.run["year"] in years else max(years, default=None))
    farms = farms if year is None else farms[farms["year"] == year]
    return farms[farms["keep_out"].fillna("") != ""] if in_keep_out else farms


def _near(shapes: np.ndarray, near: Any, km: float) -> np.ndarray:
    point = near if isinstance(near, shapely.Geometry) else _point(near)
    if abs(point.bounds[1]) > 90 and abs(point.bounds[0]) <= 90:
        raise refusal("near_swapped", lon=point.bounds[1], lat=point.bounds[0])
    found = proximity.near(shapes, _in_degrees(point, "--near"), km)
    if not found.any() and isinstance(point, shapely.Point) and shapely.intersects_xy(shapes, point.y, point.x).any():
        raise refusal("near_swapped", lon=point.y, lat=point.x)
    return found


def _point(near: Any) -> shapely.Point:
    try:
        lon, lat = map(float, near.replace("，", ",").split(",") if isinstance(near, str) else near)
    except (TypeError, ValueError):
        raise refusal("bad_pair", option="--near", value=str(near), form="LON,LAT") from None
    return shapely.Point(lon, lat)


def _in_degrees(shape: shapely.Geometry, option: str) -> shapely.Geometry:
    if not (np.abs(shape.bounds) <= (180, 90, 180, 90)).all():
        raise refusal("shape_not_degrees", option=option)
    return shapely.make_valid(shape, method="structure")


def _is_name(place: Any) -> bool:
    if not isinstance(place, str | int):
        return False
    return not (str(place).lower().endswith(VECTOR_FILES) or os.path.isfile(str(place)))  # noqa: PTH113 - never raises


def _shape(layers: Layers, place: Any, option: str) -> shapely.Geometry:
    if isinstance(place, shapely.Geometry):
        return _in_degrees(place, option)
    if _is_name(place):
        return place_named(layers, str(place))["geometry"]
    features = read_features(place, option).geometry.to_numpy()
    if option == "--within" and (shapely.get_dimensions(features) < 2).any():
        raise refusal("boundaries_no_polygons", str(place) if isinstance(place, str | os.PathLike) else "")
    return shapely.union_all(features) if option == "--within" else shapely.geometrycollections(features)
