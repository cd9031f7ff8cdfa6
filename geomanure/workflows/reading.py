"""Reading tables and polygons on their own, to look at them or to use them in several runs."""

from collections.abc import Iterable, Mapping
from typing import Any

import geopandas as gpd

from geomanure.declared.findings import raise_errors
from geomanure.declared.option_groups import ReadOptions, RegionOptions
from geomanure.declared.options import Pairs, PathLike, Texts, checked_options
from geomanure.inventory.inventory import Inventory
from geomanure.survey.places import read_boundaries
from geomanure.survey.sources import Source, as_inventory


def read_inventory(
    *tables: Source,
    sheet: Texts = None,
    column: Pairs = None,
    head_unit: str | None = None,
    area_unit: str | None = None,
    decimal: str | None = None,
    whole_herd: bool = False,
    answers: PathLike | Iterable[Mapping[str, str]] | None = None,
    encoding: str | None = None,
) -> Inventory:
    """Read head counts and land from files or DataFrames, plain or as published, for ``assess``.

    ``sheet`` picks sheets by name. ``column`` maps a header to ``ITEM[:UNIT]``. ``head_unit`` and ``area_unit`` give
    the unit where a file states none, and ``decimal`` (``point`` or ``comma``) the decimal mark where its figures
    leave that open. ``whole_herd`` calls all text around the figures harmless. ``answers`` is an answers file, or a
    list of its entries, and ``encoding`` that of text that is not Unicode. Raises InputError with all faults.

    >>> import pandas as pd
    >>> inventory = read_inventory(pd.DataFrame({"地区": ["太原"], "生猪出栏（万头）": [45.5]}))
    >>> inventory.figures[["item", "value"]].to_numpy().tolist()
    [['pig_slaughter', 455000.0]]
    """
    options = ReadOptions.of(checked_options("run", locals()))
    inventory = as_inventory(tables, options, None)
    raise_errors(inventory.findings)
    return inventory


def read_regions(
    boundaries: PathLike | gpd.GeoDataFrame,
    key: str | None = None,
    *,
    crs: Any = None,
    gcj02: bool = False,
    layer: str | None = None,
    name_column: str | None = None,
) -> gpd.GeoDataFrame:
    """Any polygons, in the form that ``china`` gives: valid, in EPSG:4326, with the ``key`` column as ``code``.

    ``crs`` says what the coordinates are where the file does not. ``gcj02`` corrects Gaode and DataV outlines.

    >>> import geopandas as gpd, shapely
    >>> basins = gpd.GeoDataFrame({"id": [7]}, geometry=[shapely.box(112, 37, 113, 38)], crs=4326)
    >>> read_regions(basins, key="id")["code"].tolist()
    ['7']
    """
    return read_boundaries(RegionOptions(boundaries, key, crs, gcj02, layer, name_column))
