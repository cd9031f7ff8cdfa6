"""Reading a run's inputs: the method, the tables, the polygons, and which row is which region."""

import dataclasses
import hashlib
import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

import geopandas as gpd
import numpy as np
import pandas as pd

from geomanure.fields import LEVELS
from geomanure.findings import Finding, InputError, raise_errors
from geomanure.inventory.read import read_tables
from geomanure.inventory.tidy import Inventory
from geomanure.model.method import Method
from geomanure.options import PathLike, ReadOptions, RegionOptions, RunOptions, flag_of
from geomanure.regions.china import china, china_polygons, china_units, find_unit
from geomanure.regions.extent import codes_within
from geomanure.regions.files import load_regions
from geomanure.regions.match import Matches, match_rows
from geomanure.regions.names import place_test
from geomanure.shapes import area_ha
from geomanure.survey.method_files import read_method

T = TypeVar("T")
Source: TypeAlias = PathLike | pd.DataFrame
Tables: TypeAlias = Inventory | Source | Sequence[Source]


@dataclass(frozen=True)
class Places:
    """The units that rows can match. ``polygons`` is None for the built-in ones."""

    units: pd.DataFrame
    polygons: gpd.GeoDataFrame | None
    within: tuple[str, str] | None
    findings: list[Finding]
    inputs: list[dict[str, str]]
    within_name: str | None = None

    @property
    def built_in(self) -> bool:
        """Whether the units are China's, with their parents."""
        return self.units is china_units()

    @property
    def at_two_levels(self) -> set[str]:
        """The codes that one table may list twice, as 东莞 is both a prefecture and a county."""
        return set(self.units["code"][self.units["code"].duplicated()])


@dataclass
class Sources:
    """As much as could be read. ``findings`` has the errors where something is None."""

    options: RunOptions
    findings: list[Finding]
    method: Method | None = None
    places: Places | None = None
    inventory: Inventory | None = None
    matches: Matches | None = None


def read_sources(tables: Tables, options: RunOptions) -> Sources:
    """Read and match all that can be, without raising, so that the user hears of all faults at once."""
    sources = Sources(options, list(options.faults))
    if sources.findings:
        return sources
    sources.method = _attempt(lambda: read_method(options.model.method), sources.findings)
    sources.places = _attempt(lambda: read_places(options.regions), sources.findings)
    sources.inventory = as_inventory(tables, options.reading, sources.places)
    sources.findings += sources.inventory.findings
    if sources.places:
        sources.matches = match(sources.inventory, sources.places, options.reading, options.regions.level)
        sources.findings += [*sources.places.findings, *sources.matches.findings]
    return sources


def _attempt(step: Callable[[], T], findings: list[Finding]) -> T | None:
    """The step's result; or None, with its faults added to the findings."""
    try:
        return step()
    except InputError as error:
        findings += error.findings
        return None


def read_polygons(options: RegionOptions) -> gpd.GeoDataFrame:
    """A user's polygons, with their findings and the file's fingerprint in ``attrs``."""
    source = options.boundaries
    earlier = source.attrs.get("geomanure", {}) if isinstance(source, pd.DataFrame) else {}
    regions, findings = load_regions(
        source,
        key=options.key,
        crs=options.crs,
        gcj02=options.gcj02,
        layer=options.layer,
        name_column=options.name_column,
    )
    # Kept as plain values, so that they reach the result and the frame can still be written anywhere.
    regions.attrs["geomanure"] = {
        "findings": [*earlier.get("findings", []), *map(dataclasses.asdict, findings)],
        "inputs": earlier.get("inputs", []) if isinstance(source, pd.DataFrame) else [_fingerprint(source)],
    }
    return regions


def _fingerprint(path: PathLike) -> dict[str, str]:
    """An input's name and SHA-256, for the record of a run."""
    if not Path(path).is_file():
        return {"name": Path(path).name, "sha256": ""}
    with Path(path).open("rb") as file:
        return {"name": Path(path).name, "sha256": hashlib.file_digest(file, "sha256").hexdigest()}


def read_places(options: RegionOptions) -> Places:
    """The units of ``--boundaries`` and ``--within``. Raises InputError."""
    within = find_unit(str(options.within)) if options.within is not None else None
    if options.boundaries is None:
        given = [name for name in ("key", "crs", "gcj02", "layer", "name_column") if getattr(options, name)]
        raise_errors([Finding("needs_boundaries", {"option": flag_of(name)}) for name in given])
        return Places(china_units(), None, within, [], [], options.within)
    polygons = read_polygons(options)
    record = polygons.attrs.pop("geomanure")
    findings = [Finding(**stored) for stored in record["findings"]]
    if (polygons["level"] != "region").all():
        return Places(china_units(), polygons, within, findings, record["inputs"])
    if within and not polygons["code"].isin(codes_within(within)).any():
        raise InputError([Finding("within_no_polygons", {"name": options.within})])
    units = pd.DataFrame(polygons.drop(columns="geometry")).assign(area_ha=area_ha(polygons.geometry.to_numpy()))
    return Places(units, polygons, within, findings, record["inputs"])


def chosen_regions(places: Places, level: str | None) -> gpd.GeoDataFrame:
    """The polygons that the options pick, for a command that has no rows to infer them from.

    The level defaults to the one below ``within``, or to provinces.
    """
    if places.polygons is None:
        below = LEVELS[max(LEVELS.index(places.within[0]) - 1, 0)] if places.within else "province"
        return china(level or below, within=places.within_name)
    polygons = places.polygons
    return polygons[polygons["code"].isin(codes_within(places.within))] if places.within else polygons


def as_inventory(tables: Tables, options: ReadOptions, places: Places | None) -> Inventory:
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
        whole_herd=options.whole_herd,
    )


def match(inventory: Inventory, places: Places, options: ReadOptions, level: str | None) -> Matches:
    """Each row's region. ``level`` is the one that the user asked for."""
    row, year = inventory.figures["row"].to_numpy(), inventory.figures["year"].to_numpy(float, na_value=np.nan)
    given = inventory.figures["value"].notna().to_numpy()
    last_given, last_listed = np.full((2, len(inventory.rows)), np.nan)
    np.fmax.at(last_given, row[given], year[given])
    np.fmax.at(last_listed, row, year)
    rows = inventory.rows.assign(
        year=pd.array(np.where(np.isnan(last_given), last_listed, last_given), "Int64"),
        has_figures=np.bincount(row[given], minlength=len(inventory.rows)) > 0,
    )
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
