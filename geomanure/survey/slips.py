"""Figures that are far off what their column, their other years, their total row or their children imply.

A slip in a whole sheet or column is found by the loads that it gives, in ``model/slips.py``.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
from xlsxwriter.utility import xl_rowcol_to_cell

from geomanure.declared.findings import Finding, place_of
from geomanure.declared.items import HEAD_ITEMS, ITEMS, family, items_of
from geomanure.declared.quantities import of_nutrients
from geomanure.inventory.words.units import parse_unit
from geomanure.model.inputs import Columns, Roster, Survey, above_zero, filled
from geomanure.survey.by_year import has_figure
from geomanure.survey.joining import Joined

# A dot read as a decimal mark is 1,000 times off, and regions and years differ severalfold by themselves.
_FOLD = 400
# Nobody counts a fraction of an animal, so less proof is needed of such a figure.
_FOLD_FOR_A_FRACTION = 100
# A real herd may be tiny. It is no slip if other small herds fill the gap between it and the rest.
_FOLD_IN_A_COLUMN, _GAP = 1000, 100
_FEWEST_IN_A_COLUMN = 3
_SHORT_OF_TOTAL, _MISFIT = 0.02, 1.5
# Land changes slowly, and 亩 is 15 times off.
_FOLD_FOR_LAND = 10
_FEWEST_IN_A_ROW = 3
_MOST_NAMED = 50


class CellSlips(NamedTuple):
    """The rows with a slip, by species those whose figure is too high, those with too little land, and the findings."""

    rows: np.ndarray
    too_many: Columns
    too_little_land: np.ndarray
    findings: list[Finding]


def cell_slips(figures: pd.DataFrame, at: np.ndarray, survey: Survey, joined: Joined) -> CellSlips:
    """Check the figures that a verdict rests on. ``at`` is each figure's row in the survey."""
    roster, slipped, findings = survey.roster, np.zeros(len(survey.roster), bool), []
    too_many: Columns = {}
    too_little_land = np.zeros(len(roster), bool)
    sure = survey.doubts.get("checked", np.False_) | (survey.value("herd_estimated") > 0)
    in_head = _in_single_head(joined.inventory.headers)
    items = _items_that_count(survey)
    by_row = _in_rows_of_wan([item for item in items if item in HEAD_ITEMS], survey, joined.figures)
    for item in items:
        implied = _implied(item, survey, joined.figures, in_head=item in in_head)
        implied = np.where(sure, np.nan, filled(implied, by_row.get(item, implied)))
        rows = ~np.isnan(implied)
        if not rows.any():
            continue
        slipped |= rows
        too_high = survey.values[item] > implied
        too_little_land |= rows & ~too_high & (ITEMS[item].role == "land")
        if ITEMS[item].role in ("heads", "eggs"):
            species = "layer" if ITEMS[item].role == "eggs" else item.rpartition("_")[0]
            too_many[species] = too_many.get(species, False) | too_high
        named = has_figure(figures, [item]) & (rows & roster.in_extent)[at]
        cells = figures.loc[named, ["row", "line", "column", "value"]].head(_MOST_NAMED).itertuples(index=False)
        for (source, line, column, value), row in zip(cells, at[named], strict=False):
            file, sheet = joined.inventory.rows.loc[source, ["file", "sheet"]]
            place = place_of(file, sheet, xl_rowcol_to_cell(line, column))
            params = {"name": roster.name[row], "item": item, "value": value, "implied": float(f"{implied[row]:.2g}")}
            code = "cell_too_high" if too_high[row] else "cell_too_low"
            findings.append(Finding(code, params, place, (roster.code[row],), roster.years[roster.period[row]]))
    return CellSlips(slipped, too_many, too_little_land, findings)


