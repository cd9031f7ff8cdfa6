"""Unit slips: figures in 万 or 亩 that were read as head or hectares."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from geomanure.findings import Finding
from geomanure.model.levels import level_pairs, parent_rows
from geomanure.model.method import Method
from geomanure.model.report import about
from geomanure.model.verdict import load_kg_ha
from geomanure.species import HEAD_ITEMS, PARTS, family

_SHARE_OF_COLUMN = 0.2
_FOLD = 100
# Some of the species make only a part of the load.
_FOLD_FOR_A_PART = 1000

# A finding's code, the rows in doubt, and its parameters.
Slip = tuple[str, pd.DataFrame, dict[str, Any]]


def unit_slips(
    table: pd.DataFrame, by_species: pd.DataFrame, origin: pd.DataFrame, method: Method, land: str
) -> tuple[pd.Series, list[Finding]]:
    """Which rows are in doubt, and why. ``origin`` has each figure's ``row``, ``item``, ``value`` and ``sheet``."""
    rows = table[["code", "name", "year", "in_extent", "area_ha", "land_ha", "herd_estimated", "n_t"]]
    rows = rows.assign(rough_land_ha=_rough_land_ha(table))
    slipped = pd.Series(False, index=table.index)
    findings = []
    for sheet, figures in origin.groupby("sheet", observed=True):
        with_land = figures.loc[figures["item"] == f"{land}_ha", "row"].unique()
        slips = [*_land_slips(rows.loc[with_land]), *_herd_slips(rows, by_species, figures[figures["herd"]], method)]
        for code, part, params in slips:
            slipped[part.index] = True
            findings += about(code, part, place=str(sheet), **params)
    return slipped, findings


def _rough_land_ha(table: pd.DataFrame) -> pd.Series:
    """Each row's land, or else its children's, or else its share by area of its parent's.

    That is near enough to tell a hundredfold slip where herds and land are given at different levels.
    """
    land_ha = table["land_ha"].copy()
    parents = [parent_rows(*(table[table["level"] == level] for level in pair)) for pair in level_pairs(table)]
    for parent in parents:
        land_ha = land_ha.fillna(land_ha[parent.index].groupby(parent).sum(min_count=1))
    for parent in reversed(parents):
        land_ha = land_ha.fillna(parent.map(land_ha / table["area_ha"]) * table["area_ha"])
    return land_ha


def _land_slips(column: pd.DataFrame) -> Iterator[Slip]:
    """亩 is only 15 times off, which sparse regions hide; so many slips in a column put all of it in doubt."""
    too_large = column["land_ha"] > column["area_ha"]
    if too_large.any():
        share_in_year = too_large.groupby(column["year"]).transform("mean")
        whole = (share_in_year > _SHARE_OF_COLUMN) | (too_large.mean() > _SHARE_OF_COLUMN)
        yield "land_over_area", column[too_large], {}
        yield "land_column_slip", column[whole & ~too_large], {}


def _herd_slips(rows: pd.DataFrame, by_species: pd.DataFrame, figures: pd.DataFrame, method: Method) -> Iterator[Slip]:
    """The years in which a sheet's regions, the sheet's own species, or one of its columns give an unlikely load."""
    rows = rows.loc[figures["row"].unique()]
    plausible = method.constant("plausible", "n_kg_ha")
    median = _median_load(rows["n_t"], rows)
    off = (median < plausible / _FOLD) | (median > plausible * _FOLD)
    for year, load in median[off].items():
        params = {"median": float(f"{load:.3g}"), "plausible": plausible}
        yield "loads_too_low" if load < plausible else "loads_too_high", rows[rows["year"] == year], params

    required = {family(species) for species in method.settings["required"]}
    # Whole animals are not counted in fractions, so a column of them is checked on its own too.
    counted = figures[(figures["value"] > 0) & figures["item"].isin(HEAD_ITEMS)]
    fractional = counted["value"] % 1 > 0
    in_fractions = fractional.groupby(counted["item"], observed=True).mean() > 0.5
    heads = [item for item in figures["item"].unique() if item in HEAD_ITEMS]
    main = [item for item in heads if item.rpartition("_")[0] in {*required, *method.settings["required"]}]
    for items in (heads, *([item] for item in main if in_fractions.get(item) and len(heads) > 1)):
        species = {item.rpartition("_")[0] for item in items}
        if any(family(name) in required for name in species):
            mine = by_species["species"].isin(species.union(*(PARTS.get(name, ()) for name in species)))
            own = _median_load(by_species.loc[mine, "n_t"].groupby(level=0).sum().reindex(rows.index), rows)
            low = (own < plausible / _FOLD_FOR_A_PART) & ~off
            off |= low
            yield "heads_too_few", rows[rows["year"].isin(own.index[low])], {"items": items}

    # So is one region, unless its herd is a share of another's.
    odd = rows.loc[counted.loc[fractional, "row"].unique()]
    tiny = load_kg_ha(odd["n_t"], odd["rough_land_ha"]).between(0, plausible / _FOLD_FOR_A_PART, inclusive="neither")
    yield "heads_too_few", odd[tiny & ~odd["herd_estimated"] & ~odd["year"].isin(off.index[off])], {"items": heads}


def _median_load(n_t: pd.Series, rows: pd.DataFrame) -> pd.Series:
    """By year, over the rows that have any."""
    load = load_kg_ha(n_t, rows["rough_land_ha"])
    return load.where(load > 0, np.nan).groupby(rows["year"]).median()
