"""xlsx, xls and ods. Calamine allocates a sheet's whole rectangle, so its extent is checked first."""

import io
import math
import posixpath
import re
import zipfile
from collections.abc import Iterator
from itertools import product
from typing import IO
from xml.etree import ElementTree

import numpy as np
from python_calamine import CalamineWorkbook, MergedCellsNotSupported, SheetTypeEnum, SheetVisibleEnum

from geomanure.declared.findings import InputError, refusal
from geomanure.inventory.files.sheet import (
    MAX_UNPACKED_MB,
    MAX_WORKBOOK_CELLS,
    Sheet,
    Unseen,
    check_cells,
    grid_of,
    says_something,
)
from geomanure.inventory.files.xls import unseen_in_xls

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


def read_workbook(content: bytes) -> list[Sheet]:
    try:
        return _read(content if content.startswith(b"PK") else _unlocked(content))
    except (InputError, Warning, KeyboardInterrupt, SystemExit):  # A warning that is raised is no fault of the file.
        raise
    except BaseException:  # A damaged file makes these libraries raise anything, Rust's panics included.
        raise refusal("not_a_table") from None


def _read(content: bytes) -> list[Sheet]:
    unseen = _inspect(content) if content.startswith(b"PK") else {}
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
    if not content.startswith(b"PK"):
        unseen = dict(zip(workbook.sheet_names, unseen_in_xls(content), strict=False))
    sheets = []
    for about in workbook.sheets_metadata:
        if about.typ == SheetTypeEnum.WorkSheet:
            more = unseen.get(about.name, Unseen())
            try:
                source = workbook.get_sheet_by_name(about.name, load_merged_cells=True)
                merged = source.merged_cell_ranges
            except MergedCellsNotSupported:
                source, merged = workbook.get_sheet_by_name(about.name, load_merged_cells=False), more.merged
            cells = _with_formulas(grid_of(source.to_python(skip_empty_area=False, preserve_errors=True)), more)
            hidden = about.visible != SheetVisibleEnum.Visible
            sheets.append(Sheet(about.name, cells, merged, hidden, unseen=more))
            check_cells(sum(sheet.cells.size for sheet in sheets), MAX_WORKBOOK_CELLS)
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


def _with_formulas(cells: np.ndarray, unseen: Unseen) -> np.ndarray:
    """A formula that was never calculated stands as its text, and so is no figure."""
    if unseen.formulas:
        height, width = np.maximum(np.max(list(unseen.formulas), axis=0) + 1, cells.shape)
        check_cells(height * width, MAX_WORKBOOK_CELLS)
        cells = np.pad(cells, ((0, height - len(cells)), (0, width - cells.shape[1])), constant_values="")
        for position, text in unseen.formulas.items():
            cells[position] = text
    return cells


def _inspect(content: bytes) -> dict[str, Unseen]:
    """Refuse an archive that is past the limits, and find what calamine will not give of each sheet."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > MAX_UNPACKED_MB * 1e6:
            raise refusal("unpacked_too_large", limit_mb=MAX_UNPACKED_MB)
        entries = archive_members(archive)
        if "content.xml" in entries:
            with archive.open(entries["content.xml"]) as part:
                return _scan_ods(part)
        styles = _styles(archive.read(entries["xl/styles.xml"])) if "xl/styles.xml" in entries else {}
        # XlsxWriter, and so pandas, stores 0 for every result and asks that all be calculated.
        stale = re.search(rb'fullCalcOnLoad="(?:1|true)"', archive.read(entries["xl/workbook.xml"]))
        unseen, cells = {}, 0
        for name, path in _sheet_parts(archive, entries).items():
            with archive.open(entries[path]) as xml:
                size, unseen[name] = _scan_xlsx(xml, cells, styles, (b"", b"0") if stale else (b"",))
            unseen[name].comments = _comments(archive, entries, path)
            cells += size
        return unseen


def archive_members(archive: zipfile.ZipFile) -> dict[str, zipfile.ZipInfo]:
    """By their names in lower case and with forward slashes, since Excel minds neither."""
    return {entry.filename.lower().replace("\\", "/").lstrip("/"): entry for entry in archive.infolist()}


def _linked(archive: zipfile.ZipFile, entries: dict[str, zipfile.ZipInfo], part: str, kind: str) -> dict[str, str]:
    """The parts of one kind that a part links to, by the links' ids."""
    folder, name = posixpath.split(part)
    listed = entries.get(f"{folder}/_rels/{name}.rels")
    links = ElementTree.fromstring(archive.read(listed) if listed else b"<none/>")
    targets = {
        link.get("Id", ""): posixpath.join("/", folder, link.get("Target", "").replace("\\", "/"))
        for link in links
        if link.get("Type", "").endswith(kind)
    }
    return {link: path for link, one in targets.items() if (path := posixpath.normpath(one)[1:].lower()) in entries}