def _in_single_head(headers: pd.DataFrame) -> set[str]:
    """The head counts that no table gives in 万 or thousands, in which fractions are ordinary."""
    units = [
        (item, parse_unit(text, "head"))
        for item, text in zip(headers["item"].tolist(), headers["unit"].tolist(), strict=True)
        if item in HEAD_ITEMS
    ]
    return {item for item, _ in units} - {item for item, unit in units if not unit or unit.size != 1}


def _items_that_count(survey: Survey) -> list[str]:
    """The head counts that the method uses of the species that it requires, and what else decides a verdict."""
    basis = survey.basis
    required = {family(species) for species in basis.method.settings["required"]}

    def counts(item: str) -> bool:
        species, _, measure = item.rpartition("_")
        rule = basis.method.rule(species)
        return family(species) in required and (rule is None or measure in rule.days)

    ground = [f"{basis.land}_ha"] if basis.limits else items_of("crop")
    items = (*filter(counts, items_of("heads")), *of_nutrients("t"), "egg_output_t", *ground)
    return [item for item in items if item in survey.values]


def _in_rows_of_wan(items: list[str], survey: Survey, all_years: pd.DataFrame) -> Columns:
    """What the columns imply for a row all of whose head counts stand apart, too low, though none by enough alone."""
    values = {item: above_zero(survey.values[item]) for item in items}
    given = sum(~np.isnan(column) for column in values.values())
    small = sum(column * _GAP < np.fmax.reduce(column) for column in values.values())
    if not np.any((small == given) & (given >= _FEWEST_IN_A_ROW)):
        return {}
    implied = {item: _implied(item, survey, all_years, in_head=False, least_fold=_GAP) for item in items}
    low = sum(implied[item] > values[item] for item in items)
    return {item: np.where((low == given) & (given >= _FEWEST_IN_A_ROW), implied[item], np.nan) for item in items}


def _implied(
    item: str, survey: Survey, all_years: pd.DataFrame, *, in_head: bool, least_fold: float = _FOLD_IN_A_COLUMN
) -> np.ndarray:
    """About what each figure should be, where it is far off that; NaN for the others."""
    values, role = above_zero(survey.values[item]), ITEMS[item].role
    fraction = (values % 1 > 0) & in_head
    usual = _in_other_years(item, survey, all_years)
    times = np.fmax(values / usual, usual / values)
    by_years = np.where(times >= np.where(fraction, _FOLD_FOR_A_FRACTION, _FOLD), usual, np.nan)
    if role == "crop":
        # Minor crops come and go. Only too much of one, beside the region's others, could hide an excess.
        alike = [
            survey.values[other]
            for other in survey.values
            if other.endswith(item.rpartition("_")[2]) and other != item and ITEMS[other].role == "crop"
        ]
        implied = np.where(values > usual, by_years, np.nan)
        implied = implied if item.endswith("_kg_ha") else filled(implied, _over_total_row(item, survey))
        return np.where(values < np.fmax.reduce([np.zeros(len(values)), *alike]), np.nan, implied)
    if role == "land":
        return filled(np.where(values >= usual * _FOLD_FOR_LAND, usual, by_years), _over_total_row(item, survey))
    by_total, vouched = _by_total_row(item, survey)
    by_column = _by_column(values, fraction, survey, least_fold)
    # A small figure that agrees with its other years or its total row is no slip.
    by_column[(vouched | (times < _FOLD_FOR_A_FRACTION)) & ~fraction] = np.nan
    implied = filled(filled(by_years, by_total), by_column)
    species, _, measure = item.rpartition("_")
    # What a part lacks is still counted in its total, where the method treats the two alike.
    if role == "heads" and species != family(species) and survey.basis.method.alike(species, family(species)):
        implied[(values < implied) & ~np.isnan(survey.value(f"{family(species)}_{measure}"))] = np.nan
    return implied


