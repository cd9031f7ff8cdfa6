"""Manure moved between regions: what each has to give or can take, and the loads afterwards."""

import numpy as np
import pandas as pd

from geomanure.fields import AMOUNTS, GROUPS, NUTRIENTS
from geomanure.model.verdict import Basis, derive

# What reaches water depends on where and how manure is spread, which a plan does not say.
_WATER = [name for name in AMOUNTS if "_to_water" in name]
_MOVED = [name for name in AMOUNTS if name not in _WATER and "_stand_in" not in name]


def _spare_t(table: pd.DataFrame, nutrient: str) -> pd.Series:
    """What the land can still take once the species left out are allowed for, as ``within`` demands."""
    allowed_t = table[f"{nutrient}_limit_kg_ha"] * table["land_ha"] / 1000
    return allowed_t - table[f"{nutrient}_t"] - table[f"{nutrient}_stand_in_t"].fillna(0)


def to_place_t(table: pd.DataFrame, nutrient: str) -> pd.Series:
    """What must leave each region that exceeds, and 0 for the others."""
    excess_t = (-_spare_t(table, nutrient)).clip(upper=table[f"{nutrient}_t"])
    return excess_t.where(table[f"{nutrient}_status"] == "exceeds", 0)


def room_t(table: pd.DataFrame, nutrient: str) -> pd.Series:
    """What each region that is within both limits can take, and 0 for the others."""
    return _spare_t(table, nutrient).clip(lower=0).where(table["status"] == "within", 0)


def loads_after(
    table: pd.DataFrame, sender: np.ndarray, receiver: np.ndarray, share: np.ndarray, basis: Basis
) -> pd.DataFrame:
    """The table once each ``share`` of a sender's manure has gone to its receiver, both given by position."""
    amounts = table[_MOVED].to_numpy(float, copy=True)
    moved = amounts[sender] * share[:, None]
    np.subtract.at(amounts, sender, moved)
    np.add.at(amounts, receiver, moved)
    # A result keeps a doubt about a parent's sum only among its reasons.
    doubted = table["reasons"].str.contains("total_row|rows_skipped")
    disputed = {f"{name}_disputed": doubted & (table[f"{name}_status"] != "within") for name in NUTRIENTS}
    after = table.assign(**dict(zip(_MOVED, amounts.clip(0).T, strict=True)), **dict.fromkeys(_WATER, np.nan))
    # The draws were made for the present loads.
    after = after.drop(columns=[field.name for field in GROUPS["--draws"]], errors="ignore")
    return derive(after.assign(**disputed), basis)[after.columns]
