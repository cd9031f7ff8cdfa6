"""Data files: CSV that Excel opens safely, GeoJSON, GeoParquet and shapefiles."""

import codecs
import dataclasses
import errno
import io
import os
from collections.abc import Iterable
from itertools import chain, count
from pathlib import Path

import geopandas as gpd
import pandas as pd
import pyarrow.csv
import pyogrio
from pandas.api.types import is_string_dtype
from pyogrio.errors import DataLayerError, DataSourceError

from geomanure.declared.columns import FIELDS
from geomanure.declared.findings import Finding
from geomanure.declared.options import PathLike
from geomanure.gdal_paths import for_writing
from geomanure.store.overwriting import SHAPEFILE_PARTS, FilesRead
from geomanure.store.staging import staged

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "＝", "＋", "－", "＠")


def guarded(table: pd.DataFrame) -> pd.DataFrame:
    """The table without its geometry, and with an apostrophe before any text that could start a formula."""
    table = pd.DataFrame(table.drop(columns="geometry", errors="ignore"))
    for name in table.columns[[dtype.kind == "O" for dtype in table.dtypes]]:
        if risky := {text: safe for text in table[name].unique() if (safe := _guard(text)) is not text}:
            table[name] = table[name].replace(risky)
    return table.rename(columns=_guard)


def _guard(value: object) -> object:
    return f"'{value}" if isinstance(value, str) and value.lstrip(" ").startswith(_FORMULA_STARTS) else value


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """UTF-8 with a BOM, without which Excel garbles Chinese."""
    table = guarded(table)
    # Flags as True and False, and columns of mixed types as text.
    for name in table.columns[[dtype.kind not in "iuf" for dtype in table.dtypes]]:
        if pd.api.types.infer_dtype(table[name]) != "string":
            table[name] = table[name].astype(object).map(str, na_action="ignore").astype("string")
    with path.open("wb") as file:
        file.write(codecs.BOM_UTF8)
        pyarrow.csv.write_csv(pyarrow.Table.from_pandas(table, preserve_index=False), file)


def hand_over(table: pd.DataFrame, findings: list[Finding], output: PathLike | None, read: FilesRead) -> pd.DataFrame:
    """The table with its findings as dicts in ``attrs``, written as CSV if there is an ``output``."""
    table.attrs = {"findings": [dataclasses.asdict(finding) for finding in findings]}
    if output is not None:
        save_csv(table, Path(output), read)
    return table


def save_csv(table: pd.DataFrame, path: Path, read: FilesRead) -> None:
    """Put the whole file in place, but never over one that was ``read`` or over a user's own."""
    with staged(path.parent, read) as scratch:
        write_csv(table, scratch / path.name)


_DBF_NAME_BYTES = 10
_DBF_TEXT_BYTES = 254
# What ArcGIS and QGIS put beside a shapefile. Those of an earlier one would hide regions of the new one.
SHAPEFILE_INDEXES = (".qix", ".sbn", ".sbx")


def write_geojson(regions: gpd.GeoDataFrame, path: Path) -> None:
    """As RFC 7946 has it: outer rings anticlockwise, and polygons cut at the 180th meridian."""
    # GDAL does not notice when a full disk cuts off the end of a file.
    content = io.BytesIO()
    _write(regions, content, driver="GeoJSON", layer=path.stem, layer_options={"RFC7946": "YES"})
    path.write_bytes(content.getvalue())


def write_parquet(regions: gpd.GeoDataFrame, path: Path) -> None:
    """A column of text keeps its type even if it is all null, so that the files of several results can be stacked."""
    # Given a name, Arrow would take "a:b" for an address and "~" for the user's home.
    with path.open("wb") as file:
        regions.astype(dict.fromkeys(_texts(regions), "string")).to_parquet(file, index=False)


def write_shapefile(regions: gpd.GeoDataFrame, path: Path) -> None:
    """UTF-8, with the .cpg that says so. Flags are 0 or 1, since QGIS 3.22 reads a logical column as text."""
    table = regions.astype({name: "int32" for name, dtype in regions.dtypes.items() if dtype == "bool"})
    for name in _texts(table):
        table[name] = table[name].map(lambda text: _cut(text, _DBF_TEXT_BYTES, "…"), na_action="ignore")
    table = table.rename(columns=short_names(table.columns))
    with for_writing(path) as plain:
        _write(table, plain, driver="ESRI Shapefile", encoding="UTF-8", layer_options={"RESIZE": "YES"})
    if not _is_whole(path, len(table)):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))


def _is_whole(path: Path, rows: int) -> bool:
    """Whether each part of a shapefile is as long as its header says, which on a full disk it may not be."""
    shapes, index, table, *texts = (path.with_suffix(suffix).read_bytes() for suffix in SHAPEFILE_PARTS)
    start, row_bytes = (int.from_bytes(table[at : at + 2], "little") for at in (8, 10))
    as_stated = all(len(part) == 2 * int.from_bytes(part[24:28], "big") > 0 for part in (shapes, index))
    return as_stated and len(index) == 100 + 8 * rows and len(table) >= start + rows * row_bytes > 0 and all(texts)


def short_names(columns: Iterable[str]) -> dict[str, str]:
    """Each column's declared short name. One that a user has added is cut, and numbered if it then clashes."""
    names = {name: FIELDS[name].short or name if name in FIELDS else "" for name in columns}
    for name, declared in names.items():
        if not declared:
            taken = {short.lower() for short in names.values()}
            numbered = (f"{_cut(name, _DBF_NAME_BYTES - 3)}_{number}" for number in count(2))
            names[name] = next(n for n in chain([_cut(name, _DBF_NAME_BYTES)], numbered) if n.lower() not in taken)
    return names


def _texts(table: gpd.GeoDataFrame) -> list[str]:
    return [name for name, dtype in table.dtypes.items() if is_string_dtype(dtype)]


def _cut(text: object, most_bytes: int, mark: str = "") -> str:
    data = str(text).encode("utf-8")
    if len(data) <= most_bytes:
        return str(text)
    return data[: most_bytes - len(mark.encode("utf-8"))].decode("utf-8", errors="ignore") + mark


def _write(regions: gpd.GeoDataFrame, target: Path | io.BytesIO, **options: object) -> None:
    try:
        pyogrio.write_dataframe(regions, target, **options)
    except (DataSourceError, DataLayerError) as error:
        raise OSError(str(error)) from error
