"""Synthetic square regions, and results on them from totals in tonnes."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

import geomanure as gm

# At the default limits a region may hold 170 t of N and 35 t of P.
LAND_HA = 1000


def squares(columns, rows=1, *, side=0.1, west=110.0, south=-0.05):
    """Row by row from the south-west. By default the first row's centres lie on the equator."""
    row, column = np.divmod(np.arange(columns * rows), columns)
    return shapely.box(west + column * side, south + row * side, west + (column + 1) * side, south + (row + 1) * side)


def on(shapes, options=None, **columns):
    """The result for regions R0000, R0001... with these columns of the plain inventory."""
    codes = [f"R{at:04}" for at in range(len(shapes))]
    regions = gpd.GeoDataFrame({"code": codes, "name": codes}, geometry=list(shapes), crs=4326)
    return gm.assess(pd.DataFrame({"code": codes, "arable_ha": LAND_HA} | columns), regions, **(options or {}))
