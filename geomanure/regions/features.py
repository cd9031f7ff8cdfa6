"""Points, lines and polygons that are no regions: farms, keep-out zones, rivers and overlays."""

import os
import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame, GeoSeries
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError

from geomanure.findings import InputError, refusal
from geomanure.regions.coordinates import from_gcj02
from geomanure.regions.vector import read_vector

VECTOR_FILES = (".gpkg", ".shp", ".geojson", ".json", ".zip", ".kml", ".fgb", ".gdb")
_NAME = re.compile(r"name(?:_?(?:zh|cn|en))?|(?:禁养区|保护区|河流|水系|水体|区域|分区)?名称?|河名|mc", re.IGNORECASE)


def open_features(source: Any) -> tuple[list[GeoDataFrame], str]:
    """Each layer of a file, or a frame, as it stands; and the name to call them by."""
    if isinstance(source, GeoDataFrame | GeoSeries):
        return [GeoDataFrame(geometry=source) if isinstance(source, GeoSeries) else source], "GeoDataFrame"
    if not isinstance(source, str | os.PathLike):
        raise refusal("features_none", type(source).__name__)
    path = Path(source)
    try:
        return [read_vector(path, layer=None, polygons_only=False)[0]], path.name
    except InputError as error:
        (fault,) = error.findings
        if fault.code != "layer_needed":
            raise refusal("features_none", path.name) if fault.code == "boundaries_no_polygons" else error from None
        return [read_vector(path, layer=name, polygons_only=False)[0] for name in fault.params["layers"]], path.name


def to_degrees(shapes: np.ndarray, crs: Any, option: str) -> np.ndarray:
    """The shapes in EPSG:4326, from any CRS or from ``gcj02``. One that has no place there gets infinities."""
    if str(crs).casefold().replace("-", "") == "gcj02":
        return from_gcj02(shapes)
    try:
        source = CRS.from_user_input(crs)
        transform = Transformer.from_crs(source, 4326, always_xy=True).transform
    except ProjError:
        raise refusal("features_bad_crs", option=option, value=str(crs)[:60]) from None
    if source.is_projected:
        # A long edge that is straight in metres is a curve in degrees.
        shapes = shapely.segmentize(shapes, 5000 / source.axis_info[0].unit_conversion_factor)
    return shapely.transform(shapes, transform, interleaved=False)


def read_features(source: Any, option: str) -> GeoDataFrame:
    """Valid features in EPSG:4326, each with its ``name`` and nothing else, from all layers. Raises InputError."""
    frames, place = open_features(source)
    frames = [frame[~(frame.geometry.isna() | frame.geometry.is_empty)] for frame in frames]
    if not sum(map(len, frames)):
        raise refusal("features_none", place)
    return pd.concat([_named(frame, place, option) for frame in frames if len(frame)], ignore_index=True)


def _named(frame: GeoDataFrame, place: str, option: str) -> GeoDataFrame:
    if frame.crs is None:
        raise refusal("features_no_crs", place, option=option)
    shapes = to_degrees(shapely.force_2d(frame.geometry.to_numpy()), frame.crs, option)
    if not (np.abs(shapely.bounds(shapes)) <= (180, 90, 180, 90)).all():
        raise refusal("features_not_degrees", place, option=option)
    header = next(filter(_NAME.fullmatch, map(str, frame.columns)), None)
    numbered = [
        f"{Path(place).stem} {number}" if len(frame) > 1 else Path(place).stem for number in range(1, len(frame) + 1)
    ]
    stated = frame[header].tolist() if header else [None] * len(frame)
    names = [
        other if pd.isna(name) or not str(name).strip() else str(name).strip()
        for name, other in zip(stated, numbered, strict=True)
    ]
    return GeoDataFrame({"name": pd.Series(names, dtype=object)}, geometry=shapely.make_valid(shapes), crs=4326)
