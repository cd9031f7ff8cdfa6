"""The regions that a run can use: China's built-in ones, or a user's polygons."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd

from geomanure.declared.columns import LEVELS
from geomanure.declared.findings import Finding, InputError, raise_errors, refusal
from geomanure.declared.option_groups import RegionOptions
from geomanure.declared.options import PathLike, flag_of
from geomanure.file_bytes import sha256_of
from geomanure.regions.china import china, china_units, find_unit
from geomanure.regions.extent import codes_within
from geomanure.regions.gazetteer import COUNTY
from geomanure.regions.match import Matches, match_rows
from geomanure.regions.own_polygons import load_regions
from geomanure.regions.townships import counties_of, match_drawn_townships, match_townships
from geomanure.shapes import area_ha, as_multipolygons


@dataclass(frozen=True)
class Places:
    """The units that rows can match. ``polygons`` is None for the built-in ones, and for ``townships`` with none."""

    units: pd.DataFrame
    polygons: gpd.GeoDataFrame | None
    within: tuple[str, str] | None
    findings: list[Finding]
    inputs: list[dict[str, str]]
    within_name: str | None = None
    townships: bool = False

    @property
    def from_rows(self) -> bool:
        """Whether the units are the townships that the tables name, with their counties."""
        return self.townships and self.polygons is None

    @property
    def within_code(self) -> str:
        return self.within[1] if self.within else ""

    def match(
        self, rows: pd.DataFrame, alias: Mapping[str, str], *, skip_unmatched: bool, level: str | None = None
    ) -> Matches:
        """Each row's unit. ``rows`` are as ``match_rows`` takes them."""
        if self.from_rows and len(rows):
            return match_townships(rows, self.units, self.within_code, alias, skip_unmatched=skip_unmatched)
        match = partial(
            match_rows, units=self.units, level=level, within=self.within, alias=alias, skip_unmatched=skip_unmatched
        )
        if self.townships and len(rows):
            return match_drawn_townships(rows, self.units, self.within_code, alias, match)
        return match(rows)

    @property
    def built_in(self) -> bool:
        """Whether the units are China's, with their parents."""
        return self.units is china_units()

    @property
    def at_two_levels(self) -> set[str]:
        """The codes that one table may list twice, as 东莞 is both a prefecture and a county."""
        return set(self.units["code"][self.units["code"].duplicated()])


def read_boundaries(options: RegionOptions) -> gpd.GeoDataFrame:
    """A user's polygons, with their findings and the file's fingerprint in ``attrs``."""
    polygons, findings = _load(options)
    # Kept as plain values, so that they reach the result and the frame can still be written anywhere.
    polygons.attrs["geomanure"] = {"findings": list(map(dataclasses.asdict, findings)), "inputs": _inputs(options)}
    return polygons


def _load(options: RegionOptions) -> tuple[gpd.GeoDataFrame, list[Finding]]:
    polygons, findings = load_regions(
        options.boundaries,
        key=options.key,
        crs=options.crs,
        gcj02=options.gcj02,
        layer=options.layer,
        name_column=options.name_column,
    )
    return polygons, _with_earlier(findings, options)


def _earlier(options: RegionOptions, key: str) -> list[Any]:
    """What ``read_boundaries`` noted, if the polygons come from it."""
    return list(getattr(options.boundaries, "attrs", {}).get("geomanure", {}).get(key, []))


def _with_earlier(findings: list[Finding], options: RegionOptions) -> list[Finding]:
    said = [Finding(**stored) for stored in _earlier(options, "findings")]
    codes = {finding.code for finding in said}
    return [*said, *(finding for finding in findings if finding.code not in codes)]


def _inputs(options: RegionOptions) -> list[dict[str, str]]:
    source = options.boundaries
    return _earlier(options, "inputs") if isinstance(source, pd.DataFrame) else [fingerprint(source)]


def fingerprint(path: PathLike) -> dict[str, str]:
    """An input's name and SHA-256, for the record of a run."""
    if not Path(path).is_file():
        return {"name": Path(path).name, "sha256": ""}
    return {"name": Path(path).name, "sha256": sha256_of(Path(path))}


def read_places(options: RegionOptions) -> Places:
    """The units of ``--boundaries`` and ``--within``. Raises InputError."""
    within = (
        find_unit(str(options.within), likely=COUNTY if options.level == "township" else None)
        if options.within is not None
        else None
    )
    if options.boundaries is None:
        given = [name for name in ("key", "crs", "gcj02", "layer", "name_column") if getattr(options, name)]
        raise_errors([Finding("needs_boundaries", {"option": flag_of(name)}) for name in given])
        units = china_units()[:0] if options.level == "township" else china_units()
        return Places(units, None, within, [], [], options.within, options.level == "township")
    polygons, findings = _load(options)
    # Now rather than when the result is made, so that they are not held twice.
    polygons["geometry"] = gpd.GeoSeries(as_multipolygons(polygons.geometry.to_numpy()), polygons.index, crs=4326)
    if options.level == "township":
        return _drawn_townships(polygons, within, findings, options)
    own = (polygons["level"] == "region").any()
    if own and within and not polygons["code"].isin(codes_within(within)).any():
        raise InputError([Finding("within_no_polygons", {"name": options.within})])
    units = china_units()
    if own:
        units = pd.DataFrame(polygons.drop(columns="geometry")).assign(area_ha=area_ha(polygons.geometry.to_numpy()))
    return Places(units, polygons, within, findings, _inputs(options))


def _drawn_townships(
    polygons: gpd.GeoDataFrame, within: tuple[str, str] | None, findings: list[Finding], options: RegionOptions
) -> Places:
    polygons = polygons.assign(level="township", parent_code=counties_of(polygons["code"], within[1] if within else ""))
    if len(lacking := polygons["name"][polygons["parent_code"] == ""]):
        raise refusal("county_needed", name=lacking.iloc[0])
    polygons = polygons[polygons["parent_code"].isin(codes_within(within))] if within else polygons
    if polygons.empty:
        raise refusal("within_no_polygons", name=options.within)
    units = pd.DataFrame(polygons.drop(columns="geometry")).assign(area_ha=area_ha(polygons.geometry.to_numpy()))
    return Places(units, polygons, within, findings, _inputs(options), options.within, townships=True)


def chosen_regions(places: Places, level: str | None) -> gpd.GeoDataFrame:
    """The polygons that the options pick, for a command that has no rows to infer them from.

    The level defaults to the one below ``within``, or to provinces.
    """
    if places.from_rows:
        raise refusal("needs_boundaries", option="--level township")
    if places.polygons is None:
        below = LEVELS[max(LEVELS.index(places.within[0]) - 1, 0)] if places.within else "province"
        return china(level or below, within=places.within_name)
    polygons = places.polygons
    return (
        polygons[polygons["code"].isin(codes_within(places.within))]
        if places.within and not places.townships
        else polygons
    )
