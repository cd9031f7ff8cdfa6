"""A user's polygons, in the same form as the built-in ones, and those of them that overlap."""

import os
import re
from pathlib import Path

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame, GeoSeries
from pyproj import CRS
from pyproj.exceptions import ProjError

from geomanure.declared.findings import Finding, InputError, place_of, raise_errors, refusal
from geomanure.regions.china import china_units
from geomanure.regions.coordinates import east_first, from_gcj02, other_zone, split_at_180
from geomanure.regions.vector_files import read_vector
from geomanure.shapes import in_parallel

# The usual headers of names, such as NAME_1, 县名称 and XZQMC.
_NAME_HEADER = re.compile(
    r"(.*[_ ])?name(_?(\d|zh|cn|ch|chn|latn|lsad))*|(c|f|full|short|shape|county|city|prov|province|region|area)name"
    r"|.*名称?|[a-z]{0,4}mc|省|市|县|区县|县区|地市|[省地县]级|乡镇?|镇|村|地区|区域|行政区划?|流域"
    r"|county|city|province|region|district",
    re.IGNORECASE,
)
_ENGLISH_HEADER = re.compile(r"name_?en[gl]*|en[g]?_?name|英文名称?", re.IGNORECASE)
# Columns that count or measure features, and so differ between the pieces of one region.
_PIECE_HEADER = re.compile(r"id(_?\d)?$|_$|^no$|area|len|perim|part|piece|index|面积|周长|序号|标识|bsm", re.IGNORECASE)
_POLYGONAL = (shapely.GeometryType.POLYGON, shapely.GeometryType.MULTIPOLYGON)
_SLIVER_SHARE = 0.01


def load_regions(
    source: str | os.PathLike[str] | GeoDataFrame,
    *,
    key: str | None = None,
    crs: str | int | CRS | None = None,
    gcj02: bool = False,
    layer: str | None = None,
    name_column: str | None = None,
) -> tuple[GeoDataFrame, list[Finding]]:
    """Valid polygons in EPSG:4326, one per key, with ``code``, ``name``, ``name_en``, ``level`` and ``parent_code``."""
    frame, place, findings = _open(source, layer)
    table = pd.DataFrame(frame.drop(columns=frame.geometry.name)).rename(columns=str)
    table = table.loc[:, ~table.columns.duplicated()]
    ids = frame.index.name
    # An index or a feature id serves as the key only on request.
    use_ids = isinstance(ids, str) and ids not in table and ids.casefold() == (key or "code").casefold()
    table = table.reset_index(drop=not use_ids)

    key = _column(table, key or "code", "--key", place, findings)
    name_column = name_column and _column(table, name_column, "--name-column", place, findings)
    has_columns = all(finding.severity != "error" for finding in findings)
    shapes = _in_degrees(frame.geometry, crs, place, findings, gcj02=gcj02)
    if not has_columns:
        raise InputError(findings)

    regions = _describe(table, key, name_column)
    regions["geometry"] = _repaired(shapes, regions["code"], place, findings)
    regions = _usable(regions, key, place, findings)
    regions = _one_per_key(regions, table, key, place, findings)
    raise_errors(findings)
    polygons = GeoDataFrame(regions.reset_index(drop=True), geometry="geometry", crs=4326)
    return polygons, [*findings, *_overlap_findings(polygons, source, layer)]


def _overlap_findings(regions: GeoDataFrame, source: object, layer: str | None) -> list[Finding]:
    """A warning if any of the regions that were loaded from this source lie on top of one another."""
    if not len(pairs := _overlapping_pairs(regions.geometry.to_numpy().copy())):
        return []
    # In the pairs' order, so that the first few that a message shows overlap one another.
    keys = regions["code"].to_numpy()[pd.unique(pairs.ravel())].tolist()
    return [Finding("polygons_overlap", {"keys": keys}, _place(source, layer))]


