"""Regions' amounts on a grid, placed by a raster of cropland or livestock."""

from typing import Any

import numpy as np
import pandas as pd
import shapely

from geomanure.analysis.weights import LEAST_COVERAGE, raster_weights
from geomanure.declared.findings import Finding, about, raise_errors
from geomanure.model.inputs import above_zero
from geomanure.spatial.raster.equal_area import GridFrame, pieces_in_cells

# Each cell is a polygon here.
MOST_WEIGHED_CELLS = 2_000_000


def spread_by_raster(
    frame: GridFrame, regions: pd.DataFrame, field: str, by: Any, classes: list[int] | None, *, per_cell: bool
) -> tuple[np.ndarray, list[Finding]]:
    """The cells, in which each region's amount lies by the weight of its own part of each. So its sum is kept.

    Where the raster misses much of a region, that part gets its share by area, and so does a region with no weight.
    Raises InputError if it misses all of one that has an amount.
    """
    known = regions[field].notna().to_numpy()
    regions, amounts = regions[known], regions[field].to_numpy(float)[known]
    pieces, owner, cell = pieces_in_cells(frame, frame.shapes[known])
    weight, coverage, findings = raster_weights(by, frame.in_degrees(pieces), classes, per_cell=per_cell)
    area = shapely.area(pieces)

    def of_region(values: np.ndarray) -> np.ndarray:
        return np.bincount(owner, values, len(regions))

    area = area / of_region(area)[owner]
    seen, weights = of_region(area * coverage), of_region(weight)
    by_area = ((seen < LEAST_COVERAGE) | (weights == 0)) & (amounts != 0)
    findings += about("grid_raster_misses", regions.loc[(seen == 0) & (amounts != 0), ["code", "name"]])
    raise_errors(findings)
    share = weight / above_zero(weights)[owner]
    share = np.where(by_area[owner], share * seen[owner] + area * (1 - coverage), share)
    size = frame.width * frame.height
    cells = np.bincount(cell, amounts[owner] * np.where(np.isnan(share), area, share), size)
    cells = np.where(np.bincount(cell, minlength=size) > 0, cells, np.nan).reshape(frame.height, frame.width)
    return cells, [*findings, *about("grid_partly_by_area", regions.loc[by_area, ["code", "name"]])]
