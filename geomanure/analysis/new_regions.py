"""A result's regions, or pieces of them, summed into new ones: what ``rezone`` and ``export --group`` share."""

from dataclasses import replace

import numpy as np
import pandas as pd

from geomanure.declared.columns import LEVELS, NUTRIENTS
from geomanure.declared.findings import Finding
from geomanure.layers import Layers
from geomanure.model.inputs import Roster
from geomanure.model.ledger import Ledger, any_flag, unbounded, whole_or_share
from geomanure.model.tables import as_flags

# The lines of a summary or a map that hold for any regions. The others are of the first result's own.
_OF_THE_HERD = (
    "whole_herd_taken",
    "text_unanswered",
    "cells_hidden",
    "scenario",
    "hens_from_eggs",
    "hens_at_one_yield",
    "farms_alone",
    "farms_taken_as_complete",
)
_DISPUTES = ("total_row", "rows_skipped")


def under_dispute(rows: pd.DataFrame) -> np.ndarray:
    """For each row of ``by_year``, the reason why an ancestor's sum is in doubt, or "".

    Each such row may be within, but a sum of them is not known to be.
    """
    flags, unset = as_flags(rows["reasons"]), np.zeros(len(rows), bool)
    has_no_high = rows[["n_high_t", "p_high_t"]].isna().to_numpy().any(axis=1)
    disputes = {
        "farms_over": _over_by_own_farms(rows, flags.get("farms_over", unset)),
        "total_row": any_flag((flags.get(code, unset) for code in _DISPUTES), len(rows)) & has_no_high,
    }
    keys, parents = (pd.MultiIndex.from_frame(rows[[code, "year"]]) for code in ("code", "parent_code"))
    reasons = np.full(len(rows), "", object)
    for reason, disputed in disputes.items():
        under = unset
        for _ in LEVELS[1:] if disputed.any() else ():
            under = parents.isin(keys[disputed | under])
        reasons[under] = reason
    return reasons


def _over_by_own_farms(rows: pd.DataFrame, farms_over: np.ndarray) -> np.ndarray:
    """The parents that are not within, and whose farms have animals that none of their children's bounds hold."""
    if not farms_over.any():
        return farms_over
    rows = rows.assign(farms_over=farms_over)
    by_level = rows.groupby(["parent_code", "year", "level"], dropna=False)[["n_high_t", "p_high_t", "farms_over"]]
    # 北京's code has children at two levels.
    sums = by_level.sum().reset_index().groupby(["parent_code", "year"], dropna=False).min(numeric_only=True)
    children = rows[["code", "year"]].merge(sums.rename_axis(["code", "year"]).reset_index(), how="left")
    raised = (rows[f"{n}_high_t"].to_numpy() > children[f"{n}_high_t"].to_numpy() * (1 + 1e-9) for n in NUTRIENTS)
    own = any_flag(raised, len(rows)) | (children["farms_over"] == 0).to_numpy()
    return farms_over & own & (rows["status"] != "within").to_numpy()


def sum_of_parts(
    parts: Ledger, group: np.ndarray, roster: Roster, area_share: np.ndarray, covered: np.ndarray, dispute: np.ndarray
) -> Ledger:
    """The roster's rows, each the sum of its parts. A row is whole only if all its parts have reported.

    By part, ``group`` is its row, ``area_share`` its share of that row's area, and ``dispute`` what
    ``under_dispute`` says of it. By row, ``covered`` says whether the parts make up all of it.
    """

    def count(values: np.ndarray) -> np.ndarray:
        return np.bincount(group, values, len(roster))

    summed = parts.take(parts.any_herd).sum_by(group[parts.any_herd], roster)
    whole = summed.any_herd & covered & (count(parts.coverage < 1) == 0)
    by_total, by_farms = (count(dispute == reason) > 1 for reason in ("total_row", "farms_over"))
    return summed.changed(
        amounts=unbounded(summed.amounts, count(dispute != "") > 1),
        marks={"complete": summed.marks["complete"] & covered & (count(~parts.any_herd) == 0)},
        reasons={
            "no_herd": ~summed.any_herd,
            "total_row": by_total | (count(parts.has_reason(*_DISPUTES)) > 0),
            "farms_over": by_farms | summed.has_reason("farms_over"),
        },
        coverage=whole_or_share(whole, count(area_share * parts.coverage)),
    )


def findings_of_the_herd(layers: Layers) -> list[Finding]:
    """What a result had to say that still holds when its regions are drawn anew."""
    return [
        replace(finding, regions=())
        for finding in layers.run_findings(layers.run["year"])
        if not finding.shown_in or finding.code in _OF_THE_HERD
    ]


def partly_covered(ledger: Ledger, year: int | None) -> np.ndarray:
    """The year's rows that have a load, but only for a part of their area."""
    has_load = ~np.isnan(ledger.amounts["n_t"]) & (ledger.amounts[ledger.basis.ground[0]] > 0)
    return (ledger.roster.year == year) & has_load & (ledger.coverage < 1)
