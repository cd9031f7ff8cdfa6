"""Opening a vector file, zip or folder: its datasets and layers, its encoding, and GeoJSON that GDAL cannot read."""

import contextlib
import json
import os
import re
import struct
import tempfile
import warnings
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np
from geopandas import GeoDataFrame
from pyogrio.errors import DataLayerError, DataSourceError

from geomanure import gdal_paths
from geomanure.declared.findings import Finding, InputError, refusal
from geomanure.file_bytes import decode, encoding_of, members_by_name

# Software writes UTF-8 and 1252 by default, whatever the text is. These others are someone's choice.
_DELIBERATE_CODE_PAGE = re.compile(
    rb"125[013-8]|866|874|932|949|950|big5|koi8|jis|euc-?[jk]|8859-?[2-9]", re.IGNORECASE
)
_OF_SHAPES = re.compile(rb'"(?:features|geometry|coordinates|arcs|rings|paths)"')
_BROKEN = (DataSourceError, DataLayerError, zipfile.BadZipFile, zlib.error, OSError, RuntimeError, ValueError)


def read_vector(path: Path, *, layer: str | None) -> tuple[GeoDataFrame, list[Finding]]:
    """The features of one layer of polygons, indexed by their feature ids."""
    with _refusing(path):
        if path.suffix.lower() != ".zip":
            return _read_polygons(path, layer, path.name)
        with zipfile.ZipFile(path) as archive, tempfile.TemporaryDirectory() as folder:
            datasets = _datasets_among(_members_of(archive))
            kind = next((kind for kind in FORMATS if kind in {name.suffix.lower() for name in datasets}), None)
            found = [name for name in datasets if name.suffix.lower() == kind]
            if len(found) > 1:
                stems = [name.stem for name in found]
                names = stems if len(set(stems)) == len(stems) else [str(name) for name in found]
                found, layer = [found[names.index(_choose_layer(names, layer, path.name))]], None
            if not found:
                raise refusal("boundaries_no_polygons", path.name)
            unpacked = _unpack(archive, found[0], Path(folder), path.name)
            return _read_polygons(unpacked, layer if kind in (".gpkg", ".gdb", ".kml") else None, path.name)


def read_all_layers(path: Path) -> tuple[list[GeoDataFrame], list[str]]:
    """Every layer of a file, a zip or a folder, whatever their formats; and its other files that may hold shapes."""
    frames = []
    with _refusing(path):
        if path.suffix.lower() == ".zip":
            with zipfile.ZipFile(path) as archive:
                files = list(_members_of(archive))
                for dataset in _datasets_among(files):
                    with tempfile.TemporaryDirectory() as folder:
                        unpacked = _unpack(archive, dataset, Path(folder), path.name)
                        frames += _read_member(unpacked, f"{path.name}/{dataset.name}")
            return frames, _unread_among(files)
        if not path.is_dir() or path.suffix.lower() == ".gdb":
            return _read_layers(path, path.name), []
        files = [PurePosixPath(file.relative_to(path).as_posix()) for file in sorted(path.rglob("*")) if file.is_file()]
        for dataset in _datasets_among(files):
            frames += _read_member(path / dataset, f"{path.name}/{dataset.name}")
        return frames, _unread_among(files)


@contextlib.contextmanager
def _refusing(path: Path) -> Iterator[None]:
    """Turns whatever goes wrong in reading a file into an InputError."""
    if not path.exists():
        raise refusal("file_missing", str(path))
    try:
        with warnings.catch_warnings():
            # GDAL warns of things that are checked or repaired afterwards.
            warnings.simplefilter("ignore")
            yield
    except InputError:
        raise
    except PermissionError:
        raise refusal("file_locked", path.name) from None
    except _BROKEN as error:
        raise refusal("boundaries_unreadable", path.name, reason=str(error).split(";")[0]) from None


@contextlib.contextmanager
def _readable(path: Path) -> Iterator[Path]:
    if not _needs_mending(path):
        yield path
        return
    with tempfile.TemporaryDirectory() as folder:
        plain = Path(folder, f"{path.stem}.geojson")
        plain.write_text(mended(path), encoding="utf-8")
        yield plain


def _read_member(path: Path, place: str) -> list[GeoDataFrame]:
    """Among several files, a .json may only describe the others."""
    is_other = path.suffix.lower() == ".json" and not _OF_SHAPES.search(path.read_bytes())
    return [] if is_other else _read_layers(path, place)


def _read_layers(path: Path, place: str) -> list[GeoDataFrame]:
    with _readable(path) as plain:
        names = [name for name, kind in gdal_paths.list_layers(plain) if kind]
        # A result of ours stands for its regions.
        frames = [_read_layer(plain, name, place)[0] for name in (names[:1] if names[:1] == ["loads"] else names)]
    is_assumed = _names_no_system(path)
    for frame in frames:
        frame.attrs["crs_assumed"] = is_assumed
    return frames