def _in_other_years(item: str, survey: Survey, all_years: pd.DataFrame) -> np.ndarray:
    """A region's usual figure, where it has one for several years: their median, or of two the larger."""
    usual = np.full(len(survey.roster), np.nan)
    given = has_figure(all_years, [item]) & (all_years["value"].to_numpy() > 0)
    code = all_years["code"].array
    if np.bincount(code.codes[given]).max(initial=0) < 2:
        return usual
    by_code = pd.Series(all_years["value"].to_numpy()[given]).groupby(code.codes[given])
    middle = by_code.quantile(0.5, interpolation="higher")[by_code.size() > 1]
    return middle.set_axis(code.categories[middle.index]).reindex(survey.roster.code).to_numpy(float)


def _by_column(values: np.ndarray, fraction: np.ndarray, survey: Survey, least_fold: float) -> np.ndarray:
    """What the regions of the same level and year imply, for a figure that is far off both in all and per hectare."""
    roster, implied = survey.roster, np.full(len(values), np.nan)
    land_ha = above_zero(survey.value(f"{survey.basis.land}_ha"))
    known = np.flatnonzero(~np.isnan(values))
    peers = roster.peers[known]
    for rows in (known[peers == group] for group in np.unique(peers)):
        if len(rows) < 2:
            continue
        size_ha = above_zero(roster.area_ha[rows]) if np.isnan(land_ha[rows]).any() else land_ha[rows]
        # Townships with no outlines have no area, and are taken to be alike in size.
        size_ha = np.ones(len(rows)) if np.isnan(size_ha).all() else size_ha
        (times, apart), (times_per_ha, apart_per_ha) = _off_middle(values[rows]), _off_middle(values[rows] / size_ha)
        least = np.minimum(np.maximum(times, 1 / times), np.maximum(times_per_ha, 1 / times_per_ha))
        alone = apart & apart_per_ha & (least >= least_fold) & (len(rows) >= _FEWEST_IN_A_COLUMN)
        among_whole = fraction[rows] & (fraction[rows].mean() <= 0.5) & (times < 1) & (least >= _FOLD_FOR_A_FRACTION)
        implied[rows] = np.where(alone | among_whole, values[rows] * np.where(times < 1, least, 1 / least), np.nan)
    return implied


