"""Writing beside the target and renaming into place, so that a failed or killed run leaves whole files.

A scratch folder holds the ``new`` files, their entries for the record, links to the ``earlier`` ones and, while they
change places, a plan by which the next command can finish what a killed one began.
"""

import contextlib
import itertools
import json
import logging
import os
import shutil
import sqlite3
import time
import uuid
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import TypeVar

from geomanure.declared.findings import Finding, InputError, raise_errors, refusal
from geomanure.store.overwriting import (
    SHAPEFILE_PARTS,
    FilesRead,
    Record,
    entry_path,
    loses_nothing,
    make_hidden,
    target_faults,
    write_entries,
)

T = TypeVar("T")
_PREFIX = ".geomanure-"
_PLAN = "plan.json"
_ABANDONED_AFTER_S = 24 * 3600
# A virus scanner or an indexer holds a file that was just written, and Windows will not rename it meanwhile.
_PAUSES_S = (0.02, 0.05, 0.1, 0.2, 0.4, 0.8, 1.5)
_SQLITE_LOGS = ("-journal", "-wal", "-shm")
_NOTHING_READ = FilesRead()
_LOG = logging.getLogger("geomanure")


@contextlib.contextmanager
def staged(
    folder: Path,
    read: FilesRead = _NOTHING_READ,
    *,
    outdated: Callable[[Record], list[Path]] | None = None,
    for_editing: bool = False,
) -> Iterator[Path]:
    """A scratch folder whose files replace their namesakes in ``folder`` once all are written, or not at all.

    None replaces a file that was ``read``, or one that is not in the record. What ``outdated`` finds is removed. An
    output that was edited is kept as a copy, of which the logger ``geomanure`` warns. Files ``for_editing``, such as
    a template, are the user's from the start and stay out of the record.
    """
    with _write_errors(folder):
        folder.mkdir(parents=True, exist_ok=True)
        with contextlib.suppress(InputError):
            finish_interrupted(folder)
        _sweep(folder)
        with _scratch(folder) as scratch:
            yield scratch.absolute() / "new"
            # The GeoPackage goes first: once it is in place, the others have to follow.
            names = sorted((file.name for file in (scratch / "new").iterdir()), key=lambda n: (not _is_database(n), n))
            record, new = Record(folder), scratch / "new"
            raise_errors([fault for name in names for fault in _faults(folder / name, read, record, new / name)])
            others = [path for path in outdated(record) if path.name not in names] if outdated else []
            removed = [path.name for path in others if path.is_file() and path not in read]
            if not for_editing:
                write_entries(scratch, [new / name for name in names])
            for name in filter(_is_database, names):
                _clear_logs(folder / name)
            with _edits_kept(scratch, [*names, *removed]):
                _move_in(scratch, names, removed)


def check_targets(folder: Path, names: Iterable[str]) -> None:
    """Raise InputError, before any work is done, for files that ``staged`` would refuse to replace."""
    with _write_errors(folder):
        record = Record(folder)
        raise_errors([fault for name in names for fault in _faults(folder / name, _NOTHING_READ, record)])


def finish_interrupted(folder: Path) -> None:
    """Complete the renames of a run that was killed among them. Raises InputError if that cannot be done."""
    for scratch, names, removed in _plans(folder):
        if (scratch / "new" / names[0]).exists() and (folder / names[0]).exists():
            continue
        try:
            for name in (*names, *removed):
                _finish(scratch, name, is_new=name in names)
        except OSError as error:
            raise refusal("result_half_replaced", str(folder), file=name) from error
        _update_record(scratch, names, removed)
        shutil.rmtree(scratch, ignore_errors=True)


def _finish(scratch: Path, name: str, *, is_new: bool) -> None:
    """What the user has put there or edited since is not lost."""
    target, new, earlier = scratch.parent / name, scratch / "new" / name, scratch / "earlier" / name
    record = Record(scratch.parent)
    is_edited = _is_edited(record, name, new)
    is_foreign = name not in record and not loses_nothing(target, earlier)
    # Asked last, since the run may be alive and renaming.
    if (is_new and not new.exists()) or (not is_new and (is_edited or is_foreign)):
        return
    if is_foreign:
        raise FileExistsError(name)
    if is_edited:
        _report_kept(target, _copy_beside(target)[target])
    _step(scratch, name, is_new=is_new)


