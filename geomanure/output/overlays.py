"""Shapes that are drawn over the regions: keep-out zones, and what the user gives with ``--overlay``."""

from collections.abc import Sequence
from typing import NamedTuple

import geopandas as gpd
import numpy as np
import shapely

# None is a colour of a verdict.
ZONE_COLOUR = "#8e0b9c"
ZONE_OPACITY = 0.22
_OVERLAY_COLOURS = ("#00665e", "#111111", "#8c510a", "#e7298a")


class OverlayLayer(NamedTuple):
    """Points, lines and polygons in degrees, each with a ``name``, and what the key calls them."""

    label: str
    features: gpd.GeoDataFrame


def coloured(overlays: Sequence[OverlayLayer]) -> list[tuple[OverlayLayer, str]]:
    """Each overlay with its colour."""
    return [(overlay, _OVERLAY_COLOURS[at % len(_OVERLAY_COLOURS)]) for at, overlay in enumerate(overlays)]


def single_parts(shapes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Single points, lines and polygons, however they were collected, and the position of the shape of each."""
    parts, owner = shapely.get_parts(shapes, return_index=True)
    while (shapely.get_type_id(parts) >= shapely.GeometryType.MULTIPOINT).any():
        parts, inner = shapely.get_parts(parts, return_index=True)
        owner = owner[inner]
    drawn = ~shapely.is_empty(parts)
    return parts[drawn], owner[drawn]


def without_collections(features: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """The features with a row for each part of a geometry collection, which QGIS would not draw."""
    shapes = features.geometry.to_numpy()
    mixed = shapely.get_type_id(shapes) == shapely.GeometryType.GEOMETRYCOLLECTION
    if not mixed.any():
        return features
    parts, owner = single_parts(shapes[mixed])
    rows = np.concatenate([np.flatnonzero(~mixed), np.flatnonzero(mixed)[owner]])
    order = np.argsort(rows, kind="stable")
    split = features.iloc[rows[order]].reset_index(drop=True)
    return split.set_geometry(np.concatenate([shapes[~mixed], parts])[order], crs=features.crs)
