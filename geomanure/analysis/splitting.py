"""A parent's herd shared among its children."""

from itertools import product
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from geomanure.analysis.weights import LEAST_COVERAGE, is_raster, raster_weights, table_weights
from geomanure.declared.columns import LEVELS
from geomanure.declared.findings import Finding, refusal
from geomanure.declared.items import HEAD_ITEMS, HERD_ITEMS, ITEMS, MEASURES, PARTS, SPECIES, family, items_of
from geomanure.declared.option_groups import ReadOptions, RegionOptions
from geomanure.declared.quantities import NUTRIENTS
from geomanure.declared.reasons import STATEMENTS, UNBOUNDED_ROOM
from geomanure.model.inputs import Survey
from geomanure.model.ledger import Ledger, any_flag
from geomanure.model.tables import as_lists
from geomanure.regions.china import china_polygons, polygons_of
from geomanure.regions.extent import lineage
from geomanure.shapes import area_ha
from geomanure.spatial.overlay import overlay
from geomanure.survey.by_year import for_years, is_among
from geomanure.survey.joining import Joined, sum_mergers
from geomanure.survey.places import read_places

# The findings of a run that bear on a split.
_DOUBTS = (
    "total_gap",
    "children_short",
    "loads_too_low",
    "heads_too_few",
    "eggs_too_few",
    "cell_too_low",
    "cell_too_high",
    "doubt_stated",
)
_AREA_TOLERANCE = 0.05


def parents_herds(joined: Joined, survey: Survey, ledger: Ledger) -> tuple[pd.DataFrame, list[Finding]]:
    """The herds to share: a row per ``parent`` and year, with its ``doubt``. And what a run would say of them.

    Land and crops stay behind: shared like the herd, they would say nothing about a child.
    """
    figures = for_years(sum_mergers(joined.figures), joined.years)
    figures = figures[~is_among(figures["item"], items_of("land", "land_mark", "crop", "other_crop"))].astype(
        {"code": str, "item": str}
    )
    herds = figures.pivot(index=["code", "year"], columns="item", values="value").rename_axis(columns=None)
    herds = herds.dropna(subset=herds.columns.intersection(HERD_ITEMS), how="all").reset_index()
    zones = joined.inventory.rows["zone"].groupby(joined.matches.code).max()
    herds = herds.assign(zone=herds["code"].map(zones)) if (zones != "").any() else herds
    units = joined.extent.units
    herds = _finest(herds[herds["code"].isin(units["code"])], units)
    herds = herds[herds["code"].isin(units["code"][units["in_extent"]])]
    if herds.empty:
        raise refusal("no_regions")
    herds = _with_blanks_as_zero(herds, survey) if joined.options.model.blanks == "zero" else herds
    herds = herds.merge(_doubts(survey, ledger, _statements(joined)), how="left", on=["code", "year"])
    return herds.rename(columns={"code": "parent"}), [f for f in ledger.findings if f.code in _DOUBTS]


def _with_blanks_as_zero(herds: pd.DataFrame, survey: Survey) -> pd.DataFrame:
    rows = pd.DataFrame({item: survey.values[item] for item in herds.columns.intersection(HEAD_ITEMS)})
    rows = rows.groupby([survey.roster.code, pd.array(survey.roster.year, "Int64")], dropna=False).max()
    return herds.fillna(rows.reindex(pd.MultiIndex.from_frame(herds[["code", "year"]])).set_axis(herds.index))


def _statements(joined: Joined) -> list[str]:
    """What the user has said of the tables that their figures do not show."""
    said = {
        "taken_whole": any(finding.code == "whole_herd_taken" for finding in joined.findings),
        "blanks_as_zero": joined.options.model.blanks == "zero",
        "columns_left_out": any("header" in one and one.get("is") == "ignore" for one in joined.answers),
    }
    return [code for code in STATEMENTS if said[code]]


def _doubts(survey: Survey, ledger: Ledger, statements: list[str]) -> pd.DataFrame:
    """What bears on each row's herd, as far as its figures will not show that once they are shared."""
    roster, size = ledger.roster, len(ledger.roster)
    scaled = (~(ledger.bounds(n)[2] <= ledger.with_stand_ins_t(n) * (1 + 1e-9)) for n in NUTRIENTS)
    flags = {tag: rows for tag, rows in survey.doubts.items() if tag not in (*UNBOUNDED_ROOM, "divided")}
    flags |= {"unit_slip": ledger.marks["herd_slip"], "beside_skipped": survey.beside_skipped}
    flags |= dict.fromkeys(statements, np.ones(size, bool))
    flags["short_of_total"] = ledger.has_reason("short_of_total") & any_flag(scaled, size)
    table = pd.DataFrame({"code": roster.code, "year": pd.array(roster.year, "Int64"), "doubt": as_lists(flags, size)})
    # A code that stands at two levels has its own figures, and so its own doubts, at only one of them.
    table = table.sort_values("doubt", key=lambda doubt: -doubt.str.len(), kind="stable")
    return table.drop_duplicates(["code", "year"]).astype({"code": str})