def _plans(folder: Path) -> Iterator[tuple[Path, list[str], list[str]]]:
    """Each scratch folder with a plan, the names that it moves in and those that it removes."""
    for scratch in _scratch_folders(folder):
        try:
            names, removed = json.loads((scratch / _PLAN).read_text(encoding="utf-8"))
            sound = names and all(Path(name).name == name != ".." for name in (*names, *removed))
        except (OSError, TypeError, ValueError):
            continue
        if sound:
            yield scratch, names, removed


@contextlib.contextmanager
def _write_errors(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise refusal("cannot_write", str(folder), cause=error.strerror or str(error)) from None


@contextlib.contextmanager
def _scratch(folder: Path) -> Iterator[Path]:
    """Not tempfile's: on Windows, files made in its private folders stay unreadable to the user's colleagues."""
    scratch = folder / f"{_PREFIX}{uuid.uuid4().hex[:8]}"
    scratch.mkdir()
    try:
        (scratch / "new").mkdir()
        (scratch / "earlier").mkdir()
        yield scratch
    finally:
        if not (scratch / _PLAN).exists():
            shutil.rmtree(scratch, ignore_errors=True)


def _scratch_folders(folder: Path) -> list[Path]:
    try:
        return sorted(folder.glob(f"{_PREFIX}*"))
    except OSError:
        return []


def _sweep(folder: Path) -> None:
    """Remove what runs left behind that were killed while they wrote."""
    for path in _scratch_folders(folder):
        with contextlib.suppress(OSError):
            if time.time() - path.stat().st_mtime > _ABANDONED_AFTER_S and not (path / _PLAN).exists():
                shutil.rmtree(path)


def _faults(target: Path, read: FilesRead, record: Record, new: Path | None = None) -> list[Finding]:
    """A file that another program holds cannot be looked into, so that comes first."""
    if target.is_file() and _held_open(target) and target not in read:
        return [Finding("file_locked", place=str(target))]
    return target_faults(target, read, record, new)


def _is_edited(record: Record, name: str, new: Path) -> bool:
    """Whether a file of ours may hold something of the user's that the ``new`` one lacks."""
    target = record.folder / name
    return target.is_file() and name in record and not (record.is_unchanged(name) or loses_nothing(target, new))


@contextlib.contextmanager
def _edits_kept(scratch: Path, names: list[str]) -> Iterator[None]:
    """The copies come before any rename, and go again if the earlier files stay after all."""
    record = Record(scratch.parent)
    copies: dict[Path, Path] = {}
    try:
        for name in names:
            if (target := scratch.parent / name) not in copies and _is_edited(record, name, scratch / "new" / name):
                copies |= _copy_beside(target)
        yield
    except BaseException:
        if not (scratch / _PLAN).exists() and all(
            path.is_file() and loses_nothing(path, copies[path]) for path in copies
        ):
            while copies:
                copies.popitem()[1].unlink()
        raise
    finally:
        for target, copy in copies.items():
            if target.suffix not in SHAPEFILE_PARTS[1:] or target.with_suffix(".shp") not in copies:
                _report_kept(target, copy)


def _copy_beside(path: Path) -> dict[Path, Path]:
    """Each copy by its file. A shapefile is copied whole, under a number that is free for all its parts."""
    parts = [*map(path.with_suffix, SHAPEFILE_PARTS)] if path.suffix in SHAPEFILE_PARTS else [path]
    stems = (f"{path.stem}.earlier-{number}" for number in itertools.count(1))
    stem = next(stem for stem in stems if not any(os.path.lexists(part.with_stem(stem)) for part in parts))
    copies = {part: part.with_stem(stem) for part in parts if part.is_file()}
    try:
        for part, copy in copies.items():
            shutil.copyfile(part, copy)
    except BaseException:
        for copy in copies.values():
            copy.unlink(missing_ok=True)
        raise
    return copies


def _report_kept(path: Path, copy: Path) -> None:
    _LOG.warning(Finding("earlier_file_kept", {"copy": copy.name}, str(path)))


def _move_in(scratch: Path, names: list[str], removed: list[str]) -> None:
    """Windows may still refuse a rename, and a result of half new and half old files would mislead."""
    folder = scratch.parent
    for name in (*names, *removed):
        _keep(folder / name, scratch / "earlier" / name)
    superseded = [other for other, planned, _ in _plans(folder) if planned[0] == names[0]]
    (scratch / _PLAN).write_text(json.dumps([names, removed]), encoding="utf-8")
    try:
        for name in (*names, *removed):
            _step(scratch, name, is_new=name in names)
    except BaseException as error:
        _undo(scratch, names, removed)
        if isinstance(error, PermissionError):
            raise refusal("file_locked", str(folder / name)) from None
        raise
    _update_record(scratch, names, removed)
    for done in (*superseded, scratch):
        with contextlib.suppress(OSError):
            (done / _PLAN).unlink()
        shutil.rmtree(done, ignore_errors=True)


def _update_record(scratch: Path, names: list[str], removed: list[str]) -> None:
    """The files are in place by now. One whose entry cannot be written is only refused or kept the next time."""
    for name in (*names, *removed):
        new, entry = entry_path(scratch, name), entry_path(scratch.parent, name)
        with contextlib.suppress(OSError):
            if name in removed:
                entry.unlink()
            elif new.exists():
                make_hidden(entry.parent)
                _patiently(partial(new.replace, entry))


def _step(scratch: Path, name: str, *, is_new: bool) -> None:
    target = scratch.parent / name
    try:
        _patiently(lambda: (scratch / "new" / name).replace(target) if is_new else target.unlink(missing_ok=True))
    except FileNotFoundError:
        # A command that opened the folder at this moment has done it.
        if not target.exists():
            raise


def _undo(scratch: Path, names: list[str], removed: list[str]) -> None:
    """Last first, and each new file back to where it was, so that the plan can still be finished at any point."""
    try:
        for name in reversed((*names, *removed)):
            target, new, earlier = scratch.parent / name, scratch / "new" / name, scratch / "earlier" / name
            if name in names and not new.exists():
                _patiently(partial(target.replace, new))
            if earlier.exists() and not target.exists():
                _patiently(partial(earlier.replace, target))
        (scratch / _PLAN).unlink()
    except OSError:
        raise refusal("result_half_replaced", str(scratch.parent), file=name) from None


def _keep(target: Path, kept: Path) -> None:
    if target.exists():
        try:
            os.link(target, kept)
        except OSError:
            shutil.copyfile(target, kept)


def _patiently(step: Callable[[], T]) -> T:
    for pause_s in _PAUSES_S:
        with contextlib.suppress(PermissionError):
            return step()
        time.sleep(pause_s)
    return step()


def _held_open(path: Path) -> bool:
    """Excel locks what it opens."""
    try:
        _patiently(lambda: path.open("r+b").close())
    except PermissionError:
        return True
    return False


def _is_database(name: str) -> bool:
    return name.lower().endswith(".gpkg")


def recover(database: Path) -> bool:
    """Have SQLite apply the log that a crashed program left. False if a program such as QGIS is still using it."""
    try:
        with contextlib.closing(sqlite3.connect(database.absolute(), timeout=0)) as connection:
            connection.execute("PRAGMA locking_mode = EXCLUSIVE")
            connection.execute("BEGIN EXCLUSIVE")
    except sqlite3.Error as error:
        return error.sqlite_errorcode & 0xFF not in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED)
    return True


def _clear_logs(database: Path) -> None:
    """SQLite would apply an earlier file's log to the new one, and corrupt it."""
    logs = [log for suffix in _SQLITE_LOGS if (log := Path(f"{database}{suffix}")).exists()]
    if logs and database.exists() and not recover(database):
        raise refusal("file_locked", str(database))
    for log in logs:
        try:
            _patiently(partial(log.unlink, missing_ok=True))
        except PermissionError:
            raise refusal("file_locked", str(database)) from None
