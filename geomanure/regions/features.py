"""Points, lines and polygons that are no regions: farms, keep-out zones, rivers and overlays."""

import os
import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame, GeoSeries

from geomanure.declared.findings import refusal
from geomanure.regions.coordinates import to_degrees
from geomanure.regions.vector_files import FORMATS, read_all_layers

VECTOR_FILES = (*FORMATS, ".zip")
_NAME = re.compile(r"name(?:_?(?:zh|cn|en))?|(?:禁养区|保护区|河流|水系|水体|区域|分区)?名称?|河名|mc", re.IGNORECASE)


def open_features(source: Any, *, all_needed: bool = False) -> tuple[list[GeoDataFrame], str]:
    """Each layer of a file, or a frame, as it stands; and the name to call them by.

    With ``all_needed``, a zip or a folder may hold no other file that may have shapes.
    """
    if isinstance(source, GeoDataFrame | GeoSeries):
        return [GeoDataFrame(geometry=source) if isinstance(source, GeoSeries) else source], "GeoDataFrame"
    if not isinstance(source, str | os.PathLike):
        raise refusal("features_none", type(source).__name__)
    path = Path(source)
    frames, unread = read_all_layers(path)
    if all_needed and unread:
        raise refusal("keep_out_unread", path.name, files=unread)
    if not frames:
        raise refusal("features_none", path.name)
    return frames, path.name


def drawn_layers(source: Any, *, all_needed: bool) -> tuple[list[GeoDataFrame], str]:
    """As ``open_features``, with the features that have a shape. With ``all_needed``, all must have one."""
    frames, place = open_features(source, all_needed=all_needed)
    drawn = [frame[~_lacks_shape(frame)] for frame in frames]
    if not sum(map(len, drawn)):
        raise refusal("features_none", place)
    # A zone that is left out would make the farms in it clear.
    if all_needed and (undrawn := [name for frame in frames for name in _undrawn(frame, place)]):
        raise refusal("keep_out_undrawn", place, names=undrawn)
    return [frame for frame in drawn if len(frame)], place


def read_features(source: Any, option: str) -> GeoDataFrame:
    """Valid features in EPSG:4326, each with its ``name`` and nothing else, from all layers. Raises InputError."""
    frames, place = drawn_layers(source, all_needed=False)
    if any(frame.crs is None for frame in frames):
        raise refusal("features_no_crs", place, option=option)
    named = [named_in_degrees(frame, frame.geometry.to_numpy(), frame.crs, place, option) for frame in frames]
    return pd.concat(named, ignore_index=True)


def made_valid(shapes: np.ndarray) -> np.ndarray:
    """Ground that a shape covers twice stays in it, where GEOS's default would make a hole of it."""
    shapes = shapes.copy()
    broken = ~shapely.is_valid(shapes) & np.isfinite(shapely.bounds(shapes)).all(axis=1)
    shapes[broken] = shapely.make_valid(shapes[broken], method="structure")
    return shapes


def _lacks_shape(frame: GeoDataFrame) -> np.ndarray:
    shapes = frame.geometry.to_numpy()
    return np.asarray(shapely.is_missing(shapes) | shapely.is_empty(shapes))


def _undrawn(frame: GeoDataFrame, place: str) -> list[str]:
    """The features without a shape. A row whose cells are all blank too is no feature."""
    lacking = _lacks_shape(frame)
    cells = pd.DataFrame(frame.drop(columns=frame.geometry.name))[lacking].astype("string").fillna("")
    names = np.array(_names(frame, place), object)[lacking]
    return [name for name, row in zip(names, cells.to_numpy(), strict=True) if not len(row) or "".join(row).strip()]


def named_in_degrees(frame: GeoDataFrame, shapes: np.ndarray, crs: Any, place: str, option: str) -> GeoDataFrame:
    """A layer's names with its ``shapes``, which are in ``crs``, valid and in EPSG:4326."""
    # Cutting long edges short would drop a part of an outline that crosses itself.
    shapes = to_degrees(made_valid(shapely.force_2d(shapes)), crs, option)
    if not (np.abs(shapely.bounds(shapes)) <= (180, 90, 180, 90)).all():
        raise refusal("features_not_degrees", place, option=option)
    return GeoDataFrame({"name": pd.Series(_names(frame, place), dtype=object)}, geometry=made_valid(shapes), crs=4326)


def _names(frame: GeoDataFrame, place: str) -> list[str]:
    header = next(filter(_NAME.fullmatch, map(str, frame.columns)), None)
    numbered = [
        f"{Path(place).stem} {number}" if len(frame) > 1 else Path(place).stem for number in range(1, len(frame) + 1)
    ]
    stated = frame[header].tolist() if header else [None] * len(frame)
    return [
        other if pd.isna(name) or not str(name).strip() else str(name).strip()
        for name, other in zip(stated, numbered, strict=True)
    ]
