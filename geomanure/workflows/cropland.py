"""A land table from rasters."""

import os
from collections.abc import Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd

from geomanure.analysis.cropland import as_land_table, measured_land, official_land
from geomanure.declared.findings import Finding, raise_errors
from geomanure.declared.option_groups import ReadOptions, RegionOptions
from geomanure.declared.options import (
    Classes,
    Pairs,
    PathLike,
    Texts,
    each_source,
    flag_of,
    given_polygons,
    parse_options,
)
from geomanure.output.tables import hand_over
from geomanure.spatial.raster.zonal import zonal_sums
from geomanure.store.overwriting import FilesRead
from geomanure.survey.places import chosen_regions, read_places
from geomanure.survey.sources import Tables


def cropland(
    *rasters: PathLike,
    regions: gpd.GeoDataFrame | PathLike | None = None,
    output: PathLike | None = None,
    classes: Classes = None,
    fraction: bool = False,
    scale_to: Tables | None = None,
    scheduler: str | None = None,
    year: int | None = None,
    land: str = "arable",
    level: str | None = None,
    within: str | None = None,
    boundaries: gpd.GeoDataFrame | PathLike | None = None,
    key: str | None = None,
    crs: Any = None,
    gcj02: bool = False,
    layer: str | None = None,
    name_column: str | None = None,
    sheet: Texts = None,
    column: Pairs = None,
    head_unit: str | None = None,
    area_unit: str | None = None,
    decimal: str | None = None,
    whole_herd: bool = False,
    answers: PathLike | Iterable[Mapping[str, str]] | None = None,
    encoding: str | None = None,
    alias: Pairs = None,
    skip_unmatched: bool = False,
) -> pd.DataFrame:
    """Hectares of land in each region, from a raster or its tiles, as a table for ``assess``.

    Give the ``classes`` that are cropland, or ``fraction=True`` if each cell holds its share of cropland. ``scale_to``
    is a table of the parents' official land, and ``scheduler`` the address of a Dask cluster. ``level`` defaults to
    the one below ``within``, or to provinces. With ``output`` (.csv) the table is also written. A region off the
    raster is NaN. The findings are in ``attrs["findings"]``, as dicts. Raises InputError.

    >>> import tempfile, numpy as np, rasterio
    >>> grid = {"width": 2, "height": 2, "crs": "EPSG:4326", "transform": rasterio.Affine(5, 0, 108, 0, -5, 42)}
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     with rasterio.open(f"{folder}/synthetic.tif", "w", count=1, dtype="float32", **grid) as raster:
    ...         raster.write(np.full((1, 2, 2), 0.25))
    ...     table = cropland(f"{folder}/synthetic.tif", fraction=True, within="山西")
    >>> list(table.columns)
    ['code', 'name', 'arable_ha', 'land_estimated', 'raster_coverage']
    >>> round(table["arable_ha"].sum() / 1e6, 1).item()
    3.9
    """
    keywords = {name: value for name, value in locals().items() if name != "regions"}
    options, faults = parse_options("cropland", keywords | {"boundaries": given_polygons(regions, boundaries)})
    reading, codes = ReadOptions.of(options), options["classes"]
    if (classes is not None) == bool(fraction):
        faults.append(Finding("cropland_kind"))
    raise_errors([*faults, *_scale_faults(scale_to, reading, output)])

    places = read_places(RegionOptions.of(options))
    official = None if scale_to is None else official_land(scale_to, places, reading, options["land"], year)
    measure = partial(zonal_sums, rasters, classes=codes, scheduler=scheduler)
    measured, findings = measured_land(chosen_regions(places, options["level"]), measure, codes, official)
    table = as_land_table(measured, options["land"], official.year if official else year)
    return hand_over(table, [*places.findings, *findings], output, FilesRead.of(rasters, regions, boundaries, scale_to))


def _scale_faults(scale_to: Tables | None, reading: ReadOptions, output: PathLike | None) -> list[Finding]:
    if scale_to is None:
        return [Finding("needs_scale_to", {"option": flag_of(name)}) for name, value in vars(reading).items() if value]
    paths = [Path(table).resolve() for table in each_source(scale_to) if isinstance(table, str | os.PathLike)]
    return [Finding("scale_overwrite", place=str(output))] if output and Path(output).resolve() in paths else []
