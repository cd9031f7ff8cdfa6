"""The model's steps in order: from understood figures to a row for every region and year."""

from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from geomanure.fields import NUTRIENTS
from geomanure.findings import Finding, place_of, raise_errors
from geomanure.inventory.join import (
    HERD_ITEMS,
    beside_skipped,
    for_years,
    sum_mergers,
    widen,
    with_marks_of_land,
    years_of,
)
from geomanure.model.land import grazing, land_findings
from geomanure.model.large_farms import large_shares, share_findings
from geomanure.model.levels import roll_up
from geomanure.model.own_rows import blanks_as_zero, own_rows
from geomanure.model.report import herd_findings
from geomanure.model.slips import unit_slips
from geomanure.model.tags import with_tags
from geomanure.model.total_rows import total_findings
from geomanure.model.uncertainty import draw
from geomanure.model.verdict import Basis, derive, moisture_pct
from geomanure.model.zones import zones_of
from geomanure.notes import notes
from geomanure.species import HEAD_ITEMS, MEASURES, family
from geomanure.workflows.methods import methods_for
from geomanure.workflows.understand import Understood


class Computed(NamedTuple):
    """The rows with their units' columns, the amounts by species under the same index, and what they rest on."""

    table: pd.DataFrame
    by_species: pd.DataFrame
    basis: Basis
    findings: list[Finding]


def compute(understood: Understood) -> Computed:
    """Amounts and verdicts at every level."""
    options, method = understood.options, understood.method
    keys = understood.extent.units.merge(pd.DataFrame({"year": understood.years}), how="cross")
    merged = sum_mergers(understood.figures)
    figures = with_marks_of_land(for_years(merged, understood.years, options.land_year), merged, f"{options.land}_ha")
    is_total = figures["code"].isin(list(understood.matches.totals))
    stated_totals, figures = _stated_totals(figures[is_total], understood), figures[~is_total]
    at = _rows_of(figures, keys)
    values, listed = _wide(figures, at, keys, stated_totals, options.blanks)

    has_herd = values[values.columns.intersection(HERD_ITEMS)].notna().any(axis=1)
    zones, findings = zones_of(keys, _stated_zones(figures, at, keys, understood), has_herd, method, options.zone)
    raise_errors([*understood.findings, *findings])
    shares = large_shares(keys, merged, options.large_share)
    own = own_rows(values, listed, zones, shares, method, land=options.land, assume_none=options.assume_none)
    table = pd.concat([keys, own.table], axis=1).assign(beside_skipped=_beside_skipped(keys, understood))
    findings += herd_findings(table, own.herd, method, options.assume_none, partial(_other_methods, values))
    table["unit_slip"], slips = unit_slips(
        table, own.by_species, _origin(figures, at, understood), method, options.land
    )
    findings += [*slips, *share_findings(table, own.herd.days, shares, method)]
    findings += total_findings(keys, values, stated_totals, understood.matches.totals)

    limits = {n: float(getattr(options, f"{n}_limit") or method.constant("limits", f"{n}_kg_ha")) for n in NUTRIENTS}
    basis = Basis(method, limits, options.land, options.lang)
    table, by_species = _verdicts(table, own.by_species, basis)
    if options.draws:
        drawn, spreads = draw(table, by_species, basis, draws=options.draws, seed=options.seed)
        table = pd.concat([table, drawn], axis=1)
        findings.append(spreads)
    land_years = [0] if options.land_year else years_of(understood.figures, (f"{options.land}_ha",))
    findings += land_findings(table[table["mapped"]], options.land, land_years)
    return Computed(table, by_species, basis, findings)


