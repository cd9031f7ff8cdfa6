"""xlsx, xls and ods. Calamine allocates a sheet's whole rectangle, so its extent is checked first."""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from typing import IO
from xml.etree import ElementTree

import numpy as np
from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from geomanure.findings import InputError, refusal
from geomanure.inventory.sheet import MAX_UNPACKED_MB, MAX_WORKBOOK_CELLS, Sheet, check_cells, grid_of

# Excel locks a write-protected workbook with this published key, and opens it without asking.
_DEFAULT_KEY = "VelvetSweatshop"
_FILLED = re.compile(rb' r="([A-Z]+)[0-9]+"[^>/]*><(?:\w+:)?(?:v>|is>|f[ >])')
_ERROR = re.compile(rb'<(?:\w+:)?c (?=[^>]*\bt="e")[^>]*?\br="([A-Z]+)([0-9]+)"[^>/]*>.{0,4000}?v>(#[^<]*)<', re.DOTALL)
_FORMULA = re.compile(
    rb' r="([A-Z]+)([0-9]+)"([^>/]*)><(?:\w+:)?f\b[^>]*?(?:/>|>([^<]*)</(?:\w+:)?f>)(?:<(?:\w+:)?v>([^<]*))?'
)
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"

Faults = dict[tuple[int, int], str]


def read_workbook(content: bytes) -> list[Sheet]:
    try:
        return _read(content if content.startswith(b"PK") else _unlocked(content))
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException:  # A damaged file makes these libraries raise anything, Rust's panics included.
        raise refusal("not_a_table") from None


def _read(content: bytes) -> list[Sheet]:
    faults = _inspect(content) if content.startswith(b"PK") else {}
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
    sheets = []
    for about in workbook.sheets_metadata:
        if about.typ == SheetTypeEnum.WorkSheet:
            source = workbook.get_sheet_by_name(about.name)
            cells = _with_faults(grid_of(source.to_python(skip_empty_area=False)), faults.get(about.name, {}))
            hidden = about.visible != SheetVisibleEnum.Visible
            sheets.append(Sheet(about.name, cells, source.merged_cell_ranges or [], hidden))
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


def _with_faults(cells: np.ndarray, faults: Faults) -> np.ndarray:
    """Put back the error values and bare formulas, which calamine gives as empty cells."""
    if faults:
        height, width = np.maximum(np.max(list(faults), axis=0) + 1, cells.shape)
        cells = np.pad(cells, ((0, height - len(cells)), (0, width - cells.shape[1])), constant_values="")
        for position, text in faults.items():
            cells[position] = text
    return cells


def _inspect(content: bytes) -> dict[str, Faults]:
    """Refuse an archive that is past the limits, and find each sheet's cells that have no value to read."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > MAX_UNPACKED_MB * 1e6:
            raise refusal("unpacked_too_large", limit_mb=MAX_UNPACKED_MB)
        if "content.xml" in archive.namelist():
            with archive.open("content.xml") as part:
                _check_ods(part)
            return {}
        faults, cells = {}, 0
        for name, path in _sheet_parts(archive).items():
            with archive.open(path) as part:
                size, faults[name] = _scan_xlsx(part, cells)
            cells += size
        return faults


def _sheet_parts(archive: zipfile.ZipFile) -> dict[str, str]:
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): posixpath.join("/xl", link.get("Target", "")) for link in links}
    paths = {name.lower().replace("\\", "/"): name for name in archive.namelist()}
    parts = {}
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        link = next(value for key, value in sheet.items() if key.endswith("}id"))
        if path := paths.get(posixpath.normpath(targets.get(link, ""))[1:].lower()):
            parts[sheet.get("name", "")] = path
    return parts


def _scan_xlsx(part: IO[bytes], cells_before: int) -> tuple[int, Faults]:
    height = width = 0
    faults: Faults = {}
    for chunk in _chunks(part):
        if columns := _FILLED.findall(chunk):
            width = max(width, *(_column(letters) + 1 for letters in set(columns)))
            height = max(height, _last_filled_line(chunk))
            check_cells(cells_before + height * width, MAX_WORKBOOK_CELLS)
        if b't="e"' in chunk:
            faults |= {(int(line) - 1, _column(at)): text.decode() for at, line, text in _ERROR.findall(chunk)}
        if re.search(rb"f[ >]", chunk):
            for at, line, attributes, formula, value in _FORMULA.findall(chunk):
                if not value and b't="str"' not in attributes:
                    faults[int(line) - 1, _column(at)] = "=" + formula.decode()
    return height * width, faults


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


def _column(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters))) - 1


def _check_ods(part: IO[bytes]) -> None:
    cells = line = height = width = 0
    for _, element in ElementTree.iterparse(part):
        if element.tag == f"{_TABLE}table-row":
            line += int(element.get(f"{_TABLE}number-rows-repeated", 1))
            column = 0
            for cell in element:
                column += int(cell.get(f"{_TABLE}number-columns-repeated", 1))
                if len(cell) or any(key.endswith("value-type") for key in cell.attrib):
                    height, width = line, max(width, column)
            check_cells(cells + height * width, MAX_WORKBOOK_CELLS)
            element.clear()
        elif element.tag == f"{_TABLE}table":
            cells, line, height, width = cells + height * width, 0, 0, 0
