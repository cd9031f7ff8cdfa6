"""Several tables joined on region and year: repeats, mergers, figures with no year, and the extent of the map."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from xlsxwriter.utility import xl_rowcol_to_cell

from geomanure.declared.crops import parent_of
from geomanure.declared.findings import Finding, InputError, place_of, raise_errors
from geomanure.declared.items import CROP_ITEMS, HERD_AND_EGG_ITEMS, HERD_ITEMS, ITEMS, LAND_ITEMS, MARK_ITEMS, items_of
from geomanure.declared.option_groups import ModelOptions, RunOptions
from geomanure.declared.options import choice_faults
from geomanure.inventory.answers import checksum_of
from geomanure.inventory.inventory import Inventory
from geomanure.model.emission_factors import EmissionFactors
from geomanure.model.method import Method
from geomanure.regions.extent import Extent, china_extent, own_extent
from geomanure.regions.match import Matches
from geomanure.regions.townships import township_extent
from geomanure.survey.by_year import has_figure, in_years, is_among, years_of
from geomanure.survey.keepers import Herds, about_figures, whole_herds
from geomanure.survey.places import Places
from geomanure.survey.sources import Sources
from geomanure.survey.villages import crops_of_regions, plans_of_a_part, with_villages_added

if TYPE_CHECKING:
    from geomanure.survey.farm_places import PlacedFarms

_KEY = ["code", "former", "year", "item", "keeper"]
_MOST_FAULTS = 100


@dataclass(frozen=True)
class Joined:
    """Sources without a fault. ``figures`` is the inventory's, with each row's ``code``, ``former`` and ``table``.

    Its head counts are of whole herds, which ``herds`` says more of. ``other_crops`` is the inventory's, with each
    row's ``region`` and whether the method ``has_row`` for it.
    ``farm_year`` is the year of the farms that state none, and ``base_year`` that of a plan.
    """

    options: RunOptions
    method: Method
    places: Places
    inventory: Inventory
    matches: Matches
    figures: pd.DataFrame
    extent: Extent
    years: tuple[int | None, ...]
    findings: list[Finding]
    herds: Herds
    other_crops: pd.DataFrame
    base_year: int | None = None
    farms: PlacedFarms | None = None
    farm_year: int | None = None
    answers: list[dict[str, str]] = field(default_factory=list)
    factors: EmissionFactors | None = None


def join(sources: Sources) -> Joined:
    """Join the tables and settle the extent and the years. Raises InputError with all findings so far."""
    options, findings = sources.options, list(sources.findings)
    method, places, inventory, matches = sources.method, sources.places, sources.inventory, sources.matches
    if not (method and places and inventory and matches):
        raise InputError(findings)
    figures, dated = _date_herd(with_regions(inventory, matches), options.model)
    figures, of_land = _with_year_end_land(figures, inventory.rows)
    figures, repeats = one_per_figure(figures, inventory.rows, places)
    findings += [*dated, *of_land, *repeats]
    raise_errors(findings)
    herds = _herds(figures, matches, inventory.rows, method, options.model)
    figures, crops = herds.figures, _other_crops(inventory, matches, places, options.reading.alias)
    crops["has_row"] = np.array(list(map(method.has_row, crops["crop"], crops["by_hectare"])), bool)
    crops["has_row"] &= ~(crops["by_hectare"] & crops["crop"].map(parent_of).astype(bool))
    inventory, findings = _without_idle_doubts(inventory, [*findings, *herds.findings], herds, crops)
    # With no statistics, the farms decide the map and the years.
    alone = None if years_of(inventory.figures, HERD_ITEMS) else sources.farms
    if not (alone or inventory.inputs):
        raise InputError([*findings, Finding("no_tables")])
    if not (alone or years_of(inventory.figures, HERD_ITEMS)):
        found = inventory.headers["header"].drop_duplicates().tolist()
        raise InputError([*findings, Finding("no_animals", {"found": found[:40] or ["-"]})])

    extent = _extent(figures, places, options, sorted(set(alone.code) - {""}) if alone else [])
    inside = is_among(figures["code"], extent.units["code"][extent.units["in_extent"]])
    outside = figures["code"][has_figure(figures, HERD_ITEMS) & ~inside & ~is_among(figures["code"], matches.totals)]
    if len(outside):
        names = places.units.loc[places.units["code"].isin(outside), "name"].drop_duplicates().tolist()
        findings.append(Finding("rows_outside", {"names": names}))
    years, land_years = (years_of(figures[inside], items) for items in (HERD_ITEMS, LAND_ITEMS))
    farm_year = _year_of_farms(sources.farms, figures[inside], options, findings)
    if alone:
        years = tuple(
            int(year) if year > 0 else None for year in np.unique(alone.register.farms["year"].fillna(farm_year or 0))
        )
    if not years:
        raise InputError([*findings, Finding("no_regions")])
    if alone and options.model.target:
        raise InputError([*findings, Finding("target_needs_herds")])
    base_year, years = _with_target(years, options.model, findings)
    findings += choice_faults("--year", [options.model.year], filter(None, years))
    if land_years != (None,) and options.model.land_year != "nearest":
        findings += choice_faults("--land-year", [options.model.land_year], filter(None, land_years))
    raise_errors(findings)
    if options.regions.level not in (None, extent.level):
        findings.append(Finding("level_not_mapped", {"asked": options.regions.level, "level": extent.level}))
    figures = figures[is_among(figures["code"], [*extent.units["code"].tolist(), *matches.totals])]
    more = herds, crops, base_year, sources.farms, farm_year
    answers = sources.answers.recorded() if sources.answers else []
    return Joined(
        options, method, places, inventory, matches, figures, extent, years, findings, *more, answers, sources.factors
    )


def _herds(figures: pd.DataFrame, matches: Matches, rows: pd.DataFrame, method: Method, options: ModelOptions) -> Herds:
    """Villages are added up first, since one table may be by village and another by township."""
    figures, doubts, findings = with_villages_added(figures, matches.is_village, rows, method, options)
    herds = whole_herds(figures, rows, method, blanks_are_zero=options.blanks == "zero")
    planned = plans_of_a_part(herds.figures, options.target)
    more = [found[herds.doubts.columns] for found in (doubts, planned) if len(found)]
    findings += [*about_figures("plan_of_a_part", planned, rows), *herds.findings]
    return herds._replace(doubts=pd.concat([herds.doubts, *more], ignore_index=True), findings=findings)


def _with_target(
    years: tuple[int | None, ...], options: ModelOptions, findings: list[Finding]
) -> tuple[int | None, tuple[int | None, ...]]:
    """The year that a plan starts from, and the years with the plan's. Its faults are added to the findings."""
    if not (target := options.target):
        return None, years
    observed = [year for year in years if year and year != target]
    if not observed:
        findings.append(Finding("target_needs_base", {"target": target}))
    elif target < max(observed):
        findings.append(Finding("target_before_base", {"target": target, "year": max(observed)}))
    return options.year if options.year in observed else max(observed, default=None), (*observed, target)