def _sheet_parts(archive: zipfile.ZipFile, entries: dict[str, zipfile.ZipInfo]) -> dict[str, str]:
    targets = _linked(archive, entries, "xl/workbook.xml", "")
    sheets = ElementTree.fromstring(archive.read(entries["xl/workbook.xml"])).iterfind(".//{*}sheet")
    links = {one.get("name", ""): next(value for key, value in one.items() if key.endswith("}id")) for one in sheets}
    return {name: targets[link] for name, link in links.items() if link in targets}


def _comments(archive: zipfile.ZipFile, entries: dict[str, zipfile.ZipInfo], part: str) -> dict[tuple[int, int], str]:
    return {
        place: "".join(piece.text or "" for piece in comment.iterfind(".//{*}t"))
        for linked in _linked(archive, entries, part, "/comments").values()
        for comment in ElementTree.fromstring(archive.read(entries[linked])).iterfind(".//{*}comment")
        if (place := _place(comment.get("ref", "").encode()))
    }


def _styles(part: bytes) -> dict[bytes, str]:
    """The number formats that say something, by the number of each style that has one."""
    if b"formatCode" not in part:
        return {}
    root = ElementTree.fromstring(part)
    codes = {entry.get("numFmtId"): entry.get("formatCode", "") for entry in root.iterfind("{*}numFmts/{*}numFmt")}
    styles = (codes.get(style.get("numFmtId"), "") for style in root.iterfind("{*}cellXfs/{*}xf"))
    return {b"%d" % number: code for number, code in enumerate(styles) if says_something(code)}


def _scan_xlsx(
    part: IO[bytes], cells_before: int, styles: dict[bytes, str], no_results: tuple[bytes, ...]
) -> tuple[int, Unseen]:
    height = width = 0
    unseen = Unseen()
    styled = re.compile(rb'<(?:\w+:)?c(?=[^>]* s="(%b)")[^>]*? r="([A-Z]+)([0-9]+)"[^>/]*>' % b"|".join(styles))
    for chunk in _chunks(part):
        height = max(height, _last_filled_line(chunk)) if _FILLED.search(chunk) else height
        # So few lines of the columns A to Z are far within the limit.
        if height > 100_000 or re.search(rb' r="[A-Z]{2}', chunk):
            width = max([width, *(_column(letters) + 1 for letters in set(_FILLED.findall(chunk)))])
            check_cells(cells_before + height * width, MAX_WORKBOOK_CELLS)
        for tag, attributes in _HIDDEN.findall(chunk) if b"hidden=" in chunk else ():
            if numbers := [int(one) for one in re.findall(rb'\b(?:r|min|max)="(\d+)"', attributes)]:
                hidden = unseen.hidden_lines if tag == b"row" else unseen.hidden_columns
                hidden.append(range(min(numbers) - 1, max(numbers)))
        for attributes, formula, value in _FORMULA.findall(chunk) if re.search(rb"f[ >]", chunk) else ():
            if value in no_results and b't="str"' not in attributes:
                if not (place := _place(attributes.partition(b' r="')[2])):
                    raise refusal("formula_no_value", value="=" + formula.decode())
                unseen.formulas[place] = "=" + formula.decode()
        for style, at, line in styled.findall(chunk) if styles else ():
            unseen.formats.setdefault(styles[style], []).append((int(line) - 1, _column(at)))
    return height * width, unseen


