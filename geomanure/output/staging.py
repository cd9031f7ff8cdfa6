"""Writing beside the target and renaming into place, so that a failed or killed run leaves the earlier files whole."""

import contextlib
import os
import shutil
import sqlite3
import time
import uuid
from collections.abc import Iterator
from pathlib import Path

from geomanure.findings import refusal

_PREFIX = ".geomanure-"
_ABANDONED_AFTER_S = 24 * 3600


@contextlib.contextmanager
def staged(folder: Path) -> Iterator[Path]:
    """A scratch folder whose files replace their namesakes in ``folder`` once all are written, or not at all."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        _sweep(folder)
        with _scratch(folder) as scratch:
            new = scratch / "new"
            new.mkdir()
            yield new
            _move_in(sorted(new.iterdir(), key=lambda path: path.suffix != ".gpkg"), folder)
    except OSError as error:
        raise refusal("cannot_write", str(folder), cause=error.strerror or str(error)) from None


@contextlib.contextmanager
def _scratch(folder: Path) -> Iterator[Path]:
    """Not tempfile's: on Windows, files made in its private folders stay unreadable to the user's colleagues."""
    scratch = folder / f"{_PREFIX}{uuid.uuid4().hex[:8]}"
    scratch.mkdir()
    try:
        yield scratch
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def _sweep(folder: Path) -> None:
    """Remove what killed runs left behind."""
    for path in folder.glob(f"{_PREFIX}*"):
        with contextlib.suppress(OSError):
            if time.time() - path.stat().st_mtime > _ABANDONED_AFTER_S:
                shutil.rmtree(path)


def _move_in(files: list[Path], folder: Path) -> None:
    targets = [folder / file.name for file in files]
    for target in targets:
        if target.is_dir():
            raise refusal("target_is_folder", str(target))
        if target.exists() and _held_open(target):
            raise refusal("file_locked", str(target))
    # Windows may still refuse a rename, and a result of half new and half old files would mislead.
    earlier = {target: _keep(target, file.parent.parent) for file, target in zip(files, targets, strict=True)}
    for done, (file, target) in enumerate(zip(files, targets, strict=True)):
        try:
            file.replace(target)
        except PermissionError:
            for moved in targets[:done]:
                kept = earlier[moved]
                kept.replace(moved) if kept else moved.unlink()
            raise refusal("file_locked", str(target)) from None


def _keep(target: Path, scratch: Path) -> Path | None:
    if not target.exists():
        return None
    kept = scratch / f"earlier-{target.name}"
    try:
        os.link(target, kept)
    except OSError:
        shutil.copyfile(target, kept)
    return kept


def _held_open(path: Path) -> bool:
    """Excel locks what it opens. QGIS keeps a write-ahead log, which would corrupt a file put in beside it."""
    try:
        path.open("r+b").close()
    except PermissionError:
        return True
    log = path.with_name(f"{path.name}-wal")
    if log.exists():
        # The last connection to close removes the log, so this clears one that a crash left.
        with contextlib.suppress(sqlite3.Error), contextlib.closing(sqlite3.connect(path, timeout=0)) as connection:
            connection.execute("SELECT count(*) FROM sqlite_master").fetchall()
    return log.exists()
