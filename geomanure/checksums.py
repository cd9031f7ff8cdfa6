"""The checksum by which a file is recorded and known again."""

import hashlib
from pathlib import Path


def sha256_of(path: Path, start: int = 0) -> str:
    """The SHA-256 of a file from byte ``start`` on, in hexadecimal."""
    with path.open("rb") as file:
        file.seek(start)
        return hashlib.file_digest(file, "sha256").hexdigest()
