"""Herds that are not the tables' own: the factors of a scenario, and a plan's target year."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from geomanure.declared.findings import Finding, raise_errors
from geomanure.declared.items import (
    HEAD_ITEMS,
    HERD_AND_EGG_ITEMS,
    HERD_ITEMS,
    MEASURES,
    SPECIES,
    family,
    in_tree_order,
    items_of,
)
from geomanure.model.inputs import Columns, Plan, Roster, SourceColumn, Survey, above_zero, filled
from geomanure.model.ledger import any_flag
from geomanure.regions.spelling import fold, short_forms
from geomanure.survey.planned_crops import crops_kept, with_planned_crops
from geomanure.survey.slips import with_childrens_sum


def with_scale(survey: Survey, scale: Mapping[str, float]) -> Survey:
    """The survey with a factor for each species and row. Raises InputError.

    Under a plan, only what its year takes from the base year is scaled. A region's factor goes before that of all
    regions, and a species' before its total's and that for ``all``. A total of other rows takes the mean of theirs.
    """
    if not scale:
        return survey
    roster = survey.roster
    regions = {region: _rows_named(region, roster) for region in {key.rpartition("/")[0] for key in scale} - {""}}
    factors, of_totals = {}, {}
    for species in SPECIES:
        factor, heads = np.ones(len(roster)), _heads(species, survey)
        scaled = np.full(len(roster), survey.plan is None)
        if survey.plan:
            scaled[survey.plan.rows] = np.logical_not(survey.plan.given.get(family(species), False))
        for region, rows in [("", scaled), *sorted(regions.items(), key=lambda pair: -pair[1].sum())]:
            factor = np.where(rows & scaled, filled(np.array(factor_for(scale, species, region)), factor), factor)
        for children in roster.children_by_level() if regions or survey.plan else ():
            weighed, total = (
                np.bincount(roster.parent[children], one[children], len(roster)) for one in (heads * factor, heads)
            )
            # A parent's own row may hold animals that are in none of its children's.
            rest = np.maximum(heads - total, 0)
            factor = filled((weighed + rest * factor) / above_zero((total + rest) * scaled), factor)
        factors[species] = factor
        means = [np.average(factor[rows], weights=heads[rows] + 1e-12) for rows in survey.members]
        of_totals[species] = np.array(means, float)
    codes = {region: tuple(dict.fromkeys(roster.code[rows])) for region, rows in regions.items()}
    totals = survey.totals and replace(survey.totals, scale=of_totals)
    return replace(survey, scale=factors, scaled_regions=codes, totals=totals)


def factor_for(scale: Mapping[str, float], species: str, region: str = "") -> float:
    """The factor that is given with a region's name, or with none; NaN if there is no such."""
    keys = (f"{region}/{name}".removeprefix("/") for name in (species, family(species), "all"))
    return next((scale[key] for key in keys if key in scale), np.nan)


def _heads(species: str, survey: Survey) -> np.ndarray:
    """Enough to weigh regions by: a species' own head counts, or else its total's."""
    own, total = (np.fmax(*(survey.value(f"{name}_{one}") for one in MEASURES)) for name in (species, family(species)))
    return survey.roster.with_childrens(filled(filled(own, total), 0))


def _rows_named(region: str, roster: Roster) -> np.ndarray:
    """The rows of a region and of all below it."""
    units = dict(
        zip(roster.code.tolist(), zip(roster.name.tolist(), roster.name_en.tolist(), strict=True), strict=True)
    )
    key = fold(region)
    found = [code for code, names in units.items() if key in map(fold, (code, *names))]
    found = found or [code for code, (name, _) in units.items() if key in short_forms(name)]
    if len(found) != 1:
        known = [f"{units[code][0]} {code}" for code in found] or list(dict.fromkeys(roster.name[roster.mapped]))
        raise_errors([Finding("scale_region_ambiguous" if found else "scale_region", {"name": region, "known": known})])
    rows = roster.code == found[0]
    for children in reversed(roster.children_by_level()):
        rows = rows | (children & rows[roster.parent])
    return rows


