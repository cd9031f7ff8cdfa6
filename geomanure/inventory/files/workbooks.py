"""xlsx, xls and ods, with the formats, comments, text boxes and hidden lines that calamine does not give.

Calamine allocates a sheet's whole rectangle, so its extent is checked first.
"""

import io
import math
import posixpath
import re
import struct
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import chain, product
from typing import IO
from xml.etree import ElementTree

import numpy as np
import olefile
from python_calamine import CalamineWorkbook, MergedCellsNotSupported, SheetTypeEnum, SheetVisibleEnum
from xlsxwriter.utility import xl_cell_to_rowcol

from geomanure.declared.findings import InputError, refusal
from geomanure.inventory.files.sheet import (
    MAX_UNPACKED_MB,
    MAX_WORKBOOK_CELLS,
    Sheet,
    check_cells,
    grid_of,
    says_something,
)

# Excel locks a write-protected workbook with this published key, and opens it without asking.
_DEFAULT_KEY = "VelvetSweatshop"
# In a sheet's XML: a cell with content, a hidden row or column, and a cell with a formula.
_FILLED = re.compile(rb' r="([A-Z]+)[0-9]+"[^>/]*><(?:\w+:)?(?:v>|is>|f[ >])')
_HIDDEN = re.compile(rb'<(?:\w+:)?(row|col) ([^>]*\bhidden="(?:1|true)"[^>]*)>')
_FORMULA = re.compile(rb"<(?:\w+:)?c\b([^>/]*)><(?:\w+:)?f\b[^>]*?(?:/>|>([^<]*)</(?:\w+:)?f>)(?:<(?:\w+:)?v>([^<]*))?")
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
# A figure as it is shown with its format's words, such as 12.5万只.
_WITH_WORDS = re.compile(r"(\d[\d,]*(?:\.\d+)?)\s*((?![eE][-+\d])[(（]?[^\W\d][^\"]*)")
# The records of an xls file. See Microsoft's [MS-XLS].
_BOF, _EOF, _SHEET, _FORMAT, _STYLE = 0x0809, 0x000A, 0x0085, 0x041E, 0x00E0
_CALCULATED, _NUMBER, _SHORT_NUMBER, _SHORT_NUMBERS = 0x0006, 0x0203, 0x027E, 0x00BD
_ROW, _COLUMNS, _OBJECT, _TEXT, _MORE, _COMMENT = 0x0208, 0x007D, 0x005D, 0x01B6, 0x003C, 0x001C
_EXCEL_97 = b"\x00\x06"


def read_workbook(content: bytes) -> list[Sheet]:
    try:
        return _read(content if content.startswith(b"PK") else _unlocked(content))
    except (InputError, Warning, KeyboardInterrupt, SystemExit):  # A warning that is raised is no fault of the file.
        raise
    except BaseException:  # A damaged file makes these libraries raise anything, Rust's panics included.
        raise refusal("not_a_table") from None


def _read(content: bytes) -> list[Sheet]:
    scanned = _inspect(content) if content.startswith(b"PK") else {}
    workbook, sheets = CalamineWorkbook.from_filelike(io.BytesIO(content)), []
    if not content.startswith(b"PK"):
        scanned = dict(zip(workbook.sheet_names, _scan_xls(content), strict=False))
    for about in (one for one in workbook.sheets_metadata if one.typ == SheetTypeEnum.WorkSheet):
        sheet = scanned.get(about.name, Sheet())
        try:
            source = workbook.get_sheet_by_name(about.name, load_merged_cells=True)
            sheet.merged = source.merged_cell_ranges
        except MergedCellsNotSupported:
            source = workbook.get_sheet_by_name(about.name, load_merged_cells=False)
        cells = grid_of(source.to_python(skip_empty_area=False, preserve_errors=True))
        # A formula that was never calculated stands as its text, and so is no figure.
        if sheet.formulas:
            height, width = np.maximum(np.max(list(sheet.formulas), axis=0) + 1, cells.shape)
            check_cells(height * width, MAX_WORKBOOK_CELLS)
            cells = np.pad(cells, ((0, height - len(cells)), (0, width - cells.shape[1])), constant_values="")
            cells[tuple(zip(*sheet.formulas, strict=True))] = list(sheet.formulas.values())
        sheets.append(replace(sheet, name=about.name, cells=cells, hidden=about.visible != SheetVisibleEnum.Visible))
        check_cells(sum(one.cells.size for one in sheets), MAX_WORKBOOK_CELLS)
    return sheets


def _unlocked(content: bytes) -> bytes:
    import msoffcrypto

    try:
        office = msoffcrypto.OfficeFile(io.BytesIO(content))
        locked = office.is_encrypted()
    except Exception:  # Calamine opens some files that this library cannot, and says so if it cannot either.
        return content
    if not locked:
        return content
    opened = io.BytesIO()
    try:
        office.load_key(password=_DEFAULT_KEY)
        office.decrypt(opened)
    except (msoffcrypto.exceptions.InvalidKeyError, msoffcrypto.exceptions.DecryptionError):
        raise refusal("file_password") from None
    return opened.getvalue()


