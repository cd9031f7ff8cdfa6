"""The share of each species that is kept on large farms."""

from collections.abc import Mapping
from typing import NamedTuple

import pandas as pd

from geomanure.findings import Finding
from geomanure.model.method import Method
from geomanure.model.report import about
from geomanure.species import SPECIES, family, in_tree_order


class LargeShares(NamedTuple):
    """A column for each species that has a share anywhere, NaN where it has none; and where a share is fitted."""

    values: pd.DataFrame
    fitted: pd.DataFrame


def large_shares(keys: pd.DataFrame, figures: pd.DataFrame, given: Mapping[str, float]) -> LargeShares:
    """Shares for the rows of ``keys``, from the inventory's ``figures`` of all years and from the option.

    In order of precedence: the option's for the species or its total, the inventory's for the species, the inventory's
    for its total, and the option's for ``all``.
    """
    items = [f"{species}_large_share" for species in SPECIES]
    figures = figures[figures["item"].isin(items) & figures["value"].notna()]
    stated = {
        str(item).removesuffix("_large_share"): _by_year(keys, known.astype({"code": str}))
        for item, known in figures.groupby("item", observed=True)
    }
    values, fitted = {}, {}
    for species in SPECIES if stated or given else ():
        lineage = (species, family(species))
        share, marks = pd.Series(float("nan"), index=keys.index), pd.Series(False, index=keys.index)
        named = [given[name] for name in lineage if name in given]
        for own, own_marks in () if named else (stated[name] for name in lineage if name in stated):
            share, marks = share.fillna(own), marks | (own_marks & share.isna())
        values[species] = share.fillna(named[0] if named else given.get("all", float("nan")))
        fitted[species] = marks
    return LargeShares(pd.DataFrame(values, index=keys.index), pd.DataFrame(fitted, index=keys.index, dtype=bool))


def _by_year(keys: pd.DataFrame, known: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
    """The year's own share, else one with no year, else the region's least-squares line, held within 0 and 1.

    Wang et al. 2018, section 1.2. A line through one year is level.
    """
    own = keys[["code", "year"]].merge(known, how="left", on=["code", "year"])["value"].set_axis(keys.index)
    own = own.fillna(keys["code"].map(known[known["year"] == 0].set_index("code")["value"]).astype(float))
    dated = known[known["year"] != 0]
    means = dated.groupby("code")[["year", "value"]].mean()
    years = dated["year"] - dated["code"].map(means["year"]).astype(float)
    slope = ((years * dated["value"]).groupby(dated["code"]).sum() / (years**2).groupby(dated["code"]).sum()).fillna(0)
    line = means.assign(slope=slope).reindex(keys["code"]).set_axis(keys.index)
    since = (keys["year"] - line["year"]).where(keys["year"] != 0, 0)
    fit = (line["value"] + line["slope"] * since).clip(0, 1)
    return own.fillna(fit), own.isna() & fit.notna()


def share_findings(table: pd.DataFrame, days: pd.DataFrame, shares: LargeShares, method: Method) -> list[Finding]:
    """Which shares were fitted, and which animals count as scattered for want of one."""
    splits_losses = any("large_n_loss_share" in row for row in method.tables["coefficients"])
    if not (splits_losses or len(shares.values.columns)):
        return []
    lacking = (days > 0) & shares.values.reindex(columns=days.columns).isna()
    species = in_tree_order(lacking.columns[lacking.any()])
    return [
        *about("shares_fitted", table[table["large_share_fitted"]]),
        *about("shares_missing", table[lacking.any(axis=1)], species=species),
    ]
