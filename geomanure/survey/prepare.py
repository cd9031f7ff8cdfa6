"""From joined figures to the Survey that the model takes."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd

from geomanure.declared.columns import ALL_LEVELS
from geomanure.declared.findings import Finding, place_of, raise_errors
from geomanure.declared.items import (
    CROP_ITEMS,
    HEAD_ITEMS,
    HERD_AND_EGG_ITEMS,
    HERD_ITEMS,
    ITEMS,
    TONNE_ITEMS,
    items_of,
)
from geomanure.declared.options import choice_faults, crop_shares, flag_of, land_divided_by
from geomanure.declared.reasons import SPLIT_FROM, STATEMENTS, stated_reasons
from geomanure.model.inputs import Basis, Columns, Roster, SourceColumn, Survey, periods_of
from geomanure.model.ledger import any_flag
from geomanure.survey.by_year import (
    for_years,
    has_figure,
    is_among,
    with_land_of,
    with_marks_of_land,
    years_of,
)
from geomanure.survey.farm_herds import with_farms
from geomanure.survey.husbandry import keeping_of, method_for_europe, species_shares, zones_of
from geomanure.survey.joining import Joined, sum_mergers, with_regions
from geomanure.survey.method_files import method_names, read_method, usual_feeding_days, with_defaults
from geomanure.survey.other_crops import with_other_crops
from geomanure.survey.outline_changes import across_divisions
from geomanure.survey.scenarios import with_scale, with_target
from geomanure.survey.slips import cell_slips, total_findings, with_childrens_sum

_ITEM_NAMES = list(ITEMS)
# These reasons have findings of their own, which say more.
_TOLD_ELSEWHERE = {
    "raster_partial",
    "part_of_herd",
    "unread_animals",
    *("unanswered", "several_years", "unit_disputed", "over_total"),
    "checked",
    *SPLIT_FROM,
    *STATEMENTS,
    "beside_skipped",
}


def prepare(joined: Joined) -> Survey:
    """A row for each unit and year, with a column for each item. Raises InputError if a zone is lacking or wrong."""
    options, units = joined.options.model, joined.extent.units
    land, roster = f"{land_divided_by(options.land)}_ha", Roster.of_units(units, joined.years, _parents(units))
    merged = sum_mergers(joined.figures)
    served = for_years(with_land_of(merged, joined.years, options.land_year, land), joined.years, options.target)
    served = with_marks_of_land(served, merged, land)
    is_total = is_among(served["code"], joined.matches.totals)
    figures = served[~is_total] if is_total.any() else served
    at = _rows_of(figures, roster)
    values, listed = _widened(figures, at, roster)
    _list_as_totals_do(values, listed, served[is_total], roster)
    if options.blanks == "zero":
        values |= _blanks_as_zero(values, listed, roster)

    has_herd = any_flag((~np.isnan(values[item]) for item in values.keys() & HERD_ITEMS), len(roster))
    has_herd |= roster.mapped & (joined.farms is not None)
    zones, findings = zones_of(
        roster, _stated_zones(figures, at, roster, joined), has_herd, joined.method, options.zone
    )
    findings += method_for_europe(joined.places.polygons, joined.method)
    basis, faults = _basis(joined, values)
    raise_errors([*joined.findings, *findings, *faults])
    shares, fitted = species_shares(roster, merged, options.large_share)
    doubts, stated = _doubts(joined, roster, land, by_crops=not basis.limits)
    land_years = years_of(joined.figures, [land])
    survey = Survey(
        roster,
        basis,
        values,
        listed,
        zones,
        _beside_skipped(joined, roster) | doubts.pop("beside_skipped", False),
        assume_none=tuple(options.assume_none),
        egg_yield=options.egg_yield,
        land_year=_land_years(figures, at, land, roster),
        large_shares=shares,
        fitted_shares=fitted,
        doubts=doubts,
        sources=_source_columns(figures, at, joined),
        land_years=() if options.land_year or None in land_years else tuple(filter(None, land_years)),
    )
    survey = replace(survey, keeping=keeping_of(roster, merged, shares, joined)) if joined.factors else survey
    survey = _with_totals(survey, served[is_total], joined)
    slips = cell_slips(figures, at, survey, joined)
    divided, changed = across_divisions(figures, at, survey, joined)
    found = {"unit_slip": slips.rows, "land_too_small": slips.too_little_land, "divided": divided}
    # Eggs come from another sheet than the herd, which may lack the row for the whole.
    eggs = {item: with_childrens_sum(values[item], roster) for item in values.keys() & items_of("eggs")}
    of_tables = [one for one in joined.findings if not (basis.limits and one.params.get("of_crops"))]
    survey = replace(
        survey,
        values=values | eggs,
        doubts=doubts | {reason: doubts.get(reason, False) | rows for reason, rows in found.items() if rows.any()},
        too_many=slips.too_many,
        findings=(*of_tables, *findings, *stated, *slips.findings, *changed, *total_findings(survey)),
    )
    first_rows = _first_rows(roster)
    survey = with_target(with_other_crops(survey, joined, first_rows), joined.base_year, options.target)
    return with_farms(with_scale(survey, options.scale), joined, first_rows)


def _basis(joined: Joined, values: Columns) -> tuple[Basis, list[Finding]]:
    """What the verdicts are to rest on, and the options that do not go with it or with these figures."""
    options = vars(joined.options.model)
    given = {item for item, figures in values.items() if not np.isnan(figures).all()}
    has_crops = bool(given.intersection(CROP_ITEMS)) or not joined.other_crops["by_hectare"].all()
    basis = Basis.of(with_defaults(joined.method, eggs="egg_output_t" in values, crops=has_crops), options)
    # Emissions start from what is excreted, which a supply after losses is not.
    is_supply = joined.factors and "pig_unit" in basis.method.settings
    other = basis.method.settings.get("amounts_by", "li2019" if is_supply else None)
    raise_errors(choice_faults("amounts_by", [other], method_names()))
    amounts_by = with_defaults(read_method(other), eggs=True, crops=False) if other else None
    basis = replace(basis, feeding_days=usual_feeding_days(), amounts_by=amounts_by, emissions=joined.factors)
    unusable, code = (
        (crop_shares(options), "needs_limit_crops") if basis.limits else (("n_limit", "p_limit"), "needs_limit_fixed")
    )
    faults = [Finding(code, {"option": flag_of(name)}) for name in unusable if options[name] is not None]
    if not (basis.limits or has_crops):
        faults.append(Finding("crops_needed"))
    if options["scale"] and given.intersection(TONNE_ITEMS):
        faults.append(Finding("scenario_of_tonnes", {"items": sorted(given.intersection(TONNE_ITEMS))}))
    if options["egg_yield"] and "egg_output_t" not in given:
        faults.append(Finding("eggs_needed"))
    if (low := values.get("herd_spread", np.ones(1)) < 1).any():
        faults.append(Finding("spread_under_one", {"value": f"{values['herd_spread'][low][0]:g}"}, "herd_spread"))
    return basis, faults


def _land_years(figures: pd.DataFrame, at: np.ndarray, land: str, roster: Roster) -> np.ndarray:
    """The year of each row's land where that is another, and otherwise NaN."""
    own_year, year = (figures[name].to_numpy(float, na_value=np.nan) for name in ("own_year", "year"))
    borrowed = has_figure(figures, [land]) & (own_year != year)
    land_year = np.full(len(roster), np.nan)
    land_year[at[borrowed]] = own_year[borrowed]
    return land_year


