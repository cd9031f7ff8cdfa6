"""A ledger on its polygons, as the layers of a result. A run, a grouping and a re-zoning all end here."""

from dataclasses import replace
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from geomanure.declared.columns import FIELDS
from geomanure.layers import Layers
from geomanure.model.inputs import Basis, Columns
from geomanure.model.ledger import Ledger
from geomanure.model.tables import as_table, flows_table, format_version, loads_columns, species_table, totals_table
from geomanure.regions.china import polygons_of, south_china_sea_line
from geomanure.shapes import as_multipolygons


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
        totals=totals_table(mapped.take(uncopied(roster.mapped)), run["options"] if has_draws else None),
        by_species=species_table(ledger),
        context=context_of(loads),
        inventory=inventory,
        findings=list(ledger.findings),
        run=run | {"format_version": format_version(ledger)},
        extra={"n_flows": flows_table(ledger)} if ledger.basis.emissions else {},
    )


def uncopied(rows: np.ndarray) -> np.ndarray | slice:
    """A mask of all rows as a slice, which takes them without a copy."""
    return slice(None) if rows.all() else rows


def first_field(basis: Basis) -> str | None:
    """The column that maps show first, where that is not the status."""
    return basis.method.settings.get("field") if basis.limits else "n_index"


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
