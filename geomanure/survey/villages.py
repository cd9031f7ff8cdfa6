"""Villages added up to their township, before anything else looks at its figures."""

from typing import Any

import numpy as np
import pandas as pd

from geomanure.declared.findings import Finding
from geomanure.declared.items import HEAD_ITEMS, HERD_ITEMS, ITEMS, LAND_ITEMS, MEASURES, ROUNDING, items_of
from geomanure.model.method import Method
from geomanure.survey.keepers import about_figures

_KEYS = ["code", "year", "item", "keeper"]
# A township's own row with less than this share of its villages' animals is of those that it keeps itself.
_MOST_OF_ITS_OWN = 0.5


def with_villages_added(
    figures: pd.DataFrame, is_village: np.ndarray, rows: pd.DataFrame, method: Method, *, blanks_are_zero: bool
) -> tuple[pd.DataFrame, pd.DataFrame, list[Finding]]:
    """The figures with one for each township, those among them that have a ``reason`` for doubt, and findings.

    ``is_village`` is by row of the inventory. A sum stands at the cell of the township's own row, or else of its first
    village. The own row is the total if it can hold the villages, and is added to them if it is far too small for that.
    """
    of_village = is_village[figures["row"]]
    if not of_village.any():
        return figures, figures[:0].assign(reason=""), []
    chosen = of_village | (figures["code"].isin(figures["code"][of_village]) & (figures["former"] == ""))
    parts = figures.assign(of_village=of_village)[chosen].sort_values("of_village", kind="stable")

    def of_township(values: pd.Series, how: str, **options: Any) -> pd.Series:
        return values.groupby([parts[key] for key in _KEYS], observed=True, dropna=False).transform(how, **options)

    item, of_villages = parts["item"].astype(str), parts["value"].where(parts["of_village"])
    own, summed = (
        of_township(parts["value"].mask(parts["of_village"]), "max"),
        of_township(of_villages, "sum", min_count=1),
    )
    of_herd = item.isin([*HERD_ITEMS, *items_of("eggs")])
    is_added = of_herd & (own < _MOST_OF_ITS_OWN * summed) & (own > 0)
    value = np.fmax(own, summed).mask(is_added, own + summed)
    is_short = of_township(parts["of_village"] & of_villages.isna(), "any") & ~(own * ROUNDING >= summed.fillna(0))
    # A part of the land would make the load too high.
    value = value.mask(is_short & item.isin(LAND_ITEMS))
    for how in ("mean", "min", "max"):
        is_combined = item.isin([name for name, one in ITEMS.items() if one.combine == how])
        value = value.mask(is_combined, own.fillna(of_township(of_villages, how)))
    sums = parts.assign(
        value=value,
        former=pd.Categorical([""] * len(parts), figures["former"].cat.categories.union([""])),
        short=is_short & of_herd & value.notna() & (not blanks_are_zero),
        over=of_herd & (own * ROUNDING < summed) & (own > 0) & ~is_added,
    ).drop_duplicates(_KEYS)
    short, over = sums[sums["short"] & ~_is_idle(sums, method)], sums[sums["over"]]
    doubts = pd.concat([short.assign(reason="part_of_herd"), over.assign(reason="over_total")])
    findings = [*about_figures("villages_blank", short, rows), *about_figures("villages_over_township", over, rows)]
    rest = figures[~chosen].astype({"former": sums["former"].dtype})
    return pd.concat([rest, sums[figures.columns]]).sort_index(), doubts, findings


def _is_idle(sums: pd.DataFrame, method: Method) -> np.ndarray:
    """The head counts that the method passes over, since the species' other measure is whole."""
    whole = sums[~sums["short"] & sums["value"].notna()]
    held = set(zip(whole["code"], whole["year"].fillna(0), whole["item"], whole["keeper"], strict=True))

    def is_idle(code: str, year: int, item: str, keeper: int) -> bool:
        species = item.rpartition("_")[0]
        counted = method.items_for(species) if item in HEAD_ITEMS else [item]
        others = (f"{species}_{measure}" for measure in MEASURES)
        return item not in counted and any(one in counted and (code, year, one, keeper) in held for one in others)

    return np.array(list(map(is_idle, sums["code"], sums["year"].fillna(0), sums["item"], sums["keeper"])), bool)


def crops_of_townships(crops: pd.DataFrame, of_village: np.ndarray) -> pd.DataFrame:
    """The crops that have no item, with one figure for a township in each sheet: its own, or its villages' if more."""
    if not of_village.any():
        return crops
    keys = ["region", "year", "crop", "by_hectare", "file", "sheet"]
    villages = crops["value"].where(of_village).groupby([crops[key] for key in keys], dropna=False).transform("sum")
    crops = crops.assign(value=np.maximum(crops["value"], villages))
    doubted = crops.groupby(keys, dropna=False)["doubted"].transform("any")
    return (
        crops.assign(doubted=doubted)
        .sort_values("value", ascending=False, kind="stable")
        .drop_duplicates(keys)
        .sort_index()
    )