def _without_idle_doubts(
    inventory: Inventory, findings: list[Finding], herds: Herds, crops: pd.DataFrame
) -> tuple[Inventory, list[Finding]]:
    """Nothing is asked about a sheet that decides no verdict, such as one that gives only the large farms' share."""
    if inventory.unread.empty:
        return inventory, findings
    rows, figures, sheet = inventory.rows, herds.figures, ["file", "sheet"]
    decisive = figures["row"][
        figures["value"].notna() & ~is_among(figures["item"], items_of("large_share", "route_share", "optional"))
    ]
    counted = crops[crops["has_row"] | ~crops["by_hectare"]]
    # Of two sheets that agree on a figure only one is kept, so it is what was set aside that makes a sheet idle.
    aside = inventory.figures["row"][(inventory.figures["keeper"] > 0) | inventory.figures["item"].isin(LAND_ITEMS)]
    kept = inventory.figures["row"][~inventory.figures["row"].isin(aside)]
    used = pd.concat(
        [rows.loc[pd.unique(pd.concat([decisive, kept, herds.parts["row"][herds.added]])), sheet], counted[sheet]]
    )
    unread, busy = inventory.unread, pd.MultiIndex.from_frame(used.drop_duplicates())
    is_open = pd.MultiIndex.from_frame(unread[sheet]).isin(busy)
    idle = set(unread["text"][~is_open].map(checksum_of)) - set(unread["text"][is_open].map(checksum_of))
    doubts = np.where(pd.MultiIndex.from_frame(rows[sheet]).isin(busy), inventory.doubts, "")
    return replace(inventory, doubts=doubts), [one for one in findings if one.params.get("checksum") not in idle]


def _with_year_end_land(figures: pd.DataFrame, rows: pd.DataFrame) -> tuple[pd.DataFrame, list[Finding]]:
    """Where one workbook gives a region's land twice, that of the year's end serves."""
    if not figures["year_end"].any():
        return figures, []
    land = figures[is_among(figures["item"], LAND_ITEMS)].join(rows["file"], on="row")
    at_end = (
        land["value"]
        .where(land["year_end"])
        .groupby([land[key] for key in (*_KEY, "file")], observed=True, dropna=False)
    )
    at_end = at_end.transform("max")
    other = land[~land["year_end"] & at_end.notna()]
    differing = other[other["value"].notna() & ~np.isclose(other["value"], at_end[other.index])]
    findings = [Finding("land_of_year_end", place=_figure_place(rows, one)) for _, one in differing.head(1).iterrows()]
    return figures.drop(other.index), findings


