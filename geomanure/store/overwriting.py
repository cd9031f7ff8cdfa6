"""What may be written over: only the files in a folder's hidden record of our outputs, and none that was read.

The record is a folder with one small file for each output, so that commands which run at once need no lock.
"""

import contextlib
import filecmp
import hashlib
import json
import os
import re
import sqlite3
import stat
import sys
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple, Self
from urllib.parse import quote

from geomanure.declared.findings import Finding
from geomanure.file_bytes import sha256_of
from geomanure.store.input_names import file_name

GEOPACKAGE = "loads.gpkg"
RESULT_FILES = ("map.html", "loads.qgz", GEOPACKAGE, "loads.csv")
_FOLDER, _SUFFIX = ".geomanure", ".sum"
_ENTRY = re.compile(rb"([0-9a-f]{64}) (result|export)\s*")
# QGIS changes SQLite's header merely by opening the file.
_HEADER_BYTES = 100
# Some earlier releases stored a result's checksums inside its GeoPackage.
_STORED_CHECKSUMS = re.compile(rb'geomanure sha256 (\{"loads\.gpkg": "([0-9a-f]{64})"[^}]*\})')
_LAYERS_WITH_TABLES = {"change", "farms", "flows", "hotspots", "keep_out", "loads_after"}


class _Written(NamedTuple):
    """``checksum`` is None for a file that is ours, but whose edits cannot be seen."""

    checksum: str | None
    of_result: bool


class Record:
    """What we wrote into a folder, by file name. An entry that cannot be read counts as none."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def __contains__(self, name: str) -> bool:
        return self._entry(name) is not None

    def is_unchanged(self, name: str) -> bool:
        """Whether the file is known to be as we wrote it."""
        entry, path, log = self._entry(name), self.folder / name, self.folder / f"{name}-wal"
        # While QGIS has a GeoPackage open, the edits that were saved are in its log.
        if not entry or not path.is_file() or (os.path.isfile(log) and log.stat().st_size):  # noqa: PTH113
            return False
        return entry.checksum == _checksum(path)

    def result_tables(self) -> list[Path]:
        """The CSV files that belong to the folder's result, edited or not."""
        entries = {path.name: self._entry(path.name) for path in self.folder.glob("*.csv")}
        return [self.folder / name for name, entry in entries.items() if entry and entry.of_result]

    def outdated_tables(self) -> list[Path]:
        """The tables that go when the result does: all but those that are known to be edited."""
        unsure = {name for name, entry in self._unrecorded.items() if not entry.checksum}
        return [path for path in self.result_tables() if path.name in unsure or self.is_unchanged(path.name)]

    def _entry(self, name: str) -> _Written | None:
        return self._recorded(name) or self._unrecorded.get(name)

    def _recorded(self, name: str) -> _Written | None:
        with contextlib.suppress(OSError):
            if found := _ENTRY.fullmatch(entry_path(self.folder, name).read_bytes()):
                return _Written(found[1].decode("ascii"), found[2] == b"result")
        return None

    @cached_property
    def _unrecorded(self) -> dict[str, _Written]:
        """The files of a result that an earlier release wrote, or that was copied here without its record."""
        database = self.folder / GEOPACKAGE
        layers = set() if self._recorded(GEOPACKAGE) else _layers(database)
        if not layers & {"loads_by_year", "by_species"}:
            return {}
        stored = _stored_checksums(database)
        tables = layers & _LAYERS_WITH_TABLES | ({"farms_unchecked"} if "keep_out" in layers else set())
        names = [*RESULT_FILES, *(stored or (f"{table}.csv" for table in tables))]
        return {name: _Written(stored.get(name), of_result=True) for name in names}


def entry_path(folder: Path, name: str) -> Path:
    """Where a folder's record has the entry of a file."""
    return folder / _FOLDER / f"{name}{_SUFFIX}"


def write_entries(folder: Path, files: list[Path]) -> None:
    """Record new files in a scratch folder, from which the entries are moved as the files are."""
    kind = "result" if any(file.name == GEOPACKAGE for file in files) else "export"
    (folder / _FOLDER).mkdir()
    for file in files:
        entry_path(folder, file.name).write_text(f"{_checksum(file)} {kind}", encoding="ascii")


def make_hidden(folder: Path) -> None:
    """Make the record's own folder. A leading dot hides nothing on Windows."""
    folder.mkdir(exist_ok=True)
    if sys.platform == "win32":
        import ctypes

        ctypes.windll.kernel32.SetFileAttributesW(
            str(folder), folder.stat().st_file_attributes | stat.FILE_ATTRIBUTE_HIDDEN
        )


def _checksum(path: Path) -> str:
    return sha256_of(path, start=_HEADER_BYTES if path.suffix.lower() == ".gpkg" else 0)


