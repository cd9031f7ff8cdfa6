"""The checksum by which an input is recorded, and by which it or an edited output is known again."""

import hashlib
from pathlib import Path


def sha256_of(path: Path) -> str:
    """A file's SHA-256, in hexadecimal."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