def _other_crops(inventory: Inventory, matches: Matches, places: Places, alias: dict[str, str]) -> pd.DataFrame:
    """With each row's ``region``: that of its own row or of one which is written alike, or else by its own match."""
    keys, crops = ["code", "name", "parent"], inventory.other_crops
    if crops.empty:
        return crops.assign(region="", over=False)
    rows = crops[keys].astype(str).drop_duplicates(ignore_index=True)
    known = inventory.rows[keys].assign(region=matches.code, former=matches.former)
    # A name that stands for several regions settles nothing.
    rows = rows.merge(known.query("region != ''").drop_duplicates().drop_duplicates(keys, keep=False), how="left")
    if (lacking := rows["region"].isna()).any():
        asked = rows.loc[lacking, keys].reset_index(drop=True).assign(table=0, file="", sheet="", cell="")
        asked = asked.assign(has_figures=True, year=pd.array([None] * len(asked), "Int64"))
        found = places.match(asked, alias, skip_unmatched=True)
        rows.loc[lacking, "region"], rows.loc[lacking, "former"] = found.code.to_numpy(), found.former.to_numpy()
    placed = crops[keys].astype(str).merge(rows, how="left")
    at = ["file", "sheet", "name_cell", "name"]
    own = inventory.rows.assign(name_cell=inventory.rows["cell"], region=matches.code, former=matches.former)
    placed = crops[at].astype(str).merge(own[[*at, "region", "former"]].drop_duplicates(at), how="left").fillna(placed)
    return crops_of_regions(crops.assign(region=placed["region"]), placed["former"])


def _year_of_farms(
    farms: PlacedFarms | None, figures: pd.DataFrame, options: RunOptions, findings: list[Finding]
) -> int | None:
    """The one year that farms with no year can be meant for. If there are several, that is added to the findings."""
    if farms is None or farms.register.farms["year"].notna().all():
        return None
    own = sorted(farms.register.farms["year"].dropna().astype(int).unique().tolist())
    others = (HERD_ITEMS, () if options.model.land_year else LAND_ITEMS, items_of("crop"))
    dated = (own, *(_observed(figures, items, options.model) for items in others))
    candidates = _asked_for(options.model) or next(filter(None, dated), [])
    if len(candidates) > 1:
        findings.append(Finding("farms_year_needed", {"years": candidates}, farms.register.file))
    return candidates[0] if candidates else None


def _extent(figures: pd.DataFrame, places: Places, options: RunOptions, of_farms: list[str]) -> Extent:
    """The regions with herds in the year asked for, or in any year, decide the map."""
    if places.townships:
        return township_extent(places.units)
    if not places.built_in:
        return own_extent(places.units, places.within)
    code, herds = figures["code"], has_figure(figures, HERD_ITEMS)
    totals = [name for name in code.array.categories.tolist() if name.startswith("total:")]
    of_year = herds & in_years(figures, [options.model.year or -1]) & ~is_among(code, totals)
    polygons = places.polygons
    return china_extent(
        code[of_year if of_year.any() else herds].unique().tolist() + of_farms,
        code[figures["value"].notna()].unique().tolist() + of_farms,
        level=options.regions.level if polygons is None else polygons["level"].iloc[0],
        within=places.within,
        given=None if polygons is None else polygons["code"],
    )


def with_regions(inventory: Inventory, matches: Matches) -> pd.DataFrame:
    """The figures of the matched rows, with ``code``, ``former`` and ``table``."""
    row = inventory.figures["row"].to_numpy()
    figures = inventory.figures.assign(
        code=pd.Categorical(matches.code)[row],
        former=pd.Categorical(matches.former)[row],
        table=inventory.rows["table"].to_numpy()[row],
    )
    unmatched = is_among(figures["code"], [""])
    return figures[~unmatched] if unmatched.any() else figures