def _inspect(content: bytes) -> dict[str, Sheet]:
    """Refuse an archive that is past the limits, and find what calamine will not give of each sheet."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > MAX_UNPACKED_MB * 1e6:
            raise refusal("unpacked_too_large", limit_mb=MAX_UNPACKED_MB)
        entries = archive_members(archive)
        if "content.xml" in entries:
            with archive.open(entries["content.xml"]) as part:
                return _scan_ods(part)

        def xml(path: str) -> ElementTree.Element:
            return ElementTree.fromstring(archive.read(entries[path]) if path in entries else b"<none/>")

        book, sheets, cells = ElementTree.fromstring(archive.read(entries["xl/workbook.xml"])), {}, 0
        styles = _styles(archive.read(entries["xl/styles.xml"])) if "xl/styles.xml" in entries else {}
        # XlsxWriter, and so pandas, stores 0 for every result and asks that all be calculated.
        is_stale = any(one.get("fullCalcOnLoad") in ("1", "true") for one in book)
        paths = dict(_links(xml, "xl/workbook.xml", ""))
        for sheet in book.iterfind(".//{*}sheet"):
            if (path := paths.get(next(link for key, link in sheet.items() if key.endswith("}id")), "")) in entries:
                with archive.open(entries[path]) as part:
                    size, found = _scan_xlsx(part, cells, styles, is_stale=is_stale)
                for one in chain(*(xml(to).iterfind(".//{*}comment") for _, to in _links(xml, path, "/comments"))):
                    text = "".join(piece.text or "" for piece in one.iterfind(".//{*}t"))
                    found.comments[xl_cell_to_rowcol(one.get("ref", "").partition(":")[0])] = text
                shapes = chain(*(xml(to).iterfind(".//{*}txBody") for _, to in _links(xml, path, "/drawing")))
                found.boxes = ["".join(piece.text or "" for piece in one.iterfind(".//{*}t")) for one in shapes]
                sheets[sheet.get("name", "")], cells = found, cells + size
        return sheets


def _links(xml: Callable[[str], ElementTree.Element], part: str, kind: str) -> Iterator[tuple[str, str]]:
    """The id and the path of each part of one kind that a part links to."""
    folder, name = posixpath.split(part)
    for link in (link for link in xml(f"{folder}/_rels/{name}.rels") if link.get("Type", "").endswith(kind)):
        target = posixpath.join("/", folder, link.get("Target", "").replace("\\", "/"))
        yield link.get("Id", ""), posixpath.normpath(target)[1:].lower()


def archive_members(archive: zipfile.ZipFile) -> dict[str, zipfile.ZipInfo]:
    """By their names in lower case and with forward slashes, since Excel minds neither."""
    return {entry.filename.lower().replace("\\", "/").lstrip("/"): entry for entry in archive.infolist()}


def _styles(part: bytes) -> dict[bytes, str]:
    """The number formats that say something, by the number of each style that has one."""
    root = ElementTree.fromstring(part if b"formatCode" in part else b"<none/>")
    codes = {entry.get("numFmtId"): entry.get("formatCode", "") for entry in root.iterfind("{*}numFmts/{*}numFmt")}
    styles = (codes.get(style.get("numFmtId"), "") for style in root.iterfind("{*}cellXfs/{*}xf"))
    return {b"%d" % number: code for number, code in enumerate(styles) if says_something(code)}


def _scan_xlsx(part: IO[bytes], cells_before: int, styles: dict[bytes, str], *, is_stale: bool) -> tuple[int, Sheet]:
    """A sheet's size, and the sheet without cells. Its XML is read in overlapping pieces, so that none is missed."""
    height, width, chunk, sheet = 0, 0, b"", Sheet()
    styled = re.compile(rb'<(?:\w+:)?c(?=[^>]* s="(%b)")[^>]*? r="([A-Z]+[0-9]+)"[^>/]*>' % b"|".join(styles))
    while block := part.read(4_000_000):
        chunk = chunk[-10_000:] + block
        # Rows are stored in order, so the last that is filled is nearly always at the end.
        filled = list(_FILLED.finditer(chunk, max(0, len(chunk) - 4000))) or list(_FILLED.finditer(chunk))
        height = max([height, *(int(last[0].split(b'"')[1][len(last[1]) :]) for last in filled[-1:])])
        # So few lines of the columns A to Z are far within the limit.
        if height > 100_000 or re.search(rb' r="[A-Z]{2}', chunk):
            width = max([width, *(xl_cell_to_rowcol(f"{one.decode()}1")[1] + 1 for one in set(_FILLED.findall(chunk)))])
            check_cells(cells_before + height * width, MAX_WORKBOOK_CELLS)
        for tag, attributes in _HIDDEN.findall(chunk) if b"hidden=" in chunk else ():
            if numbers := [int(one) for one in re.findall(rb'\b(?:r|min|max)="(\d+)"', attributes)]:
                hidden = sheet.hidden_lines if tag == b"row" else sheet.hidden_columns
                hidden.append(range(min(numbers) - 1, max(numbers)))
        for attributes, formula, value in _FORMULA.findall(chunk) if re.search(rb"f[ >]", chunk) else ():
            if (not value or (is_stale and value == b"0")) and b't="str"' not in attributes:
                if not (address := re.search(rb' r="([A-Z]+[0-9]+)', attributes)):
                    raise refusal("formula_no_value", value="=" + formula.decode())
                sheet.formulas[xl_cell_to_rowcol(address[1].decode())] = "=" + formula.decode()
        for style, at in styled.findall(chunk) if styles else ():
            sheet.formats.setdefault(styles[style], []).append(xl_cell_to_rowcol(at.decode()))
    return height * width, sheet


