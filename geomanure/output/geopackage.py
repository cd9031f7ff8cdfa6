"""loads.gpkg: writing a result's layers, and reading them back."""

import json
import sqlite3
from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd
import pyogrio
from pyogrio.errors import DataLayerError, DataSourceError

from geomanure.fields import LEVELS
from geomanure.findings import Finding, InputError, refusal
from geomanure.gdal_paths import for_reading, for_writing
from geomanure.layers import FORMAT_VERSION, Layers, typed
from geomanure.output.attribute_tables import append_tables
from geomanure.output.qgis_style import layer_styles

_TABLES = {"loads_by_year": "by_year", "totals": "totals", "by_species": "by_species", "inventory": "inventory"}
_PLAIN_TEXT_KEYS = ("version", "level")
# These may be empty, and an empty layer does not show its own kind.
_LINE_LAYERS = {"context": "MultiLineString", "flows": "LineString", "farms": "Point"}
# Where QGIS keeps the styles and projects that are saved into the file.
_QGIS_TABLES = ("layer_styles", "qgis_projects")


def named_layers(layers: Layers) -> dict[str, pd.DataFrame]:
    """The result's tables under their names in the file, in the file's order."""
    run = {key: value if key in _PLAIN_TEXT_KEYS else _json(value) for key, value in layers.run.items()}
    return {
        "loads": layers.loads,
        **{f"loads_{level}": frame for level, frame in layers.higher.items()},
        **layers.extra,
        "context": layers.context,
        **{name: getattr(layers, attribute) for name, attribute in _TABLES.items()},
        "findings": findings_table(layers.findings, layers.lang),
        "run": pd.DataFrame({"key": list(run), "value": list(run.values())}),
    }


def findings_table(findings: list[Finding], lang: str) -> pd.DataFrame:
    """The findings with their messages. ``params`` and ``regions`` are JSON."""
    columns = ["severity", "code", "place", "year", "message", "params", "regions"]
    rows = [(f.severity, f.code, f.place, f.year, f.message(lang), _json(f.params), _json(f.regions)) for f in findings]
    return typed(pd.DataFrame(rows, columns=columns, dtype=object))


def _json(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False)


def write_geopackage(layers: Layers, path: Path) -> None:
    """Write a new file, with a default style for each spatial layer. Version 1.2: QGIS 3.22 warns about later ones."""
    tables = named_layers(layers)
    spatial = {name: table for name, table in tables.items() if isinstance(table, gpd.GeoDataFrame)}
    plain = {name: table for name, table in tables.items() if name not in spatial}
    try:
        with for_writing(path) as file:
            for name, table in spatial.items():
                kind = _LINE_LAYERS.get(name)
                pyogrio.write_dataframe(table, file, layer=name, geometry_type=kind, dataset_options={"VERSION": "1.2"})
            append_tables(plain | {"layer_styles": layer_styles(layers, spatial)}, file)
    except (DataSourceError, DataLayerError, sqlite3.OperationalError) as error:
        raise OSError(str(error)) from error


def read_geopackage(path: Path) -> Layers:
    """The layers of a result. Raises InputError if the file is none, or of a newer format."""
    if not path.is_file():
        raise refusal("result_missing", str(path))
    try:
        with for_reading(path) as file:
            run = _read_run(file, str(path))
            names = [name for name in pyogrio.list_layers(file)[:, 0] if name not in ("run", *_QGIS_TABLES)]
            tables = {name: _read_layer(file, name) for name in names}
        findings = [
            Finding(
                code, json.loads(params), place or "", tuple(json.loads(regions)), None if pd.isna(year) else int(year)
            )
            for code, params, place, regions, year in tables.pop("findings")[
                ["code", "params", "place", "regions", "year"]
            ].itertuples(index=False)
        ]
        return Layers(
            loads=tables.pop("loads"),
            higher={level: tables.pop(f"loads_{level}") for level in LEVELS if f"loads_{level}" in tables},
            context=tables.pop("context"),
            **{attribute: tables.pop(name) for name, attribute in _TABLES.items()},
            findings=findings,
            run=run,
            extra=tables,
        )
    except InputError:
        raise
    except (DataSourceError, DataLayerError, KeyError, TypeError, ValueError):
        raise refusal("result_unreadable", str(path)) from None


def _read_run(path: Path, place: str) -> dict[str, Any]:
    with path.open("rb") as file:
        if file.read(15) != b"SQLite format 3":
            raise refusal("result_unreadable", place)
    stored = dict(pyogrio.read_dataframe(path, layer="run")[["key", "value"]].to_numpy())
    version = json.loads(stored["format_version"])
    if version > FORMAT_VERSION:
        raise refusal("result_newer", place, found=version, known=FORMAT_VERSION)
    return {key: value if key in _PLAIN_TEXT_KEYS else json.loads(value) for key, value in stored.items()}


def _read_layer(path: Path, name: str) -> pd.DataFrame | gpd.GeoDataFrame:
    table = pyogrio.read_dataframe(path, layer=name)
    texts = [column for column, dtype in table.dtypes.items() if isinstance(dtype, pd.StringDtype)]
    table = table.astype(dict.fromkeys(texts, object))
    try:
        return typed(table)
    except (TypeError, ValueError):
        if name.startswith("loads") or name in _TABLES:
            raise
        # A layer that the user added, whose "year" or "complete" means something else.
        return table