def one_per_figure(figures: pd.DataFrame, rows: pd.DataFrame, places: Places) -> tuple[pd.DataFrame, list[Finding]]:
    """One value for each region, year and item, and the repeats that cannot be right.

    Some codes stand at two levels (东莞), so one table may list them twice.
    """
    repeated = figures.duplicated(_KEY, keep=False)
    if not repeated.any():
        return figures, []
    # The largest first: a figure before a blank, and a mark of an estimate before its absence.
    clashes = figures[repeated].sort_values("value", ascending=False, kind="stable")
    group = clashes.groupby(_KEY, observed=True, dropna=False).ngroup()
    kept = clashes.iloc[np.unique(group, return_index=True)[1][group]].set_axis(clashes.index)

    in_table = clashes["row"].groupby([group, clashes["table"]]).transform("min")
    again = (clashes["row"] != in_table) & ~clashes["code"].isin(places.at_two_levels)
    pairs = pd.DataFrame({"row": clashes["row"], "first": in_table, "year": clashes["year"]})[again]
    pairs = pairs.drop_duplicates("row").sort_values("row")
    findings = []
    for row, first, year in pairs.head(_MOST_FAULTS).itertuples(index=False):
        params: dict[str, object] = {"name": _name(rows, row), "other": _place(rows, first)}
        findings.append(Finding("row_twice", params, _place(rows, row), year=_year(year)))

    differs = clashes["value"].notna() & ~np.isclose(clashes["value"], kept["value"], rtol=1e-9, atol=0)
    differs &= ~clashes["item"].isin(MARK_ITEMS) & ~group.isin(group[again])
    for at in clashes.index[differs].sort_values()[:_MOST_FAULTS]:
        one, other = clashes.loc[at], kept.loc[at]
        params = {"name": _name(rows, one["row"]), "item": one["item"], "value": float(one["value"])}
        params |= {"other_value": float(other["value"]), "other": _figure_place(rows, other)}
        findings.append(Finding("figures_disagree", params, _figure_place(rows, one), year=_year(one["year"])))
    if more := max(len(pairs) - _MOST_FAULTS, 0) + max(int(differs.sum()) - _MOST_FAULTS, 0):
        findings.append(Finding("more_repeats", {"count": more}))
    return figures.drop(clashes.index[group.duplicated()]), findings


def _year(year: int) -> int | None:
    return None if pd.isna(year) else int(year)


def _name(rows: pd.DataFrame, row: int) -> str:
    return str(rows.at[row, "name"] or rows.at[row, "code"])


def _place(rows: pd.DataFrame, row: int) -> str:
    return place_of(*rows.loc[row, ["file", "sheet", "cell"]])


def _figure_place(rows: pd.DataFrame, figure: pd.Series) -> str:
    file, sheet = rows.loc[figure["row"], ["file", "sheet"]]
    return place_of(file, sheet, xl_rowcol_to_cell(int(figure["line"]), int(figure["column"])))


def sum_mergers(figures: pd.DataFrame) -> pd.DataFrame:
    """Add up units that have since merged. A figure that one of them lacks in a year is blank, not a partial sum."""
    former = ~is_among(figures["former"], [""])
    if not former.any():
        return figures
    merged = is_among(figures["code"], figures["code"][former])
    parts, keys = figures[merged], ["code", "year", "item"]
    by_item = parts.groupby(keys, observed=True, dropna=False)["value"]
    given = parts["former"].where(parts["value"].notna())
    units = given.groupby([parts["code"], parts["year"]], observed=True, dropna=False).transform("nunique")
    # A unit grows none of a crop that is blank beside its others.
    is_crop = is_among(parts["item"], CROP_ITEMS)
    with_crops = given.where(is_crop).groupby([parts["code"], parts["year"]], observed=True, dropna=False)
    counted = by_item.transform("count").mask(is_crop, with_crops.transform("nunique"))
    value = by_item.transform("sum", min_count=1).where(counted == units)
    for how in ("mean", "min", "max"):
        value = value.mask(
            is_among(parts["item"], (i.name for i in ITEMS.values() if i.combine == how)), by_item.transform(how)
        )
    return pd.concat([figures[~merged], parts.assign(value=value).drop_duplicates(keys)])


def _date_herd(figures: pd.DataFrame, options: ModelOptions) -> tuple[pd.DataFrame, list[Finding]]:
    """Give head counts that have no year the one year that they can be meant for."""
    if None not in years_of(figures, HERD_AND_EGG_ITEMS):
        return figures, []
    beside = (HERD_ITEMS, () if options.land_year else LAND_ITEMS, items_of("eggs", "crop"))
    dated_years = (_observed(figures, items, options) for items in beside)
    candidates = _asked_for(options) or next(filter(None, dated_years), [])
    if len(candidates) > 1:
        return figures, [Finding("herd_year_needed", {"years": candidates})]
    if not candidates:
        return figures, []
    undated = is_among(figures["item"], HERD_AND_EGG_ITEMS) & figures["year"].isna()
    dated = figures.assign(year=figures["year"].mask(undated, candidates[0]))
    return dated, [Finding("herd_year_taken", {"year": candidates[0]})]


def _asked_for(options: ModelOptions) -> list[int]:
    return [options.year] if options.year and options.year != options.target else []


def _observed(figures: pd.DataFrame, items: Iterable[str], options: ModelOptions) -> list[int]:
    return [year for year in years_of(figures, items) if year and year != options.target]