def _parents(units: pd.DataFrame) -> np.ndarray:
    """The position of each unit's parent, or -1."""
    levels, codes = units["level"].tolist(), units["code"].tolist()
    position = {unit: at for at, unit in enumerate(zip(levels, codes, strict=True))}
    above = dict(pairwise(ALL_LEVELS))
    parents = zip(map(above.get, levels), units["parent_code"].tolist(), strict=True)
    return np.array([position.get(parent, -1) for parent in parents], int)


def _first_rows(roster: Roster) -> dict[str, int]:
    """Each code's row in the first year. A code that stands at two levels has its figures at the finer."""
    rows = np.flatnonzero(roster.period == 0)
    coarse_first = np.concatenate(
        [
            rows[~np.isin(roster.level[rows], ALL_LEVELS)],
            *(rows[roster.level[rows] == level] for level in ALL_LEVELS[::-1]),
        ]
    )
    return dict(zip(roster.code[coarse_first].tolist(), coarse_first.tolist(), strict=True))


def _rows_of(figures: pd.DataFrame, roster: Roster) -> np.ndarray:
    """Each figure's row in the roster, which holds its region and its year."""
    first, code = _first_rows(roster), figures["code"].array
    by_code = np.array([first.get(name, -1) for name in code.categories.tolist()], int)
    return by_code[code.codes] + periods_of(figures["year"], roster.years)