def _place(source: object, layer: str | None) -> str:
    return place_of(Path(source).name, layer or "") if isinstance(source, str | os.PathLike) else ""


def _open(source: object, layer: str | None) -> tuple[GeoDataFrame, str, list[Finding]]:
    frame, place, findings = source, _place(source, layer), list[Finding]()
    if isinstance(source, str | os.PathLike):
        frame, findings = read_vector(Path(source), layer=layer)
    if not isinstance(frame, GeoDataFrame) or frame.active_geometry_name not in frame.columns or frame.empty:
        raise refusal("boundaries_no_polygons", place)
    return frame, place, findings


def _column(table: pd.DataFrame, wanted: str, option: str, place: str, findings: list[Finding]) -> str:
    alike = [column for column in table if column.casefold() == wanted.casefold()]
    if wanted not in alike and len(alike) != 1:
        params = {"column": wanted, "option": option, "columns": list(table.columns)}
        findings.append(Finding("boundaries_column_missing", params, place))
    return alike[0] if len(alike) == 1 else wanted


def _texts(column: pd.Series) -> list[str]:
    """Values as text, with 140100.0 as 140100 and nulls as blanks."""
    return [
        "" if null else str(int(value)) if isinstance(value, float) and value.is_integer() else str(value).strip()
        for value, null in zip(column.tolist(), column.isna().tolist(), strict=True)
    ]


def _describe(table: pd.DataFrame, key: str, name_column: str | None) -> pd.DataFrame:
    codes = _texts(table[key])
    english = next(filter(_ENGLISH_HEADER.fullmatch, table.columns), None)
    names = _texts(table[name_column or _name_column(table, key) or key])
    names = [name or code for name, code in zip(names, codes, strict=True)]
    names_en = [en or name for en, name in zip(_texts(table[english]), names, strict=True)] if english else names
    regions = pd.DataFrame({"code": codes, "name": names, "name_en": names_en, "level": "region", "parent_code": ""})
    if "level" in table:
        given = pd.DataFrame({"level": _texts(table["level"]), "code": codes})
        known = given.merge(china_units(), how="left", on=["level", "code"])
        if known["name"].notna().all() and known["level"].nunique() == 1:
            regions[["level", "parent_code"]] = known[["level", "parent_code"]]
            regions["name_en"] = regions["name_en"] if english else known["name_en"]
    return regions


def _name_column(table: pd.DataFrame, key: str) -> str | None:
    """Of the usual headers, the one that tells most features apart: 县 rather than 省."""
    texts = [column for column in table if table[column].dtype.kind == "O"]
    distinct = {column: len(set(_texts(table[column])) - {""}) for column in texts if _NAME_HEADER.fullmatch(column)}
    if distinct.get("name"):
        return "name"
    best = max(distinct, key=lambda column: (distinct[column], column.casefold() == "name"), default=None)
    return best if best and distinct[best] * 2 >= len(set(_texts(table[key]))) else None


