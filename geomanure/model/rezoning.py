"""Amounts moved from source regions onto targets, by given weights."""

import numpy as np
import pandas as pd

from geomanure.fields import AMOUNTS, LEVELS, NUTRIENTS
from geomanure.layers import has_any_herd
from geomanure.model.excreta import SPECIES_AMOUNTS
from geomanure.model.sums import LISTS, MARKS, add_up
from geomanure.model.tags import with_tags
from geomanure.model.verdict import moisture_pct

_ADDS = [*AMOUNTS, "land_ha", "households"]
_WHOLE = 1 - 1e-9


def with_disputes(by_year: pd.DataFrame) -> pd.DataFrame:
    """The rows, marked ``disputed`` if a total row or a skipped row casts doubt on them, and ``under_dispute`` if on an
    ancestor. Each child of such a parent may be within, but their sum is what was doubted.
    """
    disputed = by_year["reasons"].str.contains("total_row|rows_skipped")
    keys, parents = (
        pd.MultiIndex.from_arrays([by_year[c], by_year["year"].fillna(0)]) for c in ("code", "parent_code")
    )
    under = np.zeros(len(by_year), bool)
    for _ in LEVELS[1:]:
        under = parents.isin(keys[disputed | under])
    return by_year.assign(disputed=disputed, under_dispute=under)


def moved_rows(rows: pd.DataFrame, pieces: pd.DataFrame, targets: pd.DataFrame) -> pd.DataFrame:
    """A row for each target and year, ready for ``derive``, indexed by ``target`` and ``year``.

    ``rows`` has each ``source``'s figures by ``year``. A piece has the ``weight`` of its source that it takes, and the
    ``cover`` that it gives its target; ``targets`` says which are ``covered`` by the sources.
    """
    parts = pieces[["source", "target", "weight", "cover"]].merge(rows, on="source")
    by = [parts["target"], parts["year"]]
    has_herd = has_any_herd(parts)
    cut = parts["weight"] < _WHOLE
    parts = parts.assign(
        **parts[_ADDS].mul(parts["weight"], axis=0),
        herd_estimated=parts["herd_estimated"] | cut,
        land_estimated=parts["land_estimated"] | cut,
    )
    index = pd.MultiIndex.from_product([targets.index, np.unique(rows["year"])], names=["target", "year"])
    table = add_up(parts[has_herd], [key[has_herd] for key in by]).reindex(index)

    def in_all(flags: pd.Series) -> pd.Series:
        return flags.groupby(by).all().reindex(index, fill_value=True)

    reached = has_any_herd(table)
    covered = targets["covered"].to_numpy()[index.get_level_values("target")]
    share = (parts["cover"] * parts["coverage"]).groupby(by).sum().reindex(index, fill_value=0)
    summed_under_dispute = parts["under_dispute"].groupby(by).sum().reindex(index, fill_value=0) > 1
    disputed = ~in_all(~parts["disputed"]) | summed_under_dispute
    return table.assign(
        **{name: table[name].eq(True) for name in MARKS},
        **{name: table[name].fillna("") for name in LISTS if name != "reasons"},
        **{f"{nutrient}_disputed": disputed for nutrient in NUTRIENTS},
        reasons=with_tags(table["reasons"], no_herd=~reached),
        has_herd=reached,
        complete=table["complete"].eq(True) & in_all(has_herd) & covered,
        coverage=share.clip(upper=np.nextafter(1, 0)).mask(reached & covered & in_all(parts["coverage"] >= 1), 1.0),
    )


def moved_species(by_species: pd.DataFrame, pieces: pd.DataFrame) -> pd.DataFrame:
    """The amounts by species, indexed by ``target`` and ``year``."""
    parts = pieces[["source", "target", "weight"]].merge(by_species, on="source")
    amounts = parts[["animal_days", *SPECIES_AMOUNTS]].mul(parts["weight"], axis=0)
    sums = amounts.groupby([parts["target"], parts["year"], parts["species"]]).sum(min_count=1)
    return sums.assign(moisture_pct=moisture_pct(sums)).reset_index("species")
