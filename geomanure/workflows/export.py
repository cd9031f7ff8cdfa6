"""A result as one file, whose extension says of which kind."""

import logging
import os
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from geomanure.analysis.excerpt import excerpt
from geomanure.analysis.grouping import grouped
from geomanure.declared.columns import amounts_of
from geomanure.declared.findings import Finding, raise_errors, refusal
from geomanure.declared.messages import say
from geomanure.declared.options import choice_faults, each_source, flag_of, in_codes, parse_options
from geomanure.layers import Layers
from geomanure.output import tables
from geomanure.output.figure import draw_figure, write_figure
from geomanure.output.geotiff import grid_tags, write_geotiff
from geomanure.output.report import write_report
from geomanure.output.tables import write_csv
from geomanure.output.webmap import write_page
from geomanure.output.workbook.book import write_workbook
from geomanure.present.farms import OverlayLayer
from geomanure.present.legend import mappable
from geomanure.present.titles import worded_for
from geomanure.regions.features import read_features
from geomanure.spatial.raster.equal_area import MOST_CELLS, grid_over, spread
from geomanure.store.overwriting import FilesRead, Record
from geomanure.store.staging import staged

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


_ROWS = ("level", "year", "lang", "within", "group")
_FIGURE = (*_ROWS, "title", "field", "chart", "overlay", "years", "units", "breaks")
_GRID = (*_ROWS, "field", "cell_km", "by", "classes", "per_cell")
_ROW_WRITERS = {
    ".csv": write_csv,
    ".geojson": tables.write_geojson,
    ".parquet": tables.write_parquet,
    ".shp": tables.write_shapefile,
}
# The options that each kind of file can use.
_OPTIONS = {
    ".docx": (*_ROWS, "title", "units", "overlay"),
    ".xlsx": (*_ROWS, "title", "units"),
    ".html": (*_ROWS, "title", "field", "basemap", "tianditu_key", "overlay"),
    **dict.fromkeys((".png", ".pdf", ".svg", ".tif"), _FIGURE),
    **dict.fromkeys(_ROW_WRITERS, _ROWS),
}


def export(layers: Layers, path: Path, options: dict[str, Any], read: FilesRead) -> Path:
    """See ``Result.export``. An option that was not given is None."""
    extension = path.suffix.lower()
    # A result's page may be written anew, but its tables have to agree with its GeoPackage.
    own_tables = Record(path.parent).result_tables() if extension == ".csv" else []
    read += FilesRead.of(options["overlay"], options["group"], options["by"], own_tables)
    layers, options = _prepared(layers, options, _usable(extension, options), _format_faults(path, options))
    if extension == ".shp":
        # GDAL writes a shapefile's extensions in lower case, whatever it is asked for.
        path = path.with_suffix(extension)
    indexes = [path.with_suffix(index) for index in tables.SHAPEFILE_INDEXES if extension == ".shp"]
    with staged(path.parent, read, outdated=lambda _: indexes) as scratch, worded_for(layers, options["level"]):
        _write(layers, scratch / path.name, options)
    return path


def plot(layers: Layers, options: dict[str, Any], ax: "Axes | None") -> "Figure":
    """See ``Result.plot``."""
    layers, options = _prepared(layers, options, _FIGURE, [])
    with worded_for(layers, options["level"]):
        return draw_figure(layers, **options, ax=ax)


def _prepared(
    layers: Layers, given: dict[str, Any], usable: tuple[str, ...], faults: list[Finding]
) -> tuple[Layers, dict[str, Any]]:
    """The part of the result that is asked for, and the writer's keywords. Raises InputError with all faults."""
    given = in_codes(given, layers.loads.columns)
    parsed, unreadable = parse_options("export", given)
    # A place or a group has levels and fields of its own, so those can be checked only once it is made.
    is_whole = parsed["within"] is None and parsed["group"] is None
    raise_errors([*faults, *unreadable, *(value_faults(layers, given) if is_whole else [])])
    options = {name: parsed[name] for name in usable} | {"lang": parsed["lang"] or layers.lang}
    if (within := options.pop("within")) is not None:
        layers = excerpt(layers, str(within))
    if (group := options.pop("group")) is not None:
        layers = grouped(layers, group, options["lang"])
    raise_errors([] if is_whole else value_faults(layers, given))
    if "overlay" in options:
        options["overlays"] = read_overlays(options.pop("overlay"), options["lang"])
    return layers, options


