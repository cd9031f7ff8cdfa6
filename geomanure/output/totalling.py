"""Sums for reports and workbooks, by the rule of the layer ``totals``, and which figures fall short of the whole."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from geomanure.declared.columns import FIELDS, GROWS_WITH_HERD, NUTRIENTS, amounts_of
from geomanure.declared.messages import say
from geomanure.declared.species import PARENT
from geomanure.layers import Layers, has_any_herd
from geomanure.output.doubt import RANGED, gap_sign, may_be_lower
from geomanure.output.farm_legend import LOWER_BOUNDS
from geomanure.output.wording import species_labels

# Each ratio's numerator, denominator and factor.
_RATIOS = {name: (f"{name[0]}_t", *per) for name, per in RANGED.items()} | {"pig_eq_t_ha": ("pig_eq_t", "land_ha", 1)}
_REMEDIES = ("extra_land_ha", "herd_cut_pct")
# A sum of these that left a region out would be no bound of anything.
_OF_THE_REGION = (*amounts_of("land", "allowance"), "n_allowed_t", "p_allowed_t", "capacity_pig_units", "extra_land_ha")
# Only some rows can have these, and the sum is of those.
_MARGINS = (
    *("land_needed_ha", "land_short_ha"),
    *(f"{n}_{what}_t" for n in NUTRIENTS for what in ("surplus", "sent", "received", "unplaced")),
)
# What ``shortfalls`` goes by. A sum has each if any of its parts has.
MARKS = ("has_gap", "may_be_lower", "half_judged")
_ROUNDING = 1e-9


def has_amounts(rows: pd.DataFrame) -> pd.Series:
    """The rows with any N, P or pig-manure equivalent."""
    return rows.filter(["n_t", "p_t", "pig_eq_t"]).notna().any(axis=1)


def in_total(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows that a total covers: regions with any herd figure, and all farms or hauls."""
    return rows[has_any_herd(rows)] if "level" in rows and "n_stand_in_t" in rows else rows


def marked(rows: pd.DataFrame) -> pd.DataFrame:
    """Regions, farms or hauls with ``MARKS``. A haul has none of the doubts."""
    if MARKS[0] in rows:
        return rows
    if "complete" not in rows:
        return rows.assign(**dict.fromkeys(MARKS, False))
    return rows.assign(
        has_gap=~rows["complete"],
        may_be_lower=may_be_lower(rows),
        half_judged=(rows[["n_status", "p_status"]] == "unknown").any(axis=1),
    )


def sum_row(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows as one, which has no verdict and no bounds.

    A sum with a null in it is null, since it would pass for the whole, and so is a load over such land. But a herd
    that is known to be incomplete keeps the sum of what there is, as a lower bound.
    """
    given = marked(in_total(rows))
    is_bound = given["has_gap"].any()
    amounts = [name for name in amounts_of() if FIELDS[name].role not in ("low", "high")]
    sums = {}
    for name in given.columns.intersection([*amounts, *_OF_THE_REGION, *_MARGINS]):
        of_known = name in _MARGINS or (is_bound and name not in _OF_THE_REGION)
        sums[name] = given[name].astype(float).sum(min_count=1, skipna=of_known)
    for name, (above, below, factor) in _RATIOS.items():
        if {above, below} <= {*sums}:
            sums[name] = factor * sums[above] / sums[below] if sums[below] > 0 else np.nan
    if "alarm_r" in given:
        # The alarm value is that load over a constant of the method.
        loaded = given[given["pig_eq_t_ha"] > 0]
        sums["alarm_r"] = sums["pig_eq_t_ha"] * (loaded["alarm_r"] / loaded["pig_eq_t_ha"]).max()
    return pd.DataFrame([sums | {mark: given[mark].any() for mark in MARKS}])


def lacks_total(rows: pd.DataFrame, columns: Sequence[str]) -> bool:
    """Whether one of these columns has figures, and yet no total."""
    total = sum_row(rows).iloc[0]
    return any(name in total and pd.isna(total[name]) and rows[name].notna().any() for name in columns)


def with_total(rows: pd.DataFrame, *, ratios: bool) -> pd.DataFrame:
    """The rows and their sum under them. Not by ``concat``, which warns of columns that are all null."""
    total = sum_row(rows).iloc[0].drop([] if ratios else [*_RATIOS, "alarm_r"], errors="ignore")
    return pd.DataFrame({name: [*column, total.get(name, np.nan)] for name, column in marked(rows).items()})


def species_sums(
    layers: Layers, regions: pd.DataFrame, amounts: Sequence[str], lang: str, *, whole: Sequence[str] = ()
) -> pd.DataFrame:
    """Table 5 of Li et al. (2019): each species' amounts over these regions, by its label, and last their total.

    A species that is taken ``whole`` has one row with all of its parts.
    """
    keys, amounts = ["level", "code", "year"], list(amounts)
    rows = layers.by_species.merge(regions[keys], on=keys)
    rows["species"] = rows["species"].replace({part: total for part, total in PARENT.items() if total in whole})
    labels = species_labels(rows["species"].unique(), lang)
    sums = rows.groupby("species")[amounts].sum(min_count=1).loc[list(labels)].rename(index=labels)
    total = sum_row(regions)[amounts].iloc[0]
    least = sums.sum().combine(total, np.fmax) * _ROUNDING
    # What its parts leave of a total such as cattle may be no more than rounding.
    sums = sums[(sums > least).any(axis=1)].copy()
    # Amounts that a table gave in tonnes belong to no species.
    if (given := (rest := total - sums.sum()) > least).any():
        sums.loc[say("book_direct", lang)] = rest.where(given)
    sums.loc[say("book_total", lang)] = total
    return sums.rename_axis("species")


def total_intervals(layers: Layers, year: int | None) -> dict[str, np.ndarray]:
    """With ``--draws``, each nutrient's 5th and 95th percentile in tonnes. They do not add up, so are as stored."""
    totals = layers.totals[layers.totals["year"] == year] if year else layers.totals
    bounds = {n: totals.filter([f"{n}_t_p05", f"{n}_t_p95"]).dropna().to_numpy(float).ravel() for n in NUTRIENTS}
    return {nutrient: pair for nutrient, pair in bounds.items() if len(pair) == 2}


def shortfalls(rows: pd.DataFrame, column: str) -> np.ndarray:
    """The ``gap_sign`` before each figure of a column, in rows that may be sums.

    A figure falls short if it leaves out a part of the herd, and a remedy if a nutrient is unknown.
    """
    if column.endswith("_a"):
        return gap_sign(rows["doubtful_a"].eq(True) & rows[column].notna(), no_floor=True)
    if column.removesuffix("_b") not in (*GROWS_WITH_HERD, *LOWER_BOUNDS):
        return np.full(len(rows), "")
    gap, no_floor, half_judged = marked(rows)[list(MARKS)].to_numpy(bool).T
    return gap_sign((gap | half_judged & (column in _REMEDIES)) & rows[column].notna().to_numpy(), no_floor=no_floor)
