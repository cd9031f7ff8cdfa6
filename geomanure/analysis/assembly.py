"""Putting a ledger and its polygons together as a result's layers."""

from collections import defaultdict
from dataclasses import replace
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from geomanure.declared.columns import ALL_LEVELS, FIELDS
from geomanure.declared.findings import Finding
from geomanure.declared.items import KEEPERS, family
from geomanure.declared.reasons import split_list
from geomanure.installed import package_version
from geomanure.inventory.inventory import cell_names
from geomanure.layers import Layers, typed
from geomanure.model.inputs import Basis, Columns
from geomanure.model.ledger import Ledger
from geomanure.model.tables import as_table, flows_table, format_version, loads_columns, species_table, totals_table
from geomanure.model.uncertainty import draw
from geomanure.regions.china import south_china_sea_line
from geomanure.shapes import as_multipolygons
from geomanure.survey.husbandry import zone_named
from geomanure.survey.joining import Joined
from geomanure.survey.places import polygons_of

_TEXTS = ("item", "file", "sheet", "cell")


def assemble(ledger: Ledger, joined: Joined, more: Columns) -> Layers:
    """The result of a run: the rows that are shown, with ``more`` columns and those of ``--draws``."""
    places, options, shown = joined.places, joined.options.model, _uncopied(ledger.roster.shown)
    ledger, more = ledger.take(shown), {name: column[shown] for name, column in more.items()}
    if options.draws:
        drawn, findings = draw(ledger, draws=options.draws, seed=options.seed)
        ledger, more = ledger.changed(findings=findings), more | drawn
    zone = options.zone and (zone_named(ledger.basis.method, options.zone) or options.zone)
    run: dict[str, Any] = {
        "version": package_version(),
        "level": joined.extent.level,
        "year": int(options.year) if options.year else joined.base_year or _fullest_year(ledger),
        "field": first_field(ledger.basis),
        "built_in": places.built_in,
        "options": joined.options.stored() | {"zone": zone},
        "answers": joined.answers,
        "method": ledger.basis.method.in_full(),
        "inputs": [*joined.inventory.inputs, *places.inputs, *(joined.farms.inputs if joined.farms else [])],
    }
    run |= {"amounts_by": ledger.basis.amounts_by.in_full()} if ledger.basis.amounts_by else {}
    run |= {"emissions": vars(ledger.basis.emissions)} if ledger.basis.emissions else {}
    above = ALL_LEVELS[ALL_LEVELS.index(run["level"]) + 1 :] if run["level"] in ALL_LEVELS else ()
    above = above[:1] if run["level"] == "township" else above
    return as_layers(ledger, run, places.polygons, _inventory_table(joined), above=above, more=more)


def as_layers(
    ledger: Ledger,
    run: dict[str, Any],
    polygons: gpd.GeoDataFrame | None,
    inventory: pd.DataFrame,
    *,
    above: tuple[str, ...] = (),
    more: Columns | None = None,
) -> Layers:
    """A ledger as layers, on these polygons or the built-in ones. ``above`` are the higher levels that it holds."""
    roster = ledger.roster
    columns = loads_columns(ledger, run["options"]["lang"]) | {
        name: more[name] for name in FIELDS if more and name in more
    }
    in_year = roster.period == roster.years.index(run["year"])
    table = as_table(columns)
    loads = _on_polygons(table[in_year & roster.mapped], polygons)
    has_draws = "n_exceed_prob" in columns
    mapped = ledger if has_draws else replace(ledger, by_species={})
    return Layers(
        loads=loads,
        higher={level: _on_polygons(table[in_year & (roster.level == level)], None) for level in above},
        by_year=table,
        totals=totals_table(mapped.take(_uncopied(roster.mapped)), run["options"] if has_draws else None),
        by_species=species_table(ledger),
        context=context_of(loads),
        inventory=inventory,
        findings=list(ledger.findings),
        run=run | {"format_version": format_version(ledger)},
        extra={"n_flows": flows_table(ledger)} if ledger.basis.emissions else {},
    )


def _uncopied(rows: np.ndarray) -> np.ndarray | slice:
    """A mask of all rows as a slice, which takes them without a copy."""
    return slice(None) if rows.all() else rows


def first_field(basis: Basis) -> str | None:
    """The column that maps show first, where that is not the status."""
    return basis.method.settings.get("field") if basis.limits else "n_index"


def _fullest_year(ledger: Ledger) -> int | None:
    """The latest of the years with land, or crops, and the fullest set of species. Layers and broilers count as two."""
    roster = ledger.roster

    def fullness(period: int) -> tuple[bool, int, int]:
        rows = roster.mapped & (roster.period == period)
        counted = [name for name, flags in ledger.lists["species_counted"].items() if flags[rows].any()]
        kinds = {name if family(name) == "poultry" else family(name) for name in counted}
        return bool((ledger.marks["has_herd"] & (ledger.amounts["n_allowed_t"] > 0))[rows].any()), len(kinds), period

    return roster.years[max(range(len(roster.years)), key=fullness)]


