"""loads.gpkg: writing a result's layers, and reading them back."""

import contextlib
import json
import os
import warnings
from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd
import pyogrio
from pyogrio.errors import DataLayerError, DataSourceError

from geomanure.declared.columns import LEVELS
from geomanure.declared.findings import Finding, InputError, as_stored, refusal
from geomanure.gdal_paths import for_reading, for_writing
from geomanure.layers import FORMAT_VERSION, Layers, typed
from geomanure.store.columns import dropped_columns
from geomanure.store.edits import checked_layers, is_our_layer
from geomanure.store.staging import recover

_TABLES = {"loads_by_year": "by_year", "totals": "totals", "by_species": "by_species", "inventory": "inventory"}
_PLAIN_TEXT_KEYS = ("version", "level")
# What every run has recorded: a type, the forms of some keys, or the form of each item.
_RUN_FORMS: dict[str, Any] = {
    **dict.fromkeys(_PLAIN_TEXT_KEYS, str),
    "options": {"lang": str, "land": str, "title": object, "n_limit": object, "p_limit": object},
    "method": {"settings": {"name": str}, "tables": dict},
    "year": int | None,
    "built_in": bool,
    "inputs": [{"name": str, "sha256": str}],
}
_SYNCHRONOUS = "OGR_SQLITE_SYNCHRONOUS"
# These may be empty, and an empty layer does not show its own kind.
_LINE_LAYERS = {"context": "MultiLineString", "flows": "LineString"}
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
        "findings": _findings_table(layers.findings, layers.lang),
        "run": pd.DataFrame({"key": list(run), "value": list(run.values())}),
    }


def _findings_table(findings: list[Finding], lang: str) -> pd.DataFrame:
    """The findings with their messages. ``params`` and ``regions`` are JSON."""
    columns = ["severity", "code", "place", "year", "message", "params", "regions"]
    rows = [(f.severity, f.code, f.place, f.year, f.message(lang), _json(f.params), _json(f.regions)) for f in findings]
    return typed(pd.DataFrame(rows, columns=columns, dtype=object))


def _json(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False)


def write_geopackage(tables: dict[str, pd.DataFrame], path: Path, *, has_farms: bool) -> None:
    """Write a new file with these layers. Version 1.2: QGIS 3.22 warns about later ones."""
    kinds = _LINE_LAYERS | {name: "MultiPolygon" for name in ("loads", "change") if _is_undrawn(tables.get(name))}
    kinds |= {"farms": "Point"} if has_farms else {}
    # Waiting for the disk after each statement would take a third of the time. It is done once, at the end.
    before = {_SYNCHRONOUS: pyogrio.get_gdal_config_option(_SYNCHRONOUS)}
    pyogrio.set_gdal_config_options({_SYNCHRONOUS: False})
    try:
        with for_writing(path) as file:
            for name, table in tables.items():
                options = {"geometry_type": kinds.get(name), "dataset_options": {"VERSION": "1.2"}}
                pyogrio.write_dataframe(table, file, layer=name, use_arrow=True, **options)
    except (DataSourceError, DataLayerError) as error:
        raise OSError(str(error)) from error
    finally:
        pyogrio.set_gdal_config_options(before)
    with path.open("r+b") as written:
        os.fsync(written.fileno())


def _is_undrawn(table: pd.DataFrame | None) -> bool:
    return isinstance(table, gpd.GeoDataFrame) and bool(table.geometry.isna().all())


def read_geopackage(path: Path) -> Layers:
    """The layers of a result, with warnings of what a user has changed in them.

    Raises InputError if the file is no result, is of a newer format, or was edited in a way that would mislead.
    """
    place = str(path)
    if not os.path.isfile(path):  # noqa: PTH113 (Path.is_file raises for a name that is too long)
        raise refusal("result_missing", place)
    try:
        run, tables = _read_tables(path)
        findings = _read_findings(tables.pop("findings", None), place)
        tables, edits = checked_layers(tables, run, place)
        tables = {name: table if is_our_layer(name) else _leniently_typed(table) for name, table in tables.items()}
        return Layers(
            loads=tables.pop("loads"),
            higher={level: tables.pop(f"loads_{level}") for level in LEVELS if f"loads_{level}" in tables},
            context=tables.pop("context"),
            **{attribute: tables.pop(name) for name, attribute in _TABLES.items()},
            findings=[*findings, *(edit for edit in edits if edit not in findings)],
            run=run,
            extra=tables,
        )
    except InputError:
        raise
    except PermissionError:
        raise refusal("file_locked", place) from None
    except (DataSourceError, DataLayerError, KeyError, OSError, TypeError, ValueError):
        raise refusal("result_unreadable", place) from None