def _wide(
    figures: pd.DataFrame, at: np.ndarray, keys: pd.DataFrame, stated_totals: pd.DataFrame, blanks: str
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A column per item; and where an item is listed, by any region of the same level and year or by a total row."""
    values, present = widen(figures, at, keys.index)
    peers = [keys["level"], keys["year"]]
    listed = present.groupby(peers).transform("any")
    for item in stated_totals.columns.intersection(HEAD_ITEMS):
        years = stated_totals.index[stated_totals[item] > 0].get_level_values("year")
        values[item] = values.get(item, np.nan)
        listed[item] = keys["year"].isin(years) | listed.get(item, False)
    return blanks_as_zero(values, listed, peers) if blanks == "zero" else values, listed


def _verdicts(table: pd.DataFrame, by_species: pd.DataFrame, basis: Basis) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The rows that are shown, at every level, with their loads and statuses; and their amounts by species."""
    table, by_species = roll_up(table, by_species, basis.limits)
    table = derive(table[table["shown"]], basis)
    if (pasture := grazing(table, by_species)).any():
        table["reasons"] = with_tags(table["reasons"], grazing=pasture)
        table["note"] = notes(table, basis.lang)
    by_species = by_species[by_species.index.isin(table.index)]
    return table, by_species.assign(moisture_pct=moisture_pct(by_species).to_numpy())


def _other_methods(values: pd.DataFrame, species: str) -> list[str]:
    """The shipped methods that can count a species from a measure that the inventory has."""
    given = [m for m in MEASURES if f"{species}_{m}" in values] or [
        m for m in MEASURES if f"{family(species)}_{m}" in values
    ]
    return [name for measure in given for name in methods_for(f"{species}_{measure}")]


def _rows_of(figures: pd.DataFrame, keys: pd.DataFrame) -> np.ndarray:
    """Each figure's row in ``keys``. A code that stands at two levels has its figures at the finer."""
    # The levels' names happen to sort from fine to coarse.
    finest = keys.sort_values("level", kind="stable").drop_duplicates(["code", "year"])
    position = pd.MultiIndex.from_frame(finest[["code", "year"]]).get_indexer(
        pd.MultiIndex.from_frame(figures[["code", "year"]])
    )
    return np.asarray(finest.index[position])


def _beside_skipped(keys: pd.DataFrame, understood: Understood) -> np.ndarray:
    beside = beside_skipped(understood.inventory, understood.matches.code)
    flags = np.zeros(len(keys), bool)
    for year, codes in beside.groupby("year")["code"]:
        flags |= (keys["code"].isin(codes) & ((keys["year"] == year) | (year == 0))).to_numpy()
    return flags


def _stated_totals(figures: pd.DataFrame, understood: Understood) -> pd.DataFrame:
    figures = figures.astype({"code": str})
    index = pd.MultiIndex.from_frame(figures[["code", "year"]].drop_duplicates())
    values, _ = widen(figures, index.get_indexer(pd.MultiIndex.from_frame(figures[["code", "year"]])), index)
    first_rows = figures.drop_duplicates(["code", "year"])["row"]
    return values.assign(name=understood.inventory.rows["name"].to_numpy()[first_rows])


def _stated_zones(figures: pd.DataFrame, at: np.ndarray, keys: pd.DataFrame, understood: Understood) -> pd.Series:
    zones = understood.inventory.rows["zone"].to_numpy(object)
    stated = pd.Series(None, index=keys.index, dtype=object)
    given = (zones != "")[figures["row"]]
    stated.iloc[at[given]] = zones[figures["row"][given]]
    return stated


def _origin(figures: pd.DataFrame, at: np.ndarray, understood: Understood) -> pd.DataFrame:
    rows = understood.inventory.rows
    tables = rows.drop_duplicates("table")
    sheets = dict(zip(tables["table"], map(place_of, tables["file"], tables["sheet"]), strict=True))
    sheet = pd.Categorical(rows["table"].map(sheets))[figures["row"].to_numpy()]
    origin = figures[["item", "value"]].assign(row=at, sheet=sheet, herd=figures["item"].isin(HERD_ITEMS))
    return origin[figures["value"].notna()]
