"""Reading the inputs: tables, polygons, and which row is which region."""

import dataclasses
import hashlib
import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import geopandas as gpd
import pandas as pd

from geomanure.fields import LEVELS
from geomanure.findings import Finding, InputError, raise_errors
from geomanure.inventory.read import read_tables
from geomanure.inventory.tidy import Inventory
from geomanure.regions.china import china, china_units, find_unit
from geomanure.regions.extent import codes_within
from geomanure.regions.files import load_regions
from geomanure.regions.match import Matches, match_rows
from geomanure.regions.names import place_test
from geomanure.shapes import area_ha
from geomanure.workflows.options import Options, Pairs, Texts

PathLike = str | os.PathLike[str]
Table: TypeAlias = PathLike | pd.DataFrame
Tables: TypeAlias = Inventory | Table | Sequence[Table]


def read_inventory(
    *tables: Table,
    sheet: Texts = None,
    column: Pairs = None,
    head_unit: str | None = None,
    area_unit: str | None = None,
    decimal: str | None = None,
) -> Inventory:
    """Read head counts and land from files or DataFrames, plain or as published, for ``assess``.

    ``sheet`` picks sheets by name. ``column`` maps a header to ``ITEM[:UNIT]``. ``head_unit`` and ``area_unit`` give
    the unit where a file states none, and ``decimal`` (``point`` or ``comma``) the decimal mark where its figures
    leave that open. Raises InputError with all faults.

    >>> import pandas as pd
    >>> inventory = read_inventory(pd.DataFrame({"地区": ["太原"], "生猪出栏（万头）": [45.5]}))
    >>> inventory.figures[["item", "value"]].to_numpy().tolist()
    [['pig_slaughter', 455000.0]]
    """
    options = Options(sheet=sheet, column=column, head_unit=head_unit, area_unit=area_unit, decimal=decimal)
    raise_errors(options.tidy())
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
    earlier = boundaries.attrs.get("geomanure", {}) if isinstance(boundaries, pd.DataFrame) else {}
    regions, findings = load_regions(boundaries, key=key, crs=crs, gcj02=gcj02, layer=layer, name_column=name_column)
    # Kept as plain values, so that they reach the result and the frame can still be written anywhere.
    regions.attrs["geomanure"] = {
        "findings": [*earlier.get("findings", []), *map(dataclasses.asdict, findings)],
        "inputs": earlier.get("inputs", []) if isinstance(boundaries, pd.DataFrame) else [fingerprint(boundaries)],
    }
    return regions


def fingerprint(path: PathLike) -> dict[str, str]:
    """An input's name and SHA-256, for the record of a run."""
    if not Path(path).is_file():
        return {"name": Path(path).name, "sha256": ""}
    with Path(path).open("rb") as file:
        return {"name": Path(path).name, "sha256": hashlib.file_digest(file, "sha256").hexdigest()}


@dataclass(frozen=True)
class Places:
    """The units that rows can match. ``polygons`` is None for the built-in ones."""

    units: pd.DataFrame
    polygons: gpd.GeoDataFrame | None
    within: tuple[str, str] | None
    findings: list[Finding]
    inputs: list[dict[str, str]]

    @property
    def built_in(self) -> bool:
        """Whether the units are China's, with their parents."""
        return self.units is china_units()

    @property
    def at_two_levels(self) -> set[str]:
        """The codes that one table may list twice, as 东莞 is both a prefecture and a county."""
        return set(self.units["code"][self.units["code"].duplicated()])


def read_places(options: Options) -> Places:
    """The units of ``--boundaries`` and ``--within``. Raises InputError."""
    within = find_unit(str(options.within)) if options.within is not None else None
    if options.boundaries is None:
        given = [name for name in ("key", "crs", "gcj02", "layer", "name_column") if getattr(options, name)]
        raise_errors([Finding("needs_boundaries", {"option": "--" + name.replace("_", "-")}) for name in given])
        return Places(china_units(), None, within, [], [])
    polygons = read_regions(
        options.boundaries,
        options.key,
        crs=options.crs,
        gcj02=options.gcj02,
        layer=options.layer,
        name_column=options.name_column,
    )
    record = polygons.attrs.pop("geomanure")
    findings = [Finding(**stored) for stored in record["findings"]]
    if (polygons["level"] != "region").all():
        return Places(china_units(), polygons, within, findings, record["inputs"])
    if within and not polygons["code"].isin(codes_within(within)).any():
        raise InputError([Finding("within_no_polygons", {"name": options.within})])
    units = pd.DataFrame(polygons.drop(columns="geometry")).assign(area_ha=area_ha(polygons.geometry.to_numpy()))
    return Places(units, polygons, within, findings, record["inputs"])


def chosen_regions(options: Options) -> gpd.GeoDataFrame:
    """The polygons that the options pick, for a command that has no rows to infer them from.

    The level defaults to the one below ``within``, or to provinces.
    """
    places = read_places(options)
    if places.polygons is None:
        below = LEVELS[max(LEVELS.index(places.within[0]) - 1, 0)] if places.within else "province"
        return china(options.level or below, within=options.within)
    polygons = places.polygons
    return polygons[polygons["code"].isin(codes_within(places.within))] if places.within else polygons


def as_inventory(tables: Tables, options: Options, places: Places | None) -> Inventory:
    """The tables, read if they are not yet. Faults are left in the inventory's findings."""
    if isinstance(tables, list | tuple) and len(tables) == 1:
        tables = tables[0]
    if isinstance(tables, Inventory):
        return tables
    sources: Any = [tables] if isinstance(tables, str | os.PathLike | pd.DataFrame) else list(tables)
    return read_tables(
        sources,
        is_place=place_test(None if places is None or places.built_in else places.units),
        sheet=options.sheet,
        column=options.column,
        head_unit=options.head_unit,
        area_unit=options.area_unit,
        decimal=options.decimal,
    )


def match(inventory: Inventory, places: Places, options: Options) -> Matches:
    """Each row's region."""
    given = inventory.figures[inventory.figures["value"].notna()]
    with_figure, listed = (table.groupby("row")["year"].max() for table in (given, inventory.figures))
    rows = inventory.rows.assign(
        year=with_figure.reindex(listed.index).fillna(listed).reindex(inventory.rows.index).astype("Int64"),
        has_figures=inventory.rows.index.isin(given["row"]),
    )
    level = options.level
    if places.built_in and places.polygons is not None:
        level = level or places.polygons["level"].iloc[0]
    return match_rows(
        rows,
        places.units,
        level=level,
        within=places.within,
        alias=options.alias,
        skip_unmatched=options.skip_unmatched,
    )
