"""What may not be written over: the files that were read, and a user's own."""

import filecmp
import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from geomanure.checksums import has_checksum
from geomanure.declared.findings import Finding
from geomanure.output.input_names import file_name
from geomanure.output.record import Record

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
        return path.is_file() and path.stat().st_size > 0 and has_checksum(path, digests)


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
