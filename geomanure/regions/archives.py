"""The datasets in a zip or a folder."""

import re
import zipfile
from collections.abc import Iterable
from pathlib import Path, PurePosixPath

from geomanure.declared.findings import refusal
from geomanure.decoding import members_by_name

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


def members_of(archive: zipfile.ZipFile) -> dict[PurePosixPath, zipfile.ZipInfo]:
    """The files in a zip, by their paths."""
    members = members_by_name(archive).items()
    return {PurePosixPath(name): item for name, item in members if not item.is_dir() and "__MACOSX" not in name}


def datasets_among(files: Iterable[PurePosixPath]) -> list[PurePosixPath]:
    """Those in a format that is read."""
    return [name for name in dict.fromkeys(map(_dataset_of, files)) if name.suffix.lower() in FORMATS]


def unread_among(files: Iterable[PurePosixPath]) -> list[str]:
    """The files that may hold shapes and are not read, such as a drawing from CAD, or a .shx without its .shp."""
    files = list(files)
    datasets = datasets_among(files)
    shapefiles = {str(name.with_suffix("")).lower() for name in datasets if name.suffix.lower() == ".shp"}
    return [
        name.name
        for name in files
        if _dataset_of(name) not in datasets
        and _geodatabase_of(name) not in datasets
        and not _NO_SHAPES.fullmatch(name.suffix.lower())
        and not (name.suffix.lower() == ".shx" and str(name.with_suffix("")).lower() in shapefiles)
    ]


def unpack(archive: zipfile.ZipFile, dataset: PurePosixPath, folder: Path, place: str) -> Path:
    """One dataset's files under a name of ours, so that the archive has no say in where they land."""
    members, kind = members_of(archive), dataset.suffix.lower()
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
