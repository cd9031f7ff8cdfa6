"""Large farms, households and backyards: their head counts added up to the herd, or set against it as a share."""

from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd

from geomanure.declared.findings import Finding, place_of
from geomanure.declared.items import HEAD_ITEMS, ITEMS, KEEPERS, MEASURES, PARTS, ROUNDING, family
from geomanure.model.method import Method

_REGION = ["code", "former", "year"]
_WHOLE, _LARGE = KEEPERS.index(""), KEEPERS.index("large")


class Herds(NamedTuple):
    """``figures`` are of whole herds, and ``parts`` those of the keepers, of which some were ``added`` up.

    ``doubts`` are figures with a ``reason``.
    """

    figures: pd.DataFrame
    parts: pd.DataFrame
    added: np.ndarray
    doubts: pd.DataFrame
    findings: list[Finding]


def whole_herds(figures: pd.DataFrame, rows: pd.DataFrame, method: Method, *, blanks_are_zero: bool) -> Herds:
    """Where a region has no figure for all its animals of a species, its keepers' figures add up to one.

    Large farms and at least one other kind of keeper must all have a figure; otherwise the sum is only a part.
    """
    is_part = figures["keeper"].to_numpy() != _WHOLE
    if not is_part.any():
        return Herds(figures, figures[:0], is_part[:0], figures[:0].assign(reason=""), [])
    heads = figures[figures["item"].isin(HEAD_ITEMS)]
    species = heads["item"].astype(str).str.rpartition("_")[0]
    heads = heads.assign(
        region=heads.groupby(_REGION, observed=True, dropna=False).ngroup(), family=species.map(family), species=species
    )
    whole, parts = heads[heads["keeper"] == _WHOLE], heads[heads["keeper"] != _WHOLE]
    # A figure of the whole herd holds its own species and that one's kinds, but hens hold no ducks.
    held = (("species", "species"), ("family", "species"), ("species", "family"))
    given = whole.dropna(subset="value")
    added = ~np.any(
        [parts.set_index(["region", a]).index.isin(given.set_index(["region", b]).index) for a, b in held], axis=0
    )
    sums, short = _added_up(parts[added], parts, blanks_are_zero=blanks_are_zero)
    herd = pd.concat([sums, whole]).sort_values("value", key=pd.isna, kind="stable").drop_duplicates(["region", "item"])
    over = _over_the_herd(parts[~added], whole)
    others = figures[~figures["item"].isin(HEAD_ITEMS)]
    shares = _shares(parts[parts["keeper"] == _LARGE], herd, method)
    joined = pd.concat([others, herd, shares], ignore_index=True)[figures.columns].drop_duplicates([*_REGION, "item"])
    doubts = pd.concat([short.assign(reason="part_of_herd"), over.assign(reason="over_total")])
    findings = [*about_figures("keepers_short", short, rows), *about_figures("keepers_over_herd", over, rows)]
    added &= parts["value"].notna().to_numpy()
    findings += [Finding("keepers_added")] * bool(added.any())
    return Herds(joined, parts[figures.columns], added, doubts[[*figures.columns, "reason"]], findings)


def _added_up(parts: pd.DataFrame, of_all_regions: pd.DataFrame, *, blanks_are_zero: bool) -> tuple[pd.DataFrame, ...]:
    """The sums, each at the cell of its first part; and those among them that lack a keeper."""
    keepers = sorted({_LARGE, *of_all_regions["keeper"].unique()})
    by_item = parts.groupby(["region", "item"], observed=True)["value"]
    sums = parts.assign(value=by_item.transform("sum").where(by_item.transform("count") > 0), keeper=_WHOLE)
    reported = of_all_regions.groupby(["keeper", "year"], dropna=False)["value"].transform("count") > 0
    by_year = of_all_regions[reported].groupby(["item", "year"], observed=True, dropna=False)
    listed = by_year["keeper"].transform("nunique").reindex(parts.index, fill_value=0)
    held = listed if blanks_are_zero else by_item.transform("count")
    is_short = ((held < len(keepers)) | (len(keepers) < 2)) & sums["value"].notna()
    return sums.drop_duplicates(["region", "item"]), sums[is_short].drop_duplicates(["region", "item"])


def _wide(heads: pd.DataFrame) -> pd.DataFrame:
    """By region, each head count summed over the keepers. A total is at least the sum of its kinds."""
    wide = heads.groupby(["region", "item"], observed=True)["value"].sum(min_count=1).unstack()
    columns = dict(
        zip(HEAD_ITEMS, wide.rename(columns=str).reindex(columns=list(HEAD_ITEMS)).to_numpy(float).T, strict=True)
    )
    for (total, kinds), measure in product(PARTS.items(), MEASURES):
        parts = np.array([columns[f"{kind}_{measure}"] for kind in kinds]).reshape(len(kinds), len(wide))
        of_kinds = np.where(np.isnan(parts).all(axis=0), np.nan, np.nansum(parts, axis=0))
        columns[f"{total}_{measure}"] = np.fmax(columns[f"{total}_{measure}"], of_kinds)
    return pd.DataFrame(columns, wide.index)


def _over_the_herd(parts: pd.DataFrame, whole: pd.DataFrame) -> pd.DataFrame:
    """The keepers' figures that the whole herd cannot hold."""
    if parts.empty:
        return parts
    theirs = _wide(parts)
    herd = _wide(whole).reindex(theirs.index)
    for item in HEAD_ITEMS:
        species, _, measure = item.rpartition("_")
        herd[item] = herd[item].fillna(herd[f"{family(species)}_{measure}"])
    over = (theirs > herd * ROUNDING).stack()
    keys = zip(parts["region"], parts["item"].astype(str), parts["family"], strict=True)
    is_over = [over[at, item] or over[at, f"{total}_{item.rpartition('_')[2]}"] for at, item, total in keys]
    return parts[np.array(is_over) & (parts["value"] > 0)]


def _shares(large: pd.DataFrame, herd: pd.DataFrame, method: Method) -> pd.DataFrame:
    """Each species' share on large farms, in the measure that the method counts if the tables have it.

    A share decides no verdict, so a blank is taken for none.
    """
    large = large.fillna({"value": 0})
    if large.empty:
        return large
    theirs = _wide(large)
    share = (theirs / _wide(herd).reindex(theirs.index)).clip(upper=1).mask(theirs == 0, 0)
    first = large.drop_duplicates(["region", "family"]).set_index("region", drop=False)
    found = []
    for total in first["family"].unique():
        for species in (total, *PARTS[total]):
            items = [f"{species}_{measure}" for measure in MEASURES]
            best, other = sorted(items, key=lambda item: item not in method.items_for(species))
            own = first[first["family"] == total].assign(value=share[best].fillna(share[other]), keeper=_WHOLE)
            found.append(own.assign(item=f"{species}_large_share").dropna(subset="value"))
    return pd.concat(found, ignore_index=True).astype({"item": pd.CategoricalDtype(list(ITEMS))})


def about_figures(code: str, figures: pd.DataFrame, rows: pd.DataFrame) -> list[Finding]:
    """A finding for each year, at the row of the first figure."""
    findings = []
    for year, own in figures.groupby("year", dropna=False):
        named = rows.iloc[own["row"].unique()]
        names = named["name"].where(named["name"] != "", named["code"]).unique().tolist()
        params = {"names": names, "items": own["item"].astype(str).unique().tolist()}
        place = place_of(*named.iloc[0][["file", "sheet", "cell"]])
        findings.append(Finding(code, params, place, year=None if pd.isna(year) else int(year)))
    return findings
