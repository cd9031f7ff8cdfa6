"""Regions whose herd and whose land date from either side of a change of their outline."""

import numpy as np
import pandas as pd

from geomanure.declared.findings import Finding
from geomanure.declared.items import HERD_ITEMS, items_of
from geomanure.model.inputs import Survey
from geomanure.regions.history import divisions, transfers
from geomanure.survey.by_year import has_figure
from geomanure.survey.joining import Joined


def across_divisions(
    figures: pd.DataFrame, at: np.ndarray, survey: Survey, joined: Joined
) -> tuple[np.ndarray, list[Finding]]:
    """The rows of the regions that gave or took land between the date of their herd and that of their land or crops."""
    roster, divided, findings = survey.roster, np.zeros(len(survey.roster), bool), list[Finding]()
    if figures.empty:
        return divided, findings
    ground = [f"{survey.basis.land}_ha"] if survey.basis.limits else items_of("crop")
    sides = [has_figure(figures, items) for items in (HERD_ITEMS, ground)]
    year, (first, last) = figures["own_year"].to_numpy(float, na_value=np.nan), _years_of_names(figures, joined)
    # Against a table with no year only names can tell, and a table may be restated under later names than its year's.
    named = (np.where(np.isnan(year), first, np.fmin(year, last)), np.where(np.isnan(year), last, np.fmax(year, first)))
    (herd_first, herd_last), (land_first, land_last) = (
        _by_row(named[0][side], named[1][side], at[side], len(roster)) for side in sides
    )
    herd_year, land_year = (_by_row(year[side], year[side], at[side], len(roster))[0] for side in sides)
    # Land from a raster is measured within today's outlines, whichever year the raster is of.
    measured = (survey.value("raster_coverage") > 0) & bool(survey.basis.limits) & joined.places.built_in
    dated = ~np.isnan(herd_year + land_year) & ~measured
    earlier = np.where(
        dated, np.minimum(herd_year, land_year), np.where(measured, herd_last, np.minimum(herd_last, land_last))
    )
    later = np.where(
        dated, np.maximum(herd_year, land_year), np.where(measured, np.inf, np.maximum(herd_first, land_first))
    )
    # A herd that was split from its parent's has no outline of its own.
    apart = (earlier < later) & (roster.mapped | (roster.level == "county")) & ~(survey.value("herd_estimated") > 0)
    for division in (*divisions(), *transfers()) if apart.any() else ():
        across = apart & (earlier < division.year) & (division.year <= later)
        if across.any() and (rows := across & pd.Index(roster.code).isin(division.regions)).any():
            divided |= rows
            findings += roster.about("across_division", rows, divided=division.name, since=division.year)
    return divided, findings


def _years_of_names(figures: pd.DataFrame, joined: Joined) -> tuple[np.ndarray, np.ndarray]:
    """The first and the last year in which the names of each figure's table were in use."""
    matches, table = joined.matches, joined.inventory.rows["table"].to_numpy()
    own_first, own_last = np.nan_to_num(matches.first_year, nan=0), np.nan_to_num(matches.last_year, nan=np.inf)
    table_first, table_last = _by_row(own_first, own_last, table, table.max() + 1)
    # A table that mixes old and new names dates each row by its own.
    of_one_time = (table_first <= table_last)[table]
    first, last = (
        np.where(of_one_time, table_first[table], own_first),
        np.where(of_one_time, table_last[table], own_last),
    )
    return first[figures["row"]], last[figures["row"]]


def _by_row(first: np.ndarray, last: np.ndarray, at: np.ndarray, size: int) -> tuple[np.ndarray, np.ndarray]:
    """For each row, the latest first year and the earliest last year of its figures; NaN if it has none."""
    latest, earliest = np.full((2, size), np.nan)
    np.fmax.at(latest, at, first)
    np.fmin.at(earliest, at, last)
    return latest, earliest
