"""Synthetic results on boxes. Between the same parallels, a box is as large as it is wide."""

from itertools import pairwise

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

import geomanure as gm
from tests.herds import row


def strips(*edges, south=37.0, north=38.0, prefix="t"):
    boxes = [shapely.box(west, south, east, north) for west, east in pairwise(edges)]
    return gpd.GeoDataFrame({"code": [f"{prefix}{at}" for at in range(len(boxes))]}, geometry=boxes, crs=4326)


def on_strips(*changes):
    """Strips one degree wide from 110 E, each with the usual herd and its changes, or None for no row."""
    rows = [row(without=["name"], code=f"s{at}", **change) for at, change in enumerate(changes) if change is not None]
    return gm.assess(pd.DataFrame(rows), strips(*range(110, 111 + len(changes)), prefix="s"))


def density_raster(path, columns):
    """Columns half a degree wide from 110 E, over the strips."""
    import rasterio

    cells = np.tile(np.array(columns, "float32"), (2, 1))
    grid = rasterio.Affine(0.5, 0, 110, 0, -0.5, 38)
    with rasterio.open(
        path, "w", "GTiff", len(columns), 2, 1, crs="EPSG:4326", transform=grid, dtype="float32"
    ) as file:
        file.write(cells, 1)
    return path
