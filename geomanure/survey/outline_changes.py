"""Counties whose herd and whose land date from either side of a change of their outline."""

import numpy as np
import pandas as pd

from geomanure.findings import Finding
from geomanure.items import HERD_ITEMS, items_of
from geomanure.model.inputs import Survey
from geomanure.regions.history import divisions
from geomanure.survey.joining import Joined, has_figure


def across_divisions(
    figures: pd.DataFrame, at: np.ndarray, survey: Survey, joined: Joined
) -> tuple[np.ndarray, list[Finding]]:
    """The rows of the regions that gave or took land between the date of their herd and that of their land or crops."""
    roster, divided, findings = survey.roster, np.zeros(len(survey.roster), bool), list[Finding]()
    if not np.isin(roster.level, ("county", "region")).any():
        return divided, findings
    ground = [f"{survey.basis.land}_ha"] if survey.basis.limits else items_of("crop")
    first, last = _years_spanned(figures, joined)
    (herd_first, herd_last), (land_first, land_last) = (
        _by_row(first[which], last[which], at[which], len(roster))
        for which in (has_figure(figures, HERD_ITEMS), has_figure(figures, ground))
    )
    # Land from a raster is measured within today's outlines, whichever year the raster is of.
    measured = (survey.value("raster_coverage") > 0) & bool(survey.basis.limits) & joined.places.built_in
    land_first, land_last = np.where(measured, np.inf, land_first), np.where(measured, np.inf, land_last)
    earlier, later = np.fmin(herd_last, land_last), np.fmax(herd_first, land_first)
    apart = (earlier < later) & ~np.isnan(herd_last + land_last) & np.isin(roster.level, ("county", "region"))
    for division in divisions() if apart.any() else ():
        across = apart & (earlier < division.year) & (division.year <= later)
        if across.any() and (rows := across & pd.Index(roster.code).isin(division.regions)).any():
            divided |= rows
            findings += roster.about("across_division", rows, divided=division.name, since=division.year)
    return divided, findings


def _years_spanned(figures: pd.DataFrame, joined: Joined) -> tuple[np.ndarray, np.ndarray]:
    """The first and the last year that each figure may be of. With no year, that is when its table's names held."""
    matches, table = joined.matches, joined.inventory.rows["table"].to_numpy()
    own_first, own_last = np.nan_to_num(matches.first_year, nan=0), np.nan_to_num(matches.last_year, nan=np.inf)
    table_first, table_last = _by_row(own_first, own_last, table, table.max() + 1)
    # A table that mixes old and new names dates each row by its own.
    of_one_time = (table_first <= table_last)[table]
    first, last = (
        np.where(of_one_time, table_first[table], own_first),
        np.where(of_one_time, table_last[table], own_last),
    )
    year, row = figures["own_year"].to_numpy(float, na_value=np.nan), figures["row"].to_numpy()
    return np.where(np.isnan(year), first[row], year), np.where(np.isnan(year), last[row], year)


def _by_row(first: np.ndarray, last: np.ndarray, at: np.ndarray, size: int) -> tuple[np.ndarray, np.ndarray]:
    """For each row, the latest first year and the earliest last year of its figures; NaN if it has none."""
    latest, earliest = np.full((2, size), np.nan)
    np.fmax.at(latest, at, first)
    np.fmin.at(earliest, at, last)
    return latest, earliest
