"""A result: its tables, and what can be done with them."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import geopandas as gpd
import pandas as pd

from geomanure.analysis.farms import with_farms_checked
from geomanure.analysis.query import by_figures, by_place, farms_of
from geomanure.declared.columns import FARM_COLUMNS
from geomanure.declared.findings import Finding, raise_errors
from geomanure.declared.options import (
    Classes,
    PathLike,
    Texts,
    as_code,
    checked_options,
    choice_faults,
    in_codes,
    parse_options,
)
from geomanure.layers import Layers, typed
from geomanure.output.qgis.project import write_project
from geomanure.output.qgis.style import with_styles
from geomanure.output.tables import save_csv, write_csv
from geomanure.output.webmap import web_map, write_page
from geomanure.present.summary import summary
from geomanure.present.titles import worded_for
from geomanure.store.columns import brought_up_to_date
from geomanure.store.geopackage import named_layers, read_geopackage, write_geopackage
from geomanure.store.input_names import without_folders
from geomanure.store.overwriting import FilesRead, Record
from geomanure.store.staging import finish_interrupted, staged
from geomanure.workflows.export import export, plot, read_overlays, value_faults

if TYPE_CHECKING:
    import folium
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


class Result:
    """What ``assess`` and ``open_result`` give.

    >>> import geomanure as gm
    >>> result = gm.example()
    >>> result.query(exceeds="p")["name_en"].tolist()
    ['Taiyuan', 'Datong', 'Jincheng', 'Jinzhong']
    """

    def __init__(self, layers: Layers) -> None:
        # Every output is made from here, whichever command or release the layers come from.
        self.layers = without_folders(layers)
        self._read = FilesRead.recorded(layers.run.get("inputs", []))

    @property
    def loads(self) -> gpd.GeoDataFrame:
        """One polygon per region, for the year shown."""
        return self.layers.loads

    @property
    def loads_by_year(self) -> pd.DataFrame:
        """Every year and level, without geometry."""
        return self.layers.by_year

    @property
    def totals(self) -> pd.DataFrame:
        """One row per year, summed over the regions given."""
        return self.layers.totals

    @property
    def by_species(self) -> pd.DataFrame:
        """Animal-days and amounts for each region, year and species."""
        return self.layers.by_species

    @property
    def inventory(self) -> pd.DataFrame:
        """The input as it was understood, each figure with its cell."""
        return self.layers.inventory

    @property
    def farms(self) -> gpd.GeoDataFrame:
        """One point per farm and year of the register, with its balance; empty without a register."""
        if self.layers.has_farms:
            return self.layers.extra["farms"]
        return gpd.GeoDataFrame(typed(pd.DataFrame(columns=list(FARM_COLUMNS))), geometry=[], crs=4326)

    @property
    def findings(self) -> list[Finding]:
        """All that the run had to say."""
        return self.layers.findings

    @property
    def run(self) -> dict[str, Any]:
        """The record of the run: versions, options, the method in full, and each input's SHA-256."""
        return self.layers.run

    def layer(self, name: str) -> pd.DataFrame:
        """Any layer by its name in ``loads.gpkg``, such as ``loads_province``, ``change`` or ``flows``."""
        tables = named_layers(self.layers)
        raise_errors(choice_faults("layer", [name], tables))
        return tables[name]

    def query(
        self,
        *,
        exceeds: str | None = None,
        status: Texts = None,
        min_grade: str | None = None,
        where: str | None = None,
        level: str | None = None,
        year: int | None = None,
        within: Any = None,
        near: Any = None,
        km: float | None = None,
        touching: Any = None,
        farms: bool = False,
        in_keep_out: bool = False,
    ) -> gpd.GeoDataFrame:
        """The regions that meet every condition given.

        ``exceeds`` is ``n``, ``p``, ``any`` or ``both``. ``status`` judges N and P together: ``exceeds`` if either
        does, ``within`` only if both are. ``where`` is a SQL condition. A region that is not listed as exceeding may
        be ``unknown``: ask for ``status="within"`` to get the safe ones.

        ``within`` keeps the regions that lie mostly in a place, and ``touching`` those that border or overlap it. A
        place is a name, a polygon file, a GeoDataFrame, or a shapely geometry in degrees. ``near`` is a (longitude,
        latitude), a geometry, a file or a frame, and keeps the regions that come within ``km`` of it. ``near`` and
        ``touching`` take lines and points too.

        With ``farms``, the rows are farms. ``in_keep_out`` keeps those in or too near a keep-out zone; a farm with no
        point is neither among them nor clear.
        """
        options, faults = parse_options(
            "query", {"exceeds": exceeds, "status": status, "min_grade": min_grade, "km": km}
        )
        level = as_code("level", level)
        of_farms = farms or in_keep_out
        raise_errors([*([] if of_farms else self.layers.absent(level, year)), *faults])
        unusable = {"min_grade": min_grade, "level": level}
        regions = (
            farms_of(self.layers, year, in_keep_out=in_keep_out, unusable=unusable)
            if of_farms
            else self.layers.at(level, year)
        )
        found = by_figures(
            regions, exceeds=options["exceeds"], status=options["status"], min_grade=options["min_grade"], where=where
        )
        placed = by_place(self.layers, regions, within=within, near=near, km=km, touching=touching)
        return regions[found & placed].reset_index(drop=True)

    def map(
        self,
        *,
        field: str | None = None,
        level: str | None = None,
        year: int | None = None,
        lang: str | None = None,
        title: str | None = None,
        basemap: str | None = None,
        tianditu_key: str | None = None,
        overlay: Any = None,
    ) -> "folium.Map":
        """The web map. It shows in a notebook, and folium's markers and layers can be added to it.

        It holds every field, level and year; ``field``, ``level`` and ``year`` are what it shows first. It needs no
        network unless ``basemap`` is ``osm``, or ``tianditu`` with your own ``tianditu_key``. ``overlay`` is a file or
        a GeoDataFrame of points, lines or outlines to draw over it, or a list of those.
        """
        shown = in_codes({"field": field, "level": level, "year": year, "lang": lang}, self.loads.columns)
        basemap = as_code("basemap", basemap)
        raise_errors([*parse_options("export", shown)[1], *value_faults(self.layers, shown)])
        overlays = read_overlays(overlay, lang or self.layers.lang)
        with worded_for(self.layers, shown["level"]):
            return web_map(
                self.layers, **shown, title=title, basemap=basemap, tianditu_key=tianditu_key, overlays=overlays
            )

    def plot(
        self,
        field: str | None = None,
        ax: "Axes | None" = None,
        *,
        chart: str | None = None,
        level: str | None = None,
        year: int | None = None,
        years: str | Iterable[int] | None = None,
        within: str | None = None,
        group: Any = None,
        units: str | None = None,
        breaks: str | Iterable[float] | None = None,
        lang: str | None = None,
        title: str | None = None,
        overlay: Any = None,
    ) -> "Figure":
        """The figure that ``export`` would write with these options, as a matplotlib Figure, or drawn on ``ax``.

        It changes none of matplotlib's settings, and opens no window.
        """
        options = {name: value for name, value in locals().items() if name not in ("self", "ax")}
        return plot(self.layers, options, ax)

    def export(
        self,
        output: PathLike,
        *,
        field: str | None = None,
        chart: str | None = None,
        level: str | None = None,
        year: int | None = None,
        cell_km: float | None = None,
        lang: str | None = None,
        title: str | None = None,
        basemap: str | None = None,
        tianditu_key: str | None = None,
        overlay: Any = None,
        years: str | Iterable[int] | None = None,
        within: str | None = None,
        group: Any = None,
        units: str | None = None,
        breaks: str | Iterable[float] | None = None,
        by: PathLike | Sequence[PathLike] | None = None,
        classes: Classes = None,
        per_cell: bool = False,
    ) -> Path:
        """Write one file, replacing an earlier one only once it is whole. The extension says of which kind.

        ``.docx`` is a report, ``.xlsx`` a workbook and ``.html`` the web map. ``.png``, ``.pdf``, ``.svg`` and ``.tif``
        are a map of ``field``, or a ``chart``; with ``cell_km``, a ``.tif`` is an amount (default: ``n_t``) on a grid,
        spread by area or ``by`` a raster: a density, counts ``per_cell``, or the area of some ``classes``.
        ``.csv``, ``.geojson``, ``.parquet`` and ``.shp`` hold the regions of one level and year.

        ``within`` keeps one place's regions. ``group`` sums regions into the method's zones (``"zone"``), or into those
        of a file or a DataFrame with the columns ``region`` and ``group``. Raises InputError for an option that the
        kind of file cannot use, and for a file that is one of the result's inputs or that geomanure did not write
        there. An earlier export that was edited is kept beside the new one.

        >>> import tempfile, geomanure as gm
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     gm.example().export(f"{folder}/shanxi.xlsx", lang="zh").name
        'shanxi.xlsx'
        """
        options = {name: value for name, value in locals().items() if name not in ("self", "output")}
        return export(self.layers, Path(output), options, self._read)

    def save(self, output: PathLike) -> Path:
        """Write the result's files into a folder, replacing earlier ones only once all are written.

        Raises InputError if that would replace one of the result's inputs, or a file that geomanure did not write.
        An earlier file that was edited is kept beside the new one, with a warning from the logger ``geomanure``.
        """
        folder = Path(output)
        with staged(folder, self._read, outdated=Record.outdated_tables) as scratch, worded_for(self.layers):
            tables = with_styles(self.layers, named_layers(self.layers))
            write_geopackage(tables, scratch / "loads.gpkg", has_farms=self.layers.has_farms)
            write_project(self.layers, scratch / "loads.qgz", geopackage="loads.gpkg")
            for file, table in {"loads.csv": self.layers.history(), **self.layers.extra_files}.items():
                write_csv(table, scratch / file)
            write_page(self.layers, scratch / "map.html")
        return folder

    def summary(self, lang: str | None = None) -> str:
        """A few lines on what was counted, who exceeds, and how many are unknown and why."""
        with worded_for(self.layers):
            return summary(self.layers, lang or self.layers.lang)

    def __repr__(self) -> str:
        return self.summary()