def _last_filled_line(chunk: bytes) -> int:
    # Rows are stored in order, so the chunk's end nearly always has it.
    last = (list(_FILLED.finditer(chunk, max(0, len(chunk) - 4000))) or list(_FILLED.finditer(chunk)))[-1]
    return int(last[0].split(b'"')[1][len(last[1]) :])


def _chunks(part: IO[bytes]) -> Iterator[bytes]:
    """The XML in overlapping pieces, so that no cell is cut in all of them."""
    tail = b""
    while block := part.read(4_000_000):
        yield (chunk := tail + block)
        tail = chunk[-10_000:]


def _place(address: bytes) -> tuple[int, int] | None:
    found = re.match(rb"([A-Z]+)([0-9]+)", address)
    return (int(found[2]) - 1, _column(found[1])) if found else None


def _column(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters))) - 1


def _scan_ods(part: IO[bytes]) -> dict[str, Unseen]:
    sheets, unseen = {}, Unseen()
    cells = line = height = width = declared = 0
    for _, element in ElementTree.iterparse(part):
        is_hidden = element.get(f"{_TABLE}visibility", "visible") != "visible"
        if element.tag == f"{_TABLE}table-column":
            left, declared = declared, declared + int(element.get(f"{_TABLE}number-columns-repeated", 1))
            unseen.hidden_columns += [range(left, declared)] * is_hidden
        elif element.tag == f"{_TABLE}table-row":
            top, line = line, line + int(element.get(f"{_TABLE}number-rows-repeated", 1))
            unseen.hidden_lines += [range(top, line)] * is_hidden
            column = 0
            for cell in element:
                left, column = column, column + int(cell.get(f"{_TABLE}number-columns-repeated", 1))
                if len(cell) or any(key.endswith("value-type") for key in cell.attrib):
                    height, width = line, max(width, column)
                    check_cells(cells + height * width, MAX_WORKBOOK_CELLS)
                    _note_ods_cell(cell, range(top, line), range(left, column), unseen)
            element.clear()
        elif element.tag == f"{_TABLE}table":
            sheets[element.get(f"{_TABLE}name", "")], unseen = unseen, Unseen()
            cells, line, height, width, declared = cells + height * width, 0, 0, 0, 0
    return sheets


def _note_ods_cell(cell: ElementTree.Element, lines: range, columns: range, unseen: Unseen) -> None:
    """An ods cell holds its text as it is shown, so that tells a format's words."""
    down, across = (int(cell.get(f"{_TABLE}number-{way}-spanned", 1)) for way in ("rows", "columns"))
    if down * across > 1:
        unseen.merged.append(((lines[0], columns[0]), (lines[0] + down - 1, columns[0] + across - 1)))
    shown = "".join(text for child in cell if child.tag.endswith("}p") for text in child.itertext())
    if comment := cell.findall(f"{_OFFICE}annotation/{{*}}p"):
        unseen.comments[lines[0], columns[0]] = "\n".join("".join(line.itertext()) for line in comment)
    if cell.get(f"{_OFFICE}value-type") == "float" and (match := _WITH_WORDS.fullmatch(shown)):
        value, digits = abs(float(cell.get(f"{_OFFICE}value", 0))), float(match[1].replace(",", ""))
        shift = max(0, round(math.log10(value / digits))) if value and digits else 0
        if digits:
            code = f'0{"!." + "0" * shift if shift else ""}"{match[2]}"'
            unseen.formats.setdefault(code, []).extend(product(lines, columns))
