"""Crops and kinds of land with no item: counted by the method's own row, as their total, or only as possible room."""

from dataclasses import replace

import numpy as np
import pandas as pd

from geomanure.declared.crops import CROPS, crop_name, is_subtotal, parent_of, parts_of
from geomanure.declared.findings import Finding
from geomanure.model.inputs import Columns, Survey, filled
from geomanure.model.ledger import any_flag
from geomanure.survey.joining import Joined

_ITEM = "other_crop_output_t"


def with_other_crops(survey: Survey, joined: Joined, first_rows: dict[str, int]) -> Survey:
    """Under a limit of crops, the survey with those that the tables name, and a word on those that do not count."""
    if survey.basis.limits:
        return survey
    crops = joined.other_crops.assign(first=joined.other_crops["region"].map(first_rows)).dropna(subset="first")
    crops = _with_planned_harvests(crops, joined.base_year, joined.options.model.target)
    crops = crops[crops["has_row"] | ~crops["by_hectare"]]
    has_row, by_hectare, target = crops["has_row"], crops["by_hectare"], joined.options.model.target
    own, kinds, lands = (
        _by_crop(crops[rows], survey, target) for rows in (has_row & ~by_hectare, ~has_row, by_hectare)
    )
    left = {crop: tonnes for crop, tonnes in kinds.items() if not parent_of(crop) and tonnes.any()}
    values = survey.values | _totals(own, kinds, survey, target)
    values[_ITEM] = filled(survey.value(_ITEM), 0) + sum(left.values())
    none = np.zeros(len(survey.roster), bool)
    survey = replace(survey, values=values, listed=dict.fromkeys(values, none) | survey.listed)
    counted = crops[has_row | ~crops["crop"].isin(left)]
    doubted = {
        reason: any_flag((t > 0 for t in _by_crop(counted[counted[flag]], survey, target).values()), len(none))
        for reason, flag in (("unanswered", "doubted"), ("over_total", "over"))
    }
    findings = [*_as_used(survey.findings, set(crops["header"][by_hectare])), *_sown_only(survey, joined, set(lands))]
    return replace(
        survey,
        own_crops=_without_overlap(own),
        own_land=lands,
        stated_crops={
            crop: np.where(one > 0, (lands | own | kinds)[crop], np.nan)
            for crop, one in _by_crop(crops.assign(value=1), survey, target).items()
        },
        doubts=survey.doubts | {reason: survey.doubts.get(reason, none) | rows for reason, rows in doubted.items()},
        findings=(*findings, *[Finding("crops_uncounted", {"crops": list(left)})] * bool(left)),
    )


def _with_planned_harvests(crops: pd.DataFrame, base_year: int | None, target: int | None) -> pd.DataFrame:
    """Where a plan gives only a crop's area, its harvest is at the base year's yield."""
    keys = ["region", "crop"]
    areas, harvests = crops[crops["by_hectare"] & ~crops["has_row"]], crops[~crops["by_hectare"]]
    if not target or areas.empty:
        return crops
    planned, base = (areas[areas["year"] == year].groupby(keys)["value"].max() for year in (target, base_year))
    stated = harvests[harvests["year"] == target].set_index(keys).index
    factor = (planned / base[base > 0]).drop(stated, errors="ignore")
    scaled = harvests[harvests["year"] == base_year].join(factor.dropna().rename("factor"), on=keys, how="inner")
    scaled = scaled.assign(year=target, value=scaled["value"] * scaled["factor"])
    return pd.concat([crops, scaled[crops.columns]], ignore_index=True)


def _by_crop(crops: pd.DataFrame, survey: Survey, target: int | None) -> Columns:
    """Each crop's figures, 0 where it has none. Of two for one region and year, the smaller serves."""
    roster, found = survey.roster, {}
    for crop, own in crops.groupby("crop", sort=False):
        figures = np.full(len(roster), np.nan)
        for period, year in enumerate(roster.years):
            of_year = own[(own["year"].isna() & (year != target)) | (own["year"] == year) | (year is None)]
            np.fmin.at(figures, of_year["first"].to_numpy(int) + period, of_year["value"].to_numpy())
        found[str(crop)] = filled(figures, 0)
    return found


def _of(total: str, crops: Columns, *, subtotals: bool) -> np.ndarray | int:
    return sum(t for crop, t in crops.items() if parent_of(crop) == total and is_subtotal(crop) == subtotals)


def _totals(own: Columns, kinds: Columns, survey: Survey, target: int | None) -> Columns:
    """The totals that a region has no figure for: 谷子 with its wheat and maize is its cereals.

    A subtotal such as 秋收粮食 or 叶菜类 holds the single crops, so the larger sum serves. 园林水果 leaves melons out.
    """
    totals, held_t = {}, dict[str, np.ndarray]()
    is_plan = np.array([bool(target) and year == target for year in survey.roster.years])[survey.roster.period]
    for total in reversed(CROPS):
        stated_t = survey.harvest_t(total)
        parts_t = sum((held_t[part] for part in parts_of(total)), np.zeros(len(survey.roster)))
        single_t, subtotals_t = (_of(total, own | kinds, subtotals=flag) for flag in (False, True))
        summed_t = np.maximum(parts_t + single_t, subtotals_t + parts_t * (total == "fruit"))
        held_t[total] = np.fmax(filled(stated_t, summed_t), parts_t)
        if (
            rows := np.isnan(stated_t) & (_of(total, kinds, subtotals=False) + _of(total, kinds, subtotals=True) > 0)
        ).any():
            # A plan's crops may be only some of the total.
            totals[f"{total}_output_t"] = np.where(rows & ~is_plan, summed_t, survey.value(f"{total}_output_t"))
    return totals


def _without_overlap(own: Columns) -> Columns:
    """A subtotal with a row of its own keeps what the single crops with theirs leave of it."""
    return {
        crop: np.maximum(tonnes - _of(parent_of(crop), own, subtotals=False) * is_subtotal(crop), 0)
        for crop, tonnes in own.items()
    }


def _is_counted(total: str, survey: Survey) -> np.ndarray:
    """The rows with an output of this total, or of one that holds it."""
    if not total:
        return np.zeros(len(survey.roster), bool)
    has_output = (survey.value(f"{total}_output_t") > 0) | (survey.grown_t(total) > 0)
    return has_output | _is_counted(CROPS[total].parent, survey)


def _as_used(findings: tuple[Finding, ...], headers: set[str]) -> list[Finding]:
    """The findings, without these among the columns that are said not to be used."""
    kept = []
    for one in findings:
        unused = (
            [text for text in one.params["headers"] if text not in headers] if one.code == "columns_ignored" else []
        )
        kept += [one] if one.code != "columns_ignored" else [replace(one, params={"headers": unused})] * bool(unused)
    return kept


def _sown_only(survey: Survey, joined: Joined, lands: set[str]) -> list[Finding]:
    headers, mapped = joined.inventory.headers, survey.roster.mapped
    bare = [
        crop for crop in CROPS if (mapped & (survey.value(f"{crop}_sown_ha") > 0) & ~_is_counted(crop, survey)).any()
    ]
    named = joined.other_crops
    known = named["header"][named["crop"].isin({*lands, *named["crop"][~named["by_hectare"]]})]
    others = headers["header"][(headers["why"] == "why_sown_only") & ~headers["header"].isin(known)]
    names = [*(crop_name(crop, joined.options.lang) for crop in bare), *others.unique()]
    return [Finding("crops_sown_only", {"headers": names})] if names else []
