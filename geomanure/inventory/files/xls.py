"""The number formats, comments and hidden lines of an xls file, which calamine lacks. See Microsoft's [MS-XLS]."""

import io
import struct
from collections.abc import Iterator

import olefile

from geomanure.inventory.files.sheet import Unseen, says_something

_BOF, _EOF, _SHEET, _FORMAT, _STYLE = 0x0809, 0x000A, 0x0085, 0x041E, 0x00E0
_FORMULA, _NUMBER, _SHORT_NUMBER, _SHORT_NUMBERS = 0x0006, 0x0203, 0x027E, 0x00BD
_ROW, _COLUMNS, _OBJECT, _TEXT, _MORE, _COMMENT = 0x0208, 0x007D, 0x005D, 0x01B6, 0x003C, 0x001C
_EXCEL_97 = b"\x00\x06"


def unseen_in_xls(content: bytes) -> list[Unseen]:
    """For each sheet, in the workbook's order."""
    try:
        with olefile.OleFileIO(io.BytesIO(content)) as file:
            stream = file.openstream("Workbook" if file.exists("Workbook") else "Book").read()
    except OSError:  # Calamine opens some files that this library cannot.
        return []
    starts, codes, styles = [], {}, []
    for kind, data in _records(stream, 0):
        if kind == _SHEET:
            starts.append(int.from_bytes(data[:4], "little"))
        elif kind == _FORMAT and stream[4:6] == _EXCEL_97:
            codes[data[:2]] = data[5:].decode("utf-16-le" if data[4] & 1 else "latin-1", "replace")
        elif kind == _STYLE:
            styles.append(codes.get(data[2:4], ""))
    formats = {number: code for number, code in enumerate(styles) if says_something(code)}
    return [_unseen_in_sheet(stream, start, formats) for start in starts]


def _unseen_in_sheet(stream: bytes, start: int, formats: dict[int, str]) -> Unseen:
    records = list(_records(stream, start))
    unseen = Unseen(comments=dict(_comments(records)))
    for kind, data in records:
        if kind == _ROW and data[12] & 0x20:
            unseen.hidden_lines.append(range(line := int.from_bytes(data[:2], "little"), line + 1))
        elif kind == _COLUMNS and data[8] & 1:
            first, last = struct.unpack_from("<HH", data)
            unseen.hidden_columns.append(range(first, last + 1))
        elif formats and kind in (_FORMULA, _NUMBER, _SHORT_NUMBER, _SHORT_NUMBERS):
            line, first = struct.unpack_from("<HH", data)
            offsets = range(4, len(data) - 2, 6) if kind == _SHORT_NUMBERS else [4]
            for column, offset in enumerate(offsets, start=first):
                if code := formats.get(struct.unpack_from("<H", data, offset)[0]):
                    unseen.formats.setdefault(code, []).append((line, column))
    return unseen


def _comments(records: list[tuple[int, bytes]]) -> Iterator[tuple[tuple[int, int], str]]:
    """A comment names the object that was drawn for it, which its text follows."""
    texts: dict[bytes, str] = {}
    drawn, lacking = b"", 0
    for kind, data in records:
        if kind == _OBJECT:
            drawn = data[6:8]
        elif kind == _TEXT:
            texts[drawn], lacking = "", int.from_bytes(data[10:12], "little")
        elif kind == _MORE and lacking > 0:
            more = data[1:].decode("utf-16-le" if data[0] & 1 else "latin-1", "replace")
            texts[drawn], lacking = texts[drawn] + more, lacking - len(more)
        elif kind == _COMMENT and data[6:8] in texts:
            yield struct.unpack_from("<HH", data), texts[data[6:8]]


def _records(stream: bytes, at: int) -> Iterator[tuple[int, bytes]]:
    """The records of the part that begins here, without those of the charts within it."""
    depth = 0
    while at + 4 <= len(stream):
        kind, size = struct.unpack_from("<HH", stream, at)
        depth += (kind == _BOF) - (kind == _EOF)
        if depth < 1:
            return
        if depth == 1:
            yield kind, stream[at + 4 : at + 4 + size]
        at += 4 + size
