"""Villages added up to their township, before anything else looks at its figures."""

from collections import defaultdict
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from geomanure.declared.findings import Finding
from geomanure.declared.items import (
    CROP_ITEMS,
    HEAD_ITEMS,
    HERD_AND_EGG_ITEMS,
    ITEMS,
    KEEPERS,
    LAND_ITEMS,
    MEASURES,
    ROUNDING,
)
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
    township = figures["former"].map(_without_village).astype("category")
    figures = figures.assign(village=figures["former"], former=township)
    chosen = figures["code"].isin(figures["code"][of_village])
    parts = figures.assign(of_village=of_village)[chosen].sort_values("of_village", kind="stable")

    def among(keys: list[str], values: pd.Series, how: str, **more: Any) -> pd.Series:
        return values.groupby([parts[key] for key in keys], observed=True, dropna=False).transform(how, **more)

    item, of_villages = parts["item"].astype(str), parts["value"].where(parts["of_village"])
    own = among(_KEYS, parts["value"].mask(parts["of_village"]), "max")
    summed = among(_KEYS, of_villages, "sum", min_count=1)
    of_herd, of_land, of_crops = (item.isin(some) for some in (HERD_AND_EGG_ITEMS, LAND_ITEMS, CROP_ITEMS))
    is_small = (own < _MOST_OF_ITS_OWN * summed) & (own > 0)
    # A row that has only the township's own animals has only its own land too.
    is_apart = is_small & among(["row"], is_small & of_herd, "any")
    value = np.fmax(own, summed).mask(is_apart & of_herd, own + summed)
    for how in ("mean", "min", "max"):
        is_combined = item.isin([name for name, one in ITEMS.items() if one.combine == how])
        value = value.mask(is_combined, own.fillna(among(_KEYS, of_villages, how)))

    # A village grows none of a crop that is blank beside its others.
    with_crops = among([*_TOWNSHIP, "year"], parts["village"].where(of_crops & of_villages.notna()), "nunique")
    given = among(_KEYS, of_villages, "count").mask(of_crops, with_crops)
    # A list of large farms, or of any keeper beside the whole herd, need not have every village.
    has_whole = among([*_TOWNSHIP, "year", "item"], (parts["keeper"] == 0) & parts["value"].notna(), "any")
    is_a_few = (parts["keeper"] == KEEPERS.index("large")) | ((parts["keeper"] > 0) & has_whole)
    listed = among(_KEYS, parts["of_village"], "sum")
    is_short = (listed > 0) & (given < listed.where(is_a_few, _villages_known(parts, options))) & value.notna()
    is_short &= ~(own * ROUNDING >= summed.fillna(0)) & (options.blanks != "zero")
    is_over = (own * ROUNDING < summed) & (own > 0) & ~is_apart

    faults = {
        ("villages_blank", "part_of_herd"): is_short & of_herd,
        ("villages_lack_ground", "part_of_ground"): is_short & (of_land | of_crops),
        ("villages_over_township", "over_total"): is_over & (of_herd | of_land | of_crops),
    }
    sums = parts.assign(value=value, short=is_short, of_crops=of_crops).drop_duplicates(_KEYS)
    doubts, findings = [], list[Finding]()
    for (code, reason), flags in faults.items():
        found = sums[flags[sums.index] & ~(_is_idle(sums, method) if reason == "part_of_herd" else np.False_)]
        doubts.append(found.assign(reason=reason))
        findings += about_figures(code, found[~found["of_crops"]], rows)
        for one in about_figures(code, found[found["of_crops"]], rows):
            findings.append(replace(one, params=one.params | {"of_crops": True}))
    added = pd.concat([figures[~chosen], sums[figures.columns]]).sort_index().drop(columns="village")
    return added, pd.concat(doubts), findings


def _villages_known(parts: pd.DataFrame, options: ModelOptions) -> pd.Series:
    """For each figure, how many villages its township has in all the tables that serve its year.

    Villages merge, so another year's do not count, except for a plan. A plan whose township has no villages in any
    other year cannot show that it lists them all.
    """
    is_borrowed = parts["item"].isin(LAND_ITEMS) & bool(options.land_year)
    keys = parts[_TOWNSHIP].assign(year=parts["year"].mask(is_borrowed).fillna(0))
    by_year: dict[tuple[str, str], dict[int, set[str]]] = defaultdict(lambda: defaultdict(set))
    for code, former, year, village in keys.assign(village=parts["village"])[parts["of_village"]].to_numpy().tolist():
        by_year[code, former][year].add(village)

    @cache
    def known(code: str, former: str, year: int) -> int:
        years = by_year[code, former]
        serving = (names for other, names in years.items() if other in (0, year) or year in (0, options.target))
        return len(set().union(*serving)) + (years.keys() == {options.target})

    return pd.Series([known(*key) for key in keys.to_numpy().tolist()], parts.index)


def plans_of_a_part(figures: pd.DataFrame, target: int | None) -> pd.DataFrame:
    """The target year's figures that are only of units since merged into another, with their ``reason`` for doubt."""
    if not target:
        return figures[:0].assign(reason="")
    given = figures.dropna(subset="value")
    plan = given[given["year"].isin([target]) & given["item"].isin(HERD_AND_EGG_ITEMS)]
    of_item = plan["former"].groupby([plan["code"], plan["item"]], observed=True)
    units = given["former"].groupby(given["code"], observed=True).transform("nunique")[plan.index]
    names_whole = (plan["former"] == "").groupby([plan["code"], plan["item"]], observed=True).transform("any")
    return plan[(of_item.transform("nunique") < units) & ~names_whole].assign(reason="part_of_herd")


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

    A township has its own figure, or its villages' sum if that is more. Then it is ``over`` its total.
    """
    if not (former != "").any():
        return crops.assign(over=False)
    keys, part = ["region", "year", "crop", "by_hectare", "file", "sheet"], former.map(_without_village)
    of_part = [*(crops[key] for key in keys), part]
    own = crops["value"].where(former == part).groupby(of_part, dropna=False).transform("min")
    villages = crops["value"].mask(former == part).groupby(of_part, dropna=False).transform("sum")
    crops = crops.assign(value=np.fmax(own, villages), over=(own > 0) & (own * ROUNDING < villages), part=part)
    flags = crops.groupby(keys, dropna=False)[["doubted", "over"]].transform("any")
    crops = crops.assign(**flags).drop_duplicates([*keys, "part"])
    summed = crops.groupby(keys, dropna=False)["value"].transform("sum")
    return crops.assign(value=summed).drop_duplicates(keys).drop(columns="part")