def with_target(survey: Survey, base_year: int | None, target: int | None) -> Survey:
    """The survey with its target year filled in from the base year, wherever the tables say nothing of it.

    Animals go by family: a plan that gives pigs in stock does not keep the base year's slaughter of pigs.
    """
    if not target:
        return survey
    roster, size = survey.roster, len(survey.roster)
    rows, base = (np.flatnonzero(roster.period == roster.years.index(year)) for year in (target, base_year))
    planned: Columns = {}
    for item in survey.values.keys() & HERD_AND_EGG_ITEMS:
        planned[_family_of(item)] = planned.get(_family_of(item), False) | ~np.isnan(survey.values[item][rows])
    is_planned = any_flag(planned.values(), len(rows))
    # The base year's totals are not those of a plan that has figures of its own.
    is_total = (np.bincount(roster.parent[survey.has_any(HERD_ITEMS) & (roster.parent >= 0)], minlength=size) > 0)[base]
    is_total &= bool(is_planned.any())
    taken = {
        item: ~planned[_family_of(item)] & ~is_total if item in HERD_AND_EGG_ITEMS else np.isnan(values[rows])
        for item, values in survey.values.items()
    }
    taken |= {item: ~(survey.value(item)[rows] > 0) for item in items_of("other_crop")}
    if "beef_output_t" in taken:
        taken["beef_output_t"] &= np.logical_not(planned.get("cattle", False))
    taken |= crops_kept(survey, rows)

    def copied(columns: Columns, chosen: Mapping[str, np.ndarray] | None = None) -> Columns:
        found = {name: column.copy() for name, column in columns.items()}
        for name, column in found.items():
            some = chosen[name] if chosen is not None else ~(column[rows] > 0)
            column[rows[some]] = column[base[some]]
        return found

    values = with_planned_crops(copied(survey.values, taken), survey, rows, base)
    for item in values.keys() & HERD_AND_EGG_ITEMS:
        # A total row of the plan's pigs does not say that there are no other animals.
        lacking = rows[is_total & is_planned & ~planned[_family_of(item)]]
        values[item][lacking] = with_childrens_sum(values[item], roster)[lacking] if len(lacking) else np.nan
    kept = [
        name for name, some in planned.items() if name in SPECIES and (~some & ~is_total & roster.mapped[rows]).any()
    ]
    said = [Finding("plan", {"target": target, "base": base_year}, year=target)]
    said += [Finding("plan_keeps_base", {"species": in_tree_order(kept)}, year=target)] * bool(
        is_planned.any() and kept
    )
    land, zones = f"{survey.basis.land}_ha", survey.zones[_from_base(size, rows, base)]
    unstated = {crop: np.isnan(stated[rows]) for crop, stated in survey.stated_crops.items()}
    return replace(
        survey,
        values=values,
        listed=dict.fromkeys(values, np.zeros(size, bool)) | copied(survey.listed),
        zones=np.where(zones == "", survey.zones, zones),
        beside_skipped=copied({"": survey.beside_skipped})[""],
        doubts=copied(survey.doubts),
        too_many=copied(survey.too_many),
        own_crops=copied(survey.own_crops, unstated),
        own_land=copied(survey.own_land, unstated),
        sources=tuple(_also_for_plan(one, rows, base, taken[one.item]) for one in survey.sources),
        land_years=(*survey.land_years, target)
        if base_year in survey.land_years and land in taken
        else survey.land_years,
        plan=Plan(rows, base, planned),
        findings=(*survey.findings, *said),
    )


def _from_base(size: int, rows: np.ndarray, base: np.ndarray) -> np.ndarray:
    source = np.arange(size)
    source[rows] = base
    return source


def _family_of(item: str) -> str:
    """Eggs stand for hens. Tonnes of N or P stand for every animal, and are their own family."""
    return family(item.rpartition("_")[0]) if item in HEAD_ITEMS else "poultry" if item.startswith("egg") else item


def _also_for_plan(source: SourceColumn, rows: np.ndarray, base: np.ndarray, taken: np.ndarray) -> SourceColumn:
    """A slip in the base year's unit is one in the plan too."""
    used = np.isin(source.rows, base[taken])
    more = source.rows[used] + (rows[0] - base[0])
    return source._replace(rows=np.append(source.rows, more), values=np.append(source.values, source.values[used]))