def _widened(figures: pd.DataFrame, at: np.ndarray, roster: Roster) -> tuple[Columns, Columns]:
    """A column per item; and where an item is listed, blank or not, by any region of the same level and year."""
    codes, column = np.unique(figures["item"].array.codes, return_inverse=True)
    items, peers = [_ITEM_NAMES[code] for code in codes], roster.peers
    values = np.full((len(items), len(roster)), np.nan)
    values[column, at] = figures["value"].to_numpy()
    listed = np.zeros((len(items), peers.max(initial=0) + 1), bool)
    listed[column, peers[at]] = True
    return dict(zip(items, values, strict=True)), dict(zip(items, listed[:, peers], strict=True))


def _list_as_totals_do(values: Columns, listed: Columns, totals: pd.DataFrame, roster: Roster) -> None:
    """Animals that a total row has are listed for every region of that year, which then cannot do without them."""
    for item, figures in (
        totals[is_among(totals["item"], HEAD_ITEMS)].groupby("item", observed=True) if len(totals) else ()
    ):
        periods = periods_of(figures["year"][figures["value"] > 0], roster.years)
        values.setdefault(str(item), np.full(len(roster), np.nan))
        listed[str(item)] = np.isin(roster.period, periods) | listed.get(str(item), False)


def _blanks_as_zero(values: Columns, listed: Columns, roster: Roster) -> Columns:
    """Blank head counts as 0, but not for a region that has none at all, nor for an item that none of its peers has."""
    known = {item: ~np.isnan(values[item]) for item in values if item in HEAD_ITEMS}
    has_heads, peers = any_flag(known.values(), len(roster)), roster.peers
    return {
        item: np.where(listed[item] & ~rows & has_heads & (np.bincount(peers, rows) > 0)[peers], 0, values[item])
        for item, rows in known.items()
    }


def _with_totals(survey: Survey, figures: pd.DataFrame, joined: Joined) -> Survey:
    """The survey with the total rows that are no region, such as 全国, as far as it holds what they are the sum of."""
    first, members = _first_rows(survey.roster), joined.matches.totals
    held = [code for code, parts in members.items() if parts and first.keys() >= set(parts)]
    figures = figures[is_among(figures["code"], held)]
    if figures.empty:
        return survey
    named = figures.drop_duplicates("code")
    units = {"code": named["code"].tolist(), "name": joined.inventory.rows["name"].to_numpy(object)[named["row"]]}
    roster = Roster.of_units(units, joined.years)
    rows = [
        np.array([first[part] for part in members[code]]) + period
        for code, period in zip(roster.code, roster.period, strict=True)
    ]
    values, listed = _widened(figures, _rows_of(figures, roster), roster)
    zones = np.array([max(survey.zones[parts]) for parts in rows], object)
    totals = Survey(
        roster,
        survey.basis,
        values,
        listed,
        zones,
        np.zeros(len(roster), bool),
        survey.assume_none,
        survey.egg_yield,
        keeping=survey.keeping.of_rows(np.array([parts[0] for parts in rows])) if joined.factors else survey.keeping,
    )
    return replace(survey, totals=totals, members=tuple(rows))


def _stated_zones(figures: pd.DataFrame, at: np.ndarray, roster: Roster, joined: Joined) -> np.ndarray:
    zones = joined.inventory.rows["zone"].to_numpy(object)[figures["row"].to_numpy()]
    stated = np.full(len(roster), "", object)
    stated[at[zones != ""]] = zones[zones != ""]
    return stated