def _usable(extension: str, options: dict[str, Any]) -> tuple[str, ...]:
    return _GRID if extension == ".tif" and options["cell_km"] is not None else _OPTIONS.get(extension, ())


def read_overlays(given: Any, lang: str) -> list[OverlayLayer]:
    """From a file, a frame, a list of those, or None. The key calls each by its file's name."""
    return [
        OverlayLayer(
            Path(source).stem if isinstance(source, str | os.PathLike) else say("overlay_unnamed", lang, number=number),
            read_features(source, "--overlay"),
        )
        for number, source in enumerate(each_source(given), 1)
    ]


def _write(layers: Layers, path: Path, options: dict[str, Any]) -> None:
    extension = path.suffix.lower()
    if extension in (".geojson", ".shp") or "cell_km" in options:
        layers.require_outlines(options["level"])
    if extension in _ROW_WRITERS:
        _ROW_WRITERS[extension](layers.reworded(layers.at(options["level"], options["year"]), options["lang"]), path)
    elif extension == ".docx":
        write_report(layers, path, **options)
    elif "cell_km" in options:
        write_grid(layers, path, **options)
    elif extension == ".xlsx":
        write_workbook(layers, path, **options)
    elif extension == ".html":
        write_page(layers, path, **options)
    else:
        write_figure(layers, path, **options)


def _format_faults(path: Path, options: dict[str, Any]) -> list[Finding]:
    extension = path.suffix.lower()
    if extension not in _OPTIONS:
        return [Finding("export_extension", {"value": path.suffix or path.name, "known": list(_OPTIONS)}, str(path))]
    if extension == ".tif" and options["cell_km"] is None and options["by"]:
        return [Finding("grid_by_needs_cell", {"option": "--by"})]
    return [
        Finding(
            "export_option_unused",
            {
                "option": flag_of(name),
                "extension": extension,
                "known": [other for other, usable in _OPTIONS.items() if name in usable] or [".tif"],
            },
        )
        for name, value in options.items()
        if value is not None and value is not False and name not in _usable(extension, options)
    ]


def value_faults(layers: Layers, options: dict[str, Any]) -> list[Finding]:
    """An error for a level, year, field or chart that the result does not have."""
    faults = layers.absent(options["level"], options["year"])
    if options.get("chart") not in (None, "farms") and options.get("overlay") is not None:
        faults.append(Finding("overlay_on_chart", {}))
    if options["field"] is not None and options.get("cell_km") is None:
        level = options["level"] if options["level"] in layers.polygons else None
        fields = dict.fromkeys([*mappable(layers.at(level)), *mappable(layers.history(level))])
        faults += choice_faults("--field", [options["field"]], fields)
    return faults


def write_grid(
    layers: Layers,
    path: Path,
    *,
    field: str | None,
    level: str | None,
    year: int | None,
    lang: str,
    cell_km: float,
    by: Any,
    classes: list[int] | None,
    per_cell: bool,
) -> None:
    """Raises InputError for a column that does not add up or has no figure."""
    # It brings the whole reader of tables, which no other export needs.
    from geomanure.analysis.gridding import MOST_WEIGHED_CELLS, spread_by_raster

    regions, field = layers.at(level, year), field or "n_t"
    known = [name for name in amounts_of() if name in regions and regions[name].notna().any()]
    if field not in known:
        raise refusal("grid_field", field=field, known=known)
    if not by and (classes is not None or per_cell):
        raise refusal("grid_by_needs_cell", option="--per-cell" if per_cell else "--classes")
    grid = grid_over(regions.geometry.to_numpy(), float(cell_km), MOST_WEIGHED_CELLS if by else MOST_CELLS)
    tags = grid_tags(layers, field, level, year, lang)
    blocks: Iterable[np.ndarray]
    if by:
        cells, findings = spread_by_raster(grid, regions, field, by, classes, per_cell=per_cell)
        for finding in findings:
            logging.getLogger("geomanure").warning(finding)
        blocks = [cells]
        tags["spread_by"] = ", ".join(Path(one).name for one in each_source(by))
        tags["notes"] = " ".join([tags["notes"], *(finding.problem(lang) for finding in findings)])
    else:
        blocks = spread(grid, regions[field].to_numpy(float))
    write_geotiff(path, blocks, (grid.height, grid.width), grid.crs, (grid.west_m, grid.north_m), grid.cell_m, tags)