def made_from(layers: Layers, *sources: Any) -> Result:
    """A result that will not be written over the files among its sources, nor over the inputs of results among them."""
    result = Result(layers)
    result._read += _files_read(*sources)
    return result


def save_rows(rows: pd.DataFrame, output: PathLike, *sources: Any) -> None:
    """The answer to a query as CSV. It does not take the place of a result's own table, which holds every region."""
    path = Path(checked_options("query", {"output": output})["output"])
    save_csv(rows, path, _files_read(*sources, Record(path.parent).result_tables()))


def _files_read(*sources: Any) -> FilesRead:
    """The files behind any arguments, results among them."""
    return sum((one._read if isinstance(one, Result) else FilesRead.of(one) for one in sources), FilesRead())


def open_result(result: PathLike | Result) -> Result:
    """A saved result, from its folder or its ``loads.gpkg``. Raises InputError if it is none.

    >>> import tempfile, geomanure as gm
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     len(open_result(gm.example().save(folder)).loads)
    11
    """
    if isinstance(result, Result):
        return result
    path = Path(result, "loads.gpkg") if os.path.isdir(result) else Path(result)  # noqa: PTH112 (never raises)
    finish_interrupted(path.parent)
    layers = brought_up_to_date(read_geopackage(path))
    if layers.has_farms and not Record(path.parent).is_unchanged(path.name):
        layers = with_farms_checked(layers, str(path))
    return Result(layers)
