"""The error values and number formats of an xls file, which calamine does not give. See Microsoft's [MS-XLS]."""

import io
import struct
from collections.abc import Iterator

import olefile

from geomanure.inventory.number_formats import says_something
from geomanure.inventory.sheet import Unseen

_BOF, _EOF, _SHEET, _FORMAT, _STYLE = 0x0809, 0x000A, 0x0085, 0x041E, 0x00E0
_FORMULA, _BOOL_OR_ERROR, _NUMBER, _SHORT_NUMBER, _SHORT_NUMBERS = 0x0006, 0x0205, 0x0203, 0x027E, 0x00BD
_ERRORS = {0x00: "#NULL!", 0x07: "#DIV/0!", 0x0F: "#VALUE!", 0x17: "#REF!", 0x1D: "#NAME?", 0x24: "#NUM!"}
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
    return [_sheet(stream, start, formats) for start in starts]


def _sheet(stream: bytes, start: int, formats: dict[int, str]) -> Unseen:
    unseen = Unseen()
    for kind, data in _records(stream, start):
        if kind == _BOOL_OR_ERROR and data[7]:
            unseen.faults[struct.unpack_from("<HH", data)] = _ERRORS.get(data[6], "#N/A")
        elif kind == _FORMULA and data[6] == 2 and data[12:14] == b"\xff\xff":
            unseen.faults[struct.unpack_from("<HH", data)] = _ERRORS.get(data[8], "#N/A")
        elif formats and kind in (_FORMULA, _NUMBER, _SHORT_NUMBER, _SHORT_NUMBERS):
            line, first = struct.unpack_from("<HH", data)
            offsets = range(4, len(data) - 2, 6) if kind == _SHORT_NUMBERS else [4]
            for column, offset in enumerate(offsets, start=first):
                if code := formats.get(struct.unpack_from("<H", data, offset)[0]):
                    unseen.formats.setdefault(code, []).append((line, column))
    return unseen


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
