"""Vector files by their paths, whatever characters those hold.

pyogrio reads a path as a URI: ``new!out`` opens ``out``, and ``a;b.geojson`` writes ``a``. Where it would alter a
path, the file is reached through a stand-in with a plain name.
"""

import contextlib
import os
import re
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd
import pyogrio
from pyogrio.util import vsi_path

_STAND_IN = "geomanure_stand_in"
# GDAL's own prefixes, bytes that are not UTF-8, and on Unix a backslash, which GDAL takes for a separator.
_MISREAD_BY_GDAL = re.compile("^/vsi|[\ud800-\udfff]" + ("" if os.name == "nt" else r"|\\"))


def list_layers(path: Path) -> list[tuple[str, str | None]]:
    """Each layer's name and kind of geometry."""
    with for_reading(path) as plain:
        return [(path.stem if name == _STAND_IN else name, kind) for name, kind in pyogrio.list_layers(plain)]


def read_dataframe(path: Path, *, layer: str, **options: Any) -> pd.DataFrame:
    """``pyogrio.read_dataframe`` for a layer that ``list_layers`` named."""
    with for_reading(path) as plain:
        if plain.stem == _STAND_IN and layer == path.stem and _STAND_IN in pyogrio.list_layers(plain)[:, 0]:
            layer = _STAND_IN
        return pyogrio.read_dataframe(plain, layer=layer, **options)


@contextlib.contextmanager
def for_reading(path: Path) -> Iterator[Path]:
    """A path by which pyogrio finds this file or folder, and the files that belong beside it."""
    path = path.absolute()
    if _is_plain(path):
        yield path
        return
    with _plain_folder() as folder:
        for file in path.parent.iterdir():
            if file == path or (file.name.startswith(f"{path.stem}.") and file.is_file()):
                _mirror(file, folder / _plain_name(file.name, path))
        yield folder / _plain_name(path.name, path)


@contextlib.contextmanager
def for_writing(path: Path) -> Iterator[Path]:
    """A path at which pyogrio can make this new file. What it makes there, sidecars too, ends up at ``path``."""
    path = path.absolute()
    if _is_plain(path):
        yield path
        return
    with _plain_folder() as folder:
        yield folder / f"{_STAND_IN}{path.suffix}"
        for file in folder.iterdir():
            # A copy gets the permissions of the folder that it lands in.
            shutil.copyfile(file, path.with_name(path.stem + file.name.removeprefix(_STAND_IN)))


def _is_plain(path: Path) -> bool:
    return not _MISREAD_BY_GDAL.search(str(path)) and vsi_path(str(path)) == str(path)


def _plain_name(name: str, main: Path) -> str:
    return _STAND_IN + re.sub(r"[^A-Za-z0-9.-]", "_", name.removeprefix(main.stem))


@contextlib.contextmanager
def _plain_folder() -> Iterator[Path]:
    parents = (Path(name) for name in (tempfile.gettempdir(), "/tmp", "/var/tmp"))
    parent = next((parent for parent in parents if _is_plain(parent / _STAND_IN) and parent.is_dir()), None)
    if parent is None:
        raise OSError(f"{tempfile.gettempdir()}: set TMPDIR to a folder with a plain name")
    with tempfile.TemporaryDirectory(dir=parent, ignore_cleanup_errors=True) as folder:
        yield Path(folder)


def _mirror(source: Path, target: Path) -> None:
    if os.path.lexists(target):
        return
    # Windows lets few users make links.
    with contextlib.suppress(OSError):
        target.symlink_to(source, target_is_directory=source.is_dir())
    if not target.exists():
        shutil.copytree(source, target) if source.is_dir() else shutil.copyfile(source, target)
