"""Higher levels: a parent from its children, or from its own total row."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from geomanure.fields import AMOUNTS, LEVELS, NUTRIENTS
from geomanure.layers import has_any_herd
from geomanure.model.excreta import SPECIES_AMOUNTS
from geomanure.model.sums import LISTS, add_up
from geomanure.model.tags import with_tags
from geomanure.model.verdict import status

_OF_THE_HERD = [*AMOUNTS, *LISTS, "has_herd", "complete", "herd_estimated", "large_share_fitted", "zone"]
_OF_THE_LAND = ["land_ha", "land_estimated"]


class Rolled(NamedTuple):
    """All rows with their ``coverage``, and the amounts by species under the same index."""

    table: pd.DataFrame
    by_species: pd.DataFrame


def parent_rows(children: pd.DataFrame, parents: pd.DataFrame) -> pd.Series:
    """For each child, the index of its parent's row in the same year."""
    keys = pd.MultiIndex.from_frame(parents[["code", "year"]])
    position = keys.get_indexer(pd.MultiIndex.from_frame(children[["parent_code", "year"]]))
    return pd.Series(parents.index[position], index=children.index)


def level_pairs(table: pd.DataFrame) -> list[tuple[str, str]]:
    """Each level of the table with the one above it, finest first."""
    present = [level for level in LEVELS if (table["level"] == level).any()]
    return list(pairwise(present))


def roll_up(table: pd.DataFrame, by_species: pd.DataFrame, limits: dict[str, float]) -> Rolled:
    """Fill in each level from the one below. The table holds every child of every parent, with figures or not."""
    table = table.assign(coverage=_reported(table).astype(float), n_disputed=False, p_disputed=False)
    for lower, upper in level_pairs(table):
        own = table[table["level"] == upper]
        children = table[(table["level"] == lower) & (table["listed"] | table["has_herd"])]
        parent = parent_rows(children, own)
        own = own.loc[np.unique(parent)]
        parents, summed = _parents(own, children, parent, limits)
        table = pd.concat([table.drop(own.index), parents]).sort_index()
        parent = parent[parent.isin(summed)]
        lifted = by_species[by_species.index.isin(parent.index)]
        sums = lifted.groupby([parent[lifted.index].to_numpy(), "species"], sort=False)[
            ["animal_days", *SPECIES_AMOUNTS]
        ]
        by_species = pd.concat(
            [by_species[~by_species.index.isin(summed)], sums.sum(min_count=1).reset_index("species")]
        )
    # Part of the herd over all of the land would be no load at all.
    partial = ~table["has_herd"] & has_any_herd(table)
    no_herd = ~table["has_herd"] & ~partial
    reasons = with_tags(table["reasons"], no_herd=no_herd, children_missing=partial & (table["coverage"] == 0))
    return Rolled(table.assign(land_ha=table["land_ha"].mask(partial), reasons=reasons), by_species)


def _reported(table: pd.DataFrame) -> pd.Series:
    return table["has_herd"] & table["land_ha"].notna()


def sum_of(children: pd.DataFrame, group: pd.Series) -> pd.DataFrame:
    """The children added up, with ``has_herd`` if all have one, and the share of their area that reported."""
    area_ha = children["area_ha"].groupby(group).sum()
    coverage = (children["area_ha"] * children["coverage"]).groupby(group).sum() / area_ha
    everyone = _reported(children).groupby(group).all()
    return add_up(children, [group]).assign(
        has_herd=children["has_herd"].groupby(group).all(),
        coverage=coverage.clip(upper=np.nextafter(1, 0)).mask(everyone, 1.0),
    )


def _parents(
    own: pd.DataFrame, children: pd.DataFrame, parent: pd.Series, limits: dict[str, float]
) -> tuple[pd.DataFrame, pd.Index]:
    """The parents' rows, and which of them took their herd from the children."""
    summed = own.assign(**sum_of(children, parent))
    whole = _reported(summed)

    # The total row as it stands, with the children's herd or land where it gives none.
    stated = own.copy()
    lacks_herd, lacks_land = ~own["has_herd"], own["land_ha"].isna()
    _take(stated, summed, lacks_herd, _OF_THE_HERD)
    _take(stated, summed, lacks_land, _OF_THE_LAND)
    stated["unit_slip"] |= summed["unit_slip"] & (lacks_herd | lacks_land)
    stated["coverage"] = summed["coverage"].mask(_reported(stated), 1.0)

    parents = stated.copy()
    _take(parents, summed, whole, [*_OF_THE_HERD, *_OF_THE_LAND, "unit_slip"])
    parents["households"] = summed["households"].fillna(own["households"])
    # A sum may lack the animals of a skipped row, unless the parent's own row vouches for it.
    lacks_rows = children["beside_skipped"].groupby(parent).any() & lacks_herd
    parents["beside_skipped"] |= lacks_rows
    # Whichever is shown, the other may contradict it: even a part of the children may be too much for the land.
    part_on_all_land = summed.assign(land_ha=parents["land_ha"], coverage=1.0)
    for nutrient in NUTRIENTS:
        row_within = status(stated, nutrient, limits[nutrient]) == "within"
        part_exceeds = status(part_on_all_land, nutrient, limits[nutrient]) == "exceeds"
        shown_within = status(parents, nutrient, limits[nutrient]) == "within"
        parents[f"{nutrient}_disputed"] = shown_within & (~row_within | part_exceeds | lacks_rows)
    from_own = ~whole & ~lacks_herd
    parents["reasons"] = with_tags(parents["reasons"], own_row=from_own & has_any_herd(summed), rows_skipped=lacks_rows)
    return parents, parents.index[~from_own]


def _take(target: pd.DataFrame, source: pd.DataFrame, rows: pd.Series, columns: list[str]) -> None:
    for column in columns:
        target[column] = np.where(rows, source[column], target[column])