def _finest(herds: pd.DataFrame, units: pd.DataFrame) -> pd.DataFrame:
    """Without the rows that are totals, having a child's row in the same year, or that reach beyond the extent."""
    parent_of = units[units["code"] != units["parent_code"]].set_index("code")["parent_code"]
    parents = herds[["year"]].assign(code=herds["code"].map(parent_of).fillna(""))
    totals = pd.concat([parents, parents.assign(code=parents["code"].map(parent_of).fillna(""))]).drop_duplicates()
    is_total = herds[["code", "year"]].merge(totals, how="left", indicator=True)["_merge"].eq("both").to_numpy()
    return herds[~is_total & ~herds["code"].isin(units.loc[~units["in_extent"], "parent_code"])]


def children_options(to: Any, to_key: str | None) -> RegionOptions:
    """What ``to`` names: a level of the built-in regions, or polygons."""
    built_in = isinstance(to, str) and (to in LEVELS or not Path(to).suffix)
    return RegionOptions(level=to) if built_in else RegionOptions(boundaries=to, key=to_key)


def children_of(herds: pd.DataFrame, options: RegionOptions, joined: Joined) -> tuple[pd.DataFrame, list[Finding]]:
    """The regions to share among, each with its ``parent``, ``parent_name`` and ``parent_level``."""
    units = joined.extent.units
    units = units[units["in_extent"] & units["code"].isin(herds["parent"])]
    finest_first = units.sort_values("level", key=lambda level: pd.Index(LEVELS).get_indexer(level), kind="stable")
    parents = finest_first.drop_duplicates("code").sort_index()
    if options.level:
        children, findings = _built_in_children(parents, options.level), list[Finding]()
    else:
        children, findings = _own_children(parents, options, joined)
    of_parent = {
        f"parent_{name}": children["parent"].map(parents.set_index("code")[name]) for name in ("name", "level")
    }
    return children.assign(**of_parent), findings


def _built_in_children(parents: pd.DataFrame, to: str) -> pd.DataFrame:
    ranks = parents["level"].map({level: rank for rank, level in enumerate(LEVELS)})
    finer = [level for rank, level in enumerate(LEVELS) if rank <= ranks.min() and rank < ranks.max()]
    if not finer:
        raise refusal("split_finest_level")
    if to not in finer:
        raise refusal("split_level", value=to, level=LEVELS[int(ranks.min())], known=finer)
    units = lineage()
    units = units[(units["level"] == to) & units["listed"]]
    children = [
        units.assign(parent=units[level])[units[level].isin(codes)] for level, codes in parents.groupby("level")["code"]
    ]
    return pd.concat(children)[["level", "code", "name", "parent"]]


def _own_children(parents: pd.DataFrame, options: RegionOptions, joined: Joined) -> tuple[pd.DataFrame, list[Finding]]:
    """Each polygon goes to the parent that holds over half of it."""
    places = read_places(options)
    polygons: gpd.GeoDataFrame = places.polygons
    shapes = polygons.geometry.to_numpy()
    pieces = overlay(polygons_of(parents, joined.places.polygons), shapes).pieces
    pieces = pieces[pieces["area_ha"] > area_ha(shapes)[pieces["target"]] / 2].sort_values("target")
    share = np.bincount(pieces["source"], pieces["area_ha"], len(parents)) / parents["area_ha"]
    findings = list(places.findings)
    for code, which in (("split_no_children", share == 0), ("split_part", share.between(1e-9, 1 - _AREA_TOLERANCE))):
        findings += [Finding(code, {"names": parents["name"][which].tolist()})] if which.any() else []
    children = pd.DataFrame(polygons.iloc[pieces["target"]][["level", "code", "name", "geometry"]])
    return children.assign(parent=parents["code"].to_numpy()[pieces["source"]]), findings


def weighed(
    rows: pd.DataFrame, sources: dict[str, Any], own: dict[str, Any], options: RegionOptions, reading: ReadOptions
) -> tuple[dict[str, pd.Series], list[Finding]]:
    """By item, each child's share. ``rows`` has it beside its parent's herd, and ``own`` the options of ``split``.

    ``classes`` are those of the raster that names no species, if there is one.
    """
    items = [item for item in ITEMS if item in rows and ITEMS[item].combine == "sum"]
    owners = {item: next((name for name in _weighed_as(item) if name in sources), None) for item in items}
    if lacking := [item for item, name in owners.items() if name is None and (rows[item] > 0).any()]:
        raise refusal("split_no_weights_for", items=lacking)
    shares, findings = {}, list[Finding]()
    for name, by in sources.items():
        classes = None if name and "" in sources else own["classes"]
        # A species' own weights may be 0 wherever the parent keeps none of it.
        kept = rows[[item for item in items if owners[item] == name]].gt(0).any(axis=1) | (len(sources) == 1)
        per_cell = own["per_cell"] and not (len(sources) > 1 and (classes or not is_raster(by)))
        shares[name], found = _shares(
            rows, kept, own | {"by": by, "classes": classes, "per_cell": per_cell}, options, reading
        )
        findings += [finding for finding in found if finding not in findings]
    return {item: shares[name] for item, name in owners.items() if name is not None}, findings


