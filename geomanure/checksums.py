"""The checksum by which a file is recorded and known again."""

import hashlib
from pathlib import Path

_BLOCK_BYTES = 1 << 20
# The size that goes with each checksum that this process has worked out.
_SIZES: dict[str, int] = {}


def sha256_of(path: Path, start: int = 0) -> str:
    """The SHA-256 of a file from byte ``start`` on, in hexadecimal."""
    digest = hashlib.sha256()
    with path.open("rb") as file:
        file.seek(start)
        # In larger blocks than hashlib's own, since after each a thread has to wait for Python's lock.
        while block := file.read(_BLOCK_BYTES):
            digest.update(block)
        size = file.tell() - start
    _SIZES[digest.hexdigest()] = size
    return digest.hexdigest()


def has_checksum(path: Path, digests: set[str]) -> bool:
    """Whether a file has one of these checksums. It is not read if its size rules them all out."""
    size = path.stat().st_size
    return any(_SIZES.get(digest, size) == size for digest in digests) and sha256_of(path) in digests
