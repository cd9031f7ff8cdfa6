"""Picking regions of a result."""

import geopandas as gpd
import pandas as pd

from geomanure.fields import GRADES, STATUSES
from geomanure.findings import raise_errors
from geomanure.layers import Layers
from geomanure.output.sql import rows_where
from geomanure.workflows.options import Texts, choice_faults, comma_list


def regions_at(layers: Layers, level: str | None, year: int | None) -> gpd.GeoDataFrame:
    """One level's polygons with one year's figures. Raises InputError, listing those that the result has."""
    raise_errors([*choice_faults("--level", [level], layers.polygons), *choice_faults("--year", [year], layers.years)])
    return layers.at(level, year)


def _for_nutrients(regions: pd.DataFrame, exceeds: str, *statuses: str) -> pd.Series:
    n, p = regions["n_status"].isin(statuses), regions["p_status"].isin(statuses)
    return {"n": n, "p": p, "any": n | p, "both": n & p}[exceeds]


def undecided(regions: pd.DataFrame, exceeds: str) -> pd.Series:
    """The regions that are not known to exceed in this way, but may."""
    return _for_nutrients(regions, exceeds, "exceeds", "unknown") & ~_for_nutrients(regions, exceeds, "exceeds")


def select(
    regions: gpd.GeoDataFrame, *, exceeds: str | None, status: Texts, min_grade: str | None, where: str | None
) -> gpd.GeoDataFrame:
    """The regions that meet every condition given."""
    statuses = comma_list(status)
    min_grade = min_grade and str(min_grade).upper()
    raise_errors(
        [
            *choice_faults("--exceeds", [exceeds], ["n", "p", "any", "both"]),
            *choice_faults("--status", statuses, STATUSES),
            *choice_faults("--min-grade", [min_grade], GRADES),
        ]
    )
    keep = pd.Series(True, index=regions.index)
    if exceeds:
        keep &= _for_nutrients(regions, exceeds, "exceeds")
    if statuses:
        keep &= regions["status"].isin(statuses)
    if min_grade:
        keep &= regions["grade"].isin(GRADES[GRADES.index(min_grade) :])
    if where:
        keep &= rows_where(regions, where)
    return regions[keep]
