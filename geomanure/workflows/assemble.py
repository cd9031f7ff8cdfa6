"""Putting computed rows and polygons together as a result's layers."""

from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geomanure.fields import FIELDS, LEVELS, LOADS_COLUMNS, NUTRIENTS
from geomanure.installed import package_version
from geomanure.inventory.join import cell_names
from geomanure.layers import FORMAT_VERSION, Layers, has_any_herd, typed
from geomanure.model.levels import sum_of
from geomanure.model.tags import split_tags
from geomanure.model.verdict import Basis, derive
from geomanure.regions.china import china_polygons, south_china_sea_line
from geomanure.species import SPECIES, family
from geomanure.workflows.compute import Computed
from geomanure.workflows.understand import Understood

_OF_THE_REGION = (
    *("code", "name", "name_en", "level", "parent_code"),
    *("n_status", "p_status", "status", "grade", "threat", "extra_land_ha", "herd_cut_pct", "note"),
)


def assemble(understood: Understood, computed: Computed) -> Layers:
    """The result of a run."""
    table, level = computed.table, understood.extent.level
    year = understood.options.year or _fullest_year(table[table["mapped"]])
    shown = table[table["year"] == year]
    above = LEVELS[LEVELS.index(level) + 1 :] if level in LEVELS else ()
    given = understood.places.polygons
    loads = with_polygons(shown[shown["mapped"]], given)
    run: dict[str, Any] = {
        "format_version": FORMAT_VERSION,
        "version": package_version(),
        "level": level,
        "year": int(year) or None,
        "field": understood.method.settings.get("field"),
        "built_in": understood.places.built_in,
        "options": understood.options.stored(),
        "method": understood.method.in_full(),
        "inputs": [*understood.inventory.inputs, *understood.places.inputs],
    }
    return Layers(
        loads=loads,
        higher={name: with_polygons(shown[shown["level"] == name], None) for name in above},
        by_year=as_stored(declared(table)),
        totals=totals(table[table["mapped"]], computed.basis),
        by_species=species_table(computed.by_species, table),
        context=context(loads),
        inventory=_inventory(understood),
        findings=[*understood.findings, *computed.findings],
        run=run,
    )


def declared(table: pd.DataFrame) -> pd.DataFrame:
    """The result's columns, in their order, without those that served the computing."""
    return table[[name for name in FIELDS if name in table]]


def as_stored(table: pd.DataFrame) -> pd.DataFrame:
    """The table in its declared types, with null for no year."""
    return typed(table.assign(year=table["year"].where(table["year"] != 0))).reset_index(drop=True)


def _fullest_year(mapped: pd.DataFrame) -> int:
    """The latest of the years with land and the fullest set of species."""
    counted = split_tags(mapped["species_counted"]).groupby(mapped["year"]).any()
    kinds = counted.T.groupby(lambda name: name if family(name) == "poultry" else family(name)).any().sum()
    has_land = ((mapped["land_ha"] > 0) & mapped["has_herd"]).groupby(mapped["year"]).any()
    return int(max(has_land.index, key=lambda year: (has_land[year], kinds.get(year, 0), year)))


def species_table(by_species: pd.DataFrame, table: pd.DataFrame) -> pd.DataFrame:
    """The ``by_species`` layer, from amounts under the index of the table of regions."""
    row = table.index.get_indexer(by_species.index)
    order = np.lexsort((pd.Index(SPECIES).get_indexer(by_species["species"]), row))
    parts = (table[["code", "level", "year"]].iloc[row[order]], by_species.iloc[order])
    return as_stored(pd.concat([part.reset_index(drop=True) for part in parts], axis=1))


def polygons_of(rows: pd.DataFrame, given: gpd.GeoDataFrame | None) -> np.ndarray:
    """Each row's polygon, by its level and code: the given one where there is any, and otherwise the built-in one."""
    shapes = np.full(len(rows), None)
    for level in rows["level"].unique():
        here = (rows["level"] == level).to_numpy()
        if given is not None and given["level"].iloc[0] == level:
            shapes[here] = given.geometry.to_numpy()[pd.Index(given["code"]).get_indexer(rows["code"][here])]
        else:
            shapes[here] = china_polygons(level, rows["code"][here])
    return shapes


def with_polygons(rows: pd.DataFrame, given: gpd.GeoDataFrame | None) -> gpd.GeoDataFrame:
    """The rows as a layer of multipolygons."""
    shapes = polygons_of(rows, given)
    single = shapely.get_type_id(shapes) == shapely.GeometryType.POLYGON
    if single.any():
        shapes[single] = shapely.multipolygons(shapes[single], indices=np.arange(single.sum()))
    return gpd.GeoDataFrame(as_stored(declared(rows)), geometry=shapes, crs=4326)


def totals(mapped: pd.DataFrame, basis: Basis) -> pd.DataFrame:
    """One row per year, summed over the regions that have a herd in it. A sum is no region, so it gets no verdict."""
    given = mapped[has_any_herd(mapped)]
    summed = derive(sum_of(given, given["year"]), basis).reset_index()
    # One region's headroom does not offset another's surplus.
    margins = [f"{nutrient}_{kind}_t" for nutrient in NUTRIENTS for kind in ("surplus", "headroom")]
    summed[margins] = given.groupby("year")[margins].sum(min_count=1).to_numpy()
    columns = [name for name in LOADS_COLUMNS if name not in _OF_THE_REGION]
    return as_stored(summed[columns]).assign(regions=given.groupby("year").size().to_numpy())


def context(loads: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """The South China Sea line, where the map reaches that far."""
    west, south, east, north = loads.total_bounds
    chinese = loads["code"].str.fullmatch(r"[1-8]\d{5}").all() and 70 < west < east < 140 and 0 < south < north < 56
    lines = [south_china_sea_line()] if chinese and (south < 17 or east - west > 40) else []
    return gpd.GeoDataFrame(
        typed(pd.DataFrame({"name": ["south_china_sea_line"] * len(lines)})), geometry=lines, crs=4326
    )


def _inventory(understood: Understood) -> pd.DataFrame:
    figures = understood.figures
    rows = understood.inventory.rows
    texts = {name: rows[name].to_numpy(object)[figures["row"]] for name in ("name", "file", "sheet")}
    table = figures[["code", "year", "item", "value"]].assign(**texts, cell=cell_names(figures))
    table = table[["code", "name", "year", "item", "value", "file", "sheet", "cell"]]
    return as_stored(table.astype(dict.fromkeys(("item", "file", "sheet", "cell"), object)))
