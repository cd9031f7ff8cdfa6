"""The SHA-256 of a result's files as they were written, by which any later edit shows.

The seal is the description of the table ``run`` in ``loads.gpkg``. It is found among the file's bytes, since SQLite
would change a file that has a journal.
"""

import contextlib
import hashlib
import json
import mmap
import re
import sqlite3
from collections.abc import Iterator
from pathlib import Path

from geomanure.checksums import sha256_of

GEOPACKAGE = "loads.gpkg"
_MARK = "geomanure sha256 "
_SEAL = re.compile(rb'geomanure sha256 (\{"loads\.gpkg": "([0-9a-f]{64})"[^}]*\})')
# QGIS changes SQLite's header merely by opening the file.
_HEADER_BYTES = 100
# The seal has to lie on one page of the database.
_LONGEST_SEAL = 3000


def seal(folder: Path) -> None:
    """Record in a new result's GeoPackage what it, the project and the tables hold."""
    digests = {GEOPACKAGE: "0" * 64}
    for file in sorted(folder.iterdir()):
        if file.suffix in (".csv", ".qgz") and len(json.dumps([digests, file.name])) < _LONGEST_SEAL:
            digests[file.name] = sha256_of(file)
    try:
        with contextlib.closing(sqlite3.connect(folder / GEOPACKAGE)) as connection, connection:
            connection.execute("PRAGMA journal_mode = OFF")
            statement = "UPDATE gpkg_contents SET description = ? WHERE table_name = 'run'"
            connection.execute(statement, [_MARK + json.dumps(digests)])
    except sqlite3.OperationalError as error:
        raise OSError(str(error)) from error
    with _content(folder / GEOPACKAGE) as content:
        start, end = _own_digest_span(content)
        digest = _digest_around(content, start, end)
    with (folder / GEOPACKAGE).open("r+b") as database:
        database.seek(start)
        database.write(digest.encode("ascii"))


def sealed_files(database: Path) -> dict[str, str]:
    """The digests by file name; none if there is no result, or it is older than seals."""
    with contextlib.suppress(OSError, ValueError), _content(database) as content:
        if found := _SEAL.search(content):
            return dict(json.loads(found[1]))
    return {}


def is_as_sealed(path: Path, digests: dict[str, str]) -> bool:
    """Whether a file of a result is still as it was written."""
    if path.suffix.lower() != ".gpkg":
        return sha256_of(path) == digests.get(path.name)
    # While QGIS has the file open, the edits that were saved are in its log.
    if GEOPACKAGE not in digests or ((log := Path(f"{path}-wal")).is_file() and log.stat().st_size):
        return False
    with _content(path) as content:
        return _digest_around(content, *_own_digest_span(content)) == digests[GEOPACKAGE]


@contextlib.contextmanager
def _content(path: Path) -> Iterator[mmap.mmap]:
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
        yield content


def _own_digest_span(content: mmap.mmap) -> tuple[int, int]:
    if not (found := _SEAL.search(content)):
        raise OSError(f"{GEOPACKAGE} has no seal")
    return found.span(2)


def _digest_around(content: mmap.mmap, start: int, end: int) -> str:
    with memoryview(content) as view:
        digest = hashlib.sha256(view[_HEADER_BYTES:start])
        digest.update(view[end:])
    return digest.hexdigest()