def _doubts(joined: Joined, roster: Roster, land: str, *, by_crops: bool) -> tuple[Columns, list[Finding]]:
    """The rows for which a table's column ``doubt`` gives each reason, be it of their herd or of their land."""
    texts = joined.inventory.doubts
    doubts: Columns = {}
    findings: list[Finding] = []
    deciding = [*HERD_AND_EGG_ITEMS, *(CROP_ITEMS if by_crops else [land])]
    of_parts = joined.herds.doubts[is_among(joined.herds.doubts["code"].astype("category"), roster.code)]
    for reason, doubted in of_parts.groupby("reason"):
        doubted = with_land_of(doubted.astype({"code": "category"}), joined.years, joined.options.model.land_year, land)
        more_room = ["agricultural_ha"] * (reason == "part_of_ground" and not by_crops)
        doubted = for_years(doubted[is_among(doubted["item"], [*deciding, *more_room])], joined.years)
        doubts[str(reason)] = np.isin(np.arange(len(roster)), _rows_of(doubted, roster))
    if not (texts != "").any():
        return doubts, findings
    # From all rows, since a repeat or a merger keeps only one of them.
    figures = with_regions(joined.inventory, joined.matches)
    figures = with_land_of(figures, joined.years, joined.options.model.land_year, land)
    figures = figures[has_figure(figures, deciding) & is_among(figures["code"], roster.code)]
    for text, doubted in figures.groupby(texts[figures["row"]]):
        rows = np.zeros(len(roster), bool)
        rows[_rows_of(for_years(doubted, joined.years), roster)] = True
        reasons = stated_reasons(str(text))
        doubts |= {reason: doubts.get(reason, False) | rows for reason in reasons}
        if set(reasons) - _TOLD_ELSEWHERE:
            findings += roster.about("doubt_stated", rows, doubt=text)
    return doubts, findings


def _beside_skipped(joined: Joined, roster: Roster) -> np.ndarray:
    """The regions that stand above and below each unmatched row that has animals.

    Its animals most likely belong to the parent of one of these, whose sum then lacks them. A row with no
    matched neighbour could belong anywhere.
    """
    figures, code = joined.inventory.figures, joined.matches.code.to_numpy(object)
    beside = np.zeros(len(roster), bool)
    if not (code == "").any():
        return beside
    lost = figures[(code == "")[figures["row"]] & is_among(figures["item"], HERD_ITEMS) & (figures["value"] > 0)]
    is_region = (code != "") & ~np.isin(code, list(joined.matches.totals))
    position = pd.Series(np.arange(len(code))).where(is_region).groupby(joined.inventory.rows["table"])
    neighbours = np.column_stack([position.ffill(), position.bfill()])
    for year, rows in lost.groupby("year", dropna=False)["row"]:
        near = neighbours[rows.unique()]
        codes = code[is_region] if np.isnan(near).all(axis=1).any() else code[near[~np.isnan(near)].astype(int)]
        beside |= pd.Index(roster.code).isin(codes) & (True if pd.isna(year) else roster.year == year)
    return beside


def _source_columns(figures: pd.DataFrame, at: np.ndarray, joined: Joined) -> tuple[SourceColumn, ...]:
    """The figures by sheet and item, without the blanks."""
    rows = joined.inventory.rows
    tables, first = np.unique(rows["table"].to_numpy(), return_index=True)
    named = list(map(place_of, rows["file"].to_numpy(object)[first], rows["sheet"].to_numpy(object)[first]))
    places, place_of_table = np.unique(named, return_inverse=True)
    value, place = figures["value"].to_numpy(), place_of_table[np.searchsorted(tables, figures["table"].to_numpy())]
    key = np.where(np.isnan(value), -1, place * len(ITEMS) + figures["item"].array.codes)
    columns = []
    for one in sorted(pd.unique(key[key >= 0]).tolist(), key=lambda one: one // len(ITEMS)):
        where, item = divmod(one, len(ITEMS))
        columns.append(SourceColumn(str(places[where]), _ITEM_NAMES[item], at[key == one], value[key == one]))
    return tuple(columns)
