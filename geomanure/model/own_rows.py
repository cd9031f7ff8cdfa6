"""Each region's amounts from its own figures, before any are added up."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np
import pandas as pd

from geomanure.model.excreta import SPECIES_AMOUNTS, amounts_by_species, stand_in_amounts
from geomanure.model.herd import GAP_KINDS, Herd, count_herd
from geomanure.model.large_farms import LargeShares
from geomanure.model.method import Method
from geomanure.model.tags import join_tags
from geomanure.species import AMOUNT_ITEMS, HEAD_ITEMS


class OwnRows(NamedTuple):
    """The amounts, with ``has_herd`` and ``direct``; the same by species; and the herd that they came from."""

    table: pd.DataFrame
    by_species: pd.DataFrame
    herd: Herd


def blanks_as_zero(values: pd.DataFrame, listed: pd.DataFrame, peers: list[pd.Series]) -> pd.DataFrame:
    """Blank head counts as 0, but not for a region that has none at all, nor for an item that none of its peers has."""
    heads = values.columns.intersection(HEAD_ITEMS)
    known = values[heads].notna()
    zero = listed[heads] & ~known & known.groupby(peers).transform("any") & known.any(axis=1).to_numpy()[:, None]
    return values.assign(**values[heads].mask(zero, 0))


def own_rows(
    values: pd.DataFrame,
    listed: pd.DataFrame,
    zones: pd.Series,
    shares: LargeShares,
    method: Method,
    *,
    land: str,
    assume_none: Collection[str],
) -> OwnRows:
    """Amounts, land and marks for each row of ``values``, which has a column per item."""
    herd = count_herd(values, listed, method, assume_none)
    by_species = amounts_by_species(herd, zones, shares.values, method)
    amounts = by_species[list(SPECIES_AMOUNTS)].groupby(level=0).sum(min_count=1).reindex(values.index)
    other = values.reindex(columns=[f"{land}_ha", "households", "herd_estimated", "land_estimated", "raster_coverage"])

    has_heads = values[values.columns.intersection(HEAD_ITEMS)].notna().any(axis=1)
    totals = values.reindex(columns=AMOUNT_ITEMS)
    direct = totals.notna().any(axis=1)
    # A total of N or P given outright stands for the whole herd, whatever head counts are beside it.
    outright = totals[["n_t", "p_t"]].notna()
    gaps = herd.tagged(*GAP_KINDS).any(axis=1) & has_heads
    by_heads = has_heads & ~outright.all(axis=1) & ~(outright.any(axis=1) & gaps)
    blank_amount = (
        ~has_heads & direct & (listed.reindex(columns=AMOUNT_ITEMS, fill_value=False) & totals.isna()).any(axis=1)
    )
    reasons = herd.tagged(*GAP_KINDS, "left_out") & by_heads.to_numpy()[:, None]
    assumed = herd.tagged("assumed") & by_heads.to_numpy()[:, None]
    # What the head counts make beyond such a total is left out like a stand-in's, and can withhold "within".
    beyond = amounts[["n_t", "p_t"]].fillna(0) - totals[["n_t", "p_t"]].fillna(amounts[["n_t", "p_t"]]).fillna(0)
    stand_ins = (stand_in_amounts(herd, zones, method) + beyond.to_numpy()).clip(lower=0)
    amounts.loc[gaps & ~by_heads] = np.nan
    has_herd = has_heads | direct
    raster_partial = has_herd & other[f"{land}_ha"].notna() & (other["raster_coverage"] < 1)
    table = amounts.assign(
        **totals.fillna(amounts[list(AMOUNT_ITEMS)]),
        **stand_ins.where(np.broadcast_to(has_herd.to_numpy()[:, None], stand_ins.shape)),
        land_ha=other[f"{land}_ha"],
        households=other["households"],
        has_herd=has_herd,
        direct=direct & has_heads,
        complete=has_herd & ~(gaps & by_heads) & ~blank_amount,
        herd_estimated=(other["herd_estimated"] > 0) & has_herd,
        land_estimated=(other["land_estimated"] > 0) & other[f"{land}_ha"].notna(),
        large_share_fitted=(shares.fitted.reindex(columns=herd.days.columns, fill_value=False) & herd.days.notna()).any(
            axis=1
        ),
        zone=zones.where(zones != ""),
        reasons=join_tags(reasons.assign(blank_amount=blank_amount, raster_partial=raster_partial)),
        species_counted=join_tags(herd.days.notna()),
        assumed_none=join_tags(assumed.rename(columns=lambda tag: tag.partition(":")[2])),
    )
    return OwnRows(table, by_species, herd)