def _in_degrees(geometry: GeoSeries, given: object, place: str, findings: list[Finding], *, gcj02: bool) -> np.ndarray:
    """The shapes in WGS 84; after a fault, as they are, so that the other checks can go on."""
    shapes, crs = geometry.to_numpy(), given or geometry.crs
    if crs is None and not gcj02:
        findings.append(Finding("crs_missing", place=place))
        return shapes
    try:
        system = CRS.from_user_input(crs or 4326)
        degrees = GeoSeries(shapes, crs=system).to_crs(4326).to_numpy()
    except ProjError:
        findings.append(Finding("crs_unknown", {"crs": str(crs)[:80]}, place))
        return shapes
    stored, placed = (np.nan_to_num(shapely.bounds(item)) for item in (shapes, degrees))
    # Degrees read as metres would shrink a province to a few square metres.
    really_degrees = system.is_projected and 0 < abs(stored).max() <= 180
    # Giving the file's own system again says that the polygons really lie so far from its meridian.
    confirmed = given and geometry.crs is not None and system.equals(geometry.crs, ignore_axis_order=True)
    west, _, east, _ = geometry.total_bounds
    corners = geometry.total_bounds.reshape(2, 2)
    if not confirmed and (east_first(system, corners) != corners).all() and np.isfinite(corners).all():
        findings.append(Finding("crs_north_first", place=place))
        return shapes
    if not confirmed and (zone := other_zone(system, west, east)):
        params = {"crs": system.name, "easting": float(west), "zone": zone[0], "fitting": zone[1]}
        findings.append(Finding("crs_other_zone" if zone[0] else "crs_no_zone", params, place))
        return shapes
    if really_degrees or (abs(placed) > (360, 90.001, 360, 90.001)).any():
        findings.append(Finding("crs_wrong", {"crs": system.name}, place))
        return shapes
    flat = _polygons_only(shapely.force_2d(degrees) if shapely.has_z(degrees).any() else degrees)
    return split_at_180(from_gcj02(flat) if gcj02 else flat)


def _polygons_only(shapes: np.ndarray) -> np.ndarray:
    """The same, without points and lines; None where nothing is left."""
    shapes = shapes.copy()
    for at in np.flatnonzero(~np.isin(shapely.get_type_id(shapes), _POLYGONAL)):
        parts = shapely.get_parts(shapely.get_parts(shapes[at]))
        shapes[at] = shapely.MultiPolygon([part for part in parts if part.geom_type == "Polygon"])
    shapes[shapely.is_empty(shapes)] = None
    return shapes


def _repaired(shapes: np.ndarray, codes: pd.Series, place: str, findings: list[Finding]) -> np.ndarray:
    shapes = _polygons_only(shapes)
    invalid = ~in_parallel(shapely.is_valid, shapes) & ~shapely.is_missing(shapes)
    if invalid.any():
        shapes[invalid] = _polygons_only(shapely.make_valid(shapes[invalid], method="structure", keep_collapsed=False))
        findings.append(Finding("polygons_repaired", {"keys": codes[invalid].tolist()}, place))
    return shapes


def _usable(regions: pd.DataFrame, key: str, place: str, findings: list[Finding]) -> pd.DataFrame:
    shapeless, keyless = regions["geometry"].isna(), regions["code"] == ""
    if shapeless.all():
        raise refusal("boundaries_no_polygons", place)
    if (keyless | shapeless).all():
        raise refusal("key_empty", place, column=key)
    if shapeless.any():
        keys = [code or f"#{at + 1}" for at, code in regions["code"][shapeless].items()]
        findings.append(Finding("features_without_polygon", {"keys": keys}, place))
    if features := (regions.index[keyless & ~shapeless] + 1).tolist():
        findings.append(Finding("features_without_key", {"column": key, "features": features}, place))
    return regions[~shapeless & ~keyless]


def _one_per_key(
    regions: pd.DataFrame, table: pd.DataFrame, key: str, place: str, findings: list[Finding]
) -> pd.DataFrame:
    """Join the features of a key where they are evidently pieces of one region."""
    repeated = regions[regions["code"].duplicated(keep=False)]
    if repeated.empty:
        return regions
    described = {column: np.array(_texts(table[column])) for column in table if _is_descriptive(table[column])}
    shapes, joined = regions["geometry"].copy(), []
    for code, group in repeated.groupby("code", sort=False):
        params = {"column": key, "key": code, "features": (group.index + 1).tolist()}
        pieces = group["geometry"].to_numpy()
        if differing := [column for column, texts in described.items() if len(set(texts[group.index]) - {""}) > 1]:
            findings.append(Finding("key_repeats", params | {"differing": differing}, place))
            continue
        whole, areas = shapely.union_all(pieces), shapely.area(pieces)
        if areas.sum() - whole.area > _SLIVER_SHARE * (areas.sum() - areas.max()):
            findings.append(Finding("key_repeats_overlapping", params, place))
            continue
        shapes.at[group.index[0]] = whole
        joined.append(code)
    if joined:
        findings.append(Finding("features_joined", {"keys": joined}, place))
    return regions.assign(geometry=shapes).drop_duplicates("code")


