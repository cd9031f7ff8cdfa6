"""Open a file by what it holds, whatever its extension says, and split a text file into its fields."""

import csv
import gzip
import io
import re
import zipfile
import zlib
from collections import Counter
from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np
import pandas as pd

from geomanure.declared.findings import Finding, InputError, refusal
from geomanure.file_bytes import decode, members_by_name
from geomanure.inventory.files.sheet import MAX_FILE_MB, MAX_TEXT_CELLS, MAX_TEXT_LINES, Sheet, check_cells, grid_of
from geomanure.inventory.files.workbooks import archive_members, read_workbook

_ZIP, _OLE, _GZIP = b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b"
_TABLE_FILE = re.compile(r"(?!__macosx/)(?:.*/)?(?!~\$)[^/]+\.(?:csv|tsv|txt|xlsx?|xlsm|ods|html?)")
# Where two split the lines equally well, the earlier is the separator: commas also stand inside numbers.
_SEPARATORS = ("\t", ";", "|", ",", "，", "；")
_STATED_SEPARATOR = re.compile(r'"?sep=(.)"?(?=[\r\n])', re.IGNORECASE)
_SAMPLE = 200_000


def read_sheets(path: str | Path, encoding: str | None = None) -> list[Sheet]:
    """The sheets of a CSV, xlsx, xls, ods or HTML file, packed or not. A text file has one, with no name."""
    try:
        files = _unpacked(_load(Path(path)))
        sheets = [(name, sheet) for name, content in files.items() for sheet in _sheets_of(content, encoding)]
        check_cells(sum(sheet.cells.size for _, sheet in sheets), MAX_TEXT_CELLS)
        return [
            replace(sheet, name=f"{name} {sheet.name}".strip(), member=name) if files.keys() - {name} else sheet
            for name, sheet in sheets
        ]
    except MemoryError:
        raise refusal("out_of_memory_reading", str(path)) from None
    except InputError as error:
        raise InputError(Finding(fault.code, fault.params, str(path)) for fault in error.findings) from None


def sheet_of_frame(frame: pd.DataFrame) -> Sheet:
    """A DataFrame as it would stand in a spreadsheet."""
    check_cells(frame.size, MAX_TEXT_CELLS)
    frame = pd.DataFrame(frame).loc[:, [str(dtype) != "geometry" for dtype in frame.dtypes]]
    # An unnamed index of small numbers only counts the rows.
    if any(frame.index.names) or not pd.api.types.is_numeric_dtype(frame.index) or frame.index.min() >= 100_000:
        frame = frame.reset_index(names=[name or "" for name in frame.index.names], allow_duplicates=True)
    body = frame.to_numpy(dtype=object, copy=True)
    body[frame.isna().to_numpy(dtype=bool)] = ""
    for column in np.flatnonzero(frame.dtypes.map(pd.api.types.is_object_dtype).to_numpy(dtype=bool)):
        # Python's whole numbers can be too large for a float; as text they are reported like any other bad figure.
        body[:, column] = [str(cell) if type(cell) is int else cell for cell in body[:, column]]
    if list(frame.columns) == list(range(frame.shape[1])):
        return Sheet("", body)
    levels = [frame.columns.get_level_values(level) for level in range(frame.columns.nlevels)]
    head = [["" if re.match(r"Unnamed: \d|nan$", str(name)) else str(name) for name in level] for level in levels]
    return Sheet("", np.vstack([np.array(head, dtype=object), body]))


def _load(path: Path) -> bytes:
    try:
        if path.exists() and not path.is_file():
            raise refusal("not_a_file")
        if path.stat().st_size > MAX_FILE_MB * 1e6:
            raise refusal("file_too_large", limit_mb=MAX_FILE_MB)
        return path.read_bytes()
    except PermissionError:
        raise refusal("file_locked") from None
    except (OSError, UnicodeError):
        raise refusal("file_missing") from None