def _off_middle(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each value over the median, and whether a wide gap with no other values lies between the two."""
    order = np.argsort(values)
    ranked, middle = values[order], len(values) // 2
    cluster = np.concatenate([[0], np.cumsum(ranked[1:] >= _GAP * ranked[:-1])])
    apart = np.empty(len(values), bool)
    apart[order] = cluster != cluster[middle]
    return values / ranked[middle], apart


def _families(item: str, survey: Survey) -> list[tuple[np.ndarray, np.ndarray, np.ndarray]]:
    """Rows, and each one's place among the total figures that follow: for parents, and for other total rows."""
    children = np.flatnonzero(survey.roster.parent >= 0)
    families = [(children, survey.roster.parent[children], survey.values[item])]
    if survey.totals:
        group = np.repeat(np.arange(len(survey.members)), [len(rows) for rows in survey.members])
        families.append((np.concatenate(survey.members), group, survey.totals.value(item)))
    return families


def _over_total_row(item: str, survey: Survey) -> np.ndarray:
    """Where children come to far more than their total row: what it leaves for each that alone could be to blame.

    If none could, all are in doubt.
    """
    values = above_zero(survey.values[item])
    implied = np.full(len(values), np.nan)
    for rows, group, stated in _families(item, survey):
        own, counted = values[rows], np.bincount(group, filled(values[rows], 0), len(stated))
        share = np.where(counted > _MISFIT * above_zero(stated), stated / above_zero(counted), np.nan)[group]
        left = above_zero(own - counted[group] * (1 - share))
        to_blame = np.bincount(group, ~np.isnan(left), len(stated))[group] > 0
        implied[rows] = filled(implied[rows], np.where(to_blame, left, own * share))
    return implied


def _by_total_row(item: str, survey: Survey) -> tuple[np.ndarray, np.ndarray]:
    """What a total row implies for the one figure that, times 1,000 or 10,000, would fill what its children lack.

    And the figures that it bears out, since there is no room for them to be so much larger.
    """
    roster, values = survey.roster, survey.values[item]
    implied, vouched = np.full(len(values), np.nan), np.zeros(len(values), bool)
    for rows, group, stated in _families(item, survey):
        own, counted = above_zero(values[rows]), np.bincount(group, filled(values[rows], 0), len(stated))
        all_given = np.bincount(group, np.isnan(values[rows]) & roster.listed[rows], len(stated)) == 0
        lacking = (stated - counted)[group]
        fits = np.any(
            [np.abs(np.log(above_zero(lacking) / (own * fold))) < np.log(_MISFIT) for fold in (1e3, 1e4)], axis=0
        )
        fits &= (
            all_given[group]
            & (lacking > _SHORT_OF_TOTAL * stated[group])
            & (own * _GAP < (counted / np.bincount(group, minlength=len(stated)).clip(1))[group])
        )
        implied[rows[fits]] = lacking[fits]
        vouched[rows[np.abs(lacking) < own * _FOLD_FOR_A_FRACTION]] = True
    return implied, vouched


_TOLERANCE = 0.02


def total_findings(survey: Survey) -> list[Finding]:
    """A finding for each total that is over 2% off, be it a parent's row or one that is no region, such as 全国."""
    roster = survey.roster
    items = [item for item in items_of("heads", "tonnes", "land") if item in survey.values]
    if not items:
        return []
    figures = np.column_stack([survey.values[item] for item in items])
    findings = []
    for children in roster.children_by_level():
        sums = _sums(figures[children], roster.parent[children], len(roster))
        for row, gaps in _differences(np.where(roster.in_extent[:, None], figures, np.nan), sums, items):
            params = {"name": roster.name[row], "gaps": gaps}
            findings.append(
                Finding("total_gap", params, regions=(roster.code[row],), year=roster.years[roster.period[row]])
            )
        figures = filled(figures, sums)

    if totals := survey.totals:
        group = np.repeat(np.arange(len(survey.members)), [len(rows) for rows in survey.members])
        members = np.concatenate(survey.members)
        asked_for = np.bincount(group, ~roster.in_extent[members], len(survey.members)) == 0
        stated = np.column_stack([np.where(asked_for, totals.value(item), np.nan) for item in items])
        for row, gaps in _differences(stated, _sums(figures[members], group, len(stated)), items):
            findings.append(
                Finding("total_gap", {"name": totals.roster.name[row], "gaps": gaps}, year=totals.roster.year[row])
            )
    return findings


def with_childrens_sum(values: np.ndarray, roster: Roster) -> np.ndarray:
    """One item's figures, and for a parent that has none the sum of its children's, if they all have one."""
    for of_level in roster.children_by_level():
        children = of_level & (roster.listed | ~np.isnan(values))
        count, summed = (np.bincount(roster.parent[children], of, len(roster)) for of in (None, values[children]))
        values = filled(values, np.where(count > 0, summed, np.nan))
    return values


def _sums(figures: np.ndarray, group: np.ndarray, size: int) -> np.ndarray:
    """By group and item; NaN where a group has no figure."""
    sums, counts = np.zeros((2, size, figures.shape[1]))
    np.add.at(sums, group, filled(figures, 0))
    np.add.at(counts, group, ~np.isnan(figures))
    return np.where(counts > 0, sums, np.nan)


def _differences(stated: np.ndarray, sums: np.ndarray, items: list[str]) -> Iterator[tuple[int, list[str]]]:
    off = np.abs(sums - stated) > _TOLERANCE * stated
    for row in np.flatnonzero(off.any(axis=1)).tolist():
        pairs = ((items[at], stated[row, at], sums[row, at]) for at in np.flatnonzero(off[row]))
        yield (
            row,
            [f"{item} {parts / total - 1:+.2%}" if total else f"{item} +{parts:g}" for item, total, parts in pairs],
        )
