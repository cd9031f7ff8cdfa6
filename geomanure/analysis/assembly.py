"""A run's result: its layers, its record, the inventory as it was understood, and the gaps in parents' rows."""

from collections import defaultdict
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from geomanure.analysis.on_polygons import as_layers, first_field, uncopied
from geomanure.declared.columns import ALL_LEVELS
from geomanure.declared.findings import Finding
from geomanure.declared.items import KEEPERS, family
from geomanure.declared.reasons import split_list
from geomanure.installed import package_version
from geomanure.inventory.inventory import cell_names
from geomanure.layers import Layers, typed
from geomanure.model.inputs import Columns
from geomanure.model.ledger import Ledger
from geomanure.model.tables import as_table
from geomanure.model.uncertainty import draw
from geomanure.survey.husbandry import zone_named
from geomanure.survey.joining import Joined

_TEXTS = ("item", "file", "sheet", "cell")


def assemble(ledger: Ledger, joined: Joined, more: Columns) -> Layers:
    """The result of a run: the rows that are shown, with ``more`` columns and those of ``--draws``."""
    places, options, shown = joined.places, joined.options.model, uncopied(ledger.roster.shown)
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


def _fullest_year(ledger: Ledger) -> int | None:
    """The latest of the years with land, or crops, and the fullest set of species. Layers and broilers count as two."""
    roster = ledger.roster

    def fullness(period: int) -> tuple[bool, int, int]:
        rows = roster.mapped & (roster.period == period)
        counted = [name for name, flags in ledger.lists["species_counted"].items() if flags[rows].any()]
        kinds = {name if family(name) == "poultry" else family(name) for name in counted}
        return bool((ledger.marks["has_herd"] & (ledger.amounts["n_allowed_t"] > 0))[rows].any()), len(kinds), period

    return roster.years[max(range(len(roster.years)), key=fullness)]


def _inventory_table(joined: Joined) -> pd.DataFrame:
    """A keeper's head count stands as ``pig_stock_large``, and a crop with no item as ``谷子_output_t``."""
    figures, rows, parts, crops = joined.figures, joined.inventory.rows, joined.herds.parts, joined.other_crops
    if len(parts) and len(parts := parts[parts["code"].isin(figures["code"].unique())]):
        items = parts["item"].astype(str) + "_" + np.array(KEEPERS)[parts["keeper"]]
        figures = pd.concat([figures.astype({"item": str}), parts.assign(item=items)], ignore_index=True)
    name, file, sheet = (rows[text].to_numpy(object)[figures["row"]] for text in ("name", "file", "sheet"))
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
