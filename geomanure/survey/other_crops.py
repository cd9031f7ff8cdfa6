"""Crops that the tables hold and that are not counted."""

from dataclasses import replace

import numpy as np
import pandas as pd

from geomanure.declared.crops import CROPS, crop_name
from geomanure.declared.findings import Finding
from geomanure.model.inputs import Survey, filled
from geomanure.regions.match import match_rows
from geomanure.survey.joining import Joined

_ITEM = "other_crop_output_t"


def with_other_crops(survey: Survey, joined: Joined, first_rows: dict[str, int]) -> Survey:
    """Under a limit of crops, the survey with the output that nothing counted holds, and a word on bare sown areas."""
    if survey.basis.limits:
        return survey
    survey = replace(survey, findings=(*survey.findings, *_sown_only(survey, joined)))
    if (crops := joined.inventory.other_crops) is None:
        return survey
    roster, tonnes = survey.roster, filled(survey.value(_ITEM), 0)
    first = _codes(crops, joined).map(first_rows)
    for period, year in enumerate(roster.years):
        of_year = first.notna() & (crops["year"].isna() | (crops["year"] == year) | (year is None))
        for total, kind in crops[of_year].groupby("total"):
            summed = np.bincount(first[kind.index].to_numpy(int) + period, kind["value"], len(roster))
            tonnes = tonnes + summed * ~_is_counted(str(total), survey)
    listed = survey.listed | {_ITEM: np.zeros(len(roster), bool)}
    return replace(survey, values=survey.values | {_ITEM: tonnes}, listed=listed)


def _codes(crops: pd.DataFrame, joined: Joined) -> pd.Series:
    """Each row's region: that of a row which is written alike, or else by its own match."""
    keys = ["code", "name", "parent"]
    rows = crops[keys].astype(str).drop_duplicates(ignore_index=True)
    known = joined.inventory.rows[keys].assign(region=joined.matches.code).query("region != ''")
    rows = rows.merge(known.drop_duplicates(keys), how="left")
    if (lacking := rows["region"].isna()).any():
        asked = rows.loc[lacking, keys].reset_index(drop=True).assign(table=0, file="", sheet="", cell="")
        asked = asked.assign(has_figures=True, year=pd.array([None] * len(asked), "Int64"))
        alias, places = joined.options.reading.alias, joined.places
        found = match_rows(asked, places.units, within=places.within, alias=alias, skip_unmatched=True)
        rows.loc[lacking, "region"] = found.code.to_numpy(object)
    return crops[keys].astype(str).merge(rows, how="left")["region"]


def _has_output(crop: str, survey: Survey) -> np.ndarray:
    grown = survey.value(f"{crop}_sown_ha") * survey.value(f"{crop}_yield_kg_ha")
    return (survey.value(f"{crop}_output_t") > 0) | (grown > 0)


def _is_counted(total: str, survey: Survey) -> np.ndarray:
    """The rows with an output of this total, or of one that holds it."""
    if not total:
        return np.zeros(len(survey.roster), bool)
    return _has_output(total, survey) | _is_counted(CROPS[total].parent, survey)


def _sown_only(survey: Survey, joined: Joined) -> list[Finding]:
    headers, lang = joined.inventory.headers, joined.options.lang
    mapped = survey.roster.mapped
    bare = [
        crop for crop in CROPS if (mapped & (survey.value(f"{crop}_sown_ha") > 0) & ~_is_counted(crop, survey)).any()
    ]
    names = [*(crop_name(crop, lang) for crop in bare), *headers["header"][headers["why"] == "why_sown_only"].unique()]
    return [Finding("crops_sown_only", {"headers": names})] if names else []