def _read_polygons(path: Path, layer: str | None, place: str) -> tuple[GeoDataFrame, list[Finding]]:
    with _readable(path) as plain:
        layers = gdal_paths.list_layers(plain)
        names = [name for name, kind in layers if kind and ("Polygon" in kind or kind.startswith(("Unk", "Geom")))]
        if not names:
            raise refusal("boundaries_no_polygons", place)
        return _read_layer(plain, _choose_layer(names, layer, place), place)


def _read_layer(path: Path, layer: str, place: str) -> tuple[GeoDataFrame, list[Finding]]:
    if path.is_dir() and (path / f"{layer}.shp").exists():
        path = path / f"{layer}.shp"
    encoding = None
    if path.suffix.lower() in (".shp", ".dbf", ".shx"):
        _check_parts(path, place)
        encoding = _shapefile_encoding(path)
    # Latin-1 hands over the bytes as they are, so that a name cut in mid-character loses only that character.
    frame = gdal_paths.read_dataframe(
        path, layer=layer, encoding=encoding and "ISO-8859-1", force_2d=True, fid_as_index=True, on_invalid="fix"
    )
    if not encoding:
        return frame, []

    def decode(value: object) -> object:
        return value.encode("latin-1").decode(encoding, "ignore") if isinstance(value, str) else value

    for column in frame.columns:
        if column != frame.geometry.name and frame[column].dtype.kind == "O":
            frame[column] = frame[column].map(decode)
    return frame.rename(columns=decode), [Finding("boundaries_gbk", place=place)] if encoding == "gb18030" else []


def _choose_layer(names: list[str], layer: str | None, place: str) -> str:
    if layer is None and (len(names) == 1 or names[0] == "loads"):
        return names[0]
    if layer is None:
        raise refusal("layer_needed", place, layers=names)
    if layer not in names:
        raise refusal("layer_missing", place, layer=layer, layers=names)
    return layer


def _sidecar(path: Path, suffix: str) -> bytes:
    found = next(filter(Path.exists, map(path.with_suffix, (suffix, suffix.upper()))), None)
    return found.read_bytes() if found else b""


def _check_parts(path: Path, place: str) -> None:
    """GDAL reads only as many features as both the index and the table have."""
    index, table = _sidecar(path, ".shx"), _sidecar(path, ".dbf")
    if len(index) < 100 or len(table) < 12:
        return
    stated, start, size = struct.unpack_from("<IHH", table, 4)
    shapes, records = (len(index) - 100) // 8, min(stated, max(len(table) - start, 0) // max(size, 1))
    if shapes != records:
        raise refusal("shapefile_parts_disagree", place, shapes=shapes, records=records)


def _shapefile_encoding(path: Path) -> str | None:
    """UTF-8 or GBK where the table's bytes show it, since a .cpg is often absent or wrong; otherwise None."""
    if _DELIBERATE_CODE_PAGE.search(_sidecar(path, ".cpg")):
        return None
    data = _sidecar(path, ".dbf")
    start = int.from_bytes(data[8:10], "little")
    headers = [data[at : at + 11].split(b"\0")[0] for at in range(32, start - 32, 32)]
    texts = dict.fromkeys(re.findall(rb"(?:[\x80-\xff]+[\x40-\x7e]?)+", b" ".join([*headers, data[start:]])))
    found = (encoding_of(b" ".join(texts)) or "").lower() if texts else ""
    return found if found in ("utf-8", "gb18030") else None


_MAX_UNPACKED_BYTES = 2 * 10**9
# Where one layer is wanted, the first of these formats serves.
FORMATS = (".shp", ".gpkg", ".gdb", ".geojson", ".json", ".kml", ".fgb")
_SIDECARS = (".shx", ".dbf", ".prj", ".cpg")
_GEODATABASE_FILE = re.compile(r"a[0-9a-f]{8}\.(?:gdbtable|gdbtablx)", re.IGNORECASE)
# Documents, pictures, tables, styles and indexes. Any other file may be a layer.
_NO_SHAPES = re.compile(
    r"|\.(?:txt|md|pdf|ofd|docx?|wps|rtf|pptx?|html?|xlsx?|et|csv|jpe?g|png|bmp|gif|tiff?|[tjp][fg]w|ovr|xml|xsd|"
    r"dbf|prj|cpg|cst|sb[nx]|fb[nx]|ai[nh]|atx|ixs|mxs|qix|fix|qpj|qmd|qml|sld|lyrx?|mxd|aprx|qg[sz]|lock|ini|db|log|"
    r"gpkg-shm)"
)


def _members_of(archive: zipfile.ZipFile) -> dict[PurePosixPath, zipfile.ZipInfo]:
    """The files in a zip, by their paths."""
    members = members_by_name(archive).items()
    return {PurePosixPath(name): item for name, item in members if not item.is_dir() and "__MACOSX" not in name}


