"""Which farms are too near a keep-out zone, and which are clear on every reading of their place."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from geomanure.model.inputs import Columns
from geomanure.regions.systems import MARGIN_M, MOST_SHIFT_M
from geomanure.spatial.distances import distances
from geomanure.spatial.enclosures import enclosed_areas, lie_in

if TYPE_CHECKING:
    from geomanure.survey.farm_places import PlacedFarms
    from geomanure.survey.keep_out_zones import Zones

# Why a farm with a sound point, which is not too near a zone as it stands, is not clear either.
UNSURE = ("near_if_shifted", "near_in_margin", "inside_line")


class KeepOut(NamedTuple):
    """The farms' ``columns``, and for each of the check's ``reasons`` the farms that have it."""

    columns: Columns
    reasons: Columns


def check_keep_out(placed: PlacedFarms | None) -> KeepOut:
    """The column ``keep_out`` is "" for a farm that is clear, and null for one that is not checked."""
    if placed is None:
        return KeepOut({}, {})
    names, zones, lon_lat = np.full(len(placed.code), None), placed.zones, placed.lon_lat
    if zones is None:
        return KeepOut({"keep_out": names, "keep_out_m": np.full(len(names), np.nan)}, {})
    shapes, metres = zones.shapes.geometry.to_numpy(), zones.shapes["metres"].to_numpy()
    found = distances(lon_lat, shapes, metres)
    listed = np.bincount(found.point, minlength=len(names)) > 0
    areas = np.concatenate([enclosed_areas(shapes[zones.source == at]) for at in range(len(zones.files))])

    # Only a point that is near a zone as it stands can be too near on another reading.
    close = np.flatnonzero(found.nearest_m <= metres.max() + MARGIN_M + MOST_SHIFT_M)
    farm, others = placed.other_readings(close)
    barred = _too_near(others, placed.rough[farm], zones) | lie_in(others, areas)
    in_margin = np.zeros(len(names), bool)
    if zones.rough.any() or placed.rough.any():
        in_margin[close] = _too_near(lon_lat[close], placed.rough[close], zones)
    inside = lie_in(lon_lat, areas)
    reasons = {
        "clear_if_shifted": listed & (np.bincount(farm[~barred], minlength=len(names)) > 0),
        "near_if_shifted": ~listed & ~inside & ~in_margin & (np.bincount(farm[barred], minlength=len(names)) > 0),
        "near_in_margin": ~listed & in_margin,
        "inside_line": ~listed & inside,
    }
    names[~np.isnan(found.nearest_m) & ~placed.doubted & ~np.any([reasons[code] for code in UNSURE], axis=0)] = ""
    hits = pd.DataFrame({"point": found.point, "name": zones.shapes["name"].to_numpy()[found.shape]}).drop_duplicates()
    joined = (hits["name"].astype(object) + "; ").groupby(hits["point"]).sum().str[:-2]
    names[joined.index] = joined.to_numpy(object)
    return KeepOut({"keep_out": names, "keep_out_m": found.nearest_m}, reasons)


def _too_near(lon_lat: np.ndarray, rough: np.ndarray, zones: Zones) -> np.ndarray:
    """The points within a zone's distance, plus the margin where either is on a datum whose shift is not known."""
    found = np.zeros(len(lon_lat), bool)
    for is_rough in np.unique(rough).tolist():
        rows = np.flatnonzero(rough == is_rough)
        reach_m = zones.shapes["metres"].to_numpy() + MARGIN_M * (zones.rough | is_rough)
        found[rows[distances(lon_lat[rows], zones.shapes.geometry.to_numpy(), reach_m).point]] = True
    return found
