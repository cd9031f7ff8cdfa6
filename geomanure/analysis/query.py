"""Picking a result's regions: by name, by verdict, by where they lie, and by a SQL condition that may be in Chinese."""

import os
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geomanure.analysis.where import meeting
from geomanure.declared.columns import ALL_LEVELS, GRADES
from geomanure.declared.findings import Finding, InputError, raise_errors, refusal
from geomanure.declared.options import choice_faults, flag_of
from geomanure.layers import Layers, has_reason, judged_field
from geomanure.regions.china import china_polygons, china_units, find_unit
from geomanure.regions.features import VECTOR_FILES, read_features
from geomanure.regions.spelling import fold, split_suffix
from geomanure.spatial import distances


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
    is_undrawn = not layers.has_outlines()
    if is_undrawn and _is_name(within):
        keep &= regions["code"].isin(codes_under(layers, {place_named(layers, str(within))["code"]})).to_numpy()
        within = None
    if is_undrawn and "level" in regions and any(place is not None for place in (within, near, touching)):
        layers.require_outlines(next(iter(regions["level"]), None))
    if within is not None:
        shape = _shape(layers, within, "--within")
        keep &= distances.mostly_inside(shapes, shape) | _counted_in(layers, regions, shape)
    if near is not None:
        keep &= (
            _near(shapes, near, km or 0)
            if _is_point(near)
            else distances.near(shapes, _shape(layers, near, "--near"), km or 0)
        )
    if touching is not None:
        shape = _shape(layers, touching, "--touching")
        keep &= distances.touching(shapes, shape)
        if _is_name(touching):
            keep &= ~distances.mostly_inside(shapes, shape)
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
        & rows["code"].isin(regions["code"][distances.mostly_inside(regions.geometry.to_numpy(), shape)]).to_numpy()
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
    found = distances.near(shapes, _in_degrees(point, "--near"), km)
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
        if (shape := place_named(layers, str(place))["geometry"]) is None:
            raise refusal("no_outlines")
        return shape
    features = read_features(place, option).geometry.to_numpy()
    if option == "--within" and (shapely.get_dimensions(features) < 2).any():
        raise refusal("boundaries_no_polygons", str(place) if isinstance(place, str | os.PathLike) else "")
    return shapely.union_all(features) if option == "--within" else shapely.geometrycollections(features)


def place_named(layers: Layers, name: str) -> pd.Series:
    """One of the result's own regions, from its highest level down; or else a built-in unit."""
    found = regions_named(layers, pd.Series([name]))
    if len(found) == 1:
        return found.iloc[0]
    if len(found):
        raise refusal("place_ambiguous", name=name, candidates=(found["name"] + " " + found["code"]).tolist())
    try:
        level, code = find_unit(name)
    except InputError:
        if layers.run["built_in"]:
            raise
        raise refusal("place_not_in_result", name=name, names=layers.loads["name"].tolist()) from None
    units = china_units()
    unit = units[(units["level"] == level) & (units["code"] == code)]
    return unit.assign(geometry=china_polygons(level, [code])).iloc[0]


def codes_under(layers: Layers, codes: set[str]) -> set[str]:
    """These regions and all below them, also those whose figures the result holds only in a sum."""
    tables = [layers.by_year, *([china_units()] if layers.run["built_in"] or layers.run["level"] == "township" else [])]
    links = pd.concat([table[["code", "parent_code"]].drop_duplicates() for table in tables])
    for _ in ALL_LEVELS[1:]:
        codes = codes | set(links["code"][links["parent_code"].isin(codes)])
    return codes


def regions_named(layers: Layers, names: pd.Series) -> gpd.GeoDataFrame:
    """The regions that each name or code can mean, at the highest level that has any. ``asked`` is its position."""
    asked, found = pd.DataFrame({"asked": range(len(names)), "key": names.map(fold).to_numpy()}), []
    for regions in reversed(layers.polygons.values()):
        regions = regions[["level", "code", "name", "name_en", "geometry"]]
        spellings = pd.concat([regions[c] for c in ("code", "name", "name_en")]).fillna("").map(fold)
        keys = pd.concat([spellings, spellings.map(_stem)]).rename("key").rename_axis("row").reset_index()
        pairs = asked.merge(keys[keys["key"] != ""].drop_duplicates())
        found.append(regions.loc[pairs["row"]].assign(asked=pairs["asked"].to_numpy()))
        asked = asked[~asked["asked"].isin(pairs["asked"])]
    return pd.concat(found, ignore_index=True).sort_values("asked", kind="stable")


def _stem(name: str) -> str:
    return split_suffix(name)[0]
