"""The farms and zones of a saved result, after a user may have moved or deleted some in QGIS."""

from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geomanure.analysis.farm_layers import farm_tallies
from geomanure.analysis.keep_out import UNSURE
from geomanure.declared.findings import Finding, refusal
from geomanure.layers import Layers
from geomanure.regions.features import made_valid
from geomanure.regions.systems import MOST_SHIFT_M
from geomanure.spatial.distances import distances
from geomanure.spatial.enclosures import enclosed_areas, lie_in

# Projecting a layer and back moves it by less.
_SAME_M = 1.0


def with_farms_checked(layers: Layers, place: str) -> Layers:
    """The result with warnings of the edits. Raises InputError if a farm is now wrongly clear of the zones."""
    if not layers.has_farms:
        return layers
    farms = layers.extra["farms"]
    edits = _miscounted(farms, layers.findings)
    if layers.run["options"].get("keep_out") and "keep_out" in layers.extra:
        moved, unsure = _moved(farms, layers.extra["keep_out"], place)
        edits += [Finding("result_farms_moved", {"names": _named(farms[moved])})] if moved.any() else []
        layers = _unchecked(layers, unsure) if unsure.any() else layers
    return replace(layers, findings=[*layers.findings, *(edit for edit in edits if edit not in layers.findings)])


def _unchecked(layers: Layers, rows: np.ndarray) -> Layers:
    """The result with these farms no longer clear, and counted so."""
    farms = layers.extra["farms"]
    farms = farms.assign(keep_out=pd.Series(np.where(rows, None, farms["keep_out"]), farms.index, object))
    kept = [one for one in layers.findings if not one.code.startswith("farms_keep_out")]
    counts = [one for one in farm_tallies(farms, has_zones=True) if one.code.startswith("farms_keep_out")]
    return replace(layers, extra=layers.extra | {"farms": farms}, findings=[*kept, *counts])


def _miscounted(farms: pd.DataFrame, findings: list[Finding]) -> list[Finding]:
    """The run's own count is taken, since the regions' column ``farms`` lacks the farms that lie in no region."""
    deleted = added = 0
    for finding in (finding for finding in findings if finding.code == "farms_balance"):
        rows = farms[farms["year"].isna() if finding.year is None else farms["year"].isin([finding.year])]
        distinct = len(rows[["farm", "code", "cell"]].drop_duplicates())
        deleted += max(finding.params["count"] - distinct, 0)
        added += max(len(rows) - min(distinct, finding.params["count"]), 0)
    counts = {"result_farms_deleted": deleted, "result_farms_added": added}
    return [Finding(code, {"count": count}) for code, count in counts.items() if count]


def _moved(farms: gpd.GeoDataFrame, zones: pd.DataFrame, place: str) -> tuple[np.ndarray, np.ndarray]:
    """The farms whose check an edit bears on, and those among them that can no longer be called clear."""
    if lacking := [column for column in ("metres", "geometry") if column not in zones]:
        raise refusal("result_columns_deleted", place, layer="keep_out", columns=lacking)
    spots = shapely.centroid(farms.geometry.to_numpy())
    spots[shapely.is_empty(spots)] = None
    lon_lat = np.column_stack([shapely.get_x(spots), shapely.get_y(spots)])
    shapes = made_valid(zones.geometry.to_numpy())
    drawn = ~(shapely.is_missing(shapes) | shapely.is_empty(shapes))
    reach_m = pd.to_numeric(zones["metres"], errors="coerce").to_numpy(float, na_value=0)
    nearest_m, inside = np.full(len(farms), np.nan), np.zeros(len(farms), bool)
    if drawn.any():
        found = distances(lon_lat, shapes[drawn], reach_m[drawn])
        nearest_m, inside[found.point] = found.nearest_m, True
    listed, checked = (farms["keep_out"].fillna("") != "").to_numpy(), farms["keep_out"].notna().to_numpy()
    if (missed := ~listed & (inside | (checked & np.isnan(lon_lat[:, 0])))).any():
        raise refusal("result_keep_out_edited", place, names=_named(farms[missed]))
    same_m = np.isclose(nearest_m, farms["keep_out_m"].to_numpy(float, na_value=np.nan), rtol=1e-4, atol=_SAME_M)
    moved = checked & (~same_m | (listed & ~inside))
    clear = checked & ~listed
    unsure = clear & farms["reasons"].fillna("").str.contains("|".join(UNSURE)).to_numpy(bool)
    # The result does not say in which system a point was moved, so any reading of it may be the true one.
    if len(rows := np.flatnonzero(clear & moved)) and drawn.any():
        unsure[rows[distances(lon_lat[rows], shapes[drawn], reach_m[drawn] + MOST_SHIFT_M).point]] = True
        unsure[rows] |= lie_in(lon_lat[rows], enclosed_areas(shapes[drawn]))
    return moved | unsure, unsure


def _named(farms: pd.DataFrame) -> list[str]:
    return list(dict.fromkeys(farms["farm"].fillna("?")))