def _scan_ods(part: IO[bytes]) -> dict[str, Sheet]:
    sheets, sheet = {}, Sheet()
    cells = line = height = width = declared = 0
    for _, element in ElementTree.iterparse(part):
        is_hidden = element.get(f"{_TABLE}visibility", "visible") != "visible"
        if element.tag == f"{_TABLE}table-column":
            left, declared = declared, declared + int(element.get(f"{_TABLE}number-columns-repeated", 1))
            sheet.hidden_columns += [range(left, declared)] * is_hidden
        elif element.tag == f"{_TABLE}table-row":
            top, line = line, line + int(element.get(f"{_TABLE}number-rows-repeated", 1))
            sheet.hidden_lines += [range(top, line)] * is_hidden
            column = 0
            for cell in element:
                left, column = column, column + int(cell.get(f"{_TABLE}number-columns-repeated", 1))
                if len(cell) or any(key.endswith("value-type") for key in cell.attrib):
                    height, width = line, max(width, column)
                    check_cells(cells + height * width, MAX_WORKBOOK_CELLS)
                    _note_ods_cell(cell, range(top, line), range(left, column), sheet)
            element.clear()
        elif element.tag == f"{_TABLE}table":
            sheets[element.get(f"{_TABLE}name", "")], sheet = sheet, Sheet()
            cells, line, height, width, declared = cells + height * width, 0, 0, 0, 0
    return sheets


def _note_ods_cell(cell: ElementTree.Element, lines: range, columns: range, sheet: Sheet) -> None:
    """An ods cell holds its text as it is shown, so that tells a format's words."""
    down, across = (int(cell.get(f"{_TABLE}number-{way}-spanned", 1)) for way in ("rows", "columns"))
    if down * across > 1:
        sheet.merged.append(((lines[0], columns[0]), (lines[0] + down - 1, columns[0] + across - 1)))
    shown = "".join(text for child in cell if child.tag.endswith("}p") for text in child.itertext())
    if comment := cell.findall(f"{_OFFICE}annotation/{{*}}p"):
        sheet.comments[lines[0], columns[0]] = "\n".join("".join(line.itertext()) for line in comment)
    if cell.get(f"{_OFFICE}value-type") == "float" and (match := _WITH_WORDS.fullmatch(shown)):
        value, digits = abs(float(cell.get(f"{_OFFICE}value", 0))), float(match[1].replace(",", ""))
        shift = max(0, round(math.log10(value / digits))) if value and digits else 0
        if digits:
            code = f'0{"!." + "0" * shift if shift else ""}"{match[2]}"'
            sheet.formats.setdefault(code, []).extend(product(lines, columns))


def _scan_xls(content: bytes) -> list[Sheet]:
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
    return [_scan_xls_sheet(stream, start, formats) for start in starts]


def _scan_xls_sheet(stream: bytes, start: int, formats: dict[int, str]) -> Sheet:
    records = list(_records(stream, start))
    sheet = _xls_texts(records)
    for kind, data in records:
        if kind == _ROW and data[12] & 0x20:
            sheet.hidden_lines.append(range(line := int.from_bytes(data[:2], "little"), line + 1))
        elif kind == _COLUMNS and data[8] & 1:
            first, last = struct.unpack_from("<HH", data)
            sheet.hidden_columns.append(range(first, last + 1))
        elif formats and kind in (_CALCULATED, _NUMBER, _SHORT_NUMBER, _SHORT_NUMBERS):
            line, first = struct.unpack_from("<HH", data)
            offsets = range(4, len(data) - 2, 6) if kind == _SHORT_NUMBERS else [4]
            for column, offset in enumerate(offsets, start=first):
                if code := formats.get(struct.unpack_from("<H", data, offset)[0]):
                    sheet.formats.setdefault(code, []).append((line, column))
    return sheet


def _xls_texts(records: list[tuple[int, bytes]]) -> Sheet:
    """A sheet with only its comments and boxes. A text follows the object drawn for it, which a comment then names."""
    texts, comments = dict[bytes, str](), {}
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
            comments[struct.unpack_from("<HH", data)] = texts.pop(data[6:8])
    return Sheet(comments=comments, boxes=list(texts.values()))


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
