"""Unit slips: figures in 万 or 亩 that were read as head or hectares."""

from collections.abc import Iterator
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from geomanure.fields import LEVELS
from geomanure.items import HEAD_ITEMS, HERD_ITEMS
from geomanure.model.inputs import Roster, SourceColumn, Survey, above_zero, filled
from geomanure.model.ledger import Ledger
from geomanure.species import PARTS, family

_SHARE_OF_COLUMN = 0.2
_FOLD = 100
# Some of the species make only a part of the load.
_FOLD_FOR_A_PART = 1000


class Slip(NamedTuple):
    """A finding's code and parameters, the rows in doubt, and whether it is their head counts that are."""

    code: str
    rows: np.ndarray
    params: dict[str, Any]
    of_herd: bool = False


def mark_slips(ledger: Ledger, survey: Survey) -> Ledger:
    """The ledger with the rows marked, and unbounded, whose figures look to be in another unit."""
    marks = {name: ledger.marks[name].copy() for name in ("unit_slip", "herd_slip")}
    findings = []
    land_ha = above_zero(_rough_land_ha(ledger))
    for place, of_sheet in groupby(survey.sources, lambda column: column.place):
        columns = list(of_sheet)
        land = [column for column in columns if column.item == f"{ledger.basis.land}_ha"]
        herd = [column for column in columns if column.item in HERD_ITEMS]
        for slip in (*_land_slips(ledger, _rows_of(land, ledger.roster)), *_herd_slips(ledger, herd, land_ha)):
            marks["unit_slip"] |= slip.rows
            marks["herd_slip"] |= slip.rows & slip.of_herd
            findings += ledger.roster.about(slip.code, slip.rows, place=place, **slip.params)
    return ledger.changed(marks=marks, findings=findings)


def _rows_of(columns: list[SourceColumn], roster: Roster) -> np.ndarray:
    rows = np.zeros(len(roster), bool)
    for column in columns:
        rows[column.rows] = True
    return rows


def _rough_land_ha(ledger: Ledger) -> np.ndarray:
    """Each row's land, or else its children's, or else its share by area of its parent's.

    That is near enough to tell a hundredfold slip where herds and land are given at different levels.
    """
    roster, land_ha = ledger.roster, ledger.amounts["land_ha"]
    levels = [(roster.level == level) & (roster.parent >= 0) for level in LEVELS[:-1]]
    for children in levels:
        known = children & ~np.isnan(land_ha)
        count, summed = (np.bincount(roster.parent[known], values, len(roster)) for values in (None, land_ha[known]))
        land_ha = filled(land_ha, np.where(count > 0, summed, np.nan))
    for children in reversed(levels):
        by_area = (land_ha / above_zero(roster.area_ha))[roster.parent] * roster.area_ha
        land_ha = filled(land_ha, np.where(children, by_area, np.nan))
    return land_ha


def _land_slips(ledger: Ledger, rows: np.ndarray) -> Iterator[Slip]:
    """亩 is only 15 times off, which sparse regions hide; so many slips in a column put all of it in doubt."""
    period = ledger.roster.period
    too_large = rows & (ledger.amounts["land_ha"] > ledger.roster.area_ha)
    if too_large.any():
        many_in_year = np.bincount(period, too_large) > _SHARE_OF_COLUMN * np.bincount(period, rows)
        whole = many_in_year[period] | (too_large.sum() > _SHARE_OF_COLUMN * rows.sum())
        yield Slip("land_over_area", too_large, {})
        yield Slip("land_column_slip", rows & whole & ~too_large, {})


def _herd_slips(ledger: Ledger, columns: list[SourceColumn], land_ha: np.ndarray) -> Iterator[Slip]:
    """The years in which a sheet's regions, the sheet's own species, or one of its columns give an unlikely load."""
    roster, method = ledger.roster, ledger.basis.method
    rows, plausible = _rows_of(columns, roster), method.constant("plausible", "n_kg_ha")
    load = ledger.amounts["n_t"] * 1000 / land_ha
    median = _median_by_year(load, rows, roster)
    off = (median < plausible / _FOLD) | (median > plausible * _FOLD)
    for period in np.flatnonzero(off):
        params = {"median": float(f"{median[period]:.3g}"), "plausible": plausible}
        low = bool(median[period] < plausible)
        yield Slip("loads_too_low" if low else "loads_too_high", rows & (roster.period == period), params, low)

    required = {family(species) for species in method.settings["required"]}
    heads = [column for column in columns if column.item in HEAD_ITEMS]
    items = [column.item for column in heads]
    # Whole animals are not counted in fractions, so a column of them is checked on its own too.
    in_fractions = [
        [column.item]
        for column in heads
        if len(heads) > 1
        and column.item.rpartition("_")[0] in {*required, *method.settings["required"]}
        and (column.values % 1 > 0).sum() > (column.values > 0).sum() / 2
    ]
    for checked in (items, *in_fractions):
        species = {item.rpartition("_")[0] for item in checked}
        if any(family(name) in required for name in species):
            species = species.union(*(PARTS.get(name, ()) for name in species))
            n_t = sum(filled(ledger.by_species[name]["n_t"], 0) for name in species & ledger.by_species.keys())
            too_few = (_median_by_year(n_t * 1000 / land_ha, rows, roster) < plausible / _FOLD_FOR_A_PART) & ~off
            off |= too_few
            yield Slip("heads_too_few", rows & too_few[roster.period], {"items": checked}, of_herd=True)

    # So is one region, unless its herd is a share of another's.
    odd = _rows_of([column._replace(rows=column.rows[column.values % 1 > 0]) for column in heads], roster)
    tiny = (load > 0) & (load < plausible / _FOLD_FOR_A_PART) & ~ledger.marks["herd_estimated"]
    yield Slip("heads_too_few", odd & tiny & ~off[roster.period], {"items": items}, of_herd=True)


def _median_by_year(load: np.ndarray, rows: np.ndarray, roster: Roster) -> np.ndarray:
    """For each of the roster's years, over those of the rows that have any load."""
    by_year = (load[rows & (load > 0) & (roster.period == period)] for period in range(len(roster.years)))
    return np.array([np.median(loads) if len(loads) else np.nan for loads in by_year])
