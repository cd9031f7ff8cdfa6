"""Finding a result's regions by their names or codes."""

import geopandas as gpd
import pandas as pd

from geomanure.declared.findings import InputError, refusal
from geomanure.layers import Layers
from geomanure.regions.china import china_polygons, china_units, find_unit
from geomanure.regions.spelling import fold, split_suffix


def place_named(layers: Layers, name: str) -> pd.Series:
    """One of the result's own regions, from its highest level down; or else a built-in unit."""
    found = regions_named(layers, pd.Series([name]))
    if len(found) == 1:
        return found.iloc[0]
    if len(found):
        raise refusal("place_ambiguous", name=name, candidates=(found["name"] + " " + found["code"]).tolist())
    try:
        level, code = find_unit(name)
    except InputError:
        if layers.run["built_in"]:
            raise
        raise refusal("place_not_in_result", name=name, names=layers.loads["name"].tolist()) from None
    units = china_units()
    unit = units[(units["level"] == level) & (units["code"] == code)]
    return unit.assign(geometry=china_polygons(level, [code])).iloc[0]


def regions_named(layers: Layers, names: pd.Series) -> gpd.GeoDataFrame:
    """The regions that each name or code can mean, at the highest level that has any. ``asked`` is its position."""
    asked, found = pd.DataFrame({"asked": range(len(names)), "key": names.map(fold).to_numpy()}), []
    for regions in reversed(layers.polygons.values()):
        regions = regions[["level", "code", "name", "name_en", "geometry"]]
        spellings = pd.concat([regions[c] for c in ("code", "name", "name_en")]).fillna("").map(fold)
        keys = pd.concat([spellings, spellings.map(_stem)]).rename("key").rename_axis("row").reset_index()
        pairs = asked.merge(keys[keys["key"] != ""].drop_duplicates())
        found.append(regions.loc[pairs["row"]].assign(asked=pairs["asked"].to_numpy()))
        asked = asked[~asked["asked"].isin(pairs["asked"])]
    return pd.concat(found, ignore_index=True).sort_values("asked", kind="stable")


def _stem(name: str) -> str:
    return split_suffix(name)[0]