def _read_tables(path: Path) -> tuple[dict[str, Any], dict[str, pd.DataFrame]]:
    with path.open("rb") as file:
        if file.read(15) != b"SQLite format 3":
            raise refusal("result_unreadable", str(path))
    # GDAL opens the file to read only, and so cannot undo the half-saved edit of a program that crashed.
    if Path(f"{path}-journal").exists():
        recover(path)
    with for_reading(path) as plain, warnings.catch_warnings():
        # GDAL warns of things that are checked afterwards.
        warnings.simplefilter("ignore")
        names = [name for name in pyogrio.list_layers(plain)[:, 0] if name not in _QGIS_TABLES]
        if "run" not in names and "loads_by_year" in names:
            raise refusal("result_layers_deleted", str(path), layers=["run"])
        run = _read_run(pyogrio.read_dataframe(plain, layer="run"), str(path))
        return run, {name: _read_layer(plain, name) for name in names if name != "run"}


def _read_run(table: pd.DataFrame, place: str) -> dict[str, Any]:
    stored = dict(table[["key", "value"]].to_numpy())
    version = json.loads(stored["format_version"])
    if version > FORMAT_VERSION:
        raise refusal("result_newer", place, found=version, known=FORMAT_VERSION)
    run = {}
    for key, value in stored.items():
        with contextlib.suppress(TypeError, ValueError):
            run[key] = value if key in _PLAIN_TEXT_KEYS else json.loads(value)
    if changed := [key for key, form in _RUN_FORMS.items() if not _has_form(run.get(key, ...), form)]:
        raise refusal("result_rows_changed", place, layer="run", names=changed)
    return run


def _has_form(value: Any, form: Any) -> bool:
    if isinstance(form, dict):
        return isinstance(value, dict) and all(key in value and _has_form(value[key], form[key]) for key in form)
    if isinstance(form, list):
        return isinstance(value, list) and all(_has_form(item, form[0]) for item in value)
    return isinstance(value, form)


def _read_findings(table: pd.DataFrame | None, place: str) -> list[Finding]:
    """Rows that an edit has left unreadable give way to a warning."""
    if table is None:
        raise refusal("result_layers_deleted", place, layers=["findings"])
    if dropped := dropped_columns("findings", table):
        raise refusal("result_columns_deleted", place, layer="findings", columns=dropped)
    findings = []
    texts = table.reindex(columns=["code", "params", "place", "regions", "severity", "message"])
    for row, year in zip(texts.to_numpy(object, na_value=""), table["year"], strict=True):
        code, params, where, regions, severity, message = row
        with contextlib.suppress(TypeError, ValueError):
            year = None if pd.isna(year) else int(year)
            finding = Finding(code, dict(json.loads(params)), where, tuple(json.loads(regions)), year)
            findings.append(as_stored(finding, severity, message))
    lost = len(table) - len(findings)
    return [*findings, *([Finding("result_findings_left_out", {"count": lost})] if lost else [])]


def _read_layer(path: Path, name: str) -> pd.DataFrame | gpd.GeoDataFrame:
    # A column has few distinct texts, and so each is made once.
    arrow = {"use_arrow": True, "arrow_to_pandas_kwargs": {"strings_to_categorical": True}}
    table = pyogrio.read_dataframe(path, layer=name, force_2d=is_our_layer(name), on_invalid="fix", **arrow)
    return table.astype(dict.fromkeys(table.select_dtypes("category"), object))


def _leniently_typed(table: pd.DataFrame) -> pd.DataFrame:
    """In a layer that the user added, "year" or "complete" may mean something else."""
    try:
        return typed(table)
    except (TypeError, ValueError):
        return table
