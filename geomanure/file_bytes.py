"""A file's bytes: how they become text, in tables, zip names and dbf files, and the checksum that records them."""

import hashlib
import zipfile
from pathlib import Path

from geomanure.declared.findings import refusal

_UNICODE = ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
# With Big5 among these, long GBK tables are misread. So a user names any other, which then takes their place.
_USUAL = ("gb18030", "cp1252")
_MARKED_AS_UTF8 = 0x800
# Text that is copied from a PDF may have these radicals for the characters that they look like. NFKC leaves them.
_RADICALS = str.maketrans(
    "⺠⻁⻄⻅⻆⻉⻋⻓⻔⻘⻙⻚⻛⻜⻝⻢⻣⻤⻥⻦⻧⻨⻩⻬⻮⻰⻳", "民虎西见角贝车长门青韦页风飞食马骨鬼鱼鸟卤麦黄齐齿龙龟"
)


def without_radicals(text: str) -> str:
    return text if text.isascii() else text.translate(_RADICALS)


def encoding_of(data: bytes, named: str | None = None) -> str | None:
    """None for bytes that are no text."""
    import chardet

    try:
        among = [*_UNICODE, *([named] if named else _USUAL)]
        found = chardet.detect(data, include_encodings=among, max_bytes=len(data) + 1, no_match_encoding="utf-8")
    except ValueError:
        raise refusal("encoding_unknown", value=str(named)) from None
    return found["encoding"]


def decode(data: bytes, named: str | None = None) -> str:
    """Raises InputError."""
    if not (encoding := encoding_of(data, named)):
        raise refusal("not_a_table")
    try:
        return data.decode(encoding).replace("\ufeff", "").replace("\0", "").rstrip("\x1a")
    except UnicodeDecodeError:
        raise refusal("bad_encoding") from None


def members_by_name(archive: zipfile.ZipFile) -> dict[str, zipfile.ZipInfo]:
    """By the names that their author saw. Chinese Windows writes GBK and macOS UTF-8, and neither says so."""
    members = archive.infolist()
    # zipfile takes them for code page 437, and may turn a backslash, which can be half a character, into a slash.
    written = {one: one.orig_filename.encode("cp437", "replace") for one in members}
    written = {one: name for one, name in written.items() if not (one.flag_bits & _MARKED_AS_UTF8 or name.isascii())}
    encoding = encoding_of(b"\n".join(written.values())) if written else None
    names = {one: name.decode(encoding, "replace") for one, name in written.items() if encoding}
    return {names.get(one, one.filename).replace("\\", "/"): one for one in members}


def sha256_of(path: Path, start: int = 0) -> str:
    """The SHA-256 of a file from byte ``start`` on, in hexadecimal."""
    with path.open("rb") as file:
        file.seek(start)
        return hashlib.file_digest(file, "sha256").hexdigest()
