"""Villages added up to their township, before anything else looks at its figures."""

from typing import Any

import numpy as np
import pandas as pd

from geomanure.declared.findings import Finding
from geomanure.declared.items import CROP_ITEMS, HEAD_ITEMS, HERD_ITEMS, ITEMS, LAND_ITEMS, MEASURES, ROUNDING, items_of
from geomanure.declared.option_groups import ModelOptions
from geomanure.model.method import Method
from geomanure.regions.match import VILLAGE_MARK
from geomanure.survey.keepers import about_figures

_TOWNSHIP = ["code", "former"]
_KEYS = [*_TOWNSHIP, "year", "item", "keeper"]
# A township's own row with less than this share of its villages' animals is of those that it keeps itself.
_MOST_OF_ITS_OWN = 0.5


def with_villages_added(
    figures: pd.DataFrame, is_village: np.ndarray, rows: pd.DataFrame, method: Method, options: ModelOptions
) -> tuple[pd.DataFrame, pd.DataFrame, list[Finding]]:
    """The figures with one for each township, those among them that have a ``reason`` for doubt, and findings.

    ``is_village`` is by row of the inventory. A sum stands at the cell of the township's own row, or else of its first
    village. The own row is the total if it can hold the villages, and is added to them if it is far too small for that.
    """
    of_village = is_village[figures["row"]]
    if not of_village.any():
        return figures, figures[:0].assign(reason=""), []
    figures = figures.assign(former=pd.Categorical(figures["former"].map(_without_village).astype(str)))
    chosen = figures["code"].isin(figures["code"][of_village])
    parts = figures.assign(of_village=of_village)[chosen].sort_values("of_village", kind="stable")

    def among(keys: list[str], values: pd.Series, how: str, **more: Any) -> pd.Series:
        return values.groupby([parts[key] for key in keys], observed=True, dropna=False).transform(how, **more)

    item, of_villages = parts["item"].astype(str), parts["value"].where(parts["of_village"])
    own = among(_KEYS, parts["value"].mask(parts["of_village"]), "max")
    summed = among(_KEYS, of_villages, "sum", min_count=1)
    of_herd, of_land = item.isin([*HERD_ITEMS, *items_of("eggs")]), item.isin(LAND_ITEMS)
    is_small = (own < _MOST_OF_ITS_OWN * summed) & (own > 0)
    # A row that has only the township's own animals has only its own land too.
    is_apart = is_small & among(["row"], is_small & of_herd, "any")
    value = np.fmax(own, summed).mask(is_apart & of_herd, own + summed)

    # A village that another table lists is as good as blank. A list of large farms need not have them all.
    listed = among(_KEYS, parts["of_village"], "sum")
    of_all_years = parts["year"].isna() | (parts["year"] == options.target).fillna(value=False)
    in_year = among([*_TOWNSHIP, "year"], listed, "max").mask(of_all_years, among(_TOWNSHIP, listed, "max"))
    undated = among(_TOWNSHIP, listed * parts["year"].isna(), "max")
    known = np.maximum(in_year, undated).where(parts["keeper"] == 0, listed)
    is_short = (listed > 0) & (among(_KEYS, of_villages, "count") < known) & ~(own * ROUNDING >= summed.fillna(0))
    is_short &= value.notna() & (options.blanks != "zero")
    # A part of the land would make the load too high.
    value = value.mask(is_short & of_land)
    for how in ("mean", "min", "max"):
        is_combined = item.isin([name for name, one in ITEMS.items() if one.combine == how])
        value = value.mask(is_combined, own.fillna(among(_KEYS, of_villages, how)))
    is_over = (of_herd | of_land | item.isin(CROP_ITEMS)) & (own * ROUNDING < summed) & (own > 0) & ~is_apart
    sums = parts.assign(value=value, short=is_short & of_herd, no_land=is_short & of_land, over=is_over)
    sums = sums.drop_duplicates(_KEYS)
    short, over = sums[sums["short"] & ~_is_idle(sums, method)], sums[sums["over"]]
    doubts = pd.concat([short.assign(reason="part_of_herd"), over.assign(reason="over_total")])
    told = {"villages_blank": short, "villages_lack_land": sums[sums["no_land"]], "villages_over_township": over}
    findings = [one for code, found in told.items() for one in about_figures(code, found, rows)]
    return pd.concat([figures[~chosen], sums[figures.columns]]).sort_index(), doubts, findings


def _without_village(former: str) -> str:
    return former.partition(VILLAGE_MARK)[0]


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


def crops_of_regions(crops: pd.DataFrame, former: pd.Series) -> pd.DataFrame:
    """The crops that have no item, with one figure for a region in each sheet. Its former units are added up.

    A township has its own figure, or its villages' where that is far too small to be their total.
    """
    if not (former != "").any():
        return crops
    keys, part = ["region", "year", "crop", "by_hectare", "file", "sheet"], former.map(_without_village)
    crops = crops.assign(doubted=crops.groupby(keys, dropna=False)["doubted"].transform("any"), part=part)
    of_part = [crops[key] for key in (*keys, "part")]
    own = crops["value"].where(former == part).groupby(of_part, dropna=False).transform("min")
    villages = crops["value"].mask(former == part).groupby(of_part, dropna=False).transform("sum")
    crops = crops.assign(value=own.where(own >= _MOST_OF_ITS_OWN * villages, villages)).drop_duplicates([*keys, "part"])
    summed = crops.groupby(keys, dropna=False)["value"].transform("sum")
    return crops.assign(value=summed).drop_duplicates(keys).drop(columns="part")