def _layers(database: Path) -> set[str]:
    """Empty for a file that is damaged or absent. SQLite leaves an ``immutable`` file and its journal alone."""
    address = f"file:{quote(os.fsencode(database.absolute()), safe='')}?immutable=1&mode=ro"
    with contextlib.suppress(sqlite3.Error), contextlib.closing(sqlite3.connect(address, uri=True)) as connection:
        return {layer for (layer,) in connection.execute("SELECT table_name FROM gpkg_contents")}
    return set()


def _stored_checksums(database: Path) -> dict[str, str | None]:
    """The GeoPackage's own is of its bytes but for the header and the checksum itself."""
    with contextlib.suppress(OSError, ValueError):
        content = memoryview(database.read_bytes())
        if found := _STORED_CHECKSUMS.search(content):
            digest = hashlib.sha256(content[_HEADER_BYTES : found.start(2)])
            digest.update(content[found.end(2) :])
            stored = dict(json.loads(bytes(found[1])))
            return stored | {GEOPACKAGE: _checksum(database) if digest.hexdigest() == stored[GEOPACKAGE] else None}
    return {}


SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")


@dataclass(frozen=True)
class FilesRead:
    """The files that something was made from. Their ``paths`` are absolute, and so are never stored.

    Of those that an earlier step read, only what a result records is known: ``records`` of a name and a SHA-256.
    """

    paths: tuple[Path, ...] = ()
    records: tuple[tuple[str, str], ...] = ()

    @classmethod
    def of(cls, *sources: Any) -> "FilesRead":
        """From arguments as the functions take them: paths, lists of them, and what was read from paths before."""
        paths: list[Path] = []
        records: list[dict[str, str]] = []
        for source in (one for given in sources for one in (given if isinstance(given, list | tuple) else [given])):
            if isinstance(source, str | os.PathLike):
                paths += _files_of(Path(source))
            elif hasattr(source, "attrs"):
                records += source.attrs.get("geomanure", {}).get("inputs", [])
            else:
                records += getattr(source, "inputs", [])
        return FilesRead(tuple(paths)) + cls.recorded(records)

    @classmethod
    def recorded(cls, inputs: Iterable[dict[str, str]]) -> Self:
        """From the ``inputs`` of a run, whose names may be from another folder or another system."""
        records = tuple((one["name"], one["sha256"]) for one in inputs)
        return cls(tuple(Path(name) for name, _ in records if Path(name).is_absolute()), records)

    def __add__(self, other: "FilesRead") -> "FilesRead":
        return FilesRead(self.paths + other.paths, self.records + other.records)

    def __contains__(self, path: Path) -> bool:
        """Whether this is one of the files, by whatever link or spelling."""
        if any(_same_file(path, read) for read in self.paths):
            return True
        # A .shp holds only outlines, which every export of the same regions shares.
        by_name = path.suffix.lower() in SHAPEFILE_PARTS
        digests = {digest for name, digest in self.records if not by_name or _is_called(name, path.name)}
        return bool(digests) and path.is_file() and path.stat().st_size > 0 and sha256_of(path) in digests


def _is_called(recorded: str, name: str) -> bool:
    """A recorded name may have a number behind it."""
    return file_name(recorded).casefold().startswith(name.casefold())


def _files_of(path: Path) -> Iterator[Path]:
    """A file, with the other parts of a shapefile; of a folder, its shapefiles."""
    if os.path.isdir(path):  # noqa: PTH112 (Path.is_dir raises for a name that is too long)
        for file in path.glob("*.[sS][hH][pP]"):
            yield from _files_of(file) if file.is_file() else ()
    elif os.path.exists(path):  # noqa: PTH110
        suffixes = SHAPEFILE_PARTS if path.suffix.lower() in SHAPEFILE_PARTS else ()
        yield from (Path(os.path.realpath(file)) for file in (path, *map(path.with_suffix, suffixes)))


def _same_file(one: Path, other: Path) -> bool:
    try:
        # Some network drives number every file 0.
        return one.samefile(other) if one.stat().st_ino else one.resolve() == other
    except OSError:
        return False


def loses_nothing(target: Path, new: Path | None) -> bool:
    """Whether the file is absent, empty, or the same as the ``new`` one."""
    if not target.is_file():
        return not target.exists()
    return not target.stat().st_size or bool(new and new.exists() and filecmp.cmp(target, new, shallow=False))


def target_faults(target: Path, read: FilesRead, record: Record, new: Path | None = None) -> list[Finding]:
    """An error if the file that is here may not be replaced."""
    if target.is_dir():
        return [Finding("target_is_folder", place=str(target))]
    try:
        if target in read:
            return [Finding("output_is_input", place=str(target))]
        if target.exists() and target.name not in record and not loses_nothing(target, new):
            return [Finding("output_not_ours", place=str(target))]
    except PermissionError:
        return [Finding("file_locked", place=str(target))]
    return []