def _weighed_as(item: str) -> list[str]:
    """The species whose weights an item takes, the nearest first."""
    named = [name for name in SPECIES if item.startswith(f"{name}_")]
    species = "layer" if item == "egg_output_t" else max(named, key=len, default="")
    return [species, family(species), ""] if species else [""]


def _shares(
    rows: pd.DataFrame, kept: pd.Series, own: dict[str, Any], options: RegionOptions, reading: ReadOptions
) -> tuple[pd.Series, list[Finding]]:
    if is_raster(own["by"]):
        weights, findings = _by_raster(rows.drop_duplicates("code"), own["by"], own["classes"], own["per_cell"])
        weight = rows["code"].map(weights)
    elif own["classes"] is not None:
        raise refusal("classes_need_raster")
    elif own["per_cell"]:
        raise refusal("per_cell_needs_raster")
    else:
        weight, findings = table_weights(rows[["code", "year"]], own["by"], own["by_column"], options, reading)
    weight = weight.mask(~rows.duplicated(["parent", "year"], keep=False), 1)
    total = weight.groupby([rows["parent"], rows["year"]], dropna=False).transform("sum")

    # A child with no weight would get no animals, and pass for safe.
    lacking = rows[weight.isna() & kept].drop_duplicates("code")
    nothing = rows[(total == 0) & kept & ~rows["parent"].isin(lacking["parent"])].drop_duplicates("parent")
    faults = {
        "split_weight_missing": lacking["name"] + " " + lacking["code"],
        "split_weights_zero": nothing["parent_name"],
    }
    findings += [Finding(code, {"names": names.tolist()}) for code, names in faults.items() if len(names)]
    return (weight / total).where(kept, 0), findings


def _by_raster(
    children: pd.DataFrame, by: Any, classes: list[int] | None, per_cell: bool
) -> tuple[pd.Series, list[Finding]]:
    own = "geometry" in children
    shapes = children["geometry"].to_numpy() if own else china_polygons(children["level"].iloc[0], children["code"])
    weights, coverage, findings = raster_weights(by, shapes, classes, per_cell=per_cell)
    if (thin := (coverage > 0) & (coverage < LEAST_COVERAGE)).any():
        findings = [*findings, Finding("split_thin_raster", {"names": children["name"][thin].tolist()})]
    if classes is not None:
        findings = [*findings, Finding("split_by_land")]
    return pd.Series(np.where(coverage > 0, weights, np.nan), index=children["code"]), findings


def shared_out(rows: pd.DataFrame, shares: dict[str, pd.Series], spread: float | None) -> pd.DataFrame:
    """The children's plain inventory. What a merger would add up is shared out, and all else is copied.

    A child that is not its whole parent has in ``doubt`` the level that was first split. Spreads multiply.
    """
    items = [item for item in ITEMS if item in rows and item not in ("herd_estimated", "herd_spread")]
    amounts = {item: rows[item] * share for item, share in shares.items() if item in items}
    for total, measure in product(PARTS, MEASURES):
        # A kind with weights of its own takes its part of the total with it.
        kinds = [item for kind in PARTS[total] if (item := f"{kind}_{measure}") in amounts]
        if (whole := f"{total}_{measure}") in amounts and any(shares[kind] is not shares[whole] for kind in kinds):
            rest = rows[whole] - rows[kinds].sum(axis=1)
            of_kinds = sum(amounts[kind].fillna(0) for kind in kinds)
            amounts[whole] = amounts[whole].mask(rest >= 0, rest * shares[whole] + of_kinds)
    estimated = (rows["code"] != rows["parent"]) | (rows.get("herd_estimated", 0) > 0)
    table = rows[["code", "name", "year", *items, *(["zone"] if "zone" in rows else [])]]
    table = table.assign(**amounts, herd_estimated=estimated.astype(int))
    table = table.drop(columns="year") if table["year"].isna().all() else table.astype({"year": "int64"})

    is_share, was_share = rows["code"] != rows["parent"], rows["doubt"].str.contains("split_from_")
    earlier = rows.get("herd_spread", pd.Series(np.nan, rows.index))
    spreads = earlier.mask(is_share, earlier.where(was_share, earlier.fillna(1)) * (spread or np.nan))
    source = "split_from_" + rows["parent_level"].where(rows["parent_level"].isin(LEVELS), "region")
    doubt = rows["doubt"].mask(is_share & ~was_share, (rows["doubt"] + "," + source).str.lstrip(","))
    table = table.assign(herd_spread=spreads) if spreads.notna().any() else table
    return (table.assign(doubt=doubt) if (doubt != "").any() else table).reset_index(drop=True)