def _on_polygons(table: pd.DataFrame, given: gpd.GeoDataFrame | None) -> gpd.GeoDataFrame:
    """The rows as a layer of multipolygons."""
    shapes = as_multipolygons(polygons_of(table, given))
    return gpd.GeoDataFrame(table.reset_index(drop=True), geometry=shapes, crs=4326)


def context_of(loads: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """The layer ``context``: the South China Sea line, where the map reaches that far."""
    west, south, east, north = loads.total_bounds if loads.geometry.notna().any() else (0, 0, 0, 0)
    reaches = 70 < west < east < 140 and 0 < south < north < 56 and (south < 17 or east - west > 40)
    lines = [south_china_sea_line()] if reaches and loads["code"].str.fullmatch(r"[1-8]\d{5}").all() else []
    names = as_table({"name": np.full(len(lines), "south_china_sea_line", object)})
    return gpd.GeoDataFrame(names, geometry=lines, crs=4326)


def _inventory_table(joined: Joined) -> pd.DataFrame:
    """A keeper's heads are ``pig_stock_large``, a crop with no item ``谷子_output_t``, a village ``凤城镇/东村``."""
    figures, rows, parts, crops = joined.figures, joined.inventory.rows, joined.herds.parts, joined.other_crops
    if len(parts) and len(parts := parts[parts["code"].isin(figures["code"].unique())]):
        items = parts["item"].astype(str) + "_" + np.array(KEEPERS)[parts["keeper"]]
        figures = pd.concat([figures.astype({"item": str}), parts.assign(item=items)], ignore_index=True)
    name, file, sheet = (rows[text].to_numpy(object)[figures["row"]] for text in ("name", "file", "sheet"))
    if (formers := figures["former"].astype(str)).str.contains("/").any():
        name = np.where(formers.str.contains("/"), formers, name)
    code, item = (figures[text].to_numpy(object) for text in ("code", "item"))
    columns = {"code": code, "name": name, "year": figures["year"].array, "item": item}
    columns |= {"value": figures["value"].to_numpy(), "file": file, "sheet": sheet, "cell": cell_names(figures)}
    if crops.empty or (crops := crops[crops["region"].isin(joined.extent.units["code"])]).empty:
        return as_table(columns)
    items = crops["crop"] + np.where(crops["by_hectare"], "_sown_ha", "_output_t")
    named = crops.assign(code=crops["region"], item=items, year=crops["year"].astype("Int64"))[list(columns)]
    return typed(pd.concat([as_table(columns), named], ignore_index=True)).astype(dict.fromkeys(_TEXTS, object))


# The findings whose remedy is --assume-none.
_GAPS = ("herd_missing", "herd_blank")


def with_total_gaps(layers: Layers) -> Layers:
    """The result with ``total_lacks`` for each parent whose row lacks a species that its children are known to keep.

    To say that such a parent has none would be false, and would hold for every other gap in that species too.
    """
    return replace(layers, findings=[part for finding in layers.findings for part in _apart(finding, layers)])


def _apart(finding: Finding, layers: Layers) -> list[Finding]:
    if finding.code not in _GAPS:
        return [finding]
    rows = layers.by_year
    rows = rows[rows["parent_code"].isin(finding.regions) & (rows["parent_code"] != rows["code"])]
    rows = rows[rows["year"].isin([finding.year])] if finding.year else rows
    if rows.empty:
        return [finding]
    counted: dict[str, set[str]] = defaultdict(set)
    for parent, text in zip(rows["parent_code"], rows["species_counted"], strict=True):
        counted[parent].update(name for species in split_list(text) for name in (species, family(species)))
    groups: dict[tuple[str, tuple[str, ...]], dict[str, str]] = defaultdict(dict)
    for code, name in zip(finding.regions, finding.params["names"], strict=True):
        kept = tuple(species for species in finding.params["species"] if species in counted[code])
        lacked = tuple(species for species in finding.params["species"] if species not in kept)
        for key in ((finding.code, lacked), ("total_lacks", kept)):
            if key[1]:
                groups[key][code] = name
    findings = []
    for (code, listed), regions in groups.items():
        params = {"species": list(listed), "names": list(regions.values()), "count": len(regions)}
        if code == finding.code:
            params = finding.params | params | {"flag": ",".join(listed)}
        findings.append(replace(finding, code=code, params=params, regions=tuple(regions)))
    return findings