def _datasets_among(files: Iterable[PurePosixPath]) -> list[PurePosixPath]:
    """Those in a format that is read."""
    return [name for name in dict.fromkeys(map(_dataset_of, files)) if name.suffix.lower() in FORMATS]


def _unread_among(files: Iterable[PurePosixPath]) -> list[str]:
    """The files that may hold shapes and are not read, such as a drawing from CAD, or a .shx without its .shp."""
    files = list(files)
    datasets = _datasets_among(files)
    shapefiles = {str(name.with_suffix("")).lower() for name in datasets if name.suffix.lower() == ".shp"}
    return [
        name.name
        for name in files
        if _dataset_of(name) not in datasets
        and _geodatabase_of(name) not in datasets
        and not _NO_SHAPES.fullmatch(name.suffix.lower())
        and not (name.suffix.lower() == ".shx" and str(name.with_suffix("")).lower() in shapefiles)
    ]


def _unpack(archive: zipfile.ZipFile, dataset: PurePosixPath, folder: Path, place: str) -> Path:
    """One dataset's files under a name of ours, so that the archive has no say in where they land."""
    members, kind = _members_of(archive), dataset.suffix.lower()
    if kind == ".gdb":
        (folder / "layer.gdb").mkdir()
        wanted = {f"layer.gdb/{name.name}": item for name, item in members.items() if _dataset_of(name) == dataset}
    else:
        beside = (name for name in members if name.parent / name.stem == dataset.with_suffix(""))
        parts = (name for name in beside if name.suffix.lower() in (kind, *_SIDECARS))
        wanted = {f"layer{name.suffix.lower()}": members[name] for name in parts}
    if sum(item.file_size for item in wanted.values()) > _MAX_UNPACKED_BYTES:
        raise refusal("boundaries_too_large", place, limit_gb=_MAX_UNPACKED_BYTES // 10**9)
    for target, item in wanted.items():
        (folder / target).write_bytes(archive.read(item))
    return folder / f"layer{kind}"


def _dataset_of(member: PurePosixPath) -> PurePosixPath:
    """The member itself, or for a table of a file geodatabase its folder, which the archive may have left out."""
    return _geodatabase_of(member) if _GEODATABASE_FILE.fullmatch(member.name) else member


def _geodatabase_of(member: PurePosixPath) -> PurePosixPath:
    folder = member.parent
    return folder if folder.suffix.lower() == ".gdb" else folder.parent / f"{folder.name}_.gdb"


_PEEK_BYTES = 2**18


def _needs_mending(path: Path) -> bool:
    """Whether a file is a bare list of features, or in ECharts' packed form, by its two ends."""
    ends = _ends(path)
    return (
        ends.lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"[") or b'"encodeOffsets"' in ends or b'"UTF8Encoding"' in ends
    )


def _names_no_system(path: Path) -> bool:
    """Whether a file is GeoJSON that GDAL takes for WGS 84 only because it says nothing, as those of web maps do."""
    ends = _ends(path)
    return bool(ends) and b'"crs"' not in ends and b'"spatialReference"' not in ends


def _ends(path: Path) -> bytes:
    if path.suffix.lower() not in (".json", ".geojson") or not path.is_file():
        return b""
    with path.open("rb") as file:
        head = file.read(_PEEK_BYTES)
        file.seek(max(file.seek(0, os.SEEK_END) - _PEEK_BYTES, 0))
        return head + file.read()


def mended(path: Path) -> str:
    """The file as a plain FeatureCollection. Raises ValueError if it is no GeoJSON after all."""
    content = json.loads(decode(path.read_bytes(), "gb18030"))
    collection: dict[str, Any] = {"features": content} if isinstance(content, list) else content
    try:
        for feature in collection["features"]:
            if (geometry := feature["geometry"]) and "encodeOffsets" in geometry:
                scale = collection.get("UTF8Scale") or 1024
                geometry["coordinates"] = _unpacked(geometry["coordinates"], geometry.pop("encodeOffsets"), scale)
            feature["type"] = "Feature"
    except (KeyError, TypeError):
        raise ValueError("no list of GeoJSON features") from None
    return json.dumps({"type": "FeatureCollection"} | collection)


def _unpacked(packed: Any, start: Any, scale: float) -> list[Any]:
    """ECharts writes a ring as its steps from ``start``, a character each: 64, plus 0, 1, 2, 3 for 0, -1, 1, -2.

    >>> _unpacked(["@@D@@D"], [[10, 20]], 2)
    [[[5.0, 10.0], [6.0, 10.0], [6.0, 11.0]]]
    """
    if not isinstance(packed, str):
        return [_unpacked(part, offset, scale) for part, offset in zip(packed, start, strict=True)] if start else packed
    steps = np.frombuffer(packed.encode("utf-16-le", "surrogatepass"), "<u2").astype(np.int64).reshape(-1, 2) - 64
    return list(((((steps >> 1) ^ -(steps & 1)).cumsum(axis=0) + start) / scale).tolist())