def _is_descriptive(column: pd.Series) -> bool:
    header = str(column.name)
    if column.dtype.kind not in "iuf":
        return header.casefold() not in ("id", "fid", "uuid", "globalid", "part", "piece")
    return not _PIECE_HEADER.search(header) and bool((column.dropna() % 1 == 0).all())


# Less than this share of the smaller polygon is put down to outlines that were drawn apart.
_OVERLAP_SHARE = 0.05
# Points that are spread evenly over a unit square, and line up with no grid (the R2 sequence).
_PROBES = (0.5 + np.outer(np.arange(32), (0.7548776662, 0.5698402910))) % 1
_PLAIN_HITS = 5


def _overlapping_pairs(shapes: np.ndarray) -> np.ndarray:
    """The positions, a pair to a row, of valid polygons that share over a twentieth of the smaller one.

    To intersect all neighbours takes longer than the rest of a run. So points are probed where their boxes overlap,
    and only the pairs with a point in both are measured. An overlap of a tenth or so along a winding border can
    escape that.

    >>> _overlapping_pairs(shapely.box([0, 1, 1.5], 0, [1, 2, 3], 1)).tolist()
    [[1, 2]]
    """
    pairs = shapely.STRtree(shapes).query(shapes).T
    pairs = pairs[pairs[:, 0] < pairs[:, 1]]
    (one, other), least = shapely.bounds(shapes).take(pairs.T, axis=0), np.minimum(*shapely.area(shapes)[pairs.T])
    least *= _OVERLAP_SHARE
    corner = np.maximum(one, other)[:, :2]
    size = np.minimum(one, other)[:, 2:] - corner
    room = np.multiply(*size.T) > least
    pairs, least, corner, size = (values.compress(room, axis=0) for values in (pairs, least, corner, size))
    # Each point stands for about a tenth of the smaller polygon.
    probes = np.minimum(np.ceil(np.multiply(*size.T) / (2 * least)), len(_PROBES)).astype(int)
    hits = _hits(shapes, pairs, corner, size, probes)
    real = hits >= _PLAIN_HITS
    unsure = (hits > 0) & ~real
    real[unsure] = shapely.area(shapely.intersection(*shapes[pairs[unsure].T])) > least[unsure]
    return pairs[real]


def _hits(
    shapes: np.ndarray, pairs: np.ndarray, corner: np.ndarray, size: np.ndarray, probes: np.ndarray
) -> np.ndarray:
    """How many of the points in each pair's box lie in both polygons."""
    pair, probe = np.nonzero(np.arange(len(_PROBES)) < probes[:, None])
    points = corner.take(pair, axis=0) + size.take(pair, axis=0) * _PROBES.take(probe, axis=0)
    for side in pairs.T:
        inside = _contain(shapes, side[pair], points)
        pair, points = pair[inside], points.compress(inside, axis=0)
    return np.bincount(pair, minlength=len(pairs))


def _contain(shapes: np.ndarray, shape: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Whether each point lies in its shape. A few shapes are indexed at a time, each by one thread."""
    order = np.argsort(shape, kind="stable")
    starts = shape[order].searchsorted(np.arange(len(shapes) + 1))
    inside = np.zeros(len(shape), bool)

    def probe(chosen: np.ndarray) -> np.ndarray:
        own, at = shapes[chosen], order[starts[chosen[0]] : starts[chosen[-1] + 1]]
        shapely.prepare(own)
        inside[at] = shapely.contains_xy(own[shape[at] - chosen[0]], points.take(at, axis=0))
        shapely.destroy_prepared(own)
        return chosen

    in_parallel(probe, np.arange(len(shapes)))
    return inside