def _unpacked(content: bytes) -> dict[str, bytes]:
    """The tables in a zip or gzip file, by name. Any other file is its own only table."""
    limit = int(MAX_FILE_MB * 1e6)
    try:
        if content.startswith(_GZIP):
            with gzip.open(io.BytesIO(content)) as file:
                if len(content := file.read(limit + 1)) > limit:
                    raise refusal("file_too_large", limit_mb=MAX_FILE_MB)
        if not content.startswith(_ZIP):
            return {"": content}
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            entries = archive_members(archive)
            tables = [entry for name, entry in entries.items() if _TABLE_FILE.fullmatch(name)]
            if not tables or entries.keys() & {"xl/workbook.xml", "content.xml"}:
                return {"": content}
            if sum(entry.file_size for entry in tables) > limit:
                raise refusal("file_too_large", limit_mb=MAX_FILE_MB)
            if any(entry.flag_bits & 1 for entry in tables):
                raise refusal("file_password")
            return {name: archive.read(entry) for name, entry in members_by_name(archive).items() if entry in tables}
    except (zipfile.BadZipFile, zlib.error, OSError, EOFError, NotImplementedError, UnicodeError):
        raise refusal("not_a_table") from None


def _sheets_of(content: bytes, encoding: str | None) -> list[Sheet]:
    if content.startswith((_ZIP, _OLE)):
        return read_workbook(content)
    # Counted before decoding, so that an oversized file is refused in little memory.
    lines = max(content.count(b"\n"), content.count(b"\r"))
    if lines > MAX_TEXT_LINES:
        raise refusal("too_many_lines", limit=MAX_TEXT_LINES)
    check_cells(max(map(content.count, (b",", b";", b"\t", b"|"))) + lines, MAX_TEXT_CELLS)
    if content.startswith(b"{\\rtf"):
        raise refusal("not_a_table")
    text = decode(content, encoding)
    check_cells(_count_fields(text, MAX_TEXT_CELLS - lines) + lines, MAX_TEXT_CELLS)
    if re.match(r"\s*<", text) and re.search(r"<(?:\w+:)?table\b", text, re.IGNORECASE):
        from geomanure.inventory.files.markup import read_markup

        return read_markup(text)
    return [_read_delimited(text)]


def _count_fields(text: str, limit: int) -> int:
    """About how many separators a text has, before it is split. It is exact enough only near the limit."""
    if len(text) <= limit:
        return 0
    separator = _separator(text)
    # Columns may be lined up with many spaces, and each run of them is one separator.
    return text.count(separator) if separator != " " else sum(1 for _ in islice(re.finditer(" +", text), limit + 1))


def _separator(text: str) -> str:
    if stated := _STATED_SEPARATOR.match(text):
        return stated[1]
    separator = max(_SEPARATORS, key=lambda separator: _agreement(text[:_SAMPLE], separator))
    return separator if _agreement(text[:_SAMPLE], separator) else " "


def _read_delimited(text: str) -> Sheet:
    """The fields of a CSV or TSV file."""
    separator = _separator(text)
    if stated := _STATED_SEPARATOR.match(text):
        text = text[stated.end() :]
    rows = _rows(text, separator)
    if separator == "\t" and rows[0] and re.fullmatch(r"(\w+,)+\w+\\\w+", rows[0][0]):
        # Eurostat packs its label columns into the first field.
        rows = [row[0].split("\\")[0].split(",") + row[1:] if row else row for row in rows]
    widths = np.fromiter(map(len, rows), dtype=int, count=len(rows))
    return Sheet("", grid_of(rows, MAX_TEXT_CELLS), separator=separator, widths=widths)


def _agreement(sample: str, separator: str) -> int:
    """How many lines the separator splits into the same number of fields."""
    reader = csv.reader(io.StringIO(sample[:100_000], newline=""), delimiter=separator, skipinitialspace=True)
    widths = Counter(len(row) for row in islice(reader, 200) if len(row) > 1)
    return max(widths.values(), default=0)


def _rows(text: str, separator: str) -> list[list[str]]:
    # A last line of its own shows whether a quote was left open and swallowed the rest.
    reader = csv.reader(io.StringIO(text + "\n\n", newline=""), delimiter=separator, skipinitialspace=True)
    rows: list[list[str]] = []
    width = 0
    try:
        while batch := list(islice(reader, 10_000)):
            rows += batch
            width = max(width, *map(len, batch))
            check_cells(len(rows) * width, MAX_TEXT_CELLS)
    except csv.Error:
        # The open field has outgrown the module's limit, so the line to blame is the first with a lone quote.
        lines = enumerate(io.StringIO(text, newline=""), start=1)
        line = next((number for number, line in lines if line.count('"') % 2), 0)
        raise (refusal("open_quote", line=line) if line else refusal("not_a_table")) from None
    if rows[-1]:
        raise refusal("open_quote", line=len(rows))
    return rows
